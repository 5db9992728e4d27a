"""Covariates, classes, trends and depth, within the samples' ranges and beyond them."""

from functools import cache

import numpy as np
import pytest

from spvine.core.geometry.grid import same_crs
from spvine.core.geometry.sites import Sites
from spvine.core.input.rasters import CovariateRaster
from spvine.core.input.survey import Columns
from spvine.core.input.table import Table
from spvine.core.mapping.mapping import Mapping
from spvine.core.mapping.overview import Overview
from spvine.core.mapping.points import predict_table
from spvine.core.methods.single import fit_single
from spvine.core.model.settings import Settings
from spvine.core.model.statistics import Statistics
from spvine.core.simulation.sequential import SimulatedField, Simulator
from spvine.core.simulation.stack import Simulation
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import MemoryRaster, clean, fit, gaussian, scatter, square

LEVELS = [0.05, 0.5, 0.95]


def at(covariates):
    """Sites that differ only in their covariate."""
    return Sites(np.full((len(covariates), 2), 50.0), covariates=np.array(covariates, float)[:, None])


@cache
def valley(seed=0, **settings):
    xy = scatter(70, seed)
    height = 200 + 8 * scatter(70, seed + 50)[:, 0]
    temperature = 12 - 0.0065 * height + 0.3 * gaussian(xy, 20, 0.3, seed)
    return fit(xy, temperature, {"covariates": ("h",)}, columns={"h": height}, **settings)


@pytest.mark.parametrize("seed", range(3))
def test_a_lapse_rate_carries_on_to_the_summit_with_a_widening_interval(seed):
    heights = np.array([600, 1500, 2200, 3000])
    truth = 12 - 0.0065 * heights
    low, median, high = valley(seed).predict(at(heights))[0].quantiles(LEVELS)
    assert ((low < truth) & (truth < high))[1:].all()
    assert median[-1] == pytest.approx(truth[-1], abs=2.5)
    assert (np.diff(high - low) > 0).all()
    assert high[0] - low[0] < 1.5


def test_a_given_bound_holds_beyond_the_samples():
    assert valley(lower_bound=0.0).predict(at([3000]))[0].quantiles([0.001]).min() == 0


@pytest.mark.parametrize("slope", [-1.0, 1.0])
def test_a_skewed_variable_stays_positive_and_a_wild_covariate_cannot_run_away(slope):
    xy, covariate = scatter(150), gaussian(scatter(150), 3, 0.5, 1)
    values = np.exp(0.7 * slope * covariate + 0.5 * gaussian(xy))
    model = fit(xy, values, {"covariates": ("c",)}, columns={"c": covariate})
    quantiles = model.predict(at([-9999, -6, 6, 1e30]))[0].quantiles(LEVELS)
    assert quantiles.min() >= 0
    assert quantiles.max() < 10 * values.max()


def test_realisations_spread_as_the_prediction_does_on_the_summit():
    sites = Sites(np.array([[50.0, 50], [60, 50]]), covariates=np.array([[3000.0], [3000]]))
    simulator = Simulator(valley(), [SimulatedField.of(valley().field)], sites, np.eye(2, dtype=int), True, 64, 400, 1)
    draws = simulator(range(400))[0]
    mean, sd = valley().predict(sites)[0].moments()
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.15)
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=0.2 * sd[0])
    assert np.corrcoef(draws.T)[0, 1] > 0.9


@pytest.mark.parametrize("trend", ["auto", "linear", "quadratic"])
def test_a_sloping_water_table_carries_on_beyond_the_wells(trend):
    xy = scatter(80)
    model = fit(xy, 50 - 0.1 * xy[:, 0] + 0.1 * gaussian(xy, 20, 0.2), trend=trend)
    low, median, high = model.predict(Sites(np.array([[120.0, 50]])))[0].quantiles(LEVELS)[:, 0]
    assert low < 38 < high
    assert median == pytest.approx(38, abs=0.4)


def test_a_quadratic_trend_does_not_run_away_in_the_corners_of_a_diagonal_strip():
    along, across = scatter(300).T
    xy = np.column_stack([along + across / 10, along - across / 10])
    values = 60 + (along - 50) ** 2 / 50 + 3 * gaussian(xy, 5)
    corners = Sites(np.array([[0.0, 100], [100, 0], [110, 100]]))
    medians = fit(xy, values, trend="quadratic").predict(corners)[0].quantiles([0.5])
    assert values.min() - 15 < medians.min()
    assert medians.max() < values.max() + 15


