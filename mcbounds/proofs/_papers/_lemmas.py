"""Use a result or a classical rule in a step: put in the values, and prove its hypotheses."""

import ast
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from mcbounds.proofs._engine._algebra import terms_of, tidy
from mcbounds.proofs._engine._context import Claim, Relation, Rule, Undecided
from mcbounds.proofs._engine._defined import require_defined
from mcbounds.proofs._engine._matrices import Is, Matrix, Word
from mcbounds.proofs._engine._prover import Prover
from mcbounds.proofs._engine._terms import Binder, Mean, Parts, is_random, is_unspecified, leaves
from mcbounds.proofs._papers._classical import Citation
from mcbounds.proofs._papers._notation import Declared, Defined, Formula, Scope, names_in
from mcbounds.proofs._papers._reading import claims_of, value_of

if TYPE_CHECKING:
    from mcbounds.proofs._papers._statements import Statement

__all__ = ["Use", "check_shape", "citation_uses", "lemma_use", "require_meaning", "substituted"]


class Use(NamedTuple):
    """If the hypotheses hold, so do the claims, for all values of the variables."""

    variables: tuple[sp.Expr, ...]
    hypotheses: list[tuple[str, Claim]]
    claims: list[Claim]
    pointwise: bool

    def add_to(self, context: Prover) -> tuple[Prover, list[Rule]]:
        """The richer context, and the rules of which the step must use one."""
        if self.variables:
            guards = [claim for _, claim in self.hypotheses]
            rules = [self._general(guards, claim) for claim in self.claims]
            return context.assume(rules), rules
        general = any(isinstance(claim, Rule) for claim in self.claims)
        judge = context if self.pointwise and not general else context.everywhere
        for text, claim in self.hypotheses:
            if not judge.proves(claim):
                raise Undecided(f"its hypothesis {text}")
        for claim in self.claims:
            require_meaning(claim, judge)
        return context.assume(self.claims), []

    def _general(self, guards: list[Claim], claim: Claim) -> Rule:
        rule = claim if isinstance(claim, Rule) else Rule((), (), claim)
        last = rule.conclusion
        defined = Relation(sp.S.Zero, ">=", sp.S.Zero, Parts(last.large, last.small, last.parts))
        variables = self.variables + rule.variables
        return Rule(variables, (*guards, *rule.guards, defined), last, self.pointwise)


def require_meaning(claim: Claim, context: Prover) -> None:
    """Raise `Undecided` unless both sides are defined wherever the claim speaks of them."""
    if isinstance(claim, Rule):
        context, claim = context.within(claim), claim.conclusion
    require_defined(Parts(claim.large, claim.small, claim.parts), context)


def _of_kind(entry: Declared, value: Any) -> sp.Expr:
    """A term that is defined only if the value is of the entry's kind."""
    if entry.is_matrix or isinstance(value, Matrix):
        model = replace(entry, parameters=()).value()
        if not isinstance(value, Matrix) or value.shape != getattr(model, "shape", None):
            raise ValueError(f"{entry.name} must keep its shape")
        letters = value.entry.letters if isinstance(value.entry, Word) else None
        for word, flag in [("nonnegative", Is.NONNEGATIVE), ("diagonal", Is.DIAGONAL)]:
            if word in entry.kind and (
                letters is None or not all(x.has_flag(flag) for x in letters)
            ):
                raise ValueError(f"{entry.name} must be a product of {word} matrices")
        skewed = "symmetric" in entry.kind and tidy(value.entry - value.transposed().entry) != 0
        if skewed or "identity" in entry.kind:
            raise ValueError(f"{entry.name} must stay {' '.join(sorted(entry.kind))}")
        return Parts(value.entry)
    kind = entry.assumptions
    if "event" in entry.kind:
        return sp.Pow(-((value * (1 - value)) ** 2), sp.S.Half, evaluate=False)
    if "integer" in kind and not value.is_integer:
        raise ValueError(f"{entry.name} must be a whole number")
    if "positive" in kind:
        return sp.log(value, evaluate=False)
    return sp.Pow(value, sp.S.Half, evaluate=False) if "nonnegative" in kind else Parts(value)


def _has_means(names: Sequence[str], scope: Scope) -> bool:
    return "Pr" in names or any(getattr(scope.get(name), "is_map", False) for name in names)


