import math

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import mcbounds as mcb
from mcbounds.bounds import baxendale, regeneration
from mcbounds.bounds import drift as theorems

CASES = {
    "A1": ((0.6, 1.2, 1, 0.9), {}),
    "A2": ((0.6, 2.5, 1, 0.25), {}),
    "N1": ((0.662901150397, 2.40820769, 0.343909446118, 0.343909446118), {"concentrated": True}),
    "N2": ((0.5, 3, 0.4, 0.2), {}),
    "N3": ((0.5, 3, 0.4, 0.2), {"outside_level": 2}),
    "N4": ((0.8, 1.1, 0.6, 0.6), {"concentrated": True}),
}
# From an independent evaluation in 40 digits, at gamma = (1 + rho)/2: 1 - rho, M, the short M.
REFERENCE = """
A1 general 0.0940789 247.570 247.570
A1 reversible 0.4 28.125 28.125
A1 positive 0.4 28.125 28.125
A2 general 0.0120882 101944 101944
A2 reversible 0.153007 257.720 257.720
A2 positive 0.4 225.625 225.625
N1 general 7.35504e-5 4.91233e8 4.91233e8
N1 reversible 0.0479393 2096.07 1988.52
N1 positive 0.105294 2883.77 2698.00
N2 general 8.72980e-5 5.09572e8 5.09572e8
N2 reversible 0.0363415 2160.08 2088.44
N2 positive 0.151227 2650.41 2495.42
N3 general 1.16785e-4 3.45985e8 3.45985e8
N3 reversible 0.0444082 1867.25 1809.43
N3 positive 0.151227 2271.40 2154.22
N4 general 0.00650118 37789.3 37787.9
N4 reversible 0.2 113.447 111.099
N4 positive 0.2 113.447 111.099
"""


@pytest.mark.parametrize("row", REFERENCE.strip().splitlines())
def test_reference_values_to_six_digits(row, monkeypatch):
    ours = baxendale.kendall_constant

    def with_a_minus(log_r, beta, log_radius, excess):
        """The reference subtracts w in the numerator of K_1, where we add it."""
        n, h = excess / math.expm1(log_radius), log_radius - log_r
        w = 8 * n * -math.expm1(-log_r) / (math.e * h) ** 2
        return ours(log_r, beta, log_radius, excess) - 2 * w / (math.expm1(log_r) * (beta - w))

    case, kind, *expected = row.split()
    drift = mcb.Drift(*CASES[case][0], kind=kind, **CASES[case][1])
    gamma = (1 + drift.rate) / 2
    shipped = drift.prefactor(gamma)
    monkeypatch.setattr(baxendale, "kendall_constant", with_a_minus)
    found = drift.gap, drift.prefactor(gamma), drift.prefactor(gamma, printed=True)
    assert drift.prefactor(gamma, short=True) == found[2]
    assert shipped > found[1] if kind == "general" else shipped == found[1]
    for value, printed in zip(found, map(float, expected), strict=True):
        # Half a unit of the last digit, plus the 2e-7 to which the reference is known.
        half_unit = 10 ** (math.floor(math.log10(printed)) - 5) / 2
        assert abs(value - printed) <= half_unit + 2e-7 * printed


@pytest.mark.parametrize("beta", [1e-10, 1e-20])
def test_a_tiny_gap_keeps_its_digits(beta):
    drift = mcb.Drift(0.6, 2.5, 1, beta)
    with mpmath.workdps(80):
        lam, k, beta = map(mpmath.mpf, (0.6, 2.5, beta))
        n = (k / lam - 1) / (1 / lam - 1)

        def w(r):
            return 8 * n * (r - 1) / (r * (mpmath.e * mpmath.log(lam * r)) ** 2)

        gap = 1 - 1 / mpmath.findroot(lambda r: w(r) - beta, (1, 1 + beta))
        gamma = 1 - gap / 2
        r, first = 1 / gamma, k - lam / gamma
        u = (2 * beta - 2 * mpmath.log(n) / mpmath.log(lam * r) + w(r)) / ((r - 1) * (beta - w(r)))
        m = first + k * first * u / gamma + (first * (k - lam) + lam * (k - 1)) / (1 - lam)
        assert drift.gap == pytest.approx(float(gap), rel=1e-10, abs=0)
        assert drift.prefactor(gap=drift.gap / 2) == pytest.approx(
            float(m / (gamma - lam)), rel=1e-9
        )


@pytest.mark.parametrize("kind", ["general", "reversible", "positive"])
def test_a_tiny_minorization_scales_smoothly(kind):
    gaps, prefactors = [], []
    for beta in (1e-12, 1e-13, 1e-14):
        drift = mcb.Drift(0.5, 3, beta, beta, kind=kind, concentrated=True)
        gaps.append(drift.gap)
        prefactors.append(drift.prefactor(gap=drift.gap / 2))
    for values in (gaps, prefactors):
        assert abs(np.diff(np.log(values), 2)[0]) < 0.01


