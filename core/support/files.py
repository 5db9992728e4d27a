"""Outputs that appear under their name only when complete."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

# Files beside an output that would describe its predecessor.
STALE_SUFFIXES = (".aux.xml", ".ovr", "-wal", "-shm")
STALE_SHAPEFILE_PARTS = (".prj", ".qix", ".qpj", ".sbn", ".sbx")


@contextmanager
def staged(path: str | Path) -> Iterator[Path]:
    """Give a path of the same name in a hidden folder beside `path`, and move its files into place on success.

    Enter this before the work, so that a folder that cannot be written is found at once.
    """
    final = Path(path).absolute()
    try:
        if final.is_dir():
            raise IsADirectoryError(21, "it is a folder")
        final.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".spvine-", dir=final.parent))
    except OSError as error:
        raise InputError(f"Cannot write {final}: {error.strerror}. Choose another place for the output.") from None
    try:
        yield folder / final.name
        _move_into_place(folder, final)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move_into_place(folder: Path, final: Path) -> None:
    stale = [final.with_name(final.name + suffix) for suffix in STALE_SUFFIXES]
    if final.suffix.lower() == ".shp":
        stale += [final.with_suffix(suffix) for suffix in STALE_SHAPEFILE_PARTS]
    try:
        # The main file goes first, so that nothing has moved if it is locked.
        written = sorted(folder.iterdir(), key=lambda file: file.name != final.name)
        for file in written:
            file.replace(final.with_name(file.name))
        for file in set(stale) - {final.with_name(file.name) for file in written}:
            file.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot replace {final}: {error.strerror}. Close it in other programs, or choose another name."
        ) from None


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
