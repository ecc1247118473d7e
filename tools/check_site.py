"""Read the site from disk with no network, on a desktop, a phone and paper, and list its faults."""

import io
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import quote, unquote, urlparse
from urllib.request import url2pathname

import archive
import nbformat
import numbering
import pointers
from check_print import print_faults
from chromium import load, unfold
from course import INDEX, NOTEBOOKS, SHOTS, SITE, count_explorers, tags
from PIL import Image, ImageStat
from playwright.sync_api import Browser, Page, expect

import krylib

MOST_BYTES = 40e6
FEWEST_ALT_WORDS = 8
BRIGHTEST_IN_THE_DARK = 170  # the mean of a picture, where white is 255
SEARCHES = {
    "Figure 4": "figure-4",
    "(2.11)": "equation-2-11",
    "2.11": "equation-2-11",
    "Theorem 4.1": "theorem-4-1",
    "Remark 4.2": "remark-4-2",
}
DESKTOP = {"width": 1300, "height": 900}
PHONE = {"width": 390, "height": 664}  # what the browser's bars leave of 844
SMALL_PHONE = {"width": 360, "height": 640}
WHOLE_PAGE = {"full_page": True, "animations": "disabled"}  # else opened folds are half faded
# MathJax marks bad syntax with merror, and prints an unknown command in red.
BAD_FORMULAS = ".math:not(:has(mjx-container)), .math:has([data-mml-node=merror], [fill=red])"
NOT_PROSE = "pre, code, script, .sig, .math"
TEXT_WITHOUT = """(article, selector) => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll(selector).forEach(element => element.replaceWith('…'));
    return copy.textContent;
}"""
ADDRESSES = "links => links.map(link => link.href)"
ALT_TEXTS = "pictures => pictures.map(picture => picture.alt ?? picture.ariaLabel ?? '')"
# The number of pixels by which each displayed formula scrolls, and the words before it.
OVERHANGS = """formulas => formulas.map(formula => [
    formula.scrollWidth - formula.clientWidth, formula.previousElementSibling?.innerText ?? ''])"""
SHOWN = """explorer => [...explorer.querySelectorAll('output, .picture path')]
    .map(element => element.getAttribute('d') ?? element.value)"""
# What the page makes of the cells with each tag.
SHOWN_AS = {"theorem": ".theorem", "proof": ".proof", "solution": ".tag_solution > details"}
# The text of whatever passes the edge of the screen, other than in a box that scrolls by itself.
TOO_WIDE = """article => {
    const scrolls = element => element !== article && (
        getComputedStyle(element).overflowX === 'auto' || scrolls(element.parentElement));
    return [...article.querySelectorAll(':not(svg *, mjx-assistive-mml, mjx-assistive-mml *)')]
        .filter(element => element.getBoundingClientRect().right > innerWidth + 1)
        .filter(element => !scrolls(element.parentElement))
        .map(element => element.textContent || element.tagName);
}"""


def file_at(address: str) -> Path:
    return Path(url2pathname(urlparse(address).path))


def is_on_disk(address: str) -> bool:
    return address.startswith("file:") and file_at(address).exists()


@cache
def anchors(path: Path) -> set[str]:
    return set(re.findall(r' id="([^"]+)"', path.read_text("utf-8")))


def formula_faults(page: Page, within: str = "article") -> Iterator[str]:
    for text in page.locator(BAD_FORMULAS).all_text_contents():
        yield f"a formula is not typeset: {text[:60]}"
    for line in page.locator(within).evaluate(TEXT_WITHOUT, NOT_PROSE).splitlines():
        if "$" in line:
            yield f"TeX shows as text: {line[:60]}"


def link_faults(page: Page) -> Iterator[str]:
    for address in set(page.locator("a[href]").evaluate_all(ADDRESSES)):
        if address.startswith("file:") and not is_on_disk(address):
            yield f"a link leads nowhere: {address}"
    for address in set(page.locator("article a[href*='#']").evaluate_all(ADDRESSES)):
        anchor = unquote(urlparse(address).fragment)
        if anchor and is_on_disk(address) and anchor not in anchors(file_at(address)):
            yield f"a link misses its place on the page: {address}"


def number_faults(page: Page, path: Path) -> Iterator[str]:
    others = f"{NOT_PROSE}, a, h1, h2, h3, h4, .admonition-title"
    unlinked = page.locator("article").evaluate(TEXT_WITHOUT, others)
    for start, end, _ in numbering.citations(unlinked) + pointers.citations(unlinked, path.stem):
        yield f"{unlinked[start:end]} is not a link"


