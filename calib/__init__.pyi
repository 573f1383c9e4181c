"""The typed interface. Written by `make generate` from calib/options: do not edit."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from calib.bayes.comparison import LooComparison
from calib.bayes.result import Posterior
from calib.core.errors import AnalysisError, InputError
from calib.factors.comparison import DesignComparison
from calib.factors.results.evaluation import Evaluation
from calib.factors.results.factors import Calibration
from calib.factors.results.verification import Verification
from calib.fitting.result import Fit
from calib.mechanics.curves.result import Curve
from calib.mechanics.simulation.result import Simulation
from calib.models import ModelLike
from calib.models.auditing import Audit
from calib.models.model import Model
from calib.models.prediction import Prediction
from calib.reliability.result import Reliability
from calib.specimens import DataLike
from calib.specimens.dataset import Dataset
from calib.specimens.set_list import DataList
from calib.specimens.sets import Fetched
from calib.study.result import Study

__all__ = [
    "AnalysisError",
    "InputError",
    "audit",
    "calibrate",
    "compare",
    "curve",
    "evaluate",
    "fetch_data",
    "fit",
    "list_data",
    "load_data",
    "load_model",
    "load_results",
    "loo",
    "posterior",
    "predict",
    "run",
    "simulate",
    "solve_reliability",
    "verify",
]

def audit(
    data: DataLike,
    *,
    models: ModelLike | Sequence[ModelLike] = (),
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Audit:
    """Duplicates, impossible values, outliers, suspect programmes, and rows outside the `models`' limits."""

