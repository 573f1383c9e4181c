"""The whole-column models, against a separate script, AISC's design examples, and fibre sections."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import calib
from calib.expressions import System
from calib.factors.assumptions.grid import Grid
from calib.factors.assumptions.space import find_space
from calib.models import DESIGN, load_model, prepare

load_model = cache(load_model)

SHAPES = ("circular", "rectangular")
MODELS = [f"{code}-{shape}" for code in ("en1994-member", "aisc2022") for shape in SHAPES]
INCH, KSI, KIP = 25.4, 6.894757, 4.448222
KIP_FT = KIP * 0.3048
BOX = {"H": 250, "B": 150, "t": 8, "L": 4000, "fy": 275, "fc": 30}
PIPE = {"D": 168.3, "t": 5, "L": 3000, "fy": 355, "fc": 40}


def column(code, factors=None, parameters=None, **row):
    """Every equation of one column, read as a user's table would be, and its design resistance."""
    model = load_model(f"{code}-{'circular' if 'D' in row else 'rectangular'}")
    inputs = {**prepare(model, pd.DataFrame([row]), observed=False).inputs, **(parameters or {})}
    factors = factors or dict.fromkeys(model.factors, 1.0)
    values = model.compute(inputs | factors, [*model.equations, DESIGN])
    return {name: float(value[0]) for name, value in values.items()}


# From a separate script with the same clauses: the row, M_pl, EN 1994 and AISC 360-22.
REFERENCE = [
    (PIPE | {"D": 219.1, "t": 6.3, "L": 650}, 117.62, 3498.7, 2748.3),
    (PIPE | {"L": 4000}, 54.81, 1058.6, 1056.6),
    (PIPE | {"et": 40, "eb": 40}, 54.81, 677.8, 573.0),
    ({"H": 200, "B": 100, "t": 5, "L": 3000, "fy": 355, "fc": 40, "axis": "strong"}, 77.43, 1035.4, 1022.1),
    ({"H": 200, "B": 200, "t": 8, "L": 4000, "fy": 460, "fc": 60, "e": 60}, 230.30, 1683.5, 1529.2),
    (BOX | {"et": 75, "eb": -37.5, "axis": "weak"}, 106.62, 998.1, 857.5),
]


@pytest.mark.parametrize(("row", "moment", "en", "aisc"), REFERENCE)
def test_the_reference_members(row, moment, en, aisc):
    assert column("en1994-member", **row)["Nu"] == approx(en, rel=2e-4)
    assert column("aisc2022", **row)["Nu"] == approx(aisc, rel=2e-4)
    assert column("aisc2022", parameters={"K_c": 1}, **row)["Mn"] == approx(moment, rel=2e-4)


# Stub, slender and eccentric: the count, then the mean and COV of test / predicted for EN 1994 and for AISC.
CLASSES = {
    ("circular", "CCFT_C+PBC.csv", None): [
        (433, 1.06, 0.13, 1.33, 0.15), (441, 1.18, 0.25, 1.27, 0.25), (324, 1.16, 0.18, 1.37, 0.20),
    ],
    ("rectangular", "RCFT_C+PBC.csv", None): [
        (493, 1.04, 0.13, 1.19, 0.16), (236, 1.13, 0.22, 1.20, 0.20), (349, 1.12, 0.15, 1.32, 0.19),
    ],
    ("circular", "cfst-3208.xlsx", ("C_CFST_NM", "C_CFST_Me")): [
        (656, 1.06, 0.12, 1.32, 0.15), (649, 1.12, 0.15, 1.21, 0.16), (498, 1.17, 0.19, 1.38, 0.21),
    ],
    ("rectangular", "cfst-3208.xlsx", ("R_CFST_NM", "R_CFST_Me")): [
        (665, 1.05, 0.16, 1.18, 0.18), (338, 1.09, 0.20, 1.18, 0.18), (401, 1.11, 0.19, 1.31, 0.20),
    ],
}  # fmt: skip


