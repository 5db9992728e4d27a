"""The report of many maps: which limits are passed, a page for each variable, and an appendix."""

from __future__ import annotations

from collections.abc import Sequence

from ..input.account import RowAccount
from ..support.text import percent_text, quantity_text, series_text
from ..validation.suspects import Suspect
from ..validation.validation import Validation
from .areas import HOW_TO_READ, add_areas, add_history, add_open_areas
from .data_summary import describe_data
from .domains import add_domains
from .findings import Chapter, Finding
from .fitted import add_facts
from .maps import FinishedMap, add_maps, describe_range
from .method import BY_VINES
from .page import Numeral, Page
from .scores import add_scores
from .sections import add_sections
from .suspects import add_suspects, suspect_notes
from .verdict import add_caveats, add_reach, describe_accuracy, describe_skill

UNLIKELY = (
    "Unlikely anywhere means that no single place reaches 5%. A hot spot that no sample touched cannot be ruled out."
)


def many_report(title: str, chapters: Sequence[Chapter], warnings: Sequence[str]) -> list[str]:
    """The lines of the HTML page, with the chapters in the order given. `warnings` are those that concern them all."""
    page = Page(title)
    page.paragraph(_headline(chapters), "verdict")
    _add_findings(page, chapters)
    page.notes(warnings)
    _add_without_maps(page, chapters)
    for chapter in chapters:
        page.include(chapter.page)
    page.heading("Method")
    page.paragraph(
        f"Each variable was interpolated on its own {BY_VINES}. Non-detects entered as lying below their limits. Each "
        "map was checked on samples that were held out."
    )
    return page.lines()


def _headline(chapters: Sequence[Chapter]) -> str:
    judged = [chapter for chapter in chapters if chapter.findings]
    passed = [each for each in judged if any(finding.is_passed for finding in each.findings)]
    measured = [each for each in passed if any(finding.past for finding in each.findings)]
    others = [each for each in judged if each not in passed]
    possible = [each for each in others if any(finding.certainty for finding in each.findings)]
    untold = [each for each in others if each.reason and any(finding.undecided for finding in each.findings)]
    clean = [each for each in chapters if each.nothing_detected and each not in passed]
    lists = {
        "A limit is breached by": measured,
        "A limit is probably breached by": [each for each in passed if each not in measured],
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
    return series_text(chapter.title for chapter in chapters)


def _add_findings(page: Page, chapters: Sequence[Chapter]) -> None:
    found = [(chapter, finding) for chapter in chapters for finding in chapter.findings]
    if not found:
        return
    columns: dict[str, list[str]] = {
        "Variable": [chapter.title for chapter, _ in found],
        "Limit": [Numeral(_limit_text(finding)) for _, finding in found],
        "At": [finding.where for _, finding in found],
        "Breached?": [finding.verdict for _, finding in found],
        "Samples in breach": [Numeral(f"{finding.past:,} of {finding.sampled:,}") for _, finding in found],
        "Expected area": [Numeral(f"{each.areas[0]} {each.unit}" if each.areas else "no map") for _, each in found],
        "Share of map": [Numeral(percent_text(each.share) if each.areas else "") for _, each in found],
    }
    if not any(columns["At"]):
        del columns["At"]
    page.table(list(columns), zip(*columns.values()), [finding.is_passed for _, finding in found])
    if any(finding.areas for _, finding in found):
        when = "The areas are those of the latest time, and in 3D of the worst level. " * ("At" in columns)
        page.paragraph(f"{when}{HOW_TO_READ} {UNLIKELY}")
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


def add_variable(
    chapter: Chapter,
    account: RowAccount,
    warnings: Sequence[str],
    finished: FinishedMap,
    validation: Validation,
    suspects: Sequence[Suspect],
) -> None:
    """The page of a variable that was mapped, and its part of the appendix."""
    page, overview, model = chapter.page, finished.overview, validation.model
    area, appendix = overview.mapping.area, page.appendix
    page.heading(chapter.title, on_new_page=True)
    appendix.heading(chapter.title)
    for finding in chapter.findings:
        page.paragraph(finding.describe(model.source.variables[0]), "warning" if finding.is_passed else "verdict")
    if not chapter.findings:
        page.paragraph(describe_range(overview), "verdict")
    add_maps(page, finished)
    add_domains(page, overview)
    page.notes(warnings, suspect_notes(suspects))
    if overview.chances:
        # With one level, the findings have said it all.
        add_areas(page if len(area.levels) > 1 else appendix, overview)
    add_history(page, overview)
    sentences = [describe_data(model.samples, model.source, account), describe_accuracy(validation, 0)]
    if overview.opening.on_median:
        sentences.append("The map shows the median, since a small chance of a very high value would inflate the mean.")
    page.paragraph(" ".join(sentences))
    if area.thicknesses is not None:
        add_sections(page, model, area)

    add_open_areas(appendix, overview)
    appendix.paragraph(describe_skill(validation, 0))
    add_caveats(appendix, validation, 0)
    add_reach(appendix, model, finished.reach)
    add_scores(appendix, validation, None)
    add_facts(appendix, model)
    add_suspects(appendix, suspects)
