"""Execute notebooks 1 to 8 for their figures (run), or all to store their outputs (refresh)."""

import os
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path

import folders
import nbformat
import zmq
from folders import IN_COPY, ROOT
from nbclient import NotebookClient
from traitlets.config import Config

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
INDEX = ROOT / "notebooks" / "00_index.ipynb"
DATA = ROOT / "notebooks" / "data"
SITE = ROOT / "build" / "html"
SHOTS = ROOT / "build" / "browser"
WIDGET = "application/vnd.jupyter.widget-view+json"
# A kernel warns if its connection is plain text, as it is by default.
ENCRYPTION = "auto" if zmq.has("curve") else "disabled"


def tags(cell: nbformat.NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def count_explorers(path: Path) -> int:
    cells = nbformat.read(path, as_version=4).cells
    return sum(cell.source.count("widgets.Explorer(") for cell in cells if cell.cell_type == "code")


def execute(notebook: nbformat.NotebookNode, folder: Path = ROOT / "notebooks") -> None:
    NotebookClient(
        notebook,
        config=Config({"KernelManager": {"transport_encryption": ENCRYPTION}}),
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": folder}},
    ).execute()


def drop_widgets(cell: nbformat.NotebookNode) -> None:
    """Put an explorer's note in the place of its dead widget, and keep its picture only once."""
    for widget, still in pairwise(output.get("data", {}) for output in cell.get("outputs", [])):
        if widget.pop(WIDGET, None):
            note = re.search("<p>.*</p>", still.pop("text/html"))[0]
            widget["text/html"] = f'<div class="krylib-still">{note}</div>'


def run(path: Path, store: bool) -> str:
    notebook = nbformat.read(path, as_version=4)
    execute(notebook)
    if store:
        notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
        for cell in notebook.cells:
            drop_widgets(cell)
        nbformat.write(notebook, path)
    return path.name


def run_all(store: bool, figures: Path) -> None:
    os.environ["KRYLIB_FIGURES"] = str(figures)
    chosen = [path for path in NOTEBOOKS if store or 1 <= int(path.name[:2]) <= 8]
    with ProcessPoolExecutor(2) as pool:
        # The early notebooks are the quickest, so they fill the gaps at the end.
        for name in pool.map(partial(run, store=store), reversed(chosen)):
            print(f"executed {name}", flush=True)


def main(command: str) -> None:
    if command not in ("run", "refresh"):
        sys.exit(__doc__)
    figures = Path(os.environ.get("KRYLIB_FIGURES") or ROOT / "figures").absolute()
    if not IN_COPY:
        run_all(command == "refresh", figures)
    elif command == "refresh":
        sys.exit("This would overwrite the notebooks of the students' copy. Save them in Jupyter.")
    else:
        with tempfile.TemporaryDirectory() as fresh:
            run_all(False, Path(fresh))
            folders.update(figures, folders.contents(Path(fresh)))


if __name__ == "__main__":
    main(sys.argv[-1])
