import pickle
import threading

import networkx as nx
import numpy as np
import pytest

import mcbounds as mcb
from mcbounds.runtime._running import Deadline, Run


def test_results_come_in_task_order_not_in_order_of_completion():
    second_done = threading.Event()

    def task(index):
        if index == 0:
            assert second_done.wait(30)
        second_done.set()
        return index

    with Run(0, 2, False, 60) as run:
        assert list(run.map(task, [(0,), (1,), (2,)], total=3, label="")) == [0, 1, 2]


def test_an_interrupt_stops_the_workers():
    with pytest.raises(KeyboardInterrupt), Run(0, 2, False, 60) as run:
        raise KeyboardInterrupt
    with pytest.raises(mcb.BudgetError):
        run.deadline()


def test_a_generator_is_advanced_and_reproducible():
    rng = np.random.default_rng(0)
    first, second = (Run(rng, 1, False, 1).seed for _ in range(2))
    assert first != second
    assert Run(np.random.default_rng(0), 1, False, 1).seed == first


def test_a_deadline_survives_pickling():
    with pytest.raises(mcb.BudgetError, match="max_seconds=5"):
        pickle.loads(pickle.dumps(Deadline(5, end=0.0)))()


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_progress_goes_to_stderr_when_asked_for(progress, shown, capsys):
    with Run(0, 1, progress, 60) as run:
        list(run.map(abs, [(1,)], total=1, label="counting"))
    out, err = capsys.readouterr()
    assert out == ""
    assert ("counting" in err) == shown


def test_planned_work_over_budget_is_refused_with_its_cost():
    with pytest.raises(mcb.BudgetError, match=r"7 steps would take about 90 s"):
        Run(0, 1, False, 60).require(90, "7 steps")


@pytest.mark.parametrize(
    ("public", "model", "max_seconds"),
    [
        (mcb.BudgetError, mcb.Ising(nx.cycle_graph(5), 0.4), 1e-9),
        (mcb.AssumptionError, mcb.Ising(nx.cycle_graph(3), -50), 60),
    ],
)
def test_only_public_error_types_leave_a_run(public, model, max_seconds):
    with pytest.raises(public) as raised:
        mcb.exact_samples(model, 10, max_seconds=max_seconds)
    assert raised.type is public
