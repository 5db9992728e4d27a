"""Simulated dipping deposits: the dip that is found, and how often the intervals hold the true tonnage curve."""

import tempfile
from pathlib import Path

import numpy as np
import pandas
import rasterio
from common import gaussian_field, points, print_table

import spvine

DEPOSITS, REALISATIONS, DENSITY = 30, 100, 2.7
CUTOFFS = [0.2, 0.3, 0.45, 0.7]
# Cells of 10 by 10 by 5 make blocks of 20 by 20 by 10.
AXIS, LEVELS = np.arange(5, 200, 10.0), -np.arange(2.5, 60, 5)
GRID = spvine.GridOptions(pixel_size=10, extent=(0, 0, 200, 200), z_levels=LEVELS)


def dipping_axes(dip: float, azimuth: float) -> np.ndarray:
    """Unit vectors along the strike, down the dip and across the plane."""
    dip, azimuth = np.radians([dip, azimuth])
    strike = [np.cos(azimuth), -np.sin(azimuth), 0]
    down_dip = [np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), -np.sin(dip)]
    return np.array([strike, down_dip, np.cross(strike, down_dip)])


def trial(seed: int, folder: Path) -> tuple[float, np.ndarray, float]:
    """The angle between the true and the fitted plane; which intervals (2, cut-offs) hold; and the blocks' coverage."""
    generator = np.random.default_rng(seed)
    axes = dipping_axes(generator.uniform(15, 55), generator.uniform(0, 360))
    collars = np.indices((5, 5)).reshape(2, -1).T * 40 + generator.uniform(5, 35, (25, 2))
    drilled = np.array([(x, y, -depth) for x, y in collars for depth in range(1, 60, 2)])
    cells = np.array([(x, y, z) for z in LEVELS for y in AXIS[::-1] for x in AXIS])
    places = np.vstack([drilled, cells])
    field = gaussian_field(places @ axes.T / [1, 0.8, 0.2], 80, generator, 3000)
    grade = 0.3 * np.exp(0.8 * (np.sqrt(0.9) * field + np.sqrt(0.1) * generator.standard_normal(len(places))))
    table = pandas.DataFrame(drilled, columns=["x", "y", "z"]).assign(grade=grade[: len(drilled)])
    model = spvine.fit(points(table), "grade", z_field="z", progress=False)
    words = dict(model.describe())["Dip"].replace("°", "").replace("none", "0").split()
    angle = np.degrees(np.arccos(abs(dipping_axes(float(words[0]), float(words[-1]))[2] @ axes[2])))

    selection = {"cutoffs": CUTOFFS, "density": DENSITY, "block_size": 20, "block_height": 10}
    path = folder / "tonnage.csv"
    spvine.simulate(
        model,
        folder / "stack.tif",
        GRID,
        realisations=REALISATIONS,
        seed=seed,
        tonnage=path,
        **selection,
        progress=False,
    )
    curve = pandas.read_csv(path)
    blocks = grade[len(drilled) :].reshape(6, 2, 10, 2, 10, 2).mean(axis=(1, 3, 5))
    truths = {
        "tonnage": np.array([np.sum(blocks > cutoff) * 4000 * DENSITY for cutoff in CUTOFFS]),
        "grade": np.array([blocks[blocks > cutoff].mean() if blocks.max() > cutoff else np.nan for cutoff in CUTOFFS]),
    }
    holds = [
        np.where(np.isnan(truth), np.nan, (curve[f"{name}_q05"] <= truth) & (truth <= curve[f"{name}_q95"]))
        for name, truth in truths.items()
    ]

    coarse = spvine.GridOptions(pixel_size=20, extent=(0, 0, 200, 200), z_levels=-np.arange(5.0, 60, 10))
    path = spvine.interpolate(
        model, folder / "blocks.tif", coarse, block_points=8, block_statistics=True, progress=False
    )
    with rasterio.open(path) as raster:
        bands = raster.read().reshape(6, 5, 10, 10)
    return angle, np.array(holds), np.mean((bands[:, 2] <= blocks) & (blocks <= bands[:, 4]))


with tempfile.TemporaryDirectory() as scratch:
    angles, holds, of_blocks = zip(*(trial(seed, Path(scratch)) for seed in range(1, DEPOSITS + 1)))
print(f"The plane is {np.median(angles):.0f} degrees off at the median, and {max(angles):.0f} at most.")
print(f"It is within 10 degrees in {np.sum(np.array(angles) <= 10)} of {DEPOSITS} deposits.")
print(f"The 90% intervals of BLOCK_STATISTICS hold {np.mean(of_blocks):.3f} of the blocks.")
print_table(["Cut-off", "Tonnage inside", "Mean grade inside"], zip(CUTOFFS, *np.nanmean(holds, axis=0)))
