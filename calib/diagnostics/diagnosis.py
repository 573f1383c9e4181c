"""What the errors of a model say about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import counted, listing
from calib.core.result import Result, jsonable
from calib.diagnostics.normality import LEAST_ROWS, Normality, influence, normality
from calib.diagnostics.residuals import ERRORS, residuals
from calib.diagnostics.scatter import SourceScatter, source_scatter
from calib.diagnostics.sources import MANY_SOURCES, number
from calib.diagnostics.subgroups import subgroups
from calib.diagnostics.trends import trends, variables
from calib.models import Cases

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNIFICANT = 0.05
MOST_INFLUENTIAL = 5
INFLUENCE = ["id", "source", "row", "error", "z", "p_outlier", "scatter_without", "leverage", "cook"]

TREND = Kind("trend", "matters", "The error varies with an input, a ratio or the prediction.")
SOURCES_DIFFER = Kind("sources-differ", "matters", "Specimens of one source err together.")
HEAVY_TAIL = Kind("heavy-tail", "matters", "More tests lie far below the mean than the assumed law allows.")
NOT_NORMAL = Kind("not-normal", "note", "The error departs from the assumed law, but not in its lower tail.")
OUTLIERS = Kind("outliers", "matters", "Some tests lie too far from the others for chance.")
INFLUENTIAL = Kind("influential", "matters", "Single tests move the fit a long way.")


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Result):
    """`errors` and `variables` cover the rows at the positions `rows` of the cases."""

    residual: str
    rows: np.ndarray
    errors: Array
    variables: dict[str, Array]
    trends: pd.DataFrame
    normality: Normality | None
    influential: pd.DataFrame
    subgroups: pd.DataFrame  # of test / predicted; of test − predicted with absolute residuals
    scatter: SourceScatter | None
    untested: tuple[str, ...]
    sizes: tuple[str, ...]  # the variables that measure the size of a specimen

    @property
    def cautions(self) -> tuple[Caution, ...]:  # type: ignore[override]
        return (*self._trend_findings(), *self._shape_findings(), *self._specimen_findings())

    def _trend_findings(self) -> Iterator[Caution]:
        found = self.trends[self.trends["p_adjusted"] < SIGNIFICANT]
        size = found["variable"].isin(self.sizes) & (found["slope"] < 0)
        for title, lines in (("a size effect", found[size]), ("a trend", found[~size])):
            if len(lines):
                others = listing(list(lines["variable"][1:]), most=8)
                also = f" It also trends with {others}, perhaps from one cause." if others else ""
                yield TREND(
                    f"The model misses {title}: {ERRORS[self.residual]} {_slope(lines.iloc[0])} "
                    f"after correcting for the {counted(len(self.trends), 'trend')} tried.{also}"
                )
        if (scatter := self.scatter) and scatter.p < SIGNIFICANT:
            few = " With so few sources, a trend may be a difference between them."
            yield SOURCES_DIFFER(
                f"Specimens of one source err together (SD {scatter.between:.3g} between {scatter.sources} "
                f"sources, {scatter.within:.3g} within), so they are worth fewer independent tests than "
                "their number." + (few if len(found) and scatter.sources < MANY_SOURCES else "")
            )

    def _shape_findings(self) -> Iterator[Caution]:
        shape, law = self.normality, "lognormal" if self.residual == "log" else "normal"
        if shape and shape.tail_p < SIGNIFICANT:
            yield HEAVY_TAIL(
                f"The lower tail of the error is heavier than {law}: {shape.tail_count} of "
                f"{len(self.errors)} tests lie more than {shape.tail_z:g} SD below the mean, where "
                f"{shape.tail_expected:.2g} are expected, the lowest by {-shape.lowest_z:.1f} SD. Low "
                f"fractiles that assume a {law} error may be unsafe."
            )
        elif shape and shape.p < SIGNIFICANT:
            yield NOT_NORMAL(
                f"The error is not {law} ({shape.test} p = {shape.p:.1g}, skewness {shape.skewness:.2f}), "
                "though its lower tail shows no excess."
            )

    def _specimen_findings(self) -> Iterator[Caution]:
        table, far = self.influential, "Cook's distance above 1"
        for kind, chosen, text in (
            (OUTLIERS, table["p_outlier"] < SIGNIFICANT, "Outliers, kept in every figure"),
            (INFLUENTIAL, table["cook"] > 1, f"Specimens that each move the fit a long way ({far})"),
        ):
            if chosen.any():
                named = [f"{row.id} (row {row.row}, z = {row.z:.1f})" for row in table[chosen].itertuples()]
                yield kind(f"{text}: {listing(named)}. Check them against their source.")

    def to_frame(self) -> pd.DataFrame:
        return self.trends

    def to_dict(self) -> dict[str, Any]:
        keys = ("residual", "trends", "normality", "influential", "subgroups", "scatter", "untested")
        return jsonable({key: getattr(self, key) for key in keys} | self.cautions_dict())

    def summary(self) -> list[str]:
        lines = []
        if len(self.trends):
            found = list(self.trends["variable"][self.trends["p_adjusted"] < SIGNIFICANT])
            tried = counted(len(self.trends), "variable")
            lines.append(f"Of {tried} tried, the error trends with {listing(found) or 'none'}.")
        if shape := self.normality:
            lines.append(
                f"A {shape.test} test of whether {ERRORS[self.residual]} is normal gives p = {shape.p:.2g}, "
                f"and a test of its lower tail p = {shape.tail_p:.2g}."
            )
        if scatter := self.scatter:
            lines.append(
                f"Its SD is {scatter.between:.3g} between {scatter.sources} sources and {scatter.within:.3g} "
                "within them."
            )
        return [*lines, *(f"Not tested: {what}." for what in self.untested)]

    def tables(self) -> dict[str, pd.DataFrame]:
        lines = self.trends.drop(columns=["intercept", "n", "p"]).dropna(axis=1, how="all")
        measure = "Test − predicted" if self.residual == "absolute" else "Test / predicted"
        tables = {
            f"Trends of {ERRORS[self.residual]}": lines,
            f"{measure} by subgroup": self.subgroups,
            "Most influential specimens": self.influential,
        }
        return {title: table for title, table in tables.items() if len(table)}

    def plot_prediction(self, cases: Cases, predicted: Array, b: float) -> "Figure":
        """The cases that were diagnosed against their predictions, with the mean line of slope `b`."""
        from calib.plots import errors

        model, measure = cases.model, ERRORS[self.residual]
        tests = errors.Tests(cases.data.frame, cases.observed, model.observed, model.output, model.unit)
        return errors.prediction(tests, predicted, b, self.rows, self.errors, measure)

    def plot_residuals(self, cases: Cases) -> "Figure":
        """The errors of the cases that were diagnosed, against the variables with the clearest trends."""
        from calib.plots.errors import residuals

        model, measure = cases.model, ERRORS[self.residual]
        units = {name: entry.unit for name, entry in model.inputs.items()}
        units[f"predicted {model.output}"] = model.unit
        lines = self.trends.assign(significant=self.trends["p_adjusted"] < SIGNIFICANT)
        return residuals(cases.data.frame, self.rows, self.errors, measure, lines, self.variables, units)


def _slope(line: pd.Series) -> str:
    name, stderr = line["variable"], np.fmax(line["stderr"], line["stderr_by_source"])
    against = name if not line["logarithmic"] else f"ln {name}" if name.isidentifier() else f"ln({name})"
    verb = "falls" if line["slope"] < 0 else "rises"
    chance = f"p = {line['p_adjusted']:.1g}" if line["p_adjusted"] > 1e-12 else "p < 1e-12"
    return f"{verb} with {against}, slope {line['slope']:.3g} ± {stderr:.2g}; {chance}"


def diagnose(
    cases: Cases,
    predicted: Array,
    *,
    by: Sequence[str] = (),
    residual: str = "log",
    weights: Array | None = None,
    leverage: Array | None = None,
) -> Diagnostics:
    """Trends, distribution, influence, subgroups and scatter by source. What cannot be tested is named.

    `by` holds columns, formulas or conditions, by default the source. A fit passes its weights and leverages.
    """
    data, untested = cases.data, []
    errors = residuals(residual, cases.observed, predicted)
    errors = errors if weights is None else errors * np.sqrt(weights / weights.mean())
    used = np.isfinite(errors) & ~cases.censored
    if not used.all():
        untested.append(f"{(~used).sum()} rows that are censored or have no {ERRORS[residual]}")
    rows, errors = np.flatnonzero(used), errors[used]
    names = data.frame["source"].to_numpy(dtype=str)[used]
    groups, named = number(names), names != ""
    size = (np.abs(cases.observed[used]).max(initial=0) or 1) if residual == "absolute" else 1
    scattered = len(errors) > 2 and errors.std() > 1e-11 * size
    with np.errstate(all="ignore"):
        against = {name: values[used] for name, values in variables(cases, predicted).items()}
        lines = trends(errors, against if scattered else {}, groups, logarithms=residual != "absolute")
        shape = normality(errors) if scattered and len(errors) >= LEAST_ROWS else None
        scatter = source_scatter(errors[named], number(names[named])) if scattered and named.any() else None
        shown = cases.observed - predicted if residual == "absolute" else cases.observed / predicted
        table = _influential(cases, rows, errors, leverage) if scattered else pd.DataFrame(columns=INFLUENCE)
    cause = "too few rows" if scattered or len(errors) <= 2 else "the errors do not scatter"
    if skipped := [name for name in against if name not in set(lines["variable"])]:
        why = "too few values, or all the same" if scattered else cause
        untested.append(f"trends with {listing(skipped)} ({why})")
    if shape is None:
        untested.append(f"the distribution of the error ({cause})")
    if scatter is None:
        untested.append("scatter between sources (it needs two sources, and scatter within them)")
    by = [by] if isinstance(by, str) else list(by) or (["source"] if groups.any() else [])
    split = subgroups(cases, shown, used, by)
    sizes = cases.model.field.sizes(cases.model)
    return Diagnostics(
        residual, rows, errors, against, lines, shape, table, split, scatter, tuple(untested), sizes
    )


def _influential(cases: Cases, rows: np.ndarray, errors: Array, leverage: Array | None) -> pd.DataFrame:
    """Every outlier, and the few with the largest Cook's distance."""
    frame = cases.data.frame.iloc[rows]
    labels = frame[["id", "source"]].reset_index(drop=True).assign(row=cases.data.rows[rows], error=errors)
    table = labels.join(influence(errors, None if leverage is None else leverage[rows]))
    table = table.sort_values(["cook", "id"], ascending=[False, True], ignore_index=True)
    kept = (table.index < MOST_INFLUENTIAL) | (table["p_outlier"] < SIGNIFICANT) | (table["cook"] > 1)
    return table[kept].reset_index(drop=True)
