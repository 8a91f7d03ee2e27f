"""Tell a student whether an answer is right, without showing it.

A teacher runs `seal` once, and pastes its result into a `check`. The seal keeps an answer from
being read by accident. It does not withstand a loop over guesses.
"""

import hashlib
import math
import numbers
import re

from mcbounds.core import _checks

__all__ = ["check", "seal"]

# An answer is filed in a bin, and so many bins to either side make up the tolerance.
_BINS = 20


def _digests(answer: float, rtol: float, spread: int) -> list[str]:
    if isinstance(answer, numbers.Integral) and not rtol:
        names = [str(int(answer))]
    elif (number := _checks.finite("answer", answer)) == 0 or not rtol:
        names = [str(int(number)) if number.is_integer() else repr(number)]
    else:
        place = round(_BINS * math.log(abs(number)) / math.log1p(rtol))
        names = [f"{number > 0} {place + step}" for step in range(-spread, spread + 1)]
    return [hashlib.sha256(name.encode()).hexdigest()[:12] for name in names]


def seal(answer: float, *, rtol: float = 0.02) -> str:
    """Hide a number in a string for `check`.

    Parameters
    ----------
    answer : float
    rtol : float
        About how far off, relatively, an answer may be. 0 asks for this very number.

    Examples
    --------
    >>> from mcbounds.exercises import seal
    >>> seal(7, rtol=0)
    '0:7902699be42c'
    """
    if (rtol := float(f"{_checks.nonnegative('rtol', rtol):g}")) and not 1e-9 <= rtol < 1:
        raise ValueError(f"rtol must be 0, or at least 1e-9 and below 1, got {rtol:g}")
    return f"{rtol:g}:{_digests(answer, rtol, 0)[0]}"


def check(answer: float, sealed: str) -> None:
    """Print whether a number is the one in a `seal`.

    Examples
    --------
    >>> from mcbounds.exercises import check, seal
    >>> sealed = seal(2**0.5)
    >>> check(1.41, sealed)
    Right.
    >>> check(1.5, sealed)
    Not yet: the answer is not within 2% of 1.5.
    """
    parts = re.fullmatch(r"(0|0\.\d+|[\d.]+e-0\d):([0-9a-f]{12})", str(sealed))
    if parts is None:
        raise ValueError(f"sealed must come from seal, got {_checks.brief(sealed)}")
    rtol = float(parts[1])
    if parts[2] in _digests(answer, rtol, _BINS):
        print("Right.")
    else:
        print(f"Not yet: the answer is not {f'within {100 * rtol:g}% of ' * bool(rtol)}{answer}.")
