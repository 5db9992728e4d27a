import numpy as np
import pytest
from pyproj import Geod
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.fitter import HEAVY_TAILS, GeometryFitter, _Climb, _Data
from spvine.core.dependence.geometry import starting_space
from spvine.core.dependence.neighbours import Neighbourhood, NeighbourSearch, earlier_neighbours
from spvine.core.dependence.parameters import Parameters
from spvine.core.dependence.vecchia import Vecchia
from spvine.core.geometry.sites import Sites
from spvine.core.geometry.space import Space
from support.fields import drill_holes, gaussian, scatter


@pytest.mark.parametrize(("smoothness", "order"), [(0.0, 0.5), (1.0, 2.5)])
def test_the_structure_is_matern_at_its_ends(smoothness, order):
    reach = np.linspace(0.01, 8, 50)
    matern = 2 ** (1 - order) / gamma(order) * reach**order * kv(order, reach)
    np.testing.assert_allclose(Structure(1.0, 3.0, smoothness).at(3 * reach, None), matern)


def test_vecchia_is_the_exact_likelihood_when_every_predecessor_is_a_neighbour():
    sites = Sites(scatter(20))
    correlation = Correlation((Structure(0.6, 10.0, 0.4), Structure(0.3, 40.0, 0.4)))
    space, scores = Space.around(sites, False), gaussian(sites.xy)
    vecchia = Vecchia(space, sites, 1)
    system = vecchia.system(vecchia.pair_correlations(space, correlation))
    innovations = vecchia.innovations(system, scores[:, None])
    own = -np.log(system.sd).sum() - (innovations**2).sum() / 2 - 10 * np.log(2 * np.pi)
    covariance = correlation.at(cdist(sites.xy, sites.xy)) + 0.1 * np.eye(20)
    exact = multivariate_normal(cov=covariance).logpdf(scores)
    assert own == pytest.approx(exact)


def test_the_likelihood_s_slopes_agree_with_finite_differences():
    sites = Sites(scatter(60), time=np.arange(60.0) % 4)
    space, scores = starting_space(sites, False), gaussian(sites.xy)
    vecchia = Vecchia(space, sites, 1)

    def correlation(sizes):
        return Correlation((Structure(sizes[0], np.exp(sizes[1]), sizes[2], np.exp(sizes[3])),))

    def loss(sizes):
        system = vecchia.system(vecchia.pair_correlations(space, correlation(sizes)))
        return np.log(system.sd).sum() + (vecchia.innovations(system, scores[:, None]) ** 2).sum() / 2

    sizes = np.array([0.8, 2.5, 0.3, 3.5])
    system = vecchia.system(vecchia.pair_correlations(space, correlation(sizes)))
    of_pairs = vecchia.gradient(system, scores[:, None])
    expected = [(loss(sizes + step) - loss(sizes - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(vecchia.geometry_slopes(space, correlation(sizes), of_pairs)[0, :4], expected, rtol=1e-4)


@pytest.mark.parametrize("axes", [(), ("height",), ("time",), ("height", "time")])
def test_the_posterior_s_gradient_agrees_with_finite_differences(axes):
    generator = np.random.default_rng(0)
    sites = Sites(scatter(40), **{axis: generator.uniform(0, 20, 40) for axis in axes})
    space = starting_space(sites, False)
    parameters = Parameters(space, sites, True)
    data = _Data(gaussian(sites.xy)[:, None], np.ones((40, 1)), HEAVY_TAILS)
    posterior = _Climb(parameters, Vecchia(space, sites, 1), data)._loss_and_gradient
    offsets = 0.3 * generator.standard_normal(len(parameters.centre))
    steps = 1e-5 * np.eye(len(offsets))
    expected = [(posterior(offsets + step)[0] - posterior(offsets - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(posterior(offsets)[1], expected, rtol=1e-3, atol=1e-4)


def test_the_fit_finds_the_nugget_and_the_anisotropy():
    sites = Sites(scatter(700))
    scores = gaussian(Space(0, 0, azimuth=60.0, ratio=0.35).embed(sites), 20, 0.2)
    geometry = GeometryFitter(starting_space(sites, False), sites, True, 1).fit(scores / scores.std())
    assert geometry.space.azimuth == pytest.approx(60, abs=10)
    assert geometry.space.ratio == pytest.approx(0.35, abs=0.12)
    assert geometry.correlation.nugget == pytest.approx(0.2, abs=0.1)


def test_the_azimuth_runs_clockwise_from_north():
    unit_steps = Sites(np.array([[0.5, 0.75**0.5], [0.75**0.5, -0.5]]))
    along, across = Space(0, 0, azimuth=30.0, ratio=0.25).embed(unit_steps)
    assert [np.linalg.norm(along), np.linalg.norm(across)] == pytest.approx([1, 4])


@pytest.mark.parametrize("centre", [(5, 52), (180, -17), (-60, 80)])
def test_degrees_give_true_distances(centre):
    sites = Sites(scatter(20) / 50 - 1 + centre)
    sites.xy[:, 0] = (sites.xy[:, 0] + 180) % 360 - 180
    points = Space.around(sites, True).embed(sites)
    geodesic = Geod(ellps="WGS84").inv(*sites.xy[:10].T, *sites.xy[10:].T)[2]
    np.testing.assert_allclose(np.linalg.norm(points[:10] - points[10:], axis=1), geodesic, rtol=1e-4)


def test_earlier_neighbours_agree_with_brute_force():
    points = scatter(700)
    found = np.hstack([block for _, block in earlier_neighbours(points, np.arange(700), 8, 100)]).T
    distances = cdist(points, points)
    for row in range(700):
        neighbours = found[row][found[row] >= 0]
        nearest_earlier = np.sort(distances[row, :row])[:8]
        assert distances[row, neighbours] == pytest.approx(nearest_earlier, abs=1e-3)


def test_a_sample_is_never_its_own_neighbour_however_close_another_is():
    points = np.vstack([scatter(50), scatter(50) + 1e-9])
    found = NeighbourSearch(points, Neighbourhood(4)).find(points, np.arange(100))
    assert (found != np.arange(100)).all()
    twins = (np.arange(100) + 50) % 100
    assert (found[0] == twins).all()


def test_sectors_reach_past_a_cluster():
    points = np.vstack([1 + scatter(30) / 100, [[-20, 20], [-20, -20], [20, -20]]])
    origin = np.zeros((1, 2))
    by_sector = NeighbourSearch(points, Neighbourhood(4, sectors=4)).find(origin)
    assert {30, 31, 32} <= set(by_sector[:, 0])
    nearest = NeighbourSearch(points, Neighbourhood(4)).find(origin)
    assert nearest.max() < 30


def test_neighbours_come_from_several_holes():
    points, holes = drill_holes()
    search = NeighbourSearch(points, Neighbourhood(16, per_station=4), holes)
    beside_a_hole = search.find(points[[12]] + 0.5)[:, 0]
    assert np.bincount(holes[beside_a_hole]).max() == 4
    without_own_hole = search.find(points[[12]], np.array([12]), other_stations=True)
    assert 0 not in holes[without_own_hole]
