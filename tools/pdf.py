"""Print the book of `book.py` to build/course.pdf. Build the site first."""

import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import book
import chromium
import folders
import sheet
from check_site import formula_faults
from course import SITE
from playwright.sync_api import Page
from pypdf import PdfReader, PdfWriter

MOST_PRINTS = 4
DEAD_LINKS = """links => links.map(link => link.getAttribute('href').slice(1))
    .filter(target => !document.getElementById(target))"""
# Returns whether a number changed.
WRITE_PAGES = """(places, pages) => places.filter(place => {
    const before = place.textContent;
    place.textContent = pages[place.dataset.pageOf];
    return place.textContent !== before;
}).length > 0"""
OUTLINE = """rows => rows.map(row =>
    [row.className, row.querySelector('span').innerText, row.lastChild.lastChild.textContent])"""


def faults(page: Page) -> Iterator[str]:
    yield from formula_faults(page, "body")
    yield from sheet.cut_faults(page)
    for target in page.locator("a[href^='#']").evaluate_all(DEAD_LINKS):
        yield f"a link leads nowhere: {target}"


def pages_of_targets(printed: PdfReader) -> dict[str, int]:
    return {
        name.removeprefix("/"): printed.get_destination_page_number(destination) + 1
        for name, destination in printed.named_destinations.items()
    }


def print_with_page_numbers(page: Page) -> PdfReader:
    """Print until the numbers are true. Chromium tells the page of a target only in its PDF."""
    for _ in range(MOST_PRINTS):
        printed = PdfReader(io.BytesIO(page.pdf(format=sheet.FORMAT, print_background=True)))
        if not page.locator("[data-page-of]").evaluate_all(WRITE_PAGES, pages_of_targets(printed)):
            return printed
    sys.exit("The page numbers do not settle.")


def with_bookmarks(printed: PdfReader, page: Page) -> bytes:
    writer = PdfWriter(printed, incremental=True)
    chapter = None
    for kind, title, number in page.locator("#contents p").evaluate_all(OUTLINE):
        entry = {"title": title, "page_number": int(number) - 1}
        if kind == "chapter":
            chapter = writer.add_outline_item(**entry, is_open=False)
        else:
            writer.add_outline_item(**entry, parent=chapter)
    data = io.BytesIO()
    writer.write(data)
    return data.getvalue()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium.launched() as browser:
        source = Path(folder, "book.html")
        source.write_text(book.assemble(SITE), "utf-8")
        page = browser.new_page(offline=True)
        page.set_default_timeout(600_000)
        sheet.lay_out(page)
        chromium.load(page, source)
        if found := list(faults(page)):
            sys.exit("\n".join(found))
        printed = print_with_page_numbers(page)
        folders.replace_file(folders.BOOK, with_bookmarks(printed, page))
    print(f"wrote build/{folders.BOOK.name}, {len(printed.pages)} pages")


if __name__ == "__main__":
    main()
