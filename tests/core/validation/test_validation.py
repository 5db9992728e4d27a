from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import kstest, norm

from spvine.core.geometry.sites import Sites, Source
from spvine.core.margins.linear import LinearMargin
from spvine.core.methods.kriging import NEIGHBOURS, fit_kriging
from spvine.core.model.distribution import NormalScores
from spvine.core.model.prediction import Prediction
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import make_folds
from spvine.core.validation.held_out import cross_validate
from spvine.core.validation.validation import validate, validate_fit
from support.fields import fit, gaussian, lognormal_model, scatter


def test_crps_agrees_with_the_closed_form_of_a_normal_distribution():
    observed = np.array([-1.0, 3.0, 4.0])
    prediction = Prediction(NormalScores(np.zeros(3), np.ones(3)), LinearMargin(3.0, 2.0), np.full(3, np.nan))
    z = (observed - 3) / 2
    closed_form = 2 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    np.testing.assert_allclose(prediction.crps(observed), closed_form, rtol=2e-3)


def test_the_baseline_is_ordinary_kriging():
    field = fit_kriging(lognormal_model().field.samples, Source(), False, 1, SILENT).field
    site = Sites(np.array([[40.0, 60.0]]))
    nearest = np.argsort(cdist(field.space.embed(site), field.points)[0])[:NEIGHBOURS]
    points = np.vstack([field.points[nearest], field.space.embed(site)])
    correlation = field.vine.correlation
    matrix = correlation.at(cdist(points, points)) + correlation.nugget * np.eye(NEIGHBOURS + 1)
    system = np.pad(matrix[:-1, :-1], (0, 1), constant_values=1)
    right = np.append(matrix[:-1, -1], 1)
    system[-1, -1] = 0
    solution = np.linalg.solve(system, right)
    mean = solution[:-1] @ field.samples.values[nearest]
    sd = field.margin.sd * np.sqrt(1 - solution @ right)
    np.testing.assert_allclose(np.ravel(field.predict(site).moments()), [mean, sd], rtol=1e-4)


def scoring_only(folds, rows):
    """The same folds, of which only those with these rows need a refit."""
    gap_rounds = tuple(scoring_only(each, rows) for each in folds.gap_rounds)
    return replace(folds, scored=folds.scored & np.isin(np.arange(len(folds.fold)), rows), gap_rounds=gap_rounds)


@pytest.mark.parametrize("scheme", ["leave_one_out", "kfold", "spatial_blocks", "as_mapped"])
@pytest.mark.parametrize("refit", [False, True])
def test_a_held_out_value_has_no_part_in_its_own_prediction(scheme, refit):
    xy = scatter(22)
    model = fit(
        xy,
        np.exp(gaussian(xy, 40)),
        {"covariates": ("c",)},
        columns={"c": gaussian(xy, seed=1)},
        trend="linear",
        method="gaussian",
    )
    samples = model.field.samples
    # Targets this far away call for gaps.
    targets = 2 * scatter(50, 1) if scheme == "as_mapped" else None
    values = samples.values.copy()
    values[7] *= 30
    changed_field = replace(model.field, samples=replace(samples, values=values))
    # The changed value has to reach the margin, as it would in a fit, for validation to have it to take out.
    changed = replace(model, fields=(changed_field,)).refit(np.arange(22), False, SILENT)
    beside_it = replace(samples.sites[[7]], xy=xy[[7]] + 0.01)
    others = np.delete(np.arange(22), 7)
    medians = [each.given(others).predict(beside_it)[0].quantiles([0.5]) for each in (model, changed)]
    assert medians[0] != pytest.approx(medians[1], rel=0.01)
    before, after = (
        cross_validate(each, scoring_only(make_folds(each, scheme, 3, refit, 1, targets=targets), [7, 8, 9]), SILENT)[0]
        for each in (model, changed)
    )
    assert np.flatnonzero(before.scored).tolist() == [7, 8, 9]
    for column in ("mean", "q05", "q50", "q95"):
        assert after[column][0] == before[column][0]
    assert not np.allclose(after["mean"], before["mean"])


def test_the_pit_is_uniform_even_with_a_point_mass():
    xy = scatter(500)
    model = fit(xy, np.maximum(gaussian(xy), 0) ** 1.5)
    scores = cross_validate(model, make_folds(model, "leave_one_out", 0, False, 1), SILENT)[0]
    assert kstest(scores["pit"], "uniform").statistic < 0.07
    assert scores["q05"].min() == 0
    assert np.mean(scores["q50"] == 0) > 0.2


def test_the_model_beats_kriging_on_a_skewed_field_and_blocks_are_harder_than_random_folds():
    model = lognormal_model()
    random, blocks = (
        validate(model, make_folds(model, scheme, 5, False, 1), SILENT).numbers()
        for scheme in ("kfold", "spatial_blocks")
    )
    assert random["CRPS"] < 0.95 * random["KRIGING_CRPS"]
    assert blocks["CRPS"] > 1.15 * random["CRPS"]


@pytest.mark.parametrize(
    ("scheme", "folds", "cause"), [("by_station", 0, "STATION_FIELD"), ("kfold", 151, "FOLDS must be between 2 and")]
)
def test_schemes_without_meaning_are_refused(scheme, folds, cause):
    with pytest.raises(InputError, match=cause):
        make_folds(lognormal_model(), scheme, folds, False, 1)


@pytest.mark.parametrize("refit", [False, True])
def test_a_single_sample_that_differs_can_be_held_out(refit):
    model = fit(scatter(12), np.append(np.zeros(11), 5.0))
    scores = validate(model, make_folds(model, "leave_one_out", 0, refit, 1), SILENT).held_out[0]
    assert scores["crps"][scores["observed"] == 5] == pytest.approx(5)


def test_the_baselines_get_the_covariates():
    xy, covariate = scatter(150), gaussian(scatter(150), 2, 0.5, 1)
    rock = np.where(scatter(150, 2)[:, 0] < 50, "chalk", "shale")
    values = 10 + covariate + 2 * (rock == "shale") + 0.2 * gaussian(xy)
    model = fit(xy, values, {"covariates": ("c", "rock")}, columns={"c": covariate, "rock": rock}, method="gaussian")
    validation = validate(model, make_folds(model, "kfold", 5, False, 1), SILENT)
    on_values, on_scores = (rival.metrics()["RMSE"] for rival in validation.rivals(0).values())
    assert on_values < 0.15
    assert on_values < on_scores < 0.4


def test_the_closing_checks_score_as_each_would_on_its_own():
    model, targets = lognormal_model("gaussian", 60), 1.5 * scatter(50, 1)
    checks = validate_fit(model, targets, SILENT, with_kriging=False)
    assert checks[1].folds.gap_rounds
    assert checks[1].folds.scored.any()
    for check in checks:
        np.testing.assert_allclose(check.held_out[0].table, cross_validate(model, check.folds, SILENT)[0].table, 1e-4)
