"""Execute the notebooks (run), store their outputs (refresh) or publish them as pages (html)."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbconvert import HTMLExporter

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
SITE = ROOT / "build" / "html"


def execute(path: Path, store: bool) -> str:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    if store:
        notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                # A widget is dead without its kernel; the still picture beside it remains.
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        nbformat.write(notebook, path)
    return path.name


def write_page(notebook: nbformat.NotebookNode, name: str) -> None:
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True)
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
    (SITE / f"{name}.html").write_text(re.sub(r'(href="\w+)\.ipynb', r"\1.html", page), "utf-8")


def publish() -> None:
    SITE.mkdir(parents=True, exist_ok=True)
    index = [
        "# Rational Krylov methods and their error bounds",
        'A course on I. Simunec, "Error bounds for the approximation of matrix functions with '
        'rational Krylov methods". For the sliders, open the notebooks with `make lab`.',
    ]
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        title, question = notebook.cells[0].source.split("\n\n")[:2]
        index.append(
            f"**[{title.lstrip('# ')}]({path.name})**  \n{question.replace('**Question.** ', '')}"
        )
        notebook.cells.append(nbformat.v4.new_markdown_cell("[All notebooks](index.html)"))
        write_page(notebook, path.stem)
    write_page(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("\n\n".join(index))]), "index"
    )
    print(f"wrote {(SITE / 'index.html').relative_to(ROOT)}")


def main(command: str) -> None:
    if command == "html":
        publish()
    elif command in ("run", "refresh"):
        slow_first = NOTEBOOKS[::-1]
        with ProcessPoolExecutor(2) as pool:
            for name in pool.map(partial(execute, store=command == "refresh"), slow_first):
                print(f"executed {name}", flush=True)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[-1])
