"""``python -m mcbounds`` is the ``mcbounds`` command."""

import sys

from mcbounds.cli._main import main

__all__: list[str] = []

if __name__ == "__main__":
    sys.exit(main())
