from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns
from spvine.core.input.numbers import parse_numbers
from spvine.core.input.times import parse_time_list, parse_times, time_label
from spvine.core.model.statistics import Statistics
from spvine.core.support.errors import InputError
from spvine.core.support.number_lists import parse_list
from support.fields import clean, scatter

NAN = np.nan


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([" 12.5 ", "12,5", "1.2E3", "\u22123", 7, "+.5"], [12.5, 12.5, 1200, -3, 7, 0.5]),
        (["12,5", "1,234", "0,001"], [12.5, 1.234, 0.001]),
        (["1,234.5", "1,234", "1,234,567"], [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234", "1\xa0234,5", "1'234"], [1234.5, 1234, 1234.5, 1234]),
        (["1.234", "999"], [1.234, 999]),
        ([None, NAN, "", " NA ", "#N/A", float("inf"), "1e999", "1_000", "12 mg", "1.2.3", "٣"], [NAN] * 11),
    ],
)
def test_numbers_as_people_write_them(cells, expected):
    np.testing.assert_array_equal(parse_numbers(cells, "v").values, expected)


@pytest.mark.parametrize("cells", [["1,234", "999"], ["1,234", "12.5"], ["1.234", "12,5"]])
def test_a_number_that_reads_two_ways_is_refused_with_the_example(cells):
    with pytest.raises(InputError, match=f"'{cells[0]}'.*two ways: 1.234 or 1234"):
        parse_numbers(cells, "v")


@pytest.mark.parametrize("seed", range(5))
def test_any_consistent_spelling_reads_back(seed):
    values = np.round(np.random.default_rng(seed).lognormal(5, 3, 50), 2)
    for thousands, mark in (("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")):
        cells = [f"{value:,.2f}".translate({ord(","): thousands, ord("."): mark}) for value in values]
        np.testing.assert_array_equal(parse_numbers(cells, "v").values, values)


def test_lists_and_the_names_that_they_give():
    for spelling in ("0,1; 0,5", "0.1, 0.5 0.1", "0.1:0.5:0.4"):
        assert parse_list(spelling, "Q") == (0.1, 0.5)
    names = Statistics.of("0.025,0.05,0.07,0.1,0.5,0.999", "500,0.8,-2,1e-7").names()
    assert names == [
        "mean",
        "sd",
        "q02_5",
        "q05",
        "q07",
        "q10",
        "q50",
        "q99_9",
        "p_gt_500",
        "p_gt_0_8",
        "p_gt_m2",
        "p_gt_0_0000001",
    ]
    for text in ("a", "nan", "1:2", "0:1e9:1e-9"):
        with pytest.raises(InputError, match="in Q"):
            parse_list(text, "Q")


@pytest.mark.parametrize(
    "cells",
    [
        ["2005-01-02", "2005-01-13T06:00"],
        [date(2005, 1, 2), datetime(2005, 1, 13, 7, tzinfo=timezone(timedelta(hours=1)))],
        ["02/01/2005", "13/01/2005 06:00:00"],
        ["2.1.2005", "13.1.2005 6:00"],
        ["1/2/2005 12:00 AM", "1/13/2005 6:00 am"],
        ["2005/01/02 00:00Z", "2005-01-13T04:30-01:30"],
    ],
)
def test_dates_as_people_write_them(cells):
    times, dated = parse_times([*cells, None], "t")
    assert dated
    assert np.isnan(times[2])
    assert [time_label(time, True) for time in times[:2]] == ["2005-01-02", "2005-01-13T06:00:00"]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2005", "03/03/2005"], "'01/02/2005'.*2005-02-01 or 2005-01-02"),
        (["2005-02-30"], "not a time"),
        (["13/01/2005", "01/13/2005"], "not a time"),
        (["2005-01-01", "soon"], "'soon'"),
    ],
)
def test_doubtful_dates_are_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        parse_times(cells, "t")


def test_number_times_and_lists_of_times():
    assert parse_times([1990, "1991", 1992.5], "t")[0].tolist() == [1990, 1991, 1992.5]
    assert parse_time_list("1970-01-02..1970-01-04, 1970-02-01", True, np.arange(9.0)) == (1, 2, 3, 31)
    with pytest.raises(InputError, match="model's times are dates"):
        parse_time_list("3", True, np.arange(9.0))


def test_repeats_are_dropped_and_coincident_values_averaged():
    xy = np.vstack([scatter(10), scatter(10)[[0, 0, 1]]])
    cleaned = clean(xy, {"v": [*range(1, 11), 1, 4, 2]}, Columns(("v",)))
    assert sorted(cleaned.samples.values[:, 0]) == [2, 2.5, *range(3, 11)]
    assert cleaned.skipped == 3


def test_each_sample_knows_its_rows_and_its_station():
    xy = scatter(14)[[*range(14), 2, 5]]
    values = [None, *range(2, 15), 3, 20]
    names = [f" well {row}" for row in range(1, 14)] + [7.0, "well 3", None]
    cleaned = clean(xy, {"v": values, "name": names}, Columns(("v",), station="name"))
    origins = cleaned.origins
    found = {value: (origins.rows(at), origins.station(at)) for at, value in enumerate(cleaned.samples.values[:, 0])}
    assert found[2] == ([2], "well 2")
    assert found[3] == ([3, 15], "well 3")
    assert found[14] == ([14], "7")
    assert [6, 16] in map(origins.rows, range(13))
    assert clean(xy, {"v": values}).origins.station(0) == ""
