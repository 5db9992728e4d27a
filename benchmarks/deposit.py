"""A simulated skewed deposit of the Iju study's size, beside gstat's 3D kriging of values and of normal scores."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas
import rasterio
from common import (
    LEVELS,
    NormalScores,
    gaussian_field,
    normal_quantiles,
    points,
    print_table,
    quantiles_of,
    run_r,
    scores_of,
    timed,
)

import spvine

HOLES, COMPOSITES, COLUMNS, LEVEL_COUNT, WIDTH, HEIGHT = 39, 141, 27, 23, 12.5, 12.5
VERTICAL_RATIO = 0.5
generator = np.random.default_rng(1)
collars = generator.permutation(np.array(list(itertools.product(range(7), repeat=2))))[:HOLES] * 48 + generator.uniform(
    10, 40, (HOLES, 2)
)
depths = np.arange(COMPOSITES) * 2.0 + 1
drift = generator.normal(0, 0.05, (HOLES, 2))
drilled = np.array([(*(collar + dip * depth), -depth) for collar, dip in zip(collars, drift) for depth in depths])
levels, axis = -(np.arange(LEVEL_COUNT) + 0.5) * HEIGHT, (np.arange(COLUMNS) + 0.5) * WIDTH
blocks = np.array([(x, y, z) for z in levels for y in axis[::-1] for x in axis])
inner = (
    blocks[:, None] + np.array(list(itertools.product([-1 / 3, 0, 1 / 3], repeat=3))) * [WIDTH, WIDTH, HEIGHT]
).reshape(-1, 3)
places = np.vstack([drilled, inner])
field = gaussian_field(places / [1, 1, VERTICAL_RATIO], 70, generator, 600)
grade = 0.2 * np.exp(0.9 * (np.sqrt(0.9) * field + np.sqrt(0.1) * generator.standard_normal(len(places))))
train = pandas.DataFrame(drilled, columns=["x", "y", "z"]).assign(
    value=grade[: len(drilled)], hole=np.repeat(np.arange(HOLES), COMPOSITES)
)
truth = grade[len(drilled) :].reshape(len(blocks), 27)
centres = pandas.DataFrame(blocks, columns=["x", "y", "z"])

model, fitting = timed(lambda: spvine.fit(points(train), "value", z_field="z", station_field="hole", progress=False))
print(*model.describe(), sep="\n")
with tempfile.TemporaryDirectory() as folder:
    grid = spvine.GridOptions(pixel_size=WIDTH, extent=(0, 0, COLUMNS * WIDTH, COLUMNS * WIDTH), z_levels=levels)
    path, seconds = timed(
        lambda: spvine.interpolate(model, Path(folder, "blocks.tif"), grid, block_points=27, progress=False)
    )
    with rasterio.open(path) as raster:
        block_means = raster.read().ravel()
at_points = spvine.predict(model, points(centres), quantiles=LEVELS, progress=False)
rows = [
    (
        "spvine",
        *scores_of(truth[:, 13], at_points["mean"], quantiles_of(at_points))[[0, 3]],
        np.sqrt(np.mean((block_means - truth.mean(axis=1)) ** 2)),
        seconds,
    )
]
for neighbours in (17, model.fields[0].neighbourhood.count, 200):
    # gstat is told the true vertical anisotropy; spvine has to find it.
    peer = run_r(
        f"""
        train$z <- train$z / {VERTICAL_RATIO}; test$z <- test$z / {VERTICAL_RATIO}
        model <- auto_variogram(value ~ 1, train)
        across <- (-1:1) * {WIDTH / 3}
        sub <- expand.grid(x = across, y = across, z = (-1:1) * {HEIGHT / 3 / VERTICAL_RATIO})
        time <- seconds(block <- krige(value ~ 1, ~x + y + z, train, test, model,
                                       nmax = {neighbours}, block = sub, debug.level = 0))
        cbind(kriged(value ~ 1, train, test, {neighbours}, model), block = block$var1.pred, time)
        """,
        train=train,
        test=centres,
    )
    normal = normal_quantiles(peer)
    error = np.sqrt(np.mean((peer.block - truth.mean(axis=1)) ** 2))
    rows.append(
        (f"gstat, {neighbours} neighbours", *scores_of(truth[:, 13], peer["mean"], normal)[[0, 3]], error, peer.time[0])
    )


def normal_score_kriging(neighbours: int, block_points: np.ndarray) -> tuple[str, float, float, float, float]:
    """Its row of the table. Scores do not average, so a block is the mean of its points' back-transformed means.

    `block_points` is (blocks, k, 3), and the middle one of the k is the block's centre.
    """
    transform = NormalScores(train.value)
    kriged = run_r(
        f"""
        train$z <- train$z / {VERTICAL_RATIO}; test$z <- test$z / {VERTICAL_RATIO}
        model <- auto_variogram(value ~ 1, train)
        time <- seconds(result <- kriged(value ~ 1, train, test, {neighbours}, model))
        cbind(result, time)
        """,
        train=train.assign(value=transform.scores),
        test=pandas.DataFrame(block_points.reshape(-1, 3), columns=["x", "y", "z"]),
    )
    count = block_points.shape[1]
    at_centres = kriged.iloc[count // 2 :: count]
    crps, _, _, coverage = scores_of(truth[:, 13], transform.means(at_centres), transform.quantiles(at_centres))
    predicted = transform.means(kriged).reshape(-1, count).mean(axis=1)
    block_error = np.sqrt(np.mean((predicted - truth.mean(axis=1)) ** 2))
    support = "centre only" if count == 1 else f"{count} points"
    name = f"gstat on normal scores, {neighbours} neighbours, {support}"
    return name, crps, coverage, block_error, kriged.time[0]


rows.append(normal_score_kriging(32, inner.reshape(len(blocks), 27, 3)))
# With 200 neighbours all the points would take many minutes, so the centre stands for its block.
rows.append(normal_score_kriging(200, blocks[:, None]))
print(f"{len(train):,} composites in {HOLES} holes, {len(blocks):,} blocks. The fit took {fitting:.0f} s.")
print_table(["Predictor", "Point CRPS", "90% coverage", "Block RMSE", "Seconds for the blocks"], rows)
