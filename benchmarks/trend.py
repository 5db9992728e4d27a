"""How often a simulated plume is called shrinking: trend.py [sites of each kind]"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas
from common import points, print_table
from plumes import HEIGHT, LIMIT, WIDTH, Plume

import spvine

SITES, WELLS = int(sys.argv[1]) if len(sys.argv) > 1 else 12, 24
# The ten highest wells are there from the start, and cleaner and cleaner ones join in the rounds 2 to 7 of 8.
ADDED = np.append(np.zeros(10), np.linspace(1, 6, WELLS - 10).round())
KINDS = {
    "steady": ({}, 0),
    "steady, with seasons and lingering weather": ({"per_year": 4, "season": 0.3, "weather": 0.3, "lingers": 0.5}, 0),
    "steady, wells added": ({}, ADDED),
    "30% less a year": ({"yearly": 0.7}, 0),
    "30% less a year, wells added": ({"yearly": 0.7}, ADDED),
}


def trends(plume: Plume, first_rounds: np.ndarray | int) -> pandas.DataFrame:
    """The rows of the area and the mass, from the default fit and the default 20 realisations."""
    samples = points(plume.table(plume.wells(WELLS), first_rounds))
    model = spvine.fit(samples, "value", time_field="year", station_field="well", progress=False)
    grid = spvine.GridOptions(pixel_size=10, extent=(0, 0, WIDTH, HEIGHT))
    with tempfile.TemporaryDirectory() as folder:
        stack, table = Path(folder, "stack.tif"), Path(folder, "trend.csv")
        spvine.simulate(model, stack, grid, thresholds=[LIMIT], trend_table=table, threads=1, progress=False)
        return pandas.read_csv(table).assign(truth=true_rates(plume))


def true_rates(plume: Plume) -> list[float]:
    """Those of the area and the mass in percent a year, without the weather."""
    cells = np.indices((50, 30)).reshape(2, -1).T * 4.0 + 2
    truth = Plume(plume.seed, plume.yearly, plume.rounds, plume.per_year, weather=0).truth(cells)
    totals = [np.sum(truth > LIMIT, axis=1), truth.sum(axis=1)]
    return [0 if plume.yearly == 1 else 100 * np.expm1(np.polyfit(plume.years, np.log(each), 1)[0]) for each in totals]


rows = []
for number, (name, (options, first_rounds)) in enumerate(KINDS.items()):
    found = pandas.concat([trends(Plume(1000 * number + seed, **options), first_rounds) for seed in range(SITES)])
    for quantity, own in found.groupby("quantity"):
        counts = [own.verdict == "shrinking", own.verdict == "growing", own.truth.between(own.rate_q05, own.rate_q95)]
        rates = [own.truth.mean(), own.rate.mean(), own.rate_network.mean()]
        rows.append(
            [name, quantity, *(f"{each.sum()} of {SITES}" for each in counts), *(f"{each:.1f}" for each in rates)]
        )
print_table(["Plume", "", "Shrinking", "Growing", "Rate inside", "True % a year", "Found", "Taken out"], rows)
