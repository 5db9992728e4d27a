import numpy as np
import pytest
from scipy.spatial.distance import pdist

from spvine.core.design.choosing import Rules
from spvine.core.design.gains import Survey
from spvine.core.design.preposterior import Preposterior
from spvine.core.design.proposal import propose
from spvine.core.design.space_filling import _centres, beside
from spvine.core.design.stage import Stage
from spvine.core.geometry.sites import Sites
from spvine.core.report.proposal_report import proposal_report
from spvine.core.support.work import SILENT, thread_pool
from support.designs import setting
from support.fields import fit, gaussian, lognormal_model, scatter, waves


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_the_lazy_search_finds_what_a_full_one_does(method, monkeypatch):
    monkeypatch.setattr(Stage, "batch", 2)
    arguments = setting(lognormal_model(method, 60), xy=scatter(40, 5))
    proposal = propose(*arguments, Rules(4), None, SILENT)
    survey = Survey.of(*arguments)
    stage = Stage(survey, Preposterior.of(survey))
    for rank, chosen in enumerate(proposal.chosen):
        gains = stage.gains(np.setdiff1d(np.arange(40), proposal.chosen[:rank]))
        assert stage.gains(np.array([chosen]))[0] == pytest.approx(gains.max(), rel=0.02)
        choice = stage.choice(chosen)
        assert proposal.gain[rank] == choice.gain
        stage = stage.after(choice)
    np.testing.assert_allclose(proposal.remaining, proposal.initial - np.cumsum(proposal.gain))


def test_a_published_method_is_ranked_by_its_own_gains():
    proposal = propose(*setting(lognormal_model("classic", 60), xy=scatter(12, 5)), Rules(1), None, SILENT)
    own = [proposal.preposterior.survey.sampling(index)[0] for index in range(12)]
    np.testing.assert_allclose(proposal.first_gains, own)


def test_threads_do_not_change_a_design():
    arguments = setting(lognormal_model("auto", 60), pixel_size=4.0)
    with thread_pool(2) as executor:
        alone, shared = (propose(*arguments, Rules(4), each, SILENT) for each in (None, executor))
    assert alone.chosen.tolist() == shared.chosen.tolist()
    assert alone.gain.tolist() == shared.gain.tolist()


def test_sequential_points_spread_and_fill_a_gap_while_one_pass_clusters():
    xy = scatter(130)
    xy = xy[np.hypot(*(xy - 50).T) > 25]
    arguments = setting(fit(xy, gaussian(xy, 25), method="gaussian", margin="normal"), pixel_size=5.0)
    sequential, one_pass = (propose(*arguments, Rules(6, sequential=each), None, SILENT) for each in (True, False))
    assert np.hypot(*(sequential.xy[0] - 50)) < 20
    assert pdist(sequential.xy).min() > 2 * pdist(one_pass.xy).min()
    assert sequential.remaining[-1] < one_pass.remaining[-1]
    assert (np.diff(one_pass.gain) <= 0).all()


def test_the_widest_interval_falls_and_misclassification_samples_near_the_threshold():
    model = lognormal_model("auto", 60)
    widest = propose(*setting(model, "max_interval"), Rules(6), None, SILENT)
    assert widest.remaining[-1] < 0.95 * widest.initial
    assert (widest.gain[:2] > 0).all()
    survey = widest.preposterior.survey
    assert widest.gain[0] == max(survey.sampling(index)[0] for index in range(len(survey.candidates)))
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


def test_costly_misses_move_the_samples_to_places_that_seem_clean():
    model = lognormal_model("auto", 60)

    def exceedance(ratio):
        proposal = propose(*setting(model, "misclassification", pixel_size=5.0, ratio=ratio), Rules(6), None, SILENT)
        return model.predict(Sites(proposal.xy))[0].exceedance([1.0]).mean()

    assert exceedance(10.0) + 0.15 < exceedance(1.0) < exceedance(0.1) - 0.15


def test_a_transect_across_a_gap_beats_one_among_the_samples_unless_it_costs_too_much():
    xy = scatter(150)
    xy = xy[np.abs(xy[:, 0] - 70) > 15]
    model = fit(xy, gaussian(xy, 25), method="gaussian", margin="normal")
    lines = [[(x, 0, np.nan), (x, 100, np.nan)] for x in (20, 70, 72)]
    proposal = propose(*setting(model, lines=lines), Rules(3), None, SILENT)
    assert proposal.candidates.sample_counts.tolist() == [25] * 3
    assert proposal.first_gains[1] > 2 * proposal.first_gains[0]
    # Once one line has crossed the gap, its twin adds little.
    assert proposal.chosen[1] == 0
    assert propose(*setting(model, lines=lines, costs=np.array([1.0, 20, 20])), Rules(1), None, SILENT).chosen == [0]


def test_space_filling_finds_the_centres_of_the_empty_quarters():
    area = np.indices((100, 100)).reshape(2, -1).T + 0.5
    centres = _centres(np.array([[25.0, 25.0]]), area, 3)
    assert sorted(np.rint(centres / 5).tolist()) == [[5, 15], [15, 5], [15, 15]]


def test_the_report_says_whether_space_filling_would_do_as_well():
    xy = scatter(60)
    smooth = fit(xy, 1 + waves(xy))
    for_map, for_decision = (
        propose(*setting(model, name, pixel_size=4.0), Rules(12), None, SILENT)
        for model, name in ((lognormal_model("gaussian", 60), "mean_interval"), (smooth, "misclassification"))
    )
    filling = beside(for_decision, SILENT)
    assert filling.counts[[0, -1]].tolist() == [1, 12]
    assert for_decision.remaining[-1] < filling.remaining[-1] < for_decision.initial
    assert "no better than space filling" in proposal_report(lognormal_model("gaussian", 60), for_map, SILENT)
    assert "no better than space filling" not in proposal_report(smooth, for_decision, SILENT)


def test_a_gain_that_is_given_as_nil_is_warned_of(monkeypatch):
    arguments = setting(lognormal_model("auto", 60), xy=scatter(10, 5))
    warnings = []
    propose(*arguments, Rules(2), None, SILENT.keeping_warnings(warnings))
    assert warnings == []
    sampling = Survey.sampling
    monkeypatch.setattr(Survey, "sampling", lambda survey, candidate: (-1.0, sampling(survey, candidate)[1]))
    proposal = propose(*arguments, Rules(2), None, SILENT.keeping_warnings(warnings))
    assert proposal.gain.tolist() == [0, 0]
    assert ["at 2 of the 2 new places" in warning for warning in warnings] == [True]
