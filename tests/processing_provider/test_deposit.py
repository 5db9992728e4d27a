"""Volumes and tonnages, in QGIS and in the Python API."""

import geopandas
import numpy as np
import pandas
import pytest

import spvine
from spvine.core.methods.model_file import model_to_text
from support.fields import deposit_model
from support.qgis import bands_of, box, columns_of, layer_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
GRID = {"EXTENT": "0,80,0,80", "PIXEL_SIZE": 10, "Z_LEVELS": "-22:-2:4"}


@pytest.fixture
def model_file(tmp_path):
    (tmp_path / "m.json").write_text(model_to_text(deposit_model()))
    return tmp_path / "m.json"


def test_volumes_and_the_curve_are_those_of_the_stack_and_of_the_api(model_file, tmp_path):
    selection = {"ZONE_BOTTOM_FIELD": "floor", "ZONE_TOP_FIELD": "roof", "DENSITY": 2.5, "BLOCK_SIZE": 20}
    # No cell then holds a sample, so the stack serves however coarse it is.
    selection["CONDITIONAL"] = False
    results = run(
        "simulate",
        MODEL=model_file,
        **GRID,
        **selection,
        CUTOFFS="0.5, 1",
        REALISATIONS=4,
        ZONES=layer_of([box(0, 40, 40, 80)], "", "Polygon", floor=[-16], roof=[-8]),
        OUTPUT=tmp_path / "stack.tif",
        ZONE_SUMMARY="memory:",
        TONNAGE=tmp_path / "curve.csv",
    )
    stack = np.array(list(bands_of(results["OUTPUT"]).values())).reshape(6, 4, 8, 8)
    zones, curve = columns_of(results["ZONE_SUMMARY"]), pandas.read_csv(results["TONNAGE"])
    assert zones["volume"] == 40 * 40 * 8
    assert zones["mean_mean"] == pytest.approx(stack[2:4, :, :4, :4].mean(), rel=1e-6)
    blocks = stack.reshape(6, 4, 4, 2, 4, 2).mean(axis=(3, 5))
    np.testing.assert_allclose(curve["tonnage_mean"], [np.sum(blocks > each) / 4 * 1600 * 2.5 for each in (0.5, 1)])

    frame = geopandas.GeoDataFrame(
        {"floor": [-16], "roof": [-8]}, geometry=geopandas.GeoSeries.from_wkt([box(0, 40, 40, 80)])
    )
    grid = spvine.GridOptions(pixel_size=10, extent=(0, 0, 80, 80), z_levels=range(-22, 0, 4))
    options = {name.lower(): value for name, value in selection.items()}
    files = {"tonnage": tmp_path / "api.csv", "report": tmp_path / "api.html"}
    summary = spvine.simulate(
        deposit_model(),
        tmp_path / "api.tif",
        grid,
        realisations=4,
        zones=frame,
        cutoffs=[0.5, 1],
        **options,
        **files,
        progress=False,
    )
    assert summary["mean_q95"].tolist() == pytest.approx(zones["mean_q95"].tolist())
    pandas.testing.assert_frame_equal(pandas.read_csv(files["tonnage"]), curve, check_dtype=False)
    assert "Grade and tonnage" in files["report"].read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"DENSITY": 0}, "DENSITY must be above 0"),
        ({"CUTOFFS": "high"}, "'high' in CUTOFFS is not a number"),
        ({"BLOCK_SIZE": -5}, "cannot be negative"),
        ({"BLOCK_HEIGHT": 5, "Z_LEVELS": "-4"}, "two or more Z_LEVELS"),
        ({"ZONE_TOP_FIELD": "roof"}, "give that layer too"),
    ],
)
def test_an_impossible_curve_or_volume_is_refused_before_the_work(model_file, tmp_path, options, cause):
    outputs = {"OUTPUT": tmp_path / "stack.tif", "TONNAGE": tmp_path / "curve.csv"}
    assert cause in refusal("simulate", tmp_path, MODEL=model_file, **GRID | options, **outputs)


@pytest.mark.parametrize("extent", ["178600,181400,329700,333700", "182000,182100,334000,334100"])
def test_a_grid_of_one_cell_is_simulated_and_reported_whether_or_not_it_holds_a_sample(zinc_model, tmp_path, extent):
    files = {"OUTPUT": tmp_path / "s.tif", "TONNAGE": "memory:", "REPORT": tmp_path / "r.html"}
    results = run("simulate", MODEL=zinc_model, EXTENT=extent, PIXEL_SIZE=4000, REALISATIONS=2, CUTOFFS="0", **files)
    assert columns_of(results["TONNAGE"])["area_mean"] == 4000**2
    # The cell keeps one sample's value, and the curve is of all its ground, as a block's mean is.
    run("interpolate", MODEL=zinc_model, EXTENT=extent, PIXEL_SIZE=4000, BLOCK_POINTS=100, OUTPUT=tmp_path / "b.tif")
    of_block = bands_of(tmp_path / "b.tif")["mean"].item()
    assert columns_of(results["TONNAGE"])["grade_mean"] == pytest.approx(of_block, rel=0.5)
