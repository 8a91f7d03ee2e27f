"""A bound and a sampler make an Estimate.

The modules here are private; their public names are exported by `mcbounds`.
"""

__all__: list[str] = []
