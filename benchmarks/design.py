"""Sampling designs: the error really left on simulated fields, and the time that designs take."""

from functools import partial

import numpy as np
import pandas
from common import (
    LEVELS,
    gaussian_field,
    peak_megabytes,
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

NEW, FIELDS = 20, 20
DESIGNS = ["spvine, mean_interval", "spvine, misclassification", "k-means", "Kriging variance", "Random"]


def k_means(taken: np.ndarray, candidates: np.ndarray) -> list[int]:
    """The candidates nearest to the k-means centres of them all, with the samples as further, fixed centres."""
    centres = np.empty((0, 2))
    for _ in range(NEW):
        emptiest = cdist(candidates, np.vstack([taken, centres])).min(axis=1).argmax()
        centres = np.vstack([centres, candidates[emptiest]])
    for _ in range(20):
        nearest = cdist(candidates, np.vstack([centres, taken])).argmin(axis=1)
        for index in np.unique(nearest[nearest < NEW]):
            centres[index] = candidates[nearest == index].mean(axis=0)
    return list(cdist(centres, candidates).argmin(axis=1))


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
    """CRPS, RMSE and misclassified share (designs, 3) after sampling each design and fitting again, over before."""
    generator = np.random.default_rng(seed)
    axis = np.arange(20, 1000, 40.0)
    candidates = np.array(np.meshgrid(axis, axis)).reshape(2, -1).T
    xy = np.vstack([generator.uniform(0, 1000, (2060, 2)), candidates])
    scores = np.sqrt(0.95) * gaussian_field(xy, 200, generator) + np.sqrt(0.05) * generator.standard_normal(len(xy))
    table = points(pandas.DataFrame(xy, columns=["x", "y"]).assign(value=np.exp(scores)))
    samples, truth, sites = table[:60], table[60:2060], table[2060:].reset_index(drop=True)
    grid = spvine.GridOptions(pixel_size=40, extent=(0, 0, 1000, 1000))
    first = spvine.fit(samples, "value", progress=False)
    threshold = float(np.quantile(truth.value, 0.75))

    def proposed(**options: object) -> list[int]:
        return list(
            spvine.propose(first, NEW, grid, candidates=sites.reset_index(), progress=False, **options)["index"]
        )

    designs = [
        [],
        proposed(),
        proposed(criterion="misclassification", threshold=threshold),
        k_means(xy[:60], candidates),
        least_kriging_variance(samples, candidates),
        generator.choice(len(sites), NEW, replace=False),
    ]
    errors = []
    for design in designs:
        model = spvine.fit(pandas.concat([samples, sites.iloc[design]]), "value", progress=False)
        predicted = spvine.predict(model, truth, quantiles=LEVELS, progress=False)
        crps, _, rmse, _ = scores_of(truth.value, predicted["mean"], quantiles_of(predicted))
        errors.append([crps, rmse, np.mean((predicted["q50"] > threshold) != (truth.value > threshold))])
    return np.array(errors[1:]) / errors[0]


def time_designs() -> None:
    small, large = (spvine.fit(skewed_samples(count), "value", progress=False) for count in (100, 300))
    sites = points(pandas.DataFrame(np.random.default_rng(2).uniform(0, 1000, (2000, 2)), columns=["x", "y"]))
    fine = spvine.GridOptions(pixel_size=10, extent=(0, 0, 1000, 1000))
    jobs = {
        "30 points on the default grid, from 100 samples": partial(spvine.propose, small, 30),
        "20 of 2,000 candidates on 10,000 cells, from 300": partial(spvine.propose, large, 20, fine, candidates=sites),
    }
    criteria = ["mean_interval", "misclassification", "max_interval"]
    rows = []
    for name, job in jobs.items():
        seconds = [timed(partial(job, criterion=each, threshold=2, progress=False))[1] for each in criteria]
        rows.append([name, *seconds])
    print_table(["Seconds", *criteria], rows)
    print(f"\nPeak memory: {peak_megabytes():.0f} MB.")


time_designs()
left = np.log([error_left(seed) for seed in range(FIELDS)])
print_table(["Design", "CRPS left", "RMSE left", "Misclassified left"], zip(DESIGNS, *np.exp(left.mean(axis=0)).T))
against_k_means = left[:, :2] - left[:, 2:3]
print(f"\nStandard errors of spvine's ratios to k-means:\n{(against_k_means.std(axis=0) / FIELDS**0.5).round(3)}")
