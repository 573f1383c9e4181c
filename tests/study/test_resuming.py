import pytest

import calib

STUDY = """
[[calibration]]
model = "m.toml"
data = "d.csv"
statistics = "s.toml"
method = "mc"
[[evaluation]]
model = "en1994-circular"
data = "circular"
"""


@pytest.fixture
def path(study, write, tmp_path):
    write("base.toml", 'format = 1\nextend = "wang2017-circular"\n[parameters]\nc0 = 0.99')
    write("m.toml", 'format = 1\nextend = "base.toml"')
    write("s.toml", "format = 1\n[variables]\nt = 0.05")
    calib.load_data("sakino2004-circular").frame[:12].to_csv(tmp_path / "d.csv", index=False)
    return study("seed = 1" + STUDY)


def reused(result):
    return [finished.reused for finished in result.cells[:2]]


def test_finished_cells_are_reused_with_the_same_numbers(path, run):
    first, second, third = run(path), run(path), run(path, fresh=True)
    assert (reused(first), reused(second), reused(third)) == ([False] * 2, [True] * 2, [False] * 2)
    assert first.to_dict() == second.to_dict() == third.to_dict()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("base.toml", "0.99", "0.98"),
        ("d.csv", "941", "942"),
        ("s.toml", "0.05", "0.06"),
        ("study.toml", '"mc"', '"mc"\nseed = 2'),
    ],
)
def test_a_changed_input_is_never_served_stale(path, run, tmp_path, file, old, new):
    before = run(path).cells[0].result.factors
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    after = run(path)
    assert reused(after) == [False, True] and after.cells[0].result.factors != before


def test_damaged_entries_and_another_users_are_worked_out_again(path, run, tmp_path, monkeypatch):
    run(path)
    for entry in (tmp_path / "out").rglob("*.cell"):
        entry.write_bytes(entry.read_bytes()[:-10])
    assert reused(run(path)) == [False, False]
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "someone else"))
    assert reused(run(path)) == [False, False]
