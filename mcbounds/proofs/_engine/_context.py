"""Claims, and the hypotheses in force at one point of a proof."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import sympy as sp

from mcbounds.proofs._engine._terms import Binder, Parts, is_event, is_random, substitute, subterms

__all__ = ["Claim", "Context", "Fact", "Relation", "Rule", "Undecided", "kind_facts"]

T = TypeVar("T")


class Undecided(Exception):
    """A side condition could not be proved. The message names it."""


class Fact(NamedTuple):
    """``gap >= 0``, or likewise with ``>``, ``==`` or ``!=``."""

    gap: sp.Expr
    sign: str = ">="
    #: It holds at the outcome under study, and so not inside a mean.
    local: bool = False
    #: It holds for every entry of a matrix, and so may be multiplied by other matrices.
    matrix: bool = False

    def negated(self) -> "Fact":
        opposite = {">=": ">", ">": ">=", "==": "!=", "!=": "=="}[self.sign]
        return Fact(-self.gap, opposite, self.local)


class Relation(NamedTuple):
    """``large >= small``, or likewise. The sides are kept apart, to compare them part by part."""

    large: sp.Expr
    sign: str
    small: sp.Expr
    parts: sp.Expr = Parts()
    matrix: bool = False

    def fact(self, local: bool = False) -> Fact:
        return Fact(self.large - self.small, self.sign, local, self.matrix)

    def at(self, values: dict[Any, Any]) -> "Relation":
        large, small, parts = (substitute(x, values) for x in (self.large, self.small, self.parts))
        return Relation(large, self.sign, small, parts, self.matrix)


@dataclass(frozen=True, eq=False)
class Rule:
    """For all values of the variables, the guards imply the conclusion."""

    variables: tuple[sp.Expr, ...]
    guards: tuple["Claim", ...]
    conclusion: Relation
    #: The guards need hold only at the outcome where the conclusion is used.
    pointwise: bool = True
    #: The values at which it has been used.
    used: list[tuple] = field(default_factory=list)

    def at(self, values: dict[Any, Any]) -> "Rule":
        left = tuple(x for x in self.variables if x not in values)
        guards = tuple(guard.at(values) for guard in self.guards)
        return Rule(left, guards, self.conclusion.at(values), self.pointwise)


Claim = Relation | Rule


def kind_facts(unknown: sp.Expr, value: sp.Expr) -> list[Fact]:
    """What the declaration of a symbol or function says of a value for it."""
    facts = []
    for sign, strict, weak in [
        (1, unknown.is_positive, unknown.is_nonnegative),
        (-1, unknown.is_negative, unknown.is_nonpositive),
    ]:
        if weak:
            facts.append(Fact(sign * value, ">" if strict else ">="))
    if unknown.is_nonzero and not facts:
        facts.append(Fact(value, "!="))
    return [*facts, Fact(1 - value)] if is_event(unknown) else facts


@dataclass(frozen=True, eq=False)
class Context:
    """Hypotheses, and the questions that the rules may ask under them. `Prover` answers."""

    facts: tuple[Fact, ...] = ()
    rules: tuple[Rule, ...] = ()
    #: Indices and variables that the proof has entered: the first values to try in a rule.
    indices: tuple[sp.Expr, ...] = ()
    #: How many times a side condition may itself draw on the rules.
    reach: int = 2
    #: Whether every term in play is known to be a defined real number.
    real: bool = True
    #: The logarithms in the hypotheses as they were written, whose signs splitting would hide.
    logarithms: tuple[sp.Expr, ...] = ()

    def about(self, term: sp.Basic) -> Self:
        """The weaker context in which side conditions on a term are decided."""
        raise NotImplementedError

    def normal(self, term: sp.Expr) -> sp.Expr:
        """An equal term in normal form."""
        raise NotImplementedError

    def shows(self, gap: sp.Expr, sign: str = ">=") -> bool:
        """Whether a short search proves a side condition."""
        raise NotImplementedError

    def attempt(self, gap: sp.Expr, sign: str, depth: int) -> bool:
        """Whether a search of the given depth proves ``gap >= 0``, or likewise."""
        raise NotImplementedError

    def holds(self, claim: Claim) -> bool:
        """Whether a short search proves a claim, and that it is defined."""
        raise NotImplementedError

    def defines(self, term: sp.Expr, *, real: bool = True) -> bool:
        """Whether the term is proved to be a finite real (or complex) number."""
        raise NotImplementedError

    @cached_property
    def _memory(self) -> dict[Any, Any]:
        return {}

    def remember(self, key: Any, compute: Callable[[], T], meanwhile: Any = None) -> T:
        """Compute once. A question that leads back to itself gets the answer ``meanwhile``."""
        if key not in self._memory:
            self._memory[key] = meanwhile
            try:
                self._memory[key] = compute()
            except BaseException:
                del self._memory[key]
                raise
        return self._memory[key]

    @cached_property
    def weaker(self) -> Self:
        if not self.reach:
            return self
        return replace(self, reach=self.reach - 1)

    @cached_property
    def everywhere(self) -> Self:
        """What may be used inside a mean."""
        facts = tuple(fact for fact in self.facts if not fact.local)
        if facts == self.facts:
            return self
        return replace(self, facts=facts)

    def assume(self, claims: Iterable[Fact | Claim], *, local: bool = False) -> Self:
        """Add hypotheses, which must be defined."""
        context = self
        for claim in claims:
            if isinstance(claim, Rule):
                context = replace(context, rules=(*context.rules, claim))
                continue
            fact = claim.fact() if isinstance(claim, Relation) else claim
            # Locality is judged before the normal form, which may use other local facts.
            near = is_random(fact.gap) and (local or context.everywhere is not context)
            logs = [x for x in subterms(fact.gap) if x.func is sp.log and not near]
            fact = fact._replace(gap=context.normal(fact.gap), local=near)
            facts, logs = (*context.facts, fact), [*context.logarithms, *logs]
            context = replace(context, facts=facts, logarithms=tuple(dict.fromkeys(logs)))
        return context

    def case(self, fact: Fact) -> Self:
        return self.remember(("case", fact), lambda: self.assume([fact], local=True), self)

    def enter(self, binder: Binder, *, strict: bool = False) -> tuple[sp.Symbol, Self]:
        """A new index between the binder's ends, and the context that knows it."""
        return self.between(*binder.ends, whole=binder.whole, strict=strict)

    def between(
        self, low: sp.Expr, high: sp.Expr, *, whole: bool, strict: bool = False
    ) -> tuple[sp.Symbol, Self]:
        key = ("between", low, high, whole, strict)
        if key not in self._memory:
            x = sp.Dummy("k" if whole else "x", real=True, integer=whole or None)
            gaps = [x - low] * (low != -sp.oo) + [high - x] * (high != sp.oo)
            inner = self.assume([Fact(gap, ">" if strict else ">=") for gap in gaps], local=True)
            self._memory[key] = x, replace(inner, indices=(*self.indices, x))
        return self._memory[key]

    def sign_of(self, term: sp.Expr, sign: str = ">=") -> int:
        """1 if the term is proved at least (or above) 0, -1 if its negative is, else 0."""
        return 1 if self.shows(term, sign) else -1 if self.shows(-term, sign) else 0
