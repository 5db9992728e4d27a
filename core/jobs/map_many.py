"""Map every variable of a table, and judge each by its standards."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.sites import Source
from ..input.cleaning import CleanSamples
from ..input.standards import COLUMNS, read_standards
from ..input.survey import Survey
from ..input.times import time_column
from ..mapping.area import Layer as MapLayer
from ..mapping.chances import thresholds_for
from ..mapping.mapping import Mapping
from ..methods.single import fit_single
from ..model.settings import Settings
from ..model.statistics import Statistics
from ..report.findings import Chapter, Finding, describe_results
from ..report.many_report import add_variable, many_report
from ..report.maps import FinishedMap, layer_text
from ..report.page import Page
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.files import write_text
from ..validation.suspects import find_suspects
from ..validation.validation import validate_fit
from .closing import write_model
from .destinations import FileOutput, FirstView, FolderOutput, Rows, TableOutput
from .grid import GridRequest, read_area
from .inputs import Crs, Layer, Listed
from .interpolate import first_view, write_map
from .job import Job
from .outlines import MapOutlines, OutlinesRequest, write_outlines
from .samples import SamplesRequest, open_survey
from .subjects import Subject, read_subjects

# Coarser than a single map, since there are many, and their outlines are smooth anyway.
CELLS_ACROSS = 100
MAPPED = "mapped"


@dataclass(frozen=True)
class MapManyRequest:
    fields: tuple[str, ...]
    field: str
    variables: Listed
    samples: SamplesRequest
    standards: Layer | None
    settings: Settings
    grid: GridRequest
    quantiles: Listed
    clip: bool
    threads: int
    title: str
    output: FolderOutput
    summary: TableOutput | None
    polygons: OutlinesRequest
    report: FileOutput | None


@dataclass(frozen=True)
class WrittenMap:
    """The files of one of the maps, and how its layer opens."""

    title: str
    variable: str
    unit: str
    raster: Path
    model: Path
    first_view: FirstView


@dataclass(frozen=True)
class ManyMaps:
    """The `maps` from the worst down, the columns of their `summary`, and the table's `source`."""

    title: str
    maps: list[WrittenMap]
    summary: dict[str, Any]
    source: Source


@dataclass(eq=False)
class _Outcome:
    """All that is kept of a subject once it is done. `areas` has the expected one for each layer and standard."""

    subject: Subject
    chapter: Chapter
    areas: list[tuple[MapLayer, int | None, float]] = field(default_factory=list)
    crps: float = np.nan
    written: WrittenMap | None = None
    worst_view: FirstView | None = None
    outlines: MapOutlines | None = None
    crs: Crs | None = None


class _CannotMap(InputError):
    """The grid does not suit one subject, or perhaps any."""


def map_many(request: MapManyRequest, job: Job) -> ManyMaps:
    Statistics.of(request.quantiles)
    survey, subjects, notes = _read(request, job.part(0, 0.04))
    cleaned = [subject.clean.samples.sites.xy for subject in subjects if subject.clean]
    # One grid for all lets the maps and their areas be compared.
    around = np.unique(np.concatenate([np.empty((0, 2)), *cleaned]), axis=0)
    outcomes, grid_errors = [], []
    for number, subject in enumerate(subjects):
        own = replace(job, progress=subject.own_progress(job.progress.part(0.04, 0.97).step(number, len(subjects))))
        try:
            outcome = _map(subject, subject.clean, survey.source, around, request, own) if subject.clean else None
        except _CannotMap as error:
            grid_errors.append(error)
            subject.problem, outcome = str(error), None
        outcomes.append(outcome or _without_map(subject, job))
    if grid_errors and not any(each.written for each in outcomes):
        raise InputError(str(grid_errors[0]))

    worst_first = sorted(outcomes, key=lambda each: each.chapter.severity, reverse=True)
    title = request.title or "Maps and limits"
    summary = _summary(outcomes, survey)
    _write_tables(worst_first, summary, survey, request, job.part(0.97, 1))
    if request.report:
        write_text(request.report, many_report(title, [each.chapter for each in worst_first], notes))
    mapped = [each for each in worst_first if each.written]
    maps = [each.written for each in mapped if each.written]
    if mapped and mapped[0].worst_view:
        maps[0] = replace(maps[0], first_view=mapped[0].worst_view)
    return ManyMaps(title, maps, summary, survey.source)


