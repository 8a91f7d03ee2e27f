import gzip
import math

import pytest
from tables import log, random_factors, weights

import mcbounds as mcb
from mcbounds.cli._main import main

# The scope is unsorted, so its table has a row for each value of variable 1. Variable 2 is in none.
TEXT = "MARKOV\n3\n2 3 5\n2\n2 1 0\n0\n\n6\n1 2\n3 4\n5 6\n1\n1e-01\n"


@pytest.fixture
def read(tmp_path):
    def read(content=TEXT, evidence=None):
        (path := tmp_path / "model.uai").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        if isinstance(evidence, str):
            (tmp_path / "model.evid").write_text(evidence)
            evidence = tmp_path / "model.evid"
        return mcb.read_uai(path, evidence)

    return read


def total(model):
    return math.exp(mcb.exact_log_partition(model))


@pytest.mark.parametrize("seed", range(10))
def test_generated_models(read, seed):
    sizes, factors = random_factors(seed)
    words = ["BAYES", len(sizes), *sizes, len(factors)]
    words += [x for scope, _ in factors for x in (len(scope), *scope)]
    words += [x for _, table in factors for x in (table.size, *table.ravel().tolist())]
    found = mcb.exact_log_partition(read(" ".join(map(str, words)), {1: 0}))
    assert found == pytest.approx(log(weights(sizes, factors)[:, 0].sum()))


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\t", " \n\n")),
        gzip.compress(TEXT.encode(), mtime=0),
        ("c caf\xe9 1 2\n" + TEXT.replace("\n6\n", "\nc the table\n6\n")).encode("latin-1"),
    ],
)
def test_other_forms_give_the_same_model(read, content):
    assert read(content)._identity()[3].tolist() == read()._identity()[3].tolist()


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ("0", 10.5),
        ("1 0", 10.5),
        ("1 0 1", 6),
        ("1\n1 0 1\n", 6),
        ("2 1 2 2 4", 1.1),
        ({1: 0}, 1.5),
    ],
)
def test_evidence(read, evidence, expected):
    assert total(read(evidence=evidence)) == pytest.approx(expected)


def test_an_entry_beyond_floats_keeps_its_size(read):
    model = read(f"MARKOV 1 2 2 1 0 1 0 2 0.{1:0400} 0 2 3e400 1")
    assert total(model) == pytest.approx(3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MARKOV", "GRAPH", "line 1: .* MARKOV or BAYES"),
        (TEXT, "", "is empty"),
        ("1\n1e-01\n", "", "line 11: the file ends before the length of table 1"),
        ("5 6\n1\n1e-01\n", "5", "line 11: the file ends after 5 of the 6 entries of table 0"),
        *(
            ("3 4", f"3 {x}", "line 10: entry 3 of table 0")
            for x in ("-4", "-1e-999", "nan", "inf", "4,5", "1_0")
        ),
        ("\n6\n", "\n7\n", "line 8: table 0 claims 7 entries"),
        ("1e-01", "1e-01 5", "line 13: '5' follows the last table"),
        ("2 1 0", "2 1 3", "line 5: .* from 0 to 2, got 3"),
        ("2 1 0", "2 1 1", "line 5: .* twice"),
        ("2 3 5", "2 0 5", "line 3: the size of variable 1"),
        ("2 3 5", "9000 9000 5", r"line 5: table 0 exceeds the limit of 2\^24"),
        ("\n3\n", "\n3000000000\n", "line 2: the number of variables"),
    ],
)
def test_a_damaged_model_is_refused_with_its_place(read, old, new, message):
    with pytest.raises(ValueError, match=f"model.uai.*{message}"):
        read(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        ("", "is empty"),
        ("2 0 1", "claims 2 observed variables, but lists 1"),
        ("2 1 0 1 1 0 0 9", "1 sample, not 2"),
        ("2\n1 1 0\n0", "holds 2 samples"),
        ("1 0 2", "value of variable 0"),
        ("1 3 0", "observed variable must be"),
        ("2 0 1 0 0", "two values"),
    ],
)
def test_damaged_evidence_is_refused(read, evidence, message):
    with pytest.raises(ValueError, match=f"model.evid.*{message}"):
        read(evidence=evidence)


def test_the_command_shows_both_logarithms(read, tmp_path, capsys):
    read(evidence="1 0 1")
    model, evidence = str(tmp_path / "model.uai"), str(tmp_path / "model.evid")
    assert main(["partition", model, "--evidence", evidence]) == 0
    rows = {
        line[:10].strip(): line[10:].split()[0] for line in capsys.readouterr().out.splitlines()
    }
    assert [10 ** float(rows["log10 Z"]), math.exp(float(rows["ln Z"]))] == pytest.approx([6, 6])
    assert main(["partition", model, "--beta", "1"]) == 2
    assert "--beta does not apply" in capsys.readouterr().err
