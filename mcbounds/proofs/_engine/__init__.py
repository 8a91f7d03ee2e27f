"""The machinery behind `mcbounds.proofs`."""

__all__: list[str] = []
