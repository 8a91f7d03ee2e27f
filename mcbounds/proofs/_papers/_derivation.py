"""Check a chain of steps, and what follows from it."""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._common import ProofError, in_time
from mcbounds.proofs._engine._context import Claim, Relation, Rule, Undecided
from mcbounds.proofs._engine._failures import counterexample, explain
from mcbounds.proofs._engine._prover import Prover
from mcbounds.proofs._engine._terms import Mean, Sealed, is_unspecified
from mcbounds.proofs._papers._classical import Citation
from mcbounds.proofs._papers._lemmas import (
    Use,
    check_shape,
    citation_uses,
    lemma_use,
    require_meaning,
)
from mcbounds.proofs._papers._notation import Declared, Defined, Formula, Scope, names_in
from mcbounds.proofs._papers._reading import claims_of
from mcbounds.proofs._papers._statements import Statement, Step

__all__ = ["Proof", "check"]

Reason = str | Statement | Citation


@dataclass(frozen=True)
class Proof:
    first: Formula
    steps: tuple[Step, ...]
    using: tuple[Reason, ...]
    cases: tuple[Formula, ...]
    induction: str | None
    base: tuple[Reason, ...]
    hence: Step | None

    @property
    def links(self) -> list[Formula]:
        """Each step as a claim."""
        sides = [self.first, *(step.formula for step in self.steps)]
        return [
            Formula(f"({a.text}) {step.sign} ({step.formula.text})")
            for a, step in zip(sides, self.steps, strict=False)
        ]

    @property
    def outcome(self) -> Formula:
        """The relation between the two ends of the chain."""
        signs = {step.sign for step in self.steps} - {"=="}
        if len({sign[0] for sign in signs}) > 1:
            raise ValueError("a chain cannot go both up and down")
        sign = min(signs, key=len, default="==")
        both = ast.parse(f"({self.first.text}) {sign} ({self.steps[-1].formula.text})")
        plain = Formula(f"{self.first.text} {sign} {self.steps[-1].formula.text}")
        return (
            plain if plain.is_written_as(Formula(ast.unparse(both))) else Formula(ast.unparse(both))
        )

    @property
    def reasons(self) -> list[Reason]:
        steps = [*self.steps, *filter(None, [self.hence])]
        return [*self.using, *self.base, *(reason for step in steps for reason in step.reasons)]

    @property
    def lemmas(self) -> list[Statement]:
        return [reason for reason in self.reasons if isinstance(reason, Statement)]

    def taken_on_trust(self) -> Iterator[tuple[Citation, Formula]]:
        """The cited claims whose conditions the prover cannot check."""
        pairs = list(zip(self.steps, self.links, strict=True))
        pairs += [(self.hence, self.hence.formula)] if self.hence else []
        listed = [(reason, link) for step, link in pairs for reason in step.reasons]
        for reason, link in [*listed, *((x, None) for x in self.using + self.base)]:
            if isinstance(reason, Citation) and reason.rule.conditions is None:
                formulas = [*map(Formula, reason.versions[0][1])] or [*filter(None, [link])]
                if not formulas:
                    raise ValueError(f"cite {reason.name} in the step that it justifies")
                if reason.name != "induction":
                    yield from ((reason, formula) for formula in formulas)

    def pinned(self, hypotheses: Sequence[Formula], scope: Scope) -> set[str]:
        """The names in the trusted claims, which a later step may not change.

        A number may change if the objects depend on it, or a hypothesis ties it to them. Another,
        such as the size of the sample behind an average, belongs to those objects.
        """
        trusted = [formula for _, formula in self.taken_on_trust()]
        scope = {x: sp.Dummy(integer=True) for x in names_in(self.links, scope)[1]} | dict(scope)

        def gaps(formulas: Sequence[Formula]) -> sp.Tuple:
            return sp.Tuple(*(x for f in formulas for c in claims_of(f, scope) for x in _gap(c)))

        tied = [*gaps(trusted).atoms(AppliedUndef, Mean, Sealed)]
        tied += filter(is_unspecified, gaps(hypotheses) if trusted else ())
        free = {str(x) for x in sp.Tuple(*tied).free_symbols}
        return {
            name
            for name in names_in(trusted, scope)[0]
            if isinstance(entry := scope.get(name), Declared)
            if not (entry.is_scalar and name in free)
        }


