"""The manual's commands run, its site builds with every link, and the zip's pages say what the site's do."""

import re
import runpy
import subprocess
import sys
from html.parser import HTMLParser

import markdown
import pytest

from support.fields import ROOT

DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
BESIDE_THE_MANUAL = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
offline_manual = runpy.run_path(str(ROOT / "scripts/offline_manual.py"))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def commands_of(page):
    # The test command is the one that is running now.
    text = re.sub(r"^scripts/test.sh.*$", "", page.read_text("utf-8"), flags=re.MULTILINE)
    return "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).strip()


@pytest.mark.parametrize("page", list(filter(commands_of, BESIDE_THE_MANUAL + MANUAL)), ids=name_of)
def test_the_commands_run_and_leave_their_outputs(page, tmp_path):
    for folder in ("scripts", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    commands = commands_of(page)
    done = subprocess.run(["bash", "-e", "-c", commands], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    outputs = re.findall(r"output/\w+\.\w+", commands)
    assert outputs
    empty_outputs = [name for name in outputs if not (tmp_path / name).stat().st_size]
    assert empty_outputs == []


def test_the_site_builds_without_a_broken_link_and_has_the_whole_api(tmp_path):
    import spvine

    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    headings = re.findall(r'<h3 id="[\w.]+\.(\w+)"', (tmp_path / "reference/python.html").read_text("utf-8"))
    assert sorted(headings) == sorted(spvine.API)


@pytest.mark.parametrize("page", BESIDE_THE_MANUAL, ids=name_of)
def test_links_into_the_manual_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (ROOT / target).exists()
        if anchor:
            assert f'id="{anchor}"' in offline_manual["to_html"]((ROOT / target).read_text("utf-8"))


def test_the_algorithms_pages_are_current(tmp_path):
    def pages_in(folder):
        return {page.name: page.read_text("utf-8") for page in folder.iterdir()}

    subprocess.run([sys.executable, ROOT / "scripts/write_reference.py", tmp_path], check=True)
    assert pages_in(tmp_path) == pages_in(DOCS / "reference/algorithms")


class Content(HTMLParser):
    """The tags of some HTML with their targets, and its words."""

    def __init__(self, html):
        super().__init__()
        self.parts = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.parts.append((tag, *(dict(attributes).get(name) for name in ("id", "href", "src", "alt"))))

    def handle_data(self, text):
        self.parts += text.split()


@pytest.mark.parametrize("page", MANUAL, ids=name_of)
def test_the_zip_s_page_is_what_the_site_s_converter_makes(page):
    text = page.read_text("utf-8")
    without_docstrings = re.sub(r"^:::.*$", "", text, flags=re.MULTILINE)
    expected = markdown.markdown(without_docstrings, extensions=["fenced_code", "tables", "toc"])
    expected = re.sub(r'(href="[^"#]*)\.md', r"\1.html", expected)
    assert Content(offline_manual["to_html"](text)).parts == Content(expected).parts
