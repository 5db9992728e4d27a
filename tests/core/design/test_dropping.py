import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.design import dropping
from spvine.core.design.criteria import Criterion
from spvine.core.design.dropping import rank_stations
from spvine.core.design.network import Network
from spvine.core.design.removal import Removal
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.methods.model_file import read_model
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import ROOT, fit, gaussian, lognormal_model, scatter, square, waves
from support.monitoring import monitored

OLD_FILES = ["archimedean_3d", "auto_plume", "circular_nlpca", "mixture", "pca_maf", "sct"]


def ranked(model, count, name="mean_interval", kept=(), area=None, threshold=1.0):
    network = Network(model)
    criterion = Criterion.of(model, name, threshold, ())
    is_kept = np.isin(np.arange(len(network)), kept)
    return rank_stations(network, area or square(model, 5.0), criterion, is_kept, count, SILENT)


def test_the_closed_form_is_kriging_from_the_stations_that_are_left():
    model = monitored(0.5)
    field, network, cells = model.field, Network(model), Sites(scatter(7, 5), None, np.full(7, 2014.0))
    stations = network.stations_of(field.samples)

    def kriged(without):
        left = ~np.isin(stations, without)
        points = np.vstack([field.points[left], field.space.embed(cells)])
        matrix = field.vine.correlation.of_lags((points[:, None] - points).T)
        np.fill_diagonal(matrix, 1)
        weights = np.linalg.solve(matrix[:-7, :-7], matrix[:-7, -7:])
        return np.array([1 - (weights * matrix[:-7, -7:]).sum(axis=0), field.scores[left] @ weights])

    removal = Removal(field, stations, len(network), 6, cells)
    removal.drop(3)
    removal.drop(11)
    found = np.array(removal.without(np.array([0, 7]))).swapaxes(0, 1)
    np.testing.assert_allclose(found, [kriged([3, 11, each]) - kriged([]) for each in (0, 7)], atol=1e-8)


def nearest_to_another(xy, count):
    distances, dropped = cdist(xy, xy) + np.diag(np.full(len(xy), np.inf)), []
    for _ in range(count):
        first, second = np.sort(distances)[:, :2].T
        dropped.append(np.lexsort([second, first])[0])
        distances[dropped[-1]] = distances[:, dropped[-1]] = np.inf
    return dropped


def test_it_beats_dropping_at_random_and_dropping_the_nearest():
    errors = []
    for seed in range(8):
        xy = scatter(340, seed)
        values = np.exp(gaussian(xy, 30, seed=seed))
        model = fit(xy[:40], values[:40], method="gaussian")
        network = Network(model)
        stations = network.stations_of(model.samples)
        designs = (
            ranked(model, 16).dropped,
            nearest_to_another(network.xy, 16),
            np.argsort(scatter(40, seed + 9)[:, 0])[:16],
        )
        left = [model.given(np.flatnonzero(~np.isin(stations, each))) for each in designs]
        errors.append([each.predict(Sites(xy[40:]))[0].crps(values[40:]).mean() for each in left])
    own, nearest, random = np.log(errors).mean(axis=0)
    assert own < nearest
    assert own < random


@pytest.mark.parametrize("name", ["mean_interval", "max_interval", "misclassification"])
def test_of_two_twins_one_is_cheap_and_the_other_is_not(name):
    xy = np.vstack([scatter(30), [(50, 50), (50.1, 50)]])
    values = np.exp(waves(xy))
    model = fit(xy, values, method="gaussian")
    others = np.flatnonzero(np.abs(Network(model).xy - 50).max(axis=1) > 1)
    first, both = ranked(model, 2, name, others, threshold=values[-1]).loss
    assert 0 <= first <= both / 10
    assert both > 0 or name == "max_interval"


def test_the_well_in_a_hot_spot_stays_though_the_map_would_be_surer_without_it():
    xy = scatter(30)
    values = np.exp(0.3 * gaussian(xy, 30)) + 20 * np.exp(-((cdist(xy, xy[:1])[:, 0] / 10) ** 2))
    ranking = ranked(fit(xy, values, method="gaussian"), 20)
    assert cdist(ranking.xy, xy[:1]).min() > 0


def test_kept_stations_stay_and_too_many_are_refused():
    model = monitored(1.0)
    first = ranked(model, 0, area=square(model, 20.0)).dropped
    assert len(first) == 10
    assert set(ranked(model, 0, kept=first, area=square(model, 20.0)).dropped) == set(range(20)) - set(first)
    with pytest.raises(InputError, match="only 10 of the 20 stations can go, since 10 are to be kept"):
        ranked(model, 11, kept=first)
    with pytest.raises(InputError, match="None of the 20"):
        ranked(model, 0, kept=range(20))


def test_trying_only_the_cheapest_again_loses_next_to_nothing(monkeypatch):
    model = lognormal_model("gaussian")
    with_all = ranked(model, 50).loss[-1]
    monkeypatch.setattr(dropping, "MOST_TRIED", 40)
    assert ranked(model, 50).loss[-1] == pytest.approx(with_all, rel=0.03)


@pytest.mark.parametrize("file", OLD_FILES)
def test_the_first_release_s_models_are_ranked(file):
    model = read_model(ROOT / f"tests/samples/version_1/{file}.json")
    ranking = ranked(model, 3, area=plan_area(model, AreaRequest(), SILENT, 6))
    assert len(set(ranking.dropped)) == 3
    assert 0 < ranking.loss[-1] / ranking.initial < 0.5
