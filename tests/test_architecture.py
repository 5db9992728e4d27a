import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
import tomllib

import spvine
from support.fields import ROOT

NUMERICS = {"numpy", "scipy"}
# What each folder may import, besides itself and the standard library.
ALLOWED = {
    "core": NUMERICS | {"matplotlib", "distributed"},
    "processing_provider": {"core", "numpy", "qgis", "osgeo"},
    "ui": {"core", "processing_provider", "numpy", "qgis", "processing"},
    "standalone": {"core", "numpy", "pandas", "geopandas", "pyproj", "rasterio", "shapely"},
}


def imports_of(file):
    """The top-level name of everything that a file imports; for a relative import, the project's folder."""
    package = file.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text(), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (*base, *(node.module.split(".") if node.module else ()))[:1]


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_run_one_way(folder):
    used = {name for file in (ROOT / folder).rglob("*.py") for name in imports_of(file)}
    assert "numpy" in used and used - set(sys.stdlib_module_names) - {folder} <= ALLOWED[folder]
    assert not used & {"multiprocessing", "pickle", "subprocess"}


def test_importing_spvine_imports_nothing_heavy():
    script = "import sys, spvine; print(*sys.modules); spvine.fit; print(*sys.modules)"
    before, after = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(spvine.__file__).parents[1], text=True
    ).splitlines()
    assert not set(before.split()) & {"qgis", "numpy", "geopandas", "rasterio", "shapely", "pyproj"}
    assert "geopandas" in after.split() and not set(after.split()) & {"qgis", "distributed"}


def test_the_wheel_lists_every_package_of_the_core():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        ".".join(["spvine", *file.parent.relative_to(ROOT).parts])
        for folder in ("core", "standalone")
        for file in (ROOT / folder).rglob("__init__.py")
    ]
    assert set(listed) == {"spvine", *found}


def test_qt_is_used_as_qt_6_needs():
    source = "".join(
        file.read_text() for folder in ("processing_provider", "ui") for file in (ROOT / folder).rglob("*.py")
    )
    unscoped_enums = re.findall(
        r"\b(?:Qt|QHeaderView|QAbstractItemView|QgsFeatureSink|QgsVectorFileWriter|QgsProcessing)\.[A-Z][a-z]\w+\b(?![.(])",
        source,
    )
    assert "Qt.AlignmentFlag." in source and unscoped_enums == [] and not re.search(r"PyQt[56]|\.exec_\(", source)
