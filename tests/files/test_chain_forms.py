"""Labels, margins, long form, counts and direction, in tables as pandas and R write them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mcbounds as mcb

COUNTS = np.array([[0, 6, 2], [10, 10, 0], [2, 0, 14]])
P = COUNTS / COUNTS.sum(axis=1, keepdims=True)
NAMES = ("sleet", "snow", "sun")


def frame(index=NAMES, columns=NAMES):
    return pd.DataFrame(P, index=list(index), columns=list(columns))


def each(pattern, names=NAMES):
    return tuple(map(pattern.format, names))


def crosstab(names=NAMES, **options):
    steps = [(names[i], names[j]) for (i, j), n in np.ndenumerate(COUNTS) for _ in range(n)]
    table = pd.DataFrame(steps, columns=["now", "next"])
    return pd.crosstab(table["now"], table["next"], **options)


def long(names=NAMES, columns=("from", "to", "probability"), values=P):
    steps = [(names[i], names[j], p) for (i, j), p in np.ndenumerate(values) if p]
    return pd.DataFrame(steps, columns=list(columns))


def dense(chain):
    return sparse.csr_array(chain.matrix).toarray()


FORMS = {
    "margin": (crosstab(normalize="index", margins=True).to_csv(), NAMES),
    "numbered margin": (crosstab((1, 2, 3), normalize="index", margins=True).to_csv(), (1, 2, 3)),
    "printed": (crosstab(normalize="index").iloc[:, ::-1].to_string(), NAMES),
    "row sums": (frame().assign(Total=1).to_csv(sep=";", decimal=","), NAMES),
    "long corner": ("From / To" + frame().iloc[:, ::-1].to_csv(sep=" "), NAMES),
    "from to corner": ("from to" + frame().to_csv(sep=" "), NAMES),
    "numbers after it": ("From / To" + frame((1, 2, 3), (1, 2, 3)).to_csv(sep=" "), (1, 2, 3)),
    "prefixes": (frame(each("from_{}"), each("to_{}")).iloc[:, ::-1].to_csv(), NAMES),
    "suffixes": (frame(each("{} today"), each("{} next")).iloc[:, ::-1].to_csv(), NAMES),
    "on one side": (frame(NAMES, each("P({})")).to_csv(), NAMES),
    "around numbers": (frame(each("from {}", "789"), each("to {}", "789")).to_csv(), (7, 8, 9)),
    "dots of R": (frame(each("a {}"), each("a.{}")).to_csv(), each("a {}")),
    "rows from 0": (frame(range(3)).to_csv(), NAMES),
    "rows from 1": (frame(range(1, 4)).to_csv(sep=" ", quoting=2, index_label=False), NAMES),
    "numbers above": (frame(range(3), (10, 20, 30)).to_csv(), (10, 20, 30)),
    "other numbers above": (frame(range(3), (1, 2, 3)).to_csv(), (1, 2, 3)),
    "codes above": (frame(range(1, 4), each("S{}", "123")).to_csv(), each("S{}", "123")),
    "columns from 0": (frame(NAMES, range(3)).to_csv(), NAMES),
    "columns of R": (frame(NAMES, each("V{}", "123")).to_csv(), NAMES),
    "states like roles": (frame(*[("from", "to", "p")] * 2).to_csv(), ("from", "to", "p")),
    "long": (long().to_csv(index=False), NAMES),
    "long with an index": (long().to_csv(sep="\t"), NAMES),
    "long and bare": (long().to_csv(index=False, header=False), NAMES),
    "long, numbered and bare": (long(range(3)).to_csv(index=False, header=False), (0, 1, 2)),
    "long, in other words": (long((5, 6, 7), ("now", "then", "p")).to_csv(index=False), (5, 6, 7)),
    "long and reordered": (long().assign(n=4).iloc[:, ::-1].to_csv(index=False), NAMES),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("text", "states"), FORMS.values(), ids=FORMS)
def test_every_form_reads_the_same(read, text, states, encoding):
    chain, _ = read(mcb.read_chain, text.replace("\n", "\r\n").encode(encoding))
    assert tuple(chain.states) == states
    np.testing.assert_allclose(dense(chain), P)


@pytest.mark.parametrize(
    "text",
    [
        crosstab().to_csv(),
        crosstab(margins=True).to_csv(),
        crosstab((0, 1, 2), margins=True, margins_name="Together").to_csv(),
        crosstab(margins=True, normalize="all").to_csv(),
        long(columns=("from", "to", "count"), values=COUNTS).to_csv(index=False),
    ],
)
def test_counts_need_the_keyword(read, text):
    with pytest.raises(ValueError, match="counts.*normalize=True"):
        read(mcb.read_chain, text)
    np.testing.assert_allclose(dense(read(mcb.read_chain, text, normalize=True)[0]), P)


def test_a_state_may_be_called_all(read):
    chain, notes = read(mcb.read_chain, ",None,All\nNone,.5,.5\nAll,.5,.5\n")
    assert (chain.states, notes) == (("None", "All"), "")


@pytest.mark.parametrize("rate", [1e-4, 1e-7, 1e-11])
def test_a_sticky_chain_by_columns(read, rate):
    text = f"{1 - 3 * rate!r},{rate}\n{3 * rate},{1 - rate!r}\n"
    with pytest.raises(ValueError, match="columns sum.*transpose=True.*transpose=False"):
        read(mcb.read_chain, text)
    for transpose, law in ((True, [0.25, 0.75]), (False, [0.75, 0.25])):
        chain, _ = read(mcb.read_chain, text, transpose=transpose)
        np.testing.assert_allclose(chain.stationary, law, rtol=1e-3)


@pytest.mark.parametrize("values", [P.astype(np.float32), np.full((3, 3), 0.33333333)])
def test_rounded_rows_pass(read, values):
    chain, _ = read(mcb.read_chain, pd.DataFrame(values).to_csv())
    np.testing.assert_allclose(dense(chain), values, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("to/from,a,b,c\na,.5,.5,0\nb,0,.5,.5\nc,.5,0,.5\n", "the labels say.*transpose=True"),
        (frame(range(1, 4), each("s{}", "213")).to_csv(), "in another order"),
        (frame((1, 2, 3), (1, 2, 4)).to_csv(), "state 4 has no row"),
        (",a,b\na,.5,.5\nb,.2,.8\nstart,.9,.1\n", "state 'start' has no column"),
        ("from,to,p\na,a,.5\na,b,.5\n", "line 3: state 'b' has no row"),
        ("from,to,p\na,a,.5\na,a,.5\n", "line 3: the entry .* is given again"),
        ("".join(f"s{i},1\n" for i in range(5001)), "5,001 states exceed the limit of 5,000"),
        ("0," * 6000 + "1", "exceed the limit of 5,000"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(mcb.read_chain, text)


def test_three_transitions_look_like_a_matrix(read):
    chain, _ = read(mcb.read_chain, "0 1 1\n1 0 .25\n1 1 .75\n", format="long")
    assert dense(chain).tolist() == [[0, 1], [0.25, 0.75]]
    chain, _ = read(mcb.read_chain, "i j p\n0 1 1\n1 0 .25\n1 1 .75\n")
    assert dense(chain).tolist() == [[0, 1], [0.25, 0.75]]
