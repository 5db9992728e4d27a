"""The band that a map opens on, and its colours."""

import numpy as np
import pytest

from spvine.core.mapping.colour_scale import ColourScale, step_label
from spvine.core.mapping.opening import Opening, choose_opening


def lognormal_cells(wide_cells):
    """The mean, sd and median of 100 cells and as many without data. Mean over median is 2.05 or 1.94."""
    sigma = np.where(np.arange(200) < wide_cells, 1.2, 1.15)
    median = np.where(np.arange(200) < 100, 3.0, np.nan)
    mean = median * np.exp(sigma**2 / 2)
    return mean, mean * np.sqrt(np.expm1(sigma**2)), median


def test_the_median_comes_first_once_the_mean_is_lifted_on_over_a_tenth_of_the_map():
    assert choose_opening(np.ones(3), *lognormal_cells(10)) == Opening()
    opening = choose_opening(np.ones(3), *lognormal_cells(11))
    assert opening.on_median
    assert "On 11% of the map" in opening.reason


def test_without_a_median_the_mean_stays_with_advice():
    assert choose_opening(np.ones(3), *lognormal_cells(10)[:2], None) == Opening()
    opening = choose_opening(np.ones(3), *lognormal_cells(11)[:2], None)
    assert not opening.on_median
    assert "Add 0.5 to QUANTILES" in opening.reason


def test_values_on_both_sides_of_zero_open_on_the_mean():
    assert choose_opening(np.array([-1.0, 1.0]), *lognormal_cells(100)) == Opening()


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (1.1, 190, "1 2 5 10 20 50 100 200"),
        (0.4, 2500, "0.3 1 3 10 30 100 300 1,000 3,000"),
        (1e-12, 10_500, "0.1 1 10 100 1,000 10,000"),
        (1e-12, 7000, "0.1 1 10 100 1,000 10,000"),
    ],
)
def test_skewed_values_get_round_logarithmic_steps(low, high, labels):
    scale = ColourScale.of(np.append(np.geomspace(low, high, 1000), [0, np.nan]))
    assert " ".join(map(step_label, scale.steps)) == labels


def test_a_hot_spot_of_a_few_cells_keeps_its_peak():
    assert ColourScale.of(np.append(np.linspace(1, 2, 1000), 900)).high == 1000


@pytest.mark.parametrize(
    "values", [np.linspace(0, 100, 101), np.geomspace(1, 1e4, 101) - 2, np.zeros(5), np.full(5, 7.0), [np.nan]]
)
def test_other_values_get_a_linear_scale_that_is_never_empty(values):
    scale = ColourScale.of(np.array(values))
    assert scale.steps == ()
    assert scale.low < scale.high
