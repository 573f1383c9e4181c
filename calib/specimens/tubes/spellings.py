"""The usual spellings of the columns of tube specimens."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calib.specimens.reading.headers import key
from calib.specimens.reading.table import Column
from calib.specimens.units import conversion, is_unit


@dataclass(frozen=True)
class Quantity:
    """Spellings are without case or punctuation, except that a single letter keeps its case."""

    unit: str | None  # None for text
    usual: str  # two columns spelt so are an error
    loose: str = ""  # taken only when no column has a usual spelling


QUANTITIES = {
    "D": Quantity(
        "mm",
        "diameter outerdiameter outsidediameter externaldiameter tubediameter dia od 外径 直径",
        "d do dout dorb bord",
    ),
    "H": Quantity("mm", "depth sectiondepth sectionheight", "h height"),
    "B": Quantity("mm", "width breadth sectionwidth 宽度", "b"),
    "t": Quantity("mm", "thickness wallthickness tubethickness steelthickness thk 壁厚 厚度", "T ts tw"),
    "L": Quantity("mm", "length columnlength specimenlength 长度", "l le l0 leff effectivelength"),
    "e": Quantity("mm", "ecc eccentricity loadeccentricity 偏心距", "E e0"),
    "et": Quantity("mm", "et etop ecctop topeccentricity eccentricitytop", "e1"),
    "eb": Quantity("mm", "eb ebot ebottom eccbottom bottomeccentricity eccentricitybottom", "e2"),
    "ex": Quantity("mm", "ex"),
    "ey": Quantity("mm", "ey"),
    "r0": Quantity("mm", "cornerradius outercornerradius", "ro"),
    "axis": Quantity(None, "axis bendingaxis axisofbending"),
    "fy": Quantity(
        "MPa",
        "fy fsy σy σsy sigmay yieldstrength yieldstress steelyieldstrength steelyieldstress 屈服强度",
        "fya fym steelstrength",
    ),
    "fu": Quantity("MPa", "fu fsu tensilestrength"),
    "Es": Quantity("MPa", "es ea steelmodulus", "E"),
    "Ec": Quantity("MPa", "ec ecm concretemodulus"),
    "fc": Quantity(
        "MPa",
        "fc fcprime fpc fcyl fccyl fccylinder cylinderstrength concretestrength concretecompressivestrength",
        "fcm compressivestrength",
    ),
    "fc_reported": Quantity("MPa", ""),
    "fcu": Quantity("MPa", "fcu fcube fccube fcu150 cubestrength"),
    "fcu_100": Quantity("MPa", "fcu100 fcube100"),
    "fcu_200": Quantity("MPa", "fcu200 fcube200"),
    "N_test": Quantity(
        "kN",
        "ntest ptest nexp pexp nue pue nuexp puexp nutest putest nexpt pexpt nexperimental "
        "pexperimental testload experimentalload",
        "N P nu pu nmax pmax nult pult nt pt ne pe load peakload ultimateload failureload maxload "
        "maximumload ftest fexp capacity axialcapacity 承载力 极限承载力",
    ),
    "fc_type": Quantity(None, "fctype typeoffc strengthtype concretestrengthtype fcspecimen"),
    "shape": Quantity(None, "shape", "sectionshape"),
    "kind": Quantity(None, "kind"),
    "tags": Quantity(None, "tags tag"),
}
_OPEN = ("E", "EA", "Et", "Eb", "Ex", "Ey", "ey", "ec", "es")


def spells(name: str, quantity: str, *, loosely: bool = False) -> bool:
    """Whether `name` is a spelling of the quantity, or its symbol with its name, as in `Diameter D`."""
    entry = QUANTITIES[quantity]

    def listed(word: str, spellings: Iterable[str]) -> bool:
        return (word if len(word) == 1 else key(word)) in spellings

    usual = [quantity, *entry.usual.split()]
    either = [*usual, *entry.loose.split()]
    words = name.split("_")
    halves = [("_".join(words[:i]), "_".join(words[i:])) for i in range(1, len(words))]
    return (
        name == quantity
        or listed(name, either if loosely else usual)
        or any(listed(a, either) and listed(b, either) and max(len(a), len(b)) > 5 for a, b in halves)
    )


def candidates(quantity: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that may hold the quantity."""
    unit = QUANTITIES[quantity].unit

    def fits(column: Column) -> bool:
        if column.name == quantity or unit is None:
            return True
        if not column.unit:  # a bare E or ey may as well be a modulus or a strain, and e/t is a ratio
            return "/" not in column.header and column.name not in _OPEN
        return not is_unit(column.unit) or conversion(column.unit, unit) is not None

    for loosely in (False, True):
        named = [c for c in columns if spells(c.shared_name or c.name, quantity, loosely=loosely)]
        if found := [c for c in named if fits(c) and (c.numbers is not None or not (loosely and unit))]:
            return found
    return []


def are_tubes(names: Iterable[str]) -> bool:
    """Whether these quantities describe a steel tube, and would hardly describe anything else."""
    has = set(names)
    filled = bool(has & {"fc", "fcu", "fcu_100", "fcu_200"})
    sides = has & {"H", "B"}
    return has >= {"t", "fy"} and ((filled and ("D" in has or "B" in has)) or ("D" in has and not sides))
