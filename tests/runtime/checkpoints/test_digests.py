import collections
import dataclasses
import functools
import json
import re
import threading
import types
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.runtime.checkpoints._digests import digest
from mcbounds.runtime.checkpoints._format_1 import format_1_digest


class Holder:
    def __init__(self, data):
        self.data, self.itself = data, self

    def get(self):
        return self.data

    @functools.cached_property
    def doubled(self):
        return 2 * self.data


class Slotted:
    __slots__ = ("data",)


class Heir(Slotted):
    __slots__ = ()

    def __init__(self, data):
        self.data = data


@dataclasses.dataclass(frozen=True)
class Record:
    data: int


def defined(source, **names):
    """As in a notebook."""
    exec(source, scope := {"__name__": "__main__", **names})
    return scope["it"]


def settings(x):
    module = types.ModuleType("__main__.settings")
    module.beta = x
    return module


MAKERS = {
    "graph": lambda x: nx.Graph([(0, 1, {"weight": x})]),
    "containers": lambda x: {"a": [{1, x}]},
    "array": lambda x: np.array([x]),
    "large integers": lambda x: np.array([2**60 + x]),
    "strings": lambda x: np.array([str(x)]),
    "sparse": lambda x: sparse.csr_array([[x]]),
    "deep": lambda x: functools.reduce(lambda inner, _: Holder(inner), range(12), x),
    "closure": lambda x: lambda: x,
    "compiled": lambda x: numba.njit(lambda: x),
    "partial": lambda x: functools.partial(np.add, x),
    "method": lambda x: Holder(x).get,
    "range": range,
    "bytes": bytes,
    "deque": lambda x: collections.deque([x]),
    "slots": Heir,
    "dataclass": Record,
    "pattern": lambda x: re.compile(str(x)),
    "distribution": stats.norm,
    "keyword default": lambda x: lambda *, y=x: y,
    "class attribute": lambda x: type("Kind", (), {"beta": x})(),
    "built-in model": lambda x: mcb.Ising(nx.path_graph(2), x),
    "chain": lambda x: mcb.FiniteChain([[0.5, 0.5], [1 / x, 1 - 1 / x]]),
    "global": lambda x: defined("it = lambda: [BETA for _ in 'a']", BETA=x),
    "own module": lambda x: defined("it = lambda: settings.beta", settings=settings(x)),
}
CODE = {
    "code": lambda x: defined(f"class Kind:\n def f(self): return {x}\nit = Kind()"),
}


@pytest.mark.parametrize("name", [digest, format_1_digest])
@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_all_the_data_of_a_model_identifies_it(make, name):
    assert name(Holder(make(2))) == name(Holder(make(2))) != name(Holder(make(3)))


@pytest.mark.parametrize("make", CODE.values(), ids=CODE)
def test_only_format_1_reads_code(make):
    one, other = Holder(make(2)), Holder(make(3))
    assert digest(one) == digest(other)
    assert format_1_digest(one) == format_1_digest(Holder(make(2))) != format_1_digest(other)


def test_a_filled_cache_or_an_unused_global_changes_nothing():
    used = Holder(2)
    assert used.doubled == 4
    assert digest(used) == digest(Holder(2))
    one, other = (defined("it = lambda x: x.result", result=k) for k in (1, 2))
    assert digest(Holder(one)) == digest(Holder(other))


def test_what_cannot_be_recognized_is_refused():
    with pytest.raises(TypeError, match="holds a lock.*__getstate__"):
        digest(Holder(threading.Lock()))


def test_format_1_knows_our_public_names_as_the_release_did():
    stored = Path(__file__).parents[2] / "fixtures" / "released-2f2e7c7" / "digests.json"
    names = json.loads(stored.read_text())
    assert {name: format_1_digest([getattr(mcb, name)]) for name in names} == names
