"""A formula and a data frame as a design matrix and an outcome, through formulaic."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.core._extras import imported

__all__ = ["Matrices", "matrices"]

_VARIABLE = re.compile(
    r"""`([^`]+)`|Q\(['"](.+?)['"]\)|(?<![\w.'"])([^\W\d]\w*)\b(?!\s*(?:\(|=[^=]))"""
)


class Matrices(NamedTuple):
    X: Any
    y: Any
    by_row: dict[str, Any]
    dropped: int


def matrices(formula: str, data: Any, missing: str, by_row: dict[str, Any]) -> Matrices:
    """Each of ``by_row`` is None, a number, the name of a column, or a value for each row."""
    formulaic, pandas = imported("formulaic", "bayes"), imported("pandas", "bayes")
    _checks.choice("missing", missing, ("refuse", "drop"))
    if not isinstance(formula, str) or "~" not in formula:
        raise ValueError(f"formula must look like 'y ~ x + z', got {_checks.brief(formula)}")
    frame = pandas.DataFrame(data)
    if not frame.columns.is_unique:
        raise ValueError(f"data has two columns {frame.columns[frame.columns.duplicated()][0]!r}")
    extras = {
        name: _column(name, value, frame, pandas)
        for name, value in by_row.items()
        if value is not None
    }
    with _explained(formula, frame, formulaic):
        available = {"__formulaic_variables_available__": list(frame.columns)}
        parsed = formulaic.Formula.from_spec(formula, context=available)
        if not all(
            isinstance(getattr(parsed, x, None), formulaic.SimpleFormula) for x in ("lhs", "rhs")
        ):
            raise SyntaxError("it must have one part on each side of ~.")
    needed = _variables(parsed)
    used = [name for name in frame.columns if name in needed]
    gaps = frame[used].isna().assign(**{f"{k}=": v.isna().array for k, v in extras.items()})
    keep = ~gaps.any(axis=1).to_numpy()
    if not keep.all():
        _report(gaps, missing)
    # The formula sees no other column, so none can escape the count.
    rows = frame[keep][used].infer_objects()
    for name in used:
        rows[name] = _encodable(rows[name])
    with _explained(formula, frame, formulaic), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # The NaN is then refused.
        warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
        y, X = formulaic.model_matrix(
            parsed, rows.reset_index(drop=True), na_action="raise", context={}
        )
    outcome = str(parsed.lhs).strip("`")
    if outcome not in frame.columns and y.shape[1] != 1:
        raise ValueError(f"formula must have one outcome left of ~, got {list(y.columns)}")
    return Matrices(
        pandas.DataFrame(X.to_numpy(), index=rows.index, columns=X.columns),
        rows[outcome] if outcome in frame.columns else y.to_numpy(),
        {name: column[keep] for name, column in extras.items()},
        int((~keep).sum()),
    )


@contextmanager
def _explained(formula: str, frame: Any, formulaic: Any) -> Iterator[None]:
    try:
        yield
    except (formulaic.errors.FormulaicError, SyntaxError, ValueError, Warning) as error:
        cause = str(error).splitlines()[0]
        columns = _checks.brief(list(frame.columns))
        raise ValueError(f"formula {formula!r} fails: {cause} The columns are {columns}") from None


def _variables(parsed: Any) -> set[str]:
    """formulaic's own list leaves out those inside transforms such as ``scale(x)``."""
    factors = [
        factor.expr for side in (parsed.lhs, parsed.rhs) for term in side for factor in term.factors
    ]
    inside = (_VARIABLE.findall(code) for code in factors if "(" in code)
    return {
        *factors,
        *map(str, parsed.required_variables),
        *("".join(x) for xs in inside for x in xs),
    }


def _column(name: str, value: Any, frame: Any, pandas: Any) -> Any:
    if isinstance(value, str):
        if value not in frame.columns:
            raise ValueError(f"{name}={value!r} is not a column of data")
        return frame[value]
    try:
        return pandas.Series(value, index=frame.index)
    except ValueError:
        raise ValueError(f"{name} must have a value for each row of data") from None


def _encodable(column: Any) -> Any:
    if column.dtype.kind in "mM":
        raise ValueError(f"{column.name!r} holds times; turn them into numbers.")
    if column.dtype == "category":  # A category that no row has would still get a coefficient.
        return column.cat.remove_unused_categories()
    return column.astype(object) if column.dtype.kind == "O" else column


def _report(gaps: Any, missing: str) -> None:
    where = ", ".join(f"{count:,} in {name}" for name, count in gaps.sum().items() if count)
    found = f"{gaps.any(axis=1).sum():,} of {len(gaps):,} rows have missing values ({where})"
    if gaps.any(axis=1).all():
        raise ValueError(found)
    if missing == "refuse":
        raise ValueError(f"{found}; fill them, or pass missing='drop'")
    warn(f"{found}, and are dropped", AssumptionWarning)
