"""Results whose stations have their coordinates in a second table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.errors import require
from ..support.work import Progress
from .names import Partners, listing, name_of
from .table import Table, find_field, matching_fields


def with_locations(
    results: Table, locations: Table, station_field: str, location_field: str, progress: Progress
) -> Table:
    """The results at their stations' points, with those of the stations' columns that they lack themselves."""
    stations = [name_of(cell) for cell in results.cells(station_field)]
    located = [name_of(cell) for cell in locations.cells(location_field)]
    partner_of = _partners(sorted(set(stations)), located, locations)
    require(
        partner_of,
        f"No station in '{station_field}' is in '{location_field}' of LOCATIONS. The samples have "
        f"{listing(sorted(set(stations))[:5])}, and LOCATIONS has {listing(located[:5])}. Check STATION_FIELD and "
        "LOCATION_FIELD.",
    )
    _log_partners(stations, located, partner_of, progress)
    # Rows without a partner point to a last, empty location.
    rows = np.array([partner_of.get(station, -1) for station in stations], np.int64)
    xy = np.vstack([locations.xy, [np.nan, np.nan]])[rows]
    z = None if locations.z is None else np.append(locations.z, np.nan)[rows]
    columns = dict(results.columns)
    added = [name for name in locations.columns if not matching_fields(name, results.field_names)]
    for name in added:
        cells = [*locations.columns[name], None]
        columns[name] = [cells[row] for row in rows]
    # A station has one name, however its rows spell it.
    names = [located[row] if row >= 0 else station for station, row in zip(stations, rows)]
    columns[find_field(station_field, results.field_names)] = names
    return replace(results, xy=xy, z=z, columns=columns, field_names=[*results.field_names, *added])


def _partners(stations: list[str], located: list[str], locations: Table) -> dict[str, int]:
    """The row of each station that has one with a point."""
    partners, has_point = Partners(located), np.asarray(np.isfinite(locations.xy).all(axis=1))
    found = {station: [row for row in partners.of(station) if has_point[row]] for station in stations}
    doubtful = [station for station, rows in found.items() if (locations.xy[rows] != locations.xy[rows[:1]]).any()]
    require(
        not doubtful,
        f"LOCATIONS has different places for {listing(doubtful)}. Give each station one row, and a name of its own.",
    )
    return {station: rows[0] for station, rows in found.items() if rows}


def _log_partners(stations: list[str], located: list[str], partner_of: dict[str, int], progress: Progress) -> None:
    lost = sorted(station for station in stations if station not in partner_of)
    if lost:
        progress.warn(
            f"{len(lost):,} rows are left out, since LOCATIONS has no point for their stations: {listing(lost)}."
        )
    respelled = [f"'{name}' is '{located[row]}'" for name, row in partner_of.items() if name != located[row]]
    if respelled:
        progress.info(f"In LOCATIONS, {', '.join(respelled[:5])}{' and so on' * (len(respelled) > 5)}.")
    unused = set(located) - {located[row] for row in partner_of.values()} - {""}
    if unused:
        progress.info(f"These LOCATIONS have no results: {listing(sorted(unused))}.")