def picture_faults(page: Page) -> Iterator[str]:
    for text in page.locator("article img, article svg.picture").evaluate_all(ALT_TEXTS):
        if len(text.split()) < FEWEST_ALT_WORDS:
            yield f"a picture has the alt text {text!r}"


def cell_faults(page: Page, notebook: Path) -> Iterator[str]:
    cells = nbformat.read(notebook, as_version=4).cells
    for tag, selector in SHOWN_AS.items():
        if page.locator(f"article {selector}").count() != sum(tag in tags(c) for c in cells):
            yield f"not every cell tagged {tag} is set off"
    if page.locator(
        ".tag_hide-input .cell_input:visible, .tag_solution .cell_output:visible"
    ).all():
        yield "drawing code or a solution shows"
    if notebook != INDEX and not page.locator(".tag_parameters .cell_input:visible").count():
        yield "the parameters do not show"
    if page.locator(".cell_input .copybtn").count() != page.locator(".cell_input").count():
        yield "a cell has no copy button"
    is_opening = notebook.name.startswith("00")  # these need not name anything of the package
    if not is_opening and not page.locator("article a[href^='reference/']").count():
        yield "nothing links to the reference"


def explorer_faults(page: Page, notebook: Path) -> Iterator[str]:
    explorers = page.locator(".explorer:has(.picture path)").all()
    if len(explorers) != count_explorers(notebook):
        yield f"{len(explorers)} of its {count_explorers(notebook)} explorers show curves"
    for explorer in explorers:
        for row in explorer.locator("label:has(:enabled)").all():
            pictures = set()
            for key in ("Home", "End"):
                row.locator("input, select").press(key)
                pictures.add(explorer.locator(".picture").screenshot())
            if len(pictures) == 1:
                yield f"'{row.locator('span').inner_text()}' does not change the picture"
            row.locator("input, select").press("ArrowLeft")  # an end may leave the others idle
    for row in page.locator(".explorer label:has(input)").all():
        spoken = row.locator("input").get_attribute("aria-valuetext")
        if spoken != row.locator("output").inner_text():
            yield f"a screen reader is not told the value of '{row.locator('span').inner_text()}'"


def back_faults(page: Page) -> Iterator[str]:
    """Leave the page with its controls moved. After Back, each picture must be that of its own."""
    load(page, SITE / "index.html")
    page.go_back()
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_timeout(200)
    for explorer in page.locator(".explorer").all():
        shown = explorer.evaluate(SHOWN)
        explorer.dispatch_event("input")  # this draws what the controls say
        if explorer.evaluate(SHOWN) != shown:
            yield "after Back an explorer does not show the picture of its controls"


def download_faults(page: Page, *offered: Path) -> Iterator[str]:
    saved = {}
    for link in page.locator("article a[download]").all():
        with page.expect_download() as download:
            link.click()
        saved[download.value.suggested_filename] = download.value.path().read_bytes()
        download.value.delete()
    for path in offered:
        if saved.get(path.name) != path.read_bytes():
            yield f"no link saves {path.name}"


def phone_faults(page: Page, path: Path) -> Iterator[str]:
    yield from width_faults(page, path)
    page.screenshot(path=SHOTS / "phone" / f"{path.stem}.png", **WHOLE_PAGE)


def width_faults(page: Page, path: Path) -> Iterator[str]:
    """On a phone a formula, a table or code may scroll, but the page may not."""
    load(page, path)
    unfold(page)
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        yield "the page scrolls sideways on a phone"
    for text in page.locator("article").evaluate(TOO_WIDE)[:3]:
        yield f"too wide for a phone: {text[:60]}"


def desktop_faults(page: Page, path: Path) -> Iterator[str]:
    load(page, path)
    yield from formula_faults(page)
    yield from link_faults(page)
    yield from number_faults(page, path)
    yield from picture_faults(page)
    if page.locator("article details[open]").count():
        yield "a solution or a check is not folded"
    page.screenshot(path=SHOTS / "desktop" / f"{path.stem}.png", **WHOLE_PAGE)
    for notebook in NOTEBOOKS:
        if notebook.stem == path.stem:
            yield from cell_faults(page, notebook)
            yield from download_faults(page, notebook, SITE / archive.NAME)
            yield from explorer_faults(page, notebook)
            yield from back_faults(page)
    unfold(page)
    for pixels, before in page.locator("article div.math").evaluate_all(OVERHANGS):
        if pixels > 0:
            yield f"the formula after {before[-50:]!r} is {pixels} pixels too wide for a desktop"


