"""Generated factor graphs, and their weights by enumeration."""

import itertools
import math

import numpy as np


def random_factors(seed, variables=9, count=16, zeros=0.08):
    """With zeros, unsorted and empty scopes, and variables with one value or in no table."""
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 2, 2, 3], variables).tolist()
    factors = []
    for width in rng.choice([0, 1, 2, 2, 2, 3, 3], count):
        scope = tuple(rng.permutation(variables - 1)[:width].tolist())
        shape = [sizes[v] for v in scope]
        kept = rng.random(shape) >= zeros * (width > 1)
        factors.append((scope, np.exp(rng.normal(size=shape)) * kept))
    return sizes, factors


def weights(sizes, factors):
    """An array with an axis for each variable."""
    states = itertools.product(*map(range, sizes))
    products = [math.prod(t[tuple(x[v] for v in scope)] for scope, t in factors) for x in states]
    return np.reshape(products, sizes)


def log(value):
    return math.log(value) if value else -math.inf


def possible_seeds(count):
    """The first seeds whose models have some weight."""
    seeds = (seed for seed in itertools.count() if weights(*random_factors(seed)).any())
    return list(itertools.islice(seeds, count))
