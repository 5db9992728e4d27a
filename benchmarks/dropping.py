"""Dropping a third of the stations: the error really left on simulated fields, and the time that a ranking takes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas
from common import LEVELS, gaussian_field, points, print_table, quantiles_of, scores_of, timed
from plumes import HEIGHT, LIMIT, WIDTH, Plume
from scipy.spatial.distance import cdist

import spvine

RULES = ["spvine, mean_interval", "spvine, misclassification", "Nearest to another", "Random"]
GRID = spvine.GridOptions(pixel_size=6, extent=(0, 0, WIDTH, HEIGHT))
TARGETS = 600


class Case(NamedTuple):
    """The samples that are `known` when stations are dropped, `all` of them, and the `truth` at other places."""

    known: pandas.DataFrame
    all: pandas.DataFrame
    truth: pandas.DataFrame
    threshold: float


def one_survey(seed: int, stations: int = 60) -> Case:
    generator = np.random.default_rng(seed)
    xy = generator.uniform(0, (WIDTH, HEIGHT), (stations + TARGETS, 2))
    values = np.exp(0.95 * gaussian_field(xy, 40, generator, 300) + 0.25 * generator.standard_normal(len(xy)))
    table = pandas.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "well": np.arange(len(xy)), "value": values})
    return Case(table[:stations], table[:stations], table[stations:], float(np.quantile(values, 0.7)))


def later_rounds(seed: int, stations: int = 36, rounds: int = 6) -> Case:
    """A shrinking plume. The stations are ranked half way through, and judged by the maps of the rounds to come."""
    plume, half = Plume(seed, 0.8, rounds), rounds // 2
    table = plume.table(plume.wells(stations))
    xy = np.random.default_rng(seed).uniform(0, (WIDTH, HEIGHT), (TARGETS, 2))
    x, y = np.tile(xy, (rounds - half, 1)).T
    years, values = np.repeat(plume.years[half:], TARGETS), plume.truth(xy)[half:].ravel()
    truth = pandas.DataFrame({"x": x, "y": y, "year": years, "value": values})
    return Case(table[table.year < plume.years[half]], table, truth, LIMIT)


def fitted(samples: pandas.DataFrame) -> spvine.Model:
    time_field = "year" if "year" in samples else ""
    return spvine.fit(points(samples), "value", time_field=time_field, station_field="well", progress=False)


def nearest_to_another(wells: pandas.DataFrame, count: int) -> list[int]:
    """Of the closest two that are left, the one whose second neighbour is closer."""
    distances, dropped = cdist(wells[["x", "y"]], wells[["x", "y"]]), []
    np.fill_diagonal(distances, np.inf)
    for _ in range(count):
        first, second = np.sort(distances)[:, :2].T
        dropped.append(np.lexsort([second, first])[0])
        distances[dropped[-1]] = distances[:, dropped[-1]] = np.inf
    return list(wells.well.iloc[dropped])


def error_left(case: Case, seed: int) -> np.ndarray:
    """CRPS and misclassified share (rules, 2) after dropping all of those stations' samples and fitting again."""
    wells, model = case.known.drop_duplicates("well"), fitted(case.known)
    count = len(wells) // 3
    criteria = [{}, {"criterion": "misclassification", "threshold": case.threshold}]
    designs = [
        spvine.drop_stations(model, count, GRID, progress=False, **each).station.astype(int) for each in criteria
    ]
    designs += [nearest_to_another(wells, count), np.random.default_rng(seed).permutation(wells.well)[:count]]
    errors, truth = [], case.truth.value.to_numpy()
    for dropped in [[], *designs]:
        left = fitted(case.all[~case.all.well.isin(dropped)])
        predicted = spvine.predict(left, points(case.truth.copy()), quantiles=LEVELS, progress=False)
        wrong = (predicted["q50"] > case.threshold) != (truth > case.threshold)
        errors.append([scores_of(truth, predicted["mean"], quantiles_of(predicted))[0], wrong.mean()])
    return np.array(errors[1:]) / errors[0]


rows = []
for kind, cases in ((one_survey, 24), (later_rounds, 12)):
    left = np.log([error_left(kind(seed), seed) for seed in range(cases)])
    for rule, own in zip(RULES, left.swapaxes(0, 1)):
        errors = np.std(own - left[:, 2], axis=0, ddof=1) / cases**0.5
        rows.append([kind.__name__, rule, *(f"{each:.3f}" for each in (*np.exp(own.mean(axis=0)), *errors))])
print_table(["Case", "Rule", "CRPS", "Misclassified", "Standard error beside nearest: CRPS", "misclassified"], rows)

model = fitted(later_rounds(0, 100, 12).all)
for options in ({}, {"criterion": "misclassification", "threshold": LIMIT}):
    _, seconds = timed(lambda: spvine.drop_stations(model, progress=False, **options))  # noqa: B023
    print(f"Ranking 50 of 100 stations with 12 rounds, {options.get('criterion', 'mean_interval')}: {seconds:.1f} s")