def _takes(body: Formula, scope: Scope, values: Scope) -> bool:
    try:
        value_of(body, {**scope, **values})
    except ValueError:  # A matrix has only whole powers.
        return False
    return True


def _stand_in(entry: Declared, formula: Formula, scope: Scope, constant: bool) -> Any:
    if entry.is_map:
        other = scope.get(formula.text)
        same = isinstance(other, Declared) and len(other.parameters) == len(entry.parameters)
        if not same or other.kind != entry.kind:  # type: ignore[union-attr]
            raise ValueError(f"{entry.name} can only become another {min(entry.kind)}")
        return other

    def stand_in(*args: Any) -> tuple[Any, sp.Expr]:
        names, body = [f"_{i}" for i in range(len(args))], formula
        if isinstance(formula.tree, ast.Lambda):
            names = [argument.arg for argument in formula.tree.args.args]
            body = Formula(ast.unparse(formula.tree.body))
        elif args:
            body = Formula(f"{formula.text}({', '.join(names)})")
        if len(names) != len(args):
            raise ValueError(f"{entry.name} takes {len(args)} arguments")
        value, parts = value_of(body, {**scope, **dict(zip(names, args, strict=True))})
        if constant and not entry.is_random:
            fixed = {name: sp.Dummy(real=True) for name in names}
            plain = value_of(body, {**scope, **fixed})[0] if _takes(body, scope, fixed) else value
            if is_random(plain.entry if isinstance(plain, Matrix) else plain):
                raise ValueError(
                    f"{entry.name} is a constant in the means, and cannot become random"
                )
        return value, Parts(parts, _of_kind(entry, value))

    return stand_in


def substituted(lemma: "Statement", scope: Scope) -> Scope:
    """The lemma's own scope, with each free name meaning what it means to the caller."""
    names = names_in([*lemma._claims, *lemma._hypotheses], lemma._scope)[0]
    declared = [name for name in names if isinstance(lemma._scope.get(name), Declared)]
    if unknown := sorted(lemma._values.keys() - {*declared, *["E"] * ("Pr" in names)}):
        raise ValueError(f"{lemma.label} has no free name {', '.join(unknown)}")
    if fixed := sorted(lemma._values.keys() & lemma._fixed):
        raise ValueError(f"{lemma.label} cites or inverts {', '.join(fixed)}, which must stay")
    result, constant = dict(lemma._scope), _has_means(names, lemma._scope)
    for name in dict.fromkeys([*names, *lemma._values]):
        entry, current = lemma._scope.get(name), scope.get(name)
        if name in lemma._values or (name in declared and isinstance(current, sp.Expr)):
            formula = lemma._values.get(name) or Formula(name)
            result[name] = _stand_in(lemma._scope[name], formula, scope, constant)
        elif isinstance(entry, Declared | Defined) and current != entry:
            raise ValueError(f"{name} has changed its meaning since {lemma.label}; run that again")
    return result


def _generalized(free: Sequence[str], bound: Sequence[str], scope: Scope) -> tuple[tuple, Scope]:
    """A name that the step sums over stands for every value of that index."""
    variables = {}
    for name in (name for name in free if name in bound):
        entry = scope.get(f"declared {name}")
        variables[name] = entry.variable() if entry else sp.Dummy(name, integer=True)
    return tuple(variables.values()), {**scope, **variables}


def lemma_use(lemma: "Statement", scope: Scope, bound: Sequence[str], given: Sequence[Any]) -> Use:
    own = names_in([*lemma._claims, *lemma._hypotheses], lemma._scope)[0]
    outer = [x for x in own if x not in lemma._values] + names_in(lemma._values.values(), scope)[0]
    variables, scope = _generalized(outer, bound, scope)
    inner = substituted(lemma, scope)
    hypotheses = []
    for formula in lemma._hypotheses:
        free, indices = names_in([formula], lemma._scope)
        keys = [*free, "E", *(f"declared {name}" for name in indices)]
        changed = any(x.get(key) != lemma._scope.get(key) for key in keys for x in (inner, scope))
        if changed or formula not in given:
            hypotheses += [(formula.text, claim) for claim in claims_of(formula, inner)]
    for name in (x for x in own if callable(inner.get(x)) and not isinstance(inner[x], sp.Expr)):
        if getattr(entry := lemma._scope[name], "is_scalar", False):
            kind = Relation(sp.S.Zero, ">=", sp.S.Zero, value_of(Formula(name), inner)[1])
            hypotheses.append((f"that {name} is {' '.join(sorted(entry.kind))}", kind))
    claims = [claim for formula in lemma._claims for claim in claims_of(formula, inner)]
    return Use(variables, hypotheses, claims, not _has_means(own, lemma._scope))


