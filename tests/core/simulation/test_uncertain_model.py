"""Realisations carry what the samples leave open about the model."""

import numpy as np
import pytest

from spvine.core.geometry.sites import Sites
from spvine.core.simulation.sequential import SimulatedField, Simulator
from support.fields import as_reported, fit, scatter, simulate, waves


def test_the_spread_within_an_area_is_no_surer_than_that_of_its_independent_samples():
    count = 40
    model = fit(scatter(count), 10 + np.random.default_rng(0).standard_normal(count), method="gaussian")
    sds = simulate(model, 4.0, 60)[1].values.std(axis=(1, 2))
    # The sd of n independent normal values has the relative standard error 1 / sqrt(2 n).
    assert sds.std() / sds.mean() == pytest.approx(np.sqrt(1 / (2 * count)), rel=0.35)


def test_beside_a_non_detect_one_batch_spreads_as_the_prediction_does():
    xy = scatter(80)
    values = np.exp(waves(xy, 10) / 2)
    limit = np.median(values)
    model = fit(xy, as_reported(values, limit), method="gaussian")
    beside = Sites(xy[values < limit] + 0.1)
    lattice = beside.xy.astype(int)
    draws = Simulator(model, [SimulatedField.of(model.field)], beside, lattice, True, 64, 100, 1)(range(100))[0]
    _, sd = model.predict(beside)[0].moments()
    assert np.median(draws.std(axis=0) / sd) == pytest.approx(1, abs=0.2)
