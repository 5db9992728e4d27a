"""The samples that a fit asks its user to check."""

from __future__ import annotations

from collections.abc import Sequence

from ..validation.suspects import MOST_NAMED, Suspect
from .page import Page


def add_suspects(page: Page, suspects: Sequence[Suspect]) -> None:
    """The section for the result of `find_suspects`, or nothing if that is empty. It follows `add_data_summary`."""
    if not suspects:
        return
    page.heading("Samples to check")
    page.paragraph(
        "Please compare these values with their source. Each may be a real peak or dip, or a slip in a unit or a "
        "decimal mark. All of them are kept, and shape the map.",
        "warning",
    )
    columns = {
        "Row": [each.rows_text for each in suspects],
        "Station": [each.station for each in suspects],
        "Variable": [each.variable for each in suspects],
        "Value": [each.value_text for each in suspects],
        "Neighbours predict (90%)": [each.interval_text for each in suspects],
        "Why it is listed": [each.reason for each in suspects],
    }
    if not any(columns["Station"]):
        del columns["Station"]
    page.table(list(columns), zip(*columns.values()))
    page.paragraph(
        "Rows count from 1 below the header, or among the selected or filtered rows. A share is how far the map's mean "
        f"falls without the sample. At most {MOST_NAMED} samples of a variable are listed."
    )
