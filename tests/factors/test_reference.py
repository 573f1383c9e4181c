"""Figures worked out apart from calib, on Sakino's 36 circular and the 104 rectangular tests."""

import numpy as np
import pytest

import calib

ERRORS = [
    ("wang2017-circular", "sakino2004-circular", 36, 0.9516, 0.0868, 0.9241, 0.0935, 961.7),
    ("wang2017-rectangular", "rectangular", 104, 0.9895, 0.0951, 0.9065, 0.0946, 1194.0),
]
FACTORS = [
    (
        "wang2017-circular",
        "sakino2004-circular",
        "annex-d",
        598.3,
        (0.6681, 0.7395),
        0.6332,
        (0.6006, 0.6261),
    ),
    ("wang2017-circular", "sakino2004-circular", "form", 608.8, (0.6807, 0.753), 0.6524, (0.6119, 0.6376)),
    ("wang2017-circular", "sakino2004-circular", "mc", 610.1, (0.6813, 0.7546), 0.6543, (0.6125, 0.6389)),
    ("wang2017-rectangular", "rectangular", "annex-d", 733.2, (0.6425, 0.7649), 0.5705, (0.5784, 0.6399)),
    ("wang2017-rectangular", "rectangular", "form", 736.6, (0.6477, 0.7667), 0.5764, (0.5831, 0.6413)),
    ("wang2017-rectangular", "rectangular", "mc", 738.3, (0.6482, 0.7691), 0.5792, (0.5836, 0.6433)),
]


@pytest.mark.parametrize(("model", "data", "n", "mean", "sd", "b", "V_delta", "first"), ERRORS)
def test_model_error(model, data, n, mean, sd, b, V_delta, first):
    result = calib.evaluate(model, data)
    assert (result.n, result.mean, result.sd, result.b, result.V_delta) == pytest.approx(
        (n, mean, sd, b, V_delta), abs=6e-5
    )
    assert result.predicted[0] == pytest.approx(first, abs=0.06)


@pytest.mark.parametrize(("model", "data", "method", "r_d", "free", "phi_c", "at_mean"), FACTORS)
def test_factors(model, data, method, r_d, free, phi_c, at_mean):
    def factors(**options):
        return tuple(calib.calibrate(model, data, method=method, **options).factors.values())

    tolerance = 0.005 if method == "mc" else 0.002
    assert factors() == pytest.approx(free, abs=tolerance)
    assert factors(fix={"phi": 0.9}) == pytest.approx((0.9, phi_c), abs=tolerance)
    assert factors(nominal="mean") == pytest.approx(at_mean, abs=tolerance)
    first = calib.calibrate(model, data, method=method).to_frame()["r_d"][0]
    assert first == pytest.approx(r_d, rel=1e-3 if method == "mc" else 1e-4)


@pytest.mark.parametrize(
    ("file", "row"), [("circular-36.csv", FACTORS[0]), ("rectangular-104.csv", FACTORS[3])]
)
def test_the_reference_files_through_the_command_line(cli, shared, file, row):
    found = cli("calibrate", row[0], shared / "reference" / file, "--json").json
    assert tuple(found["factors"].values()) == pytest.approx(row[4], abs=0.002)


def test_estimators_of_the_bias_are_said_to_disagree():
    result = calib.evaluate("wang2017-rectangular", "rectangular")
    assert any("least-squares 0.907, mean 0.989" in warning for warning in result.warnings)


@pytest.mark.parametrize("loads", [None, "example"])
def test_achieved_beta_agrees_with_openturns(loads):
    ot = pytest.importorskip("openturns")
    capacity = (
        "({phi} * (0.95 - 12.6 * fy^(-0.85) * log(0.14*D/t)) * fy * pi_*t*(D - t) + {phi_c} * "
        "(0.99 + (5.04 - 2.37 * (D/t)^0.04 * fc^0.1) * (t*fy/(D*fc))^0.51) * fc * pi_/4*(D - 2*t)^2) / 1000"
    )
    names = ["D", "t", "fy", "fc"]
    result = calib.verify("wang2017-circular", "sakino2004-circular", {"phi": 0.9, "phi_c": 0.6}, loads=loads)
    rows, error = (
        result.to_frame().query("load_ratio == 0.4") if loads else result.to_frame(),
        result.basis.evidence.error,
    )
    specimens = calib.load_data("sakino2004-circular").frame[names].to_numpy()
    for i in (0, 11, 24, 35):
        nominal = specimens[i] * [1, 1, 1 - 1.645 * 0.07, 1 - 1.645 * 0.10]
        N = ot.SymbolicFunction(names, [capacity.format(phi=0.9, phi_c=0.6)])(nominal)[0]
        means, covs = [*specimens[i], error.b, 1], [0.01, 0.10, 0.07, 0.10, error.V_delta, 0.10]
        laws = [ot.LogNormalMuSigma(m, m * v, 0).getDistribution() for m, v in zip(means, covs, strict=True)]
        laws += [ot.Normal(1, 0.1), ot.GumbelMuSigma(0.6, 0.21).getDistribution()]
        effect = "theta * (0.6*G + 0.4*Q) / (1.35*0.6 + 1.5*0.4)" if loads else "1"
        g = f"delta * {capacity.format(phi=1, phi_c=1)} / {N} - {effect}"
        joint = ot.JointDistribution(laws)
        margin = ot.CompositeRandomVector(
            ot.SymbolicFunction([*names, "delta", "theta", "G", "Q"], [g]), ot.RandomVector(joint)
        )
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        peer = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0))
        peer.run()
        assert rows["N_design"].iloc[i] == pytest.approx(N)
        assert rows["beta"].iloc[i] == pytest.approx(peer.getResult().getHasoferReliabilityIndex(), abs=1e-3)
    assert np.isfinite(rows["beta"]).all()
