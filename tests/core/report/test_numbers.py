"""The digits of a report's numbers."""

import numpy as np
import pytest

from spvine.core.report.page import Page
from spvine.core.report.pictures import tick_text
from spvine.core.support.text import estimate_text, exact_text, percent_text, quantity_text, series_text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12345.6, "12,300"),
        (999.7, "1,000"),
        (3.2975, "3.30"),
        (0.000012345, "0.0000123"),
        (-25.83, "−25.8"),
        (5.84e8, "584,000,000"),
        (0.0, "0"),
        (np.nan, "–"),
    ],
)
def test_an_estimate_has_three_digits_and_no_exponent(value, text):
    assert estimate_text(value) == text


def test_values_that_differ_little_get_the_digits_that_tell_them_apart():
    assert [estimate_text(level, 0.6) for level in (578.312, 578.905001)] == ["578.31", "578.91"]
    assert estimate_text(1782.4, 1667.0) == "1,780"


def test_a_limit_keeps_its_digits():
    assert [exact_text(each) for each in (0.00002, 12500, 0.1 + 0.2, -0.0)] == ["0.00002", "12,500", "0.3", "0"]
    assert (quantity_text(0.35, "%"), quantity_text(1250, "mg/kg")) == ("0.35%", "1,250 mg/kg")


def test_only_none_and_all_are_0_and_100_percent():
    assert [percent_text(each) for each in (0, 0.004, 0.256, 0.996, 1)] == ["0%", "<1%", "26%", ">99%", "100%"]


def test_a_table_rounds_estimates_but_not_counts():
    page = Page()
    page.table(["samples", "area"], [[np.int64(12345), 12345.0]])
    assert '>12,345</td><td class="number">12,300<' in page.html()


def test_ticks_are_short_and_coordinates_whole():
    assert [tick_text(*each) for each in ((2.5e6, 8e6), (1500, 2000), (5e-17, 1))] == ["2.5M", "1,500", "0"]
    assert tick_text(5_700_000, 2e6, grouped=False) == "5700000"


def test_a_series_stays_clear_where_its_items_have_commas():
    assert series_text(["1,200 m²", "tin", "zinc"]) == "1,200 m², tin and zinc"
    assert series_text(["1,2-Dichloroethane", "tin", "zinc"]) == "1,2-Dichloroethane; tin and zinc"
