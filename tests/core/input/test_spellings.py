"""Codes, dates, angles, names and lists as people write them."""

import numpy as np
import pytest

from spvine.core.geometry.grid import Grid, same_crs
from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import Sites
from spvine.core.input.angles import angle_of
from spvine.core.input.numbers import decimal_mark_of, parse_numbers
from spvine.core.input.stations import station_numbers
from spvine.core.input.thresholds import typed_statistics
from spvine.core.input.times import parse_times, time_label, times_like_model
from spvine.core.support.advice import advising
from spvine.core.support.errors import InputError
from spvine.core.support.work import Progress
from support.fields import clean, scatter

SKEWED = np.random.default_rng(3).lognormal(1, 1, 60).round(2).tolist()


@pytest.fixture(autouse=True)
def every_parameter():
    with advising(lambda _: True):
        yield


def warnings_of(values):
    warnings = []
    clean(scatter(len(values)), {"v": values}, progress=Progress(warn=warnings.append))
    return [warning for warning in warnings if "NODATA_VALUE" in warning]


@pytest.mark.parametrize(
    "codes", [[-999.25], [-99.9], [-32768], [9999], [-777] * 2, [5555] * 3, [-9999, 9999, 9999], [-8888] * 2 + [-9999]]
)
def test_codes_for_missing_values_are_named(codes):
    (warning,) = warnings_of(SKEWED + codes)
    assert all(f"{code:g} in {codes.count(code)} rows" in warning for code in codes)


@pytest.mark.parametrize(
    "values",
    [
        [*SKEWED, 4321.5],
        SKEWED + [0] * 100,
        [*SKEWED, ">5000", ">5000"],
        [*range(-90, -30), -99, -99],
        [*range(900, 990), 999, 999],
        [0] * 50 + [1, 1, 2, 12, 12],
    ],
)
def test_real_extremes_are_not_taken_for_codes(values):
    assert warnings_of(values) == []


def test_the_other_columns_settle_the_decimal_mark():
    assert decimal_mark_of(["7,25", "A 1.5", "28.01.2021", 2.5]) == ","
    assert decimal_mark_of(["7,25", "1.5"]) == "."
    assert parse_numbers(["1,234", "999"], "v", ",").values.tolist() == [1.234, 999]
    assert parse_numbers(["1.234", "9.5"], "v", ",").values.tolist() == [1.234, 9.5]
    with pytest.raises(InputError, match="2.075 or 2075"):
        parse_numbers(["2.075", "999"], "v", ",")


@pytest.mark.parametrize(
    "cells",
    [
        [20190331, 20190401.0],
        ["201903310000", "201904010000"],
        ["31-Mar-2019", "1-APR-19"],
        ["March 31st, 2019", "Apr 1 2019 12:00 AM"],
        ["31. März 2019", "1 avr. 2019"],
        ["2019-Mar-31", "April 2019"],
        ["31/03/19", "01/04/19"],
        ["3/31/19", "4/1/19 0:00"],
    ],
)
def test_more_spellings_of_dates(cells):
    times, dated = parse_times(cells, "t")
    assert dated
    assert [time_label(time, True) for time in times] == ["2019-03-31", "2019-04-01"]


@pytest.mark.parametrize("cells", [["19/03/30", "19/03/31"], ["01/02/99", "02/03/99"], ["15/06/19", "15/06/20"]])
def test_short_years_that_read_two_ways_are_refused(cells):
    with pytest.raises(InputError, match="two ways"):
        parse_times(cells, "t")


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        ([31032019, 1042019], True),
        ([20190228, 20190230, 20190301], True),
        ([1990, 2005], False),
        ([44227, 44301], True),
    ],
)
def test_numbers_that_may_be_dates_get_a_warning(cells, warned):
    warnings = []
    times, _ = parse_times(cells, "date", Progress(warn=warnings.append))
    assert times.tolist() == cells
    assert bool(warnings) == warned


def test_compact_dates_are_read_as_the_model_read_them():
    assert times_like_model([19700131, 19700201], False, "t").tolist() == [19700131, 19700201]
    assert times_like_model([19700131], True, "t").tolist() == [30]


@pytest.mark.parametrize(
    "text",
    ["33°30'36\"S", "S 33° 30.6′", "-33 30 36", "33:30:36 s", "33d30m36sS", "33,51° S", "33º30'36''S", "33-30-36s"],
)
def test_angles(text):
    assert angle_of(text, "lat", "NS") == pytest.approx(-33.51)


@pytest.mark.parametrize("text", ["33.5", "500 261", "1'234", "1e5", "3E2", "33°75'", "north"])
def test_other_text_is_no_angle(text):
    assert angle_of(text, "x", "EW") is None


def test_a_station_is_one_however_its_name_is_typed():
    names = ["Süd A-1", "Süd\xa0A-1", " Su\u0308d  A\u20131\u200b", "SÜD a-1", "1a", "1A"]
    numbers = station_numbers(names, Sites(scatter(3)[[0, 0, 0, 0, 1, 2]]))
    assert len(set(numbers[:4])) == 1
    assert len(set(numbers)) == 3


@pytest.mark.parametrize(
    ("typed", "read"),
    [("0,5", "0 and 5"), ("1,000", "1 and 0"), ("2,500", "2 and 500"), ("12,75, 3,5", "12 and 75 and 3 and 5")]
    + [("10 000", "10 and 0"), ("1,000; 2,000", "1 and 2")]
    + [(plain, None) for plain in ("200,300", "0, 5", "0.5,1", "0,5; 1,5", "10,20,50", "0,10,20", "0:1:0.5", [0, 5])],
)
def test_thresholds_that_may_be_one_number_say_how_they_were_read(typed, read):
    warnings = []
    typed_statistics("0.5", typed, Progress(warn=warnings.append))
    assert len(warnings) == bool(read)
    assert all(f"is read as {read}." in warning for warning in warnings)


def test_polygons_in_degrees_hold_every_turn_of_a_longitude():
    across_greenwich = np.array([[-10, 0], [10, 0], [10, 10], [-10, 10]], float)
    zone = Polygons.of([[across_greenwich]]).reprojected(same_crs, "ZONES", geographic=True)
    assert zone.contains(np.array([[355.0, 5], [5, 5], [180, 5]])).tolist() == [True, True, False]
    assert zone.cells(Grid(0, 10, 10, 10, 36, 1)).tolist() == [0, 35]
