"""Statistical assertions shared by the tests. Each has a false alarm rate of 1e-5."""

import itertools

import numpy as np
from scipy import stats
from scipy.special import logsumexp

FALSE_ALARM = 1e-5


def fit_p_value(outcomes, probabilities):
    """Chi-square test of integer outcomes against their law, with rare cells pooled."""
    probabilities = np.asarray(probabilities, float)
    observed = np.bincount(outcomes, minlength=len(probabilities))
    if observed[probabilities == 0].any():
        return 0.0
    order = np.argsort(probabilities)
    observed, expected = observed[order], len(outcomes) * probabilities[order]
    pooled = max(np.sum(expected < 20), np.searchsorted(np.cumsum(expected), 20) + 1)
    observed = np.r_[observed[:pooled].sum(), observed[pooled:]]
    expected = np.r_[expected[:pooled].sum(), expected[pooled:]]
    assert len(expected) > 1, "the law is too concentrated to test"
    return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(expected) - 1)


def assert_law(outcomes, probabilities):
    assert fit_p_value(outcomes, probabilities) > FALSE_ALARM


def assert_covers(intervals, truth, alpha):
    """The intervals miss no more often than a rate of alpha explains."""
    misses = sum(not lower <= truth <= upper for lower, upper in intervals)
    assert stats.binom.sf(misses - 1, len(intervals), alpha) > FALSE_ALARM, misses


def ising_log_weights(graph, beta, field=0.0):
    """Every configuration's log weight, straight from the definition."""
    nodes = list(graph)
    fields = field if isinstance(field, dict) else dict.fromkeys(nodes, field)
    logs = []
    for values in itertools.product((-1, 1), repeat=len(nodes)):
        s = dict(zip(nodes, values, strict=True))
        pairs = sum(j * s[u] * s[v] for u, v, j in graph.edges(data="weight", default=1))
        logs.append(beta * (pairs + sum(h * s[v] for v, h in fields.items())))
    return np.array(logs, float)


def ising_law(graph, beta, field=0.0):
    logs = ising_log_weights(graph, beta, field)
    return np.exp(logs - logsumexp(logs))


def spin_codes(samples):
    """Each row's position in the order of `ising_law`."""
    return (np.asarray(samples) > 0) @ 2 ** np.arange(samples.shape[1])[::-1]
