"""Covariates, three dimensions and time, on simulated data with known truth."""

from dataclasses import replace

import numpy as np
import pytest

from spvine.core.dependence.geometry import time_step
from spvine.core.geometry.sites import Sites
from spvine.core.input.cleaning import Columns
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import make_folds
from spvine.core.validation.held_out import cross_validate
from spvine.core.validation.validation import margin_crps
from support.fields import clean, drill_holes, fit, gaussian, scatter, station_series


def overall_crps(values):
    return margin_crps(values, np.ones(len(values)))


def held_out_crps(xy, values, covariates, method):
    names = {f"c{index}": column[:250] for index, column in enumerate(covariates)}
    model = fit(xy[:250], values[:250], {"covariates": tuple(names)}, columns=names, method=method)
    sites = Sites(xy[250:], covariates=np.column_stack(covariates)[250:] if covariates else None)
    return model.predict(sites)[0].crps(values[250:]).mean()


@pytest.mark.parametrize(
    ("method", "effect", "gain"),
    [("auto", lambda c: np.sin(2 * c), 0.6), ("auto", lambda c: c, 0.6), ("classic", lambda c: c, 0.8)],
)
def test_a_covariate_helps_and_a_useless_one_does_no_harm(method, effect, gain):
    xy = scatter(900)
    useful, useless = gaussian(xy, 3, 0.3, 1), gaussian(xy, 20, 0.1, 2)
    values = np.exp(0.4 * gaussian(xy) + 0.7 * effect(useful))
    alone = held_out_crps(xy, values, [], method)
    assert held_out_crps(xy, values, [np.exp(useful), useless], method) < gain * alone
    assert held_out_crps(xy, values, [useless], method) < 1.02 * alone


@pytest.mark.parametrize("dip", [0.0, 0.3])
def test_holes_are_recognised_and_the_vertical_anisotropy_is_found(dip):
    points, holes = drill_holes(dip=dip)
    model = fit(points[:, :2], np.exp(gaussian(points * [1, 1, 8], 60)), {"height": "z"}, columns={"z": points[:, 2]})
    assert np.bincount(model.samples.stations).tolist() == np.bincount(holes).tolist()
    assert 4 < model.field.space.height_scale < 16
    by_hole, by_sample = (
        cross_validate(model, make_folds(model, scheme, 0, False, 1), SILENT)[0].metrics()
        for scheme in ("by_station", "leave_one_out")
    )
    assert by_sample["CRPS"] < by_hole["CRPS"] < 0.85 * overall_crps(model.samples.values[:, 0])
    assert by_hole["COVERAGE_90"] == pytest.approx(0.9, abs=0.06)


def test_a_cloud_of_points_has_no_holes():
    points = scatter(300, dimensions=3)
    cleaned = clean(points[:, :2], {"v": points[:, 0], "z": points[:, 2]}, Columns(("v",), height="z"))
    assert cleaned.samples.stations is None


@pytest.mark.parametrize("method", ["auto", "classic", "archimedean"])
def test_space_time_predicts_a_station_that_it_has_not_seen(method):
    xy, time, station, values = station_series()
    train = (station >= 4) & (np.random.default_rng(0).random(len(xy)) > 0.1)
    model = fit(xy[train], values[train], {"time": "t"}, columns={"t": time[train]}, method=method, time_lags=1)
    prediction = model.predict(Sites(xy[station < 4], time=time[station < 4].astype(float)))[0]
    assert prediction.crps(values[station < 4]).mean() < 0.8 * overall_crps(values)
    has_station_margins = "GEV at each of 26 stations" in model.field.margin.describe()
    assert has_station_margins == (method == "classic")


def test_neighbours_in_time_fill_a_day_without_samples():
    xy, time, _, values = station_series()
    # With a lag-one correlation of 0.7, the two days around a gap leave 0.59 of the spread at best.
    gap = np.isin(time, [2, 5, 8, 11, 14, 17])
    model = fit(xy[~gap], values[~gap], {"time": "t"}, columns={"t": time[~gap]})
    prediction = model.predict(Sites(xy[gap], time=time[gap].astype(float)))[0]
    assert prediction.crps(values[gap]).mean() < 0.75 * overall_crps(values[gap])


def test_the_covariate_copula_follows_a_relation_that_changes_over_time():
    xy, time, _, values = station_series(30, 28)
    noise = np.random.default_rng(0).standard_normal(len(xy))
    covariate = np.where(time < 14, np.log(values) + 0.1 * noise, 0.5 * noise)
    model = fit(
        xy,
        values,
        {"time": "t", "covariates": ("c",)},
        columns={"t": time, "c": covariate},
        method="classic",
        margin="empirical",
        neighbours=3,
        time_lags=0,
    )
    taus = [choice.copula().tau() for choice in model.field.vine.covariates[0].choices]
    assert min(taus[:2]) > 0.6
    assert max(np.abs(taus[2:])) < 0.15


def test_station_margins_follow_altitude_to_a_new_place():
    xy, time, station, values = station_series(25, 40)
    altitude = np.random.default_rng(0).uniform(0, 1000, 25)[station]
    model = fit(
        xy,
        values + altitude / 100,
        {"time": "t", "covariates": ("a",)},
        columns={"t": time, "a": altitude},
        method="classic",
        neighbours=2,
        time_lags=0,
    )
    sites = Sites(np.full((2, 2), 50.0), time=np.zeros(2), covariates=np.array([[200.0], [800.0]]))
    medians = model.field.margin.at(sites).to_values(np.zeros(2))
    assert medians == pytest.approx([3, 9], abs=0.4)
    three_trees = vars(replace(model.settings, spatial_trees=3))
    with pytest.raises(InputError, match="only the first tree"):
        fit(xy, values, {"time": "t"}, columns={"t": time}, **three_trees)


def test_stations_read_at_slightly_different_times_keep_their_daily_step():
    xy, time, station, _ = station_series()
    assert time_step(Sites(xy, time=time + station / 1000)) == pytest.approx(1)
    assert time_step(Sites(scatter(1000), time=np.linspace(0, 50, 1000))) == pytest.approx(5)


@pytest.mark.parametrize(("stretch", "least", "most"), [(50, 0.005, 0.06), (1, 0.6, 1)])
def test_transects_across_a_road_show_whether_the_values_follow_it(stretch, least, most):
    along, across = np.meshgrid(np.arange(0, 4000.0, 200), np.arange(0, 70.0, 10))
    along, across = along.ravel(), across.ravel()
    values = np.exp(gaussian(np.column_stack([along / stretch, across]), 15))
    xy = np.column_stack([0.6 * along + 0.8 * across, 0.8 * along - 0.6 * across])
    assert least < fit(xy, values, method="gaussian").field.space.ratio <= most
