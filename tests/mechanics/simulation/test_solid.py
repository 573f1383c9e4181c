"""`simulate` with the three-dimensional solver, as a user meets it. The mesh is the coarsest, for speed."""

import json
import pickle

import meshio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from calib.core.errors import InputError
from calib.mechanics import simulate
from calib.mechanics.solid import batch, loading
from calib.mechanics.solid.stub import Run
from calib.models import prepare
from calib.specimens import load_data

QUICK = {"solver": "3d", "mesh": 3, "workers": 1}
FLAGS = [word for name, value in QUICK.items() for word in (f"--{name}", value)]
TABLE = """id,D,H,B,t,fy,fc,N_test
thin/1,,300,200,4,400,45,3500
round,208,,,4,400,45,
blank,,300,200,,400,45,
thick,,240,240,20,300,45,7000
"""


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("solid") / "tubes.csv"
    path.write_text(TABLE)
    return path


@pytest.fixture(scope="module")
def result(table):
    return simulate(table, **QUICK)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "stubs"


def square(**columns):
    return pd.DataFrame({"H": 208, "B": 208, "t": [4], "fy": 400, "fc": 45} | columns)


def test_both_shapes_keep_their_order_and_get_the_section_solvers_keys(table, result):
    rows, section = result.data.frame, simulate(table, steps=50)
    assert list(rows.id) == ["thin/1", "round", "thick"]
    assert list(rows.elements) == ["shell", "shell", "solid"]
    assert (set(rows.status), set(rows.origin)) == ({"ok"}, {"simulated"})
    assert result.data.excluded[["id", "reason"]].values.tolist() == [["blank", "no value for t"]]
    assert set(rows) >= set(section.data.frame)
    assert result.to_dict().keys() >= section.to_dict().keys()
    core = np.array([292 * 192, np.pi * 100**2, 200**2])
    tube = np.array([300 * 200, np.pi * 104**2, 240**2]) - core
    assert_allclose(rows.Nu, (rows.eta_a * rows.fy * tube + rows.eta_c * rows.fc * core) / 1000)
    assert_allclose(rows.EA, (2e5 * tube + 4700 * 45**0.5 * core) / 1000, rtol=0.04)
    assert_allclose(result.tested, [3500, np.nan, 7000])
    assert "rough-simulation" in [caution.code for caution in result.cautions]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_the_curves_pass_through_each_rows_forces(result):
    for row, curve in zip(result.data.frame.itertuples(), result.to_dict()["curves"], strict=True):
        at_peak = [
            np.interp(row.eps_c / 1e6, curve["strain"], curve[name]) for name in ("N_steel", "N_concrete")
        ]
        assert (curve["id"], *at_peak) == (row.id, pytest.approx(row.Na), pytest.approx(row.Nc))


def test_the_command_saves_table_curves_pictures_and_fields(cli, table, result, tmp_path):
    files = [
        "--out",
        tmp_path / "a.csv",
        "--curves",
        tmp_path / "b.csv",
        "--pictures",
        tmp_path,
        "--vtk",
        tmp_path,
    ]
    printed = cli("simulate", table, *FLAGS, "--where", "id == 'thin/1'", *files, "--json").json
    assert (printed["solver"], printed["reused"]) == ("3d", 1)
    assert load_data(tmp_path / "a.csv").simulated == 1
    assert pd.read_csv(tmp_path / "b.csv")["N (kN)"].max() == pytest.approx(
        printed["rows"][0]["Nu"], rel=0.01
    )
    assert (tmp_path / "1-thin-1.png").read_bytes().startswith(b"\x89PNG")

    mesh = meshio.read(tmp_path / "1-thin-1.vtu")
    assert_allclose(np.ptp(mesh.points, axis=0), [196, 296, 900])  # the shell lies at mid-thickness
    corners = mesh.points[mesh.cells_dict["hexahedron"]]
    volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
    assert volumes.sum() == pytest.approx(192 * 292 * 900)  # none is inside out
    above_middle = np.isclose(corners[..., 2].min(axis=1), 0)
    areas = volumes / np.ptp(corners[..., 2], axis=1)
    force = (areas * mesh.cell_data["axial_stress_at_Nu"][0])[above_middle].sum() / 1000
    assert force == pytest.approx(printed["rows"][0]["Nc"], rel=1e-5)
    assert mesh.cell_data["confining_stress_at_Nu"][0][above_middle].mean() > 0
    shortening = mesh.point_data["displacement_at_Nu"][mesh.points[:, 2] == -450, 2]
    assert_allclose(shortening, 450 * printed["rows"][0]["eps_c"] / 1e6, rtol=1e-5)


def test_any_row_can_be_drawn(result):
    assert result.picture("thick").get_suptitle() == "thick: simulated"
    with pytest.raises(InputError, match="thick"):
        result.picture("thik")
    with pytest.raises(InputError, match="0 to 2"):
        result.picture(3)


