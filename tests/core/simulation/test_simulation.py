from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr

from spvine.core.copulas.selection import sample_tau
from spvine.core.geometry.polygons import Polygons
from spvine.core.model.statistics import Statistics, statistics_at
from spvine.core.simulation.path import multigrid_path
from spvine.core.simulation.stack import Simulation
from spvine.core.support.errors import Cancelled
from spvine.core.support.work import SILENT, Progress, thread_pool
from support.fields import MemoryRaster, fit, high_values_cling, lognormal_model, scatter, square


def simulate(model, pixel_size, count, threads=1, progress=SILENT, **options):
    simulation = Simulation(model, square(model, pixel_size), count, **options)
    raster = MemoryRaster(simulation.raster)
    with thread_pool(threads) as executor:
        simulation.run(raster, executor, progress)
    return simulation, raster


@cache
def unconditional(method):
    model = lognormal_model(method)
    return model.field, simulate(model, 2.0, 40, conditional=False)[1].values


@pytest.mark.parametrize("method", ["auto", "gaussian", "classic", "archimedean"])
def test_realisations_reproduce_the_margin_without_drift_or_stray_extremes(method):
    field, values = unconditional(method)
    scores = field.margin.to_scores(values)
    levels = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
    np.testing.assert_allclose(ndtr(np.quantile(scores, levels)), levels, atol=0.035)
    assert np.mean(np.abs(scores) > 3) < 0.005
    assert np.abs(scores).max() < 5.2
    # Three of these four sub-grids are drawn last, and one holds every earlier level.
    spreads = [scores[:, row::2, column::2].std() for row in (0, 1) for column in (0, 1)]
    assert np.ptp(spreads) < 0.03
    assert np.mean(spreads) == pytest.approx(1, abs=0.06)


# The published vine is not one joint distribution, so it follows its own correlogram and mean only roughly.
@pytest.mark.parametrize(("method", "tolerance"), [("gaussian", 0.03), ("auto", 0.05), ("classic", 0.15)])
def test_realisations_reproduce_kendall_s_tau_by_distance(method, tolerance):
    field, values = unconditional(method)
    for cells in (1, 3, 8):
        lag = field.space.scale(np.array([[2.0 * cells, 0]])).T
        if method == "classic":
            expected = field.vine.closeness(lag)[0]
        else:
            expected = 2 / np.pi * np.arcsin(field.vine.correlation.of_lags(lag)[0])
        simulated = sample_tau(values[..., cells:].ravel(), values[..., :-cells].ravel())
        assert simulated == pytest.approx(expected, abs=tolerance)


def test_realisations_reproduce_the_asymmetry_between_the_tails():
    xy = scatter(500)

    def asymmetry(values, method="auto"):
        model = fit(xy, values, method=method)
        _, raster = simulate(model, 2.5, 20, conditional=False)
        ranks = ndtr(model.field.margin.to_scores(raster.values))
        first, second = ranks[..., 1:], ranks[..., :-1]
        both_high = np.mean(second[first > 0.9] > 0.9)
        both_low = np.mean(second[first < 0.1] < 0.1)
        return both_high - both_low

    hills = high_values_cling(xy)
    assert asymmetry(hills) > 0.12
    assert asymmetry(-hills) < -0.12
    assert abs(asymmetry(hills, "gaussian")) < 0.05


@pytest.mark.parametrize(("method", "tolerance"), [("gaussian", 0.11), ("auto", 0.2), ("classic", 0.35)])
def test_the_average_approaches_the_predicted_mean_and_samples_are_honoured(method, tolerance):
    model = lognormal_model(method)
    simulation, raster = simulate(model, 4.0, 160)
    grid, draws = simulation.area.grid, raster.values.reshape(160, -1)
    mean, sd, low, _, high = statistics_at(model, Statistics(), simulation.area.all_sites()[1])
    holding = grid.cell_of(model.samples.sites.xy)
    free = ~np.isin(np.arange(grid.cells), holding)

    def error_of_average(count):
        in_sds = (draws[:count].mean(axis=0) - mean) / sd
        return np.sqrt(np.mean(in_sds[free] ** 2))

    assert error_of_average(160) < tolerance
    assert error_of_average(160) < error_of_average(10)
    inside = (draws > low) & (draws < high)
    assert np.mean(inside[:, free]) == pytest.approx(0.9, abs=0.02)
    for cell in holding:
        assert draws[0, cell] in model.samples.values[holding == cell]
        assert np.ptp(draws[:, cell]) == 0


def test_the_seed_alone_decides_the_realisations():
    def realisations(threads, seed):
        return simulate(lognormal_model(), 8.0, 25, threads, seed=seed)[1].values

    one = realisations(threads=1, seed=1)
    three = realisations(threads=3, seed=1)
    other = realisations(threads=1, seed=2)
    np.testing.assert_array_equal(one, three)
    assert not np.array_equal(one, other)
    assert not np.array_equal(one[0], one[10])


def test_without_simulated_neighbours_cells_vary_independently():
    def likeness(most):
        values = np.log(simulate(lognormal_model(), 2.5, 20, most_simulated=most)[1].values)
        surprises = values - values.mean(axis=0)
        return np.corrcoef(surprises[..., 1:].ravel(), surprises[..., :-1].ravel())[0, 1]

    assert abs(likeness(0)) < 0.03
    assert likeness(2) > 0.2
    assert likeness(64) > 0.2


def test_the_path_visits_coarse_cells_first():
    lattice = np.array([(row, column) for row in range(16) for column in range(16)])
    path = multigrid_path(lattice, np.random.default_rng(0))
    assert sorted(path) == list(range(256))
    for first_cells, spacing in ((16, 4), (64, 2)):
        offsets = np.unique(lattice[path[:first_cells]] % spacing, axis=0)
        assert len(offsets) == 1


def test_summaries_of_cells_and_zones_are_those_of_the_stack():
    simulation, raster = simulate(lognormal_model(), 5.0, 12)
    statistics = Statistics((0.1,), (1.5,))
    summary = MemoryRaster(simulation.summary_raster(statistics))
    simulation.summarise(raster, summary, statistics, SILENT)
    stack = raster.values
    np.testing.assert_allclose(
        summary.values,
        [stack.mean(axis=0), stack.std(axis=0, ddof=1), np.quantile(stack, 0.1, axis=0), (stack > 1.5).mean(axis=0)],
    )
    corner = np.array([[0, 100], [50, 100], [50, 80], [0, 80.0]])
    zones = simulation.summarise_zones(
        raster, [Polygons.of([[corner]]), Polygons.of([[corner + 500]])], statistics, SILENT
    )
    means = stack[:, :4, :10].mean(axis=(1, 2))
    areas = 25 * (stack[:, :4, :10] > 1.5).sum(axis=(1, 2))
    expected = {
        "area": 1000,
        "mean_mean": means.mean(),
        "mean_q10": np.quantile(means, 0.1),
        "mean_p_gt_1_5": np.mean(means > 1.5),
        "area_gt_1_5_mean": areas.mean(),
        "area_gt_1_5_sd": areas.std(ddof=1),
    }
    assert {name: zones[name][0] for name in expected} == pytest.approx(expected)
    assert np.isnan(zones["mean_mean"][1])
    assert np.isnan(zones["mean_p_gt_1_5"][1])


def test_a_cancel_stops_a_batch_in_mid_path():
    fractions = []

    def report(fraction):
        fractions.append(fraction)
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(lognormal_model(), 0.2, 10, progress=Progress(report))
    assert fractions[-1] < 0.9
