"""Independent draws and their means, and users' chains with exact starts.

Notebooks 01, 03, 08 and 08b teach it. May import core, bounds and runtime.
"""

__all__: list[str] = []
