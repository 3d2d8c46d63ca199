"""Units as files spell them."""

import re
from typing import Literal

FOOT = 0.3048

Quantity = Literal["length", "time", "speed", "slowness", "density", "fraction"]

_WORDS = (
    ("мк", "u"),
    *zip("мкгсф", "mkgsf", strict=True),  # Russian
    (r"[µμ]|micro-?|mic(?=s)", "u"),
    (r"milli-?", "m"),
    (r"kilo-?", "k"),
    (r"sec(ond)?s?", "s"),
    (r"met(er|re)s?|mtrs?", "m"),
    (r"feet|foot", "ft"),
    (r"gram(me)?s?|gms?|gr", "g"),
    (r"³", "3"),
    (r"(?<![a-z])per(?!c)|[^a-z0-9%]", ""),
)

# Without its punctuation "m/s" is spelt as "ms" is, so a spelling belongs to one quantity.
_FACTORS: dict[Quantity, dict[str, float]] = {
    "length": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": FOOT, "f": FOOT, "kft": 1e3 * FOOT}
    | dict.fromkeys(("1in", "01in"), 0.00254),
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6},
    "speed": dict.fromkeys(("ms", "mps", "ms1", "mmms"), 1.0)
    | dict.fromkeys(("kms", "kmps", "kms1", "mms"), 1e3)
    | dict.fromkeys(("fts", "fs", "fps", "ftps", "fts1"), FOOT)
    | dict.fromkeys(("kfts", "kfs", "ftms"), 1e3 * FOOT),
    "slowness": dict.fromkeys(("usft", "usf", "uspf", "uspft", "usft1", "uft"), 1e-6 / FOOT)
    | dict.fromkeys(("usm", "uspm", "usm1", "mskm"), 1e-6)
    | {"sm": 1, "skm": 1e-3, "msm": 1e-3, "msft": 1e-3 / FOOT, "sft": 1 / FOOT},
    "density": dict.fromkeys(
        ("gcc", "gcm3", "gsm3", "gc3", "gc", "gcm", "gml", "tm3", "kgl", "sg"), 1e3
    )
    | dict.fromkeys(("kgm3", "km3", "km", "kgm", "kgpm3"), 1.0)
    | dict.fromkeys(("lbft3", "lbf3", "lbsft3"), 16.018463),
    "fraction": dict.fromkeys(("vv", "vvdecimal", "dec", "frac", "fraction", "m3m3", "cfcf"), 1.0)
    | dict.fromkeys(("%", "pu", "percent", "percnt", "pct"), 0.01),
}


def spelling(unit: str) -> str:
    unit = unit.lower()
    for pattern, short in _WORDS:
        unit = re.sub(pattern, short, unit)
    return unit


def factor(unit: str, quantity: Quantity) -> float | None:
    """What turns ``unit`` into SI, or None if it is no unit of that quantity."""
    return _FACTORS[quantity].get(spelling(unit))


def conversion(unit: str, wanted: str) -> float | None:
    """What turns ``unit`` into ``wanted``, or None if they are not of one quantity."""
    given, other = spelling(unit), spelling(wanted)
    ratios = (of[given] / of[other] for of in _FACTORS.values() if given in of and other in of)
    return 1.0 if given == other else next(ratios, None)


def is_unit(text: str) -> bool:
    return any(spelling(text) in factors for factors in _FACTORS.values())
