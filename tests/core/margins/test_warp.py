"""The warp, and the generalised least squares under it, beside closed forms and a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.fitter import GeometryFitter
from spvine.core.dependence.geometry import Geometry, starting_space
from spvine.core.dependence.least_squares import FREE_SPREAD, FreeTerms, Whitening
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.margins.empirical import fit_empirical
from spvine.core.margins.joint import MarginForm
from spvine.core.margins.joint_fit import MarginEstimator
from spvine.core.margins.warp import PRIOR_SAMPLES, WarpCurves, closest_power, likeliest_weights, with_tails
from spvine.core.methods.auto.turns import fit_jointly
from spvine.core.model.settings import Settings
from spvine.core.support.work import SILENT
from support.fields import gaussian, scatter, waves
from support.sites import step_outs


def test_free_terms_are_those_of_a_field_whose_covariance_holds_their_prior():
    # With so few samples the nearest-neighbour likelihood is exact.
    sites = Sites(scatter(20))
    geometry = Geometry(starting_space(sites, False), Correlation((Structure(0.9, 30.0),)))
    terms, values = np.column_stack([np.ones(20), sites.xy[:, 0] / 100]), 3 + gaussian(sites.xy)[:, None]
    whitening = Whitening.of(geometry, sites, 1)
    free = FreeTerms(whitening(terms))
    whole = 0.9 * np.exp(-cdist(sites.xy, sites.xy) / 30) + 0.1 * np.eye(20) + FREE_SPREAD**2 * terms @ terms.T
    solved = np.linalg.solve(whole, values)
    np.testing.assert_allclose(free.coefficients(whitening(values)), FREE_SPREAD**2 * terms.T @ solved)
    np.testing.assert_allclose(free.residual_products(whitening(values)), values.T @ solved)


def test_an_open_level_adds_its_variance_at_every_distance():
    known, distances = Correlation((Structure(0.9, 30.0),)), np.array([1.0, 30, 1e6])
    opened = known.with_open_level(0.25)
    np.testing.assert_allclose(1.25 * opened.at(distances), known.at(distances) + 0.25)
    np.testing.assert_allclose(opened.with_known_level().at(distances), known.at(distances))
    assert opened.practical_range() == known.practical_range()


@pytest.mark.parametrize("seed", range(5))
def test_the_weights_are_the_likelihood_s_peak(seed):
    generator = np.random.default_rng(seed)
    residuals, slopes = generator.standard_normal((30, 4)), generator.lognormal(0, 2, (30, 4))
    squares = residuals.T @ residuals

    def loss(logs):
        weights = np.exp(logs)
        return weights @ squares @ weights / 2 - np.log(slopes @ weights).sum() - PRIOR_SAMPLES * logs.sum()

    expected = np.exp(minimize(loss, np.zeros(4), tol=1e-10).x)
    np.testing.assert_allclose(likeliest_weights(squares, slopes), expected, rtol=1e-3)


@pytest.mark.parametrize("power", [0.5, 0.75, 1.0])
def test_a_tail_carries_on_in_the_warp_s_own_power(power):
    scores = np.linspace(-2, 2, 50)
    values = (2.2 + scores) ** (1 / power)
    assert closest_power(scores, values) == pytest.approx(power, abs=0.21)
    warp = with_tails(scores, values, 0.0, None)
    assert warp.to_values(np.array(4.0)) == pytest.approx(6.2 ** (1 / power), rel=0.07)
    assert warp.to_values(np.array(-30.0)) >= 0


def test_tails_keep_within_both_bounds():
    warp = with_tails(np.linspace(-2, 2, 50), np.linspace(5, 95, 50), 0.0, 100.0)
    low, high = warp.to_values(np.array([-3.0, 3.0]))
    assert 0 < low < 5
    assert high == pytest.approx(100 - low)


@pytest.mark.parametrize("shape", [lambda field: 100 + 10 * field, np.exp], ids=["normal", "lognormal"])
def test_a_warp_finds_the_scale_on_which_step_outs_are_a_gaussian_field(shape):
    of_plain, of_warp = [], []
    for seed in range(3):
        xy, field = step_outs(lambda places, each: waves(places, 15, each), seed)
        samples = Samples(Sites(xy), shape(field))
        plain = fit_empirical(samples.values, np.ones(len(xy)), 0.0, smooth=True)
        estimator = MarginEstimator(MarginForm(True, 0.0, None, False, None, 0.0, None, 1), samples, plain)
        fitter = GeometryFitter(starting_space(samples.sites, False), samples.sites, False, 1)
        warp = fit_jointly(estimator, fitter, Settings(), SILENT).link
        for errors, margin in ((of_plain, plain), (of_warp, warp)):
            errors.append(1 - np.corrcoef(margin.to_scores(samples.values), field)[0, 1])
    assert np.mean(of_warp) < np.mean(of_plain) / 2


def test_values_with_ties_and_zeros_leave_knots_that_a_warp_can_tell_apart():
    for seed in range(100):
        generator = np.random.default_rng(seed)
        values = np.maximum(generator.normal(4, 2.5, generator.integers(20, 90)), 0).round(seed % 2)
        plain = fit_empirical(values, np.ones(len(values)), 0.0, smooth=True)
        curves = WarpCurves.of(plain, values, plain.to_scores(values), 0.0)
        assert (np.diff(3 + curves.curves @ [1e-3, 1, 1, 1, 1]) > 0).all()
