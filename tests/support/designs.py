"""Sampling designs over the square of the simulated fields, and their gains by brute force."""

from dataclasses import replace

import numpy as np

from spvine.core.design.candidates import find_candidates
from spvine.core.design.criteria import Criterion
from spvine.core.design.places import Places, places_along
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.support.work import SILENT

from .fields import square


def setting(model, name="mean_interval", xy=None, costs=None, pixel_size=10.0, lines=None, ratio=1.0, **request):
    """The model, area, criterion and candidates. Lines are sampled every 4 units."""
    area = square(model, pixel_size, **request)
    places = None if xy is None else Places.at(xy)
    if lines is not None:
        places = places_along(model, area, [[np.array(line, float)] for line in lines], 4.0, SILENT)
    candidates = find_candidates(model, area, places, costs, None, 0.0, SILENT)
    return model, area, Criterion.of(model, name, 1.0, (), ratio), candidates


def brute_force_gain(survey, sites, outcomes, weights):
    """Add a station with each set of values (r, j), and predict every cell again from scratch."""
    field, criterion = survey.model.field, survey.criterion
    old = field.samples
    stations = None if old.stations is None else np.append(old.stations, np.full(len(sites), old.stations.max() + 1))

    def losses(samples):
        return criterion.loss(criterion.uncertainty([replace(field, samples=samples).predict(survey.cells)]))

    joined = Sites.join([old.sites, sites])
    after = np.array([losses(Samples(joined, np.append(old.values, values), stations)) for values in outcomes])
    return criterion.total(losses(old), survey.areas) - criterion.total(weights @ after, survey.areas)


def joint_outcomes(field, sites, count):
    """Equally likely values (2 count, j) at the sites of a Gaussian field, from its whole covariance matrix."""
    points = np.vstack([field.points, field.space.embed(sites)])
    matrix = field.vine.correlation.of_lags((points[:, None] - points).T)
    np.fill_diagonal(matrix, 1)
    known = len(field.points)
    weights = np.linalg.solve(matrix[:known, :known], matrix[:known, known:])
    factor = np.linalg.cholesky(matrix[known:, known:] - matrix[known:, :known] @ weights)
    errors = np.random.default_rng(0).standard_normal((count, len(sites))) @ factor.T * field.vine.widenings[0]
    return field.margin.at(sites).to_values(field.scores @ weights + np.vstack([errors, -errors]))
