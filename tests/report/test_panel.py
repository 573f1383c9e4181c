"""The panel, driven in Chromium as a reader would, against `calib.verify`."""

import json
import re

import numpy as np
import pytest

import calib
from calib.report import panel
from calib.report.panel import trials
from calib.report.panel.grids import Axis, Untabulated, tabulate
from calib.report.sections.subjects import subjects
from calib.report.words import Words
from calib.study import load_study, run_cells

HOSTILE = "</script><img src=x> <b>&amp;"
BENT = """format = 1
extend = "wang2017-circular"
[design]
resistance = "min(Na/gamma_a + Nc/gamma_c, 1.1 * (Na + Nc) / gamma_a^0.5 / gamma_c)"
factors = ["gamma_a", "gamma_c"]
"""
LOADS = """format = 1
design = "max(gamma_G*G + gamma_Q*(Q + 0.6*W), gamma_G*G + gamma_Q*(W + psi*Q), 1.9*G)"
factors = { gamma_G = 1.35, gamma_Q = 1.5, psi = 0.7 }
situations = [{ name = "office", G = 0.5, Q = 0.4, W = 0.1 }, { name = "mast", G = 0.2, Q = 0.35, W = 0.45 }]
[actions]
G = { distribution = "normal", mean = 1.0, cov = 0.1 }
Q = { distribution = "gumbel", mean = 0.6, cov = 0.35, companion = { distribution = "gumbel", mean = 0.3, cov = 0.5 } }
W = { distribution = "gumbel", mean = 0.7, cov = 0.35, companion = { distribution = "gumbel", mean = 0.4, cov = 0.4 } }
"""  # noqa: E501
STUDY = f"""format = 1
[[calibration]]
model = "wang2017-circular"
data = "d.csv"
between = 0.11
[[verification]]
name = "{HOSTILE}"
model = "wang2017-circular"
data = "d.csv"
between = 0.11
factors = {{ phi = 0.9, phi_c = 0.6 }}
[[verification]]
model = "bent.toml"
data = "d.csv"
between = 0.11
loads = "loads.toml"
factors = {{ gamma_a = 1.1, gamma_c = 1.5 }}
"""


def study_in(folder, text):
    (folder / "study.toml").write_text(text)
    study = run_cells(load_study(folder / "study.toml"), folder / "out", 1, None, True)
    assert study.failure is None
    return study


def page_of(study):
    """The panel alone, under the policy that the report gives it."""
    policy = f"default-src 'none'; style-src 'unsafe-inline'; {panel.script_policy()}"
    path = study.folder / "panel.html"
    path.write_text(
        '<!DOCTYPE html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        + panel.markup(subjects(study, Words(study)), study.of_kind("joint")),
        encoding="utf-8",
    )
    return path


