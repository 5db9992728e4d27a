"""Write a page for each algorithm. Run it with QGIS's Python: /usr/bin/python3 scripts/write_reference.py [FOLDER]"""

import importlib.util
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
# The pages that show each algorithm at work.
GUIDES = {
    "quickmap": ("tutorials/first-map", "how-to/hot-spots"),
    "mapmany": ("tutorials/site", "tutorials/farm"),
    "composite": ("tutorials/deposit",),
    "fit": ("how-to/choosing", "how-to/covariates-3d-time"),
    "fitmultivariate": ("how-to/several-variables",),
    "crossvalidate": ("explanation/validation",),
    "interpolate": ("tutorials/deposit", "how-to/covariates-3d-time"),
    "predict": ("how-to/covariates-3d-time",),
    "simulate": ("how-to/quantities", "tutorials/site", "tutorials/deposit"),
    "propose": ("how-to/next-samples",),
    "dropstations": ("tutorials/site", "how-to/next-samples"),
    "designevents": ("how-to/design-events",),
}


def as_markdown(text: str) -> str:
    """Plain text, such as `<LOD` or `a|b`, that stays as it is."""
    return re.sub(r"([*|\[\]])", r"\\\1", text.replace("&", "&amp;").replace("<", "&lt;"))


def link_to(page: str) -> str:
    title = (ROOT / f"docs/{page}.md").read_text("utf-8").splitlines()[0].removeprefix("# ")
    return f"[{title}](../../{page}.md)"


def parameter_row(parameter: Any) -> str:
    from spvine.processing_provider.compatibility import OPTIONAL

    label = as_markdown(parameter.description())
    if not parameter.flags() & OPTIONAL:
        label = f"**{label}**"
    meaning = as_markdown(parameter.help())
    options = getattr(parameter, "options", list)()
    if options:
        meaning += " Options: " + ", ".join(f"`{option}`" for option in options) + "."
    default = parameter.defaultValue()
    shown_default = "" if default is None else f"`{str(default).lower()}`"
    return f"| {label} | `{parameter.name()}` | {shown_default} | {meaning} |"


def algorithm_page(algorithm: Any) -> Iterator[str]:
    from spvine.processing_provider.compatibility import ADVANCED

    yield f"# {algorithm.displayName()}\n"
    yield as_markdown(algorithm.shortHelpString()).replace("\n", "\n\n")
    guides = "; ".join(link_to(page) for page in (*GUIDES[algorithm.name()], "how-to/warnings"))
    yield f"\nSee also: {guides}.\n\nIts id is `spvine:{algorithm.name()}`. A **bold** label is required."
    sections: dict[str, list[Any]] = {"Parameters": [], "Advanced parameters": [], "Outputs": []}
    for parameter in algorithm.parameterDefinitions():
        of_input = "Advanced parameters" if parameter.flags() & ADVANCED else "Parameters"
        sections["Outputs" if parameter.isDestination() else of_input].append(parameter)
    for heading, parameters in sections.items():
        if parameters:
            yield f"\n## {heading}\n\n| label | name | default | meaning |\n|---|---|---|---|"
            yield from map(parameter_row, parameters)
    if algorithm.number_outputs():
        yield "\n## Numbers\n\n| name | meaning |\n|---|---|"
        yield from (f"| `{name}` | {as_markdown(meaning)} |" for name, meaning in algorithm.number_outputs().items())


def index_page(algorithms: list[Any]) -> Iterator[str]:
    yield "# Algorithms\n\n`scripts/write_reference.py` writes these pages from the dialogs. **Help** opens them.\n"
    yield "| algorithm | id | does |\n|---|---|---|"
    for algorithm in algorithms:
        first_sentence = re.split(r"(?<=\.)\s", algorithm.shortHelpString())[0]
        link = f"[{algorithm.displayName()}]({algorithm.name()}.md)"
        yield f"| {link} | `spvine:{algorithm.name()}` | {as_markdown(first_sentence)} |"


def write_reference(folder: Path) -> None:
    from spvine.processing_provider.provider import ALGORITHMS

    algorithms = [kind() for kind in ALGORITHMS]
    pages = {"index": index_page(algorithms)}
    for algorithm in algorithms:
        algorithm.initAlgorithm()
        pages[algorithm.name()] = algorithm_page(algorithm)
    for name, lines in pages.items():
        (folder / f"{name}.md").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    specification = importlib.util.spec_from_file_location("spvine", ROOT / "__init__.py")
    sys.modules["spvine"] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(sys.modules["spvine"])
    write_reference(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs/reference/algorithms")
