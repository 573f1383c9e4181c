"""Programs written against a release keep working.

Each JSON file lists one release's commands, flags, exported names, keywords and JSON keys. Never edit one.
"""

import dataclasses
import importlib
import inspect
import json
import shlex
from pathlib import Path

import pytest
import typer

import calib
from calib.cli import app
from calib.specimens import Dataset

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*.json"))]


def listed(part):
    return [
        pytest.param(name, entry, id=name, marks=pytest.mark.slow if "--draws" in name else ())
        for release in RELEASES
        for name, entry in release[part].items()
    ]


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(app)


@pytest.mark.parametrize(("words", "flags"), listed("flags"))
def test_commands_keep_their_flags(commands, words, flags):
    command = commands
    for word in words.split():
        command = command.commands[word]
    assert set(flags.split()) <= {flag for p in command.params for flag in [*p.opts, *p.secondary_opts]}


@pytest.mark.parametrize(("name", "released"), listed("names"))
def test_names_keep_their_arguments_and_attributes(name, released):
    package, _, attribute = name.rpartition(".")
    found = getattr(importlib.import_module(package), attribute)
    if "arguments" in released:
        parameters = inspect.signature(found).parameters
        arguments, keywords = released["arguments"].split(), released["keywords"].split()
        assert list(parameters)[: len(arguments)] == arguments
        inspect.signature(found).bind(*arguments, **dict.fromkeys(keywords))
    if "attributes" in released:
        fields = (
            [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
        )
        assert set(released["attributes"].split()) <= {
            *dir(found),
            *fields,
            *getattr(found, "model_fields", ()),
        }


def key_paths(content, prefix=""):
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, prefix)}
    if not isinstance(content, dict):
        return set()
    return {
        path for key, item in content.items() for path in [prefix + key, *key_paths(item, f"{prefix}{key}.")]
    }


@pytest.mark.parametrize(("line", "keys"), listed("json"))
def test_json_keeps_its_keys(cli, monkeypatch, line, keys):
    monkeypatch.chdir(HERE.parent)
    found = cli(*shlex.split(line), "--json")
    assert found.code == 0 and set(keys.split("|")) - key_paths(found.json) == set()


def test_a_result_still_takes_warnings_as_sentences():
    cases = importlib.import_module("calib.models").prepare("wang2017-circular", "circular")
    assert dataclasses.replace(cases, warnings=("Mine.",)).warnings == ("Mine.",)


def test_a_dataset_is_still_built_as_the_first_release_built_it():
    data = calib.load_data("circular")
    names = "name frame units excluded tubes mapping origin keys remarks aliases unread doubts"
    given = {name: getattr(data, name) for name in names.split()}
    for again in (Dataset(*given.values()), Dataset(**given), dataclasses.replace(data, name="")):
        assert again.tubes and again.digest == data.digest and again.notes == data.notes
    assert not dataclasses.replace(data, tubes=False).tubes


@pytest.mark.parametrize(
    ("keywords", "names"),
    [
        ({}, "basis options seed r_d achieved_beta rounded warnings problem"),
        (
            {"factors": {"phi": 0.6, "phi_c": 0.7}},
            "basis options achieved_beta implied bayes warnings problem",
        ),
    ],
)
def test_factors_results_are_still_built_as_the_first_release_built_them(keywords, names):
    found = (calib.verify if keywords else calib.calibrate)("wang2017-circular", "circular", **keywords)
    given = {name: getattr(found, name) for name in names.split()}
    for again in (type(found)(*given.values()), type(found)(**given)):
        assert again.to_dict()["factors"] == found.factors and again.warnings == found.warnings
        assert again.summary() and again.tables()
    if "seed" in given:
        assert dataclasses.replace(found, seed=7, problem="Mine.").to_dict()["seed"] == 7
