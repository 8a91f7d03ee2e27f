"""Estimate the evidence of a regression on the data in a file, or the Bayes factor of two."""

import argparse
import re
from contextlib import suppress
from typing import Any

from mcbounds.bayes import _formulas
from mcbounds.bayes._evidence import bayes_factor, evidence
from mcbounds.bayes._glm import FAMILIES, GLM, PRIORS
from mcbounds.cli import _runs
from mcbounds.cli._messages import QUOTED
from mcbounds.core._checks import brief, finite
from mcbounds.core._extras import imported
from mcbounds.files._data_file import DataFile

__all__ = ["add_arguments", "run"]

_BY_ROW = ("trials", "offset", "noise_scale")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table whose first row names the columns")
    add = parser.add_argument_group("model").add_argument
    add("--formula", required=True, help="such as 'y ~ x + C(g)'; it is run as Python code")
    add("--against", metavar="FORMULA", help="give the Bayes factor of --formula over this")
    add("--family", required=True, choices=FAMILIES)
    add("--prior", choices=PRIORS, default="normal", help="default %(default)s")
    add("--prior-scale", required=True, type=float, metavar="S", help="of every coefficient")
    add("--prior-mean", type=float, default=0.0, metavar="M", help="default 0")
    add("--trials", metavar="COLUMN", help="or a number; for a binomial outcome")
    add("--offset", metavar="COLUMN", help="or a number; added to the linear predictor")
    add("--noise-scale", metavar="COLUMN", help="or a number; gaussian: the standard deviation")
    _runs.add_arguments(parser)
    add = parser.add_argument_group("data").add_argument
    add("--drop-missing", action="store_true", help="drop the rows that lack a value in use")
    add("--encoding", help="by default it is recognized")


def run(options: argparse.Namespace) -> int:
    with _runs.started(options) as keywords:
        models = _models(options)
        result = (evidence if options.against is None else bayes_factor)(*models, **keywords)
    named = zip(("model", "other"), (options.formula, options.against), models, strict=False)
    return _runs.show(options, result, [(name, f"{text}: {glm!r}") for name, text, glm in named])


def _models(options: argparse.Namespace) -> list[GLM]:
    data = DataFile(options.file, options.encoding)
    formulas = {"--formula": options.formula}
    if options.against is not None:
        formulas["--against"] = options.against
    by_row: dict[str, Any]
    by_row = {name: _column_or_number(name, getattr(options, name), data) for name in _BY_ROW}
    used = {name for flag, text in formulas.items() for name in _variables(flag, text, data)}
    whole = data.frame(used | {value for value in by_row.values() if isinstance(value, str)})
    frame = whole.dropna()  # Once for both models, which then have the same rows.
    dropped = f"{len(whole) - len(frame):,} of {len(whole):,} rows"
    if len(frame) < len(whole):
        gaps = whole.isna()
        where = ", ".join(f"{count:,} in {name!r}" for name, count in gaps.sum().items() if count)
        found, line = f"{dropped} have missing values ({where})", gaps.any(axis=1).idxmax()
        if frame.empty or not options.drop_missing:
            advice = "" if frame.empty else ", or pass --drop-missing"
            raise data.source.error(f"{found}; fill them{advice}", line)
        data.source.note(f"{found}, and are dropped", line)
    priors = {name: getattr(options, name) for name in ("prior", "prior_scale", "prior_mean")}
    models: list[GLM] = []
    for flag, text in formulas.items():
        try:
            model = GLM.from_formula(text, frame, options.family, **priors, **by_row)
            if models:
                model._require_same_outcomes(models[0])
        except (ValueError, TypeError) as error:
            raise ValueError(_reworded(str(error), flag, data, frame.index)) from None
        if len(frame) < len(whole):
            model._assumptions += (f"{dropped} had missing values, and were dropped",)
        models.append(model)
    data.source.report()
    return models


def _column_or_number(name: str, text: str | None, data: DataFile) -> str | float | None:
    if text is None:
        return None
    readings: list[str | float] = [text] if text in data.columns else []
    with suppress(ValueError):
        readings.append(finite(name, float(text)))
    if len(readings) != 1:
        kind = "both a number and" if readings else "neither a number nor"
        raise ValueError(f"{_flag(name)} {text!r} is {kind} a column. {_listed(data)}")
    return readings[0]


def _variables(flag: str, formula: str, data: DataFile) -> set[str]:
    """The model is shown no other column, so one that is missed here is an error, by name."""
    formulaic = imported("formulaic", "bayes")
    context = {"__formulaic_variables_available__": list(data.columns)}
    try:
        parsed = formulaic.Formula.from_spec(formula, context=context)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise ValueError(f"{flag} {formula!r} fails: {str(error).splitlines()[0]}") from None
    sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
    if not all(isinstance(side, formulaic.SimpleFormula) for side in sides):
        raise ValueError(f"{flag} must look like 'y ~ x + z', got {formula!r}")
    return _formulas._variables(parsed)


def _reworded(message: str, flag: str, data: DataFile, lines: Any) -> str:
    """A model's refusal, in terms of the flags and the file."""
    words = {name: _flag(name) for name in (*_BY_ROW, "prior_scale", "prior_mean")}
    words |= {"formula": flag, "y": f"the outcome of {flag}", "X": f"the right side of {flag}"}

    def reword(found: re.Match[str]) -> str:
        if found["row"]:
            return f"on line {lines[int(found['row'])]}"
        return _listed(data) if found["list"] else words.get(found[0], found[0])

    message = message.replace("y == 'cured'", """"I(y == 'cured') ~ x\"""")
    pattern = rf"{QUOTED}|in row (?P<row>\d+)|(?P<list>The columns are .*)|^\w+|\btrials(?= is)"
    return re.sub(pattern, reword, message)


def _flag(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _listed(data: DataFile) -> str:
    names = list(data.columns)
    return f"The columns are {', '.join(map(brief, names[:30]))}{', ...' * (len(names) > 30)}"
