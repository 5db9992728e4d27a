"""From a laboratory's table to maps, outlines and a report."""

import html
import re
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException, QgsProject

import spvine
from spvine.core.support.files import file_stem
from spvine.ui.styles import show_band
from support.fields import scatter
from support.qgis import Log, bands_of, columns_of, layer_of, refusal, run
from support.reports import assert_fit_for_a_client

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(24)
NOISE = np.random.default_rng(3).normal(0, 1, 24)
# It rises to the east, and is 50 half way.
EASTWARD = (10 + 0.8 * XY[:, 0] + NOISE).round(1)
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 10}
STANDARDS = """Variable;Threshold;Units;Side
lead ;0,05;mg/l;
PH/<B>;30;;Below
con;2;ug/L;above
PCB;0,1;ug/L;above
Tin;1;ug/L;above
Soil lead;1;mg/L;above
Unknown;1;;
Mixed;n/a;;
"""


def long_rows():
    for well, value in enumerate(EASTWARD):
        yield f"w {well}", "Lead", *((value, "µg/L") if well % 3 else (value / 1000, "mg/L"))
        yield f"W{well}", "pH/<b>", value, ""
        yield f"W{well}", "con", "<1", "ug/L"
        yield f"W{well}", "PCB", "<1", "ug/L"
        yield f"W{well}", "Mixed", value, "mg/kg" if well % 2 else "mg/L"
        yield f"W{well}", "Soil lead", value, "mg/kg"
    yield from (("W1", "Tin", 5, "ug/L"), ("W2", "Tin", 0.5, "ug/L"), ("Lost", "Lead", 3, "ug/L"))


@pytest.fixture(scope="module")
def site(qgis, tmp_path_factory):
    """The folder, the parameters and the log of one run."""
    folder, log = tmp_path_factory.mktemp("site"), Log()
    pandas.DataFrame(long_rows(), columns=["well", "what", "result", "unit"]).to_csv(folder / "r.csv", index=False)
    wells = pandas.DataFrame({"name": [f"W{well}" for well in range(24)], "e": XY[:, 0], "n": XY[:, 1]})
    wells.to_csv(folder / "w.csv", index=False)
    (folder / "s.csv").write_text(STANDARDS)
    parameters = {"INPUT": folder / "r.csv", "FIELD": "result", "VARIABLE_FIELD": "what", "UNIT_FIELD": "unit"}
    parameters |= {"LOCATIONS": folder / "w.csv", "STATION_FIELD": "well", "LOCATION_FIELD": "name"}
    parameters |= {"X_FIELD": "e", "Y_FIELD": "n", "CRS": "EPSG:28992", "STANDARDS": folder / "s.csv", **GRID}
    parameters |= {"OUTPUT": folder / "maps", "SUMMARY": folder / "summary.csv", "REPORT": folder / "report.html"}
    run("mapmany", log, **parameters, OUTLINES=folder / "outlines.gpkg")
    return folder, parameters, log


def test_each_variable_is_judged_by_its_own_standard_in_its_own_unit(site):
    summary = pandas.read_csv(site[0] / "summary.csv").set_index("variable")
    lead, ph = summary.loc["Lead"], summary.loc["pH/<b>"]
    assert (lead.unit, lead.threshold, lead.samples, lead.status) == ("µg/L", 50, 24, "mapped")
    assert lead.expected_area == pytest.approx(5000, rel=0.1)
    assert ph.expected_area == pytest.approx(2500, rel=0.2)
    assert ph.expected_area == pytest.approx(100 * bands_of(ph.raster)["p_lt_30"].sum())
    assert spvine.load_model(Path(lead.raster).with_suffix(".json")).source.units == ("µg/L",)
    assert {file.name for file in (site[0] / "maps").iterdir()} == {"Lead.tif", "Lead.json", "pH_b.tif", "pH_b.json"}
    outlines = geopandas.read_file(site[0] / "outlines.gpkg").set_index(["variable", "probability"])
    np.testing.assert_allclose(outlines.geometry["Lead", 0.5].bounds, (50, 0, 100, 100), atol=10)
    np.testing.assert_allclose(outlines.geometry["pH/<b>", 0.5].bounds, (0, 0, 25, 100), atol=10)


