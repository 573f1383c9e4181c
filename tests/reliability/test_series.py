"""Series systems of many modes, and the limits on a problem's size."""

import numpy as np
import pytest
from scipy import integrate, stats

import calib
from calib.reliability import first_order, load_problem, series

NORMAL = {"distribution": "normal", "mean": 0, "sd": 1}
NAMES = [f"x{i}" for i in range(60)]
MARGINS = {f"g{i}": f"3.5 - {name}" for i, name in enumerate(NAMES)}


@pytest.mark.parametrize(
    "limit_state", [f"min({', '.join(MARGINS)})", f"7 - 2 * max(x0, max({', '.join(NAMES[1:])}))"]
)
def test_sixty_modes_are_found_without_a_search_of_the_whole(limit_state, monkeypatch):
    sizes = []

    def form(state, search):
        sizes.append(len(state.names))
        return first_order.form(state, search=search)

    monkeypatch.setattr(series, "form", form)
    problem = {"limit_state": limit_state, "variables": dict.fromkeys(NAMES, NORMAL), "equations": MARGINS}
    result = calib.solve_reliability(problem, method="is")
    assert result.pf == pytest.approx(1 - stats.norm.cdf(3.5) ** 60, rel=0.03)
    assert result.beta_form == pytest.approx(3.5) and len(result.design_points) == 60
    assert sizes == [1] * 60


def test_correlated_modes():
    names, rho = NAMES[:13], 0.5
    problem = {
        "limit_state": f"3 - max({', '.join(names)})",
        "variables": dict.fromkeys(names, NORMAL),
        "correlation": {name: dict.fromkeys(names[:i], rho) for i, name in enumerate(names) if i},
    }

    def given_common_part(z):
        return stats.norm.pdf(z) * (1 - stats.norm.cdf((3 - rho**0.5 * z) / (1 - rho) ** 0.5) ** 13)

    result = calib.solve_reliability(problem, method="is")
    assert result.pf == pytest.approx(integrate.quad(given_common_part, -8, 8)[0], rel=0.03)
    assert sorted(result.design_point.values()) == pytest.approx([1.5] * 12 + [3], abs=1e-4)


def test_modes_that_fail_together_are_not_taken_for_a_series():
    names = NAMES[:12]
    problem = {"limit_state": f"0.5 - min({', '.join(names)})", "variables": dict.fromkeys(names, NORMAL)}
    assert series.every_design_point(load_problem(problem)).beta == pytest.approx([0.5 * np.sqrt(12)], 1e-4)


def test_too_many_variables_are_refused():
    variables = {f"x{i}": NORMAL for i in range(5000)}
    with pytest.raises(calib.InputError, match="5,000 random variables, but the limit is 300"):
        calib.solve_reliability({"limit_state": "3 - x0", "variables": variables})


def test_samples_may_be_written_as_a_float():
    problem = {"limit_state": "2 - x", "variables": {"x": NORMAL}}
    result = calib.solve_reliability(problem, method="mc", samples=1e5)
    assert result.samples == pytest.approx(1e5, rel=0.01)
    assert result.pf == pytest.approx(stats.norm.sf(2), rel=0.08)
    with pytest.raises(calib.InputError, match="samples"):
        calib.solve_reliability(problem, method="mc", samples=1000.5)
