"""The plot style that the notebooks share."""

import sys
from collections.abc import Mapping
from types import MappingProxyType

import matplotlib as mpl
from matplotlib.rcsetup import cycler

__all__ = ["COLORS", "plain", "use_style"]

#: The color of each role in a figure: Okabe and Ito's palette, and a gray.
COLORS: Mapping[str, str] = MappingProxyType(
    {
        "truth": "#000000",
        "bound": "#0072B2",
        "estimate": "#E69F00",
        "failure": "#D55E00",
        "sharper": "#009E73",
        "neutral": "#808080",
    }
)

# Yellow comes last because it is faint on white.
_CYCLE = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#F0E442"]


def use_style() -> None:
    """Make later figures small and colorblind-safe, and PNG when shown in a notebook.

    Examples
    --------
    >>> import matplotlib as mpl
    >>> from mcbounds.plots import use_style
    >>> with mpl.rc_context():
    ...     use_style()
    ...     mpl.rcParams["figure.dpi"]
    90.0
    """
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        from matplotlib import pyplot
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        # Loading the inline backend resets the figure formats, so load it first.
        pyplot.switch_backend(mpl.get_backend())
        set_matplotlib_formats("png")
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=_CYCLE),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.dpi": 90,
            "figure.figsize": (6.4, 3.6),
            "font.size": 10,
            "image.cmap": "cividis",
            "legend.frameon": False,
        }
    )


def plain(text: object) -> str:
    r"""Escape ``str(text)`` so that Matplotlib draws it as written, never as mathematics.

    Parameters
    ----------
    text : object
        A title, label or node name. Matplotlib's default renderer is assumed, not ``text.usetex``.

    Examples
    --------
    >>> from mcbounds.plots import plain
    >>> print(plain("from $5 to $6"))
    from \$5 to \$6
    """
    escaped = str(text).replace("$", r"\$")
    # Legends drop labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped
