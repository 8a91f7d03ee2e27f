"""Readers for users' files. What could be read in two ways is refused, never guessed.

No notebook teaches them: see docs/files.md. May import bayes, and all that it may.
"""

__all__: list[str] = []