def _read(request: MapManyRequest, job: Job) -> tuple[Survey, list[Subject], list[str]]:
    """The rows, the subjects, and the warnings that are not a subject's own."""
    fields = request.fields or tuple(filter(None, [request.field]))
    require(fields, "Choose the columns to map in FIELDS, or for a long table give FIELD and VARIABLE_FIELD.")
    require(
        not request.field or fields == (request.field,),
        "Give FIELDS for a wide table, or FIELD and VARIABLE_FIELD for a long one, but not both.",
    )
    samples = request.samples
    # One column of limits or flags may serve all the variables.
    limit_field, qualifier_field = (
        each * len(fields) if len(each) == 1 else each for each in (samples.limit_field, samples.qualifier_field)
    )
    samples = replace(samples, limit_field=limit_field, qualifier_field=qualifier_field)
    survey = open_survey(samples, fields, job.progress.part(0, 0.5), mapped=True)
    require(len(survey.sites), "INPUT has no rows.")
    survey = replace(survey, columns=replace(survey.columns, units=replace(survey.columns.units, required=False)))
    variables = survey.chosen(request.variables, "VARIABLES")
    standards = {}
    if request.standards:
        table = request.standards.read_table(COLUMNS, job.progress.part(0.5, 0.5))
        standards = read_standards(table, [each.name for each in survey.variables], job.progress)
    warnings = list(job.warnings)
    subjects, notes = read_subjects(survey, variables, standards, job.progress.part(0.5, 1))
    require(subjects, "No row of these variables has a group. Check GROUP_FIELD.")
    return survey, subjects, warnings + notes


def _map(
    subject: Subject, clean: CleanSamples, source: Source, around: Array, request: MapManyRequest, job: Job
) -> _Outcome | None:
    """Fit, map and validate a subject, and write its files. `source` is the table's. None if it has a problem."""
    progress, folder = job.progress, request.output.folder
    raster_name, model_name = f"{subject.stem}.tif", f"{subject.stem}.json"
    output, model_file = request.output.raster(raster_name), folder.stage(model_name)
    try:
        model = fit_single(clean.samples.variable(0), clean.source, request.settings, progress.part(0, 0.3))
    except InputError as error:
        subject.problem = str(error)
        return None
    grid = request.grid
    grid = grid if subject.only.height is None else replace(grid, z_levels="", surface=None)
    grid = grid if subject.only.time is None else replace(grid, times="")
    try:
        area, crs = read_area(model, grid, job.part(0.3, 0.3), CELLS_ACROSS, around)
        statistics = Statistics.of(request.quantiles, thresholds_for(subject.standards))
        mapping = Mapping(model, area, statistics, clip=request.clip)
        targets = mapping.places()
        alone, validation = validate_fit(model, targets, progress.part(0.3, 0.5), with_kriging=False)
    except InputError as error:
        raise _CannotMap(str(error)) from None
    outlining, standards = request.polygons.outlining, subject.standards
    finished = write_map(
        mapping, crs, output, outlining, request.threads, progress.part(0.5, 0.85), standards=standards
    )
    write_model(model, model_file)

    overview, warnings = finished.overview, list(subject.warnings)
    suspects = find_suspects(alone, clean.origins, targets, progress.part(0.85, 0.9))
    findings = [Finding.on_map(overview, number) for number in range(len(standards))]
    if subject.only != MapLayer():
        findings = [replace(each, where=layer_text(subject.place(overview.layer), source)) for each in findings]
    chapter = Chapter(subject.title, findings, page=Page("", progress.part(0.9, 1)))
    if request.report:
        add_variable(chapter, clean.account, warnings, finished, validation, suspects)
        # Figures hold cycles, which Python may not get round to for many maps.
        gc.collect()
    paths = folder.path / raster_name, folder.path / model_name
    outlines = [replace(each, layer=subject.place(each.layer)) for each in finished.outlines]
    return _Outcome(
        subject,
        chapter,
        _expected_areas(finished, subject),
        validation.numbers()["CRPS"],
        WrittenMap(subject.title, subject.variable, subject.unit, *paths, first_view(finished)),
        _worst_view(finished, findings),
        MapOutlines(outlines, subject.place(overview.layer), subject.group),
        crs,
    )