def test_classes_are_learnt_rare_ones_shrunk_and_unseen_ones_wider():
    xy = scatter(200)
    use = np.random.default_rng(0).choice(["arable", "town", "wood"], 200).astype(object)
    effect = np.select([use == "town", use == "wood"], [0.5, -0.5])
    use[0], effect[0] = "marsh", 3.0
    values = 20 + effect + 0.8 * gaussian(xy, 5, 0.8)
    model = fit(xy, values, {"covariates": ("use",)}, columns={"use": use})
    assert model.source.classes == (("arable", "marsh", "town", "wood"),)
    low, median, high = model.predict(at([0, 1, 2, 3, -1]))[0].quantiles(LEVELS)
    arable, marsh, town, wood, unseen = median
    assert town - wood == pytest.approx(1, abs=0.35)
    assert 0 < marsh - arable < 0.85 * (values[0] - arable)
    assert wood < unseen < town
    assert (high - low)[4] > 1.1 * (high - low)[0]


def test_the_published_methods_refuse_classes():
    with pytest.raises(InputError, match="only numbers"):
        fit(scatter(20), np.arange(20.0), {"covariates": ("c",)}, columns={"c": ["a", "b"] * 10}, method="classic")


@cache
def profiles():
    """Carbon that falls with depth, in metres, at places kilometres apart."""
    places, depths = 300 * scatter(60), np.array([0.05, 0.2, 0.45, 0.8, 1.3])
    xy, depth = np.repeat(places, 5, axis=0), np.tile(depths, 60)
    residual = gaussian(np.column_stack([xy, 8000 * depth]), 12_000, 0.1)
    return xy, depth, np.exp(3 - 2 * depth + 0.4 * residual)


def profile_quantiles(unit):
    xy, depth, values = profiles()
    model = fit(xy[:225], values[:225], {"height": "z"}, columns={"z": unit * depth[:225]})
    return model.predict(Sites(xy[225:], unit * depth[225:]))[0]


def test_profiles_beat_depth_alone_whatever_the_unit_and_sign_of_z():
    values = profiles()[2]
    by_depth = values[:225].reshape(-1, 5)[:, np.arange(75) % 5]
    pairs = np.abs(by_depth - by_depth[:, None]).mean(axis=(0, 1))
    depth_alone = np.mean(np.abs(by_depth - values[225:]).mean(axis=0) - pairs / 2)
    in_metres = profile_quantiles(1.0)
    assert in_metres.crps(values[225:]).mean() < 0.85 * depth_alone
    expected = in_metres.quantiles(LEVELS)
    np.testing.assert_allclose(profile_quantiles(100.0).quantiles(LEVELS), expected, rtol=2e-3)
    # A mirror breaks the ties between equally distant samples the other way.
    np.testing.assert_allclose(profile_quantiles(-0.001).quantiles(LEVELS), expected, rtol=0.04)


def test_a_weak_trend_is_not_carried_far_beyond_the_samples():
    # The values rise by 2 across the survey, which explains a quarter of their variance, and beyond it stay level.
    xy = scatter(300)
    values = 50 + 0.02 * xy[:, 0] + np.random.default_rng(0).standard_normal(300)
    east = Sites(np.array([[100.0, 50], [400, 50]]))
    low, median, high = fit(xy, values, trend="linear").predict(east)[0].quantiles(LEVELS)
    # Carried on in full, the trend would add 6.
    assert median[0] == pytest.approx(52, abs=0.3)
    assert median[1] - median[0] < 2
    assert (high - low)[1] > 1.5 * (high - low)[0]


@pytest.mark.parametrize("widening", [-0.3, 0.3])
def test_intervals_are_wide_where_the_covariate_makes_the_values_scatter(widening):
    generator = np.random.default_rng(0)
    covariate = generator.uniform(-1.7, 1.7, 400)
    values = 50 + 3 * covariate + np.exp(widening * covariate) * generator.standard_normal(400)
    model = fit(scatter(400), values, {"covariates": ("c",)}, columns={"c": covariate}, method="gaussian")
    levels = np.array([-1.2, 1.2])
    low, high = model.predict(at(levels))[0].quantiles([0.05, 0.95])
    np.testing.assert_allclose(high - low, 3.29 * np.exp(widening * levels), rtol=0.25)


