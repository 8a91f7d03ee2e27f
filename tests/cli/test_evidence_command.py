import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import mcbounds as mcb
from mcbounds.cli._main import main

DATA = """y,x,g,n,z,junk
1,0.5,a,3,NA,1
0,-1,b,2,0.1,two

1,2,b,4,0.7,3
0,0.25,a,1,-2,
1,1.5,a,2,1,5
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_text(DATA)
    start = "evidence data.csv --formula 'y ~ x' --family logistic --prior-scale 2 --quiet"
    run = "--eps 0.5 --seed 1 --workers 1"
    return lambda flags: (main(shlex.split(f"{start} {run} {flags}")), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--trials n --offset -1e-1", {"family": "logistic", "trials": "n", "offset": -0.1}),
        (
            "--family gaussian --noise-scale 2 --prior laplace --prior-mean 1",
            {"family": "gaussian", "noise_scale": 2, "prior": "laplace", "prior_mean": 1},
        ),
    ],
)
def test_the_json_is_the_librarys_result(command, flags, options):
    code, out, err = command(f"--formula 'y ~ x + C(g)' --json {flags}")
    model = mcb.GLM.from_formula("y ~ x + C(g)", pd.read_csv("data.csv"), prior_scale=2, **options)
    assert (code, err) == (0, "")
    assert mcb.Estimate.from_json(out) == mcb.evidence(model, eps=0.5, rng=1, workers=1)


def test_a_row_that_one_model_lacks_is_dropped_from_both(command):
    code, out, err = command("--against 'y ~ z' --drop-missing --json")
    rows, result = pd.read_csv("data.csv")[1:], mcb.Estimate.from_json(out)
    models = [mcb.GLM.from_formula(f, rows, "logistic", prior_scale=2) for f in ("y ~ x", "y ~ z")]
    assert result.interval == mcb.bayes_factor(*models, eps=0.5, rng=1, workers=1).interval
    assert code == 0
    assert "1 of 5 rows" in err
    assert sum("1 of 5 rows" in each for each in result.assumptions) == 2


def test_a_checkpoint_serves_only_its_own_data(command):
    first = command("--checkpoint run.json")
    assert first[1].startswith("model     y ~ x: GLM(logistic, 5 rows, 2 coefficients")
    assert command("--checkpoint run.json") == first
    Path("data.csv").write_text(DATA.replace("0.25", "0.26"))
    assert command("--checkpoint run.json")[0] == 2


def test_a_name_may_hold_a_dot_or_a_space(command):
    expected = command("--formula 'y ~ x + np.log(n)' --json")
    Path("data.csv").write_text(DATA.replace("y,x,g,n", "y,x.cm,g,n all"))
    assert command("--formula 'y ~ x.cm + np.log(`n all`)' --json") == expected
    assert expected[0] == 0


def test_an_unconverged_result_has_its_own_code(command):
    assert command("--eps 1e-4 --max-seconds 0.01")[0] == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--against 'y ~ z'", "line 2: 1 of 5 rows have missing values (1 in 'z'); fill them, or"),
        ("--formula 'y ~ junk'", "line 3: 'two' in column 'junk'"),
        ("--formula 'y ~ .'", "line 3: 'two' in column 'junk'"),
        ("--against 'y ~ w'", "The columns are 'y', 'x', 'g', 'n', 'z', 'junk'"),
        ("--against 'y ~ ('", "--against 'y ~ (' fails"),
        ("--against ''", "--against must look like"),
        ("--formula 'n ~ z' --drop-missing", "unless --trials is given, but has 2 on line 3"),
        ("--formula 'y ~ scale(z)'", "(1 in 'z')"),
        ("--formula 'y ~ x | g'", "--formula must look like"),
        ("--against 'I(1 - y) ~ x'", "outcomes differ on line 2"),
        ("--eps 1e-9", "--eps must"),
        ("--prior-scale 0", "--prior-scale must lie"),
        ("--family gaussian", "--noise-scale is for"),
        ("--offset w", "--offset 'w' is neither a number nor a column"),
        ("--encoding nope", "not a known text encoding"),
    ],
)
def test_bad_input_is_one_line(command, flags, message):
    code, out, err = command(flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("module", ["pandas", "formulaic"])
def test_a_missing_extra_is_one_line(command, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    line = f'mcbounds: error: this needs {module}: pip install "mcbounds[bayes]"\n'
    assert command("") == (2, "", line)
