"""Fields, headers that count, METIS, formats that are not read, and long files."""

import gc

import networkx as nx
import pytest

import mcbounds as mcb
from mcbounds.files import _edge_list, _source, _table

MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 2 0.75\n2 1 -1\n"


def edges(graph):
    return {frozenset((u, v)): w for u, v, w in graph.edges(data="weight")}


def metis(graph, code=""):
    def line(u):
        near = (f"{v} {graph[u][v]['weight']}" if code.endswith("1") else f"{v}" for v in graph[u])
        return " ".join(["7"] * (code == "011") + list(near))

    return "\n".join([f"% a\n{len(graph)} {graph.size()} {code}\n% b", *map(line, sorted(graph))])


@pytest.mark.parametrize(
    "text",
    [
        "2 2 0.5\n1 2 -1\n2 2 0.25\n",
        "i,j,J\n1,2,-1\n2,2,0.75\n",
        "1 2 {'weight': -1}\n2 2 {'weight': 0.75}\n",
        "2 2\n1 2 -1\n2 2 0.75\n",
        "2 1\n1 2 -1\n2 2 0.75\n",
        "p edge 2 2\ne 1 2 -1\ne 2 2 0.75\n",
        "*Vertices 2\n*Edges\n1 2 -1\n2 2 0.75\n",
    ],
)
def test_field_lines(read, text):
    graph, notes = read(mcb.read_graph, text)
    assert dict(graph.nodes(data="field")) == {1: None, 2: 0.75}
    assert edges(graph) == {frozenset((1, 2)): -1}
    assert "as fields" in notes
    assert not nx.get_node_attributes(read(mcb.read_graph, text, loops="drop")[0], "field")


@pytest.mark.parametrize("text", [MATRIX, "*Vertices 2\n*Matrix\n0 -1\n-1 0.75\n"])
def test_a_diagonal_is_a_field_only_on_request(read, text):
    graph, notes = read(mcb.read_graph, text)
    assert not nx.get_node_attributes(graph, "field")
    assert "loops='field'" in notes
    graph, _ = read(mcb.read_graph, text, loops="field")
    assert nx.get_node_attributes(graph, "field") == {2: 0.75}


@pytest.mark.parametrize(
    "text",
    [
        "u,v,bias\n1,2,3\n",
        "u,v,kind,bias\n1,2,x,3\n",
        "u,v,weight,bias\n1,2,1,3\n",
        "1 2 {'weight': 2}\n2 3 {'bias': '3'}\n",
    ],
)
def test_numbers_under_another_name_are_mentioned(read, text):
    assert "'bias'" in read(mcb.read_graph, text)[1]


@pytest.mark.parametrize("code", ["", "0", "1", "011"])
@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.cycle_graph(5),
        nx.disjoint_union(nx.empty_graph(2), nx.star_graph(3)),
    ],
)
def test_metis(read, graph, code):
    graph = nx.convert_node_labels_to_integers(graph, 1)
    if code.endswith("1"):
        nx.set_edge_attributes(graph, {(u, v): u + v for u, v in graph.edges}, "weight")
    found, _ = read(mcb.read_graph, metis(graph, code), "mesh.graph")
    assert (list(found), edges(found)) == (list(graph), edges(graph))


