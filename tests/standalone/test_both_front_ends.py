"""Each job gives the same results, warnings and report through QGIS on three threads, and through Python."""

import dataclasses
import html
import importlib
import inspect
import json
import re
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException

import spvine
from support.fields import gaussian, scatter
from support.qgis import Log, bands_of, box, columns_of, layer_of, run
from support.released import algorithms
from support.reports import APPENDIX, assert_fit_for_a_client

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(40)
FIRST = np.exp(gaussian(XY)).round(3)
# The cell that is no number makes every job that reads it warn.
COLUMNS = {"a": ["<b>lost", *map(str, FIRST[1:])], "b": (FIRST * np.random.default_rng(2).uniform(1, 3, 40)).round(3)}
ZONES = [box(0, 0, 50, 100), box(50, 0, 100, 100)]
HOLES = {
    "collars": {"hole": ["A"], "x": [1.0], "y": [2.0], "z": [3.0]},
    "intervals": {"hole": ["A", "A", "B"], "from": [0.0, 1.0, 0.0], "to": [1.5, 4.0, 1.0], "cu": [1.0, 2.0, 3.0]},
}
MAP = {"pixel_size": 20, "thresholds": [1.5], "clip": True}
# For each algorithm: its function, that function's positional arguments, the options, and the files that both write.
JOBS = {
    "fit": ("fit", "input field", {"field": "a", "method": "gaussian"}, ["report.html"]),
    "fitmultivariate": (
        "fit_multivariate",
        "input fields",
        {"fields": ["a", "b"], "method": "gaussian", "transform": "pca"},
        ["report.html"],
    ),
    "quickmap": (
        "quick_map",
        "input field output grid",
        {"field": "a", **MAP},
        ["output.tif", "reach.tif", "report.html", "output_model.json"],
    ),
    "mapmany": (
        "map_many",
        "input output grid",
        {"fields": ["a"], "unit": "ppm", "pixel_size": 20},
        ["report.html"],
    ),
    "interpolate": ("interpolate", "model output grid", MAP, ["output.tif", "reach.tif"]),
    "predict": ("predict", "model input", {"quantiles": [0.2], "thresholds": [1.5]}, []),
    "crossvalidate": ("cross_validate", "model", {"scheme": "kfold", "folds": 3}, ["report.html"]),
    "simulate": (
        "simulate",
        "model output grid",
        {"pixel_size": 10, "realisations": 4, "thresholds": [1.5], "zones": ZONES},
        ["output.tif", "summary.tif", "tonnage.csv", "report.html"],
    ),
    "propose": (
        "propose",
        "model count grid",
        {"count": 3, "budget": 2, "pixel_size": 25},
        ["gain.tif", "report.html"],
    ),
    "dropstations": (
        "drop_stations",
        "model count grid",
        {"count": 3, "threshold": 2, "new_count": 1, "pixel_size": 25},
        ["report.html"],
    ),
    "composite": ("composite", "collars intervals fields", {"fields": ["cu"], "length": 2}, ["problems.csv"]),
    "designevents": (
        "design_events",
        "input fields",
        {"fields": ["a", "b"], "margin": "lognormal", "bootstrap": 0},
        ["report.html"],
    ),
}

for _, _, its_options, its_files in JOBS.values():
    its_options |= {"title": "<i>Site & $co$"} if "report.html" in its_files else {}