def test_what_cannot_be_mapped_gets_its_reason(site):
    status = pandas.read_csv(site[0] / "summary.csv").set_index("variable")["status"]
    assert status["con"] == "Nothing was detected in any of its 24 results, at a detection limit of 1 ug/L."
    assert "some detection limits are too high" in status["PCB"]
    assert "Only 2 samples" in status["Tin"]
    assert "'mg/L' in 12 rows, 'mg/kg' in 12 rows" in status["Mixed"]
    assert "standard is in 'mg/L' and its results are in 'mg/kg'" in status["Soil lead"]
    warnings = " ".join(site[2].warnings)
    assert "'Lost'" in warnings
    assert "match no variable: 'Unknown'" in warnings
    assert "no threshold for 'Mixed'" in warnings
    assert "con has no map" not in warnings
    assert site[2].steps == sorted(site[2].steps)


def test_the_report_opens_with_the_limits_and_keeps_the_diagnostics_for_its_appendix(site):
    page = (site[0] / "report.html").read_text()
    main, appendix = page.split('<details class="appendix">')
    assert "<b>" not in page
    assert_fit_for_a_client(page)
    assert "A limit is breached by Lead, pH/<b> and Tin. Nothing was detected of con and PCB." in html.unescape(main)
    assert "the question open for PCB. No map could be made of Tin, Mixed and Soil lead." in main
    assert re.findall('new-page">(.*?)<', main) == ["Lead", "pH/&lt;b&gt;"]
    assert main.count("<img") == 2
    assert ("CRPS" in main, "CRPS" in appendix) == (False, True)


def test_a_cancel_loses_no_earlier_output(site):
    folder, parameters, _ = site
    before = {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("mapmany", Log(cancel_at=28), **parameters | {"PIXEL_SIZE": 20})
    assert {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()} == before


def test_the_layers_load_as_one_group_with_the_worst_alone_in_sight(site, tmp_path):
    import processing

    project = QgsProject.instance()
    outputs = {"OUTPUT": tmp_path, "SUMMARY": "", "REPORT": "", "OUTLINES": tmp_path / "o.shp", "PIXEL_SIZE": 20}
    given = {name: str(value) for name, value in (site[1] | outputs).items() if value}
    for _ in range(2):
        processing.runAndLoadResults("spvine:mapmany", dict(given), feedback=Log())
    (group,) = project.layerTreeRoot().children()
    assert [(node.name(), node.isVisible()) for node in group.children()[1:]] == [("Lead", True), ("pH/<b>", False)]
    outlines, lead, _ = (node.layer() for node in group.children())
    rules = outlines.renderer().rootRule().children()
    assert [(rule.label(), rule.active()) for rule in rules] == [
        ("Lead above 50 µg/L", True),
        ("pH/<b> below 30", False),
    ]
    assert len(list(outlines.getFeatures(rules[0].filterExpression()))) == 3
    assert lead.bandName(lead.renderer().band()).endswith("p_gt_50")
    show_band(lead, 1)
    assert lead.renderer().shader().rasterShaderFunction().legendSettings().suffix() == " µg/L"
    project.clear()


def test_bad_input_is_refused_and_leaves_nothing(site, tmp_path):
    parameters = site[1] | {"OUTPUT": tmp_path / "maps", "SUMMARY": None, "REPORT": None}
    for change, cause in [
        ({"VARIABLES": "Leed"}, "VARIABLES names 'Leed'"),
        ({"STATION_FIELD": None}, "Give their column as STATION_FIELD"),
        ({"STANDARDS": site[0] / "w.csv"}, "STANDARDS needs the columns"),
        ({"OUTLINE_PROBABILITIES": "50"}, "between 0 and 1"),
        ({"VARIABLES": "Lead", "EXTENT": "9000,9100,0,100"}, "Check the extent"),
    ]:
        assert cause in refusal("mapmany", tmp_path, **parameters | change)
    assert "Name one variable in VARIABLE" in refusal(
        "quickmap", tmp_path, **parameters | {"OUTPUT": tmp_path / "a.tif"}
    )


def test_groups_and_times_get_their_rows_and_names_never_collide(tmp_path):
    rounds = {"2020-01-01": ("top", 30), "2021-01-01": ("top", 0), "2020-06-01": ("deep", 0)}
    frames = [
        pandas.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "date": date, "soil": soil, "Co": EASTWARD + shift})
        for date, (soil, shift) in rounds.items()
    ]
    frames[2]["CO"] = EASTWARD
    summary = spvine.map_many(
        pandas.concat(frames),
        tmp_path,
        spvine.GridOptions(20, (0, 0, 100, 100)),
        fields=["Co", "CO"],
        standards=pandas.DataFrame({"variable": ["Co", "CO"], "threshold": [50, 70]}),
        x_field="x",
        y_field="y",
        time_field="date",
        group_field="soil",
        outlines=tmp_path / "outlines.geojson",
        report=tmp_path / "report.html",
        progress=False,
    )
    mapped = summary[summary.status == "mapped"]
    assert [(row.variable, row.group, row.time, Path(row.raster).name) for row in mapped.itertuples()] == [
        ("Co", "deep", "2020-06-01", "Co_deep.tif"),
        ("Co", "top", "2020-01-01", "Co_top.tif"),
        ("Co", "top", "2021-01-01", "Co_top.tif"),
        ("CO", "deep", "2020-06-01", "CO_deep_2.tif"),
    ]
    np.testing.assert_allclose(mapped.expected_area, [5000, 8750, 5000, 2500], atol=1300)
    assert set(geopandas.read_file(tmp_path / "outlines.geojson")["group"]) == {"top", "deep"}
    page = (tmp_path / "report.html").read_text()
    assert page.count("<figcaption>The expected area through time") == 1
    assert " At 2021-01-01." in page


