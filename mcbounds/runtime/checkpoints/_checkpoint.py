"""Finished units of work on disk.

A resumed call replays the original one, and takes each unit's result from the file if it is there.
A unit is named by its kind, its random stream and its settings, so a result can only stand in
for the very computation that produced it.
"""

import hashlib
import json
import os
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mcbounds.core import _checks
from mcbounds.core._json import decode, encode
from mcbounds.core._version import __version__
from mcbounds.runtime.checkpoints._fingerprints import fingerprint
from mcbounds.runtime.checkpoints._states import Paused, States, frozen, thawed

__all__ = ["Checkpoint"]

_FORMAT, _VERSION = "mcbounds checkpoint", 2
_PAUSED, _PLAN = " paused", 2
_RETRY_SECONDS = 60
# Saving takes at most this share of the time.
_SAVING_SHARE = 0.05


class Checkpoint:
    """Opening checks an existing file against the model and the call. A refused file is untouched.

    ``model._identity()`` gives the numbers, strings and arrays that tie a file to the model.
    """

    def __init__(self, path: str | os.PathLike[str], model: Any, call: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, got {_checks.brief(path)}")
        self._name = os.fspath(path)
        self._path = Path(path).expanduser().resolve()
        self.seed: int | None = None
        self._units: dict[str, Any] = {}
        self._unsaved, self._next_save = False, 0.0
        version, content = self._read() if self._path.exists() else (_VERSION, None)
        # Format 1 differs only in how it knew a user's model.
        if version == 1 and hasattr(model, "_identity_and_that_of_format_1"):
            identity, in_file = model._identity_and_that_of_format_1()
            another = "another model, or, being in format 1, another minor version of Python"
        else:
            identity = in_file = model._identity()
            another = "another model"
        self._call = {"model": fingerprint(*identity), **call}
        if content:
            for name, value in (self._call | {"model": fingerprint(*in_file)}).items():
                if (found := content["call"].get(name)) != value:
                    what = another if name == "model" else f"{name}={found}, not {value}"
                    raise self._refusal(f"was made with {what}; use another path")
            self.seed, self._units = content["seed"], content["units"]
            self._unsaved = version != _VERSION
        if not content or "plan" in content["call"]:
            self._call["plan"] = _PLAN

    def __contains__(self, name: str) -> bool:
        return name in self._units

    def __getitem__(self, name: str) -> Any:
        unit = self._units[name]
        return (
            States(thawed(unit["states"]))
            if isinstance(unit, dict) and "states" in unit
            else decode(unit)
        )

    @property
    def has_first_plan(self) -> bool:
        """Whether it was begun by a release whose sandwich had only one plan."""
        return "plan" not in self._call

    def progress(self, name: str) -> Any:
        """How far the unit had come when it last paused, or None."""
        return self[name + _PAUSED].content if name + _PAUSED in self else None

    def begin(self, seed: int) -> None:
        """Tie the file to a seed. A new one is written at once, so that a bad path fails early."""
        if self.seed is None:
            self.seed, self._unsaved = seed, True
            self.save()
        elif seed != self.seed:
            raise self._refusal(f"was made with rng={self.seed}; pass that, or rng=None")

    def add(self, name: str, result: Any) -> None:
        try:
            unit = (
                {"states": frozen(result.content)} if isinstance(result, States) else encode(result)
            )
        except (TypeError, RecursionError):  # A user's states may be any objects.
            return
        self._units.pop(name + _PAUSED, None)
        self._units[name + _PAUSED * isinstance(result, Paused)], self._unsaved = unit, True
        self.save_if_due()

    def require_same(self, name: str, values: Any) -> None:
        """Keep values of the model, or refuse the file if it has others under this name."""
        if name not in self:
            self.add(name, values)
        elif not np.allclose(self[name], values, rtol=1e-12, atol=1e-7):
            raise self._refusal("was made with another model; use another path")

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Replace the file atomically: a kill leaves the old one or the new one."""
        if not self._unsaved:
            return
        began = time.monotonic()
        content = {"call": self._call, "seed": self.seed, "units": self._units}
        header = {"format": _FORMAT, "version": _VERSION, "mcbounds": __version__}
        text = json.dumps({**header, "sha256": _checksum(content), "content": content})
        try:
            with tempfile.TemporaryDirectory(dir=self._path.parent, prefix=".mcbounds-") as scratch:
                with open(draft := Path(scratch, "draft"), "w", encoding="ascii") as file:
                    file.write(text)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self._path)
        except OSError as error:
            refusal = self._refusal(f"cannot be written: {error.strerror}")
            if not self._units:
                raise refusal from None
            # A full disk should not cost the work that is done.
            warnings.warn(f"{refusal}; the run goes on", RuntimeWarning, stacklevel=2)
            self._next_save = time.monotonic() + _RETRY_SECONDS
            return
        self._unsaved = False
        self._next_save = began + (time.monotonic() - began) / _SAVING_SHARE

    def _read(self) -> tuple[int, Any]:
        if self._path.is_dir():
            raise self._refusal("is a directory; name a file")
        try:
            if not self._path.is_file():
                raise ValueError
            with self._path.open("rb") as file:  # So that some other huge file is not loaded.
                if _FORMAT.encode() not in file.read(4096):
                    raise ValueError
            stored = json.loads(self._path.read_bytes())
            if stored["format"] != _FORMAT:
                raise ValueError
            version = stored["version"]
            if version in (1, _VERSION) and stored["sha256"] != _checksum(stored["content"]):
                raise ValueError
        except OSError as error:
            raise self._refusal(f"cannot be read: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            raise self._refusal("is damaged, or is not a checkpoint; use another path") from None
        if version not in (1, _VERSION):
            raise self._refusal(f"has format version {_checks.brief(version)}; upgrade mcbounds")
        return version, stored["content"]

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"checkpoint {self._name!r} {reason}")


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
