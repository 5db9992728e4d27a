"""Names reports in Processing's Results Viewer, which would call each one "Report"."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..processing_provider.presentation import Look, Written


class ReportNames:
    """Remembers each report's name until Processing lists its file."""

    def __init__(self) -> None:
        self._names: dict[Path, str] = {}
        self._results: Any = None

    def remember(self, written: Written) -> None:
        self._names |= {path: each.name for path, each in written.files.items() if each.look is Look.REPORT}
        if self._names and self._results is None:
            # The Processing plugin may load after this one, and does not promise to keep this list.
            try:
                from processing.core.ProcessingResults import resultsList
            except ImportError:
                return
            self._results = resultsList
            self._results.resultAdded.connect(self._rename_newest)

    def _rename_newest(self) -> None:
        newest = self._results.getResults()[-1]
        name = self._names.pop(Path(newest.filename).absolute(), None)
        if name:
            newest.name = name
            # The viewer fills its list again.
            self._results.resultAdded.emit()

    def remove(self) -> None:
        if self._results is not None:
            self._results.resultAdded.disconnect(self._rename_newest)
