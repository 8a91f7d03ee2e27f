"""Every way to change one constant or one sign in the formulas of a module.

Checks of input are no formulas. Neither is a line marked `# solver`: it holds a tolerance or a
bracket, which by design does not change the result.
"""

import ast
import copy
from collections.abc import Iterator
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

    def applied(self, module: ast.Module) -> ast.stmt:
        """A changed copy of the statement."""
        statement = copy.deepcopy(module.body[self.statement])
        target = list(ast.walk(statement))[self.node]

        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                return changed(node) or node if node is target else self.generic_visit(node)

        return ast.fix_missing_locations(Replace().visit(statement))


def mutants(path: Path) -> Iterator[Mutant]:
    source = path.read_text(encoding="utf-8")
    lines = source.splitlines()
    for place, statement in enumerate(ast.parse(source).body):
        spared = {id(node) for check in input_checks(statement) for node in ast.walk(check)}
        for index, node in enumerate(ast.walk(statement)):
            new = changed(node)
            if new and id(node) not in spared and SOLVER not in lines[node.lineno - 1]:
                change = f"{ast.unparse(node)}  ->  {ast.unparse(new)} (column {node.col_offset})"
                yield Mutant(path, place, index, node.lineno, change)


def changed(node: ast.AST) -> ast.AST | None:
    """A whole number grows by 1, another constant by a tenth, and a sign turns over."""
    match node:
        case ast.Constant(value) if type(value) in (int, float):
            return ast.Constant(value + 1 if value == int(value) else value * 1.1)
        case ast.Attribute(ast.Name("math" | "np"), "e" | "pi"):
            return ast.BinOp(node, ast.Mult(), ast.Constant(1.1))
        case ast.UnaryOp(ast.USub(), operand):
            return operand
        case ast.BinOp(op=sign) | ast.AugAssign(op=sign) if type(sign) in OPPOSITE:
            turned = copy.copy(node)
            turned.op = OPPOSITE[type(sign)]()
            return turned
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
