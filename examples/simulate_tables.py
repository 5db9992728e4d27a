"""Write holes.csv and stations.csv, two simulated tables for the docs' examples: simulate_tables.py FOLDER"""

import csv
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist


def lognormal_field(points: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A skewed field whose range is 1 in the points' units."""
    correlation = 0.9 * np.exp(-cdist(points, points)) + 0.1 * np.eye(len(points))
    return np.exp(0.6 * np.linalg.cholesky(correlation) @ generator.standard_normal(len(points)))


def write_tables(folder: Path) -> None:
    generator = np.random.default_rng(1)
    collars = generator.uniform(0, 200, (15, 2)).round() + np.array([300_000, 3_380_000])
    holes = [(f"H{number}", x, y, -depth) for number, (x, y) in enumerate(collars) for depth in range(1, 40, 2)]
    grades = 0.3 * lognormal_field(np.array([row[1:] for row in holes]) / [80, 80, 25], generator)
    places = generator.uniform(0, 300_000, (25, 2)).round() + np.array([4_200_000, 2_900_000])
    days = [(number, x, y, day) for number, (x, y) in enumerate(places) for day in range(1, 13)]
    levels = 20 * lognormal_field(np.array(days)[:, 1:] / [150_000, 150_000, 3], generator)
    tables = {
        "holes.csv": [("hole", "x", "y", "z", "grade"), *((*row, f"{grade:.3f}") for row, grade in zip(holes, grades))],
        "stations.csv": [
            ("station", "x", "y", "date", "pm10"),
            *(
                (f"S{number}", x, y, f"2005-01-{day:02}", f"{level:.1f}")
                for (number, x, y, day), level in zip(days, levels)
            ),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with open(folder / name, "w", newline="") as file:
            csv.writer(file).writerows(rows)


if __name__ == "__main__":
    write_tables(Path(sys.argv[1]))
