"""Numbers with their unit, and depth intervals."""

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns
from spvine.core.input.units import parse_middles, parse_quantities
from spvine.core.support.errors import InputError
from support.fields import clean, scatter


@pytest.mark.parametrize(
    "cells",
    [
        ["12.5%", "3 %", "<0.5%"],
        ["12,5 µg/L", "3ug/l", "<0,5"],
        ["1.25E1 mg/kg", "0.3D+01", "0.5 mg/kg U"],
        ["12.5 °C", "3 J °C", "ND (0.5) °C"],
    ],
)
def test_one_unit_throughout_is_set_aside(cells):
    numbers = parse_quantities(cells, "v")
    assert numbers.values.tolist() == [12.5, 3, 0.5]
    assert numbers.censored.tolist() == [0, 0, -1]


def test_a_word_after_a_few_numbers_is_no_unit():
    assert parse_quantities(["1", "2", "3 R"], "v").unreadable == ["3 R"]


def test_different_units_are_refused():
    with pytest.raises(InputError, match="different units: 'mg/kg', '%'"):
        clean(scatter(20), {"v": [f"{row} {'%' if row % 3 else 'mg/kg'}" for row in range(20)]})


@pytest.mark.parametrize(
    ("cells", "middles"),
    [
        (["0-0.5 m", "0.5 m - 1 m", "1\u20132m", "3 m"], [0.25, 0.75, 1.5, 3]),
        (["0-0,5", "-1 - -2", "10 to 20", "-4", "1e-1", 2.0, None], [0.25, -1.5, 15, -4, 0.1, 2, np.nan]),
    ],
)
def test_an_interval_is_its_middle(cells, middles):
    np.testing.assert_array_equal(parse_middles(cells, "depth")[0].values, middles)


def test_heights_may_be_intervals():
    cleaned = clean(scatter(20), {"v": range(20), "z": ["0-10 cm", "10-30 cm"] * 10}, Columns(("v",), height="z"))
    assert set(cleaned.samples.sites.height) == {5, 20}
