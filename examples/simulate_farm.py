"""Write the farm_* files of the examples, a simulated farm of three fields, one limed: simulate_farm.py FOLDER"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

WEST, SOUTH = 600_000, 5_800_000
WIDTH, HEIGHT, CELL = 600, 400, 10
# Each field's west, south, east and north edges.
FIELDS = {"Long Acre": (0, 0, 240, 400), "Hill Piece": (240, 180, 600, 400), "Brook Meadow": (240, 0, 600, 180)}
LIMED = "Long Acre"
STANDARDS = [("variable", "threshold", "side"), ("pH", 6, "below"), ("P", 16, "below"), ("K", 120, "below")]


def elevation(xy: np.ndarray) -> np.ndarray:
    """A slope with a knoll in the north-east."""
    return 40 + xy[:, 1] / 80 + 9 * np.exp(-(((xy - (450, 290)) / 150) ** 2).sum(axis=1))


def patches(xy: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A standard normal field with a little nugget."""
    distances = np.linalg.norm(xy[:, None] - xy, axis=2) / 70
    covariance = 0.9 * (1 + distances) * np.exp(-distances) + 0.1 * np.eye(len(xy))
    return np.linalg.cholesky(covariance) @ generator.standard_normal(len(xy))


def samples(generator: np.random.Generator) -> list[tuple]:
    lattice = np.indices((10, 6)).reshape(2, -1).T + generator.uniform(0.15, 0.85, (60, 2))
    xy = (lattice * (WIDTH / 10, HEIGHT / 6)).round()
    is_limed = xy[:, 0] < FIELDS[LIMED][2]
    above_average = elevation(xy) - 45
    ph = 5.9 + 0.9 * is_limed + 0.25 * patches(xy, generator)
    phosphorus = 24 * np.exp(0.5 * patches(xy, generator))
    potassium = 160 * np.exp(0.15 * patches(xy, generator) - 0.07 * above_average)
    columns = (WEST + xy[:, 0]).astype(int), (SOUTH + xy[:, 1]).astype(int), ph.round(1)
    rows = zip(*columns, phosphorus.round().astype(int), potassium.round().astype(int))
    return [("Easting", "Northing", "pH", "P (mg/kg)", "K (mg/kg)"), *rows]


def fields() -> dict:
    features = []
    for name, (west, south, east, north) in FIELDS.items():
        corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        polygon = {"type": "Polygon", "coordinates": [[(WEST + x, SOUTH + y) for x, y in corners]]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": polygon})
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    return {"type": "FeatureCollection", "crs": crs, "features": features}


def write_elevation(path: Path) -> None:
    x, y = np.meshgrid(np.arange(CELL / 2, WIDTH, CELL), np.arange(HEIGHT - CELL / 2, 0, -CELL))
    heights = elevation(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    header = f"ncols {x.shape[1]}\nnrows {x.shape[0]}\nxllcorner {WEST}\nyllcorner {SOUTH}\ncellsize {CELL}"
    np.savetxt(path, heights, "%.1f", header=header, comments="")


def write_farm(folder: Path) -> None:
    for name, rows in {"samples": samples(np.random.default_rng(1)), "standards": STANDARDS}.items():
        with open(folder / f"farm_{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    (folder / "farm_fields.geojson").write_text(json.dumps(fields()) + "\n")
    write_elevation(folder / "farm_elevation.asc")


if __name__ == "__main__":
    write_farm(Path(sys.argv[1]))
