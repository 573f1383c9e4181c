"""Matching whole programmes, measured on synthetic databases and on disguised copies of real ones."""

import numpy as np
import pandas as pd
import pytest

import calib

MEASURED = ["D", "H", "B", "t", "L", "e", "fy", "fc", "N_test"]


def synthetic(rng, programmes=80):
    """Hard to tell apart: few sections, steels and lengths, and twins whose loads scatter by only 3%."""
    rows = []
    for j in range(programmes):
        fy, level = rng.choice([275, 355, 420]) * rng.lognormal(0, 0.08), rng.lognormal(0, 0.1)
        for _ in range(rng.integers(1, 7)):
            D, t = rng.choice([114.3, 165.2, 219.1]), rng.choice([3.02, 4.48])
            fc, L = rng.choice([30, 50]) * rng.lognormal(0, 0.1), D * rng.choice([3, 3, 12])
            squash = np.pi * ((D - t) * t * fy + (D - 2 * t) ** 2 / 4 * fc) / 1000
            loads = squash * level * rng.lognormal(0, 0.03, rng.integers(1, 4))
            rows += [(f"Synthetic {j}", D, t, L, 0.0, fy, fc, load) for load in loads]
    frame = pd.DataFrame(rows, columns=["source", "D", "t", "L", "e", "fy", "fc", "N_test"])
    return frame.assign(origin="synthetic", test=np.arange(len(frame)))


def disguised(frame, rng, named=True):
    """Another compiler's copy: other names, order, rounding and concrete; some lengths and steels revised."""
    copy, programme = frame.copy(), pd.factorize(frame["source"])[0]

    def for_each_programme(choices):
        return rng.choice(choices, programme.max() + 1)[programme]

    copy["source"] = [f"Copy {j}" for j in programme]
    copy["fc"] *= for_each_programme([1, 0.8, 0.85, 1.25])
    copy["L"] *= for_each_programme([1, 1, 1, 1.1])
    copy["fy"] *= for_each_programme([1, 1, 1, 0.95])
    step = 10 ** (np.floor(np.log10(copy["N_test"])) - for_each_programme([2, 3]))  # 3 or 4 figures
    copy["N_test"] = (copy["N_test"] / step).round() * step
    copy = copy.round({"D": 0, "H": 0, "B": 0, "t": 1, "L": 0, "e": 0, "fy": 0, "fc": 1})
    copy = copy.iloc[np.lexsort([rng.random(len(copy)), for_each_programme(np.arange(1000)), programme])]
    return copy if named else copy.drop(columns="source")


def errors(frame, seed, named=True):
    """Missed and false matches, with their counts of chances. A third of the programmes are in both files."""
    rng = np.random.default_rng(seed)
    programme = pd.factorize(frame["source"])[0]
    side = rng.integers(0, 3, programme.max() + 1)[programme]
    first = frame[(side != 0) & (rng.random(len(frame)) < 0.9)]
    second = disguised(frame[(side != 1) & (rng.random(len(frame)) < 0.9)], rng, named)
    merged = calib.load_data([first, second], duplicates="programmes").frame
    tests, copies = {*first["test"], *second["test"]}, {*first["test"]} & {*second["test"]}
    missed, lost = merged["test"].duplicated().sum(), len(tests - {*merged["test"]})
    return np.array([missed, len(copies), lost, len(tests)])


def rates(frame, named):
    missed, copies, lost, tests = sum(errors(frame, seed, named) for seed in range(5))
    print(f"missed {missed} of {copies} copies; lost {lost} of {tests} tests")
    return missed / copies, lost / tests


@pytest.mark.parametrize(("named", "most_missed", "most_lost"), [(True, 0.10, 0.01), (False, 0.20, 0.015)])
def test_few_matches_are_false_or_missed_among_lookalike_programmes(named, most_missed, most_lost):
    missed, lost = rates(synthetic(np.random.default_rng(1)), named)
    assert missed < most_missed
    assert lost < most_lost


@pytest.mark.slow
@pytest.mark.parametrize(("named", "most_missed", "most_lost"), [(True, 0.03, 0.005), (False, 0.06, 0.005)])
def test_few_matches_are_false_or_missed_on_disguised_real_programmes(shared, named, most_missed, most_lost):
    files = [shared / "databases" / f"{shape}CFT_C+PBC.csv" for shape in "CR"]
    frame = calib.load_data(files, duplicates="programmes").frame[["source", "shape", *MEASURED]]
    missed, lost = rates(frame.assign(test=np.arange(len(frame))), named)
    assert missed < most_missed
    assert lost < most_lost


