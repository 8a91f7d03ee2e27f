"""Chains that contract in a metric: their constants, plans, and a search for failures.

Notebooks 14 and 14b teach it. May import chains.finite, and all that it may.
"""

__all__: list[str] = []
