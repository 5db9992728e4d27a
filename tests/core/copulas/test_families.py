import numpy as np
import pytest
import pyvinecopulib as pv
from scipy.special import ndtr

from spvine.core.copulas.base import Copula
from spvine.core.copulas.bb1 import BB1
from spvine.core.copulas.bb6 import BB6
from spvine.core.copulas.bb7 import BB7
from spvine.core.copulas.bb8 import BB8
from spvine.core.copulas.clayton import Clayton
from spvine.core.copulas.cubic import AsymmetricCubic, CubicQuadratic
from spvine.core.copulas.frank import Frank
from spvine.core.copulas.gaussian import Gaussian
from spvine.core.copulas.gumbel import Gumbel
from spvine.core.copulas.joe import Joe
from spvine.core.copulas.mixture import Mixture, best_weights
from spvine.core.copulas.rotation import Rotated
from spvine.core.copulas.selection import COPULA_FAMILIES, Choice, sample_tau, select_copula
from spvine.core.copulas.student import Student, t_quantile
from spvine.core.copulas.tawn import Tawn
from spvine.core.model.settings import FAMILY_NAMES
from spvine.core.support.errors import InputError

SYMMETRIC = [
    (Gaussian, [0.7]),
    (Gaussian, [-0.95]),
    (Student, [0.6, 4]),
    (Student, [-0.3, 12]),
    (Frank, [6]),
    (Frank, [-15]),
]
ROTATABLE = [
    (Clayton, [0.3]),
    (Clayton, [5]),
    (Gumbel, [1.2]),
    (Gumbel, [4]),
    (Joe, [2.2]),
    (Joe, [4.5]),
    (BB1, [0.8, 1.7]),
    (BB6, [1.5, 1.8]),
    (BB7, [2.2, 3]),
    (BB8, [4, 0.7]),
    (Tawn, [0.4, 0.9, 3]),
]
CASES = [(*case, 0) for case in SYMMETRIC] + [(*case, turn) for case in ROTATABLE for turn in (0, 90, 180, 270)]
U, V = np.random.default_rng(0).uniform(0.005, 0.995, (2, 300))


