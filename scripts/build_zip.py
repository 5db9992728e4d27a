"""Build the archive for QGIS's "Install from ZIP": build_zip.py [dist/spvine.zip]"""

import sys
import zipfile
from pathlib import Path

from offline_manual import manual_files

ROOT = Path(__file__).resolve().parents[1]
CONTENT = (
    "__init__.py",
    "spvine_plugin.py",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "README.md",
    "CITATION.cff",
    "core/**/*.py",
    "processing_provider/**/*.py",
    "ui/**/*.py",
    "ui/icons/*.svg",
    "i18n/*.qm",
    "examples/*.geojson",
    "examples/*.csv",
    "examples/*.asc",
    "examples/*.model3",
    "examples/README.md",
)


def build(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    files = {file.relative_to(ROOT).as_posix(): file.read_bytes() for pattern in CONTENT for file in ROOT.glob(pattern)}
    files |= {f"help/{name}": content for name, content in manual_files(ROOT / "docs")}
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            # A fixed date and mode give the same archive from the same source.
            entry = zipfile.ZipInfo(f"spvine/{name}", (2020, 1, 1, 0, 0, 0))
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(target)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / "spvine.zip")
