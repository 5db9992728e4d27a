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
    "standalone": {"core", "numpy", "pandas", "geopandas", "pyproj", "rasterio", "shapely", "contourpy"},
}


# The folders of core. Each imports only from the rows below its own.
CORE_ROWS = [
    {"jobs"},
    {"report"},
    {"validation", "simulation", "design"},
    {"mapping", "methods", "events", "drilling"},
    {"input"},
    {"model"},
    {"margins"},
    {"dependence"},
    {"copulas"},
    {"geometry"},
    {"support"},
]
# What the jobs that are written against the seam may know of the methods: validation fits its baselines.
SEAM = {"mapping": set(), "simulation": set(), "design": set(), "validation": {("core", "methods", "kriging")}}
# What a front end may know of the core beside its jobs: tools, tables and rasters, and a model's choices and file.
FOLDERS_FOR_FRONT_ENDS = {"jobs", "geometry", "input", "support"}
FILES_FOR_FRONT_ENDS = {"mapping.store", "methods.model_file", "model.model", "model.settings", "model.statistics"}
# Steps in those folders that only a job may take.
STEPS_OF_JOBS = {"Outputs", "clean_samples", "open_executor", "read_values", "statistics_at", "typed_statistics"}


def nodes_of(folder):
    for file in (ROOT / folder).rglob("*.py"):
        yield from ((file, node) for node in ast.walk(ast.parse(file.read_text(), feature_version=(3, 9))))


def source_of(folder):
    return "".join(file.read_text() for file in (ROOT / folder).rglob("*.py"))


def imports_of(folder):
    """Every module that a folder imports, as a tuple of names. Relative ones start at the project's root."""
    for file, node in nodes_of(folder):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = file.relative_to(ROOT).parts[:-1]
            base = package[: len(package) - node.level + 1] if node.level else ()
            modules = [node.module] if node.module else [alias.name for alias in node.names]
            yield from ((*base, *module.split(".")) for module in modules)


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_run_one_way(folder):
    used = {module[0] for module in imports_of(folder)}
    assert "numpy" in used
    assert used - set(sys.stdlib_module_names) - {folder} <= ALLOWED[folder]
    assert not used & {"multiprocessing", "pickle", "subprocess"}


def test_every_file_of_the_core_lies_in_a_listed_folder():
    entries = {file.relative_to(ROOT / "core").parts[0] for file in (ROOT / "core").rglob("*.py")}
    assert entries == {"__init__.py"}.union(*CORE_ROWS)


@pytest.mark.parametrize("folder", sorted(set().union(*CORE_ROWS)))
def test_a_folder_of_the_core_imports_only_from_rows_below(folder):
    row = next(index for index, folders in enumerate(CORE_ROWS) if folder in folders)
    used = {module[1] for module in imports_of(f"core/{folder}") if module[0] == "core"}
    assert used
    assert used <= {folder}.union(*CORE_ROWS[row + 1 :])


@pytest.mark.parametrize("folder", SEAM)
def test_the_jobs_never_ask_for_the_method(folder):
    methods = {module for module in imports_of(f"core/{folder}") if module[:2] == ("core", "methods")}
    attributes = {node.attr for _, node in nodes_of(f"core/{folder}") if isinstance(node, ast.Attribute)}
    assert methods == SEAM[folder]
    assert not attributes & {"method", "published", "transform", "members", "first_tree"}


@pytest.mark.parametrize("folder", ["processing_provider", "standalone"])
def test_a_front_end_leaves_the_steps_to_the_jobs(folder):
    used = {module[1:] for module in imports_of(folder) if module[0] == "core"}
    names = {node.name for _, node in nodes_of(folder) if isinstance(node, ast.alias)}
    assert {".".join(module) for module in used if module[0] not in FOLDERS_FOR_FRONT_ENDS} <= FILES_FOR_FRONT_ENDS
    assert not names & STEPS_OF_JOBS


def test_each_algorithm_has_a_job_that_both_front_ends_run():
    requests = re.findall(r"read_request\((\w+)\)", source_of("processing_provider"))
    algorithms = [file for file in (ROOT / "processing_provider/algorithms").glob("*.py") if file.stem != "__init__"]
    assert len(set(requests)) == len(algorithms)
    assert set(re.findall(r"read_request\((?:job\.)?(\w+)\)", source_of("standalone"))) == set(requests)
    assert set(requests) <= set(re.findall(r"class (\w+)", source_of("core/jobs")))


def test_the_tests_of_the_core_mirror_its_folders():
    tests = ROOT / "tests/core"
    folders = {file.parent.relative_to(tests) for file in tests.rglob("test_*.py")}
    assert Path(".") not in folders
    assert [folder for folder in folders if not (ROOT / "core" / folder).is_dir()] == []


def test_importing_spvine_imports_nothing_heavy():
    script = "import sys, spvine; print(*sys.modules); spvine.fit; print(*sys.modules)"
    before, after = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(spvine.__file__).parents[1], text=True
    ).splitlines()
    assert not set(before.split()) & {"qgis", "numpy", "geopandas", "rasterio", "shapely", "pyproj"}
    assert "geopandas" in after.split()
    assert not set(after.split()) & {"qgis", "distributed"}


def test_the_wheel_lists_every_package_of_the_core():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        ".".join(["spvine", *file.parent.relative_to(ROOT).parts])
        for folder in ("core", "standalone")
        for file in (ROOT / folder).rglob("__init__.py")
    ]
    assert set(listed) == {"spvine", *found}


def test_qt_is_used_as_qt_6_needs():
    source = source_of("processing_provider") + source_of("ui")
    unscoped_enums = re.findall(
        r"\b(?:Qt|QHeaderView|QAbstractItemView|QgsFeatureSink|QgsVectorFileWriter|QgsProcessing)\.[A-Z][a-z]\w+\b(?![.(])",
        source,
    )
    assert "Qt.AlignmentFlag." in source
    assert unscoped_enums == []
    assert not re.search(r"PyQt[56]|\.exec_\(", source)
