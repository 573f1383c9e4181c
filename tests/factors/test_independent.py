"""calib against the plain calculation of independent.py, over seeded random combinations of its options."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import calib

PLAIN = runpy.run_path(str(Path(__file__).with_name("independent.py")))
QUICK = (5, 11, 14)
SEEDS = [seed if seed in QUICK else pytest.param(seed, marks=pytest.mark.slow) for seed in range(24)]


def spec(distribution, mean, cov, **more):
    return {"distribution": distribution, "mean": mean, "cov": cov, **more}


class Combination:
    """One draw of every option, as files for calib and as a `Setting` for the plain calculation."""

    def __init__(self, seed, write):
        self.rng, self.write = np.random.default_rng(seed), write
        self.concrete = self.pick("fc", "fcu")  # a model of cubes takes its scatter from the entry for fc
        named, refit, split = self.pick(True, True, False), self.pick(True, False), self.pick(None, 50.0)
        self.options = {
            "bias": self.pick("least-squares", "mean", "log-mean"),
            "fix": self.pick({}, {"phi": 0.7}),
        }
        tests = self.tests(36 if named else 10, named)
        entries, rho = self.statistics()
        space = self.space() if self.pick(True, True, False) else None
        loads = self.pick(None, None, self.two_loads, self.three_loads)
        method = self.pick("form", "mc") if loads else self.pick("annex-d", "annex-d", "form", "mc")
        self.options |= {
            "method": method,
            "between": self.pick(None, 0.1),
            "by": split and f"{self.concrete} > {split}",
        }
        self.rows, self.model = tests.rename(columns={"concrete": self.concrete}), self.model_file()
        if refit:
            self.model = calib.fit(self.model, self.rows).model
        chosen = {key: self.options[key] for key in ("bias", "method", "fix", "between")}
        self.setting = PLAIN["Setting"](
            tests, entries, rho, space, refit=refit, loads=loads and loads(), split=split, **chosen
        )

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)

    def file(self, name, content):
        return self.write(f"{name}.toml", tomli_w.dumps({"format": 1, **content}))

    def model_file(self):
        content = {"shape": "circular", "output": "Nu", "unit": "kN", "parameters": {"k": 1.0}}
        content["inputs"] = {"D": "mm", "t": "mm", "fy": "MPa", self.concrete: "MPa"}
        core = f"k * 0.8 * {self.concrete} * pi/4 * (D - 2*t)**2 / 1000"
        content["equations"] = {"Na": "k * fy * pi * t * (D - t) / 1000", "Nc": core, "Nu": "Na + Nc"}
        content["design"] = {"resistance": "phi*Na + phi_c*Nc", "factors": ["phi", "phi_c"]}
        return self.file("model", content)

    def tests(self, n, named):
        """Synthetic. Half have strong concrete, for which the model is less safe."""
        rng, strong, source = self.rng, np.arange(n) % 2, np.arange(n) // 6
        D = rng.uniform(150, 450, n)
        inputs = {"D": D, "t": D / rng.permutation(np.geomspace(15, 90, n)), "fy": rng.uniform(280, 480, n)}
        inputs["concrete"] = rng.uniform(30, 45, n) + 30 * strong
        error = 0.12 - 0.08 * strong + rng.normal(0, 0.05, 6)[source] + rng.normal(0, 0.06, n)
        tested = sum(PLAIN["parts"](**inputs)) * np.exp(error)
        return pd.DataFrame(
            inputs | {"N_test": tested, "source": [f"set {i}" if named else "" for i in source]}
        )

    def statistics(self):
        def strength(low, high, sd):
            nominal = [
                {"nominal": "characteristic"},
                {"nominal": {"fractile": 0.05}},
                {"bias": self.number(1.15, 1.3)},
            ]
            law = self.pick("lognormal", "normal", "weibull", "gumbel", "frechet")
            absolute = law in ("lognormal", "normal") and self.pick(True, False)
            scatter = {"sd": sd} if absolute else {"cov": self.number(low, high)}
            return {"distribution": law, **scatter, **self.pick(*nominal)}

        rho = self.pick(0.0, 0.6, -0.4)
        law = "normal" if rho else "lognormal"
        entries = {
            "D": {"distribution": law, "cov": 0.02},
            "t": {"distribution": law, "cov": self.number(0.03, 0.08)},
        }
        entries |= {"fy": strength(0.05, 0.09, 22.0), "concrete": strength(0.1, 0.14, 4.0)}
        variables = {name.replace("concrete", "fc"): dict(entry) for name, entry in entries.items()}
        content = {"variables": variables | self.pick({}, {"fcu": {"follows": "fc"}})}
        self.options["statistics"] = self.file(
            "statistics", content | {"correlation": [["D", "t", rho]] * bool(rho)}
        )
        self.entries = entries
        return entries, rho

    def space(self):
        """The mean of a nominal 47 MPa is over 50, so it is among the strong concretes."""
        axes = {"D": [300.0], "s": [18.0, 40.0, 80.0], "fy": [355.0], "concrete": [30.0, 47.0, 65.0]}
        weights = {name: [self.pick(1, 2, 6) for _ in values] for name, values in axes.items()}
        grid = {
            name.replace("concrete", self.concrete): {"values": axes[name], "weights": weights[name]}
            for name in axes
        }
        content = {"grid": grid, "derived": {"t": "D / s"}}
        if self.pick(True, False):
            content |= {"bias": {"t": 0.97}, "cov": {"D": 0.03}}
            self.entries["t"]["bias"], self.entries["D"]["cov"] = 0.97, 0.03
        self.options["space"] = self.file("space", content)
        table = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
        return table.assign(
            t=table["D"] / table["s"], weight=np.prod(list(itertools.product(*weights.values())), axis=1)
        )

    def two_loads(self):
        ratios, weights, effect = [0.15, 0.7], self.pick([1, 5], [4, 1]), spec("lognormal", 1.0, 0.08)
        G, Q = spec("normal", 1.0, 0.1), spec(self.pick("gumbel", "lognormal"), 0.7, self.number(0.25, 0.4))
        content = {"ratios": ratios, "weights": weights, "effect": effect}
        content |= {"permanent": G | {"factor": 1.35}, "variable": Q | {"factor": 1.5}}
        self.options["loads"] = self.file("loads", content)
        return {
            "design": lambda G, Q: 1.35 * G + 1.5 * Q,
            "situations": [{"G": 1 - ratio, "Q": ratio} for ratio in ratios],
            "weights": weights,
            "actions": {"G": G, "Q": Q},
            "effect": effect,
        }

    def three_loads(self):
        situations = [{"G": 0.5, "Q": 0.4, "W": 0.1}, {"G": 0.3, "Q": 0.2, "W": 0.5}]
        weights, effect = self.pick([1, 5], [4, 1]), spec("lognormal", 1.0, 0.1)
        actions = {"G": spec("normal", 1.0, 0.08)}
        actions["Q"] = spec("gumbel", 0.74, 0.26, companion=spec("gumbel", 0.3, 0.4))
        actions["W"] = spec("gumbel", 0.9, self.number(0.15, 0.3), companion=spec("gumbel", 0.5, 0.25))
        content = {"design": "1.35*G + gamma_Q * max(Q + 0.6*W, 0.7*Q + W)", "factors": {"gamma_Q": 1.5}}
        content["situations"] = [row | {"weight": w} for row, w in zip(situations, weights, strict=True)]
        self.options["loads"] = self.file("loads", content | {"actions": actions, "effect": effect})
        return {
            "design": lambda G, Q, W: 1.35 * G + 1.5 * np.maximum(Q + 0.6 * W, 0.7 * Q + W),
            "situations": situations,
            "weights": weights,
            "actions": actions,
            "effect": effect,
        }


def compare(ours, plain, sampled):
    on_factors, on_beta = (0.003, 0.015) if sampled else (1e-4, 1e-3)
    assert [ours["b"], ours["V_delta"]] == pytest.approx([plain["b"], plain["V_delta"]], rel=1e-5)
    assert ours["factors"] == pytest.approx(plain["factors"], abs=on_factors)
    assert ours["beta"] == pytest.approx(plain["beta"], abs=on_beta)
    assert ("new_beta" in ours) == ("new_beta" in plain)
    if "new_beta" in plain:
        assert ours["new_beta"] == pytest.approx(plain["new_beta"][0], abs=0.02)
        if min(plain["new_factors"]) > 0:
            assert ours["new_factors"] == pytest.approx(plain["new_factors"], abs=0.005)
        else:
            assert ours["new_factors"] == [None, None]


@pytest.mark.parametrize("seed", SEEDS)
def test_calib_agrees_with_a_plain_calculation(seed, write):
    drawn = Combination(seed, write)
    setting, content = drawn.setting, calib.calibrate(drawn.model, drawn.rows, **drawn.options).to_dict()
    ours = {"b": content["b"], "V_delta": content["V_delta"], "factors": list(content["factors"].values())}
    ours["beta"] = [content["achieved_beta"][key] for key in ("mean", "min", "max")]
    if new := content["new_programme"]:
        ours |= {
            "new_beta": new["achieved_beta"]["mean"],
            "new_factors": [(new["factors"] or {}).get(name) for name in content["factors"]],
        }
    compare(ours, PLAIN["calibrate"](setting), setting.method == "mc")

    subgroups = content["subgroups"] if setting.split else []
    assert len(subgroups) == (2 if setting.split else 0)
    for row in subgroups:
        ours = row | {"factors": [row["phi"], row["phi_c"]]}
        ours["beta"] = [row["mean β"], row["least β"], row["greatest β"]]
        if row.get("new_programme_beta") is not None:
            ours["new_beta"] = row["new_programme_beta"]
            ours["new_factors"] = [row.get("new_programme_phi"), row.get("new_programme_phi_c")]
        strong = not row["subgroup"].startswith("not")
        compare(ours, PLAIN["calibrate"](setting, strong), setting.method == "mc")
