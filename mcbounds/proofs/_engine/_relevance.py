"""Choose the hypotheses for a side condition. Fewer is always sound, and much faster."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._context import Context, Rule
from mcbounds.proofs._engine._terms import OUTCOME, Binder, Choice, Mean, Power, Sealed

__all__ = ["narrowed"]


@lru_cache(maxsize=50_000)
def _names(term: sp.Basic) -> frozenset:
    """The symbols and unspecified functions in a term."""
    if term.is_Symbol:
        return frozenset() if term == OUTCOME or term.name[:2] == "_k" else frozenset([term])
    own = [term.func] if isinstance(term, AppliedUndef) else []
    return frozenset(own).union(*map(_names, term.args))


@lru_cache(maxsize=50_000)
def _costly(term: sp.Basic) -> frozenset:
    """The kinds of term that bring facts of their own. Sums count by their depth, so that the
    study of a sum never leads back to that sum."""
    own: list[Any] = [kind for kind in (Mean, Choice, Sealed) if isinstance(term, kind)]
    if isinstance(term, Binder):
        own.append(term.args[1].name)
    elif term.func in (sp.log, sp.exp, Power) or (term.is_Pow and not term.exp.is_Rational):
        own += [sp.exp] * bool(_names(term))
    return frozenset(own).union(*map(_costly, term.args))


@lru_cache(maxsize=5_000)
def _whole(rule: Rule) -> sp.Tuple:
    guards = (_whole(x) if isinstance(x, Rule) else x.fact().gap for x in rule.guards)
    return sp.Tuple(rule.conclusion.large, rule.conclusion.small, *guards)


@lru_cache(maxsize=3_000)
def _shared(kind: type, *fields: Any) -> Any:
    """Equal contexts are one object, and so remember each other's answers."""
    return kind(*fields)


def narrowed(context: Context, term: sp.Basic) -> Any:
    """The hypotheses that connect to a term's names, and hold no costlier kind of term."""
    names, allowed = _names(term), _costly(term)
    functions = {name for name in names if not isinstance(name, sp.Basic)}
    rules = tuple(
        rule
        for rule in (context.rules if context.reach else ())
        if functions & _names(sp.Tuple(rule.conclusion.large, rule.conclusion.small))
        and _costly(_whole(rule)) <= allowed | {sp.exp}
    )
    names = names.union(*(_names(_whole(rule)) for rule in rules))
    cheap = [fact for fact in context.facts if _costly(fact.gap) <= allowed]
    while more := [x for fact in cheap if (x := _names(fact.gap)) & names and not x <= names]:
        names = names.union(*more)
    facts = tuple(dict.fromkeys(fact for fact in cheap if _names(fact.gap) & names))
    indices = tuple(x for x in context.indices if _names(x) & names)
    logs = tuple(x for x in context.logarithms if sp.exp in allowed and _names(x) <= names)
    kind: Any = type(context)
    return _shared(kind, facts, rules, indices, context.reach, context.real, logs)
