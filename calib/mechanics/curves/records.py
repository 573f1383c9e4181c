"""Finding the strain and the load in a user's table."""

import re

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import InputError, listing
from calib.core.wording import option
from calib.specimens import DataLike, Dataset, Remark, Selection, load_data

LARGEST_STRAIN = 0.5  # stub tests end near 0.25
_HEADERS = {
    "strain": r"strain|^eps|^[εϵ]|^e$",
    "shortening": r"shortening|displacement|deformation|^disp\b|^[δΔ]",
    "load": r"load|force|^[NPF]$",
}
_NOT_AXIAL = r"hoop|lateral|transverse|circumferential|radial|rate|step|cycle|stage"


def load_record(table: DataLike, selection: Selection) -> Dataset:
    """Its rows are readings, not specimens: `t` is a time and `e` a strain."""
    options: Selection = {**selection, "field": "other"}
    return load_data(table, **options)


def strain_of(data: Dataset, length: float | None = None) -> tuple[Dataset, Array]:
    """The strains, from a column of strain, or of shortening over a gauge `length` in mm."""
    if length is not None:
        name = _find(data, "shortening")
        note = (
            f"The strain is {name} over {length:g} mm. Shortening between the platens includes end effects, "
            "which lower EA and raise eps_c."
        )
        strain = data.column(name, "mm") / length
        data = data.remark([*_assumed(data, name, "mm"), Remark(note)])
    else:
        if not _candidates(data, "strain") and (found := _candidates(data, "shortening")):
            advice = f"Give the gauge length in mm with {option('length')}."
            raise InputError(f"{data.name}: {found[0]} is not a strain. {advice}")
        name = _find(data, "strain")
        data, strain = data.remark(_assumed(data, name, "a pure number")), data.column(name, "")
    if (wrong := np.flatnonzero(np.abs(strain) > LARGEST_STRAIN)).size:
        advice = f"its unit: {option('units', {name: '%'})} or {option('units', {name: 'microstrain'})}"
        raise InputError(
            f"{data.place(wrong[0])}: a strain of {strain[wrong[0]]:.4g} cannot be right. "
            f"Give {advice if length is None else 'the gauge length in mm'}."
        )
    return data, strain


def record_of(data: Dataset, length: float | None) -> tuple[Dataset, Array, Array]:
    """The rows that hold both readings, their strains and their loads in kN, with compression positive."""
    data, strain = strain_of(data, length)
    name = _find(data, "load")
    data, load = data.remark(_assumed(data, name, "kN")), data.column(name, "kN")
    blank = ~np.isfinite(strain) | ~np.isfinite(load)
    data, strain, load = data.exclude(blank, "no strain or no load"), strain[~blank], load[~blank]
    if data.n < 3:
        raise InputError(f"{data.name}: {data.n} row(s) hold a strain and a load. A curve needs at least 3.")
    signs = {"strain": np.sign(strain.max() + strain.min()), "load": np.sign(load.max() + load.min())}
    notes = [Remark(f"Negative {what} is taken as compression.") for what, sign in signs.items() if sign < 0]
    return data.remark(notes), strain * signs["strain"], load * signs["load"]


def _candidates(data: Dataset, what: str) -> list[str]:
    if what in data.frame:
        return [what]
    return [
        name
        for name in data.frame.columns
        if re.search(_HEADERS[what], name, re.IGNORECASE) and not re.search(_NOT_AXIAL, name, re.IGNORECASE)
    ]


def _find(data: Dataset, what: str) -> str:
    found = _candidates(data, what)
    if len(found) == 1:
        return found[0]
    headers = [name for name in data.frame if name not in ("id", "source")]
    cause = f"{listing(found)} could each be" if found else f"none of {listing(headers, most=12)} looks like"
    raise InputError(
        f"{data.name}: {cause} the {what}. Name its header with {option('columns', {what: 'HEADER'})}."
    )


def _assumed(data: Dataset, name: str, unit: str) -> list[Remark]:
    return [] if name in data.units else [Remark(f"{name} has no unit and is taken as {unit}.")]
