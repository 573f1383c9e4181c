"""Bricks, shells and contact against closed forms, and against scikit-fem."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

from calib.mechanics.solid import bricks
from calib.mechanics.solid.blocks import unblocked
from calib.mechanics.solid.bricks import Bricks
from calib.mechanics.solid.contact import Contact
from calib.mechanics.solid.mesh import Body, Geometry, Plan, bodies
from calib.mechanics.solid.shells import Shells
from calib.mechanics.solid.steel import LayeredSteel, SolidSteel
from calib.mechanics.solid.stepping import Motion, stiffness

E, NU = 2e5, 0.3
G, LAME = E / (2 * (1 + NU)), E * NU / ((1 + NU) * (1 - 2 * NU))


@pytest.fixture
def elastic(materials):
    return replace(materials, steel_strength=np.full_like(materials.steel_strength, 1e9))


def forces(elements, displacement):
    force = np.zeros(displacement.size)
    elements.add_forces(displacement.ravel(), force)
    return force.reshape(displacement.shape)


def distorted_patch(elastic):
    """A cube of 100 mm in 3 × 3 × 3 bricks, no two alike."""
    plan = bodies(Geometry(False, 220, 220, 10, 200), 3, False, 1)[0].plan
    inner = ((plan.points > 0) & (plan.points < 100)).all(axis=1, keepdims=True)
    shifted = plan.points + inner * np.random.default_rng(0).uniform(-10, 10, plan.points.shape)
    body = Body(replace(plan, points=shifted), np.array([0.0, 20, 70, 100]))
    return body, Bricks(3 * body.elements, body.points[body.elements], SolidSteel(elastic, 27))


def plate(elastic, s, z, t, direction=(1.0, 0.0), bulge=None):
    line = np.arange(len(s))
    body = Body(Plan(np.outer(s, direction), np.column_stack([line[:-1], line[1:]]), line, line), z)
    at = np.tile(s, len(z)), body.points[:, 2]
    initial = (bulge(*at) if bulge else 0 * at[0])[body.elements]
    steel = LayeredSteel(elastic, len(initial), t)
    return at, Shells(6 * body.elements, body.points[body.elements], initial, steel)


def test_patch_of_bricks_has_hookes_stress_and_no_inner_force(elastic):
    body, patch = distorted_patch(elastic)
    gradient = np.random.default_rng(1).normal(0, 1e-4, (3, 3))
    force = forces(patch, body.points @ gradient.T + [1, 2, 3])
    stress = G * (gradient + gradient.T) + LAME * np.trace(gradient) * np.eye(3)
    assert_allclose(patch.stress, np.tile(stress[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]], (27, 1)), atol=1e-8)
    assert_allclose(force[((body.points > 0) & (body.points < 100)).all(axis=1)], 0, atol=1e-6)
    assert_allclose(force.T @ body.points, stress * 100**3, atol=1e-3)


def test_only_rigid_motions_are_free_of_energy(elastic):
    body, patch = distorted_patch(elastic)
    matrix = stiffness(patch, np.zeros(body.points.size)).toarray()
    assert_allclose(matrix, matrix.T, atol=1e-9 * matrix.max())
    assert (np.linalg.eigvalsh(matrix) < 1e-8 * matrix.max()).sum() == 6


def test_the_mean_strain_of_any_field_is_that_of_scikit_fem(elastic):
    skfem = pytest.importorskip("skfem")
    body, patch = distorted_patch(elastic)
    moved = np.random.default_rng(2).normal(0, 1e-3, body.points.shape)
    forces(patch, moved)
    box = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    order = [box.index(tuple(corner)) for corner in skfem.ElementHex1.doflocs]
    mesh = skfem.MeshHex(body.points.T.copy(), body.elements[:, order].T.copy())
    basis = skfem.Basis(mesh, skfem.ElementHex1(), intorder=4)
    volume = basis.dx.sum(axis=1)
    mean = np.array([(basis.interpolate(u).grad * basis.dx).sum(axis=-1) / volume for u in moved.T])
    expected = (mean + mean.swapaxes(0, 1))[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]].T * [
        0.5,
        0.5,
        0.5,
        1,
        1,
        1,
    ]
    assert_allclose(patch.volume, volume)
    assert_allclose(unblocked(patch.blocks["strain"], 27), expected, atol=1e-14)


def test_a_twisted_box_has_its_share_of_the_exact_energy(elastic):
    """u = x y z in a box about the origin has no mean strain, and a mean square gradient of 49 / 9."""
    signs = np.array([(x, y, z) for z in (-1, 1) for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1)]])
    corners = signs * [1.0, 2, 3]
    box = Bricks(3 * np.arange(8)[None], corners[None], SolidSteel(elastic, 1))
    moved = np.outer(corners.prod(axis=1), [1, 0, 0])
    assert (forces(box, moved) * moved).sum() == pytest.approx(bricks.HOURGLASS * G * 48 * 49 / 9)


def test_patch_of_shells_in_stretching_and_bending(elastic):
    tx, ty, t = 0.6, 0.8, 5
    (s, z), patch = plate(elastic, np.array([0.0, 10, 45, 100]), np.array([0.0, 50, 70, 100]), t, (tx, ty))
    strain, curvature = np.array([2, -3, 1]) * 1e-7, np.array([1, 2, -3]) * 1e-9
    along, up = strain[0] * s + strain[2] * z, strain[1] * z
    w = -(curvature[0] * s**2 + curvature[1] * z**2 + curvature[2] * s * z) / 2
    tilt_s, tilt_z = curvature[0] * s + curvature[2] * z / 2, curvature[1] * z + curvature[2] * s / 2
    moved = np.column_stack(
        [tx * along + ty * w, ty * along - tx * w, up, -tx * tilt_z, -ty * tilt_z, tilt_s]
    )
    force = forces(patch, moved)
    hooke = E / (1 - NU**2) * np.array([[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]])
    expected = np.r_[t * hooke @ strain, t**3 / 12 * hooke @ curvature]
    assert_allclose(unblocked(patch.blocks["stress"], 9), np.tile(expected, (9, 1)), rtol=1e-4)
    inner = (s > 0) & (s < 100) & (z > 0) & (z < 100)
    assert_allclose(force[inner], 0, atol=1e-3 * np.abs(force).max())


def quarter_plate(elastic, s, length, clamped=False, bulge=None):
    """Of a plate 400 × 4 mm, from its centre. Its long edges may spread. s is x, and -y is outward."""
    (s, z), shells = plate(elastic, s, np.linspace(0, length / 2, 9), 4, bulge=bulge)
    edge, end = s == s.max(), z == z.max()
    held = np.column_stack([s == 0, edge | end, (z == 0) | end, z == 0, s >= 0, (s == 0) | (edge & clamped)])
    uniform = np.column_stack([NU * s, 0 * s, -z, np.zeros((len(s), 3))])
    return shells, held.ravel(), uniform.ravel()


PER_K = np.pi**2 / (12 * (1 - NU**2)) * (4 / 400) ** 2  # the critical strain of that plate, over k


@pytest.mark.parametrize("grading", [1, 10])
@pytest.mark.parametrize(("clamped", "length", "k"), [(False, 400, 4), (True, 264, 6.97)])
def test_elastic_plate_buckling(elastic, grading, clamped, length, k):
    """Timoshenko and Gere's coefficients, on the default mesh of a wall and on an even one."""
    s = np.unique(bodies(Geometry(False, 408, 408, 4, 1224), 8, False, grading)[0].plan.points[:, 0])
    shells, held, uniform = quarter_plate(elastic, s, length, clamped)
    unloaded, loaded = (
        stiffness(shells, u).toarray()[~held][:, ~held] for u in (0 * uniform, PER_K * uniform)
    )
    assert 1 / eigh(unloaded - loaded, unloaded, eigvals_only=True).max() == pytest.approx(k, rel=0.03)


