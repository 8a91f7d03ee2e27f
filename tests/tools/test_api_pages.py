"""The API reference lists every public name, and each example runs as pasted."""

import builtins
import doctest
import importlib
import pkgutil
import symtable

import pytest

import mcbounds
import mcbounds.bounds
from book_api import TASKS, WRITING

BOUNDS = [x.name for x in pkgutil.iter_modules(mcbounds.bounds.__path__, "mcbounds.bounds.")]


def undefined(source):
    """The global names that code reads and never sets."""
    tables = [symtable.symtable(source, "example", "exec")]
    known = {x.get_name() for x in tables[0].get_symbols() if x.is_assigned() or x.is_imported()}
    for table in tables:
        tables += table.get_children()
    symbols = (x for table in tables for x in table.get_symbols() if x.is_global())
    return {x.get_name() for x in symbols} - known - set(dir(builtins))


def test_each_name_has_one_task():
    assert sorted(" ".join(TASKS.values()).split()) == sorted(mcbounds.__all__)


def test_a_missing_import_is_noticed():
    assert undefined("import math\nf = lambda x: np.exp(x) + math.pi + len(y)") == {"np", "y"}


@pytest.mark.parametrize("name", ["mcbounds", *WRITING, *BOUNDS])
def test_examples_have_their_imports(name):
    module, missing = importlib.import_module(name), {}
    for member in (getattr(module, x) for x in module.__all__):
        for part in filter(callable, [member, *getattr(member, "__dict__", {}).values()]):
            examples = doctest.DocTestParser().get_examples(part.__doc__ or "")
            if names := undefined("".join(example.source for example in examples)):
                missing[part.__qualname__] = names
    assert missing == {}
