"""Realisations carry what the samples leave open about the model."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.geometry.sites import Sites
from spvine.core.simulation.sequential import SimulatedField, Simulator
from support.fields import as_reported, fit, gaussian, scatter, simulate, waves


def roughness(images):
    """The log of the semivariance of images (r, rows, columns) at one cell, over that at four."""
    near, far = (np.mean((images[:, lag:] - images[:, :-lag]) ** 2, axis=(1, 2)) for lag in (1, 4))
    return np.log(near / far)


def test_realisations_differ_in_a_roughness_that_sparse_samples_cannot_show():
    xy = scatter(25)
    model = fit(xy, gaussian(xy, 30, 0.1), method="gaussian")
    lattice = np.indices((32, 32)).reshape(2, -1).T
    cells = Sites(40.0 + lattice / 2)
    simulator = Simulator(model, [SimulatedField.of(model.field)], cells, lattice, True, 64, 1, 1)
    realisations = np.array([simulator(range(each, each + 1)) for each in range(16)]).reshape(-1, 32, 32)
    root = np.linalg.cholesky(0.9 * np.exp(-cdist(cells.xy, cells.xy) / 30) + 0.1 * np.eye(len(cells)))
    of_one_correlation = (root @ np.random.default_rng(0).standard_normal((len(cells), 50))).T.reshape(-1, 32, 32)
    assert roughness(realisations).std() > 2 * roughness(of_one_correlation).std()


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
