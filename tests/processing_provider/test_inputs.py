"""Samples as people have them: each gives the clean layer's numbers, or a message that names the cause."""

import csv
import io
import re
from functools import partial

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from spvine.core.geometry.sites import Sites
from spvine.core.methods.model_file import read_model
from spvine.core.model.statistics import Statistics, statistics_at
from support.fields import gaussian, meuse, scatter
from support.qgis import QUICK_FIT, Log, bands_of, box, columns_of, layer_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
XY = meuse()["xy"][:60]
ZINC = meuse()["zinc"][:60]
LEAD = meuse()["lead"][:60]
ROWS = sorted(np.column_stack([XY, ZINC]).tolist())
TARGETS = XY[::6] + 30
TABLE = {"X_FIELD": "x", "Y_FIELD": "y", "CRS": "EPSG:28992"}


@pytest.fixture
def numbers(tmp_path):
    def fit_and_predict(layer, log=None, targets=TARGETS, **options):
        parameters = {"INPUT": layer, "FIELD": "zinc", "OUTPUT": tmp_path / "model.json"} | options
        path = run("fit", log, **parameters)["OUTPUT"]
        return statistics_at(read_model(path), Statistics(), Sites(targets))

    return fit_and_predict


@pytest.fixture
def rows_read(tmp_path):
    def fitted_rows(layer, log=None, **options):
        parameters = {"INPUT": layer, "FIELD": "zinc", **QUICK_FIT, "OUTPUT": tmp_path / "model.json"} | options
        samples = read_model(run("fit", log, **parameters)["OUTPUT"]).samples
        return sorted(np.column_stack([samples.sites.xy, samples.values]).tolist())

    return fitted_rows


@pytest.fixture(scope="module")
def expected(qgis, tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "model.json"
    run("fit", INPUT=layer_of(XY, zinc=ZINC), FIELD="zinc", OUTPUT=path)
    return statistics_at(read_model(path), Statistics(), Sites(TARGETS))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_file_formats_under_awkward_paths(numbers, expected, tmp_path, suffix):
    path = tmp_path / f"Böden 河 (neu).{suffix}"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(suffix)
    options.fileEncoding = "UTF-8"
    layer = layer_of(XY[::-1], x=XY[::-1, 0], y=XY[::-1, 1], **{"Zn µg": ZINC[::-1]})
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), QgsProject.instance().transformContext(), options)
    coordinates = TABLE if suffix in ("csv", "xlsx") else {}
    from_file = numbers(path, FIELD="Zn µg", OUTPUT=tmp_path / "é 河" / "m ü.json", **coordinates)
    np.testing.assert_array_equal(from_file, expected)


def csv_text(delimiter=",", header=("x", "y", "zinc"), spell=lambda value: f"{value:.1f}"):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(header)
    for row in np.column_stack([XY, ZINC]):
        writer.writerow(map(spell, row))
    return text.getvalue()


READABLE = {
    "byte-order mark": csv_text().encode("utf-8-sig"),
    "semicolons and decimal commas": csv_text(";", spell=lambda value: f"{value:.1f}".replace(".", ",")).encode(),
    "quoted decimal commas": csv_text(spell=lambda value: f"{value:.1f}".replace(".", ",")).encode(),
    "tabs": csv_text("\t").encode(),
    "letter case and padding": csv_text(header=("X", " Y", "Zinc ")).encode(),
    "thousands separators": csv_text(spell=lambda value: f"{value:,.1f}").encode(),
    "exponents and spaces": csv_text(spell=lambda value: f" {value:.7E} ").encode(),
    "empty rows": (csv_text().replace("\r\n", "\r\n\r\n", 3) + ",,\r\n,,\r\n").encode(),
    "Windows-1252": csv_text().replace("zinc", "zinc,Straße").replace("0\r\n", "0,Müller\r\n").encode("cp1252"),
    "UTF-16": csv_text().encode("utf-16"),
    "a title": ("Meuse survey\r\n" + csv_text()).encode(),
    "a padded title": ("Meuse survey,,\r\n,,\r\n" + csv_text()).encode(),
    "a separator line": ("sep=;\r\n" + csv_text(";")).encode(),
}


@pytest.mark.parametrize("name", READABLE)
def test_tables_as_spreadsheets_save_them(rows_read, tmp_path, name):
    (tmp_path / "table.csv").write_bytes(READABLE[name])
    assert rows_read(tmp_path / "table.csv", **TABLE) == ROWS


