"""The usual spellings of the columns of tube specimens."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from calib.specimens.reading.headers import key, unaccented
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
        "diameter outerdiameter outsidediameter externaldiameter tubediameter dia od 外径 直径 钢管外径 "
        "durchmesser aussendurchmesser außendurchmesser diametre diametreexterieur diametro diametroexterior",
        "d do dout dorb bord",
    ),
    "H": Quantity("mm", "depth sectiondepth sectionheight 截面高度", "h height"),
    "B": Quantity("mm", "width breadth sectionwidth 宽度 截面宽度 breite largeur ancho", "b"),
    "t": Quantity(
        "mm",
        "thickness wallthickness tubethickness steelthickness thk 壁厚 厚度 钢管壁厚 "
        "钢管厚度 wanddicke wandstarke epaisseur espesor",
        "T ts tw",
    ),
    "L": Quantity(
        "mm",
        "length columnlength specimenlength 长度 试件长度 柱长 lange longueur longitud",
        "l le l0 leff effectivelength",
    ),
    "e": Quantity(
        "mm",
        "ecc eccentricity loadeccentricity 偏心距 exzentrizitat ausmitte excentricite excentricidad",
        "E e0",
    ),
    "et": Quantity("mm", "et etop ecctop topeccentricity eccentricitytop", "e1"),
    "eb": Quantity("mm", "eb ebot ebottom eccbottom bottomeccentricity eccentricitybottom", "e2"),
    "ex": Quantity("mm", "ex"),
    "ey": Quantity("mm", "ey"),
    "ez": Quantity("mm", "ez"),
    "r0": Quantity("mm", "outercornerradius outsidecornerradius externalcornerradius", "ro cornerradius"),
    "axis": Quantity(
        None, "axis bendingaxis axisofbending bucklingaxis biegeachse axedeflexion ejedeflexion"
    ),
    "fy": Quantity(
        "MPa",
        "fy fsy σy σsy sigmay yieldstrength yieldstress steelyieldstrength steelyieldstress 屈服强度 "
        "钢材屈服强度 streckgrenze limitedelasticite limiteelastique limiteelastico",
        "fya fym steelstrength",
    ),
    "fu": Quantity("MPa", "fu fsu tensilestrength"),
    "Es": Quantity("MPa", "es ea steelmodulus", "E"),
    "Ec": Quantity("MPa", "ec ecm concretemodulus"),
    "fc": Quantity(
        "MPa",
        "fc fcprime fpc fcyl fccyl fccylinder cylinderstrength concretestrength concretecompressivestrength",
        "fcm compressivestrength 混凝土强度 圆柱体抗压强度 betonfestigkeit betondruckfestigkeit",
    ),
    "fc_reported": Quantity("MPa", ""),
    "fcu": Quantity(
        "MPa",
        "fcu fcube fccube fcu150 cubestrength",
        "cubecompressivestrength concretecubestrength wurfelfestigkeit "
        "wurfeldruckfestigkeit 立方体强度 立方体抗压强度 混凝土立方体抗压强度",
    ),
    "fcu_100": Quantity("MPa", "fcu100 fcube100"),
    "fcu_200": Quantity("MPa", "fcu200 fcube200"),
    "N_test": Quantity(
        "kN",
        "ntest ptest nexp pexp nue pue nuexp puexp nutest putest nexpt pexpt nexperimental "
        "pexperimental testload experimentalload 试验值 试验承载力 versuchslast",
        "N P nu pu nmax pmax nult pult nt pt ne pe load peakload ultimateload failureload maxload "
        "maximumload ultimateaxialload ftest fexp capacity axialcapacity 承载力 极限承载力 "
        "traglast bruchlast",
    ),
    "fc_type": Quantity(None, "fctype typeoffc strengthtype concretestrengthtype fcspecimen"),
    "shape": Quantity(None, "shape", "sectionshape 截面形状 截面形式"),
    "kind": Quantity(None, "kind"),
    "tags": Quantity(None, "tags tag"),
}
_OPEN = ("E", "EA", "Et", "Eb", "Ex", "Ey", "Ez", "ey", "ec", "es")
# A description with one of these words takes its symbol away from the tube and its test.
_ANOTHER = re.compile(
    r"\b(inner|inside|internal|flange|web|stiffener|rib|bars?|rebars?|stirrups?|studs?|end plates?|frp|jacket"
    r"|ratio|relative|number|strain|time|temperature|^age$|per|over|error|fea?m?|code|design"
    r"|core (diameter|width|depth)|at (peak|failure|max\w*|ultimate|yield|[np]\w{0,4})"
    r"|yield load|pred\w*|calc\w*|theor\w*|numeri\w*|simul\w*|innen\w*|interi\w*|rechn\w*|berechn\w*)\b"
    r"|[内比率筋肋]|计算值|计算承载力|预测|有限元|翼缘|腹板|应变|温度|时间"
)
_SUBJECT = re.compile(
    r" of (the )?((steel )?tubes?|steel|concrete|columns?|specimens?|section|load(ing)?)$", re.IGNORECASE
)
# A strength of concrete under a name that is not fc. fcr is a critical stress.
_CONCRETE = re.compile(r"fc(?!r).*|σb|rb|.*(concrete|beton|hormigon|混凝土).*")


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
        if not column.unit or is_symbol_not_unit(column, quantity):
            # A bare E or ey may as well be a modulus or a strain, and e/t is a ratio.
            described = bool(column.readings) and spells(column.description, quantity)
            return "/" not in column.header and (
                described or {column.name, *column.symbols}.isdisjoint(_OPEN)
            )
        return not is_unit(column.unit) or conversion(column.unit, unit) is not None

    for loosely in (False, True):
        named = [c for c in columns if spells(c.shared_name or c.name, quantity, loosely=loosely)]
        if found := [c for c in named if fits(c) and (c.numbers is not None or not (loosely and unit))]:
            return found
    glossed = (c for c in columns if (c.numbers is not None or not unit) and quantity in _glossed(c))
    return [column for column in glossed if fits(column)]


def is_symbol_not_unit(column: Column, quantity: str) -> bool:
    """Whether what stands in its header's brackets names it, as in `Thickness (t)` or `t (thickness)`."""
    bracketed = column.unit
    named = bool(bracketed) and not column.units_beside and spells(bracketed, quantity, loosely=True)
    return named and conversion(bracketed, QUANTITIES[quantity].unit or "") is None


