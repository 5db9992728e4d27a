"""Fits, predictions, realisations and validation where some samples are only limits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spvine.core.geometry.sites import Samples, Sites
from spvine.core.mapping.place import describe_place
from spvine.core.methods.model_file import model_from_bytes, model_to_text
from spvine.core.methods.multivariate.selection import fit_multivariate
from spvine.core.model.settings import Settings
from spvine.core.model.statistics import warn_of_thresholds
from spvine.core.simulation.stack import Simulation
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import quick_folds
from spvine.core.validation.validation import validate
from support.fields import MemoryRaster, as_reported, clean, fit, gaussian, recorder, scatter, square

XY = scatter(120)
TRUTH = np.exp(gaussian(XY, 25))
LIMITS = np.resize(np.quantile(TRUTH, [0.3, 0.6]).round(2), 120)


@cache
def censored_model(method="auto"):
    return fit(XY, as_reported(TRUTH, LIMITS), method=method)


@pytest.mark.parametrize("share", [0.3, 0.7])
def test_intervals_keep_their_coverage_and_beat_half_the_limit(share):
    xy = scatter(700)
    inside, crps, halved_crps = [], [], []
    for seed in range(4):
        truth = np.exp(gaussian(xy, 12, 0.1, seed))
        values, unseen = truth[:300], truth[300:]
        limit = np.quantile(values, share)
        prediction = fit(xy[:300], as_reported(values, limit)).predict(Sites(xy[300:]))[0]
        halved = fit(xy[:300], np.where(values < limit, limit / 2, values)).predict(Sites(xy[300:]))[0]
        low, high = prediction.quantiles([0.05, 0.95])
        inside.append((low <= unseen) & (unseen <= high))
        crps.append(prediction.crps(unseen))
        halved_crps.append(halved.crps(unseen))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.04)
    assert np.mean(crps) < np.mean(halved_crps)


def test_censoring_does_not_weaken_the_fitted_dependence():
    xy = scatter(500)
    values = np.exp(gaussian(xy, 15))
    lags = np.array([[2.0, 5.0, 10.0], [0, 0, 0]])
    model = fit(xy, as_reported(values, np.quantile(values, 0.6)), method="gaussian", anisotropy="none")
    fitted = model.field.vine.correlation.with_known_level().of_lags(lags)
    np.testing.assert_allclose(fitted, 0.95 * np.exp(-lags[0] / 15), atol=0.05)


def test_an_effect_shows_through_the_non_detects():
    xy = scatter(300)
    cover = np.random.default_rng(5).standard_normal(300)
    values = np.exp(cover + 0.4 * gaussian(xy))
    model = fit(xy, as_reported(values, 1.0), {"covariates": ("c",)}, columns={"c": cover})
    places = scatter(200, 1)
    low, high = (
        np.log(model.predict(Sites(places, covariates=np.full((200, 1), level)))[0].quantiles([0.5])).mean()
        for level in (-1.0, 1.0)
    )
    assert high - low == pytest.approx(2, abs=0.4)


def test_a_raised_limit_digs_no_hole_in_a_hot_spot():
    hottest = np.argmax(TRUTH)
    cells = as_reported(TRUTH, 0.5)
    cells[hottest] = f"<{10 * TRUTH.max()}"
    beside = Sites(XY[[hottest]] + 0.01)
    raised = fit(XY, cells, method="gaussian")
    without = fit(np.delete(XY, hottest, 0), cells[:hottest] + cells[hottest + 1 :], method="gaussian")
    medians = [model.predict(beside)[0].quantiles([0.5])[0, 0] for model in (raised, without)]
    assert medians[0] == pytest.approx(medians[1], rel=0.2)


@pytest.mark.parametrize("method", ["auto", "gaussian", "classic"])
def test_at_a_non_detect_the_prediction_is_a_distribution_below_its_limit(method):
    prediction = censored_model(method).predict(Sites(XY))[0]
    hidden = TRUTH < LIMITS
    mean, sd = prediction.moments()
    low, high = prediction.quantiles([0.05, 0.999])

    assert (high[hidden] <= LIMITS[hidden]).all()
    assert (low[hidden] < mean[hidden]).all()
    assert (sd[hidden] > 0).all()
    assert (prediction.exceedance([LIMITS.max()])[0, hidden] == 0).all()
    np.testing.assert_array_equal(mean[~hidden], TRUTH[~hidden])
    assert (sd[~hidden] == 0).all()


def test_the_inspector_shows_a_non_detect_as_one():
    row = np.flatnonzero(TRUTH < LIMITS)[0]
    place = describe_place(censored_model(), XY[[row]], 0, "", "", "", ())
    assert place.value_texts()[0] == f"<{LIMITS[row]:g}"
    assert place.quantiles[0] < place.quantiles[2] < LIMITS[row]


def test_a_value_above_the_range_is_predicted_above_it():
    top = np.quantile(TRUTH, 0.8).round(2)
    model = fit(XY, [f">{top}" if value > top else value for value in TRUTH])
    low, high = model.predict(Sites(XY[top < TRUTH]))[0].quantiles([0.001, 0.9])
    assert (low >= top).all()
    assert (high > low).all()


def test_realisations_vary_and_stay_below_the_limit_at_non_detects():
    rows, columns = np.divmod(np.random.default_rng(0).permutation(400)[:100], 20)
    xy = np.column_stack([5 * columns + 1.0, 99 - 5.0 * rows])
    values = np.exp(gaussian(xy, 25))
    limit = np.median(values)
    model = fit(xy, as_reported(values, limit))
    simulation = Simulation(model, square(model, 5.0), 12)
    raster = MemoryRaster(simulation.raster)
    simulation.run(raster, None, SILENT)
    at_samples = raster.values[:, rows, columns]

    hidden = values < limit
    assert (at_samples[:, hidden] <= limit).all()
    assert (at_samples[:, hidden].std(axis=0) > 0.01 * limit).all()
    assert (at_samples[:, ~hidden] == values[~hidden]).all()


def test_a_left_out_value_does_not_reach_its_prediction_through_its_censored_neighbours():
    field = censored_model().field
    samples = field.samples
    rows = np.arange(len(samples))
    target = np.flatnonzero(samples.sides == 0)[0]
    raised = np.where(rows == target, samples.values.max(), samples.values)
    changed = replace(field, samples=Samples(samples.sites, raised, None, samples.censored))
    before, after = (each.predict(samples.sites, rows).quantiles([0.1, 0.9]) for each in (field, changed))
    np.testing.assert_array_equal(before[:, target], after[:, target])
    assert (before != after).any()


def test_validation_scores_a_non_detect_by_what_is_known_of_it():
    model = censored_model()
    validation = validate(model, quick_folds(model), SILENT)
    held_out = validation.held_out[0]
    hidden = held_out.sides[held_out.scored] != 0
    on_the_right_side = hidden & (held_out["q50"] < held_out["observed"])

    assert on_the_right_side.sum() > 20
    assert (held_out.errors(held_out["q50"])[on_the_right_side] == 0).all()
    assert held_out.metrics()["COVERAGE_90"] == pytest.approx(0.9, abs=0.06)
    assert held_out["pit"].mean() == pytest.approx(0.5, abs=0.06)
    assert held_out.metrics()["CRPS"] < validation.overall(0)["CRPS"]


def test_a_threshold_below_the_lowest_limit_gets_a_warning():
    progress, warnings = recorder()
    warn_of_thresholds(censored_model(), [LIMITS.min() / 2, LIMITS.min(), LIMITS.max()], progress)
    assert len(warnings) == 1
    assert f"below the lowest detection limit of 'value', {LIMITS.min():g}" in warnings[0]


@pytest.mark.parametrize("transform", ["auto", "pca", "mixture"])
def test_several_variables_keep_to_their_limits(transform):
    other = TRUTH * np.exp(0.5 * gaussian(XY, seed=1))
    cleaned = clean(XY, {"a": as_reported(TRUTH, LIMITS), "b": other})
    model = fit_multivariate(
        cleaned.samples, cleaned.source, Settings(method="gaussian"), transform, True, False, SILENT
    )
    first, second = model.predict(Sites(XY))
    hidden = TRUTH < LIMITS
    assert (first.quantiles([0.99])[0, hidden] <= LIMITS[hidden]).all()
    assert (first.moments()[1][hidden] > 0).all()
    np.testing.assert_array_equal(second.moments()[0], other)


def test_a_saved_model_keeps_its_limits():
    model = censored_model()
    sites = Sites(np.vstack([XY, scatter(20, 1)]))
    reopened = model_from_bytes(model_to_text(model).encode())
    np.testing.assert_array_equal(reopened.predict(sites)[0].moments(), model.predict(sites)[0].moments())
