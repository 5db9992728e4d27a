"""One HTML page with its pictures inside it. Every text is escaped here, so users' text stays text."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from numbers import Integral
from typing import Any

from ..support.libraries import CONTOURPY, MATPLOTLIB, load_failure
from ..support.text import estimate_text
from ..support.work import SILENT, Progress
from .notes import plain_notes
from .pictures import FULL_WIDTH, SINGLE_WIDTH, Chart, as_png, label, set_title

MOST_OPEN_WARNINGS = 6
MOST_COLUMNS = 5
# A cell of at most so many characters is not broken across lines, and neither is one of dates.
SHORT_CELL, DATES_CELL = 13, 24
# A longer table may be broken across pages.
MOST_UNBROKEN_ROWS = 15
HINT = '<p class="warning">Install matplotlib'
STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:60em;margin:2em auto;padding:0 1em}
h1{font-size:1.7em;overflow-wrap:anywhere}h2{font-size:1.3em;margin:1.5em 0 .5em;border-bottom:1px solid #ddd}
table{border-collapse:collapse;margin:1em 0}
th,td{padding:.25em 1em .25em 0;text-align:left;vertical-align:top;border-bottom:1px solid #eee}
th{vertical-align:bottom}.number{text-align:right;font-variant-numeric:tabular-nums}td.number,td.short{white-space:nowrap}
figure{margin:1em 0}img{display:block;height:auto;margin:0 auto .3em}figcaption{color:#555;font-size:.92em}
.verdict,.warning{padding:.5em 1em;margin:.6em 0;border-left:4px solid #31688e;background:#eef4f8}
.warning{border-color:#e07b1a;background:#fdf3e7}
ul.warning{padding-left:2em;font-size:.92em;overflow-wrap:anywhere}
details.appendix{margin-top:3em;break-before:page}details.appendix>summary{font-size:1.3em;cursor:pointer}
table.findings{font-size:.88em;width:100%}.appendix table{font-size:.88em}
tr.alert td{background:#fdeee7}tr.alert td:first-child{font-weight:bold}
@page{margin:16mm}
@media print{body{font-size:9.5pt;line-height:1.4;max-width:none;margin:0;padding:0;print-color-adjust:exact}
h2,p.lead{break-after:avoid}details.appendix:not([open]){display:none}figure,table:not(.long),tr,p{break-inside:avoid}
h2.new-page{break-before:page}details::details-content{content-visibility:visible}}
"""


class Numeral(str):
    """A number that is already in words, which a table sets like the other numbers."""


@dataclass
class _Drawing:
    """The progress of a page's pictures."""

    progress: Progress
    pictures: int = 0


