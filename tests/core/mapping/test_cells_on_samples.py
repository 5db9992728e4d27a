"""A regular survey, mapped on a grid whose cell centres fall on its samples."""

from functools import cache

import numpy as np
import pytest

from spvine.core.design.gains import Survey
from spvine.core.design.preposterior import Preposterior
from spvine.core.geometry.grid import Extent
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.methods.model_file import read_model
from spvine.core.methods.multivariate.selection import fit_multivariate
from spvine.core.model.settings import Settings
from spvine.core.model.statistics import Statistics
from spvine.core.support.work import SILENT
from support.designs import setting
from support.fields import ROOT, clean, fit, gaussian, mapped, scatter

XY = 5.0 + 10 * np.indices((10, 10)).reshape(2, -1).T
VALUES = np.exp(gaussian(XY, 30, 0.3) / 2)
# Too little to reorder equally distant neighbours, but enough to lie on no sample.
NUDGE = 1e-5


def grid(model, shift):
    return plan_area(model, AreaRequest(Extent(shift, 0, 100 + shift, 100), 10.0), SILENT)


@cache
def two_variables(transform):
    cleaned = clean(XY, {"a": VALUES, "b": VALUES * np.exp(gaussian(XY, 20, 0.3, seed=1) / 3)})
    return fit_multivariate(
        cleaned.samples, cleaned.source, Settings(method="gaussian"), transform, True, False, SILENT
    )


@pytest.mark.parametrize("method", ["auto", "classic", "archimedean", "pca", "mixture"])
def test_a_cell_on_a_sample_is_like_the_ground_beside_it_and_a_point_gets_the_value(method):
    model = two_variables(method) if method in ("pca", "mixture") else fit(XY, VALUES, method=method)
    on, beside = (mapped(model, grid(model, shift)).values for shift in (0, NUDGE))
    assert np.median(np.abs(on / beside - 1)[:2], axis=(1, 2)).max() < 0.01
    mean, sd = model.predict(Sites(XY))[0].moments()
    np.testing.assert_array_equal(mean, VALUES)
    assert not sd.any()


@pytest.mark.parametrize("file", ["version_1/auto_plume", "version_2/auto_plume", "version_2/pca"])
def test_an_old_file_s_cell_on_a_sample_keeps_the_value(file):
    model = read_model(ROOT / f"tests/samples/{file}.json")
    x, y = model.samples.sites.xy[0]
    cell = plan_area(model, AreaRequest(Extent(x - 1, y - 1, x + 1, y + 1), 2.0), SILENT)
    assert mapped(model, cell).values[:2].ravel().tolist() == [model.samples.values[0, 0], 0]


@pytest.mark.parametrize("transform", ["pca", "mixture"])
def test_blocks_of_several_variables_keep_their_sd_around_samples(transform):
    model = two_variables(transform)
    on, beside = (mapped(model, grid(model, shift), 1, 9, Statistics(())).values for shift in (0, NUDGE))
    assert np.median(np.abs(on / beside - 1), axis=(1, 2)).max() < 0.01


def test_design_gains_of_several_variables_do_not_vanish_at_cells_on_samples():
    model = two_variables("pca")

    def gains(shift):
        _, _, criterion, candidates = setting(model, xy=scatter(5, 1))
        return Preposterior.of(Survey.of(model, grid(model, shift), criterion, candidates)).gains(np.arange(5))

    assert gains(NUDGE).min() > 0
    np.testing.assert_allclose(gains(0), gains(NUDGE), rtol=0.02)
