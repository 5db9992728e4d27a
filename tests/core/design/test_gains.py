import numpy as np
import pytest
from scipy.special import ndtr, owens_t
from scipy.stats import norm

from spvine.core.design import choosing, preposterior
from spvine.core.design.choosing import Rules
from spvine.core.design.gains import Survey
from spvine.core.design.preposterior import ANGLES, Preposterior, _decision_falls
from spvine.core.design.proposal import propose
from spvine.core.design.stage import Stage
from spvine.core.support.work import SILENT
from support.designs import brute_force_gain, joint_outcomes, setting
from support.fields import drill_holes, fit, gaussian, lognormal_model, scatter

CRITERIA = ["mean_interval", "max_interval", "misclassification"]


def own_gains(survey):
    return np.array([survey.sampling(index)[0] for index in range(len(survey.candidates))])


def brute_force_gains(survey, probits, weights):
    """Those of candidates that are each one sample."""
    sites = [survey.candidates.sites_of([index]) for index in range(len(survey.candidates))]
    outcomes = [survey.model.field.predict(site).quantiles(ndtr(probits)) for site in sites]
    return np.array([brute_force_gain(survey, site, values, weights) for site, values in zip(sites, outcomes)])


def holes_model(every=1, **settings):
    points, hole = (each[::every] for each in drill_holes(holes=9))
    columns = {"z": points[:, 2], "hole": hole}
    values = 1 + gaussian(points * [1, 1, 4], 40)
    return fit(points[:, :2], values, {"height": "z", "station": "hole"}, columns=columns, **settings)


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize(
    ("method", "count", "sectors"),
    [("classic", 60, 0), ("classic", 60, 4), ("auto", 60, 8), ("auto", 60, 0), ("auto", 12, 0)],
)
def test_gains_agree_with_brute_force_whatever_the_quotas(name, method, count, sectors):
    xy = scatter(count)
    survey = Survey.of(*setting(fit(xy, np.exp(gaussian(xy)), method=method, sectors=sectors), name, scatter(4, 5)))
    probits, weights = survey.criterion.outcomes(1)
    expected = brute_force_gains(survey, probits[0], weights)
    np.testing.assert_allclose(own_gains(survey), expected, atol=1e-5 * survey.total)


@pytest.mark.parametrize("cells", [1, 32])
def test_bounding_the_widest_interval_finds_the_best_finalist(cells, monkeypatch):
    monkeypatch.setattr(choosing, "BOUNDING_CELLS", cells)
    model, area, criterion, candidates = setting(lognormal_model("auto", 60), "max_interval")
    _, sites = area.all_sites()
    widths = Survey.of(model, area, criterion, candidates).losses
    around = sites.xy[np.argmax(widths)] + np.random.default_rng(0).uniform(-12, 12, (8, 2))
    survey = Survey.of(*setting(model, "max_interval", around))
    choice = choosing._best_for_widest(
        Stage(survey, Preposterior.of(survey)), np.arange(8), np.full(8, survey.total), {}
    )
    assert choice.gain == pytest.approx(own_gains(survey).max())
    assert len(choice.survey.cells) == len(survey.cells)


def test_a_stalled_design_does_not_try_the_same_finalists_again(monkeypatch):
    # Under this method a far sample changes nothing, so the first two candidates stall.
    model = lognormal_model("gaussian", 60)
    survey = Survey.of(*setting(model, "max_interval"))
    worst = survey.cells.xy[np.argmax(survey.losses)]
    survey = Survey.of(*setting(model, "max_interval", np.array([(1000, 1000), (1000, 1100), worst])))
    stage, expected, bounds = Stage(survey, Preposterior.of(survey)), np.full(3, survey.total), {}
    sampling, tried = Survey.sampling, []
    monkeypatch.setattr(Survey, "sampling", lambda self, row: tried.append(row) or sampling(self, row))

    def count_tried(finalists):
        tried.clear()
        choosing._best_for_widest(stage, np.array(finalists), expected, bounds)
        return len(set(tried))

    assert [count_tried([0, 1]), count_tried([0, 1])] == [2, 1]
    # The last candidate ends the stall.
    assert [count_tried([2]), count_tried([0, 1])] == [1, 2]


@pytest.mark.parametrize("levels", [[-10], [-4, -8, -12, -16]])
def test_gains_of_holes_keep_to_the_quota_per_hole(levels):
    model = holes_model(method="classic")
    survey = Survey.of(*setting(model, xy=scatter(3, 5) * 0.6, pixel_size=20.0, levels=levels))
    assert model.field.neighbourhood.per_station < 4
    for index in range(3):
        sites = survey.candidates.sites_of([index])
        fields, weights = survey._also_at(sites)
        outcomes = model.field.margin.to_values(fields[0].outcomes.T)
        expected = brute_force_gain(survey, sites, outcomes, weights)
        assert survey.sampling(index)[0] == pytest.approx(expected, abs=1e-5 * survey.total)


