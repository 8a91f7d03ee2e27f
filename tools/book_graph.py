"""A picture of which result rests on which, as SVG whose boxes are links."""

import html
from collections.abc import Mapping, Sequence
from itertools import combinations, count, groupby, pairwise
from operator import countOf, itemgetter
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

#: An arrow's two ends, and a row that it passes through, beside the boxes. A box is both ends.
Stop = tuple[str, str, int]

WIDTH, PER_ROW, ROW, GAP, BOX = 740, 5, 62.0, 12, (112, 24)
PULL = 0.1  # Toward the middle, so that unconnected parts stay together.
ARROW = (
    '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7"'
    ' orient="auto"><path d="M0 0L8 4L0 8z"/></marker>'
)


def dependencies(records: Sequence[Mapping[str, Any]]) -> nx.DiGraph:
    """Without assumptions, exercises, and arrows that others imply."""
    results = {
        x["label"]: x
        for x in records
        if x["status"] in ("derived", "cited", "recalled") and not x["label"].startswith("Solution")
    }
    graph = nx.DiGraph((used, x) for x in results for used in results[x]["uses"] if used in results)
    graph = nx.transitive_reduction(graph)
    nx.set_node_attributes(graph, results)
    return graph


def levels(graph: nx.DiGraph) -> dict[str, int]:
    """Rows from the bottom. A result stands in the lowest row with room above all its uses."""
    level: dict[str, int] = {}
    for layer in reversed(list(nx.topological_generations(graph))):
        for label in sorted(layer):
            lowest = max((level[x] + 1 for x in graph[label]), default=0)
            level[label] = next(i for i in count(lowest) if countOf(level.values(), i) < PER_ROW)
    for label in sorted(x for x in graph if not graph[x]):  # Lift those that nothing uses.
        rows = range(level[label] + 1, min(level[x] for x in graph.pred[label]))
        room = [i for i in rows if countOf(level.values(), i) < PER_ROW]
        level[label] = max(room, default=level[label])
    return level


def spread(row: list[Stop], wanted: list[float]) -> dict[Stop, float]:
    """The nearest places to those wanted that keep the order, and do not overlap."""
    widths = np.array([GAP + BOX[0] * (label == to) for label, to, _ in row])
    packed, spare = widths.cumsum() - widths / 2, WIDTH - widths.sum()
    shifts = isotonic_regression(wanted - packed).x.clip(min(spare / 2, 0), max(spare / 2, spare))
    return dict(zip(row, packed + shifts, strict=True))


def places(routes: list[list[Stop]]) -> dict[Stop, float]:
    """Move each stop toward its neighbors, and keep the best of a few shuffled starts."""
    links = nx.DiGraph(link for route in routes for link in pairwise(route))
    rows = [list(row) for _, row in groupby(sorted(links, key=itemgetter(2)), itemgetter(2))]
    pairs = [pair for row in rows for pair in combinations(links.out_edges(row), 2)]

    def attempt(seed: int) -> dict[Stop, float]:
        at = dict(
            zip(links, np.random.default_rng(seed).uniform(0, WIDTH, len(links)), strict=True)
        )
        down, up = [(row, links.pred) for row in rows[::-1]], [(row, links.succ) for row in rows]
        both = [(row, links.to_undirected(as_view=True)) for row in rows]
        for row, near in (down + up) * 2 + both * 3:
            means = {x: fmean([at[y] for y in near[x]] or [at[x]]) for x in row}
            wanted = {x: mean + PULL * (WIDTH / 2 - mean) for x, mean in means.items()}
            at |= spread(sorted(row, key=wanted.__getitem__), sorted(wanted.values()))
        return at

    def clutter(at: dict[Stop, float]) -> float:
        crossings = sum((at[a] - at[c]) * (at[b] - at[d]) < 0 for (a, b), (c, d) in pairs)
        return crossings + sum(abs(at[a] - at[b]) for a, b in links.edges) / WIDTH

    return min(map(attempt, range(20)), key=clutter)


def picture(records: Sequence[Mapping[str, Any]], targets: Mapping[str, str]) -> str:
    if not (graph := dependencies(records)):
        return ""
    level, (width, height), parts = levels(graph), BOX, [ARROW]
    routes = [
        [
            (a, a, level[a]),
            *((a, b, i) for i in range(level[a] - 1, level[b], -1)),
            (b, b, level[b]),
        ]
        for a, b in sorted(graph.edges)
    ]
    top = max(level.values())
    at = {stop: (x, height + (top - stop[2]) * ROW) for stop, x in places(routes).items()}
    for route in routes:
        curves = []
        for (x, y), (u, v) in pairwise(at[stop] for stop in route):
            y, v = y + height / 2, v - height / 2
            curves.append(
                f"{x:.0f} {y}C{x:.0f} {y + 18} {(x + 7 * u) / 8:.0f} {v - 18} {u:.0f} {v}"
            )
        parts.append(f'<path class="edge" d="M{"L".join(curves)}" marker-end="url(#arrow)"/>')
    for label, row in level.items():
        x, y = at[label, label, row]
        record, text = graph.nodes[label], html.escape(label)
        squeeze = f' textLength="{width - 8}" lengthAdjust="spacingAndGlyphs"' * (len(label) > 16)
        parts.append(
            f'<a href="#{targets[label]}" class="{record["status"]}">'
            f"<title>{html.escape(record['title'] or label)} ({record['status']})</title>"
            f'<rect x="{x - width / 2:.0f}" y="{y - height / 2}"'
            f' width="{width}" height="{height}"/>'
            f'<text x="{x:.0f}" y="{y + 4}"{squeeze}>{text}</text></a>'
        )
    halves = {(a, b, row): (GAP + width * (a == b)) / 2 for a, b, row in at}
    sides = [at[stop][0] + side * half for stop, half in halves.items() for side in (-1, 1)]
    span = max(sides) - min(sides)
    box = f"{min(sides):.0f} 0 {span:.0f} {top * ROW + 2 * height}"
    size = f"max-width: {span:.0f}px; min-width: {0.65 * span:.0f}px"
    return f'<div class="rests-on"><svg viewBox="{box}" style="{size}">{"".join(parts)}</svg></div>'
