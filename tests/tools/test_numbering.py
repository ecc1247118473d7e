import numbering
import pytest
from nbformat.v4 import new_markdown_cell


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("By (2.11) and Theorem 4.1.", {"(2.11)": "equation-2-11", "Theorem 4.1": "theorem-4-1"}),
        ("Corollaries 3.3 to 3.5", {"Corollaries 3.3": "corollary-3-3", "3.5": "corollary-3-5"}),
        ("Lemma 3.6, 2.5 times", {"Lemma 3.6": "lemma-3-6"}),
        ("their Theorem 3.4, Section 3.1, f(1.5), (0.5) and 1.6 (2.2)", {}),
    ],
)
def test_citations_are_told_from_other_numbers(text, expected):
    assert {text[start:end]: name for start, end, name in numbering.citations(text)} == expected


def test_code_and_formulas_cite_nothing():
    assert numbering.cited("`x * (1.5)`, $2 + (3.5)$ and (1.4)") == {"equation-1-4"}


def test_only_a_tagged_cell_states_a_result():
    text = "**Corollary 3.4 (a priori bound).** Then\n\n$$x = 1 \\tag{3.2}$$"
    theorem = new_markdown_cell(text, metadata={"tags": ["theorem"]})
    assert list(numbering.stated(theorem)) == ["corollary-3-4", "equation-3-2"]
    assert list(numbering.stated(new_markdown_cell(text))) == ["equation-3-2"]


@pytest.mark.parametrize(
    ("words", "target"),
    [
        ("figure 4", "figure-4"),
        ("(2.11)", "equation-2-11"),
        ("2.11", "equation-2-11"),
        ("remark 4.2", "remark-4-2"),
    ],
)
def test_a_number_is_indexed_as_a_reader_writes_it(words, target):
    assert words in numbering.spellings(target)
    assert numbering.spellings(f"{target}-a-heading") == []
