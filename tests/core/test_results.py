import json
import math
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcbounds as mcb

FIELDS = {
    "alpha": 0.05,
    "converged": True,
    "method": "m",
    "assumptions": ("<script>",),
    "seed": 1,
    "cost": mcb.Cost(1, 2),
    "details": {"runs": (1.0,)},
}


def test_an_estimate_is_immutable_hashable_and_picklable():
    estimate = mcb.Estimate(value=1.0, interval=(0.0, 2.0), **FIELDS)
    with pytest.raises(AttributeError):
        estimate.value = 3
    with pytest.raises(TypeError):
        estimate.details["runs"] = ()
    assert {pickle.loads(pickle.dumps(estimate))} == {estimate}


def test_text_is_escaped_in_the_table():
    table = mcb.Estimate(value=1.0, interval=(0.0, 2.0), **FIELDS)._repr_html_()
    assert "&lt;script&gt;" in table
    assert "<script>" not in table


def test_z_prints_when_it_overflows():
    log = 1000 * math.log(10) + math.log(2.5)
    estimate = mcb.PartitionEstimate._from_logs(log, (log - 0.1, log + 0.1), **FIELDS)
    assert "Z = 2.500e+1000" in repr(estimate)
    assert estimate.interval[0] < estimate.interval[1] == estimate.value == math.inf


@given(st.lists(st.floats(-1e300, 1e300, allow_subnormal=False), min_size=3, max_size=3))
def test_the_printed_interval_contains_the_real_one(numbers):
    lower, value, upper = sorted(numbers)
    text = repr(mcb.Estimate(value=value, interval=(lower, upper), **FIELDS))
    shown = re.search(r"\[(.*), (.*)\]", text).groups()
    assert float(shown[0]) <= lower
    assert float(shown[1]) >= upper


@pytest.mark.parametrize(
    "estimate",
    [
        mcb.Estimate(value=0.1, interval=(-math.inf, 1 / 3), **FIELDS | {"seed": 2**127 + 1}),
        mcb.PartitionEstimate._from_logs(1e4, (-math.inf, math.inf), reason="inf", **FIELDS),
    ],
)
def test_json_round_trip(estimate):
    text = estimate.to_json()
    json.loads(text, parse_constant=pytest.fail)  # No Infinity, which other languages refuse.
    assert mcb.Estimate.from_json(text) == estimate
    assert json.loads(text)["version"] == mcb.__version__


def test_format_1_is_read_whole():
    """The fixture comes from a release. Never regenerate it: add a new one beside it."""
    text = (Path(__file__).parents[1] / "fixtures" / "estimate-1.json").read_text()
    estimate = mcb.Estimate.from_json(text)
    assert isinstance(estimate, mcb.PartitionEstimate)
    assert json.loads(estimate.to_json()) == json.loads(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an Estimate"),
        ("[]", "not an Estimate"),
        ('{"format": "mcbounds estimate", "format_version": 1}', "not an Estimate"),
        ('{"format": "mcbounds estimate", "format_version": 99}', "version 99; upgrade"),
    ],
)
def test_bad_json_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        mcb.Estimate.from_json(text)
