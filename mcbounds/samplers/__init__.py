"""Random draws and compiled kernels, which know nothing of eps or alpha.

The modules here are private; their public names are exported by `mcbounds`.
"""

__all__: list[str] = []
