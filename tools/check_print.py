"""Print the chapters of the site from dark mode, and list what is wrong on paper."""

import io
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import sheet
from chromium import load, unfold
from course import SHOTS
from playwright.sync_api import Page
from pypdf import PdfReader

LIGHTEST_INK = 0.25  # of white
PICTURES = "article :is(picture img, svg.picture):visible"
IS_FILTERED = "pictures => pictures.some(picture => getComputedStyle(picture).filter !== 'none')"


def usual_ink(printed: PdfReader) -> float:
    """Return the lightness of the colour in which most text of the first page is set."""
    uses: Counter[float] = Counter()
    lightness = 0.0
    for operands, operator in printed.pages[0].get_contents().operations:
        if operator == b"rg":
            lightness = sum(operands) / 3
        elif operator in (b"Tj", b"TJ"):
            uses[lightness] += 1
    return uses.most_common(1)[0][0]


def count_pictures(printed: PdfReader) -> int:
    objects = (page["/Resources"].get("/XObject", {}).values() for page in printed.pages)
    return sum(each["/Subtype"] == "/Image" for page in objects for each in page)


def print_faults(page: Page, path: Path) -> Iterator[str]:
    # Chromium hides a system's dark mode from a page that it prints, but not the reader's choice.
    page.evaluate("localStorage.setItem('mode', 'dark')")
    load(page, path)
    on_screen = page.locator(PICTURES).count()
    # Unlike a mere change of the media, a real print also tells the page's scripts.
    data = page.pdf(path=SHOTS / "print" / f"{path.stem}.pdf", format=sheet.FORMAT)
    printed = PdfReader(io.BytesIO(data))
    if usual_ink(printed) > LIGHTEST_INK:
        yield "the text is pale on paper"
    if count_pictures(printed) < on_screen:
        yield f"{count_pictures(printed)} of its {on_screen} pictures are on paper"
    if page.evaluate("document.documentElement.dataset.theme") != "dark":
        yield "the page is not dark again after printing"
    screen = page.viewport_size
    sheet.lay_out(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    unfold(page)
    yield from sheet.cut_faults(page)
    if page.locator(PICTURES).evaluate_all(IS_FILTERED):
        yield "a picture keeps the colours of dark mode on paper"
    page.emulate_media(media="null")
    page.set_viewport_size(screen)
    page.evaluate("localStorage.removeItem('mode')")
