"""Checking the law of the model error on programmes that it never saw.

Each programme is left out in turn. The refit and the model error are repeated without it, and each of its
tests is placed in the distribution of δ that they predict. If that is right, one test in twenty falls
below its 5% fractile. Tests of one programme fall together, so the count strays further than a binomial one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from calib.core.arrays import Array, Indices, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError, InputError, listing
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.factors.errors.estimate import model_error
from calib.factors.errors.quadrature import Predictive, predictive
from calib.factors.errors.tests import LEAST_TESTS
from calib.fitting.validation.left_out import leave_each_out
from calib.models import Cases
from calib.options.factors import ALPHA_R, VerifyOptions
from calib.specimens import FIELDS

REPLICATES = 4000  # simulated databases behind the range of a count
LAWS = {"new programme": "p", "independent tests": "p_independent"}  # and their columns in `rows`

REFUTED = Kind("backtest-refuted", "blocks", "Too many held-out tests fall below the design fractile.")
DOUBTED = Kind("backtest-doubtful", "matters", "Too many held-out tests fall low, in all or in one class.")
NO_BACKTEST = Kind("no-backtest", "matters", "The backtest could not be made.", "backtest")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    rows: (
        pd.DataFrame
    )  # id, source, origin, class, size, ratio, and the probability of a lower ratio by each law
    counts: pd.DataFrame  # law, group, n, programmes, fractile, below, expected, low, high, refuted
    programmes: pd.DataFrame  # those with a test below the 5% fractile, the worst first
    design_probability: float
    cautions: tuple[Caution, ...]

    def count(self, fractile: str, law: str = "new programme") -> pd.Series:
        """The line of `counts` for all the tests; `fractile` is "5%" or "design"."""
        return self.counts.set_index(["law", "group", "fractile"]).loc[law, "all", fractile]

    def to_frame(self) -> pd.DataFrame:
        return self.counts

    def to_dict(self) -> dict[str, Any]:
        content = {"n": len(self.rows), "design_probability": self.design_probability}
        totals = {"below_5": dict(self.count("5%")), "below_design": dict(self.count("design"))}
        tables = {"counts": self.counts, "programmes": self.programmes, "rows": self.rows}
        return jsonable(content | totals | tables | self.cautions_dict())

    def summary(self) -> list[str]:
        low, design, annex = self.count("5%"), self.count("design"), self.count("design", "independent tests")
        verdict = (
            "refute" if design["refuted"] else "cannot confirm so small a probability, but do not refute"
        )
        return [
            f"Backtest, each of {low['programmes']} programmes left out in turn: of {low['n']} tests, "
            f"{_against(low)} below the 5% fractile for a new programme, and {_against(design)} below the "
            f"design fractile. The tests {verdict} it. With tests taken as independent, "
            f"{annex['below']} fall below the design fractile."
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        counts = self.counts[self.counts["law"] == "new programme"].drop(columns="law")
        return {
            "Backtest, for a new programme": counts,
            "Programmes with low tests": self.programmes.head(10),
        }

    def plots(self) -> Plots:
        from calib.plots.backtest import tails

        return {"backtest": lambda: tails(self.rows, LAWS, self.design_probability)}


def backtest(tests: Cases, options: VerifyOptions, seed: int) -> tuple[Backtest | None, tuple[Caution, ...]]:
    """The backtest and its cautions; or none, and why."""
    tests = tests.take(np.flatnonzero(~tests.censored))
    names, groups = np.unique(tests.data.text("source").astype(str), return_inverse=True)
    if len(names) < 2 or tests.n - np.bincount(groups).max() < LEAST_TESTS:
        message = f"A backtest needs two programmes, and {LEAST_TESTS} tests left when either is left out."
        return None, (
            NO_BACKTEST(f"{message} {option('columns', {'source': 'HEADER'})} names their column."),
        )
    try:
        rows = _placed(tests, groups, options)
    except (AnalysisError, InputError) as problem:
        return None, (NO_BACKTEST(f"No backtest: {problem}"),)
    design = float(ndtr(-options.target * (ALPHA_R if options.loads or options.method == "aisi" else 1)))
    scatter, rng = (
        predictive(np.log(rows["ratio"].to_numpy()), groups, options.known_between),
        np.random.default_rng(seed),
    )
    parts = {"all": np.ones(tests.n, bool)}
    for column in ("class", "size"):
        labels = rows[column].cat.categories
        parts |= {label: (rows[column] == label).to_numpy() for label in labels if len(labels) > 1}
    lines = [
        {"group": part, "fractile": fractile, **line}
        for part, chosen in parts.items()
        for fractile, probability in {"5%": 0.05, "design": design}.items()
        for line in _counts(rows[chosen], groups[chosen], probability, scatter, rng)
    ]
    counts, low = pd.DataFrame(lines), _low_programmes(rows, design)
    found = Backtest(rows, counts, low, design, tuple(_cautions(counts, low)))
    return found, found.cautions


def _placed(tests: Cases, groups: Indices, options: VerifyOptions) -> pd.DataFrame:
    ratio, p, p_independent = np.empty((3, tests.n))
    for group, (predicted, rest) in enumerate(leave_each_out(tests, groups)):
        out: Mask = groups == group
        ratio[out], others = tests.observed[out] / predicted, tests.observed[~out]
        law = predictive(
            np.log(others / rest.predicted), groups[~out], options.known_between, lost_dof=rest.lost_dof
        )
        error = model_error(others, rest.predicted, options.bias, rest.lost_dof)
        spread = max(error.s, 1e-12) * np.sqrt(1 + 1 / error.n)
        p[out] = law.draws.below(np.log(ratio[out]))
        p_independent[out] = stdtr(max(error.dof, 1), (np.log(ratio[out]) - error.log_mean) / spread)
    data, classes = tests.data, FIELDS[tests.data.field].classes(tests.data)
    labels = {"id": data.text("id"), "source": data.text("source"), "origin": data.row_origins}
    kinds = {
        "class": pd.Categorical(["all"] * tests.n if classes is None else classes),
        "size": _sizes(tests),
    }
    return pd.DataFrame(labels | kinds | {"ratio": ratio, "p": p, "p_independent": p_independent})


def _sizes(tests: Cases) -> pd.Categorical:
    """Thirds by the field's measure of size, or else by the predicted resistance."""
    model = tests.model
    name = next(
        (name for name in FIELDS[tests.data.field].sizes(model) if name in tests.inputs), model.output
    )
    values: Array = tests.predict() if name == model.output else tests.inputs[name]
    edges = np.unique(np.quantile(values, [1 / 3, 2 / 3, 1], method="nearest"))
    labels = [f"{name} ≤ {edges[0]:.6g}", *(f"{a:.6g} < {name} ≤ {b:.6g}" for a, b in pairwise(edges))]
    return pd.Categorical(np.array(labels)[np.searchsorted(edges, values)], list(dict.fromkeys(labels)))


