from dataclasses import replace

import numpy as np
import pytest
import pyvinecopulib as pv
from scipy.spatial.distance import cdist, pdist
from scipy.special import ndtr

from spvine.core.copulas.selection import Choice, uniform_ranks
from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.neighbours import Neighbourhood, NeighbourSearch
from spvine.core.dependence.pairs import near_pairs
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.geometry.space import Space
from spvine.core.margins.linear import LinearMargin
from spvine.core.methods.published.classes import LaggedPairs
from spvine.core.methods.published.edges import SpatialTables
from spvine.core.methods.published.goodness import class_tests
from spvine.core.methods.published.likelihood import vine_likelihood
from spvine.core.methods.published.merging import WildBootstrap, merge_equal_classes
from spvine.core.methods.published.nodes import TARGET, Node
from spvine.core.methods.published.rooted_vine import FixedEdge, RootedVine
from spvine.core.methods.published.spatial_copula import ClassCopulas
from spvine.core.methods.single import fit_single
from spvine.core.model.settings import Settings
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import clean, fit, gaussian, high_values_cling, lognormal_model, recorder, scatter

FINE = np.linspace(-5.5, 5.5, 2201)


def fine_cdf(log_density):
    density = np.exp(log_density - FINE**2 / 2)
    return (np.cumsum(density) - density / 2) / density.sum()


def plain_cdf(vine, target, neighbours, scores):
    """Eq. 6.2 with the copulas themselves, integrated on a fine grid."""
    nodes = [TARGET] + [Node.neighbour(number) for number in range(len(neighbours))]
    points = [target, *neighbours]
    uniforms = [ndtr(FINE), *ndtr(scores)]
    trees = [vine.first_tree[0], *vine.upper_trees]
    fixed = {edge.nodes: edge.choice for edge in vine.fixed}
    log_density = np.zeros(len(FINE))
    for root in range(len(scores)):
        for leaf in range(root + 1, len(points)):
            if root < len(trees):
                copula = trees[root].at(np.linalg.norm(points[root] - points[leaf]))
            else:
                copula = fixed.get((nodes[root], nodes[leaf]), Choice()).copula()
            log_density += copula.log_density(uniforms[root], uniforms[leaf])
            uniforms[leaf] = copula.h(uniforms[root], uniforms[leaf])
    return fine_cdf(log_density)


@pytest.mark.parametrize(
    ("method", "settings"), [("classic", {}), ("classic", {"neighbours": 6, "spatial_trees": 2}), ("archimedean", {})]
)
def test_the_quadrature_agrees_with_a_fine_integration_of_the_plain_vine(method, settings):
    xy = scatter(150)
    field = fit(xy, high_values_cling(xy), method=method, **settings).field
    for site in scatter(6, 1):
        target = field.space.embed(Sites(site[None]))
        prediction = field.predict(Sites(site[None]))
        found = field.search.find(target)[:, 0]
        plain = plain_cdf(field.vine, target[0], field.points[found], field.scores[found])
        assert np.abs(prediction.scores.cdf(FINE[::20, None])[:, 0] - plain[::20]).max() < 0.01
        mean, sd = prediction.moments()
        assert mean[0] == pytest.approx(np.diff(plain) @ field.margin.to_values(FINE[1:] - 0.0025), abs=0.02 * sd[0])


def constant(choice):
    return ClassCopulas(1e3, np.array([999.0]), np.array([choice.copula().tau()]), (choice,))


@pytest.mark.parametrize(
    ("node", "stored"), [(TARGET, -1), (Node.neighbour(0), 0), (Node.neighbour(63), 63), (Node.covariate(0), 64)]
)
def test_nodes_keep_the_integers_of_the_model_file(node, stored):
    assert node.to_stored() == stored
    assert Node.from_stored(stored) == node


def test_the_vine_agrees_with_pyvinecopulib():
    first = Choice("gumbel", 0, (0.5,))
    upper = FixedEdge.between(Node.neighbour(0), Node.neighbour(1), Choice("clayton", 90, (0.3,)))
    vine = RootedVine(Correlation((Structure(0.5, 1.0),)), (constant(first),), fixed=(upper,))
    scores = np.array([1.2, -0.3])
    target = np.zeros((1, 2))
    neighbours = np.array([[[1.0, 0]], [[0, 2.0]]])
    own = vine.layout(Sites(target), target, neighbours).condition(scores[:, None, None])
    gumbel = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=np.array([[2.0]]))
    clayton = pv.Bicop(family=pv.BicopFamily.clayton, rotation=90, parameters=np.array([[6 / 7]]))
    peer = pv.Vinecop.from_structure(structure=pv.CVineStructure([2, 3, 1]), pair_copulas=[[gumbel, gumbel], [clayton]])
    density = peer.pdf(np.column_stack([ndtr(FINE), np.tile(ndtr(scores), (len(FINE), 1))]))
    np.testing.assert_allclose(own.cdf(FINE[::50, None])[:, 0], fine_cdf(np.log(density + 1e-300))[::50], atol=0.004)


