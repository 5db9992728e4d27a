"""Interpolation and simulation beside gstat, PyKrige and GSTools: 1,000 skewed samples, 16 neighbours, 100,489
cells."""

import tempfile
from functools import partial
from pathlib import Path

import gstools
import numpy as np
import pandas
from common import print_table, run_r, skewed_samples, timed
from pykrige import OrdinaryKriging

import spvine

SIDE, NEIGHBOURS, REALISATIONS = 317, 16, 20
GRID = spvine.GridOptions(pixel_size=1000 / SIDE, extent=(0, 0, 1000, 1000))

samples = skewed_samples(1000)
axis = (np.arange(SIDE) + 0.5) * 1000 / SIDE
cells = pandas.DataFrame({"x": np.tile(axis, SIDE), "y": np.repeat(axis, SIDE)})
gstat = run_r(
    f"""
    model <- vgm(0.9, "Exp", 100, 0.1)
    train$score <- log(train$value)
    coordinates(train) <- ~x + y
    gridded(cells) <- ~x + y
    kriging <- min(replicate(3, seconds(krige(value ~ 1, train, cells, model, nmax = {NEIGHBOURS}, debug.level = 0))))
    near <- seconds(krige(value ~ 1, train, cells, model, nmax = 4, debug.level = 0))
    simulation <- seconds(krige(score ~ 1, train, cells, model,
                                nmax = {NEIGHBOURS}, beta = 0, nsim = {REALISATIONS}, debug.level = 0))
    data.frame(kriging, near, simulation)
    """,
    train=samples,
    cells=cells,
).iloc[0]
pykrige = OrdinaryKriging(
    samples.x, samples.y, samples.value, "exponential", {"psill": 0.9, "range": 300, "nugget": 0.1}
)
global_kriging = gstools.krige.Ordinary(
    gstools.Exponential(dim=2, var=0.9, len_scale=100, nugget=0.1), (samples.x, samples.y), samples.value
)
model, fitting = timed(lambda: spvine.fit(samples, "value", neighbours=NEIGHBOURS, progress=False))
classic = spvine.fit(samples, "value", method="classic", neighbours=4, progress=False)
print(
    f"Members: {dict(model.describe())['Members']}. The fit took {fitting:.1f} s, {fitting / gstat.kriging:.2f} times "
    "gstat's kriging of the grid."
)

with tempfile.TemporaryDirectory() as folder:
    output = Path(folder, "map.tif")

    def mapping(fitted: spvine.Model, threads: int) -> float:
        return timed(partial(spvine.interpolate, fitted, output, GRID, threads=threads, progress=False), 3)[1]

    def simulation(threads: int) -> float:
        return timed(
            partial(spvine.simulate, model, output, GRID, realisations=REALISATIONS, threads=threads, progress=False), 2
        )[1]

    maps = {
        "spvine auto, 2 threads": mapping(model, 2),
        "spvine auto, 1 thread": mapping(model, 1),
        "spvine classic, 4 neighbours, 2 threads": mapping(classic, 2),
        "spvine classic, 4 neighbours, 1 thread": mapping(classic, 1),
        "gstat": gstat.kriging,
        "gstat, 4 neighbours": gstat.near,
        "PyKrige, C back end": timed(
            lambda: pykrige.execute("grid", axis, axis, backend="C", n_closest_points=NEIGHBOURS), 2
        )[1],
        # GSTools has no local neighbourhood, and its cost per cell is constant, so a fiftieth of the grid is timed.
        "GSTools, all samples": 50 * timed(lambda: global_kriging((cells.x[::50], cells.y[::50])))[1],
    }
    print_table(
        ["Interpolation", "Cells a second", "Times gstat"],
        [(name, len(cells) / time, gstat.kriging / time) for name, time in maps.items()],
    )
    stacks = {
        "spvine auto, 2 threads": simulation(2),
        "spvine auto, 1 thread": simulation(1),
        "gstat": gstat.simulation,
    }
    rows = [(name, len(cells) * REALISATIONS / time, gstat.simulation / time) for name, time in stacks.items()]
    print_table(["Simulation", "Cell values a second", "Times gstat"], rows)
