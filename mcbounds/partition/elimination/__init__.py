"""Variable elimination on tables of logs: exact, or split into mini-buckets for a bound and draws.

Notebook 15 teaches it. It knows nothing of eps or alpha. May import runtime, and all that it may.
"""

__all__: list[str] = []