def test_delimited_text_selections_and_filters(rows_read, tmp_path):
    (tmp_path / "table.csv").write_text(csv_text() + "181000,333000,9e9\r\n")
    layer = QgsVectorLayer(
        f"{(tmp_path / 'table.csv').as_uri()}?xField=x&yField=y&crs=EPSG:28992", "text", "delimitedtext"
    )
    QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression("zinc < 1e9")
    assert rows_read(QgsProcessingFeatureSourceDefinition(layer.id(), True)) == ROWS
    layer.setSubsetString("zinc < 1e9")
    assert rows_read(layer) == ROWS
    QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize(
    ("kind", "wkt"),
    [("PointZ", "PointZ({} {} 5)"), ("PointM", "PointM({} {} 5)"), ("MultiPoint", "MultiPoint(({} {}))")],
)
def test_point_types(rows_read, kind, wkt):
    layer = layer_of([wkt.format(*point) for point in XY], kind=kind, zinc=ZINC)
    assert rows_read(layer) == ROWS


def test_the_parts_of_a_multipoint_are_samples(numbers):
    pairs = ["MultiPoint(({} {}), ({} {}))".format(*pair.ravel()) for pair in XY.reshape(-1, 2, 2)]
    multipoints = layer_of(pairs, kind="MultiPoint", zinc=ZINC[::2])
    single_points = layer_of(XY, zinc=np.repeat(ZINC[::2], 2))
    np.testing.assert_array_equal(numbers(multipoints), numbers(single_points))


def test_missing_values_and_repeats_are_skipped_and_counted(numbers, expected, tmp_path):
    log = Log()
    extra = [None, "", "NA", "nan", "lost", "-9999", "500", "500", str(ZINC[0])]
    layer = layer_of([*XY, *(XY[:6] + 7), None, "Point EMPTY", XY[0]], zinc=[*map(str, ZINC), *extra])
    np.testing.assert_array_equal(numbers(layer, log, NODATA_VALUE=-9999), expected)
    for count in ("2 rows with no location", "6 rows with no value", "1 rows that repeat", "such as 'lost'"):
        assert count in log.text
    results = run("fit", log, INPUT=layer, FIELD="zinc", OUTPUT=tmp_path / "model.json")
    assert results["SAMPLES_USED"] == 61
    assert results["SAMPLES_SKIPPED"] == 8
    assert "give it as NODATA_VALUE" in log.warnings[-2]
    assert "Please check 'zinc' = -9,999 in row 66" in log.warnings[-1]


def test_detection_limits_coincident_points_and_few_samples(numbers):
    log = Log()
    layer = layer_of([*XY[:30], XY[10], XY[11] + 1e-7], zinc=["<100"] * 5 + [*map(str, ZINC[5:30]), "1000", "900"])
    table = numbers(layer, log, targets=np.vstack([XY[[0, 10]], TARGETS]))
    assert 0 < table[0, 0] < 100
    assert table[1, 0] > 0
    assert table[0, 1] == (ZINC[10] + 1000) / 2
    assert np.isfinite(table).all()
    assert "5 values of 'zinc' are below a detection limit" in log.text
    assert "Merged 1 rows" in log.text
    assert "Only 31 samples" in log.warnings[0]


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_counts_with_many_zeros(numbers, method):
    xy = scatter(150)
    counts = np.floor(np.maximum(gaussian(xy, 25) - 0.2, 0) * 3)
    table = numbers(layer_of(xy, zinc=counts), targets=scatter(100, 1), METHOD=method)
    assert table.min() == 0
    assert np.mean(table[3] == 0) > 0.3
    assert table[3].max() >= 2


def test_feet_no_crs_and_degrees_give_the_same_map(numbers, expected):
    in_feet = numbers(layer_of(XY * 3.2808, "EPSG:2263", zinc=ZINC), targets=TARGETS * 3.2808)
    np.testing.assert_allclose(in_feet, expected, rtol=2e-3)
    log = Log()
    np.testing.assert_array_equal(numbers(layer_of(XY, "", zinc=ZINC), log), expected)
    assert "no CRS" in log.warnings[0]
    for longitude in (5, 180):
        local = Transformer.from_crs(
            f"+proj=aeqd +lat_0=60 +lon_0={longitude} +x_0=180500 +y_0=332500", "EPSG:4326", always_xy=True
        )
        samples, targets = (np.column_stack(local.transform(*points.T)) for points in (XY, TARGETS))
        in_degrees = numbers(layer_of(samples, "EPSG:4326", zinc=ZINC), targets=targets)
        np.testing.assert_allclose(in_degrees, expected, rtol=5e-3)


