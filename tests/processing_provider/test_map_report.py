"""Quick map's page for a client."""

import re

import numpy as np
import pytest
from pyproj import Geod, Transformer

from support.fields import gaussian, scatter
from support.qgis import MEUSE, MEUSE_AREA, bands_of, layer_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")


def test_the_page_has_the_maps_the_areas_the_verdict_and_the_method(tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "REPORT": tmp_path / "map.html"}
    run("quickmap", INPUT=MEUSE, FIELD="zinc", MASK=MEUSE_AREA, PIXEL_SIZE=40, THRESHOLDS="500,1000", **outputs)
    page, bands = outputs["REPORT"].read_text(), bands_of(outputs["OUTPUT"])

    headings = re.findall("<h2.*?>(.*?)</h2>", page)
    assert headings[:6] == ["Data", "Maps", "Area above each threshold", "Verdict", "Method", "What was fitted"]
    assert page.split("<h2>Verdict")[0].count("<img") == 2
    assert f"to {np.nanmax(bands['mean']):,.0f}, and the measurements from 113 to 1,839" in page
    assert "range is narrower because" in page
    assert "The 155 samples of zinc were interpolated to cells of 40 by 40" in page
    for threshold in (500, 1000):
        row = re.search(f'<tr><td class="text">{threshold}</td>(.*?)</tr>', page)[1]
        probabilities = bands[f"p_gt_{threshold}"]
        cells = [np.nansum(probabilities), *(np.sum(probabilities > level) for level in (0.95, 0.5, 0.05))]
        hectares = [float(number) for number in re.findall(r">([\d.]+) \(", row)]
        np.testing.assert_allclose(hectares, 0.16 * np.array(cells), rtol=2e-3)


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