def dark_faults(page: Page, path: Path) -> Iterator[str]:
    """Read a chapter on a system that is set to dark, and then print it."""
    load(page, path)
    if page.evaluate("document.documentElement.dataset.theme") != "dark":
        yield "the page does not follow the system's dark mode"
    page.screenshot(path=SHOTS / "dark" / f"{path.stem}.png", **WHOLE_PAGE)
    for picture in page.locator("article :is(picture, .explorer):visible").all():
        shot = Image.open(io.BytesIO(picture.screenshot())).convert("L")
        if ImageStat.Stat(shot).mean[0] > BRIGHTEST_IN_THE_DARK:
            yield "a picture glares in dark mode"
    yield from print_faults(page, path)


def front_page_faults(page: Page) -> Iterator[str]:
    page.set_viewport_size(PHONE)
    load(page, SITE / "index.html")
    page.screenshot(path=SHOTS / "phone" / "first_screen.png")
    first_screen = {
        "the link to the paper": "article a[href='https://arxiv.org/abs/2311.02701']",
        "the start of the course": f"article a[href='{INDEX.stem}.html']",
        "the version": f"article :text('{krylib.__version__}')",
    }
    for name, selector in first_screen.items():
        boxes = [element.bounding_box() for element in page.locator(selector).all()]
        if not any(box["y"] + box["height"] <= PHONE["height"] for box in boxes):
            yield f"{name} is not on the first screen of a phone"
    if not page.locator("article figure:has(img) figcaption").count():
        yield "the front page has no captioned figure"
    yield from download_faults(page, SITE / archive.NAME)


def drawer_faults(page: Page) -> Iterator[str]:
    load(page, SITE / f"{INDEX.stem}.html")
    page.locator(".secondary-toggle:visible").click()
    entry = page.locator("dialog[open] a[href^='#']:visible").last
    section = page.locator(entry.get_attribute("href"))
    entry.click()
    if page.locator("dialog[open]").count():
        yield "the Contents of a phone stay open over the section"
    expect(section).to_be_in_viewport()


def search_faults(page: Page) -> Iterator[str]:
    for words, target in SEARCHES.items():
        page.goto(f"{(SITE / 'search.html').as_uri()}?q={quote(words)}")
        expect(page.locator(".search-summary")).not_to_be_empty()
        found = page.locator("#search-results a").evaluate_all(ADDRESSES)
        if not found or not found[0].endswith(f"#{target}"):
            yield f"the search for {words!r} does not lead to it first"


def navigation_faults(page: Page) -> Iterator[str]:
    """Follow a link in the menu, which a phone hides behind a button, and then search."""
    load(page, SITE / "index.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(f".bd-sidebar-primary a[href='{INDEX.stem}.html']").click()
    page.wait_for_url(f"**/{INDEX.stem}.html")
    page.keyboard.press("Control+k")
    page.keyboard.type("Zolotarev\n")
    page.wait_for_url("**/search.html?*")
    expect(page.locator(".search-summary")).to_contain_text("finished")
    page.screenshot(path=SHOTS / "phone" / "search.png")
    for part, start in {"course": "01_", "reference": "reference/"}.items():
        if not page.locator(f"#search-results a[href^='{start}']").count():
            yield f"the search finds nothing in the {part}"


def check_site(browser: Browser) -> None:
    page = browser.new_page(offline=True)
    page.set_default_timeout(120_000)  # a long chapter has a thousand formulas to typeset
    faults = []
    requests = set()
    page.on("request", lambda request: requests.add(request.url))
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    chapters = [SITE / f"{notebook.stem}.html" for notebook in NOTEBOOKS]
    pages = [SITE / "index.html", SITE / "readme.html", *chapters]
    pages += sorted([*SITE.glob("docs/*.html"), *SITE.glob("reference/*.html")])
    screens = [(DESKTOP, desktop_faults), (PHONE, phone_faults), (SMALL_PHONE, width_faults)]
    for screen, find_faults in screens:
        page.set_viewport_size(screen)
        for path in pages:
            faults += [f"{path.name}: {fault}" for fault in find_faults(page, path)]
    faults += front_page_faults(page)
    faults += navigation_faults(page)
    faults += drawer_faults(page)
    faults += search_faults(page)
    page.set_viewport_size(DESKTOP)
    page.emulate_media(color_scheme="dark")
    for path in chapters:
        faults += [f"{path.name}: {fault}" for fault in dark_faults(page, path)]
    page.close()
    faults += [f"asked for, but not on disk: {url}" for url in requests if not is_on_disk(url)]
    size = sum(path.stat().st_size for path in SITE.rglob("*") if path.is_file())
    if size > MOST_BYTES:
        faults.append(f"the site has {size / 1e6:.0f} MB")
    if faults:
        sys.exit("\n".join(faults))
    print(f"site: {len(pages)} pages and {size / 1e6:.1f} MB work offline", flush=True)
