"""What an estimator returns: a number, its interval, and what the interval rests on."""

import html
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import Any

from mcbounds.core._json import decode, encode
from mcbounds.core._version import __version__

__all__ = ["IDEAL_MACHINE", "Cost", "Estimate", "PartitionEstimate", "html_table", "with_interval"]

# What every sampler assumes, as a result lists it.
IDEAL_MACHINE = "ideal random bits and real arithmetic"
_FORMAT, _FORMAT_VERSION = "mcbounds estimate", 1
_LOG_LARGEST = math.log(sys.float_info.max)
_LOG_PRINTABLE = 600


class _Details(Mapping[str, Any]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return f"<details: {', '.join(self._items)}>"


@dataclass(frozen=True)
class Cost:
    """The work behind an estimate.

    Attributes
    ----------
    draws : int
        Certified samples.
    updates : int
        Chain steps or single-site updates, pilots included.
    """

    draws: int
    updates: int


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate:
    """A value with an interval that holds at the sample size that was really run.

    Attributes
    ----------
    value : float
    interval : (float, float)
        Contains the true value with probability at least ``1 - alpha``, converged or not.
    alpha : float
    converged : bool
        Whether the precision asked for was reached. If not, ``reason`` says why.
    method : str
    assumptions : tuple of str
        What the guarantee rests on and the code could not check.
    seed : int or None
        Pass it as ``rng`` to repeat the run. None when the caller supplied the samples.
    cost : Cost
    reason : str or None
    details : mapping
        The method's raw material, for figures. Each estimator documents its keys.
    version : str
        The release of mcbounds that made it.
    """

    value: float
    interval: tuple[float, float]
    alpha: float
    converged: bool
    method: str
    assumptions: tuple[str, ...]
    seed: int | None
    cost: Cost
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    version: str = __version__

    def __post_init__(self) -> None:
        object.__setattr__(self, "details", _Details(self.details))

    def to_json(self) -> str:
        """Strict JSON with every attribute. Infinities are the strings ``"inf"`` and ``"-inf"``.

        Examples
        --------
        >>> import mcbounds as mcb
        >>> result = mcb.bounded_mean([0.2, 0.4])
        >>> mcb.Estimate.from_json(result.to_json()) == result
        True
        """
        content = {each.name: getattr(self, each.name) for each in fields(self)}
        content["cost"], content["details"] = vars(self.cost), content.pop("details")
        return json.dumps({"format": _FORMAT, "format_version": _FORMAT_VERSION, **encode(content)})

    @staticmethod
    def from_json(text: str | bytes) -> "Estimate":
        """The estimate that `to_json` wrote, in this or any earlier release."""
        try:
            content = json.loads(text)
            if content.pop("format") != _FORMAT:
                raise ValueError("wrong format")
            if (version := content.pop("format_version")) == _FORMAT_VERSION:
                words = {name: content.pop(name) for name in ("method", "reason", "version")}
                numbers = decode(content)
                kind = PartitionEstimate if "log_value" in numbers else Estimate
                estimate = kind(**{**numbers, "cost": Cost(**numbers["cost"])}, **words)
                repr(estimate)  # Fails unless the numbers are numbers.
                return estimate
        except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError) as error:
            raise ValueError(f"text is not an Estimate in JSON: {error!r}") from None
        raise ValueError(f"text has format version {version!r}; upgrade mcbounds")

    def _headline(self) -> list[tuple[str, str]]:
        return [("value", with_interval(self.value, self.interval))]

    def __repr__(self) -> str:
        parts = [f"{name} = {text}" for name, text in self._headline()]
        parts += [f"alpha={self.alpha:g}", f"method={self.method!r}"]
        if not self.converged:
            parts.append(f"converged=False: {self.reason}")
        return f"Estimate({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return html_table(self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        return [
            *self._headline(),
            ("alpha", f"{self.alpha:g}"),
            ("converged", "yes" if self.converged else f"no: {self.reason}"),
            ("method", self.method),
            *(("assumes", assumption) for assumption in self.assumptions),
            ("cost", f"{self.cost.draws:,} draws, {self.cost.updates:,} updates"),
            ("seed", str(self.seed)),
        ]


@dataclass(frozen=True, repr=False, kw_only=True)
class PartitionEstimate(Estimate):
    """An `Estimate` of a positive number that may not fit in a float.

    Attributes
    ----------
    log_value : float
    log_interval : (float, float)
        Natural logarithms. Use them for large models, where ``value`` is ``inf``.
    """

    log_value: float
    log_interval: tuple[float, float]

    @classmethod
    def _from_logs(
        cls, log_value: float, log_interval: tuple[float, float], **rest: Any
    ) -> "PartitionEstimate":
        lower, upper = map(float, log_interval)
        # Overflow and underflow must move the ends outward, or the interval would be false.
        ends = (
            min(_exp(lower), sys.float_info.max),
            max(_exp(upper), sys.float_info.min) if upper > -math.inf else 0.0,
        )
        return cls(
            value=_exp(log_value),
            interval=ends,
            log_value=float(log_value),
            log_interval=(lower, upper),
            **rest,
        )

    @property
    def _symbol(self) -> str:
        return str(self.details.get("symbol", "Z"))

    def _headline(self) -> list[tuple[str, str]]:
        return [
            (f"ln {self._symbol}", with_interval(self.log_value, self.log_interval)),
            (self._symbol, _scientific(self.log_value)),
        ]

    def _rows(self) -> list[tuple[str, str]]:
        """A table has room for the interval of Z too, if floats can hold it."""
        rows = super()._rows()
        if all(abs(log) < _LOG_PRINTABLE for log in (self.log_value, *self.log_interval)):
            rows[1] = self._symbol, with_interval(self.value, self.interval)
        return rows


def html_table(rows: Iterable[tuple[str, str]]) -> str:
    """Two columns for Jupyter. Text is escaped, and the classes keep MathJax out of it."""
    cells = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        f'<td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in rows
    )
    return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'


def _exp(log: float) -> float:
    return math.exp(log) if log < _LOG_LARGEST else math.inf


def _scientific(log: float) -> str:
    if abs(log) < _LOG_PRINTABLE or math.isinf(log):
        return f"{_exp(log):.4g}"
    exponent, fraction = divmod(log / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.3e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry):+d}"


def with_interval(value: float, interval: tuple[float, float]) -> str:
    """Three digits of the width, with the ends rounded outward so the text stays true."""
    lower, upper = interval
    ends = [abs(end) for end in (value, *interval) if math.isfinite(end) and end]
    size = max(ends, default=1.0)
    width = upper - lower if 0 < upper - lower < math.inf else size * 1e-3
    leading = math.floor(math.log10(size))
    digits = min(max(leading - math.floor(math.log10(width)) + 3, 3), 15)
    nearest, down, up = (
        Context(prec=digits, rounding=mode).create_decimal
        for mode in (ROUND_HALF_EVEN, ROUND_FLOOR, ROUND_CEILING)
    )
    shown = (nearest(str(value)), down(str(lower)), up(str(upper)))
    return "{} in [{}, {}]".format(*(f"{float(number):.{digits}g}" for number in shown))
