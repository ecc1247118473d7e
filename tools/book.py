"""Join the chapters of the site into one HTML document, which `pdf.py` prints.

Hints and solutions move to the back. `sphinx/book.css` gives the book its look.
"""

import html
import json
import re
from pathlib import Path
from urllib.parse import unquote, urlparse

from bs4 import BeautifulSoup, Tag
from students import FOLDED

import krylib

STYLE = Path(__file__).with_name("sphinx") / "book.css"
LEFT_OUT = (
    ".downloads, .alone, .headerlink, .stacked, picture source, .tag_check, .tag_checker, "
    ".tag_hide-cell:not(.tag_solution), .tag_hide-input > details, .tag_answer"
)
APPENDICES = {"Hint": "Hints", "Solution": "Solutions"}
# The glyphs of some thousand formulas are stored once.
MATHJAX = {"options": {"processHtmlClass": "math|mathjax_process"}, "svg": {"fontCache": "global"}}
TITLE_PAGE = """<header id="title-page"><h1>{title}</h1>
<p class="subtitle">A course on rational Krylov methods and their error bounds</p>
<p>It follows I. Simunec, <em>Error bounds for the approximation of matrix functions with rational
Krylov methods</em>, <a href="https://arxiv.org/abs/2311.02701">arXiv:2311.02701</a>, and keeps
that paper's numbers for results, equations and figures.</p>
<p>Each chapter is a Jupyter notebook, printed here with its outputs. The code that only draws or
checks is left out, and an explorer shows one setting. Help with the exercises is at the back.</p>
<p>krylib {version}</p></header>"""
DOCUMENT = """<!DOCTYPE html>
<html lang="en" data-theme="light"><head><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="{site}/_static/pygments.css">
<link rel="stylesheet" href="{site}/_static/print.css">
<link rel="stylesheet" href="{style}">
<style>{running_heads}</style>
<script>window.MathJax = {mathjax}</script>
<script defer src="{site}/_static/tex-svg-full.js"></script>
<script src="{site}/_static/explorer.js"></script>
<script src="{site}/_static/punctuation.js"></script>
</head><body class="mathjax_ignore">{body}</body></html>"""


def parse(text: str) -> Tag:
    """Return the first element of a piece of HTML."""
    return BeautifulSoup(text, "html.parser").find()


def article(path: Path) -> Tag:
    text = path.read_text("utf-8")
    return parse(text[text.index("<article") :]).extract()


def heading(element: Tag) -> str:
    return element.find(["h1", "h2"]).get_text().removesuffix("#")


def parts(front: Tag) -> dict[str, list[str]]:
    """Return the names of the chapters under each caption of the site's front page."""
    return {
        tree.select_one(".caption").get_text(): [Path(a["href"]).stem for a in tree.select("li a")]
        for tree in front.select(".toctree-wrapper:has(li)")
    }


def localize(chapter: Tag, name: str, names: list[str]) -> None:
    """Put the chapter's name before its ids, and aim its links within the book."""
    for element in chapter.select("[id]"):
        element["id"] = f"{name}--{element['id']}"
    chapter["id"] = name
    for link in chapter.select("a[href]"):
        address = urlparse(link["href"])
        page = address.path.removesuffix(".html") or name
        if address.scheme:
            continue
        if page not in names:  # the docs and the reference are only on the site
            link.unwrap()
        elif address.fragment:
            link["href"] = f"#{page}--{unquote(address.fragment)}"
        else:
            link["href"] = f"#{page}"


def page_link(target: str, text: str) -> str:
    """Return a link with an empty place, in which `pdf.py` writes the page of its target."""
    return f'<a href="#{target}"><span>{text}</span><span data-page-of="{target}"></span></a>'


def unfolded(fold: Tag) -> list[Tag]:
    """Take a fold out of its chapter, and return its contents without their summaries."""
    for summary in fold.select("summary"):
        summary.decompose()
    for inner in fold.select("details"):
        inner.unwrap()
    fold.extract()
    return list(fold.contents) if fold.name == "details" else [fold]


