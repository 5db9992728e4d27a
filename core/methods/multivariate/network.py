"""Non-linear PCA by an auto-associative network with weight decay (Musafer 5.2.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ...support.arrays import Array
from ...support.storage import stored
from ...support.work import Progress
from .decorrelation import Decorrelation, PrincipalComponents, complete_columns

DECAY = 0.05
MOST_FITTED = 1500
STEPS = 400
# Reproducing the samples with all the factors counts this many times as much as with the first few.
WHOLE_WEIGHT = 10.0


@stored("network_half")
@dataclass(frozen=True, eq=False)
class Half:
    """Half of the network: a `direct` linear map, beside a hidden layer of tanh units. Last rows are biases."""

    direct: Array
    inner: Array
    outer: Array

    def _hidden(self, x: Array) -> Array:
        return np.tanh(np.einsum("ih,in->hn", self.inner[:-1], x) + self.inner[-1, :, None])

    def __call__(self, x: Array) -> Array:
        """Outputs (o, n) of inputs (i, n)."""
        return (
            np.einsum("io,in->on", self.direct[:-1], x)
            + self.direct[-1, :, None]
            + np.einsum("ho,hn->on", self.outer, self._hidden(x))
        )

    def gradients(self, x: Array, pull: Array) -> tuple[Array, Array]:
        """The slopes of a loss in the flat weights and in the inputs, given its slope `pull` (o, n) in the outputs."""
        hidden, padded = self._hidden(x), np.vstack([x, np.ones(x.shape[1])])
        back = np.einsum("ho,on->hn", self.outer, pull) * (1 - hidden**2)
        parts = (np.einsum("an,bn->ab", *pair).ravel() for pair in ((padded, pull), (padded, back), (hidden, pull)))
        return np.concatenate(list(parts)), np.einsum("io,on->in", self.direct[:-1], pull) + np.einsum(
            "ih,hn->in", self.inner[:-1], back
        )

    def flat(self) -> Array:
        return np.concatenate([self.direct.ravel(), self.inner.ravel(), self.outer.ravel()])

    def with_flat(self, flat: Array) -> Half:
        direct, inner, outer = np.split(flat, np.cumsum([self.direct.size, self.inner.size]))
        return Half(direct.reshape(self.direct.shape), inner.reshape(self.inner.shape), outer.reshape(self.outer.shape))


@stored("network")
@dataclass(frozen=True, eq=False)
class Network(Decorrelation):
    """If `circular`, the first two factors lie on a circle and stand for one angle, which has no seam this way."""

    encoder: Half
    decoder: Half
    circular: bool

    def _on_circle(self, code: Array) -> Array:
        return np.vstack([code[:2] / np.maximum(np.hypot(*code[:2]), 1e-12), code[2:]]) if self.circular else code

    def forward(self, scores: Array) -> Array:
        return self._on_circle(self.encoder(scores))

    def backward(self, factors: Array) -> Array:
        return self.decoder(self._on_circle(factors))

    def loss_and_gradient(self, scores: Array) -> tuple[float, Array]:
        """The hierarchical error, of the first factor alone, the first two, and so on, and its slope in the weights."""
        raw = self.encoder(scores)
        code = self._on_circle(raw)
        loss, of_decoder, of_code = 0.0, np.zeros(len(self.decoder.flat())), np.zeros(code.shape)
        for count in range(1 + self.circular, len(code) + 1):
            used, weight = (np.arange(len(code)) < count)[:, None], WHOLE_WEIGHT if count == len(code) else 1.0
            errors = self.decoder(code * used) - scores
            loss += weight * float(np.sum(errors**2)) / 2
            of_weights, of_inputs = self.decoder.gradients(code * used, weight * errors)
            of_decoder += of_weights
            of_code += of_inputs * used
        if self.circular:
            of_code[:2] = (of_code[:2] - code[:2] * (code[:2] * of_code[:2]).sum(axis=0)) / np.maximum(
                np.hypot(*raw[:2]), 1e-12
            )
        return loss, np.concatenate([self.encoder.gradients(scores, of_code)[0], of_decoder])


def fit_network(scores: Array, circular: bool, seed: int, progress: Progress) -> Network:
    """Train from the linear PCA, so that the network bends only as far as the samples ask."""
    generator = np.random.default_rng(seed)
    scores = complete_columns(scores)
    scores = scores[:, np.sort(generator.permutation(scores.shape[1])[:MOST_FITTED])]
    loadings = PrincipalComponents.fit(scores).loadings
    if circular:
        loadings = np.insert(loadings, 2, 0.1 * generator.standard_normal(len(loadings)), axis=1)
    hidden = 4 + len(scores) + 2 * circular

    def half(direct: Array) -> Half:
        inner, outer = (
            generator.standard_normal((len(direct) + 1, hidden)),
            generator.standard_normal((hidden, direct.shape[1])),
        )
        return Half(np.pad(direct, ((0, 1), (0, 0))), 0.5 * inner, 0.05 * outer)

    start = Network(half(loadings), half(loadings.T), circular)
    steps = 0

    def network(flat: Array) -> Network:
        first, second = np.split(flat, [len(start.encoder.flat())])
        return Network(start.encoder.with_flat(first), start.decoder.with_flat(second), circular)

    def objective(flat: Array) -> tuple[float, Array]:
        nonlocal steps
        steps += 1
        progress.report(min(steps / STEPS, 1.0))
        loss, gradient = network(flat).loss_and_gradient(scores)
        return loss + DECAY * float(flat @ flat), gradient + 2 * DECAY * flat

    flat = np.concatenate([start.encoder.flat(), start.decoder.flat()])
    return network(minimize(objective, flat, jac=True, method="L-BFGS-B", options={"maxiter": STEPS}).x)
