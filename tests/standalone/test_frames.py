"""The Python API reads through the same path as the plugin."""

import geopandas
import numpy as np
import pytest

import spvine
from support.fields import gaussian, scatter

XY = scatter(50)
VALUES = np.exp(gaussian(XY)).round(2)
QUICK = {"method": "gaussian", "progress": False}


def frame_of(xy, z=None, **columns):
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*xy.T, z), crs=28992)


def test_only_a_row_that_is_equal_in_every_column_is_a_repeat():
    rain = np.concatenate([0 * VALUES, 0 * VALUES, 3 * VALUES, 3 * VALUES])
    frame = frame_of(np.tile(XY, (4, 1)), v=rain, day=np.repeat([1, 2, 3, 3], 50))
    np.testing.assert_allclose(np.sort(spvine.fit(frame, "v", **QUICK).samples.values[:, 0]), np.sort(VALUES))


def test_z_as_the_value_and_doubtful_thresholds(caplog):
    frame = frame_of(XY, VALUES)
    model = spvine.fit(frame, "z", **QUICK)
    assert sorted(model.samples.values[:, 0]) == sorted(VALUES)
    spvine.predict(model, frame, thresholds="0,5", progress=False)
    assert "read as 0 and 5" in caplog.text


def test_a_text_file_with_a_title_and_angles(tmp_path):
    rows = [f"5°{row}'E\t52°{row * 7 % 50}'N\t{VALUES[row]}\n" for row in range(50)]
    path = tmp_path / "table.txt"
    path.write_text("Survey\nlon\tlat\tv\n" + "".join(rows) + "\t\t1\n", "utf-16")
    table = {"x_field": "lon", "y_field": "lat", "crs": 4326}
    model = spvine.fit(path, "v", **table, **QUICK)
    predicted = spvine.predict(model, path, **table, progress=False)
    np.testing.assert_allclose(predicted["mean"], [*VALUES, np.nan], rtol=1e-5)
    assert predicted.geometry[30].x == 5.5


def test_points_beside_decimal_commas_are_refused():
    with pytest.raises(spvine.InputError, match="2.075 or 2075"):
        spvine.fit(frame_of(XY[:2], v=["2.075", "980"], ph=["6,5", "7"]), "v", **QUICK)
