"""The words and signs with which laboratories qualify a result."""

from __future__ import annotations

import re

from ..geometry.sites import ABOVE, BELOW, MEASURED

_LIMIT_NAME = r"(?:lod|loq|lloq|lor|mdl|pql|dl|rl|ql|lld)"
# "Reporting limit", "the method detection level", or an abbreviation.
_LIMIT = rf"(?:{_LIMIT_NAME}|[a-z -]*(?:limit|level|detection|quanti[a-z]+))"
_NOT_DETECTED = (
    r"(?:n[./]? ?d\.?|b\.?d\.?l\.?|bld|blq|bql|uj?[*+-]?|not present|detected,? not quantified"
    rf"|(?:not|non)[ -]?detect(?:ed)?(?: at {_LIMIT})?|(?:(?:present )?below |less than |<=? ?){_LIMIT})"
)
# A trace of rain or of gold is too little to measure. After a number, "t" would be tonnes.
_TRACE = re.compile(r"t|tr\.?|trace")
_ABOVE_RANGE = re.compile(rf"(?:(?:present )?above |greater than ){_LIMIT}")
_LESS, _MORE = r"(?:<=?|\u2264)", r"(?:>=?|\u2265)"
# J marks an estimate, B a contaminated blank and D a dilution. All three are detections.
_DETECTED = r"(?:j[+-]?|jb|bj|b|d)\*?"
# A word, a sign, a number that may stand in brackets, and a flag, each of which may be absent.
_RESULT = re.compile(
    rf"(?P<word>{_NOT_DETECTED})? ?[(\[]? ?(?:(?P<less>{_LESS})|(?P<more>{_MORE})|=)? ?"
    rf"(?P<number>[+-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?)? ?[)\]]? ?(?:\(?(?:(?P<flag>{_NOT_DETECTED})|{_DETECTED})\)?)?",
    re.ASCII,
)


def split_result(text: str) -> tuple[str, int] | None:
    """A result's number, which may be empty, and the side of it on which the value lies; None for other text."""
    words = " ".join(text.casefold().split())
    if _TRACE.fullmatch(words):
        return "", BELOW
    if _ABOVE_RANGE.fullmatch(words):
        return "", ABOVE
    match = _RESULT.fullmatch(words)
    if match is None:
        return None
    number = match["number"] or ""
    if match["word"] or match["less"] or match["flag"]:
        return None if match["more"] else (number, BELOW)
    # Accountants write a negative number in brackets, so those alone are not read.
    if "(" in text and not re.search(r"[a-z>]", text, re.IGNORECASE):
        return None
    return number, ABOVE if match["more"] else MEASURED


def is_non_detect(text: str) -> bool:
    """Whether a cell such as ND or BDL shows that its row is a result. U, T and Nd may also name columns or units."""
    return (len(text) > 2 or text in ("ND", "nd")) and side_of_flag(text) == BELOW


def side_of_flag(text: str) -> int | None:
    """What a flag without a number says; None if it is not understood."""
    result = split_result(text)
    return None if result is None or result[0] else result[1]
