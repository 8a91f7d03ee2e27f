"""Papers: formulas as the author wrote them, proved by the engine and shown as they are."""

__all__: list[str] = []
