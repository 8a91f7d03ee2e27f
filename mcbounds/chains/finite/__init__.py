"""Chains given by a transition matrix: their spectrum, exact moments, plans and means.

Notebooks 04 and 04b teach it. May import sampling, and all that it may.
"""

__all__: list[str] = []