def test_stepping_magnifies_an_imperfection_as_k_4_says(elastic):
    """At half the critical load, the deflection equals the imperfection."""

    def bulge(s, z):
        return 0.01 * np.cos(np.pi * s / 400) * np.cos(np.pi * z / 400)

    shells, held, uniform = quarter_plate(elastic, np.linspace(0, 200, 9), 400, bulge=bulge)
    motion = Motion([shells], held, uniform, np.full(len(held), 0.004))
    motion.step(2 * PER_K)
    for _ in range(8000):
        motion.step(0)
    assert 2 * (1 + 0.01 / -motion.displacement[1]) == pytest.approx(4, rel=0.03)


def test_contact_presses_sticks_slips_and_opens():
    contact = Contact(np.array([[0, 3]]), np.array([[0.6, 0.8]]), np.array([1000.0]), 0.6)

    def on_tube(gap, along):
        force = forces(contact, np.array([[0, 0, 0], [0.6 * gap, 0.8 * gap, along]]))
        assert_allclose(force[0], -force[1])
        return force[1, :2] @ [0.6, 0.8], force[1, 2]

    assert on_tube(-0.01, 0.002) == pytest.approx((-10, 2))
    assert on_tube(-0.01, 1) == pytest.approx((-10, 6))
    assert on_tube(-0.01, 0.999) == pytest.approx((-10, 5))  # it unloads from where it slid to
    assert on_tube(0.01, 2) == (0, 0)
    assert on_tube(-0.01, 2) == pytest.approx((-10, 0))


@pytest.mark.parametrize("circular", [False, True])
def test_a_solid_wall_fills_the_section_and_meets_the_core(circular):
    H = 480 if circular else 720
    core, tube = bodies(Geometry(circular, H, 480, 40, 3 * H), 8, True, 10)
    areas = [bricks.quadrilaterals(body.plan.points[body.plan.cells])[0] for body in (core, tube)]
    shape = np.pi / 4 if circular else 1
    assert min(area.min() for area in areas) > 0
    assert 4 * areas[0].sum() == pytest.approx(shape * 400 * (H - 80), rel=0.002)
    assert 4 * (areas[0].sum() + areas[1].sum()) == pytest.approx(shape * 480 * H, rel=0.002)
    assert_allclose(tube.plan.points[tube.plan.rim], core.plan.points[core.plan.rim])
    outside = tube.plan.points[tube.plan.outside] / [240, H / 2]
    assert_allclose(np.linalg.norm(outside, 2 if circular else np.inf, axis=1), 1)
