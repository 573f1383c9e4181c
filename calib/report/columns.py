"""A result's table as the reader sees it: words at the head of its columns, and in place of its keys."""

import re

import pandas as pd

from calib.core import symbols
from calib.core.result import format_column
from calib.report.words import Words, capital, method_name

VERBATIM = ("id", "source", "file", "header", "detail", "SHA-256", "laboratory", "listed as", "programme")

_HEADINGS = {
    "id": "specimen",
    "source": "programme",
    "n": "number",
    "sd": "SD",
    "cov": "COV",
    "min": "least",
    "max": "greatest",
    "stderr": "standard error",
    "low": "from",
    "high": "To",
    "lower": "from",
    "upper": "To",
    "by": "grouped by",
    "rmse": "RMS error",
    "rmse_random_split": "RMS error, split at random",
    "R2": "R²",
    "aic": "AIC",
    "bic": "BIC",
    "rmse_in_sample": "RMS error, in sample",
    "p_adjusted": "p, corrected",
    "p_outlier": "p of an outlier",
    "scatter_without": "scatter without it",
    "cook": "Cook's distance",
    "r_hat": "R-hat",
    "ess_bulk": "effective draws",
    "ess_tail": "effective draws, tails",
    "N_design": "design resistance",
    "load_ratio": "load ratio",
    "beta_mean": "mean β",
    "beta_min": "least β",
    "beta_max": "greatest β",
    "beta_stderr": "standard error of β",
    "beta_present": "β, present factors",
    "beta_sampled": "β by sampling",
    "r_d_stderr": "standard error of r_d",
    "new_programme_beta": "mean β, new programme",
    "r_d_over_test": "r_d / test",
    "r_d_over_test_new_programme": "r_d / test, new programme",
    "gain": "gain by Annex D",
    "gain_new_programme": "gain, new programme",
    "below_5": "below the 5% fractile",
    "below_design": "below the design fractile",
    "mean_ratio": "mean test / predicted",
    "ratio": "test / predicted",
    "fitted": "coefficients refitted",
    "fix": "fixed",
    "outside": "rows outside validity",
    "cell": "analysis",
}
_SHARES = re.compile(r"share below target|relative")
_CHANGES = re.compile(r"gain(_\w+)?|change in resistance")
_BETAS = re.compile(r"(mean|least|greatest) β(,.*)?|(mean|min), .*|(mean )?β (by|for) .*")


def heading(column: str, words: Words) -> str:
    if column in _HEADINGS:
        return capital(_HEADINGS[column])
    if ends := re.fullmatch(r"gain\w*_(low|high)", column):
        return capital(_HEADINGS[ends[1]])
    if symbols.split(column, words.names) or column in words.names:
        return column
    if prefixed := re.fullmatch(r"(load|recommended|factor)_(\w+)", column):
        return capital(prefixed[2] if prefixed[1] == "load" else " ".join(prefixed.groups()))
    column = re.sub(r"^(min|max)\b", lambda m: _HEADINGS[m[0]], column)
    return capital(column if " " in column else column.replace("_", " "))


def cells(name: str, column: pd.Series, words: Words) -> list[str]:
    for pattern, form in ((_SHARES, ".1%"), (_CHANGES, "+.1%"), (_BETAS, ".2f")):
        if column.dtype.kind == "f" and pattern.fullmatch(name):
            form = ".0%" if name == "share below target" else form
            return ["–" if pd.isna(value) else _number(value, form) for value in column]
    if column.dtype.kind == "f" and re.fullmatch(r"(phi|gamma)(_\w+)?", name):
        places = 2 if column.round(2).equals(column.round(9)) else 3  # rounded factors have two
        return ["–" if pd.isna(value) else f"{value:.{places}f}" for value in column]
    texts = format_column(column)
    if name in ("method", "β by"):
        return [capital(method_name(text)) for text in texts]
    return [words.name(text) for text in texts] if name in ("name", "model") else texts


def _number(value: float, form: str) -> str:
    if form == "+.1%" and abs(value) < 0.0005:
        return "0.0%"
    return "<1%" if form == ".0%" and 0 < value < 0.005 else format(value, form)
