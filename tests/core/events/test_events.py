from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr

from spvine.core.copulas.gumbel import Gumbel
from spvine.core.copulas.selection import Choice, maximum_likelihood, uniform_ranks
from spvine.core.events.design_events import EventQuestion, design_events
from spvine.core.events.goodness import cramer_von_mises
from spvine.core.events.joint import EventCopula
from spvine.core.events.levels import KendallTail, ensemble, on_level
from spvine.core.events.tails import fit_event_margin
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import meuse, recorder

GUMBEL = EventCopula((0, 1), (Choice("gumbel", 0, (0.6,)),))
THETA = 2.5


@pytest.mark.parametrize("level", [0.3, 0.9, 0.999])
def test_kendall_s_function_agrees_with_the_closed_forms(level):
    assert KendallTail.of(GUMBEL).probability(1 - level) == pytest.approx(
        1 - level + level * np.log(level) / THETA, rel=0.01
    )
    independent = KendallTail.of(EventCopula((0, 1, 2), (Choice(),) * 3))
    assert independent.probability(1 - level) == pytest.approx(stats.gamma.cdf(-np.log(level), 3), rel=0.06)


def test_a_gaussian_vine_has_the_probabilities_of_the_normal_distribution():
    matrix = np.array([[1, 0.5, 0.9], [0.5, 1, 0.7], [0.9, 0.7, 1]])
    partial = (0.5 - 0.9 * 0.7) / np.sqrt((1 - 0.81) * (1 - 0.49))
    vine = EventCopula(
        (2, 0, 1), tuple(Choice("gaussian", 0, (2 / np.pi * np.arcsin(rho),)) for rho in (0.9, 0.7, partial))
    )
    scores = np.array([[1.0, 1.5, 0.8], [-0.5, 2, 0.3], [2.5, 2.4, 2.6]])
    normal = stats.multivariate_normal(cov=matrix, seed=0)
    np.testing.assert_allclose(vine.any_exceeds(ndtr(scores.T)), 1 - normal.cdf(scores), atol=5e-5)
    np.testing.assert_allclose(vine.all_exceed(ndtr(scores.T)), normal.cdf(-scores), atol=5e-5)
    np.testing.assert_allclose(
        vine.log_density(ndtr(scores.T)), normal.logpdf(scores) - stats.norm.logpdf(scores).sum(axis=1), atol=1e-7
    )
    directions = np.random.default_rng(0).random((3, 30))
    points, _ = on_level(vine, 0.02, directions)
    np.testing.assert_allclose(vine.any_exceeds(points), 0.02, rtol=1e-3)


def test_the_ensemble_is_the_copula_s_distribution_on_the_level():
    u, v = ensemble(GUMBEL, 0.1, 1500, np.random.default_rng(0))
    np.testing.assert_allclose(Gumbel(THETA).cdf(u, v), 0.9, atol=1e-5)
    # For an Archimedean copula, the first variable's share of the generator is uniform on every level.
    assert stats.kstest((np.log(u) / np.log(0.9)) ** THETA, "uniform").statistic < 0.06


@cache
def floods():
    u = (np.arange(1000) + 0.5) / 1000
    golden_sequence = np.arange(1000) * 0.6180339887 % 1
    p = golden_sequence * 0.999 + 0.0005
    return -10 * np.log1p(-np.column_stack([u, Gumbel(THETA).h_inverse(u, p)]))


KENDALL_LEVEL = brentq(lambda t: t - t * np.log(t) / THETA - 0.95, 0.5, 1)
UNIFORMS = {
    "univariate": [0.95, 0.95],
    "conditional": [0.95, Gumbel(THETA).h_inverse(0.95, 0.95)],
    "or": [0.95**0.5**0.4] * 2,
    "kendall": [KENDALL_LEVEL**0.5**0.4] * 2,
}


