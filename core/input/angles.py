"""Longitudes and latitudes in degrees, minutes and seconds."""

from __future__ import annotations

import re

from ..support.errors import require

_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = re.compile(
    r"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<degrees>\d{1,3}(?:[.,]\d+)?)"
    rf"(?:(?: ?[°º˚d:] ?|[ -])(?P<minutes>{_PART})(?:(?: ?['′’´m:] ?|[ -])(?P<seconds>{_PART}))?)?"
    r" ?(?:[°º˚'′’´\"″”]{1,2}|(?<=\d)[dms])? ?(?P<after>[NSEWnsew])?"
)
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.,]+")


def angle_of(cell: object, field: str, hemispheres: str) -> float | None:
    """The degrees that text such as 47°00'15"N stands for; None for a plain number and for other text.

    `hemispheres` is "EW" or "NS", the letters that the field may hold.
    """
    if not isinstance(cell, str):
        return None
    text = " ".join(cell.replace("\u2212", "-").split())
    match = None if _PLAIN_NUMBER.fullmatch(text) else _ANGLE.fullmatch(text)
    if match is None:
        return None
    # Without the letters d and m, a last "s" is the south and not the seconds.
    is_south = text.endswith("s") and not re.search("[dm]", text)
    letter = (match["before"] or match["after"] or ("S" if is_south else "")).upper()
    axis = "longitude" if hemispheres == "EW" else "latitude"
    require(letter in hemispheres, f"'{text}' in '{field}' is no {axis}. The X and Y fields may be swapped.")
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.group("degrees", "minutes", "seconds")
    )
    # Rounding may write 59.996 seconds as 60.
    if minutes > 60 or seconds > 60:
        return None
    angle = degrees + minutes / 60 + seconds / 3600
    return -angle if match["sign"] == "-" or letter in ("S", "W") else angle