def _counts(
    rows: pd.DataFrame, groups: Indices, probability: float, scatter: Predictive, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """The range is that of 95% of the databases with programmes of these sizes, if the law were true."""
    sizes = np.unique(groups, return_counts=True)[1]
    levels = scatter.between * rng.standard_normal((REPLICATES, len(sizes)))
    fractile = ndtri(probability) * np.hypot(scatter.between, scatter.within)
    simulated = rng.binomial(sizes, ndtr((fractile - levels) / scatter.within)).sum(axis=1)
    low, high = np.quantile(simulated, [0.025, 0.975], method="inverted_cdf").tolist()
    for law, column in LAWS.items():
        below = int((rows[column] < probability).sum())
        line = {"law": law, "n": len(rows), "programmes": len(sizes), "below": below}
        yield line | {"expected": probability * len(rows), "low": low, "high": high, "refuted": below > high}


def _against(line: pd.Series) -> str:
    return f"{line['below']} ({line['expected']:.3g} expected, {line['low']} to {line['high']} by chance)"


def _low_programmes(rows: pd.DataFrame, design: float) -> pd.DataFrame:
    marked = rows.assign(low=rows["p"] < 0.05, lowest=rows["p"] < design).groupby("source", as_index=False)
    table = marked.agg(
        n=("p", "size"), below_5=("low", "sum"), below_design=("lowest", "sum"), mean_ratio=("ratio", "mean")
    )
    return table[table["below_5"] > 0].sort_values(
        ["below_design", "below_5"], ascending=False, ignore_index=True
    )


def _cautions(counts: pd.DataFrame, low: pd.DataFrame) -> Iterator[Caution]:
    refuted = counts[counts["refuted"] & (counts["law"] == "new programme")]
    decisive = (refuted["group"] == "all") & (refuted["fractile"] == "design")
    for _, line in refuted[decisive].iterrows():
        worst = [f"{p.source or 'no source'} ({p.below_design})" for p in low.itertuples() if p.below_design]
        yield REFUTED(
            f"Held-out tests below the design fractile: {_against(line)}. They come from {listing(worst)}. "
            "Check these programmes against their sources; if they stand, they are beyond the model."
        )
    found = [
        f"{_against(line)} below the {line['fractile']} fractile"
        + ("" if line["group"] == "all" else f", among the {line['n']} tests of the class {line['group']}")
        for _, line in refuted[~decisive].iterrows()
    ]
    if found:
        yield DOUBTED(f"More held-out tests fall low than chance allows: {'; '.join(found)}.")
