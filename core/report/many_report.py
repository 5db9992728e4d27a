"""The report of many maps: which limits are passed, a page for each variable, and an appendix."""

from __future__ import annotations

from collections.abc import Sequence

from ..input.account import RowAccount
from ..support.text import quantity_text
from ..support.version import __version__
from ..validation.suspects import Suspect
from ..validation.validation import Validation
from .areas import add_areas, add_open_areas
from .data_summary import describe_data
from .findings import Chapter, Finding
from .maps import FinishedMap, add_brief_maps
from .page import Page
from .sections import add_sections
from .suspects import add_suspects
from .verdict import add_reach, add_verdict, judge_intervals

HOW_TO_READ = (
    "Between the samples nobody knows the values, so each place has a probability of breaching the limit: possibly "
    "means over 5%, probably over 50%, and almost certainly over 95%. The expected area weighs each place by its "
    "probability, and is the best estimate of the total. Unlikely anywhere means that no single place reaches 5%. A "
    "hot spot that no sample touched cannot be ruled out."
)


def many_report(title: str, chapters: Sequence[Chapter], warnings: Sequence[str]) -> list[str]:
    """The lines of the HTML page, with the chapters in the order given. `warnings` are those that concern them all."""
    page = Page(title)
    page.paragraph(_headline(chapters), "verdict")
    _add_findings(page, chapters)
    _add_without_maps(page, chapters)
    page.heading("Method")
    page.paragraph(
        f"Each variable was interpolated on its own with spvine {__version__}, by spatial vine copulas (after Gräler "
        "2014), which give a probability distribution at every place. Non-detects entered as lying below their limits. "
        "Each map was checked on samples that were held out. The appendix has those checks and the notes on the data."
    )
    diagnostics = Page()
    if warnings:
        diagnostics.heading("Notes on the data")
        diagnostics.warnings(warnings)
    for chapter in chapters:
        page.include(chapter.page)
        diagnostics.include(chapter.diagnostics)
    page.appendix("Appendix: diagnostics (printed only if opened)", diagnostics)
    return page.lines()


def _headline(chapters: Sequence[Chapter]) -> str:
    judged = [chapter for chapter in chapters if chapter.findings]
    passed = [each for each in judged if any(finding.is_passed for finding in each.findings)]
    others = [each for each in judged if each not in passed]
    possible = [each for each in others if any(finding.certainty for finding in each.findings)]
    untold = [each for each in others if each.reason and any(finding.undecided for finding in each.findings)]
    clean = [each for each in chapters if each.nothing_detected and each not in passed]
    lists = {
        "A limit is breached by": passed,
        "A limit is possibly breached by": possible,
        "Nothing was detected of": clean,
        "The detection limits leave the question open for": untold,
        "No map could be made of": [each for each in chapters if each.reason and not each.nothing_detected],
    }
    sentences = [f"{words} {_titles(each)}." for words, each in lists.items() if each]
    if not passed:
        sentences.insert(0, "No limit is known to be breached." if judged else "No variable is judged against a limit.")
    return " ".join(sentences)


def _titles(chapters: Sequence[Chapter]) -> str:
    *others, last = (chapter.title for chapter in chapters)
    separator = "; " if any("," in title for title in others) else ", "
    return f"{separator.join(others)} and {last}" if others else last


def _add_findings(page: Page, chapters: Sequence[Chapter]) -> None:
    found = [(chapter, finding) for chapter in chapters for finding in chapter.findings]
    if not found:
        return
    page.heading("Which limits are breached")
    columns = {
        "Variable": [chapter.title for chapter, _ in found],
        "Limit": [_limit_text(finding) for _, finding in found],
        "At": [finding.where for _, finding in found],
        "Breached?": [finding.verdict for _, finding in found],
        "Samples in breach": [f"{finding.past:,} of {finding.sampled:,}" for _, finding in found],
    }
    for at, name in enumerate(("Expected area", "Almost certainly", "Probably", "Possibly")):
        columns[name] = [finding.areas[at] if finding.areas else "no map" * (at == 0) for _, finding in found]
    units = {chapter.area_unit for chapter, _ in found} - {""}
    if len(units) > 1:
        columns["Areas in"] = [chapter.area_unit for chapter, _ in found]
    if not any(columns["At"]):
        del columns["At"]
    page.table(list(columns), zip(*columns.values()), [finding.is_passed for _, finding in found])
    if units:
        when = " They are those of the latest time, and in 3D of the worst level." if "At" in columns else ""
        page.paragraph(f"Areas are in {' or '.join(sorted(units))}, with their share of the map.{when} {HOW_TO_READ}")
    unjudged = [chapter for chapter in chapters if not chapter.findings and not chapter.reason]
    if unjudged:
        page.paragraph(f"Mapped without a limit: {_titles(unjudged)}.")


