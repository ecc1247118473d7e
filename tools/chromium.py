"""Start the browser: $CHROMIUM, or chromium on the PATH."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def launched() -> Iterator[Browser]:
    binary = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not binary:
        sys.exit("install chromium, or set CHROMIUM to the path of a Chromium or Chrome binary")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=binary, args=QUIET)


def load(page: Page, path: Path) -> None:
    """Open a file, and wait until its formulas are typeset."""
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup?.promise")


def unfold(page: Page) -> None:
    page.locator("article details").evaluate_all("folds => folds.forEach(d => d.open = true)")
