"""A run's warnings for a client, who has never seen its parameters."""

from __future__ import annotations

import re
from collections.abc import Sequence

# What a parameter stands for, where a warning states something about it.
WORDS = {
    "CLASS_EDGES": "distance",
    "BLOCK_HEIGHT": "height of blocks",
    "CUTOFFS": "the list of cut-offs",
    "DENSITY": "the density",
    "DOMAINS": "the domains",
    "KEEP": "the layer of stations to keep",
    "LOCATIONS": "the table of locations",
    "PIXEL_SIZE": "the cell size",
    "QUANTILES": "the list of quantiles",
    "STANDARDS": "the table of limits",
    "SURFACE": "the ground surface",
    "THRESHOLDS": "the list of thresholds",
    "TIMES": "mapped times",
    "Z_LEVELS": "mapped levels",
}
# A warning about one of these says that a setting had no effect, which does not bear on the answer.
IDLE = {"FIELD", "METHOD", "THRESHOLD", "TREND_FORM", "ZONES"}
REWORDED = (
    # A report lists the open sides of an area in a table, and has no bands.
    (r"(?<=larger than mapped\.) Near \(.*", ""),
    (r", the last being that of the bands that end in \S+(?=, )", ""),
    ("^These the table", "These rows of the table"),
    ("only one of mapped levels", "only one mapped level"),
)
# Users' text is in quotes, and is never taken for a parameter, or for the end of a sentence.
QUOTED = r"(?<!\w)'.*?'(?!\w)"
CAPITALS = r"\b[A-Z][A-Z_]{3,}\b"
SENTENCE = re.compile(rf"(?:{QUOTED}|.)+?(?:\.(?= [A-Z'])|$)", re.DOTALL)


def plain_notes(warnings: Sequence[str]) -> list[str]:
    """What each warning says of the data or the result, without its advice on parameters."""
    notes = []
    for warning in warnings:
        statement, *rest = (each.strip() for each in SENTENCE.findall(warning))
        if IDLE.isdisjoint(_capitals(statement)) and not statement.startswith("Give "):
            notes.append(" ".join(filter(None, [_in_words(statement), *map(_without_advice, rest)])))
    for pattern, words in REWORDED:
        notes = [re.sub(pattern, words, note) for note in notes]
    return notes


def _capitals(sentence: str) -> list[str]:
    return re.findall(CAPITALS, re.sub(QUOTED, "", sentence))


def _in_words(sentence: str) -> str:
    text = re.sub(f"{QUOTED}|{CAPITALS}", lambda found: WORDS.get(found[0], found[0]), sentence)
    return text[0].upper() + text[1:] if text[0] != sentence[0] else text


def _without_advice(sentence: str) -> str:
    """Of "If that means missing, give ...", the doubt is kept."""
    if not _capitals(sentence):
        return sentence
    condition = re.match(rf"If ((?:{QUOTED}|[^,])+), ", sentence)
    return f"Check whether {condition[1]}." if condition and not _capitals(condition[1]) else ""
