"""The closed list of classical rules that a proof may cite."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from mcbounds.proofs._papers._notation import Formula, names_in

__all__ = ["RULES", "Citation", "cite"]


class _Rule(NamedTuple):
    """In the formulas, ``{x}`` is a hole, and ``M«...»`` the author's sum, integral or mean."""

    title: str
    claims: tuple[str, ...] = ()
    #: None if the prover cannot check that the rule applies, and the page must say why it does.
    conditions: tuple[str, ...] | None = None
    #: What must be left equal once the means of this kind are erased.
    erased: str | None = None


_LINEAR = ("M«_z» >= 0", "M«_c*_z + _y» == _c*M«_z» + M«_y»")
_CS = ("M«{x}*{y}»**2 <= M«{x}**2»*M«{y}**2»", "abs(M«{x}*{y}») <= sqrt(M«{x}**2»)*sqrt(M«{y}**2»)")
_TAIL = (
    "Sum(binomial({trials}, _j)*{each}**_j*(1 - {each})**({trials} - _j), (_j, {least}, {trials}))"
)
_STIRLING = "sqrt(2*_pi*{n})*{n}**{n}*exp(-{n})"

RULES = {
    "Cauchy-Schwarz": _Rule("Cauchy–Schwarz", _CS, _LINEAR),
    "Jensen": _Rule("Jensen", (), (*_LINEAR, "M«1» == 1")),
    "Markov": _Rule(
        "Markov's inequality",
        ("M«ind({x} >= {level})» <= M«{x}»/{level}", "M«ind({x} > {level})» <= M«{x}»/{level}"),
        (*_LINEAR, "M«sqrt({x})» >= 0", "{level} > 0", "M«_z*{level}» == {level}*M«_z»"),
    ),
    "Chebyshev": _Rule(
        "Chebyshev",
        tuple(f"M«ind(abs({{x}}) {s} {{level}})» <= M«{{x}}**2»/{{level}}**2" for s in (">=", ">")),
        (*_LINEAR, "{level} > 0", "M«_z*{level}» == {level}*M«_z»"),
    ),
    "Minkowski": _Rule(
        "Minkowski", ("sqrt(M«({x} + {y})**2») <= sqrt(M«{x}**2») + sqrt(M«{y}**2»)",), _LINEAR
    ),
    "Hölder": _Rule(
        "Hölder",
        ("M«{x}*{y}» <= M«{x}**{p}»**(1/{p})*M«{y}**({p}/({p} - 1))»**(1 - 1/{p})",),
        (*_LINEAR, "{p} > 1", "M«_z*{p}» == {p}*M«_z»", "M«sqrt({x}) + sqrt({y})» >= 0"),
    ),
    "Stirling": _Rule(
        "Stirling",
        (f"{_STIRLING} <= factorial({{n}}) <= {_STIRLING}*exp(1/(12*{{n}}))",),
        ("{n} >= 1",),
    ),
    "binomial law": _Rule("binomial law", ("{chance} <= " + _TAIL,)),
    "Bernstein": _Rule(
        "Bernstein",
        ("{chance} <= 2*exp(-{n}*{level}**2/(2*{variance} + 2*{bound}*{level}/3))",),
    ),
    "Hoeffding": _Rule("Hoeffding", ("{chance} <= exp(-2*{level}**2/{squares})",)),
    "Ville": _Rule("Ville", ("{chance} <= {start}/{level}",)),
    "Wald": _Rule("Wald", ("{total} == {each}*{count}",)),
    "Lorden": _Rule("Lorden", ("{overshoot} <= {second}/{first}",)),
    "tower property": _Rule("tower property", erased="kernels"),
    "independence": _Rule("independence", erased="means"),
    "induction": _Rule("induction hypothesis"),
    **{
        name: _Rule(name)
        for name in (
            "Markov property",
            "union bound",
            "coupling",
            "symmetry",
            "monotone convergence",
            "Fubini",
            "Rayleigh",
            "spectral theorem",
            "Perron-Frobenius",
            "splitting",
            "Kac",
            "normal law",
            "Poisson law",
        )
    },
}


@dataclass(frozen=True)
class Citation:
    """A classical rule, as the reason for a step. `cite` makes it."""

    name: str
    #: Each has conditions and claims. The first whose conditions are proved is used.
    versions: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]
    holes: tuple[tuple[str, str], ...]

    @property
    def rule(self) -> _Rule:
        return RULES[self.name]


