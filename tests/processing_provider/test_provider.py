import subprocess
import sys

import pytest
from qgis.core import QgsApplication

from spvine.processing_provider.compatibility import ADVANCED
from support.fields import ROOT
from support.qgis import MEUSE
from support.released import algorithms, interface

pytestmark = pytest.mark.usefixtures("qgis")
PROMISED = ROOT / "tests/samples/interface.txt"
SHOWN_AT_FIRST = {
    "composite": "COLLARS SURVEYS INTERVALS FIELDS LENGTH DOMAIN_FIELD CRS",
    "crossvalidate": "MODEL SCHEME TARGETS MASK",
    "designevents": "INPUT FIELDS RETURN_PERIOD APPROACH",
    "dropstations": "MODEL COUNT CRITERION THRESHOLD KEEP_NAMES NEW_COUNT MASK COVARIATE_RASTERS Z_LEVELS",
    "fit": (
        "INPUT FIELD USE_Z Z_FIELD TIME_FIELD STATION_FIELD COVARIATE_RASTERS COVARIATE_FIELDS DOMAINS DOMAIN_FIELD"
    ),
    "fitmultivariate": "INPUT FIELDS USE_Z Z_FIELD TIME_FIELD STATION_FIELD",
    "interpolate": (
        "MODEL THRESHOLDS MASK PIXEL_SIZE COVARIATE_RASTERS Z_LEVELS SURFACE TIMES BLOCK_POINTS BLOCK_STATISTICS"
    ),
    "mapmany": (
        "INPUT FIELDS FIELD VARIABLE_FIELD UNIT_FIELD TIME_FIELD STATION_FIELD LOCATIONS STANDARDS MASK "
        "COVARIATE_RASTERS DOMAINS"
    ),
    "predict": "MODEL INPUT THRESHOLDS QUANTILES COVARIATE_RASTERS",
    "propose": "MODEL COUNT CRITERION THRESHOLD MASK CANDIDATES COVARIATE_RASTERS Z_LEVELS SURFACE",
    "quickmap": "INPUT FIELD THRESHOLDS MASK PIXEL_SIZE COVARIATE_RASTERS TIME_FIELD Z_FIELD Z_LEVELS",
    "simulate": (
        "MODEL REALISATIONS THRESHOLDS ZONES MASK PIXEL_SIZE COVARIATE_RASTERS Z_LEVELS SURFACE CUTOFFS DENSITY "
        "BLOCK_SIZE"
    ),
}
PUBLISHED = (
    "SPATIAL_TREES TRUNCATION CLASSES CUTOFF CLASS_EDGES MERGE_CLASSES TIME_LAGS TREND_FORM SELECTION FAMILIES "
    "TAU_CURVE"
)
TOPICS = [
    "X_FIELD Y_FIELD CRS",
    "USE_Z Z_FIELD TIME_FIELD STATION_FIELD LOCATIONS LOCATION_FIELD",
    "VARIABLE_FIELD VARIABLE VARIABLES GROUP_FIELD",
    "UNIT_FIELD UNIT",
    "DETECTION_LIMIT LIMIT_FIELD QUALIFIER_FIELD QUALIFIER_MEANS NEGATIVE_IS_LIMIT",
    "NODATA_VALUE NODATA_VALUES",
    "COVARIATE_FIELDS CLASS_COVARIATES DOMAINS DOMAIN_FIELD",
    "BACKGROUND METHOD LOWER_BOUND UPPER_BOUND NEIGHBOURS SECTORS ANISOTROPY AZIMUTH RATIO DIP TREND DECLUSTER",
    "PIXEL_SIZE EXTENT TEMPLATE TARGET_CRS Z_LEVELS SURFACE TIMES CLIP",
    "QUANTILES OUTLINE_PROBABILITIES MIN_AREA",
    "TITLE SEED THREADS SCHEDULER",
    PUBLISHED,
]


def test_everything_released_is_still_there():
    promised = set(PROMISED.read_text().splitlines())
    assert len(promised) > 200
    assert promised <= set(interface())


def test_every_algorithm_and_parameter_has_help():
    for algorithm in algorithms():
        assert len(algorithm.shortHelpString()) > 150
        without_help = [each.name() for each in algorithm.parameterDefinitions() if len(each.help()) < 15]
        assert without_help == []


def inputs_of(name, advanced):
    definitions = QgsApplication.processingRegistry().algorithmById(f"spvine:{name}").parameterDefinitions()
    return [each for each in definitions if not each.isDestination() and bool(each.flags() & ADVANCED) == advanced]


def test_a_dialog_opens_on_what_its_job_needs():
    shown = {each.name(): [own.name() for own in inputs_of(each.name(), advanced=False)] for each in algorithms()}
    assert shown == {name: needed.split() for name, needed in SHOWN_AT_FIRST.items()}
    assert max(map(len, shown.values())) <= 12


def test_the_advanced_parameters_go_by_topic():
    for algorithm in algorithms():
        names = [each.name() for each in inputs_of(algorithm.name(), advanced=True)]
        topics = [number for name in names for number, topic in enumerate(TOPICS) if name in topic.split()]
        # Composite reads three tables, and goes through them one by one.
        assert topics == sorted(topics) or algorithm.name() == "composite", algorithm.name()
    for name in ("quickmap", "mapmany", "fit", "fitmultivariate"):
        assert inputs_of(name, advanced=True)[0].name() == "X_FIELD"


def test_the_published_methods_settings_come_last_and_say_whose_they_are():
    advanced = inputs_of("fit", advanced=True)
    marked = [each for each in advanced if each.description().startswith("Published methods only: ")]
    assert [each.name() for each in marked] == PUBLISHED.split() == [each.name() for each in advanced[-len(marked) :]]
    assert all(each.help().startswith("For METHOD classic") for each in marked)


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
sys.path[:] = {sys.path!r}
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
