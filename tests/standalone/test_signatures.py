"""The API's signatures keep the release's promises and reach the core, and its docstrings are whole and true."""

import dataclasses
import doctest
import inspect
import re

import geopandas
import pytest

import spvine
from spvine.core.events import design_events
from spvine.core.events.design_events import EventQuestion
from spvine.core.jobs import fit
from spvine.core.methods.multivariate import selection
from spvine.core.model.settings import Settings
from spvine.standalone import api
from support.fields import ROOT
from support.released import signatures, with_catch_alls_expanded

DOCUMENTED = [name for name in spvine.API if name not in ("InputError", "Model")]
OTHER_SETTINGS = {
    "method": "classic",
    "margin": "gamma",
    "lower_bound": 1.0,
    "upper_bound": 5000.0,
    "neighbours": 5,
    "sectors": 4,
    "anisotropy": "manual",
    "azimuth": 30.0,
    "dip": 20.0,
    "dip_azimuth": 100.0,
    "ratio": 0.5,
    "trend": "linear",
    "decluster": True,
    "spatial_trees": 2,
    "truncation": 3,
    "classes": 6,
    "cutoff": 900.0,
    "merge_classes": True,
    "families": ("gumbel", "frank"),
    "selection": "bic",
    "tau_curve": "cubic",
    "trend_form": "additive",
    "time_lags": 1,
    "seed": 7,
}
# The edges exclude the classes and the cutoff, so they need a call of their own.
SETTINGS_CALLS = [OTHER_SETTINGS, {"method": "classic", "class_edges": (0.0, 100.0, 300.0)}]
# Only the fit of one variable takes a background.
BACKGROUND_CALL = {"background": 100.0}
OTHER_QUESTION = {
    "return_period": 50.0,
    "approach": "or",
    "interarrival": 0.5,
    "margin": "gev",
    "ensemble": 3,
    "bootstrap": 4,
    "seed": 7,
}


def parameters_of(name):
    return inspect.signature(getattr(spvine, name)).parameters


def defaults_of(choices, name):
    left_out = BACKGROUND_CALL if name == "fit_multivariate" else ()
    return {field.name: field.default for field in dataclasses.fields(choices) if field.name not in left_out}


def sections_of(name):
    """The text under each underlined heading of a docstring."""
    docstring = inspect.getdoc(getattr(spvine, name))
    _summary, *parts = re.split(r"^(\w+)\n-+\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2]))


def test_everything_released_is_still_there():
    recorded = (ROOT / "tests/samples/api.txt").read_text().splitlines()
    promised = set(with_catch_alls_expanded(recorded))
    assert len(recorded) > 80
    assert promised - set(signatures()) == set()
    assert list(spvine.API) == api.__all__


@pytest.mark.parametrize("name", DOCUMENTED)
def test_no_parameter_hides_in_a_catch_all(name):
    kinds = {parameter.kind for parameter in parameters_of(name).values()}
    assert kinds <= {inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_parameter_and_the_result_are_documented(name):
    sections = sections_of(name)
    # An entry is a line of names, followed by an indented description.
    entries = re.findall(r"^(\w.*)\n    \S", sections["Parameters"], flags=re.MULTILINE)
    described = [parameter for entry in entries for parameter in entry.split(", ")]
    assert sorted(described) == sorted(parameters_of(name))
    result = inspect.signature(getattr(spvine, name)).return_annotation
    assert ("Returns" in sections) == (result not in (None, "None"))


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_runs(name, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(sections_of(name)["Examples"], {}, name, None, None)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize(
    ("name", "choices"), [("fit", Settings), ("fit_multivariate", Settings), ("design_events", EventQuestion)]
)
def test_the_defaults_are_those_of_the_core(name, choices):
    expected = defaults_of(choices, name)
    offered = {keyword: parameters_of(name)[keyword].default for keyword in expected}
    assert offered == expected


class CoreReached(Exception):
    """Its `args` are those that the core was called with."""


def stop_at_the_core(*arguments):
    raise CoreReached(*arguments)


@pytest.mark.parametrize(
    ("name", "fields", "module", "core_function", "choices", "calls"),
    [
        ("fit", "zinc", fit, "fit_single", Settings, [*SETTINGS_CALLS, BACKGROUND_CALL]),
        ("fit_multivariate", ["zinc", "lead"], selection, "fit_multivariate", Settings, SETTINGS_CALLS),
        ("design_events", ["zinc", "lead"], design_events, "design_events", EventQuestion, [OTHER_QUESTION]),
    ],
    ids=["fit", "fit_multivariate", "design_events"],
)
def test_every_keyword_reaches_the_core(name, fields, module, core_function, choices, calls, monkeypatch):
    for keyword, default in defaults_of(choices, name).items():
        assert any(keywords.get(keyword, default) != default for keywords in calls)
    samples = geopandas.read_file(ROOT / "examples/meuse.geojson")
    monkeypatch.setattr(module, core_function, stop_at_the_core)
    for keywords in calls:
        with pytest.raises(CoreReached) as reached:
            getattr(spvine, name)(samples, fields, **keywords, progress=False)
        received = [argument for argument in reached.value.args if isinstance(argument, choices)]
        assert received == [choices(**keywords)]
