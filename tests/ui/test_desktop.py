"""A new user's first session, in the real QGIS window. SPVINE_SCREENSHOTS names a folder that keeps its pictures."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from qgis.core import Qgis

from support.fields import ROOT

# QGIS 4.4 finds the dialogs' boxes only through factories. 3.44 can do so too, and thus stands in for it.
STANDS_IN = 34400 <= Qgis.QGIS_VERSION_INT < 40300


def with_factories(archive):
    """Make the plugin in this zip take the path for QGIS 4.4 on any version."""
    with zipfile.ZipFile(archive) as built:
        files = {name: built.read(name) for name in built.namelist()}
    files["spvine/ui/widgets.py"] += b"NEEDS_FACTORIES = True\n"
    with zipfile.ZipFile(archive, "w") as changed:
        for name, content in files.items():
            changed.writestr(name, content)


@pytest.fixture(scope="module", params=["as_built", "as_in_4_4"] if STANDS_IN else ["as_built"])
def path(request):
    return request.param


@pytest.fixture(scope="module")
def seen(tmp_path_factory, path):
    folder = tmp_path_factory.mktemp("desktop")
    subprocess.run([sys.executable, ROOT / "scripts/build_zip.py", folder / "spvine.zip"], check=True)
    if path == "as_in_4_4":
        with_factories(folder / "spvine.zip")
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    # Without these, QGIS would fetch its news feed and the plugin repository's list.
    settings.write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\nplugin_installer\\checkOnStart=false\n[plugin-manager]\nautomatically-check-for-updates=false\n"
    )
    environment = {
        "PATH": "/usr/bin:/bin",
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "SPVINE_SCREENSHOTS": os.environ.get("SPVINE_SCREENSHOTS", ""),
    }
    window = [
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        folder,
        "--code",
        Path(__file__).with_name("first_session.py"),
    ]
    subprocess.run(
        ["timeout", "240", "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24", *window],
        cwd=folder,
        env=environment,
    )
    report = json.loads((folder / "seen.json").read_text())
    assert report["errors"] == []
    return report


def test_the_menu_and_the_example(seen):
    assert seen["menu"][0] == "Quick map…"
    assert seen["menu"][-2:] == ["Load example", "Manual"]
    assert len(seen["menu"]) == 20
    assert seen["example"] == {"Meuse samples": 155, "Meuse study area": 1}
    assert "no spvine map yet" in seen["hint"]


def test_every_dialog_runs_and_its_outputs_load_well_named(seen):
    assert len(seen["dialogs"]) == 12
    assert all(seen["dialogs"].values())
    expected_layers = {
        "zinc map",
        "zinc validation errors",
        "zinc predictions",
        "zinc realisations",
        "zinc proposed samples",
        "Design events",
    }
    assert expected_layers <= set(seen["layers"])
    assert seen["model builder"] == ["fit", "interpolate"]


def test_help_opens_the_installed_manual_at_each_dialog_s_page(seen):
    assert set(seen["help"]) == {f"{name}.html" for name in ("index", *seen["dialogs"])}


def test_one_click_switches_the_view(seen):
    assert seen["exceedance"] == [6, 0, 1]
    assert seen["median"][0] == 4
    band, _, highest = seen["mean"]
    assert band == 1
    assert highest > 1000
    assert seen["width"] == pytest.approx(seen["q95"] - seen["q05"], rel=1e-5)
    assert seen["width outside"] is None


def test_a_click_shows_the_distribution_and_its_neighbours(seen):
    assert f"90% interval: {seen['q05']:.4g} to {seen['q95']:.4g}" in seen["inspector"]
    assert "Probability above 500" in seen["inspector"]
    table_rows, map_lines = seen["neighbours"]
    assert table_rows == map_lines
    assert table_rows >= 16


def test_unloading_leaves_nothing_and_reloading_works(seen):
    assert seen["unloaded"] == [0, 0, 0, 0]
    assert seen["reloaded"] == [1, 1, 1, 12]


def test_a_map_lies_beneath_the_samples_and_a_second_one_replaces_it(seen):
    assert seen["order"] == ["Meuse samples", "Meuse study area", "zinc map"]
    assert seen["after second map"] == ["Meuse samples", "Meuse study area", "cadmium map"]
    assert seen["cadmium's top"] < 20


def test_reports_are_listed_under_their_variable(seen):
    assert seen["reports"][:3] == ["zinc map report", "cadmium map report", "zinc model report"]
    assert "Report" not in seen["reports"]


def test_numbers_keep_their_digits_and_choices_their_words(seen):
    typed, given = seen["typed"]
    assert given == typed
    assert seen["typed in batch"] == typed
    assert seen["typed in a model"] == typed
    assert seen["untouched in a model"] is None
    assert seen["choice"] == "Misclassification at the threshold"


def test_the_boxes_come_from_factories_only_where_qgis_needs_that(seen, path):
    needs_factories = path == "as_in_4_4" or Qgis.QGIS_VERSION_INT >= 40300
    assert ("widget_type" in seen["number's box"]) == needs_factories


def test_the_example_site_is_mapped_from_one_dialog_into_one_group(seen):
    assert {"Easting", "Result"} <= set(seen["offered for x"])
    assert {"name", "Analyte"} <= set(seen["offered as domain"])
    assert seen["x in batch"] == "Easting"
    assert seen["group"][2:] == [["Benzene", True], ["Dissolved oxygen", False]]
    assert sorted(seen["group"][:2]) == [["Outlines", True], ["Summary", True]]


def test_the_map_its_outlines_and_the_inspector_show_the_toolbar_s_date(seen):
    for step, date in (("opened", "2024-05-14"), ("chosen", "2022-05-10"), ("slid", "2023-05-16")):
        state = seen[step]
        assert state["band"] == f"p_gt_10_{date}"
        assert state["box"] == date
        assert state["outlines"] == [["Benzene", date]]
        assert f"Benzene (µg/L), {date}" in state["summary"]
        assert f"Probability above 10: {state['probability']:.1%}" in state["summary"]
    assert "the map shows 2022-05-10" in seen["typed date"]


def test_the_toolbar_moves_to_another_variable_at_the_same_date(seen):
    state = seen["other variable"]
    assert state["visible"] == ["Dissolved oxygen"]
    assert state["band"].endswith("_2022-05-10")
    assert state["outlines"] == [["Dissolved oxygen", "2022-05-10"]]
    assert state["summary"].startswith("Dissolved oxygen")


def test_the_inspector_names_its_neighbours_and_draws_the_history(seen):
    station, date = seen["first neighbour"]
    assert station.startswith("MW")
    assert date == "2024-05-14"
    first, *_, last = seen["history"]
    assert first > last


def test_the_site_s_job_ends_with_the_trend_and_the_wells_to_drop_and_to_drill(seen):
    assert "The mass of Benzene is shrinking" in seen["trend report"]
    assert len(seen["wells to drop"]) == 8
    assert "MW1" not in seen["wells to drop"]
    assert seen["first label"] == f"1: {seen['wells to drop'][0]}"
    assert seen["new wells"] == 2
    assert seen["zones' fills"] == [0]
