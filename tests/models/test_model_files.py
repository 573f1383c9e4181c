import pickle

import pytest

from calib.core.errors import InputError
from calib.models import load_model

PLAIN = """format = 1
output = "y"
[inputs]
x = "mm"
[parameters]
a = 2
[equations]
y = "a * x"
"""
SPECIMEN = {"D": 149.0, "t": 2.96, "fy": 308.0, "fc": 25.4}


def test_the_least_a_model_needs(write):
    model = load_model(write("mine.toml", PLAIN))
    assert (model.name, model.factors, model.compute({"x": 3.0})) == ("mine", ("phi",), {"y": 6})


def test_a_model_may_use_the_name_phi_itself(write):
    model = load_model(write("m.toml", PLAIN.replace("a =", "phi =").replace("a *", "phi *")))
    values = {"x": 3.0, model.factor_symbol("phi"): 0.5}
    assert model.compute(values, ["design resistance"]) == {"design resistance": 3}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[parameters]",
            "[paramters]",
            "line 5, paramters: unknown key 'paramters'. Did you mean 'parameters'",
        ),
        ("output", "ouptut", "line 2, ouptut: unknown key.*Did you mean 'output'"),
        ("a = 2", "a = { value = 2, vray = false }", "line 6, parameters.a.vray: .*Did you mean 'vary'"),
        ("a = 2", 'a = "2"', "line 6, parameters.a: should be a valid number"),
        ("a = 2", "a = nan", "parameters.a: should be a finite number"),
        ("a = 2", "a = { min = 0 }", "parameters.a.value: this key is required"),
        ("a = 2", "a = { value = 2, min = 3 }", "lies outside min and max"),
        ("a = 2", "x = 2", "line 6, parameters.x: 'x' is already in \\[inputs\\]"),
        ("a = 2", "a = 2\nlog = 1", "'log' cannot be a name"),
        ("a * x", "a * z", "line 8, equations.y: unknown name 'z'"),
        ("a * x", "a * y", "line 8, equations.y: the equations form a cycle"),
        ("a * x", "9**9**9", "line 8, equations.y: this has no finite value"),
        ('"a * x"', '{ solve = "y - x" }', "solve together with between"),
        ('output = "y"', 'output = "Y"', "not in \\[equations\\]. Did you mean 'y'"),
        ('output = "y"', "", "'output' is missing"),
        ("format = 1", "", "'format' is missing"),
        ("format = 1", "format = 2", "upgrade calib"),
        ("format = 1", "format = 1\nextend = 'm.toml'", "in a cycle"),
        ("format = 1", "format = 1\ninclude = 'absent.toml'", "line 2, include: absent.toml: no such"),
        ("a = 2", "a = ", "not valid TOML.*line 6"),
        ('x"\n', 'x"\n[validity]\nrange = "x + 1"', "must be a condition"),
        ('x"\n', 'x"\n[design]\nresistance = "p*y"\nfactors = ["p", "q"]', "'q' does not appear"),
    ],
)
def test_mistakes_are_named_with_their_place(write, old, new, message):
    with pytest.raises(InputError, match=f"m.toml.*{message}"):
        load_model(write("m.toml", PLAIN.replace(old, new)))


def test_unknown_catalogue_name():
    with pytest.raises(InputError, match="Did you mean 'wang2017-circular'"):
        load_model("wang2017-circualr")


def test_extend_overrides_and_keeps_bounds(write):
    text = 'format = 1\nextend = "wang2017-circular"\n[parameters]\na1 = 10\na3.vary = false\n'
    text += '[equations]\neta_c = "1"'
    model = load_model(write("plain.toml", text))
    assert (model.name, model.parameters["a1"].value, model.parameters["a1"].min) == ("plain", 10, 0)
    assert (model.parameters["a3"].value, model.parameters["a3"].vary) == (0.14, False)
    assert model.compute(SPECIMEN)["Nc"] == pytest.approx(25.4 * 3.14159265 / 4 * 143.08**2 / 1000)


def test_an_include_is_found_beside_the_file_and_may_not_be_redefined(write):
    write("sub/part.toml", 'format = 1\n[equations]\nz = "x + 1"')
    text = PLAIN.replace("format = 1", 'format = 1\ninclude = "part.toml"')
    assert load_model(write("sub/m.toml", text)).compute({"x": 1.0})["z"] == 2
    with pytest.raises(InputError, match="'z' is also defined in part.toml"):
        load_model(write("sub/m.toml", text + 'z = "x"'))


def test_a_saved_or_pickled_model_is_whole(tmp_path):
    model = load_model("wang2017-circular").with_parameters({"c0": 1.0123456789012345})
    for copy in (load_model(model.save(tmp_path / "m.toml")), pickle.loads(pickle.dumps(model))):
        assert copy.to_dict() == model.to_dict()
        assert copy.compute(SPECIMEN) == model.compute(SPECIMEN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_windows_editors(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes(PLAIN.replace("\n", "\r\n").encode(encoding))
    assert load_model(tmp_path / "m.toml").values == {"a": 2}
