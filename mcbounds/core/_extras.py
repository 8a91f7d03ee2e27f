"""Optional dependencies."""

import importlib
from typing import Any

__all__ = ["imported"]


def imported(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise ImportError(f'this needs {module}: pip install "mcbounds[{extra}]"') from None
