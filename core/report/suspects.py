"""The samples that a fit asks its user to check."""

from __future__ import annotations

from collections.abc import Sequence

from ..support.text import estimate_text, series_text
from ..validation.suspects import MOST_NAMED, Suspect
from .page import Numeral, Section

MOST_NOTED = 3


def suspect_notes(suspects: Sequence[Suspect]) -> list[str]:
    """The first few, for the top of a report."""
    named = [f"{each.variable} of {each.value_text} in row {each.rows[0]}" for each in suspects[:MOST_NOTED]]
    if len(suspects) > MOST_NOTED:
        named.append(f"{len(suspects) - MOST_NOTED:,} more")
    return [f"Some results stand out, and should be compared with their source: {series_text(named)}."] if named else []


def _interval_text(low: float, high: float) -> str:
    return " to ".join(estimate_text(end, high - low) for end in (low, high))


def add_suspects(page: Section, suspects: Sequence[Suspect]) -> None:
    """The section for the result of `find_suspects`, or nothing if that is empty."""
    if not suspects:
        return
    page.heading("Samples to check")
    page.paragraph(
        "Please compare these values with their source. Each may be a real peak or dip, or a slip in a unit or a "
        "decimal mark. All of them are kept, and shape the map.",
        "lead",
    )
    columns: dict[str, Sequence[str]] = {
        "Row": [each.rows_text for each in suspects],
        "Station": [each.station for each in suspects],
        "Variable": [each.variable for each in suspects],
        "Value": [Numeral(each.value_text) for each in suspects],
        "Neighbours predict (90%)": [Numeral(_interval_text(*each.interval)) for each in suspects],
        "Why it is listed": [each.reason for each in suspects],
    }
    if not any(columns["Station"]):
        del columns["Station"]
    page.table(list(columns), zip(*columns.values()))
    page.paragraph(
        "Rows count from 1 below the header, or among the selected or filtered rows. A share is how far the map's mean "
        f"falls without the sample. At most {MOST_NAMED} samples of a variable are listed."
    )
