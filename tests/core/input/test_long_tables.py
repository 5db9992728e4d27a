"""A row per station, date and analyte, with the coordinates in a second table."""

import numpy as np
import pytest

from spvine.core.input.cleaning import clean_variables
from spvine.core.input.locations import with_locations
from spvine.core.input.names import rows_by_name, split_names
from spvine.core.input.results import Limits
from spvine.core.input.survey import Columns, read_survey
from spvine.core.input.table import Table
from spvine.core.input.text_table import read_text_table
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import clean, recorder, scatter

XY = scatter(12)
VALUES = np.arange(1.0, 13)


def table_of(xy, **columns):
    return Table(np.array(xy, float), None, {name: list(cells) for name, cells in columns.items()}, list(columns))


def survey_of(columns, **roles):
    table = table_of(np.tile(XY, (2, 1)), **columns)
    return read_survey(table, Columns(("v",), variable_names="what", **roles), "", False, (), SILENT)


def test_names_that_differ_in_case_or_spacing_are_one():
    found = rows_by_name(["Round 10", "round  2 ", "Round 2", None, "ROUND2", "Round 2", "NA ", "n/a", 3.0, "03"])
    assert {name: rows.tolist() for name, rows in found.items()} == {
        "03": [8, 9],
        "NA": [6],
        "Round 2": [1, 2, 4, 5],
        "Round 10": [0],
    }
    assert list(found)[-1] == "Round 10"


def test_a_list_keeps_names_with_commas_whole():
    known = ["1,2-Dichloroethane", "Lead", "Lead, total"]
    assert split_names("lead, total; 1,2-dichloroethane,Lead, tin", known) == [
        "lead, total",
        "1,2-dichloroethane",
        "Lead",
        "tin",
    ]


def test_a_long_table_gives_the_samples_of_the_wide_one():
    survey = survey_of({"v": [*VALUES, *VALUES**2], "what": ["Zn", "zn ", "Zn"] * 4 + ["Cu"] * 12})
    both = clean_variables(survey, survey.chosen("ZN, cu", "VARIABLE"), SILENT)
    wide = clean(XY, {"Zn": VALUES, "Cu": VALUES**2})
    np.testing.assert_array_equal(both.samples.values, wide.samples.values)
    assert (both.source.variables, both.account.merged) == (("Zn", "Cu"), 0)
    copper = clean_variables(survey, survey.chosen("Cu", "VARIABLE"), SILENT)
    assert copper.skipped == 0
    assert copper.origins.rows(int(copper.samples.values.argmax())) == [24]
    with pytest.raises(InputError, match="VARIABLE names 'Pb', but 'what' holds 'Cu', 'Zn'"):
        survey.chosen("Pb", "VARIABLE")


def test_one_variable_s_dates_and_flags_are_read_as_the_others_show():
    columns = {
        "v": [1, 1, 1, 1, *VALUES[4:], *[500] * 12],
        "what": ["a"] * 12 + ["b"] * 12,
        "found": ["N"] * 4 + ["Y"] * 8 + ["N"] * 12,
        "date": ["25/03/2020"] * 12 + ["01/02/2020"] * 12,
    }
    survey = survey_of(columns, time="date", limits=Limits(qualifier_fields=("found",)))
    first, second = (survey.results(variable, SILENT) for variable in survey.variables)
    assert np.count_nonzero(first.sides) == 4
    assert (first.nothing_detected, second.nothing_detected) == (False, True)
    assert survey.sites.time[0] - survey.sites.time[-1] == 53


def joined(stations, located, xy):
    progress, warnings = recorder()
    results = table_of(np.full((len(stations), 2), np.nan), well=stations)
    return with_locations(results, table_of(xy, id=located, top=range(len(xy))), "well", "id", progress), warnings


def test_stations_find_their_place_and_the_lost_ones_are_listed():
    located = ["MW 1", "1a", "1A", "007", "MW 1", "dry"]
    table, warnings = joined(["mw1 ", "1A", 7.0, "MW9", "dry"], located, [*XY[:4], XY[0], [np.nan] * 2])
    np.testing.assert_array_equal(table.xy, [XY[0], XY[2], XY[3], [np.nan] * 2, [np.nan] * 2])
    assert table.cells("well")[:3] == ["MW 1", "1A", "007"]
    assert table.cells("top") == [0, 2, 3, None, None]
    assert warnings == ["2 rows are left out, since LOCATIONS has no point for their stations: 'MW9', 'dry'."]


@pytest.mark.parametrize(("station", "cause"), [("B1", "different places for 'B1'"), ("C", "No station in 'well'")])
def test_a_doubtful_or_an_empty_join_is_refused(station, cause):
    with pytest.raises(InputError, match=cause):
        joined([station], ["b1", "B 1"], XY[:2])


def test_a_row_without_any_number_is_neither_units_nor_a_header(tmp_path):
    (tmp_path / "t.csv").write_text("well,what,v,unit\nA,Lead,ND,mg/L\n\nB,Lead,n.d.,mg/L\nC,Lead,3,mg/L\n")
    table = read_text_table(tmp_path / "t.csv", ["well", "what", "v", "unit"], SILENT)
    assert [row[0] for row in table.rows()] == ["A", "B", "C"]
