"""Settings that make every test repeatable and headless, and the README's example."""

import doctest
import re
import signal
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

# Not through MPLBACKEND: notebook kernels would inherit it and show no figures.
matplotlib.use("Agg")

# No limits on time, since the first example may have to compile a kernel.
settings.register_profile(
    "quick",
    max_examples=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture
def children_hear_ctrl_c() -> Iterator[None]:
    """A script's background job ignores SIGINT, and so do its children unless it sets a handler."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def untightened(monkeypatch: pytest.MonkeyPatch) -> None:
    """The sandwich alone. Sure bounds would settle every model that is small enough to check."""
    monkeypatch.setattr("mcbounds.partition._sure_bounds.SureBounds.tighten", lambda *_: None)


@pytest.fixture(scope="session")
def readme_example() -> str:
    """The README's first Python block, as a script that fails if a shown output is wrong."""
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    block = re.search(r"^```(?:python|pycon)\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)
    assert block, "the README has no Python block"
    example = block[1]
    assert "partition_function" in example
    if not doctest.DocTestParser().get_examples(example):
        return example
    return (
        "import doctest\n"
        f"test = doctest.DocTestParser().get_doctest({example!r}, {{}}, 'README', None, 0)\n"
        "flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE\n"
        "assert not doctest.DocTestRunner(optionflags=flags).run(test).failed\n"
    )
