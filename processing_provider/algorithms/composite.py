"""spvine:composite"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.input.meanings import DIP_SENSES
from .. import parameters as p
from .. import sample_parameters as samples
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, POINTS, tr
from ..presentation import Presentation, titled
from ..run import Run


def _column(name: str, label: str, examples: str, parent: str) -> Any:
    help_text = tr("If empty, it is found by a usual name, such as {examples}.")
    return p.field(name, label, help_text.format(examples=examples), parent)


class Composite(Algorithm):
    identifier = "composite"
    group_id = "model"

    def displayName(self) -> str:
        return tr("Composite drill holes")

    def shortHelpString(self) -> str:
        return tr(
            "Turns tables of collars, surveys and assays into 3D points of equal length, ready to be fitted with "
            "'Use heights'.\nHoles follow their surveys by minimum curvature, and grades are averaged by length. "
            "Unassayed core is no zero, non-detects stay censored, and no composite crosses a domain. Columns are "
            "found by their usual names. The log says which were taken, which way the dips point, and where there are "
            "overlaps, gaps and holes without a collar.\nDepths must be in the unit of the coordinates."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "COLLARS SURVEYS INTERVALS FIELDS LENGTH DOMAIN_FIELD CRS",
            p.features(
                "COLLARS",
                tr("Collars"),
                tr("Points, or a table with each hole's x, y and z. Without surveys, any azimuth and dip in it count."),
                ANY_TABLE,
                optional=False,
            ),
            p.features(
                "SURVEYS",
                tr("Surveys"),
                tr("A table of azimuths and dips at depths along the holes. A hole without any is vertical."),
                ANY_TABLE,
            ),
            p.features(
                "INTERVALS",
                tr("Assayed intervals"),
                tr("A table with a hole, two depths and the assays in each row."),
                ANY_TABLE,
                optional=False,
            ),
            p.field(
                "FIELDS",
                tr("Fields to composite"),
                tr("The assays, which may hold non-detects such as <0.01. A field of text is kept as a domain is."),
                "INTERVALS",
                optional=False,
                multiple=True,
            ),
            p.number(
                "LENGTH",
                tr("Length of a composite"),
                tr("If unset, that of the median assay. 0 keeps the intervals as they are, and only places them."),
            ),
            p.field(
                "DOMAIN_FIELD",
                tr("Domain field"),
                tr("A column such as the rock type. No composite crosses a change of it, and each keeps its own."),
                "INTERVALS",
            ),
            p.crs("CRS", tr("CRS of the collars"), tr("That of a table, or of points whose own is missing or wrong.")),
            p.number(
                "MIN_COVERAGE",
                tr("Least share that is assayed"),
                tr("A composite needs assays on this share of the length, or of a shorter stretch on its own."),
                0.5,
            ),
            _column("HOLE_FIELD", tr("Hole field"), "BHID, HoleID", "INTERVALS"),
            _column("COLLAR_HOLE_FIELD", tr("Hole field of the collars"), "BHID, HoleID", "COLLARS"),
            _column("X_FIELD", tr("X field"), "X, XCOLLAR, Easting", "COLLARS"),
            _column("Y_FIELD", tr("Y field"), "Y, YCOLLAR, Northing", "COLLARS"),
            _column("Z_FIELD", tr("Z field"), "Z, ZCOLLAR, Elevation, RL", "COLLARS"),
            _column("SURVEY_HOLE_FIELD", tr("Hole field of the surveys"), "BHID, HoleID", "SURVEYS"),
            _column("DEPTH_FIELD", tr("Depth field"), "AT, Depth", "SURVEYS"),
            _column("AZIMUTH_FIELD", tr("Azimuth field"), "AZ, Azimuth, BRG", "SURVEYS"),
            _column("DIP_FIELD", tr("Dip field"), "Dip, Inclination", "SURVEYS"),
            p.choice(
                "DIP_SENSE",
                tr("Straight down is a dip of"),
                tr("Automatic takes the sign by which most surveys point down."),
                DIP_SENSES,
            ),
            _column("FROM_FIELD", tr("From field"), "From, Depth_From", "INTERVALS"),
            _column("TO_FIELD", tr("To field"), "To, Depth_To", "INTERVALS"),
            *p.nodata(),
            samples.detection_limit(),
            samples.negative_is_limit(),
            p.features_output(
                "OUTPUT",
                tr("Composites"),
                tr("Points with Z at the composites' middles, with hole, from, to, the assayed length and the fields."),
                POINTS,
            ),
            p.features_output(
                "PROBLEMS",
                tr("Table of problems"),
                tr("Every overlap, gap, hole without a collar and the like, with its hole and depths."),
                ANY_TABLE,
                optional=True,
            ),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("composites")),
            "PROBLEMS": titled(variables, tr("drill-hole problems")),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.composite import CompositeRequest, composite

        composite(run.read_request(CompositeRequest), run.job)
