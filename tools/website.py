"""Build the site in build/html/ from the notebooks, the docs and tools/sphinx/pages/.

The pages are first gathered in build/pages/, which Sphinx then reads.
"""

import base64
import html
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import archive
import folders
import nbformat
import numbering
import pointers
from course import NOTEBOOKS, ROOT, SITE, execute, tags

TOOLS = ROOT / "tools"
PAGES = ROOT / "build" / "pages"
EXECUTED = SITE.with_name("jupyter_execute")  # MyST-NB writes it
OWN_PAGES = TOOLS / "sphinx" / "pages"
# Where each source goes. The notebooks are at the top, because their pages' names are published.
PLACES = {
    OWN_PAGES / "index.md": PAGES / "index.md",
    ROOT / "README.md": PAGES / "readme.md",
    **{path: PAGES / path.name for path in NOTEBOOKS},
    **{path: PAGES / "docs" / path.name for path in ROOT.glob("docs/*.md")},
}
LINK = re.compile(r'(\]\(|src=")([\w./-]+)(#[^)]*)?(?=[)"])')
DISPLAY = re.compile(r"\$\$.*?\$\$", re.DOTALL)
ALONE = re.compile(r"^\*\*To run it alone,\*\*.*(?:\n.+)*", re.MULTILINE)
SHADE = re.compile(r"\b(black(?!.box)|white(?!.noise)|(dark|bright)(er|est)?|lighter)\b", re.I)
RECORD = f"""import sys; sys.path.append({str(TOOLS)!r})
import explorers, krylib.widgets, matplotlib.figure, pictures
krylib.widgets.Explorer = explorers.RecordedExplorer
matplotlib.figure.Figure._repr_html_ = pictures.for_each_screen"""
# What the fold of a cell holds, by the first of these tags that it has.
FOLDS = {
    "solution": "the computed solution",
    "checker": "the checker",
    "check": "the checks",
    "hide-input": "the drawing code",
    "hide-cell": "the defaults",
}


def relink(text: str, source: Path) -> str:
    """Make the relative links of `source` hold from its place among the pages."""

    def moved(link: re.Match[str]) -> str:
        target = (source.parent / link[2]).resolve()
        if not target.exists():  # code such as f[i](x), or a dead link, which Sphinx reports
            return link[0]
        path = os.path.relpath(PLACES.get(target, target), PLACES[source].parent)
        anchor = (link[3] or "").lower()  # Jupyter's anchors have capitals
        return link[1] + Path(path).as_posix() + anchor

    return LINK.sub(moved, text)


def download_link(path: Path, text: str) -> str:
    # From a page on disk, browsers show a linked file as text. They do save one held in the link.
    data = f"data:application/octet-stream;base64,{base64.b64encode(path.read_bytes()).decode()}"
    return f'<a download="{path.name}" href="{data}">{text}</a>'


def downloads(path: Path) -> str:
    alone = download_link(path, "this notebook")
    whole = f'<a download href="{archive.NAME}">the whole course</a>'
    return f'<p class="downloads">Download {alone}, or {whole} with its package and data.</p>'


def with_targets(display: re.Match[str], page: str) -> str:
    if r"\tag" not in display[0]:
        return display[0]
    numbers = numbering.TAG.findall(display[0])
    names = [numbering.label("equation", number) for number in numbers]
    names += [pointers.tag_target(page, tag) for tag in pointers.TAG.findall(display[0])]
    targets = "".join(f"({name})=\n" for name in names)
    # Between dollars, Sphinx would wrap several rows in `split`, which allows no tag.
    return rf"{targets}\begin{{equation*}}{display[0].strip('$')}\end{{equation*}}"


def as_myst(cell: nbformat.NotebookNode, page: str) -> str:
    """Set off a theorem or a proof, and make each number and label a target for links."""
    text = DISPLAY.sub(partial(with_targets, page=page), cell.source)
    text = ALONE.sub(r"```{container} alone\n\n\g<0>\n```", text)
    if "proof" in tags(cell):
        return f"````{{container}} proof\n\n{text}\n````"
    if "theorem" not in tags(cell):
        return text
    heading = numbering.HEADING.match(text)
    if not heading:
        raise ValueError(f"{text[:40]!r} must start like **Theorem 3.1.** or **Lemma (name).**")
    options = ":class: theorem\n"
    if heading["number"]:
        options += f":name: {numbering.label(heading['kind'], heading['number'])}\n"
    statement = text[heading.end() :].strip()
    return f"````{{admonition}} {heading['title']}\n{options}\n{statement}\n````"


def describe(cell: nbformat.NotebookNode) -> None:
    """Name the fold of a code cell, and give its alt text to the pictures recorded as HTML."""
    settings = cell.metadata.setdefault("mystnb", {})
    if held := next((FOLDS[tag] for tag in FOLDS if tag in tags(cell)), None):
        settings.update(code_prompt_show=f"Show {held}", code_prompt_hide=f"Hide {held}")
    alt = html.escape(settings.get("image", {}).get("alt", ""))
    for output in cell.outputs:
        if "text/html" in output.get("data", {}):
            output.data["text/html"] = output.data["text/html"].replace('alt=""', f'alt="{alt}"')


def keep_shades(cells: list[nbformat.NotebookNode]) -> None:
    """Tag each cell whose text speaks of black or white, so that dark mode does not invert it."""
    for place, cell in enumerate(cells):
        if cell.cell_type == "code":
            near = cells[max(place - 1, 0) : place + 2]
            if any(SHADE.search(each.source) for each in near if each.cell_type == "markdown"):
                cell.metadata.setdefault("tags", []).append("shades")


def with_figure_targets(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Put a target before each function that draws a figure of the paper."""
    result = []
    for cell in cells:
        for number in numbering.FIGURE.findall(cell.source) if cell.cell_type == "code" else []:
            result.append(nbformat.v4.new_markdown_cell(f"({numbering.label('figure', number)})="))
        result.append(cell)
    return result


def recorded(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(RECORD))
    execute(notebook)
    del notebook.cells[0]
    return notebook


def gather_notebook(path: Path) -> str:
    notebook = recorded(path)
    keep_shades(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = relink(as_myst(cell, path.stem), path)
        else:
            describe(cell)
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{pointers.targets(path)}{title}\n\n{downloads(path)}\n\n{rest}"
    notebook.cells = with_figure_targets(notebook.cells)
    nbformat.write(notebook, PLACES[path])
    return path.name


def gather_text() -> None:
    shutil.copytree(OWN_PAGES, PAGES)
    (PAGES / "docs").mkdir()
    for path, place in PLACES.items():
        if path.suffix == ".md":
            place.write_text(relink(path.read_text("utf-8"), path), "utf-8")


def gather() -> None:
    gather_text()
    with ProcessPoolExecutor(2) as pool:
        for name in pool.map(gather_notebook, NOTEBOOKS):
            print(f"recorded {name}", flush=True)


def render() -> None:
    options = ["--quiet", "--fail-on-warning", "-c", TOOLS / "sphinx", "-d", PAGES / ".doctrees"]
    if subprocess.run([sys.executable, "-m", "sphinx", *options, PAGES, SITE]).returncode:
        sys.exit("Sphinx reported the faults above. build/pages/ holds the pages that it read.")
    for path in SITE.glob("_static/**/*.map"):  # megabytes that serve only to debug the theme
        path.unlink()
    archive.write(SITE)


def main() -> None:
    with folders.replacing(PAGES):
        gather()
        with folders.replacing(SITE), folders.replacing(EXECUTED):
            render()
    print("wrote build/html/index.html")


if __name__ == "__main__":
    main()
