import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import mcbounds as mcb
from mcbounds.cli._main import main

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
GRAPH = nx.relabel_nodes(nx.petersen_graph(), lambda node: node + 1)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line beside graph.col, and returns the exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    Path("graph.col").write_text("p edge 10 15\n" + "".join(f"e {u} {v}\n" for u, v in GRAPH.edges))
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "make"),
    [
        ("ising --beta -3e-1 --field 0.5", lambda graph: mcb.Ising(graph, -0.3, field=0.5)),
        ("matchings --fugacity 2", lambda graph: mcb.MonomerDimer(graph, 2)),
        ("colorings --q 7", lambda graph: mcb.Colorings(graph, 7)),
    ],
)
def test_the_json_is_the_librarys_result(command, flags, make):
    run = "--eps 0.3 --alpha 0.01 --seed 5 --workers 1 --json"
    code, out, err = command(f"partition graph.col --model {flags} {run}")
    expected = mcb.partition_function(make(mcb.read_graph("graph.col")), eps=0.3, alpha=0.01, rng=5)
    assert (code, mcb.Estimate.from_json(out)) == (0, expected)
    assert "annealing" in err
    assert "\r" not in err


def test_the_table_has_an_interval_for_the_count(command):
    code, out, err = command("partition graph.col --model matchings --alpha 1e-5 --seed 0 --quiet")
    rows = {line[:10].strip(): line[10:] for line in out.splitlines()}
    lower, upper = map(float, rows["Z"].partition("[")[2].rstrip("]").split(","))
    assert lower <= 332 <= upper
    assert (code, rows["converged"], rows["seed"], err) == (0, "yes", "0", "")


def test_the_method_and_the_parallelism_are_passed_on(command):
    line = "partition graph.col --model matchings --seed 0 --json --quiet"
    assert mcb.Estimate.from_json(command(f"{line} --method auto")[1]).method == "elimination"
    expected = mcb.partition_function(
        mcb.MonomerDimer(mcb.read_graph("graph.col")), parallelism=8, rng=0
    )
    assert mcb.Estimate.from_json(command(f"{line} --parallelism 8")[1]) == expected
    assert "--cap belongs to --method mini_bucket" in command(f"{line} --cap 8")[2]


def test_an_unconverged_result_has_its_own_code(command, untightened):
    code, out, err = command("partition graph.col --model colorings --q 3 --json --quiet")
    assert (code, mcb.Estimate.from_json(out).converged) == (3, False)
    assert err.startswith("mcbounds: warning: the interval is valid but wider")


def test_changes_to_the_graph_are_told(command):
    Path("arcs.txt").write_text("1 2 5\n2 1 5\n")
    code, _, err = command("partition arcs.txt --model matchings --quiet")
    assert code == 0
    assert "arcs.txt, line 2: merged 2 arcs" in err
    assert "ignores the weights" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("partition graph.col", "--model"),
        ("partition graph.col --model ising", "needs --beta"),
        ("partition graph.col --model ising --beta x", "invalid float"),
        ("partition graph.col --model ising --beta nan", "NaN"),
        ("partition graph.col --model matchings --q 3", "--q does not apply"),
        ("partition graph.col --model colorings --q 0", "at least 1"),
        ("partition graph.col --model matchings --alpha 2", "--alpha must"),
        ("partition graph.col --model matchings --seed -1", "--seed must"),
        ("partition graph.col --model matchings --max-seconds nan", "--max-seconds must"),
        ("partition graph.col --model matchings --eps 1e-12", "eps is too small"),
        ("partition graph.col --model matchings --checkpoint graph.col", "not a checkpoint"),
        ("partition graph.col --model matchings --encoding x", "not a known text encoding"),
        ("partition missing.col --model matchings", "missing.col: No such file"),
        ("partition . --model matchings", "mcbounds: error: .:"),
        ("partition pairs.csv --model matchings", "line 1: ['Al', 'Bo'] may be a header"),
        ("partition pairs.csv --model matchings", "pass --header or --no-header"),
        ("notebooks graph.col", "not a directory"),
    ],
)
def test_bad_input_gives_one_line(command, line, message):
    Path("pairs.csv").write_text("Al,Bo\nCy,Di\n")
    code, out, err = command(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {"field": {"a": 2.0}}),
        ("--field 0.5", {"field": {"a": 2.5, "b": 0.5, "c": 0.5}}),
        ("--no-node-field --field 0.5", {"field": 0.5}),
        ("--node-field h --weight J", {"field": {"b": -1.0}, "weight": "J"}),
        ("--no-weight", {"field": {"a": 2.0}, "weight": None}),
    ],
)
def test_a_files_fields_and_couplings_reach_the_model(command, flags, keywords):
    graph = nx.Graph(
        [("a", "b", {"weight": 0.5, "J": 2.0}), ("b", "c", {"weight": -1.0, "J": 3.0})]
    )
    model = mcb.Ising(graph, 0.4, **keywords)
    graph.nodes["a"]["field"], graph.nodes["b"]["h"] = 2.0, -1.0
    nx.write_graphml(graph, "spins.graphml")
    _, out, err = command(
        f"partition spins.graphml --model ising --beta 0.4 --seed 1 --json {flags}"
    )
    assert mcb.Estimate.from_json(out) == mcb.partition_function(model, rng=1)
    assert ("pass --node-field 'h' to read it" in err) == ("node-field" not in flags)


