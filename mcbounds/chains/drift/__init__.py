"""Chains known through a drift condition: its constants, plans, and a search for failures.

Notebooks 06 to 07b teach it. May import chains.finite, and all that it may.
"""

__all__: list[str] = []
