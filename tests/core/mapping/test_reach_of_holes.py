import numpy as np

from spvine.core.geometry.sites import Sites
from spvine.core.model.reach import SUPPORTED, TOO_FAR, Reach
from support.fields import fit, gaussian


def test_the_ground_between_inclined_holes_is_supported_as_that_between_vertical_ones():
    collars = np.array([(x, y) for x in (0, 40, 80) for y in (0, 40, 80)], float)
    depths, hole = np.tile(np.arange(8.0), 9), np.repeat(np.arange(9), 8)
    targets = Sites(np.array([[22.0, 20], [62, 60], [400, 40]]), np.full(3, -4.0))
    for lean in (0.0, 0.5):
        xy = collars[hole] + np.outer(depths, [lean, 0])
        values = gaussian(np.column_stack([xy, depths]), 60)
        fields, columns = {"height": "z", "station": "hole"}, {"z": -depths, "hole": hole}
        model = fit(xy, values, fields, columns=columns, method="gaussian", anisotropy="none")
        assert Reach(model).codes(targets).tolist() == [SUPPORTED, SUPPORTED, TOO_FAR]
