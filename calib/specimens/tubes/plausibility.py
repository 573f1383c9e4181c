"""Values that no steel tube has."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError, listing
from calib.core.wording import command, option
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.field import IMPLAUSIBLE, Finding
from calib.specimens.tubes.sections import OTHER_KINDS
from calib.specimens.tubes.spellings import QUANTITIES, is_concrete_strength, spells
from calib.specimens.tubes.stubs import STUB_LENGTH, slenderness
from calib.specimens.units import conversion, convert

SKIPPED_CHECKS = Kind(
    "checks-skipped", "note", "Checks of tubes were skipped for want of a column.", "columns"
)

# Wider than any test known to us, in mm and MPa.
RANGES = {
    **dict.fromkeys("DHB", (20.0, 5_000.0)),
    "t": (0.2, 150.0),
    "L": (20.0, 50_000.0),
    "fy": (100.0, 2_000.0),
    "fu": (150.0, 2_500.0),
    "Es": (50_000.0, 700_000.0),
    "Ec": (3_000.0, 100_000.0),
    "fc": (3.0, 250.0),
    "fcu": (3.0, 300.0),
}
# Test load over squash load: the least for a filled stub, the least for any column, and the most.
_LEAST_STUB, _LEAST, _MOST = 0.35, 0.01, 4.0
_LOW, _HIGH = 0.7, 1.8  # beyond these an audit names an outlier; the lower is for filled stubs only
_FAR = 8  # this many times past a limit, even one row stops an analysis
_SLIPS = {
    "mm": ("m", "in", "cm"),
    "MPa": ("GPa", "ksi", "psi", "kgf/cm^2", "kPa", "Pa"),
    "kN": ("N", "MN", "lbf", "tf", "kip"),
}


@dataclass(frozen=True, eq=False)
class Fault:
    kind: str
    column: str
    rows: Mask
    fatal: Mask
    describe: Callable[[int], str]  # of the row at a position


def _other_strength(data: Dataset) -> Array:
    """A strength of the concrete under another name, such as fck: near enough to fc for a yardstick."""
    names = [n for n in data.unused if data.is_numeric(n) and is_concrete_strength(n, data.units.get(n, ""))]
    strengths = [data.column(name, "MPa") for name in names if name not in data.doubts]
    least, most = RANGES["fc"]
    sound = [np.where((least <= strength) & (strength <= most), strength, np.nan) for strength in strengths]
    return np.fmax.reduce([np.full(data.n, np.nan), *sound])


def squash_ratio(data: Dataset) -> Array:
    """The test load over As fy + Ac fc: a yardstick for checks, not a design model."""
    D, H, B, t, fy, fc = map(data.optional, ("D", "H", "B", "t", "fy", "fc"))
    fc = np.where(np.isnan(fc), _other_strength(data), fc)
    circular = data.text("shape") == "circular"
    with np.errstate(all="ignore"):
        gross, core = (np.where(circular, np.pi / 4 * (D - w) ** 2, (H - w) * (B - w)) for w in (0, 2 * t))
        squash = (gross - core) * fy + core * np.where(kinds(data) == "hollow", 0, fc)
        return np.where(np.isin(kinds(data), [*OTHER_KINDS]), np.nan, 1000 * data.optional("N_test") / squash)


def kinds(data: Dataset) -> np.ndarray:
    """Filled, hollow, tubed, double-skin or encased. A row of unknown kind counts as filled."""
    told = data.text("kind") if "kind" in data.columns else np.full(data.n, "")
    return np.where(np.isin(told, ["hollow", "tubed", *OTHER_KINDS]), told, "filled")


def filled_stubs(data: Dataset) -> Mask:
    return (slenderness(data) <= STUB_LENGTH) & (data.optional("e") == 0) & (kinds(data) == "filled")


def _relevant(data: Dataset, name: str, cells: Array) -> Array:
    """The column, NaN where it does not apply: a table of mixed shapes may hold zeros there."""
    other = {"D": "rectangular", "H": "circular", "B": "circular"}.get(name)
    unused = (data.text("shape") == other) | ((kinds(data) == "hollow") & (name in ("fc", "fcu", "Ec")))
    return np.where(unused | (data.units.get(name) != QUANTITIES[name].unit), np.nan, cells)


def find_faults(data: Dataset, columns: Collection[str]) -> list[Fault]:
    """In these columns, with the likeliest cause of a row's trouble first."""
    frame = data.frame
    values = {
        name: _relevant(data, name, frame[name].to_numpy(dtype=float))
        for name in (*RANGES, "N_test")
        if name in columns and data.is_numeric(name)
    }
    faults = [
        Fault("impossible value", name, x <= 0, x <= 0, partial(_not_positive, name, x))
        for name, x in values.items()
    ]
    slips = [_slip(data, name, x, x, *RANGES[name]) for name, x in values.items() if name in RANGES]
    walls = list(_walls(values))
    # A wall of 3 mm in a tube of 0.15 is a slip of units; one of 114 mm in a tube of 4 is a swap.
    thick = "t" in values and (values["t"] >= RANGES["D"][0]).any()
    faults += walls + slips if thick else slips + walls
    if "N_test" in values:
        sound = ~np.any([fault.rows for fault in faults], axis=0)
        ratio = np.where(sound, squash_ratio(data), np.nan)
        least = np.where(filled_stubs(data), _LEAST_STUB, _LEAST)
        faults.append(_slip(data, "N_test", values["N_test"], ratio, least, _MOST))
    return [fault for fault in faults if fault.rows.any()]