def new_answer(kind: str, exercise: Tag, fold: Tag) -> Tag:
    """Return the empty entry for a hint or a solution, and point to it from before its fold."""
    target = f"{exercise['id']}-{kind.lower()}"
    link = page_link(target, f"{kind} on page ")
    fold.insert_before(parse(f'<p class="pointer">{link}</p>'))
    back = page_link(exercise["id"], f"{exercise.get_text()}, page ")
    return parse(f'<div class="answer" id="{target}"><h3>{back}</h3></div>')


def take_answers(chapter: Tag) -> dict[str, list[Tag]]:
    """Take the hints and the solutions out of a chapter, and return the entries of each kind."""
    answers: dict[str, list[Tag]] = {kind: [] for kind in APPENDICES}
    exercise = None
    for element in chapter.select("p > strong, details:not(.hide), .tag_solution"):
        if element.name == "strong":
            number = re.fullmatch(r"Exercise (\d+)", element.get_text())
            if number and not element.previous_sibling and not element.find_parent("details"):
                exercise = element
                exercise["id"] = f"{chapter['id']}--exercise-{number[1]}"
        elif element.name != "details":  # the computed part of the last solution
            answers["Solution"][-1].extend(unfolded(element))
        elif exercise and (kind := element.summary.get_text()) in answers:
            answers[kind].append(new_answer(kind, exercise, element))
            answers[kind][-1].extend(unfolded(element))
        else:
            element["open"] = ""
    return answers


def appendices(chapters: list[Tag]) -> list[Tag]:
    """Move all hints into one new chapter, and all solutions into another."""
    back = {
        kind: parse(f'<article id="{title.lower()}"><h1>{title}</h1></article>')
        for kind, title in APPENDICES.items()
    }
    for chapter in chapters:
        for kind, entries in take_answers(chapter).items():
            if entries:
                back[kind].append(parse(f"<h2>{html.escape(heading(chapter))}</h2>"))
                back[kind].extend(entries)
    return [appendix for appendix in back.values() if appendix.h2]  # the students' has no solutions


def contents(book: dict[str, list[Tag]]) -> str:
    rows = ["<h1>Contents</h1>"]
    for caption, chapters in book.items():
        rows.append(f"<h2>{html.escape(caption)}</h2>")
        for chapter in chapters:
            link = page_link(chapter["id"], chapter.h1.decode_contents())
            rows.append(f'<p class="chapter">{link}</p>')
            for title in chapter.select("section > h2"):
                link = page_link(title.parent["id"], title.decode_contents())
                rows.append(f'<p class="section">{link}</p>')
    return f'<nav id="contents">{"".join(rows)}</nav>'


def running_head(chapter: Tag) -> str:
    name = f"page-{chapter['id']}"
    title = json.dumps(heading(chapter), ensure_ascii=False)
    return (
        f'[id="{chapter["id"]}"] {{ page: {name} }}'
        f"@page {name} {{ @top-left {{ content: {title} }} }}"
    )


def chapter_of(site: Path, name: str, names: list[str]) -> Tag:
    chapter = article(site / f"{name}.html")
    for element in chapter.select(LEFT_OUT):
        element.extract()
    localize(chapter, name, names)
    return chapter


def assemble(site: Path) -> str:
    front = article(site / "index.html")
    order = parts(front)
    names = [name for part in order.values() for name in part]
    book = {caption: [chapter_of(site, n, names) for n in part] for caption, part in order.items()}
    book["At the back"] = appendices([chapter for part in book.values() for chapter in part])
    chapters = [chapter for part in book.values() for chapter in part]
    title = html.escape(heading(front))
    title_page = TITLE_PAGE.format(title=title, version=krylib.__version__)
    body = "\n".join([title_page, contents(book), *map(str, chapters)])
    return DOCUMENT.format(
        title=title,
        site=site.as_uri(),
        style=STYLE.as_uri(),
        running_heads="\n".join(map(running_head, chapters)),
        mathjax=json.dumps(MATHJAX),
        body=body.replace(FOLDED, "Solutions are at the back of this book."),
    )
