"""From drill-hole tables to composites, and from a 3D model to blocks and tonnes below the ground."""

import re

import geopandas
import numpy as np
import pandas
import pytest

import spvine
from spvine.core.methods.model_file import model_to_text
from support.fields import drill_holes, fit, gaussian, scatter
from support.qgis import Log, bands_of, box, columns_of, layer_of, refusal, run, write_raster
from support.reports import assert_fit_for_a_client, main_text

pytestmark = pytest.mark.usefixtures("qgis")
TABLES = {
    "collars": "Exported collars\nHole ID;Easting;Northing;RL\nA;100,5;200;50\nB;300;200;60\n",
    "surveys": "BHID,AT,BRG,DIP\nA,0,90,-30\n",
    "intervals": "hole,From (m),To (m),Cu,Au,rock\na,0,1,1,<0.1,ox\na,1,4,3,<0.1,ox\n"
    "B,0,2,,5,ox\nB,2,4,2,,fr\nC,0,2,1,1,ox\n",
}
GRID = {"EXTENT": "0,200,0,80", "PIXEL_SIZE": 20, "Z_LEVELS": "-22:-2:4"}
# The ground above each column of cells. The last is not known.
GROUND = np.array([-30, -19, -13, -9, -5.5, -3, -1, 0, 9, np.nan])


@pytest.fixture
def tables(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return {name: tmp_path / f"{name}.csv" for name in TABLES}


def test_composites_are_the_same_through_both_front_ends_and_lie_along_their_holes(tables, tmp_path):
    options = tables | {"fields": ["cu", "Au"], "length": 2, "domain_field": "rock", "crs": "EPSG:28992"}
    log, outputs = Log(), {"OUTPUT": tmp_path / "c.gpkg", "PROBLEMS": tmp_path / "p.csv"}
    run("composite", log, **{name.upper(): value for name, value in options.items()}, **outputs)
    east = np.sqrt(0.75)
    for frame in (geopandas.read_file(outputs["OUTPUT"]), spvine.composite(**options, progress=False)):
        expected = [(100.5 + east, 200, 49.5), (100.5 + 3 * east, 200, 48.5), (300, 200, 59), (300, 200, 57)]
        np.testing.assert_allclose([point.coords[0] for point in frame.geometry], expected)
        np.testing.assert_array_equal(frame["Cu"], [2, 3, np.nan, 2])
        assert frame["Au"].fillna("").tolist() == ["<0.1", "<0.1", "5", ""]
        assert frame[["hole", "from", "to", "rock"]].to_numpy().tolist()[2:] == [["B", 0, 2, "ox"], ["B", 2, 4, "fr"]]
        assert frame.crs.to_epsg() == 28992
    problems = pandas.read_csv(outputs["PROBLEMS"])[["problem", "hole"]]
    assert problems.to_numpy().tolist() == [["no collar", "C"], ["no survey", "B"]]
    assert "-90 is straight down" in log.text


def test_collars_may_be_points_with_their_own_direction(tables):
    collars = layer_of(["PointZ(1 2 30)"], kind="PointZ", name=["A"], azimuth=[0], dip=[30])
    results = run(
        "composite", COLLARS=collars, INTERVALS=tables["intervals"], FIELDS=["Cu"], LENGTH=0, OUTPUT="memory:"
    )
    points = [each.geometry().constGet().clone() for each in results["OUTPUT"].getFeatures()]
    along = np.array([[0.5], [2.5]])
    np.testing.assert_allclose([(p.x(), p.y(), p.z()) for p in points], [1, 2, 30] + along * [0, np.sqrt(0.75), -0.5])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"FIELDS": ["Zn"]}, "FIELDS names 'Zn'"),
        ({"FIELDS": ["rock"]}, "needs a column of numbers"),
        ({"HOLE_FIELD": "rock"}, "No hole of INTERVALS has one collar"),
        ({"LENGTH": -1}, "LENGTH must be at least"),
        ({"DIP_SENSE": "from_vertical"}, "dip of -30 is impossible"),
    ],
)
def test_tables_that_give_no_composites_are_refused(tables, tmp_path, options, cause):
    given = {name.upper(): path for name, path in tables.items()} | {"FIELDS": ["Cu"]} | options
    assert cause in refusal("composite", tmp_path, **given, OUTPUT=tmp_path / "c.gpkg")


