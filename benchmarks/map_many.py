"""Map many variables on a simulated farm of 60 samples, with outlines and the report: time and peak memory.

Each count of nutrients runs in a process of its own, through QGIS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas
from common import gaussian_field, peak_megabytes, print_table

COUNTS = (2, 10, 30)
SAMPLES = 60
SIDES = (400, 600)


def write_farm(folder: Path, count: int) -> list[str]:
    """Nutrients from symmetric to skewed, each with a minimum that a third of the samples fall short of."""
    generator = np.random.default_rng(1)
    xy = generator.uniform(0, SIDES, (SAMPLES, 2))
    nutrients = {}
    for number in range(count):
        scores = 0.9 * gaussian_field(xy, 150, generator) + 0.4 * generator.standard_normal(SAMPLES)
        nutrients[f"nutrient_{number + 1}"] = (20 * np.exp(0.1 * (1 + number % 10) * scores)).round(2)
    pandas.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **nutrients}).to_csv(folder / "farm.csv", index=False)
    minima = [np.quantile(values, 1 / 3).round(1) for values in nutrients.values()]
    standards = pandas.DataFrame({"variable": list(nutrients), "threshold": minima, "side": "below"})
    standards.to_csv(folder / "standards.csv", index=False)
    return list(nutrients)


def measure(count: int, folder: Path) -> None:
    """Print the seconds, the seconds of CPU and the peak megabytes of a first run in a QGIS that has started."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

    import spvine

    application = QgsApplication([], False, str(folder))
    application.initQgis()
    plugin = spvine.classFactory(None)
    plugin.initProcessing()
    files = {"INPUT": "farm.csv", "STANDARDS": "standards.csv", "OUTPUT": "maps", "SUMMARY": "summary.csv"}
    files |= {"OUTLINES": "outlines.gpkg", "REPORT": "report.html"}
    parameters = {name: str(folder / file) for name, file in files.items()}
    parameters |= {"FIELDS": write_farm(folder, count), "X_FIELD": "x", "Y_FIELD": "y", "CRS": "EPSG:28992"}
    start, cpu_start = time.perf_counter(), time.process_time()
    _, succeeded = plugin.provider.algorithm("mapmany").run(parameters, QgsProcessingContext(), QgsProcessingFeedback())
    assert succeeded
    assert len(list(folder.glob("maps/*.tif"))) == count
    print(time.perf_counter() - start, time.process_time() - cpu_start, peak_megabytes(), flush=True)
    # QGIS may crash as Python takes it apart.
    os._exit(0)


def row_of(count: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output([sys.executable, __file__, "--one", str(count), folder], text=True)
    return [count, *map(float, printed.split()[-3:])]


if sys.argv[1:2] == ["--one"]:
    measure(int(sys.argv[2]), Path(sys.argv[3]))
else:
    print_table(["nutrients", "seconds", "seconds of CPU", "peak MB"], map(row_of, map(int, sys.argv[1:] or COUNTS)))
