"""Regressions whose posterior is log-concave."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular

from mcbounds.bayes import _columns
from mcbounds.bayes._density import checked_names
from mcbounds.bayes._families import Gaussian, Likelihood, Logistic, Poisson, Probit
from mcbounds.bayes._formulas import matrices
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError
from mcbounds.core._labels import is_frame
from mcbounds.runtime._running import Deadline

__all__ = ["FAMILIES", "GLM", "PRIORS"]

FAMILIES = ("logistic", "probit", "poisson", "gaussian")
PRIORS = ("normal", "laplace")
_SCALES = 1e-100, 1e100
_BATCH_ENTRIES = 2**20
_NEWTON_STEPS = 100


class GLM:
    """A regression with independent priors on its coefficients, and every constant kept.

    Parameters
    ----------
    X : array_like or data frame
        One row for each case. It is used as given: no column is added or scaled. At most 200
        columns, 1e7 rows and 1e8 entries. Missing values are refused.
    y : array_like
        For ``"logistic"`` and ``"probit"``: 0 and 1, booleans, yes and no, or with ``trials`` the
        numbers of successes.
    family : {"logistic", "probit", "poisson", "gaussian"}
        Poisson has the log link.
    prior_scale, prior_mean : float, list or mapping
        For all coefficients, for each in order, or by name. The evidence falls without limit as
        the scale grows, so the scale has no default.
    prior : {"normal", "laplace"}
        The scale is a normal's standard deviation, or the b of ``exp(-|x|/b)/(2b)``.
    trials : int or array_like, optional
        For a binomial outcome.
    offset : float or array_like, optional
        Added to the linear predictor, such as the log of an exposure.
    noise_scale : float or array_like
        The known standard deviation of a ``"gaussian"`` outcome.
    names : list of str, optional
        Of the coefficients. By default a frame's columns, or x0, x1, ...

    Examples
    --------
    >>> from mcbounds import GLM
    >>> GLM([[1, 0.5], [1, -1.0], [1, 2.0]], ["yes", "no", "yes"], "logistic", prior_scale=2.5)
    GLM(logistic, 3 rows, 2 coefficients, prior Normal(0, 2.5^2))
    """

    _is_ours = True

    def __init__(
        self,
        X: Any,
        y: Any,
        family: str,
        *,
        prior_scale: Any,
        prior_mean: Any = 0.0,
        prior: str = "normal",
        trials: Any = None,
        offset: Any = None,
        noise_scale: Any = None,
        names: Iterable[str] | None = None,
    ) -> None:
        self._family = _checks.choice("family", family, FAMILIES)
        self._prior = _checks.choice("prior", prior, PRIORS)
        self._rows = _columns.row_labels(
            X=X, y=y, trials=trials, offset=offset, noise_scale=noise_scale
        )
        table = _columns.design(X)
        labels = X.columns if names is None and is_frame(X) else names
        self._names = checked_names(labels, table.shape[1])
        self._mean = _columns.by_coefficient("prior_mean", prior_mean, self._names)
        self._scale = _columns.by_coefficient("prior_scale", prior_scale, self._names)
        if (self._scale == math.inf).any():
            raise AssumptionError("prior_scale is infinite, and an improper prior has no evidence")
        if not (_SCALES[0] <= self._scale.min() and self._scale.max() <= _SCALES[1]):
            raise ValueError("prior_scale must lie between {:g} and {:g}".format(*_SCALES))
        if not np.abs(self._mean).max() <= _SCALES[1]:
            raise ValueError(f"prior_mean must be finite, and at most {_SCALES[1]:g} in size")
        self._likelihood = self._read(table, y, trials, offset, noise_scale)
        self._magnitude = self._likelihood.magnitude
        self._batch = min(max(_BATCH_ENTRIES // len(table), 16), 4096)
        self._assumptions: tuple[str, ...] = (
            f"the {family} model, with independent priors {self._prior_text()}",
        )

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        family: str,
        *,
        prior_scale: Any,
        missing: str = "refuse",
        trials: Any = None,
        offset: Any = None,
        noise_scale: Any = None,
        **options: Any,
    ) -> Self:
        """A model from a data frame and a formula of formulaic, such as ``"y ~ x + C(g)"``.

        It has an intercept unless the formula says ``- 1``. A formula is Python code, and is run.

        Parameters
        ----------
        missing : {"refuse", "drop"}
            What to do about rows that lack a value which the model uses. Dropped rows are counted,
            in a warning and in each result.
        trials, offset, noise_scale
            As for `GLM`, or the name of a column.
        family, prior_scale, **options
            As for `GLM`.

        Examples
        --------
        >>> from mcbounds import GLM
        >>> data = {"visits": [0, 2, 5], "town": ["a", "b", "b"]}
        >>> GLM.from_formula("visits ~ town", data, "poisson", prior_scale=2).names
        ('Intercept', 'town[T.b]')
        """
        by_row = {"trials": trials, "offset": offset, "noise_scale": noise_scale}
        found = matrices(formula, data, missing, by_row)
        model = cls(found.X, found.y, family, prior_scale=prior_scale, **found.by_row, **options)
        if found.dropped:
            model._assumptions += (f"rows dropped for missing values: {found.dropped:,}",)
        return model

    @property
    def names(self) -> tuple[str, ...]:
        """The coefficients, in the order of a draw."""
        return self._names

    def __repr__(self) -> str:
        size = f"{len(self._y):,} rows, {len(self._names)} coefficients"
        return f"GLM({self._family}, {size}, prior {self._prior_text()})"

    def _prior_text(self) -> str:
        form = "Normal({:g}, {:g}^2)" if self._prior == "normal" else "Laplace({:g}, {:g})"
        laws = [form.format(*pair) for pair in zip(self._mean, self._scale, strict=True)]
        each = (f"{name}: {law}" for name, law in zip(self._names, laws, strict=True))
        return laws[0] if len(set(laws)) == 1 else "; ".join(each)

    def _read(self, X: Floats, y: Any, trials: Any, offset: Any, noise: Any) -> Likelihood:
        rows, binary = len(X), self._family in ("logistic", "probit")
        if trials is not None and not binary:
            raise ValueError(f"trials does not apply to the {self._family} family")
        if (noise is None) == (self._family == "gaussian"):
            raise ValueError("noise_scale is for the gaussian family, which needs it")
        self._y = y = _columns.by_row("y", _columns.successes(y) if binary else y, rows)
        self._trials = _columns.by_row("trials", 1 if trials is None else trials, rows)
        offset = _columns.by_row("offset", 0 if offset is None else offset, rows)
        if noise is not None:
            noise = _columns.by_row("noise_scale", noise, rows)
            _columns.require("noise_scale", noise, noise >= _SCALES[0], "positive numbers")
            return Gaussian(X, y, offset, noise)
        if binary and trials is None:
            _columns.require("y", y, (y == 0) | (y == 1), "0 or 1 unless trials is given")
        for name, counts in (("y", y), ("trials", self._trials)):
            _columns.require(name, counts, (counts >= 0) & (counts % 1 == 0), "counts")
        if not binary:
            return Poisson(X, y, offset)
        _columns.require("y", y, y <= self._trials, "no more successes than trials")
        return (Logistic if self._family == "logistic" else Probit)(X, y, offset, self._trials)

    def _energies(self, points: Floats) -> Floats:
        scores = (points - self._mean) / self._scale
        if self._prior == "normal":
            prior = (scores**2).sum(axis=1) / 2 + np.log(self._scale * math.sqrt(2 * math.pi)).sum()
        else:
            prior = np.abs(scores).sum(axis=1) + np.log(2 * self._scale).sum()
        return prior + self._likelihood.energies(points)

    def _gradients(self, points: Floats) -> Floats:
        scores = (points - self._mean) / self._scale
        prior = (scores if self._prior == "normal" else np.sign(scores)) / self._scale
        return prior + self._likelihood.gradients(points)

    def _least_squares(self, precision: Floats, target: Floats) -> tuple[Floats, Floats]:
        """By QR, since the normal equations of collinear columns cannot be solved in floats."""
        data, d = self._likelihood, len(self._names)
        rows = np.c_[data.X, target - data.offset] * np.sqrt(precision)[:, None]
        prior = np.c_[np.eye(d), self._mean] / self._scale[:, None]
        root = np.asarray(np.linalg.qr(np.r_[rows, prior], mode="r"))[:d]
        steps = solve_triangular(root[:, :d], np.eye(d))
        return steps @ root[:, d], steps

    @cached_property
    def _first_guess(self) -> tuple[Floats, Floats]:
        return self._least_squares(self._likelihood.precision, self._likelihood.target)

    def _guess(self, deadline: Deadline) -> tuple[Floats, Floats]:
        """Newton's method, as if the prior were normal, until the curvature settles.

        Under separation that is long after the density has.
        """

        def energy(point: Floats) -> float:
            scores = (point - self._mean) / self._scale
            return float(self._likelihood.energies(point[None])[0] + scores @ scores / 2)

        point, steps = self._first_guess
        if (least := energy(point)) == math.inf:
            raise ValueError("the likelihood underflows; is the offset on the log scale?")
        for _ in range(0 if self._family == "gaussian" else _NEWTON_STEPS):
            deadline()
            before, (goal, steps) = steps, self._least_squares(*self._likelihood.quadratic(point))
            trials = (point + (goal - point) / 2**k for k in range(60))
            point = next((x for x in trials if energy(x) <= least + 1e-9), point)
            gain, least = least - (now := energy(point)), now
            if gain < 0.01 and np.allclose(np.diag(steps), np.diag(before), rtol=0.01, atol=0):
                break
        return point, steps

    def _envelope(self) -> Floats | None:
        if self._prior != "normal":
            return None
        return self._first_guess[1] if self._family == "gaussian" else np.diag(self._scale)

    def _identity(self) -> tuple[Any, ...]:
        data = self._likelihood
        parts = data.X, data.offset, data.precision, self._y, self._trials, self._mean, self._scale
        return "GLM", self._family, self._prior, *parts

    def _require_same_outcomes(self, other: "GLM") -> None:
        if (self._family == "gaussian") != (other._family == "gaussian"):
            raise AssumptionError("a density and a probability have no Bayes factor")
        if len(self._y) != len(other._y):
            why = f"one has {len(self._y):,} rows, and the other {len(other._y):,}"
        elif self._rows is not None and not (other._rows is None or self._rows.equals(other._rows)):
            why = "their rows have different labels"
        elif (self._y != other._y).any():
            why = f"their outcomes differ in row {(self._y != other._y).argmax()}"
        elif (
            "poisson" not in (self._family, other._family) and (self._trials != other._trials).any()
        ):
            why = "their numbers of trials differ"
        else:
            return
        raise AssumptionError(f"a Bayes factor needs two models of the same rows, but {why}")
