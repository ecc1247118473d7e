"""Lay a page out as on paper, and find what would be wrong there."""

from collections.abc import Iterator

from playwright.sync_api import Page

FORMAT = "A4"
TEXT_AREA = {"width": 657, "height": 971}  # the pixels that the margins of print.css leave of it
# The text of whatever passes the margin, or is hidden in a box that would scroll on a screen.
CUT_OFF = """elements => elements
    .filter(element => element.checkVisibility())
    .filter(element => element.getBoundingClientRect().right > innerWidth + 1
        || element.matches('pre, div.math') && element.scrollWidth > element.clientWidth + 1)
    .map(element => element.textContent.trim() || element.alt || element.tagName)"""
BLOCKS = "article :is(pre, div.math, span.math, table, img, svg.picture)"


def lay_out(page: Page) -> None:
    page.set_viewport_size(TEXT_AREA)
    page.emulate_media(media="print")


def cut_faults(page: Page) -> Iterator[str]:
    for text in page.locator(BLOCKS).evaluate_all(CUT_OFF):
        yield f"cut off on paper: {text[:60]!r}"
