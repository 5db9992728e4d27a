"""The words and signs with which laboratories qualify a result."""

from __future__ import annotations

import re

from ..geometry.sites import ABOVE, BELOW, MEASURED

_LIMIT_NAME = r"(?:lod|loq|lloq|lor|mdl|pql|dl|rl|ql|lld)"
_NOT_DETECTED = (
    r"(?:n[./]? ?d\.?|b\.?d\.?l\.?|bld|blq|bql|u|uj|(?:not|non)[ -]?detect(?:ed)?"
    rf"|below (?:{_LIMIT_NAME}|detection(?: limit)?)|<=? ?{_LIMIT_NAME})"
)
_LESS, _MORE = r"(?:<=?|\u2264)", r"(?:>=?|\u2265)"
# J marks an estimate, B a contaminated blank and D a dilution. All three are detections.
_DETECTED = r"(?:j[+-]?|jb|bj|b|d)"
# A word, a sign, a number that may stand in brackets, and a flag, each of which may be absent.
_RESULT = re.compile(
    rf"(?P<word>{_NOT_DETECTED})? ?[(\[]? ?(?:(?P<less>{_LESS})|(?P<more>{_MORE})|=)? ?"
    rf"(?P<number>[+-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?)? ?[)\]]? ?(?:\(?(?:(?P<flag>{_NOT_DETECTED})|{_DETECTED})\)?)?",
    re.ASCII,
)
_YES, _NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}


def split_result(text: str) -> tuple[str, int] | None:
    """A result's number, which may be empty, and the side of it on which the value lies; None for other text."""
    match = _RESULT.fullmatch(" ".join(text.casefold().split()))
    if match is None:
        return None
    number = match["number"] or ""
    if match["word"] or match["less"] or match["flag"]:
        return None if match["more"] else (number, BELOW)
    # Accountants write a negative number in brackets, so those alone are not read.
    if "(" in text and not re.search(r"[a-z>]", text, re.IGNORECASE):
        return None
    return number, ABOVE if match["more"] else MEASURED


def side_of_flag(cell: object, field: str) -> int | None:
    """What a cell of the qualifier field says; None if it is not understood.

    Yes means a non-detect, unless the field's name asks whether the substance was detected.
    """
    text = "" if cell is None else str(cell).strip().casefold()
    if text in _YES | _NO:
        asks_detected = re.search("detect", field, re.IGNORECASE) and not re.search(
            "no[nt]|un|below", field, re.IGNORECASE
        )
        return BELOW if (text in _YES) != bool(asks_detected) else MEASURED
    result = split_result(text)
    return None if result is None or result[0] else result[1]
