"""The helpers that let a notebook run on any input, and label its figures."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from krylib import bounds, functions, gallery, lesson, plots, poles

PROBLEM = gallery.logspaced(0.1, 10, 30)


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("rule", [poles.eds, poles.zolotarev])
def test_a_rule_gives_each_space_its_own_poles(rule, capsys):
    for space in lesson.spaces(PROBLEM, rule, 8):
        np.testing.assert_array_equal(space.poles, rule(PROBLEM.spectrum, space.m - 1))
    assert not capsys.readouterr().out


def test_poles_that_were_not_meant_to_be_cut_short_get_a_remark(capsys):
    lesson.spaces(PROBLEM, poles.zolotarev(PROBLEM.spectrum, 9), 10)
    assert "in order of size" in capsys.readouterr().out


def test_the_spaces_end_with_the_order():
    assert lesson.spaces(gallery.logspaced(1, 2, 4), [np.inf] * 9, 9)[-1].m == 4


def test_a_table_leaves_out_a_bound_whose_hypothesis_fails_and_says_so(capsys):
    spaces = lesson.spaces(PROBLEM, [-1.0, 0.0], 3)
    at_0 = {"at 0": lambda s: bounds.a_priori(functions.sqrt, s.poles, PROBLEM.spectrum, w=0)}
    assert np.isnan(lesson.table(spaces, at_0)["at 0"]).tolist() == [False, False, True]
    assert "at 0 at 1 of 3 dimensions. The reason: w is a pole" in capsys.readouterr().out


@pytest.mark.parametrize("f", [functions.invsqrt, functions.log, functions.exp(-1e-4)], ids=repr)
def test_the_error_stagnates_below_the_rounding_level(f):
    problem = gallery.logspaced(1e4, 1e11, 20)
    assert problem.error(f, lesson.spaces(problem, poles.eds, 20)[-1]) < lesson.rounding_level(
        problem, f
    )


def test_a_failing_check_says_what_was_claimed():
    lesson.at_most([1, 9], [0.95, np.nan], 0.1, "It holds")
    with pytest.raises(AssertionError, match=r"It holds: but 1\.000e\+00 is above 8"):
        lesson.at_most([1, 0], [0.8, 1], 0.1, "It holds")
    with pytest.raises(AssertionError, match="It holds: but nan"):
        lesson.at_most(np.nan, 1, 0.1, "It holds")
    with pytest.raises(AssertionError, match=r"Equal: but they differ by 5\.0e\+00"):
        lesson.agree([3, 4j], 0, 1, "Equal")
    with pytest.raises(AssertionError, match=r"Two is odd\. This fails: assert"):

        @lesson.check
        def _():
            """Two is odd."""
            assert 2 % 2


@pytest.mark.parametrize(
    ("make", "other"),
    [
        (lambda: gallery.logspaced(1, 9), gallery.logspaced(1, 9, 999)),
        (lambda: gallery.diagonal([1, 2]), gallery.diagonal([1, 2], [1, 2])),
        (lambda: functions.exp(-1), functions.exp(-1.0000001)),
        (lambda: [functions.sqrt, functions.log], [functions.sqrt]),
        (lambda: lambda x: x + 1, lambda x: x + 2),
        (lambda: np.array([1.0, np.inf]), poles.eds),
    ],
)
def test_the_prose_is_checked_for_equal_inputs_and_for_no_others(make, other, capsys):
    runs = []
    inputs = {"mine": make()}
    defaults = lesson.Defaults(inputs, mine=make())
    defaults.check(lambda: runs.append("default"))
    inputs["mine"] = other
    defaults.check(lambda: runs.append("other"))
    assert runs == ["default"]
    assert capsys.readouterr().out.count("your mine") == 1


def looks(ax):
    return {
        line.get_label(): (line.get_color(), line.get_linestyle(), line.get_marker())
        for line in ax.get_legend_handles_labels()[0]
    }


def test_every_new_curve_has_a_label_and_a_style_of_its_own():
    shifts = [f"a_priori_w={w:g}" for w in (-0.5, -2, -5, -3e7)]
    names = ["my_rule", "error", "a_priori", "a_posteriori", *shifts, "another"]
    left, right = plots.axes(titles=["", ""])
    plots.curves(left, [1, 2], dict.fromkeys(names, 1.0) | {"refused": np.nan})
    plots.curves(right, [1, 2], dict.fromkeys(names[:2:-1], 1.0))
    assert len(set(looks(left).values())) == len(names)
    assert {"my rule", r"a priori, Theorem 4.1, $w=-3 \cdot 10^{7}$"} <= set(looks(left))
    assert looks(right).items() <= looks(left).items()


@pytest.mark.parametrize(
    ("t", "tex"),
    [
        (-1, "-x"),
        (-2j, r"-2i\,x"),
        (0.5j, r"0.5i\,x"),
        (-0.5 + 1j, r"(-0.5+1i)\,x"),
        (0.05, r"0.05\,x"),
    ],
)
def test_a_title_states_the_time(t, tex):
    assert plots.formula(functions.exp(t)) == rf"$f(x) = \exp({tex})$"


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_a_figure_is_saved_with_a_legend_no_larger_than_its_labels(tmp_path):
    ax = plots.axes(titles=["", ""])[0]
    plots.curves(ax, [1, 2], {"error": 1.0})
    plots.show(ax, path=tmp_path / "mine.pdf")
    assert b"Type3" not in (tmp_path / "mine.pdf").read_bytes()
    assert ax.figure.legends[0].get_texts()[0].get_size() <= ax.xaxis.label.get_size()


def test_a_map_of_shifts_marks_a_complex_z_and_no_infinite_pole():
    w = np.add.outer(1j * np.linspace(-3, 3, 5), np.linspace(-3, 3, 5))
    panels = dict.fromkeys("abcd", np.abs(w))
    ax = plots.shift_map(w, panels, -2 + 2j, np.array([-1, np.inf]), (1, 100))
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert (marks["poles"], marks["$z = -2+2i$"]) == ([[-1, 0]], [[-2, 2]])
    assert ax.get_xlim() == (-3, 3)
