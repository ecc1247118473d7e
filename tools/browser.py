"""Check the site (site), the notebooks in JupyterLab (lab) or, by default, both in a real browser.

Screenshots go to build/browser/. The browser is $CHROMIUM, or chromium on the PATH.
"""

import os
import shutil
import sys
from contextlib import nullcontext

from check_lab import check_lab
from check_site import check_site
from course import SHOTS
from folders import IN_COPY, replacing
from playwright.sync_api import sync_playwright

CHECKS = {"site": check_site, "lab": check_lab}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main(names: list[str]) -> None:
    if not set(names) <= set(CHECKS):
        sys.exit(__doc__)
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("install chromium, or set CHROMIUM to the path of a Chromium or Chrome binary")
    with replacing(SHOTS) if IN_COPY else nullcontext(), sync_playwright() as playwright:
        SHOTS.mkdir(parents=True, exist_ok=True)
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for name in names or CHECKS:
            CHECKS[name](browser)


if __name__ == "__main__":
    main(sys.argv[1:])
