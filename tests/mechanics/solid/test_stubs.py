"""Whole stubs on coarse meshes: equilibrium, closed forms, and the guard on the loading rate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from calib.mechanics import simulate
from calib.mechanics.solid import loading, stepping
from calib.mechanics.solid.loading import compress, solve


def at_peak(run):
    return run.steel[run.peak], run.concrete[run.peak]


@pytest.mark.parametrize("solid_wall", [False, True])
def test_forces_balance_and_start_elastically(stub, solid_wall):
    made = stub(H=660, B=440, t=20, solid_wall=solid_wall, cells=3, steps=20_000)
    run = compress(made)
    assert run.status == "ok"
    assert abs(run.imbalance) < 0.003
    # The core's force comes from its nodes; its elements' stresses must give the same.
    core = made.bodies()[0]
    corners = core.plan.points[core.plan.cells]
    areas = (corners[:, 2] - corners[:, 0]).prod(axis=1)
    assert -4 * areas @ run.stress[0, : len(areas), 2] / 1000 == pytest.approx(at_peak(run)[1], rel=1e-5)
    # The clamped ends stiffen the stub slightly.
    early = np.searchsorted(run.strain, 4e-4)
    assert run.steel[early] == pytest.approx(2e5 * (660 * 440 - 620 * 400) * 4e-4 / 1000, rel=0.03)
    assert run.concrete[early] == pytest.approx(4700 * 40**0.5 * 620 * 400 * 4e-4 / 1000, rel=0.03)


@pytest.mark.parametrize(
    ("t", "fy", "fc", "solid_wall"), [(8, 400, 45, False), (8, 400, 45, True), (4, 650, 95, False)]
)
def test_a_circular_stub_agrees_with_the_section_simulator(stub, t, fy, fc, solid_wall):
    given = {"D": 400 + 2 * t, "t": t, "fy": fy, "fu": 1.2 * fy, "fc": fc}
    section = simulate(pd.DataFrame([given])).data.frame.iloc[0]
    Na, Nc = at_peak(compress(stub("circular", solid_wall=solid_wall, **given)))
    assert Na + Nc == pytest.approx(section.Nu, rel=0.02)
    assert (Na, Nc) == pytest.approx((section.Na, section.Nc), rel=0.05)


def test_a_square_stub_agrees_with_a_separate_implementation(stub):
    """Written with scikit-fem's operators and an iterated return, on the same even mesh."""
    made = replace(stub(fc=45, cells=6, steps=10_000), grading=1)
    Na, Nc = at_peak(compress(made))
    assert Na + Nc == pytest.approx(12_526, rel=0.003)
    assert (1000 * Na / (400 * made.As), 1000 * Nc / (45 * made.Ac)) == pytest.approx((0.89, 1.09), abs=0.01)


def test_a_thin_wall_buckles_outward_alike_on_both_sides(stub):
    made = stub(H=408, B=408, t=4, cells=6, steps=15_000)
    run, (core, tube) = compress(made), made.bodies()
    moved = run.displacement[1, len(core.points) :][tube.above(tube.plan.rim)]
    assert moved[0, 0, 0] > 4
    assert moved[:, 0, 0].min() > -0.05
    assert moved[0, -1, 1] == pytest.approx(moved[0, 0, 0], rel=0.01)
    assert 1000 * at_peak(run)[0] / (400 * made.As) < 0.75


def test_a_hasty_run_is_slowed_or_flagged(stub, monkeypatch):
    hasty = stub(cells=3, steps=1000)
    assert compress(hasty).status == "not quasi-static"
    slowed = solve(hasty)
    assert (slowed.status, slowed.steps) == ("ok, slowed", 4000)
    monkeypatch.setattr(loading, "SLOWER", 1)
    assert not solve(hasty).usable


@pytest.mark.filterwarnings("ignore:overflow")
def test_unstable_steps_give_no_result(stub, monkeypatch):
    monkeypatch.setattr(stepping, "MARGIN", 0.3)
    assert not compress(stub(steps=1000)).usable


@pytest.mark.slow
def test_the_default_mesh_and_rate_are_near_their_limits(stub):
    def strength(cells, steps):
        return sum(at_peak(compress(stub(H=408, B=408, t=4, fy=800, fc=45, cells=cells, steps=steps))))

    default = strength(8, 20_000)
    assert 3 * strength(12, 30_000) - 2 * default == pytest.approx(
        default, rel=0.03
    )  # first order in 1 / cells
    assert 2 * strength(8, 40_000) - default == pytest.approx(default, rel=0.01)
