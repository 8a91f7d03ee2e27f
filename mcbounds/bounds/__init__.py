"""Theorems as pure functions: assumptions in, numbers out, nothing random.

Import the module of the result you need, as in ``from mcbounds.bounds import betting``.
"""

__all__: list[str] = []
