"""The columns of drill-hole tables, by the names that logging and mining software gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..input.names import listing
from ..input.table import matching_fields
from ..input.usual_names import EASTINGS, NORTHINGS, usual_fields
from ..support.errors import InputError, require

# In the order of preference, in lower case and without spaces or signs.
USUAL_NAMES = {
    "hole": "holeid bhid dhid hole holename holeno holenumber drillhole drillholeid borehole boreholeid ddh locaid "
    "wellid well siteid id name",
    "x": f"{EASTINGS} longitude lon",
    "y": f"{NORTHINGS} latitude lat",
    "z": "z zcollar collarz elevation elev rl collarrl zcoord coordz locationz altitude height",
    "depth": "at depth surveydepth md measureddepth distance dist depthfrom from",
    "azimuth": "azimuth az azi azim azm bearing brg",
    "dip": "dip inclination incl inc plunge",
    "from": "from depthfrom fromdepth mfrom sampfrom samplefrom top topdepth start",
    "to": "to depthto todepth mto sampto sampleto bottom base bottomdepth end",
}


@dataclass(frozen=True)
class HoleColumns:
    """The field `names` of the table that the parameter `table` gave."""

    table: str
    names: Sequence[str]

    def find(self, role: str, parameter: str, given: str) -> str:
        """The field that a parameter has `given`, or else the one with a usual name for its role; or nothing."""
        if given:
            return self.named(given, parameter)
        found = usual_fields(self.names, USUAL_NAMES[role])
        require(len(found) < 2, f"{self.table} has {listing(found)}. Choose one in {parameter}.")
        return found[0] if found else ""

    def needed(self, role: str, parameter: str, given: str) -> str:
        """The same, where the table cannot do without."""
        found = self.find(role, parameter, given)
        require(
            found,
            f"{self.table} has no column with a usual name for '{role}'. Give it as {parameter}: "
            f"the columns are {listing(self.names)}.",
        )
        return found

    def named(self, name: str, parameter: str) -> str:
        matches = matching_fields(name, self.names)
        if len(matches) != 1:
            raise InputError(f"{parameter} names '{name}', but {self.table} has {listing(self.names)}.")
        return matches[0]
