"""Theorems as pure functions: assumptions in, numbers out, nothing random.

Import the module of the result you need, as in ``from mcbounds.bounds import betting``. Each
names the notebook that derives it. May import core.
"""

__all__: list[str] = []
