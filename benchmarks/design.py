"""Sampling designs: the error really left on simulated fields, and the time that a large design takes."""

import numpy as np
import pandas
from common import (
    LEVELS,
    gaussian_field,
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

NEW, FIELDS = 20, 12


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
