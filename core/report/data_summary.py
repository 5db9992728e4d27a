"""What was done to the data."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import ABOVE, BELOW, Samples, Source
from ..input.account import RowAccount
from ..support.text import percent_text


def describe_data(samples: Samples, source: Source, account: RowAccount | None) -> str:
    """The rows and the censored samples. A model that was read from a file has no `account`."""
    return f"{_rows(account, len(samples))} {_censored(samples, source)}"


def _rows(account: RowAccount | None, samples: int) -> str:
    if account is None:
        return f"The model holds {samples:,} samples. The report of its fit says which rows were skipped or merged."
    sentences = [f"{account.read:,} rows were read, and gave {samples:,} samples."]
    if account.skipped:
        sentences.append(f"Skipped: {'; '.join(account.skipped)}.")
    if account.merged:
        sentences.append(f"Merged into others at the same place: {account.merged:,} rows.")
    if not account.skipped and not account.merged:
        sentences.append("None was skipped or merged.")
    return " ".join(sentences)


def _censored(samples: Samples, source: Source) -> str:
    phrases = []
    for index, name in enumerate(source.variables):
        sides = samples.variable(index).sides
        for side, where in ((BELOW, "below a detection limit"), (ABOVE, "above a measuring range")):
            count = np.count_nonzero(sides == side)
            if count:
                phrases.append(f"{count:,} samples of {name} ({percent_text(count / len(sides))}) {where}")
    return f"Censored: {'; '.join(phrases)}." if phrases else "No value is censored."
