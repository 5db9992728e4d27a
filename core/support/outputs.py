"""Outputs that take their names together when all are complete, or not at all."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError, require
from .staging_folders import REPLACED, StagingFolder, clear_abandoned

WIDTH_SUFFIX = ".width.vrt"
# Files beside an output that would describe its predecessor.
STALE_SUFFIXES = (".aux.xml", ".ovr", WIDTH_SUFFIX, "-wal", "-shm")
STALE_SHAPEFILE_PARTS = (".prj", ".qix", ".qpj", ".sbn", ".sbx", ".cpg")
# A folder's files are staged together, as those of a shapefile are, under this name.
FOLDER_STAND_IN = "maps.tif"
IN_USE = "If it is open in QGIS, remove its layer; or close it in other programs, or choose another name."
OTHER_NAME = 'Choose a short, plain name. Windows allows none of < > : " | ? * in it, and no name such as nul or con.'


@dataclass(frozen=True)
class StagedFolder:
    """Files that will join those in the folder at `path`."""

    path: Path
    staging: StagingFolder

    def stage(self, name: str) -> Path:
        """Where to write the file of this name."""
        require(not (self.path / name).is_dir(), f"Cannot write {self.path / name}: it is a folder.")
        _check_replaceable(self.path / name)
        return self.staging.path / name


class Outputs:
    """In a `with` block. Leaving it moves every output into place, unless by an exception."""

    def __init__(self) -> None:
        self._folders: dict[Path, StagingFolder] = {}
        self._new_folders: list[Path] = []

    def stage(self, path: str | Path) -> Path:
        """Where to write the output that will become `path`. Call it before the work: it finds what is in the way."""
        final = Path(path).absolute()
        require(final not in self._folders, f"Two outputs are both named {final}. Give each a name of its own.")
        try:
            if final.is_dir() and not is_geodatabase(final):
                raise IsADirectoryError(21, "it is a folder")
            final.parent.mkdir(parents=True, exist_ok=True)
            clear_abandoned(final.parent)
            self._folders[final] = StagingFolder(final.parent)
        except OSError as error:
            raise InputError(f"Cannot write {final}: {error.strerror}. Choose another place for the output.") from None
        try:
            self._folders[final].try_name(final.name)
        except OSError as error:
            self._folders.pop(final).remove()
            raise InputError(f"Cannot write {final}: {error.strerror}. {OTHER_NAME}") from None
        _check_replaceable(final)
        return self._folders[final].path / final.name

    def stage_folder(self, path: str | Path) -> StagedFolder:
        """The same for a folder of outputs. Its other files stay as they are."""
        folder = Path(path).absolute()
        require(not folder.is_file(), f"Cannot write into {folder}: it is a file. Choose a folder for the output.")
        if not folder.exists():
            self._new_folders.append(folder)
        self.stage(folder / FOLDER_STAND_IN)
        return StagedFolder(folder, self._folders[folder / FOLDER_STAND_IN])

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self._move_into_place()
        finally:
            for folder in self._folders.values():
                folder.remove()
            for path in self._new_folders if failure else ():
                with suppress(OSError):
                    path.rmdir()

    def _move_into_place(self) -> None:
        done: list[tuple[Path, Path]] = []
        for final, folder in self._folders.items():
            try:
                (folder.path / REPLACED).mkdir()
                for source, target in _moves(folder, final):
                    source.replace(target)
                    done.append((source, target))
            except OSError as error:
                for source, target in reversed(done):
                    with suppress(OSError):
                        target.replace(source)
                raise InputError(
                    f"Cannot replace {final}: {error.strerror}. No output was replaced, and the new results are in "
                    f"{', '.join(map(str, self._keep_results()))}. {IN_USE}"
                ) from None

    def _keep_results(self) -> list[Path]:
        folders, self._folders = self._folders, {}
        return [folder.keep(f"{final.stem}-new") / final.name for final, folder in folders.items()]


def _check_replaceable(final: Path) -> None:
    if final.is_file():
        try:
            # This changes nothing, but Windows refuses it for a file that any program has open.
            final.replace(final)
        except OSError as error:
            raise InputError(f"Cannot replace {final}: {error.strerror}. {IN_USE}") from None


def _moves(folder: StagingFolder, final: Path) -> list[tuple[Path, Path]]:
    """From where to where: first the earlier output's files aside, and then the new ones in."""
    inwards = [(file, final.with_name(file.name)) for file in folder.files()]
    earlier = dict.fromkeys(file for _, target in inwards for file in (target, *stale_files(target)))
    aside = [(file, folder.path / REPLACED / file.name) for file in earlier if file.exists()]
    return aside + inwards if inwards else []


def stale_files(output: Path) -> list[Path]:
    """The files that would lie beside an output and describe it."""
    stale = [output.with_name(output.name + suffix) for suffix in STALE_SUFFIXES]
    if output.suffix.lower() == ".shp":
        stale += [output.with_suffix(suffix) for suffix in STALE_SHAPEFILE_PARTS]
    return stale


def is_geodatabase(path: Path) -> bool:
    """Whether it is the one kind of output that is a folder."""
    return path.suffix.lower() == ".gdb" and any(path.glob("*.gdbtable"))
