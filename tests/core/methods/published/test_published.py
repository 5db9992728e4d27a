import numpy as np
import pytest
import pyvinecopulib as pv
from scipy.special import ndtr

from spvine.core.copulas.selection import Choice, uniform_ranks
from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.neighbours import Neighbourhood, NeighbourSearch
from spvine.core.dependence.pairs import near_pairs
from spvine.core.geometry.sites import Sites
from spvine.core.methods.published.classes import LaggedPairs
from spvine.core.methods.published.edges import SpatialTables
from spvine.core.methods.published.merging import WildBootstrap, merge_equal_classes
from spvine.core.methods.published.rooted_vine import FixedEdge, RootedVine
from spvine.core.methods.published.spatial_copula import ClassCopulas
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import fit, gaussian, high_values_cling, lognormal_model, scatter

FINE = np.linspace(-5.5, 5.5, 2201)


def fine_cdf(log_density):
    density = np.exp(log_density - FINE**2 / 2)
    return (np.cumsum(density) - density / 2) / density.sum()


def plain_cdf(vine, target, neighbours, scores):
    """Eq. 6.2 with the copulas themselves, integrated on a fine grid."""
    points, uniforms, log_density = [target, *neighbours], [ndtr(FINE), *ndtr(scores)], np.zeros(len(FINE))
    trees, fixed = (
        [vine.first_tree[0], *vine.upper_trees],
        {(edge.root + 1, edge.leaf + 1): edge.choice for edge in vine.fixed},
    )
    for root in range(len(scores)):
        for leaf in range(root + 1, len(points)):
            spatial = root < len(trees)
            copula = (
                trees[root].at(np.linalg.norm(points[root] - points[leaf]))
                if spatial
                else fixed.get((root, leaf), Choice()).copula()
            )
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
        target, prediction = field.space.embed(Sites(site[None])), field.predict(Sites(site[None]))
        found = field.search.find(target)[:, 0]
        plain = plain_cdf(field.vine, target[0], field.points[found], field.scores[found])
        assert np.abs(prediction.scores.cdf(FINE[::20, None])[:, 0] - plain[::20]).max() < 0.01
        mean, sd = prediction.moments()
        assert mean[0] == pytest.approx(np.diff(plain) @ field.margin.to_values(FINE[1:] - 0.0025), abs=0.02 * sd[0])


def constant(choice):
    return ClassCopulas(1e3, np.array([999.0]), np.array([choice.copula().tau()]), (choice,))


def test_the_vine_agrees_with_pyvinecopulib():
    first, upper = Choice("gumbel", 0, (0.5,)), Choice("clayton", 90, (0.3,))
    vine = RootedVine(Correlation((Structure(0.5, 1.0),)), (constant(first),), fixed=(FixedEdge(0, 1, upper),))
    scores = np.array([1.2, -0.3])
    own = vine.layout(Sites(np.zeros((1, 2))), np.zeros((1, 2)), np.array([[[1.0, 0]], [[0, 2.0]]])).condition(
        scores[:, None, None]
    )
    gumbel = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=np.array([[2.0]]))
    clayton = pv.Bicop(family=pv.BicopFamily.clayton, rotation=90, parameters=np.array([[6 / 7]]))
    peer = pv.Vinecop.from_structure(structure=pv.CVineStructure([2, 3, 1]), pair_copulas=[[gumbel, gumbel], [clayton]])
    density = peer.pdf(np.column_stack([ndtr(FINE), np.tile(ndtr(scores), (len(FINE), 1))]))
    np.testing.assert_allclose(own.cdf(FINE[::50, None])[:, 0], fine_cdf(np.log(density + 1e-300))[::50], atol=0.004)


def test_classes_mix_linearly_with_distance_and_end_in_independence():
    near, far = Choice("gumbel", 0, (0.6,)), Choice("clayton", 0, (0.3,))
    copulas, (u, v) = (
        ClassCopulas(40.0, np.array([10.0, 30.0]), np.array([0.6, 0.3]), (near, far)),
        np.array([[0.2, 0.9], [0.3, 0.8]]),
    )
    first, second = near.copula().density(u, v), far.copula().density(u, v)
    expected = {5: first, 15: 0.75 * first + 0.25 * second, 35: (second + 1) / 2, 40: 1, 99: 1}
    for distance, density in expected.items():
        np.testing.assert_allclose(copulas.at(distance).density(u, v), density)


def test_a_later_leaf_uses_the_transposed_copula():
    choice = Choice("tawn", 0, (0.3, 0.9, 3.0))
    tables, (root, leaf) = SpatialTables([constant(Choice()), constant(choice)]), np.array([[1.5], [0.2]])
    for steps, expected in (
        (1, choice.copula().log_density(ndtr(root), ndtr(leaf))),
        (-1, choice.copula().log_density(ndtr(leaf), ndtr(root))),
        (2, 0),
    ):
        assert tables.edge(np.ones(1), np.array([steps])).apply(root, leaf)[0] == pytest.approx(expected, abs=0.02)


def test_the_correlogram_and_the_families_follow_the_field():
    xy = scatter(600)
    tree = fit(xy, gaussian(xy, 8, 0.0), method="classic", tau_curve="cubic", anisotropy="none").field.vine.first_tree[
        0
    ]
    distances = np.array([3.0, 8.0])
    np.testing.assert_allclose(tree.tau(distances), 2 / np.pi * np.arcsin(np.exp(-distances / 8)), atol=0.08)
    assert 12 < tree.cutoff < 45
    hills = high_values_cling(xy)
    assert fit(xy, hills, method="classic").field.vine.first_tree[0].choices[0].name in (
        "gumbel",
        "joe",
        "survival clayton",
    )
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
    assert len(vine.upper_trees) == 1 and len(vine.first_tree[0].choices) == 3
    assert [(edge.root, edge.leaf) for edge in vine.fixed] == [(1, leaf) for leaf in range(2, 7)]
    assert {choice.family for choice in (*vine.first_tree[0].choices, *(edge.choice for edge in vine.fixed))} <= {
        "bb1",
        "frank",
    }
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
    merged = merge_equal_classes(
        LaggedPairs(near_pairs(xy, 1), uniform_ranks(gaussian(xy, 2.5, 0)), True, edges), bootstrap, SILENT
    )
    assert merged.merged_edges[1] == 3 and len(merged.merged_edges) <= 4
    assert len(lognormal_model("classic").field.vine.first_tree[0].choices) > len(
        fit(xy[:150], np.exp(gaussian(xy[:150])), method="classic", merge_classes=True).field.vine.first_tree[0].choices
    )
