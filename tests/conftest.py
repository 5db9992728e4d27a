"""Makes the checkout importable as `spvine`, whatever its folder is called, and starts a real QGIS on demand."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

PLUGINS = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, PLUGINS, ignore_errors=True)
(PLUGINS / "spvine").symlink_to(Path(__file__).resolve().parents[1])
sys.path[:0] = [str(PLUGINS), "/usr/share/qgis/python/plugins"]
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_alive = []


@pytest.fixture(scope="session")
def qgis():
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
