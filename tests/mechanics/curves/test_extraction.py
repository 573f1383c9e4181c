"""Reading records made from curves whose N_u, EA and ε_c are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from calib.core.errors import AnalysisError, InputError
from calib.mechanics import curve
from calib.mechanics.curves.extraction import read_off


def softening(strain):
    return 3000 * 2 * (strain / 0.004) / (1 + (strain / 0.004) ** 2)


def hardening(strain):
    return 4000 * strain / (strain + 0.002)


def two_peaks(strain):
    return np.interp(strain, [0, 0.003, 0.005, 0.009, 0.02], [0, 3000, 2800, 3300, 3000])


EXACT = {
    softening: (3000, 1200 / (0.004 * (1 - 0.84**0.5) / 0.4), 4000),
    hardening: (10_000 / 3, (4000 - 4000 / 3) / 0.002, 10_000),
    two_peaks: (3000, 1e6, 3000),
}


def record(shape, n=2001, loops=(), noise=0.0, seed=0):
    """Each loop unloads to a tenth of the load, and passes its old strain at 0.92 of the old load."""
    strain = np.linspace(0, 0.02, n)
    load, share = shape(strain), np.linspace(0, 1, n // 15)[1:]
    for at in sorted(loops, reverse=True):
        i = np.searchsorted(strain, at) + 1
        last, top = strain[i - 1], load[i - 1]
        load[i:] -= 0.08 * top * np.clip(1 - (strain[i:] - last) / 0.0003, 0, 1)
        strain = np.insert(strain, i, last - 0.0012 * np.r_[share, 1 - share])
        load = np.insert(load, i, top * np.r_[1 - 0.9 * share, 0.1 + 0.82 * share])
    draws = noise * np.random.default_rng(seed).normal(size=(2, len(load)))
    return strain + 0.001 * draws[0], load + 3000 * draws[1]


def answer(reading):
    return reading.ultimate.Nu, reading.ultimate.EA, reading.ultimate.eps_c


@pytest.mark.parametrize("loops", [(), (0.0015, 0.0025, 0.007, 0.013)])
@pytest.mark.parametrize("shape", EXACT)
def test_a_clean_record(shape, loops):
    reading = read_off(*record(shape, loops=loops))
    assert answer(reading) == pytest.approx(EXACT[shape], rel=1e-4)
    assert reading.loops == len(loops)
    assert reading.ultimate.governed_by == ("strain limit" if shape is hardening else "peak")


@pytest.mark.parametrize("n", [400, 4000])
@pytest.mark.parametrize("loops", [(), (0.002, 0.007, 0.013)])
@pytest.mark.parametrize("shape", EXACT)
def test_one_percent_of_noise(shape, loops, n):
    readings = [read_off(*record(shape, n, loops, 0.01, seed)) for seed in range(6)]
    error = np.array([answer(reading) for reading in readings]) / EXACT[shape] - 1
    # After the first of two peaks, the load takes a tenth of eps_c to fall by its own noise.
    assert (np.abs(error).max(axis=0) < [0.015, 0.04, 0.15 if shape is two_peaks else 0.1]).all()
    assert {reading.loops for reading in readings} == {len(loops)}
    assert np.mean([reading.noise for reading in readings]) == pytest.approx(30, rel=0.1)


def test_noise_does_not_raise_the_strength():
    """The largest reading would be about 2% too high."""
    found = [read_off(*record(softening, noise=0.01, seed=seed)).ultimate.Nu for seed in range(8)]
    assert np.mean(found) == pytest.approx(3000, rel=0.002)


@pytest.mark.parametrize("shape", [softening, hardening])
def test_noise_that_wanders_makes_no_false_peak(shape):
    strain, load = record(shape, 3000)
    for seed in range(5):
        wander = lfilter([1], [1, -0.95], np.random.default_rng(seed).normal(0, 5, len(load)))
        Nu, _, eps_c = answer(read_off(strain, load + wander))
        assert Nu == pytest.approx(EXACT[shape][0], rel=0.01)
        assert eps_c == pytest.approx(EXACT[shape][2], rel=0.1)


def test_rounded_loads_do_not_move_the_peak():
    strain, load = record(softening, 3000)
    assert answer(read_off(strain, load.round(-1))) == pytest.approx(EXACT[softening], rel=0.02)


@pytest.mark.parametrize("n", [150, 1500])
def test_uneven_strain_steps(n):
    strain = np.sort(np.random.default_rng(0).uniform(0, 0.02, n))
    error = np.array(answer(read_off(np.r_[0, strain], softening(np.r_[0, strain])))) / EXACT[softening] - 1
    assert (np.abs(error) < [0.001, 0.005, 0.03]).all()


def test_a_peak_past_the_limit_does_not_count():
    strain = np.linspace(0, 0.06, 601)
    reading = read_off(strain, softening(strain / 4))
    assert answer(reading)[::2] == pytest.approx((softening(0.0025), 10_000))
    assert reading.N_max == pytest.approx(3000)


def test_a_few_digitised_points_are_taken_as_they_are():
    strain, load = np.array([0, 1, 2, 3, 5, 12]) / 1000, np.array([0.0, 1000, 1700, 2000, 1500, 1400])
    assert answer(read_off(strain, load)) == pytest.approx((2000, 1e6, 3000))


def test_a_pause_in_the_test_is_not_a_peak():
    strain, load = record(softening)
    load[200:215] -= np.linspace(90, 0, 15)
    assert answer(read_off(strain, load)) == pytest.approx(EXACT[softening], rel=1e-4)


def test_a_spike_is_left_out_and_reported():
    strain, load = record(softening, noise=0.001)
    load[[150, 300]] = 9999, 0
    reading = read_off(strain, load)
    assert reading.ultimate.Nu == pytest.approx(3000, rel=0.001)
    assert "2 single" in reading.warnings[0]


def test_a_higher_second_peak_is_reported_and_can_be_chosen():
    assert "3300 kN" in read_off(*record(two_peaks)).warnings[0]
    assert read_off(*record(two_peaks), drop=0.08).ultimate.Nu == pytest.approx(3300)


def test_slack_is_reported():
    strain, load = record(softening)
    assert "Slack" in read_off(strain + 0.0004, load).warnings[0]


@pytest.mark.parametrize("final_unloading", [False, True])
def test_a_test_stopped_early_gives_no_strength(final_unloading):
    strain, load = (values[:600] for values in record(hardening))
    if final_unloading:
        strain, load = np.r_[strain, np.linspace(0.0059, 0.004, 50)], np.r_[load, np.linspace(2900, 0, 50)]
    with pytest.raises(AnalysisError, match="lower bound"):
        read_off(strain, load)


def test_a_laboratory_file(cli, write, tmp_path):
    strain, load = record(softening, 501, loops=[0.002])
    columns = {"Time (s)": np.arange(len(load)), "Axial force (N)": -1000 * load}
    table = pd.DataFrame(columns | {"Axial strain (µε)": -1e6 * strain, "Hoop strain (µε)": 3e5 * strain})
    table.iloc[7, 1] = np.nan
    outcome = cli("curve", write("c1.csv", table.to_csv(index=False)), "--out", tmp_path / "e.csv", "--json")
    assert [outcome.json[key] for key in ("Nu", "EA", "eps_c")] == pytest.approx(EXACT[softening], rel=1e-3)
    assert "Left out 1 row" in outcome.err
    assert pd.read_csv(tmp_path / "e.csv")["strain"].is_monotonic_increasing


def test_shortening_needs_a_gauge_length():
    strain, load = record(softening, 501)
    table = pd.DataFrame({"Displacement (mm)": 600 * strain, "Load (kN)": load})
    with pytest.raises(InputError, match="`length`"):
        curve(table)
    assert answer(curve(table, length=600)) == pytest.approx(EXACT[softening], rel=1e-3)


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("strain,load\n0,0\n0.4,900\n0.8,1000\n1.2,800\n", 2, "strain=%"),
        ("strain 1,strain 2,load\n0,0,0\n", 2, "could each be"),
        ("a,b\n0,0\n", 2, "--column strain=HEADER"),
        ("strain,load\n0,0\n0.001,100\n", 2, "at least 3"),
        ("strain,load\n0,0\n0.001,0\n0.02,0\n", 2, "rising strain under load"),
        ("strain,load\n0.002,900\n0.003,1000\n0.004,800\n", 2, "start of loading"),
        ("strain,load\n0,0\n0.001,500\n0.002,800\n", 3, "lower bound"),
    ],
)
def test_a_record_that_cannot_be_read(cli, write, text, code, message):
    outcome = cli("curve", write("record.csv", text))
    assert (outcome.code, message in outcome.err) == (code, True), outcome.err
