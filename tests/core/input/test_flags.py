"""Columns of flags, and which way round yes and no are."""

import numpy as np
import pytest

from spvine.core.input.cleaning import Columns
from spvine.core.input.results import Limits
from spvine.core.support.errors import InputError
from spvine.core.support.work import Progress
from support.fields import clean, scatter

XY = np.column_stack([np.arange(80.0), scatter(80)[:, 1]])
TRUTH = np.random.default_rng(3).lognormal(2, 1, 80).round(2)


def sides_of(values, flags, name="q", means="auto", **more):
    """Each row's side, and the log."""
    log = []
    limits = Limits(qualifier_fields=(name,), qualifier_means=means, limit_fields=tuple(more))
    progress = Progress(info=log.append, warn=log.append)
    samples = clean(XY, {"v": values, name: flags, **more}, Columns(("v",), limits=limits), progress=progress).samples
    return samples.sides[np.argsort(samples.sites.xy[:, 0]), 0], " ".join(log)


@pytest.mark.parametrize("name", ["detected", "censored"])
@pytest.mark.parametrize("answers", [("Y", "N"), (0, 1), ("F", "T"), (True, False)])
@pytest.mark.parametrize(
    "limits",
    [np.full(80, 2.0), np.full(80, 15.0), np.resize([2.0, 5, 10], 80), np.linspace(3, 4, 80)],
    ids=["few", "most", "three limits", "a limit each"],
)
def test_the_numbers_show_what_yes_means(name, answers, limits):
    below = limits > TRUTH
    sides, log = sides_of(np.maximum(TRUTH, limits), [answers[int(each)] for each in below], name)
    np.testing.assert_array_equal(sides, -below.astype(int))
    assert f"yes means {'detected' if answers[0] in ('Y', True) else 'not detected'}," in log


@pytest.mark.parametrize(
    "marked", [np.arange(80) % 2 == 0, TRUTH.max() == TRUTH], ids=["unrelated to the numbers", "one raised limit"]
)
def test_a_doubtful_column_is_refused_until_its_meaning_is_given(marked):
    flags = np.where(marked, "N", "Y").tolist()
    with pytest.raises(InputError, match="QUALIFIER_MEANS"):
        sides_of(TRUTH, flags)
    np.testing.assert_array_equal(sides_of(TRUTH, flags, means="detected")[0] < 0, marked)


@pytest.mark.parametrize("answer", ["Y", "N", "T"])
def test_one_answer_throughout_means_that_all_were_detected(answer):
    assert not sides_of(TRUTH, [answer] * 80)[0].any()


@pytest.mark.parametrize(
    ("flag", "side"),
    [(flag, -1) for flag in ("Present Below Quantification Limit", "below reporting limit", "U*", "T", "Trace")]
    + [("Not Detected at Detection Limit", -1), ("Present Above Quantification Limit", 1)],
)
def test_a_condition_in_words_takes_the_rows_limit(flag, side):
    sides, _ = sides_of([None] * 5 + list(TRUTH[5:]), [flag] * 5 + [None] * 75, limit=[1] * 80)
    assert sides.tolist() == [side] * 5 + [0] * 75


def test_an_unknown_flag_without_a_number_is_not_called_a_detection():
    assert "1 of them have no number" in sides_of([None, *TRUTH[1:]], ["lost"] + [None] * 79)[1]


def test_n_among_a_laboratorys_codes_is_no_answer():
    assert sides_of(TRUTH, ["U", "N", "J", None] * 20)[0].tolist() == [-1, 0, 0, 0] * 20
