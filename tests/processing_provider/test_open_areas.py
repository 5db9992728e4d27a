"""What the log and the report say of a plume that the wells do not close off."""

import html
import re

import numpy as np
import pytest
from pyproj import Transformer

from support.qgis import Log, box, layer_of, run

pytestmark = pytest.mark.usefixtures("qgis")
ORIGIN = np.array([500_000, 5_500_000])
WELLS = 20.0 * np.argwhere(np.ones((9, 5)))
EASTWARD = "open to the north-east, east and south-east"


def plume(source_x, xy=WELLS):
    """Above 10 within 26 of the source, which lies on the middle row of wells."""
    return 0.2 + 0.001 * xy[:, 1] + 300 * np.exp(-((np.linalg.norm(xy - (source_x, 40), axis=1) / 14) ** 2))


def wells(values, epsg=32632, xy=WELLS, **columns):
    moved = np.column_stack(Transformer.from_crs(32632, epsg, always_xy=True).transform(*(xy + ORIGIN).T))
    return layer_of(moved, f"EPSG:{epsg}", a=values, **columns)


def mask(west, east):
    return layer_of([box(*(ORIGIN + (west, -10)), *(ORIGIN + (east, 90)))], "EPSG:32632", "Polygon")


def said(algorithm, folder, **parameters):
    log = Log()
    run(algorithm, log, **{"THRESHOLDS": "10", "PIXEL_SIZE": 5, "OUTPUT": folder / "map.tif", **parameters})
    return " ".join(warning for warning in log.warnings if "not closed off" in warning)


def fitted(folder, samples, **parameters):
    return run("fit", INPUT=samples, FIELD="a", METHOD="gaussian", OUTPUT=folder / "a.json", **parameters)["OUTPUT"]


def test_the_report_names_the_open_hot_spot_and_not_the_ringed_one(tmp_path):
    samples = wells(plume(40) + plume(160))
    warning = said("quickmap", tmp_path, INPUT=samples, FIELD="a", REPORT=tmp_path / "map.html")
    assert warning.endswith(f"mapped. Near (500160, 5500040) it is {EASTWARD}, and runs on to the map's edge there.")
    section = html.unescape((tmp_path / "map.html").read_text()).split("<h2>Area above")[1].split("<h2>")[0]
    assert "The area above 10 is not closed off by samples" in section
    assert re.findall(r">(\(\d+, \d+\))<.*?>(to the .*?)<", section) == [("(500160, 5500040)", EASTWARD[5:])]


def test_both_ends_of_one_plume_are_named_apart(tmp_path):
    model = fitted(tmp_path, wells(np.max([plume(x) * (1 + x / 500) for x in range(0, 161, 20)], axis=0)))
    warning = said("interpolate", tmp_path, MODEL=model)
    assert f"Near (500160, 5500040) it is {EASTWARD}, and" in warning
    assert "Near (500000, 5500040) it is open to the south-west, west and north-west, and" in warning


def test_a_ringed_plume_is_closed_even_where_the_mask_cuts_it(tmp_path):
    model = fitted(tmp_path, wells(plume(80)))
    assert said("interpolate", tmp_path, MODEL=model) == ""
    assert said("interpolate", tmp_path, MODEL=model, MASK=mask(0, 80)) == ""


def test_the_mask_decides_whether_an_open_plume_is_on_the_map_and_at_its_edge(tmp_path):
    model = fitted(tmp_path, wells(plume(160), epsg=4326))
    grid = {"MODEL": model, "TARGET_CRS": "EPSG:32632"}
    assert said("interpolate", tmp_path, **grid, MASK=mask(0, 60)) == ""
    cut = said("interpolate", tmp_path, **grid, MASK=mask(0, 150))
    assert f"Near (500160, 5500040) it is {EASTWARD}, and runs on to the map's edge" in cut


def test_non_detects_with_too_high_a_limit_leave_a_plume_open_inside_the_map(tmp_path):
    values = ["<15" if x > 60 else f"{value:.4g}" for x, value in zip(WELLS[:, 0], plume(60))]
    model = fitted(tmp_path, wells(values))
    assert said("interpolate", tmp_path, MODEL=model).endswith(f"it is {EASTWARD}.")
    assert said("interpolate", tmp_path, MODEL=model, THRESHOLDS="15") == ""


@pytest.mark.parametrize(("field", "layers"), [("TIME_FIELD", "TIMES"), ("Z_FIELD", "Z_LEVELS")])
def test_each_time_or_level_is_judged_by_its_own_samples(tmp_path, field, layers):
    values = np.concatenate([plume(120), plume(160), plume(100)])
    samples = wells(values, xy=np.tile(WELLS, (3, 1)), step=np.repeat([1.0, 2.0, 3.0], len(WELLS)))
    model = fitted(tmp_path, samples, **{field: "step"})
    warning = said("interpolate", tmp_path, MODEL=model, PIXEL_SIZE=10, **{layers: "1,2,3"})
    assert re.search(r"at 1 of the 3 mapped levels or times, the last being (step )?2, ", warning)
    assert EASTWARD in warning
