from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri
from scipy.stats import t as student

from spvine.core.copulas.gaussian import Gaussian
from spvine.core.dependence.kriging_system import KrigingSystem
from spvine.core.geometry.sites import Sites
from spvine.core.methods.auto.members import STUDENT_DF, CopulaMembers
from spvine.core.methods.auto.mixed_vine import Member
from spvine.core.methods.auto.tables import EDGE_FAMILIES
from spvine.core.model.statistics import Statistics, statistics_at
from support.fields import (
    fit,
    gaussian,
    high_values_cling,
    lognormal_model,
    margin_of,
    meuse,
    scatter,
    with_nearest_neighbours,
)


def matrix_of(field, points):
    correlation = field.vine.correlation
    return correlation.at(cdist(points, points)) + correlation.nugget * np.eye(len(points))


def neighbourhood(field, site):
    """The correlation matrix of the neighbours, nearest first, and then the target; and the neighbours' scores."""
    target = field.space.embed(site)
    nearest = np.argsort(cdist(target, field.points)[0])[: field.neighbourhood.count]
    return matrix_of(field, np.vstack([field.points[nearest], target])), field.scores[nearest]


def test_gaussian_is_simple_kriging_of_the_normal_scores():
    field = with_nearest_neighbours(lognormal_model("gaussian")).field
    sites = Sites(scatter(20, 1))
    levels = np.array([0.05, 0.5, 0.9])
    predicted = field.predict(sites).quantiles(levels)
    for index in range(len(sites)):
        matrix, scores = neighbourhood(field, sites[[index]])
        weights = np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
        kriged_mean = weights @ scores
        kriged_sd = np.sqrt(1 - weights @ matrix[:-1, -1])
        expected = margin_of(field).to_values(kriged_mean + kriged_sd * ndtri(levels))
        np.testing.assert_allclose(predicted[:, index], expected, rtol=1e-9)


def plain_vine_cdf(family, matrix, scores, score):
    """The chain of h-functions, edge by edge, with partial correlations from the Cholesky factor."""
    factor = np.linalg.cholesky(matrix)
    uniforms = list(ndtr([*scores, score]))
    for tree in range(len(scores)):
        for leaf in range(tree + 1, len(uniforms)):
            partial = factor[leaf, tree] / np.linalg.norm(factor[leaf, tree:])
            copula = family(2 / np.pi * np.arcsin(partial)) if tree == 0 else Gaussian(partial)
            uniforms[leaf] = copula.h(uniforms[tree], uniforms[leaf])
    return uniforms[-1]


def plain_student_cdf(matrix, scores, score):
    given = student.ppf(ndtr(scores), STUDENT_DF)
    value = student.ppf(ndtr(score), STUDENT_DF)
    inverse, df = np.linalg.inv(matrix[:-1, :-1]), STUDENT_DF + len(scores)
    variance = (1 - matrix[-1, :-1] @ inverse @ matrix[-1, :-1]) * (STUDENT_DF + given @ inverse @ given) / df
    return student.cdf((value - matrix[-1, :-1] @ inverse @ given) / np.sqrt(variance), df)


@pytest.mark.parametrize("name", [*EDGE_FAMILIES, "student"])
def test_the_fast_members_agree_with_the_plain_vines(name):
    field = lognormal_model("gaussian").field
    levels = np.array([0.02, 0.3, 0.5, 0.95])
    for site in scatter(8, 2):
        matrix, scores = neighbourhood(field, Sites(site[None]))
        member = CopulaMembers(KrigingSystem.factorise(matrix[..., None].copy()), scores[:, None, None])[name]
        quantiles = member.quantiles(ndtri(levels)[:, None])
        if name == "student":
            plain = [plain_student_cdf(matrix, scores, each) for each in quantiles[:, 0]]
        else:
            plain = [plain_vine_cdf(EDGE_FAMILIES[name], matrix, scores, each) for each in quantiles[:, 0]]
        np.testing.assert_allclose(plain, levels, atol=0.006)
        np.testing.assert_allclose(member.cdf(quantiles)[:, 0], plain, atol=0.004)


def score_at(level, distribution):
    """A quantile of one distribution of scores, by root finding."""
    return brentq(lambda score: distribution.cdf(np.array([[score]]))[0, 0] - level, -6, 6)


def test_the_mixture_s_statistics_agree_with_root_finding_and_fine_integration():
    field = fit(meuse()["xy"], meuse()["zinc"]).field
    members = (replace(field.vine.members[0], weight=0.4), Member("clayton", 0.3), Member("student", 0.3))
    field = replace(field, vine=replace(field.vine, members=members))
    fine = np.linspace(-6, 6, 6001)
    for site in meuse()["xy"][::16] + 40:
        prediction = field.predict(Sites(site[None]))
        masses = np.diff(prediction.scores.cdf(fine[:, None])[:, 0], prepend=0)
        values = prediction.margin.to_values(fine - 0.001)
        mean = masses @ values
        sd = np.sqrt(masses @ (values - mean) ** 2)
        roots = [score_at(level, prediction.scores) for level in (0.05, 0.5, 0.95)]
        expected = [mean, sd, *prediction.margin.to_values(np.array(roots))]
        np.testing.assert_allclose(Statistics().of_prediction(prediction)[:, 0], expected, atol=0.015 * sd)
        draws = prediction.draw(np.random.default_rng(0).standard_normal((20_000, 1)))
        assert np.mean(draws <= expected[4]) == pytest.approx(0.95, abs=0.006)


