"""Cross-validation, the out-of-sample error of a saved model, and comparison."""

import numpy as np
import pytest
import statsmodels.api as sm

from calib.core.errors import InputError
from calib.fitting import compare, fit, out_of_sample
from calib.models import load_model, prepare


def by_hand(data, fold):
    """Each row's prediction by a power law fitted to the other folds."""
    predicted = np.empty(len(data))
    for name in np.unique(fold):
        rest, out = data[fold != name], data[fold == name]
        line = np.polyfit(np.log(rest["x"]), np.log(rest["y"]), 1)
        predicted[fold == name] = np.exp(np.polyval(line, np.log(out["x"])))
    return predicted


def test_leave_one_source_out(power, programmes, tmp_path):
    data = programmes()
    result, expected = fit(power, data), by_hand(data, data["source"].to_numpy())
    assert result.validation.method == "leave-one-source-out"
    assert result.validation.predicted[0] == pytest.approx(expected)
    found = out_of_sample(prepare(result.save(tmp_path / "saved.toml"), data[::-1]))
    assert found.predicted[::-1] == pytest.approx(expected)
    assert (found.lost_dof, found.method, found.warnings) == (0, "leave-one-source-out", ())


def test_k_fold_keeps_sources_whole(power, programmes):
    data = programmes()
    found = fit(power, data, validation="kfold", folds=4).validation
    assert np.bincount(found.fold).tolist() == [18] * 4
    assert data.assign(fold=found.fold).groupby("source")["fold"].nunique().eq(1).all()
    assert found.predicted[0] == pytest.approx(by_hand(data, found.fold))


def test_a_held_out_source_teaches_nothing(curve, programmes):
    data = programmes(sources=4).assign(own=lambda d: (d["source"] == "Programme 0-0") * 1.0)
    data["y"] *= 1 + data["own"]
    model = curve("a * x**0.7 * (1 + c*own)", {"a": 1, "c": 0}, inputs=["x", "own"])
    assert (data["y"] / fit(model, data).validation.predicted[0])[:6].min() > 1.5


def test_a_published_model_gives_its_plain_predictions(power, programmes):
    cases = prepare(power, programmes())
    found = out_of_sample(cases)
    assert np.array_equal(found.predicted, cases.predict()) and found.lost_dof == 0


def test_other_programmes_are_new_evidence_but_renamed_ones_are_not(power, programmes):
    model = fit(power, programmes()).model
    new = prepare(model, programmes(seed=1))
    assert np.array_equal(out_of_sample(new).predicted, new.predict())
    renamed = programmes().assign(source=lambda d: "Lab " + d["source"].str[-2:])
    assert out_of_sample(prepare(model, renamed)).method == "leave-one-source-out"
    more = programmes(seed=1).assign(source=programmes()["source"])
    assert out_of_sample(prepare(model, more)).method == "leave-one-source-out"


def test_the_models_own_bias_survives_on_a_subset(power, programmes):
    data = programmes(between=0.02)
    weak = data["source"].str[-1].isin(list("23456"))
    data.loc[weak, "y"] *= 0.6
    cases = prepare(fit(power, data).model, data[weak])
    assert np.mean(cases.observed / out_of_sample(cases).predicted) < 0.8


def test_one_source_falls_back_and_loses_degrees_of_freedom(power, programmes):
    data = programmes(sources=1, each=20)
    cases = prepare(fit(power, data).model, data)
    found = out_of_sample(cases)
    assert (found.lost_dof, found.method) == (2, "10-fold by specimen") and "one source" in found.warnings[0]
    assert np.log(cases.observed / found.predicted).std() > np.log(cases.observed / cases.predict()).std()
    tiny = out_of_sample(cases.take(np.arange(3)))
    assert tiny.lost_dof == 2 and tiny.method.startswith("in-sample") and "too few" in tiny.warnings[0]
    assert tiny.in_sample and not found.in_sample


def test_a_second_refit_remembers_the_first(power, programmes):
    data = programmes(sources=1, each=20)
    model = fit(fit(power, data, vary=["b"]).model, data, vary=["a"]).model
    assert model.file.fitted["initial"] == {"a": 1.5, "b": 1.0}
    assert out_of_sample(prepare(model, data)).lost_dof == 2


def test_an_unidentifiable_refit_carries_its_warning(curve, programmes):
    model = fit(curve("a*b*x", {"a": 1, "b": 1}), programmes()).model
    assert "not identifiable" in out_of_sample(prepare(model, programmes())).warnings[0]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"initial": {"z": 1.0}}, "no parameter 'z'"),
        ({"initial": {"a": 1.0}, "rows": "abc"}, "damaged"),
        ({}, "initial"),
    ],
)
def test_a_broken_record_is_refused(power, programmes, record, message):
    with pytest.raises(InputError, match=message):
        out_of_sample(prepare(load_model(power).with_parameters({}, fitted=record), programmes()))


def test_compare_ranks_by_out_of_sample_error(curve, programmes):
    data = programmes(sources=8)
    true, biased = curve("2 * x**0.7", {}), curve("a * x**b", {"a": 3, "b": 0.7})
    result = compare([biased, true], data, vary=["a", "b"])
    table = result.table.set_index("name")
    assert list(table.index) == [true.stem, f"{biased.stem}-refit", biased.stem]
    assert list(table["within_noise"]) == [None, True, False]
    refit = table.iloc[1]
    assert refit["rmse_in_sample"] < table["rmse"].iloc[0] < refit["rmse"]
    errors = np.log(data["y"] / by_hand(data, data["source"].to_numpy()))
    assert refit["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    peer = sm.OLS(np.log(data["y"]), sm.add_constant(np.log(data["x"]))).fit()
    assert (refit["aic"], refit["bic"]) == pytest.approx((peer.aic + 2, peer.bic + np.log(48)))  # and the SD
    assert "within noise" in " ".join(result.summary())


def test_compare_uses_the_rows_that_all_models_can(curve, programmes):
    data = programmes().assign(z=lambda d: d["x"].where(d.index >= 5))
    result = compare([curve("2*x**0.7", {}), curve("2*z**0.7", {}, inputs=["z"])], data).to_dict()
    assert (result["n"], len(result["excluded"]), result["models"][1]["within_noise"]) == (67, 5, True)


def test_compare_refuses_what_cannot_be_compared():
    with pytest.raises(InputError, match="no row serves both"):
        compare(["wang2017-circular", "wang2017-rectangular"], "all")
    with pytest.raises(InputError, match="no model has all of zz"):
        compare(["wang2017-circular"], "circular", vary=["zz"])


def test_equally_good_models_are_rarely_told_apart(curve, programmes):
    """Each is 10% off, one high and one low."""
    models = [load_model(curve(f"2 * x**0.7 * exp({shift})", {})) for shift in (0.1, -0.1)]
    tables = [compare(models, programmes(sources=8, seed=seed)).table for seed in range(60)]
    assert sum(not table["within_noise"][1] for table in tables) <= 8


def test_four_sources_resolve_a_large_gap_and_warnings_are_folded():
    result = compare(["wang2017-rectangular", "en1994-rectangular", "huang2008-ec4"], "rectangular")
    last = result.table.iloc[-1]
    assert (last["name"], last["within_noise"]) == ("huang2008-ec4", False)
    assert sum("validity" in warning for warning in result.warnings) == 1
    assert sum("slender" in warning for warning in result.warnings) == 1
