"""The methods for ln Z, and the Protocols through which they see a model, a user's too.

Notebooks 09 to 11, 15 and 16 teach it. It knows no model. May import its elimination, chains, and
all that they may.
"""

__all__: list[str] = []
