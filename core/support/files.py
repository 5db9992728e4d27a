"""Writing text, and the room on a disk."""

from __future__ import annotations

import shutil
from pathlib import Path

from .errors import InputError


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, with the same bytes on every system."""
    try:
        path.write_bytes(text.encode("utf-8", "replace"))
    except OSError as error:
        raise InputError(
            f"Cannot write {path.name}: {error.strerror}. Free some disk space, or choose another place."
        ) from None


def free_bytes(path: str | Path) -> int:
    """The room on the disk that will hold `path`."""
    nearest_existing = next(folder for folder in Path(path).absolute().parents if folder.exists())
    return shutil.disk_usage(nearest_existing).free
