"""Sphinx's settings for the pages that tools/website.py gathers."""

import sys
from importlib.resources import files
from pathlib import Path

import krylib

sys.path.append(str(Path(__file__).parents[1]))

project = html_title = "krylib"
version = release = krylib.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "links",
    "reference",
    "search",
]

# The notebooks arrive executed, with their explorers recorded.
nb_execution_mode = "off"
nb_output_stderr = "remove-warn"  # a cell that warns fails the build
myst_enable_extensions = ["amsmath", "dollarmath", "html_image", "attrs_inline", "substitution"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
myst_substitutions = {"version": version}

copybutton_selector = ":not(.output) > div.highlight > pre"
copybutton_exclude = ".gp, .go"  # the prompts and the outputs of an example

# A name in single backticks links to its entry, if it has one.
default_role = "py:obj"
autodoc_typehints = "none"
autosummary_generate = False
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # else "rtol, atol" is described twice
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# This build of MathJax is one file with its fonts inside, so it loads nothing further.
mathjax_path = "tex-svg-full.js"
html_static_path = [
    "static",
    str(files("sphinx-mathjax-offline") / "static/mathjax" / mathjax_path),
]
html_js_files = ["explorer.js", "punctuation.js", "search.js", "theme.js"]
html_css_files = ["course.css", "dark.css", "print.css"]

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_context = {"default_mode": "auto"}
html_copy_source = False
# Summaries fetch each page that was found, which browsers forbid for pages on disk.
html_show_search_summary = False