@pytest.mark.parametrize(
    ("shape", "file", "sheets"),
    [pytest.param(*key, marks=[pytest.mark.slow] if key[2] else []) for key in CLASSES],
)
def test_the_class_statistics_of_the_public_databases(shared, shape, file, sheets):
    """The separate script has the codes' own Es, and for AISC in bending every wall compact as a flange."""
    options = {"sheet": list(sheets), "duplicates": "keep"} if sheets else {}
    data = calib.load_data(shared / "databases" / file, **options)
    counts, *expected = np.transpose(CLASSES[shape, file, sheets])
    for code, Es, means, covs in (
        ("en1994-member", 210e3, *expected[:2]),
        ("aisc2022", 200e3, *expected[2:]),
    ):
        cases = prepare(f"{code}-{shape}", data)
        given = cases.inputs
        is_long = np.round(given["L"] / given["D" if shape == "circular" else "H"], 9) > 4
        found = cases.model.compute({**given, "Es": Es})
        ratios = pd.Series(cases.observed / found["Nu"])
        if code == "aisc2022":
            ratios = ratios.mask((given["e"] > 0) & (found["lambda_w"] > found["lambda_p"]))
        classes = ratios.groupby(np.where(given["e"] > 0, 2, is_long))
        whole = 2 if code == "aisc2022" else 3
        assert list(classes.size())[:whole] == list(counts[:whole])
        assert list(classes.mean()) == approx(means, abs=0.01)
        assert list(classes.std() / classes.mean()) == approx(covs, abs=0.01)


def imperial(H, B, t, feet, fy, fc, r0=0.0, **more):
    lengths = {"H": H, "B": B, "t": t, "L": 12 * feet, "r0": r0}
    stresses = {"fy": fy, "fc": fc, "Es": 29_000}
    return {n: v * INCH for n, v in lengths.items()} | {n: v * KSI for n, v in stresses.items()} | more


HSS = imperial(10, 6, 0.349, 14, 50, 5, r0=2 * 0.349, axis="strong")
US_MODULUS = {"k_E": 3900 * KSI / 2400**1.5 / np.sqrt(5 * KSI)}  # the examples have 3,900 ksi at 5 ksi


def test_aisc_example_i4_an_hss_with_rounded_corners():
    found = column("aisc2022", parameters=US_MODULUS, **HSS)
    assert [found["As"] / INCH**2, found["Ac"] / INCH**2] == approx([10.4, 49.2], abs=0.05)
    assert [found[name] / KIP for name in ("Pno", "Ncr", "Nu")] == approx([729, 769, 490], rel=0.004)
    assert column("aisc2022", parameters=US_MODULUS, **HSS | {"r0": 0})["Nu"] / KIP == approx(504, rel=0.004)
    assert column("aisc2022", **HSS)["Nu"] / KIP == approx(490, rel=0.01)


def test_aisc_example_i6_the_plastic_curve_of_that_hss():
    assert column("aisc2022", **HSS)["Mn"] / KIP_FT == approx(156, rel=0.005)
    model = load_model("en1994-member-rectangular")
    given = prepare(model, pd.DataFrame([HSS]), observed=False).inputs
    depths = np.linspace(HSS["t"], HSS["H"], 400)
    free = System({name: e for name, e in model.formulas.items() if name != "x"})
    values = model.values | dict(given) | {"K_c": 0.85, "gamma_a": 1, "gamma_c": 1, "x": depths}
    N, M = free.program(["N_x", "M_x"])(values)
    assert N[-1] / KIP == approx(729, rel=0.004)
    assert np.interp([388, 209, 105, 0], N / KIP, M / KIP_FT) == approx([125, 156, 161, 156], rel=0.01)


def test_aisc_example_i7_a_noncompact_box():
    box = imperial(30, 30, 0.5, 30, 50, 7)
    found = column("aisc2022", parameters=US_MODULUS, **box)
    printed = {"Pp": 7950, "Py": 7070, "Pno": 7910, "Ncr": 32_400, "Nu": 7140}
    assert {name: found[name] / KIP for name in printed} == approx(printed, rel=0.004)
    assert column("aisc2022", **box)["Nu"] / KIP == approx(7140, rel=0.01)


def test_aisc_slender_walls_by_hand():
    box = column("aisc2022", H=404, B=404, t=4, L=1000, fy=350, fc=40)
    assert box["Pno"] == approx((9 * 200_000 / 99**2 * 6400 + 0.7 * 40 * 396**2) / 1000)
    pipe = column("aisc2022", D=500, t=4, L=1000, fy=400, fc=40)
    assert pipe["Pno"] == approx((0.72 * 400 / 0.25**0.2 * np.pi * 4 * 496 + 28 * np.pi * 246**2) / 1000)


