"""The run's warnings, as a client reads them."""

import ast
import re

import pytest

from spvine.core.report.notes import plain_notes
from spvine.core.report.page import Page
from support.fields import ROOT


@pytest.mark.parametrize(
    ("warning", "notes"),
    [
        (
            "'TOTAL. PAH' is -99 in 3 rows. If that means missing, give it as NODATA_VALUE.",
            ["'TOTAL. PAH' is -99 in 3 rows. Check whether that means missing."],
        ),
        (
            "SURFACE has no height on the samples' side of 'SURFACE'. It is blank. CLIP hides it.",
            ["The ground surface has no height on the samples' side of 'SURFACE'. It is blank."],
        ),
        (
            "The area where NAPL is above 1 is not closed off at 2 times, the last being that of the bands "
            "that end in _z1_2, so it may be larger than mapped. Near (1, 2) it is open to the east.",
            ["The area where NAPL is above 1 is not closed off at 2 times, so it may be larger than mapped."],
        ),
        ("THRESHOLD counts only with CRITERION=misclassification, so it is not used.", []),
    ],
)
def test_a_note_keeps_the_finding_and_the_users_words(warning, notes):
    assert plain_notes([warning]) == notes


def test_no_warning_in_the_source_leaves_a_parameter_in_its_note():
    warnings = []
    for source in (file.read_text("utf-8") for file in (ROOT / "core").rglob("*.py")):
        for node in ast.walk(ast.parse(source if ".warn(" in source else "")):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "warn":
                parts = getattr(node.args[0], "values", node.args)
                warnings.append("".join(each.value if isinstance(each, ast.Constant) else "x" for each in parts))
    assert sum(bool(re.search("[A-Z_]{4}", each)) for each in warnings) > 20
    assert [note for note in plain_notes(warnings) if re.search("[A-Z_]{4}", note)] == []


def test_the_appendix_has_the_warning_as_it_was_logged():
    page = Page("<i>Site")
    page.notes(["Some TIMES lie <far> out. Set TIMES."])
    main, appendix = page.html().split('<details class="appendix">')
    assert "<li>Some mapped times lie &lt;far&gt; out.</li>" in main
    assert "<li>Some TIMES lie &lt;far&gt; out. Set TIMES.</li>" in appendix
