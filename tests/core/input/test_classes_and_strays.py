import numpy as np
import pytest

from spvine.core.input.classes import UNSEEN, class_indices
from spvine.core.input.cleaning import Columns
from spvine.core.support.errors import InputError
from support.fields import clean, drill_holes, recorder, scatter

XY = scatter(40)
VALUES = np.arange(40.0)


def with_covariate(cells, xy=XY, **roles):
    return clean(xy, {"v": VALUES, "c": cells}, Columns(("v",), ("c",), **roles))


def test_text_is_a_class_whatever_its_case_and_spacing():
    cleaned = with_covariate(["Pine wood", " pine\xa0 WOOD", "None", "", "n/a"] * 8)
    assert cleaned.source.classes == (("none", "pine wood"),)
    assert cleaned.skipped == 16


@pytest.mark.parametrize("cells", [["1", "2.5"] * 20, [*["1", "2"] * 19, "lost", "see note"], [1, 2] * 20])
def test_numbers_stay_numbers_as_text_or_with_a_few_notes(cells):
    assert with_covariate(cells).source.class_counts == (0,)


def test_codes_are_classes_when_named_and_match_in_any_spelling():
    cleaned = with_covariate([3, 3.0, "03", 211, -9999] * 8, class_covariates=("C",), nodata=(-9999.0,))
    (labels,) = cleaned.source.classes
    assert labels == ("211", "3")
    np.testing.assert_array_equal(class_indices([np.float32(211), "3.0", 7, None], labels), [0, 1, UNSEEN, np.nan])


def test_rows_at_one_place_take_their_commonest_class():
    xy = np.vstack([XY[:37], XY[[0, 0, 0]]])
    samples = with_covariate(["a", *["b"] * 36, "c", "c", "c"], xy).samples
    assert samples.sites.covariates[(samples.sites.xy == XY[0]).all(axis=1)].tolist() == [[2]]


def test_a_name_that_is_no_covariate_and_a_class_per_sample_are_refused():
    with pytest.raises(InputError, match="CLASS_COVARIATES names 'geology'"):
        with_covariate([1, 2] * 20, class_covariates=("geology",))
    with pytest.raises(InputError, match="300 classes"):
        clean(scatter(300), {"v": range(300), "c": [f"S{row}" for row in range(300)]}, Columns(("v",), ("c",)))


@pytest.mark.parametrize(
    ("xy", "strays", "geographic"),
    [
        (XY + [5e5, 5e6], [[0, 0]], False),
        (XY / 1000 + [8, 47], [[0, 0], [0, 0], [47.05, 8.05]], True),
        (XY / 1000 + [179.95, -17], [[0, 0]], True),
    ],
)
def test_strays_are_named_and_leave_the_samples_as_they_were(xy, strays, geographic):
    progress, warnings = recorder()
    values = np.append(VALUES, np.ones(len(strays)))
    cleaned = clean(np.vstack([xy, strays]), {"v": values}, geographic=geographic, progress=progress)
    expected = clean(xy, {"v": VALUES}, geographic=geographic)
    np.testing.assert_array_equal(cleaned.samples.sites.xy, expected.samples.sites.xy)
    assert cleaned.skipped == len(strays)
    assert any("row 41 at (0, 0)" in warning for warning in warnings)


@pytest.mark.parametrize(
    "xy",
    [
        np.vstack([scatter(300), scatter(12, 1) + 1e5]),
        np.vstack([scatter(100), [[300, 300]]]),
        (scatter(200) - 50) * np.geomspace(1e-3, 1, 200)[:, None],
    ],
    ids=["a second site", "a background sample", "nested sampling"],
)
def test_samples_that_belong_are_kept(xy):
    assert clean(xy, {"v": np.arange(len(xy))}).skipped == 0


@pytest.mark.parametrize("unit", [1.0, -1000.0, 0.001])
def test_inclined_holes_are_recognised_in_any_unit_of_height(unit):
    points, holes = drill_holes(dip=0.3)
    samples = clean(points[:, :2], {"v": holes, "z": unit * points[:, 2]}, Columns(("v",), height="z")).samples
    assert len(set(zip(samples.stations, samples.values[:, 0]))) == len(set(samples.stations)) == 16


@pytest.mark.parametrize("labels", [["1B", "3D", "2B", "1A"], ["1", "2", "3", "3B"], ["B", "D", "U", "T"]])
def test_labels_that_look_like_flagged_numbers_are_classes(labels):
    cleaned = with_covariate(labels * 10)
    assert cleaned.source.classes == (tuple(sorted(label.lower() for label in labels)),)
    assert cleaned.skipped == 0


@pytest.mark.parametrize("cells", [["5U", "7", "12J", "9"], ["1.5B", "2.5", "3.1D", "4"], ["5%", "10%", "15%", "40%"]])
def test_flagged_numbers_and_percentages_are_no_classes(cells):
    assert with_covariate(cells * 10).source.class_counts == (0,)