class _Failure(Exception):
    pass


def check(statement: Statement) -> None:
    """Raise `ProofError`, naming the step, unless the statement's proof is complete."""
    proof, scope = statement._proof, statement._scope
    _refuse_empty_proofs(statement)

    def run(place: str, task: Callable[[], Any]) -> Any:
        def guarded() -> Any:
            try:
                return task()
            except Undecided as failure:
                raise ProofError(f"undecided: could not prove {failure}") from None
            except (_Failure, ValueError) as failure:
                raise ProofError(str(failure)) from None

        try:
            return in_time(guarded)
        except ProofError as error:
            raise ProofError(f"{statement.label}, {place}\n  {error}") from error.__cause__

    checker = _Checker(statement, scope)
    context = run("the hypotheses", checker.hypotheses)
    if name := proof.induction:
        entry = scope.get(name)
        if not (
            isinstance(entry, Declared) and entry.is_scalar and entry.kind & {"natural", "count"}
        ):
            raise ValueError(
                f"induction needs a name that is declared natural or count, not {name}"
            )
        least = sp.Integer("count" in entry.kind or "positive" in entry.kind)
        run(f"the base case {name} = {least}", _Checker(statement, {**scope, name: least}).base)
        context = context.assume([Relation(entry.value(), ">=", least + 1)])
        context = run("the hypotheses", lambda: checker.consistent(context))
    for number, (step, link) in enumerate(zip(proof.steps, proof.links, strict=True), start=1):
        place = f"step {number}: {ast.unparse(link.tree)}"
        run(place, lambda: checker.step(link, step.reasons, context))  # noqa: B023
    if proof.hence:
        links = [x for link in [*proof.links, proof.outcome] for x in claims_of(link, scope)]
        last = proof.hence
        place = f"the conclusion: {last.formula.text}"
        run(place, lambda: checker.step(last.formula, last.reasons, context.assume(links)))


def _refuse_empty_proofs(statement: Statement) -> None:
    proof, scope = statement._proof, statement._scope
    sides = [proof.first, *(step.formula for step in proof.steps)]
    for number, (a, b) in enumerate(pairwise(sides), start=1):
        if a.is_written_as(b):
            raise ProofError(f"{statement.label}, step {number}: its two sides are identical")
    (claim,) = claims_of(proof.outcome, scope)
    heads = [getattr(x.tree, "func", x.tree) for x in (sides[0], sides[-1])]
    named = any(isinstance(scope.get(getattr(head, "id", "")), Defined) for head in heads)
    if isinstance(claim, Relation) and claim.large == claim.small and not proof.hence:
        if claim.sign != "==" or sides[0].is_written_as(sides[-1]) or (named and len(sides) == 2):
            raise ProofError(f"{statement.label}: its two sides are identical, or so by definition")
    for citation, formula in proof.taken_on_trust():
        # An instance may speak of an index of its step, which need not be declared.
        indices = {x: sp.Dummy(integer=True) for x in names_in(proof.links, scope)[1]}
        cited = {_gap(x) for x in claims_of(formula, {**indices, **scope})}
        if any(_gap(x) in cited for text in statement._claims for x in claims_of(text, scope)):
            raise ProofError(
                f"{statement.label} is what it cites from {citation.name}; quote it instead"
            )


def _gap(claim: Claim) -> frozenset:
    last = claim.conclusion if isinstance(claim, Rule) else claim
    return frozenset([last.large - last.small, last.small - last.large])


