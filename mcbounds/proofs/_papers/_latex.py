"""Typeset a formula in the author's own order of terms."""

import ast
import re
from typing import NamedTuple

import sympy as sp

from mcbounds.proofs._papers._notation import Formula, Scope
from mcbounds.proofs._papers._reading import SIGNS

__all__ = ["RELATIONS", "Printer", "escape", "width"]

RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
# How tightly a piece holds together. A sum sign reaches over all that follows it.
_CLAIM, _SUM, _NEGATIVE, _OPEN, _PRODUCT, _APPLIED, _POWER, _ATOM = range(8)
_SPELLINGS = {"lam": "lambda", "eps": "varepsilon"}
_TEMPLATES = {
    "sqrt": r"\sqrt{#1}",
    "abs": "#|1|",
    "floor": r"\left\lfloor #1 \right\rfloor",
    "ceil": r"\left\lceil #1 \right\rceil",
    "binomial": r"\binom{#1}{#2}",
    "factorial": "#(1)!",
    "log": r"\ln #(1)",
    "Pr": r"\mathbb{P}#<1>",
    "ind": r"\mathbf{1}#[1]",
    "trace": r"\operatorname{tr}#<1>",
    "Gamma": r"\Gamma#<1>",
}
_RANGES = {
    "event": r" \in \{0, 1\}",
    "count": r" \in \{1, 2, \dots\}",
    "natural": r" \in \{0, 1, \dots\}",
    "integer": r" \in \mathbb{Z}",
    "positive": " > 0",
    "nonnegative": r" \ge 0",
}
_LARGE = {"Sum": r"\sum", "Product": r"\prod"}


class _Piece(NamedTuple):
    tex: str
    hold: int = _ATOM
    #: How tightly its right end holds, if that is a piece of its own.
    end: int = _ATOM


def escape(text: str) -> str:
    """Words as LaTeX. Outside ``\\text``, every renderer reads the escapes alike."""
    special = {
        "\\": r"\backslash ",
        "^": r"\wedge ",
        "~": r"\sim ",
        "`": "'",
        "<": "< ",
        "$": r"\$",
    }
    runs = re.split(r"([\\^~`<$&%#_{}])", " ".join(text.split()))
    return "".join(
        special.get(run, "\\" + run) if i % 2 else rf"\text{{{run}}}"
        for i, run in enumerate(runs)
        if run
    )


def width(tex: str) -> float:
    """Roughly, in ems."""
    tokens = re.findall(r"\\text\{[^{}]*\}|\\[a-zA-Z]+|\\.|\S", tex)[::-1]

    def one() -> float:
        token = tokens.pop() if tokens else "}"
        if token == "{":
            total = 0.0
            while tokens and tokens[-1] != "}":
                total += one()
            del tokens[-1:]
            return total
        if token in (r"\frac", r"\binom"):
            return max(one(), one()) + (0.4 if token == r"\frac" else 1.5)
        if token in ("_", "^"):
            return 0.6 * one()
        if token.startswith(r"\text{"):
            return 0.46 * (len(token) - 7)
        if token in (
            r"\left",
            r"\right",
            r"\mathbb",
            r"\mathrm",
            r"\mathbf",
            r"\hat",
            r"\bar",
            r"\,",
        ):
            return 0.15
        wide = ("+", "-", "=", "<", ">", r"\le", r"\ge", r"\sqrt", r"\ln", r"\quad", r"\sum")
        return 1.2 if token in wide else 1.9 if token in (r"\max", r"\min", r"\exp") else 0.55

    total = 0.0
    while tokens:
        total += one()
    return total


def _fenced(tex: str, left: str = "(", right: str = ")") -> str:
    if re.search(r"\\(frac|sum|prod|int|binom|left|sqrt|begin)", tex):
        return rf"\left{left}{tex}\right{right}"
    return rf"\lvert {tex}\rvert " if left == "|" else f"{left}{tex}{right}"


def _held(piece: _Piece, hold: int) -> str:
    return piece.tex if piece.hold >= hold else _fenced(piece.tex)


def _end(piece: _Piece) -> int:
    """How a piece ends, once it is fenced as a last factor."""
    if piece.hold < _OPEN:
        return _ATOM
    return piece.hold if piece.hold in (_OPEN, _APPLIED) else piece.end


