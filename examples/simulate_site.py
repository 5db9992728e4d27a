"""Write the site_* files of the examples, a simulated fuel spill that is shrinking: simulate_site.py FOLDER"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

WEST, SOUTH = 500_000, 5_700_000
ROUNDS = {"2022-05-10": 1.0, "2022-11-15": 0.78, "2023-05-16": 0.6, "2023-11-14": 0.46, "2024-05-14": 0.35}
STANDARDS = [
    ("variable", "threshold", "unit", "side"),
    ("Benzene", 0.01, "mg/L", "above"),
    ("Dissolved oxygen", 2, "mg/L", "below"),
    ("1,2-Dichloroethane", 3, "µg/L", "above"),
]
BOUNDARY = [(0, 10), (150, 0), (200, 30), (200, 110), (60, 120), (0, 90), (0, 10)]


def plume(xy: np.ndarray) -> np.ndarray:
    """1 at the source, from which it trails to the east."""
    along, across = (xy - (60, 60)).T
    return np.exp(-((along / np.where(along > 0, 45, 18)) ** 2) - (across / 16) ** 2)


def results(xy: np.ndarray, generator: np.random.Generator) -> list[tuple]:
    """As a laboratory sends them: the first round has other units and spellings."""
    rows = [("Well", "Date", "Analyte", "Result", "Unit")]
    for date, strength in ROUNDS.items():
        benzene = (0.6 + 900 * strength * plume(xy)) * generator.lognormal(0, 0.35, len(xy))
        oxygen = (0.8 + 6 * (1 - plume(xy) ** (0.25 / strength**0.5))) * generator.lognormal(0, 0.12, len(xy))
        is_first = strength == 1
        name, unit, factor = ("BENZENE", "mg/l", 1e-3) if is_first else ("Benzene", "µg/L", 1)
        for number in range(len(xy)):
            well = f"MW {number + 1}" if is_first else f"MW{number + 1}"
            result = f"{benzene[number] * factor:.3g}" if benzene[number] >= 0.5 else f"<{0.5 * factor:g}"
            rows.append((well, date, name, result, unit))
            rows.append((well, date, "Dissolved oxygen", f"{oxygen[number]:.1f}", "mg/L"))
            rows.append((well, date, "1,2-Dichloroethane", "<1", "µg/L"))
    return rows


def write_site(folder: Path) -> None:
    generator = np.random.default_rng(1)
    lattice = np.indices((6, 4)).reshape(2, -1).T * (33, 26) + (15, 21) + generator.uniform(-6, 6, (24, 2))
    xy = np.vstack([lattice, [(60, 60), (78, 62), (98, 58), (125, 61)]]).round()
    wells = [(f"MW{number + 1}", WEST + int(x), SOUTH + int(y)) for number, (x, y) in enumerate(xy)]
    wells.insert(0, ("Well", "Easting", "Northing"))
    tables = {"results": results(xy, generator), "wells": wells, "standards": STANDARDS}
    for name, rows in tables.items():
        with open(folder / f"site_{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    polygon = {"type": "Polygon", "coordinates": [[(WEST + x, SOUTH + y) for x, y in BOUNDARY]]}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    features = [{"type": "Feature", "properties": {}, "geometry": polygon}]
    boundary = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "site_boundary.geojson").write_text(json.dumps(boundary) + "\n")


if __name__ == "__main__":
    write_site(Path(sys.argv[1]))