def _expected_areas(finished: FinishedMap, subject: Subject) -> list[tuple[MapLayer, int | None, float]]:
    """For each standard and time, the worst level's. Without a standard there is a row for each time all the same."""
    overview, layers = finished.overview, finished.overview.mapping.area.layers
    if not subject.standards:
        times = sorted({layer.time for layer in layers}, key=lambda time: time or 0)
        return [(subject.place(MapLayer(time=time)), None, np.nan) for time in times]
    return [
        (subject.place(layers[index]), number, float(overview.areas[index, number, 0]))
        for number in range(len(subject.standards))
        for index in overview.worst_by_time(number)
    ]


def _worst_view(finished: FinishedMap, findings: Sequence[Finding]) -> FirstView | None:
    """The probability of passing the standard that is passed most widely, if any possibly is."""
    worst = max((each for each in findings if each.certainty), key=lambda each: each.share, default=None)
    if worst is None:
        return None
    band = finished.bands.index(worst.standard.band_name + finished.overview.layer.suffix)
    return FirstView(band + 1, f"The probability of being {worst.standard.describe()}.")


def _without_map(subject: Subject, job: Job) -> _Outcome:
    results = subject.results
    findings = [Finding.in_samples(results, each) for each in subject.standards] if results else []
    if results and results.sites.time is not None:
        findings = [replace(each, where="any time") for each in findings]
    reason = " ".join(filter(None, [subject.problem, describe_results(results, subject.unit) if results else ""]))
    if subject.nothing_detected and any(each.undecided for each in findings):
        reason += " But some detection limits are too high, or not stated, to show that the standard is met."
    is_good_news = subject.nothing_detected and not any(each.past or each.undecided for each in findings)
    (job.progress.info if is_good_news else job.progress.warn)(f"{subject.title} has no map. {reason}")
    chapter = Chapter(subject.title, findings, reason, subject.nothing_detected)
    if subject.warnings:
        chapter.page.appendix.heading(subject.title)
        chapter.page.appendix.warnings(subject.warnings)
    numbers: list[int | None] = [*range(len(subject.standards))]
    return _Outcome(subject, chapter, [(subject.only, number, np.nan) for number in numbers or [None]])


def _summary(outcomes: Sequence[_Outcome], survey: Survey) -> dict[str, Any]:
    rows = []
    for outcome in outcomes:
        subject = outcome.subject
        samples = subject.clean.samples if subject.clean else subject.results
        for layer, number, area in outcome.areas:
            standard = None if number is None else subject.standards[number]
            row = {
                "variable": subject.variable,
                "group": subject.group,
                "time": layer.time,
                "unit": subject.unit,
                "samples": len(samples) if samples else 0,
                "censored": int(np.count_nonzero(samples.sides)) if samples else 0,
                "threshold": standard.threshold if standard else np.nan,
                "expected_area": area,
                "crps": outcome.crps,
                "raster": str(outcome.written.raster) if outcome.written else "",
                "status": outcome.chapter.reason or MAPPED,
                "side": standard.side if standard else "",
            }
            if survey.sites.height is not None:
                row["z"] = np.nan if layer.height is None else layer.height
            rows.append(row)
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    return columns | {"time": time_column(columns["time"], survey.source.dated)}


def _write_tables(
    worst_first: Sequence[_Outcome], summary: dict[str, Any], survey: Survey, request: MapManyRequest, job: Job
) -> None:
    if request.summary:
        request.summary.write(Rows(summary), job.progress.part(0, 0.2))
    if request.polygons.outlines:
        maps = [each.outlines for each in worst_first if each.outlines]
        maps = [replace(each, is_shown=rank == 0) for rank, each in enumerate(maps)]
        crs = next((each.crs for each in worst_first if each.crs), job.crs_of(survey.source.crs))
        write_outlines(request.polygons.outlines, maps, survey.source, survey.sites, crs, job.progress.part(0.2, 1))
