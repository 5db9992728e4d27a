"""What is unknown about a non-detect stays in the predictions around it."""

import numpy as np
import pytest

from spvine.core.geometry.sites import Sites
from support.fields import as_reported, fit, scatter, waves


def test_intervals_beside_non_detects_hold_the_hidden_values():
    inside = []
    for seed in range(3):
        xy = scatter(120, seed)
        values = np.exp(waves(xy, 8, seed) / 2)
        limit = np.median(values)
        beside = xy[values < limit] + 0.1
        truth = np.exp(waves(beside, 8, seed) / 2)
        model = fit(xy, as_reported(values, limit), method="gaussian")
        low, high = model.predict(Sites(beside))[0].quantiles([0.05, 0.95])
        inside.extend((low < truth) & (truth < high))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.1)
