"""What is wrong with drill-hole tables, hole by hole."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..support.work import Progress

MOST_LOGGED = 10
# Each kind of problem, and what is done about it.
CONSEQUENCES = {
    "no collar": "These holes are left out",
    "collars disagree": "These holes have several collars, and are left out",
    "no intervals": "These collars give no composite",
    "no survey": "These holes are taken to be vertical",
    "unusable survey": "These rows lack a depth, an azimuth or a dip, or contradict an earlier one, and are left out",
    "sharp bend": "The hole turns by over 30 degrees between two surveys, which may be a slip",
    "unusable interval": "These rows lack a depth or do not run downwards, and are left out",
    "overlap": "Core that has several assays counts once, at their mean",
    "gap": "Core that no row describes counts as unassayed",
    "too short": "These composites have less assayed core than MIN_COVERAGE asks for, and are left out",
}
# These are everyday things, which need no warning.
HARMLESS = ("no intervals", "gap", "too short")


class Problem(NamedTuple):
    """One of the `CONSEQUENCES` in a `hole`, at any depths."""

    kind: str
    hole: str
    start: float = np.nan
    end: float = np.nan

    def describe(self) -> str:
        depths = " to ".join(f"{depth:g}" for depth in (self.start, self.end) if not np.isnan(depth))
        return f"'{self.hole[:40]}' at {depths}" if depths else f"'{self.hole[:40]}'"


def log_problems(problems: list[Problem], progress: Progress) -> None:
    for kind, consequence in CONSEQUENCES.items():
        own = [each for each in problems if each.kind == kind]
        if own:
            listed = ", ".join(each.describe() for each in own[:MOST_LOGGED])
            more = ", and more in PROBLEMS" if len(own) > MOST_LOGGED else ""
            log = progress.info if kind in HARMLESS else progress.warn
            log(f"{kind.capitalize()} ({len(own):,}). {consequence}: {listed}{more}.")


def problem_columns(problems: list[Problem]) -> dict[str, Any]:
    ordered = sorted(problems, key=lambda each: list(CONSEQUENCES).index(each.kind))
    return {
        "problem": np.array([each.kind for each in ordered], str),
        "hole": np.array([each.hole for each in ordered], str),
        "from": np.array([each.start for each in ordered], float),
        "to": np.array([each.end for each in ordered], float),
    }