def _plug(form: str, value: str) -> str:
    return re.sub(r"(?<!\w)_(?!\w)", lambda _: f"({value})", form)


def _filled(template: str, holes: dict[str, str]) -> str:
    text = re.sub(r"M«(.*?)»", lambda match: f"({_plug(holes['over'], match[1])})", template)
    return re.sub(r"\{(\w+)\}", lambda match: f"({holes[match[1]]})", text)


def _jensen(holes: dict[str, str]) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    sign, form = (">=", holes["convex"]) if "convex" in holes else ("<=", holes["concave"])
    claim = f"M«{_plug(form, '{x}')}» {sign} {_plug(form, 'M«{x}»')}"
    fixed = f"M«_z*({_plug(form, '_u')})» == M«_z»*({_plug(form, '_u')})"
    bends = f"diff({_plug(form, '_u')}, _u, 2) {sign} 0"
    common = RULES["Jensen"].conditions or ()
    on_half_line = (f"implies(_u > 0, {fixed} and {bends})", "M«sqrt({x})» >= 0")
    return [((*common, fixed, bends), (claim,)), ((*common, *on_half_line), (claim,))]


def cite(rule: str, instance: str | None = None, /, **holes: str) -> Citation:
    """Name a classical rule as the reason for a step of `Paper.derive`.

    The rule's instance becomes a hypothesis, and the step must follow from it. The manual's page
    on proofs lists the rules, with the formulas that each one takes.

    Parameters
    ----------
    rule : str
        A name from the closed list.
    instance : str, optional
        For a rule without a formula of its own, the claim that it gives. The default is the step.
    **holes : str
        The formulas to which the rule is applied. ``over`` is the sum, integral or mean, with
        ``_`` for its argument; the default is ``"E(_)"``.

    Examples
    --------
    >>> from mcbounds.proofs import Paper, cite
    >>> paper = Paper()
    >>> paper.let("X", "random")
    >>> jensen = cite("Jensen", convex="exp(_)", x="X")
    >>> bound = paper.derive("E(exp(X))", (">=", "exp(E(X))", jensen), (">=", "1 + E(X)"))
    >>> bound.cites
    ('Jensen',)
    """
    if rule not in RULES:
        raise ValueError(f"{rule!r} is not a classical rule; the list is {', '.join(RULES)}")
    known, holes = RULES[rule], {name: str(text) for name, text in holes.items()}
    if any(re.search(r"(?<!\w)_\w|[{}«»]", text) for text in holes.values()):
        raise ValueError("a formula in a citation may hold no name that begins with _")
    formulas = {name: Formula(text) for name, text in holes.items()}
    for name in formulas.keys() & {"convex", "concave"}:
        if names_in([formulas[name]], {})[1]:
            raise ValueError(f"{name} may hold no sum, integral or limit; define it first")
    versions = [(known.conditions or (), known.claims or ((instance,) if instance else ()))]
    needed = set(re.findall(r"\{(\w+)\}", " ".join(known.claims)))
    if rule == "Jensen":
        needed = {"x", "concave" if "concave" in holes else "convex"}
        versions = _jensen(holes) if needed <= holes.keys() else versions
    elif rule == "Cauchy-Schwarz" and "weight" in holes:
        needed.add("weight")
        inner = [re.sub(r"M«(\{.\})\*\*2»", r"M«\1*\1»", claim) for claim in _CS]
        claims = tuple(re.sub(r"M«(\{.\})\*(\{.\})»", r"(\1.T*{weight}*\2)", x) for x in inner)
        versions = [
            (("{weight} == {weight}.T", "_v.T*{weight}*_v >= 0", "{x}.T*{y} == {y}.T*{x}"), claims)
        ]
    elif rule == "induction":
        needed = set(holes)
    if "M«" in " ".join(versions[0][0]):
        holes = {"over": "E(_)"} | holes
        needed.add("over")
    if holes.keys() != needed or (instance and (needed or rule == "induction")):
        wanted = ", ".join(f"{name}=" for name in sorted(needed)) or "only the claim that it gives"
        raise ValueError(f"{rule} takes {wanted}")
    filled = tuple(
        (tuple(_filled(x, holes) for x in conditions), tuple(_filled(x, holes) for x in claims))
        for conditions, claims in versions
    )
    return Citation(rule, filled, tuple(holes.items()))
