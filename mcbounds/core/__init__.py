"""Results, plans, errors and checks of arguments.

Notebook 00 shows what a result holds. May import nothing else of the package.
"""

__all__: list[str] = []
