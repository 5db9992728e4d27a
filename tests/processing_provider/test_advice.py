"""No message and no help advises a parameter that its algorithm, or its Python function, lacks."""

import dataclasses
import inspect
import re
from collections import defaultdict

import numpy as np
import pytest

import spvine
from support.messages import definitions, texts_from
from support.qgis import Log, layer_of, refusal, run
from support.released import algorithms

pytestmark = pytest.mark.usefixtures("qgis")
# These are plain abbreviations too.
COMMON_WORDS = {"CRS", "MAF"}
ADVISING = re.compile(r"\b(if|give|set|choose|use|turn|try|check|leave|add|lower|raise|fit|name)\b", re.IGNORECASE)


def parameters_of(algorithm):
    return {parameter.name() for parameter in algorithm.parameterDefinitions()}


def function_of(algorithm):
    (name,) = (name for name in spvine.API if name.replace("_", "") == algorithm.name())
    return getattr(spvine, name)


def keywords_of(algorithm):
    names = set(inspect.signature(function_of(algorithm)).parameters)
    if "grid" in names:
        names |= {field.name for field in dataclasses.fields(spvine.GridOptions)}
    # A function has its own name for the table that it takes first, and returns the summary of any zones.
    return {name.upper() for name in names} | ({"INPUT", "ZONE_SUMMARY"} & parameters_of(algorithm))


@pytest.fixture(scope="module")
def named_in(qgis):
    """Finds the parameters of any algorithm in a text."""
    names = set().union(*map(parameters_of, algorithms())) - COMMON_WORDS
    return lambda text: [word for word in re.findall(r"\b[A-Z][A-Z_]+\b", text) if word in names]


def lacking(text, own, parameters, named_in):
    """The parameters in a text that are neither among its reader's `own`, nor of an algorithm that it names."""
    named = set(named_in(text)) - own
    return named and named.difference(*(parameters(each) for each in algorithms() if each.displayName() in text))


@pytest.mark.parametrize(("entry_of", "parameters"), [(type, parameters_of), (function_of, keywords_of)])
def test_no_message_that_a_run_can_come_to_advises_a_parameter_that_it_lacks(entry_of, parameters, named_in):
    faults, checked = defaultdict(list), set()
    for algorithm in algorithms():
        own, entry = parameters(algorithm), entry_of(algorithm)
        for text in texts_from((*entry.__module__.split(".")[1:], entry.__name__), "MODEL" in own):
            # `advice` takes the last wording only if it has no other for the run.
            wording = text.wordings[-1]
            named = named_in(wording)
            if not named or wording == named[0]:
                continue
            checked.add(text)
            # A message that starts by stating something of a parameter's value arises only where that was given.
            before = wording.partition(named[0])[0]
            is_subject = text.opens_message and ". " not in before and not ADVISING.search(before)
            if not (is_subject and named[0] not in own) and lacking(wording, own, parameters, named_in):
                faults[f"{text.file}.py:{text.line}: {wording}"].append(algorithm.name())
    assert len(checked) > 150
    assert not faults, "\n".join(f"{text} {readers}" for text, readers in sorted(faults.items()))


def test_advice_always_has_something_to_say_and_no_other_capitals(named_in):
    texts = {text for each in definitions().values() for text in each.texts if text.is_advice}
    assert len(texts) > 15
    for text in texts:
        assert len(text.wordings) > 1, text
        for wording in text.wordings:
            assert len(wording) > 10, text
            # `advice` would take any other such word for a parameter that no algorithm has.
            assert set(re.findall(r"\b[A-Z][A-Z_]{2,}\b", wording)) <= {*named_in(wording), *COMMON_WORDS}, text


def test_help_names_only_the_parameters_of_its_own_algorithm(named_in):
    for algorithm in algorithms():
        texts = [text for each in algorithm.parameterDefinitions() for text in (each.description(), each.help())]
        for text in [algorithm.shortHelpString(), *texts]:
            assert not lacking(text, parameters_of(algorithm), parameters_of, named_in), (algorithm.name(), text)


def test_non_detects_without_a_limit_get_the_advice_that_each_algorithm_can_follow(tmp_path):
    cells = ["ND", *(str(3 * each % 11 + 1) for each in range(11))]
    collars = layer_of([None], kind="None", hole=["A"], x=[0], y=[0], z=[0])
    intervals = layer_of([None] * 12, kind="None", hole=["A"] * 12, cu=cells, to=range(1, 13), **{"from": range(12)})
    composited, designed = Log(), Log()
    run("composite", composited, COLLARS=collars, INTERVALS=intervals, FIELDS=["cu"], OUTPUT="memory:")
    run("designevents", designed, INPUT=intervals, FIELDS=["cu", "to"], BOOTSTRAP=0, OUTPUT="memory:")
    assert "Give the real one as DETECTION_LIMIT." in composited.text
    assert "Write the real one into their cells" in designed.text
    assert "LIMIT" not in designed.text


def test_levels_for_a_flat_model_send_the_user_to_the_dialog_that_has_the_heights(zinc_model, tmp_path):
    message = refusal("interpolate", tmp_path, MODEL=zinc_model, Z_LEVELS="1", OUTPUT=tmp_path / "map.tif")
    assert message.endswith("Fit with USE_Z or Z_FIELD, in 'Fit spatial vine'.")
    with pytest.raises(spvine.InputError, match="in 'Fit spatial vine'"):
        spvine.interpolate(spvine.load_model(zinc_model), tmp_path / "map.tif", spvine.GridOptions(z_levels=[1]))


def test_only_a_map_that_can_write_its_reach_is_told_to(tmp_path):
    xy = np.random.default_rng(1).uniform(0, 100, (15, 2))
    far = {"INPUT": layer_of(xy, value=xy[:, 0] + xy[::-1, 1]), "EXTENT": "0,600,0,100", "PIXEL_SIZE": 50}
    quick, many = Log(), Log()
    run("quickmap", quick, **far, FIELD="value", OUTPUT=tmp_path / "map.tif")
    run("mapmany", many, **far, FIELDS=["value"], OUTPUT=tmp_path / "maps")
    assert "REACH maps those cells" in quick.text
    assert "CLIP leaves those cells blank" in many.text
    assert "REACH" not in many.text
    assert "value: value" not in many.text