def test_an_interrupted_grid_resumes(own_cache, monkeypatch):
    sections, solved = square(t=[4, 5, 6]), []

    def interrupted(stub):
        if len(solved) == 2:
            solved.append(None)
            raise KeyboardInterrupt
        solved.append(stub.geometry.t)
        return loading.solve(stub)

    monkeypatch.setattr(batch, "_solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simulate(sections, **QUICK)
    resumed = simulate(sections, **QUICK)
    assert (solved, resumed.reused) == ([4, 5, None, 6], 2)
    next(own_cache.glob("*.npz")).write_bytes(b"damaged")
    assert simulate(sections, **QUICK).reused == 2
    fresh = simulate(sections, **QUICK, fresh=True)
    assert fresh.reused == 0
    pd.testing.assert_frame_equal(fresh.data.frame, resumed.data.frame)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"L": 416}, {}),
        ({"Es": 190_000}, {}),
        ({}, {"mesh": 4}),
        ({}, {"steps": 12_000}),
        ({}, {"imperfection": 0.004}),
        ({"t": [7]}, {"solid_walls": 30}),
    ],
)
def test_every_input_and_option_reaches_the_answer(columns, options):
    usual = simulate(square(t=columns.get("t", [4])), **QUICK).data.column("Nu")
    assert abs(simulate(square(**columns), **QUICK | options).data.column("Nu") / usual - 1) > 1e-4


def test_a_run_without_a_result_is_never_averaged_in(own_cache, monkeypatch, cli, write):
    def solve(stub):
        if stub.geometry.t == 6:
            return Run.failed("No memory.")
        monkeypatch.setattr(loading, "MOST_KINETIC", 0 if stub.geometry.t == 5 else 1e-3)
        return loading.solve(stub)

    monkeypatch.setattr(batch, "_solve", solve)
    found = simulate(square(t=[4, 5, 6]), **QUICK)
    rows = found.data.frame
    assert list(rows.status) == ["ok", "not quasi-static", "failed"]
    assert rows.loc[1:, ["Nu", "N_test", "eta_a", "eta_c", "EA", "eps_c"]].isna().all(axis=None)
    assert prepare("wang2017-rectangular", found.data).n == 1
    assert found.curves().id.nunique() == 1
    assert [caution.code for caution in found.data.cautions].count("no-result") == 2
    assert cli("simulate", write("one.csv", "H,B,t,fy,fc\n208,208,5,400,45\n"), *FLAGS).code == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rectangular"], "--solver 3d"),
        (["circular", "--mesh", 4], "--mesh applies only with --solver 3d"),
        (["circular", "--vtk", "fields"], "--vtk applies only with --solver 3d"),
        (["circular", "--solver", "3d", "--given"], "no solver runs"),
        (["circular", "--solver", "3d", "--steps", 100], "1000 or more"),
        (["circular", "--solver", "3d", "--solid-walls", 100], "35"),
        (["kwon2011-hollow", "--solver", "3d"], "kind is not filled"),
    ],
)
def test_refusals(cli, words, message):
    outcome = cli("simulate", *words)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_the_section_solver_points_to_this_one_for_rows_it_leaves_out(table):
    assert any('solver="3d"' in warning for warning in simulate(table, steps=50).warnings)


def test_neither_solver_says_that_the_strain_took_its_default(table, result):
    (default,) = [note for note in prepare("curves/section", table, observed=False).notes if "strain" in note]
    for notes in (simulate(table, steps=50).data.notes, result.data.notes):
        assert not any(default.partition("rows")[2] in note for note in notes)


@pytest.mark.slow
def test_local_processes_and_a_cluster_give_the_same_rows(table, result, own_cache):
    distributed = pytest.importorskip("distributed")
    parallel = simulate(table, **QUICK | {"workers": 2})
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        remote = simulate(table, **QUICK | {"workers": None}, scheduler=cluster.scheduler_address, fresh=True)
    for found in (parallel, remote):
        assert found.reused == 0
        pd.testing.assert_frame_equal(found.data.frame, result.data.frame)


@pytest.mark.slow
def test_a_study_takes_it_as_a_data_source(cli, write, tmp_path):
    study = """format = 1
title = "Squares"
[data.squares]
grid = { t = [4, 6, 8], fy = [400], fc = [45], H = [208], B = [208] }
simulate = { solver = "3d", mesh = 3 }
[[check]]
name = "Strength"
model = "wang2017-rectangular"
data = "squares"
ours = "N_test"
statistics = { mean = 3500 }
"""
    assert cli("run", write("study.toml", study), "--out", tmp_path / "out", "--workers", 1).code == 0
    direct = simulate(square(t=[4, 6, 8]), solver="3d", mesh=3, workers=1)
    assert direct.reused == 3
    (cell,) = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["cells"]
    assert cell["result"]["simulated"] == 3
