"""The bands of a map with several variables, depths and dates."""

import numpy as np
import pytest
from qgis.core import QgsDateTimeRange, QgsDoubleRange, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDateTime, Qt

from spvine.core.geometry.sites import Source
from spvine.processing_provider.presentation import Presentation
from spvine.ui.sheets import Sheets, band_names
from spvine.ui.sliders import HAS_BAND_RANGES, under_sliders
from spvine.ui.styles import show_band, show_sheet, style_output
from support.qgis import write_raster

NAMES = [
    f"{variable}_{statistic}_z{depth}_{date}"
    for date in ("2021-03-01", "2020-01-01")
    for depth in (5, 0.5)
    for variable in ("NO3_mean", "b")
    for statistic in ("mean", "q50")
]


def styled(path, names, source):
    values = np.arange(len(names))[:, None, None] + np.random.default_rng(0).random((len(names), 4, 4))
    layer = QgsRasterLayer(write_raster(path, values, 0, 40, 10, names=names))
    style_output(layer, Presentation("map", source=source))
    return Sheets(layer)


@pytest.fixture
def sheets(qgis, tmp_path):
    return styled(tmp_path / "map.tif", NAMES, Source(height_field="Depth", dated=True))


def shown_name(sheets):
    return band_names(sheets.layer)[sheets.shown_band - 1]


def during(first, last):
    return QgsDateTimeRange(
        *(QDateTime.fromString(f"{each}T00:00:00Z", Qt.DateFormat.ISODate) for each in (first, last))
    )


def test_a_map_opens_on_the_latest_date_and_the_top_and_keeps_its_colours_at_others(sheets):
    assert (sheets.variables, sheets.levels) == (["NO3_mean", "b"], [0.5, 5])
    assert shown_name(sheets) == "NO3_mean_mean_z0.5_2021-03-01"
    show_band(sheets.layer, sheets.shown_band + 1)
    highest = sheets.layer.renderer().classificationMax()
    show_sheet(sheets, sheets.nearest("", None, sheets.times[0] + 9))
    assert shown_name(sheets) == "NO3_mean_q50_z0.5_2020-01-01"
    assert sheets.layer.renderer().classificationMax() == highest > 13
    show_sheet(sheets, sheets.nearest("b", 4, None))
    assert shown_name(sheets) == "b_q50_z5_2020-01-01"


def test_realisations_at_numbered_times_are_told_from_each_other(qgis, tmp_path):
    sheets = styled(tmp_path / "stack.tif", [f"sim_{k}_{time}" for time in (-1, 1, 10) for k in range(1, 12)], Source())
    assert sheets.times == [-1, 1, 10]
    assert shown_name(sheets) == "sim_1_10"
    assert not styled(tmp_path / "other.tif", ["mean_2020-77-01", "red"], Source()).all


def test_the_controllers_choose_the_last_date_before_them_and_a_depth_below_ground(sheets):
    canvas = QgsMapCanvas()
    assert under_sliders(sheets, canvas) == (None, None)
    canvas.setTemporalRange(during("2020-12-01", "2020-12-02"))
    canvas.setZRange(QgsDoubleRange(-6, -4))
    assert under_sliders(sheets, canvas) == (5, sheets.times[0])


@pytest.mark.skipif(not HAS_BAND_RANGES, reason="QGIS 3.38 brought a time and a height for each band")
def test_qgis_itself_finds_the_shown_statistic_s_band_for_a_date_and_a_height(sheets):
    from qgis.core import QgsRasterLayerUtils

    def rendered(moments, heights):
        band, _ = QgsRasterLayerUtils.renderedBandForElevationAndTemporalRange(sheets.layer, moments, heights)
        return NAMES[band - 1]

    show_band(sheets.layer, sheets.shown_band + 1)
    assert rendered(during("2020-12-01", "2020-12-02"), QgsDoubleRange()) == "NO3_mean_q50_z0.5_2020-01-01"
    assert rendered(QgsDateTimeRange(QDateTime(), QDateTime()), QgsDoubleRange(-6, -4)) == "NO3_mean_q50_z5_2021-03-01"
    show_sheet(sheets, sheets.nearest("b", 5, None))
    assert rendered(during("2020-12-01", "2020-12-02"), QgsDoubleRange(-6, -4)) == "b_q50_z5_2020-01-01"


@pytest.mark.parametrize(
    ("name", "label"), [("p_gt_10_40120", "1: certainly above 10"), ("p_lt_m5_5_40120", "1: certainly below -5.5")]
)
def test_a_probability_s_legend_says_of_what(qgis, tmp_path, name, label):
    layer = styled(tmp_path / "map.tif", ["mean_40120", name], Source()).layer
    show_band(layer, 2)
    assert layer.renderer().shader().rasterShaderFunction().legendSettings().maximumLabel() == label