@lru_cache(maxsize=1024)
def _spelt(name: str) -> frozenset[str]:
    return frozenset(quantity for quantity in QUANTITIES if spells(name, quantity, loosely=True))


def _glossed(column: Column) -> frozenset[str]:
    """What a heading of symbol and description may be. A description that is known outranks the symbol."""
    if whole := _spelt(column.name) & {"et", "eb", "ex", "ey", "ez"}:  # "e bottom" is no gloss on e
        return whole
    for symbol, description in column.readings:
        if not _ANOTHER.search(unaccented(f"{description} {column.gloss}").lower()):
            described, symbolised = _spelt(_SUBJECT.sub("", description)), _spelt(symbol)
            # The height of a column is its length, and an eccentricity may be that of one end.
            exact = symbolised & {"L", "fcu", "fcu_100", "fcu_200", "et", "eb", "ex", "ey", "ez"}
            if found := exact or described or symbolised:
                return found
    bare = _SUBJECT.sub("", column.description)  # as in "Thickness of steel tube"
    if bare != column.description and not column.readings:
        of_concrete = "concrete" in column.description.lower()
        return frozenset(name for name in _spelt(bare) if name.startswith("fc") == of_concrete)
    return frozenset()


def is_concrete_strength(name: str, unit: str) -> bool:
    return bool(_CONCRETE.fullmatch(key(name))) and (not unit or conversion(unit, "MPa") is not None)


def are_tubes(names: Iterable[str]) -> bool:
    """Whether these quantities describe a steel tube, and would hardly describe anything else."""
    has = set(names)
    filled = bool(has & {"fc", "fcu", "fcu_100", "fcu_200"})
    sides = has & {"H", "B"}
    return has >= {"t", "fy"} and ((filled and ("D" in has or "B" in has)) or ("D" in has and not sides))
