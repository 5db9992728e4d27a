"""The distribution of values of which some are only limits."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from spvine.core.geometry.sites import ABOVE, BELOW, Samples, Sites
from spvine.core.margins.censoring import censored_distribution, completed, describe_censoring, unmeasured_thresholds
from support.fields import scatter


def censored(values, low=-np.inf, high=np.inf):
    sides = BELOW * (values < low) + ABOVE * (values > high)
    return Samples(Sites(scatter(len(values))), np.clip(values, low, high), None, sides)


def lognormal(count):
    return np.exp(np.random.default_rng(0).standard_normal(count))


def test_mixed_limits_give_the_product_limit_estimate():
    samples = censored(lognormal(200), np.resize([0.3, 1.0, 2.5], 200))
    values, measured = samples.values, samples.sides == 0
    detections = np.sort(values[measured])[::-1]
    at_risk = np.array([np.sum(values <= each) for each in detections])
    below = np.cumprod(1 - 1 / at_risk)
    up_to = np.append(1, below[:-1])

    distribution = censored_distribution(values, samples.sides, np.ones(200), 0.0)
    np.testing.assert_allclose(ndtr(distribution.to_scores(detections)), (below + up_to) / 2, atol=1e-3)


@pytest.mark.parametrize(("low", "high"), [(1.7, np.inf), ([0.5, 1.0, 4.0], np.inf), (0.0, 2.0), (0.5, 3.0)])
def test_completed_values_keep_to_their_limits_and_follow_the_true_distribution(low, high):
    truth = lognormal(3000)
    samples = censored(truth, np.resize(low, 3000), high)
    values = completed(samples, np.ones(3000), 0.0, None).values

    assert (samples.sides * (values - samples.values) >= 0).all()
    np.testing.assert_array_equal(values[samples.sides == 0], truth[samples.sides == 0])
    assert stats.kstest(np.log(values), "norm").statistic < 0.04


def test_what_is_assumed_beyond_the_limits_is_said():
    samples = censored(lognormal(300), np.resize([0.5, 1.0], 300), 5.0)
    text = describe_censoring(samples)
    assert "below the lowest limit, 0.5, the values are assumed to be lognormal" in text
    assert "above the highest limit, 5," in text
    assert unmeasured_thresholds(samples, [0.2, 0.5, 0.7, 5.0, 8.0]) == [(0.2, 0.5), (8.0, 5.0)]


def test_a_raised_limit_among_lower_measurements_needs_no_assumption():
    limits = np.where(np.arange(300) < 5, 50.0, 0.0)
    samples = censored(lognormal(300), limits)
    assert describe_censoring(samples) == "2% below a limit"
    assert unmeasured_thresholds(samples, [1.0]) == []
