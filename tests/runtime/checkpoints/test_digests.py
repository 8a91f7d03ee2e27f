import collections
import dataclasses
import functools
import re
import threading
import types

import networkx as nx
import numba
import numpy as np
import pytest
from scipy import sparse, stats

from mcbounds.runtime.checkpoints._digests import digest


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
    "code": lambda x: defined(f"class Kind:\n def f(self): return {x}\nit = Kind()"),
    "global": lambda x: defined("it = lambda: [BETA for _ in 'a']", BETA=x),
    "own module": lambda x: defined("it = lambda: settings.beta", settings=settings(x)),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_all_that_a_model_depends_on_identifies_it(make):
    assert digest(Holder(make(2))) == digest(Holder(make(2))) != digest(Holder(make(3)))


def test_a_filled_cache_or_an_unused_global_changes_nothing():
    used = Holder(2)
    assert used.doubled == 4
    assert digest(used) == digest(Holder(2))
    one, other = (defined("it = lambda x: x.result", result=k) for k in (1, 2))
    assert digest(Holder(one)) == digest(Holder(other))


def test_what_cannot_be_recognized_is_refused():
    with pytest.raises(TypeError, match="holds a lock.*__getstate__"):
        digest(Holder(threading.Lock()))
