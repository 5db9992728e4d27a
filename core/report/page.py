"""One HTML page with its pictures inside it. Every text is escaped here, so users' text stays text."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ..support.libraries import CONTOURPY, MATPLOTLIB, load_failure
from ..support.text import number_text
from ..support.work import SILENT, Progress

BLUE, ORANGE, GREEN, GREY = "#31688e", "#e07b1a", "#35a06b", "#888888"
MOST_OPEN_WARNINGS = 6
# The room for labels around each axes of a picture, in inches. To measure the labels takes as long as to draw them.
LEFT, RIGHT, ABOVE, BELOW = 0.85, 0.35, 0.3, 0.5
STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:60em;margin:2em auto;padding:0 1em}
h1{font-size:1.7em;overflow-wrap:anywhere}h2{margin-top:1.8em;border-bottom:1px solid #ddd}
table{border-collapse:collapse;margin:1em 0}
th,td{padding:.3em .9em .3em 0;text-align:left;vertical-align:top;border-bottom:1px solid #eee}
td.number,th.number{text-align:right;font-variant-numeric:tabular-nums}
figure{margin:1.2em 0}img{max-width:100%;height:auto}figcaption{color:#555;font-size:.92em}
.verdict,.warning{padding:.5em 1em;margin:.6em 0;border-left:4px solid #31688e;background:#eef4f8}
.warning{border-color:#e07b1a;background:#fdf3e7}
h1+h2{margin-top:.6em}ul.warning{padding-left:2em;font-size:.92em;overflow-wrap:anywhere}
details.appendix{margin-top:3em;break-before:page}details.appendix>summary{font-size:1.3em;cursor:pointer}
table.findings{font-size:.88em;width:100%}tr.alert td{background:#fdeee7}tr.alert td:first-child{font-weight:bold}
@page{margin:16mm}
@media print{body{font-size:10pt;max-width:none;margin:0;print-color-adjust:exact}h2{break-after:avoid}
details.appendix:not([open]){display:none}figure,table,p{break-inside:avoid}h2.new-page{break-before:page}details::details-content{content-visibility:visible}}
"""


class Page:
    """Collects a report, or without a title a part of one. Drawing checks `progress` for a cancel."""

    def __init__(self, title: str = "", progress: Progress = SILENT) -> None:
        self._title = title
        self._progress = progress
        self._pictures = 0
        self._cannot_draw = ""
        self._hints: list[str] = []
        self._parts = [f"<h1>{escape(title)}</h1>"] if title else []

    @property
    def waiting(self) -> Progress:
        """The progress of work between two pictures, which can be cancelled but does not move on."""
        # The number of pictures is not known, so each takes a share of what is left.
        reached = 1 - 0.85**self._pictures
        return self._progress.part(reached, reached)

    def heading(self, text: str, on_new_page: bool = False) -> None:
        tag = '<h2 class="new-page">' if on_new_page else "<h2>"
        self._parts.append(f"{tag}{escape(text)}</h2>")

    def paragraph(self, text: str, kind: str = "plain") -> None:
        """`kind` may be "verdict" or "warning"."""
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

    def include(self, part: Page) -> None:
        hints = set(self._hints)
        self._parts += [each for each in part._parts if each not in hints]
        self._hints += part._hints

    def appendix(self, title: str, part: Page) -> None:
        """A part that is folded away, and is printed only if the reader has opened it."""
        self._parts += [f'<details class="appendix"><summary>{escape(title)}</summary>', *part._parts, "</details>"]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]], alerts: Sequence[bool] = ()) -> None:
        """Cells that are not text are set as numbers. In a table of findings, `alerts` marks the rows to stand out."""
        body = [list(row) for row in rows]
        first_row = body[0] if body else header
        kinds = ["text" if isinstance(cell, str) else "number" for cell in first_row]
        lines = []
        if header:
            lines.append("".join(f'<th class="{kind}">{escape(name)}</th>' for name, kind in zip(header, kinds)))
        for row in body:
            texts = (escape(cell) if isinstance(cell, str) else number_text(cell) for cell in row)
            lines.append("".join(f'<td class="{kind}">{text}</td>' for text, kind in zip(texts, kinds)))
        alerted = {number + bool(header) for number, is_alert in enumerate(alerts) if is_alert}
        lines = [('<tr class="alert">' if at in alerted else "<tr>") + f"{line}</tr>" for at, line in enumerate(lines)]
        self._parts.append(('<table class="findings">' if alerts else "<table>") + "".join(lines) + "</table>")

    def picture(
        self, caption: str, draw: Callable[..., None], columns: int = 1, rows: int = 1, height: float = 3.4
    ) -> None:
        """Call `draw` with each of the axes, row by row. Without matplotlib there is one hint instead."""
        self._pictures += 1
        self.waiting.report(0)
        if self._pictures == 1:
            self._cannot_draw = load_failure(MATPLOTLIB)
            load_failure(CONTOURPY)
            if self._cannot_draw:
                hint = f"Install matplotlib in QGIS's Python to get the pictures of this report ({self._cannot_draw})."
                self.paragraph(hint, "warning")
                self._hints.append(self._parts[-1])
        if self._cannot_draw:
            return
        source = "data:image/png;base64," + base64.b64encode(_png(draw, columns, rows, height)).decode()
        self._parts.append(
            f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'
        )

    def lines(self) -> list[str]:
        """The HTML in pieces, for a page that is too long to be copied whole."""
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        head += f"<title>{escape(self._title)}</title><style>{STYLE}</style>"
        return ["<!DOCTYPE html>", f'<html lang="en"><head>{head}</head><body>', *self._parts, "</body></html>"]

    def html(self) -> str:
        return "\n".join([*self.lines(), ""])


def _png(draw: Callable[..., None], columns: int, rows: int, row_height: float) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    width, height = min(9.5, 6.5 * columns), row_height * rows
    figure = Figure((width, height), dpi=100)
    # Neighbours share the room to the right of one for the labels of the next.
    axes_width, axes_height = (width - RIGHT) / columns - LEFT, row_height - ABOVE - BELOW
    figure.subplots_adjust(
        left=LEFT / width,
        right=1 - RIGHT / width,
        top=1 - ABOVE / height,
        bottom=BELOW / height,
        wspace=LEFT / axes_width,
        hspace=(ABOVE + BELOW) / axes_height,
    )
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for each in axes:
        each.spines["top"].set_visible(False)
        each.spines["right"].set_visible(False)
        each.locator_params(nbins=5)
        each.tick_params(labelsize=9)
    draw(*axes)
    png = io.BytesIO()
    FigureCanvasAgg(figure).print_png(png, metadata={"Software": None}, pil_kwargs={"compress_level": 2})
    return png.getvalue()


def label(text: str) -> str:
    """A user's text for a picture, where a dollar sign would start a formula."""
    return text[:40].replace("$", r"\$")


def thinned(count: int, most: int = 3000) -> slice:
    """Every so many of `count` points, so that a scatter plot stays readable."""
    return slice(None, None, count // most + 1)


def as_map(axes: Any, geographic: bool, latitude: float, adjusted: str = "datalim") -> None:
    """Give axes true shape, by changing their limits or their "box", and plain coordinates."""
    aspect = 1 / max(np.cos(np.radians(latitude)), 0.1) if geographic else 1
    axes.set_aspect(aspect, adjusted)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=4)
