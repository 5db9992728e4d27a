"""pip installs the package from a wheel and from a git URL, into a clean environment without QGIS."""

import os
import re
import shutil
import subprocess

from support.fields import ROOT

CHECK = """
import importlib.util, rasterio, spvine
assert importlib.util.find_spec("qgis") is None and "site-packages" in spvine.__file__
with rasterio.open("zinc.tif") as raster:
    print(raster.descriptions[0], round(float(raster.read(1, masked=True).mean()), -2))
"""


def test_both_ways_run_the_main_job_of_the_docs(tmp_path):
    source, work, python = tmp_path / "any name", tmp_path / "work", tmp_path / "clean/bin/python"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "output", "__pycache__", "*.egg-info")
    )
    shutil.copytree(ROOT / "examples", work / "examples")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PROJ", "GDAL"))}

    def call(*command, cwd=work):
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test"],
    ):
        call("git", *step, cwd=source)
    call("/usr/bin/python3", "-m", "venv", tmp_path / "clean")
    call(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    main_job, *more = re.findall(r"```python\n(.*?)```", (ROOT / "docs/how-to/python.md").read_text(), re.DOTALL)
    for origin, script in (
        (next(tmp_path.glob("spvine-*.whl")), main_job + "".join(more)),
        (f"git+{source.as_uri()}", main_job),
    ):
        call(python, "-m", "pip", "install", "--no-compile", origin)
        assert call(python, "-c", script + CHECK).splitlines()[-1] == "mean 400.0"
        call(python, "-m", "pip", "uninstall", "--yes", "spvine")
        (work / "zinc.tif").unlink()
