"""What a release promises: its public surface, and checkpoints of every model and method.

``python tests/released.py DIR`` records both for the mcbounds that Python finds. Run it once for
a release, into a new folder of ``tests/fixtures``. Never edit `Coin` or an entry of `CALLS`: the
stored checkpoints belong to them.
"""

import contextlib
import importlib
import inspect
import json
import math
import pkgutil
import re
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import networkx as nx

import mcbounds as mcb
import mcbounds.bounds
from mcbounds.runtime._running import Run


class Coin:
    log_base = math.log(2)

    def base_sample(self, rng):
        return self.move(0, 0.0, rng)

    def exact_sample(self, rng):
        return self.move(0, 1.0, rng)

    def log_weight(self, state, level):
        return 2.0 * level * state

    def move(self, state, level, rng):
        return int(rng.random() * (1 + math.exp(-2 * level)) < 1)


RING = nx.cycle_graph(5)
WEIGHTED = nx.Graph([(u, v, {"weight": 0.3 + 0.2 * u}) for u, v in RING.edges])
MODELS = {
    "ising": mcb.Ising(RING, 0.4),
    "weighted": mcb.Ising(WEIGHTED, 0.4, field=0.5),
    "matchings": mcb.MonomerDimer(nx.path_graph(4)),
    "colorings": mcb.Colorings(nx.complete_graph(4), 7),
    "density": mcb.DensityOfStates([0, 1, 2, 3], [1, 3, 3, 1], 1.0),
    "coin": Coin(),
}
METHODS = {
    "sandwich": {"eps": 0.1},
    "midpoint": {"eps": 0.004},
    "paired_product": {"eps": 0.5, "alpha": 0.3},
    "mpa": {"eps": 0.5},
}
CALLS = {
    f"{name}-{method}": {"model": model, "method": method, "workers": 1, **options}
    for name, model in MODELS.items()
    for method, options in METHODS.items()
}


@contextlib.contextmanager
def counting_work(interrupt_at=math.inf):
    """Yields a list that gains an item for each unit that is computed and not read."""
    computed, start = [], Run._start

    def counting(self, work, name):
        if self._checkpoint is None or name not in self._checkpoint:
            if len(computed) == interrupt_at:
                raise KeyboardInterrupt
            computed.append(name)
        return start(self, work, name)

    with mock.patch.object(Run, "_start", counting):
        yield computed


def parameters(member):
    """Name, kind and default of each parameter; None for what has no signature."""
    try:
        found = inspect.signature(member).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def surface():
    """Every public name, with its parameters."""
    theorems = [f"bounds.{each.name}" for each in pkgutil.iter_modules(mcbounds.bounds.__path__)]
    names = {}
    for path in ["mcbounds", *(f"mcbounds.{each}" for each in ["proofs", "plots", *theorems])]:
        module = importlib.import_module(path)
        for name in module.__all__:
            names[f"{path}.{name}"] = parameters(member := getattr(module, name))
            if inspect.isclass(member):
                for attribute in [*dir(member), *getattr(member, "__dataclass_fields__", ())]:
                    inherited = hasattr(Exception, attribute) or hasattr(tuple, attribute)
                    if not attribute.startswith("_") and not inherited:
                        names[f"{path}.{name}.{attribute}"] = parameters(
                            getattr(member, attribute, None)
                        )
    for command in ("partition", "notebooks", "evidence"):
        usage = subprocess.check_output([sys.executable, "-m", "mcbounds", command, "--help"])
        names |= {f"{command} {flag}": None for flag in re.findall(r"--\w[\w-]*", usage.decode())}
    return names


def write(path, entries):
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    write(folder / "surface.json", surface())
    results = {}
    for name, call in CALLS.items():
        try:
            with counting_work() as computed:
                whole = mcb.partition_function(**call, rng=1)
        except mcb.AssumptionError:  # The method does not apply to the model.
            continue
        done = (len(computed) + 1) // 2
        with counting_work(done), contextlib.suppress(KeyboardInterrupt):
            mcb.partition_function(**call, rng=1, checkpoint=folder / f"{name}.json")
        results[name] = {
            "done": done,
            "left": len(computed) - done,
            "python": sys.version_info[:2],
            "estimate": json.loads(whole.to_json()),
        }
    write(folder / "results.json", results)


if __name__ == "__main__":
    warnings.simplefilter("error")
    record(Path(sys.argv[1]))
