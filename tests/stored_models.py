"""A user's model that holds our objects. Never edit it: stored checkpoints belong to it."""

import math

import networkx as nx

import mcbounds as mcb
from mcbounds import exact_log_partition


class Holder:
    def __init__(self):
        ring = nx.cycle_graph(3)
        self.held = [
            mcb.Ising(ring, 0.1),
            mcb.MonomerDimer(ring),
            mcb.Colorings(ring, 3),
            mcb.FiniteChain([[0.5, 0.5], [0.25, 0.75]]),
            mcb.bounded_mean([0.5]).cost,
            mcb.observable_mean,
        ]
        self.log_base, self.odds = math.log(2), {}

    def base_sample(self, rng):
        return self.move(0, 0.0, rng)

    def exact_sample(self, rng):
        return self.move(0, 1.0, rng)

    def log_weight(self, state, level):
        return 2.0 * level * state

    def move(self, state, level, rng):
        odds = self.odds.setdefault(level, math.exp(-2 * level))
        return int(rng.random() * (1 + odds) < 1)

    def unused(self):
        return exact_log_partition(self.held[0])
