"""The ``mcbounds`` command. Its flags are public; its modules are not.

See docs/command-line.md. May import files, and all that it may.
"""

__all__: list[str] = []
