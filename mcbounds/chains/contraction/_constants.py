"""A chain known through its contraction."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, Self

from numpy.typing import ArrayLike

from mcbounds.bounds import contraction as theorems
from mcbounds.chains.contraction._autoregression import Autoregression
from mcbounds.chains.contraction._transport import MetricChain
from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._states import StateFunction
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.runtime._running import MAX_SECONDS, Deadline

__all__ = ["Contraction"]

_TAILS = ("subgaussian", "variance")
_ROUNDING = 1e-12


class _Source(Protocol):
    """What computed constants belong to."""

    @property
    def description(self) -> str: ...

    def start_distance(self, start: Any) -> float: ...


@dataclass(frozen=True)
class _Sites:
    sites: int
    description: str

    def start_distance(self, start: Any) -> float:
        return float(self.sites)


@dataclass(frozen=True)
class Contraction:
    """Two constants of one step of a chain, in a metric d of your choice.

    State them, or compute them with `from_autoregression`, `from_chain` or `from_model`.

    Parameters
    ----------
    rate : float
        Below 1. Steps from any x and y can be coupled so that their mean distance is at most
        ``rate * d(x, y)``. It is not an eigenvalue.
    noise : float
        sigma, of one step from any state, for every function g with Lipschitz constant 1. A step
        that stays in a set of diameter ``2 sigma`` has it. If d is Euclidean, so does a normal
        step whose standard deviation is at most sigma in each direction.
    tails : {"subgaussian", "variance"}
        Whether ``E exp(z (g - E g)) <= exp(z^2 sigma^2/2)`` for all z, or only its variance is
        at most ``sigma^2``. That may depend on the state, if it holds on average at every time.

    Examples
    --------
    >>> from mcbounds import Contraction
    >>> Contraction(rate=0.5, noise=0.75)
    Contraction(rate=0.5, noise=0.75, tails='subgaussian')
    """

    rate: float
    noise: float
    _: KW_ONLY
    tails: str = "subgaussian"
    _source: _Source | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("rate", "noise"):
            object.__setattr__(self, name, _checks.nonnegative(name, getattr(self, name)))
        _checks.choice("tails", self.tails, _TAILS)
        if self.rate >= 1:
            raise AssumptionError(f"rate={self.rate:g} is no contraction: it must be below 1")

    @classmethod
    def from_autoregression(
        cls, matrix: ArrayLike, noise_matrix: ArrayLike, *, shift: ArrayLike = 0.0
    ) -> Self:
        """For ``X' = shift + matrix @ X + noise_matrix @ Z``, Z standard normal; d is Euclidean.

        ``noise_matrix`` is a square root of the noise's covariance. Numbers stand for 1 by 1.

        Examples
        --------
        >>> from mcbounds import Contraction
        >>> found = Contraction.from_autoregression([[0, 0.5], [0.2, 0]], [[1], [0]])
        >>> round(found.rate, 9), round(found.noise, 9)
        (0.5, 1.0)
        """
        source = Autoregression(matrix, noise_matrix, shift)
        advice = "; if its eigenvalues are inside the unit circle, take several steps as one"
        return cls._computed(source, source.rate, source.noise, "subgaussian", advice)

    @classmethod
    def from_chain(
        cls,
        chain: FiniteChain,
        metric: Any,
        *,
        tails: str = "subgaussian",
        max_seconds: float = MAX_SECONDS,
    ) -> Self:
        """For a finite chain of at most 1,000 states, by optimal transport.

        ``metric`` is a function of two states, a matrix in the order of the states, a data frame,
        or a NetworkX graph on the states, whose ``"weight"`` is an edge's length.

        Examples
        --------
        >>> from mcbounds import Contraction, FiniteChain
        >>> chain = FiniteChain([[0.9, 0.1], [0.1, 0.9]])
        >>> found = Contraction.from_chain(chain, lambda x, y: abs(x - y), tails="variance")
        >>> round(found.rate, 6), round(found.noise, 6), round(found.start_distance(0), 6)
        (0.8, 0.3, 0.5)
        """
        subgaussian = _checks.choice("tails", tails, _TAILS) == "subgaussian"
        if _checks.real("max_seconds", max_seconds) <= 0:
            raise ValueError(f"max_seconds must be positive, got {max_seconds}")
        source = MetricChain(chain, metric, deadline := Deadline(max_seconds))
        rate, pair = source.rate(deadline)
        advice = f", between the states {pair}; try another metric, or chain_mean"
        return cls._computed(source, rate, source.noise(subgaussian, deadline), tails, advice)

    @classmethod
    def from_model(cls, model: Any) -> Self:
        """For an `Ising` model or `Colorings`, under Dobrushin's condition.

        A step redraws one uniform site given the others, and d counts the sites that differ.
        `observable_mean` runs that chain if it is given ``lipschitz``.

        Examples
        --------
        >>> import networkx as nx
        >>> from mcbounds import Colorings, Contraction
        >>> round(Contraction.from_model(Colorings(nx.cycle_graph(10), q=6)).rate, 9)
        0.95
        """
        if not hasattr(model, "_influence"):
            raise TypeError(f"model must be Ising or Colorings, got {type(model).__name__}")
        sites, influence = max(len(model.nodes), 1), model._influence() * (1 + _ROUNDING)
        rate = math.nextafter(theorems.single_site_rate(influence, sites), 2)
        if rate >= 1:
            raise AssumptionError(
                f"no contraction: the rate is {rate:.6g}, since one site's influence on the others "
                f"is {influence:.4g}, and Dobrushin's condition needs it below 1"
            )
        found = cls(rate, 1.0)  # A step stays within 1 of its start.
        object.__setattr__(found, "_source", _Sites(sites, f"the heat bath of {model!r}"))
        return found

    @classmethod
    def _computed(cls, source: _Source, rate: float, noise: float, tails: str, advice: str) -> Self:
        if (rate := rate * (1 + _ROUNDING)) >= 1:
            raise AssumptionError(f"no contraction: the rate is {rate:.6g}, not below 1{advice}")
        found = cls(rate, noise * (1 + _ROUNDING), tails=tails)
        object.__setattr__(found, "_source", source)
        return found

    def start_distance(self, start: Any) -> float:
        """For computed constants: at least the mean distance from here to a stationary draw."""
        if self._source is None:
            raise ValueError(
                "only computed constants know their chain; state the distance yourself"
            )
        return self._source.start_distance(start) * (1 + 1e-9)

    def lipschitz(self, f: StateFunction) -> float:
        """For the constants of a finite chain: the Lipschitz constant of ``f`` in its metric."""
        if not isinstance(self._source, MetricChain):
            raise ValueError("only from_chain knows every state; state the constant yourself")
        return self._source.lipschitz(f) * (1 + _ROUNDING)

    @property
    def _assumption(self) -> str:
        if self._source:
            return f"the chain is {self._source.description}"
        kind = "sub-Gaussian constant" if self.tails == "subgaussian" else "standard deviation"
        return f"a step contracts at rate {self.rate:g}, with {kind} {self.noise:g}"
