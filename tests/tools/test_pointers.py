import pointers
import pytest


@pytest.fixture(autouse=True)
def labels(monkeypatch):
    pages = {"01_a": {"A"}, "02_b": {"A", "B"}, "03_c": set()}
    monkeypatch.setattr(pointers, "tags_by_page", lambda: pages)


def links(text, page):
    return {text[start:end]: target for start, end, target in pointers.citations(text, page)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("In notebook 5, 3 steps do.", {"notebook 5": 5}),
        ("Notebooks 2, 6 and 10.", {"Notebooks 2": 2, "6": 6, "10": 10}),
        ("notebooks 0 to 7 and then 16", {"notebooks 0": 0, "7": 7, "16": 16}),
        ("Jupyter Notebook 7, notebook 6.5, a notebook 100 cells long", {}),
    ],
)
def test_chapters_are_told_from_other_numbers(text, expected):
    assert links(text, "03_c") == {words: f"notebook-{n}" for words, n in expected.items()}


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("01_a", {"(A)": "label-a-in-1", "(B)": "label-b-in-2"}),
        ("02_b", {"(A)": "label-a-in-2", "(B)": "label-b-in-2"}),
        ("03_c", {"(B)": "label-b-in-2"}),
        ("docs/bound", {}),
    ],
)
def test_a_label_is_that_of_its_own_chapter_or_of_the_only_one_that_has_it(page, expected):
    assert links("By (A) and (B), but not (C) or (pen).", page) == expected
    assert links("f(A)b", page) == {}