@pytest.fixture(scope="module")
def deposit(qgis, tmp_path_factory):
    """A model with a rich and a poor domain, and a surface."""
    folder, points = tmp_path_factory.mktemp("deposit"), drill_holes()[0][::3]
    rock = np.where(points[:, 1] > 40, "rich", "poor")
    grade = np.where(rock == "rich", 5.0, 0.2) * np.exp(0.2 * gaussian(points))
    columns, roles = {"z": points[:, 2], "rock": rock}, {"height": "z", "domain": "rock"}
    model = fit(points[:, :2], grade, roles, columns=columns, method="gaussian", anisotropy="none")
    (folder / "m.json").write_text(model_to_text(model))
    surface = write_raster(folder / "ground.tif", np.tile(GROUND, (1, 4, 1)), 0, 80, 20)
    return {"MODEL": folder / "m.json", "SURFACE": surface}


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_cells_are_the_blocks_of_the_raster_below_the_ground(deposit, tmp_path, suffix):
    files = {"OUTPUT": tmp_path / "b.tif", "REACH": tmp_path / "r.tif", "CELLS": tmp_path / f"qgis.{suffix}"}
    run("interpolate", **deposit, **GRID, BLOCK_POINTS=8, BLOCK_STATISTICS=True, **files)
    grid = spvine.GridOptions(20, (0, 0, 200, 80), z_levels=GRID["Z_LEVELS"], surface=deposit["SURFACE"])
    options = {"block_points": 8, "block_statistics": True, "cells": tmp_path / f"api.{suffix}", "progress": False}
    spvine.interpolate(spvine.load_model(deposit["MODEL"]), tmp_path / "a.tif", grid, **options)
    bands, reach = (np.array(list(bands_of(files[name]).values())) for name in ("OUTPUT", "REACH"))
    levels = np.arange(-22, 0, 4)
    level, row, column = np.nonzero(~np.isnan(bands[::5]))
    assert (~np.isnan(bands[::5]) == (levels[:, None, None] <= GROUND)).all()
    for path in (files["CELLS"], options["cells"]):
        table = pandas.read_csv(path) if suffix == "csv" else geopandas.read_file(path)
        xyz = table[["X", "Y", "Z"]] if suffix == "csv" else [point.coords[0] for point in table.geometry]
        np.testing.assert_allclose(xyz, np.column_stack([10 + 20 * column, 70 - 20 * row, levels[level]]))
        np.testing.assert_allclose(table["q95"], bands[4::5][level, row, column], rtol=1e-6)
        assert table["reach"].tolist() == reach[level, row, column].tolist()
        assert table[["dx", "dy", "dz"]].drop_duplicates().to_numpy().tolist() == [[20, 20, 4]]
        assert [set(table["domain"][(row == each) & (column < 4)]) for each in (0, 3)] == [{"rich"}, {"poor"}]


def curve_of(deposit, folder, log=None, **options):
    settings = {"DENSITY": 2, "CUTOFFS": "0, 1", "REALISATIONS": 2, "OUTPUT": folder / "s.tif", "TONNAGE": "memory:"}
    columns = columns_of(run("simulate", log, **deposit | GRID | settings | options)["TONNAGE"])
    return pandas.DataFrame({name: columns[name] for name in columns if name != "xy"}).set_index(["domain", "cutoff"])


def test_tonnage_is_that_below_the_ground_by_reach_and_by_domain(deposit, tmp_path):
    log = Log()
    curve = curve_of(deposit, tmp_path, log, BLOCK_SIZE=40, REPORT=tmp_path / "r.html")
    whole, tonnes = curve.loc["(all)"], 2 * 20 * 80 * np.nansum(np.clip(GROUND + 24, 0, 24))
    assert whole["tonnage_mean"][0] == pytest.approx(tonnes)
    assert 0.2 * tonnes < whole["supported_tonnage_mean"][0] < 0.8 * tonnes
    for name in ("tonnage_mean", "supported_content_mean"):
        np.testing.assert_allclose(curve.loc["rich"][name] + curve.loc["poor"][name], whole[name])
    assert curve["grade_mean"]["poor", 0] < 0.5 < 3 < curve["grade_mean"]["rich", 0]
    assert any("beyond the samples' support" in warning for warning in log.warnings)
    page = (tmp_path / "r.html").read_text()
    assert_fit_for_a_client(page)
    assert [
        text for text in ("lies within the", "By domain", "vertical sections", "Swath plots") if text not in page
    ] == []

    clipped = curve_of(deposit, tmp_path, CLIP=True).loc["(all)"]
    assert clipped["tonnage_mean"][0] == pytest.approx(whole["supported_tonnage_mean"][0])
    run("interpolate", **deposit, **GRID, CLIP=True, OUTPUT=tmp_path / "m.tif")
    is_blank = [
        np.isnan(bands_of(tmp_path / file)[band]) for file, band in (("s.tif", "sim_1_z-14"), ("m.tif", "mean_z-14"))
    ]
    np.testing.assert_array_equal(*is_blank)


def test_a_density_without_levels_gives_the_tonnes_of_the_sampled_height(deposit, tmp_path):
    curve = curve_of(deposit, tmp_path, SURFACE=None, Z_LEVELS=None, BLOCK_HEIGHT=6)
    assert curve["tonnage_mean"]["(all)", 0] == pytest.approx(2 * 200 * 80 * 24)
    log = Log()
    curve_of(deposit, tmp_path, log, SURFACE=None, Z_LEVELS="-5")
    assert any("mass per unit of area" in warning for warning in log.warnings)


