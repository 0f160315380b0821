"""The largest eigenvalue of PQ, from one refined eigenvector and a proved gap.

A Rayleigh quotient bounds it below, and Temple's inequality above. See docs/proofs.md.
"""

from __future__ import annotations

from typing import Protocol, Self, TypeVar

import numpy as np
from flint import arb, arb_mat, fmpq

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.gramians.enclosed.dyadic import ball_magnitude

_LEAST_GAP = 1e-11
_LEAST_GAIN_BITS = 8
_BITS_A_STEP = 90


class Gramian(Protocol):
    """A semidefinite matrix that is enclosed. `root` has L Lᵀ ≈ the matrix / 2^`magnitude`."""

    order: int

    @property
    def magnitude(self) -> int: ...
    @property
    def root(self) -> Floats: ...
    @property
    def trace_bound(self) -> fmpq: ...
    def times(self, V: arb_mat) -> arb_mat: ...
    def trace_of_product(self, other: Self) -> arb: ...


G = TypeVar("G", bound=Gramian)


class Estimate:
    """The eigenvalues and eigenvectors of PQ / 2^`exponent`, in double precision."""

    def __init__(self, P: G, Q: G) -> None:
        self.exponent = P.magnitude + Q.magnitude
        self._Q_exponent = Q.magnitude
        U, self._sigma, Zt = np.linalg.svd(Q.root.T @ P.root, full_matrices=False)
        self.values = self._sigma**2
        self._right, self._left = P.root @ Zt.T, Q.root @ U

    @property
    def gap(self) -> float:
        """Between the two largest, relative to the largest."""
        if not self.values.max(initial=0) > 1e-250:
            return 0.0
        return float(1 - self.values[1:].max(initial=0) / self.values[0])

    def vectors(self, count: int) -> arb_mat:
        """The leading ones, scaled so that Vᵀ Q V ≈ I."""
        scale = arb(2) ** -(self._Q_exponent // 2)
        V = self._right[:, :count] / self._sigma[:count] / 2 ** (self._Q_exponent % 2 / 2)
        return arb_mat(V.tolist()) * scale

    def correction(self, residual: arb_mat) -> arb_mat:
        """Near the d with (λ₁ - PQ) d = residual, apart from the first eigenvector."""
        size = max(ball_magnitude(x) for x in residual.entries() if not x.is_zero())
        r = np.array([float(x) for x in (residual * arb(2) ** -size).entries()])
        weights = self._sigma[1:] / (self.values[0] - self.values[1:])
        d = (r + self._right[:, 1:] @ (weights * (r @ self._left[:, 1:]))) / self.values[0]
        return arb_mat(d[:, None].tolist()) * arb(2) ** (size - self.exponent)


def largest_eigenvalue(P: G, Q: G, bits: int) -> arb | None:
    """None where double precision cannot part it from the next, or cannot refine its vector."""
    estimate = Estimate(P, Q)
    if estimate.gap < _LEAST_GAP:
        return None
    with balls.precision(bits + 32):
        trace, others = P.trace_of_product(Q), _others_at_least(P, Q, estimate)
        v, accuracy = estimate.vectors(1).mid(), 0
        while True:
            quotient, excess, residual = temple_bounds(P, Q, v, trace - others)
            if not excess.is_finite():
                return None
            reached = (
                bits if excess.is_zero() else ball_magnitude(quotient) - ball_magnitude(excess)
            )
            if reached >= min(bits, quotient.rel_accuracy_bits()):
                return quotient.union(quotient + excess)
            if reached < accuracy + _LEAST_GAIN_BITS:
                return None
            accuracy = reached
            if 2 * (bits - accuracy) > _BITS_A_STEP * max(P.order, 20) and accuracy > 256:
                v = _inverse_step(P, Q, v, quotient, accuracy // 2, bits // 2)
            else:
                v = (v + estimate.correction(residual)).mid()


def temple_bounds(P: G, Q: G, v: arb_mat, top_two: arb) -> tuple[arb, arb, arb_mat]:
    """(θ, δ, PQv - θv) with θ ≤ λ₁ ≤ θ + δ for any v, given that λ₁ + λ₂ ≤ `top_two`."""
    Qv = Q.times(v)
    PQv, row = P.times(Qv), Qv.transpose()
    square = (row * v)[0, 0]
    quotient = (row * PQv)[0, 0] / square
    residual = PQv - v * quotient.mid()
    gap = 2 * quotient - top_two
    if not (square > 0 and gap > 0):
        return quotient, balls.unbounded(), residual
    spread = (residual.transpose() * residual)[0, 0].abs_upper() * Q.trace_bound / square
    return quotient, (spread / gap).abs_upper(), residual


def _others_at_least(P: G, Q: G, estimate: Estimate) -> arb:
    """A lower bound on λ₃ + λ₄ + ..., from as few Ritz values as leave a gap."""
    values = estimate.values
    tails = np.cumsum(values[::-1])[::-1]
    count = int(np.count_nonzero(tails > 0.75 * estimate.gap * values[0]))
    if count <= 2:
        return arb(0)
    with balls.precision(balls.LEAST_BITS):
        return sum(ritz_bounds(P, Q, estimate.vectors(count).mid())[2:], arb(0))


def ritz_bounds(P: G, Q: G, V: arb_mat) -> list[arb]:
    """Lower bounds on λ₁, λ₂, ..., one for each column of any V."""
    count, QV = V.ncols(), Q.times(V)
    gram, projected = V.transpose() * QV, QV.transpose() * P.times(QV)
    diagonal = [projected[k, k].mid() for k in range(count)]
    for k, entry in enumerate(diagonal):
        projected[k, k] -= entry
    spread, size = _norm_bound(projected), _norm_bound(gram)
    bounds = (((entry - spread) / size).lower() for entry in sorted(diagonal, reverse=True))
    return [bound if bound > 0 else arb(0) for bound in bounds]


def _norm_bound(symmetric: arb_mat) -> arb:
    return max(sum(map(abs, row), arb(0)).upper() for row in symmetric.tolist())


def _inverse_step(P: G, Q: G, v: arb_mat, quotient: arb, accuracy: int, wanted: int) -> arb_mat:
    """Rayleigh quotient iteration, which nearly triples the `accuracy` of v."""
    goal = min(3 * accuracy - 64, wanted + 64)
    with balls.precision(goal + 128):
        # Just off the eigenvalue, so that the matrix is not singular.
        shift = quotient.mid() * (1 + arb(2) ** (accuracy - goal))
        product = P.times(Q.times(arb_mat(matrices.identity(P.order))).mid()).mid()
        shifted = product - arb_mat(matrices.identity(P.order)) * shift
        return shifted.mid().solve(v, nonstop=True, algorithm="approx").mid()