FIELDS = {
    "gaussian": lambda xy, seed: gaussian(xy, seed=seed),
    "lognormal": lambda xy, seed: np.exp(gaussian(xy, seed=seed)),
    "chi-square": high_values_cling,
    "patchy variance": lambda xy, seed: gaussian(xy, seed=seed) * np.exp(0.6 * gaussian(xy, 40, 0, seed + 50)),
}


@pytest.mark.parametrize("name", FIELDS)
def test_intervals_have_their_stated_coverage(name):
    inside_90, inside_50 = [], []
    for seed in range(4):
        xy = scatter(900, seed)
        values = FIELDS[name](xy, seed)
        prediction = fit(xy[:250], values[:250]).predict(Sites(xy[250:]))[0]
        low, lower, upper, high = prediction.quantiles([0.05, 0.25, 0.75, 0.95])
        truth = values[250:]
        inside_90.append(np.mean((low < truth) & (truth < high)))
        inside_50.append(np.mean((lower < truth) & (truth < upper)))
    # From field to field the two shares scatter by 0.02 and 0.04, so these are 2.5 standard errors.
    assert abs(np.mean(inside_90) - 0.9) < 0.025
    assert abs(np.mean(inside_50) - 0.5) < 0.05


def test_the_weight_moves_to_the_right_member():
    xy = scatter(600)

    def weight(values, *names):
        # A warp would take up some of the asymmetry.
        weights = fit(xy, values, margin="empirical").field.vine.family_weights()
        return sum(weights.get(name, 0) for name in names)

    upper, lower = ("gumbel", "survival_clayton"), ("clayton", "survival_gumbel")
    # Evenly spread values leave the copula as the only difference between the fields.
    hills = np.argsort(np.argsort(high_values_cling(xy))) / 600
    assert weight(hills, *upper) > 0.4
    assert weight(hills, *lower) == 0
    assert weight(-hills, *lower) > 0.4
    assert weight(-hills, *upper) == 0


def test_a_gaussian_field_seldom_gets_a_member_that_it_has_no_use_for():
    vines = [fit(scatter(150, seed), np.exp(gaussian(scatter(150, seed), seed=seed))).field.vine for seed in range(10)]
    assert sum(any(name in EDGE_FAMILIES for name in vine.family_weights()) for vine in vines) <= 2


def test_intervals_follow_the_local_roughness():
    xy = scatter(900)
    is_rough = xy[:, 0] > 50
    values = 20 + gaussian(xy, 5, 0.3) * np.where(is_rough, 3, 1)
    low, high = fit(xy[:400], values[:400]).predict(Sites(xy[400:]))[0].quantiles([0.05, 0.95])
    assert np.mean((high - low)[is_rough[400:]]) > 1.6 * np.mean((high - low)[~is_rough[400:]])


def test_a_plume_gets_a_geometry_of_its_own_and_is_mapped_better_than_by_normal_scores():
    xy = scatter(1500, 3)
    plume = 200 * np.exp(-(((xy[:, 0] - 50) / 25) ** 2) - ((xy[:, 1] - 50) / 2.5) ** 2)
    values = 10 + gaussian(xy, 30, 0.3, 3) + plume
    auto, plain = (fit(xy[:300], values[:300], method=method, margin="empirical") for method in ("auto", "gaussian"))
    assert auto.field.vine.family_weights()["value_scale_with_own_geometry"] > 0.3
    auto_crps, plain_crps = (model.predict(Sites(xy[300:]))[0].crps(values[300:]).mean() for model in (auto, plain))
    assert auto_crps < 0.85 * plain_crps


def test_without_dependence_the_margin_holds_everywhere():
    values = np.exp(np.random.default_rng(0).standard_normal(400))
    medians = fit(scatter(400), values).predict(Sites(scatter(200, 1)))[0].quantiles([0.5])
    assert np.abs(medians - np.median(values)).mean() < 0.1 * values.std()


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("seed", [0, 1])
def test_row_order_shift_rotation_and_units_do_not_matter(method, seed):
    generator = np.random.default_rng(seed)
    xy = scatter(90, seed)
    targets = scatter(25, seed + 10)
    values = np.exp(gaussian(xy, seed=seed))
    angle = generator.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def mapped(move=lambda points: points, unit=1.0, order=slice(None)):
        model = fit(move(xy)[order], unit * values[order], method=method)
        return statistics_at(model, Statistics(), Sites(move(targets))) / unit

    expected = mapped()
    np.testing.assert_array_equal(mapped(order=generator.permutation(90)), expected)
    changes = [
        {"move": lambda points: points / 1000 + [4e6, 7e6]},
        {"move": lambda points: 3.2808 * points @ turn},
        {"unit": 1e-9},
        {"unit": 1e9},
    ]
    for change in changes:
        np.testing.assert_allclose(mapped(**change), expected, rtol=2e-3)


def test_a_lattice_of_samples_gives_the_same_map_after_a_shift():
    xy = np.array([(x, y) for x in range(10) for y in range(10)], float)
    values, targets = np.exp(gaussian(xy, 3)), xy[:40] + 0.5
    near, far = (
        statistics_at(fit(xy * 0.1 + shift, values), Statistics(), Sites(targets * 0.1 + shift)) for shift in (0, 5e5)
    )
    np.testing.assert_allclose(far, near, rtol=1e-3)


def test_a_target_on_a_sample_gets_its_value():
    model = lognormal_model()
    values = model.samples.values[:5, 0]
    table = statistics_at(model, Statistics((0.05, 0.95), (float(values[0]),)), model.samples.sites[:5])
    np.testing.assert_array_equal(table, [values, np.zeros(5), values, values, values > values[0]])
