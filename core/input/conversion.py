"""Units as laboratories write them, and conversion among those of one kind."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from ..support.work import Progress

_PREFIXES = {"k": 1e3, "": 1.0, "d": 0.1, "c": 0.01, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
# What each symbol measures, and how much of it.
_BASES = {
    "g": ("mass", 1.0),
    "l": ("volume", 1.0),
    "m": ("length", 1.0),
    "mol": ("amount", 1.0),
    "eq": ("charge", 1.0),
    "molc": ("charge", 1.0),
    "bq": ("activity", 1.0),
    "ci": ("activity", 3.7e10),
    "s": ("conductance", 1.0),
}
_SYMBOLS = {
    prefix + symbol: (kind, factor * size)
    for prefix, factor in _PREFIXES.items()
    for symbol, (kind, size) in _BASES.items()
} | {
    "t": ("mass", 1e6),
    "m3": ("volume", 1e3),
    "dm3": ("volume", 1.0),
    "cm3": ("volume", 1e-3),
    "ft": ("length", 0.3048),
    "cfu": ("colonies", 1.0),
    "mpn": ("probable number", 1.0),
}
# ppt is not among them: it is parts per thousand to some, and per trillion to others.
_SHORT_FORMS = {
    "%": "cg/g",
    "wt%": "cg/g",
    "%wt": "cg/g",
    "%w/w": "cg/g",
    "‰": "mg/g",
    "ppm": "ug/g",
    "ppb": "ng/g",
    "gpt": "g/t",
    "vol%": "cl/l",
    "%vol": "cl/l",
    "%v/v": "cl/l",
    "ppmv": "ul/l",
    "ppbv": "nl/l",
    "phunits": "ph",
    "phunit": "ph",
    "su": "ph",
    "degc": "°c",
}
# Only their case tells these from lengths.
_MOLAR = {"mM": "mmol/l", "uM": "umol/l", "nM": "nmol/l"}
_SPELLINGS = (
    (r"(?<=[a-z])[.·*](?=[a-z]+\^?-\d)", " "),
    (r"[.^()\[\]]", ""),
    (r"per ?cent", "%"),
    ("parts per million", "ppm"),
    ("parts per billion", "ppb"),
    (r" per ", "/"),
    (r"cubic met(er|re)s?", "m3"),
    (r"(?=(\w))(kilo|deci|centi|milli|nano|pico)", r"\1"),
    (r"micro|mc(?=g)", "u"),
    (r"gram(me)?s?", "g"),
    (r"lit(er|re)s?|ltr?\b", "l"),
    (r"met(er|re)s?", "m"),
    (r"tonnes?", "t"),
    (r"feet|foot", "ft"),
    (r"mol ?[c+]", "molc"),
    # mg l-1, and ug m-3.
    (r"(?<=\S) +(\d* ?[a-z]+) ?-1\b", r"/\1"),
    (r"(?<=\S) +([a-z]+) ?-3\b", r"/\g<1>3"),
    (r"(?<=g)(l|kg|g)-1\b", r"/\1"),
    # Results for solids refer to the dry mass unless they say otherwise.
    (r"[ ,_-]+(dry( ?(weight|wt|mass|matter|basis|soil))?|dwt?|dm|ds|ts|tm|ms)$", ""),
    (r"[ ,_-]+(wet( ?(weight|wt))?|fresh( ?weight)?|ww|fw)$", " wet"),
    (r" ?/ ?", "/"),
)
# A quantity, any substance that it is counted as, what it is per, and any basis: "mg N/l", "mg/100 g wet".
_RATIO = re.compile(r"([^\s/-]+)(?:[ -](\w+))?(?:/(\d*) ?([a-z]+3?)(?:[ ,-]+(?:as )?(.+))?)?")
_IN_NAME = re.compile(r"(.+?)\s*(?:\((.+)\)|\[(.+)\]|[ _](\S+))")


@dataclass(frozen=True)
class Unit:
    """Units of one `kind` differ by their `size`. One that is not `known` is a kind of its own."""

    kind: str
    size: float = 1.0
    known: bool = True


@lru_cache(maxsize=1000)
def parse_unit(text: str) -> Unit:
    """The unit that a text spells, such as µg/L, mg kg-1 dw or milligrams per litre."""
    # A micro sign that went through a wrong code page has a letter in front.
    plain = unicodedata.normalize("NFKC", text).replace("\u00c2\u03bc", "u").replace("\u2212", "-")
    plain = " ".join(re.sub("[\u03bc\u039c]", "u", plain).split())
    plain = _MOLAR.get(plain, plain).casefold()
    for pattern, replacement in _SPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    compact = plain.replace(" ", "")
    plain = _SHORT_FORMS.get(compact, plain.strip())
    match = _RATIO.fullmatch(plain)
    if match is None or match[1] not in _SYMBOLS or (match[4] and match[4] not in _SYMBOLS):
        return Unit(_SHORT_FORMS.get(compact, compact), known=False)
    quantity, substance, count, per, basis = match.groups("")
    kind, size = _SYMBOLS[quantity]
    if per:
        kind, size = f"{kind} per {_SYMBOLS[per][0]}", size / _SYMBOLS[per][1] / (int(count or 1) or 1)
    return Unit(f"{kind} {substance}{basis}".strip(), float(f"{size:.12g}"))


def is_concentration(unit: str) -> bool:
    return parse_unit(unit).known and " per " in parse_unit(unit).kind


def is_convertible(source: str, target: str) -> bool:
    return parse_unit(source).kind == parse_unit(target).kind


def converted(values: Array, source: str, target: str) -> Array:
    """Values (n,) in another unit of their kind."""
    factor = parse_unit(source).size / parse_unit(target).size
    # Twelve digits make 9 µg/L the very same number as 0.009 mg/L.
    return values if factor == 1 else np.array([float(f"{value * factor:.12g}") for value in values])


def unit_in_name(name: str) -> tuple[str, str]:
    """A column's name without the concentration that ends it, as in "Zn (mg/kg)" or "Cu_ppm", and that unit."""
    match = _IN_NAME.fullmatch(name.strip())
    unit = next(filter(None, match.groups()[1:])) if match else ""
    return (match[1], unit) if match and is_concentration(unit) else (name, "")