@pytest.mark.parametrize("approach", UNIFORMS)
def test_design_events_agree_with_the_truth(approach):
    result = design_events(floods(), ["a", "b"], EventQuestion(10, approach, 0.5, bootstrap=12), SILENT)
    np.testing.assert_allclose(result.events[:, 0], -10 * np.log1p(-np.array(UNIFORMS[approach])), rtol=0.02)
    low, high = result.interval
    event = result.events[:, 0]
    assert (low < event).all()
    assert (event < high).all()
    if result.question.has_level:
        assert result.columns()[f"rp_{approach}"][0] == pytest.approx(10, rel=1e-3)


def test_regression_and_the_observed_events_return_periods():
    result = design_events(floods(), ["a", "b"], EventQuestion(20, "regression", bootstrap=0), SILENT)
    line = stats.linregress(*floods().T)
    assert result.events[1, 0] == pytest.approx(line.intercept + line.slope * result.events[0, 0])
    either, kendall, both = result.return_periods(floods().T).values()
    assert (either <= kendall * (1 + 1e-9)).all()
    assert (kendall <= both * (1 + 1e-9)).all()
    assert np.mean(kendall > 10) == pytest.approx(0.1, abs=0.01)


def zinc_and_lead(margin):
    progress, warnings = recorder()
    values = np.column_stack([meuse()["zinc"], meuse()["lead"]])
    question = EventQuestion(50, margin=margin, ensemble=1000, bootstrap=0)
    return design_events(values, ["zinc", "lead"], question, progress), warnings


def test_a_tail_that_the_largest_event_contradicts_is_passed_over_or_else_warned_of():
    guarded, warnings = zinc_and_lead("best_parametric")
    assert guarded.events[0].max() < 5 * meuse()["zinc"].max()
    assert len(warnings) == 1
    assert "gev margin of 'zinc'" in warnings[0]
    assert "but lognormal (" in warnings[0]
    named, warnings = zinc_and_lead("gev")
    assert named.joint.margins[0].family == "gev"
    assert "probably too large" in warnings[0]
    assert any("'zinc' reaches" in warning for warning in warnings)


def test_a_gev_that_fits_the_bulk_best_keeps_its_family_with_a_lighter_tail():
    copper = meuse()["copper"]
    free, guarded = (fit_event_margin("a", copper, family, SILENT) for family in ("gev", "best_parametric"))
    assert guarded.margin.family == "gev"
    assert (
        free.margin.distribution.cdf(copper.max()) ** 155 < 0.05 <= guarded.margin.distribution.cdf(copper.max()) ** 155
    )
    shape, *rest = guarded.margin.distribution.args
    np.testing.assert_allclose(rest, stats.genextreme.fit(copper, fc=shape, loc=27, scale=10)[1:], rtol=1e-3)
    assert guarded.refit(copper**1.5).margin.distribution.args[0] == pytest.approx(shape)


def test_a_tail_that_really_is_heavy_is_kept():
    draws = [stats.genextreme(-0.5, 100, 30).rvs(150, random_state=seed) for seed in range(10)]
    assert sum(fit_event_margin("a", values, "best_parametric", SILENT).margin.family == "gev" for values in draws) >= 9


@pytest.mark.parametrize("decimals", [9, 1])
def test_the_copula_test_accepts_the_true_family_and_rejects_a_wrong_one_with_or_without_ties(decimals):
    generator = np.random.default_rng(0)

    def p_value(family):
        u, p = generator.random((2, 200))
        pairs = stats.norm.ppf([u, GUMBEL.choices[0].copula().h_inverse(u, p)]).round(decimals)
        choice = maximum_likelihood(Choice(family, 0, (0.5,)), *uniform_ranks(pairs.T).T)
        return cramer_von_mises(choice, pairs, 39, generator, SILENT)[1]

    assert 0.25 < np.mean([p_value("gumbel") for _ in range(8)]) < 0.75
    assert max(p_value("clayton") for _ in range(3)) == 1 / 40


@pytest.mark.parametrize("count", [-1, 10_001, 10**9])
@pytest.mark.parametrize("name", ["bootstrap", "ensemble"])
def test_a_count_that_cannot_be_worked_through_is_refused(name, count):
    EventQuestion(**{name: 10_000})
    with pytest.raises(InputError, match=f"{name.upper()} must be between 0 and 10,000"):
        EventQuestion(**{name: count})
