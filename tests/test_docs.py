"""The manual's examples, run page by page in an empty folder.

A fence with title="NAME" is written out as that file. Python fences run, and the calib lines of sh fences.
"""

import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import pytest

import calib
import calib.options
from calib.cli.flags import flags_of
from calib.core.schema import Schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
QUICK = {"README.md", "another-field.md", "model-files.md", "methods.md"}


def steps(page):
    for language, title, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if title or language == "python":
            yield title or language, text
        elif language == "sh":
            yield from (
                ("sh", line) for line in text.replace("\\\n", " ").splitlines() if line.startswith("calib ")
            )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.name, marks=() if p.name in QUICK else pytest.mark.slow)
        for p in PAGES
        if any(steps(p))
    ],
)
def test_examples_run(page, cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in steps(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "sh":
            found = cli(*shlex.split(text, comments=True)[1:])
            assert found.code == 0, f"{text}\n{found.err}"
        else:
            write(kind, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.fixture(scope="module")
def tables():
    return runpy.run_path(str(ROOT / "tools" / "manual.py"))


def test_a_caution_code_is_declared_once(tables, tmp_path):
    assert "`few-programmes`" in tables["cautions_page"](ROOT / "calib")
    for name in ("a.py", "b.py"):
        (tmp_path / name).write_text('KIND = Kind("twin", "note", "Said twice.")\n', encoding="utf-8")
    with pytest.raises(ValueError, match=r"'twin' is declared in both a\.py:1 and b\.py:1"):
        tables["cautions_page"](tmp_path)


def test_every_declared_option_is_in_the_manual(tables):
    page = tables["options_page"]()
    for module in pkgutil.iter_modules(calib.options.__path__, "calib.options."):
        for schema in vars(importlib.import_module(module.name)).values():
            if isinstance(schema, type) and issubclass(schema, Schema):
                for flag in flags_of(schema):
                    assert f"`{flag.spelling}" in page, flag.spelling


def test_the_readme_has_todays_recommendation():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for shape in ("circular", "rectangular"):
        found = calib.calibrate(f"wang2017-{shape}", shape, between=0.11)
        factors = " / ".join(f"{value:.2f}" for value in found.recommended.values())
        assert f"**{factors}** ({found.recommended_beta.mean:.2f})" in readme
