"""Formulas and state-space models whose numbers are balls. The caller sets the precision.

Each result encloses the value for every choice of numbers in the balls. Where nothing can be said
it is not finite, or `UndecidedError` is raised.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

from flint import acb, acb_mat, arb, arb_mat, arb_poly, fmpq_mat

from symbolic_pairing import limits
from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.verification.decimals import unit_of

MOST_STATES = 20
"""A Lyapunov equation is solved here as n(n + 1)/2 linear equations."""


def value_of(node: Expression, values: Mapping[str, acb], is_rounded: bool = False) -> acb:
    """The expression, with a ball for each of its names.

    If it `is_rounded`, a number with a decimal point stands for all that round to it.
    """
    parts = [value_of(child, values, is_rounded) for child in tree.children(node)]
    match node:
        case tree.Literal(value, text):
            return acb(value + arb(0, 1) * (unit_of(text) / 2 if is_rounded and "." in text else 0))
        case tree.Name(name):
            return values[name]
        case tree.Negation():
            return -parts[0]
        case tree.Sum():
            return sum(parts, acb(0))
        case tree.Product():
            return reduce(acb.__mul__, parts)
        case tree.Quotient():
            return parts[0] / parts[1]
        case tree.Power():
            return parts[0] ** (parts[1].mid() if is_rounded else parts[1])
        case tree.Call(function):
            return parts[0].exp() if function == "exp" else parts[0].sqrt()


@dataclass(frozen=True)
class BallElement:
    """num/den × e^(-delay s), with no common factor cancelled."""

    num: arb_poly
    den: arb_poly
    delay: arb

    @staticmethod
    def of(node: Expression, values: Mapping[str, acb]) -> BallElement:
        """Any name that has no value is the variable."""
        one, zero = arb_poly([1]), arb(0)
        if tree.names(node) <= values.keys():
            return BallElement(arb_poly([value_of(node, values).real]), one, zero)
        if isinstance(node, tree.Name):
            return BallElement(arb_poly([0, 1]), one, zero)
        first, *rest = (BallElement.of(child, values) for child in tree.children(node))
        match node:
            case tree.Negation():
                return BallElement(-first.num, first.den, first.delay)
            case tree.Sum() if all(part.delay.is_zero() for part in (first, *rest)):
                return reduce(BallElement._plus, rest, first)
            case tree.Product():
                return reduce(BallElement._times, rest, first)
            case tree.Quotient():
                return first._times(rest[0]._inverse())
            case tree.Power(_, exponent) if not tree.names(exponent):
                power = int(as_rational(exponent).p)
                limits.require_within(abs(power), MOST_STATES, "the order of an enclosed element")
                factors = [first if power > 0 else first._inverse()] * abs(power)
                return reduce(BallElement._times, factors, BallElement(one, one, zero))
            case tree.Call("exp") if (first.num.degree(), first.den.degree()) == (1, 0):
                if first.num[0].is_zero() and first.delay.is_zero():
                    return BallElement(one, one, -first.num[1] / first.den[0])
        raise UndecidedError("this form of an element has no enclosure")

    def _plus(self, other: BallElement) -> BallElement:
        num = self.num * other.den + other.num * self.den
        return BallElement(num, self.den * other.den, self.delay)

    def _times(self, other: BallElement) -> BallElement:
        return BallElement(self.num * other.num, self.den * other.den, self.delay + other.delay)

    def _inverse(self) -> BallElement:
        return BallElement(self.den, self.num, -self.delay)

    def realization(self, discrete: bool) -> BallSystem:
        """The controllable canonical form of the rational part."""
        order = self.den.degree()
        if self.num.degree() > order:
            raise UndecidedError("the element is not proper")
        A, B, C = arb_mat(order, order), arb_mat(order, 1), arb_mat(1, order)
        lead = self.den[order]
        direct = self.num[order] / lead
        for k in range(order):
            A[order - 1, k], B[order - 1, 0] = -self.den[k] / lead, 1
            C[0, k] = (self.num[k] - direct * self.den[k]) / lead
            if k:
                A[k - 1, k] = 1
        return BallSystem(A, B, C, arb_mat([[direct]]), discrete)


@dataclass(frozen=True)
class BallSystem:
    A: arb_mat
    B: arb_mat
    C: arb_mat
    D: arb_mat
    discrete: bool

    def subsystem(self, i: int, j: int) -> BallSystem:
        states = range(self.A.nrows())
        b, c = arb_mat([[self.B[k, j]] for k in states]), arb_mat([[self.C[i, k] for k in states]])
        return BallSystem(self.A, b, c, arb_mat([[self.D[i, j]]]), self.discrete)

    def response(self, point: acb) -> acb_mat:
        shifted = acb_mat(identity(self.A.nrows())) * point - acb_mat(self.A)
        return acb_mat(self.C) * shifted.solve(acb_mat(self.B), nonstop=True) + acb_mat(self.D)

    def require_stable(self) -> None:
        """The middle of A is stable. So then is all of A, if a gramian comes out finite.

        A pole that reached the boundary would make the Lyapunov equation singular.
        """
        order, entries = self.A.nrows(), self.A.entries()
        if order > MOST_STATES or not all(x.is_finite() for x in entries):
            raise UndecidedError("the system is too large, or not bounded")
        middle = fmpq_mat(order, order, list(map(balls.midpoint, entries)))
        if not is_stable_polynomial(middle.charpoly(), self.discrete):
            raise UndecidedError("the system is not stable")

    @cached_property
    def P(self) -> arb_mat:
        return _lyapunov(self.A, self.B * self.B.transpose(), self.discrete)

    @cached_property
    def Q(self) -> arb_mat:
        return _lyapunov(self.A.transpose(), self.C.transpose() * self.C, self.discrete)

    @property
    def energy(self) -> arb:
        """tr C P Cᵀ, the squared H2 norm of the strictly proper part."""
        return (self.C * self.P * self.C.transpose()).trace()


def identity(order: int) -> arb_mat:
    return arb_mat(matrices.identity(order))


def relative_gains(M: list[list[acb]]) -> list[list[acb]]:
    inverse = acb_mat(M).inv(nonstop=True)
    return [[x * inverse[j, i] for j, x in enumerate(row)] for i, row in enumerate(M)]


def root_of(square: arb) -> arb:
    """For a ball around a number that is not negative."""
    return square.nonnegative_part().sqrt()


def spectral_radius(W: arb_mat, squarings: int) -> arb:
    """For real eigenvalues and an even m, tr W²ᵐ / tr Wᵐ ≤ ρᵐ and ρ²ᵐ ≤ tr W²ᵐ."""
    best, power = balls.unbounded(), W * W
    for count in range(1, squarings):
        trace, power = power.trace(), power * power
        m = arb(2) ** count
        low, high = (power.trace() / trace).log() / m, power.trace().log() / (2 * m)
        ball = low.exp().union(high.exp())
        if not ball.is_finite():
            break
        best = ball if not best.is_finite() or ball.rad() < best.rad() else best
    return best


def _lyapunov(A: arb_mat, W: arb_mat, discrete: bool) -> arb_mat:
    """X in A X + X Aᵀ + W = 0, or in A X Aᵀ - X + W = 0, for a symmetric W."""
    states = range(A.nrows())
    if not states:
        return W
    upper = [(i, j) for i in states for j in states[i:]]
    place = {at: k for k, (i, j) in enumerate(upper) for at in ((i, j), (j, i))}
    M = arb_mat(len(upper), len(upper))
    for row, (i, j) in enumerate(upper):
        M[row, row] -= int(discrete)
        for k in states:
            if discrete:
                for l in states:
                    M[row, place[k, l]] += A[i, k] * A[j, l]
            else:
                M[row, place[k, j]] += A[i, k]
                M[row, place[i, k]] += A[j, k]
    x = M.solve(arb_mat([[-W[at]] for at in upper]), nonstop=True)
    return arb_mat([[x[place[i, j], 0] for j in states] for i in states])
