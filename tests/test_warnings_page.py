"""The page on warnings quotes the source's words, and has a row for every warning."""

import ast
import re

from support.fields import ROOT
from support.messages import FOLDERS, definitions

ROWS = re.findall(r"^\| (\".*?) \|", (ROOT / "docs/how-to/warnings.md").read_text("utf-8"), re.MULTILINE)
QUOTED = re.findall(r'"(.+?)"', " ".join(ROWS))
# These only pass on the warnings of others.
RELAYS = ("core/support/work.py", "core/jobs/simulate.py")


def words_in(node):
    return " ".join(each.value for each in ast.walk(node) if isinstance(getattr(each, "value", None), str))


def is_warn(node):
    return isinstance(node, ast.Attribute) and node.attr == "warn"


def test_each_quoted_phrase_is_in_a_message():
    wordings = "\n".join(wording for each in definitions().values() for text in each.texts for wording in text.wordings)
    assert len(QUOTED) > 70
    assert [phrase for phrase in QUOTED if phrase not in wordings] == []


def test_each_warning_has_a_row():
    checked, unexplained = 0, []
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")):
        module, name = ast.parse(file.read_text("utf-8")), file.relative_to(ROOT).as_posix()
        calls = {node.func: node for node in ast.walk(module) if isinstance(node, ast.Call)}
        for warn in filter(is_warn, ast.walk(module)):
            own_words = words_in(calls.get(warn, warn))
            is_spelled_out = len(own_words) > 30
            if not is_spelled_out and name in RELAYS:
                continue
            checked += 1
            # A message that is put together elsewhere is looked for in the whole module.
            words = own_words if is_spelled_out else words_in(module)
            if not any(phrase in words for phrase in QUOTED):
                unexplained.append(f"{name}:{warn.lineno} {own_words}")
    assert checked > 70
    assert not unexplained, "\n".join(unexplained)
