"""The benchmarks are too slow to run here, but the inner names that they reach for must exist."""

import ast
import pkgutil

import pytest

from support.fields import ROOT

BENCHMARKS = ROOT / "benchmarks"


def exists(name):
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def imported_names(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("spvine.core"):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_what_the_benchmarks_import_exists():
    names = {name for script in BENCHMARKS.glob("*.py") for name in imported_names(script)}
    assert names
    assert [name for name in names if not exists(name)] == []


def test_what_switches_off_each_mechanism_exists(monkeypatch):
    pytest.importorskip("resource", reason="The benchmarks run on Unix.")
    monkeypatch.syspath_prepend(BENCHMARKS)
    mechanisms = pkgutil.resolve_name("mechanisms:MECHANISMS")
    names = [f"spvine.core.{name}" for mechanism in mechanisms.values() for name in mechanism.replaced]
    assert names
    assert [name for name in names if not exists(name)] == []
