"""What a paper is made of: definitions, assumptions, cited results and proved ones."""

import ast
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy as sp

from mcbounds.proofs._engine._common import in_time
from mcbounds.proofs._engine._implements import compare, evaluate
from mcbounds.proofs._engine._terms import Mean, is_unspecified, substitute, to_sympy
from mcbounds.proofs._papers import _pages
from mcbounds.proofs._papers._classical import Citation
from mcbounds.proofs._papers._lemmas import substituted
from mcbounds.proofs._papers._notation import Defined, Formula, Scope, names_in
from mcbounds.proofs._papers._reading import value_of

__all__ = ["Statement", "Step", "show"]

_last_shown: list[Any] = []


def show(item: Any, *, again: bool = True) -> None:
    """Display in a running notebook. What a cell has just shown is not repeated as its value."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None:
        return
    now = [item, shell.execution_count]
    if again or _last_shown != now:
        _last_shown[:] = now
        # The index of results is computed from these records.
        metadata = {"mcbounds": {"version": 1, **item._record()}}
        display = sys.modules["IPython.display"].display
        display(item._repr_mimebundle_(), raw=True, metadata=metadata)


class Step(NamedTuple):
    sign: str
    formula: Formula
    reasons: tuple["str | Statement | Citation", ...]


@dataclass(frozen=True, eq=False, repr=False)
class Statement:
    """A definition, an assumption, a cited result or a proved one. `Paper` makes them.

    Attributes
    ----------
    label : str
    status : str
        ``"defined"``, ``"assumed"``, ``"cited"``, ``"recalled"`` or ``"derived"``.
    cites : tuple of str
        The classical rules that its proof uses, also through its lemmas.

    Examples
    --------
    >>> from mcbounds.proofs import Paper
    >>> paper = Paper()
    >>> paper.let("x y")
    >>> paper.derive("2*x*y", ("<=", "x**2 + y**2"), label="Lemma 1").status
    'derived'
    """

    __module__ = "mcbounds.proofs"

    label: str
    status: str
    _claims: tuple[Formula, ...]
    _scope: Scope
    cites: tuple[str, ...] = ()
    _title: str = ""
    _given: tuple["Formula | Statement", ...] = ()
    _source: str = ""
    _proof: Any = None
    #: Names that stand in a cited claim that the prover could not check, and so may not change.
    _fixed: frozenset[str] = frozenset()
    #: The matrices that it, or a lemma of it, takes to be invertible.
    _inverts: tuple[Formula, ...] = ()
    _values: Mapping[str, Formula] = field(default_factory=dict)
    _shown: bool = True
    _law: tuple = ()

    @property
    def _hypotheses(self) -> list[Formula]:
        return [x for g in self._given for x in (g._claims if isinstance(g, Statement) else [g])]

    def at(self, **values: Any) -> "Statement":
        """This result with formulas in place of some names, to use as a reason or to tie to code.

        A function is replaced by a formula such as ``"lambda k: 1/k"``. Where the result is used,
        its hypotheses are proved for these values.
        """
        if self._values:
            raise ValueError("give all the values in one call of at")
        return replace(self, _values={name: Formula(str(text)) for name, text in values.items()})

    def under(self, law: Sequence[tuple[Any, Mapping[str, Any]]]) -> "Statement":
        """This result with its expectations taken under a finite law, to evaluate it or to tie it.

        ``law`` lists ``(probability, {name: value})`` for the random variables. Each number may
        be a formula.
        """
        return replace(self, _law=tuple(law))

    def _averaged(self, term: sp.Expr) -> sp.Expr:
        def read(text: Any) -> sp.Expr:
            return value_of(Formula(str(text)), self._scope)[0]

        def average(mean: Mean) -> sp.Expr:
            body = mean.args[0]
            cases = ((read(p), {read(k): read(x) for k, x in at.items()}) for p, at in self._law)
            return sp.Add(*(p * substitute(body, values) for p, values in cases))

        return term.replace(lambda x: isinstance(x, Mean) and x.args[2] == 1, average)

    def _side(self, side: str) -> sp.Expr:
        if side not in ("left", "right"):
            raise ValueError(f"side must be 'left' or 'right', not {side!r}")
        node = self._claims[-1].tree
        while isinstance(node, ast.Call):  # Past forall and implies.
            node = node.args[-1]
        if not isinstance(node, ast.Compare):
            raise ValueError(f"{self.label} does not end in a relation")
        return self._term(ast.unparse(node.left if side == "left" else node.comparators[-1]), True)

    def _term(self, text: str, own: bool = False) -> sp.Expr:
        free = replace(self, _fixed=frozenset())  # Nothing is being proved here.
        term = value_of(Formula(text), substituted(free, self._scope) if own else self._scope)[0]
        term = self._averaged(term) if self._law else term
        if not isinstance(term, sp.Expr) or is_unspecified(term):
            raise ValueError(
                f"{text} is not a formula in numbers alone; give the rest with at or under"
            )
        return to_sympy(term)

    def value(self, side: str = "right", /, **numbers: float) -> float:
        """The value of the right (or left) side, at numbers for its symbols."""
        term = self._side(side)
        if missing := sorted({s.name for s in term.free_symbols} - numbers.keys()):
            raise ValueError(f"no value is given for {', '.join(missing)}")
        return float(
            in_time(lambda: evaluate(term, {s: numbers[s.name] for s in term.free_symbols}))
        )

    def implemented_by(
        self,
        function: Callable[..., Any],
        /,
        *,
        over: Mapping[str, Any],
        call: Callable[..., Any] | None = None,
        side: str = "right",
        rtol: float = 1e-9,
        **arguments: Any,
    ) -> None:
        """Check at 40 seeded points that a function computes one side. This is not a proof.

        Parameters
        ----------
        function : callable
        over : mapping
            A range for each symbol, as in `assert_implements`.
        call : callable, optional
            For a function that takes or returns objects: ``call(function, **symbols)`` is checked.
        side : {"right", "left"}
        rtol : float
        **arguments
            The function's arguments. A string is a formula in the symbols.

        Raises
        ------
        ProofError
            If the two differ.
        """
        term = self._side(side)
        formulas = {k: self._term(text) for k, text in arguments.items() if isinstance(text, str)}

        def run(**point: Any) -> Any:
            if call is not None:
                return call(function, **point)
            for name, formula in formulas.items():
                number = evaluate(formula, {s: point[s.name] for s in formula.free_symbols})
                arguments[name] = round(number) if formula.is_integer else float(number)
            return function(**arguments)

        others = [*formulas.values(), *(self._term(name) for name in over)]
        compare(run, term, rtol, 40, over, others)
        if self._shown:
            show(_Tie(self, _public_name(function), side))

    def _record(self) -> dict[str, Any]:
        lemmas = self._proof.lemmas if self._proof else []
        uses = [x.label for x in (*lemmas, *self._given) if isinstance(x, Statement)]
        record = {"label": self.label, "title": self._title, "status": self.status}
        lists = {"cites": list(self.cites), "uses": list(dict.fromkeys(uses))}
        formulas = [*self._claims, *self._hypotheses]
        names = names_in(formulas, self._scope)[0]
        lists["definitions"] = [x for x in names if isinstance(self._scope.get(x), Defined)]
        return {**record, "source": self._source, **lists}

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {"text/markdown": _pages.markdown(self), "text/plain": repr(self)}

    def _ipython_display_(self) -> None:
        show(self, again=False)

    def __repr__(self) -> str:
        return _pages.plain(self)


def _public_name(function: Any) -> str:
    name = getattr(function, "__qualname__", type(function).__name__)
    package = sys.modules["mcbounds"]
    exported = name.split(".")[0] in package.__all__ and ".bounds." not in function.__module__
    return f"{'mcbounds' if exported else getattr(function, '__module__', '')}.{name}"


class _Tie(NamedTuple):
    statement: Statement
    function: str
    side: str

    def _repr_mimebundle_(self) -> dict[str, Any]:
        plain, markdown = _pages.tie(self.statement, self.function, self.side)
        return {"text/markdown": markdown, "text/plain": plain}

    def _record(self) -> dict[str, Any]:
        return {"label": self.statement.label, "function": self.function}
