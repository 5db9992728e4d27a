from dataclasses import replace

import numpy as np
import pytest

from spvine.core.geometry.ground import Projection
from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import BELOW, MEASURED, Samples, Sites, Source
from spvine.core.model.statistics import Statistics
from spvine.core.simulation import trend
from spvine.core.simulation.history import History, histories
from spvine.core.simulation.mass import mass_unit
from spvine.core.simulation.steady import permuted
from spvine.core.simulation.trend import TimeUnit, trend_of
from spvine.core.simulation.zones import Zones
from spvine.core.support.work import SILENT
from support.fields import scatter, simulate
from support.monitoring import YEARS, monitored, plume


def visits(rounds, stations=4):
    time, station = np.indices((rounds, stations)).reshape(2, -1)
    return Samples(Sites(scatter(stations)[station], None, time * 1.0), np.arange(1.0, len(time) + 1), station)


def trend_through(logarithms, times=None, rounds=None):
    """That of realisations that hardly differ, so that only the rounds' scatter is left to doubt."""
    times = np.arange(len(logarithms)) * 1.0 if times is None else times
    draws = np.exp(logarithms + 0.01 * np.random.default_rng(0).standard_normal((20, len(times))))
    return trend_of(History(0, "mass", None, "", times, draws, None), visits(rounds or len(times)))


@pytest.mark.parametrize(("rounds", "lingering"), [(3, 0.0), (10, 0.0), (10, 0.5)])
def test_ups_and_downs_are_called_a_trend_no_more_often_than_stated(monkeypatch, rounds, lingering):
    monkeypatch.setattr(trend, "RATE_DRAWS", 1000)
    steps = np.arange(rounds)
    factor = np.linalg.cholesky(lingering ** np.abs(steps[:, None] - steps))
    weather = 0.3 * np.random.default_rng(1).standard_normal((150, rounds)) @ factor.T
    calls = sum(trend_through(each).verdict in ("shrinking", "growing") for each in weather)
    # Either way is stated at 5%, which gives 15 with a standard deviation of 3.7.
    assert calls <= 22


def test_the_rate_is_that_of_the_logarithms():
    found = trend_through(np.log(0.8) * np.arange(8) + 0.03 * np.random.default_rng(2).standard_normal(8))
    median, low, high = found.interval(1.0)
    assert found.verdict == "shrinking"
    assert low < -20 < high
    assert median == pytest.approx(-20, abs=1)
    dated = replace(found, last=800.0)
    assert TimeUnit.of(dated, Source(dated=True)) == ("year", 365.25)
    assert TimeUnit.of(found, Source(dated=True)) == ("day", 1)


def test_maps_between_and_beyond_the_rounds_add_no_evidence():
    at_rounds, times = np.array([0.0, -0.4, -0.1, -0.5]), np.linspace(0, 6, 61)
    found = trend_through(np.interp(times, [0, 1, 2, 3, 6], [*at_rounds, -9]), times, rounds=4)
    assert (found.rounds, found.last, found.verdict) == (4, 3, "no clear trend")


def test_an_area_that_dwindles_to_nothing_is_shrinking():
    cells = np.random.default_rng(0).poisson([40, 35, 30, 22, 12, 0], (20, 6))
    assert trend_of(History(0, "area", 5.0, "", np.arange(6.0), cells * 1.0, None), visits(6)).verdict == "shrinking"


def test_two_rounds_make_no_trend_and_nothing_has_none():
    assert trend_through(np.array([0.0, -3.0])).verdict == "too few rounds"
    assert trend_of(History(0, "area", 5.0, "", np.arange(4.0), np.zeros((20, 4)), None), visits(4)) is None


