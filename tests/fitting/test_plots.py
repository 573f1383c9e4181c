import numpy as np
import pytest

from calib.core.errors import InputError
from calib.fitting import compare, fit


def test_the_figures_of_a_fit_show_its_rows(power, programmes):
    data = programmes().assign(origin="synthetic")
    result = fit(power, data, profile=True)
    a, b = (result.parameters[name].value for name in "ab")
    figure = result.plot()
    drawn = np.asarray(figure.axes[0].collections[0].get_offsets())
    assert drawn == pytest.approx(np.column_stack([a * data["x"] ** b, data["y"]]))
    assert "72 of 72 rows are simulated" in figure.get_suptitle()
    assert {axes.get_xlabel() for axes in result.plot("residuals").axes} == {"x", "predicted f"}
    assert [axes.get_xlabel() for axes in result.plot("profiles").axes] == ["a", "b"]


def test_profiles_must_have_been_asked_for(power, programmes):
    with pytest.raises(InputError, match="profile=True"):
        fit(power, programmes()).plot("profiles")


def test_curves_are_drawn_with_both_sets_of_values(power, programmes):
    data = programmes()
    result = fit(power, data)
    refitted, published = result.plot_curves("f", "x", where="x < 5").axes[0].lines[:2]
    x = np.sort(data["x"][data["x"] < 5])
    assert np.asarray(published.get_ydata()) == pytest.approx(1.5 * x)
    a, b = (result.parameters[name].value for name in "ab")
    assert np.asarray(refitted.get_ydata()) == pytest.approx(a * x**b)


def test_the_ranking_has_a_bar_for_each_model(power, programmes):
    result = compare([power], programmes(), vary=["a", "b"])
    assert [bar.get_width() for bar in result.plot().axes[0].patches] == list(result.table["rmse"])
