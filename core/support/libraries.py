"""Loading compiled libraries from a thread that Python does not own."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from importlib.util import find_spec

SCIPY = ("scipy.interpolate", "scipy.ndimage", "scipy.optimize", "scipy.spatial", "scipy.stats")
MATPLOTLIB = ("matplotlib.figure", "matplotlib.backends.backend_agg", "contourpy")


def preload(modules: tuple[str, ...]) -> None:
    """Import those that are installed, in a thread that then ends.

    pybind11 remembers the Python state of the thread that first imports it. QGIS frees that state after each
    background task but keeps the thread, so a later task on it would crash QGIS.
    """
    wanted = [name for name in modules if name not in sys.modules and find_spec(name.partition(".")[0])]
    if wanted:
        with ThreadPoolExecutor(1) as pool:
            list(pool.map(import_module, wanted))
