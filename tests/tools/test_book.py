import book
import pytest
from bs4 import BeautifulSoup

FRONT = """<article><h1>Title</h1>
<div class="toctree-wrapper"><p class="caption">Part</p>
<ul><li><a href="16_b.html">b</a></li><li><a href="14_a.html">a</a></li></ul></div>
<div class="toctree-wrapper"></div></article>"""
CHAPTER = """<nav>menu</nav><article><section id="top"><h1>{name}<a class="headerlink">#</a></h1>
<section id="exercises"><h2>Exercises</h2>
<p><a href="#top">here</a> <a href="14_a.html#exercises">there</a> <a href="16_b.html">start</a>
<a href="reference/krylib.html#trace">name</a> <a href="https://a.org/b.html">web</a></p>
<div class="cell tag_hide-input"><details class="hide">DRAWING</details><p>picture</p></div>
<div class="cell tag_check tag_hide-cell"><details class="hide">CHECK</details></div>
<details><summary>Aside</summary>aside</details>
<p><strong>Exercise 1</strong> (computer).</p>
<details><summary>Hint</summary><p>hint of {name}</p></details>{solution}
</section></section></article>"""
SOLUTION = """<details><summary>Solution</summary><p>words</p></details>
<div class="cell tag_solution tag_hide-cell"><details class="hide">
<summary>SHOW</summary><pre>code</pre></details></div>"""


def assembled(site, solution):
    (site / "index.html").write_text(FRONT)
    for name in ("14_a", "16_b"):
        (site / f"{name}.html").write_text(CHAPTER.format(name=name, solution=solution))
    return BeautifulSoup(book.assemble(site), "html.parser").body


@pytest.fixture
def body(tmp_path):
    return assembled(tmp_path, SOLUTION)


def test_the_chapters_are_in_the_order_of_the_site_and_of_the_contents(body):
    order = ["16_b", "14_a", "hints", "solutions"]
    assert [chapter["id"] for chapter in body.select("article")] == order
    assert [each["data-page-of"] for each in body.select(".chapter [data-page-of]")] == order


def test_every_link_stays_in_the_book_or_leads_to_the_web(body):
    links = [link["href"] for link in body.find(id="16_b--exercises").p.select("a")]
    assert links == ["#16_b--top", "#14_a--exercises", "#16_b", "https://a.org/b.html"]
    for link in body.select("a[href^='#']"):
        assert len(body.find_all(id=link["href"][1:])) == 1


def test_drawing_code_and_checks_go_but_pictures_and_other_folds_show(body):
    assert not any(word in body.get_text() for word in ("DRAWING", "CHECK", "SHOW", "menu"))
    assert "picture" in body.get_text()
    assert [fold.has_attr("open") for fold in body.select("details")] == [True, True]


def test_an_exercise_and_its_hint_and_solution_point_to_each_other(body):
    chapter = body.find(id="14_a")
    hint, solution = (body.find(id=link["href"][1:]) for link in chapter.select(".pointer a"))
    assert hint.p.get_text() == "hint of 14_a"
    assert [each.get_text() for each in solution.select("p, pre")] == ["words", "code"]
    assert hint.a["href"] == solution.a["href"] == f"#{chapter.strong['id']}"
    assert not any(word in chapter.get_text() for word in ("hint of", "words", "code"))


def test_the_students_book_has_no_empty_chapter_of_solutions(tmp_path):
    assert assembled(tmp_path, "").select("article")[-1]["id"] == "hints"
