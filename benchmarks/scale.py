"""Time and peak memory at the usual size and at 10 and 100 times it, each in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import peak_megabytes, print_table, skewed_samples, timed

import spvine


def measure(job: str, size: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if job == "fit":
            samples = skewed_samples(size)
            seconds = timed(
                lambda: spvine.save_model(spvine.fit(samples, "value", progress=False), Path(folder, "model.json"))
            )[1]
        elif job == "simulate":
            model = spvine.fit(skewed_samples(300), "value", progress=False)
            grid = spvine.GridOptions(pixel_size=10, extent=(0, 0, 1000, 1000))
            files = {"summary": Path(folder, "summary.tif"), "tonnage": Path(folder, "tonnage.csv")}
            stack = Path(folder, "stack.tif")
            seconds = timed(lambda: spvine.simulate(model, stack, grid, realisations=size, **files, progress=False))[1]
        else:
            model = spvine.fit(skewed_samples(1000), "value", neighbours=16, progress=False)
            grid = spvine.GridOptions(pixel_size=1000 / size**0.5, extent=(0, 0, 1000, 1000))
            seconds = timed(lambda: spvine.interpolate(model, Path(folder, "map.tif"), grid, progress=False))[1]
        print(seconds, peak_megabytes(), sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6)


def in_own_process(job: str, size: int) -> list[float]:
    return list(map(float, subprocess.check_output([sys.executable, __file__, job, str(size)]).split()))


if len(sys.argv) > 1:
    measure(sys.argv[1], int(sys.argv[2]))
else:
    for job, unit, sizes in (
        ("fit", "Samples", (2_000, 20_000, 200_000)),
        ("map", "Cells", (250_000, 2_500_000, 25_000_000)),
        ("simulate", "Realisations", (20, 200, 2_000)),
    ):
        print_table([unit, "Seconds", "Peak MB", "File MB"], ((size, *in_own_process(job, size)) for size in sizes))
