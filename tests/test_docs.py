"""The manual's examples, run page by page in an empty folder.

A fence with title="NAME" is written out as that file. Python fences run, and the calib lines of sh fences.
"""

import re
import shlex
from pathlib import Path

import pytest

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
