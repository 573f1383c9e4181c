"""The coupled section against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.core.errors import AnalysisError
from calib.mechanics.law import Law
from calib.mechanics.section import equilibrium
from calib.mechanics.section.equilibrium import compress, load_paths
from calib.models import load_model, prepare

STRAINS = np.linspace(0, 0.01, 501)


@pytest.fixture(scope="module")
def run(grid):
    cases = prepare("curves/section", grid, observed=False)
    return cases.inputs, load_paths(cases, STRAINS)


def test_elastic_range_is_the_sum_of_two_bars(run):
    x, paths = run
    core = np.pi / 4 * (x["D"] - 2 * x["t"]) ** 2
    EA = 200_000 * (np.pi / 4 * x["D"] ** 2 - core) + 4700 * np.sqrt(x["fc"]) * core
    assert_allclose(paths["N"][:, :20], np.outer(EA / 1000, STRAINS[:20]), rtol=1e-12)
    assert not paths["sigma_r"][:, :20].any()


def test_without_contact_each_material_follows_its_own_curve(tubes):
    model = load_model("curves/section").with_parameters({"nu_c": 0, "nu_s": 0.5})
    strains = np.linspace(0, 0.002, 101)
    paths = load_paths(prepare(model, tubes((300, 45, 33)), observed=False), strains)
    assert not paths["sigma_r"].any()
    assert_allclose(paths["sigma_s"][0], np.minimum(200_000 * strains, 300))
    Ec, peak = 4700 * 45**0.5, 0.00076 + ((0.626 * 45 - 4.33) * 1e-7) ** 0.5
    A, X = Ec * peak / 45, strains / peak
    B = (A - 1) ** 2 / 0.55 - 1
    uniaxial = 45 * (A * X + B * X**2) / (1 + (A - 2) * X + (B + 1) * X**2)
    assert_allclose(paths["sigma_c"][0], np.minimum(uniaxial, Ec * strains))


def test_elastic_contact_gives_the_shrink_fit_pressure(tubes):
    model = load_model("curves/section").with_parameters({"nu_c": 0.4})
    paths = load_paths(prepare(model, tubes((400, 70, 52)), observed=False), np.array([0, 3e-4]))
    compliance = (1 - 0.4 - 2 * 0.4**2) / (4700 * 70**0.5) + (1 - 0.3**2) * 25 / 200_000
    assert paths["sigma_r"][0, 1] == pytest.approx((0.4 - 0.3) * 3e-4 / compliance, rel=1e-5)


def test_the_tube_stays_on_the_von_mises_surface(run):
    x, paths = run
    axial, hoop = paths["sigma_s"], paths["sigma_h"]
    ratio = np.sqrt(axial**2 + axial * hoop + hoop**2) / x["fy"][:, None]
    plateau = x["fy"] >= 300  # these do not harden before a strain of 0.01
    assert ratio[plateau].max() < 1 + 1e-9
    assert_allclose(ratio[plateau, -1], 1, rtol=1e-9)
    assert 1 - 1e-9 < ratio[:, -1].min() < ratio.max() < 1.1


def test_the_pressure_balances_the_hoop_stress_and_never_pulls(run):
    x, paths = run
    assert_allclose(paths["sigma_r"].T * (x["D"] - 2 * x["t"]), paths["sigma_h"].T * 2 * x["t"])
    assert paths["sigma_r"].min() == 0
    assert paths["sigma_r"][:, -1].min() > 0


def test_the_core_lies_on_the_damaged_plasticity_surface(tubes):
    """On the plateau of Eq. 2, the yield function in its invariant form equals fc."""
    paths = load_paths(prepare("curves/section", tubes((500, 20, 33)), observed=False), STRAINS)
    axial, radial = paths["sigma_c"][0, -1], paths["sigma_r"][0, -1]
    m, K = 1.5 * 20**-0.075, 5.5 / (5 + 2 * 20**0.075)
    a, gamma = (m - 1) / (2 * m - 1), 3 * (1 - K) / (2 * K - 1)
    p, q = (axial + 2 * radial) / 3, axial - radial
    assert radial > 5
    assert (q - 3 * a * p - gamma * radial) / (1 - a) == pytest.approx(20)


def test_core_and_tube_touch_wherever_there_is_pressure(grid):
    cases = prepare("curves/section", grid, observed=False)
    for state in compress(Law(cases.model, cases.inputs), STRAINS[::5]):
        gap = state.tube.lateral - state.core.lateral
        assert gap.min() > -1e-10
        assert np.abs(gap[state.hoop > 0]).max(initial=0) < 1e-10


def test_at_large_strain_the_tube_flows_as_the_core_dilates(tubes):
    cases = prepare("curves/section", tubes((300, 20, 12)).assign(fu=300), observed=False)
    paths = load_paths(cases, np.linspace(0, 0.1, 1001))
    axial, hoop = paths["sigma_s"][0, -1], paths["sigma_h"][0, -1]
    xi = (1.2**2 - 1) * 300 / 20
    slope = np.tan(np.radians(6.672 * np.exp(7.4 / (4.64 + xi)))) / 3
    assert (axial + 2 * hoop) / (2 * axial + hoop) == pytest.approx((0.5 + slope) / (1 - slope), rel=0.005)


def test_a_tube_free_of_pressure_hardens_along_equation_1(tubes):
    model = load_model("curves/section").with_parameters({"nu_c": 0})
    cases = prepare(model, tubes((300, 20, 12)), observed=False)
    law = Law(model, cases.inputs)
    law._values["dilation"] = 0.0
    *_, last = compress(law, np.linspace(0, 0.05, 2001))
    eps_p, eps_u, fu = 15 * 0.0015, 100 * 0.0015, 1.4 * 300
    p = 4000 * (eps_u - eps_p) / (fu - 300)
    assert last.tube.stress[0] == pytest.approx(fu - 120 * ((eps_u - 0.05) / (eps_u - eps_p)) ** p, rel=5e-4)


def test_a_step_without_equilibrium_is_reported(tubes, monkeypatch):
    monkeypatch.setattr(equilibrium, "ITERATIONS", 1)
    with pytest.raises(AnalysisError, match="no equilibrium"):
        load_paths(prepare("curves/section", tubes((300, 45, 52)), observed=False), STRAINS)