def fibres(row, n=4000):
    """Strips across the plane of bending: their positions, and their areas of steel and of concrete."""
    h, b = (row["D"],) * 2 if "D" in row else (row["H"], row["B"])[:: 1 if row["axis"] == "strong" else -1]
    y, r0, t = (np.arange(n) + 0.5) / n * h - h / 2, h / 2 if "D" in row else row.get("r0", 0), row["t"]

    def areas(h_part, b_part, r):
        into = np.clip(np.abs(y) - (h_part / 2 - r), 0, r)
        inside = np.clip((h_part / 2 - np.abs(y)) * n / h + 0.5, 0, 1)
        return inside * (b_part - 2 * r + 2 * np.sqrt(r**2 - into**2)) * h / n

    core = areas(h - 2 * t, b - 2 * t, max(r0 - t, 0))
    return y, areas(h, b, r0) - core, core


def plastic_moment(row, steel, concrete):
    """M(N) in N and mm, for these stresses."""
    y, As, Ac = fibres(row)
    gain = 2 * steel * As + concrete * Ac
    return lambda N: np.interp(N, np.cumsum(gain) - steel * As.sum(), -np.cumsum(gain * y))


def random_members(count):
    rng = np.random.default_rng(3)
    for i in range(count):
        size, t = rng.uniform(150, 400), rng.uniform(9, 14)
        sides = {"H": size, "B": size / rng.uniform(1, 1.6), "r0": rng.choice([0, 2, 3]) * t}
        section = sides | {"axis": str(rng.choice(["strong", "weak"]))} if i % 2 else {"D": size}
        loading = {"e": size * 10 ** rng.uniform(-2, 0.5), "end_ratio": rng.uniform(-1, 1)}
        materials = {"fy": rng.uniform(250, 460), "fc": rng.uniform(20, 80)}
        yield section | loading | materials | {"t": t, "L": size * 10 ** rng.uniform(0.4, 1.4)}


@pytest.mark.parametrize("row", list(random_members(12)))
def test_en1994_with_its_factors_agrees_with_a_fibre_section(row):
    found = column("en1994-member", {"gamma_a": 1.1, "gamma_c": 1.5}, **row)
    fy, fc, e, L = (row[name] for name in ("fy", "fc", "e", "L"))
    Ec = 22_000 * ((fc + 8) / 10) ** 0.3

    def euler(section, share):
        y, As, Ac = fibres(section)
        return np.pi**2 * (210_000 * As + share * Ec * Ac) @ y**2 / L**2

    _, As, Ac = (part.sum() for part in fibres(row))
    slenderness = np.sqrt((fy * As + fc * Ac) / euler(row | {"axis": "weak"}, 0.6))
    steel, concrete = fy / 1.1, fc / 1.5
    if "D" in row and slenderness <= 0.5 and (near := 10 * e / row["D"]) < 1:
        eta_a, eta_c = 0.25 * (3 + 2 * slenderness), max(4.9 - 18.5 * slenderness + 17 * slenderness**2, 0)
        steel *= eta_a + (1 - eta_a) * near
        concrete *= 1 + eta_c * (1 - near) * row["t"] / row["D"] * fy / fc
    Phi = 0.5 * (1 + 0.21 * (slenderness - 0.2) + slenderness**2)
    cap = min(1, 1 / (Phi + np.sqrt(Phi**2 - slenderness**2))) * (steel * As + concrete * Ac)
    moment, Ncr = plastic_moment(row, steel, concrete), 0.9 * euler(row, 0.5)

    def margin(N):
        k1, k2 = max(max(0.66 + 0.44 * row["end_ratio"], 0.44) / (1 - N / Ncr), 1), 1 / (1 - N / Ncr)
        return (0.9 if fy <= 355 else 0.8) * moment(N) - N * (k1 * e + k2 * L / 300)

    assert 1000 * found[DESIGN] == approx(min(brentq(margin, 1, 0.9999 * Ncr), cap), rel=1e-3)
    assert found["Nu"] == column("en1994-member", **row)[DESIGN]


