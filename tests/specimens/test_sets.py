import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from calib.specimens import load_data, sets

SIZES = {
    "circular": 45,
    "rectangular": 104,
    "sakino2004-circular": 36,
    "sakino2004-square": 48,
    "sakino2004-hollow": 30,
    "huang2008": 56,
    "kwon2011": 10,
    "kwon2011-hollow": 7,
    "zhang2007": 18,
    "all": 205,
}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "denavit"


def test_list(cli):
    listed = {entry["name"]: entry["n"] for entry in cli("data", "list", "--json").json["sets"]}
    assert listed == SIZES | dict.fromkeys(["denavit", "denavit-circular", "denavit-rectangular"])


def test_every_row_is_credited():
    frame = load_data("all").frame
    assert frame["id"].is_unique
    assert (frame[["source", "paper", "table"]] != "").all(axis=None)
    assert frame.loc[frame["censored"] == 1, ["id", "N_test"]].to_numpy().tolist() == [["UC-140", 4700]]
    assert frame["id"][frame["note"].str.contains("corrected; printed")].tolist() == [
        "rc3-1",
        "rc3-2",
        "R4",
        "R6",
    ]


@pytest.mark.parametrize("name", ["circular", "rectangular"])
def test_the_filled_sets_hold_only_filled_tubes_that_failed(name):
    data = load_data(name)
    assert set(data.text("kind")) == {"filled"}
    assert set(data.text("shape")) == {name}
    assert not (data.optional("censored") == 1).any()


def test_a_frame_saved_by_pandas_reads_back(tmp_path):
    frame = load_data("all").frame
    frame.to_csv(tmp_path / "all.csv", index=False)
    assert load_data(tmp_path / "all.csv").frame[frame.columns].equals(frame)


def test_sakino_means_as_printed():
    for name, side, printed in [
        ("circular", "D", [254, 555, 46.7, 4961]),
        ("square", "B", [210, 566, 51.1, 4626]),
    ]:
        frame = load_data(f"sakino2004-{name}").frame
        assert frame[[side, "fy", "fc", "N_test"]].mean().tolist() == pytest.approx(printed, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "file"), [("sakino2004-circular", "circular-36"), ("rectangular", "rectangular-104")]
)
def test_against_an_independent_transcription(shared, name, file):
    reference = np.loadtxt(shared / "reference" / f"{file}.csv", delimiter=",", dtype=str)
    frame = load_data(name).frame[[header.split()[0] for header in reference[0]]].to_numpy()
    assert (frame[:, :2] == reference[1:, :2]).all()
    assert (frame[:, 2:] == reference[1:, 2:].astype(float)).all()


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(write, tmp_path, monkeypatch):
    """A server on loopback with made-up files, pinned in the place of the real ones."""
    files = {
        "CCFT_C+PBC.csv": b"D,t,Fy,fc,Pexp\n150,4,300,40,1300\n",
        "RCFT_C+PBC.csv": b"H,B,t,Fy,fc,Pexp\n150,100,4,300,40,1100\n",
    }
    for name, content in files.items():
        write(f"served/{name}", "").write_bytes(content)
    server = HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=tmp_path / "served"))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    pinned = {
        "url": f"http://127.0.0.1:{server.server_port}",
        "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    registry = sets.registry()
    download = registry.downloads["denavit"].model_copy(update=pinned)
    monkeypatch.setitem(vars(registry), "downloads", {"denavit": download})
    yield server
    server.shutdown()
    server.server_close()


def test_fetch_makes_named_sets(cli, mirror, cache):
    assert "calib data fetch denavit" in cli("data", "show", "denavit").err
    fetched = cli("data", "fetch", "denavit")
    assert (fetched.code, "Denavit" in fetched.out) == (0, True)
    assert load_data("denavit").text("shape").tolist() == ["circular", "rectangular"]
    (cache / "CCFT_C+PBC.csv").write_text("edited")
    assert "not the pinned version" in cli("data", "show", "denavit-circular").err
    assert cli("data", "fetch", "denavit").code == 0
    assert load_data("denavit-circular").n == 1


def test_a_wrong_download_is_not_kept(cli, mirror, cache, write):
    write("served/CCFT_C+PBC.csv", "something else")
    outcome = cli("data", "fetch", "denavit")
    assert (outcome.code, "SHA-256" in outcome.err, list(cache.iterdir())) == (2, True, [])


def test_without_the_files_it_says_how_to_fetch_by_hand(cli, mirror, cache, tmp_path):
    held = (tmp_path / "served").rename(tmp_path / "held")
    outcome = cli("data", "fetch", "denavit")
    assert outcome.code == 2
    assert str(cache / "RCFT_C+PBC.csv") in outcome.err
    for file in held.iterdir():
        file.rename(cache / file.name)
    assert cli("data", "fetch", "denavit").code == 0


def test_a_lost_connection(cli, mirror):
    mirror.RequestHandlerClass = lambda *_: None  # hangs up without an answer
    outcome = cli("data", "fetch", "denavit")
    assert (outcome.code, "no connection" in outcome.err, "by hand" in outcome.err) == (2, True, True)
