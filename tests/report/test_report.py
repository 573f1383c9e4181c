import csv
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest

import calib
from calib.models import catalogue
from calib.report.tables import latex_table

HOSTILE = '=1+1 <script>document.title="x"</script> $\\frac{$ & 5%'
STUDY = """format = 1
title = "A <b>study</b>"
[[calibration]]
model = "m.toml"
data = "d.csv"
method = ["annex-d", "form"]
curve = [2.5, 3.5]
between = 0.11
[[verification]]
name = "Old <i>code</i>"
model = "m.toml"
data = "d.csv"
factors = { phi = 0.9, phi_c = 0.83 }
tests = 118
present = true
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A study of Sakino's tests under names that try to be markup."""
    folder = tmp_path_factory.mktemp("report")
    frame = calib.load_data("sakino2004-circular").frame[["id", "source", "D", "t", "fy", "fc", "N_test"]]
    frame.loc[0, ["id", "source"]] = HOSTILE, "$\\bad{$ <u>"
    frame.to_csv(folder / "d.csv", index=False)
    equation = (
        "[inputs]\nsource = ''\n[equations]\nNu = '''(Na + Nc) * where(source == '<img src=x>}{', 2, 1)'''"
    )
    (folder / "m.toml").write_text(f"format = 1\nextend = 'wang2017-circular'\n{equation}")
    (folder / "study.toml").write_text(STUDY)
    assert calib.run(folder / "study.toml", folder / "out", workers=1).failure is None
    return folder / "out"


@pytest.fixture(scope="module")
def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def section(page, title):
    return re.search(rf"<h2>\d+ {title}</h2>(.*?)</section>", page, re.DOTALL)[1]


def test_it_opens_with_the_answer(page):
    assert re.findall(r"<h2>\d+ (.*?)</h2>", page) == [
        "Recommendation",
        "Grounds",
        "Try other factors",
        "Data and exclusions",
        "Equations",
        "Model error",
        "Factors by method",
        "A new programme, and the check by sampling",
        "Achieved reliability",
        "Assumptions",
        "Provenance",
    ]
    decision, grounds = section(page, "Recommendation"), section(page, "Grounds")
    assert "Use φ = 0.55, φ<sub>c</sub> = 0.60." in decision  # a new programme needs 0.584 and 0.638
    assert "<svg" in decision and "Present code: Old &lt;i&gt;code" in decision
    assert decision.count("<li") == 3 and "size effect" in decision
    assert "adapted from Wang et al." in decision  # it must not pass for the model that it extends
    for words in ("φ = 0.668, φ<sub>c</sub> = 0.739", "b = 0.924", "118 tests"):
        assert words in grounds


def test_every_set_of_factors_is_judged_for_the_same_new_programme(folder):
    """The verification states no scatter between programmes, and the calibrations do."""
    (file,) = folder.glob("tables/*factors-and-the-beta*.csv")
    rows = list(csv.DictReader(file.open(encoding="utf-8-sig")))
    assert [row["origin"] for row in rows] == ["rounded", "calibrated", "calibrated", "present code"]
    for row in rows:
        factors = {name: float(row[name]) for name in ("phi", "phi_c")}
        verified = calib.verify(
            folder.parent / "m.toml", folder.parent / "d.csv", factors, method="programme", between=0.11
        )
        assert float(row["mean β"]) == pytest.approx(verified.achieved_beta.mean, abs=0.02)


def test_each_caution_stands_once(folder, page):
    said = re.findall(r'<li class="(?:blocks|matters|note)">(?:<em>.*?</em> )?(.*?)</li>', page)
    cells = calib.load_results(folder)["cells"]
    assert len(said) == len(set(said)) == len({w for cell in cells for w in cell["result"]["warnings"]})


