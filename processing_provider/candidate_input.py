"""CANDIDATES, as points or as lines, and the rows of those that are chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsWkbTypes

from ..core.design.places import Line, Places, places_along
from ..core.design.proposal import Proposal
from ..core.geometry.grid import Reprojection, same_crs
from ..core.mapping.area import Area
from ..core.model.model import Model
from ..core.support.arrays import Array
from ..core.support.errors import require
from .compatibility import LINE_GEOMETRY
from .reprojection import reprojection
from .run import Run
from .vector_input import read_points, read_rows
from .vector_output import Rows, point_geometries


@dataclass(frozen=True, eq=False)
class CandidateLayer:
    """The `places` of a source's `features`, in the grid's `crs`, and any costs."""

    run: Run
    source: Any
    features: list[Any]
    crs: QgsCoordinateReferenceSystem
    places: Places
    costs: Array | None

    def chosen_rows(self, proposal: Proposal) -> Rows:
        """The chosen points or lines in the grid's CRS, with their own fields and the proposal's."""
        features = [self.features[row] for row in proposal.candidates.rows[proposal.chosen]]
        geometries, kind = point_geometries(proposal.xy)
        if self.places.on_lines:
            geometries, kind = [self._in_grid_crs(feature.geometry()) for feature in features], self.source.wkbType()
        rows = Rows(geometries, kind, self.crs, proposal.columns())
        return replace(rows, kept_fields=self.source.fields(), kept_features=features, own_names_first=True)

    def _in_grid_crs(self, geometry: QgsGeometry) -> QgsGeometry:
        moved = QgsGeometry(geometry)
        source_crs, context = self.source.sourceCrs(), self.run.context.transformContext()
        if reprojection(source_crs, self.crs, context) is not same_crs:
            moved.transform(QgsCoordinateTransform(source_crs, self.crs, context))
        return moved


def read_candidates(run: Run, model: Model, area: Area, crs: QgsCoordinateReferenceSystem) -> CandidateLayer | None:
    """CANDIDATES in the grid's CRS, if they are given."""
    cost_field = run.text("COST_FIELD")
    if not run.given("CANDIDATES"):
        require(not cost_field, "COST_FIELD is a field of CANDIDATES, so give that layer too.")
        return None
    source = run.source("CANDIDATES")
    project = reprojection(source.sourceCrs(), crs, run.context.transformContext())
    reading = run.progress.part(0, 0)
    if QgsWkbTypes.geometryType(source.wkbType()) == LINE_GEOMETRY:
        table, features = read_rows(source, [cost_field] if cost_field else [], reading)
        lines = [_line(feature.geometry(), project) for feature in features]
        places = places_along(model, area, lines, run.number("SAMPLE_SPACING"), run.progress)
    else:
        layer = read_points(run, "CANDIDATES", [cost_field], reading, keep_features=True)
        table, features = layer.table, layer.features
        places = Places.at(project(table.checked_xy(layer.crs.isGeographic())))
    costs = table.numbers(cost_field, run.progress) if cost_field else None
    return CandidateLayer(run, source, features, crs, places, costs)


def _line(geometry: QgsGeometry, project: Reprojection) -> Line:
    parts = []
    for part in [] if geometry.isEmpty() else geometry.constParts():
        straight = part.curveToLine()
        xyz = np.array([(point.x(), point.y(), point.z()) for point in straight.vertices()]).reshape(-1, 3)
        parts.append(np.column_stack([project(xyz[:, :2]), xyz[:, 2]]))
    return parts
