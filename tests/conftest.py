"""Makes the checkout importable as `spvine`, whatever its folder is called, and starts a real QGIS on demand."""

import atexit
import gc
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PLUGINS = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, PLUGINS, ignore_errors=True)
if sys.platform == "win32":
    # There a link takes an administrator's rights.
    shutil.copytree(ROOT, PLUGINS / "spvine", ignore=shutil.ignore_patterns(".*", "tests", "docs", "output"))
else:
    (PLUGINS / "spvine").symlink_to(ROOT)
sys.path.insert(0, str(PLUGINS))
# Processing is there on Debian. Any other QGIS names its own in PYTHONPATH, which comes first.
sys.path.append("/usr/share/qgis/python/plugins")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_alive = []
IMPORTS_QGIS = re.compile(r"^(from|import) (qgis|osgeo|support\.qgis)\b", re.MULTILINE)
# These files take long, so they start first, and the workers end together on short ones.
LONG_FILES = (
    "test_install.py",
    "test_docs.py",
    "test_every_model.py",
    "test_desktop.py",
    "test_qgis_process.py",
    "test_both_front_ends.py",
    "test_signatures.py",
    "test_validation.py",
    "test_simulation.py",
)


def pytest_addoption(parser):
    parser.addoption("--without-qgis", action="store_true", help="leave out the tests that need QGIS")


def pytest_configure():
    """Give each worker its own share of the cores. Otherwise the jobs' threads only take turns with those of others."""
    if "PYTEST_XDIST_WORKER" in os.environ and hasattr(os, "sched_setaffinity"):
        worker = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
        workers = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, cores[worker::workers] or cores)


def pytest_ignore_collect(collection_path, config):
    if config.getoption("--without-qgis") and collection_path.suffix == ".py":
        return True if IMPORTS_QGIS.search(collection_path.read_text("utf-8")) else None
    return None


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONG_FILES)


def pytest_collection_finish():
    # The imported modules stay to the end, and each full collection of garbage would go through them all again.
    gc.freeze()


def pytest_sessionfinish():
    gc.unfreeze()


@pytest.fixture(scope="session")
def qgis(pytestconfig):
    if pytestconfig.getoption("--without-qgis"):
        pytest.skip("needs QGIS")
    from qgis.core import QgsApplication

    application = QgsApplication([], False, str(PLUGINS / "profile"))
    application.initQgis()
    from processing.core.Processing import Processing

    import spvine

    Processing.initialize()
    plugin = spvine.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    return application


@pytest.fixture(scope="session")
def zinc_model(qgis, tmp_path_factory):
    from support.qgis import MEUSE, run

    return run("fit", INPUT=MEUSE, FIELD="zinc", OUTPUT=tmp_path_factory.mktemp("model") / "zinc.json")["OUTPUT"]