def test_classes_mix_linearly_with_distance_and_end_in_independence():
    near, far = Choice("gumbel", 0, (0.6,)), Choice("clayton", 0, (0.3,))
    copulas = ClassCopulas(40.0, np.array([10.0, 30.0]), np.array([0.6, 0.3]), (near, far))
    u = np.array([0.2, 0.9])
    v = np.array([0.3, 0.8])
    first, second = near.copula().density(u, v), far.copula().density(u, v)
    expected = {5: first, 15: 0.75 * first + 0.25 * second, 35: (second + 1) / 2, 40: 1, 99: 1}
    for distance, density in expected.items():
        np.testing.assert_allclose(copulas.at(distance).density(u, v), density)


def test_a_later_leaf_uses_the_transposed_copula():
    choice = Choice("tawn", 0, (0.3, 0.9, 3.0))
    tables = SpatialTables([constant(Choice()), constant(choice)])
    root = np.array([1.5])
    leaf = np.array([0.2])
    for steps, expected in (
        (1, choice.copula().log_density(ndtr(root), ndtr(leaf))),
        (-1, choice.copula().log_density(ndtr(leaf), ndtr(root))),
        (2, 0),
    ):
        edge = tables.edge(np.ones(1), np.array([steps]))
        log_density, _ = edge.apply(root, leaf)
        assert log_density == pytest.approx(expected, abs=0.02)


def test_the_correlogram_and_the_families_follow_the_field():
    xy = scatter(600)
    model = fit(xy, gaussian(xy, 8, 0.0), method="classic", tau_curve="cubic", anisotropy="none")
    tree = model.field.vine.first_tree[0]
    distances = np.array([3.0, 8.0])
    np.testing.assert_allclose(tree.tau(distances), 2 / np.pi * np.arcsin(np.exp(-distances / 8)), atol=0.08)
    assert 12 < tree.cutoff < 45
    hills = high_values_cling(xy)
    hills_tree = fit(xy, hills, method="classic").field.vine.first_tree[0]
    assert hills_tree.choices[0].name in ("gumbel", "joe", "survival clayton")
    for values, family in ((hills, "gumbel"), (-hills, "clayton")):
        weights = fit(xy, values, method="archimedean").field.vine.family_weights()
        assert max(weights, key=weights.get) == family


def test_trees_truncation_and_families_are_as_asked():
    xy = scatter(120)
    vine = fit(
        xy,
        gaussian(xy),
        method="classic",
        neighbours=7,
        spatial_trees=2,
        truncation=3,
        families=("bb1", "frank"),
        selection="likelihood",
        classes=3,
        tau_curve="none",
    ).field.vine
    class_choices = vine.first_tree[0].choices
    assert len(vine.upper_trees) == 1
    assert len(class_choices) == 3
    assert [(edge.root, edge.leaf) for edge in vine.fixed] == [(1, leaf) for leaf in range(2, 7)]
    assert {choice.family for choice in class_choices} <= {"bb1", "frank"}
    assert {edge.choice.family for edge in vine.fixed} <= {"bb1", "frank"}
    with pytest.raises(InputError, match="pairs of samples lie within CUTOFF"):
        fit(xy, gaussian(xy), method="classic", cutoff=0.5)


@pytest.mark.parametrize("method", ["classic", "archimedean"])
def test_the_published_methods_come_near_the_true_model_of_a_gaussian_field(method):
    xy = scatter(650)
    values = gaussian(xy)
    prediction = fit(xy[:150], values[:150], method=method).predict(Sites(xy[150:]))[0]
    low, median, high = prediction.quantiles([0.05, 0.5, 0.95])
    best = fit(xy[:150], values[:150], method="gaussian").predict(Sites(xy[150:]))[0].quantiles([0.5])
    assert np.abs(median - values[150:]).mean() < 1.15 * np.abs(best - values[150:]).mean()
    assert 0.8 < np.mean((low < values[150:]) & (values[150:] < high)) < 0.97


def test_merging_joins_equal_classes_and_keeps_different_ones_apart():
    xy = scatter(500)
    bootstrap = WildBootstrap(NeighbourSearch(xy, Neighbourhood(4)).find(xy, np.arange(500)), 1)
    edges = np.array([0, 3, 16, 20, 24, 28.0])
    lagged = LaggedPairs(near_pairs(xy, 1), uniform_ranks(gaussian(xy, 2.5, 0)), True, edges)
    merged = merge_equal_classes(lagged, bootstrap, SILENT)
    assert merged.merged_edges[1] == 3
    assert len(merged.merged_edges) <= 4

    equal_vine = lognormal_model("classic").field.vine
    merged_vine = fit(xy[:150], np.exp(gaussian(xy[:150])), method="classic", merge_classes=True).field.vine
    assert len(equal_vine.first_tree[0].choices) > len(merged_vine.first_tree[0].choices)


