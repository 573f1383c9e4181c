"""Units as engineers write them."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np

from calib.core.errors import InputError
from calib.core.wording import option

# The everyday units need no Pint, which takes most of a second to start. Sizes in mm, N and MPa.
_KGF, _LBF, _INCH = 9.80665, 4.4482216152605, 25.4
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1e3, "in": _INCH, "ft": 12 * _INCH}
_FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6, "kgf": _KGF, "tf": 1e3 * _KGF, "lbf": _LBF, "kip": 1e3 * _LBF}
_FORCES |= {"longton": 2240 * _LBF, "shortton": 2000 * _LBF}
_STRESSES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": _LBF / _INCH**2}
_STRESSES |= {"ksi": 1e3 * _STRESSES["psi"], "psf": _STRESSES["psi"] / 144, "ksf": _STRESSES["psi"] / 0.144}
_RATIOS = {"1": 1.0, "%": 1e-2, "‰": 1e-3, "microstrain": 1e-6}

# Unit: size, power of force, power of length.
_KNOWN: dict[str, tuple[float, int, int]] = {
    **{unit: (size, 0, 0) for unit, size in _RATIOS.items()},
    **{unit: (size, 0, 1) for unit, size in _LENGTHS.items()},
    **{unit: (size, 1, 0) for unit, size in _FORCES.items()},
    **{unit: (size, 1, -2) for unit, size in _STRESSES.items()},
    **{f"{u}^{p}": (size**p, 0, p) for u, size in _LENGTHS.items() for p in (2, 3, 4, 6)},
    **{f"{f}*{u}": (a * b, 1, 1) for f, a in _FORCES.items() for u, b in _LENGTHS.items()},
    **{f"{f}/{u}": (a / b, 1, -1) for f, a in _FORCES.items() for u, b in _LENGTHS.items()},
    **{f"{f}/{u}^2": (a / b**2, 1, -2) for f, a in _FORCES.items() for u, b in _LENGTHS.items()},
}
_WORDS = {
    **dict.fromkeys(["inch", "inches", "in.", '"'], "in"),
    **dict.fromkeys(["feet", "foot"], "ft"),
    **dict.fromkeys(["metre", "metres", "meter", "meters"], "m"),
    **dict.fromkeys(["millimetre", "millimetres", "millimeter", "millimeters"], "mm"),
    **dict.fromkeys(["με", "ue", "μstrain", "μm/m", "um/m", "μin/in", "ppm"], "microstrain"),
    **dict.fromkeys(["mm/mm", "m/m", "in/in"], "1"),
    **dict.fromkeys(["tonf", "tonnef"], "tf"),
    "kips": "kip",
    "kgscm": "kgf/cm^2",
    "ksc": "kgf/cm^2",
    "tscm": "tf/cm^2",
    "percent": "%",
    **dict.fromkeys(["permille", "mm/m"], "‰"),
    "毫米": "mm",
    "厘米": "cm",
    "米": "m",
    "千牛": "kN",
    "兆帕": "MPa",
    "мм": "mm",
    "см": "cm",
    "м": "m",
    "кН": "kN",
    "МПа": "MPa",
    "ГПа": "GPa",
    "кНм": "kN*m",
}
# Laboratories write loads and stresses with units of mass. "ton" is left out: there are three.
_WEIGHTS = {"kg": "kgf", "t": "tf", "tonne": "tf", "tonnes": "tf", "lb": "lbf", "lbs": "lbf"}
# In a moment, either factor may come first, and k is a kip.
_US_FORCES = {"kip": ("k", "kip", "kips"), "lbf": ("lb", "lbs", "lbf", "pound", "pounds")}
_US_ARMS = {"in": ("in", "inch", "inches"), "ft": ("ft", "foot", "feet")}
_ANGLE = re.compile(r"°(?![CF])|\b(deg(ree)?s?|rad(ian)?s?|mrad)\b")
# Pint takes a cycle for 2π. These are plain numbers, unless they are converted to or from an angle.
_COUNT = re.compile(
    r"\b(k|M|kilo|mega)?(?i:cycles?|cyc|rev(?:olution)?s?|turns?|zyklen|lastspiele|ciclos|次)\b"
)
_RATES = {"rpm": "cycle/minute", "rps": "cycle/second", "cpm": "cycle/minute", "Hz": "cycle/second"}
_PLAIN = re.compile(r"[^\W\d]+(\^-?\d)?([*/][^\W\d]+(\^-?\d)?){0,4}")


def _squeeze(unit: str) -> str:
    return re.sub(r"[\s*·⋅.^-]", "", unit).lower()


_SPELLINGS = {_squeeze(unit): unit for unit in _KNOWN} | {_squeeze(k): v for k, v in _WORDS.items()}
_SPELLINGS |= {
    spelling: f"{force}*{arm}"
    for force, forces in _US_FORCES.items()
    for arm, arms in _US_ARMS.items()
    for first, second in product(forces, arms)
    for spelling in (first + second, second + first)
}


@lru_cache(maxsize=1024)
def _everyday(unit: str, weights: bool = True) -> str | None:
    text = unicodedata.normalize("NFKC", unit).strip()
    if text in ("nm", "mN"):  # not N·m and MN
        return None
    if weights and text != "T":
        text = re.sub(r"^[A-Za-z]+", lambda word: _WEIGHTS.get(word[0].lower(), word[0]), text)
    text = re.sub(r"^kips", "kip", text, flags=re.IGNORECASE)
    text = re.sub(r"[\s*·⋅.](mm|cm|m|in)\^?[-−]2$", r"/\1^2", text)
    return _SPELLINGS.get(_squeeze(text)) if not re.search(r"[-−]\d", text) else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)
def _pint(unit: str, angles: bool = False) -> Any:
    unit = _COUNT.sub(r"\1cycle" if angles else r"\1count", _RATES.get(unit, _RATES.get(unit.lower(), unit)))
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", unicodedata.normalize("NFKC", unit).replace("**", "^"))
    text = re.sub(r"\s*[·⋅*]\s*|\s+", "*", re.sub(r"\s*/\s*", "/", text.strip()))
    text = text.replace("°C", "degC").replace("°F", "degF").replace("°", "degree")
    if not _PLAIN.fullmatch(text):  # Pint would work out any arithmetic that it is handed
        return None
    try:
        return _registry().Unit(text)
    except (AttributeError, TypeError, ValueError, AssertionError):
        return None


def is_unit(text: str, *, everyday: bool = False) -> bool:
    """Whether calib can convert from it; with `everyday`, whether it is a usual unit of structures."""
    usual = _everyday(text) is not None or is_angle(text)
    return usual or (not everyday and _pint(text) is not None)


def is_ratio(unit: str) -> bool:
    """Whether it is a multiple of one, such as % or microstrain. Angles and counts are not."""
    return _everyday(unit) in _RATIOS


def is_angle(unit: str) -> bool:
    return _ANGLE.fullmatch(unit) is not None


def is_percentage(unit: str) -> bool:
    """Whether it is % or ‰, which alone are converted for a model that gives no unit."""
    return _everyday(unit) in ("%", "‰")


def is_load(unit: str) -> bool:
    """Whether it is a force or a moment."""
    known = _everyday(unit, weights=False)
    return known is not None and _KNOWN[known][1:] in ((1, 0), (1, 1))


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The scale and offset from one unit to another, or None if they measure different things."""
    if source == target:
        return 1.0, 0.0
    if source == "k" and is_load(target):  # anywhere else, k may be a thousand
        source = "kip"
    a, b = _everyday(source or "1"), _everyday(target or "1")
    if a and b:
        return (_KNOWN[a][0] / _KNOWN[b][0], 0.0) if _KNOWN[a][1:] == _KNOWN[b][1:] else None
    angles = bool(_ANGLE.search(f"{source} {target}"))
    for weights in (False, True):
        given, wanted = (_as_pint(unit, weights, angles) for unit in (source, target))
        if given is not None and wanted is not None and given.is_compatible_with(wanted):
            zero, one = ((type(given)(x * given.m, given.u)).m_as(wanted.u) / wanted.m for x in (0.0, 1.0))
            return one - zero, zero
    return None


