"""A running QGIS with the plugin's algorithms, for the benchmarks that time them."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

os.environ["QT_QPA_PLATFORM"] = "offscreen"
sys.path.append("/usr/share/qgis/python/plugins")

from qgis.core import QgsApplication

import spvine

# QGIS crashes if its application is collected before the process ends.
_KEPT = []


@contextmanager
def running_qgis() -> Iterator[tuple[Callable[..., Any], str]]:
    """`processing.run`, and a folder for its outputs."""
    with tempfile.TemporaryDirectory() as folder:
        application = QgsApplication([], False, folder)
        application.initQgis()
        import processing
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = spvine.classFactory(None)
        plugin.initProcessing()
        _KEPT.extend([application, plugin])
        yield processing.run, folder
