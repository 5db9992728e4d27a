"""The hidden folders in which outputs are written, and the clearing of those that killed runs left behind."""

from __future__ import annotations

import errno
import secrets
import shutil
import stat
import sys
import time
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

PREFIX = ".spvine-"
# Its owner holds this file locked, and the system unlocks it when the owner dies.
LOCK = ".lock"
# Earlier outputs wait here while the new ones move in.
REPLACED = ".replaced"
# A folder without a lock counts as abandoned after this long without a change.
UNLOCKED_SECONDS = 24 * 3600


class StagingFolder:
    """A new folder in `parent`, which is in use until it is closed."""

    def __init__(self, parent: Path) -> None:
        # Not mkdtemp: on Windows its files are for the owner alone, and it retries for ever where it may not write.
        self.path = parent / f"{PREFIX}{secrets.token_hex(6)}"
        self.path.mkdir()
        _set_hidden(self.path, True)
        self._lock = (self.path / LOCK).open("wb", buffering=0)
        # Some network drives have no locks. There the file stays empty, and so says nothing.
        with suppress(OSError):
            _take_lock(self._lock)
            self._lock.write(b"locked")

    def try_name(self, name: str) -> None:
        """Raise an OSError unless a file here can have this name. Each system and kind of disk has its own rules."""
        special = OSError(errno.EINVAL, "the name has a special meaning")
        # Windows would take "z:1.tif" for a file on another drive, and "zn:1.tif" for a stream within "zn".
        if sys.platform == "win32" and ":" in name:
            raise special
        file = self.path / name
        open(file, "wb").close()
        # A device such as "nul.tif" opens, but is not listed. macOS may list accents apart from their letters.
        listed = [unicodedata.normalize("NFC", each.name) for each in self.files()]
        if listed != [unicodedata.normalize("NFC", name)]:
            raise special
        file.unlink()

    def files(self) -> list[Path]:
        """What has been written here."""
        return sorted(file for file in self.path.iterdir() if file.name not in (LOCK, REPLACED))

    def keep(self, name: str) -> Path:
        """Save the folder from being cleared, if possible under a visible name beside it. Returns where it is."""
        self._lock.close()
        _set_hidden(self.path, False)
        with suppress(OSError):
            (self.path / LOCK).unlink()
            with suppress(OSError):
                (self.path / REPLACED).rmdir()
            self.path = self.path.rename(self.path.with_name(f"{name}-{self.path.name.removeprefix(PREFIX)}"))
        if self.path.name.startswith(PREFIX):
            with suppress(OSError):
                (self.path / REPLACED).mkdir(exist_ok=True)
        return self.path

    def remove(self) -> None:
        self._lock.close()
        _remove_tree(self.path)


def clear_abandoned(parent: Path) -> None:
    """Remove the staging folders in `parent` whose runs have ended, unless they hold somebody's result."""
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if not folder.is_symlink() and not (folder / REPLACED).exists() and _is_abandoned(folder):
                _remove_tree(folder)


def _remove_tree(folder: Path) -> None:
    """Remove as much of the folder as the system allows."""
    shutil.rmtree(folder, ignore_errors=True)
    # Windows deletes no read-only file, and other systems nothing within a read-only folder.
    with suppress(OSError):
        for left in folder.rglob("*"):
            if not left.is_symlink():
                left.chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)


def _set_hidden(folder: Path, is_hidden: bool) -> None:
    """Windows goes by an attribute, where other systems go by the dot that starts the name."""
    if sys.platform == "win32":
        import ctypes

        attribute = stat.FILE_ATTRIBUTE_HIDDEN if is_hidden else stat.FILE_ATTRIBUTE_NORMAL
        ctypes.windll.kernel32.SetFileAttributesW(str(folder), attribute)


def _is_abandoned(folder: Path) -> bool:
    """Raises an OSError if the owner still holds its lock."""
    lock = folder / LOCK
    if lock.exists() and lock.stat().st_size:
        with lock.open("r+b") as file:
            _take_lock(file)
        return True
    last_change = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
    return time.time() - last_change > UNLOCKED_SECONDS


def _take_lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
