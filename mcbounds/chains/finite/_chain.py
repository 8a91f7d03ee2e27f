"""A Markov chain on finitely many states, given by its transition matrix P.

P acts on the functions that are square integrable under the stationary law pi. It fixes the
constants and shrinks functions of mean zero by at least its second singular value, reversible or
not. That number drives the bounds in section 4 of Niemiro and Pokarowski (2009); the exact bias
and mean square error computed here are what those bounds are compared with. Transient states have
no stationary mass, so that number belongs to the closed class alone.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds.chains.finite import _matrices, _spectrum, _states, _stationary
from mcbounds.chains.finite._budget import planning
from mcbounds.chains.finite._factorization import DENSE_STATES, EPS, low_fill_order, off_diagonal
from mcbounds.chains.finite._kernels import AliasTables, alias_tables
from mcbounds.chains.finite._moments import solve_poisson, sum_moments
from mcbounds.chains.finite._simulation import MAX_STEPS, simulate
from mcbounds.chains.finite._states import StateFunction, by_state
from mcbounds.chains.finite._stationary import Law
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError, AssumptionWarning, BudgetError, warn
from mcbounds.core._labels import is_labeled
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers

__all__ = ["FiniteChain"]

_MAX_FUNDAMENTAL_STATES = 5000


class FiniteChain:
    """A Markov chain with one closed class, on which it is aperiodic; reversible or not.

    In the methods, ``f`` is a list in the order of ``states``, a mapping or series by label, or a
    function of the state. ``start`` is a state or ``"stationary"``. The ``exact_*`` methods also
    take an initial law, as a list, an array, a mapping or a series.

    Parameters
    ----------
    P : array_like, scipy.sparse matrix, data frame or mapping
        ``P[x, y]`` is the probability of a step from x to y. A frame, ``{x: {y: p}}`` and
        ``{(x, y): p}`` are read by label. P is copied. Each row must sum to 1 up to rounding, to
        float32 or to six digits or more, and is then normalized.
    states : iterable or mapping, optional
        Distinct labels in the order of the rows, or ``{label: row}``. By default the labels of P,
        or ``range(len(P))``. The labels of P in another order reorder it.

    Raises
    ------
    AssumptionError
        If the chain has two closed classes, or is periodic.

    Examples
    --------
    >>> from mcbounds import FiniteChain
    >>> chain = FiniteChain([[0.9, 0.1], [0.3, 0.7]], states=["dry", "wet"])
    >>> chain.stationary
    array([0.75, 0.25])
    >>> round(chain.second_singular_value, 9), round(chain.asymptotic_variance([0, 1]), 9)
    (0.6, 0.75)
    >>> round(chain.exact_mse([0, 1], 100, start="dry"), 6)
    0.007234
    >>> chain.averages([0, 1], 10**6, start="dry", runs=3, rng=1).round(2)
    array([0.25, 0.25, 0.25])
    """

    # Set only where needed, since a checkpoint knows a user's model by its attributes.
    _aliases: Sequence[Hashable] = ()
    _closed: NDArray[np.bool_] | None = None

    def __init__(self, P: Any, *, states: Iterable[Hashable] | None = None) -> None:
        table = _states.table(P, states)
        self._matrix, self._is_sparse = table.matrix, sparse.issparse(P)
        self._rows = _matrices.positions(table.states, len(self))
        self._states = table.states
        self._singular_values: dict[int, float] = {}
        if table.aliases:
            self._aliases = table.aliases
        if not (closed := _matrices.closed_class(self._matrix, self._states)).all():
            self._closed = closed

    def __len__(self) -> int:
        return int(self._matrix.shape[0])

    def __repr__(self) -> str:
        return f"FiniteChain({len(self):,} states, {self._matrix.nnz:,} transitions)"

    @property
    def states(self) -> Sequence[Hashable]:
        """The labels, in the order of the rows."""
        return self._states

    @property
    def matrix(self) -> Any:
        """A copy of P: a CSR array if P was sparse, and otherwise a NumPy array."""
        return self._matrix.copy() if self._is_sparse else self._matrix.toarray()

    @property
    def stationary(self) -> Floats:
        """The stationary law, with a small relative error in each entry; 0 if transient.

        Entries below the range of floats show as 0; the singular value uses their logarithms.
        A large chain that is at once nonreversible, wide and slow raises `BudgetError`.
        """
        with np.errstate(under="ignore"):
            return np.exp(self._law.logs)

    @property
    def is_reversible(self) -> bool:
        """Whether detailed balance holds in the closed class, to a relative error of 1e-12."""
        return self._core._balanced_law is not None

    @property
    def second_singular_value(self) -> float:
        """The norm of P on functions of mean zero in L2(pi), rounded up, and at most 1.

        Up to 1,500 states the margin covers rounding only. Larger chains are certified by a
        factorization if they are narrow, like paths and grids. The others get a Lanczos bound
        that fails for a share 1e-12 of random starts, and is 1 if they mix too slowly for it.
        """
        return self._core._power_singular_value(1)

    def fundamental_matrix(self) -> Floats:
        """The dense matrix Z = inverse(I - P + 1 pi'), for at most 5,000 states."""
        if len(self) > _MAX_FUNDAMENTAL_STATES:
            raise BudgetError(
                f"the fundamental matrix is dense, and {len(self):,} states exceed its limit of "
                f"{_MAX_FUNDAMENTAL_STATES:,}; asymptotic_variance does without it"
            )
        moves = off_diagonal(self._matrix).toarray()
        try:
            inverse = np.linalg.inv(np.diag(moves.sum(axis=1)) - moves + self.stationary)
        except np.linalg.LinAlgError:
            raise BudgetError("P is too nearly reducible to invert in floats") from None
        return np.asarray(inverse, float)

    def asymptotic_variance(self, f: StateFunction) -> float:
        """The limit of n times the variance of an average of n steps."""
        if self._closed is not None:
            return self._core.asymptotic_variance(self._values(f)[self._closed])
        centered, law = self._centered(f), self.stationary
        solution = solve_poisson(self._matrix, centered, law, self._order)
        return max(0.0, float((law * centered) @ (2 * (solution - law @ solution) - centered)))

    def exact_bias(self, f: StateFunction, n: int, *, start: Any, burn_in: int = 0) -> float:
        """The bias of the average of f(X_t), ..., f(X_{t+n-1}), where t is ``burn_in``.

        The cost and its limit are those of `exact_mse`.
        """
        return self._error_moments(f, n, start, burn_in)[0]

    def exact_mse(self, f: StateFunction, n: int, *, start: Any, burn_in: int = 0) -> float:
        """The mean square error of the average of f(X_t), ..., f(X_{t+n-1}), t = ``burn_in``.

        It takes about log(n) dense products or n sparse ones, whichever is cheaper. Work of
        more than a minute or so raises `BudgetError` at once.
        """
        return max(0.0, self._error_moments(f, n, start, burn_in)[1])

    def averages(
        self,
        f: StateFunction,
        n: int,
        *,
        start: Hashable,
        runs: int,
        burn_in: int = 0,
        rng: Seed = None,
        workers: Workers = None,
        progress: bool | None = None,
        max_seconds: float = MAX_SECONDS,
    ) -> Floats:
        """Simulate the average of f(X_t), ..., f(X_{t+n-1}), t = ``burn_in``, ``runs`` times.

        The runs are independent, and at most 1e8. Memory does not grow with n. The last four
        keywords are as for `partition_function`.
        """
        n, runs = _checks.count("n", n), _checks.count("runs", runs)
        burn_in = _checks.count("burn_in", burn_in, minimum=0)
        with Run(rng, workers, progress, max_seconds) as run, planning(run.deadline):
            row = None if _is_stationary(start) else self._row(start)
            return self._averages(self._values(f), n, row, runs, burn_in, run)

    def _identity(self) -> tuple[Any, ...]:
        return "FiniteChain", self._matrix, list(self._states)

    def _has(self, label: Any) -> bool:
        try:
            return label in self._rows
        except TypeError:
            return False

    def _row(self, start: Any) -> int:
        """The row of a label. The rows of a frame also answer to numbers that are no labels."""
        if self._has(start):
            return self._rows[start]
        if _states.is_whole(start) and int(start) in self._aliases:
            row = self._aliases.index(int(start))
            if _states.is_whole(self._states[row]):
                message = f"{start} is not a state, so it is taken for {self._states[row]}"
                warn(f"{message}, the state in row {row}", AssumptionWarning)
            return row
        raise ValueError(
            f"start must be 'stationary' or a state, such as {_checks.brief(self._states[0])}; "
            f"got {_checks.brief(start)}"
        )

    def _index(self, start: Any) -> int:
        """The row of a start, for the bounds that need its stationary probability."""
        row = self._row(start)
        if self._closed is not None and not self._closed[row]:
            raise AssumptionError(
                f"start {_checks.brief(start)} is transient, and this bound needs a start in the "
                f"closed class, such as {_checks.brief(self._states[int(self._closed.argmax())])}"
            )
        return row

    def _values(self, f: StateFunction) -> Floats:
        return _matrices.vector("f", by_state("f", f, self._states, self._aliases), len(self))

    def _centered(self, f: StateFunction) -> Floats:
        values, law = self._values(f), self.stationary
        values -= values[law.argmax()]  # A large offset would cost digits in the mean.
        return values - float(law @ values)

    def _error_moments(
        self, f: StateFunction, n: int, start: Any, burn_in: int
    ) -> tuple[float, float]:
        n, burn_in = _checks.count("n", n), _checks.count("burn_in", burn_in, minimum=0)
        if n + burn_in > MAX_STEPS:
            raise BudgetError(f"n + burn_in must be at most {MAX_STEPS:.0e}")
        if _is_stationary(start):
            _, second = sum_moments(self._matrix, self._centered(f), self.stationary, 0, n)
            return 0.0, second / n**2
        if isinstance(start, list | np.ndarray) or (is_labeled(start) and not self._has(start)):
            weights = by_state("start", start, self._states, self._aliases, default=0.0)
            law = _matrices.initial_law(weights, len(self))
        else:
            law = np.zeros(len(self))
            law[self._row(start)] = 1.0
        first, second = sum_moments(self._matrix, self._centered(f), law, burn_in, n)
        return first / n, second / n**2

    def _averages(
        self, values: Floats, n: int, row: int | None, runs: int, burn_in: int, run: Run
    ) -> Floats:
        origin = np.cumsum(self.stationary) if row is None else row
        return simulate(self._tables, values, origin, n, runs, burn_in, run)

    def _power_singular_value(self, k: int) -> float:
        """An upper bound on the second singular value of P^k."""
        if k not in self._singular_values:
            bound = 1.0
            if k > 1:
                bound = math.nextafter(self.second_singular_value**k * (1 + 2 * EPS), math.inf)
            if k == 1 or not self.is_reversible:
                bound = min(bound, self._computed_singular_value(k))
            self._singular_values[k] = min(1.0, bound)
        return self._singular_values[k]

    def _computed_singular_value(self, k: int) -> float:
        if len(self) == 1:
            return 0.0
        operator = _spectrum.scaled_operator(self._matrix, self._law, self.is_reversible)
        root = np.exp(self._law.logs / 2)
        if len(self) <= DENSE_STATES:
            bound = _spectrum.by_svd(operator, root, k)
        elif k == 1 and self._order is not None:
            bound = _spectrum.by_inertia(operator, root, self._order, self.is_reversible)
        else:
            bound = _spectrum.by_lanczos(operator, root, k)
        # Relative errors e in pi move the scaled operator, of norm 1, by at most about e.
        return float(bound + self._law.error)

    @property
    def _spectral_assumptions(self) -> tuple[str, ...]:
        """What the singular values of P and its powers rest on, besides rounding."""
        if len(self) <= DENSE_STATES or (self.is_reversible and self._order is not None):
            return ()
        lanczos = (
            "Lanczos bounds on singular values hold; each fails with probability at most "
            f"{_spectrum.LANCZOS_FAILURE:g} over its random start"
        )
        if self.is_reversible or self._order is not None:
            return (lanczos,)
        return lanczos, "the stationary law, on which iterations from two starts agree, is accurate"

    @property
    def _core(self) -> "FiniteChain":
        """The chain on its closed class. The spectral methods are for such a chain only."""
        return self if self._closed is None else self._restricted

    @cached_property
    def _restricted(self) -> "FiniteChain":
        rows = np.flatnonzero(np.asarray(self._closed))
        return FiniteChain(self._matrix[rows][:, rows])

    @cached_property
    def _balanced_law(self) -> Law | None:
        return _stationary.by_detailed_balance(self._matrix)

    @cached_property
    def _law(self) -> Law:
        if self._closed is not None:
            logs = np.full(len(self), -np.inf)
            logs[self._closed] = self._core._law.logs
            return Law(logs, self._core._law.error)
        if self._balanced_law is not None:
            return self._balanced_law
        if self._order is not None:
            return _stationary.by_elimination(self._matrix, self._order)
        return _stationary.by_iteration(self._matrix)

    @cached_property
    def _order(self) -> NDArray[np.int64] | None:
        return low_fill_order(self._matrix)

    @cached_property
    def _tables(self) -> AliasTables:
        return alias_tables(self._matrix)


def _is_stationary(start: Any) -> bool:
    return isinstance(start, str) and start == "stationary"