class Section:
    """Collects a part of a report. Drawing checks for a cancel."""

    def __init__(self, drawing: _Drawing) -> None:
        self._drawing = drawing
        self._parts: list[str] = []

    @property
    def waiting(self) -> Progress:
        """The progress of work between two pictures, which can be cancelled but does not move on."""
        # The number of pictures is not known, so each takes a share of what is left.
        reached = 1 - 0.85**self._drawing.pictures
        return self._drawing.progress.part(reached, reached)

    def heading(self, text: str, on_new_page: bool = False) -> None:
        tag = '<h2 class="new-page">' if on_new_page else "<h2>"
        self._parts.append(f"{tag}{escape(text)}</h2>")

    def paragraph(self, text: str, kind: str = "plain") -> None:
        """`kind` may be "verdict", "warning", or "lead" for one that stays on the page of what follows it."""
        self._parts.append(f'<p class="{kind}">{escape(text)}</p>')

    def warnings(self, texts: Sequence[str]) -> None:
        """A list whose end is folded away if it is long, so that what follows stays in sight."""
        items = [f"<li>{escape(text)}</li>" for text in dict.fromkeys(texts)]
        shown, folded = items[:MOST_OPEN_WARNINGS], items[MOST_OPEN_WARNINGS:]
        if shown:
            self._parts.append(f'<ul class="warning">{"".join(shown)}</ul>')
        if folded:
            summary = f"<summary>More warnings ({len(folded)})</summary>"
            self._parts.append(f'<details>{summary}<ul class="warning">{"".join(folded)}</ul></details>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]], alerts: Sequence[bool] = ()) -> None:
        """Integers are counts, and other numbers estimates. In a table of findings, `alerts` marks some rows."""
        body = [[_cell(each) for each in row] for row in rows]
        lines = []
        if header:
            kinds = [kind for kind, _ in body[0]] if body else ["text"] * len(header)
            cells = "".join(f'<th class="{kind}">{escape(name)}</th>' for name, kind in zip(header, kinds))
            lines.append(f"<thead><tr>{cells}</tr></thead>")
        for number, row in enumerate(body):
            cells = "".join(f'<td class="{kind}">{escape(text)}</td>' for kind, text in row)
            lines.append(('<tr class="alert">' if alerts and alerts[number] else "<tr>") + f"{cells}</tr>")
        kind = ("findings" if alerts else "plain") + " long" * (len(body) > MOST_UNBROKEN_ROWS)
        self._parts.append(f'<table class="{kind}">{"".join(lines)}</table>')

    def picture(
        self,
        caption: str,
        draw: Callable[..., None],
        columns: int = 1,
        rows: int = 1,
        height: float = 3.2,
        width: float | None = None,
    ) -> None:
        """Call `draw` with each of the axes, row by row. Without matplotlib there is a hint instead."""
        self._drawing.pictures += 1
        self.waiting.report(0)
        failure = load_failure(MATPLOTLIB)
        if failure:
            self._parts.append(f"{HINT} in QGIS's Python to get the pictures of this report ({escape(failure)}).</p>")
            return
        load_failure(CONTOURPY)
        width = width or (FULL_WIDTH if columns > 1 else SINGLE_WIDTH)
        source = "data:image/png;base64," + base64.b64encode(as_png(draw, columns, rows, width, height)).decode()
        # All pictures shrink alike, so that their type has one size.
        image = f'<img src="{source}" style="width:{width / FULL_WIDTH:.0%}" alt="{escape(caption)}">'
        self._parts.append(f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>")

    def charts(self, charts: Sequence[Chart], note: str = "") -> None:
        """Two by two. The `note` ends the first caption."""
        for first in range(0, len(charts), 2):
            self._side_by_side(charts[first : first + 2], "" if first else note)

    def _side_by_side(self, pair: Sequence[Chart], note: str) -> None:
        def draw(*all_axes: Any) -> None:
            for chart, axes in zip(pair, all_axes):
                chart.draw(axes)

        captions = list(dict.fromkeys(chart.caption for chart in pair))
        caption = captions[0] if len(captions) == 1 else f"Left: {captions[0]} Right: {captions[1]}"
        width = FULL_WIDTH if len(pair) == 2 else (FULL_WIDTH + 0.25) / 2
        self.picture(f"{caption} {note}".strip(), draw, len(pair), 1, max(chart.height for chart in pair), width)

    def by_subject(self, charts: Mapping[str, Sequence[Chart]]) -> None:
        """The same kinds of chart for each subject: two by two for one, and for several as small multiples."""
        if len(charts) == 1:
            self.charts(next(iter(charts.values())))
            return
        for of_a_kind in zip(*charts.values()):
            self.multiples(dict(zip(charts, of_a_kind)))

    def multiples(self, charts: Mapping[str, Chart]) -> None:
        """Small charts of one kind, by their titles. They share a caption, a legend and the labels of their axes."""
        rows = math.ceil(len(charts) / MOST_COLUMNS)
        columns = math.ceil(len(charts) / rows)

        def draw(*all_axes: Any) -> None:
            for number, (axes, (title, chart)) in enumerate(zip(all_axes, charts.items())):
                chart.draw(axes)
                set_title(axes, label(title, 100 // columns), 10)
                axes.yaxis.label.set_visible(number % columns == 0)
                axes.xaxis.label.set_visible(number >= len(charts) - columns)
                if number and axes.get_legend():
                    axes.get_legend().remove()
            for spare in all_axes[len(charts) :]:
                spare.set_visible(False)

        self.picture(next(iter(charts.values())).caption, draw, columns, rows, 3.2 if columns < 3 else 2.2)


class Page(Section):
    """A report, or without a title a chapter of one. Its `appendix` is folded away, and printed only if opened."""

    def __init__(self, title: str = "", progress: Progress = SILENT) -> None:
        super().__init__(_Drawing(progress))
        self._title = title
        self.appendix = Section(self._drawing)

    def notes(self, warnings: Sequence[str], more: Sequence[str] = ()) -> None:
        """A run's warnings, in a client's words and with any `more` here, and as they were logged in the appendix."""
        self.warnings([*plain_notes(warnings), *more])
        if warnings:
            self.appendix.paragraph("The warnings, as they were logged:", "lead")
            self.appendix.warnings(warnings)

    def include(self, chapter: Page) -> None:
        self._parts += chapter._parts
        self.appendix._parts += chapter.appendix._parts

    def lines(self) -> list[str]:
        """The HTML in pieces, for a page that is too long to be copied whole."""
        parts = [f"<h1>{escape(self._title)}</h1>", *self._parts]
        if self.appendix._parts:
            summary = "<summary>Technical appendix (printed only if opened)</summary>"
            parts += [f'<details class="appendix">{summary}', *self.appendix._parts, "</details>"]
        later_hints = [number for number, part in enumerate(parts) if part.startswith(HINT)][1:]
        parts = [part for number, part in enumerate(parts) if number not in later_hints]
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        head += f"<title>{escape(self._title)}</title><style>{STYLE}</style>"
        return ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *parts, "</body></html>"]

    def html(self) -> str:
        return "\n".join([*self.lines(), ""])


def _cell(value: Any) -> tuple[str, str]:
    """Its class and its text."""
    if isinstance(value, Numeral):
        return "number", value
    if isinstance(value, str):
        return "short" if len(value) <= (DATES_CELL if value[:4].isdigit() else SHORT_CELL) else "text", value
    return "number", f"{value:,}" if isinstance(value, Integral) else estimate_text(value)
