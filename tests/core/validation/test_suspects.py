from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spvine.core.geometry.sites import Sites
from spvine.core.input.cleaning import Columns
from spvine.core.methods.multivariate.coupled import fit_coupled
from spvine.core.methods.single import fit_single
from spvine.core.model.settings import Settings
from spvine.core.report.page import Page
from spvine.core.report.suspects import add_suspects
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import quick_folds
from spvine.core.validation.suspects import find_suspects
from spvine.core.validation.validation import validate
from support.fields import as_reported, clean, drill_holes, gaussian, meuse, recorder, scatter, station_series

XY = scatter(60)
VALUES = 10 * np.exp(0.7 * gaussian(XY, 30))
ROW = 18


def slipped(values, factor=1000.0):
    return np.where(np.arange(1, len(values) + 1) == ROW, factor * values, values)


def checked(xy, columns, roles=None, method="gaussian", targets=None, geographic=False):
    """The suspects, the warnings and the leave-one-out validation of a fit."""
    cleaned, settings = clean(xy, columns, roles, geographic), Settings(method=method)
    if len(cleaned.source.variables) == 1:
        model = fit_single(cleaned.samples.variable(0), cleaned.source, settings)
    else:
        model = fit_coupled(cleaned.samples, cleaned.source, settings, "auto", False, SILENT)
    alone = validate(model, quick_folds(model), SILENT, with_kriging=False)
    progress, warnings = recorder()
    return find_suspects(alone, cleaned.origins, targets, progress), warnings, alone


def named(*arguments, **options):
    return [(each.variable, *each.rows) for each in checked(*arguments, **options)[0]]


@cache
def with_large_slip():
    wells = [f"<b>W{row}" for row in range(1, 61)]
    return checked(XY, {"v": slipped(VALUES), "well": wells}, Columns(("v",), station="well"), "auto")


def test_a_value_1000_times_too_large_is_named_and_kept():
    (suspect,), (warning,), alone = with_large_slip()
    assert suspect.is_far
    assert suspect.interval[0] < VALUES[ROW - 1] < suspect.interval[1]
    assert "row 18 (station <b>W18)" in warning
    assert "far above" in warning
    assert f"{suspect.share:.0%}" in warning
    assert suspect.value == alone.model.samples.values.max() == 1000 * VALUES[ROW - 1]


def test_the_share_is_what_a_new_fit_without_the_sample_loses():
    (suspect,), _, alone = with_large_slip()
    without = checked(np.delete(XY, ROW - 1, 0), {"v": np.delete(VALUES, ROW - 1)}, method="auto")[2]
    sites = Sites(scatter(1000, 1))
    means = [each.model.predict(sites)[0].moments()[0].mean() for each in (without, alone)]
    assert suspect.share == pytest.approx(1 - means[0] / means[1], abs=0.1)


def test_a_value_1000_times_too_small_is_named():
    (suspect,), (warning,), _ = checked(XY, {"v": slipped(VALUES, 0.001)}, method="auto")
    assert suspect.rows == (ROW,)
    assert "far below" in warning
    assert "mean" not in warning


def test_a_peak_is_named_for_its_share_only_where_the_map_rests_on_it():
    peak = VALUES.argmax()
    values = np.where(VALUES.max() == VALUES, 2 * VALUES, VALUES)
    assert named(XY, {"v": values}) == []
    (suspect,), _, _ = checked(XY, {"v": values}, targets=XY[peak] + scatter(50) / 500)
    assert suspect.rows == (peak + 1,)
    assert not suspect.is_far


def test_clean_surveys_name_nothing():
    assert named(meuse()["xy"], {"zinc": meuse()["zinc"]}) == []
    assert named(XY, {"signed": gaussian(XY)}) == []
    assert named(XY, {"rain": np.maximum(VALUES - np.median(VALUES), 0)}) == []


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_the_extremes_are_looked_at_where_only_a_subset_is_scored(factor):
    cleaned = clean(XY, {"v": slipped(VALUES, factor)})
    model = fit_single(cleaned.samples.variable(0), cleaned.source, Settings(method="gaussian"))
    subset = replace(quick_folds(model), scored=np.isin(model.samples.values[:, 0], VALUES[ROW:]))
    alone = validate(model, subset, SILENT, with_kriging=False)
    assert [each.rows for each in find_suspects(alone, cleaned.origins, None, SILENT) if each.is_far] == [(ROW,)]


def test_a_high_detection_limit_is_no_suspect_but_a_slip_among_non_detects_is():
    cells = as_reported(slipped(VALUES), np.quantile(VALUES, 0.3))
    cells[3] = "<50000"
    assert named(XY, {"v": cells}) == [("v", ROW)]


def test_only_the_variable_with_the_slip_is_named():
    other = VALUES * np.exp(0.3 * gaussian(XY, seed=1))
    other[:5] = np.nan
    assert named(XY, {"a": VALUES, "b": slipped(other)}) == [("b", ROW)]


def test_a_slip_is_found_in_3d_in_time_and_with_covariates():
    points, _ = drill_holes(holes=5)
    grades = slipped(np.exp(0.5 * gaussian(points, 20)))
    assert named(points[:, :2], {"v": grades, "z": points[:, 2]}, Columns(("v",), height="z")) == [("v", ROW)]
    xy, time, _, values = station_series(15, 6)
    assert named(xy, {"v": slipped(values), "t": time}, Columns(("v",), time="t")) == [("v", ROW)]
    columns = {"v": slipped(VALUES), "c": np.log(VALUES) + gaussian(XY, seed=2)}
    assert named(XY, columns, Columns(("v",), covariates=("c",))) == [("v", ROW)]


def test_the_share_is_the_same_across_the_antimeridian():
    shares = []
    for west in (10, 179):
        degrees = np.column_stack([(XY[:, 0] / 50 + west + 180) % 360 - 180, XY[:, 1] / 50])
        (suspect,), _, _ = checked(degrees, {"v": slipped(VALUES)}, geographic=True)
        shares.append(suspect.share)
    assert shares[0] == pytest.approx(shares[1], abs=0.005)


def test_the_report_lists_the_suspects_as_text_and_has_no_section_without_any():
    page = Page("")
    add_suspects(page, [])
    assert "<h2>" not in page.html()
    (suspect,), _, _ = with_large_slip()
    add_suspects(page, [suspect])
    html = page.html()
    assert ">18<" in html
    assert "&lt;b&gt;W18" in html
    assert "<b>" not in html
    assert f"{suspect.share:.0%}" in html
