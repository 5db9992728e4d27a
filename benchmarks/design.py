"""Sampling designs: the Jura redesigns of Musafer's 6.4.2 and 7.4.2, and the error really left on simulated fields."""

from dataclasses import replace

import numpy as np
import pandas
from common import (
    LEVELS,
    gaussian_field,
    jura,
    points,
    print_table,
    quantiles_of,
    run_r,
    scores_of,
    skewed_samples,
    timed,
)
from scipy.spatial.distance import cdist

import spvine
from spvine.core.design.criteria import Criterion
from spvine.core.design.gains import Survey
from spvine.core.geometry.sites import Samples, Sites
from spvine.core.simulation.sequential import Simulator

NEW, SIMULATIONS, FIELDS = 20, 100, 12


def conditioned(model: spvine.Model, xy: np.ndarray, values: np.ndarray) -> spvine.Model:
    """The same parameters, with more samples: values (n, v)."""
    samples = Samples(Sites(np.vstack([model.samples.sites.xy, xy])), np.vstack([model.samples.values, values]))
    return (
        model.on(samples)
        if len(model.fields) > 1
        else replace(model, fields=(replace(model.fields[0], samples=samples.variable(0)),))
    )


def jura_redesign(metals: list[str], sequential: bool) -> tuple[str, float]:
    """How often 20 proposed sites leave narrower intervals than the 20 real ones that they replace."""
    survey = jura().query("not test")
    removed = survey.sample(NEW, random_state=1)
    kept = points(survey.drop(removed.index))
    lattice = np.array(np.meshgrid(np.arange(375, 5250, 250), np.arange(375, 6000, 250)), float).reshape(2, -1).T
    # The thesis's 196 points are not listed; these are the 196 of a 250 m grid that lie nearest to the samples.
    cells = lattice[np.argsort(cdist(lattice, survey[["x", "y"]]).min(axis=1), kind="stable")[:196]]
    squares = points(pandas.DataFrame(cells, columns=["x", "y"])).buffer(100, cap_style=3)
    model = (
        spvine.fit(kept, metals[0], progress=False)
        if len(metals) == 1
        else spvine.fit_multivariate(kept, metals, transform="pca", progress=False)
    )
    grid = spvine.GridOptions(pixel_size=250, extent=(250, 250, 5250, 6000), mask=squares)
    proposed, seconds = timed(lambda: spvine.propose(model, NEW, grid, sequential=sequential, progress=False))
    xy = np.column_stack([proposed.geometry.x, proposed.geometry.y])
    criterion = Criterion.of(model, "mean_interval", None, ())

    def width(fitted: spvine.Model) -> float:
        return Survey(
            fitted, fitted.fields, criterion, Sites(cells), np.ones(len(cells)), np.zeros(len(cells), int), Sites(xy)
        ).total

    original = width(conditioned(model, removed[["x", "y"]].to_numpy(), removed[metals].to_numpy()))
    outcomes = Simulator(model, Sites(xy), np.zeros((NEW, 2), int), True, 64, 1)(range(SIMULATIONS))
    wins = [width(conditioned(model, xy, outcomes[:, index].T)) < original for index in range(SIMULATIONS)]
    return f"{np.mean(wins):.0%}", seconds


def farthest_first(taken: np.ndarray, candidates: np.ndarray) -> list[int]:
    chosen: list[int] = []
    for _ in range(NEW):
        chosen.append(int(cdist(candidates, np.vstack([taken, candidates[chosen]])).min(axis=1).argmax()))
    return chosen


def least_kriging_variance(samples: pandas.DataFrame, candidates: np.ndarray) -> list[int]:
    """Greedy on the mean simple kriging variance, under gstat's variogram."""
    table = run_r(
        "model <- auto_variogram(value ~ 1, train); variogramLine(model, 1500, 1500, covariance = TRUE, min = 0)",
        train=samples,
    )
    places = np.vstack([samples[["x", "y"]], candidates])
    covariance, chosen = np.interp(cdist(places, places), table.dist, table.gamma), []
    for step in range(len(samples) + NEW):
        rest = covariance[len(samples) :, len(samples) :]
        gains = ((rest**2).sum(axis=0) - rest.diagonal() ** 2) / np.maximum(rest.diagonal(), 1e-9)
        gains[chosen] = -1
        index = step if step < len(samples) else len(samples) + int(gains.argmax())
        chosen += [index - len(samples)] * (step >= len(samples))
        covariance = covariance - np.outer(covariance[index], covariance[index]) / max(covariance[index, index], 1e-9)
    return chosen


def error_left(seed: int) -> np.ndarray:
    """CRPS and RMSE (designs, 2) at other places after sampling each design and fitting again, relative to before."""
    generator = np.random.default_rng(seed)
    axis = np.arange(20, 1000, 40.0)
    candidates = np.array(np.meshgrid(axis, axis)).reshape(2, -1).T
    xy = np.vstack([generator.uniform(0, 1000, (2060, 2)), candidates])
    scores = np.sqrt(0.95) * gaussian_field(xy, 200, generator) + np.sqrt(0.05) * generator.standard_normal(len(xy))
    table = points(pandas.DataFrame(xy, columns=["x", "y"]).assign(value=np.exp(scores)))
    samples, truth, sites = table[:60], table[60:2060], table[2060:].reset_index(drop=True)
    grid = spvine.GridOptions(pixel_size=40, extent=(0, 0, 1000, 1000))
    proposed = spvine.propose(
        spvine.fit(samples, "value", progress=False), NEW, grid, candidates=sites.reset_index(), progress=False
    )
    designs = [
        [],
        list(proposed["index"]),
        generator.choice(len(sites), NEW, replace=False),
        farthest_first(xy[:60], candidates),
        least_kriging_variance(samples, candidates),
    ]
    errors = []
    for design in designs:
        model = spvine.fit(pandas.concat([samples, sites.iloc[design]]), "value", progress=False)
        predicted = spvine.predict(model, truth, quantiles=LEVELS, progress=False)
        errors.append(scores_of(truth.value, predicted["mean"], quantiles_of(predicted))[[0, 2]])
    return np.array(errors[1:]) / errors[0]


rows = [
    (" and ".join(metals), *jura_redesign(metals, True), jura_redesign(metals, False)[0], thesis)
    for metals, thesis in ((["Co"], "98%"), (["Ni"], "99%"), (["Co", "Ni"], "99%"))
]
print_table(["Jura redesign", "Wins, sequential", "Seconds", "Wins, one pass", "Thesis"], rows)
left = np.array([error_left(seed) for seed in range(FIELDS)])
names = ["spvine", "Random", "Space-filling", "Kriging variance"]
beaten = (left[:, :1, 0] < left[:, :, 0]).sum(axis=0)
print_table(
    ["Design", "CRPS left", "RMSE left", f"Fields of {FIELDS} where spvine is better"],
    zip(names, *np.exp(np.log(left).mean(axis=0)).T, ["", *beaten[1:]]),
)
large = spvine.fit(skewed_samples(300), "value", progress=False)
sites = points(pandas.DataFrame(np.random.default_rng(2).uniform(0, 1000, (2000, 2)), columns=["x", "y"]))
seconds = timed(
    lambda: spvine.propose(
        large, NEW, spvine.GridOptions(pixel_size=10, extent=(0, 0, 1000, 1000)), candidates=sites, progress=False
    )
)[1]
print(
    f"\n{NEW} of 2,000 candidates over 10,000 cells, from 300 samples with {large.fields[0].neighbourhood.count} "
    f"neighbours: {seconds:.0f} s."
)
