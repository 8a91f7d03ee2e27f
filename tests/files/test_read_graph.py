import gzip

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import mmwrite

import mcbounds as mcb
from mcbounds.files import _source

WEIGHTED = {(1, 2): 0.5, (2, 3): -1.25, (1, 4): 2.0}
NAMED = {("Ayr", "São Paulo"): 0.5, ("Cork", "São Paulo"): 2.0}
NAMED_CSV = "source,target,weight\nAyr,São Paulo,0.5\nSão Paulo,Cork,2\n"
BANNER = "%%MatrixMarket matrix coordinate real"
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default></key>
<graph edgedefault="undirected">
<node id="1"/><node id="2"/><node id="3"/><node id="4"/>
<edge source="1" target="2"><data key="w">0.5</data></edge>
<edge source="2" target="3"><data key="w">-1.25</data></edge>
<edge source="1" target="4"/>
</graph></graphml>
"""
GML = """graph [
node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]
edge [ source 1 target 2 weight 5e-1 ]
edge [ source 2 target 3 weight -1.25 ]
edge [ source 1 target 4 weight 2 ]
]
"""
FORMS = {
    "spaces": "1 2 0.5\n2  3 -1.25\n 1 4 2",
    "tabs and spaces": "1\t2\t0.5\n2 3\t-1.25\n1 4 2\n",
    "comments": "# a, b; c\n1,2,.5 # first\n% more\n2, 3, -1.25\n#3,4,1\n1,4,2e0\n",
    "header": "a b w\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "columns by name": "Weight,To,From\n0.5,2,1\n-1.25,3,2\n2,4,1\n",
    "pandas": ",source,target,weight\n0,1.0,2,0.5\n1,2.0,3,-1.25\n2,1.0,4,2.0\n",
    "R": '"from" "to" "weight"\n"1" 1 2 0.5\n"2" 2 3 -1.25\n"3" 1 4 2\n',
    "R unnamed": '"V1" "V2" "weight"\n"1" 1 2 0.5\n"2" 2 3 -1.25\n"7" 1 4 2\n',
    "pandas with spaces": " source target weight\n0 1 2 0.5\n1 2 3 -1.25\n2 1 4 2\n",
    "pandas twice": "Unnamed: 0,a,b,weight\n0,1,2,0.5\n1,2,3,-1.25\n2,1,4,2\n",
    "physics": "J,i,j\n0.5,1,2\n-1.25,2,3\n2,1,4\n",
    "header in a comment": "# weight source target\n0.5 1 2\n-1.25 2 3\n2 1 4\n",
    "coupling": "# u v J\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "prose in a comment": "# source to target\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "a label in a comment": "# Format: source target\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "margin": ",,1,2,0.5\n,,2,3,-1.25\n,,1,4,2\n",
    "konect": "% sym signed\n% 3 4 4\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "savetxt": "1.0e+00 2.0e+00 5.0e-01\n2.0e+00 3.0e+00 -1.25e+00\n1.0e+00 4.0e+00 2.0e+00\n",
    "decimal commas": "1;2;0,5\n2;3;−1,25\n1;4;2\n",
    "decimal commas and spaces": "1 2 0,5\n2 3 -1,25\n1 4 2\n",
    "quoted decimal commas": '1,2,"0,5"\n2,3,"-1,25"\n1,4,2\n',
    "spreadsheet": "sep=;\nMy graph, 2024;;\n;;\nu;v;w\n1;2;50%\n;;\n2;3;-125 %\n1;4;200%\n",
    "title": "Graph 1 of the set\n\n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "networkx": "1 2 {'weight': 0.5}\n2 3 {'weight': -1.25, 'a': 1}\n1 4 {'Weight': 2}\n",
    "dimacs": "c x\np edge 4 3\ne 1 2 0.5\ne 2 3 -1.25\nc y\ne 1 4 2\n",
    "gset": "4 3 \n1 2 0.5\n2 3 -1.25\n1 4 2\n",
    "mtx": f"{BANNER} symmetric\n% x\n4 4 3\n2 1 0,5\n3 2 -1,25\n4 1 2",
    "dense mtx": "%%MatrixMarket matrix array real symmetric\n4 4\n"
    + "\n".join(map(str, [0, 0.5, 0, 2, 0, -1.25, 0, 0, 0, 0])),
    "gml": GML,
    "graphml": GRAPHML,
    "pajek": "% x\n*Network y\n*Vertices 4\n*Arcs\n*Edges\n1 2 0.5 c Red\n2 3 -1.25\n1 4 2\n",
}
SAVED_AS = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def edges(graph):
    return {tuple(sorted((u, v))): w for u, v, w in graph.edges(data="weight")}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_reads_the_same(read, text, save):
    graph, notes = read(mcb.read_graph, save(text), "DATA.TXT.GZ")
    assert (type(graph), sorted(graph), edges(graph), notes) == (
        nx.Graph,
        [1, 2, 3, 4],
        WEIGHTED,
        "",
    )


def test_snap_may_start_with_the_edge_0_1(read):
    graph, notes = read(mcb.read_graph, "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n")
    assert (list(graph.edges), notes) == ([(0, 1), (1, 2)], "")


def test_code_pages(read):
    graph, notes = read(mcb.read_graph, NAMED_CSV.encode("cp1252"))
    assert edges(graph) == NAMED
    assert "line 2: not UTF-8" in notes
    graph, notes = read(mcb.read_graph, NAMED_CSV.encode("cp850"), encoding="cp850")
    assert (edges(graph), notes) == (NAMED, "")


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_pajek])
def test_files_from_networkx_keep_names_and_isolated_nodes(write, tmp_path):
    graph = nx.Graph([(u, v, {"weight": w}) for (u, v), w in NAMED.items()])
    graph.add_node("Alone")
    write(graph, path := tmp_path / "graph")
    found = mcb.read_graph(path)
    assert (list(found), edges(found)) == (list(graph), NAMED)


@pytest.mark.parametrize("delimiter", " \t,")
def test_a_grid_from_networkx(delimiter, tmp_path):
    grid = nx.grid_2d_graph(3, 4)
    nx.write_edgelist(grid, path := tmp_path / "grid", delimiter=delimiter)
    assert edges(mcb.read_graph(path)) == edges(nx.relabel_nodes(grid, str))


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_multiline_adjlist, nx.write_gexf])
def test_other_formats_of_networkx_are_refused(write, tmp_path):
    write(nx.path_graph(4), path := tmp_path / "graph")
    with pytest.raises(ValueError, match="which is not read"):
        mcb.read_graph(path)


def test_a_file_from_scipy(tmp_path):
    graph = nx.karate_club_graph()
    mmwrite(path := tmp_path / "club.mtx", nx.to_scipy_sparse_array(graph), symmetry="general")
    with pytest.warns(mcb.FileWarning, match="merged 156 arcs"):
        found = mcb.read_graph(path)
    assert edges(found) == {(u + 1, v + 1): w for (u, v), w in edges(graph).items()}


@pytest.mark.parametrize(
    ("text", "nodes", "count", "note"),
    [
        ("1 2\n2 1\n2 3\n", 3, 2, "line 2: merged 3 arcs or repeated edges into 2"),
        ("1 2\n3 3\n", 3, 1, "line 2: dropped 1 self-loops"),
        ("p edge 3 2\ne 1 2\ne 2 1\n", 3, 1, "merged 2 arcs"),
        ("p edge 3 1\nn 1 5\ne 1 2\n", 3, 1, "ignored 1 node weights"),
        ("# Directed graph\n# Nodes: 3 Edges: 2\n1 2\n2 3\n", 3, 2, "2 arcs as undirected"),
        (f"{BANNER} general\n3 3 3\n1 1 4\n1 2 1\n2 3 0\n", 3, 1, "dropped 1 entries that are 0"),
        ("*Vertices 3\n*Arcslist\n1 2 3\n", 3, 2, "2 arcs as undirected"),
        ("*Vertices 2\n1 a\n2 a\n*Matrix\n0 1\n1 0\n", 2, 1, "nodes keep their numbers"),
        (GML.replace("weight", "value"), 4, 3, "'value' as weights"),
        ("i,j,v\n1,2,5\n", 2, 1, "'v' as weights"),
        ("from,to,time\na,b,1\nb,c,2\n", 3, 2, "'time' as weights"),
        ("Source,Target,Type\na,b,x\nb,c,x\n", 3, 2, "ignored the columns ['Type']"),
        ("0,1\n0,2\n", 3, 2, "line 1: read as an edge, but"),
        ("% asym unweighted\n1 2\n2 3\n", 3, 2, "2 arcs as undirected"),
        ("0,1\n1,2\n2,3\n", 4, 3, "line 1: read as an edge, but"),
        ("row,col,data\n0,1,5\n1,2,7\n", 3, 2, "'data' as weights"),
        ("id,to,cost\n0,1,5\n1,2,7\n", 3, 2, "'cost' as weights"),
        ("id,friend,years\n0,1,5\n0,2,7\n", 3, 2, "'years' as weights"),
        ("I,J,V\n0,1,5\n0,2,5\n", 3, 2, "'V' as weights"),
        ("gene1 gene2 score\nx1 y1 5\nx1 z1 7\n", 3, 2, "'score' as weights"),
        ("source,from,to\nx,1,2\n", 2, 1, "ignored the columns ['source']"),
        ("start,end,source,target\n1,2,a,b\n3,4,b,c\n", 3, 2, "columns ['start', 'end']"),
        ("u,v,value,weight\n1,2,x,1\n", 2, 1, "ignored the columns ['value']"),
        ("from,to\nal,NA\nbo,NA\n", 3, 2, "line 2: 'NA' is kept as a node"),
        (GML.replace("weight", "J"), 4, 3, "attributes ['J'] are not used"),
        ("Friends\na b\nb c\n", 3, 2, "line 1: skipped 'Friends' as a title"),
        ("1,2\n#N/A,3\n2,3\n", 4, 3, "line 2: '#N/A' is not a whole number"),
        ("al,bo\nbo,Al\n", 3, 2, "line 2: 'Al' and 'al' are kept as two nodes"),
        ("al,bo\nbo,\uff41l\n", 3, 2, "are kept as two nodes"),
        ("a b,c\nc,a\u00a0b\n", 2, 1, "merged 2 arcs"),
        ("1 2\n2 3\nTotal 2\n", 4, 3, "line 3: 'Total' is not a whole number"),
    ],
)
def test_changes_are_reported(read, text, nodes, count, note):
    graph, notes = read(mcb.read_graph, text)
    assert (len(graph), graph.number_of_edges()) == (nodes, count)
    assert note in notes


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        ("u v\nv w\n", {}, 2),
        ("node1 node2\nnode3 node4\nnode4 node5\n", {"header": False}, 3),
        ("node1,node2\nAyr,Bath\n", {}, 1),
        ("Ayr,Bath\nCork,Derry\n", {"header": False}, 2),
        ("Person,Friend\nCork,Derry\n", {"header": True}, 1),
        ("3 2\n1 2\n1 3\n", {"format": "edgelist"}, 3),
        ("3 2\n1 2\n1 3\n", {"format": "gset"}, 2),
        ("0,1\n1,2\n2,3\n", {"header": True}, 2),
        ("0,1\n0,1\n1,2\n", {"header": True}, 2),
        ("0,1\n1,2\n2,3\n", {"header": False}, 3),
        ('"V1" "V2"\n"1" 1 2\n"2" 1 3\n"3" 1 4\n', {}, 3),
        ("a b\n1 1 2\n2 1 3\n3 1 4\n", {"header": True}, 3),
    ],
)
def test_whether_the_first_row_is_an_edge(read, text, options, count):
    assert read(mcb.read_graph, text, **options)[0].number_of_edges() == count


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "is empty"),
        ("# only this\n", "no data"),
        ("1 2 1\n3 4 1\n2 1 5\n", "line 3: conflicting weights.*5.0 here, but 1.0 on line 1"),
        ("1 2 1\n2 3\n3 4 1\n", "line 2: expected 3 fields"),
        ("1,2\n,3\n3,4\n", "line 2: a field is empty"),
        ("1 2 1\n2 3 nan\n", "line 2: 'nan' is not a number"),
        ("1 2 1e999\n", "line 1: '1e999' is not a finite"),
        ("1;2;1.234\n2;3;0,5\n", "line 2: '0,5' has a comma, but '1.234' on line 1"),
        ("1\t2\t1,234\n", "line 1: the comma in '1,234' may mark decimals or thousands"),
        ("1 2\n01 3\n", "line 2: '01' and '1'"),
        ("1,2,0,5\n2,3,0,5\n", "line 1: 4 columns"),
        ("0,1,1\n1,0,0\n1,0,0\n", "adjacency matrix"),
        ("Person,Friend\nCork,Derry\n", "line 1: .* may be a header or an edge"),
        ("A,B\nCork,Derry\n", "line 1: .* may be a header or an edge"),
        ("Al,Bo,NA\nCy,Di,2\n", "line 1: .* may be a header or an edge"),
        ("0,1\nal,bo\nbo,cy\n", "line 1: .* column numbers that pandas writes"),
        ("0,1,2\n1,2,.5\n2,3,.5\n", "line 1: .* column numbers that pandas writes"),
        ("id,parent,length\n1,5,6\n2,5,7\n", "line 1: cannot tell which columns"),
        ("who,whom,start,end\na,b,1990,1995\n", "line 1: cannot tell which columns"),
        ('"from","to"\n"a","b",2\n"b","c",3\n', "line 2: expected 2 fields"),
        ("# time source target\n9 1 2\n8 2 3\n", "line 1: this comment may name"),
        ("a b\n1 1 2\n2 1 3\n3 1 4\n", "line 1: .* a column of row numbers"),
        ("u,v,w,value\n1,2,3,4\n", "line 1: any of .* may be the weight"),
        (",target,weight\n0,2,0.5\n", "line 1: cannot tell which columns"),
        (",a,b\na,0,1\nb,1,0\n", "line 1: this is an adjacency matrix"),
        ("0.0 1.0 1.0\n1.0 0.0 1.0\n1.0 1.0 0.0\n", "adjacency matrix"),
        ("New York Boston\nBoston Salem\nSalem Troy\n", "line 1: expected 2 fields"),
        ("a b\na c\nx y 1\ny z 1\nx z 1\n", "line 1: expected 3 fields"),
        ("1 - 2\n2 - 3\n", "line 1: '-' is no node"),
        ("% bip unweighted\n1 1\n1 2\n", "line 1: each side"),
        ("% sym unweighted\n% 78 34 34\n1 2\n", "line 2: the header promises 78 edges"),
        ("# 0\n1 5\n2 7\n# 1\n2 9\n", "looks like LGL"),
        ("from,to\n1,2\nfrom,to\n2,3\n", "line 3: the header comes again"),
        ("a,#b\n#b,c\nc,a\n", "line 2: this may be a comment or an edge"),
        ('a,b\n"b,c\nc,a\n', "line 2: a quote is not closed"),
        ("3 2\n1 2\n1 3\n", "line 1: this may be an edge, or the numbers"),
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", "line 1: the header promises 5 edges"),
        ("p edge 4 3\ne 1 2\ne 2 3\n", "line 1: the header promises 3 edges, but the file has 2"),
        ("p edge 2 2\ne 0 1\ne 1 2\n", "line 3: node 2 is not between 0 and 1"),
        ("p cnf 2 1\n1 2 0\n", "line 1: expected the DIMACS header"),
        ("4 3\n1 2 1\n2 3 -1\n", "line 1: the header promises 3"),
        (f"{BANNER} general\n2 2 2\n1 2 1\n", "line 2: the header promises 2 entries"),
        (f"{BANNER} general\n2 2 2\n1 2 1\n2 1 3\n", "line 4: conflicting weights"),
        (f"{BANNER} general\n2 3 0\n", "line 2: the matrix must be square"),
        (f"{BANNER} skew-symmetric\n2 2 0\n", "line 1: expected the banner"),
        ("*Vertices 2\n*Edges\n1 2 x\n", "line 3: 'x' is not a number"),
        ("*Vertices 3\n1 a\n", "line 2: the file ends before"),
        (GML.replace("target 4", "target 2"), "line 5: conflicting weights.*line 3"),
        (GML.replace("target 4", "target 9"), "not valid GML"),
        (GML[:-3], "line 6: not valid GML"),
        (GRAPHML.replace('target="4"', 'target="9"'), "line 8: the edge names '9'"),
        (GRAPHML.replace('target="4"', 'target="2"'), "line 8: conflicting weights.*line 6"),
        (GRAPHML.replace("</graph>", "</graph><graph/>"), "line 9: a second graph"),
        (GRAPHML[:-12], "line 9: not XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities are not read"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("é,ü\nü,".encode() + b"\xe9", "line 2: most of the file is UTF-8"),
        (b"PK\x03\x04", "spreadsheet"),
        (b"1 2\n\x01\x02", "line 2: this is not text"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "gzip data is damaged"),
        ("p edge 99999999999 1\ne 1 2\n", "line 1: 99,999,999,999 nodes exceed the limit"),
        ("5 99999999999\n1 2 1\n", "line 1: 99,999,999,999 edges exceed the limit"),
        ("*Vertices 99999999999\n", "nodes exceed the limit"),
        (f"{BANNER} general\n9 9 99999999999\n", "entries exceed the limit"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n", "entries exceed the limit"),
    ],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(ValueError, match=rf"data\.txt.*(?:{message})"):
        read(mcb.read_graph, content)


def test_a_suffix_that_promises_a_header(read):
    with pytest.raises(ValueError, match="expected the DIMACS header"):
        read(mcb.read_graph, "e 1 2\ne 2 3\n", "CUT.COL")


def test_gzip_is_unpacked_only_up_to_the_limit(read, monkeypatch):
    monkeypatch.setattr(_source, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="exceeds the limit of 1,000 bytes"):
        read(mcb.read_graph, gzip.compress(b"1 2\n" * 1000))


@settings(max_examples=600, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(list(FORMS.values())),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text(' \n\t,;"#%*-.019e[]<{²', max_size=3),
)
def test_a_damaged_file_is_read_or_refused_by_name(read, text, place, cut, inserted):
    at = int(place * len(text))
    try:
        graph, _ = read(mcb.read_graph, text[:at] + inserted + text[at + cut :])
    except ValueError as error:
        assert "data.txt" in str(error)
    else:
        assert nx.number_of_selfloops(graph) == 0