class _Checker:
    def __init__(self, statement: Statement, scope: Scope) -> None:
        self.statement, self.scope, self.proof = statement, scope, statement._proof

    def assumed(self) -> Prover:
        context = Prover()
        for formula in self.statement._hypotheses:
            for claim in claims_of(formula, self.scope):
                try:
                    require_meaning(claim, context)
                except Undecided as failure:
                    raise Undecided(
                        f"{failure}, from the hypotheses before {formula.text}"
                    ) from None
                context = context.assume([claim])
        return context

    def consistent(self, context: Prover) -> Prover:
        if context.is_absurd():
            raise _Failure("they contradict each other")
        return context

    def hypotheses(self) -> Prover:
        return self.consistent(self.assumed())

    def base(self) -> None:
        if not (context := self.assumed()).is_absurd():
            for formula in self.statement._claims:
                self.step(formula, self.proof.base, context, is_base=True)

    def uses(self, reason: Reason, link: Formula, is_base: bool) -> list[Use]:
        bound = names_in([link], self.scope)[1]
        derivatives = {
            x.args[1].id
            for x in ast.walk(link.tree)
            if isinstance(x, ast.Call) and getattr(x.func, "id", "") == "diff"
            if isinstance(x.args[1], ast.Name)
        }
        free = names_in([link], self.scope)[0]
        bound = [x for x in bound if x not in derivatives and x not in free]
        given = [] if is_base else self.statement._hypotheses
        if isinstance(reason, Statement):
            return [lemma_use(reason, self.scope, bound, given)] * (reason.status == "derived")
        if not isinstance(reason, Citation):
            return []
        if reason.name != "induction":
            return citation_uses(reason, link, self.scope, bound)
        if is_base or not (name := self.proof.induction) or name in dict(reason.holes):
            raise _Failure("the induction hypothesis serves only a step of a proof with induction=")
        earlier = self.statement.at(**dict(reason.holes), **{name: f"{name} - 1"})
        return [lemma_use(earlier, self.scope, [x for x in bound if x != name], given)]

    def step(
        self, link: Formula, reasons: Sequence[Reason], context: Prover, is_base: bool = False
    ) -> None:
        claims = claims_of(link, self.scope)
        uses = [(x, self.uses(x, link, is_base)) for x in (*self.proof.using, *reasons)]
        unused = {id(x): (x, "") for x, versions in uses if versions}
        for case in self.cases(context):
            waiting = []
            for reason, versions in uses:
                for use in versions:
                    try:
                        case, rules = self.applied(reason, use, case)
                    except Undecided as failure:
                        if id(reason) in unused:
                            unused[id(reason)] = reason, str(failure)
                        continue
                    waiting += [(reason, rule) for rule in rules]
                    if not rules:
                        unused.pop(id(reason), None)
                        break
            failures = [
                f"for {_name(x)}, could not prove {why}" for x, why in unused.values() if why
            ]
            for claim in claims:
                if not _settles(claim, case):
                    raise _Failure("\n  ".join([self.why(claim, case), *failures]))
            for reason, rule in waiting:
                if rule.used:
                    unused.pop(id(reason), None)
        for reason, why in unused.values():
            if any(reason is x for x in reasons):
                raise _Failure(
                    f"{_name(reason)} does not apply: "
                    + (f"could not prove {why}" if why else "no instance of it was used")
                )

    def why(self, claim: Claim, context: Prover) -> str:
        if isinstance(claim, Rule):
            return explain(claim.conclusion, context.within(claim))
        return explain(claim, context)

    def applied(self, reason: Reason, use: Use, context: Prover) -> tuple[Prover, list[Rule]]:
        trusted = isinstance(reason, Citation) and reason.rule.conditions is None
        if trusted and reason.name != "induction":  # type: ignore[union-attr]
            check_shape(reason, use, context.everywhere)  # type: ignore[arg-type]
            richer, rules = use.add_to(context)
            if richer.is_absurd() and not context.is_absurd():
                raise Undecided("that it agrees with the hypotheses")
            return richer, rules
        return use.add_to(context)

    def cases(self, context: Prover) -> Iterator[Prover]:
        splits = []
        for formula in self.proof.cases:
            claims = claims_of(formula, self.scope)
            if len(claims) != 1 or not isinstance(claims[0], Relation) or claims[0].matrix:
                raise _Failure(f"the case {formula.text} must be one relation between numbers")
            require_meaning(claims[0], context)
            splits.append([claims[0].fact(), claims[0].fact().negated()])
        for facts in product(*splits):
            case = context.assume(facts, local=True)
            if not (facts and case.is_absurd()):
                yield case


def _settles(claim: Claim, context: Prover) -> bool:
    """Look for a counterexample before the deepest search, which on a false claim can be long."""
    if context.proves(claim, (1, 2)):
        return True
    is_false = isinstance(claim, Relation) and counterexample(claim, context) is not None
    return not is_false and context.proves(claim)


def _name(reason: Reason) -> str:
    return reason.label if isinstance(reason, Statement) else getattr(reason, "name", "")
