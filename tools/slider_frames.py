"""What each slider of a notebook shows at a few of its values, for readers without a kernel."""

import base64
import json
import shutil
from pathlib import Path

from nbformat import NotebookNode

FRAMES = Path(__file__).resolve().parents[1] / "book" / "frames"
#: Runs in the notebook's kernel, after its last cell. Only a box's first slider is moved.
CELL = """
def _show_frames(most=6):
    import ipywidgets, numpy
    from IPython.display import display

    widgets = list(ipywidgets.widgets.widget._instances.values())
    for box in (x for x in widgets if isinstance(x, ipywidgets.interactive)):
        first, *_ = box.kwargs_widgets
        if hasattr(first, "options"):
            options = first.options.values() if hasattr(first.options, "values") else first.options
            values = [x[1] if isinstance(x, tuple) else x for x in options]
        else:
            values = numpy.arange(first.min, first.max + first.step / 2, first.step)
            values = values.round(10).tolist()
        kept = numpy.unique(numpy.linspace(0, len(values) - 1, most).round().astype(int))
        start = int(numpy.abs(kept - getattr(first, "index", len(values) // 2)).argmin())
        display({"text/plain": first._kwarg}, raw=True, metadata={"slider": start})
        for value in (values[i] for i in kept):
            display({"text/plain": str(value)}, raw=True, metadata={"frame": True})
            box.f(**box.kwargs | {first._kwarg: value})

_show_frames()
"""


def write_frames(stem: str, outputs: list[NotebookNode]) -> None:
    directory, sliders = FRAMES / stem, []
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir(parents=True)
    for place, output in enumerate(outputs):
        data, metadata = output.get("data", {}), output.get("metadata", {})
        if "slider" in metadata:
            sliders.append({"name": data["text/plain"], "start": metadata["slider"], "frames": []})
        elif "frame" in metadata:
            frame = {"value": data["text/plain"], "images": [], "text": ""}
            sliders[-1]["frames"].append(frame)
        elif "image/png" in data:
            frame["images"].append(f"{place}.png")
            (directory / f"{place}.png").write_bytes(base64.b64decode(data["image/png"]))
        else:
            frame["text"] += output.get("text", data.get("text/plain", ""))
    (directory / "frames.json").write_text(json.dumps(sliders, indent=1) + "\n", encoding="utf-8")
