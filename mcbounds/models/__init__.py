"""The built-in models, a folder for each, and beside them what several share.

Notebook 05c introduces them. No model imports another. May import partition, and all that it may.
"""

__all__: list[str] = []
