"""Sphinx settings. `tools/build_book.py` gathers the pages."""

from operator import methodcaller
from pathlib import Path

from sphinx.application import Sphinx

import mcbounds

project = html_title = "mcbounds"
author = copyright = "The mcbounds developers"
release = mcbounds.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["sphinx-mathjax-offline", "sphinxcontrib.bibtex"]
exclude_patterns = ["files"]  # The notebooks to download.
bibtex_bibfiles = [str(Path(__file__).with_name("references.bib"))]
bibtex_default_style, bibtex_reference_style = "plain", "author_year"
html_theme = "furo"
html_static_path, html_css_files, html_js_files = ["static"], ["paper.css"], ["paper.js"]
html_show_sourcelink = html_copy_source = False

myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_heading_anchors = 3
# JupyterLab's anchors, so that one link works there and here.
myst_heading_slug_func = methodcaller("replace", " ", "-")

# The stored outputs are shown: the tests have compared them with a fresh run.
nb_execution_mode = "off"
nb_merge_streams = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
nb_render_markdown_format = "myst"

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"


def setup(app: Sphinx) -> None:
    """A named tuple's fields have no documentation but their position."""
    app.connect("autodoc-skip-member", lambda *given: is_tuple_field(given[3]) or None)


def is_tuple_field(member: object) -> bool:
    return str(member.__doc__).startswith("Alias for field number")