def test_values_that_are_rounded_to_a_minimum_meet_it(tmp_path):
    values = np.where(XY[:, 0] < 60, 1.0, EASTWARD)
    samples = geopandas.GeoDataFrame({"v": values}, geometry=geopandas.points_from_xy(*XY.T), crs=28992)
    standards = pandas.DataFrame({"variable": ["v"], "threshold": [1], "side": ["below"]})
    grid, outlines = spvine.GridOptions(20, (0, 0, 100, 100)), tmp_path / "none.gpkg"
    options = {"standards": standards, "outline_probabilities": [0.9], "outlines": outlines, "progress": False}
    summary = spvine.map_many(samples, tmp_path, grid, fields=["v"], summary=tmp_path / "s.gpkg", **options)
    bands = bands_of(summary.raster[0])
    assert summary.expected_area[0] < 1000
    assert (bands["p_gt_1"] + bands["p_lt_1"]).min() < 0.5
    assert geopandas.read_file(outlines).empty
    assert geopandas.read_file(tmp_path / "s.gpkg").status.tolist() == ["mapped"]


def test_quick_map_shows_the_top_level_at_the_latest_time(tmp_path):
    depth, time = np.repeat([[1.0, 1, 3, 3], [2, 1, 2, 1]], 12, axis=1)
    samples = layer_of(np.tile(XY[:12], (4, 1)), v=np.tile(EASTWARD[:12], 4) + 9 * depth + time, depth=depth, t=time)
    axes = {"Z_FIELD": "depth", "Z_LEVELS": "3,1", "TIME_FIELD": "t", "TIMES": "2,1", "UNIT": "ppm", "THRESHOLDS": "60"}
    outputs = {"OUTPUT": tmp_path / "m.tif", "REPORT": tmp_path / "m.html", "OUTLINES": "memory:"}
    outlines = columns_of(run("quickmap", INPUT=samples, FIELD="v", **axes, **GRID, **outputs)["OUTLINES"])
    assert set(zip(outlines["z"], outlines["time"])) == {(1, 1), (1, 2), (3, 1), (3, 2)}
    page, mean = outputs["REPORT"].read_text(), bands_of(outputs["OUTPUT"])["mean_z1_2"]
    assert "<h1>Map of v (ppm)" in page
    assert f"mean of v runs from {mean.min():.1f} to {mean.max():.1f} ppm" in page


@pytest.mark.parametrize(
    ("name", "stem"), [("NUL", "NUL_"), ("../a:b*", "a_b"), ("?", "map"), ("NO₃ µ", "NO3_μ"), ("x" * 300, "x" * 50)]
)
def test_any_name_gives_that_of_a_file(name, stem):
    assert file_stem(name) == stem