class Reader:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get(path.as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def type(self, values):
        for name, value in values.items():
            self.find(f'[type="number"][name="{name}"]').send_keys(
                "\ue009a\ue000", str(value)
            )  # Ctrl-A first

    def choose(self, name, position):
        self.find(f"#try-{name} option:nth-child({position})").click()

    def number(self, name):
        return number(self.find(f"#try-{name}").text)

    def rows(self):
        script = "return [...arguments[0].rows].map(row => [...row.cells].map(cell => cell.textContent))"
        rows = self.browser.execute_script(script, self.find("#try-groups"))
        return {row[0]: [number(text) for text in row[1:-1]] for row in rows}

    def agrees(self, achieved):
        assert self.number("mean") == pytest.approx(achieved.mean, abs=0.02)
        assert self.number("least") == pytest.approx(achieved.min, abs=0.02)


def number(text):
    return float(text.replace("−", "-").strip("%<> "))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel")
    frame = calib.load_data("circular").frame[["id", "source", "D", "t", "fy", "fc", "N_test"]]
    frame.assign(source=frame["source"].replace(frame["source"][0], HOSTILE)).to_csv(
        folder / "d.csv", index=False
    )
    (folder / "bent.toml").write_text(BENT)
    (folder / "loads.toml").write_text(LOADS)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return study_in(folder, STUDY)


@pytest.fixture(scope="module")
def page(study):
    return page_of(study)


@pytest.fixture
def reader(browser, page):
    yield Reader(browser, page)
    assert browser.get_log("browser") == []


def test_it_opens_on_the_recommendation(reader, study):
    reader.agrees(study.cells[0].result.recommended_beta)
    assert "new test programme" in reader.find("#try-note").text
    assert reader.find('[aria-pressed="true"]').text == "Recommended"


@pytest.mark.parametrize("factors", [{"phi": 0.713, "phi_c": 0.66}, {"phi": 1.05, "phi_c": 0.5}])
def test_it_agrees_with_verify(reader, study, folder, factors):
    found = calib.verify("wang2017-circular", folder / "d.csv", factors, between=0.11, beta=2.1)
    new = found.new_programme.achieved_beta
    reader.type(factors | {"target β": 2.1})
    reader.agrees(new)
    near = [100 * np.mean(new.beta.values < 2.1 + step) for step in (-0.01, 0.01)]
    assert near[0] - 0.5 <= reader.number("under") <= near[1] + 0.5
    change = new.relative_to(study.cells[1].result.achieved_beta)
    assert reader.number("resistance") == pytest.approx(100 * change, abs=0.07)
    own = new.to_frame().query("source == @HOSTILE")["beta"]
    assert reader.rows()[HOSTILE][:3] == pytest.approx([len(own), own.mean(), own.min()], abs=0.02)
    reader.choose("yardstick", 2)
    reader.agrees(found.sampled_beta)
    assert "not for a new programme" in reader.find("#try-note").text


@pytest.mark.slow
@pytest.mark.parametrize("values", [(0.93, 1.27, 1.2, 1.77, 0.83), (1.31, 1.42, 1.6, 1.25, 0.55)])
def test_a_bent_equation_with_load_factors_and_companion_actions(reader, folder, values):
    factors = dict(zip(("gamma_a", "gamma_c", "gamma_G", "gamma_Q", "psi"), values, strict=True))
    loads = str(folder / "loads.toml")
    found = calib.verify(folder / "bent.toml", folder / "d.csv", factors, between=0.11, loads=loads)
    reader.choose("trial", 2)
    reader.type(factors)
    reader.agrees(found.new_programme.achieved_beta)
    rows = reader.rows()
    for _, row in found.new_programme.achieved_beta.by_load_ratio().iterrows():
        assert rows[row["load_name"]][1:3] == pytest.approx([row["mean"], row["min"]], abs=0.02)
    G, Q = np.array([0.5, 0.2]), np.array([0.4 + 0.6 * 0.1, 0.45 + 0.7 * 0.35])
    tried = np.array([Q[0], max(0.35 + 0.6 * 0.45, 0.45 + values[4] * 0.35)])
    change = np.mean((values[2] * G + values[3] * tried) / (1.35 * G + 1.5 * Q)) - 1
    assert reader.number("load") == pytest.approx(100 * change, abs=0.07)


@pytest.mark.parametrize("text", ["1.6", "0", "e"])
def test_beyond_the_tables_it_says_so_and_shows_no_number(reader, text):
    reader.type({"phi": text})
    assert "must be from" in reader.find("#try-fault").text
    assert not reader.find("#try-mean").is_displayed() and not reader.find("#try-groups").is_displayed()
    reader.type({"phi": 0.7})
    assert reader.find("#try-fault").text == "" and reader.number("mean") > 0


def test_by_keyboard(reader):
    from selenium.webdriver import ActionChains, Keys

    def press(*keys):
        ActionChains(reader.browser).send_keys(*keys).perform()
        return reader.browser.switch_to.active_element

    assert press(*[Keys.TAB] * 4, Keys.ENTER).text == HOSTILE  # past the choice of model and two sets
    before = reader.number("mean")
    assert press(Keys.TAB, *[Keys.LEFT] * 5).accessible_name == "φ"
    assert press(Keys.TAB).get_property("value") == "0.85" and reader.number("mean") > before + 0.1
    names = [press(Keys.TAB).accessible_name for _ in range(7)]
    assert names[2:] == ["Target β", "Target β, value", "Judge by", "Compare with", "Split by"]
    press(Keys.DOWN)
    assert reader.find("#try-by").text == "f_y"


@pytest.mark.parametrize("trial", [1, 2])
def test_on_a_narrow_screen(reader, trial):
    screen = {"width": 320, "height": 640, "deviceScaleFactor": 1, "mobile": False}
    reader.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    reader.choose("trial", trial)
    widths = reader.browser.execute_script("return [innerWidth, document.documentElement.scrollWidth]")
    slider = reader.find('[type="range"]').size["width"]
    reader.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert widths[1] <= widths[0] == 320 and slider > 80


@pytest.mark.parametrize(
    ("command", "on", "off"),
    [
        ("setEmulatedMedia", {"media": "print"}, {"media": ""}),
        ("setScriptExecutionDisabled", {"value": True}, {"value": False}),
    ],
)
def test_in_print_and_without_scripts_a_sentence_stands_for_it(browser, page, command, on, off):
    def shown():
        reader = Reader(browser, page)
        return [reader.find(f"#try-{name}").is_displayed() for name in ("panel", "absent")]

    browser.execute_cdp_cmd(f"Emulation.{command}", on)
    without = shown()
    browser.execute_cdp_cmd(f"Emulation.{command}", off)
    assert (without, shown()) == ([False, True], [True, False])


def test_a_users_text_stays_text(reader):
    assert reader.find("#try-against").text == HOSTILE
    assert not reader.browser.find_elements("css selector", "img, b")


def test_a_sample_of_many_cases_is_stated_and_keeps_the_least_reliable(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "MOST_CASES", 60)
    text = """format = 1
    [[verification]]
    model = "wang2017-circular"
    model_error = { b = 1.0, V_delta = 0.1 }
    space = "circular"
    factors = { phi = 0.85, phi_c = 0.6 }
    """
    study = study_in(tmp_path, text)
    reader = Reader(browser, page_of(study))
    reader.agrees(study.cells[0].result.sampled_beta)
    assert re.search(r"given model error.*sample of \d\d of the 108 cases", reader.find("#try-note").text)


@pytest.mark.slow
def test_a_joint_calibration_shares_its_load_factors(browser, folder, tmp_path):
    groups = {"stocky": (1, 1.1, 0.08, 0.9), "thin": (3, 1.0, 0.15, 0.7)}
    common = {"space": "circular", "loads": "en1990-610-imposed"}
    text = "format = 1\n[[joint]]\nfree = ['gamma_Q']\nmodel = 'wang2017-circular'\n"
    text += "".join(f"{key} = '{value}'\n" for key, value in common.items())
    for name, (weight, b, V, phi) in groups.items():
        text += f"[[joint.groups]]\nname = '{name}'\nweight = {weight}\n"
        text += f"model_error = {{ b = {b}, V_delta = {V} }}\nfix = {{ phi = {phi}, phi_c = 0.6 }}\n"
    reader = Reader(browser, page_of(study_in(tmp_path, text)))
    reader.type({"gamma_G": 1.25, "gamma_Q": 1.6, "phi, thin": 0.8})
    means = []
    for name, (_, b, V, phi) in groups.items():
        factors = {"gamma_G": 1.25, "gamma_Q": 1.6, "phi": max(phi, 0.8), "phi_c": 0.6}
        error = {"b": b, "V_delta": V}
        found = calib.verify("wang2017-circular", None, factors, model_error=error, method="mc", **common)
        means.append(found.sampled_beta.mean)
        assert reader.rows()[name][1:3] == pytest.approx([means[-1], found.sampled_beta.min], abs=0.02)
    assert reader.number("mean") == pytest.approx(np.average(means, weights=[1, 3]), abs=0.02)


def test_only_a_row_that_bends_gets_a_fine_grid(page):
    tables = json.loads(re.search(r'id="try-tables">(.*?)</script>', page.read_text("utf-8"))[1])
    straight, bent = (trial["parts"][0]["resistance"]["nodes"] for trial in tables["trials"])
    assert set(straight) == {2} and max(bent) > 2


def test_a_step_is_refused_and_not_smoothed_over():
    def step(rows, points):
        return np.where(points["phi"] > 0.777, 1.0, 0.9)[None]

    with pytest.raises(Untabulated, match="too sharply"):
        tabulate(step, 1, [Axis("phi", 0.5, 1.0)], 0.001)


def test_a_text_input_splits_the_cases(tmp_path):
    frame = calib.load_data("circular").frame[["id", "source", "D", "t", "fy", "fc", "N_test"]]
    frame.assign(made=np.resize(["cold", "hot"], len(frame))).to_csv(tmp_path / "d.csv", index=False)
    equation = "[inputs]\nmade = ''\n[equations]\nNu = \"(Na + Nc) * where(made == 'hot', 1.02, 1)\""
    (tmp_path / "m.toml").write_text(f"format = 1\nextend = 'wang2017-circular'\n{equation}")
    cell = "[[verification]]\nmodel = 'm.toml'\ndata = 'd.csv'\nfactors = { phi = 0.9, phi_c = 0.6 }"
    study = study_in(tmp_path, f"format = 1\n{cell}")
    text = panel.markup(subjects(study, Words(study)))
    (trial,) = json.loads(re.search(r'id="try-tables">(.*?)</script>', text)[1])["trials"]
    (made,) = (grouping for grouping in trial["groupings"] if grouping["name"] == "made")
    assert [made["labels"][code][0][0] for code in made["codes"][:3]] == ["cold", "hot", "cold"]