@pytest.mark.parametrize("name", ["mean_interval", "misclassification"])
def test_the_few_outcomes_integrate_as_well_as_many(name):
    survey = Survey.of(*setting(lognormal_model("auto", 60), name, scatter(4, 5)))
    probits = np.linspace(-3.5, 3.5, 36)
    expected = brute_force_gains(survey, probits, norm.pdf(probits) / norm.pdf(probits).sum())
    np.testing.assert_allclose(own_gains(survey), expected, atol=0.08 * expected.max())


@pytest.mark.parametrize("name", ["mean_interval", "misclassification"])
def test_the_samples_of_an_inclined_hole_count_together_for_all_levels(name):
    # With every sample as a neighbour, the model is exactly a Gaussian field.
    model = holes_model(every=4, method="gaussian", margin="normal", neighbours=64)
    hole = [(30, 30, 0), (42, 38, -24)]
    survey = Survey.of(*setting(model, name, lines=[hole], pixel_size=20.0, levels=[-3, -12, -21]))
    sites = survey.candidates.sites
    expected = brute_force_gain(survey, sites, joint_outcomes(model.field, sites, 60), np.full(120, 1 / 120))
    assert len(sites) == 7
    assert survey.sampling(0)[0] == pytest.approx(expected, rel=0.15)
    assert Preposterior.of(survey).gains(np.array([0]))[0] == pytest.approx(expected, rel=0.15)


# With the last seed hardly any cell's decision is in doubt, so the gain is 1% of the loss, and only its size is held.
@pytest.mark.parametrize(("ratio", "seed", "tolerance"), [(1.0, 0, 0.1), (5.0, 0, 0.1), (5.0, 1, 1.0)])
def test_what_remains_of_a_decision_allows_for_all_the_values_of_earlier_choices(ratio, seed, tolerance):
    xy = scatter(30, seed)
    model = fit(xy, np.exp(gaussian(xy, seed=seed)), method="gaussian")
    arguments = setting(model, "misclassification", scatter(80, 5), ratio=ratio)
    proposal = propose(*arguments, Rules(25), None, SILENT)
    survey = proposal.preposterior.survey
    sites = proposal.candidates.sites_of(proposal.chosen)
    outcomes = joint_outcomes(survey.model.field, sites, 100)
    expected = brute_force_gain(survey, sites, outcomes, np.full(200, 1 / 200))
    assert proposal.initial - proposal.remaining[-1] == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(("name", "ratio"), [("mean_interval", 1), ("misclassification", 1), ("misclassification", 4)])
def test_the_closed_form_is_close_to_the_gains_of_a_gaussian_field(name, ratio):
    xy = scatter(60)
    model = fit(xy, 1 + gaussian(xy), method="gaussian", margin="normal", neighbours=64)
    survey = Survey.of(*setting(model, name, scatter(20, 5), pixel_size=5.0, ratio=ratio))
    own = own_gains(survey)
    np.testing.assert_allclose(Preposterior.of(survey).gains(np.arange(20)), own, atol=0.05 * own.max())


def test_a_decision_falls_as_owens_t_and_quadrature_say():
    above = np.array([0.01, 0.2, 0.5, 0.9])
    h, angles = norm.isf(above)[:, None], ANGLES.nodes()[1:-1]
    left = np.minimum(above, 1 - above)[:, None] - _decision_falls(above, 1.0)[:, 1:-1]
    np.testing.assert_allclose(left, 2 * owens_t(h, 1 / np.tan(angles)), atol=1e-4)
    moves = norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None, None]
    updated = ndtr((moves * np.sin(angles) - h) / np.cos(angles))
    left = np.minimum(7 * above, 1 - above)[:, None] - _decision_falls(above, 7.0)[:, 1:-1]
    np.testing.assert_allclose(left, np.minimum(7 * updated, 1 - updated).mean(axis=0), atol=1e-3)


@pytest.mark.parametrize("name", ["mean_interval", "misclassification"])
def test_fewer_cells_and_samples_stand_for_many(name, monkeypatch):
    survey = Survey.of(*setting(lognormal_model("gaussian"), name, scatter(40, 5) / 2, pixel_size=2.0))
    whole = Preposterior.of(survey).gains(np.arange(40))
    monkeypatch.setattr(preposterior, "MOST_CELLS", 1200)
    monkeypatch.setattr(preposterior, "MOST_SAMPLES", 140)
    thinned = Preposterior.of(survey)
    assert thinned.posteriors[0].loadings.shape == (140, pytest.approx(1200, rel=0.1))
    assert np.median(np.abs(thinned.gains(np.arange(40)) / whole - 1)) < 0.1
