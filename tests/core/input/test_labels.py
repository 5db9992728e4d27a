"""Warnings from columns that were not chosen."""

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns, clean_samples
from spvine.core.input.labels import MOST_LABELS, LabelCollector
from spvine.core.input.table import Table
from support.fields import recorder, scatter

XY = scatter(60)
VALUES = np.random.default_rng(2).lognormal(2, 1, 60).round(2)


def named(xy, values, **others):
    """Those of the other columns that a warning names."""
    collector = LabelCollector(list(others), [])
    for row in zip(*others.values()):
        collector.add(row)
    progress, warnings = recorder()
    table = Table(xy, None, {"v": list(values)}, ["v", *others], label_columns=collector.columns())
    clean_samples(table, Columns(("v",)), "", False, (), progress)
    return [name for name in others if f"'{name}'" in " ".join(warnings)]


@pytest.mark.parametrize("flag", ["<", "U", "Not Detected"])
def test_the_variables_own_column_of_flags_is_named(flag):
    own, other = np.where(VALUES < 4, flag, "").tolist(), [flag, "", ""] * 20
    assert named(XY, np.maximum(VALUES, 4), a=other, b=own, stream=["U", "D"] * 30) == ["b"]


def test_flags_that_the_values_repeat_need_no_warning():
    assert named(XY, [f"<{4}" if value < 4 else value for value in VALUES], a=np.where(VALUES < 4, "<", "")) == []


def test_mixed_units_are_named_but_not_mixed_spellings():
    others = {"a": ["µg/L", "ug/l"] * 30, "b": ["mg/kg dw", "ppb"] * 30, "soil": ["sand/clay", "silt/loam"] * 30}
    assert named(XY, VALUES, **others) == ["b"]


@pytest.mark.parametrize(
    ("count", "factor", "labels", "expected"),
    [(50, 1.1, ("As", "Pb"), ["a"]), (6, 40, ("As", "Pb"), ["a"]), (50, 2, (1002, 1051), ["a"])]
    + [(6, 1.1, ("normal", "duplicate"), [])],
    ids=["two analytes", "a rare one", "codes", "field duplicates"],
)
def test_the_column_that_tells_averaged_rows_apart_is_named(count, factor, labels, expected):
    rows = [*range(60), *range(count)]
    others = {
        "a": [labels[0]] * 60 + [labels[1]] * count,
        "district": [f"D{row % 3}" for row in rows],
        "id": [f"S{row}" for row in range(len(rows))],
    }
    assert named(XY[rows], [*VALUES, *factor * VALUES[:count]], **others) == expected


def test_columns_of_measurements_are_not_kept():
    collector = LabelCollector(["id", "kind", "v"], ["v"])
    for row in range(MOST_LABELS + 1):
        collector.add([row, "ab"[row % 2], 1])
    assert [(column.name, column.labels) for column in collector.columns()] == [("kind", ["a", "b"])]
