"""A paper's model from the dialog's parameters, and the figures that the papers report."""

import geopandas
import numpy as np
import pytest

import spvine
from support.qgis import MEUSE, Log, columns_of, run

pytestmark = pytest.mark.usefixtures("qgis")


def test_the_settings_reach_the_model_and_the_report_has_the_papers_figures(tmp_path):
    settings = {"METHOD": "classic", "MARGIN": "gev", "TREND": "linear", "TREND_FORM": "additive", "ANISOTROPY": "none"}
    log = Log()
    files = {"OUTPUT": tmp_path / "m.json", "REPORT": tmp_path / "r.html"}
    run("fit", log, INPUT=MEUSE, FIELD="zinc", **settings, CLASS_EDGES="0, 140, 210:560:175", **files)
    model = spvine.load_model(files["OUTPUT"])
    options = {name.lower(): value for name, value in settings.items()}
    same = spvine.fit(
        geopandas.read_file(MEUSE), "zinc", **options, class_edges=[0, 140, 210, 385, 560], progress=False
    )
    assert model.settings == same.settings
    assert model.describe() == same.describe()
    assert "plus a linear trend" in log.text
    assert "over 155 neighbourhoods; AIC" in log.text
    page = files["REPORT"].read_text()
    assert "Anderson-Darling test of the gev margin" in page
    assert "Kolmogorov-Smirnov tests" in page
    assert "optimistic about the evidence" in page


def test_the_correlation_and_the_mape_are_those_of_the_validation_points(zinc_model):
    results = run("crossvalidate", MODEL=zinc_model, OUTPUT="memory:")
    points = columns_of(results["OUTPUT"])
    assert results["CORRELATION"] == pytest.approx(np.corrcoef(points["observed"], points["q50"])[0, 1])
    assert results["MAPE"] == pytest.approx(np.mean(np.abs(points["q50"] - points["observed"]) / points["observed"]))
