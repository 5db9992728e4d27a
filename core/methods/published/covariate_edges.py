"""Estimate the first tree's edges from the target to its covariates (Gräler ch. 5)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...copulas.selection import select_copula, uniform_ranks
from ...margins.base import MarginModel
from ...margins.empirical import fit_empirical
from ...margins.stations import StationMargins, fit_station_margins
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress
from .rooted_vine import CovariateEdge

STEPS_PER_PERIOD = 7
MOST_PERIODS = 60
LEAST_PER_PERIOD = 200
MOST_PER_PERIOD = 2000


def fit_covariate_edges(
    field: Field, families: Sequence[str], criterion: str, progress: Progress
) -> tuple[CovariateEdge, ...]:
    """An edge for each covariate that the margins have not used up. In space-time it changes from period to period."""
    sites = field.samples.sites
    if sites.covariates is None:
        return ()
    time = np.zeros(len(sites)) if sites.time is None else sites.time
    breaks = _period_breaks(time)
    periods = len(breaks) + 1
    period_of = np.searchsorted(breaks, time, "right")
    u = uniform_ranks(field.scores)

    edges = []
    for column, values in enumerate(sites.covariates.T):
        if isinstance(field.margin, StationMargins) and column in field.margin.lasting:
            continue
        margin = _covariate_margin(field, values)
        v = ndtr(margin.at(sites).to_scores(values))
        choices = []
        for period in range(periods):
            progress.report(period / periods)
            in_period = np.flatnonzero(period_of == period)
            stride = math.ceil(len(in_period) / MOST_PER_PERIOD)
            rows = in_period[::stride]
            choices.append(select_copula(u[rows], v[rows], families, criterion))
        edges.append(CovariateEdge(column, margin, tuple(choices), breaks))
    return tuple(edges)


def _period_breaks(time: Array) -> tuple[float, ...]:
    """When each period but the first begins, given the samples' times (n,)."""
    steps = np.unique(time)
    affordable = min(len(steps) // STEPS_PER_PERIOD, len(time) // LEAST_PER_PERIOD, MOST_PERIODS)
    periods = np.array_split(steps, max(affordable, 1))
    return tuple(float(period[0]) for period in periods[1:])


def _covariate_margin(field: Field, values: Array) -> MarginModel:
    """A margin per station if the field has that, and otherwise one for all the values."""
    if isinstance(field.margin, StationMargins):
        return fit_station_margins(replace(field.samples, values=values), field.margin.space, None, None)
    return fit_empirical(values, np.ones(len(values)))
