"""Matchings of a graph: the model, its chains and path, and the exact count.

Notebook 05c teaches it. May import the files of models, and all that they may.
"""

__all__: list[str] = []