def _as_pint(unit: str, weights: bool, angles: bool) -> Any:
    registry = _registry()
    if known := _everyday(unit or "1", weights):
        size, force, length = _KNOWN[known]
        return registry.Quantity(size, registry.N**force * registry.mm**length)
    found = _pint(unit, angles)
    return None if found is None else registry.Quantity(1.0, found)


def convert(values: Any, source: str, target: str, place: str = "units") -> Any:
    """The values in the target unit; "" is a pure number."""
    found = conversion(source, target)
    if found is None:
        unknown = [unit for unit in (source, target) if unit and not is_unit(unit)]
        cause = f": {unknown[0]!r} is not a known unit" if unknown else ""
        raise InputError(
            f"{place}: cannot convert {source or 'a pure number'} to {target or 'a pure number'}{cause}. "
            f"Give the right unit with {option('units', {'NAME': 'UNIT'})}, "
            f"or the right column with {option('columns', {'NAME': 'HEADER'})}."
        )
    return values if found == (1.0, 0.0) else _rounded(values * found[0] + found[1])


def _rounded(values: Any) -> Any:
    """To 14 digits, so that 3 in is 76.2 mm and meets a limit of 76.2."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (13 - np.floor(np.log10(np.abs(values))))
        return np.where((scale >= 1) & (scale <= 1e22), np.round(values * scale) / scale, values)[()]
