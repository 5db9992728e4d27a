"""Quick map of Meuse with its report, in a QGIS that is already running."""

import time
from pathlib import Path

from in_qgis import running_qgis

RUNS = 5

with running_qgis() as (run_algorithm, folder):
    samples = str(Path(__file__).parents[1] / "examples/meuse.geojson")
    seconds, cpu_seconds = [], []
    for run in range(RUNS):
        outputs = {"OUTPUT": f"{folder}/{run}.tif", "REPORT": f"{folder}/{run}.html"}
        start, cpu_start = time.perf_counter(), time.process_time()
        run_algorithm("spvine:quickmap", {"INPUT": samples, "FIELD": "zinc", **outputs})
        seconds.append(time.perf_counter() - start)
        cpu_seconds.append(time.process_time() - cpu_start)
print(f"The first run, which loads scipy and matplotlib, takes {seconds[0]:.1f} s.")
print(f"Later runs take {min(seconds[1:]):.1f} to {max(seconds[1:]):.1f} s.")
print(f"Over all threads, the first uses {cpu_seconds[0]:.1f} s of CPU, and later ones {min(cpu_seconds[1:]):.1f} s.")
