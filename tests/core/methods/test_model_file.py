import json
import random

import numpy as np
import pytest

from spvine.core.methods.model_file import VERSION, model_from_bytes, model_to_text, read_model
from spvine.core.support.errors import InputError
from spvine.core.support.storage import _CLASSES, encode
from spvine.core.support.version import __version__
from support.fields import ROOT, lognormal_model
from support.released import predictions

SAMPLES = ROOT / "tests/samples"
FILES = sorted(SAMPLES.glob("version_*/*.json"))


def holds(whole, part):
    """Whether every entry of an old file's content is in the opened model, which may have more."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], value) for name, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_released_files_open_whole_and_predict_what_they_did(file):
    model = read_model(file)
    assert holds(encode(model), json.loads(file.read_text())["model"])
    np.testing.assert_allclose(predictions(model), np.loadtxt(file.with_suffix(".txt")), rtol=1e-4)


def test_the_samples_cover_every_version_and_every_kind_of_part():
    # A version's samples are recorded when it is released, and release 1.2 wrote version 3.
    released = 3 if __version__.startswith("1.2.") else VERSION
    assert {file.parent.name for file in FILES} >= {f"version_{number}" for number in range(1, released + 1)}
    text = "".join(file.read_text() for file in FILES)
    kinds_without_a_sample = [kind for kind in _CLASSES if f'"kind":"{kind}"' not in text]
    assert kinds_without_a_sample == []


def test_a_saved_model_predicts_exactly_the_same_and_survives_reformatting():
    model = lognormal_model()
    pretty = json.dumps(json.loads(model_to_text(model)), indent=2)
    for content in (pretty.encode("utf-8-sig"), pretty.replace("\n", "\r\n").encode("utf-16")):
        np.testing.assert_array_equal(predictions(model_from_bytes(content)), predictions(model))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: text.replace(":[", ":[;", 1), "no longer valid JSON"),
        (lambda text: text.replace('"seed":1', '"seed":2'), "damaged.*edited"),
        (lambda text: text.replace(f'"version":{VERSION}', f'"version":{VERSION + 1}'), "newer spvine"),
        (lambda text: text.replace(f'"version":{VERSION}', '"version":"1"'), "damaged"),
        (lambda text: '{"type": "FeatureCollection"}', "not a spvine model"),
        (lambda text: "II*\0\x80", "not a spvine model"),
        (lambda text: "[" * 100_000, "not a spvine model"),
    ],
)
def test_a_bad_file_is_refused_with_what_is_wrong(change, cause):
    with pytest.raises(InputError, match=cause):
        model_from_bytes(change(model_to_text(lognormal_model())).encode("latin-1"))


def places_in(node):
    for key in node if isinstance(node, dict) else range(min(len(node), 2)):
        yield node, key
        if isinstance(node[key], (dict, list)):
            yield from places_in(node[key])


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_nonsense_without_a_checksum_gives_a_clear_error_or_a_working_model(file):
    generator, refused = random.Random(file.stem), 0
    nonsense = [None, -1, 0, 10**12, 10**400, 1e308, float("nan"), "x", True, [], [[1], [1, 2]], {}, {"kind": "space"}]
    for _ in range(40):
        document = json.loads(file.read_text())
        del document["checksum"]
        node, key = generator.choice(list(places_in(document["model"])))
        if generator.random() < 0.2:
            del node[key]
        else:
            node[key] = generator.choice(nonsense)
        try:
            model = model_from_bytes(json.dumps(document).encode())
        except InputError as error:
            assert "damaged" in str(error)
            refused += 1
        else:
            with np.errstate(all="ignore"):
                assert len(predictions(model)) == 5 * len(model.source.variables)
    assert refused > 15
