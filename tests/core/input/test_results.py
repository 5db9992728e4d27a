"""Non-detects as laboratories write them."""

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns
from spvine.core.input.numbers import parse_numbers
from spvine.core.input.results import Limits
from spvine.core.support.advice import advising
from spvine.core.support.errors import InputError
from support.fields import clean, recorder, scatter

XY = np.column_stack([np.arange(20.0) ** 2, np.zeros(20)])
DETECTIONS = [2.0 + row for row in range(16)]


@pytest.fixture(autouse=True)
def every_parameter():
    with advising(lambda _: True):
        yield


def read(cells, columns=None, nodata=(), **limits):
    """The value and side of four cells that follow sixteen detections, and the warnings."""
    progress, warnings = recorder()
    roles = Columns(("v",), nodata=nodata, limits=Limits(**limits))
    others = {name: [None] * 16 + more for name, more in (columns or {}).items()}
    samples = clean(XY, {"v": [*DETECTIONS, *cells], **others}, roles, progress=progress).samples.variable(0)
    last = samples[np.argsort(samples.sites.xy[:, 0])[16:]]
    return list(zip(last.values.tolist(), last.sides.tolist())), " ".join(warnings)


@pytest.mark.parametrize(
    "cell",
    ["<1.5", "< 1,5", "\u22641.5", "<=1.5", "ND<1.5", "nd (1.5)", "N.D. (<1.5)", "1.5 U", "1.5u", "<1.5 U", "1.5 UJ"]
    + ["<LOD (1.5)", "1.5 ND", "\xa0<\xa01.5", "<15E-1", "1.5 (U)"],
)
def test_a_non_detect_with_its_limit(cell):
    numbers = parse_numbers([cell], "v")
    assert (numbers.values[0], numbers.censored[0]) == (1.5, -1)


@pytest.mark.parametrize(
    "cell", ["ND", "n.d.", "n.d", "N/D", "<LOD", "< loq", "BDL", "b.d.l.", "Not detected", "non-detect"]
)
def test_a_non_detect_without_a_limit_gets_the_smallest_detection_and_a_warning(cell):
    results, warnings = read([cell] * 4)
    assert results == [(2, -1)] * 4
    assert "smallest detection, 2. Give the real one as DETECTION_LIMIT" in warnings


def test_estimates_are_detections_and_other_text_is_no_result():
    numbers = parse_numbers(["1.92 J", "1.92j", ">100", "1.5 R", "(3)", "lost", "ND>1", ">", "J", "1.5 mg"], "v")
    assert numbers.values[:3].tolist() == [1.92, 1.92, 100]
    assert numbers.censored.tolist() == [0, 0, 1] + [0] * 7
    assert len(numbers.unreadable) == 7


def test_a_stated_limit_comes_before_the_field_and_that_before_the_parameter():
    results, warnings = read(
        ["<3", "ND", "ND", 7], {"dl": [1, "0,5", None, 9]}, limit_fields=("dl",), detection_limit=0.1
    )
    assert results == [(3, -1), (0.5, -1), (0.1, -1), (7, 0)]
    assert "state no limit" not in warnings


@pytest.mark.parametrize(
    ("name", "flags"),
    [("q", ["U", "<", "J", "nd"]), ("censored", [1, 1.0, 0, True]), ("detected", ["N", "no", "Y", "false"])],
)
def test_flags_in_a_column_of_their_own(name, flags):
    results, _ = read([1.5, 0, 4, None], {name: flags}, qualifier_fields=(name,), detection_limit=0.1)
    assert results == [(1.5, -1), (0.1, -1), (4, 0), (0.1, -1)]


def test_an_unknown_flag_is_named():
    results, warnings = read([1, 2, 3, 4], {"q": ["X", ">", "=", ""]}, qualifier_fields=("q",))
    assert [side for _, side in results] == [0, 1, 0, 0]
    assert "count as detections: 'X'." in warnings


def test_negative_limits_are_read_if_asked_and_else_pointed_out():
    assert read([-1.5, -1.5, -1.5, -9999], nodata=(-9999.0,), negative_is_limit=True)[0] == [(1.5, -1)] * 3
    assert "is -1.5 in 4 rows. If that means below a detection limit, turn on NEGATIVE_IS_LIMIT" in read([-1.5] * 4)[1]
    assert "NEGATIVE_IS_LIMIT" not in read([-1, -1, 0, 0.5])[1]


@pytest.mark.parametrize(
    ("cells", "merged"), [(["<1", "<3"], (2, -1)), (["<2", "5"], (3, 0)), (["<50", "5"], (5, 0)), ([">9", "5"], (7, 0))]
)
def test_results_at_one_place(cells, merged):
    samples = clean(np.vstack([XY[:16], [[-5, 0]] * 2]), {"v": [*DETECTIONS, *cells]}).samples.variable(0)
    row = np.argmin(samples.sites.xy[:, 0])
    assert (samples.values[row], samples.sides[row]) == merged


@pytest.mark.parametrize(
    ("cells", "cause"), [(["ND"] * 20, "no detection"), (["<1"] * 18 + [2, 3], "only 2 different")]
)
def test_too_few_detections_are_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        clean(scatter(20), {"v": cells})


@pytest.mark.parametrize("codes", [[-999, -998, -997, -996, -995], [-99, -9999], [9999, 9998, 9997, 9996, -9999]])
def test_several_codes_are_all_named_and_can_all_be_dropped(codes):
    values = [*np.linspace(1, 30, 20), *codes]
    progress, warnings = recorder()
    clean(scatter(len(values)), {"v": values}, progress=progress)
    assert all(f"{code} in 1 rows" in warnings[1] for code in codes)
    assert warnings[1].count(" rows") == len(codes)
    assert "NODATA_VALUES" in warnings[1]
    cleaned = clean(scatter(len(values)), {"v": values}, Columns(("v",), nodata=tuple(codes)))
    assert sorted(cleaned.samples.values[:, 0]) == values[:20]
