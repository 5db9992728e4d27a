"""Write docs/reference.md from the algorithms. Run it with QGIS's Python: /usr/bin/python3
scripts/write_reference.py"""

import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def _row(parameter: Any, advanced: Any, optional: Any) -> str:
    default, options = parameter.defaultValue(), getattr(parameter, "options", list)()
    required = not parameter.flags() & optional
    name = f"**{parameter.name()}**" if required else parameter.name() + " †" * bool(parameter.flags() & advanced)
    shown = "" if default is None else f"`{str(default).lower()}`"
    choices = f" Options: {', '.join(f'`{option}`' for option in options)}." * bool(options)
    return f"| {name} | {parameter.description()} | {shown} | {parameter.help()}{choices} |"


def reference_lines() -> Iterator[str]:
    from spvine.processing_provider.compatibility import ADVANCED, OPTIONAL
    from spvine.processing_provider.provider import ALGORITHMS

    yield "# Reference\n\n`scripts/write_reference.py` writes this page. **Bold** is required, and † is advanced."
    for kind in ALGORITHMS:
        algorithm = kind()
        algorithm.initAlgorithm()
        yield (
            f"\n## spvine:{algorithm.name()}\n\n**{algorithm.displayName()}.** "
            + algorithm.shortHelpString().replace("\n", "\n\n")
        )
        yield "\n| parameter | label | default | meaning |\n|---|---|---|---|"
        yield from (_row(parameter, ADVANCED, OPTIONAL) for parameter in algorithm.parameterDefinitions())
        if algorithm.number_outputs():
            yield "\n| number output | meaning |\n|---|---|"
            yield from (f"| {name} | {meaning} |" for name, meaning in algorithm.number_outputs().items())


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    specification = importlib.util.spec_from_file_location("spvine", ROOT / "__init__.py")
    sys.modules["spvine"] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(sys.modules["spvine"])
    Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "docs/reference.md").write_text(
        "\n".join(reference_lines()) + "\n"
    )
