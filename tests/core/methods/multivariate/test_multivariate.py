from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr

from spvine.core.geometry.sites import Sites
from spvine.core.methods.multivariate import selection
from spvine.core.methods.multivariate.decorrelation import PrincipalComponents
from spvine.core.methods.multivariate.maf import with_maf
from spvine.core.methods.multivariate.network import fit_network
from spvine.core.methods.multivariate.selection import fit_multivariate, joint_draws
from spvine.core.model.settings import Settings
from spvine.core.simulation.stack import Simulation
from spvine.core.support.work import SILENT
from support.fields import MemoryRaster, clean, fit, gaussian, scatter, square

XY = scatter(700)
FIRST = gaussian(XY, 25)
CURVED = np.array([np.exp(0.6 * FIRST), np.exp(FIRST + 0.3 * FIRST**2 + 0.25 * gaussian(XY, 8, seed=1))])
ANGLE = 2 * np.pi * ndtr(gaussian(XY, 40, 0.01, 2))
RING = 2 + (1 + 0.06 * gaussian(XY, 5, seed=3)) * np.array([np.cos(ANGLE), np.sin(ANGLE)])


@pytest.fixture(scope="module", autouse=True)
def shared_fits():
    """`auto` tries each transform that the other tests ask for by name, so each is fitted once."""
    fit_factors, models = selection.fit_factors, {}

    def once(samples, source, settings, transform, maf, progress):
        key = samples.values.tobytes(), settings, transform, maf
        if key not in models:
            models[key] = fit_factors(samples, source, settings, transform, maf, progress)
        return models[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(selection, "fit_factors", once)
        yield


def model_of(values, transform, count=220):
    cleaned = clean(XY[:count], {f"v{index}": column[:count] for index, column in enumerate(values)})
    return fit_multivariate(cleaned.samples, cleaned.source, Settings(), transform, True, False, SILENT)


@cache
def curved(transform):
    return model_of(CURVED, transform)


def crps_of_logarithms(predictions):
    """That of the values would be decided by one sample, which is twice as high as any other."""
    levels = np.linspace(0.01, 0.99, 50)
    errors = np.log(CURVED[:, None, 220:] / [prediction.quantiles(levels) for prediction in predictions])
    return np.mean(errors * (levels[:, None] - (errors < 0)), axis=(1, 2))


@cache
def separate_crps():
    return crps_of_logarithms([fit(XY[:220], column[:220]).predict(Sites(XY[220:]))[0] for column in CURVED])


@pytest.mark.parametrize("transform", ["auto", "pca", "sct", "nlpca"])
def test_each_variable_stays_as_accurate_as_its_own_model(transform):
    predictions = curved(transform).predict(Sites(XY[220:]))
    assert (crps_of_logarithms(predictions) < 1.03 * separate_crps()).all()
    assert min(prediction.quantiles([0.001]).min() for prediction in predictions) >= 0


@pytest.mark.parametrize("transform", ["pca", "sct", "nlpca", "mixture"])
def test_joint_realisations_keep_the_relation(transform):
    model = curved(transform)
    simulation = Simulation(model, square(model, 5.0), 2)
    raster = MemoryRaster(simulation.raster)
    simulation.run(raster, None, SILENT)
    assert raster.names == ["v0_sim_1", "v0_sim_2", "v1_sim_1", "v1_sim_2"]
    first, other_first, second, _ = np.log(raster.values.reshape(4, -1))
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(np.corrcoef(np.log(CURVED))[0, 1], abs=0.06)
    assert np.corrcoef(first, second)[0, 1] > np.corrcoef(other_first, second)[0, 1] + 0.1


@pytest.mark.parametrize(
    ("transform", "holds_ring"), [("circular_nlpca", True), ("sct", True), ("auto", True), ("pca", False)]
)
def test_draws_stay_on_a_ring(transform, holds_ring):
    model = model_of(RING, transform, 300)
    noise = np.random.default_rng(0).standard_normal((len(model.fields), 5, 400))
    latent = [field.predict(Sites(XY[300:])) for field in model.fields]
    x, y = joint_draws(model, latent, noise)
    radii = np.hypot(x - 2, y - 2)
    assert (np.mean(np.abs(radii - 1) > 0.25) < 0.05) == holds_ring


def test_a_sample_s_place_gets_its_values_and_incomplete_rows_are_used():
    gappy = CURVED.copy()
    gappy[1, :60] = np.nan
    for transform, used in (("sct", [220, 160]), ("pca", [160, 160]), ("mixture", [220, 160])):
        model = model_of(gappy, transform)
        assert [len(field.samples) for field in model.fields] == used
        first, second = (prediction.moments()[0] for prediction in model.predict(Sites(XY[55:65])))
        np.testing.assert_array_equal([first, np.where(np.arange(10) < 5, np.nan, second)], gappy[:, 55:65])
        assert np.isfinite(second).all()


def test_a_colocated_variable_helps_and_the_own_value_never_enters():
    model = curved("mixture")
    measured = CURVED[:, 220:].T
    alone = model.predict(Sites(XY[220:]))
    informed = model.given_colocated(alone, measured)[0]
    assert informed.crps(measured[:, 0]).mean() < 0.75 * alone[0].crps(measured[:, 0]).mean()
    own_changed = model.given_colocated(alone, measured * [5, 1])[0]
    np.testing.assert_array_equal(own_changed.quantiles([0.5]), informed.quantiles([0.5]))
    other_missing = model.given_colocated(alone, measured * [1, np.nan])[0]
    np.testing.assert_allclose(other_missing.quantiles([0.5]), alone[0].quantiles([0.5]))


def test_maf_separates_fields_of_different_ranges():
    sources = np.array([gaussian(XY, 30, 0.01, 4), gaussian(XY, 1, 0.5, 5)])
    sources /= sources.std(axis=1, keepdims=True)
    scores = np.array([[0.95, 0.3], [0.3, 0.95]]) @ sources
    rotation = with_maf(PrincipalComponents.fit(scores), scores, XY)
    assert np.abs(np.corrcoef(rotation.forward(scores), sources)[[0, 1], [2, 3]]).min() > 0.97
    np.testing.assert_allclose(rotation.backward(rotation.forward(scores)), scores, atol=1e-8)


@pytest.mark.parametrize("circular", [False, True])
def test_the_network_s_gradient_agrees_with_finite_differences(circular):
    scores = RING[:, :40] - 2
    network = fit_network(scores, circular, 1, SILENT)
    weights = network.flat() + 0.1
    direction = 1e-6 * np.random.default_rng(0).standard_normal(len(weights))
    _, gradient = network.with_flat(weights).loss_and_gradient(scores)
    # A sample may fall near the circle's centre, where the loss bends too sharply for a difference of two points.
    losses = [network.with_flat(weights + step * direction).loss_and_gradient(scores)[0] for step in (-2, -1, 1, 2)]
    five_point_difference = np.dot([1, -8, 8, -1], losses) / 12
    assert five_point_difference == pytest.approx(gradient @ direction, rel=1e-5)


def test_ten_variables():
    values = np.exp(0.5 * FIRST + 0.3 * np.array([gaussian(XY, 10, 0.2, seed) for seed in range(10, 20)]))
    for prediction, column in zip(model_of(values, "sct", 100).predict(Sites(XY[100:])), values):
        assert np.corrcoef(prediction.moments()[0], column[100:])[0, 1] > 0.4