@st.composite
def drifting_chains(draw, kind, atomic):
    size, rng = draw(st.integers(3, 6)), np.random.default_rng(draw(st.integers(0, 2**32)))
    mass = draw(st.floats(0.1, 0.8)) ** np.arange(size)
    flows = rng.random((size, size)) ** draw(st.integers(1, 4)) + 1e-3
    flows = (flows if kind == "general" else flows + flows.T) * np.outer(mass, mass)
    matrix = flows / flows.sum(axis=1, keepdims=True)
    chain = mcb.FiniteChain(matrix @ matrix if kind == "positive" else matrix)
    levels, small_set = draw(st.floats(1.5, 4)) ** np.arange(size), [0] if atomic else [0, 1]
    assume(np.all((chain.matrix @ levels < 0.99 * levels)[len(small_set) :]))
    found = mcb.finite_drift(chain, levels, small_set)
    assert (found.minorization == 1) == atomic
    assert (found.kind == "general") == (kind == "general")
    return chain, levels, mcb.Drift(**{**vars(found), "kind": kind}), rng.normal(size=size)


@pytest.mark.parametrize("atomic", [True, False])
@pytest.mark.parametrize("kind", ["general", "reversible", "positive"])
@given(data=st.data())
def test_no_exact_value_breaks_a_bound(kind, atomic, data):
    chain, levels, drift, f = data.draw(drifting_chains(kind, atomic))
    gap = drift.gap * data.draw(st.floats(0.05, 0.95))
    m, pi = drift.prefactor(gap=gap), chain.stationary
    deviation = np.asarray(chain.matrix) - pi
    assert np.abs(np.linalg.eigvals(deviation)).max() <= drift.rate + 1e-9
    for n in (1, 2, 5, 30, 200):
        distances = np.abs(np.linalg.matrix_power(deviation, n)) @ levels / levels
        assert distances.max() <= theorems.distance(n, m, gap, 1) + 1e-13
    assert pi @ levels <= drift.stationary_level

    p = data.draw(st.floats(2, 5))
    root = drift.root(data.draw(st.floats(p / (p - 1), p)))
    factor = theorems.autocorrelation_factor(root.prefactor(gap=root.gap / 2), root.gap / 2)
    norm = np.max((f - pi @ f) ** 2 / levels ** (2 / p))
    plain = np.max(np.abs(f) / levels ** (1 / p))
    assert norm <= theorems.centered_norm(plain, drift.contraction, drift.ceiling, p)
    x = data.draw(st.integers(0, len(chain) - 1))
    constants = drift.contraction, drift.ceiling, drift.minorization
    norm_2 = np.max((f - pi @ f) ** 2 / levels)
    terms = (
        regeneration.asymptotic_variance(*constants, norm_2, pi @ levels),
        regeneration.overshoot(*constants, pi @ levels),
        regeneration.tour_moment(*constants, norm_2, levels[x]),
        regeneration.tour_moment(*constants, norm_2, max(levels[x], drift.stationary_level)),
    )
    assert chain.asymptotic_variance(f) <= terms[0]
    for n in (1, 3, 20, 2000):
        assert chain.exact_mse(f, n, start=x) <= regeneration.root_mse(n, *terms) ** 2
        for t, distance in ((0, levels[x]), (9, theorems.distance(9, m, gap, levels[x]))):
            bound = theorems.mse_bound(n, norm, factor, pi @ levels, distance, m, gap)
            assert chain.exact_mse(f, n, start=x, burn_in=t) <= bound


@pytest.mark.parametrize(
    ("parameters", "condition"),
    [
        ((1, 2, 0.5, 0.5), "contraction < 1"),
        ((0.5, 0.9, 0.5, 0.5), "ceiling >= 1"),
        ((0.5, 2, 1.5, 0.5), "minorization <= 1"),
        ((0.5, 2, 0.5, 0.6), "aperiodicity <= minorization"),
        ((0.5, math.nan, 0.5, 0.5), "ceiling"),
    ],
)
def test_inadmissible_parameters(parameters, condition):
    with pytest.raises(ValueError, match=condition):
        mcb.Drift(*parameters)


@pytest.mark.parametrize("gamma", [0.5, 0.6, 1, 2])
def test_gamma_outside_its_range(gamma):
    with pytest.raises(mcb.AssumptionError, match=r"gamma must lie in \(rho, 1\)"):
        mcb.Drift(0.6, 1.2, 1, 0.9, kind="positive").prefactor(gamma)


@pytest.mark.parametrize(
    ("levels", "small_set", "message"),
    [
        ([1, 3, 1], [0], "at state 2"),
        ([1, 0.5, 9], [0], "V must"),
        ([1, 3, 9], [], "empty"),
        ([1, 3, 9], [7], "7 is not one"),
        ([1, 3, 9], [True, False, False], "True is not one"),
        ([1, 3, 9], [0, 1, 2], "shrink"),
    ],
)
def test_finite_drift_names_what_fails(levels, small_set, message):
    walk = mcb.FiniteChain([[0.9, 0.1, 0], [0.9, 0, 0.1], [0, 0.9, 0.1]])
    with pytest.raises(ValueError, match=message):
        mcb.finite_drift(walk, levels, small_set)
