"""The two materials at a point, against the closed forms of their surfaces and the model files' curves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.mechanics.solid.blocks import LANES
from calib.mechanics.solid.bricks import BRICK
from calib.mechanics.solid.concrete import Concrete
from calib.mechanics.solid.materials import Materials, moduli
from calib.mechanics.solid.shells import SHELL
from calib.mechanics.solid.steel import LayeredSteel, SolidSteel

FC = 40


def follow(material, blocks, compliance, driven, strains, pressure=0.0):
    """Drive some strains, and hold the other stresses at a pressure. Rows of strains and of stresses."""
    size = len(compliance)
    free = np.setdiff1d(np.arange(size), driven)
    correction = np.linalg.inv(np.linalg.inv(compliance)[np.ix_(free, free)])
    strain, path = compliance @ np.full(size, -pressure), []
    start = strain[driven]
    for value in strains:
        strain[driven], before = start + value, material.points.copy()
        for _ in range(200):
            material.points[...] = before
            blocks["strain"][0, :size] = strain[:, None]
            material.update(blocks)
            stress = blocks["stress"][0, :size, 0].copy()
            if np.abs(stress[free] + pressure).max() < 1e-3:
                break
            strain[free] -= correction @ (stress[free] + pressure)
        path.append([strain.copy(), stress])
    return np.moveaxis(path, 1, 0)


def hooke(E, nu, size=3):
    return ((1 + nu) * np.eye(size) - nu) / E


def concrete(materials, driven, last, pressure=0.0, size=50.0):
    point = Concrete(materials, np.array([size]))
    strains = np.linspace(0, last, 601)[1:]
    return follow(point, np.zeros(1, BRICK), hooke(materials.Ec, 0.2), driven, strains, pressure)


@pytest.mark.parametrize("shape", ["circular", "rectangular"])
def test_uniaxial_concrete_follows_equation_2_and_dilates_by_psi(law, shape):
    curve = law(shape)
    strain, stress = concrete(Materials.of(curve), [2], -0.009)
    assert -stress[:, 2].min() == pytest.approx(FC, rel=1e-3)
    assert_allclose(-stress[:, 2], curve("sigma_c", -strain[:, 2]), atol=0.015 * FC)
    plastic = strain[-1] - hooke(curve["Ec"].item(), 0.2) @ stress[-1]
    slope = np.tan(np.radians(curve["psi"].item())) / 3
    assert -plastic[0] / plastic[2] == pytest.approx((0.5 + slope) / (1 - slope), rel=2e-3)


def test_confined_concrete_gains_what_the_meridian_says(materials):
    biaxial, K_c = 1.5 * FC**-0.075, 5.5 / (5 + 2 * FC**0.075)
    a, gamma = (biaxial - 1) / (2 * biaxial - 1), 3 * (1 - K_c) / (2 * K_c - 1)
    _, stress = concrete(materials, [2], -0.004, pressure=4)
    assert -stress[:, 2].min() == pytest.approx(FC + 4 * (1 + 2 * a + gamma) / (1 - a), rel=1e-3)


def test_biaxial_concrete(materials):
    _, stress = concrete(materials, [0, 1], -0.003)
    assert -stress[:, 0].min() == pytest.approx(1.5 * FC**-0.075 * FC, rel=1e-3)


@pytest.mark.parametrize("size", [20.0, 60.0])
def test_a_crack_takes_the_fracture_energy_whatever_the_element(materials, size):
    G_F = 0.0348 * 4**0.7
    strain, stress = concrete(materials, [2], 2 * G_F / (4 * size), size=size)
    assert stress[:, 2].max() == pytest.approx(0.1 * FC, rel=0.01)
    assert size * np.trapezoid(stress[:, 2], strain[:, 2]) == pytest.approx(G_F, rel=0.02)


def test_any_strain_returns_to_the_surface_in_any_axes(materials):
    """The principal stresses here are NumPy's eigenvalues. Large stretches reach the apex."""
    point, blocks = Concrete(materials, np.full(20 * LANES, 50.0)), np.zeros(20, BRICK)
    blocks["strain"] = np.random.default_rng(0).normal(0, 1e-3, blocks["strain"].shape)
    point.update(blocks)
    stress = np.moveaxis(blocks["stress"], 1, -1)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    principal = np.linalg.eigvalsh(stress)
    mean, largest = principal.mean(axis=-1), principal[..., 2]
    q = np.sqrt(1.5 * ((principal - mean[..., None]) ** 2).sum(axis=-1))
    a, gamma, strength = materials.concrete.a, materials.concrete.gamma, materials.concrete_strength[0]
    b = (1 - a) * strength / (0.1 * FC) - (1 + a)
    surface = q + 3 * a * mean + np.where(largest > 0, b, gamma) * largest - (1 - a) * strength
    yielded = np.abs(point.points["plastic"]).max(axis=1) > 1e-12
    assert yielded.mean() > 0.8
    assert (q < 1e-6).any()
    assert_allclose(surface[yielded], 0, atol=1e-4)
    assert (surface[~yielded] < 0).all()


@pytest.mark.parametrize("shape", ["circular", "rectangular"])
@pytest.mark.parametrize("solid", [False, True])
def test_steel_hardens_only_in_a_circular_tube(law, shape, solid, monkeypatch):
    monkeypatch.setattr("calib.mechanics.solid.steel.LAG", 1)  # `follow` takes its trial steps back
    curve, strains = law(shape), np.r_[np.linspace(0, 0.03, 150)[1:], np.linspace(0.0301, 0.06, 1200)]
    found = Materials.of(curve)
    point = SolidSteel(found, 1) if solid else LayeredSteel(found, 1, 1.0)
    _, stress = follow(
        point, np.zeros(1, BRICK if solid else SHELL), hooke(2e5, 0.3, 2 + solid), [1], strains
    )
    assert_allclose(stress[:, 1], curve("sigma_s", strains), atol=2.5)
    assert (stress[-1, 1] > 450) == (shape == "circular")


def test_hardening_keeps_up_with_small_steps_in_shear(law):
    curve = law("circular")
    steel, blocks = SolidSteel(Materials.of(curve), 1), np.zeros(1, BRICK)
    for strain in np.linspace(0, 0.08, 4001):
        blocks["strain"][0, 3] = strain
        steel.update(blocks)
    shear = blocks["stress"][0, 3, 0]
    plastic = (0.08 - shear / moduli(2e5, 0.3)[1]) / np.sqrt(3)
    assert np.sqrt(3) * shear == pytest.approx(curve("sigma_s", plastic + np.sqrt(3) * shear / 2e5), abs=1)
    assert np.sqrt(3) * shear > 440


def test_a_shell_reaches_the_plastic_moment_of_plane_strain(materials):
    steel, shells = LayeredSteel(materials, 1, 10.0), np.zeros(1, SHELL)
    for curvature in np.linspace(0, 0.02, 400):
        shells["strain"][0, 3] = curvature
        steel.update(shells)
    assert shells["stress"][0, 3, 0] == pytest.approx(2 / np.sqrt(3) * 400 * 10**2 / 4, rel=1e-3)


def test_steel_yields_in_shear_at_fy_over_root_3(materials):
    steel, blocks = SolidSteel(materials, 1), np.zeros(1, BRICK)
    blocks["strain"][0, 4] = 0.01
    steel.update(blocks)
    blocks["strain"][0, 4] = 0.009
    steel.update(blocks)
    assert blocks["stress"][0, 4, 0] == pytest.approx(400 / np.sqrt(3) - 0.001 * moduli(2e5, 0.3)[1])
