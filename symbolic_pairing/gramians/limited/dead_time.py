"""The norms of r e^(-θs) on a horizon T, with no approximation of the dead time.

For a rational system, the eigenvalues of PQ on [0, T] are the squared singular values of the
operator with the kernel g(t + τ) on 0 ≤ t, τ ≤ T. That operator defines them under dead time too.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import arb_mat, ctx, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, UnsupportedError
from symbolic_pairing.gramians.delay import DIRECT_AND_DYNAMIC, ENDLESS_SQUARES, DelayProblem
from symbolic_pairing.gramians.limited.horizon import Horizon
from symbolic_pairing.gramians.limited.pair import positive
from symbolic_pairing.gramians.limited.window import Gramian
from symbolic_pairing.plant.statespace import StateSpace


@dataclass(frozen=True)
class DelayedElement:
    """A minimal, continuous `system` behind a `delay`, on a horizon of `length`."""

    system: StateSpace
    delay: fmpq
    length: fmpq

    @cached_property
    def energy(self) -> Real:
        """∫ g² over [0, T], of the strictly proper part."""
        if self.delay >= self.length or not self.system.order:
            return Real(0)
        model = self.system
        P = Horizon(self.length - self.delay).integral(model.A, model.B)
        return P.between(model.C, model.C)

    @cached_property
    def hankel_trace(self) -> Real:
        """Σσ² = ∫∫ g(t + τ)² = E(2T - θ) - 2 E(T - θ), where E(x) = ∫ (x - t) r(t)² over [0, x]."""
        if self.overlap <= 0:
            return Real(0)
        if not matrices.is_zero(self.system.D):
            raise UndefinedError(ENDLESS_SQUARES)
        rest = self.length - self.delay
        total = self._twice_integrated(self.length + rest) - self._twice_integrated(rest) * 2
        return positive(total.ball) if total.terms else total

    @cached_property
    def hankel_norm(self) -> Real:
        model = self.system
        if self.overlap <= 0:
            return Real(0)
        if not model.order:
            return Real(abs(model.D[0, 0]))
        if not matrices.is_zero(model.D):
            raise UnsupportedError(DIRECT_AND_DYNAMIC)
        zero = fmpq_mat(model.order, model.order)
        ends = Gramian.of(zero), Gramian.of(zero)
        if self.delay < self.length:
            rest, dual = Horizon(self.length - self.delay), model.dual()
            ends = rest.integral(model.A, model.B), rest.integral(dual.A, dual.B)
        problem = _OnHorizon(
            model.A, model.B, model.C, zero, zero, self.overlap, False, ends, self.hankel_trace
        )
        return Real.enclosed(problem.bracket().enclose)

    @property
    def overlap(self) -> fmpq:
        """How long the delayed past input and the future output run together."""
        return min(self.delay, 2 * self.length - self.delay)

    def _twice_integrated(self, end: fmpq) -> Real:
        if end <= 0:
            return Real(0)
        A, b, c, size = self.system.A, self.system.B, self.system.C, self.system.order
        # The two halves of this system's state respond with t e^(At) b and with e^(At) b.
        doubled = matrices.block_diagonal([A, A])
        for k in range(size):
            doubled[k, size + k] = 1
        P = Horizon(end).integral(doubled, matrices.stacked([b * 0, b]))
        return P.between(matrices.side_by_side([-c, c * end]), matrices.side_by_side([c * 0, c]))


@dataclass(frozen=True)
class _OnHorizon(DelayProblem):
    """The past and the future last T - θ, so their gramians are the enclosed `ends`."""

    ends: tuple[Gramian, Gramian]
    hankel_trace: Real

    def gramians(self) -> tuple[arb_mat, arb_mat]:
        bits = 1 << ctx.prec.bit_length()
        return self.ends[0].ball(bits), self.ends[1].ball(bits)

    def sum_of_squares(self) -> fmpq:
        return balls.bounds(self.hankel_trace.tight_ball())[1]

    @cached_property
    def _has_future(self) -> bool:
        return (Q := self.ends[1].exact) is None or not matrices.is_zero(Q)
