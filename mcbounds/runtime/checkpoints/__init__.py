"""Finished work on disk, and the names that tie it to a model and a call.

See docs/running.md. May import core.
"""

__all__: list[str] = []
