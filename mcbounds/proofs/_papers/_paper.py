"""`Paper`: the names of one notebook, and the statements made with them."""

import ast
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from mcbounds.proofs._engine._common import exact
from mcbounds.proofs._engine._context import Relation
from mcbounds.proofs._engine._terms import is_random
from mcbounds.proofs._papers._classical import Citation
from mcbounds.proofs._papers._derivation import Proof, check
from mcbounds.proofs._papers._notation import (
    Declared,
    Defined,
    Formula,
    names_in,
    quantified,
    read_heads,
)
from mcbounds.proofs._papers._reading import BUILT_IN, claims_of, inverted_in
from mcbounds.proofs._papers._statements import Statement, Step, show

__all__ = ["Paper"]

_SIGNS = {"=": "==", "==": "==", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_RENAMED = {"Abs": "abs", "Max": "max", "Min": "min", "ceiling": "ceil", "gamma": "Gamma"}


class _Writer(StrPrinter):
    """SymPy's expressions as formulas."""

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Function(self, call: sp.Expr) -> str:
        name = call.func.__name__
        name = name if isinstance(call, AppliedUndef) else _RENAMED.get(name, name)
        return f"{name}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Relational(self, claim: Any) -> str:
        return f"{self._print(claim.lhs)} {claim.rel_op} {self._print(claim.rhs)}"


class Paper:
    """The notation of one paper, and the statements that are made in it.

    Formulas are strings in Python's syntax, so that they are shown in the order in which they
    were written. SymPy's scalar expressions serve too. In a notebook, each statement shows itself.

    Parameters
    ----------
    show : bool
        False leaves it to the notebook to display a statement.

    Examples
    --------
    >>> from mcbounds.proofs import Paper
    >>> paper = Paper()
    >>> paper.let("x y", "positive")
    >>> paper.derive(
    ...     "sqrt(x*y)",
    ...     ("=", "(x + y)/2 - (sqrt(x) - sqrt(y))**2/2"),
    ...     ("<=", "(x + y)/2", "a square is nonnegative"),
    ...     label="Lemma 1",
    ... )
    Lemma 1. sqrt(x*y) <= (x + y)/2
    (x, y: positive)
    Proof.
         sqrt(x*y)
       = (x + y)/2 - (sqrt(x) - sqrt(y))**2/2
      <= (x + y)/2                              [a square is nonnegative]
    """

    __module__ = "mcbounds.proofs"

    def __init__(self, *, show: bool = True) -> None:
        self._scope: dict[str, Any] = dict(BUILT_IN)
        self._show = show

    def let(
        self, names: str, kind: str = "real", *, latex: str | None = None, size: str = "n"
    ) -> None:
        r"""Declare names, each of which stands for any object of a kind.

        Parameters
        ----------
        names : str
            Such as ``"a b"``, or ``"f(x) P(i, j)"`` for functions.
        kind : str
            Such as ``"positive"``, ``"nonnegative random"``, ``"kernel"`` or ``"matrix"``.
            The manual's page on proofs lists the words.
        latex : str, optional
            How to show one name, with ``#1`` for its first argument: ``r"\hat\theta_{#1}"``.
        size : str
            A name for a matrix's size, or two for a rectangle. It means nothing in a formula.
        """
        heads = read_heads(names)
        if latex is not None and len(heads) > 1:
            raise ValueError("latex is for one name at a time")
        for name, parameters in heads:
            entry = Declared(name, parameters, frozenset(kind.split()), latex, tuple(size.split()))
            # A quantifier looks its name up here, where no index or parameter can hide it.
            self._scope[name] = self._scope[f"declared {name}"] = entry

    def define(
        self, name: str, formula: Any, *, latex: str | None = None, label: str | None = None
    ) -> Statement:
        """Abbreviate a formula as ``name``, which may have parameters, as in ``"h(a)"``."""
        (head, parameters), *others = read_heads(name)
        body = self._formula(formula)
        if others or head in names_in([body], self._scope)[0]:
            raise ValueError(f"define takes one name, which its formula may not use, not {name!r}")
        entry = Defined(head, parameters, body, latex)
        scope = {x: Declared(x, (), frozenset(["real"])) for x in parameters} | self._scope
        scope[head] = entry
        scope.pop(f"declared {head}", None)
        claim = Formula(
            f"{name} == ({body.text})"
            if isinstance(body.tree, ast.IfExp)
            else f"{name} == {body.text}"
        )
        claims_of(claim, scope)
        self._scope = {k: v for k, v in scope.items() if k not in parameters or k in self._scope}
        return self._made(Statement(label or name, "defined", (claim,), scope, _title=label or ""))

    def assume(self, label: str, *claims: Any, title: str = "") -> Statement:
        """Name some hypotheses, so that a later result can be ``given`` them."""
        return self._stated(label, "assumed", claims, title, "")

    def quote(self, label: str, *claims: Any, source: str, title: str = "") -> Statement:
        """State a result from the literature. It serves as an assumption, and is marked cited."""
        return self._stated(label, "cited", claims, title, source)

    def recall(self, label: str, *claims: Any, notebook: str, title: str = "") -> Statement:
        """Restate what another notebook proves under this label. It serves as an assumption."""
        return self._stated(label, "recalled", claims, title, notebook)

    def derive(
        self,
        first: Any,
        *steps: Sequence[Any],
        given: Any = (),
        label: str = "Claim",
        title: str = "",
        hence: Any = None,
        using: Any = (),
        cases: Any = (),
        induction: str | None = None,
        base: Any = (),
        every: str | None = None,
    ) -> Statement:
        """Prove a chain of relations, for all values of its names that satisfy the hypotheses.

        Parameters
        ----------
        first : formula
        *steps : tuple
            Each is ``(relation, formula, *reasons)``. A reason is an earlier `Statement`, a
            `cite`, or words for the reader.
        given : list
            The hypotheses: claims, and assumed or quoted statements. Each must be defined under
            those before it.
        label, title : str
        hence : claim, or tuple of a claim and its reasons
            What to state in place of the relation between the ends. It must follow from the steps.
        using : list
            Reasons that serve every step.
        cases : list of claims
            Each step is proved apart where each of these holds and where it does not.
        induction : str
            A natural number or count. A step may ``cite("induction")`` for the statement at one
            less. The least value is proved apart, with the reasons in ``base``.
        every : str
            A number's name. The result is stated for all its values, and a later step that uses
            the result takes whichever values it needs.

        Raises
        ------
        ProofError
            If a step is false or undecided. The message names it, with a counterexample if one
            was found. Each step has 30 seconds.
        """
        if not steps:
            raise ValueError("a derivation needs a step")
        last = None if hence is None else _listed(hence)
        proof = Proof(
            self._formula(first),
            tuple(map(self._step, steps)),
            _reasons(using),
            tuple(map(self._formula, _listed(cases))),
            induction,
            _reasons(base),
            None if last is None else Step("so", self._formula(last[0]), _reasons(last[1:])),
        )
        premises = [x for x in proof.lemmas if x.status not in ("derived", "defined")]
        hypotheses = [x if isinstance(x, Statement) else self._formula(x) for x in _listed(given)]
        hypotheses = list(dict.fromkeys(hypotheses + premises))
        for premise in (x for x in hypotheses if isinstance(x, Statement)):
            self._check_premise(premise)
        cites = [x.name for x in proof.reasons if isinstance(x, Citation) and x.name != "induction"]
        cites += [name for lemma in proof.lemmas for name in lemma.cites]
        claim = proof.hence.formula if proof.hence else proof.outcome
        stated = [y for x in hypotheses for y in (x._claims if isinstance(x, Statement) else [x])]
        values = [x for lemma in proof.lemmas for x in lemma._values.values()]
        inverts = list(inverted_in([*stated, *proof.links, claim, *values], self._scope))
        # Another value for a name in an inverse could make the matrix singular.
        fixed = proof.pinned(stated, self._scope) | {*names_in(inverts, self._scope)[0]}
        for lemma in proof.lemmas:
            fixed |= lemma._fixed
            inverts += lemma._inverts
        statement = Statement(
            label,
            "derived",
            (claim,),
            dict(self._scope),
            tuple(dict.fromkeys(cites)),
            title,
            tuple(hypotheses),
            _proof=proof,
            _fixed=frozenset(fixed),
            _inverts=tuple(dict.fromkeys(inverts)),
        )
        for formula in [*statement._hypotheses, *proof.links, claim]:
            claims_of(formula, self._scope)
        check(statement)
        return self._made(statement if every is None else self._for_every(statement, every))

    def _for_every(self, statement: Statement, name: str) -> Statement:
        if not getattr(self._scope.get(name), "is_scalar", False):
            raise ValueError(f"every takes the name of a number, not {name}")
        if name in statement._fixed:
            raise ValueError(f"{statement.label} cites or inverts {name}, which must stay")
        own = [x for x in statement._hypotheses if name in names_in([x], self._scope)[0]]
        for formula in own:
            plain = all(
                isinstance(x, Relation) and not x.matrix and not is_random(x.large - x.small)
                for x in claims_of(formula, self._scope)
            )
            if formula not in statement._given or not plain:
                raise ValueError(f"{formula.text} speaks of {name}, and is no plain range for it")
        text = statement._claims[0].text
        text = f"implies({' and '.join(x.text for x in own)}, {text})" if own else text
        given = tuple(x for x in statement._given if x not in own)
        return replace(statement, _claims=(Formula(f"forall({name}, {text})"),), _given=given)

    def _check_premise(self, premise: Statement) -> None:
        if premise._values:
            raise ValueError(
                f"{premise.label} is about particular objects; for others, state it with forall"
            )
        if premise.status in ("derived", "defined"):
            raise ValueError(f"{premise.label} is no hypothesis; name it as a step's reason")
        bound = [*quantified(premise._claims, "forall"), *quantified(premise._claims, "Limit")]
        for name in [*names_in(premise._claims, premise._scope)[0], *bound]:
            if self._scope.get(name) != premise._scope.get(name):
                raise ValueError(f"{name} has changed its meaning since {premise.label}")

    def _stated(self, label: str, status: str, claims: tuple, title: str, source: str) -> Statement:
        formulas = tuple(map(self._formula, claims))
        if not formulas:
            raise ValueError(f"{label} needs a claim")
        for formula in formulas:
            claims_of(formula, self._scope)
        scope = dict(self._scope)
        return self._made(Statement(label, status, formulas, scope, _title=title, _source=source))

    def _made(self, statement: Statement) -> Statement:
        statement = replace(statement, _shown=self._show)
        if self._show:
            show(statement)
        return statement

    def _step(self, step: Any) -> Step:
        if not isinstance(step, tuple | list) or len(step) < 2 or str(step[0]) not in _SIGNS:
            raise ValueError(
                f"a step is (relation, formula, *reasons), with = < <= > or >=, not {step!r}"
            )
        return Step(_SIGNS[step[0]], self._formula(step[1]), _reasons(step[2:]))

    def _formula(self, given: Any) -> Formula:
        if isinstance(given, str):
            return Formula(given)
        if isinstance(given, bool) or given in (sp.true, sp.false):
            raise TypeError("SymPy has already decided this claim; write it as a string")
        if isinstance(given, sp.Rel):
            expression = given.func(*(exact(x, "a side") for x in given.args), evaluate=False)
        else:
            expression = exact(given, "a formula")
        for x in sorted(expression.free_symbols | expression.atoms(AppliedUndef), key=str):
            if not x.is_commutative or x.is_Matrix:
                raise TypeError(
                    f"declare the matrix {x} with let, and write the formula as a string"
                )
            words = [w for w in ("integer", "positive", "nonnegative") if getattr(x, f"is_{w}")]
            words = [w for w in words if w != "nonnegative" or "positive" not in words]
            if x.name not in self._scope or x.name in BUILT_IN:
                parameters = ", ".join(f"x{i}" for i in range(len(x.args)))
                self.let(x.name + f"({parameters})" * bool(x.args), " ".join(words) or "real")
        return Formula(_Writer().doprint(expression))


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, tuple | list) else [items]


def _reasons(items: Any) -> tuple:
    for reason in (reasons := tuple(_listed(items))):
        if not isinstance(reason, str | Statement | Citation):
            raise TypeError(f"a reason is a statement, a citation or words, not {reason!r}")
    return reasons