@pytest.mark.slow
def test_the_public_databases_merge(shared):
    folder = shared / "databases"
    files = [folder / "CCFT_C+PBC.csv", folder / "RCFT_C+PBC.csv", folder / "cfst-3208.xlsx"]
    sheets = ["C_CFST_NM", "C_CFST_Me", "R_CFST_NM", "R_CFST_Me"]
    data = calib.load_data(files, sheet=sheets, duplicates="programmes")
    assert data.n_read == 5484
    assert data.exclusion_counts["duplicate"] == pytest.approx(2130, rel=0.1)  # a separate, looser match
    counts = data.sources()
    assert counts["Sakino et al. 2004"] == 36 + 48  # the workbook has 48 again as Inai & Sakino 1996
    assert counts["Masuo et al. 1991"] == 10  # listed twice in one sheet
    assert counts["Yamamoto et al. 2000"] == 26 + 16  # only the workbook has the second way of loading


def programme(source="Synthetic A", **changes):
    columns = {"D": [100, 120, 140, 160, 180, 200], "t": 4.0, "L": 500.0, "fy": 350.0, "fc": 40.0}
    loads = [803.0, 1041.0, 1322.0, 1597.0, 1911.0, 2286.0]
    return pd.DataFrame({"source": source, **columns, "N_test": loads, "origin": "synthetic", **changes})


def merge(*frames):
    return calib.load_data(list(frames), duplicates="programmes")


def test_the_first_file_is_trusted_and_conflicts_are_reported():
    data = merge(programme(), programme("Synthetic B", fc=50.0))
    assert list(data.column("fc")) == [40] * 6
    assert data.excluded["detail"].iloc[0] == "repeats DataFrame 1, row 1, but has fc 50 against 40"
    assert "conflicting-copies" in [caution.code for caution in data.cautions]
    assert list(merge(programme(fc=50.0), programme("Synthetic B")).column("fc")) == [50] * 6


def test_rows_that_survive_take_one_name_even_when_read_again():
    data = merge(programme()[:5], programme("Synthetic B", fc=50.0)[1:])
    for again in (data, calib.load_data(data, cube_rule="0.8"), calib.load_data([data, data.take([0])])):
        assert dict(again.sources()) == {"Synthetic A": 6}
        assert again.text("source_listed")[-1] == "Synthetic B"


def test_rows_without_a_source_take_that_of_their_copies():
    bare = programme(fc=50.0).drop(columns="source")
    assert dict(merge(bare, programme()).sources()) == {"Synthetic A": 6}
    assert merge(bare, bare.assign(fc=41.5)).n == 6


def test_a_mistyped_value_is_a_conflict_and_no_new_test():
    slips = programme("Synthetic B")
    slips.loc[0, "N_test"], slips.loc[1, "t"] = 903.0, 5.0
    details = list(merge(programme(), slips).excluded["detail"])
    assert len(details) == 6
    assert details[0].endswith("N_test 903 against 803")
    assert details[1].endswith("t 5 against 4")


def test_the_same_tubes_with_other_loads_are_other_tests():
    other = programme("Synthetic B")
    other["N_test"] *= [1.02, 0.97, 1.01, 1.04, 0.985, 1.03]
    assert dict(merge(programme(), other).sources()) == {"Synthetic A": 6, "Synthetic B": 6}


def test_twins_survive_and_a_programme_listed_twice_in_one_file_does_not():
    twins = programme().loc[[0, 0, 1, 1, 2, 2]]
    assert merge(twins, twins.assign(source="Synthetic B")).n == 6
    other = programme("Synthetic C", t=6.0)
    assert merge(pd.concat([programme(), other, programme(fc=50.0)], ignore_index=True)).n == 12


def test_other_fields_match_on_equal_values():
    first = pd.DataFrame({"source": "Synthetic A", "x": [1.0, 2.0], "y": [3.0, 4.0]})
    second = pd.DataFrame({"source": "Synthetic B", "x": [2.0, 5.0], "y": [4.0, 6.0]})
    assert dict(merge(first, second).sources()) == {"Synthetic A": 3}


def test_the_audit_and_a_plain_merge_point_to_the_rule():
    files = [programme(), programme("Synthetic B", fc=50.0)]
    assert any('duplicates="programmes"' in note for note in calib.load_data(files).notes)
    audit = calib.audit(files)
    assert (audit.counts["repeated programme"], audit.counts["conflict"]) == (1, 6)
    assert 'duplicates="programmes"' in audit.summary()[-1]
