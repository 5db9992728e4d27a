import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from spvine.processing_provider.compatibility import ADVANCED
from support.fields import ROOT
from support.qgis import MEUSE
from support.released import algorithms, interface

pytestmark = pytest.mark.usefixtures("qgis")
PROMISED = ROOT / "tests/samples/interface.txt"


def test_everything_released_is_still_there():
    promised = set(PROMISED.read_text().splitlines())
    assert len(promised) > 200
    assert promised <= set(interface())


def test_every_algorithm_and_parameter_has_help_and_the_dialogs_are_short():
    for algorithm in algorithms():
        parameters = algorithm.parameterDefinitions()
        assert len(algorithm.shortHelpString()) > 150
        without_help = [parameter.name() for parameter in parameters if len(parameter.help()) < 15]
        assert without_help == []
        inputs = [parameter for parameter in parameters if not parameter.isDestination()]
        shown_at_first = [parameter for parameter in inputs if not parameter.flags() & ADVANCED]
        assert len(shown_at_first) <= 7


def run_without(package, folder, error=None):
    """Fit in a QGIS whose Python lacks the package, or has one whose compiled parts raise the error."""
    script = f"""
import sys
class Broken:
    def find_spec(self, name, *_):
        if name.startswith("{package}."):
            raise {error}("Library not loaded")
if {error}:
    sys.meta_path.insert(0, Broken())
else:
    sys.modules["{package}"] = None
sys.path[:0] = [{str(Path(sys.modules["spvine"].__file__).parents[1])!r}, "/usr/share/qgis/python/plugins"]
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False)
application.initQgis()
import spvine
plugin = spvine.classFactory(None)
plugin.initProcessing()
feedback = QgsProcessingFeedback()
parameters = dict(INPUT={MEUSE!r}, FIELD="zinc", METHOD="gaussian", OUTPUT="m.json", REPORT="r.html")
plugin.provider.algorithm("fit").run(parameters, QgsProcessingContext(), feedback)
print(len(plugin.provider.algorithms()), feedback.textLog(), flush=True)
"""
    return subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.parametrize("error", [None, "ImportError", "ValueError"])
def test_without_a_working_scipy_the_provider_loads_and_a_run_says_how_to_install_it(tmp_path, error):
    output = run_without("scipy", tmp_path, error)
    assert output.startswith("12 spvine needs scipy")
    assert (error or "ModuleNotFoundError") in output
    assert "Traceback" not in output
    assert "macOS" in output
    assert "flatpak run" in output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("error", [None, "ImportError"])
def test_without_a_working_matplotlib_the_report_has_tables_and_a_hint(tmp_path, error):
    run_without("matplotlib", tmp_path, error)
    page = (tmp_path / "r.html").read_text()
    assert page.count("Install matplotlib") == 1
    assert "Ordinary kriging" in page
    assert "<img" not in page


def test_qgis_3_and_4_are_both_offered_only_geotiff():
    provider = QgsApplication.processingRegistry().providerById("spvine")
    assert provider.supportedOutputRasterLayerExtensions() == ["tif", "tiff"]
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]
