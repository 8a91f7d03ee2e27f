"""Posterior draws, and what can be said from them with a guarantee."""

import html
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from mcbounds.bounds import log_concave
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._extras import imported
from mcbounds.core._results import Cost, Estimate, html_table
from mcbounds.core._version import __version__
from mcbounds.sampling._bounded_mean import Tally

__all__ = ["Posterior", "Region"]

_QUANTILES = 0.025, 0.5, 0.975
_LEGEND = (
    "The 2.5% and 97.5% quantiles bound the 95% credible interval.\n"
    "Each ± is the most Monte Carlo error in the number before it, not posterior spread."
)


class Region(NamedTuple):
    """Within ``height`` of the mode's energy, each coefficient is within ``reach`` of it."""

    mode: Floats
    reach: Floats
    height: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Posterior:
    """What `posterior` returns. It shows as a table of means and quantiles.

    Attributes
    ----------
    draws : numpy.ndarray
        One independent draw in each row. It is read-only.
    names : tuple of str
        Of its columns.
    distance : float
        The total variation between each draw's law and the posterior is at most this. For n draws
        jointly it is at most n times this.
    alpha, converged, reason, assumptions, seed, cost, version
        As for `Estimate`.
    """

    draws: Floats
    names: tuple[str, ...]
    distance: float
    alpha: float
    converged: bool
    reason: str | None
    assumptions: tuple[str, ...]
    seed: int
    cost: Cost
    version: str = __version__
    _region: Region | None = field(default=None)

    def __post_init__(self) -> None:
        self.draws.flags.writeable = False

    def summary(self, quantiles: Sequence[float] = _QUANTILES) -> Any:
        """A data frame of each coefficient's mean and quantiles, each with its ``max_mc_error``.

        That is a bound on the error of computing the number, and says nothing of the posterior's
        spread: for a credible interval, take two quantiles. With probability ``1 - alpha`` all the
        bounds hold at once, if the quantiles were chosen without looking at the draws.
        """
        pandas = imported("pandas", "bayes")
        labels, table = self._table(quantiles)
        columns = pandas.MultiIndex.from_product([labels, ["estimate", "max_mc_error"]])
        return pandas.DataFrame(table.reshape(len(table), -1), list(self.names), columns)

    def probability(self, event: Callable[[dict[Any, float]], Any]) -> Estimate:
        """The posterior probability of an event that was chosen without looking at the draws.

        ``event(draw)`` is true or false, and ``draw`` gives a coefficient by name or by position.
        The interval bounds the Monte Carlo error. Alone, it holds with probability ``1 - alpha``.
        """
        _checks.function("event", event)
        keys, n, hits = (*self.names, *range(len(self.names))), len(self.draws), 0
        for draw in self.draws:
            happened = event(dict(zip(keys, 2 * draw.tolist(), strict=True)))
            if not isinstance(happened, bool | np.bool_):
                raise TypeError(f"event must return True or False, got {_checks.brief(happened)}")
            hits += bool(happened)
        # Clopper and Pearson's limits. The last third of alpha is the distance's.
        lower, spare = (
            float(betaincinv(k, n - k + 1, self.alpha / 3)) if k else 0.0 for k in (hits, n - hits)
        )
        ends = log_concave.event_interval(lower, 1 - spare, self.distance)
        return Estimate(
            value=min(max(hits / n, ends[0]), ends[1]) if n else 0.5,
            interval=ends,
            method="log_concave",
            **{
                name: getattr(self, name)
                for name in ("alpha", "converged", "reason", "assumptions", "seed", "cost")
            },
        )

    def plot(self) -> Any:
        """A Matplotlib figure of each coefficient's histogram and 95% credible interval."""
        from matplotlib import pyplot

        if not len(self.draws):
            raise ValueError(f"there are no draws to plot: {self.reason}")
        columns = min(len(self.names), 3 if len(self.names) <= 9 else 5)
        rows = math.ceil(len(self.names) / columns)
        figure = pyplot.figure(
            figsize=(max(2.3 * columns, 4.6), 1.6 * rows + 0.7), layout="constrained"
        )
        for i, (name, values) in enumerate(zip(self.names, self.draws.T, strict=True)):
            axes = figure.add_subplot(rows, columns, i + 1, yticks=[])
            ends = np.quantile(values, _QUANTILES[::2])
            axes.axvspan(*ends, color="0.88", label="95% credible interval")
            axes.hist(values, bins=40, density=True, label="draws")
            axes.set_xlabel(name, parse_math=False)
            axes.set_ylabel("" if i % columns else "density")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
        return figure

    def to_arviz(self) -> Any:
        """The draws as one chain, in the variable ``coefficients``, for ArviZ."""
        arviz = imported("arviz", "bayes")
        groups = {"posterior": {"coefficients": self.draws[None].copy()}}
        labels = {"coords": {"name": list(self.names)}, "dims": {"coefficients": ["name"]}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, **labels)
        return arviz.from_dict(groups, **labels)

    def _table(self, quantiles: Sequence[float]) -> tuple[list[str], Floats]:
        """By coefficient and statistic, an estimate and its error. Alpha goes in thirds."""
        levels = [
            _checks.probability("quantiles", p)
            for p in _checks.vector("quantiles", np.ravel(quantiles))
        ]
        n, d = self.draws.shape
        labels = ["mean", *(f"{100 * p:g}%" for p in levels)]
        if not n:
            return labels, np.full((d, len(labels), 2), [math.nan, math.inf])
        ordered = np.r_[
            np.full((1, d), -math.inf), np.sort(self.draws, axis=0), np.full((1, d), math.inf)
        ]
        share = self.alpha / 3 / d / len(levels)
        ends = [np.transpose([self._mean_interval(i, self.alpha / 3 / d) for i in range(d)])]
        ends += [ordered[[*log_concave.quantile_ranks(p, n, self.distance, share)]] for p in levels]
        values = np.r_[[self.draws.mean(axis=0)], np.quantile(self.draws, levels, axis=0)]
        errors = np.abs(np.array(ends) - values[:, None]).max(axis=1)
        return labels, np.stack([values.T, errors.T], axis=2)

    def _mean_interval(self, i: int, alpha: float) -> tuple[float, float]:
        if self._region is None or (reach := float(self._region.reach[i])) == math.inf:
            return -math.inf, math.inf
        tally, mode = Tally(alpha, (-reach, reach)), self._region.mode[i]
        tally.add(f"{self.names[i]}, less its mode,", self.draws[:, i] - mode)
        lower, upper = log_concave.mean_interval(
            *tally.interval(), self.distance, reach, len(self.names), self._region.height
        )
        return mode + lower, mode + upper

    def _cells(self) -> list[list[str]]:
        labels, table = self._table(_QUANTILES)
        rows = zip(self.names, table.tolist(), strict=True)
        return [["", *labels], *([name, *(_rounded(*pair) for pair in row)] for name, row in rows)]

    def _status(self) -> str:
        distance = Context(2, ROUND_CEILING).create_decimal(repr(self.distance))
        status = f"{len(self.draws):,} draws, distance <= {distance:g}, alpha={self.alpha:g}"
        return status if self.converged else f"{status}, converged=False: {self.reason}"

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in cells)
        return "\n".join([f"Posterior({self._status()})", *lines, _LEGEND])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for i, row in enumerate(self._cells())
            for tag in ["td" if i else "th"]
        )
        notes = [("posterior", self._status()), ("to read it", _LEGEND)]
        notes += [("assumes", assumption) for assumption in self.assumptions]
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>{html_table(notes)}'


def _rounded(value: float, error: float) -> str:
    """Two digits of the error, which grows to cover the rounding of the value."""
    if not 0 < error < math.inf:
        return f"{value:.3g} ± {error:g}"
    places = 1 - math.floor(math.log10(error))
    shown = round(value, places)
    error = math.ceil((error + abs(shown - value)) * 10.0**places) / 10.0**places
    if 0 <= places <= 6:
        return f"{shown:.{places}f} ± {error:.{places}f}"
    return f"{shown:.12g} ± {error:.3g}"
