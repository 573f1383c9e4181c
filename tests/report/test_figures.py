import numpy as np
import pytest

import calib
from calib.expressions import latex, parse
from calib.plots.canvas import export
from calib.report.typesetting import typeset

WANG = ("wang2017-circular", "sakino2004-circular")
N_U = r"N$_{\mathregular{u}}$"
PROBLEM = """format = 1
limit_state = "R - S"
[variables]
R = { distribution = "normal", mean = 4, sd = 1 }
S = { distribution = "normal", mean = 2, sd = 1 }
"""


@pytest.mark.parametrize(
    ("make", "kind", "label"),
    [
        (lambda: calib.load_data("circular"), None, "D (mm)"),
        (lambda: calib.predict(*WANG), None, f"{N_U} (kN)"),
        (lambda: calib.evaluate(*WANG), "residuals", "D (mm)"),
        (lambda: calib.fit(*WANG, vary=["c0", "c1"], profile=True), "profiles", "Rise in χ²"),
        (lambda: calib.fit(*WANG, vary=["c0", "c1"]), None, f"Predicted {N_U} (kN)"),
        (lambda: calib.compare([WANG[0], "en1994-circular"], WANG[1]), None, "en1994-circular"),
        (lambda: calib.calibrate(*WANG, loads="example"), None, "Load ratio"),
        (lambda: calib.calibrate(*WANG, sensitivity=True), "sensitivity", "COV of t"),
        (lambda: calib.verify(*WANG, {"phi": 0.9, "phi_c": 0.6}), None, "Design resistance (kN)"),
        (lambda: calib.curve("section", data=WANG[1], where="id == 'CC4-A-2'"), None, f"secant at 0.4 {N_U}"),
        (lambda: calib.simulate(WANG[1], where="D > 400"), None, "Simulated load"),
    ],
)
def test_results_plot_and_show_in_jupyter(make, kind, label):
    result = make()
    assert label in export(result.plot(kind), "svg").decode()
    assert "<table" in result._repr_html_() and len(result.to_frame())


def test_the_points_are_the_results():
    result = calib.evaluate(*WANG)
    figure = result.plot()
    np.testing.assert_allclose(
        figure.axes[0].collections[0].get_offsets(), result.to_frame()[["predicted", "observed"]]
    )
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_reliability_problem(write):
    bars = calib.solve_reliability(write("p.toml", PROBLEM)).plot().axes[0].patches
    assert [abs(bar.get_width()) for bar in bars] == pytest.approx([0.5**0.5] * 2)


def test_a_figure_that_was_not_asked_for_says_how_to_get_it():
    with pytest.raises(calib.InputError, match="sensitivity=True"):
        calib.calibrate(*WANG).plot("sensitivity")


def test_a_formula_that_cannot_be_typeset_is_left_as_text():
    assert typeset(r"y = \sqrt{x}").startswith("<svg")
    assert typeset(latex(parse("sin(" * 12 + "x" + ")" * 12))) is None
    assert typeset(latex(parse("强度 + 1"))) is None
