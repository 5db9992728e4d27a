from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from spvine.core.copulas.selection import sample_tau
from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.methods.auto.mixed_vine import Member, MixedVine
from spvine.core.model.statistics import Statistics, statistics_at
from spvine.core.simulation.path import multigrid_path
from spvine.core.support.errors import Cancelled
from spvine.core.support.work import SILENT, Progress
from support.fields import (
    MemoryRaster,
    as_reported,
    fit,
    gaussian,
    high_values_cling,
    lognormal_model,
    margin_of,
    scatter,
    simulate,
)

METHODS = ["auto", "gaussian", "classic", "archimedean"]


def tail_asymmetry(ranks):
    """How much more often a high cell has a high one beside it, than a low cell a low one."""
    first, second = ranks[..., 1:], ranks[..., :-1]
    return np.mean(second[first > 0.9] > 0.9) - np.mean(second[first < 0.1] < 0.1)


def free_cells(simulation):
    grid = simulation.area.grid
    return ~np.isin(np.arange(grid.cells), grid.cell_of(simulation.model.samples.sites.xy))


@cache
def unconditional(method):
    model = lognormal_model(method)
    return model.field, simulate(model, 2.0, 40, conditional=False)[1].values


@pytest.mark.parametrize("method", METHODS)
def test_realisations_reproduce_the_margin_without_drift_or_stray_extremes(method):
    field, values = unconditional(method)
    scores = margin_of(field).to_scores(values)
    levels = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
    np.testing.assert_allclose(ndtr(np.quantile(scores, levels)), levels, atol=0.035)
    assert np.mean(np.abs(scores) > 3) < 0.005
    assert np.abs(scores).max() < 5.2
    # Three of these four sub-grids are drawn last, and one holds every earlier level.
    spreads = [scores[:, row::2, column::2].std() for row in (0, 1) for column in (0, 1)]
    assert np.ptp(spreads) < 0.03
    assert np.mean(spreads) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("method", METHODS)
def test_realisations_reproduce_kendall_s_tau_by_distance(method):
    field, values = unconditional(method)
    for cells in (1, 3, 8):
        lag = field.space.scale(np.array([[2.0 * cells, 0]])).T
        simulated = sample_tau(values[..., cells:].ravel(), values[..., :-cells].ravel())
        of_correlation = 2 / np.pi * np.arcsin(field.vine.correlation.of_lags(lag)[0])
        assert simulated == pytest.approx(of_correlation, abs=0.03 if method == "gaussian" else 0.05)
        if method == "classic":
            assert simulated == pytest.approx(field.vine.closeness(lag)[0], abs=0.15)


def simulated_asymmetry(model, conditional):
    _, raster = simulate(model, 2.5, 20 if conditional else 80, conditional=conditional)
    return tail_asymmetry(ndtr(margin_of(model.field).to_scores(raster.values)))


@pytest.mark.parametrize(("method", "least"), [("auto", 0.12), ("classic", 0.08), ("archimedean", 0.04)])
@pytest.mark.parametrize("conditional", [False, True])
def test_realisations_reproduce_the_asymmetry_between_the_tails(method, least, conditional):
    assert simulated_asymmetry(hills(method, 1), conditional) > least
    assert simulated_asymmetry(hills(method, -1), conditional) < -least


def test_realisations_of_a_gaussian_vine_have_no_such_asymmetry():
    assert abs(simulated_asymmetry(hills("gaussian", 1), conditional=False)) < 0.05


@cache
def hills(method, sign):
    xy = scatter(500)
    return fit(xy, sign * high_values_cling(xy), method=method)


def test_the_asymmetry_survives_far_from_the_samples():
    xy = scatter(60) * [0.2, 1]
    model = fit(xy, gaussian(xy), method="gaussian")

    def asymmetry(member):
        field = replace(model.field, vine=MixedVine(model.field.vine.correlation, (Member(member),)))
        values = simulate(replace(model, fields=(field,)), 2.0, 20)[1].values[..., 25:]
        return tail_asymmetry(ndtr(margin_of(field).to_scores(values)))

    assert asymmetry("survival_clayton") - 0.1 > asymmetry("gaussian") > asymmetry("clayton") + 0.1


@pytest.mark.parametrize("method", METHODS)
def test_each_cell_has_the_distribution_of_the_map_and_samples_are_honoured(method):
    model = lognormal_model(method)
    simulation, raster = simulate(model, 4.0, 160)
    draws, free = raster.values.reshape(160, -1), free_cells(simulation)
    mean, sd, low, _, high = statistics_at(model, Statistics(), simulation.area.all_sites()[1])
    # The mean of 160 independent draws is 0.08 of their sd off.
    assert np.sqrt(np.mean(((draws.mean(axis=0) - mean) / sd)[free] ** 2)) < (0.11 if method == "gaussian" else 0.13)
    assert np.mean(((draws > low) & (draws < high))[:, free]) == pytest.approx(0.9, abs=0.02)
    holding = simulation.area.grid.cell_of(model.samples.sites.xy)
    for cell in holding:
        assert draws[0, cell] in model.samples.values[holding == cell]
        assert np.ptp(draws[:, cell]) == 0


