from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.special import ndtr

from spvine.core.design.candidates import find_candidates
from spvine.core.design.criteria import Criterion
from spvine.core.design.proposal import Rules, propose, start_survey
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.support.work import SILENT
from support.fields import fit, gaussian, lognormal_model, scatter, square, with_nearest_neighbours


def setting(model, name="mean_interval", xy=None, costs=None, pixel_size=10.0):
    area = square(model, pixel_size)
    return model, area, Criterion.of(model, name, 1.0, ()), find_candidates(model, area, xy, costs, None, 0.0, SILENT)


def brute_force_gain(model, criterion, cells, site, probits, weights):
    """Add the sample with each of its possible values, and predict every cell again from scratch."""
    field, losses = model.field, []
    for value in field.predict(site).quantiles(ndtr(probits))[:, 0]:
        samples = Samples(Sites.join([field.samples.sites, site]), np.append(field.samples.values, value))
        losses.append(criterion.loss([replace(field, samples=samples).predict(cells)]))
    areas = np.full(len(cells), 100.0)
    before = criterion.total(criterion.loss([field.predict(cells)]), areas)
    expected_after = criterion.total(weights @ np.array(losses), areas)
    return before - expected_after


@pytest.mark.parametrize("name", ["mean_interval", "max_interval", "misclassification"])
@pytest.mark.parametrize(("method", "count"), [("auto", 60), ("classic", 60), ("auto", 12)])
def test_the_fast_gains_agree_with_brute_force(name, method, count):
    model, area, criterion, candidates = setting(
        with_nearest_neighbours(lognormal_model(method, count)), name, scatter(6, 5)
    )
    survey = start_survey(model, area, criterion, candidates)
    gains = survey.gains(np.arange(6))
    probits, weights = criterion.outcomes(1)
    expected = [
        brute_force_gain(model, criterion, survey.cells, candidates.sites[[index]], probits[0], weights)
        for index in range(6)
    ]
    np.testing.assert_allclose(gains, expected, atol=2e-4 * survey.total)


@pytest.mark.parametrize(("method", "share"), [("gaussian", 0.1), ("auto", 0.35)])
def test_gains_in_blended_neighbourhoods_are_close_to_brute_force(method, share):
    # A new sample also moves the anchors, which the fast gains leave where they are.
    model, area, criterion, candidates = setting(lognormal_model(method, 60), xy=scatter(10, 5))
    survey = start_survey(model, area, criterion, candidates)
    probits, weights = criterion.outcomes(1)
    sites = [candidates.sites[[index]] for index in range(10)]
    expected = [brute_force_gain(model, criterion, survey.cells, site, probits[0], weights) for site in sites]
    np.testing.assert_allclose(survey.gains(np.arange(10)), expected, atol=share * max(expected))


@pytest.mark.parametrize("name", ["mean_interval", "misclassification"])
def test_the_few_outcomes_integrate_as_well_as_many(name):
    model, area, criterion, candidates = setting(
        with_nearest_neighbours(lognormal_model("auto", 60)), name, scatter(6, 5)
    )
    survey = start_survey(model, area, criterion, candidates)
    probits = np.linspace(-3.5, 3.5, 71)
    weights = np.exp(-(probits**2) / 2) / np.exp(-(probits**2) / 2).sum()
    expected = [
        brute_force_gain(model, criterion, survey.cells, candidates.sites[[index]], probits, weights)
        for index in range(6)
    ]
    np.testing.assert_allclose(survey.gains(np.arange(6)), expected, atol=0.08 * max(expected))


def test_the_lazy_search_finds_what_a_full_one_does():
    model, area, criterion, candidates = setting(lognormal_model("auto", 60), xy=scatter(60, 5))
    proposal = propose(model, area, criterion, candidates, Rules(4), None, SILENT)
    survey = start_survey(model, area, criterion, candidates)
    for rank, chosen in enumerate(proposal.chosen):
        gains = survey.gains(np.setdiff1d(np.arange(60), proposal.chosen[:rank]))
        assert proposal.gain[rank] == pytest.approx(gains.max(), rel=0.02)
        survey = survey.after(chosen)
    np.testing.assert_allclose(proposal.remaining, proposal.initial - np.cumsum(proposal.gain))


def test_sequential_points_spread_and_fill_a_gap_while_one_pass_clusters():
    xy = scatter(130)
    xy = xy[np.hypot(*(xy - 50).T) > 25]
    arguments = setting(fit(xy, gaussian(xy, 25), method="gaussian", margin="normal"), pixel_size=5.0)
    sequential, one_pass = (propose(*arguments, Rules(6, sequential=each), None, SILENT) for each in (True, False))
    assert np.hypot(*(sequential.xy[0] - 50)) < 20
    assert pdist(sequential.xy).min() > 2 * pdist(one_pass.xy).min()
    assert sequential.remaining[-1] < one_pass.remaining[-1]


def test_the_widest_interval_falls_and_misclassification_samples_near_the_threshold():
    model = lognormal_model("auto", 60)
    widest = propose(*setting(model, "max_interval"), Rules(3), None, SILENT)
    assert widest.remaining[-1] < 0.95 * widest.initial
    assert (widest.gain > 0).all()
    doubtful = propose(*setting(model, "misclassification"), Rules(3), None, SILENT)
    exceedance = model.predict(Sites(doubtful.xy))[0].exceedance([1.0])
    assert np.abs(exceedance - 0.5).max() < 0.25


def test_spacing_costs_and_budget():
    model, xy = lognormal_model("gaussian", 60), scatter(50, 5)
    spaced = propose(*setting(model, xy=xy), Rules(6, min_distance=30), None, SILENT)
    assert pdist(spaced.xy).min() >= 30
    best = propose(*setting(model, xy=xy), Rules(1), None, SILENT).chosen[0]
    costs = np.where(np.arange(50) == best, 9.0, 2.0)
    thrifty = propose(*setting(model, xy=xy, costs=costs), Rules(20, budget=9.0), None, SILENT)
    assert len(thrifty.chosen) == 4
    assert best not in thrifty.chosen
