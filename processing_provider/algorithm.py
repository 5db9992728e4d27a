"""What every algorithm shares: its place in the toolbox, and errors without tracebacks."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputNumber, QgsVectorLayer
from qgis.PyQt.QtGui import QIcon

from ..core.support.advice import advice, advising
from ..core.support.errors import Cancelled, InputError, require
from ..core.support.libraries import SCIPY, load_failure
from .compatibility import tr
from .manual import page_url
from .parameters import takes_table
from .presentation import Presentation, Written
from .run import Run


def group_names() -> dict[str, str]:
    """The toolbox's groups by id, in the order of work."""
    return {
        "start": tr("1 Start"),
        "model": tr("2 Fit and check"),
        "use": tr("3 Use a model"),
        "events": tr("4 Extreme events"),
    }


def require_scipy() -> None:
    """Load scipy, or say how to get one that works."""
    failure = load_failure(SCIPY)
    text = tr(
        "spvine needs scipy, which this QGIS lacks or cannot load ({failure}). Install it and restart QGIS. Windows: "
        "choose python3-scipy in the OSGeo4W Setup. macOS: some QGIS packages come without a working scipy, so update "
        "to the latest from qgis.org, or install QGIS and scipy from conda-forge. Debian or Ubuntu: sudo apt install "
        "python3-scipy. Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user scipy"
    )
    require(not failure, text.format(failure=failure))


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses give `displayName`, `shortHelpString`, `parameters`, `presentations` and `execute`."""

    identifier: ClassVar[str]
    group_id: ClassVar[str]

    def parameters(self) -> list[Any]:
        """The parameter definitions, in the dialog's order."""
        raise NotImplementedError

    def number_outputs(self) -> dict[str, str]:
        """The description of each number that the algorithm returns."""
        return {}

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        """The name and the look of each destination."""
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        """Run the job, and leave any numbers in `run.results`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def groupId(self) -> str:
        return self.group_id

    def group(self) -> str:
        return group_names()[self.group_id]

    def icon(self) -> QIcon:
        return self.provider().icon() if self.provider() else QIcon()

    def tags(self) -> list[str]:
        return tr("copula,geostatistics,interpolation,kriging,uncertainty").split(",")

    def helpUrl(self) -> str:
        return page_url(f"reference/algorithms/{self.identifier}")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.parameters():
            if parameter.name() == "MODEL" and self.provider():
                # A model in a temporary folder is hard to find again, so dialogs start with the one just fitted.
                parameter.setGuiDefaultValueOverride(self.provider().last_model)
            if self.provider() and self.provider().widgets:
                self.provider().widgets.attach(parameter)
            self.addParameter(parameter)
        for name, description in self.number_outputs().items():
            self.addOutput(QgsProcessingOutputNumber(name, description))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        # QGIS says "not found" of a file that GDAL cannot open. The run reads such tables itself, or says why not.
        checked = dict(parameters)
        for definition in filter(takes_table, self.parameterDefinitions()):
            value = parameters.get(definition.name())
            if isinstance(value, str) and os.path.isfile(value):
                checked[definition.name()] = QgsVectorLayer("None", "table", "memory")
        valid, message = super().checkParameterValues(checked, context)
        return valid, message

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback)
        try:
            require_scipy()
            with run.running():
                self.execute(run)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. No output was written.")) from None
        except MemoryError:
            with advising(run.has):
                cure = advice(
                    "Use a larger PIXEL_SIZE, a smaller EXTENT or fewer THREADS.",
                    "Use a larger PIXEL_SIZE or a smaller EXTENT.",
                    "Close other programs, or take a part of the rows.",
                )
            raise QgsProcessingException(f"There is not enough memory. {cure}") from None
        presented = run.present()
        if self.provider():
            self.provider().last_model = run.model_file or self.provider().last_model
            self.provider().written.emit(Written(context.project(), presented))
        return run.results