def test_given_class_edges_bound_the_classes_and_thin_ones_are_joined():
    xy = scatter(150)
    values = np.exp(gaussian(xy))
    tree = fit(xy, values, method="classic", anisotropy="none", class_edges=(0, 8, 12, 30)).field.vine.first_tree[0]
    distances = pdist(xy)
    means = [distances[(distances > low) & (distances <= high)].mean() for low, high in ((0, 8), (8, 12), (12, 30))]
    assert tree.cutoff == 30
    np.testing.assert_allclose(tree.distances, means, rtol=0.01)
    progress, warnings = recorder()
    cleaned = clean(xy, {"value": values})
    settings = Settings(method="archimedean", anisotropy="none", class_edges=(0.1, 8, 30))
    fit_single(cleaned.samples.variable(0), cleaned.source, settings, progress)
    assert "The edges are 0, 8, 30." in warnings[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"class_edges": (0, 20, 10)}, "distances that rise"),
        ({"class_edges": (0, 10), "classes": 3}, "leave CLASSES and CUTOFF at 0"),
        ({"class_edges": (0, 0.01)}, "within CLASS_EDGES 0.01"),
        ({"trend": "linear", "trend_form": "multiplicative"}, "Set LOWER_BOUND"),
    ],
)
def test_impossible_classes_and_trends_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(scatter(60), gaussian(scatter(60)), method="classic", **settings)


def test_an_additive_trend_is_least_squares_without_the_extremes_and_keeps_the_bound():
    xy = scatter(200)
    values = 0.3 * xy[:, 0] + 0.002 * xy[:, 1] ** 2 + np.random.default_rng(0).normal(0, 4, 200)
    values = np.maximum(values, 0)
    values[:2] = 900, 1500
    margin = fit(xy, values, method="classic", trend="quadratic", trend_form="additive").field.margin
    terms = np.column_stack([np.ones(200), xy, xy**2, xy.prod(axis=1)])
    least_squares = terms @ np.linalg.lstsq(terms[2:], values[2:], rcond=None)[0]
    assert np.ptp(margin.at(Sites(xy)).to_values(np.zeros(200)) - least_squares) < 1e-6
    assert margin.at(Sites(np.zeros((1, 2)))).to_values(np.array([-3.0])) == 0
    assert "times a" in fit(xy, values, method="classic", trend="quadratic").field.margin.describe()


def test_the_likelihood_and_the_aic_are_those_of_the_copulas_on_the_ranks():
    xy = scatter(120)
    settings = {"neighbours": 1, "classes": 3, "cutoff": 30.0, "families": ("gumbel",), "anisotropy": "none"}
    model = fit(xy, np.exp(gaussian(xy)), method="classic", **settings)
    field = model.field
    distances = cdist(field.points, field.points) + 1e9 * np.eye(120)
    u, v = uniform_ranks(field.scores), uniform_ranks(field.scores[distances.argmin(axis=1)])
    tree = field.vine.first_tree[0]
    expected = sum(float(tree.at(each).log_density(a, b)) for each, a, b in zip(distances.min(axis=1), u, v))
    likelihood = vine_likelihood(field, field.vine)
    assert likelihood.log_likelihood == pytest.approx(expected, rel=0.02)
    # A straight line of tau is all that was fitted.
    assert likelihood.aic == pytest.approx(4 - 2 * likelihood.log_likelihood)
    assert "AIC" in dict(model.describe())["Log-likelihood"]


def test_the_classes_tests_accept_the_true_copula_and_reject_a_wrong_one():
    distances = np.linspace(0.5, 20, 30)
    taus = 2 / np.pi * np.arcsin(0.95 * np.exp(-distances / 4))

    def p_values(family):
        copula = ClassCopulas(30.0, distances, taus, tuple(Choice(family, 0, (tau,)) for tau in taus))
        settings = Settings(method="classic", class_edges=(2, 3.5))
        values = []
        for seed in range(10):
            xy = scatter(1400, seed)
            samples = Samples(Sites(xy), gaussian(xy, 4, 0.05, seed))
            field = replace(
                lognormal_model("classic").field, samples=samples, space=Space(0, 0), margin=LinearMargin(0, 1)
            )
            values += [test.p_value for test in class_tests(field, copula, settings, SILENT)]
        return np.array(values)

    assert np.mean(p_values("gaussian") < 0.05) <= 0.2
    assert np.mean(p_values("joe") < 0.05) >= 0.7
