"""A monitoring network's tables: its stations' names, its zones through time, and the stations that can go."""

import geopandas
import numpy as np
import pandas
import pytest

import spvine
from spvine.core.input.cleaning import Columns
from spvine.core.methods.model_file import model_to_text
from support.fields import clean, scatter
from support.monitoring import YEARS, monitored
from support.qgis import Log, box, columns_of, layer_of, refusal, run
from support.reports import assert_fit_for_a_client

pytestmark = pytest.mark.usefixtures("qgis")
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 20}


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "plume.json"
    path.write_text(model_to_text(monitored(0.5)))
    return path


def dropped(model_file, log=None, **options):
    return columns_of(run("dropstations", log, MODEL=model_file, **GRID, OUTPUT="memory:", **options)["OUTPUT"])


def test_a_station_keeps_the_commonest_spelling_of_its_name():
    xy, names = np.tile(scatter(4), (3, 1)), ["mw 1", 7.0, None, "b", "MW  1", 7.0, None, "b", "MW 1", 7.0, None, "b"]
    columns = {"v": np.arange(12.0), "t": np.repeat([1, 2, 3], 4), "name": names}
    cleaned = clean(xy, columns, Columns(("v",), time="t", station="name"))
    by_value = dict(zip(cleaned.samples.values[:, 0], cleaned.source.station_names(cleaned.samples)))
    assert [by_value[each] for each in range(4)] == ["MW 1", "7", "", "b"]


def test_the_screens_of_a_nest_whose_results_are_merged_are_one_station(tmp_path):
    xy = np.tile(scatter(9)[[0, *range(9)]], (2, 1))
    layer = layer_of(xy, v=scatter(20, 1)[:, 0], t=np.repeat([1.0, 2.0], 10), name=[*"ABCDEFGHIJ"] * 2)
    fields = {"FIELD": "v", "TIME_FIELD": "t", "STATION_FIELD": "name", "METHOD": "gaussian"}
    run("fit", INPUT=layer, **fields, OUTPUT=tmp_path / "m.json")
    assert "A / B" in dropped(tmp_path / "m.json", COUNT=7, KEEP_NAMES="C,D")["station"]
    assert set(dropped(tmp_path / "m.json", COUNT=7, KEEP_NAMES="B,C")["station"]) == set("DEFGHIJ")


def test_validation_s_points_keep_their_station(model_file):
    points = columns_of(run("crossvalidate", MODEL=model_file, SCHEME="kfold", FOLDS=2, OUTPUT="memory:")["OUTPUT"])
    np.testing.assert_array_equal(np.unique(points["xy"][points["station"] == "MW9"], axis=0), scatter(12, 2)[:1])


def test_stations_are_kept_by_name_by_point_and_by_polygon(model_file):
    first = dropped(model_file, COUNT=2)
    assert first["rank"].tolist() == [1, 2]
    assert first["last_time"].tolist() == [2015, 2015]
    names, log = first["station"].tolist(), Log()
    polygons = layer_of([box(x - 0.1, y - 0.1, x + 0.1, y + 0.1) for x, y in first["xy"]], kind="Polygon")
    ways = [{"KEEP_NAMES": "; ".join(names).lower()}, {"KEEP": ",".join(names)}, {"KEEP": polygons}]
    ways.append({"KEEP": layer_of([*(first["xy"] + 0.2), (500, 500)])})
    for way in ways:
        others = dropped(model_file, log, COUNT=18, **way)["station"]
        assert {*others, *names} == {f"MW{number}" for number in range(1, 21)}
    assert log.warnings == ["KEEP has features that lie at no station of this model: '3'."]
    assert not set(spvine.drop_stations(monitored(0.5), 18, keep=names, progress=False).station) & set(names)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"KEEP_NAMES": "MW1, MW99"}, "'MW99' cannot be kept"),
        ({"KEEP": [(500, 500)]}, "No feature of KEEP lies at a station"),
        ({"COUNT": 19}, "only 18 of the 20"),
        ({"CRITERION": "misclassification"}, "needs a THRESHOLD"),
        ({"NEW_STATIONS": "memory:"}, "needs a NEW_COUNT"),
    ],
)
def test_what_cannot_be_ranked_is_refused(model_file, tmp_path, options, cause):
    options = {name: layer_of(value) if name == "KEEP" else value for name, value in options.items()}
    assert cause in refusal("dropstations", tmp_path, MODEL=model_file, **GRID, **options, OUTPUT=tmp_path / "d.gpkg")


def test_the_table_of_zones_has_their_fields_and_a_row_per_time(model_file, tmp_path):
    shapes, fields = [box(0, 0, 60, 100), box(60, 0, 100, 100)], {"zone": ["west", "=east"], "area": [1.0, 2.0]}
    options = {"REALISATIONS": 3, "THRESHOLDS": "10", "TIMES": "2014,2015", "OUTPUT": tmp_path / "s.tif"}
    zones = layer_of(shapes, kind="Polygon", **fields)
    run("simulate", MODEL=model_file, **GRID, **options, ZONES=zones, ZONE_TABLE=tmp_path / "qgis.csv")
    spvine.simulate(
        monitored(0.5),
        tmp_path / "p.tif",
        spvine.GridOptions(20, (0, 0, 100, 100), times=[2014, 2015]),
        realisations=3,
        thresholds=[10],
        zones=geopandas.GeoDataFrame(fields, geometry=geopandas.GeoSeries.from_wkt(shapes)),
        zone_table=tmp_path / "python.csv",
        progress=False,
    )
    table = pandas.read_csv(tmp_path / "qgis.csv")
    pandas.testing.assert_frame_equal(table, pandas.read_csv(tmp_path / "python.csv"), check_dtype=False)
    expected = [["west", 2014, 6000], ["west", 2015, 6000], ["'=east", 2014, 4000], ["'=east", 2015, 4000]]
    assert table[["zone", "time", "area"]].values.tolist() == expected


def test_the_report_follows_a_cut_off_through_time_and_speaks_of_no_ore(model_file, tmp_path):
    outputs = {"OUTPUT": tmp_path / "s.tif", "REPORT": tmp_path / "s.html", "ZONE_TABLE": "memory:"}
    grid = GRID | {"PIXEL_SIZE": 100 / 15}
    results = run("simulate", MODEL=model_file, **grid, REALISATIONS=10, CUTOFFS="10", TREND_TABLE="memory:", **outputs)
    page, trends = outputs["REPORT"].read_text(), columns_of(results["TREND_TABLE"])
    assert trends["quantity"].tolist() == ["area", "mass"]
    assert trends["verdict"][1] == "shrinking"
    assert "The mass of value is shrinking" in page
    assert f"Per unit of year it changes by −{-trends['rate'][1]:.0f}%" in page
    assert "Concentration and area at 2015" in page
    assert page.count("<img") == 3
    assert_fit_for_a_client(page)
    assert " grade" not in page.lower()
    assert columns_of(results["ZONE_TABLE"])["time"].tolist() == YEARS.tolist()
