"""Maps between tracks and in gaps, on fields with known truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.geometry.sites import Sites
from spvine.core.methods.auto.members import COPULA_MEMBERS
from spvine.core.methods.auto.mixed_vine import Member, MixedVine
from spvine.core.support.work import SILENT
from spvine.core.validation.validation import validate_fit
from support.fields import fit, gaussian, lognormal_model, scatter, tracks, waves, with_nearest_neighbours

TRANSECT = np.column_stack([np.full(2001, 43.0), np.linspace(0, 100, 2001)])


@cache
def on_tracks():
    xy = tracks()
    return fit(xy, np.exp(waves(xy) / 2) + 0.01 * np.random.default_rng(0).standard_normal(len(xy)))


def largest_step(model):
    low, middle, high = model.predict(Sites(TRANSECT))[0].quantiles([0.05, 0.5, 0.95])
    return np.abs(np.diff([low, middle, high])).max()


def test_a_map_across_tracks_has_no_seams():
    steepest_truth = np.abs(np.diff(np.exp(waves(TRANSECT) / 2))).max()
    assert largest_step(on_tracks()) < 5 * steepest_truth
    assert largest_step(with_nearest_neighbours(on_tracks())) > 20 * steepest_truth


def test_a_map_between_tracks_is_better_than_from_the_nearest_samples():
    targets = scatter(500, 1)
    truth = np.exp(waves(targets) / 2)
    own, nearest = (
        model.predict(Sites(targets))[0].crps(truth).mean()
        for model in (on_tracks(), with_nearest_neighbours(on_tracks()))
    )
    assert own < 0.8 * nearest


def test_the_gaussian_map_is_close_to_kriging_from_every_sample():
    field, sites = lognormal_model("gaussian").field, Sites(scatter(300, 1))
    correlation = field.vine.correlation
    matrix = correlation.at(cdist(field.points, field.points)) + correlation.nugget * np.eye(len(field.points))
    covariances = correlation.at(cdist(field.points, field.space.embed(sites)))
    weights = np.linalg.solve(matrix, covariances)
    sd = np.sqrt(1 - (weights * covariances).sum(axis=0))
    predicted = field.predict(sites).scores
    assert np.sqrt(np.mean(((predicted.mean - field.scores @ weights) / sd) ** 2)) < 0.06
    np.testing.assert_allclose(predicted.sd, sd, rtol=0.03)


@pytest.mark.parametrize("name", COPULA_MEMBERS)
def test_a_blended_member_is_close_to_the_one_at_the_target(name):
    model = lognormal_model("gaussian")
    field = replace(model.field, vine=MixedVine(model.field.vine.correlation, (Member(name),)))
    unblended = replace(field, neighbourhood=replace(field.neighbourhood, blended=False))
    sites, probits = Sites(scatter(300, 1)), np.array([[-1.5], [0], [1.5]])
    blend, own = (each.predict(sites).scores.quantiles(probits) for each in (field, unblended))
    assert np.mean(np.abs(blend - own) / (own[2] - own[0])) < 0.03


@pytest.mark.parametrize("seed", range(2))
def test_as_mapped_predicts_the_error_between_tracks_and_leave_one_out_does_not(seed):
    xy, targets = tracks(6), scatter(600, 1)
    values = gaussian(np.vstack([xy, targets]), 15, 0.005, seed)
    model = fit(xy, values[: len(xy)])
    prediction, truth = model.predict(Sites(targets))[0], values[len(xy) :]
    real = prediction.crps(truth).mean()
    alone, as_mapped = validate_fit(model, None, SILENT, with_kriging=False)
    assert as_mapped.numbers()["CRPS"] == pytest.approx(real, rel=0.25)
    assert alone.numbers()["CRPS"] < 0.5 * real
    low, high = prediction.quantiles([0.05, 0.95])
    assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.9, abs=0.06)


def test_the_spread_is_widened_away_from_samples_whose_roughness_says_too_little():
    # Short tracks that all run one way show little of a field's fine detail, which the places between them have.
    inside = []
    for seed in range(3):
        xy = np.vstack([start + np.outer(np.linspace(0, 2, 10), [1, 0.3]) for start in scatter(60, seed)])
        between = scatter(500, 9)
        values, truth = (0.3 * waves(each, 25, seed) + waves(each, 3, seed + 3) for each in (xy, between))
        low, high = fit(xy, values).predict(Sites(between))[0].quantiles([0.05, 0.95])
        inside.append((low < truth) & (truth < high))
    # The fitted correlation alone holds 72%. The widening makes up about half of what is missing.
    assert np.mean(inside) > 0.78
