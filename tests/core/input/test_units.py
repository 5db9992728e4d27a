"""Numbers with their unit, and depth intervals."""

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns
from spvine.core.input.conversion import converted, is_convertible, parse_unit
from spvine.core.input.results import Limits, Units, read_results
from spvine.core.input.table import Table
from spvine.core.input.units import parse_middles, parse_quantities
from spvine.core.support.errors import InputError
from support.fields import clean, recorder, scatter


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


@pytest.mark.parametrize(("other", "cause"), [("mg/L", "not of one kind"), ("grains", "different units")])
def test_units_of_different_kinds_are_refused(other, cause):
    with pytest.raises(InputError, match=f"{cause}.*'mg/kg'.*'{other}'"):
        clean(scatter(20), {"v": [f"{row} {other if row % 3 == 1 else 'mg/kg'}" for row in range(20)]})


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("ug/l", "µg/L; μg/l; UG/L; mcg/L; Âµg/L; µg l-1; µg·L⁻¹; ug / litre; micrograms per liter; ng/mL; mg/m³"),
        ("mg/kg", "ppm; PPM; g/t; µg/g; mg kg^-1; mg/Kg dw; mg/kg (dry weight); mg/kg d.w.; mg/kg TS; [mg/kg]"),
        ("%", "wt%; wt. %; g/100 g; percent; % w/w; % dw"),
        ("cmolc/kg", "meq/100g; cmol(+)/kg; cmol+/kg"),
        ("mg/L as N", "mg N/l; mg-N/L; mg/l N"),
        ("ug/m3", "µg m-3; ng/L"),
        ("mmol/l", "mM"),
        ("m", "metres; Meter"),
    ],
)
def test_the_spellings_of_a_unit_are_one(unit, spellings):
    assert parse_unit(unit).known
    assert [each for each in spellings.split("; ") if parse_unit(each) != parse_unit(unit)] == []


@pytest.mark.parametrize(
    ("source", "target", "result"),
    [("ug/l", "mg/l", 0.009), ("%", "ppm", 9e4), ("ppb", "g/t", 0.009), ("mg/100g", "mg/kg", 90)]
    + [("g/m3", "ng/l", 9e6), ("pCi/L", "Bq/m3", 333), ("dS/m", "µS/cm", 9000), ("mm", "m", 0.009)],
)
def test_a_conversion_gives_the_number_that_one_would_write(source, target, result):
    assert is_convertible(source, target)
    assert converted(np.array([9.0]), source, target).tolist() == [result]


@pytest.mark.parametrize(
    "pair", ["ppm, mg/L", "mg/L, mg/L as N", "mg/kg, mg/kg ww", "mmol/L, mg/L", "ppt, ppb", "mM, mm"]
)
def test_kinds_are_kept_apart(pair):
    assert not is_convertible(*pair.split(", "))


def read(cells, units=None, field="v", wanted="", limits=None):
    """The values in the order of the rows, the unit and the warnings."""
    progress, warnings = recorder()
    table = Table(scatter(len(cells)), None, {field: cells, "u": units, "l": limits}, [field, "u", "l"])
    roles = Limits(limit_fields=("l",) if limits else ()), (), progress, Units("u" if units else "", wanted)
    results = read_results(table, field, field, *roles)
    return np.nan_to_num(results.values, nan=-1).tolist(), results.unit, " ".join(warnings)


def test_values_and_limits_come_in_the_commonest_unit_or_the_wanted_one():
    cells, limits = ["2", "ND<5", "0.3", "ND", "ND", "7", ""], [None, None, None, "4", "6 ug/l", None, None]
    units = ["mg/L", "ug/l", "mg/l", "µg/L", "mg/l", "mg/L", "metres"]
    assert read(cells, units, limits=limits[:4] + [None] * 3)[1] == "mg/L"
    assert read(cells, units, wanted="µg/L", limits=[*limits[:3], "4 ug/l", *limits[4:]])[:2] == (
        [2000, 5, 300, 4, 6, 7000, -1],
        "µg/L",
    )
    assert read(["2", "ND", "3"], ["mg/L", "ug/L", "mg/L"], limits=[None, "4", None])[0] == [2, 0.004, 3]
    assert read(["1 %", "20 mg/kg", "<5 mg/kg"])[:2] == ([10_000, 20, 5], "mg/kg")


def test_a_unit_that_the_table_does_not_state_only_labels():
    assert read([1, 2], wanted="ppb") == ([1, 2], "ppb", "")
    assert read([1, 2], field="Zn (mg/kg)") == ([1, 2], "mg/kg", "")
    assert read([1, 2], field="depth_m")[1] == ""


def test_a_row_without_a_unit_takes_the_only_one_and_is_not_guessed_among_several():
    values, _, warning = read([1, 2, 3], ["mg/l", "", "mg/L"], wanted="ug/l")
    assert (values, "taken to be in 'mg/l'" in warning) == ([1000, 2000, 3000], True)
    values, _, warning = read([1, 2, 3, 4], ["mg/l", None, "ug/l", "mg/l"])
    assert (values, "count as missing" in warning) == ([1, -1, 0.003, 4], True)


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
