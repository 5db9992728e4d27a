"""Lists of numbers, as users type them into a parameter."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from .errors import InputError
from .work import Progress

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


def warn_if_split(listed: str | Sequence[float], name: str, progress: Progress) -> None:
    """Say how a list was read if its commas may be decimal marks or group thousands, as in "0,5" and "1,000"."""
    if not isinstance(listed, str):
        return
    if ";" in listed:
        doubtful = bool(re.search(r"(?<![\d,.])[1-9]\d{0,2}[, ]\d{3}(?!\d)", listed))
    else:
        words = [word.strip(",") for word in listed.split()]
        # Nobody writes a number of its own with a leading zero.
        doubtful = bool(re.search(r"\d[, ]0\d", listed)) or any(map(_may_be_one_number, words))
    if doubtful:
        read = " and ".join(f"{number:.12g}" for number in parse_list(listed, name))
        progress.warn(
            f"{name} '{listed}' is read as {read}. Write numbers with decimal points and no thousands separators, "
            "and a comma and a space between them."
        )


def _may_be_one_number(word: str) -> bool:
    """True of 0,5 and 1,500, but not of 10,20 or 200,300: a list rises, between numbers of like size."""
    if re.fullmatch(r"0,\d+(,\d,\d+)*|-?\d,\d{3}(\.\d+)?|-?\d+,\d", word):
        return True
    pair = re.fullmatch(r"-?(\d+),(\d+)", word)
    return pair is not None and not int(pair[1]) <= int(pair[2]) <= 20 * int(pair[1])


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
