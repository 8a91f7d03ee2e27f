"""Counts that others computed: OEIS A028420 and A068259."""

import networkx as nx

import mcbounds as mcb

COUNTS = [
    (mcb.MonomerDimer(nx.grid_2d_graph(8, 8)), 179788343101980135),
    (mcb.MonomerDimer(nx.grid_2d_graph(13, 13)), 59956919824257750508655631107474672284499736089),
    (mcb.Colorings(nx.grid_2d_graph(6, 6), 9), 9 * 2241435875640746831506090496496),
]
