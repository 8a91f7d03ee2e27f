"""Means along Markov chains. `run_plan` carries out any plan on a user's own chain.

Each folder names its notebooks. May import sampling, and all that it may.
"""

__all__: list[str] = []
