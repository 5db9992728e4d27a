"""Write a deposit's tables and a table of stations, simulated for the docs' examples: simulate_tables.py FOLDER"""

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


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The height of a hillside, east and north of the deposit's corner."""
    return 492 + x / 12 + 3 * np.sin(y / 40)


def ground_raster() -> str:
    """That as an ASCII grid of 5 m cells."""
    x, y = np.meshgrid(np.arange(-17.5, 220, 5), np.arange(177.5, -20, -5))
    header = f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcorner {WEST - 20}\nyllcorner {SOUTH - 20}\ncellsize 5\n"
    return header + "".join(" ".join(f"{height:.2f}" for height in row) + "\n" for row in ground(x, y))


def drill_hole_tables(generator: np.random.Generator) -> dict[str, list[tuple]]:
    """Holes that lean to the west and flatten, through layers that dip 30 degrees to the east.

    Rich skarn lies on poor granite, and the top 4 m are not assayed.
    """
    collars, surveys, intervals, middles = [], [], [], []
    places = np.indices((4, 4)).reshape(2, -1).T * [28, 36] + [25, 10] + generator.uniform(0, 16, (16, 2)).round()
    for number, (x, y) in enumerate(places, 1):
        hole, z = f"DH{number:02}", round(float(ground(x, y)), 1)
        collars.append((hole, WEST + x, SOUTH + y, z))
        surveys += [(hole, depth, 270, -75 + depth / 10) for depth in (0, 30, 60)]
        depths = np.concatenate([[0, 4], 4 + np.cumsum(generator.choice([1.5, 2, 2.5], 28))])
        for start, end in zip(depths, depths[1:]):
            along = (start + end) / 2
            # The chord of an arc has the dip of its middle.
            dip = np.radians(75 - along / 20)
            intervals.append((hole, start, end))
            middles.append((x - along * np.cos(dip), y, z - along * np.sin(dip)))
    sine, cosine = np.sin(np.radians(30)), np.cos(np.radians(30))
    layered = (np.array(middles) - [70, 0, 462]) @ np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]]).T
    is_skarn = layered[:, 2] > 0
    grades = np.where(is_skarn, 0.5, 0.12) * lognormal_field(layered / [90, 90, 18], generator)
    assays = [
        (*interval, "skarn" if skarn else "granite", f"{grade:.3f}" if interval[1] else "")
        for interval, skarn, grade in zip(intervals, is_skarn, grades)
    ]
    # One row was lost, and one hole never reached the table of collars.
    assays = [*assays[:40], *assays[41:], ("DH17", 0, 2, "skarn", "0.412")]
    return {
        "collars.csv": [("HoleID", "Easting", "Northing", "RL"), *collars],
        "surveys.csv": [("HoleID", "Depth", "Azimuth", "Dip"), *surveys],
        "assays.csv": [("HoleID", "From", "To", "Rock", "Cu"), *assays],
    }


def planned_holes() -> dict:
    """Holes that could be drilled, straight down or leaning to the west, each with its cost."""
    features = []
    for x in range(40, 160, 35):
        for y in range(20, 160, 40):
            for lean, cost in ((0, 6000), (35, 7000)):
                z = round(float(ground(x, y)), 1)
                ends = [[WEST + x, SOUTH + y, z], [WEST + x - lean, SOUTH + y, z - 60]]
                line = {"type": "LineString", "coordinates": ends}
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
    for name, rows in (drill_hole_tables(generator) | {"stations.csv": station_series(generator)}).items():
        with open(folder / name, "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    (folder / "ground.asc").write_text(ground_raster())
    (folder / "planned.geojson").write_text(json.dumps(planned_holes()))


if __name__ == "__main__":
    write_tables(Path(sys.argv[1]))
