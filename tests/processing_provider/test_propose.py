import re

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsVectorLayer
from scipy.spatial.distance import cdist, pdist

from support.fields import drill_holes, gaussian, meuse
from support.qgis import MEUSE_AREA, Log, bands_of, box, columns_of, layer_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
SITES = meuse()["xy"][::8] + 60


def test_mask_exclusion_spacing_gain_and_report(zinc_model, tmp_path):
    water = layer_of([box(178000, 329000, 182000, 330500)], kind="Polygon")
    results = run(
        "propose",
        MODEL=zinc_model,
        COUNT=4,
        PIXEL_SIZE=150,
        MASK=MEUSE_AREA,
        EXCLUDE=water,
        MIN_DISTANCE=600,
        SAMPLE_DISTANCE=80,
        OUTPUT=tmp_path / "next.gpkg",
        GAIN=tmp_path / "gain.tif",
        REPORT=tmp_path / "r.html",
    )
    points = columns_of(results["OUTPUT"])
    gain = bands_of(results["GAIN"])["gain"]
    assert points["xy"][:, 1].min() > 330500
    assert pdist(points["xy"]).min() >= 600
    assert cdist(points["xy"], meuse()["xy"]).min() >= 80
    assert (np.diff(points["remaining"]) < 0).all()
    assert points["gain"][0] == pytest.approx(np.nanmax(gain))
    assert "after these 4 samples" in (tmp_path / "r.html").read_text()


def test_candidates_in_another_crs_keep_their_fields_and_the_budget_holds(zinc_model):
    import processing

    sites = layer_of(SITES, rank=np.arange(20) + 100, price=[None, *[3, 5] * 9, 3])
    reprojection = {"INPUT": sites, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    degrees = processing.run("native:reprojectlayer", reprojection)["OUTPUT"]
    log = Log()
    results = run(
        "propose",
        log,
        MODEL=zinc_model,
        COUNT=10,
        PIXEL_SIZE=300,
        CANDIDATES=degrees,
        COST_FIELD="price",
        BUDGET=11,
        OUTPUT="memory:",
    )
    points = columns_of(results["OUTPUT"])
    chosen_rows = points["rank_2"].astype(int) - 100
    np.testing.assert_allclose(points["xy"], SITES[chosen_rows], atol=0.1)
    count = len(chosen_rows)
    assert points["rank"].tolist() == list(range(1, count + 1))
    assert points["cost"].tolist() == points["price"].tolist()
    # What is left of the budget buys no candidate.
    assert 11 - 3 < points["cost"].sum() <= 11
    assert "1 without a cost" in log.text
    assert f"allow {count} of the 10" in log.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"COUNT": 21}, "only 20 of the candidates fit"),
        ({"MIN_DISTANCE": 9000}, "only 1 of the candidates fit at least 9000 apart"),
        ({"COST_FIELD": "price", "BUDGET": 1}, "BUDGET 1 is below the cost of the cheapest candidate, 2"),
        ({"EXCLUDE": True}, "No candidate is left of 20: 20 in an excluded area"),
        ({"CRITERION": "misclassification"}, "needs a THRESHOLD"),
        ({"LOSS_RATIO": 3}, "needs CRITERION=misclassification"),
        ({"LOSS_RATIO": 0, "CRITERION": "misclassification", "THRESHOLD": 500}, "LOSS_RATIO must be between"),
        ({"WEIGHTS": "1,2"}, "for each variable"),
    ],
)
def test_impossible_designs_are_refused(zinc_model, tmp_path, options, cause):
    if "EXCLUDE" in options:
        options = options | {"EXCLUDE": layer_of([box(0, 0, 1e6, 1e6)], kind="Polygon")}
    given = {
        "MODEL": zinc_model,
        "COUNT": 2,
        "CANDIDATES": layer_of(SITES, price=[2] * 20),
        "OUTPUT": tmp_path / "next.gpkg",
        "GAIN": tmp_path / "gain.tif",
    }
    assert re.search(cause, refusal("propose", tmp_path, **given | options))


def test_transects_in_another_crs_come_back_as_lines_with_their_fields(zinc_model, tmp_path):
    import processing

    ends = [(179000, 330000, 179800, 330400), (179500, 331000, 180300, 331400), (180500, 332500, 181100, 333200)]
    lines = [f"MultiLineString(({a} {b}, {c} {d}))" for a, b, c, d in ends]
    layer = layer_of([*lines, None], kind="MultiLineString", name=["a", "b", "wet", "none"], price=[2, 3, 1, 1])
    reprojection = {"INPUT": layer, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    log = Log()
    results = run(
        "propose",
        log,
        MODEL=zinc_model,
        COUNT=2,
        CANDIDATES=processing.run("native:reprojectlayer", reprojection)["OUTPUT"],
        COST_FIELD="price",
        EXCLUDE=layer_of([box(180900, 332000, 182000, 334000)], kind="Polygon"),
        OUTPUT=tmp_path / "lines.gpkg",
        GAIN=tmp_path / "gain.tif",
        REPORT=tmp_path / "r.html",
    )
    chosen = {feature["name"]: feature for feature in QgsVectorLayer(results["OUTPUT"]).getFeatures()}
    assert sorted(chosen) == ["a", "b"]
    assert chosen["b"].geometry().hausdorffDistance(QgsGeometry.fromWkt(lines[1])) < 0.1
    assert chosen["b"]["cost"] == 3
    assert "1 without a location or a covariate, 1 in an excluded area" in log.text
    assert np.isfinite(bands_of(results["GAIN"])["gain"]).sum() > 10
    assert "after these 2 lines" in (tmp_path / "r.html").read_text()


def test_holes_keep_their_z_and_are_judged_by_their_depth(tmp_path):
    points, hole = drill_holes(holes=12)
    samples = layer_of(points[:, :2], z=points[:, 2], hole=hole, cu=np.exp(gaussian(points * [1, 1, 4], 40)))
    fitted = run("fit", INPUT=samples, FIELD="cu", Z_FIELD="z", METHOD="gaussian", OUTPUT=tmp_path / "m.json")
    holes = ["LineStringZ(40 40 60, 40 40 36)", "LineStringZ(40 40 0, 44 42 -24)"]
    given = {"MODEL": fitted["OUTPUT"], "PIXEL_SIZE": 10, "Z_LEVELS": "-4,-12,-20", "COUNT": 2}
    candidates = layer_of(holes, kind="LineStringZ", name=["in the air", "in the ore"])
    first, second = run("propose", **given, CANDIDATES=candidates, OUTPUT="memory:")["OUTPUT"].getFeatures()
    assert (first["name"], first.geometry().vertexAt(1).z()) == ("in the ore", -24)
    assert first["gain"] > 5 * second["gain"]
    too_dense = {"CANDIDATES": candidates, "SAMPLE_SPACING": 0.01, "OUTPUT": tmp_path / "o.gpkg"}
    assert "puts 2,400 samples on a line" in refusal("propose", tmp_path, **given, **too_dense)
    log = Log()
    fence = layer_of(["LineString(10 40, 50 40)"], kind="LineString")
    run("propose", log, **given | {"COUNT": 1}, CANDIDATES=fence, OUTPUT="memory:")
    assert "row of vertical holes" in log.warnings[0]
