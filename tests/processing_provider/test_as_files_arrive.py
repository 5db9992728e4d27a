"""The steps of a newcomer, who leaves the defaults alone and feeds each output to the next dialog."""

import pytest

from support.qgis import layer_of, run

pytestmark = pytest.mark.usefixtures("qgis")


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "composites.gpkg", "composites.shp"])
def test_composites_on_a_local_grid_are_not_taken_for_degrees(tmp_path, output):
    collars = layer_of([None] * 3, "", "None", hole=list("ABC"), x=[5000, 5040, 5010], y=[800, 810, 850], z=[90] * 3)
    tops = [*range(5)] * 3
    assays = {"hole": list("AAAAABBBBBCCCCC"), "from": tops, "to": [top + 1 for top in tops], "cu": range(1, 16)}
    tables = {"COLLARS": collars, "INTERVALS": layer_of([None] * 15, "", "None", **assays)}
    composites = run("composite", **tables, FIELDS=["cu"], OUTPUT=tmp_path / output if "." in output else output)
    fit = {"INPUT": composites["OUTPUT"], "FIELD": "cu", "USE_Z": True, "METHOD": "gaussian"}
    assert run("fit", **fit, OUTPUT=tmp_path / "cu.json")["SAMPLES_USED"] == 15
