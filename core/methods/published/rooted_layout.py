"""A rooted vine laid over neighbourhoods: its density, and the target's conditional distribution by quadrature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.distribution import ScoreDistribution, TabulatedScores
from ...model.vine import Layout
from ...support.arrays import Array
from .edges import Edge
from .nodes import TARGET, Node

QUADRATURE_NODES = 48
SCORE_REACH = 5.5


@dataclass(frozen=True, eq=False)
class RootedLayout(Layout):
    """The `order` of the roots after the target, the edges by (root, leaf), and the scores (m,) of each covariate."""

    order: list[Node]
    edges: dict[tuple[Node, Node], Edge]
    covariates: list[Array]

    def observed(self, scores: Array) -> dict[Node, Array]:
        """Each node's scores (r, m), given the neighbours' (k, r, m)."""
        by_node = {Node.neighbour(number): values for number, values in enumerate(scores)}
        for number, values in enumerate(self.covariates):
            by_node[Node.covariate(number)] = values
        shape = scores.shape[1:]
        return {node: np.broadcast_to(values, shape).astype(np.float32) for node, values in by_node.items()}

    def log_density(self, target: Array, observed: dict[Node, Array]) -> Array:
        """The vine's log density at scores (g, r, m) of the target (Gräler's eq. 5.2 and 6.2).

        It is the sum over the edges of log c(root, leaf), with both ends conditioned on all the earlier roots.
        """
        conditioned = {TARGET: target, **observed}
        order = [TARGET, *self.order]
        total = np.zeros(target.shape, np.float32)
        for position, root in enumerate(order):
            leaves = order[position + 1 :]
            has_next_tree = len(leaves) > 1
            for leaf in leaves:
                edge = self.edges.get((root, leaf))
                if edge is None:
                    continue
                term, given_root = edge.apply(conditioned[root], conditioned[leaf], conditional=has_next_tree)
                conditioned[leaf] = given_root
                total += term
        return total

    def condition(self, scores: Array) -> ScoreDistribution:
        """The density of the target's score z is proportional to phi(z) times the vine's density.

        It is tabulated at z = centre + width sinh(t) for evenly spaced t, so that the points crowd at the centre.
        """
        observed = self.observed(scores)
        centre, width = self._first_guess(observed)
        t_low = np.arcsinh((-SCORE_REACH - centre) / width)
        t_high = np.arcsinh((SCORE_REACH - centre) / width)
        shares = np.linspace(0, 1, QUADRATURE_NODES, dtype=np.float32)[:, None, None]
        t = t_low + (t_high - t_low) * shares
        z = centre + width * np.sinh(t)

        log_density = self.log_density(z, observed) - z**2 / 2
        # dz/dt is proportional to cosh(t).
        density_in_t = np.exp(log_density - log_density.max(axis=0)) * np.cosh(t)
        flat = (QUADRATURE_NODES, -1)
        return TabulatedScores.from_density(z.reshape(flat).astype(float), density_in_t.reshape(flat))

    def _first_guess(self, observed: dict[Node, Array]) -> tuple[Array, Array]:
        """The target's mean score, and 1.5 standard deviations, if the vine were a Gaussian first tree alone.

        precision = 1 + sum rho^2 / (1 - rho^2), and mean = sum(rho score / (1 - rho^2)) / precision.
        """
        rhos = {node: self.edges[TARGET, node].rho for node in self.order}
        precision = 1 + sum(rho**2 / (1 - rho**2) for rho in rhos.values())
        weighted_scores = sum(rho / (1 - rho**2) * observed[node] for node, rho in rhos.items())
        centre = np.clip(weighted_scores / precision, -4, 4)
        width = 1.5 / np.sqrt(precision)
        return centre, width
