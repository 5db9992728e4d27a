"""The nodes of a rooted vine, and the integers that stand for them in a model file."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ...support.limits import MOST_NEIGHBOURS


class Node(NamedTuple):
    """The target, a neighbour or a covariate. Neighbours, nearest first, and covariates are each numbered from 0."""

    role: Literal["target", "neighbour", "covariate"]
    number: int = 0

    @staticmethod
    def neighbour(number: int) -> Node:
        return Node("neighbour", number)

    @staticmethod
    def covariate(number: int) -> Node:
        return Node("covariate", number)

    @staticmethod
    def from_stored(stored: int) -> Node:
        """In a model file the target is -1, neighbour i is i, and covariate j is `MOST_NEIGHBOURS` + j."""
        if stored == -1:
            return TARGET
        if stored >= MOST_NEIGHBOURS:
            return Node.covariate(stored - MOST_NEIGHBOURS)
        return Node.neighbour(stored)

    def to_stored(self) -> int:
        """The inverse of `from_stored`."""
        if self.role == "target":
            return -1
        if self.role == "covariate":
            return MOST_NEIGHBOURS + self.number
        return self.number


TARGET = Node("target")
