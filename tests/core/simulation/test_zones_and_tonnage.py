import numpy as np
import pytest

from spvine.core.geometry.polygons import Polygons
from spvine.core.model.statistics import Statistics
from spvine.core.simulation.reproduction import reproduction
from spvine.core.simulation.tonnage import Tonnage
from spvine.core.simulation.zones import Zones
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from support.fields import deposit_model, lognormal_model, recorder, simulate

CORNER = Polygons.of([[np.array([[0, 100], [50, 100], [50, 80], [0, 80.0]])]])
STATISTICS = Statistics((0.1,), (1.5,))


def test_the_summary_of_zones_is_that_of_the_stack():
    simulation, raster = simulate(lognormal_model(), 5.0, 12, conditional=False)
    outside = Polygons(CORNER.edges + 500)
    zones = Zones(simulation, [CORNER, outside]).summarise(raster, STATISTICS, SILENT).wide()
    means = raster.values[:, :4, :10].mean(axis=(1, 2))
    areas = 25 * (raster.values[:, :4, :10] > 1.5).sum(axis=(1, 2))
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


def test_a_zone_with_a_top_and_a_bottom_weighs_its_levels_by_their_thickness():
    simulation, raster = simulate(deposit_model(), 10.0, 6, levels=[-2, -20, -4, -10], conditional=False)
    bottoms, tops = np.array([-12, -3, np.nan]), np.array([-3, -12, np.nan])
    progress, warnings = recorder()
    zones = Zones(simulation, [CORNER] * 3, bottoms, tops).summarise(raster, STATISTICS, progress).wide()
    # The levels -4 and -10 reach from -3 to -7 and on to -15.
    inside = raster.values.reshape(4, 6, 10, 10)[2:, :, :2, :5]
    means = np.average(inside.mean(axis=(2, 3)), axis=0, weights=[4, 8])
    volumes = 100 * np.array([4, 8]) @ (inside > 1.5).sum(axis=(2, 3))
    expected = {"area": 1000, "volume": 12_000, "mean_sd": means.std(ddof=1), "volume_gt_1_5_mean": volumes.mean()}
    for zone in (0, 1):
        assert {name: zones[name][zone] for name in expected} == pytest.approx(expected)
    assert np.isnan(zones["mean_mean"][2])
    assert "a bottom or a top" in warnings[0]
    assert Zones(simulation, [CORNER], None, tops[:1]).summarise(raster, STATISTICS, SILENT).wide()["volume"] == 22_000


def test_volumes_need_levels():
    with pytest.raises(InputError, match="fitted in 3D"):
        Zones(simulate(lognormal_model(), 50.0, 1)[0], [CORNER], np.zeros(1))
    with pytest.raises(InputError, match="two or more Z_LEVELS"):
        Zones(simulate(deposit_model(), 50.0, 1)[0], [CORNER], np.zeros(1))


def test_the_tonnage_is_that_of_the_blocks_means():
    simulation, raster = simulate(deposit_model(), 10.0, 8, levels=[-2, -6, -10, -14], conditional=False)
    tonnage = Tonnage.of(simulation, "1, 0.5, 1e6", 2.5, 20, 8, SILENT)
    progress, warnings = recorder()
    table = tonnage.columns(tonnage.curves(raster, progress), (0.1,))
    blocks = raster.values.reshape(2, 2, 8, 5, 2, 5, 2).mean(axis=(1, 4, 6)).swapaxes(0, 1).reshape(8, -1)
    assert table["cutoff"].tolist() == [0.5, 1, 1e6]
    for row, cutoff in enumerate([0.5, 1]):
        tonnes = (blocks > cutoff).sum(axis=1) * 20 * 20 * 8 * 2.5
        grades = np.array([each[each > cutoff].mean() for each in blocks[tonnes > 0]])
        expected = {
            "tonnage_mean": tonnes.mean(),
            "tonnage_q10": np.quantile(tonnes, 0.1),
            "grade_sd": grades.std(ddof=1),
            "content_mean": np.sum(tonnes[tonnes > 0] * grades) / 8,
        }
        assert {name: table[name][row] for name in expected} == pytest.approx(expected)
    assert table["tonnage_mean"][2] == 0
    assert np.isnan(table["grade_mean"][2])
    assert "mean of 8 cells" in tonnage.describe()
    assert "too narrow" in warnings[0]


def test_by_default_cells_are_selected_at_round_cutoffs_that_span_the_samples():
    simulation, raster = simulate(lognormal_model(), 10.0, 3, conditional=False)
    tonnage = Tonnage.of(simulation, "", None, 0, 0, SILENT)
    table = tonnage.columns(tonnage.curves(raster, SILENT), ())
    assert len(table["cutoff"]) > 7
    np.testing.assert_array_equal(table["cutoff"], table["cutoff"].round(1))
    above = [100 * np.sum(raster.values > cutoff) / 3 for cutoff in table["cutoff"]]
    np.testing.assert_allclose(table["area_mean"], above)


def test_the_reproduction_tells_realisations_from_noise():
    simulation, raster = simulate(lognormal_model(), 2.0, 5)

    def tau_error():
        found = reproduction(simulation, raster, 0, SILENT)
        np.testing.assert_allclose(found.quantiles.mean(axis=0)[3:-3], found.sample_quantiles[3:-3], rtol=0.2)
        return np.abs(np.interp(found.sample_taus[0], *found.taus.mean(axis=0)) - found.sample_taus[1]).max()

    assert tau_error() < 0.12
    raster.values = np.random.default_rng(0).permuted(raster.values.reshape(5, -1), axis=1).reshape(5, 50, 50)
    assert tau_error() > 0.3