def test_the_prose_has_no_keys(page):
    headers = r"<summary>[^<]*Where each column.*?</details>"  # as the user's file has them
    prose = re.sub(rf"{headers}|<(style|script|svg|code)\b.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert re.findall(r"\bphi\b|\w+_\w+|annex-d|by form|&lt;=", prose) == []


def test_it_needs_no_other_file(page):
    assert set(re.findall(r"""<[^>]*?(?:href|src)=["'](.)""", page)) <= {"#"}
    assert "@import" not in page and not re.search(r"url\((?!#)", page)


def test_a_users_text_stays_text(folder, page):
    assert not re.search(r"<(img|b|i|u)\b", page) and page.count("<script") == 2  # the panel and its tables
    assert "&lt;img" in page and f"<title>{html.escape(HOSTILE)}" in page
    (rows,) = folder.glob("tables/*each-specimen*.csv")
    assert list(csv.reader(rows.open(encoding="utf-8-sig")))[1][0] == f"'{HOSTILE}"
    assert r"\$\textbackslash{}frac\{\$ \& 5\%" in rows.with_suffix(".tex").read_text(encoding="utf-8")
    cells = [
        cell
        for sheet in openpyxl.load_workbook(folder / "tables/tables.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}


def test_every_figure_is_also_a_file(folder, page):
    count = page.count("<figure")
    assert count >= 5
    assert [len(list(folder.glob(f"figures/*.{kind}"))) for kind in ("png", "pdf", "svg")] == [count] * 3
    for path in folder.glob("figures/*.svg"):
        assert ElementTree.parse(path).getroot().tag.endswith("svg")


def test_results_json_is_strict_and_documented(folder):
    results = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    assert results == calib.load_results(folder)
    keys = ["format", "study", "seed", "versions", "inputs", "table", "cells", "warnings", "cautions"]
    assert list(results) == keys
    assert results["cells"][0]["result"]["factors"]["phi"] == pytest.approx(0.6681, abs=1e-4)
    assert len(results["inputs"]["data"]["d.csv"]["files"]["d.csv"]) == 64


PROBE = """<script>
const point = document.querySelector('.point'); point.scrollIntoView();
const box = point.getBoundingClientRect();
const under = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
const height = selector =>
  Math.min(...[...document.querySelectorAll(selector)].map(e => e.getBoundingClientRect().height));
document.body.textContent = JSON.stringify({
  tooltip: under.closest('.point').querySelector('title').textContent, title: document.title,
  figure: height('figure svg'), equation: height('.equation svg'),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  requests: performance.getEntriesByType('resource').length});
</script>"""


def test_in_a_browser(page, tmp_path):
    browser = os.environ.get("CALIB_CHROMIUM") or shutil.which("chromium")
    if not browser:
        pytest.skip("no chromium on PATH, and CALIB_CHROMIUM is not set")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    flags += [
        "--disable-component-update",
        "--disable-sync",
        "--window-size=900,900",
        f"--user-data-dir={tmp_path}/p",
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    # The page forbids scripts; without that rule, any that it let through would run too.
    probed = tmp_path / "probed.html"
    probed.write_text(re.sub("<meta http-equiv.*", "", page).replace("</body>", PROBE), encoding="utf-8")
    words = [browser, *flags, "--dump-dom", probed.as_uri()]
    dom = subprocess.run(words, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*\})", dom)[1]))
    assert seen["tooltip"].startswith(HOSTILE) and seen["title"] == "A <b>study</b>"
    assert seen["figure"] > 100 and seen["equation"] > 8 and seen["overflow"] == seen["requests"] == 0


@pytest.mark.slow
def test_the_latex_tables_and_equations_compile(folder, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("no pdflatex on PATH")
    equations = [
        f"\\[ {line} \\]" for name in catalogue() for line in calib.load_model(name).latex().values()
    ]
    files = [path.read_text(encoding="utf-8") for path in sorted(folder.glob("*/*.tex"))]
    odd = latex_table([("强度 ≠ Ø é ‰", "δ")], [False], [[[("[x]", "")]], [[("*", "")]]])
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,longtable}\begin{document}"
    body = "\n".join([preamble, *files, odd, *dict.fromkeys(equations), r"\end{document}"])
    (tmp_path / "all.tex").write_text(body, encoding="utf-8")
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "all.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert len(files) > 10 and r"$\phi$\textsubscript{c}" in body
