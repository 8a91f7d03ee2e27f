import gzip
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.lib import format as npy
from scipy import sparse
from scipy.io import mmwrite

import mcbounds as mcb

P = np.array([[0, 0.75, 0.25], [0.5, 0.5, 0], [0.125, 0, 0.875]])
NAMES, NUMBERS = ("dry", "wet", "snow"), (0, 1, 2)
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def table(delimiter=",", above=(), beside=None, cell=lambda x: f"{x:g}"):
    rows = [[*([] if beside is None else [beside[i]]), *map(cell, P[i])] for i in range(3)]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [*above, *rows])


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


TABLES = {
    "bare": (table(), NUMBERS),
    "spaces": (table("  ", cell=lambda x: f"{x:.18e}"), NUMBERS),
    "labels above": (table("\t", [NAMES]), NAMES),
    "labels beside": (table(beside=NAMES), NAMES),
    "both": (table(above=[["from/to", *NAMES]], beside=NAMES), NAMES),
    "capitals above": (table(above=[["", "DRY", "WET", "SNOW"]], beside=NAMES), NAMES),
    "blank corner": (table("\t", [["", *NAMES]], NAMES), NAMES),
    "no corner": (table(" ", [NAMES], NAMES), NAMES),
    "pandas": (table(above=[["", *NUMBERS]], beside=NUMBERS), NUMBERS),
    "numbered above": (table(above=[NUMBERS]), NUMBERS),
    "numbered beside": (table(beside=(1, 2, 3)), (1, 2, 3)),
    "numbered with corner": (table(above=[["state", 1, 2, 3]], beside=(1, 2, 3)), (1, 2, 3)),
    "R": (table(" ", [(1, 2, 3)], (1, 2, 3)), (1, 2, 3)),
    "R unnamed": (table(above=[["", "V1", "V2", "V3"]], beside=(1, 2, 3)), (1, 2, 3)),
    "R table": (table(" ", [["X1", "X2", "X3"]], (1, 2, 3)), (1, 2, 3)),
    "like entries": (table(above=[["", 0.5, 1, "2+"]], beside=(0.5, 1, "2+")), ("0.5", "1", "2+")),
    "margin": (table(beside=[""] * 3), NUMBERS),
    "decimal commas": (table(";", cell=lambda x: f"{x:g}".replace(".", ",")), NUMBERS),
    "and spaces": (table(" ", cell=lambda x: f"{x:g}".replace(".", ",")), NUMBERS),
    "percentages": (table(above=[NAMES], cell=lambda x: f"{x:.1%}"), NAMES),
    "fractions": (table(cell=lambda x: f"{x * 8:g}/8"), NUMBERS),
    "blank zeros": (table(above=[["", *NAMES]], beside=NAMES, cell=lambda x: x or ""), NAMES),
    "title": (table(above=[["Weather", "", ""], [], ["# a comment"]]), NUMBERS),
    "title with a number": (table(" ", [["Table", 2]]), NUMBERS),
    "title and labels": (table(above=[["Weather 2024"], ["", *NAMES]], beside=NAMES), NAMES),
    "columns in another order": (
        ",snow,dry,wet\ndry,.25,0,.75\nwet,0,.5,.5\nsnow,.875,.125,0\n",
        NAMES,
    ),
}
FORMS = TABLES | {
    "utf-16": (table(above=[NAMES]).replace("\n", "\r\n").encode("utf-16"), NAMES),
    "gzip": (gzip.compress(table().encode("utf-8-sig"), mtime=0), NUMBERS),
    "mtx": (saved(mmwrite, sparse.coo_array(P)), NUMBERS),
    "dense mtx": (saved(mmwrite, P), NUMBERS),
    "npy": (saved(np.save, np.asfortranarray(P)), NUMBERS),
    "npz": (saved(np.savez, P), NUMBERS),
    "npz with labels": (saved(np.savez_compressed, P=P, Q=P.T, states=NAMES), NAMES),
    "sparse npz": (saved(sparse.save_npz, sparse.csc_array(P)), NUMBERS),
}


def dense(chain):
    return sparse.csr_array(chain.matrix).toarray()


@pytest.mark.parametrize(("content", "states"), FORMS.values(), ids=FORMS)
def test_every_form_reads_the_same(read, content, states):
    chain, notes = read(mcb.read_chain, content, "CHAIN.CSV")
    np.testing.assert_allclose(dense(chain), P, rtol=1e-15)
    assert (tuple(chain.states), notes) == (states, "")


