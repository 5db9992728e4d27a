"""Loading compiled libraries from a thread that Python does not own."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

SCIPY = ("scipy.interpolate", "scipy.ndimage", "scipy.optimize", "scipy.spatial", "scipy.stats")
MATPLOTLIB = ("matplotlib.figure", "matplotlib.backends.backend_agg")
# Only matplotlib 3.6 and later need it.
CONTOURPY = ("contourpy",)


def load_failure(modules: tuple[str, ...]) -> str:
    """Import the modules, in a thread that then ends. Returns why one cannot be loaded, or nothing.

    pybind11 remembers the Python state of the thread that first imports it. QGIS frees that state after each
    background task but keeps the thread, so a later task on it would crash QGIS.
    """
    wanted = [name for name in modules if sys.modules.get(name) is None]
    if not wanted:
        return ""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(_import_all, wanted).result()


def _import_all(names: list[str]) -> str:
    for name in names:
        try:
            import_module(name)
        # A library that was built for another system or another numpy can fail in any way.
        except Exception as error:
            return f"{type(error).__name__}: {str(error)[:300]}"
    return ""
