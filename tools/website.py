"""Build the site in build/html/ from the README, the notebooks, the docs and the docstrings.

The pages are first gathered in build/pages/, which Sphinx then reads.
"""

import base64
import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import nbformat
from course import NOTEBOOKS, ROOT, SITE, execute

import krylib

TOOLS = ROOT / "tools"
PAGES = ROOT / "build" / "pages"
README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
# Where each source goes. The notebooks are at the top, because their pages' names are published.
PLACES = {
    README: PAGES / "index.md",
    **{path: PAGES / path.name for path in NOTEBOOKS},
    **{path: PAGES / "docs" / path.name for path in DOCS},
}
MODULES = ["krylib"] + [
    f"krylib.{module.name}"
    for module in pkgutil.iter_modules(krylib.__path__)
    if not module.name.startswith("_")
    and hasattr(import_module(f"krylib.{module.name}"), "__all__")
]
LINK = re.compile(r'(\]\(|src=")([\w./-]+)(#[^)]*)?(?=[)"])')
RECORD = f"""import sys; sys.path.append({str(TOOLS)!r})
import explorers, krylib.widgets
krylib.widgets.Explorer = explorers.RecordedExplorer"""
CHECK_PROMPTS = {"code_prompt_show": "Show the checks", "code_prompt_hide": "Hide the checks"}


def relink(text: str, source: Path) -> str:
    """Make the relative links of `source` hold from its place among the pages."""

    def moved(link: re.Match[str]) -> str:
        target = (source.parent / link[2]).resolve()
        if not target.exists():  # code such as f[i](x), or a dead link, which Sphinx reports
            return link[0]
        path = os.path.relpath(PLACES.get(target, target), PLACES[source].parent)
        return link[1] + path + (link[3] or "").lower()  # Jupyter's anchors have capitals

    return LINK.sub(moved, text)


def download_link(path: Path) -> str:
    # From a page on disk, browsers show a linked file as text. They do save one held in the link.
    data = f"data:application/x-ipynb+json;base64,{base64.b64encode(path.read_bytes()).decode()}"
    return f'<p><a download="{path.name}" href="{data}">Download this notebook</a></p>'


def gather_notebook(path: Path) -> str:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(RECORD))
    execute(notebook)
    del notebook.cells[0]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source, path)
        if "check" in cell.metadata.get("tags", []):
            cell.metadata.mystnb = CHECK_PROMPTS
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{download_link(path)}\n\n{rest}"
    nbformat.write(notebook, PLACES[path])
    return path.name


def listed_members(cls: type) -> list[str]:
    """Return the methods and properties that the interface page lists. Others are not for users."""
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    listed = set(re.findall(r"`([a-z]\w*)", page))
    return [
        name
        for name, member in vars(cls).items()
        if name in listed and (inspect.isfunction(member) or isinstance(member, property))
    ]


def reference(name: str) -> str:
    """Return the page for the public names of a module."""
    module = import_module(name)
    parts = [f"{name}\n{'=' * len(name)}", f".. automodule:: {name}"]
    for public in module.__all__:
        member = getattr(module, public)
        if inspect.isclass(member):
            methods = ", ".join(listed_members(member))
            options = f"\n   :members: {methods}" if methods else ""
            # Users do not construct a class that takes private arguments, so leave them all out.
            private = any(name[0] == "_" for name in getattr(member, "__dataclass_fields__", ()))
            parts.append(f".. autoclass:: {public}{'()' * private}{options}")
        elif inspect.isroutine(member):
            parts.append(f".. autofunction:: {public}")
        elif not inspect.ismodule(member):  # a ready-made function, such as sqrt
            parts.append(f".. data:: {public}\n\n   The `Function` ``{member.name}``.")
    return "\n\n".join(parts) + "\n"


def contents() -> str:
    parts = {
        "Course": [path.stem for path in NOTEBOOKS],
        "Docs": [f"docs/{path.stem}" for path in DOCS],
        "Reference": [f"reference/{name}" for name in MODULES],
    }
    return "".join(
        "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])
        for caption, pages in parts.items()
    )


def gather_text() -> None:
    for folder in ("docs", "reference"):
        (PAGES / folder).mkdir(parents=True, exist_ok=True)
    for path in (README, *DOCS):
        text = relink(path.read_text("utf-8"), path)
        PLACES[path].write_text(text + (contents() if path == README else ""), "utf-8")
    for name in MODULES:
        (PAGES / "reference" / f"{name}.rst").write_text(reference(name), "utf-8")


def main() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    gather_text()
    with ProcessPoolExecutor(2) as pool:
        for name in pool.map(gather_notebook, NOTEBOOKS):
            print(f"recorded {name}", flush=True)
    shutil.rmtree(SITE, ignore_errors=True)
    options = ["--quiet", "--fail-on-warning", "-c", TOOLS / "sphinx", "-d", PAGES / ".doctrees"]
    if subprocess.run([sys.executable, "-m", "sphinx", *options, PAGES, SITE]).returncode:
        sys.exit("Sphinx reported the faults above. build/pages/ holds the pages that it read.")
    print("wrote build/html/index.html")


if __name__ == "__main__":
    main()
