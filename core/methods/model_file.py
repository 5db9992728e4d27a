"""The model file: versioned JSON that holds data only."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..margins.released import covariates  # noqa: F401
from ..model.model import Model
from ..support.errors import InputError, require
from ..support.limits import MOST_MODEL_BYTES
from ..support.storage import decode, encode
from . import single  # noqa: F401  (registers the stored classes)
from .multivariate import selection  # noqa: F401

FORMAT = "spvine-model"
VERSION = 3


def model_to_text(model: Model) -> str:
    """The file's content. The same model always gives the same text."""
    content = encode(model)
    document = {"format": FORMAT, "version": VERSION, "checksum": _checksum(content), "model": content}
    return json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n"


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read_model(path: str | Path) -> Model:
    """Open and validate a model file."""
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError(
                f"There is no model file at {path}. A temporary one is deleted when QGIS closes. Run 'Fit spatial "
                "vine' or 'Quick map' again, and save the model to a file."
            )
        if path.stat().st_size > MOST_MODEL_BYTES:
            raise InputError(
                f"{path.name} is not a spvine model: it is larger than the limit of {MOST_MODEL_BYTES:,} bytes."
            )
        return model_from_bytes(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from None


def model_from_bytes(content: bytes, name: str = "The file") -> Model:
    """The model in a file's content, or an `InputError` that says whether it is cut short, foreign, newer or
    damaged."""
    document = _parse(content, name)
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{name} was written by a newer spvine (format version {version}; this one reads up to {VERSION}). Update "
            "the plugin."
        )
    try:
        require(type(version) is int and version >= 1, "its version is not a number from 1 up")
        edited = "checksum" in document and document["checksum"] != _checksum(document.get("model"))
        require(not edited, "its content does not match its checksum, so it was edited or corrupted")
        model: Model = decode(document.get("model"), "Model", "model")
        with np.errstate(all="ignore"):
            # Coordinates whose squares overflow would crash scipy's tree, and QGIS with it.
            require(all(np.isfinite(field.points**2).all() for field in model.fields), "a sample is infinitely far")
            trial = [prediction.moments() for prediction in model.predict_left_out(np.arange(2))]
        require(np.isfinite(trial).all(), "it does not give finite predictions")
    except InputError as error:
        raise InputError(f"{name} is a damaged spvine model: {error}. Fit the model again.") from None
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{name} is a damaged spvine model: its parts do not fit together. Fit the model again."
        ) from None
    return model


def _parse(content: bytes, name: str) -> dict[str, Any]:
    foreign = InputError(f"{name} is not a spvine model file. Choose the .json file that 'Fit spatial vine' wrote.")
    try:
        document = json.loads(content)
    except (RecursionError, ValueError):
        start = b'{"format":"' + FORMAT.encode()
        if FORMAT.encode() not in content[:200] and not start.startswith(content.strip()):
            raise foreign from None
        closed = content.count(b"{") == content.count(b"}") > 0
        problem = "damaged: it is no longer valid JSON" if closed else "cut short: the file is incomplete"
        raise InputError(f"The model file {name} is {problem}. Copy it or fit the model again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise foreign
    return document
