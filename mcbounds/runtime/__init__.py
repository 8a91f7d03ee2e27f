"""How work is run: seeds, workers, deadlines, progress, compilation, and users' functions.

No notebook teaches it: see docs/running.md. May import core and bounds.
"""

__all__: list[str] = []
