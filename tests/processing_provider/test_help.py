"""Help opens each algorithm's own page from the zip, without a network."""

import re
import runpy
import subprocess
import sys
import zipfile

import pytest
from qgis.PyQt.QtCore import QUrl

from spvine.processing_provider.provider import ALGORITHMS
from support.fields import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("José's plugins #1")
    # Without its site packages, Python has nothing but its own library.
    subprocess.run([sys.executable, "-S", ROOT / "scripts/build_zip.py", folder / "spvine.zip"], check=True)
    with zipfile.ZipFile(folder / "spvine.zip") as archive:
        archive.extractall(folder)
    return folder / "spvine"


def read(url):
    with open(QUrl(url).toLocalFile(), encoding="utf-8") as page:
        return page.read()


@pytest.mark.parametrize("kind", ALGORITHMS)
def test_help_is_the_algorithm_s_page(qgis, installed, monkeypatch, kind):
    algorithm = qgis.processingRegistry().algorithmById(f"spvine:{kind.identifier}")
    assert read(algorithm.helpUrl()).startswith(f"# {algorithm.displayName()}\n")
    installed_url = runpy.run_path(str(installed / "processing_provider/manual.py"))["page_url"]
    monkeypatch.setattr("spvine.processing_provider.algorithm.page_url", installed_url)
    page = read(algorithm.helpUrl())
    assert f"<title>{algorithm.displayName()}</title>" in page
    assert [each.name() for each in algorithm.parameterDefinitions() if f"<code>{each.name()}</code>" not in page] == []


def test_the_installed_manual_needs_nothing_outside_itself(installed):
    pages = list(installed.glob("help/**/*.html"))
    assert len(pages) == len(list(ROOT.glob("docs/**/*.md")))
    for page in pages:
        for target in re.findall(r'(?:href|src)="([^"#]+)', page.read_text("utf-8")):
            assert (page.parent / target).is_file(), f"{page.name} links to {target}"
