import numpy as np
import pytest
from scipy import stats

from spvine.core.margins.goodness import _null_statistics, anderson_darling
from spvine.core.margins.parametric import fit_parametric


def fitted(family, values):
    return fit_parametric(family, values, np.ones(len(values)), 0.0, None)[0]


# The 5% points for estimated parameters, from Stephens (1974).
@pytest.mark.parametrize(("family", "critical"), [("normal", 0.752), ("exponential", 1.321), ("weibull", 0.757)])
def test_the_null_distribution_has_the_tabulated_points(family, critical):
    margin = fitted(family, np.random.default_rng(0).gamma(3, size=200))
    assert np.quantile(_null_statistics(margin), 0.95) == pytest.approx(critical, rel=0.06)


def test_the_statistic_is_scipy_s_and_tells_the_right_family_from_a_wrong_one():
    values = np.random.default_rng(0).exponential(3, 150)
    statistic, p_value = anderson_darling(fitted("exponential", values), values)
    assert statistic == pytest.approx(stats.anderson(values, "expon").statistic, rel=1e-3)
    assert p_value > 0.05
    assert anderson_darling(fitted("normal", values), values)[1] < 0.001
    with_zeros = np.append(values, np.zeros(50))
    assert anderson_darling(fitted("exponential", with_zeros), with_zeros)[0] == pytest.approx(statistic, rel=1e-3)