@pytest.fixture(scope="module")
def model_file(qgis, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "b.json"
    return run("fit", INPUT=layer_of(XY, **COLUMNS), FIELD="b", METHOD="gaussian", OUTPUT=path)["OUTPUT"]


def paths_in(folder, algorithm):
    return {name.partition(".")[0]: folder / name for name in JOBS[algorithm][3]}


def through_qgis(algorithm, model_file, paths, log):
    parameters = {name.upper(): value for name, value in (JOBS[algorithm][2] | paths).items()}
    parameters |= {"INPUT": layer_of(XY, **COLUMNS), "MODEL": model_file, "THREADS": 3}
    parameters |= {name.upper(): layer_of([None] * len(own["hole"]), "", "None", **own) for name, own in HOLES.items()}
    if "ZONES" in parameters:
        parameters |= {"ZONES": layer_of(ZONES, kind="Polygon"), "ZONE_SUMMARY": "memory:"}
    return run(algorithm, log, **{"OUTPUT": "TEMPORARY_OUTPUT"} | parameters)


def through_python(algorithm, model_file, paths, progress=False):
    function, positional, options, _ = JOBS[algorithm]
    keywords = options | paths
    if algorithm == "mapmany":
        keywords["output"] = paths["report"].with_name("maps")
    if "zones" in keywords:
        keywords["zones"] = geopandas.GeoDataFrame(geometry=geopandas.GeoSeries.from_wkt(ZONES), crs=28992)
    inputs = {
        "input": geopandas.GeoDataFrame(COLUMNS, geometry=geopandas.points_from_xy(*XY.T), crs=28992),
        "model": spvine.load_model(model_file),
        "grid": spvine.GridOptions(keywords.pop("pixel_size", None)),
    }
    inputs |= {name: pandas.DataFrame(columns) for name, columns in HOLES.items()}
    arguments = [inputs[name] if name in inputs else keywords.pop(name) for name in positional.split()]
    return getattr(spvine, function)(*arguments, **keywords, progress=progress)


def content_of(path):
    """What a file holds, apart from pictures and from the way in which each library spells the CRS."""
    if path.suffix == ".tif":
        return bands_of(path)
    if path.suffix == ".csv":
        return pandas.read_csv(path)
    if path.suffix == ".json":
        return re.sub(r'"crs": "(\\.|[^"\\])*"', "", json.dumps(json.loads(path.read_text())["model"]))
    return re.sub(r'src="[^"]*"', "", path.read_text("utf-8"))


def assert_same_content(first, second):
    if isinstance(first, pandas.DataFrame):
        # GDAL writes 15 digits.
        pandas.testing.assert_frame_equal(first, second, check_dtype=False, rtol=1e-13, atol=1e-13)
    else:
        np.testing.assert_equal(first, second)


def assert_same_table(frame, layer):
    columns = columns_of(layer)
    names = [name for name in frame.columns if name != "geometry"]
    assert set(names) == set(columns) - {"xy"}
    np.testing.assert_equal({name: frame[name].tolist() for name in names}, {n: columns[n].tolist() for n in names})
    if "geometry" in frame and (frame.geom_type == "Point").all():
        np.testing.assert_array_equal(np.column_stack([frame.geometry.x, frame.geometry.y]), columns["xy"])


def test_every_algorithm_is_compared():
    assert set(JOBS) == {algorithm.name() for algorithm in algorithms()}


def fields_of(request):
    """The names of a request's fields, with those of the groups in it."""
    for field in dataclasses.fields(request):
        group = getattr(inspect.getmodule(request), field.type, None)
        is_group = dataclasses.is_dataclass(group) and not field.type.endswith("Output")
        yield from fields_of(group) if is_group else [field.name]


@pytest.mark.parametrize("algorithm", JOBS)
def test_no_parameter_is_left_out_of_the_request(algorithm):
    function = JOBS[algorithm][0]
    job = importlib.import_module(f"spvine.core.jobs.{function}")
    read = set(fields_of(getattr(job, f"{function.title().replace('_', '')}Request")))
    # The model is an argument of the job, and the coordinates are part of reading INPUT.
    read |= {"model", "x_field", "y_field", "crs"}
    definitions = next(each for each in algorithms() if each.name() == algorithm).parameterDefinitions()
    unread = {definition.name().lower() for definition in definitions} - read
    assert unread == ({"seed"} if algorithm == "propose" else set())
    parameters = inspect.signature(getattr(spvine, function)).parameters.values()
    assert {each.name for each in parameters if each.kind is each.KEYWORD_ONLY} - read == {"progress"}


@pytest.mark.parametrize("algorithm", JOBS)
def test_a_job_gives_the_same_through_both(algorithm, model_file, tmp_path, caplog):
    inside, outside = (paths_in(tmp_path / side, algorithm) for side in ("qgis", "python"))
    log = Log()
    results = through_qgis(algorithm, model_file, inside, log)
    returned = through_python(algorithm, model_file, outside)

    for name in inside:
        assert_same_content(content_of(outside[name]), content_of(inside[name]))
    if isinstance(returned, spvine.Model):
        assert returned.describe() == spvine.load_model(results["OUTPUT"]).describe()
    scores = spvine.validate_fit(returned, progress=False) if isinstance(returned, spvine.Model) else {}
    scores = getattr(returned, "scores", scores)
    assert scores == {name: results[name] for name in scores}
    assert bool(scores) == ("CRPS" in results)
    frame = getattr(returned, "points", returned)
    if algorithm == "mapmany":
        np.testing.assert_equal(content_of(Path(frame["raster"][0])), content_of(Path(results["OUTPUT"], "a.tif")))
        frame = None
    if isinstance(frame, pandas.DataFrame):
        assert_same_table(frame, results.get("ZONE_SUMMARY") or results["OUTPUT"])

    assert [record.message for record in caplog.records if record.name == "spvine"] == log.warnings
    if "report" in inside:
        page = content_of(inside["report"])
        assert re.findall("<(?:title|h1)>(.*?)</", page) == ["&lt;i&gt;Site &amp; $co$"] * 2
        assert_fit_for_a_client(page)
        listed = re.findall("<li>(.*?)</li>", page.partition(APPENDIX)[2])
        # Suspect samples have a section of their own.
        expected = [warning for warning in dict.fromkeys(log.warnings) if "Please check" not in warning]
        # Among many maps, the log puts the variable before each of its warnings.
        assert list(map(html.unescape, listed)) == [warning.removeprefix("a: ") for warning in expected]
        assert listed or algorithm == "crossvalidate"


def test_every_report_is_among_those_compared():
    with_report = {each.name() for each in algorithms() if each.parameterDefinition("REPORT")}
    assert with_report == {name for name, (_, _, options, _) in JOBS.items() if "title" in options}


@pytest.mark.parametrize(("algorithm", "name"), [(job, name) for job in JOBS for name in JOBS[job][3]])
def test_a_bad_destination_is_found_before_the_work(algorithm, name, model_file, tmp_path):
    (tmp_path / name).mkdir()
    log, fractions = Log(), []
    with pytest.raises(QgsProcessingException, match="it is a folder"):
        through_qgis(algorithm, model_file, paths_in(tmp_path, algorithm), log)
    with pytest.raises(spvine.InputError, match="it is a folder"):
        through_python(algorithm, model_file, paths_in(tmp_path, algorithm), fractions.append)
    assert max(log.steps + fractions, default=0) == 0
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_fit_names_the_row_of_a_slipped_decimal_mark(tmp_path, caplog):
    values = (20 + gaussian(XY)).round(2)
    values[6] *= 1000
    # The first row is skipped, and still counts.
    cells = ["", *map(str, values[1:])]
    log, reports = Log(), [tmp_path / "qgis.html", tmp_path / "python.html"]
    layer = layer_of(XY, v=cells)
    run("fit", log, INPUT=layer, FIELD="v", METHOD="gaussian", OUTPUT=tmp_path / "m.json", REPORT=reports[0])
    frame = geopandas.GeoDataFrame({"v": cells}, geometry=geopandas.points_from_xy(*XY.T), crs=28992)
    spvine.fit(frame, "v", method="gaussian", report=reports[1], progress=False)
    for logged, report in zip((log.text, caplog.text), reports):
        assert re.findall(r"Please check 'v' = \S+ in row (\d+)", logged) == ["7"]
        section = content_of(report).partition("<h2>Samples to check")[2].partition("<h2>")[0]
        assert re.findall(r"<tr><td[^>]*>(\d+)<", section) == ["7"]
        assert "Please check" not in content_of(report)
        assert re.search(r"compared with their source: v of \S+ in row 7", content_of(report).partition("<figure")[0])
