"""Quick map's page for a client."""

import re

import numpy as np
import pytest
from pyproj import Geod, Transformer

from support.fields import gaussian, scatter
from support.qgis import MEUSE, MEUSE_AREA, bands_of, layer_of, refusal, run
from support.reports import APPENDIX, assert_fit_for_a_client, main_text

pytestmark = pytest.mark.usefixtures("qgis")


def test_the_page_opens_with_the_areas_and_the_maps(tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "REPORT": tmp_path / "map.html"}
    run("quickmap", INPUT=MEUSE, FIELD="zinc", MASK=MEUSE_AREA, PIXEL_SIZE=40, THRESHOLDS="500,1000", **outputs)
    page, bands = outputs["REPORT"].read_text(), bands_of(outputs["OUTPUT"])

    assert_fit_for_a_client(page)
    main = page.partition(APPENDIX)[0]
    assert re.findall("<h2.*?>(.*?)</h2>", main) == [
        "Area above each threshold",
        "How good is the map?",
        "Data",
        "Method",
    ]
    assert main.partition("<h2>")[0].count("<img") == 2
    assert f"to {round(np.nanmax(bands['mean']), -1):,.0f}, and the measurements from 113 to 1,839" in page
    assert "of each on average (MAPE)" in page
    assert "range is narrower because" in page
    assert "The 155 samples of zinc were interpolated to cells of 40 by 40 m" in page
    for threshold in (500, 1000):
        row = re.search(f">above {threshold:,}</td>(.*?)</tr>", page)[1]
        probabilities = bands[f"p_gt_{threshold}"]
        cells = [np.nansum(probabilities), *(np.sum(probabilities > level) for level in (0.95, 0.5, 0.05))]
        hectares = [float(number) for number in re.findall(r">([\d.]+) \(", row)]
        np.testing.assert_allclose(hectares, 0.16 * np.array(cells), rtol=5e-3)
        opening = main_text(main.partition("<figure")[0])
        answer = re.search(f"The area with zinc above {threshold:,} is expected to be (.*)", opening)[1]
        assert [float(number) for number in re.findall(r"([\d.]+) ha", answer)] == hectares


@pytest.mark.parametrize(
    ("epsg", "west", "south", "side"), [(3857, 1e6, 7e6, 2000), (2263, 1e6, 2e5, 4000), (4326, 5, 60, 0.02)]
)
def test_areas_are_those_on_the_ground(tmp_path, epsg, west, south, side):
    xy = scatter(30)
    samples = layer_of(xy * side / 100 + [west, south], f"EPSG:{epsg}", a=np.exp(gaussian(xy)))
    grid = {"EXTENT": f"{west},{west + side},{south},{south + side}", "PIXEL_SIZE": side / 10}
    run(
        "quickmap",
        INPUT=samples,
        FIELD="a",
        THRESHOLDS="1",
        **grid,
        OUTPUT=tmp_path / "m.tif",
        REPORT=tmp_path / "m.html",
    )
    corners = np.array([[0, 1, 1, 0], [0, 0, 1, 1]]) * side + [[west], [south]]
    degrees = Transformer.from_crs(epsg, 4326, always_xy=True).transform(*corners)
    square_metres, _ = Geod(ellps="WGS84").polygon_area_perimeter(*degrees)
    hectares = re.search(r"In ha, of the ([\d.]+) that", (tmp_path / "m.html").read_text())[1]
    assert float(hectares) == pytest.approx(square_metres / 1e4, rel=0.01)


def test_text_in_place_of_a_number_is_refused(tmp_path):
    message = refusal("quickmap", tmp_path, INPUT=MEUSE, FIELD="zinc", PIXEL_SIZE="40 m", OUTPUT=tmp_path / "map.tif")
    assert "PIXEL_SIZE" in message


def test_a_simulation_opens_with_the_area_above_each_threshold(zinc_model, tmp_path):
    # No cell holds a sample then, so the areas are those of the stack itself.
    outputs = {"CONDITIONAL": False, "OUTPUT": tmp_path / "s.tif", "REPORT": tmp_path / "s.html"}
    run(
        "simulate",
        MODEL=zinc_model,
        MASK=MEUSE_AREA,
        PIXEL_SIZE=80,
        REALISATIONS=4,
        THRESHOLDS="300,500,700",
        **outputs,
    )
    stack = np.array(list(bands_of(outputs["OUTPUT"]).values()))
    opening = outputs["REPORT"].read_text().partition("<figure")[0]
    answers = re.findall(r"The area with zinc above (\d+) is ([\d.]+) ha", opening)
    assert [threshold for threshold, _ in answers] == ["300", "500", "700"]
    for threshold, hectares in answers:
        assert float(hectares) == pytest.approx(0.64 * np.sum(stack > int(threshold)) / 4, rel=0.01)
