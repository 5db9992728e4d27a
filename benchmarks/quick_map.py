"""Quick map of Meuse with its report, in a QGIS that is already running."""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"
sys.path.append("/usr/share/qgis/python/plugins")

from qgis.core import QgsApplication

import spvine

RUNS = 5

with tempfile.TemporaryDirectory() as folder:
    application = QgsApplication([], False, folder)
    application.initQgis()
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = spvine.classFactory(None)
    plugin.initProcessing()
    samples = str(Path(__file__).parents[1] / "examples/meuse.geojson")
    seconds, cpu_seconds = [], []
    for run in range(RUNS):
        outputs = {"OUTPUT": f"{folder}/{run}.tif", "REPORT": f"{folder}/{run}.html"}
        start, cpu_start = time.perf_counter(), time.process_time()
        processing.run("spvine:quickmap", {"INPUT": samples, "FIELD": "zinc", **outputs})
        seconds.append(time.perf_counter() - start)
        cpu_seconds.append(time.process_time() - cpu_start)
print(f"The first run, which loads scipy and matplotlib, takes {seconds[0]:.1f} s.")
print(f"Later runs take {min(seconds[1:]):.1f} to {max(seconds[1:]):.1f} s.")
print(f"Over all threads, the first uses {cpu_seconds[0]:.1f} s of CPU, and later ones {min(cpu_seconds[1:]):.1f} s.")
