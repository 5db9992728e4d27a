"""Mapping and simulation on defaults beside gstat, on surveys of your own: speed.py SURVEY.csv [SURVEY.csv ...]

A survey has the columns x, y (planar) and value. spvine's times include its default bands and writing the GeoTIFF.
gstat works on the same cells in memory, on one thread, with as many neighbours as spvine chose, up to 32. It gives the
kriging mean and variance, and simulates normal scores. Fitting is timed for neither.
"""

import argparse
import os

# Otherwise linear algebra would use more threads than the tables say, here and in R.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas
import rasterio
from common import NormalScores, points, print_table, run_r, timed, without_coincident

import spvine

REALISATIONS, BLOCK_SIDE = 20, 5
MOST_GSTAT_NEIGHBOURS = 32
THREADS = (1, 2)
# A time is the median of this many runs.
MAP_RUNS, LONG_RUNS = 7, 3
TIME_COLUMNS = ["gstat, s", "1 thread, s", "2 threads, s", "Times gstat, 1 thread", "Times gstat, 2 threads"]


def cell_centres(path: Path) -> pandas.DataFrame:
    with rasterio.open(path) as raster:
        rows, columns = np.indices(raster.shape).reshape(2, -1)
        x, y = raster.transform * (columns + 0.5, rows + 0.5)
    return pandas.DataFrame({"x": x, "y": y})


def gstat_seconds(survey: pandas.DataFrame, cells: pandas.DataFrame, neighbours: int) -> pandas.Series:
    """The times of its `mapping`, `blocks` and `simulation`."""
    train = without_coincident(survey[["x", "y", "value"]])
    train = train.assign(score=NormalScores(train.value).scores)
    times = run_r(
        f"""
        # An exponential variogram never makes the kriging system singular, which would cut the work short.
        of_values <- auto_variogram(value ~ 1, train, "Exp")
        of_scores <- auto_variogram(score ~ 1, train, "Exp")
        coordinates(train) <- ~x + y
        gridded(cells) <- ~x + y
        mapping <- median(replicate({MAP_RUNS}, seconds(
          krige(value ~ 1, train, cells, of_values, nmax = {neighbours}, debug.level = 0))))
        across <- ((1:{BLOCK_SIDE} - 0.5) / {BLOCK_SIDE} - 0.5) * cells@grid@cellsize[1]
        blocks <- median(replicate({LONG_RUNS}, seconds(krige(value ~ 1, train, cells, of_values,
          nmax = {neighbours}, block = expand.grid(x = across, y = across), debug.level = 0))))
        simulation <- median(replicate({LONG_RUNS}, seconds(krige(
          score ~ 1, train, cells, of_scores, nmax = {neighbours}, beta = 0, nsim = {REALISATIONS}, debug.level = 0))))
        data.frame(mapping, blocks, simulation)
        """,
        train=train,
        cells=cells,
    )
    return times.iloc[0]


def beside_gstat(gstat: float, own: list[float]) -> list[float]:
    """The figures under `TIME_COLUMNS`."""
    return [gstat, *own, *(gstat / seconds for seconds in own)]


def measure(file: Path, output: Path) -> tuple[list, ...]:
    """A survey's rows for the tables of the models, of mapping, of blocks and of simulation."""
    survey = pandas.read_csv(file, usecols=["x", "y", "value"]).dropna()
    model, fitting = timed(partial(spvine.fit, points(survey), "value", progress=False))
    facts = dict(model.describe())
    neighbours = int(facts["Neighbours"].split(",")[0])

    saved = output.with_suffix(".json")
    spvine.save_model(model, saved)

    def seconds(job: Callable, runs: int, **options: int) -> float:
        # A model remembers its neighbourhoods, so each run gets a new one.
        return median(
            timed(partial(job, spvine.load_model(saved), output, progress=False, **options))[1] for _ in range(runs)
        )

    mapping = [seconds(spvine.interpolate, MAP_RUNS, threads=threads) for threads in THREADS]
    cells = cell_centres(output)
    blocks = [seconds(spvine.interpolate, LONG_RUNS, block_points=BLOCK_SIDE**2, threads=each) for each in THREADS]
    simulation = [
        seconds(spvine.simulate, LONG_RUNS, realisations=REALISATIONS, threads=threads) for threads in THREADS
    ]
    gstat = gstat_seconds(survey, cells, min(neighbours, MOST_GSTAT_NEIGHBOURS))
    return (
        [file.stem, len(model.samples), len(cells), neighbours, facts["Members"], fitting],
        [file.stem, *beside_gstat(gstat.mapping, mapping)],
        [file.stem, *beside_gstat(gstat.blocks, blocks)],
        [file.stem, *beside_gstat(gstat.simulation, simulation)],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("surveys", type=Path, nargs="+")
    files = parser.parse_args().surveys
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(file, Path(folder, "output.tif")) for file in files]
    models, mapping, blocks, simulation = zip(*rows)
    print_table(["Survey", "Samples", "Cells", "Neighbours", "Members", "Fit, s"], models)
    print_table(["Mapping", *TIME_COLUMNS], mapping)
    print_table([f"Block means of {BLOCK_SIDE**2} points", *TIME_COLUMNS], blocks)
    print_table([f"Simulation of {REALISATIONS} realisations", *TIME_COLUMNS], simulation)


if __name__ == "__main__":
    main()
