import numpy as np

from support.fields import lognormal_model, simulate


def test_a_cell_takes_the_sample_nearest_to_its_centre():
    model = lognormal_model("gaussian")
    simulation, raster = simulate(model, 25.0, 2)
    grid = simulation.area.grid
    offsets = model.samples.sites.xy - grid.centres(grid.whole)[:, None]
    distances = np.where((np.abs(offsets) < 12.5).all(axis=2), np.linalg.norm(offsets, axis=2), np.inf)
    assert np.isfinite(distances).sum(axis=1).min() > 1
    for realisation in raster.values:
        np.testing.assert_array_equal(realisation.ravel(), model.samples.values[distances.argmin(axis=1), 0])
