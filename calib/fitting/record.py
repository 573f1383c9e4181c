"""The `[fitted]` table of a refitted model: enough to recognise the rows of its fit, and to repeat it."""

import base64
import re
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from calib.core.arrays import Mask
from calib.core.errors import InputError, suggest
from calib.core.schema import Schema, validate
from calib.fitting.least_squares.objective import Problem
from calib.models import Cases, Model
from calib.options.fitting import Objective

MOST_ROWS = 500_000  # beyond this the fingerprints would not fit in a model file


class FitRecord(Schema):
    """Only `initial` is required. Without `rows`, any row may have been in the fit."""

    initial: dict[str, float] = Field(min_length=1)  # every parameter ever refitted, and its value before
    data: str = ""
    n: int = Field(0, ge=0)
    identifiable: bool = True
    strength: float = Field(0.0, ge=0)  # of the shrinkage, as given or chosen
    seed: int = Field(0, ge=0)
    sources: list[str] = []
    rows: str | None = Field(None, pattern=r"^[A-Za-z0-9+/]*={0,2}$")  # four-byte fingerprints, in Base64
    options: Objective = Objective()


def read_record(model: Model) -> FitRecord | None:
    if model.file.fitted is None:
        return None
    record = validate(FitRecord, model.file.fitted, f"{model.name}, [fitted]")
    for name in record.initial:
        if name not in model.parameters:
            raise InputError(
                f"{model.name}, [fitted.initial]: no parameter {name!r}. {suggest(name, model.parameters)} "
                "Remove the entry, or fit the model again."
            )
    if record.rows and (len(record.rows) % 4 or len(base64.b64decode(record.rows)) % 4):
        raise InputError(
            f"{model.name}, [fitted]: 'rows' is damaged. Remove the key, or fit the model again."
        )
    return record


def make_record(
    model: Model, targets: Sequence[Cases], problem: Problem, options: Objective, **facts: object
) -> FitRecord:
    """A model that was refitted before keeps that history: those parameters have seen those rows."""
    cases = next((each for each in targets if each.model.output == model.output), targets[0])
    earlier, frame = read_record(model), cases.data.frame
    tests = cases.data.row_origins == "test"
    sources, rows = set(frame["source"][tests]) - {""}, np.unique(_fingerprints(cases))
    initial = {name: model.values[name] for name in problem.names}
    if earlier:
        initial |= earlier.initial
        sources |= set(earlier.sources)
        rows = np.union1d(rows, _unpack(earlier))
    listed = (earlier is None or earlier.rows) and len(rows) <= MOST_ROWS
    content = {
        "initial": initial,
        "data": cases.data.name,
        "n": cases.n,
        "strength": problem.strength,
        "sources": sorted(sources),
        "rows": base64.b64encode(rows.astype("<u4").tobytes()).decode() if listed else None,
        "options": options.model_dump(include=set(Objective.model_fields), exclude_defaults=True),
    }
    return FitRecord.model_validate(content | facts)


def seen_rows(record: FitRecord, cases: Cases) -> Mask:
    """The rows that were in the fit, or belong to a programme that was."""
    if record.rows is None:
        return np.ones(cases.n, bool)
    names, source = np.unique(cases.data.frame["source"].to_numpy(dtype=str), return_inverse=True)
    same = np.isin(_fingerprints(cases), _unpack(record))
    fitted = set(map(_programme, record.sources))
    known = np.array([_programme(name) in fitted for name in names]) | (np.bincount(source, same) > 0)
    return same | (known & (names != ""))[source]


def _unpack(record: FitRecord) -> np.ndarray:
    return np.frombuffer(base64.b64decode(record.rows or ""), "<u4")


def _programme(source: str) -> str:
    """One key for "Sakino 2004" and "Sakino et al. (2004)"."""
    match = re.match(r"\W*([^\W\d]+).*?(\d{4})", source)
    return " ".join(match.groups()).casefold() if match else source.casefold()


def _fingerprints(cases: Cases) -> np.ndarray:
    """From the test result and the first numeric input, to four digits.

    That recognises a test in another database, with other names, units or strength conversions. A false
    match only makes the out-of-sample error more cautious.
    """
    model = cases.model
    numeric = [cases.inputs[name] for name in model.inputs if name not in model.text_inputs]
    prints = np.zeros(cases.n, np.uint64)
    for values in (cases.observed, *numeric[:1]):
        with np.errstate(all="ignore"):
            exponent = np.floor(np.log10(np.abs(values)) + 1e-6)
            code = np.round(values / 10 ** (exponent - 3) + 1e-6) + 100_000 * exponent
        prints ^= np.nan_to_num(code).astype(np.int64).view(np.uint64)
        prints *= np.uint64(0x9E3779B97F4A7C15)
        prints ^= prints >> np.uint64(29)
    return (prints >> np.uint64(32)).astype(np.uint32)
