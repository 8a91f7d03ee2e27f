"""Metropolis-Hastings, run on a user's functions or written out as a matrix.

Notebook 02 teaches it. May import chains.finite, and all that it may.
"""

__all__: list[str] = []
