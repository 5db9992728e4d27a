"""The docs' commands run, their links lead somewhere, and the reference is current."""

import re
import subprocess
import sys

import pytest

from support.fields import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def commands_of(page):
    return "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=lambda page: page.name)
def test_the_commands_run_and_leave_their_outputs(page, tmp_path):
    for folder in ("scripts", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    # The test command is the one that is running now.
    commands = re.sub(r"^scripts/test.sh.*$", "", commands_of(page), flags=re.MULTILINE)
    done = subprocess.run(["bash", "-e", "-c", commands], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    outputs = re.findall(r"output/\w+\.\w+", commands)
    assert outputs
    empty_outputs = [name for name in outputs if not (tmp_path / name).stat().st_size]
    assert empty_outputs == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            heading = f"# {anchor.replace('-', ' ')}\n"
            assert heading in (page.parent / target).read_text().lower()
    if page.name != "README.md":
        assert f"({page.relative_to(ROOT)})" in (ROOT / "README.md").read_text()


def test_the_reference_is_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/write_reference.py", tmp_path / "reference.md"], check=True)
    assert (tmp_path / "reference.md").read_text() == (ROOT / "docs/reference.md").read_text()
