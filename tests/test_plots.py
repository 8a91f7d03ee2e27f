import matplotlib as mpl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mcbounds.plots import COLORS, plain, use_style


def test_style_reaches_new_figures():
    with mpl.rc_context():
        use_style()
        figure = Figure()
        (line,) = figure.subplots().plot([0, 1])
    assert line.get_color() == COLORS["bound"]
    assert figure.get_constrained_layout()
    assert figure.bbox.width < 640


def test_roles_have_distinct_colors():
    assert set(COLORS) == {"truth", "bound", "estimate", "failure", "sharper", "neutral"}
    assert len({mpl.colors.to_rgb(color) for color in COLORS.values()}) == len(COLORS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [r"$\nonsense{$", r"\$a^$", r"\\$^\\$", "_first", "50% & #", 3])
def test_plain_text_is_drawn_and_kept_in_legends(text):
    figure = Figure(figsize=(2, 1))
    axes = figure.subplots()
    axes.plot([0, 1], label=plain(text))
    (label,) = axes.legend().get_texts()
    FigureCanvasAgg(figure).draw()
    assert label.get_text().replace(r"\$", "$").lstrip("\N{ZERO WIDTH SPACE}") == str(text)
