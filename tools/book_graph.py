"""A picture of which result rests on which, as SVG whose boxes are links."""

import html
import statistics
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import networkx as nx

WIDTH, PER_ROW, ROW, BOX = 740, 6, 62, (112, 24)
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


def places(graph: nx.DiGraph) -> dict[str, tuple[float, float]]:
    """Rows from the top. A result stands just above its first use, near its neighbors."""
    layers = [list(layer) for layer in nx.topological_generations(graph.reverse())][::-1]
    order = chain.from_iterable(sorted(map(sorted, nx.weakly_connected_components(graph))))
    across = {label: i / len(graph) for i, label in enumerate(order)}
    for layer in layers * 4:
        wanted = {x: statistics.mean(across[y] for y in nx.all_neighbors(graph, x)) for x in layer}
        layer.sort(key=lambda label: (wanted[label], across[label]))
        across |= {label: (i + 0.5) / len(layer) for i, label in enumerate(layer)}
    found, top = {}, BOX[1]
    for layer in layers:
        rows = -(-len(layer) // PER_ROW)  # A long layer is staggered.
        for i, label in enumerate(layer):
            x = min(max(across[label] * WIDTH, BOX[0] / 2 + 1), WIDTH - BOX[0] / 2 - 1)
            found[label] = x, top + i % rows * (BOX[1] + 6)
        top += ROW + (rows - 1) * (BOX[1] + 6)
    return found


def picture(records: Sequence[Mapping[str, Any]], targets: Mapping[str, str]) -> str:
    if not (graph := dependencies(records)):
        return ""
    at, (width, height), parts = places(graph), BOX, [ARROW]
    for (x, y), (u, v) in ((at[a], at[b]) for a, b in graph.edges):
        y, v = y + height / 2, v - height / 2
        curve = f"M{x:.0f} {y}C{x:.0f} {y + 20} {(x + 3 * u) / 4:.0f} {v - 20} {u:.0f} {v}"
        parts.append(f'<path class="edge" d="{curve}" marker-end="url(#arrow)"/>')
    for label, (x, y) in at.items():
        record, text = graph.nodes[label], html.escape(label)
        squeeze = f' textLength="{width - 8}" lengthAdjust="spacingAndGlyphs"' * (len(label) > 16)
        parts.append(
            f'<a href="#{targets[label]}" class="{record["status"]}">'
            f"<title>{html.escape(record['title'] or label)} ({record['status']})</title>"
            f'<rect x="{x - width / 2:.0f}" y="{y - height / 2}"'
            f' width="{width}" height="{height}"/>'
            f'<text x="{x:.0f}" y="{y + 4}"{squeeze}>{text}</text></a>'
        )
    box = f"0 0 {WIDTH} {max(y for _, y in at.values()) + height}"
    return f'<div class="rests-on"><svg viewBox="{box}">{"".join(parts)}</svg></div>'
