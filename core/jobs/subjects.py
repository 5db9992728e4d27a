"""The maps that one table holds: one for each variable and group, with its samples and its standards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.sites import MEASURED, Samples
from ..input.cleaning import CleanSamples, clean_results
from ..input.names import listing
from ..input.results import Results
from ..input.standards import Standard
from ..input.survey import Survey, Variable, named_rows
from ..input.table import free_names
from ..mapping.area import Layer
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.files import file_stem
from ..support.work import Progress


@dataclass(eq=False)
class Subject:
    """A variable in a group, with its own `warnings`, and the `stem` of its files' names.

    It has `clean` samples, or else a `problem`. `results` are its rows that have any. Where they all share a height or
    a time, the model has no such axis, and `only` holds it.
    """

    variable: str
    group: str
    stem: str = ""
    unit: str = ""
    standards: list[Standard] = field(default_factory=list)
    results: Samples | None = None
    nothing_detected: bool = False
    clean: CleanSamples | None = None
    only: Layer = Layer()
    problem: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.variable}, {self.group}" if self.group else self.variable

    def own_progress(self, progress: Progress) -> Progress:
        """One whose messages name the subject in the log, and whose warnings it keeps."""

        def named(text: str) -> str:
            return text if text.startswith(f"{self.title}, ") else f"{self.title}: {text}"

        own = Progress(
            progress.report, lambda text: progress.info(named(text)), lambda text: progress.warn(named(text))
        )
        return own.keeping_warnings(self.warnings)

    def place(self, layer: Layer) -> Layer:
        """A layer of its map, with any height and time that its model lacks."""
        height = self.only.height if layer.height is None else layer.height
        return replace(layer, height=height, time=self.only.time if layer.time is None else layer.time)


def read_subjects(
    survey: Survey, variables: Sequence[Variable], standards: dict[str, list[Standard]], progress: Progress
) -> tuple[list[Subject], list[str]]:
    """The subjects, and the warnings that concern several of them."""
    notes: list[str] = []
    noting = progress.keeping_warnings(notes)
    field_name = survey.columns.group
    groups = named_rows(survey.table, field_name, noting) if field_name else {"": np.arange(len(survey.sites))}
    subjects: list[Subject] = []
    without_unit = []
    for number, variable in enumerate(variables):
        progress.report(number / len(variables))
        members = {name: np.flatnonzero(np.isin(variable.rows, rows)) for name, rows in groups.items()}
        own = {Subject(variable.name, name): at for name, at in members.items() if len(at)}
        subjects += own
        try:
            # All the groups are read together, so that they get one unit.
            results = survey.results(variable, noting)
            given = standards.get(variable.name, [])
            unit = results.unit or next((each.unit for each in given if each.unit), "")
            without_unit += [variable.name] if unit != results.unit else []
            results = replace(results, unit=unit)
            if results.is_mixed and not all(each.unit for each in given):
                noting.warn(f"The standard of '{variable.name}' states no unit, and is taken to be in {unit}.")
            for subject, at in own.items():
                _take_results(subject, survey, variable.rows[at], _some(results, at), given, progress)
        except InputError as error:
            for subject in own:
                subject.problem = str(error)
    if without_unit:
        noting.warn(
            f"The results of {listing(without_unit)} state no unit, and are taken to be in that of their standard. If "
            "they are not, give UNIT_FIELD or UNIT."
        )
    # Windows and macOS do not tell Co.tif from CO.tif.
    for subject, stem in zip(subjects, free_names([file_stem(each.title) for each in subjects], [])):
        subject.stem = stem
    return subjects, notes


def _some(results: Results, at: Array) -> Results:
    return replace(results, values=results.values[at], sides=results.sides[at])


def _take_results(
    subject: Subject, survey: Survey, rows: Array, results: Results, standards: Sequence[Standard], progress: Progress
) -> None:
    has_result = ~np.isnan(results.values) | (results.sides != MEASURED)
    subject.unit = results.unit
    subject.results = Samples(survey.sites[rows], results.values, None, results.sides)[has_result]
    try:
        subject.standards = list(dict.fromkeys(each.in_unit(results.unit) for each in standards))
        subject.nothing_detected = results.nothing_detected
        if not subject.nothing_detected:
            survey, subject.only = _without_constant_axes(survey, rows[has_result])
            subject.clean = clean_results(survey, rows, [results], subject.own_progress(progress))
    except InputError as error:
        subject.problem = str(error)


def _without_constant_axes(survey: Survey, rows: Array) -> tuple[Survey, Layer]:
    """An analyte that was sampled in one round, or a group of one depth, gets a map of that time or level."""
    sites, source = survey.sites, survey.source
    sampled = sites[rows][sites[rows].complete()]
    height, time = (
        float(axis[0]) if axis is not None and len(axis) and np.ptp(axis) == 0 else None
        for axis in (sampled.height, sampled.time)
    )
    if height is not None:
        sites, source = replace(sites, height=None), replace(source, height_field="")
    if time is not None:
        sites, source = replace(sites, time=None), replace(source, time_field="", dated=False)
    return replace(survey, sites=sites, source=source), Layer(height, time)