@pytest.mark.parametrize("method", METHODS)
def test_neighbouring_cells_err_together_as_in_the_true_field(method):
    model = lognormal_model(method, 60)
    simulation, raster = simulate(model, 2.5, 40)
    sites = simulation.area.all_sites()[1]
    levels = model.predict(sites)[0].probability_range(raster.values.reshape(40, -1))[1]
    probits = ndtri(levels.clip(1e-6, 1 - 1e-6))
    free = free_cells(simulation)
    west = np.flatnonzero(free[:-1] & free[1:] & (np.arange(1, len(free)) % 40 > 0))
    simulated = np.corrcoef(probits[:, west].ravel(), probits[:, west + 1].ravel())[0, 1]

    field = model.field
    points = np.vstack([field.points, field.space.embed(sites)])
    matrix = field.vine.correlation.of_lags((points[:, None] - points).T)
    np.fill_diagonal(matrix, 1)
    left = matrix[60:, 60:] - matrix[60:, :60] @ np.linalg.solve(matrix[:60, :60], matrix[:60, 60:])
    exact = left[west, west + 1] / np.sqrt(left[west, west] * left[west + 1, west + 1])
    assert exact.mean() > 0.3
    assert simulated == pytest.approx(exact.mean(), abs=0.1)


@pytest.mark.parametrize("nugget", [0.05, 0.5])
def test_large_features_do_not_fade_on_a_fine_grid(nugget):
    model = lognormal_model("gaussian", 150, neighbours=32)
    correlation = Correlation((Structure(1 - nugget, 15.0),))
    field = replace(model.field, vine=MixedVine(correlation))
    values = simulate(replace(model, fields=(field,)), 0.8, 60, conditional=False)[1].values
    means = margin_of(field).to_scores(values).reshape(60, 5, 25, 5, 25).mean(axis=(2, 4))
    cells = field.space.scale(np.indices((25, 25)).reshape(2, -1).T * [0.8, -0.8])
    exact = np.mean(correlation.of_lags((cells[:, None] - cells).T)) + nugget / len(cells)
    assert means.std() == pytest.approx(np.sqrt(exact), rel=0.1)


def test_the_mean_of_an_area_is_no_surer_than_that_of_its_independent_samples():
    values = np.exp(np.random.default_rng(0).standard_normal(100) / 2)
    means = simulate(fit(scatter(100), values), 2.0, 100)[1].values.mean(axis=(1, 2))
    assert 0.9 < means.std() / (values.std() / 10) < 1.5


@pytest.mark.parametrize("censored", [False, True])
def test_a_realisation_depends_on_the_seed_and_its_number_alone(censored):
    xy = scatter(150)
    model = fit(xy, as_reported(np.exp(gaussian(xy)), 0.5)) if censored else lognormal_model()

    def realisations(count, threads=1, seed=1):
        return simulate(model, 8.0, count, threads, seed=seed)[1].values

    many = realisations(25)
    np.testing.assert_array_equal(many, realisations(25, threads=3))
    for count in (1, 4, 13):
        np.testing.assert_allclose(realisations(count), many[:count], rtol=1e-5)
    assert not np.allclose(many[:1], realisations(1, seed=2))


def test_realisations_of_one_batch_are_no_more_alike_than_others():
    simulation, raster = simulate(lognormal_model(), 2.5, 60)
    logs = np.log(raster.values.reshape(60, -1)[:, free_cells(simulation)])
    likeness = np.corrcoef(logs - logs.mean(axis=0))
    first, second = np.triu_indices(60, 1)
    same_batch = first // 10 == second // 10
    assert likeness[first, second][same_batch].mean() == pytest.approx(
        likeness[first, second][~same_batch].mean(), abs=0.015
    )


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


def test_the_summary_of_cells_is_that_of_the_stack():
    simulation, raster = simulate(lognormal_model(), 5.0, 12)
    statistics = Statistics((0.1,), (1.5,))
    summary = MemoryRaster(simulation.summary_raster(statistics))
    simulation.summarise(raster, summary, statistics, SILENT)
    stack = raster.values
    np.testing.assert_allclose(
        summary.values,
        [stack.mean(axis=0), stack.std(axis=0, ddof=1), np.quantile(stack, 0.1, axis=0), (stack > 1.5).mean(axis=0)],
    )


def test_a_cancel_stops_a_batch_in_mid_path():
    fractions = []

    def report(fraction):
        fractions.append(fraction)
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(lognormal_model(), 0.2, 10, progress=Progress(report))
    assert fractions[-1] < 0.9
