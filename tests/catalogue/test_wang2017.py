"""Wang et al. (2017): the proposed models, and the codes of Table 1. The paper lists no specimens."""

import numpy as np
import pytest
from pytest import approx

ROUND = {"D": 400, "t": 10, "fy": 400, "fc": 25, "Es": 200_000}
BOX = {"H": 400, "B": 300, "t": 20, "fy": 400, "fc": 25, "Es": 200_000}
AREAS = {"circular": (np.pi * 3900, np.pi * 190**2), "rectangular": (26_400, 93_600)}
INERTIAS = {
    "circular": (np.pi / 4 * (200**4 - 190**4), np.pi / 4 * 190**4),
    "rectangular": ((400 * 300**3 - 360 * 260**3) / 12, 360 * 260**3 / 12),
}
SECTIONS = {"circular": ROUND, "rectangular": BOX}
both_shapes = pytest.mark.parametrize("shape", SECTIONS)


def test_strength(at):
    assert at("wang2017-circular", D=149, t=2.96, fy=308, fc=25.4)["Nu"] == approx(961.7, abs=0.05)
    assert at("wang2017-rectangular", H=148, B=148, t=4.38, fy=262, fc=25.4)["Nu"] == approx(1194.0, abs=0.05)


@both_shapes
def test_stiffness(at, shape):
    kappa = {
        "circular": 40**0.004 + 0.4**1.5 * (56.8 - 56.3 * 40**0.004),
        "rectangular": 25**0.003 + 0.64**2.3 * (103.12 - 102.26 * 25**0.003),
    }[shape]
    steel, core = AREAS[shape]
    model = f"wang2017-stiffness-{shape}"
    assert kappa < 1
    assert at(model, **SECTIONS[shape])["EA"] == approx(200 * steel + kappa * 23.5 * core)
    assert at(model, **SECTIONS[shape] | {"t": 4, "fc": 100})["kappa_c"] == 1


def test_strain(at):
    circular = 3000 - 10.4 * 400**1.4 * 80**-1.2 * (0.73 - 3785.8 * 40**-1.5)
    rectangular = 2300 + 31.2 * 80**0.7 + (2.32e4 - 3.88e6 * 80**-1.8) * 0.2**2
    assert at("wang2017-strain-circular", **ROUND | {"fc": 80})["eps_c"] == approx(circular)
    assert at("wang2017-strain-rectangular", **BOX | {"fc": 80})["eps_c"] == approx(rectangular)


@both_shapes
def test_strain_stops_at_one_per_cent(at, shape):
    assert at(f"wang2017-strain-{shape}", **SECTIONS[shape] | {"t": 33, "fy": 960})["eps_c"] == 10_000


@pytest.mark.parametrize("code", ["en1994", "as5100"])
@pytest.mark.parametrize(
    ("slenderness", "steel_share", "gain"), [(0, 0.75, 4.9), (0.2, 0.85, 1.88), (0.48, 0.99, 0), (0.9, 1, 0)]
)
def test_eurocode_confinement_fades_with_length(at, code, slenderness, steel_share, gain):
    (steel, core), (Is, Ic) = AREAS["circular"], INERTIAS["circular"]
    stiffness = 200_000 * Is + 0.6 * 22_000 * 3.3**0.3 * Ic
    length = max(slenderness, 1e-9) * np.pi * np.sqrt(stiffness / (400 * steel + 25 * core))
    expected = steel_share * 400 * steel + 25 * core * (1 + gain * 0.4)
    assert at(f"{code}-circular", **ROUND, L=length)["Nu"] == approx(expected / 1000)


@pytest.mark.parametrize(
    ("model", "share"),
    [
        ("en1994-rectangular", 1),
        ("as5100-rectangular", 1),
        ("aci318-rectangular", 0.85),
        ("aci318-circular", 0.85),
    ],
)
def test_plain_sums(at, model, share):
    shape = model.split("-")[1]
    steel, core = AREAS[shape]
    assert at(model, **SECTIONS[shape])["Nu"] == approx((400 * steel + share * 25 * core) / 1000)


@both_shapes
@pytest.mark.parametrize("length", [1200, 8000, 30_000])
def test_aisc(at, shape, length):
    (steel, core), (Is, Ic) = AREAS[shape], INERTIAS[shape]
    squash = 400 * steel + (0.95 if shape == "circular" else 0.85) * 25 * core
    euler = np.pi**2 * (200_000 * Is + min(0.6 + 2 * steel / (steel + core), 0.9) * 23_500 * Ic) / length**2
    expected = 0.658 ** (squash / euler) * squash if squash <= 2.25 * euler else 0.877 * euler
    assert at(f"aisc2010-{shape}", **SECTIONS[shape], L=length)["Nn"] == approx(expected / 1000)


@pytest.mark.parametrize(("shape", "c0", "c1"), [("circular", 1.14, 1.02), ("rectangular", 1.18, 0.85)])
def test_dbj(at, shape, c0, c1):
    steel, core = AREAS[shape]
    row = at(f"dbj2010-{shape}", **SECTIONS[shape], fck=20)
    assert row["Nu"] == approx(20 * (c0 + c1 * 400 * steel / (20 * core)) * (steel + core) / 1000)
    factored = at(f"dbj2010-{shape}", **SECTIONS[shape] | {"fy": 0.9 * 400}, fck=0.6 * 20)
    assert 0.9 * row["Na"] + 0.6 * row["Nc"] == approx(factored["Nu"])


@pytest.mark.parametrize(
    ("model", "limit"),  # at fy = 320 MPa
    [
        ("aci318-circular", 70.71),
        ("aci318-rectangular", 43.30),
        ("aisc2010-circular", 93.75),
        ("aisc2010-rectangular", 56.5 + 2),  # the limit is on the clear width
        ("as5100-circular", 64.06),
        ("as5100-rectangular", 30.94),
        ("en1994-circular", 66.09),
        ("en1994-rectangular", 44.56),
        ("dbj2010-circular", 110.16),
        ("dbj2010-rectangular", 51.42),
    ],
)
def test_wall_limits(flags, model, limit):
    sides = {"D": 300} if "circular" in model else {"H": 300, "B": 200}
    row = sides | {"L": 900, "fy": 320, "fc": 40, "Es": 200_000}
    assert flags(model, **row, t=300 / (limit - 0.05)) == set()
    assert flags(model, **row, t=300 / (limit + 0.05)) == {"slenderness"}