def test_a_map_across_the_antimeridian_stays_small(tmp_path):
    xy = scatter(60) / 10 + [175, -20]
    xy[:, 0] = (xy[:, 0] + 180) % 360 - 180
    layer = layer_of(xy, "EPSG:4326", v=gaussian(scatter(60), 30))
    fitted = run("fit", INPUT=layer, FIELD="v", OUTPUT=tmp_path / "m.json")
    options = {"MODEL": fitted["OUTPUT"], "PIXEL_SIZE": 0.5}
    path = run("interpolate", **options, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    assert bands_of(path)["mean"].shape[1] <= 21
    assert 175 < gdal.Open(path).GetGeoTransform()[0] < 176
    stack = run("simulate", **options, REALISATIONS=2, OUTPUT=tmp_path / "stack.tif")["OUTPUT"]
    first, second = bands_of(stack).values()
    cells_held_by_samples = np.sum(first == second)
    assert 50 < cells_held_by_samples <= 60


@pytest.mark.parametrize("method", ["auto", "classic", "archimedean"])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1)])
def test_ten_points_along_a_line(tmp_path, method, direction):
    xy = np.outer(np.arange(10.0), direction) * 10
    results = run(
        "fit",
        INPUT=layer_of(xy, v=np.sin(np.arange(10) / 2) + 2),
        FIELD="v",
        METHOD=method,
        TREND="quadratic",
        OUTPUT=tmp_path / "m.json",
    )
    path = run("interpolate", MODEL=results["OUTPUT"], PIXEL_SIZE=3, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    mean = bands_of(path)["mean"]
    assert mean.size >= 30
    assert np.isfinite(mean).all()


def test_small_differences_between_large_values_survive_in_the_raster(tmp_path):
    layer = layer_of(XY, v=1e9 + ZINC / 100)
    path = run("quickmap", INPUT=layer, FIELD="v", PIXEL_SIZE=100, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    assert 2 < np.ptp(bands_of(path)["mean"]) < 20


def test_no_dependence_is_stated_and_users_text_stays_text(tmp_path):
    log, name = Log(), r"<b>Zn</b> $\x{ & co$"
    run(
        "fit",
        log,
        INPUT=layer_of(scatter(200), **{name: np.random.default_rng(0).random(200)}),
        FIELD=name,
        OUTPUT=tmp_path / "m.json",
        REPORT=tmp_path / "r.html",
    )
    page = (tmp_path / "r.html").read_text()
    assert "no spatial dependence" in log.warnings[0]
    assert "no spatial dependence" in page
    assert "<b>" not in page
    assert "&lt;b&gt;Zn&lt;/b&gt;" in page


BAD_SAMPLES = {
    "Only 9 samples of 'zinc' are usable.*51 rows with no value": (XY, [*ZINC[:9], *[None] * 51], "EPSG:28992"),
    "Only 0 samples": (XY[:0], [], "EPSG:28992"),
    "All 60 usable samples are at one place": (XY * 0, ZINC, "EPSG:28992"),
    "60 usable samples of 'zinc' have the same value, 7": (XY, [7] * 60, "EPSG:28992"),
    "CRS is probably wrong": (XY, ZINC, "EPSG:4326"),
    "'1,022' in the field 'zinc' can be read two ways": (XY, [f"{value:,.0f}" for value in ZINC], "EPSG:28992"),
    "looks like a no-data value": (XY, [-3.4e38, *ZINC[1:]], "EPSG:28992"),
}


@pytest.mark.parametrize("cause", BAD_SAMPLES)
@pytest.mark.parametrize(
    ("algorithm", "options"),
    [("fit", {"FIELD": "zinc"}), ("quickmap", {"FIELD": "zinc"}), ("fitmultivariate", {"FIELDS": ["zinc", "lead"]})],
)
def test_bad_samples_are_refused_with_the_cause(tmp_path, cause, algorithm, options):
    xy, values, crs = BAD_SAMPLES[cause]
    layer = layer_of(xy, crs, zinc=values, lead=LEAD[: len(xy)])
    message = refusal(
        algorithm,
        tmp_path,
        INPUT=layer,
        **options,
        OUTPUT=tmp_path / ("out.tif" if algorithm == "quickmap" else "out.json"),
    )
    if "FIELDS" in options:
        cause = cause.replace(".*51 rows with no value", "")
    assert re.search(cause, message), message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"FIELD": "zink"}, "no field 'zink'. Its fields are: 'zinc', 'signed'"),
        ({"FIELD": "signed", "MARGIN": "lognormal"}, "lognormal margin cannot hold negative values.*-2"),
        ({"X_FIELD": "zinc"}, "X_FIELD and Y_FIELD go together"),
        ({"USE_Z": True}, "no Z"),
        ({"COVARIATE_FIELDS": ["zinc"]}, "own covariate"),
        ({"NEIGHBOURS": 65}, "between 1 and 64"),
        ({"SECTORS": 3}, "0, 4 or 8"),
        ({"LOWER_BOUND": 5, "UPPER_BOUND": 5}, "below UPPER_BOUND"),
    ],
)
def test_bad_choices_are_refused_with_the_cause(tmp_path, options, cause):
    layer = layer_of(XY, zinc=ZINC, signed=[-2, *ZINC[1:]])
    parameters = {"INPUT": layer, "FIELD": "zinc", "OUTPUT": tmp_path / "m.json"} | options
    assert re.search(cause, refusal("fit", tmp_path, **parameters))


