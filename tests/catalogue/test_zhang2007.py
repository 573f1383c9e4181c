"""Zhang et al. (2007), Table 1."""

import numpy as np
from pytest import approx

TUBE = {"D": 130, "t": 5, "fy": 360, "fco": 72}


def test_mode_b(table, outside):
    rows = table("zhang2007-b", "zhang2007", "zhang2007-table1", where="mode == 'b'")
    assert len(rows) == 14
    assert not outside(rows.Nu / rows.printed_N_calculated - 1, 0.001)


def test_the_printed_exponent_would_yield_the_tube(at):
    assert at("zhang2007-b", D=133.34, t=5.01, fy=351, fco=69.78, v1=0.45)["sigma_v"] == 351


def test_mode_c_falls_short_of_the_printed_loads(table):
    rows = table("zhang2007-c", "zhang2007", "zhang2007-table1", where="mode == 'c'")
    unexplained = (rows.Nu / rows.printed_N_calculated).to_dict()
    assert unexplained == approx({"c-133-5-70-c": 0.86, "c-140-3-70-c": 0.87}, abs=0.005)


def test_friction_adds_to_mode_c(at):
    assert at("zhang2007-c", **TUBE, Nb=300)["Nu"] - at("zhang2007-c", **TUBE, Nb=0)["Nu"] == approx(300)


def test_a_tube_that_yields_along_its_axis_confines_nothing_and_is_flagged(at, flags):
    weak = TUBE | {"fy": 235}
    assert at("zhang2007-b", **weak)["fcc"] == approx(72)
    assert "below_yield" in flags("zhang2007-b", **weak, fc=72, kind="tubed")


def test_peak_strain(at):
    row = at("zhang2007-strain", **TUBE, eps_co=2500)
    assert row["eps_cc"] == approx(2500 * (1 + 2.39 * (at("zhang2007-b", **TUBE)["fcc"] / 72 - 1)))


def test_the_formula_of_the_introduction(at):
    pressure = 30 / 72
    expected = 72 * np.pi * 60**2 * (1 + 3.24 * pressure - pressure**2) / 1000
    assert at("zhang2007-mcateer", **TUBE)["Nu"] == approx(expected)
