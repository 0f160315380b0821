"""The cost ‖S/s‖₂² of a stable loop with integral action, enclosed.

Without dead time it is the energy of a rational system. With dead time it is the integral
(1/π) ∫ ‖S(jω)‖²/ω² dω of the squared Frobenius norm, by Arb's quadrature with proved error.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.band.taylor import at_reciprocal, reciprocals_from
from symbolic_pairing.frequency.peak.gain import peak_gain
from symbolic_pairing.frequency.response import diagonal, plus_identity
from symbolic_pairing.frequency.unstable import origin_fraction
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.element import Element, Elements
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import StateSpace

_STRIDE = 4
_MOST_EVALUATIONS = 30_000
_MOST_PIECES = 200
_S = Element.of(RationalFunction(X))
_INTEGRATOR = Element.of(1 / RationalFunction(X))


def rational_cost(loop: ClosedLoop, ranges: Sequence[fmpq]) -> arb:
    """A step leaves the state A⁻¹B from its final value, or (A - I)⁻¹B in discrete time."""
    plant, system = loop.design.plant, loop.system
    shifted = system.A - matrices.identity(system.order) * int(plant.is_discrete)
    start = shifted.solve(system.B * matrices.diagonal(ranges))
    seen = matrices.diagonal([1 / r for r in ranges]) * system.C
    errors = plant.with_state_space(StateSpace(system.A, start, seen, fmpq_mat(*plant.shape)))
    solver = Problem(errors, Options(rounding="keep")).solver
    with balls.precision(balls.LEAST_BITS):
        energies = (solver.energy(at).tight_ball(64) for at in errors.indices)
        return sum(energies, arb(0)) * plant.sample_time


class CostIntegral:
    """For the loop matrix L of a continuous plant, where `peak` bounds σ̄(S) from above."""

    def __init__(self, plant: Plant, L: Elements, peak: arb) -> None:
        self._plant, self._peak, self._size = plant, peak, len(L)
        self._difference = plus_identity(L)
        self._integrators = diagonal([_INTEGRATOR] * len(L))
        self._longest = max(delay for row in L for x in row for delay, _ in x.terms)
        self._plain = _BallMatrix([[x * _S for x in row] for row in self._difference])
        # A plant's own integrators would cancel in balls near s = 0, so they are cleared there.
        self._cleared = None
        if any(x.poles_at(0) > 1 for row in L for x in row):
            joined = [[*a, *b] for a, b in zip(self._difference, self._integrators, strict=True)]
            rows = origin_fraction(joined)[1]
            halves = [row[: len(L)] for row in rows], [row[len(L) :] for row in rows]
            self._cleared = [_BallMatrix(half) for half in halves]
        self._evaluations = 0

    def enclosure(self, guess: fmpq, error: fmpq) -> arb:
        """Within about `error`, if the work allows, for a cost near `guess`.

        Dead time on a direct term keeps S oscillating for ever, and the tail then shrinks slowly.
        """
        low = error / (64 * guess**2)
        total, self._evaluations = self._head(low), 0
        with balls.precision(balls.LEAST_BITS):
            high, best = 1 / (16 * guess), balls.unbounded()
            for _ in range(_MOST_PIECES):
                total += acb.integral(
                    self._integrand,
                    arb(low),
                    arb(high),
                    abs_tol=arb(error / 16),
                    rel_tol=arb(error / (16 * guess)),
                    eval_limit=_MOST_EVALUATIONS,
                ).real
                tail = self._tail(high)
                best = min(best, total + tail, key=arb.rad)
                if tail.rad() < 2 * error or self._evaluations > _MOST_EVALUATIONS:
                    break
                low, high = high, high * _STRIDE
            return best / arb.pi()

    def _integrand(self, frequency: acb, _: bool) -> acb:
        """It is meromorphic, and a ball that holds a pole gives a result that is not finite."""
        self._evaluations += 1
        s = frequency * acb(0, 1)
        E = self._error(s)
        mirrored = E.conjugate() if frequency.imag.is_zero() else self._error(-s)
        return (E * mirrored.transpose()).trace()

    def _error(self, s: acb) -> acb_mat:
        """S/s."""
        if self._cleared and abs(s) * self._longest < 1:
            below, above = self._cleared
            return below.at(s).solve(above.at(s), nonstop=True)
        return self._plain.at(s).inv(nonstop=True)

    def _head(self, end: fmpq) -> arb:
        """The integral from 0 to `end`."""
        span = Span(self._plant, (fmpq(0), end))
        largest = peak_gain(span, self._integrators, self._difference).bounds(1)[1]
        with balls.precision(balls.LEAST_BITS):
            return arb(0).union(largest**2 * self._size * end)

    def _tail(self, low: fmpq) -> arb:
        """The integral from `low` on, where a delayed term may have any phase."""
        inverse, square = reciprocals_from(low), acb(arb(0, 1), arb(0, 1))

        def value(delay: fmpq, r: RationalFunction) -> acb:
            ball = at_reciprocal(r, inverse)
            return square * ball.abs_upper() if delay else ball

        rows = [
            [sum((value(*t) for t in x.terms), acb(0)) for x in row] for row in self._difference
        ]
        S = acb_mat(rows).inv(nonstop=True)
        found, crude = (S * S.conjugate().transpose()).trace().real, self._size * self._peak**2
        return (found if found.is_finite() and found.rad() < crude else arb(0).union(crude)) / low


class _BallMatrix:
    """A square matrix of elements, for evaluation on many balls.

    Where the terms of an element have poles of order m at s = 0, which may cancel, e^x is split
    into its first m powers and x^m ₁F₁(1; m + 1; x)/m!, and the rational parts are summed exactly.
    """

    def __init__(self, matrix: Elements) -> None:
        self._size, self._terms = len(matrix), []
        for at, element in (((i, j), x) for i, row in enumerate(matrix) for j, x in enumerate(row)):
            order, rational = element.poles_at(0) * (len(element.terms) > 1), RationalFunction(0)
            parts = []
            for delay, r in element.terms:
                powers = [(X * -delay) ** k / factorial(k) for k in range(order + 1)]
                rational += r * RationalFunction(sum(powers[:-1], X * 0))
                parts.append((delay, order, r * RationalFunction(powers[-1])))
            with balls.precision(balls.LEAST_BITS):
                self._terms += [
                    (at, -arb(delay), m, acb_poly(r.num), acb_poly(r.den))
                    for delay, m, r in (*parts, (fmpq(0), 0, rational))
                    if r
                ]

    def at(self, s: acb) -> acb_mat:
        M = acb_mat(self._size, self._size)
        for at, rate, order, num, den in self._terms:
            x = rate * s
            M[at] += num(s) / den(s) * (x.hypgeom_1f1(1, order + 1) if order else x.exp())
        return M
