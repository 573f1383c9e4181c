"""The report of a study with many subjects, merged tables and simulated rows."""

import html
import re

import pytest

import calib
from calib.report.sections.subjects import together

CLASSES = {"Tubes, small": "H <= 125", "Tubes, middling": "125 < H <= 180", "Tubes, large": "H > 180"}
HEAD = """format = 1
[data.tests]
source = ["all.csv", "again.csv"]
duplicates = "programmes"
exclude = { "Schneider 1998" = "to see the reason printed" }
[data.made]
title = "Made by the section solver"
grid = { D = [200], t = [4, 6, 8], fy = [300], fc = [40] }
derived = { L = "3*D" }
simulate = true
[[evaluation]]
model = ["wang2017-circular", "en1994-circular"]
data = "made"
"""
CLASS = """model = "wang2017-rectangular"
data = "tests"
where = "{where}"
method = "programme"
between = 0.11
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The bundled rectangular tests in three classes; five are listed again, one with another strength."""
    folder = tmp_path_factory.mktemp("many")
    columns = ["id", "source", "H", "B", "t", "L", "fy", "fc", "N_test"]
    tests = calib.load_data("rectangular").frame[columns]
    tests.to_csv(folder / "all.csv", index=False)
    again = tests[tests["source"] == "Sakino 2004"].head(5).reset_index(drop=True)
    again.loc[0, "fc"] *= 1.2
    again.to_csv(folder / "again.csv", index=False)
    study = HEAD
    for name, where in CLASSES.items():
        keys = CLASS.format(where=where)
        study += f'[[calibration]]\nname = "{name}"\nbacktest = true\n{keys}'
        study += f"[[verification]]\npresent = true\nfactors = {{ phi = 0.9, phi_c = 0.6 }}\n{keys}"
    (folder / "study.toml").write_text(study, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("calib.report.figures.every_format", lambda *_: {"svg": b"<svg></svg>"})  # for speed
        assert calib.run(folder / "study.toml", folder / "out", workers=1).failure is None
    return folder


@pytest.fixture(scope="module")
def page(folder):
    return (folder / "out" / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def results(folder):
    cells = calib.load_results(folder / "out")["cells"]
    return {
        kind: [c["result"] for c in cells if c["kind"] == kind] for kind in ("calibration", "verification")
    }


def section(page, title):
    return re.search(rf"<h2>\d+ {title}</h2>(.*?)</section>", page, re.DOTALL)[1]


def words(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def table(markup, caption):
    found = re.search(rf"Table \d+\. {caption}.*?</table>", markup, re.DOTALL)[0]
    head, *rows = ([*map(words, re.findall(r"<t[dh]\b.*?</t[dh]>", row))] for row in found.split("<tr>")[1:])
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_the_first_page_has_a_line_for_each_subject(page, results):
    decision = section(page, "Recommendation")
    lines = table(decision, "The decision")
    assert [line["Subject"] for line in lines] == list(CLASSES)
    for line, found, today in zip(lines, results["calibration"], results["verification"], strict=True):
        assert line["Recommended"] == "φ = {phi:.2f}, φc = {phi_c:.2f}".format(**found["recommended"])
        assert (line["Tests"], line["Present code"]) == (str(found["n"]), "φ = 0.90, φc = 0.60")
        assert line["Mean β, present"] == f"{today['achieved_beta']['mean']:.2f}"
        assert line["Least β, present"] == f"{today['achieved_beta']['min']:.2f}"
    assert decision.count('role="img"') == 1  # the equation that they share
    assert decision.count("<li") == 3
    assert decision.count("The SD between programmes is assumed to be 0.11.") == 1


def test_the_recommended_factors_achieve_what_the_first_page_says(folder, page, results):
    line = table(section(page, "Recommendation"), "The decision")[2]
    factors = results["calibration"][2]["recommended"]
    tests = calib.load_data(folder / "all.csv", where='H > 180 and source != "Schneider 1998"')
    verified = calib.verify("wang2017-rectangular", tests, factors, method="programme", between=0.11)
    assert float(line["Mean β"]) == pytest.approx(verified.achieved_beta.mean, abs=0.02)
    assert float(line["Least β"]) == pytest.approx(verified.achieved_beta.min, abs=0.02)


def test_the_grounds_repeat_the_first_pages_figures_exactly(page):
    first = table(section(page, "Recommendation"), "The decision")
    grounds = table(section(page, "Grounds"), "Factors and the β")
    assert [row["Set"] for row in grounds] == ["recommended", "calibrated", "present code"] * 3
    assert [row["Mean β"] for row in grounds[::3]] == [line["Mean β"] for line in first]
    assert [row["Least β"] for row in grounds[2::3]] == [line["Least β, present"] for line in first]


def test_every_row_read_is_accounted_for_in_each_selection(page, results):
    read, *left_out, used = table(section(page, "Data and exclusions"), "Rows read, left out and used")
    for column, found in zip("123", results["calibration"], strict=True):
        assert (read[column], used[column]) == ("109", str(found["n"]))
        assert sum(int(row[column].replace("–", "0")) for row in left_out) == 109 - found["n"]


def test_the_model_errors_share_a_table(page, results):
    rows = {row["Subject"]: row for row in table(section(page, "Model error"), "Test / predicted")}
    for name, found in zip(CLASSES, results["calibration"], strict=True):
        shown = float(rows[name]["b"]), float(rows[name]["Vδ"])
        assert shown == pytest.approx((found["b"], found["V_delta"]), abs=0.0005)
    assert sum("simulated or synthetic" in name for name in rows) == 2


def test_the_backtests_stand_side_by_side(page, results):
    rows = table(section(page, "Backtest"), "Held-out tests below")
    tested = [found["backtest"] for found in results["calibration"] if found["backtest"]]
    assert len(rows) == len(tested) > 0
    assert [int(row["Below the 5% fractile"].split()[0]) for row in rows] == [
        found["below_5"]["below"] for found in tested
    ]


def test_the_merging_section_counts_repeats_and_gives_reasons(page):
    merging = section(page, "Merging the tables")
    assert "Of 109 rows read, 5 repeat a test that is listed earlier." in merging
    assert "1 of the repeats disagree" in merging
    assert table(merging, "Programmes left out") == [
        {"Programme": "Schneider 1998", "Rows": "6", "Reason": "to see the reason printed"}
    ]
    assert len(table(merging, "Repeats that disagree")) == 1 and len(table(merging, "Repeated tests")) == 5


def test_simulated_rows_have_their_section_and_do_not_pass_for_tests(page):
    simulations = section(page, "Simulations")
    assert "<h3>Made by the section solver</h3>" in simulations and simulations.count("<figure") == 1
    assert len(table(simulations, "Simulated rows")) == 3
    selections = table(section(page, "Data and exclusions"), "The selections of rows")
    assert [row["Simulated or synthetic"] for row in selections] == ["–", "–", "–", "3"]


def test_what_is_folded_away_is_closed_again_and_named_in_print(page):
    assert page.count("<details") == page.count("</details>")
    assert page.count('<details class="detail">') == page.count("On screen only: ") > 0


def test_titles_are_named_together():
    titles = ["EN, stub", "EN, slender", "EN, eccentric", "AISC, stub", "AISC, slender"]
    assert together(titles[:2] + titles[3:], titles) == "EN (stub, slender); AISC"
    assert together(titles[2:4], titles) == "EN, eccentric; AISC, stub"
