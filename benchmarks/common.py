"""What the benchmarks share: R, the public data sets, simulated fields, clocks and tables."""

import io
import logging
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
from scipy.special import ndtri
from scipy.stats import rankdata

logging.getLogger("spvine").setLevel(logging.ERROR)
LEVELS = np.arange(1, 100) / 100
GSTAT = Path(__file__).with_name("gstat.R")


def run_r(code: str, **tables: pandas.DataFrame) -> pandas.DataFrame:
    """The data frame that R code ends with. It sees the tables under their names, and the functions of gstat.R."""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            pandas.DataFrame(table).drop(columns="geometry", errors="ignore").to_csv(
                f"{folder}/{name}.csv", index=False
            )
        reads = "".join(f'{name} <- read.csv("{name}.csv")\n' for name in tables)
        Path(folder, "run.R").write_text(
            f'source("{GSTAT}")\n{reads}write.csv({{{code}}}, "out.csv", row.names = FALSE)'
        )
        done = subprocess.run(["Rscript", "run.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return pandas.read_csv(io.StringIO(Path(folder, "out.csv").read_text()))


def meuse() -> pandas.DataFrame:
    return run_r("data(meuse); meuse")


def jura() -> pandas.DataFrame:
    """In metres. `test` marks the 100 validation sites."""
    table = run_r("data(jura); rbind(cbind(jura.pred, test = FALSE), cbind(jura.val, test = TRUE))")
    return table.assign(x=(1000 * table.Xloc).round(), y=(1000 * table.Yloc).round())


def sic2004() -> pandas.DataFrame:
    """`dayx` is the routine scenario and `joker` the emergency. `test` marks the 808 validation sites."""
    return run_r("data(sic2004); rbind(cbind(sic.val, test = FALSE), cbind(sic.test, test = TRUE))")


def points(table: pandas.DataFrame) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(table, geometry=geopandas.points_from_xy(table.x, table.y))


def gaussian_field(places: np.ndarray, scale: float, generator: np.random.Generator, waves: int = 1500) -> np.ndarray:
    """A standard field with exponential correlation at places (n, d), as a sum of random waves."""
    frequencies = (
        generator.standard_normal((waves, places.shape[1])) / np.abs(generator.standard_normal((waves, 1))) / scale
    )
    phases = generator.uniform(0, 2 * np.pi, waves)
    parts = np.array_split(places, len(places) // 5000 + 1)
    return np.concatenate([np.cos(part @ frequencies.T + phases).sum(axis=1) for part in parts]) * np.sqrt(2 / waves)


def skewed_samples(count: int, side: float = 1000.0, seed: int = 1) -> geopandas.GeoDataFrame:
    """Lognormal samples with a 10% nugget, scattered over a square."""
    generator = np.random.default_rng(seed)
    xy = generator.uniform(0, side, (count, 2))
    scores = np.sqrt(0.9) * gaussian_field(xy, side / 10, generator) + np.sqrt(0.1) * generator.standard_normal(count)
    return points(pandas.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "value": np.exp(scores)}))


def quantiles_of(predicted: pandas.DataFrame) -> np.ndarray:
    """The columns (n, 99) of a prediction at `LEVELS`."""
    return predicted[[f"q{percent:02}" for percent in range(1, 100)]].to_numpy()


def without_coincident(table: pandas.DataFrame) -> pandas.DataFrame:
    """A table of numbers with the rows at one place averaged, as spvine does. They make gstat's system singular."""
    place = [name for name in ("x", "y", "z") if name in table]
    return table.groupby(place, as_index=False, sort=False).mean()


def normal_quantiles(kriged: pandas.DataFrame) -> np.ndarray:
    """The quantiles (n, 99) at `LEVELS` of the normal distributions with kriging's `mean` and `sd`."""
    return kriged["mean"].to_numpy()[:, None] + np.outer(kriged["sd"], ndtri(LEVELS))


class NormalScores:
    """The samples' normal `scores`, and the way back from their kriging, which stays within the samples' range."""

    def __init__(self, values: pandas.Series) -> None:
        self.scores = ndtri((rankdata(values) - 0.5) / len(values))
        self._table = np.sort(self.scores), np.sort(values)

    def quantiles(self, kriged: pandas.DataFrame) -> np.ndarray:
        return np.interp(normal_quantiles(kriged), *self._table)

    def means(self, kriged: pandas.DataFrame) -> np.ndarray:
        """The means (n,) of the back-transformed distributions, by Gauss-Hermite quadrature."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(61)
        total = np.zeros(len(kriged))
        for node, weight in zip(nodes, weights):
            total += weight * np.interp(kriged["mean"] + node * kriged["sd"], *self._table)
        return total / weights.sum()


def geometric_means(rows: Sequence[Sequence[float]]) -> np.ndarray:
    return np.exp(np.log(rows).mean(axis=0))


def scores_of(observed: Any, mean: Any, quantiles: np.ndarray) -> np.ndarray:
    """CRPS, MAE of the median, RMSE of the mean and 90% coverage, from quantiles (n, 99) at `LEVELS`."""
    error = np.asarray(observed)[:, None] - quantiles
    return np.array(
        [
            2 * np.mean(error * (LEVELS - (error < 0))),
            np.abs(error[:, 49]).mean(),
            np.sqrt(np.mean((np.asarray(mean) - np.asarray(observed)) ** 2)),
            np.mean((error[:, 4] >= -1e-9) & (error[:, 94] <= 1e-9)),
        ]
    )


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the time in seconds."""
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In Markdown, ready for the docs."""

    def text(cell: Any) -> str:
        return cell if isinstance(cell, str) else f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.3g}"

    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(text, row)) + " |", flush=True)
