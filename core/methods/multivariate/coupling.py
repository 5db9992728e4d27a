"""The correlation between several fields' errors at one place, and draws of their censored scores under it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import diags

from ...dependence.imputation import SWEEPS, GibbsChains, whitening_of
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress

EM_STEPS, EM_DRAWS = 20, 5


def coupling_of(errors: Array, shrinkage: float = 0.005) -> Array:
    """The correlation (v, v) of errors (v, n), shrunk a little to keep it positive definite."""
    correlation = np.nan_to_num(np.corrcoef(errors))
    return np.where(np.eye(len(errors), dtype=bool), 1.0, (1 - shrinkage) * correlation)


def censored_coupling(fields: Sequence[Field], start: Array, progress: Progress) -> Array:
    """The coupling of fields that have the same samples, of which some are censored. Stand-ins correlate too weakly.

    This is stochastic EM: in turn, the scores are drawn together, and the coupling becomes that of their innovations.
    """
    rows = np.tile(np.arange(len(fields[0].samples)), (len(fields), 1))
    generator = np.random.default_rng(0)
    coupling = start
    for step in range(EM_STEPS):
        progress.report(step / EM_STEPS)
        _, innovations = impute_together(fields, rows, coupling, EM_DRAWS, generator)
        # The steps' shrinkage adds up, so each has less of it.
        coupling = coupling_of(innovations.reshape(len(fields), -1), shrinkage=0.001)
    return coupling


def regression(coupling: Array, variable: int, others: Array) -> tuple[Array, float]:
    """Simple kriging of one variable's error from the others': weights w = R^-1 r, and sd = sqrt(1 - w' r)."""
    among_others = coupling[np.ix_(others, others)]
    with_variable = coupling[others, variable]
    weights = np.linalg.solve(among_others, with_variable)
    return weights, np.sqrt(1 - weights @ with_variable)


def impute_together(
    fields: Sequence[Field], rows: Array, coupling: Array, count: int, generator: np.random.Generator
) -> tuple[list[Array], Array]:
    """Independent joint draws (n, count) of each field's scores, and their innovations (f, n, count) along one path.

    `rows` (f, n) are the samples' rows in each field, or -1. The fields' innovations at one sample have the correlation
    `coupling`. So the Gibbs sampler takes the fields in turn, each with the mean and the sd that the others'
    innovations give to its own.
    """
    rows = rows[:, np.random.default_rng(0).permutation(rows.shape[1])]
    present = rows >= 0
    whitenings = [whitening_of(each.points, each.vine.correlation, own[own >= 0]) for each, own in zip(fields, rows)]
    draws = [np.repeat(field.observed_scores[:, None], count, axis=1) for field in fields]

    def next_uniforms(index: int) -> Array:
        return generator.random((np.count_nonzero(fields[index].samples.sides), count))

    samplers = []
    for index, field in enumerate(fields):
        if field.samples.any_censored:
            weights, sds = _regressions(coupling, index, present)
            scaled = (diags(1 / sds) @ whitenings[index]).tocsr()
            chains = GibbsChains(scaled, field.observed_scores, field.samples.sides, next_uniforms(index))
            draws[index] = chains.draws
            samplers.append((index, chains, weights / sds))
    innovations = np.zeros((*rows.shape, count))
    for index, whitening in enumerate(whitenings):
        innovations[index, present[index]] = whitening @ draws[index]
    for _ in range(SWEEPS):
        for index, chains, weights in samplers:
            chains.sweep(next_uniforms(index), np.einsum("fn,fnr->nr", weights, innovations[:, present[index]]))
            draws[index] = chains.draws
            innovations[index, present[index]] = whitenings[index] @ chains.draws
    return draws, innovations


def _regressions(coupling: Array, variable: int, present: Array) -> tuple[Array, Array]:
    """The weights (v, m) and sds (m,) of the `regression` on the others `present` (v, n), where this variable is."""
    patterns, pattern_of = np.unique(present.T[present[variable]], axis=0, return_inverse=True)
    patterns[:, variable] = False
    weights, sds = np.zeros(patterns.shape), np.empty(len(patterns))
    for number, others in enumerate(patterns):
        weights[number, others], sds[number] = regression(coupling, variable, others)
    return weights[pattern_of.ravel()].T, sds[pattern_of.ravel()]
