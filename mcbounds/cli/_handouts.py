"""Take the solutions out of both halves of a paired notebook. This needs no Jupyter."""

import json
import re

__all__ = ["without_solutions"]

# A cell of a script: its first line, and all up to the next cell.
_CELL = re.compile(r"^# %%(.*)\n((?:(?!# %%).*\n)*)", re.MULTILINE)


def without_solutions(suffix: str, content: bytes) -> bytes:
    """Empty each cell tagged ``solution``, and unfold and reset each one tagged ``check``."""
    text = content.decode().replace("\r\n", "\n")
    return (_CELL.sub(_in_script, text) if suffix == ".py" else _in_notebook(text)).encode()


def _in_script(cell: re.Match) -> str:
    if '"solution"' in cell[1]:
        return "# %%\n\n"
    return f'# %% tags=["check"]\n{cell[2]}' if '"check"' in cell[1] else cell[0]


def _in_notebook(text: str) -> str:
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        if "solution" in tags:
            cell.update(source=[], metadata={}, outputs=[], execution_count=None)
        elif "check" in tags:
            cell.update(metadata={"tags": ["check"]}, outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
