"""The methods for ln Z, and the Protocols through which they see a model, a user's too.

Notebooks 09 to 11 teach it. It knows no model. May import chains, and all that it
may.
"""

__all__: list[str] = []