class Printer:
    def __init__(self, scope: Scope, small: bool = False) -> None:
        self.scope, self.small = scope, small

    def tex(self, formula: Formula) -> str:
        return self._piece(formula.tree).tex

    def lines(self, formula: Formula, room: float) -> list[str]:
        """Break a long formula between its terms, or else between its factors."""
        if width(whole := self.tex(formula)) <= room:
            return [whole]
        node, chunks = formula.tree, []
        adding = isinstance(getattr(node, "op", None), ast.Add | ast.Sub)
        while isinstance(node, ast.BinOp) and isinstance(
            node.op, ast.Add | ast.Sub if adding else ast.Mult
        ):
            mark = {ast.Add: "+", ast.Sub: "-", ast.Mult: r"\times"}[type(node.op)]
            chunks.append((mark, _held(self._piece(node.right), _OPEN if adding else _PRODUCT)))
            node = node.left
        lines = [_held(self._piece(node), _SUM if adding or not chunks else _PRODUCT)]
        for mark, chunk in reversed(chunks):
            if width(joined := f"{lines[-1]} {mark} {chunk}") <= room:
                lines[-1] = joined
            else:
                lines.append(rf"\quad {{}} {mark} {chunk}")
        return lines

    def name(self, name: str) -> str:
        stem, bar, index = name.lstrip("_").partition("_")  # A rule's own index begins with _.
        letters = re.match(r"\D*", stem).group()  # type: ignore[union-attr]
        spelled = _SPELLINGS.get(letters, letters) + stem[len(letters) :] + bar + index
        tex = sp.latex(sp.Symbol(spelled))
        return re.sub(r"(?<![\\a-zA-Z])([a-zA-Z]{2,})", r"\\mathrm{\1}", tex)

    def _ranging(self, node: ast.expr) -> str:
        """A quantified name, with the values that it runs through."""
        entry = self.scope.get(f"declared {ast.unparse(node)}")
        kind = entry.kind if entry else frozenset()
        tex = self._piece(node).tex + next((x for word, x in _RANGES.items() if word in kind), "")
        return r"\text{random } " * bool(kind & {"random", "event"}) + tex

    def _script(self, node: ast.expr) -> str:
        return Printer(self.scope, small=True)._piece(node).tex

    def _piece(self, node: ast.expr) -> _Piece:
        match node:
            case ast.Constant(x):
                digits, mark, power = repr(x).partition("e")
                if not mark:
                    return _Piece(digits)
                return _Piece(
                    (rf"{digits} \cdot " * (digits != "1")) + f"10^{{{int(power)}}}", _PRODUCT
                )
            case ast.Name("oo"):
                return _Piece(r"\infty")
            case ast.Name(name):
                return self._call(name, [])
            case ast.Attribute(inner, _):
                return _Piece(_held(self._piece(inner), _ATOM) + r"^{\top}", _POWER)
            case ast.UnaryOp(ast.Not(), inner):
                return _Piece(r"\text{not }" + _held(self._piece(inner), _SUM), _CLAIM)
            case ast.UnaryOp(_, inner):
                piece = self._piece(inner)
                return _Piece("-" + _held(piece, _OPEN), _NEGATIVE, _end(piece))
            case ast.BinOp(left, op, right):
                return self._arithmetic(left, op, right)
            case ast.Compare(first, ops, others):
                rest = (
                    f" {RELATIONS[SIGNS[type(op)]]} {self._piece(x).tex}"
                    for op, x in zip(ops, others, strict=True)
                )
                return _Piece(self._piece(first).tex + "".join(rest), _CLAIM)
            case ast.BoolOp(op, members):
                word = r"\ \text{ and }\ " if isinstance(op, ast.And) else r"\ \text{ or }\ "
                parts = (_held(self._piece(x), isinstance(x, ast.BoolOp)) for x in members)
                return _Piece(word.join(parts), _CLAIM)
            case ast.IfExp(condition, yes, no):
                a, when, b = (self._piece(x).tex for x in (yes, condition, no))
                rows = rf"{a} & \text{{if }} {when} \\ {b} & \text{{otherwise}}"
                return _Piece(rf"\begin{{cases}} {rows} \end{{cases}}", _OPEN)
            case ast.Lambda(parameters, body):
                names = ", ".join(self.name(x.arg) for x in parameters.args)
                return _Piece(rf"{names} \mapsto {self._piece(body).tex}", _CLAIM)
            case ast.Call(ast.Name(name), args, _):
                return self._call(name, args) if name in self.scope else self._built_in(name, args)
        raise ValueError(f"{ast.unparse(node)} is not a formula")

    def _arithmetic(self, left: ast.expr, op: ast.operator, right: ast.expr) -> _Piece:
        match left, op:
            case ast.BinOp(ast.BinOp(op=ast.Div()) as quotient, ast.Mult(), top), ast.Div():
                # Python reads a/b*c/d as one quotient, and a person as two.
                return self._arithmetic(quotient, ast.Mult(), ast.BinOp(top, op, right))
        a, b = self._piece(left), self._piece(right)
        if isinstance(op, ast.Pow):
            base = _fenced(a.tex) if a.tex.startswith(r"\frac") else _held(a, _ATOM)
            return _Piece(f"{base}^{{{self._script(right)}}}", _POWER)
        if isinstance(op, ast.Div):
            if self.small:
                return _Piece(f"{_held(a, _NEGATIVE)}/{_held(b, _APPLIED)}", _OPEN)
            return _Piece(rf"\frac{{{a.tex}}}{{{b.tex}}}", _POWER)
        if isinstance(op, ast.Mult):
            first = a.tex if a.hold == _NEGATIVE and a.end != _OPEN else _held(a, _PRODUCT)
            last = _held(b, _OPEN)
            # A dot keeps "2 3" and "ln x y" from being misread.
            ambiguous = _APPLIED in (a.hold, a.end) and not re.search(r"[)\]!]$", first)
            mark = r" \cdot " if re.match(r"\d|\\frac\{\d+\}\{\d+\}", last) or ambiguous else r"\,"
            hold = _NEGATIVE if first.startswith("-") else min(_end(b), _PRODUCT)
            return _Piece(first + mark + last, hold, _end(b))
        mark = "+" if isinstance(op, ast.Add) else "-"
        return _Piece(f"{a.tex} {mark} {_held(b, _OPEN)}", _SUM)

    def _call(self, name: str, args: list[ast.expr]) -> _Piece:
        entry = self.scope.get(name)
        template = getattr(entry, "latex", None) or self.name(name)
        if args and "#" not in template:
            if getattr(entry, "kind", set()) & {"kernel", "operator"} and len(args) == 1:
                template += " #(1)"
            else:
                template += _fenced(", ".join(self._piece(x).tex for x in args))
        return self._fill(template, args)

    def _fill(self, template: str, args: list[ast.expr]) -> _Piece:
        def argument(match: re.Match) -> str:
            style, node = match[1], args[int(match[2]) - 1]
            before = template[: match.start()]
            in_script = re.search(r"[_^]\{[^{}]*$", before)
            piece = Printer(self.scope, self.small or bool(in_script))._piece(node)
            if style == "(":
                return piece.tex if piece.hold >= _APPLIED else _fenced(piece.tex)
            fences = {"[": "[]", "<": "()", "|": "||"}.get(style)
            return _fenced(piece.tex, *fences) if fences else piece.tex

        if not args:
            template = re.sub(r"[_^]?\{?#[(\[<|]?\d[)\]>|]?\}?", "", template)
        tex = re.sub(r"#(?:(?=\d)|([(\[<|]))(\d)(?(1)[)\]>|])", lambda m: argument(m), template)
        loose = re.search(r"#\(\d\)!?$", template)
        raised = re.search(r"\^(\{[^{}]*\}|\\?\w+|\W)(_\{[^{}]*\}|_\w)?$|'$", template)
        return _Piece(tex, _APPLIED if loose else _POWER if raised else _ATOM)

    def _built_in(self, name: str, args: list[ast.expr]) -> _Piece:
        if name in _TEMPLATES:
            return self._fill(_TEMPLATES[name], args)
        match name, args:
            case "exp", [x] if width(self._script(x)) < 5:
                return _Piece(f"e^{{{self._script(x)}}}", _POWER)
            case "Sum" | "Product" | "Integral", [body, ast.Tuple([x, low, high])]:
                index, first, last = map(self._script, (x, low, high))
                inner = _held(self._piece(body), _OPEN)
                if name in _LARGE:
                    return _Piece(f"{_LARGE[name]}_{{{index}={first}}}^{{{last}}} {inner}", _OPEN)
                return _Piece(rf"\int_{{{first}}}^{{{last}}} {inner}\,d{index}", _OPEN)
            case "Limit", [body, x, point]:
                arrow = r"\to" if "oo" in ast.unparse(point) else r"\downarrow"
                below = f"{self._script(x)} {arrow} {self._script(point)}"
                return _Piece(rf"\lim_{{{below}}} {_held(self._piece(body), _OPEN)}", _OPEN)
            case "diff", [body, x, *order]:
                power = f"^{{{self._script(order[0])}}}" if order else ""
                mark = rf"\frac{{d{power}}}{{d {self._piece(x).tex}{power}}}"
                return _Piece(rf"{mark}\,{_held(self._piece(body), _OPEN)}", _OPEN)
            case "implies", [condition, claim]:
                a, b = self._piece(claim).tex, self._piece(condition).tex
                return _Piece(rf"{a} \quad\text{{if }} {b}", _CLAIM)
            case "forall", [*specs, claim]:
                ranges = (
                    r"{} = {}, \dots, {}".format(*(self._piece(x).tex for x in spec.elts))
                    if isinstance(spec, ast.Tuple)
                    else self._ranging(spec)
                    for spec in specs
                )
                every = r",\ ".join(ranges)
                if isinstance(claim, ast.Call) and getattr(claim.func, "id", "") == "implies":
                    condition, claim = claim.args
                    every += r" \text{ with } " + self._piece(condition).tex
                return _Piece(rf"{self._piece(claim).tex} \quad\text{{for all }} {every}", _CLAIM)
        inner = _fenced(", ".join(self._piece(x).tex for x in args))
        return _Piece(rf"\operatorname{{{name}}}{inner}")
