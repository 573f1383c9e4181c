"""The result of a fit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.core.errors import AnalysisError, InputError
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.diagnostics import ERRORS, Diagnostics, observation, residual_slope
from calib.fitting.identifiability import Identifiability
from calib.fitting.least_squares.formulation import weights
from calib.fitting.targets import name_rows
from calib.fitting.uncertainty.covariance import Covariance
from calib.fitting.uncertainty.intervals import Bootstrap, Profile, critical_t
from calib.fitting.uncertainty.parameters import FittedParameter
from calib.fitting.validation.cross_validation import Validation, error_statistics
from calib.models import Cases, Model, over_rows, prepare
from calib.options.fitting import FitOptions
from calib.specimens import DataLike, Selection

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    model: Model  # refitted
    targets: tuple[Cases, ...]  # the rows, once for each equation fitted, with the refitted values
    options: FitOptions
    engine: str
    parameters: dict[str, FittedParameter]  # the free ones
    initial_predicted: Array  # (target, row)
    weights: Array
    uncertainty: Covariance
    identifiability: Identifiability
    strength: float  # of the shrinkage
    shrinkage_path: pd.DataFrame | None  # strength, relative_error
    profile: Profile | None
    bootstrap: Bootstrap | None
    validation: Validation | None
    diagnostics: Diagnostics  # of the first target
    cautions: tuple[Caution, ...]
    unconverged: str | None
    derived: pd.DataFrame | None = None  # equation, id, value, stderr, lower, upper

    @property
    def cases(self) -> Cases:
        return self.targets[0]

    @property
    def identifiable(self) -> bool:
        return self.identifiability.identifiable

    @property
    def failure(self) -> str | None:
        return self.unconverged

    @property
    def scatter(self) -> dict[str, float | None] | None:
        """With a level for each programme: their number, and the SDs between and within them."""
        if (between := self.uncertainty.between) is None:
            return None
        within = None if self.options.variances else float(self.uncertainty.sigma[0])
        return {"programmes": len(set(self.cases.data.text("source"))), "between": between, "within": within}

    @property
    def covariance(self) -> Array:
        """In the order of `parameters`; NaN for those without a standard error."""
        known = np.array([parameter.stderr is not None for parameter in self.parameters.values()])
        return np.where(np.outer(known, known), self.uncertainty.matrix, np.nan)

    @property
    def correlation(self) -> Array:
        stderr = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(stderr, stderr)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the refitted model, named after the file, as a model file that needs no other."""
        if self.failure:
            raise AnalysisError(f"{path} was not written. {self.failure}")
        return self.model.with_parameters({}, name=Path(path).stem).save(path)

    def bands(self, data: DataLike | None = None, **selection: Unpack[Selection]) -> pd.DataFrame:
        """The first target on the rows of the fit, or of `data`, with two bands at the fit's level.

        `mean_lower` and `mean_upper` bound the model's value, `lower` and `upper` one new test.
        """
        kind, spread = self.options.residual, self.uncertainty
        cases = self.cases if data is None else prepare(self.cases.model, data, observed=False, **selection)
        predicted, model = cases.predict(positive=kind == "log"), cases.model
        program = model.system.program([model.output], list(self.parameters))
        found = program(model.values | dict(cases.inputs))[1:]
        slopes = np.column_stack([np.broadcast_to(slope, cases.n) for slope in found])
        initial = {name: parameter.initial for name, parameter in self.parameters.items()}
        mean = spread.propagate(slopes) * np.abs(residual_slope(kind, predicted, predicted))
        own = spread.sigma[0] / np.sqrt(weights(cases, self.options, initial))
        single = np.hypot(mean, np.hypot(own, spread.between or 0))
        t = critical_t(spread.dof_of_intervals, self.options.level)
        widths = {"mean_lower": -mean, "mean_upper": mean, "lower": -single, "upper": single}
        bands = {name: observation(kind, predicted, t * width) for name, width in widths.items()}
        observed = {"observed": cases.observed} if data is None else {}
        return cases.data.frame[["id", "source"]].assign(
            origin=cases.data.row_origins, **observed, predicted=predicted, **bands
        )

    def errors(self) -> pd.DataFrame:
        """RMS, mean and SD of each target's residuals, weighted and without censored tests."""
        rows = []
        for k, cases in enumerate(self.targets):
            stages = {"initial": self.initial_predicted[k], "refitted": cases.predict(positive=False)}
            stages |= {"out of sample": self.validation.predicted[k]} if self.validation else {}
            for stage, predicted in stages.items():
                errors = error_statistics(cases, predicted, self.options.residual, self.weights)
                rows.append({"target": cases.model.output, "stage": stage} | errors)
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        rows = []
        for name, parameter in self.parameters.items():
            row: dict[str, Any] = {"parameter": name}
            for key, value in vars(parameter).items():
                if key.endswith("interval"):
                    stem = key.removesuffix("interval")
                    row |= dict(zip([f"{stem}lower", f"{stem}upper"], value or (None, None), strict=True))
                else:
                    row[key] = value
            rows.append(row)
        frame = pd.DataFrame(rows)
        return frame.astype(dict.fromkeys(frame.columns[1:-1], float))

    def to_dict(self) -> dict[str, Any]:
        errors, validation = self.errors(), self.validation
        first = errors[errors["target"] == self.cases.model.output].set_index("stage").drop(columns="target")
        rows = self.bands().assign(**({"out_of_sample": validation.predicted[0]} if validation else {}))
        shrinkage, held_out = {"strength": self.strength, "path": self.shrinkage_path}, None
        if validation:
            held_out = {"method": validation.method, "folds": len(validation.values), **first.iloc[-1]}
        return jsonable(
            {
                "model": self.model.name,
                "data": self.cases.data.name,
                "n": self.cases.n,
                "targets": {cases.model.output: cases.model.observed for cases in self.targets},
                "residual": self.options.residual,
                "loss": self.options.loss,
                "engine": self.engine,
                "converged": self.failure is None,
                "parameters": self.parameters,
                "fixed": {name: v for name, v in self.model.values.items() if name not in self.parameters},
                "identifiable": self.identifiable,
                "identifiability": self.identifiability,
                "level": self.options.level,
                "dof": round(self.uncertainty.dof, 6),
                "sigma": self.uncertainty.sigma[0],
                "group": self.options.group,
                "scatter": self.scatter,
                "derived": self.derived,
                "covariance": self.covariance,
                "correlation": self.correlation,
                "errors": errors,
                "shrinkage": shrinkage if self.strength else None,
                "bootstrap": self.bootstrap.to_dict() if self.bootstrap else None,
                "validation": held_out,
                "diagnostics": self.diagnostics,
                "rows": rows,
                "excluded": self.cases.data.excluded,
                "notes": self.cases.notes,
                **self.cautions_dict(),
            }
        )

    def summary(self) -> list[str]:
        options, data, errors = self.options, self.cases.data, self.errors()
        targets = ", ".join(f"{cases.model.output} to {cases.model.observed}" for cases in self.targets)
        left = f", with {len(data.excluded)} left out" if len(data.excluded) else ""
        how = [f"{options.residual} residuals"]
        if options.loss != "linear":
            how.append(f"{options.loss} loss")
        if options.weights:
            how.append(f"weights {options.weights}")
        if options.variances:
            how.append(f"known variances {options.variances}")
        if censored := self.cases.censored.sum():
            how.append(f"{censored} censored by likelihood")
        lines = [
            f"{self.model.name} fits {targets} on {name_rows(data)}{left}.",
            f"The fit is by {self.engine}, with {', '.join(how)}.",
        ]
        undetermined = self.identifiability.undetermined
        lines.append(
            f"The fit is not identifiable: the data cannot determine {', '.join(undetermined)}."
            if undetermined
            else "The data determine every free parameter."
        )
        if levels := self.scatter:
            within = f" and {levels['within']:.3g} within" if levels["within"] else ""
            lines.append(
                f"Each of {levels['programmes']} programmes has a random level: SD {levels['between']:.3g} "
                f"between them{within} (REML)."
            )
        if self.strength:
            chosen = ", chosen by cross-validation" if options.shrinkage == "cv" else ""
            lines.append(f"Shrunk towards the initial values with strength {self.strength:.3g}{chosen}.")
            lines.append("The standard errors take that shrinkage as prior knowledge.")
        before, after, *held_out = errors["rmse"][errors["target"] == self.cases.model.output]
        rms = "weighted RMS" if options.weights or options.variances else "RMS"
        measure = f"{rms} of {ERRORS[options.residual]}"
        lines.append(f"On these rows the {measure} goes from {before:.3g} to {after:.3g}.")
        if self.validation:
            lines.append(f"Out of sample ({self.validation.method}) it is {held_out[0]:.3g}.")
        if drawn := self.bootstrap:
            lines.append(f"The bootstrap makes {len(drawn.draws)} refits, resampled by {drawn.unit}.")
        return [*lines, *self.diagnostics.summary(), *self.cases.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        frame = self.to_frame()
        shown = [name for name in frame if name == "stderr" or frame[name].notna().any()]
        title = f"Parameters, with {100 * self.options.level:g}% intervals"
        tables = {title: frame[shown], f"Error, {ERRORS[self.options.residual]}": self.errors()}
        if self.derived is not None and len(self.derived):
            tables["Derived equations"] = self.derived.dropna(axis=1, how="all")
        return tables | self.diagnostics.tables() | self.cases.data.accounting_table()

    def plots(self) -> Plots:
        residuals = partial(self.diagnostics.plot_residuals, self.cases)
        return {"fit": self._plot_fit, "residuals": residuals, "profiles": self._plot_profiles}

    def _plot_fit(self) -> "Figure":
        from calib.plots import errors, fits

        cases, model = self.cases, self.cases.model
        tests = errors.Tests(cases.data.frame, cases.observed, model.observed, model.output, model.unit)
        return fits.fit(tests, self.bands(), self.to_frame(), self.options.level)

    def _plot_profiles(self) -> "Figure":
        from calib.plots import fits

        if self.profile is None:
            raise InputError(f"This fit has no profiles. Fit with {option('profile', True)}.")
        return fits.profiles(self.profile.curves, self.profile.threshold)

    def plot_curves(
        self,
        y: str,
        x: str,
        by: str | None = None,
        where: str | None = None,
        published: Mapping[str, float] | None = None,
    ) -> "Figure":
        """`y` against `x` in the model's units: refitted, and with the `published` or initial values."""
        from calib.plots import fits

        cases, model = self.cases, self.cases.model
        published = published or {name: parameter.initial for name, parameter in self.parameters.items()}
        lines = pd.DataFrame({"x": over_rows(cases, x, "x", side="observed")}).assign(
            published=over_rows(cases, y, "y", published, side="predicted"),
            refitted=over_rows(cases, y, "y", side="predicted"),
            level=over_rows(cases, by, "by").round(9) if by else 0,
        )
        for target in self.targets:
            if target.model.output == y:
                lines["observed"] = target.observed
        if where:
            lines = lines[over_rows(cases, where, "where") == 1]
        units = {name: e.unit for table in (model.inputs, model.equations) for name, e in table.items()}
        return fits.curves(cases.data.frame, lines, (x, units.get(x)), (y, units.get(y)), by)
