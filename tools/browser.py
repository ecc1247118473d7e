"""Check the site (site), the notebooks in JupyterLab (lab) or, by default, both in a real browser.

Screenshots go to build/browser/. The browser is $CHROMIUM, or chromium on the PATH.
"""

import sys
from contextlib import nullcontext

import chromium
from check_lab import check_lab
from check_site import check_site
from course import SHOTS
from folders import IN_COPY, replacing

CHECKS = {"site": check_site, "lab": check_lab}


def main(names: list[str]) -> None:
    if not set(names) <= set(CHECKS):
        sys.exit(__doc__)
    with replacing(SHOTS) if IN_COPY else nullcontext(), chromium.launched() as browser:
        SHOTS.mkdir(parents=True, exist_ok=True)
        for name in names or CHECKS:
            CHECKS[name](browser)


if __name__ == "__main__":
    main(sys.argv[1:])
