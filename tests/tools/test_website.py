import pytest
import website
from course import NOTEBOOKS, ROOT, tags
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

FIRST = NOTEBOOKS[0].name


@pytest.mark.parametrize(
    ("source", "written", "expected"),
    [
        ("README.md", f"[a](notebooks/{FIRST}#A-Heading)", f"[a]({FIRST}#a-heading)"),
        ("README.md", 'src="docs/sharper_bound.png"', 'src="../../docs/sharper_bound.png"'),
        (f"notebooks/{FIRST}", "[a](../docs/bound.md)", "[a](docs/bound.md)"),
        ("docs/bound.md", "[a](../README.md#limits)", "[a](../readme.md#limits)"),
        ("docs/bound.md", "`f[i](x)`, [a](https://a.org/B)", "`f[i](x)`, [a](https://a.org/B)"),
    ],
)
def test_links_follow_their_targets_to_the_site(source, written, expected):
    assert website.relink(written, ROOT / source) == expected


def test_a_theorem_is_boxed_under_its_heading_and_its_numbers_are_targets():
    text = "**Corollary 3.4 (a priori bound).** Then\n\n$$x \\tag{3.2}$$"
    myst = website.as_myst(new_markdown_cell(text, metadata={"tags": ["theorem"]}), "04_bounds")
    assert myst.startswith("````{admonition} Corollary 3.4 (a priori bound)\n")
    assert ":name: corollary-3-4\n\nThen\n\n(equation-3-2)=\n\\begin{equation*}x" in myst


def test_a_theorem_without_a_heading_is_refused():
    cell = new_markdown_cell("Theorem: all is well.", metadata={"tags": ["theorem"]})
    with pytest.raises(ValueError, match="must start like"):
        website.as_myst(cell, "04_bounds")


def test_a_recorded_picture_gets_the_alt_text_of_its_cell():
    output = new_output("display_data", {"text/html": '<img alt="">'})
    cell = new_code_cell(outputs=[output], metadata={"mystnb": {"image": {"alt": 'a "<" b'}}})
    website.describe(cell)
    assert cell.outputs[0].data["text/html"] == '<img alt="a &quot;&lt;&quot; b">'


def test_a_label_of_our_own_is_a_target_of_its_chapter():
    myst = website.as_myst(new_markdown_cell("$$x \\tag{B}$$"), "03_shifts")
    assert myst.startswith("(label-b-in-3)=\n")


def test_only_the_paragraph_on_running_alone_is_set_apart():
    paragraph = "**To run it alone,** install\nthis."
    myst = website.as_myst(new_markdown_cell(f"Before.\n\n{paragraph}\n\nAfter."), "01_space")
    assert myst == f"Before.\n\n```{{container}} alone\n\n{paragraph}\n```\n\nAfter."


def test_the_function_of_a_figure_is_its_target_but_a_call_or_a_helper_is_not():
    sources = ["def draw_figure_4(): ...", "def figure_4(problem): ...", "figure_4(problem)"]
    cells = website.with_figure_targets(list(map(new_code_cell, sources)))
    assert [cell.source for cell in cells] == [sources[0], "(figure-4)=", *sources[1:]]


@pytest.mark.parametrize(
    ("text", "kept"),
    [("The black curve falls.", True), ("White noise, in a black box.", False)],
)
def test_a_picture_keeps_its_shades_if_the_text_names_one(text, kept):
    cells = [new_code_cell("draw()"), new_markdown_cell(text)]
    website.keep_shades(cells)
    assert ("shades" in tags(cells[0])) == kept
