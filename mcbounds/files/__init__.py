"""Readers for users' files. What could be read in two ways is refused, never guessed."""

__all__: list[str] = []
