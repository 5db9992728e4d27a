"""Outputs in a project: loaded, written again, saved and moved."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsFillSymbol, QgsProject, QgsRasterLayer, QgsVectorLayer

from spvine.processing_provider.presentation import MODEL_PROPERTY
from spvine.ui.project_models import ProjectModels
from spvine.ui.sheets import band_names
from spvine.ui.views import _width_source
from support.fields import gaussian, scatter
from support.qgis import MEUSE, MEUSE_AREA, Log, bands_of, layer_of, refusal, run, write_raster


@pytest.fixture
def project(qgis):
    yield QgsProject.instance()
    QgsProject.instance().clear()


def load(algorithm, **parameters):
    import processing

    given = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    return processing.runAndLoadResults(f"spvine:{algorithm}", {"PIXEL_SIZE": 200, **given}, feedback=Log())


def names_from_top(project):
    return [node.name() for node in project.layerTreeRoot().findLayers()]


def test_a_second_map_into_the_same_file_takes_over_the_layer(project, tmp_path):
    path = tmp_path / "map.tif"
    load("quickmap", INPUT=MEUSE, FIELD="zinc", OUTPUT=path)
    load("quickmap", INPUT=MEUSE, FIELD="cadmium", QUANTILES="0.25,0.75", OUTPUT=path)

    (layer,) = project.mapLayers().values()
    assert layer.name() == "cadmium map"
    assert band_names(layer) == ["mean", "sd", "q25", "q75"]
    assert layer.renderer().classificationMax() < 20
    value, _ = layer.dataProvider().sample(layer.extent().center(), 1)
    assert value < 20
    project.clear()
    assert list(bands_of(path)) == ["mean", "sd", "q25", "q75"]


def test_a_layer_is_renewed_even_if_the_output_is_not_to_load_and_keeps_a_name_of_the_user_s(
    project, zinc_model, tmp_path
):
    import processing
    from processing.tools.dataobjects import createContext

    load("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "map.tif")
    (layer,) = project.mapLayers().values()
    layer.setName("mine")
    width = layer.width()
    parameters = {"MODEL": zinc_model, "PIXEL_SIZE": 100, "OUTPUT": str(tmp_path / "map.tif")}
    processing.run("spvine:interpolate", parameters, context=createContext())
    assert layer.name() == "mine"
    assert layer.width() > 1.8 * width


def test_a_table_that_is_written_again_shows_its_new_rows(project, zinc_model, tmp_path):
    path = tmp_path / "next.gpkg"
    for count in (1, 2):
        load("propose", MODEL=zinc_model, COUNT=count, PIXEL_SIZE=500, OUTPUT=path)
    assert [len(list(layer.getFeatures())) for layer in project.mapLayers().values()] == [2]


def test_proposed_lines_are_drawn_as_lines_with_their_rank(project, zinc_model, tmp_path):
    lines = layer_of(["LineString(179000 330000, 179800 330400)"], kind="LineString")
    load("propose", MODEL=zinc_model, COUNT=1, PIXEL_SIZE=500, CANDIDATES=lines, OUTPUT=tmp_path / "lines.gpkg")
    (layer,) = project.mapLayers().values()
    assert layer.renderer().symbol().symbolLayer(0).layerType() == "SimpleLine"
    assert layer.labeling().settings().fieldName == "rank"


@pytest.mark.parametrize("reach_file", ["a.tif", "z.tif"])
def test_a_map_loads_beneath_the_samples_and_its_reach_but_above_other_rasters(
    project, zinc_model, tmp_path, reach_file
):
    background = write_raster(tmp_path / "photo.tif", np.ones((1, 2, 2)), 178000, 334000, 3000)
    project.addMapLayer(QgsVectorLayer(MEUSE, "hidden points"))
    project.addMapLayer(QgsRasterLayer(background, "photo"))
    project.addMapLayer(QgsVectorLayer(MEUSE, "samples"))
    load("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "map.tif", REACH=tmp_path / reach_file)
    assert names_from_top(project) == ["samples", "zinc reach", "zinc map", "photo", "hidden points"]


def test_a_map_loads_beneath_boundaries_but_above_filled_polygons(project, zinc_model, tmp_path):
    project.addMapLayer(QgsVectorLayer(MEUSE_AREA, "filled"))
    fields = project.addMapLayer(QgsVectorLayer(MEUSE_AREA, "fields"))
    fields.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no"}))
    load("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "map.tif")
    assert names_from_top(project) == ["fields", "zinc map", "filled"]


def test_the_interval_width_has_no_data_where_the_map_has_none_and_moves_with_it(qgis, tmp_path):
    (tmp_path / "here").mkdir()
    low, high = [[1.0, -3.0, np.nan, 2.0]], [[4.0, -1.0, np.nan, 2.0]]
    path = write_raster(tmp_path / "here/a & b.tif", np.array([low, high]), 0, 0, 10)
    source = Path(_width_source(QgsRasterLayer(path), 2, 1))
    shutil.move(tmp_path / "here", tmp_path / "there")
    np.testing.assert_array_equal(bands_of(tmp_path / "there" / source.name)["width"], [[3, 2, np.nan, 0]])


@pytest.fixture
def provider(project):
    provider = QgsApplication.processingRegistry().providerById("spvine")
    models = ProjectModels(project, provider)
    yield provider
    models.remove()


def test_a_project_that_has_moved_finds_its_model(project, provider, tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    load("quickmap", INPUT=MEUSE, FIELD="zinc", OUTPUT=here / "map.tif", OUTPUT_MODEL=here / "models/zinc.json")
    project.write(str(here / "site.qgz"))
    project.clear()
    assert provider.last_model == ""
    shutil.move(here, there)
    project.read(str(there / "site.qgz"))

    (layer,) = project.mapLayers().values()
    assert layer.customProperty(MODEL_PROPERTY) == str(there / "models/zinc.json")
    of_dialog = provider.algorithm("simulate").create()
    assert of_dialog.parameterDefinition("MODEL").guiDefaultValueOverride() == str(there / "models/zinc.json")


def test_temporary_files_are_named_after_the_variable_and_a_lost_model_says_what_to_do(project, provider, tmp_path):
    temporary = {"OUTPUT": "TEMPORARY_OUTPUT", "REPORT": "TEMPORARY_OUTPUT"}
    fitted = run("fit", INPUT=MEUSE, FIELD="lead", METHOD="gaussian", **temporary)
    assert Path(fitted["OUTPUT"]).name == "lead_model.json"
    assert Path(fitted["REPORT"]).name == "lead_model_report.html"

    project.write(str(tmp_path / "site.qgz"))
    Path(fitted["OUTPUT"]).unlink()
    project.read(str(tmp_path / "site.qgz"))
    message = refusal("interpolate", tmp_path, MODEL=provider.last_model, OUTPUT=tmp_path / "map.tif")
    assert "lead_model.json. A temporary one is deleted when QGIS closes" in message


def test_a_plume_opens_on_its_median_in_logarithmic_colours_and_zinc_on_its_mean(project, zinc_model, tmp_path):
    xy = scatter(50)
    samples = layer_of(xy, a=np.exp(3 * gaussian(xy)))
    load("quickmap", INPUT=samples, FIELD="a", PIXEL_SIZE=4, OUTPUT=tmp_path / "m.tif", REPORT=tmp_path / "m.html")
    (layer,) = project.mapLayers().values()
    assert band_names(layer) == ["mean", "sd", "q05", "q50", "q95"]
    assert layer.renderer().band() == 4
    assert "The map shows the median" in layer.metadata().abstract()
    assert layer.metadata().abstract() in (tmp_path / "m.html").read_text()
    shader = layer.renderer().shader().rasterShaderFunction()
    assert all(re.fullmatch(r"[0.]*[1235][0,]*", item.label) for item in shader.colorRampItemList())
    # A linear ramp would give the lower half of the cells nearly one colour.
    low, middle = np.quantile(bands_of(tmp_path / "m.tif")["q50"], [0.05, 0.5])
    assert shader.shade(middle)[2] - shader.shade(low)[2] > 40

    load("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "m.tif")
    assert layer.renderer().band() == 1
    assert layer.metadata().abstract() == ""
    assert layer.renderer().shader().rasterShaderFunction().legendSettings().useContinuousLegend()


def test_realisations_load_turned_off_only_where_they_would_hide_their_model_s_map(project, zinc_model, tmp_path):
    def is_visible(name):
        load("simulate", MODEL=zinc_model, REALISATIONS=1, PIXEL_SIZE=500, OUTPUT=tmp_path / name)
        (layer,) = (each for each in project.mapLayers().values() if each.source().endswith(name))
        return project.layerTreeRoot().findLayer(layer).isVisible()

    assert is_visible("alone.tif")
    load("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "map.tif")
    assert not is_visible("over.tif")
