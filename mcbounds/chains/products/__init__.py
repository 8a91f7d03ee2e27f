"""Products of means along several chains.

Notebooks 05 and 05b teach it. May import chains.finite, and all that it may.
"""

__all__: list[str] = []
