"""Change the code that turns a theorem into a run length or a share of alpha, and see whether
tests/test_planning.py then fails.

Besides constants and signs, a precision or a chance that is passed on grows by a tenth, and a
ceiling becomes a floor. Each change is made in a forked copy, so this needs Linux or macOS.
"""

import argparse
import ast
import contextlib
import importlib
import os
import re
import resource
import sys
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from types import ModuleType

import pytest

from mutants import Mutant, changed, input_checks

TESTS = Path(__file__).resolve().parents[1] / "tests" / "test_planning.py"
CPU_SECONDS = 20
MODULES = {
    "medians": "sampling._medians",
    "relative_mean": "sampling._relative_mean",
    "bounded_mean": "sampling._bounded_mean",
    "chain_plans": "chains.finite._plans",
    "drift_plans": "chains.drift._plans",
    "contraction_plans": "chains.contraction._plans",
    "refute_drift": "chains.drift._refute",
    "product_plans": "chains.products._plans",
    "midpoint": "partition._midpoint",
    "mpa": "partition._mpa",
    "sandwich": "partition._sandwich",
    "paired_product": "partition._paired_product",
}
#: By subject, the functions that plan. The subject's tests are the class named for it.
PLANNERS = {
    "medians": "source_runs cheapest_median",
    "relative_mean": "plan_relative_mean _moments",
    "chain_plans": "Constants.log_chi_after plan_spectral log_chi_of_state _after_entry _one_run"
    " _hoeffding_length _chebyshev_length",
    "drift_plans": "plan_drift _Problem.regeneration _Problem.scale _Problem.one_walk",
    "product_plans": "plan_product_in_time _source_sizes _sharper_sizes _sharper_burn_in _lengths"
    " _round_up",
    "contraction_plans": "plan_contraction _one_run",
    "midpoint": "plan_midpoint",
    "mpa": "_plan",
}
#: Of these, only the lines that speak of alpha.
SHARERS = {
    "sandwich": "annealing_path Sandwich.bounds",
    "bounded_mean": "Tally._margins lower_bound",
    "paired_product": "run_paired_product",
    "refute_drift": "refute_drift _Search.drift_failure _Search.minorization_failure",
}
#: Code that chooses among plans, each of them valid, or that fills in a label which is replaced.
STEERING = re.compile(
    r"source_runs\(alpha\) \+ 4|1e-09|(failure|eps) (>|==) 0|runs (>|==) 1"
    r"|alpha < _UNDERFLOW|share \* failure"
    r"|(decent|ample|roots|first_order) = .*|burn_in = _minimize.*|np\.maximum\(np\.ceil.*"
    r"|problem\.one_walk_may_beat.*|range\(max\(best.*|runs = cheapest_median.*"
    r"|length = int\(_lengths.*|alpha=failure|Plan\(burn_in=sum.*|power != 2|_in_range.*"
    r"|require_plannable\(max\(b.*|best = drift.*"
)
PASSED_ON = {"eps", "alpha", "failure", "late", "relative"}


def altered(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.Attribute(ast.Name("math" | "np") as module, "ceil"):
            return ast.Attribute(module, "floor", ast.Load())
        case ast.Name(name) | ast.Attribute(_, name) if name in PASSED_ON:
            return ast.BinOp(node, ast.Mult(), ast.Constant(1.1))
    return None if isinstance(node, ast.Return) else changed(node)


def definition(module: ModuleType, name: str) -> ast.FunctionDef:
    node: ast.AST = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    for part in name.split("."):
        node = next(x for x in node.body if getattr(x, "name", None) == part)
    return node


def changes(module: ModuleType, name: str, word: str) -> Iterator[Mutant]:
    path, function = Path(module.__file__), definition(module, name)
    lines = path.read_text(encoding="utf-8").splitlines()
    calls = [x for x in ast.walk(function) if isinstance(x, ast.Call)]
    # Defaults, checks of input and messages plan nothing.
    idle = [function.args, *input_checks(function)]
    idle += [x for call in calls if "_checks." in ast.unparse(call.func) for x in call.args]
    idle += [x for x in ast.walk(function) if isinstance(x, ast.JoinedStr)]
    idle += [x for call in calls if ast.unparse(call.func) == "require_alpha" for x in call.args]
    code = (x for x in ast.walk(function) if isinstance(x, ast.expr | ast.Assign | ast.keyword))
    idle += [x for x in code if STEERING.fullmatch(ast.unparse(x))]
    spared = {id(node) for part in idle for node in ast.walk(part)}
    for index, node in enumerate(ast.walk(function)):
        is_stored = isinstance(getattr(node, "ctx", None), ast.Store)
        if id(node) in spared or is_stored or not (new := altered(node)):
            continue
        if word in lines[node.lineno - 1]:
            change = f"{ast.unparse(node)}  ->  {ast.unparse(new)} (column {node.col_offset})"
            yield Mutant(path, 0, index, node.lineno, change)


def run_tests(subject: str) -> int:
    chosen = f"{TESTS}::Test{subject.title().replace('_', '')}"
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        return pytest.main(
            ["-x", "--assert=plain", "--tb=no", "--override-ini", "addopts=", chosen]
        )


def survives(subject: str, module: ModuleType, name: str, mutant: Mutant | None) -> bool:
    if (process := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        if mutant:
            new = mutant.applied(ast.Module([definition(module, name)], []), altered)
            exec(compile(ast.Module([new], []), module.__file__, "exec"), vars(module), made := {})
            reduce(getattr, name.split("."), module).__code__ = made[new.name].__code__
        os._exit(run_tests(subject))
    return os.waitpid(process, 0)[1] == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="*", help=f"default: {' '.join(PLANNERS | SHARERS)}")
    total, alive = 0, []
    for subject in parser.parse_args().subjects or PLANNERS | SHARERS:
        module = importlib.import_module(f"mcbounds.{MODULES[subject]}")
        # The first run loads what every copy needs.
        if run_tests(subject) or not survives(subject, module, "", None):
            sys.exit(f"the tests of {subject} fail without any change")
        for name in (PLANNERS | SHARERS)[subject].split():
            for mutant in changes(module, name, "alpha" * (subject in SHARERS)):
                total += 1
                if survives(subject, module, name, mutant):
                    alive.append(mutant)
                    print(f"Not caught: {mutant}", flush=True)
    print(f"{total - len(alive)} of {total} changes make a test of planning fail")
    sys.exit(bool(alive))


if __name__ == "__main__":
    main()
