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
        # tanh(inner.T @ x + bias)
        return np.tanh(np.einsum("ih,in->hn", self.inner[:-1], x) + self.inner[-1, :, None])

    def __call__(self, x: Array) -> Array:
        """Outputs (o, n) of inputs (i, n): direct.T @ x + bias + outer.T @ hidden."""
        linear = np.einsum("io,in->on", self.direct[:-1], x) + self.direct[-1, :, None]
        nonlinear = np.einsum("ho,hn->on", self.outer, self._hidden(x))
        return linear + nonlinear

    def gradients(self, x: Array, of_outputs: Array) -> tuple[Array, Array]:
        """The slopes of a loss in the flat weights and in the inputs, given its slopes (o, n) in the outputs."""
        hidden = self._hidden(x)
        x_and_one = np.vstack([x, np.ones(x.shape[1])])
        # The slope in the arguments of tanh is outer @ of_outputs, times tanh' = 1 - tanh^2.
        of_hidden = np.einsum("ho,on->hn", self.outer, of_outputs) * (1 - hidden**2)

        # A layer's weights have the slopes (its inputs) @ (the slopes in its outputs).T.
        of_direct = np.einsum("in,on->io", x_and_one, of_outputs)
        of_inner = np.einsum("in,hn->ih", x_and_one, of_hidden)
        of_outer = np.einsum("hn,on->ho", hidden, of_outputs)
        of_weights = Half(of_direct, of_inner, of_outer).flat()

        # The inputs have the slopes direct @ of_outputs + inner @ of_hidden.
        through_direct = np.einsum("io,on->in", self.direct[:-1], of_outputs)
        through_hidden = np.einsum("ih,hn->in", self.inner[:-1], of_hidden)
        return of_weights, through_direct + through_hidden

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
        if not self.circular:
            return code
        return np.vstack([code[:2] / _radius(code), code[2:]])

    def flat(self) -> Array:
        return np.concatenate([self.encoder.flat(), self.decoder.flat()])

    def with_flat(self, flat: Array) -> Network:
        size = len(self.encoder.flat())
        return Network(self.encoder.with_flat(flat[:size]), self.decoder.with_flat(flat[size:]), self.circular)

    def forward(self, scores: Array) -> Array:
        return self._on_circle(self.encoder(scores))

    def backward(self, factors: Array) -> Array:
        return self.decoder(self._on_circle(factors))

    def loss_and_gradient(self, scores: Array) -> tuple[float, Array]:
        """The hierarchical error, of the first factor alone, the first two, and so on, and its slope in the weights."""
        raw = self.encoder(scores)
        code = self._on_circle(raw)
        loss = 0.0
        of_decoder = np.zeros(len(self.decoder.flat()))
        of_code = np.zeros(code.shape)
        fewest = 2 if self.circular else 1
        for count in range(fewest, len(code) + 1):
            weight = WHOLE_WEIGHT if count == len(code) else 1.0
            used = (np.arange(len(code)) < count)[:, None]
            first_factors = code * used
            errors = self.decoder(first_factors) - scores
            loss += weight * float(np.sum(errors**2)) / 2
            of_weights, of_inputs = self.decoder.gradients(first_factors, weight * errors)
            of_decoder += of_weights
            of_code += of_inputs * used
        if self.circular:
            # Back through p = raw / |raw|, a slope g becomes (g - p (p . g)) / |raw|.
            radial = (code[:2] * of_code[:2]).sum(axis=0)
            tangential = of_code[:2] - code[:2] * radial
            of_code[:2] = tangential / _radius(raw)
        of_encoder, _ = self.encoder.gradients(scores, of_code)
        return loss, np.concatenate([of_encoder, of_decoder])


def _radius(code: Array) -> Array:
    """The length (n,) of the first two factors, kept off zero."""
    return np.maximum(np.hypot(code[0], code[1]), 1e-12)


def _starting_half(direct: Array, hidden_units: int, generator: np.random.Generator) -> Half:
    """Nearly the linear map `direct` (i, o)."""
    inputs, outputs = direct.shape
    inner = 0.5 * generator.standard_normal((inputs + 1, hidden_units))
    outer = 0.05 * generator.standard_normal((hidden_units, outputs))
    with_zero_bias = np.pad(direct, ((0, 1), (0, 0)))
    return Half(with_zero_bias, inner, outer)


def fit_network(scores: Array, circular: bool, seed: int, progress: Progress) -> Network:
    """Train from the linear PCA, so that the network bends only as far as the samples ask."""
    generator = np.random.default_rng(seed)
    scores = complete_columns(scores)
    shuffled = generator.permutation(scores.shape[1])
    scores = scores[:, np.sort(shuffled[:MOST_FITTED])]
    loadings = PrincipalComponents.fit(scores).loadings
    hidden_units = 4 + len(scores)
    if circular:
        # The angle takes up two factors, so one more is needed.
        extra_factor = 0.1 * generator.standard_normal(len(loadings))
        loadings = np.insert(loadings, 2, extra_factor, axis=1)
        hidden_units += 2
    encoder = _starting_half(loadings, hidden_units, generator)
    decoder = _starting_half(loadings.T, hidden_units, generator)
    start = Network(encoder, decoder, circular)
    steps = 0

    def objective(flat: Array) -> tuple[float, Array]:
        """The error plus DECAY times the sum of the squared weights (after Musafer's eq. 5.2), and its slope."""
        nonlocal steps
        steps += 1
        progress.report(min(steps / STEPS, 1.0))
        loss, gradient = start.with_flat(flat).loss_and_gradient(scores)
        return loss + DECAY * float(flat @ flat), gradient + 2 * DECAY * flat

    result = minimize(objective, start.flat(), jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    return start.with_flat(result.x)
