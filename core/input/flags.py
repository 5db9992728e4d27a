"""A column of flags beside the results. Where they say yes or no, the numbers show which answer marks a limit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.sites import BELOW, MEASURED
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.limits import LEAST_SAMPLES
from ..support.work import Progress
from .numbers import is_missing
from .qualifiers import side_of_flag

# Access writes a ticked box as -1.
_YES = ("1", "1.0", "-1", "true", "t", "yes", "y")
_NO = ("0", "0.0", "false", "f", "no", "n")
# Limits that seldom repeat must lie below this share of the other numbers.
CLEARLY_LOWER = 0.9


def read_flags(
    cells: Sequence[object], field: str, values: Array, yes_means: str, progress: Progress, parts: Sequence[Array] = ()
) -> Array:
    """The side (n,) that each flag gives the value (n,) beside it. `yes_means` is QUALIFIER_MEANS.

    In a long table, `parts` has each variable's rows.
    """
    text_of = {cell: "" if is_missing(cell) else str(cell).strip() for cell in dict.fromkeys(cells)}
    side_of = {cell: side_of_flag(text) for cell, text in text_of.items()}
    sides = np.array([side_of[cell] or MEASURED for cell in cells], np.int8)
    words = np.array([text_of[cell].casefold() for cell in cells], object)
    yes, no = np.isin(words, _YES), np.isin(words, _NO)
    if yes_means == "auto" and not (yes.any() and no.any()) and _are_codes(yes | no, words, sides, values):
        yes = no = np.zeros(len(cells), bool)

    unknown = np.array([side_of[cell] is None for cell in cells], bool) & ~yes & ~no
    unknown_flags = [text_of[cells[row]] for row in map(int, np.flatnonzero(unknown))]
    _warn_of_unknown(unknown_flags, values[unknown], field, progress)
    if not (yes | no).any():
        return sides
    reason = "as QUALIFIER_MEANS says"
    if yes_means == "auto":
        yes_means = _shared_meaning(values, yes, no, parts) or _meaning_of_yes(values, yes, no, field)
        reason = "judging by the numbers beside it. If that is wrong, set QUALIFIER_MEANS"
    progress.info(f"In '{field}', yes means {yes_means.replace('_', ' ')}, {reason}.")
    sides[yes | no] = MEASURED
    sides[no if yes_means == "detected" else yes] = BELOW
    return sides


def _are_codes(answered: Array, words: Array, sides: Array, values: Array) -> bool:
    """Whether a column's only answer is a code instead: N beside U, or T for a trace, which has one number or none."""
    if (sides[~answered] == BELOW).any():
        return True
    numbers = values[answered & ~np.isnan(values)]
    return "t" in words and len(np.unique(numbers)) <= 1


def _warn_of_unknown(flags: Sequence[str], values: Array, field: str, progress: Progress) -> None:
    if not flags:
        return
    examples = ", ".join(f"'{flag[:40]}'" for flag in list(dict.fromkeys(flags))[:5])
    text = f"Flags in '{field}' that are not understood count as detections: {examples}."
    if np.isnan(values).any():
        text += f" But {np.isnan(values).sum():,} of them have no number, and count as missing."
    progress.warn(text)


def _shared_meaning(values: Array, yes: Array, no: Array, parts: Sequence[Array]) -> str:
    """That on which the variables agree, if any shows one. The limits of one may lie above the values of another."""
    votes = {(marks_limits(yes[rows], values[rows]), marks_limits(no[rows], values[rows])) for rows in parts}
    meanings = {"not_detected" if by_yes else "detected" for by_yes, by_no in votes if by_yes != by_no}
    return meanings.pop() if len(meanings) == 1 else ""


def _meaning_of_yes(values: Array, yes: Array, no: Array, field: str) -> str:
    yes_marks_limits, no_marks_limits = marks_limits(yes, values), marks_limits(no, values)
    if yes_marks_limits != no_marks_limits:
        return "not_detected" if yes_marks_limits else "detected"
    # A column with one answer, given to most rows, says that those were detected.
    answered = yes | no
    has_one_answer = not yes.any() or not no.any()
    if has_one_answer and answered.mean() > 0.5 and not marks_limits(~answered & ~np.isnan(values), values):
        return "detected" if yes.any() else "not_detected"
    raise InputError(
        f"The numbers do not show whether yes in '{field}' means detected or not detected: neither answer stands "
        "beside a few low limits. Set QUALIFIER_MEANS to detected or not_detected."
    )


def marks_limits(marked: Array, values: Array) -> bool:
    """Whether the marked rows (n,) look like non-detects: their numbers are low and few, or they have none."""
    has_number = ~np.isnan(values)
    own, others = values[marked & has_number], np.sort(values[~marked & has_number])
    if not marked.any() or not len(others):
        return False
    if not len(own):
        return True
    # The chance that a marked number is the lower of a pair, with ties as half: Mann and Whitney's U, as a share.
    others_below = (np.searchsorted(others, own, "left") + np.searchsorted(others, own, "right")) / 2
    lower = 1 - float(others_below.mean()) / len(others)
    # A handful of raised limits above all the detections must not turn the detections into limits.
    if len(others) < min(len(own), LEAST_SAMPLES) and len(np.unique(own)) > len(np.unique(others)):
        return False
    if _are_few(own, others):
        return lower > 0.5
    return lower >= CLEARLY_LOWER and not _are_few(others, own)


def _are_few(numbers: Array, others: Array) -> bool:
    """Whether the numbers repeat, and far more than rounding makes the others do."""
    return 2 * len(np.unique(numbers)) <= len(numbers) and _tie_chance(numbers) > 2 * _tie_chance(others)


def _tie_chance(numbers: Array) -> float:
    """The chance that two of the numbers are equal."""
    counts = np.unique(numbers, return_counts=True)[1].astype(float)
    return float((counts * (counts - 1)).sum()) / max(len(numbers) * (len(numbers) - 1), 1)
