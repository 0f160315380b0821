"""The Hankel norm of a rational system with a delay, with no approximation of the delay.

A level σ exceeds the norm exactly when σ²‖past input‖² - ‖future output‖² is positive definite.
The delay makes past and future overlap, so time falls into three stretches: the past, which the
controllability gramian P sums up; the overlap; and the future, which Q sums up. Each stretch is
a map Y → G + Φ Y (I - H Y)⁻¹ Φᵀ with G, H ⪰ 0. Two stretches that are each below σ stay so when
joined if and only if ρ(G₁ H₂) < 1. The overlap is built by doubling a piece so short that it is
below σ outright, so every probe proves on which side of the norm it lies. See docs/methods.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.bracket import Bracket, Side
from symbolic_pairing.algebra.elimination import trace
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.plant.element import DELAY_OPTIONS

ENDLESS_SQUARES = (
    "with dead time and a direct term, its Hankel singular values do not decay, "
    f"so their squares have no sum; {DELAY_OPTIONS}"
)
DIRECT_AND_DYNAMIC = (
    f"dead time with both a direct term and dynamics cannot be handled exactly; {DELAY_OPTIONS}"
)


class _Stretch(NamedTuple):
    transition: arb_mat
    reach: arb_mat
    sight: arb_mat


class _Settled(Exception):
    """The probe ended early: the level is too low, or (side None) the precision is."""

    def __init__(self, side: Side | None) -> None:
        self.side = side


@dataclass(frozen=True)
class DelayProblem:
    """c (sI - A)⁻¹ b with its gramians, and a `delay` in time units or in whole samples."""

    A: fmpq_mat
    b: fmpq_mat
    c: fmpq_mat
    P: fmpq_mat
    Q: fmpq_mat
    delay: fmpq
    discrete: bool

    def bracket(self) -> Bracket:
        """Around the norm, which must not be zero."""
        squares = self.sum_of_squares()
        with balls.precision(30):
            high = balls.midpoint(arb(squares).sqrt() * 1.01)
        while self._is_above(low := high * fmpq(11, 16)):
            high = low
        return Bracket(low, high, self.probe)

    def sum_of_squares(self) -> fmpq:
        """At least Σσ²."""
        energy = (self.c * self.P * self.c.transpose())[0, 0]
        return trace((self.P * self.Q).tolist()) + self.delay * energy

    def gramians(self) -> tuple[arb_mat, arb_mat]:
        """P and Q at the working precision."""
        return arb_mat(self.P), arb_mat(self.Q)

    def probe(self, level: arb) -> Side | None:
        """Whether `level` is above the norm, at the working precision."""
        inverse_square = 1 / level**2
        past, future = self.gramians()
        past = past * inverse_square
        try:
            overlap = self._overlap(level, inverse_square)
            if self._has_future:
                gap = self._require_gap(past, overlap.sight)
                carried = overlap.transition * past * _inverse(gap)
                past = overlap.reach + carried * overlap.transition.transpose()
            else:
                future = overlap.sight
            gap = self._identity - future * past
            verdict = _has_positive_eigenvalues(gap)
            return None if verdict is None else Side(verdict, gap.det())
        except _Settled as settled:
            return settled.side

    def _is_above(self, level: fmpq) -> bool:
        for bits in balls.doubling(balls.LEAST_BITS, 1 << 14):
            with balls.precision(bits):
                side = self.probe(arb(level))
            if side is not None:
                return side.is_above
        raise UndecidedError("the Hankel norm with dead time could not be enclosed")

    @cached_property
    def _has_future(self) -> bool:
        return not matrices.is_zero(self.Q)

    @cached_property
    def _identity(self) -> arb_mat:
        return arb_mat(matrices.identity(self.A.nrows()))

    @cached_property
    def _squares(self) -> tuple[fmpq_mat, fmpq_mat]:
        return self.b * self.b.transpose(), self.c.transpose() * self.c

    @cached_property
    def _sizes(self) -> tuple[fmpq, fmpq]:
        """‖A‖∞, and ‖c‖₁ ‖b‖∞: together they bound |c e^(At) b|."""
        largest_row = max(sum(map(abs, row), fmpq(0)) for row in self.A.tolist())
        return largest_row, sum(map(abs, self.c.entries()), fmpq(0)) * max(
            map(abs, self.b.entries())
        )

    def _overlap(self, level: arb, inverse_square: arb) -> _Stretch:
        A, G, H = arb_mat(self.A), arb_mat(self._squares[0]), arb_mat(self._squares[1])
        if self.discrete:
            piece, count = _Stretch(A, G * inverse_square, H), int(self.delay.p)
        else:
            # Over a time h with h‖A‖ ≤ 1, the gain is at most ∫|c e^(At) b| ≤ 2h‖c‖‖b‖.
            rate = max(self._sizes[0], 2 * self._sizes[1] / balls.bounds(level)[0])
            count = 1 << (self.delay * rate).floor().bit_length()
            piece = _short_stretch(A, G * inverse_square, H, self.delay / count)
        whole = piece
        for bit in f"{count:b}"[1:]:
            whole = self._joined(whole, whole)
            if bit == "1":
                whole = self._joined(whole, piece)
        return whole

    def _joined(self, first: _Stretch, second: _Stretch) -> _Stretch:
        inverse = _inverse(self._require_gap(first.reach, second.sight))
        reach = second.transition * first.reach * inverse * second.transition.transpose()
        sight = first.transition.transpose() * inverse * second.sight * first.transition
        transition = second.transition * inverse.transpose() * first.transition
        return _Stretch(transition, second.reach + reach, first.sight + sight)

    def _require_gap(self, reach: arb_mat, sight: arb_mat) -> arb_mat:
        gap = self._identity - sight * reach
        verdict = _has_positive_eigenvalues(gap)
        if not verdict:
            raise _Settled(None if verdict is None else Side(False, None))
        return gap


def _short_stretch(A: arb_mat, G: arb_mat, H: arb_mat, length: fmpq) -> _Stretch:
    """From the flow of the Hamiltonian matrix [A, G; -H, -Aᵀ]."""
    size = A.nrows()
    halves = ((A, G), (-H, -A.transpose()))
    rows = [a + b for L, R in halves for a, b in zip(L.tolist(), R.tolist(), strict=True)]
    flow = (arb_mat(rows) * arb(length)).exp().tolist()
    inverse = _inverse(arb_mat([row[size:] for row in flow[size:]]))
    reach = arb_mat([row[size:] for row in flow[:size]]) * inverse
    sight = -inverse * arb_mat([row[:size] for row in flow[size:]])
    return _Stretch(inverse.transpose(), reach, sight)


def _inverse(matrix: arb_mat) -> arb_mat:
    try:
        return matrix.inv()
    except ZeroDivisionError:
        raise _Settled(None) from None


def _has_positive_eigenvalues(matrix: arb_mat) -> bool | None:
    """Real eigenvalues are all positive just when det(xI + M) has positive coefficients."""
    coefficients = (-matrix).charpoly().coeffs()
    if all(c > 0 for c in coefficients):
        return True
    return False if any(c <= 0 for c in coefficients) else None