def test_metis_without_its_suffix(read):
    graph = nx.convert_node_labels_to_integers(nx.cubical_graph(), 1)
    assert edges(read(mcb.read_graph, metis(graph))[0]) == edges(graph)
    with pytest.raises(ValueError, match="format='edgelist' or format='metis'"):
        read(mcb.read_graph, metis(graph, "0"))
    with pytest.raises(ValueError, match="line 2: METIS lists each edge at both ends"):
        read(mcb.read_graph, "3 2\n3\n1 3\n2\n")


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("3 2\n70 80\n80 90\n", [70, 80, 90]),
        ("3 2\nal bo\nbo cy\n", ["al", "bo", "cy"]),
        ("4 2\n0 1\n1 2\n", [0, 1, 2, 3]),
        ("4 4 2\n1 2 5\n2 3 5\n", [1, 2, 3, 4]),
    ],
)
def test_counts_or_an_edge(read, text, nodes):
    with pytest.raises(ValueError, match="format='edgelist' or format='gset'"):
        read(mcb.read_graph, text)
    graph, _ = read(mcb.read_graph, text, format="gset")
    assert (list(graph), list(graph.edges)) == (nodes, [tuple(nodes[:2]), tuple(nodes[1:3])])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("% sym positive\n7 8 2 99\n", "fourth column"),
        ("*Vertices 2\n1 7\n2 8\n*Edges\n1 2 2\n*Vector v\n*Vertices 2\n.5\n.5\n", "'*Vector v'"),
        ("*Partition p\n*Vertices 8\n1\n*Network n\n*Vertices 8\n*Edges\n7 8 2\n", "'*Partition"),
    ],
)
def test_extras_are_skipped(read, text, note):
    graph, notes = read(mcb.read_graph, text)
    assert edges(graph) == {frozenset((7, 8)): 2}
    assert note in notes


@pytest.mark.parametrize("name", ["a.csv", "a.mtx", "a.npy"])
@pytest.mark.parametrize("reader", [mcb.read_graph, mcb.read_chain])
@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("version https://git-lfs.github.com/spec/v1\r\noid sha256:ab\r\nsize 9\r\n", "Git LFS"),
        ("\n<!DOCTYPE html>\n<html>", "HTML"),
        ("c x\np qubo 0 2 1 1\n0 0 1\n0 1 2\n", "QUBO"),
        ("# vartype=BINARY\n0 0 1\n0 1 2\n", "QUBO"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"a".ljust(257, b"\0") + b"ustar\0", "tar"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_foreign_formats_are_named(read, reader, content, kind, name):
    with pytest.raises(ValueError, match=f"{kind}.*not read"):
        read(reader, content, name)


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("# not counted\n\n", "1 {}\n"),
        ("p edge 20 9\n", "e 1 {}\n"),
        ("*Vertices 20\n*Edges\n", "1 {}\n"),
        ("%%MatrixMarket matrix coordinate pattern general\n20 20 9\n", "1 {}\n"),
    ],
)
def test_lines_are_counted_before_any_is_parsed(read, monkeypatch, top, line):
    monkeypatch.setattr(_source, "MAX_ENTRIES", 9)
    text = top + "".join(map(line.format, range(2, 11)))
    assert read(mcb.read_graph, text)[0].size() == 9
    with pytest.raises(ValueError, match="10 .* exceed the limit of 9"):
        read(mcb.read_graph, text + line.format('"damaged'))


def test_too_many_nodes(read, monkeypatch):
    monkeypatch.setattr(_edge_list, "MAX_NODES", 3)
    with pytest.raises(ValueError, match="4 nodes exceed"):
        read(mcb.read_graph, "1 2\n3 4\n")
    assert gc.isenabled()


@pytest.mark.parametrize("gap", [" ", "\t", ",", " ; "])
def test_plain_and_irregular_stretches_agree(read, monkeypatch, gap):
    monkeypatch.setattr(_table, "_CHUNK", 40)
    lines = [gap.join([f"n{i}", f"n{i // 2}", f"{i}.5"]) for i in range(1, 60)]
    lines[20] += " # remark"
    lines[40] = lines[40].replace("n41", '"n41"') + "\n"
    graph, _ = read(mcb.read_graph, "\n".join(lines))
    assert edges(graph) == {frozenset((f"n{i}", f"n{i // 2}")): i + 0.5 for i in range(1, 60)}
    with pytest.raises(ValueError, match="line 61: 'x' is not a number"):
        read(mcb.read_graph, "\n".join([*lines, gap.join("abx")]))
