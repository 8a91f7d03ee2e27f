"""Any product of tables over discrete variables, and the probabilities that it defines.

Notebook 15 teaches it. May import the files of models, and all that they may.
"""

__all__: list[str] = []