@pytest.mark.parametrize("row", list(random_members(12)))
def test_aisc_with_its_factors_agrees_with_a_search_of_h1_1(row):
    found = column("aisc2022", {"phi_c": 0.75, "phi_b": 0.9}, **row)
    fy, fc, C2 = row["fy"], row["fc"], 0.95 if "D" in row else 0.85

    def strength(section):
        y, As, Ac = fibres(section)
        C3 = min(0.9, 0.45 + 3 * As.sum() / (As + Ac).sum())
        Pe = np.pi**2 * (200_000 * As + C3 * 0.043 * 2400**1.5 * fc**0.5 * Ac) @ y**2 / row["L"] ** 2
        Pno = fy * As.sum() + C2 * fc * Ac.sum()
        return 0.75 * (Pno * 0.658 ** (Pno / Pe) if Pno / Pe <= 2.25 else 0.877 * Pe), 0.64 * Pe

    (Pc, Pe1), Mc = strength(row), 0.9 * plastic_moment(row, fy, C2 * fc)(0)

    def excess(P):
        bending = max((0.6 + 0.4 * row["end_ratio"]) / (1 - P / Pe1), 1) * P * row["e"] / Mc
        return (P / Pc + 8 / 9 * bending if 0.2 * Pc <= P else P / (2 * Pc) + bending) - 1

    cap = strength(row | {"axis": "weak"})[0]
    assert 1000 * found[DESIGN] == approx(min(brentq(excess, 1, 0.9999 * Pe1), cap), rel=1e-3)


def test_a_thin_wall_is_left_out_in_bending_alone_with_its_reason():
    rows = pd.DataFrame([PIPE | {"t": 2.5, "e": e} for e in (0, 30)] + [PIPE | {"e": 30}])
    result = calib.predict("aisc2022-circular", rows)
    assert result.n == 2 and "not-covered" in [caution.code for caution in result.cautions]
    assert result.cases.data.exclusion_counts == {"not covered: a thin wall in bending (D/t > 0.09 Es/fy)": 1}
    # The broad wall, at 65 t, is a thin flange about the weak axis but a compact web about the strong one.
    rows = pd.DataFrame([BOX | {"H": 268, "t": 4, "e": 30, "axis": axis} for axis in ("weak", "strong")])
    assert list(prepare("aisc2022-rectangular", rows, observed=False).inputs["axis"]) == ["strong"]


@pytest.mark.slow
def test_alpha_m_goes_by_the_grade_in_a_calibration(write):
    """S355 has a mean above 355 MPa. Nothing may change if the value for higher grades does."""
    grid = "D = 200\nt = 8\nL = 3000\ne = [40, 150]\nfy = 355\nfc = [30, 50]"
    space = write("space.toml", f"format = 1\n[grid]\n{grid}")
    model = load_model("en1994-member-circular")
    changed = model.with_parameters({"alpha_M2": 0.3})
    options = {"space": str(space), "method": "form", "factors": {"gamma_a": 1.2, "gamma_c": 1.5}}
    betas = [calib.verify(m, "circular", **options).to_frame()["beta"] for m in (model, changed)]
    assert betas[0].to_numpy() == approx(betas[1].to_numpy())


@pytest.mark.parametrize("kind", ["members", "slender", "eccentric"])
@pytest.mark.parametrize("name", MODELS)
def test_the_member_spaces_are_covered_and_finite_five_standard_deviations_out(name, kind):
    model = load_model(name)
    file = tomllib.loads(find_space(f"{model.shape}-{kind}").read_text())
    frame = Grid(grid=file["grid"], derived=file["derived"]).table("space")[0]
    cases = prepare(model, frame, observed=False)
    assert cases.n == len(frame) and not any(rows.any() for rows in cases.outside.values())
    covs = {n: 0.01 if n.isupper() else 0.1 for n in ("D", "H", "B", "t", "fy", "fc") if n in model.inputs}
    u = np.random.default_rng(0).normal(size=(len(covs), 20, 1))
    u *= 5 / np.linalg.norm(u, axis=0)
    moved = {n: cases.inputs[n] * np.exp(cov * u[i]) for i, (n, cov) in enumerate(covs.items())}
    value, *slopes = model.system.program(["Nu"], by=[*covs])(model.values | dict(cases.inputs) | moved)
    assert (value > 0).all() and all(np.isfinite(array).all() for array in (value, *slopes))


def test_the_size_formula_by_hand(at):
    found = at("size-rectangular", H=300, B=200, t=5, fy=400, fc=50)["Nu"]
    w = 60 * (400 / 235) ** 0.5 / 52
    assert found == approx((1.05 * w**-0.135 * 4900 * 400 + 1.01 * 55_100 * 50) * 2**-0.085 / 1000)