def commonest_unit(units: Sequence[str]) -> str:
    """The commonest unit in its commonest spelling, or nothing. Their order does not matter."""
    spellings = Counter(sorted(filter(None, units)))
    totals: Counter[Unit] = Counter()
    for spelling, count in spellings.items():
        totals[parse_unit(spelling)] += count
    return max(spellings, key=lambda spelling: (totals[parse_unit(spelling)], spellings[spelling]), default="")


def in_one_unit(values: Array, units: Array, target: str, name: str, progress: Progress) -> Array:
    """The values (n,) in the target's unit, from each one's own (n,), which may be empty."""
    has_value = ~np.isnan(values)
    counts = Counter(units[has_value].tolist())
    unstated = counts.pop("", 0)
    if not all(is_convertible(unit, target) for unit in counts):
        listed = ", ".join(f"'{unit[:30]}' in {count:,} rows" for unit, count in counts.most_common(6))
        raise InputError(
            f"The values of '{name}' cannot all be converted to '{target[:30]}', since their units are not of one "
            f"kind with it: {listed}. Correct the units, or leave those rows out."
        )
    values = values.copy()
    for unit, count in sorted(counts.items()):
        rows = has_value & (units == unit)
        values[rows] = converted(values[rows], unit, target)
        if parse_unit(unit) != parse_unit(target):
            progress.info(f"{count:,} values of '{name}' are converted from {unit} to {target}.")
    if unstated and counts:
        rows, text = has_value & (units == ""), f"{unstated:,} numbers in '{name}' state no unit"
        if len(set(map(parse_unit, counts))) == 1:
            values[rows] = converted(values[rows], next(iter(counts)), target)
            progress.warn(f"{text}, and are taken to be in '{next(iter(counts))}' too.")
        else:
            values[rows] = np.nan
            progress.warn(f"{text}, and the others have several. They count as missing.")
    return values