def _not_positive(name: str, values: Array, i: int) -> str:
    value = f"{name} = {values[i]:.6g} {QUANTITIES[name].unit}"
    return f"{value} is not positive. Correct it, or leave the cell empty if the value is unknown."


def _walls(values: dict[str, Array]) -> Iterator[Fault]:
    def describe(side: str, i: int) -> str:
        t, size = values["t"][i], values[side][i]
        half = "half" if 2 * t == size else "more than half"
        return f"t = {t:.6g} mm is {half} of {side} = {size:.6g} mm. Are {side} and t swapped?"

    for side in ("D", "B"):
        if "t" in values and side in values:
            solid = (2 * values["t"] >= values[side]) & (values[side] > 0)
            yield Fault("impossible geometry", "t", solid, solid, partial(describe, side))


def _slip(
    data: Dataset, name: str, values: Array, measure: Array, least: Array | float, most: float
) -> Fault:
    """Rows whose `measure`, the value itself or its ratio to the squash load, is out of range."""
    unit, low = str(QUANTITIES[name].unit), np.broadcast_to(least, data.n)
    rows = (measure > 0) & ((measure < low) | (measure > most))
    file = data.origin.file[data.keys]
    whole = (2 * np.bincount(file, rows) > np.bincount(file, measure > 0))[file]
    far = (measure < low / _FAR) | (measure > most * _FAR)

    def describe(i: int) -> str:
        if name == "N_test":
            what, typical = f"is {measure[i]:.3g} times the squash load", 1.0
        else:
            what, typical = f"is outside {low[i]:g} to {most:g} {unit}", np.sqrt(low[i] * most)
        sizes = {other: measure[i] * convert(1.0, other, unit) for other in _SLIPS[unit]}
        fitting = sorted(
            (u for u in sizes if low[i] <= sizes[u] <= most), key=lambda u: abs(np.log(sizes[u] / typical))
        )
        text = f"{name} = {values[i]:.6g} {unit} {what}."
        text += f" Is it in {' or '.join(fitting[:2])}?" if fitting else ""
        advice = f" Most rows are like it: give the column's unit with {option('units', {name: 'UNIT'})}."
        return text + advice if whole[i] else text

    fatal = rows & (whole | far) & (name not in data.origin.stated)
    return Fault("suspected unit slip", name, rows, fatal, describe)


def check_tubes(data: Dataset, columns: Collection[str]) -> None:
    """Refuse the first value that cannot be right."""
    for fault in find_faults(data, columns):
        if fault.fatal.any():
            i, count = int(fault.fatal.argmax()), fault.fatal.sum()
            more = f" {count} rows have this fault; {command('data audit')} lists them." if count > 1 else ""
            raise InputError(f"{data.place(i)}: {fault.describe(i)}{more}")


def remark_faults(data: Dataset) -> Dataset:
    def text(fault: Fault) -> str:
        article = "an" if fault.kind.startswith("i") else "a"
        return f"have {article} {fault.kind} in {fault.column}; see {command('data audit')}"

    faults = find_faults(data, data.columns)
    return data.remark(
        Remark(text(fault), fault.column, data.keys[fault.rows], kind=IMPLAUSIBLE) for fault in faults
    )


def skipped_checks(data: Dataset) -> list[Caution]:
    """Name the columns for want of which a table of tubes, or nearly one, was not checked."""
    spelt = {
        column: [name for name in QUANTITIES if spells(column, name, loosely=True)] for column in data.columns
    }
    has = {"D" if name in ("H", "B") else name for names in spelt.values() for name in names}
    if "fcu" in has or (_other_strength(data) > 0).any() or (kinds(data) == "hollow").all():
        has.add("fc")
    missing = [name for name in ("D", "t", "fy", "fc", "N_test") if name not in has]
    units = {
        column: data.units[column] for column in data.unused if column in data.units and not spelt[column]
    }
    fitting = [
        c for c, unit in units.items() if any(conversion(unit, str(QUANTITIES[n].unit)) for n in missing)
    ]
    if not missing or not (data.tubes or (fitting and len(missing) < 3)):
        return []
    skipped = (
        "Test loads were not checked" if data.tubes else "If these are filled tubes, nothing was checked"
    )
    advice = f"Name its header with {option('columns', {missing[0]: 'HEADER'})}"
    advice += f"; it may be {listing(fitting)}" if fitting else ""
    return [SKIPPED_CHECKS(f"{skipped}, for want of a column for {' and '.join(missing)}. {advice}.")]


def findings(data: Dataset) -> Iterator[Finding]:
    sound = np.ones(data.n, dtype=bool)
    for fault in find_faults(data, data.columns):
        yield fault.kind, fault.rows, fault.describe
        sound &= ~fault.rows | (fault.column in ("L", "fu", "Es", "Ec"))
    ratio = squash_ratio(data)
    outliers = sound & ((ratio > _HIGH) | ((ratio < _LOW) & filled_stubs(data)))
    yield "outlier", outliers, lambda i: f"N_test is {ratio[i]:.2f} times the squash load, As fy + Ac fc."
    fy, fu = data.optional("fy"), data.optional("fu")
    weak = (fu > 0) & (fu < fy)
    yield "impossible value", weak, lambda i: f"fu = {fu[i]:.4g} MPa is below fy = {fy[i]:.4g} MPa."
