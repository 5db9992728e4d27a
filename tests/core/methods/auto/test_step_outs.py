"""Sites that were sampled where the trouble is: the map stands for the area, and not for the samples."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import gmean

from spvine.core.geometry.sites import Sites
from spvine.core.model.statistics import Statistics
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from spvine.core.validation.validation import validate_fit
from support.fields import as_reported, fit, gaussian, mapped, scatter, simulate, square, waves
from support.sites import step_outs, two_spills

PLACES = scatter(1500, 77)
FAR = np.array([[600.0, 50]])


@cache
def spills(seed=0, limit=0.0, **settings):
    xy, values = step_outs(two_spills, seed)
    return fit(xy, as_reported(values, limit), **settings)


def area_over_truth(model, seed, sites=None):
    expected = model.predict(sites or Sites(PLACES))[0].exceedance([10.0]).mean()
    return expected / np.mean(two_spills(PLACES, seed) > 10)


@pytest.mark.parametrize("limit", [0.0, 1.0])
def test_most_of_the_false_area_and_mass_of_the_samples_own_margin_is_gone(limit):
    def excess(seed, **settings):
        model = spills(seed, limit, **settings)
        mass = model.predict(Sites(PLACES))[0].moments()[0].mean() / two_spills(PLACES, seed).mean()
        return area_over_truth(model, seed) - 1, mass - 1

    joint = np.mean([excess(seed) for seed in range(3)], axis=0)
    own = np.mean([excess(seed, margin="empirical", method="gaussian") for seed in range(3)], axis=0)
    np.testing.assert_array_less(np.abs(joint), 0.4 * own)


def test_the_map_falls_away_to_clean_ground_and_keeps_both_sources():
    model = spills()
    assert np.median(model.samples.values) > 10
    assert model.predict(Sites(FAR))[0].quantiles([0.5]).item() < 2
    assert (model.predict(Sites(np.array([[30.5, 30], [70.5, 60]])))[0].quantiles([0.5]) > 100).all()


@pytest.mark.parametrize("kind", ["height", "time", "covariate"])
def test_the_same_holds_with_heights_times_and_covariates(kind):
    xy, values = step_outs(two_spills, 0)
    repeats = 1 if kind == "covariate" else 3
    generator = np.random.default_rng(0)
    other = generator.standard_normal(len(xy)) if repeats == 1 else np.repeat([-1.0, 0, 1], len(xy))
    values = np.tile(values, repeats) * np.exp(0.2 * other + 0.1 * generator.standard_normal(len(other)))
    roles = {"covariates": ("other",)} if kind == "covariate" else {kind: "other"}
    middle = {"covariates": np.zeros((len(PLACES), 1))} if kind == "covariate" else {kind: np.zeros(len(PLACES))}
    model = fit(np.tile(xy, (repeats, 1)), values, roles, columns={"other": other}, method="gaussian")
    own = area_over_truth(spills(0, margin="empirical", method="gaussian"), 0)
    assert abs(area_over_truth(model, 0, Sites(PLACES, **middle)) - 1) < 0.4 * (own - 1)


@pytest.mark.parametrize("columns", [{}, {"z": np.arange(160.0) % 4}], ids=["2D", "3D"])
@pytest.mark.parametrize("settings", [{}, {"decluster": True}, {"decluster": True, "margin": "empirical"}], ids=str)
def test_a_cluster_on_high_ground_does_not_lift_the_distant_ground(columns, settings):
    even = np.array([(x, y) for x in range(5, 100, 10) for y in range(5, 100, 10)], float)
    xy = np.vstack([even, 80 + scatter(60) / 15])
    values = np.exp(0.4 * gaussian(xy, 3, 0.3) + 1.5 * np.exp(-((xy - 83) ** 2).sum(axis=1) / 100))
    model = fit(xy, values, {"height": "z"} if columns else {}, columns=columns, method="gaussian", **settings)
    mean, _ = model.predict(Sites(FAR, np.array([1.5]) if columns else None))[0].moments()
    assert values.mean() > 1.8 * values[:100].mean()
    assert mean.item() == pytest.approx(values[:100].mean(), rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_the_hills_of_a_fairly_sampled_field_are_no_hot_spots_and_its_histogram_stays(seed):
    xy = scatter(120, seed)
    values = np.exp(waves(xy, 6, seed) / 2)
    prediction = fit(xy, values, method="gaussian").predict(Sites(FAR))[0]
    levels = [0.1, 0.5, 0.9]
    np.testing.assert_allclose(prediction.quantiles(levels)[:, 0], np.quantile(values, levels), rtol=0.25)


def test_lone_high_wells_leave_the_ground_between_the_clean_ones_in_doubt():
    xy = scatter(15)
    values = as_reported(np.append([4.0, 0.8, 0.01, 0.005, 0.002], np.zeros(10)), 0.001)
    chances = fit(xy, values).predict(Sites(PLACES))[0].exceedance([0.3])
    assert np.median(chances) > 0.02


@pytest.mark.parametrize("background", [0.3, 1.0, 3.0])
@pytest.mark.parametrize("limit", [0.0, 1.0])
def test_a_background_is_the_median_far_from_the_samples(background, limit):
    model = spills(0, limit, background=background, method="gaussian")
    far, on_source = model.predict(Sites(np.vstack([FAR, [30.5, 30]])))[0].quantiles([0.5])[0]
    assert far == pytest.approx(background, rel=0.03)
    assert on_source > 300


def test_a_background_of_zero_is_clean_ground():
    prediction = spills(0, 1.0, background=0.0, method="gaussian").predict(Sites(FAR))[0]
    assert prediction.exceedance([1.0]).item() < 0.1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"background": -1.0}, "below the lower bound"),
        ({"background": 1e5, "upper_bound": 1e4}, "above the upper bound"),
        ({"background": 1.0, "method": "classic"}, "Only the default method takes a background"),
    ],
)
def test_an_impossible_background_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        spills(**settings)


def test_realisations_and_blocks_have_the_map_s_total():
    model = spills()
    of_map = mapped(model, square(model, 2.0)).values[0].mean()
    of_blocks = mapped(model, square(model, 10.0), block_points=25, statistics=Statistics()).values[0].mean()
    assert of_blocks == pytest.approx(of_map, rel=0.05)
    assert simulate(model, 2.0, 40)[1].values.mean() == pytest.approx(of_map, rel=0.1)


def test_the_verdict_is_nearer_to_the_error_over_the_area_than_leave_one_out_in_the_clusters():
    def true_crps(seed):
        return spills(seed).predict(Sites(PLACES))[0].crps(two_spills(PLACES, seed)).mean()

    validations = [validate_fit(spills(seed), PLACES, SILENT, False) for seed in range(3)]
    alone, as_mapped = gmean([[each.numbers()["CRPS"] for each in pair] for pair in validations], axis=0)
    truth = gmean([true_crps(seed) for seed in range(3)])
    assert alone > 6 * truth
    assert truth < as_mapped < 0.6 * alone


@pytest.mark.parametrize("seed", range(3))
def test_skewed_values_keep_their_intervals_past_a_covariate_s_range(seed):
    xy = scatter(240, seed)
    covariate = np.random.default_rng(seed).standard_normal(240)
    values = np.exp(1 + covariate + 0.45 * gaussian(xy, 8, 0.2, seed + 20))
    known = covariate < np.quantile(covariate, 0.75)
    model = fit(xy[known], values[known], {"covariates": ("c",)}, columns={"c": covariate[known]})
    low, high = model.predict(Sites(xy[~known], covariates=covariate[~known, None]))[0].quantiles([0.05, 0.95])
    assert np.mean((low < values[~known]) & (values[~known] < high)) > 0.75
