import numpy as np
import pytest

from spvine.core.methods.multivariate.selection import fit_multivariate
from spvine.core.model.settings import Settings
from spvine.core.support.work import SILENT
from support.fields import as_reported, clean, gaussian, scatter, simulate


def test_realisations_of_mostly_censored_variables_keep_their_relation():
    xy = scatter(500, 7)
    first = gaussian(xy, 15, 0.1, 7)
    values = np.exp([first, 0.9 * first + np.sqrt(0.19) * gaussian(xy, 15, 0.1, 8)])
    limits = np.quantile(values, 0.6, axis=1)
    a, b = map(as_reported, values, limits)
    cleaned = clean(xy, {"a": a, "b": [None] * 20 + b[20:]})
    model = fit_multivariate(cleaned.samples, cleaned.source, Settings(method="gaussian"), "auto", True, False, SILENT)
    assert model.coupling[0, 1] == pytest.approx(0.9, abs=0.05)
    simulation, raster = simulate(model, 3.0, 10)
    # A cell that holds a sample mixes what is known there with a draw at its centre.
    free = np.delete(raster.values.reshape(2, 10, -1), simulation.area.grid.cell_of(xy), axis=2)
    logs = np.log(free.reshape(2, -1))
    assert np.corrcoef(logs)[0, 1] == pytest.approx(np.corrcoef(np.log(values))[0, 1], abs=0.05)
    for field, draws in zip(model.fields, model.draw_scores(4, np.random.default_rng(0))):
        hidden = field.samples.sides != 0
        assert (draws[hidden] < field.observed_scores[hidden, None]).all()
        assert (draws[~hidden] == field.observed_scores[~hidden, None]).all()
