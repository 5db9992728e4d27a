"""Area and mass on simulated sites that were sampled where the trouble is, beside kriging of logarithms."""

from __future__ import annotations

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas
from common import LEVELS, geometric_means, normal_quantiles, points, print_table, quantiles_of, run_r, scores_of
from shapely.geometry import box
from step_outs import DETECTION_LIMIT, KINDS, SIDE, Site

import spvine

SITES, PIXEL, LIMIT, REALISATIONS = 8, 25.0, 10.0, 100
CENTRES = np.arange(PIXEL / 2, SIDE, PIXEL)
CELLS = pandas.DataFrame([(x, y) for x in CENTRES for y in CENTRES], columns=["x", "y"])
WHOLE = geopandas.GeoDataFrame(geometry=[box(0, 0, SIDE, SIDE)])


def beside_truth(truth: np.ndarray, mean: np.ndarray, quantiles: np.ndarray) -> list[float]:
    """The expected area above the limit and the mass, each over the true one, and the CRPS."""
    crps = scores_of(truth, mean, quantiles)[0]
    return [np.mean(quantiles > LIMIT) / np.mean(truth > LIMIT), np.mean(mean) / truth.mean(), crps]


def of_logarithms(samples: pandas.DataFrame, truth: np.ndarray) -> list[float]:
    """gstat, given half of the detection limit. Its mean is that of its percentiles, which spares it the far tail."""
    halved = np.where(samples.value < DETECTION_LIMIT, DETECTION_LIMIT / 2, samples.value)
    kriged = run_r("kriged(value ~ 1, train, test)", train=samples.assign(value=np.log(halved)), test=CELLS)
    quantiles = np.exp(normal_quantiles(kriged))
    return beside_truth(truth, quantiles.mean(axis=1), quantiles)


def of_spvine(samples: pandas.DataFrame, truth: np.ndarray, background: float | None) -> list[float]:
    """The same, and then whether the realisations' 90% intervals hold the area and the mass."""
    reported = np.where(samples.value < DETECTION_LIMIT, f"<{DETECTION_LIMIT}", samples.value.astype(str))
    model = spvine.fit(points(samples.assign(value=reported)), "value", background=background, progress=False)
    predicted = spvine.predict(model, points(CELLS.copy()), quantiles=LEVELS, progress=False)
    grid = spvine.GridOptions(pixel_size=PIXEL, extent=(0, 0, SIDE, SIDE))
    with tempfile.TemporaryDirectory() as folder:
        options = {"realisations": REALISATIONS, "zones": WHOLE, "thresholds": [LIMIT], "progress": False}
        zone = spvine.simulate(model, Path(folder, "stack.tif"), grid, **options).iloc[0]
    true = {f"area_gt_{LIMIT:g}": np.sum(truth > LIMIT) * PIXEL**2, "mean": truth.mean()}
    held = [zone[f"{name}_q05"] <= value <= zone[f"{name}_q95"] for name, value in true.items()]
    return beside_truth(truth, predicted["mean"].to_numpy(), quantiles_of(predicted)) + held


def measure(site: Site) -> np.ndarray:
    """A row for each predictor, with its CRPS over that of the logarithms."""
    places, values = site.survey()
    samples = pandas.DataFrame({"x": places[:, 0], "y": places[:, 1], "value": values})
    truth = site.truth(CELLS.to_numpy())
    background = np.median(truth) if site.background is None else site.background
    rows = np.array(
        [
            of_spvine(samples, truth, None),
            of_spvine(samples, truth, background),
            [*of_logarithms(samples, truth), np.nan, np.nan],
        ]
    )
    rows[:, 2] /= rows[2, 2]
    return rows


by_kind = {name: np.array([measure(kind(seed)) for seed in range(SITES)]) for name, kind in KINDS.items()}
by_kind["all"] = np.concatenate(list(by_kind.values()))
table = []
for name, results in by_kind.items():
    for predictor, rows in zip(("spvine", "with `BACKGROUND`", "kriging of logarithms"), results.swapaxes(0, 1)):
        ratios = [f"{ratio:.2f}" for ratio in geometric_means(rows[:, :3])]
        held = ["" if np.isnan(count) else f"{count:.0f} of {len(rows)}" for count in rows[:, 3:].sum(axis=0)]
        table.append([name if predictor == "spvine" else "", predictor, *ratios, *held])
print_table(["Site", "Predictor", "Area", "Mass", "CRPS", "Area inside", "Mass inside"], table)
