"""Writing text, names for files, and the room on a disk."""

from __future__ import annotations

import re
import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError


def write_text(path: Path, text: str | Iterable[str]) -> None:
    """Write a text or its lines in UTF-8, with the same bytes on every system."""
    pieces = [text] if isinstance(text, str) else (f"{line}\n" for line in text)
    try:
        with path.open("wb") as file:
            file.writelines(piece.encode("utf-8", "replace") for piece in pieces)
    except OSError as error:
        raise InputError(
            f"Cannot write {path.name}: {error.strerror}. Free some disk space, or choose another place."
        ) from None


def file_stem(name: str) -> str:
    """A name that every system allows for a file, as like this one as may be."""
    stem = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name)).strip("_-")[:50] or "map"
    is_device = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE)
    return f"{stem}_" if is_device else stem


def free_bytes(path: str | Path) -> int:
    """The room on the disk that will hold `path`."""
    nearest_existing = next(folder for folder in Path(path).absolute().parents if folder.exists())
    return shutil.disk_usage(nearest_existing).free
