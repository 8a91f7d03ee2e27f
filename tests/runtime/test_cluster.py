"""Estimators on a real Dask cluster of processes, on loopback."""

import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from waiting import waits_for_the_deadline

import mcbounds as mcb
from execute_notebooks import execute
from mcbounds.runtime._running import Run

CLUSTER = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
TORUS = mcb.Ising(nx.grid_2d_graph(4, 4, periodic=True), 0.4)
CHAIN = mcb.FiniteChain([[0.9, 0.1], [0.3, 0.7]])
REGRESSION = mcb.GLM([[1, 0], [1, 1], [1, 2]], [0, 3, 5], "poisson", prior_scale=1)
JOBS = {
    "sandwich": lambda **run: mcb.partition_function(TORUS, **run),
    "matchings": lambda **run: mcb.partition_function(mcb.MonomerDimer(nx.cycle_graph(6)), **run),
    "mini_bucket": lambda **run: mcb.partition_function(
        TORUS, method="mini_bucket", cap=4, eps=0.02, **run
    ),
    "parallelism": lambda **run: mcb.partition_function(TORUS, parallelism=8, **run),
    "midpoint": lambda **run: mcb.partition_function(TORUS, method="midpoint", **run),
    "paired": lambda **run: mcb.partition_function(TORUS, method="paired_product", eps=1, **run),
    "mpa": lambda **run: mcb.partition_function(
        mcb.Colorings(nx.path_graph(3), 5), method="mpa", eps=0.5, **run
    ),
    "exact_samples": lambda **run: mcb.exact_samples(TORUS, 5000, **run).tolist(),
    "evidence": lambda **run: mcb.evidence(REGRESSION, eps=0.02, **run),
    "posterior": lambda **run: mcb.posterior(REGRESSION, eps=0.05, **run).draws.tolist(),
    "chain_mean": lambda **run: mcb.chain_mean(CHAIN, [0, 1], eps=0.01, start=0, **run),
    "observable": lambda **run: mcb.observable_mean(
        TORUS, lambda spins: abs(spins.mean(axis=-1)), eps=0.05, **run
    ),
}
NOTEBOOK = f"""
# %%
import math
import mcbounds as mcb
from distributed import Client, LocalCluster

class Tilted:
    log_base = 0.0
    def __init__(self, tilt): self.tilt = tilt
    def base_sample(self, rng): return rng.random()
    def exact_sample(self, rng): return rng.random() ** 0.5
    def log_weight(self, x, level): return level * self.tilt(x)
    def move(self, x, level, rng): return rng.random() ** (1 / (1 + level))

model = Tilted(lambda x: math.log(x))
# %%
with LocalCluster(**{CLUSTER!r}) as cluster, Client(cluster) as client:
    remote = mcb.partition_function(model, rng=0, workers=client.get_executor())
remote == mcb.partition_function(model, rng=0, workers=1), remote.converged
"""


@pytest.fixture(scope="module")
def client():
    with LocalCluster(**CLUSTER) as cluster, Client(cluster) as client:
        yield client


def tilted(hook):
    """A model that is sent by value, like one from a notebook. It calls ``hook`` in each start."""

    class Tilted:
        log_base = 0.0

        def base_sample(self, rng):
            return rng.random()

        def exact_sample(self, rng):
            hook()
            return rng.random() ** 0.5

        def log_weight(self, x, level):
            return level * np.log(x)

        def move(self, x, level, rng):
            return rng.random() ** (1 / (1 + level))

    return Tilted()


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_results_are_the_local_ones(job, client):
    assert job(rng=0, workers=client.get_executor()) == job(rng=0, workers=1)


@pytest.mark.slow
def test_a_model_and_a_lambda_defined_in_a_notebook(tmp_path):
    (source := tmp_path / "cluster.py").write_text(NOTEBOOK)
    assert execute(source).cells[-1].outputs[-1].data["text/plain"] == "(True, True)"


def test_a_worker_killed_midway(client, tmp_path):
    parent, mark = os.getpid(), str(tmp_path / "killed")

    def kill_one_worker():
        if os.getpid() != parent and not Path(mark).exists():
            Path(mark).touch()
            os.kill(os.getpid(), 9)

    model = tilted(kill_one_worker)
    remote = mcb.partition_function(model, rng=0, workers=client.get_executor())
    assert Path(mark).exists()
    assert remote == mcb.partition_function(model, rng=0, workers=1)


@pytest.mark.parametrize("kind", ["dask", "processes"])
def test_ctrl_c_stops_a_unit_on_a_worker(kind, client, tmp_path):
    def appears(name):
        return any((tmp_path / name).exists() or time.sleep(0.05) for _ in range(600))

    def tasks(run):
        yield str(tmp_path), run.deadline
        assert appears("begun")
        raise KeyboardInterrupt

    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        workers = client.get_executor() if kind == "dask" else pool
        with pytest.raises(KeyboardInterrupt), Run(0, workers, False, 60) as run:
            list(run.map(waits_for_the_deadline, tasks(run), total=0, label=None))
        assert appears("ended")


def test_errors_come_back_as_themselves(client):
    def refuse():
        raise mcb.AssumptionError("no samples today")

    model = tilted(lambda: None)
    model.move = lambda *_: refuse()
    with pytest.raises(mcb.AssumptionError, match="no samples today"):
        mcb.partition_function(model, workers=client.get_executor())


def test_an_object_that_cannot_be_sent(client):
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to workers.*lock"):
        mcb.partition_function(tilted(lambda: lock.locked()), workers=client.get_executor())


def test_an_object_that_a_worker_cannot_load(client):
    parent = os.getpid()

    def load():
        if os.getpid() != parent:
            raise ModuleNotFoundError("No module named 'only_here'")

    class OnlyHere:
        def __reduce__(self):
            return load, ()

    model = tilted(lambda: None)
    model.extra = OnlyHere()
    with pytest.raises(TypeError, match="cannot be loaded by a worker.*only_here"):
        mcb.partition_function(model, workers=client.get_executor())


def test_a_lambda_in_a_plain_process_pool():
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="cannot be sent.*Dask"):
        mcb.partition_function(tilted(lambda: None), workers=pool)