@pytest.mark.parametrize(
    "path", ["rng=5.col", "./max_seconds=2.col", "a  rng=None header=True.col"]
)
@pytest.mark.parametrize("content", [None, "", "Al,Bo\nCy,Di\n"])
def test_a_path_is_shown_as_typed(command, capsys, path, content):
    if content is not None:
        Path(path).write_text(content)
    assert main(["partition", path, "--model", "matchings"]) == 2
    assert f"error: {path}" in capsys.readouterr().err


@pytest.mark.parametrize(("flags", "field"), [("", {2: -1.5}), ("--loops drop", 0)])
def test_field_lines_reach_the_model(command, flags, field):
    Path("spins.txt").write_text("1 2 0.5\n2 3 -1\n2 2 -1.5\n3 4 2\n")
    _, out, err = command(f"partition spins.txt --model ising --beta 0.4 --seed 1 --json {flags}")
    model = mcb.Ising({(1, 2): 0.5, (2, 3): -1, (3, 4): 2}, 0.4, field=field)
    assert mcb.Estimate.from_json(out) == mcb.partition_function(model, rng=1)
    assert flags or "--loops drop" in err


def test_other_text_of_the_users_is_kept(command):
    Path("pairs.csv").write_text("x rng=1,Bo\nCy,Di\n")
    assert "'x rng=1'" in command("partition pairs.csv --model matchings")[2]
    assert "arguments: rng=5" in command("partition graph.col --model matchings rng=5")[2]


def test_a_checkpoint_gives_the_same_result_again(command):
    first, second = (command("partition graph.col --model matchings --checkpoint c") for _ in "12")
    assert first[:2] == second[:2]


@pytest.mark.skipif(os.name != "posix", reason="POSIX signals")
@pytest.mark.usefixtures("children_hear_ctrl_c")
def test_ctrl_c_gives_no_traceback(command):
    line = "-m mcbounds partition graph.col --model matchings --eps 1e-4"
    with subprocess.Popen([sys.executable, *line.split()], stderr=subprocess.PIPE) as process:
        while b"annealing" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert b"Traceback" not in rest


@pytest.mark.parametrize("flag", ["--version", "--help", "partition --help", "notebooks --help"])
def test_help_and_version(flag, capsys):
    with pytest.raises(SystemExit) as ended:
        main(flag.split())
    assert ended.value.code == 0
    assert (
        mcb.__version__ if flag == "--version" else "usage: mcbounds"
    ) in capsys.readouterr().out


def test_notebooks_are_copied_and_edits_are_kept(command):
    assert command("notebooks class/week")[0] == 0
    folder = Path("class/week")
    assert len(list(folder.iterdir())) == 2 * len(list(NOTEBOOKS.glob("*.py")))
    (folder / "00_tour.py").write_text("mine")
    for name in ("00_tour.ipynb", "01_basic_sampling.py"):
        (folder / name).unlink()
    code, out, _ = command("notebooks class/week")
    assert (code, (folder / "00_tour.py").read_text()) == (0, "mine")
    assert "00_tour: yours differs" in out
    assert not (folder / "00_tour.ipynb").exists()
    assert (folder / "01_basic_sampling.py").read_bytes() == (
        NOTEBOOKS / "01_basic_sampling.py"
    ).read_bytes()
