"""A statement as Markdown with typeset mathematics, and as plain text."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from mcbounds.proofs._papers._classical import RULES, Citation
from mcbounds.proofs._papers._latex import RELATIONS, Printer, escape, width
from mcbounds.proofs._papers._notation import Declared, Formula, names_in, quantified
from mcbounds.proofs._papers._reading import SIGNS

if TYPE_CHECKING:
    from mcbounds.proofs._papers._statements import Statement

__all__ = ["markdown", "plain", "tie"]

_PAGE = 37.0  # ems
_INLINE = 11.0
_SMALL = 0.86
_MARK = r"{\scriptstyle\blacksquare}"
_END = rf" \quad {_MARK}"
_KINDS = {
    "count": "positive integer",
    "natural": "nonnegative integer",
    "integer": "integer",
    "event": "event or its indicator",
    "expectation": "expectation",
    "kernel": "Markov kernel or conditional mean",
    "measure": "measure",
    "operator": "positive linear map",
    "identity": "identity matrix",
    "row": "row vector",
    "column": "column vector",
    "matrix": "matrix",
}


def _words(text: str) -> str:
    """Text that Markdown shows as it is."""
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_{}\[\]$#|~])", r"\\\1", text)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _display(rows: Iterable[str]) -> str:
    body = " \\\\[2pt]\n".join(rows)
    return f"\n\n$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$\n\n"


def _claim_rows(formula: Formula, printer: Printer, equals: str = "=") -> list[str]:
    node = formula.tree
    if isinstance(node, ast.BoolOp):
        return [row for x in node.values for row in _claim_rows(Formula(ast.unparse(x)), printer)]
    whole = printer.tex(formula)
    if isinstance(node, ast.Call) and width(whole) > _PAGE:
        while isinstance(node, ast.Call):  # Past forall and implies.
            node = node.args[-1]
        inner = Formula(ast.unparse(node))
        tail = whole.removeprefix(printer.tex(inner))
        return [*_claim_rows(inner, printer), f"&{tail}"]
    if not isinstance(node, ast.Compare):
        return [f"&{whole}"]
    left, *others = (Formula(ast.unparse(x)) for x in (node.left, *node.comparators))
    signs = [RELATIONS[SIGNS[type(op)]].replace("=", equals) for op in node.ops]
    if width(whole) <= _PAGE:
        rest = (f" {sign} {printer.tex(x)}" for sign, x in zip(signs, others, strict=True))
        return ["&" + printer.tex(left) + "".join(rest)]
    rows = [f"&{line}" for line in printer.lines(left, _PAGE)]
    for sign, side in zip(signs, others, strict=True):
        first, *more = printer.lines(side, _PAGE - 3)
        rows += [rf"&\quad {sign} {first}", *(rf"&\quad {line}" for line in more)]
    return rows


def _claims(formulas: Iterable[Formula], printer: Printer, end: str, equals: str = "=") -> str:
    groups = [_claim_rows(formula, printer, equals) for formula in formulas]
    rows: list[str] = []
    for number, group in enumerate(groups, start=1):
        group[-1] += end if number == len(groups) else ","
        if (
            rows
            and len(group) == len(groups[number - 2]) == 1
            and width(rows[-1] + group[0]) < _PAGE - 3
        ):
            rows[-1] += r"\qquad " + group[0][1:]
        else:
            rows += group
    return _display(rows)


def _kind(entry: Declared) -> str:
    noun = next((text for word, text in _KINDS.items() if word in entry.kind), "")
    words = [x for x in ("positive", "nonnegative", "symmetric", "diagonal") if x in entry.kind]
    if "random" in entry.kind:
        noun = f"random {noun or 'variable'}"
    return " ".join(filter(None, [*words, noun])) or "real"


def _kinds(statement: "Statement", by: Sequence[str]) -> dict[str, list[Declared]]:
    """What the prover took each name to be. ``by`` names the binders whose names count too."""
    formulas, groups = [*statement._claims, *statement._hypotheses], defaultdict(list)
    names = names_in(formulas, statement._scope)[0]
    names += [name for binder in by for name in quantified(formulas, binder)]
    for name in dict.fromkeys(names):
        if isinstance(entry := statement._scope.get(name), Declared) and name != "E":
            groups[_kind(entry)].append(entry)
    return groups


def _symbols(statement: "Statement", printer: Printer) -> str:
    """The kinds of the names, and what the prover took for granted."""

    def shown(entry: Declared) -> str:
        dots = ", ".join([*entry.parameters, *["_"] * entry.is_map])
        inner = Printer({**printer.scope, "_": Declared("_", (), frozenset(), r"\cdot")})
        return inner.tex(Formula(f"{entry.name}({dots})" if entry.parameters else entry.name))

    groups = _kinds(statement, ["Limit"]).items()
    parts = [f"${', '.join(map(shown, members))}$: {kind}" for kind, members in groups]
    formulas = [*statement._claims, *statement._hypotheses]
    formulas += statement._proof.links if statement._proof else []
    free, _ = names_in(formulas, statement._scope)
    entries = [x for x in map(statement._scope.get, free) if isinstance(x, Declared)]
    if "Pr" in free or any(x.is_map for x in entries):
        parts.append("means are finite")
    if {"diff", "Integral"} & set(free) and any(x.parameters for x in entries):
        parts.append("functions are smooth")
    if trusted := [RULES[x].title for x in statement.cites if RULES[x].conditions is None]:
        parts.append(f"in the text's setting, which justifies citing {_words(_listed(trusted))}")
    if statement._inverts:
        parts.append(f"${', '.join(map(printer.tex, statement._inverts))}$: invertible")
    return f"<small>{'; '.join(parts)}.</small>\n\n" if parts else ""


def _reason(reason: Any, printer: Printer | None = None) -> str:
    """As LaTeX if there is a printer, and otherwise as plain text."""
    if isinstance(reason, str):
        return escape(reason) if printer else reason
    text = f"cited: {reason.rule.title}" if isinstance(reason, Citation) else reason.label
    text = text.replace("cited: induction", "induction")
    if printer is None:
        return text
    values = getattr(reason, "_values", {})
    where = r",\ ".join(
        f"{printer.tex(Formula(name))} := {Printer(printer.scope, small=True).tex(value)}"
        for name, value in values.items()
        if not isinstance(value.tree, ast.Lambda)
    )
    short = where and width(where) < 8 and "mapsto" not in where
    return escape(text + " at " * bool(short)) + (rf"\ {where}" if short else "")


def _column(proof: Any, printer: Printer, end: str) -> str:
    """The first side, then each step on its own line, with its reasons beside it or below."""
    start = printer.lines(proof.first, _PAGE)
    hanging = len(start) == 1 and width(start[0]) < 7
    room = _PAGE - (width(start[0]) if hanging else 1) - 1.5
    steps = [
        (
            RELATIONS[step.sign],
            printer.lines(step.formula, room),
            r",\ ".join(dict.fromkeys(_reason(x, printer) for x in step.reasons)),
        )
        for step in proof.steps
    ]
    widest = max(width(line) for _, lines, _ in steps for line in lines)
    widest = widest if hanging else max(widest, *(width(line) - 2.5 for line in start))
    aligned = widest + _SMALL * max(width(note) for *_, note in steps) + 2 <= room
    rows, indent = ([], "") if hanging else ([f"&{line}" for line in start], r"\quad ")
    for sign, (first, *more), note in steps:
        head = start[0] + " " if hanging and not rows else ""
        rows += [f"{head}&{indent}{sign} {first}", *(f"&{indent}{line}" for line in more)]
        if note and aligned:
            rows[-1] += rf" && {{\small {note}}}"
        elif note and width([first, *more][-1]) + _SMALL * width(note) + 2 <= room:
            rows[-1] += rf" \qquad {{\small {note}}}"
        elif note:
            rows.append(rf"&\qquad\quad {{\small {note}}}")
    return _display([*rows[:-1], rows[-1] + end])


def _named(reasons: Iterable[Any]) -> str:
    return _listed([_words(_reason(reason)) for reason in reasons])


def _because(reasons: Sequence[Any]) -> str:
    names = dict.fromkeys(_words(_reason(reason)) for reason in reasons)
    return f" ({'; '.join(names)})" if names else ""


def _proof(statement: "Statement", printer: Printer) -> str:
    proof, text = statement._proof, "*Proof.*"
    if name := proof.induction:
        least = int(bool(statement._scope[name].kind & {"count", "positive"}))
        t, by = printer.tex(Formula(name)), _because(proof.base)
        text += f" By induction on ${t}$. The case ${t} = {least}$ is checked{by}."
        text += f" Let ${t} \\ge {least + 1}$, and let the claim hold at ${t} - 1$."
    if proof.cases:
        conditions = _listed([f"${printer.tex(case)}$" for case in proof.cases])
        text += f" Each step is checked in cases, by whether {conditions}."
    if proof.using:
        text += f" We use {_named(proof.using)}."
    cited = [pair for pair in dict.fromkeys(proof.taken_on_trust()) if pair[1] not in proof.links]
    if len(proof.steps) == 1 and not proof.hence:  # The column would only repeat the claim.
        text += f" Checked in one step{_because(proof.steps[0].reasons)}. " + f"${_MARK}$" * (
            not cited
        )
    else:
        text += _column(proof, printer, _END * (not cited and not proof.hence))
    for number, (citation, formula) in enumerate(cited, start=1):
        end = "." + _END * (number == len(cited) and not proof.hence)
        text += f"Cited ({_words(citation.rule.title)}):" + _claims([formula], printer, end)
    if proof.hence:
        text += f"The claim follows{_because(proof.hence.reasons)}. ${_MARK}$"
    return text


def markdown(statement: "Statement") -> str:
    printer = Printer(statement._scope)
    if statement.status == "defined":
        head = f"**{_words(statement.label)}.**" if statement._title else ""
        return (head + _claims(statement._claims, printer, "", ":=")).strip()
    notes = [statement._title]
    notes += {"cited": ["cited from "], "recalled": ["proved in notebook "]}.get(
        statement.status, []
    )
    notes[-1] += statement._source
    note = "; ".join(filter(None, notes))
    text = f"**{_words(statement.label)}**" + (f" ({_words(note)})." if note else "**.**")
    text = text.replace("****", "")
    named = [_words(x.label) for x in statement._given if not isinstance(x, Formula)]
    own = [x for x in statement._given if isinstance(x, Formula)]
    long = [x for x in own if width(printer.tex(x)) > _INLINE or isinstance(x.tree, ast.Call)]
    short = [f"${printer.tex(x)}$" for x in own if x not in long]
    text += f" Under {_listed(named)}," if named else ""
    if own:
        text += (" assume " if named else " Assume ") + _listed([*short, *[" "] * bool(long)])
        text = text.rstrip()
        text += _claims(long, printer, ".") + "Then" if long else ". Then"
    text += _claims(statement._claims, printer, ".")
    if statement.status != "assumed" or quantified(statement._claims, "Limit"):
        text += _symbols(statement, printer)
    text += _proof(statement, printer) if statement._proof else ""
    return text.strip()


def plain(statement: "Statement") -> str:
    claims = ", ".join(formula.text for formula in statement._claims)
    if statement.status == "defined":
        return claims.replace(" == ", " := ", 1)
    given = ", ".join(x.text if isinstance(x, Formula) else x.label for x in statement._given)
    source = f" ({statement.status}: {statement._source})" if statement._source else ""
    lines = [f"{statement.label}{source}. " + (f"If {given}, then " if given else "") + claims]
    groups = _kinds(statement, ["forall", "Limit"]).items()
    kinds = (f"{', '.join(x.name for x in members)}: {kind}" for kind, members in groups)
    notes = [*kinds, *(f"{x.text}: invertible" for x in statement._inverts)]
    lines += [f"({'; '.join(notes)})"] * bool(notes)
    if proof := statement._proof:
        ways = [f", by induction on {proof.induction}"] * bool(proof.induction)
        ways += [f", by whether {case.text}" for case in proof.cases]
        ways += [f", using {_reason(reason)}" for reason in proof.using]
        lines += [f"Proof{''.join(ways)}.", f"     {proof.first.text}"]
        widest = min(max(len(step.formula.text) for step in proof.steps), 60)
        for sign, formula, reasons in [*proof.steps, *filter(None, [proof.hence])]:
            note = f"   [{', '.join(map(_reason, reasons))}]" if reasons else ""
            lines.append(f"  {sign.replace('==', '='):>2} {formula.text:{widest}}{note}".rstrip())
    return "\n".join(lines)


def tie(statement: "Statement", function: str, side: str) -> tuple[str, str]:
    """Say, as plain text and as Markdown, that a function computes a side."""
    what = f"the {side} side of {statement.label}"
    shown = _words(what)
    if statement.status == "defined":
        head = Formula(ast.unparse(statement._claims[-1].tree.left))  # type: ignore[attr-defined]
        what, shown = head.text, f"${Printer(statement._scope).tex(head)}$"
    code = re.sub(r"[`\s]", "", function)
    return (
        f"{function} computes {what} (checked numerically).",
        f"<small>`{code}` computes {shown} (checked numerically).</small>",
    )
