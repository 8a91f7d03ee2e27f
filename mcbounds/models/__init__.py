"""What is estimated: its constants, its samplers, and its exact answer when small.

The modules here are private; their public names are exported by `mcbounds`.
"""

__all__: list[str] = []
