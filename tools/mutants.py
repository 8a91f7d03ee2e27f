"""Every way to change one constant or one sign in the formulas of a module.

Checks of input are no formulas. Neither is a line marked `# solver`: it holds a tolerance or a
bracket, which by design does not change the result. A formula that shows no constant and no sign
has the constant factor 1, and that is changed.
"""

import ast
import copy
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

SOLVER = "# solver"
OPPOSITE = {ast.Add: ast.Sub, ast.Sub: ast.Add}


class Mutant(NamedTuple):
    path: Path
    statement: int  # Its place among the module's statements.
    node: int  # Its place in a walk of that statement.
    line: int
    change: str

    def __str__(self) -> str:
        return f"{self.path.name}:{self.line}: {self.change}"

    def applied(self, module: ast.Module, change: Callable | None = None) -> ast.stmt:
        """A changed copy of the statement."""
        statement = copy.deepcopy(module.body[self.statement])
        target = list(ast.walk(statement))[self.node]

        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                return (change or changed)(node) if node is target else self.generic_visit(node)

        return ast.fix_missing_locations(Replace().visit(statement))


def mutants(path: Path) -> Iterator[Mutant]:
    source = path.read_text(encoding="utf-8")
    lines = source.splitlines()
    for place, statement in enumerate(ast.parse(source).body):
        spared = {id(node) for check in input_checks(statement) for node in ast.walk(check)}
        found = [
            (index, node)
            for index, node in enumerate(ast.walk(statement))
            if changed(node) and id(node) not in spared and SOLVER not in lines[node.lineno - 1]
        ]
        inside = [(index, node) for index, node in found if not isinstance(node, ast.Return)]
        is_public = not getattr(statement, "name", "_").startswith("_")
        for index, node in inside or (found if is_public else []):
            change = f"{ast.unparse(node)}  ->  {ast.unparse(changed(node))}"
            yield Mutant(path, place, index, node.lineno, f"{change} (column {node.col_offset})")


def changed(node: ast.AST) -> ast.AST | None:
    """A whole number grows by 1, another constant moves by a tenth, and a sign turns over."""
    match node:
        case ast.Constant(value) if type(value) in (int, float):
            return ast.Constant(value + 1 if value == int(value) else value * 0.9)
        case ast.Attribute(ast.Name("math" | "np"), "e" | "pi"):
            return ast.BinOp(node, ast.Mult(), ast.Constant(1.1))
        case ast.UnaryOp(ast.USub(), operand):
            return operand
        case ast.BinOp(op=sign) | ast.AugAssign(op=sign) if type(sign) in OPPOSITE:
            turned = copy.copy(node)
            turned.op = OPPOSITE[type(sign)]()
            return turned
        case ast.Return(value) if value and not isinstance(value, ast.Tuple):
            return ast.Return(ast.BinOp(value, ast.Mult(), ast.Constant(1.1)))
    return None


def input_checks(statement: ast.stmt) -> Iterator[ast.AST]:
    for node in ast.walk(statement):
        match node:
            case ast.If(test, [ast.Raise() as refusal]):
                yield from (test, refusal)
            case ast.Call(ast.Attribute(ast.Name("_checks")), [_, _, *limits], keywords):
                yield from (*limits, *keywords)
            case ast.keyword("least"):
                yield node
