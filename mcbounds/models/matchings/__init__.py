"""Matchings of a graph: the model, its chains and path, the exact count and the path tree.

Notebooks 05c and 16 teach it. May import the files of models, and all that they may.
"""

__all__: list[str] = []