def test_holes_are_proposed_and_dropped_below_the_ground(deposit):
    grid = GRID | {"Z_LEVELS": "-2, -10, -18"}
    holes = columns_of(run("propose", **deposit, **grid, COUNT=2, OUTPUT="memory:")["OUTPUT"])
    assert ((holes["xy"][:, 0] > 40) & (holes["xy"][:, 0] < 180) & (holes["gain"] > 0)).all()
    assert len(columns_of(run("dropstations", **deposit, **grid, COUNT=2, OUTPUT="memory:")["OUTPUT"])["rank"]) == 2


def test_a_surface_needs_heights(deposit, zinc_model, tmp_path):
    given = deposit | {"MODEL": zinc_model, "OUTPUT": tmp_path / "m.tif"}
    assert "SURFACE has no meaning for a model fitted in 2D" in refusal("interpolate", tmp_path, **given)


def test_fields_in_another_crs_bound_every_map_of_a_farm(tmp_path):
    xy = scatter(40) + np.array([155_000, 463_000])
    ph = (5.7 + 0.1 * gaussian(xy) + 1.2 * (xy[:, 0] > 155_050)).round(2)
    shapes = geopandas.GeoSeries.from_wkt([box(x, 462_990, x + 60, 463_110) for x in (154_990, 155_050)], crs=28992)
    fields = geopandas.GeoDataFrame({"name": ["west", "limed"]}, geometry=shapes).to_crs(4326)
    fields.to_file(tmp_path / "fields.gpkg")
    given = {
        "INPUT": layer_of(xy, ph=ph),
        "DOMAINS": tmp_path / "fields.gpkg",
        "DOMAIN_FIELD": "name",
        "PIXEL_SIZE": 10,
    }
    given["EXTENT"] = "155000,155100,463000,463100"
    minimum = layer_of([None], kind="None", variable=["ph"], threshold=[6.3], side=["below"])
    run("mapmany", **given, FIELDS=["ph"], STANDARDS=minimum, OUTPUT=tmp_path / "maps", REPORT=tmp_path / "farm.html")
    by_field = re.findall(r"\n(west|limed)\s+(\S+)\s+(\S+)\s+(\S+)", main_text((tmp_path / "farm.html").read_text()))
    names, *columns = zip(*by_field)
    areas, means, short = ([float(cell.replace(",", "")) for cell in column] for column in columns)
    assert (names, areas) == (("west", "limed"), [5000, 5000])
    assert means == pytest.approx([5.7, 6.9], abs=0.1)
    assert short == pytest.approx([5000, 0], abs=50)
    samples = geopandas.GeoDataFrame({"ph": ph}, geometry=geopandas.points_from_xy(*xy.T), crs=28992)
    grid = spvine.GridOptions(10, (155_000, 463_000, 155_100, 463_100))
    spvine.quick_map(samples, "ph", tmp_path / "api.tif", grid, domains=fields, domain_field="name", progress=False)
    for path in (tmp_path / "maps/ph.tif", tmp_path / "api.tif"):
        np.testing.assert_allclose(bands_of(path)["mean"][:, 4:6].mean(axis=0), [5.7, 6.9], atol=0.12)
    assert spvine.load_model(tmp_path / "maps/ph.json").source.domains.names == ("west", "limed", "(outside)")
    wrong = given | {"DOMAIN_FIELD": "ph", "FIELD": "ph", "OUTPUT": tmp_path / "q.tif"}
    assert "DOMAIN_FIELD names the polygons" in refusal("quickmap", tmp_path, **wrong)


def test_a_geopackage_of_a_local_grid_has_no_crs_and_so_its_true_area(tmp_path):
    xy = scatter(12) * 50 + np.array([2_296_000, 419_000])
    collars = layer_of(xy, "", hole=range(12), z=np.arange(12.0))
    assays = layer_of([None] * 12, "", "None", hole=range(12), cu=1 + xy[:, 0] % 7, to=[2] * 12, **{"from": [0] * 12})
    path = run("composite", COLLARS=collars, INTERVALS=assays, FIELDS=["cu"], OUTPUT=tmp_path / "c.gpkg")["OUTPUT"]
    model = run("fit", INPUT=path, FIELD="cu", METHOD="gaussian", OUTPUT=tmp_path / "m.json")["OUTPUT"]
    grid = {"EXTENT": "2296000,2301000,419000,424000", "PIXEL_SIZE": 500, "OUTPUT": tmp_path / "s.tif"}
    curve = run("simulate", MODEL=model, **grid, REALISATIONS=1, CUTOFFS="-1", TONNAGE="memory:")["TONNAGE"]
    assert columns_of(curve)["area_mean"] == pytest.approx(5000**2)
    assert spvine.fit(geopandas.read_file(path), "cu", method="gaussian", progress=False).source.crs == ""
