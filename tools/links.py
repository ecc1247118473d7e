"""A Sphinx extension: link numbers to their statements and chapters, and names to the reference.

Sphinx warns of a number that leads nowhere, and so fails the build.
"""

from typing import Any

import numbering
import pointers
import reference
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

LEFT_ALONE = (
    nodes.doctest_block,
    nodes.literal,
    nodes.literal_block,
    nodes.math,
    nodes.math_block,
    nodes.raw,
    nodes.reference,
    nodes.title,
    addnodes.desc_signature,
    addnodes.pending_xref,
)


def is_prose(node: nodes.Node) -> bool:
    parent = node.parent
    return parent is None or (not isinstance(parent, LEFT_ALONE) and is_prose(parent))


def link(content: nodes.Node, target: str, **options: Any) -> nodes.Node:
    return addnodes.pending_xref("", content, reftarget=target, refexplicit=True, **options)


def join_lines(element: nodes.Element) -> None:
    """Merge adjacent texts, since Markdown starts a new one at each line break."""
    for index in reversed(range(1, len(element))):
        if all(isinstance(child, nodes.Text) for child in element[index - 1 : index + 1]):
            element[index - 1] = nodes.Text(element[index - 1] + element.pop(index))


def link_numbers(app: Sphinx, document: nodes.document) -> None:
    for element in list(document.findall(nodes.TextElement)):
        join_lines(element)
    for text in list(filter(is_prose, document.findall(nodes.Text))):
        pieces = []
        done = 0
        found = numbering.citations(text) + pointers.citations(text, app.env.docname)
        for start, end, label in sorted(found):
            cited = nodes.inline("", text[start:end])
            pieces.append(nodes.Text(text[done:start]))
            pieces.append(link(cited, label, refdomain="std", reftype="ref", refwarn=True))
            done = end
        if pieces:
            siblings = text.parent
            place = next(index for index, child in enumerate(siblings) if child is text)
            siblings[place : place + 1] = [*pieces, nodes.Text(text[done:])]


def link_names(app: Sphinx, document: nodes.document) -> None:
    if app.env.docname.startswith("reference/"):  # docstrings choose their own links
        return
    options = {"refdomain": "py", "reftype": "obj", "refdoc": app.env.docname}
    for code in list(filter(is_prose, document.findall(nodes.literal))):
        if name := reference.entry(code.astext()):
            code.replace_self(link(code.deepcopy(), name, **options))


def look_in_other_modules(
    app: Sphinx, env: Any, node: addnodes.pending_xref, content: nodes.Element
) -> nodes.Element | None:
    """Resolve a name in a docstring that is not of the docstring's own module."""
    if node["refdomain"] != "py" or not (name := reference.entry(node["reftarget"])):
        return None
    python = env.get_domain("py")
    return python.resolve_xref(env, node["refdoc"], app.builder, "obj", name, node, content)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_numbers)
    app.connect("doctree-read", link_names)
    app.connect("missing-reference", look_in_other_modules)
