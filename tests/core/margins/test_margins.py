import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from spvine.core.geometry.sites import Samples, Sites
from spvine.core.geometry.space import Space
from spvine.core.margins.choice import fit_margin
from spvine.core.margins.declustering import declustering_weights
from spvine.core.margins.stations import gev_by_moments
from spvine.core.margins.trend import fit_trend
from spvine.core.model.settings import MARGINS
from spvine.core.support.errors import InputError
from support.fields import fit, gaussian, scatter

SCORES = np.linspace(-6, 6, 481)


def margin_of(name, values, lower=0.0, upper=None):
    return fit_margin(name, values, np.ones(len(values)), lower, upper)


@pytest.mark.parametrize("name", MARGINS)
def test_every_margin_rises_inverts_and_stays_within_its_bounds(name):
    values = np.random.default_rng(0).gamma(3, 5, 200)
    margin = margin_of(name, values, 0.0, 70.0)
    quantiles = margin.to_values(SCORES)
    assert (np.diff(quantiles) >= 0).all()
    assert quantiles[0] >= 0
    assert values.max() < quantiles[-1] <= 70
    np.testing.assert_allclose(margin.to_values(margin.to_scores(values)), values, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("normal", stats.norm(50, 4)),
        ("lognormal", stats.lognorm(0.8, 0, 3)),
        ("gamma", stats.gamma(2.5, 0, 3)),
        ("weibull", stats.weibull_min(3.5, 0, 8)),
        ("exponential", stats.expon(0, 5)),
        ("gev", stats.genextreme(-0.3, 20, 2)),
    ],
)
def test_parametric_margins_recover_their_family(name, truth):
    values = truth.ppf((np.arange(3000) + 0.5) / 3000)
    scores = np.array([-2.0, 0, 2, 3])
    np.testing.assert_allclose(margin_of(name, values).to_values(scores), truth.ppf(ndtr(scores)), rtol=0.01)
    assert margin_of("best_parametric", values).family == name


def test_the_pareto_tail_extrapolates_a_heavy_tail_that_the_empirical_one_cannot():
    truth = stats.genpareto(0.4)
    values = truth.ppf((np.arange(2000) + 0.5) / 2000)
    far, expected = np.array(ndtri(1 - 1e-5)), truth.ppf(1 - 1e-5)
    assert margin_of("pot", values).to_values(far) == pytest.approx(expected, rel=0.1)
    assert margin_of("empirical", values).to_values(far) < 0.5 * expected


@pytest.mark.parametrize("name", ["auto", "empirical", "gamma", "lognormal", "pot", "best_parametric"])
def test_zeros_are_a_point_mass(name):
    values = np.append(np.zeros(100), np.random.default_rng(0).gamma(2, 1, 100))
    margin = margin_of(name, values)
    assert (margin.to_values(SCORES[SCORES < -0.05]) == 0).all()
    assert margin.to_values(np.array(0.1)) > 0
    assert ndtr(margin.score_range(np.array(0.0))) == pytest.approx([0, 0.5], abs=0.01)
    # The mean of the lower half of a normal distribution.
    assert margin.to_scores(np.array(0.0)) == pytest.approx(-np.sqrt(2 / np.pi), abs=0.01)


def test_smoothing_keeps_the_mean_and_a_large_sample_keeps_the_margin_small():
    values = np.exp(np.random.default_rng(0).standard_normal(50_000))
    scores = ndtri((np.arange(100_000) + 0.5) / 100_000)
    for name in ("auto", "empirical"):
        margin = margin_of(name, values)
        assert margin.to_values(scores).mean() == pytest.approx(values.mean(), rel=0.005)
        assert len(margin.scores) < 1000


def test_values_outside_a_family_or_a_bound_are_named():
    xy = scatter(30)
    with pytest.raises(InputError, match="gamma.*-2.5"):
        fit(xy, np.append(np.arange(29.0), -2.5), margin="gamma")
    with pytest.raises(InputError, match="UPPER_BOUND 20: 21, 22"):
        fit(xy, np.arange(30.0), upper_bound=20.0)


def test_declustering_undoes_extra_samples_at_the_hot_spot():
    even = np.array([(x, y) for x in range(5, 100, 10) for y in range(5, 100, 10)], float)
    xy = np.vstack([even, 85 + scatter(60) / 15])
    values = xy.sum(axis=1)
    assert values.mean() > 125
    assert np.average(values, weights=declustering_weights(xy)) == pytest.approx(100, abs=5)
    margin = fit(xy, values, margin="empirical", decluster=True, trend="none").field.margin
    median = margin.to_values(np.array(0.0))
    assert median == pytest.approx(100, abs=8)


def test_the_trend_ignores_extremes():
    xy = scatter(200)
    surface = 0.3 * xy[:, 0] - 0.004 * (xy[:, 1] - 50) ** 2
    extremes = 500 * (np.arange(200) < 6)
    values = surface + np.random.default_rng(0).normal(0, 1, 200) + extremes
    trend = fit_trend(Samples(Sites(xy), values), Space.around(Sites(xy), False), 2, None)[0]
    assert np.std(trend.at(Sites(xy)) - surface) < 0.5


def test_a_trend_keeps_the_bounds():
    xy = scatter(120)
    values = np.minimum(np.exp(0.04 * xy[:, 0] + 0.3 * gaussian(xy)), 50)
    model = fit(xy, values, trend="linear", upper_bound=50.0)
    far_around = Sites(3 * scatter(50, 1) - 100)
    prediction = model.predict(far_around)[0]
    low, high = prediction.quantiles([0.001, 0.999])
    assert low.min() >= 0
    assert high.max() == 50
    assert (prediction.exceedance([50]) == 0).all()


def test_l_moments_recover_a_gev():
    values = stats.genextreme(-0.2, 10, 3).ppf((np.arange(5000) + 0.5) / 5000)
    assert gev_by_moments(values) == pytest.approx((10, np.log(3), 0.2), abs=0.02)