def calibrate(
    model: ModelLike,
    data: DataLike | None = None,
    *,
    bias: Literal["least-squares", "mean", "log-mean"] = "least-squares",
    model_error: Mapping[str, float] | None = None,
    aisi: Mapping[str, float] | None = None,
    method: Literal["annex-d", "form", "mc", "bayes", "programme", "aisi"] | None = None,
    beta: float | None = None,
    nominal: Literal["characteristic", "mean"] = "characteristic",
    statistics: str | PathLike[str] = "wang2017",
    cov: Mapping[str, float] | None = None,
    space: str | PathLike[str] | None = None,
    loads: str | PathLike[str] | None = None,
    group: Literal["source", "none"] | None = None,
    between: float | None = None,
    search: Literal["screen", "wide", "full"] = "screen",
    sampling: Literal["sobol", "plain"] = "sobol",
    samples: int | None = None,
    allow_simulated: bool = False,
    bayes: Mapping[str, Any] | None = None,
    free: Sequence[str] | None = None,
    fix: Mapping[str, float] | None = None,
    k: Literal["exact", "table"] = "exact",
    objective: Literal["match", "beta", "floor"] = "match",
    floor: float | None = None,
    share: float = 1.0,
    rounding: float = 0.05,
    by: str | None = None,
    curve: Sequence[float] | None = None,
    sensitivity: bool = False,
    backtest: bool = False,
    bootstrap: int = 0,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Calibration:
    """Find the capacity factors that give the model a target reliability, from tests or a given error."""

def compare(
    models: Sequence[ModelLike],
    data: DataLike,
    *,
    residual: Literal["log", "relative", "absolute"] = "log",
    shrinkage: float | Literal["cv"] = 0.0,
    group: Literal["source", "none"] = "none",
    folds: int = 10,
    level: float = 0.95,
    vary: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    validation: Literal["auto", "source", "kfold"] = "auto",
    beta: float = 3.04,
    bias: Literal["least-squares", "mean", "log-mean"] = "least-squares",
    statistics: str | PathLike[str] = "wang2017",
    cov: Mapping[str, float] | None = None,
    between: float | None = None,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> DesignComparison:
    """Rank models by their out-of-sample error on the rows that all can use; give their design resistance."""

def curve(
    source: Model | DataLike,
    *,
    data: DataLike | None = None,
    strain: Sequence[float] | DataLike | None = None,
    inputs: Mapping[str, float] | None = None,
    history: Sequence[float] | None = None,
    points: int | None = None,
    length: float | None = None,
    drop: float | None = None,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Curve:
    """The curve of a law for one column, or N_u, EA and ε_c of a measured curve."""

def evaluate(
    model: ModelLike,
    data: DataLike,
    *,
    bias: Literal["least-squares", "mean", "log-mean"] = "least-squares",
    by: Sequence[str] | None = None,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Evaluation:
    """Compare a model's predictions with tests."""

def fetch_data(name: str, *, url: str | None = None) -> Fetched:
    """Download a database into the cache, unless it is there. `url` is the folder of a mirror."""

def fit(
    model: ModelLike,
    data: DataLike,
    *,
    residual: Literal["log", "relative", "absolute"] = "log",
    shrinkage: float | Literal["cv"] = 0.0,
    group: Literal["source", "none"] = "none",
    targets: Mapping[str, str] | None = None,
    weights: str | None = None,
    variances: str | None = None,
    loss: Literal["linear", "huber", "tukey"] = "linear",
    censored: Literal["omit", "likelihood"] = "omit",
    folds: int = 10,
    level: float = 0.95,
    vary: Sequence[str] | None = None,
    engine: Literal["auto", "lmfit", "statsmodels"] = "auto",
    starts: int = 20,
    iterations: int = 2000,
    profile: bool = False,
    bootstrap: int = 0,
    validation: Literal["auto", "source", "kfold", "none"] = "auto",
    derived: Sequence[str] | None = None,
    by: Sequence[str] | None = None,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Fit:
    """Refit a model's parameters to data. The options are described in docs/fitting.md."""

def list_data() -> DataList:
    """The named data sets and their sizes. Nothing is downloaded."""

def load_data(
    data: DataLike,
    *,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Dataset:
    """A named data set, a file, a DataFrame, or a list of them merged into one."""

def load_model(model: ModelLike) -> Model:
    """A catalogue model by name, or a model file."""

def load_results(path: str | PathLike[str]) -> dict[str, Any]:
    """The content of a results.json, or of the one in a folder, in the current format."""

def loo(
    models: ModelLike | Sequence[ModelLike],
    data: DataLike,
    *,
    group: Literal["auto", "source", "none"] = "auto",
    vary: Sequence[str] | Literal["all"] | None = None,
    prior_cov: float = 0.3,
    free_bias: bool | None = None,
    between: float | None = None,
    between_scale: float | None = None,
    errors: Literal["normal", "student-t"] = "normal",
    nu: float | None = None,
    censored: bool = False,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    trace: str | PathLike[str] | None = None,
    by: Literal["specimen", "source"] | None = None,
    variants: bool = False,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> LooComparison:
    """Rank models on the same rows by their expected log predictive density."""

def posterior(
    model: ModelLike,
    data: DataLike,
    *,
    group: Literal["auto", "source", "none"] = "auto",
    vary: Sequence[str] | Literal["all"] | None = None,
    prior_cov: float = 0.3,
    free_bias: bool | None = None,
    between: float | None = None,
    between_scale: float | None = None,
    errors: Literal["normal", "student-t"] = "normal",
    nu: float | None = None,
    censored: bool = False,
    draws: int | None = None,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float | None = None,
    trace: str | PathLike[str] | None = None,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Posterior:
    """Infer the bias and scatter of a model, between and within sources, and the coefficients in `vary`."""

def predict(
    model: ModelLike,
    data: DataLike,
    *,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Prediction:
    """Work out the model for each row. The rows need no test result."""

def run(
    study: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> Study:
    """Run a study file or a bundled study, and write its report and results to `out` (results/NAME)."""

def simulate(
    data: DataLike,
    *,
    steps: int = 1000,
    given: bool = False,
    solver: Literal["section", "3d"] = "section",
    mesh: int = 8,
    imperfection: float = 0.001,
    solid_walls: float = 15,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Simulation:
    """Strength, its split between tube and core, stiffness and strain at peak of filled stub columns."""

def solve_reliability(
    problem: str | PathLike[str] | Mapping[str, Any],
    *,
    method: Literal["form", "sorm", "mc", "qmc", "is", "subset"] = "form",
    samples: int | None = None,
    target_cov: float | None = None,
    seed: int = 0,
) -> Reliability:
    """The probability that `limit_state < 0`, from a problem file or a dictionary with its keys."""

def verify(
    model: ModelLike,
    data: DataLike | None = None,
    factors: Mapping[str, float] | None = None,
    *,
    bias: Literal["least-squares", "mean", "log-mean"] = "least-squares",
    model_error: Mapping[str, float] | None = None,
    aisi: Mapping[str, float] | None = None,
    method: Literal["annex-d", "form", "mc", "bayes", "programme", "aisi"] | None = None,
    beta: float | None = None,
    nominal: Literal["characteristic", "mean"] = "characteristic",
    statistics: str | PathLike[str] = "wang2017",
    cov: Mapping[str, float] | None = None,
    space: str | PathLike[str] | None = None,
    loads: str | PathLike[str] | None = None,
    group: Literal["source", "none"] | None = None,
    between: float | None = None,
    search: Literal["screen", "wide", "full"] = "screen",
    sampling: Literal["sobol", "plain"] = "sobol",
    samples: int | None = None,
    allow_simulated: bool = False,
    bayes: Mapping[str, Any] | None = None,
    seed: int = 0,
    where: str | None = None,
    screen: Literal["stub"] | None = None,
    duplicates: Literal["across", "first", "keep", "programmes"] = "across",
    laboratories: Sequence[str] | Mapping[str, Sequence[str]] | PathLike[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992",
    field: Literal["tubes", "other"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> Verification:
    """The reliability index that given factors achieve in every case."""
