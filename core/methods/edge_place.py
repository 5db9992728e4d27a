"""The axes over which the edges of every method are tabulated, and interpolation between their nodes."""

from __future__ import annotations

from ..copulas.elliptical import tau_of_correlation
from ..support.arrays import Array
from ..support.lookup import Axis, read

TAU_AXIS = Axis(0.0, 0.99, 34)
ROOT_AXIS = Axis(-4.5, 4.5, 37)
RESIDUAL_AXIS = Axis(-12.0, 12.0, 161)


class EdgePlace:
    """Where edges fall in a flat table over (strength, root's score, leaf's residual). Every family shares it.

    `strength` is located on the table's first axis; a share of None means exactly on a node.
    """

    def __init__(self, strength: tuple[Array, Array | None], root: Array) -> None:
        strength_node, self._strength_share = strength
        root_node, self._root_share = ROOT_AXIS.locate(root)
        self._row = (strength_node * ROOT_AXIS.count + root_node) * RESIDUAL_AXIS.count

    @staticmethod
    def of_correlation(rho: Array, root: Array) -> EdgePlace:
        """The place in an `EdgeTable` of edges as strong as a Gaussian one with correlation `rho`."""
        return EdgePlace(TAU_AXIS.locate(tau_of_correlation(rho)), root)

    def read(self, table: Array, located: tuple[Array, Array]) -> Array:
        """Interpolate a flat table between the eight nodes around each located residual."""
        index, share = self._row + located[0], located[1]

        def along(offset: int) -> Array:
            return _blend(read(table[offset:], index), read(table[offset + 1 :], index), share)

        def across(offset: int) -> Array:
            return _blend(along(offset), along(offset + RESIDUAL_AXIS.count), self._root_share)

        if self._strength_share is None:
            return across(0)
        return _blend(across(0), across(ROOT_AXIS.count * RESIDUAL_AXIS.count), self._strength_share)


def _blend(start: Array, end: Array, share: Array) -> Array:
    end -= start
    end *= share
    end += start
    return end
