"""What holds for every result, and for every message of the library."""

import ast
import dataclasses
import pickle
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import calib
from calib.core.wording import as_study_key, command, option, worded

WANG = ("wang2017-circular", "circular")
PROBLEM = Path(__file__).parents[1] / "formats" / "1" / "problem.toml"
RESULTS = {
    "data": lambda: calib.load_data("circular"),
    "list": calib.list_data,
    "audit": lambda: calib.audit("circular"),
    "predict": lambda: calib.predict(*WANG),
    "evaluate": lambda: calib.evaluate(*WANG),
    "fit": lambda: calib.fit(*WANG, vary=["c0"], starts=1, bootstrap=100),
    "compare": lambda: calib.compare([WANG[0], "en1994-circular"], WANG[1]),
    "calibrate": lambda: calib.calibrate(*WANG, fix={"phi": 0.7}, curve=[3.5]),
    "verify": lambda: calib.verify(*WANG, {"phi": 0.7, "phi_c": 0.7}),
    "reliability": lambda: calib.solve_reliability(PROBLEM),
    "simulate": lambda: calib.simulate("sakino2004-circular", steps=50),
    "curve": lambda: calib.curve("wang2017-steel", inputs={"fy": 350}),
}


def changeable(value, path):
    """The paths of the arrays and mappings in the fields of `value` that can be changed in place."""
    if isinstance(value, np.ndarray):
        yield from [path] if value.flags.writeable else []
    elif isinstance(value, Mapping):
        try:
            value["a new key"] = 0
            yield path
        except TypeError:
            for key, item in value.items():
                yield from changeable(item, f"{path}[{key!r}]")
    elif isinstance(value, tuple):
        for item in value:
            yield from changeable(item, f"{path}[]")
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from changeable(getattr(value, field.name), f"{path}.{field.name}")


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    return RESULTS[request.param]()


def test_results_cannot_be_changed_in_place_even_after_pickling(result):
    assert list(changeable(result, "result")) == []
    assert list(changeable(pickle.loads(pickle.dumps(result)), "result")) == []


def test_what_a_result_hands_out_does_not_change_it(result):
    before = result.to_dict()
    for name in (name for name in dir(result) if not name.startswith("_")):
        value = getattr(result, name)
        list(changeable(value, name))
        if isinstance(value, np.ndarray) and value.flags.writeable and value.dtype.kind == "f":
            value[...] = 0
    table = result.to_frame()
    del table[table.columns[-1]]
    assert result.to_dict() == before


def test_every_result_lists_its_cautions(result):
    content = result.to_dict()
    assert content["warnings"] == list(result.warnings) == [c["message"] for c in content["cautions"]]
    severities = ("blocks", "matters", "note")
    assert all(c["severity"] in severities and c["code"] != "other" for c in content["cautions"])


def test_an_option_is_worded_for_its_reader(cli):
    arguments = ("wang2017-circular", "kwon2011")
    assert 'screen="stub"' in " ".join(calib.evaluate(*arguments).warnings)
    assert "--screen stub" in cli("evaluate", *arguments).err
    assert command("data audit") == "calib.audit()"
    with worded(as_study_key):
        assert option("cov", {"t": 0}) == "cov = { t = 0 }"


def test_the_library_names_no_flag():
    package = Path(calib.__file__).parent
    found = [
        f"{path.name}: {node.value}"
        for path in package.rglob("*.py")
        if path.parent.name != "cli"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"(?<![\w`-])--[a-z]{2}", str(node.value))
    ]
    assert found == []