def with_many_covariates(count, covariate_count, effect, seed=0, **settings):
    """The coverage of 90% intervals and the RMSE at 1,000 other places, where the noise has the variance 1."""
    generator = np.random.default_rng(seed)
    xy, covariates = scatter(count + 1000), generator.standard_normal((count + 1000, covariate_count))
    values = 20 + effect(covariates) + generator.standard_normal(count + 1000)
    columns = {f"c{index}": column for index, column in enumerate(covariates[:count].T)}
    model = fit(xy[:count], values[:count], {"covariates": tuple(columns)}, columns=columns, **settings)
    low, median, high = model.predict(Sites(xy[count:], covariates=covariates[count:]))[0].quantiles(LEVELS)
    truth = values[count:]
    return np.mean((low < truth) & (truth < high)), np.sqrt(np.mean((median - truth) ** 2))


@pytest.mark.parametrize(("method", "seed"), [("auto", 0), ("auto", 3), ("gaussian", 0)])
def test_intervals_allow_for_many_effects_that_were_fitted_to_few_samples(method, seed):
    coverage, _ = with_many_covariates(40, 10, lambda covariates: covariates.sum(axis=1), seed, method=method)
    assert coverage == pytest.approx(0.9, abs=0.08)


def test_three_covariates_that_matter_are_found_among_two_hundred():
    coverage, rmse = with_many_covariates(150, 200, lambda covariates: covariates[:, [7, 90, 160]].sum(axis=1))
    # Without the covariates the RMSE would be 2.
    assert rmse < 1.25
    assert coverage == pytest.approx(0.9, abs=0.05)


def test_covariates_that_only_matter_together_are_learnt():
    _, rmse = with_many_covariates(200, 2, lambda covariates: 2 * covariates[:, 0] * np.tanh(covariates[:, 1]))
    # No sum of separate effects explains any of this, and would have an RMSE of 1.6.
    assert rmse < 1.2


def summit(model):
    heights = CovariateRaster("h", (0, 100, 0, 100, 0, -100), 1, 1, ("h",), lambda *_: np.array([[3000.0]]), same_crs)
    return square(model, 25, rasters=[heights])


def lowest_predicted(model, progress):
    place = Table(np.full((1, 2), 50.0), None, {"h": [3000]}, ["h"])
    return predict_table(model, place, Statistics(), (), None, progress)["q05"][0]


def lowest_mapped(model, progress):
    mapping = Mapping(model, summit(model), Statistics())
    raster = MemoryRaster(mapping.raster)
    overview = Overview(mapping, [], raster)
    mapping.run(overview, None, progress)
    overview.log(progress)
    return raster.values.min()


def lowest_simulated(model, progress):
    simulation = Simulation(model, summit(model), 3, conditional=False)
    raster = MemoryRaster(simulation.raster)
    simulation.run(raster, None, progress)
    return raster.values.min()


@pytest.mark.parametrize("on_summit", [lowest_predicted, lowest_mapped, lowest_simulated])
@pytest.mark.parametrize(
    ("name", "lapse", "falls_below_0"), [("t", 0.0065, True), ("K (mg/kg)", 0.0065, False), ("pH", 0.001, False)]
)
def test_a_concentration_stays_positive_and_only_a_negative_result_is_warned_of(name, lapse, falls_below_0, on_summit):
    xy, height = scatter(70), 200 + 8 * scatter(70, 50)[:, 0]
    values = 12 - lapse * height + 0.3 * gaussian(xy, 20, 0.3)
    cleaned = clean(xy, {name: values, "h": height}, Columns((name,), covariates=("h",)))
    warnings = []
    progress = SILENT.keeping_warnings(warnings)
    model = fit_single(cleaned.samples.variable(0), cleaned.source, Settings(), progress)
    lowest = on_summit(model, progress)
    assert (lowest < 0) == falls_below_0
    assert sum("below 0" in warning for warning in warnings) == falls_below_0
