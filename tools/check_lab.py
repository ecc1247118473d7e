"""Run every notebook in JupyterLab, and move each control to its extremes, and reopen one."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from course import NOTEBOOKS, ROOT, SHOTS, count_explorers
from playwright.sync_api import Browser, Locator, Page, expect

MOVABLE = ".noUi-target:not([disabled]) .noUi-handle, select"
# The bytes of a picture, in base 64.
BYTES = """async image => {
    const bytes = new Uint8Array(await (await fetch(image.src)).arrayBuffer());
    return btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(''));
}"""
SCROLL_TO_EXPLORER = """() => {
    const notebook = jupyterapp.shell.currentWidget.content;
    const isExplorer = cell => cell.model.sharedModel.getSource().includes('widgets.Explorer(');
    notebook.scrollToItem(notebook.widgets.findIndex(isExplorer), 'center');
}"""
# Resolves with the seconds from the next key press until the image has loaded anew.
STOPWATCH = """image => { window.redrawn = new Promise((resolve, reject) => {
    let start;
    const first = {once: true, capture: true};
    document.addEventListener('keydown', () => start = performance.now(), first);
    image.addEventListener('load', () => resolve((performance.now() - start) / 1000), first);
    setTimeout(() => reject(new Error('the picture was not redrawn')), 20000);
})}"""


@contextmanager
def jupyterlab() -> Iterator[tuple[str, str, Path]]:
    """Serve copies of the notebooks on loopback; yield the address, the token and their folder."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory() as folder, (SHOTS / "server.log").open("w") as log:
        shutil.copytree(ROOT / "notebooks", folder, dirs_exist_ok=True)
        options = [
            *("--no-browser", "--allow-root", "--expose-app-in-browser", "--ip=127.0.0.1"),
            *(f"--port={port}", "--ServerApp.port_retries=0", f"--ServerApp.root_dir={folder}"),
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
        ]
        private = {
            f"JUPYTERLAB_{name}_DIR": f"{folder}/.{name}" for name in ("SETTINGS", "WORKSPACES")
        }
        environment = {**os.environ, **private, "JUPYTER_TOKEN": token}
        command = [sys.executable, "-m", "jupyterlab", *options]
        with subprocess.Popen(command, env=environment, stdout=log, stderr=log) as server:
            try:
                wait_for_port(port)
                yield f"http://127.0.0.1:{port}", token, Path(folder)
            finally:
                server.terminate()


def wait_for_port(port: int) -> None:
    for _ in range(120):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.5)
    sys.exit("JupyterLab did not start; see build/browser/server.log")


def wait_for_kernel(page: Page) -> None:
    panel = "window.jupyterapp?.shell.currentWidget"
    idle = f"{panel}?.sessionContext?.session?.kernel?.status === 'idle'"
    page.wait_for_function(idle, timeout=120_000)


def run_all(page: Page) -> None:
    wait_for_kernel(page)
    # By default JupyterLab renders only the cells in view.
    config = "jupyterapp.shell.currentWidget.content.notebookConfig"
    page.evaluate(f"{config} = {{...{config}, windowingMode: 'none'}}")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    if page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count():
        sys.exit(f"{page.title()}: a cell raised or warned")


def move(page: Page, image: Locator, control: Locator, key: str) -> float:
    """Press a key on a control, and return the seconds until the picture has changed."""
    control.focus()
    image.scroll_into_view_if_needed()
    before = image.screenshot()
    image.evaluate(STOPWATCH)
    page.keyboard.press(key)
    seconds = page.evaluate("window.redrawn")
    if image.screenshot() == before:
        sys.exit(f"{page.title()}: the picture did not change")
    return seconds


def drive(page: Page, path: Path) -> None:
    run_all(page)
    explorers, times = page.locator(".widget-vbox"), []
    expect(explorers).to_have_count(count_explorers(path), timeout=60_000)
    expect(page.locator(".krylib-still:visible"), "a picture is doubled").to_have_count(0)
    for explorer in explorers.all():
        explorer.scroll_into_view_if_needed()
        for control in explorer.locator(MOVABLE).all():
            last = control.get_attribute("aria-valuemax")
            at_end = last is not None and control.get_attribute("aria-valuenow") == last
            keys = ("Home", "End") if at_end else ("End", "Home")
            times += [move(page, explorer.locator("img"), control, key) for key in keys]
    page.screenshot(path=SHOTS / f"{path.stem}.png")
    slowest = f", slowest redraw {max(times):.2f} s" if times else ""
    print(f"{path.name}: {len(times)} moves{slowest}", flush=True)


def save_and_shut_down(page: Page) -> str:
    """Leave an explorer away from its start, and return its picture."""
    explorer = page.locator(".widget-vbox").first
    image = explorer.locator("img")
    control = explorer.locator(MOVABLE).first
    control.press("Home")
    move(page, image, control, "End")
    page.wait_for_timeout(1000)
    page.screenshot(path=SHOTS / "before_saving.png")
    last = image.evaluate(BYTES)
    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    return last


def check_reopened(page: Page, last: str, name: str) -> None:
    wait_for_kernel(page)
    page.evaluate(SCROLL_TO_EXPLORER)
    page.wait_for_timeout(5000)  # JupyterLab looks for a widget for some seconds
    still = page.locator(".krylib-still").first
    still.scroll_into_view_if_needed()
    page.screenshot(path=SHOTS / f"{name}.png")
    outputs = page.locator(".jp-Cell-outputArea").filter(has=still)
    expect(outputs.first.locator("img:visible")).to_have_count(1)
    text = outputs.first.inner_text()
    if "widget" in text or "to get the controls" not in text:
        sys.exit(f"{name}: the explorer says {text!r}")
    if still.locator("img").evaluate(BYTES) != last:
        sys.exit(f"{name}: the explorer does not show its last picture")
    print(f"{name}: the last picture shows", flush=True)


def check_lab(browser: Browser, paths: list[Path] = NOTEBOOKS) -> None:
    with jupyterlab() as (address, token, folder):

        def opened(name: str) -> Page:
            page = browser.new_page(viewport={"width": 1300, "height": 1100})
            page.goto(f"{address}/lab/workspaces/{Path(name).stem}/tree/{name}?token={token}")
            return page

        saved = next(path for path in paths if count_explorers(path))
        for path in paths:
            with opened(path.name) as page:
                drive(page, path)
                if path == saved:
                    last = save_and_shut_down(page)
        with opened(saved.name) as page:
            check_reopened(page, last, "reopened")
            drive(page, saved)
        # Jupyter does not trust a changed file, nor one of which only some cells were run.
        notebook = nbformat.read(folder / saved.name, as_version=4)
        notebook.cells.append(nbformat.v4.new_markdown_cell("Changed elsewhere."))
        nbformat.write(notebook, folder / "untrusted.ipynb")
        with opened("untrusted.ipynb") as page:
            check_reopened(page, last, "reopened_untrusted")