def citation_uses(
    citation: Citation, step: Formula, scope: Scope, bound: Sequence[str]
) -> list[Use]:
    """One for each version of the rule."""
    holes = dict(citation.holes)
    indices = names_in([Formula(holes.get("over", "0"))], scope)[1]
    scope = {**scope, "_pi": sp.pi}
    for name, kind in [("_c", "real"), ("_u", "real")]:
        scope[name] = Declared(name, (), frozenset([kind]))
    for name, kind in [("_z", "nonnegative"), ("_y", "real")]:
        scope[name + "_"] = Declared(name, tuple(indices), frozenset([kind, "random"]))
    if "weight" in holes and isinstance(
        weight := value_of(Formula(holes["weight"]), scope)[0], Matrix
    ):
        scope["_v"] = Matrix.named(sp.Symbol("_v", real=True), weight.rows, sp.S.One, Is.PLAIN)
    call = f"({', '.join(indices)})" if indices else ""
    for name in ("_z", "_y"):
        scope[name] = Defined(name, (), Formula(f"{name}_{call}"))
    uses = []
    for conditions, texts in citation.versions:
        formulas = [Formula(text) for text in texts] or [step]
        variables, inner = _generalized(names_in(formulas, scope)[0], bound if texts else [], scope)
        hypotheses = [(x, claim) for x in conditions for claim in claims_of(Formula(x), inner)]
        claims = [claim for formula in formulas for claim in claims_of(formula, inner)]
        uses.append(Use(variables, hypotheses, claims, False))
    return uses


def _erased(term: sp.Expr, everything: bool) -> sp.Expr:
    if isinstance(term, Mean) and (everything or not term.args[2]):
        return _erased(term.args[0], everything)
    return term.func(*(_erased(x, everything) for x in term.args)) if term.has(Mean) else term


def _overlap(term: sp.Expr) -> bool:
    """Whether two means in a product hold the same random variable."""
    seen: list[sp.Expr] = []
    for base, exponent in (part.as_base_exp() for part in sp.Mul.make_args(term)):
        if isinstance(base, Mean):
            seen += [x for x in leaves(base.args[0]) if is_random(x)] * (1 + (exponent != 1))
    return len(seen) != len(set(seen))


def _unmatched(terms: Sequence[sp.Expr], everything: bool) -> list[sp.Expr]:
    """The functions of a mean, such as exp(E X), that the other side cannot account for."""

    def holds_one(x: sp.Expr) -> bool:
        return any(everything or not mean.args[2] for mean in x.atoms(Mean))

    parts = (x for term in terms for x in sp.preorder_traversal(term))
    wrapped = [
        x for x in parts if not isinstance(x, sp.Add | sp.Mul | Mean | Binder) and holds_one(x)
    ]
    return [x for x in wrapped if not all(y.has(x) if everything else holds_one(y) for y in terms)]


def check_shape(citation: Citation, use: Use, context: Prover) -> None:
    """For a rule whose conditions the prover cannot check, check what it can of the claim."""
    for claim in use.claims:
        inner = context.within(claim) if isinstance(claim, Rule) else context
        last = claim.conclusion if isinstance(claim, Rule) else claim
        gap = last.large - last.small
        normal = inner.normal(gap)
        if not is_unspecified(gap if normal == 0 else normal):
            raise Undecided("a claim in numbers alone, which must be proved and cannot be cited")
        if citation.rule.erased:
            everything = citation.rule.erased == "means"
            terms = terms_of(normal)
            bare = [x for x in terms if not x.has(Mean) or (everything and _overlap(x))]
            bare += _unmatched(terms, everything)
            same = inner.attempt(_erased(gap, everything), "==", 1)
            if last.sign != "==" or bare or not same or not (terms or gap.has(Binder)):
                raise Undecided(
                    f"its shape: an equation whose sides agree once the {citation.rule.erased} are"
                    " erased, with no mean in a function or times a mean of the same variable"
                )
