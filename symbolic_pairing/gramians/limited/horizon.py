"""Gramians on the interval from 0 to T, which exist for every A.

With Φ(t) = e^(At), the integral X(t) of Φ B C Φ over [0, t] obeys X(s + t) = X(s) + Φ(s) X(t) Φ(s).
So X(T) is built by doubling a piece so short that Taylor's series gives it, with a bound on the
remainder. In discrete time the piece is one sample. No Lyapunov equation is solved.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.elimination import trace
from symbolic_pairing.algebra.polynomials import X
from symbolic_pairing.algebra.rationals import rational_text, to_float
from symbolic_pairing.errors import LimitError
from symbolic_pairing.gramians.limited.window import Gramian, Window
from symbolic_pairing.gramians.structure import driven_states
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.statespace import StateSpace

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats

M = TypeVar("M", fmpq_mat, arb_mat)

_MOST_EXACT_EFFORT = 20_000
_MOST_GROWTH_DIGITS = 1000


@dataclass(frozen=True)
class Horizon(Window):
    """The times 0 ≤ t < `length`. `step` is the sample time, or None in continuous time."""

    length: fmpq
    step: fmpq | None = None
    option = "--horizon"

    @property
    def samples(self) -> int:
        return int((self.length / (self.step or 1)).ceil())

    @property
    def note(self) -> Note:
        length = rational_text(self.length)
        extent = f"the interval from 0 to {length}"
        if self.step is not None:
            extent = f"the first {self.samples} samples" if self.samples > 1 else "the first sample"
        return Note("horizon", f"The gramians are taken over {extent} (--horizon {length}).")

    def integral(self, A: fmpq_mat, B: fmpq_mat, C: fmpq_mat | None = None) -> Gramian:
        size, is_cross = A.nrows(), C is not None
        row = B.transpose() if C is None else C
        if self.step is not None:
            bits = max(entry.height_bits() for entry in A.entries())
            if self.samples * bits * size <= _MOST_EXACT_EFFORT:
                return Gramian.of(_repeated(A, B * row, self.samples, is_cross))
            return Gramian(
                size, lambda: _repeated(arb_mat(A), arb_mat(B * row), self.samples, is_cross)
            )
        right = A.transpose() if is_cross else A
        if trace(A.tolist()) == 0 and A.charpoly() == X**size:
            # For a chain of integrators the series ends.
            left, other = (
                _series(*pair, self.length) for pair in ((A, B), (right, row.transpose()))
            )
            return Gramian.of(
                _product(left, other, fmpq_mat.hilbert(size, size), B.ncols()) * self.length
            )
        count = 1 << (4 * self.length * max(_norm(A), _norm(right))).floor().bit_length()
        short = self.length / count

        def enclose() -> arb_mat:
            left = _enclosed_series(A, B, short)
            other = _enclosed_series(right, row.transpose(), short) if is_cross else left
            hilbert = arb_mat(fmpq_mat.hilbert(len(left), len(left)))
            piece = _product(left, other, hilbert, B.ncols()) * arb(short)
            return _repeated(arb_mat(A * short).exp(), piece, count, is_cross)

        return Gramian(size, enclose)

    def in_doubles(self, A: Floats, B: Floats) -> Floats:
        import numpy as np
        from scipy.linalg import expm

        size, count, step, piece = len(A), self.samples, A, B @ B.T
        if self.step is None:
            length = to_float(self.length)
            count = 1 << int(length * np.linalg.norm(A, 1)).bit_length()
            scale = np.abs(piece).max() or 1.0
            flow = expm(np.block([[-A, piece / scale], [0 * A, A.T]]) * (length / count))
            step = flow[size:, size:].T
            piece = step @ flow[:size, size:] * scale
        power, total = step, piece
        with np.errstate(all="ignore"):
            for bit in f"{count:b}"[1:]:
                power, total = power @ power, total + power @ total @ power.T
                if bit == "1":
                    power, total = step @ power, piece + step @ total @ step.T
        return total

    def rank(self, system: StateSpace, series: StateSpace) -> int:
        if self.step is None or self.samples >= series.order:
            return super().rank(system, series)
        seen, reached = [system.C], [series.B]
        for _ in range(self.samples - 1):
            seen.append(seen[-1] * system.A)
            reached.append(series.A * reached[-1])
        own = matrices.select(matrices.side_by_side(reached), range(system.order))
        return int((matrices.stacked(seen) * own).numer_denom()[0].rank())


def _repeated(step: M, piece: M, count: int, is_cross: bool) -> M:
    """Σ Φᵏ X Φᵀᵏ over k < count, for Φ = `step` and X = `piece`. A cross-gramian has Φ for Φᵀ."""

    def carried(power: M, middle: M) -> M:
        return power * middle * (power if is_cross else power.transpose())

    power, total = step, piece
    for bit in f"{count:b}"[1:]:
        power, total = power * power, total + carried(power, total)
        if bit == "1":
            power, total = step * power, piece + carried(step, total)
        if isinstance(power, arb_mat) and abs(power.trace()) > arb(10) ** _MOST_GROWTH_DIGITS:
            raise LimitError(
                f"a mode grows by more than 1e{_MOST_GROWTH_DIGITS} within the horizon; "
                "give a shorter --horizon"
            )
    return total


def _series(A: fmpq_mat, B: fmpq_mat, length: fmpq) -> list[fmpq_mat]:
    """The coefficients of e^(A length τ) B in τ, for a nilpotent A."""
    terms = [B]
    for k in range(1, A.nrows()):
        terms.append(A * terms[-1] * (length / k))
    return terms


def _enclosed_series(A: fmpq_mat, B: fmpq_mat, length: fmpq) -> list[arb_mat]:
    """The same on 0 ≤ τ ≤ 1, for ‖A‖∞ length ≤ 1/4. The first term holds the remainder."""
    step, terms, tail = arb_mat(A * length), [arb_mat(B)], arb(2) / 4
    while not tail < arb(2) ** -ctx.prec:
        terms.append(step * terms[-1] * (1 / arb(len(terms))))
        tail /= 4 * len(terms)
    for j in range(B.ncols()):
        largest = max(abs(B[k, j]) for k in range(B.nrows()))
        for k in driven_states(A, B, j):
            terms[0][k, j] += arb(0, (tail * largest).abs_upper())
    return terms


def _product(left: list[M], right: list[M], hilbert: M, columns: int) -> M:
    """∫ L(τ) R(τ)ᵀ dτ over [0, 1], from the coefficients of L and R."""
    kind, states = type(hilbert), range(left[0].nrows())

    def column(terms: list[M], j: int) -> M:
        return kind([[term[k, j] for term in terms] for k in states])

    parts = [column(left, j) * hilbert * column(right, j).transpose() for j in range(columns)]
    return sum(parts[1:], parts[0])


def _norm(A: fmpq_mat) -> fmpq:
    return max(sum(map(abs, row), fmpq(0)) for row in A.tolist())