def test_a_permutation_keeps_each_station_s_values_and_each_date_s_detection_limit():
    samples = visits(6)
    is_clean = samples.stations == 0
    samples = replace(samples, censored=np.where(is_clean, BELOW, MEASURED))
    forwards, backwards = (permuted(samples, [1], each).values.reshape(6, 4) for each in (False, True))
    np.testing.assert_array_equal(np.sort(forwards, axis=0), samples.values.reshape(6, 4))
    np.testing.assert_array_equal(forwards[:, 1:], backwards[::-1, 1:])
    np.testing.assert_array_equal(forwards[:, 0], samples.values[is_clean])
    assert (np.diff(forwards[:, 1:], axis=0) < 0).any()


@pytest.fixture(scope="module")
def simulations():
    return {yearly: simulate(monitored(yearly), 100 / 15, 20) for yearly in (1.0, 0.5)}


def test_wells_added_in_clean_ground_make_no_trend(simulations):
    area, mass = histories(*simulations[1.0], [10.0], None, SILENT)
    samples = monitored(1.0).samples.variable(0)
    as_mapped, net = (trend_of(each, samples).interval(1.0)[0] for each in (replace(area, steady=None), area))
    assert abs(net) < -as_mapped / 2
    assert [trend_of(each, samples).verdict for each in (area, mass)] == ["no clear trend"] * 2


def test_a_shrinking_plume_is_found_with_its_rate(simulations):
    simulation, raster = simulations[0.5]
    area, mass = histories(simulation, raster, [10.0], 3.0, SILENT)
    stack, cell = raster.values.reshape(len(YEARS), 20, -1), (100 / 15) ** 2
    np.testing.assert_allclose(area.draws.T, cell * np.sum(stack > 10, axis=2))
    np.testing.assert_allclose(mass.draws.T, 3 * cell * stack.sum(axis=2))
    found = [trend_of(each, simulation.model.samples.variable(0)) for each in (area, mass)]
    assert [each.verdict for each in found] == ["shrinking"] * 2
    true_slope = np.polyfit(YEARS, [np.log(plume(scatter(5000), 0.5**year).sum()) for year in range(6)], 1)[0]
    _, low, high = found[1].interval(1.0)
    assert low < 100 * np.expm1(true_slope) < high


def test_zones_in_long_form_hold_the_numbers_of_the_wide_one(simulations):
    simulation, raster = simulations[0.5]
    shapes = [Polygons.of([[np.array([[x, 0], [100, 0], [100, 100], [x, 100.0]])]]) for x in (0, 80)]
    summary = Zones(simulation, shapes).summarise(raster, Statistics((0.9,), (10.0,)), SILENT)
    long, wide = summary.long(None), summary.wide()
    assert list(zip(long["zone"], long["time"])) == [(zone, year) for zone in (1, 2) for year in YEARS]
    for name in ("mean_q90", "area_gt_10_mean"):
        assert long[name].tolist() == [wide[f"{name}_{year}"][zone] for zone in (0, 1) for year in YEARS]
    assert long["mass_mean"][0] == pytest.approx(raster.values[:20].mean() * 100**2)
    assert summary.shown == "mean_mean_2015"


@pytest.mark.parametrize(
    ("unit", "density", "expected"),
    [
        # A microgram in each litre of a square foot that is a metre thick.
        ("µg/L", None, ("kg per m of thickness", 1e-9 * 1000 * 0.3048**2)),
        ("mg/L", 2.0, ("kg", 1e-6 * 2000)),
        ("mg/kg", 2.0, ("kg", 1e-6 * 2000)),
        ("mg/kg", None, ("mg/kg × area", 1)),
        ("m", None, None),
    ],
)
def test_a_mass_is_in_kilograms_where_the_units_allow(simulations, unit, density, expected):
    simulation, _ = simulations[1.0]
    model, area = simulation.model, simulation.area
    in_feet = replace(area, request=replace(area.request, projection=Projection(None, 0.3048)))
    with_unit = replace(simulation, model=replace(model, source=replace(model.source, units=(unit,))), area=in_feet)
    assert mass_unit(with_unit, 0, density) == (expected and (expected[0], pytest.approx(expected[1])))
