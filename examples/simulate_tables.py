"""Write holes.csv, planned.geojson and stations.csv, simulated for the docs' examples: simulate_tables.py FOLDER"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

WEST, SOUTH = 300_000, 3_380_000


def lognormal_field(points: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A skewed field whose range is 1 in the points' units."""
    correlation = 0.9 * np.exp(-cdist(points, points)) + 0.1 * np.eye(len(points))
    return np.exp(0.6 * np.linalg.cholesky(correlation) @ generator.standard_normal(len(points)))


def composites(generator: np.random.Generator) -> list[tuple]:
    """Vertical holes through a deposit whose layers dip 30 degrees to the east."""
    collars = np.indices((5, 4)).reshape(2, -1).T * 40 + generator.uniform(5, 35, (20, 2)).round()
    rows = [(f"H{number}", x, y, -depth) for number, (x, y) in enumerate(collars) for depth in range(1, 60, 3)]
    sine, cosine = np.sin(np.radians(30)), np.cos(np.radians(30))
    down_along_across = np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]])
    grades = 0.4 * lognormal_field(np.array([row[1:] for row in rows]) @ down_along_across.T / [90, 90, 18], generator)
    placed = [(hole, WEST + x, SOUTH + y, z, f"{grade:.3f}") for (hole, x, y, z), grade in zip(rows, grades)]
    return [("hole", "x", "y", "z", "grade"), *placed]


def planned_holes() -> dict:
    """Holes that could be drilled, straight down or leaning to the west, each with its cost."""
    features = []
    for x in range(WEST + 40, WEST + 200, 40):
        for y in range(SOUTH + 20, SOUTH + 160, 30):
            for lean, cost in ((0, 6000), (35, 7000)):
                line = {"type": "LineString", "coordinates": [[x, y, 0], [x - lean, y, -60]]}
                features.append({"type": "Feature", "properties": {"price": cost}, "geometry": line})
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32640"}}
    return {"type": "FeatureCollection", "crs": crs, "features": features}


def station_series(generator: np.random.Generator) -> list[tuple]:
    """Twelve days at 25 stations."""
    places = generator.uniform(0, 300_000, (25, 2)).round() + np.array([4_200_000, 2_900_000])
    days = [(number, x, y, day) for number, (x, y) in enumerate(places) for day in range(1, 13)]
    levels = 20 * lognormal_field(np.array(days)[:, 1:] / [150_000, 150_000, 3], generator)
    rows = [
        (f"S{number}", x, y, f"2005-01-{day:02}", f"{level:.1f}") for (number, x, y, day), level in zip(days, levels)
    ]
    return [("station", "x", "y", "date", "pm10"), *rows]


def write_tables(folder: Path) -> None:
    generator = np.random.default_rng(1)
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in {"holes.csv": composites(generator), "stations.csv": station_series(generator)}.items():
        with open(folder / name, "w", newline="") as file:
            csv.writer(file).writerows(rows)
    (folder / "planned.geojson").write_text(json.dumps(planned_holes()))


if __name__ == "__main__":
    write_tables(Path(sys.argv[1]))