def test_layers_without_points_are_refused(tmp_path):
    for layer, cause in (
        (layer_of([box(0, 0, 1, 1)], kind="Polygon", v=[1]), "not points"),
        (layer_of([None], kind="None", v=[1]), "X_FIELD and Y_FIELD"),
    ):
        assert cause in refusal("fit", tmp_path, INPUT=layer, FIELD="v", OUTPUT=tmp_path / "m.json")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"EXTENT": "0,1000,0,1000"}, r"extent lies 373,807 map units from the nearest sample"),
        ({"MASK": [box(0, 0, 1000, 1000)]}, "lies 373,807"),
        # A reprojection that fails leaves such corners.
        ({"MASK": ["Polygon((0 0, 1e999 1e999, 0 1, 0 0))"]}, "corner without finite coordinates"),
        (
            {"MASK": [box(179001, 330001, 179002, 330002)], "EXTENT": "179000,180000,330000,331000", "PIXEL_SIZE": 100},
            "No cell centre|No candidate",
        ),
        ({"PIXEL_SIZE": 0.001}, r"10,853,145,000,000 cells.*A PIXEL_SIZE of [\d.]+ fits"),
        ({"PIXEL_SIZE": 1e-300}, "A PIXEL_SIZE of"),
        ({"PIXEL_SIZE": -1}, "above 0"),
        ({"Z_LEVELS": "5"}, "fitted in 2D"),
        ({"TIMES": "5"}, "without time"),
        ({"MODEL": "nowhere.json"}, "no model file"),
    ],
)
@pytest.mark.parametrize("algorithm", ["interpolate", "simulate", "propose"])
def test_bad_grids_are_refused_with_the_cause(zinc_model, tmp_path, algorithm, options, cause):
    if "MASK" in options:
        options = options | {"MASK": layer_of(options["MASK"], kind="Polygon")}
    output = tmp_path / ("out.gpkg" if algorithm == "propose" else "out.tif")
    parameters = {"MODEL": zinc_model, "OUTPUT": output} | options
    assert re.search(cause, refusal(algorithm, tmp_path, **parameters))


def test_bad_statistics_and_formats_are_refused(zinc_model, tmp_path):
    refused = partial(refusal, MODEL=zinc_model)
    raster, points = tmp_path / "map.tif", tmp_path / "out.gpkg"
    assert "These do not: 5, 0" in refused("interpolate", tmp_path, QUANTILES="5,0.5,0", OUTPUT=raster)
    assert "'high' in THRESHOLDS" in refused("predict", tmp_path, INPUT=layer_of(XY), THRESHOLDS="high", OUTPUT=points)
    assert "probably wrong" in refused("predict", tmp_path, INPUT=layer_of(XY, "EPSG:4326"), OUTPUT=points)
    assert "must end in .tif" in refused("interpolate", tmp_path, OUTPUT=tmp_path / "map.png")
    assert "Two outputs" in refused("simulate", tmp_path, OUTPUT=tmp_path / "a.tif", SUMMARY=tmp_path / "a.tif")


def test_one_cell_just_outside_the_samples(zinc_model, tmp_path):
    log = Log()
    grid = {"MODEL": zinc_model, "EXTENT": "183000,183010,331000,331010", "PIXEL_SIZE": 10}
    mapped = run("interpolate", log, **grid, OUTPUT=tmp_path / "map.tif")
    assert bands_of(mapped["OUTPUT"])["mean"].shape == (1, 1)
    assert "outside the sampled area" in log.warnings[0]
    results = run("simulate", **grid, REALISATIONS=1, OUTPUT=tmp_path / "stack.tif", SUMMARY=tmp_path / "cells.tif")
    only_realisation = bands_of(results["OUTPUT"])["sim_1"]
    assert bands_of(results["SUMMARY"])["mean"] == only_realisation
    assert only_realisation > 0
    proposed = run("propose", **grid, COUNT=1, OUTPUT="memory:")
    assert columns_of(proposed["OUTPUT"])["xy"].tolist() == [[183005, 331005]]
    held = {**grid, "EXTENT": "181070,181080,333610,333620"}
    on_a_sample = run("simulate", **held, REALISATIONS=1, OUTPUT=tmp_path / "held.tif")
    assert bands_of(on_a_sample["OUTPUT"])["sim_1"] == 1022
