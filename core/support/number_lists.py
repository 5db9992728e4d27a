"""Lists of numbers, as users type them into a parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .errors import InputError

MOST_LISTED = 10_000


def parse_numbers_in(listed: str | Sequence[float], name: str) -> list[float]:
    """Numbers from a list or its text: "0.1, 0.5", "0,1; 0,5", or a range "start:stop:step"."""
    if not isinstance(listed, str):
        return [_finite(str(item), name) for item in np.ravel(listed)]
    items = listed.replace(",", ".").split(";") if ";" in listed else listed.split(",")
    numbers: list[float] = []
    for item in " ".join(items).split():
        parts = [_finite(part, name) for part in item.split(":")]
        numbers += parts if len(parts) == 1 else _range(parts, item, name)
    return numbers


def parse_list(listed: str | Sequence[float], name: str) -> tuple[float, ...]:
    """The distinct ones of `parse_numbers_in`."""
    return tuple(dict.fromkeys(parse_numbers_in(listed, name)))


def _finite(text: str, name: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"'{text}' in {name} is not a number. List numbers with decimal points, separated by commas.")


def _range(parts: list[float], text: str, name: str) -> list[float]:
    if len(parts) != 3 or parts[2] == 0 or not 0 <= (parts[1] - parts[0]) / parts[2] < MOST_LISTED:
        raise InputError(f"'{text}' in {name} is not a range start:stop:step of at most {MOST_LISTED:,} numbers.")
    start, stop, step = parts
    count = int((stop - start) / step + 1e-9) + 1
    # Twelve digits turn 0.30000000000000004 back into 0.3.
    return [float(f"{start + index * step:.12g}") for index in range(count)]