@pytest.mark.parametrize(("family", "parameters", "rotation"), CASES)
def test_agrees_with_pyvinecopulib(family, parameters, rotation):
    own = Rotated(family(*parameters), rotation) if rotation else family(*parameters)
    peer = pv.Bicop(
        family=getattr(pv.BicopFamily, family.__name__.lower()),
        rotation=rotation,
        parameters=np.array(parameters, float)[:, None],
    )
    pairs = np.column_stack([U, V])
    np.testing.assert_allclose(own.density(U, V), peer.pdf(pairs), rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(own.cdf(U, V), peer.cdf(pairs), atol=1e-7)
    np.testing.assert_allclose(own.h(U, V), peer.hfunc1(pairs), atol=1e-7)
    np.testing.assert_allclose(own.transposed().h(V, U), peer.hfunc2(pairs), atol=1e-7)
    np.testing.assert_allclose(own.h_inverse(U, V), peer.hinv1(pairs), atol=1e-6)
    np.testing.assert_allclose(own.transposed().h_inverse(V, U), peer.hinv2(pairs), atol=1e-6)
    assert own.tau() == pytest.approx(peer.tau, abs=1e-4)


def random_members(name, count=4):
    generator = np.random.default_rng(len(name))
    low, high = np.transpose(COPULA_FAMILIES[name].bounds)
    for rotation in (0, 90, 180, 270)[:count]:
        parameters = low + (high - low) * generator.uniform(0.05, 0.7, len(low))
        yield Choice(name, rotation, tuple(parameters)).copula()


@pytest.mark.parametrize("name", FAMILY_NAMES)
def test_copula_axioms(name):
    grid = np.linspace(0, 1, 21)
    interior = grid[1:-1]
    nearly_one = np.full(19, 1 - 1e-9)
    step = 1e-5
    for copula in random_members(name):
        np.testing.assert_allclose(copula._cdf(interior, nearly_one), interior, atol=1e-6)
        np.testing.assert_allclose(copula._cdf(nearly_one, interior), interior, atol=1e-6)
        table = copula.cdf(grid[:, None], grid)
        cell_masses = np.diff(np.diff(table, axis=0), axis=1)
        assert cell_masses.min() > -1e-9
        slope_of_cdf = (copula.cdf(U + step, V) - copula.cdf(U - step, V)) / (2 * step)
        np.testing.assert_allclose(slope_of_cdf, copula.h(U, V), atol=1e-4)
        slope_of_h = (copula.h(U, V + step) - copula.h(U, V - step)) / (2 * step)
        np.testing.assert_allclose(slope_of_h, copula.density(U, V), rtol=1e-3, atol=1e-4)
        np.testing.assert_allclose(copula.h(U, copula.h_inverse(U, V)), V, atol=1e-7)
        np.testing.assert_allclose(copula.transposed().cdf(V, U), copula.cdf(U, V), atol=1e-9)
        assert copula.tau() == pytest.approx(Copula.tau(copula), abs=2e-3)


@pytest.mark.parametrize("name", FAMILY_NAMES)
@pytest.mark.parametrize("side", [0, 1])
def test_finite_in_the_far_tails_at_the_parameter_bounds(name, side):
    copula = Choice(name, 0, tuple(bound[side] for bound in COPULA_FAMILIES[name].bounds)).copula()
    u = np.array([0, 1e-300, 1e-12, 1e-4, 0.5, 1 - 1e-4, 1 - 1e-12, 1])
    for method in (copula.log_density, copula.cdf, copula.h, copula.h_inverse):
        assert np.isfinite(method(u[:, None], u)).all()
    assert np.diff(copula.h(u[:, None], u), axis=1).min() > -1e-9


@pytest.mark.parametrize("family", [Gaussian, Clayton, Gumbel, Frank, Joe])
def test_tau_inverts_and_tends_to_independence(family):
    taus = np.array([1e-7, 0.01, 0.3, 0.9])
    np.testing.assert_allclose(family.from_tau(taus).tau(), taus, atol=1e-7)
    for tau in (0.0, 1e-12):
        faint = family.from_tau(tau)
        np.testing.assert_allclose(faint.density(U, V), 1, atol=1e-6)
        np.testing.assert_allclose(faint.h(U, V) / V, 1, atol=1e-6)
        np.testing.assert_allclose(faint.cdf(U, V) / U / V, 1, atol=1e-6)
        np.testing.assert_allclose(faint.h_inverse(U, V) / V, 1, atol=1e-6)


def test_joe_s_tau_at_its_removable_singularity():
    assert Joe(2.0).tau() == pytest.approx(2 - np.pi**2 / 6)


def test_cubic_families_follow_the_published_formulas():
    a, b = -0.8, 0.4
    np.testing.assert_allclose(
        AsymmetricCubic(a, b).cdf(U, V), U * V + U * V * (1 - U) * (1 - V) * ((a - b) * V * (1 - U) + b)
    )
    np.testing.assert_allclose(
        CubicQuadratic(a, b).cdf(U, V), U * V * (1 - b * (1 - U) * (1 - V) + (b - a) * (1 - U) ** 2 * (1 - V) ** 2)
    )
    assert CubicQuadratic.from_tau(0.15, -0.5).tau() == pytest.approx(0.15)
    with pytest.raises(InputError):
        AsymmetricCubic(-2.9, -0.9)


@pytest.mark.parametrize("df", [2.0, 2.5, 8.0, 51.0])
def test_the_spline_of_t_quantiles_agrees_with_the_exact_ones(df):
    levels = ndtr(np.linspace(-7, 3, 2000))
    np.testing.assert_allclose(t_quantile(df, levels), t_quantile(np.full(2000, df), levels), rtol=1e-7, atol=1e-9)


def test_a_mixture_has_the_tau_of_its_draws_and_its_weights_are_recovered():
    members = Gumbel(6.0), Rotated(Clayton(1.0), 90)
    mixture = Mixture(members, (0.7, 0.3))
    u, p = np.random.default_rng(1).random((2, 8000))
    v = mixture.h_inverse(u, p)
    assert mixture.tau() == pytest.approx(sample_tau(u, v), abs=0.015)
    assert best_weights(np.array([member.density(u, v) for member in members])) == pytest.approx([0.7, 0.3], abs=0.02)


@pytest.mark.parametrize(
    "truth",
    [Choice("clayton", 180, (0.5,)), Choice("gumbel", 90, (0.4,)), Choice("tawn", 0, (0.3, 0.95, 5.0)), Choice()],
)
def test_selection_finds_the_family(truth):
    u, p = np.random.default_rng(2).random((2, 1200))
    chosen = select_copula(u, truth.copula().h_inverse(u, p), ("gaussian", "clayton", "gumbel", "frank", "tawn"), "bic")
    assert chosen.name == truth.name
    assert chosen.parameters == pytest.approx(truth.parameters, rel=0.15)