def _limit_text(finding: Finding) -> str:
    standard = finding.standard
    return f"at {'least' if standard.is_minimum else 'most'} {quantity_text(standard.threshold, standard.unit)}"


def _add_without_maps(page: Page, chapters: Sequence[Chapter]) -> None:
    rows = [(chapter.title, chapter.reason) for chapter in chapters if chapter.reason]
    if rows:
        page.heading("Without a map")
        page.table([], rows)


def add_variable(chapter: Chapter, account: RowAccount, finished: FinishedMap, validation: Validation) -> None:
    """The page of a variable that was mapped."""
    page, overview, model = chapter.page, finished.overview, validation.model
    page.heading(chapter.title, on_new_page=True)
    for finding in chapter.findings:
        page.paragraph(_describe(finding), "warning" if finding.is_passed else "verdict")
    add_brief_maps(page, finished)
    if overview.chances:
        add_areas(page, overview)
    page.paragraph(f"{describe_data(model.samples, model.source, account)} {_describe_trust(finished, validation)}")
    if overview.mapping.area.thicknesses is not None:
        add_sections(page, model, overview.mapping.area)


def _describe(finding: Finding) -> str:
    limit = finding.standard.describe()
    text = f"{finding.past:,} of {finding.sampled:,} samples {'is' if finding.past == 1 else 'are'} {limit}"
    text += f" at {finding.where}." if finding.where else "."
    if finding.undecided:
        text += f" For {finding.undecided:,} more, the laboratory's range leaves it open."
    if not finding.certainty:
        return f"{text} Between them, no place on the map has a 5% chance of that."
    share = "Under 1%" if finding.share < 0.005 else f"About {finding.share:.0%}"
    lead = "" if finding.past else "Going by all the samples, "
    return f"{text} {(lead + share).capitalize()} of the mapped area is expected to be so."


def _describe_trust(finished: FinishedMap, validation: Validation) -> str:
    """What a reader who skips the appendix must know."""
    overview, reach, held_out = finished.overview, finished.reach, validation.held_out[0]
    judgement = judge_intervals(held_out)
    sentences = [
        "When the samples were held out, "
        f"{held_out.metrics()['COVERAGE_90']:.0%} lay inside their 90% interval, so the intervals are {judgement}."
    ]
    if validation.lacks_dependence(0):
        sentences.append("Nearby samples say little about each other, so the map shows little but the overall level.")
    if reach.is_notable and not overview.mapping.clip:
        sentences.append(f"{1 - reach.supported / reach.total:.0%} of the map is extrapolated beyond their reach.")
    if overview.opening.on_median:
        sentences.append("The map shows the median, since a small chance of a very high value would inflate the mean.")
    if any(overview.layer in by_layer for by_layer in overview.open_areas.values()):
        sentences.append("Clean samples do not close off the area above the limit, so it may be larger than mapped.")
    return " ".join(sentences)


def add_diagnostics(
    chapter: Chapter,
    warnings: Sequence[str],
    finished: FinishedMap,
    validation: Validation,
    suspects: Sequence[Suspect],
) -> None:
    """The appendix on a variable that was mapped."""
    page, model = chapter.diagnostics, validation.model
    page.heading(chapter.title)
    page.warnings(warnings)
    add_open_areas(page, finished.overview)
    add_verdict(page, validation, 0, None)
    add_reach(page, model, finished.reach)
    page.table([], model.describe())
    add_suspects(page, suspects)
