"""A Sphinx extension: a search for a result, an equation or a figure finds its place first.

The search splits words at dots and drops numbers, but it ranks a whole entry of the index highest.
"""

import numbering
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def add_entries(app: Sphinx, document: nodes.document) -> None:
    entries = [
        ("single", spelling, target, "main", None)
        for target in document.ids
        for spelling in numbering.spellings(target)
        if document.nametypes.get(target)  # not a heading that happens to have this name
    ]
    document.append(addnodes.index(entries=entries))


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_entries)
