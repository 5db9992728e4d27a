"""Covariates that name a class, such as land use, as text or as codes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_COVARIATE_CLASSES
from .numbers import is_missing
from .units import parse_quantities

UNSEEN = -1
_SHORT_LABEL = re.compile(r"\d{0,3}[a-z]?|\d*(uj|nd)|tr")


def holds_text(cells: Sequence[object], name: str, table_mark: str = ".") -> bool:
    """Whether most of the cells that say anything are not numbers. A few notes among numbers do not make classes."""
    present = [cell for cell in cells if not is_missing(cell)]
    return _are_short_labels(present) or 2 * len(parse_quantities(cells, name, table_mark).unreadable) > len(present)


def _are_short_labels(cells: Sequence[object]) -> bool:
    """Whether the cells are like 1B, 3D, 4 and T, which could also pass for results with a laboratory's flag."""
    count_of = Counter(str(cell).strip().casefold() for cell in cells)
    if not all(map(_SHORT_LABEL.fullmatch, count_of)):
        return False
    # U, J and ND after whole numbers, or a T among them, are flags after all.
    lettered = [label for label in count_of if not re.fullmatch(r"\d+(u|uj|j|nd)?|u|nd|t|tr", label)]
    are_most = 2 * sum(count_of[label] for label in lettered) > len(cells)
    return are_most or (bool(lettered) and 4 * len(count_of) <= len(cells))


def label_of(cell: object) -> str | None:
    """The class that a cell names, or None. Case and spacing do not count, and 3, 3.0 and "03" are one code."""
    text = " ".join(str(cell).split()).casefold()
    # "None" is a class of its own where, say, the covariate is the kind of drainage.
    if cell is None or (is_missing(cell) and text != "none"):
        return None
    try:
        # Seven digits survive a raster of single precision.
        number = float(text)
        return str(int(number)) if number.is_integer() else f"{number:.7g}"
    except ValueError:
        return text


def find_labels(cells: Sequence[object], name: str) -> tuple[str, ...]:
    """The classes among the cells, in the order of their labels."""
    labels = sorted({label for label in map(label_of, set(cells)) if label is not None})
    require(
        len(labels) <= MOST_COVARIATE_CLASSES,
        f"The covariate '{name}' has {len(labels):,} classes, and the limit is {MOST_COVARIATE_CLASSES}. Group them, "
        "or leave it out if it names each sample.",
    )
    return tuple(labels)


def without_codes(cells: Sequence[object], nodata: Sequence[float]) -> list[object]:
    """The cells with None for the no-data codes."""
    codes = set(map(label_of, nodata))
    return [None if label_of(cell) in codes else cell for cell in cells]


def class_indices(cells: Sequence[object], labels: Sequence[str]) -> Array:
    """Each cell's index (n,) among the labels; `UNSEEN` for another class, and NaN for none."""
    index_of_label: dict[str | None, float] = {label: index for index, label in enumerate(labels)}
    index_of_label[None] = np.nan
    index_of_cell = {cell: index_of_label.get(label_of(cell), UNSEEN) for cell in set(cells)}
    return np.array([index_of_cell[cell] for cell in cells], float)


def cells_of_codes(codes: Array) -> list[object]:
    """A raster's values (n,) as cells, with None for no data."""
    cells: Array = np.where(np.isnan(codes), np.array(None), codes)
    return cells.tolist()


def commonest(indices: Array) -> float:
    """The most frequent class; the first in the order of labels among equally frequent ones."""
    return float(Counter(sorted(indices.tolist())).most_common(1)[0][0])
