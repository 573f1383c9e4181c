import pytest

import calib
from calib.report.folder import Folder

CHECK = 'format = 1\n[[check]]\nmodel = "wang2017-circular"\ndata = "circular"\nstatistics = { n = 45 }\n'


def test_other_files_are_kept_and_only_our_stale_ones_removed(write, tmp_path):
    mine = [write("out/notes.txt", "mine"), write("out/tables/mine.csv", "mine")]
    for name in ("first", "second"):
        calib.run(write("s.toml", f'{CHECK}name = "{name}"'), tmp_path / "out")
    assert [path.read_text() for path in mine] == ["mine"] * 2
    assert list(tmp_path.glob("out/tables/*second*")) and not list(tmp_path.glob("out/tables/*first*"))


def test_a_name_that_calib_has_given_up_is_the_users(write, tmp_path):
    def run(*names):
        folder = Folder(tmp_path / "out")
        folder.write(dict.fromkeys(names, b"ours"))
        folder.remove_stale()

    run("results.json", "models/refit.toml")
    run("results.json")
    mine = write("out/models/refit.toml", "mine")
    run("results.json")
    with pytest.raises(calib.InputError, match="did not write this file"):
        run("results.json", "models/refit.toml")
    assert mine.read_text() == "mine"


def test_someone_elses_report_is_not_replaced(write, tmp_path):
    theirs = write("out/report.html", "theirs")
    with pytest.raises(calib.InputError, match="did not write this file"):
        calib.run(write("s.toml", CHECK), tmp_path / "out")
    assert theirs.read_text() == "theirs"


def test_the_record_cannot_reach_outside_the_folder(write, tmp_path):
    outside = write("outside.txt", "mine")
    write("out/.calib/written.json", '["../outside.txt"]')
    Folder(tmp_path / "out").remove_stale()
    assert outside.exists()


def test_a_failed_cell_is_in_the_report_and_the_exit_code(cli, write, tmp_path):
    broken = CHECK.removeprefix("format = 1") + 'ours = "Nuu"'
    found = cli("run", write("s.toml", CHECK + broken), "--out", tmp_path / "out", "--workers", 1, "--json")
    assert found.code == 3 and [cell["status"] for cell in found.json["cells"]] == ["ok", "failed"]
    assert "1 of 2 analyses gave no trustworthy answer" in (tmp_path / "out/report.html").read_text(
        encoding="utf-8"
    )
    assert cli("run", write("s.toml", "format = 1" + broken), "--out", tmp_path / "out").code == 2
