import numpy as np
import pytest

from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.model.statistics import Statistics
from spvine.core.simulation.depths import are_depths
from spvine.core.simulation.zones import Zones
from support.fields import drill_holes, fit, gaussian, recorder, scatter, simulate

SQUARE = Polygons.of([[np.array([[0, 0], [100, 0], [100, 100], [0, 100.0]])]])
POINTS, HOLE = drill_holes()
DEPTH = 0.5 - POINTS[:, 2]
TERRAIN = scatter(16)[HOLE, 0] / 100


@pytest.mark.parametrize(
    ("z", "expected"),
    [
        (DEPTH, True),
        (DEPTH * (1 + TERRAIN), True),
        (DEPTH + TERRAIN * (DEPTH < 2), True),
        (-DEPTH, False),
        (400 - DEPTH, False),
        (25 + 12 * TERRAIN - DEPTH, False),
        (10 + 5 * TERRAIN - DEPTH, False),
    ],
)
def test_depths_are_told_from_heights(z, expected):
    for stations in (HOLE, None):
        assert are_depths(Samples(Sites(POINTS[:, :2], z), z, stations)) == expected


def test_samples_that_form_no_holes_are_depths_if_they_begin_near_0():
    xy, z = scatter(400), DEPTH
    assert are_depths(Samples(Sites(xy, z), z))
    assert not are_depths(Samples(Sites(xy, 200 + z), z))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_zone_with_one_limit_lies_on_the_side_that_is_meant(sign):
    xy, z = POINTS[::4, :2], sign * DEPTH[::4]
    model = fit(xy, gaussian(POINTS[::4]), {"height": "z"}, columns={"z": z}, method="gaussian")
    simulation, raster = simulate(model, 50.0, 1, levels=[sign * depth for depth in (2, 6, 10, 14)], conditional=False)
    progress, warnings = recorder()

    def thicknesses(bottoms, tops):
        limits = [None if each is None else sign * np.array(each, float) for each in (bottoms, tops)]
        zones = Zones(simulation, [SQUARE] * len(bottoms or tops), *limits)
        return (zones.summarise(raster, Statistics(), progress).wide()["volume"] / 100**2).tolist()

    assert thicknesses(None, [4, 0]) == [12, 16]
    assert any("read as a depth" in warning for warning in warnings) == (sign == 1)
    assert thicknesses([4], None) == [4]
    assert thicknesses([np.nan, 4, 12, np.nan], [4, np.nan, 4, np.nan]) == [12, 4, 8, 0]
    # A zone with both limits overrules the samples.
    assert thicknesses([np.nan, 4], [4, 12]) == [4, 8]
