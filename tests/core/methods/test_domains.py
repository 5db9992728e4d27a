"""Nothing crosses the boundary of a domain: in maps, blocks, realisations, validation and design."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spvine.core.design.candidates import find_candidates
from spvine.core.design.criteria import Criterion
from spvine.core.design.gains import Survey
from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import Sites
from spvine.core.input.cleaning import clean_variables
from spvine.core.input.domains import drawn_domains
from spvine.core.input.origins import Origins
from spvine.core.input.survey import Columns, read_survey
from spvine.core.input.table import Table
from spvine.core.mapping.place import describe_place
from spvine.core.methods.single import fit_single
from spvine.core.model.reach import SUPPORTED, TOO_FAR, Reach
from spvine.core.model.settings import Settings
from spvine.core.model.statistics import Statistics
from spvine.core.support.errors import InputError
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import quick_folds
from spvine.core.validation.suspects import find_suspects
from spvine.core.validation.validation import validate
from support.fields import as_reported, drill_holes, fit, gaussian, mapped, recorder, scatter, simulate, square

XY = scatter(90)
XY = np.vstack([XY[XY[:, 1] < 80], [[10, 90], [20, 85], [25, 95]]])
PH = 5.7 + 0.15 * gaussian(XY) + 1.2 * ((XY[:, 0] > 50) & (XY[:, 1] < 80))


def rectangle(west, south, east, north):
    return Polygons.of([[np.array([(west, south), (east, south), (east, north), (west, north)], float)]])


# The east is limed. The paddock has three samples, and the meadow none.
FIELDS = {
    "west": rectangle(0, 0, 50, 80),
    "east": rectangle(50, 0, 100, 80),
    "paddock": rectangle(0, 80, 50, 100),
    "meadow": rectangle(50, 80, 100, 100),
}


def fitted(progress=SILENT, shapes=FIELDS, **settings):
    domains = drawn_domains(list(shapes.values()), list(shapes))
    survey = read_survey(
        Table(XY, None, {"ph": list(PH)}, ["ph"]), Columns(("ph",)), "local", False, (), progress, domains
    )
    clean = clean_variables(survey, survey.variables, progress)
    return fit_single(clean.samples.variable(0), clean.source, Settings(**settings))


@cache
def farm():
    return fitted()


def test_the_limed_field_does_not_lift_its_neighbour():
    edges = Sites(np.array([(x, y) for x in (49.5, 50.5) for y in range(5, 80, 10)], float))
    west, east = farm().predict(edges)[0].moments()[0].reshape(2, -1).mean(axis=1)
    assert (west, east) == pytest.approx((5.7, 6.9), abs=0.12)
    assert fit(XY, PH, method="gaussian").predict(edges[:8])[0].moments()[0].mean() > 6


@pytest.mark.parametrize("sectors", [0, 8])
def test_other_values_across_a_boundary_change_nothing_even_in_a_small_domain(sectors):
    model = fitted(method="gaussian", sectors=sectors)
    samples = model.field.samples
    raised = replace(samples, values=samples.values + 0.3 * (samples.sites.domain == 1))
    changed = replace(model, fields=(replace(model.field, samples=raised),))
    before, after = (mapped(each, square(each, 5)).values for each in (model, changed))
    is_east = np.zeros((20, 20), bool)
    is_east[4:, 10:] = True
    np.testing.assert_array_equal(before[:, ~is_east], after[:, ~is_east])
    assert (after[0, is_east] > before[0, is_east]).all()
    edge = model.in_domains(Sites(np.array([[49.0, 40.0]])))
    assert set(samples.sites.domain[model.field.search.neighbours(model.field.space.embed(edge))[:, 0]]) == {0}


def test_a_small_domain_follows_its_own_samples_and_shows_only_those():
    beside = farm().predict_cells(farm().in_domains(Sites(XY[-3:] + 0.01)))[0].moments()[0]
    np.testing.assert_allclose(beside, PH[-3:], atol=0.08)
    assert len(describe_place(farm(), np.array([[30.0, 90.0]]), 0, "", "", "", ()).neighbours) == 3


def test_a_domain_without_samples_is_wide_beyond_reach_and_named():
    sites = farm().in_domains(Sites(np.array([[75.0, 81.0], [75.0, 79.0]])))
    low, high = farm().predict(sites)[0].quantiles([0.05, 0.95])
    assert low[0] < 5.7 < 6.9 < high[0]
    assert high[1] - low[1] < 0.8
    assert Reach(farm()).codes(sites).tolist() == [TOO_FAR, SUPPORTED]
    progress, warnings = recorder()
    fitted(progress, method="gaussian")
    assert [text for text in warnings if "No sample lies in 'meadow'." in text]


def test_a_block_across_a_boundary_is_the_mean_of_both_sides():
    blocks = mapped(farm(), square(farm(), 20), block_points=16, statistics=Statistics()).values
    points = mapped(farm(), square(farm(), 5)).values[0]
    np.testing.assert_allclose(blocks[0], points.reshape(5, 4, 5, 4).mean(axis=(1, 3)), atol=1e-4)
    assert (blocks[1, 1:, 2] < 0.12).all()


def test_realisations_keep_the_step_and_are_independent_across_it():
    _, stack = simulate(farm(), 100 / 14, 200)
    west, east = stack.values[:, 3:, 6], stack.values[:, 3:, 7]
    assert np.quantile(west, 0.999) < 6.4 < np.quantile(east, 0.001)
    _, stack = simulate(farm(), 10, 200)
    paddock, meadow = stack.values[:, :2, :5].mean(axis=(1, 2)), stack.values[:, :2, 5:].mean(axis=(1, 2))
    assert abs(np.corrcoef(paddock, meadow)[0, 1]) < 0.17
    assert meadow.std() > 3 * paddock.std()


def test_a_cell_does_not_take_a_sample_from_across_the_boundary():
    # The middle column's centres lie in the east, and most of its samples in the west.
    shapes = FIELDS | {"west": rectangle(0, 0, 49.99, 80), "east": rectangle(49.99, 0, 100, 80)}
    _, stack = simulate(fitted(shapes=shapes, method="gaussian"), 20, 3)
    assert stack.values[:, 1:, 2].min() > 6.4


def test_a_new_sample_informs_only_its_own_domain():
    model = fitted(method="gaussian")
    area = square(model, 10)
    candidates = find_candidates(model, area, None, None, None, 0.0, SILENT)
    survey = Survey.of(model, area, Criterion.of(model, "mean_interval", None, ()), candidates)
    gain, after = survey.sampling(int(np.flatnonzero(candidates.sites.domain == 3)[0]))
    is_changed = np.abs(after.losses - survey.losses) > 1e-5
    assert gain > 0
    assert set(survey.cells.domain[is_changed]) == {3}


def test_non_detects_are_drawn_within_their_own_domain():
    side = np.where(XY[:, 0] > 50, "east", "west")
    values = np.exp(0.5 * gaussian(XY) + 4 * (side == "east"))
    model = fit(XY, as_reported(values, 0.8), {"domain": "side"}, columns={"side": side}, method="gaussian")
    samples = model.field.samples
    assert samples.sides.sum() < -8
    beside = model.predict_cells(replace(samples.sites, xy=samples.sites.xy + 0.5))[0].quantiles([0.5])[0]
    assert beside[samples.sides != 0].max() < 1 < 15 < beside[samples.sites.domain == 0].min()


def test_in_3d_a_place_and_a_held_out_sample_take_the_domain_of_the_nearest_sample():
    points = drill_holes()[0][::3]
    rock = np.where(points[:, 2] > -12, "Oxide", "fresh").astype(object)
    grade = np.where(rock == "Oxide", 2.0, 0.2) * np.exp(0.2 * gaussian(points))
    rock[0], rock[1], rock[30] = None, " OXIDE", "dyke"
    columns, roles = {"z": points[:, 2], "rock": rock}, {"height": "z", "domain": "rock"}
    model = fit(points[:, :2], grade, roles, columns=columns, method="gaussian", anisotropy="none")
    assert (model.source.domains.names, len(model.samples)) == (("dyke", "fresh", "Oxide"), len(points) - 1)
    sites = Sites(np.full((2, 2), 55.0), np.array([-3.0, -21.0]))
    np.testing.assert_allclose(model.predict(sites)[0].quantiles([0.5])[0], [2, 0.2], rtol=0.3)
    # Nothing but the sample itself shows the dyke, so validation must not know of it.
    dyke = np.flatnonzero(model.samples.sites.domain == 0)
    without = model.given(np.flatnonzero(model.samples.sites.domain != 0))
    for held_out in (model.predict_left_out(dyke), without.predict(model.samples.sites[dyke])):
        low, high = held_out[0].quantiles([0.05, 0.95])[:, 0]
        assert high / low < 2.5
    # A sample at a contact is predicted from the other side, which is no reason to suspect it.
    alone = validate(model, quick_folds(model), SILENT, with_kriging=False)
    origins = Origins(np.arange(len(model.samples)), np.arange(len(model.samples)))
    assert find_suspects(alone, origins, None, SILENT) == []


def test_polygons_of_one_name_are_one_domain_and_the_rest_is_outside():
    shapes = [rectangle(0, 0, 1, 1), rectangle(0, 0, 2, 1), Polygons.of([]), rectangle(2, 0, 3, 1)]
    domains = drawn_domains(shapes, ["Ore", None, "empty", "ore "])
    assert domains.names == ("Ore", "(polygon 2)", "(outside)")
    assert domains.at(np.array([[0.5, 0.5], [1.5, 0.5], [2.5, 0.5], [3.5, 0.5]])).tolist() == [0, 1, 0, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shapes": {"far": rectangle(500, 0, 600, 80)}}, "No sample lies in any polygon"),
        ({"shapes": {"none": Polygons.of([])}}, "holds no polygon"),
        ({"shapes": dict.fromkeys(range(201), FIELDS["west"])}, "201 domains, and the limit is 200"),
        ({"method": "classic"}, "Use METHOD=auto for domains"),
    ],
)
def test_domains_that_cannot_work_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fitted(**options)
