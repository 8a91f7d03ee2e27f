"""The Ising model: inputs, annealing kernels, exact samples, and the exact torus.

Notebooks 05c and 12 teach it. May import the files of models, and all that they may.
"""

__all__: list[str] = []