def test_a_symmetric_matrix_market_file_is_mirrored(read):
    text = BANNER.replace("general", "symmetric") + "2 2 3\n1 1 .75\n2 1 .25\n2 2 .75\n"
    assert dense(read(mcb.read_chain, text)[0]).tolist() == [[0.75, 0.25], [0.25, 0.75]]


@pytest.mark.parametrize(
    ("text", "first", "note"),
    [
        (".33,.33,.33\n" * 3, 1 / 3, "renormalized 3 rows that miss 1 by up to 0.01"),
        (".5001,.5001\n.25,.75\n", 0.5, "renormalized 1 rows"),
        ("90,10\n25,75\n", 0.9, "read as percentages"),
    ],
)
def test_changes_are_reported(read, text, first, note):
    chain, notes = read(mcb.read_chain, text)
    assert dense(chain)[0, 0] == pytest.approx(first)
    assert note in notes


def huge_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    return saved(npy.write_array_header_1_0, header)


def sparse_npz(**changes):
    parts = {"format": "csr", "shape": [2, 2], "data": [1.0, 1], "indices": [1, 0]}
    return saved(np.savez, **parts | {"indptr": [0, 1, 2]} | changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (".5,.5\n.5,.4\n", "line 2: row 2 sums to 0.9, not 1"),
        (".5,.5\n.501,.489\n", "line 2: row 2 sums to 0.99, not 1"),
        ("a,b\n.9,.3\n.1,.7\n", "line 2: the row of 'a' sums to 1.2.*transpose"),
        ("90,10\n.5,.5\n90,10\n", "line 1: 2 entries, but the matrix has 3 rows"),
        (".5,.5\n1.5,-.5\n", "line 2: row 2 holds -0.5"),
        (".5,.5\n.5,NA\n", "line 2: 'NA' is not a number"),
        (".2,.3,.5\n.2,.3,.5\n", "line 1: 3 entries, but the matrix has 2 rows"),
        ("a,b,c\n.2,.3,.5\n.2,.3,.5\n", "line 1: 3 labels for 2 rows"),
        ("a,b\n" + table(), "line 1: 2 labels for 3 rows"),
        (";a;b\nc;.5;.5\na;.5;.5\n", "line 1: .*state 'b' has no row, state 'c' has no column"),
        (",a,b\na,.5,.5\n", "line 1: .*state 'b' has no row"),
        ("a,a\n.5,.5\n.5,.5\n", "line 1: the state 'a' is blank or repeated"),
        ("1,0\n0,1\n", "reducible"),
        (BANNER + "1 1 2\n1 1 .5\n1 1 .5\n", r"line 4: the entry \(1, 1\) is given again"),
        (BANNER + "2 2 1\n1 1 1\n", "row 2 sums to 0"),
        (BANNER + "99999999999 99999999999 1\n1 1 1\n", "line 2: .* exceed the limit"),
        ("1\n" * 6000, "exceed the limit of 5,000"),
        (huge_npy(), "exceeds the limit"),
        (saved(np.save, P)[:-8], "damaged"),
        (saved(np.save, P).replace(b"3), }", b"3    "), "damaged"),
        (saved(np.save, P.astype(object)), "pickled"),
        (saved(np.save, P[0]), "expected a square matrix"),
        (saved(np.savez, a=P, b=P), "cannot tell which"),
        (saved(np.savez, P=P, states=["a"]), "1 labels"),
        (sparse_npz(indices=[1, 7]), "damaged"),
        (sparse_npz(shape=[10**12, 10**12]), "exceeds the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(ValueError, match=rf"data\.txt.*{message}"):
        read(mcb.read_chain, content)


@settings(max_examples=600, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from([content for content, _ in FORMS.values()]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text(' \n\t,;"#%-.019e', max_size=2),
)
def test_a_damaged_file_is_read_or_refused_by_name(read, content, place, cut, inserted):
    data = content.encode() if isinstance(content, str) else content
    at = int(place * len(data))
    try:
        chain, _ = read(mcb.read_chain, data[:at] + inserted.encode() + data[at + cut :])
    except ValueError as error:
        assert "data.txt" in str(error)
    else:
        np.testing.assert_allclose(dense(chain).sum(axis=1), 1)
