"""Linear Taylor models, on a cell, of polynomials with dead times: Σ p(s) e^(-θs) at s = jt."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, reduce
from math import factorial
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    least_common_multiple,
    reciprocal,
    valuation,
)
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.circle import Terms
from symbolic_pairing.plant.element import Element

_TAYLOR_TERMS = 10
_UNIT = acb(arb(0, 1))


class Linear(NamedTuple):
    """A linear Taylor model: on the cell, the function is within `error` of centre + slope × τ."""

    centre: acb
    slope: acb
    error: arb

    @staticmethod
    def of_variable(cell: Cell) -> Linear:
        """Of s itself, on a bounded cell."""
        return _linear(cell, _variable(cell), arb(0))

    @property
    def reach(self) -> arb:
        """A bound on its distance from the centre."""
        return self.slope.abs_upper() + self.error

    def times(self, other: Linear) -> Linear:
        error = (
            self.centre.abs_upper() * other.error
            + other.centre.abs_upper() * self.error
            + self.reach * other.reach
        )
        slope = self.centre * other.slope + other.centre * self.slope
        return Linear(self.centre * other.centre, slope, error.upper())

    def inverse(self) -> Linear | None:
        """None where the function may vanish."""
        size = self.centre.abs_lower()
        if not size > self.reach:
            return None
        inverse, ratio = 1 / self.centre, self.reach / size
        error = (self.error / size + ratio * ratio / (1 - ratio)) / size
        return Linear(inverse, -self.slope * inverse * inverse, error.upper())


class QuasiPolynomial:
    """Σ p(s) e^(-θs) / s^m, where m is the order of the sum's zero at s = 0. It is not zero."""

    def __init__(self, terms: Iterable[tuple[fmpq, fmpq_poly]]) -> None:
        self.terms = tuple(terms)
        self._key = tuple((delay, tuple(p.coeffs())) for delay, p in self.terms)
        self._hash = hash(self._key)
        self._near_zero: dict[int, fmpq_poly] = {}

    @staticmethod
    def of(element: Element) -> QuasiPolynomial:
        """Of an element whose terms are polynomials."""
        return QuasiPolynomial((delay, r.num) for delay, r in element.terms)

    @staticmethod
    def over_denominator(element: Element) -> tuple[QuasiPolynomial, fmpq_poly]:
        """(N, d), with the element equal to N s^m / d."""
        den = least_common_multiple(r.den for _, r in element.terms)
        return QuasiPolynomial((delay, r.num * (den // r.den)) for delay, r in element.terms), den

    @cached_property
    def origin_order(self) -> int:
        """m."""
        length = 2
        while (series := self._series(length)).is_zero():
            length *= 2
        return valuation(series)

    @cached_property
    def at_origin(self) -> fmpq:
        return self._series(self.origin_order + 1)[self.origin_order]

    @cached_property
    def degree(self) -> int:
        """The power of t that it grows with, at most."""
        return max(p.degree() for _, p in self.terms) - self.origin_order

    @cached_property
    def leading(self) -> Terms:
        """Each θ whose polynomial has the highest degree, with its leading coefficient."""
        top = self.degree + self.origin_order
        return [(delay, p[top]) for delay, p in self.terms if p[top] != 0]

    def split(self) -> tuple[fmpq_poly, QuasiPolynomial]:
        """The sum as c(s) N(s) times a dead time. N has no algebraic zero, and starts undelayed.

        Away from s = 0, the sum vanishes at an algebraic point only if every term does, by the
        Lindemann-Weierstrass theorem. Multiples of one sum give the same N.
        """
        first, lead = self.terms[0][0], self.terms[0][1].leading_coefficient()
        common = reduce(fmpq_poly.gcd, (p for _, p in self.terms), fmpq_poly()) * lead
        rest = QuasiPolynomial((delay - first, p // common) for delay, p in self.terms)
        return common.left_shift(rest.origin_order), rest

    def at(self, position: fmpq) -> acb:
        if position == 0:
            return acb(self.at_origin)
        s = acb(0, arb(position))
        return value_at(self.terms, s) / s**self.origin_order

    def model(self, cell: Cell) -> Linear:
        """On a bounded cell."""
        key = "linear", self
        if key not in cell.models:
            with balls.precision(ctx.prec + 2 * cell.depth + 2 * abs(self.degree)):
                cell.models[key] = self._model(cell)
        model: Linear = cell.models[key]
        return model

    def tail_terms(self, low: fmpq) -> list[tuple[fmpq, acb]]:
        """Each θ with an enclosure of p(s) / s^(degree + m), for t from `low` > 0 on."""
        inverse, top = reciprocals_from(low), self.degree + self.origin_order
        return [(delay, acb_poly(reciprocal(p, top))(inverse)) for delay, p in self.terms]

    def _series(self, length: int) -> fmpq_poly:
        element = Element(tuple((delay, RationalFunction(p)) for delay, p in self.terms))
        return element.series(0, 0, length)

    def _model(self, cell: Cell) -> Linear:
        assert cell.high is not None
        s, order = _variable(cell), self.origin_order
        if order and self.terms[-1][0] * cell.high <= fmpq(1, 2):
            return _linear(cell, *self._expansion_at_zero(s, cell.high))
        model = _linear(cell, *self._expansion(s, s[1].imag))
        if order == 0:
            return model
        if (inverse := _linear(cell, s**order, arb(0)).inverse()) is None:
            return Linear(acb(0), acb(0), arb.pos_inf())
        return model.times(inverse)

    def _expansion(self, s: acb_poly, radius: arb) -> tuple[acb_poly, arb]:
        """The sum as a polynomial in (t - middle)/radius, and a bound on what is left out."""
        total, error = acb_poly([]), arb(0)
        count = _TAYLOR_TERMS + self.origin_order
        for delay, polynomial in self.terms:
            shifted = acb_poly(polynomial)(s)
            if delay == 0:
                total += shifted
                continue
            turn = radius * delay
            size = shifted(_UNIT).abs_upper()
            if turn > 1:
                error += size
                continue
            series, step = [(-delay * s[0]).exp()], acb(0, -turn)
            for k in range(1, count):
                series.append(series[-1] * step / k)
            total += shifted * acb_poly(series)
            error += size * turn**count / factorial(count)
        return total, error

    def _expansion_at_zero(self, s: acb_poly, high: fmpq) -> tuple[acb_poly, arb]:
        """The same for the quotient by s^m, from its exact series."""
        order = self.origin_order
        count = order + 16 * (ctx.prec // 128 + 1)
        length = count + self.degree + order
        if count not in self._near_zero:
            self._near_zero[count] = self._series(length).right_shift(order)
        # Each power of s in p leaves out a tail of e^(-θs), which starts at the power count or on.
        error = arb(0)
        for delay, p in self.terms:
            size = fmpq_poly([abs(c) for c in p.coeffs()])(high)
            error += size * arb(delay * high) ** count / factorial(count)
        error = error / arb(high) ** order if high else arb(0)
        return acb_poly(self._near_zero[count])(s), error

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, QuasiPolynomial) and self._key == other._key)


class Response:
    """An element on the axis, as s^order × `top` / `bottom`."""

    def __init__(self, element: Element) -> None:
        self.is_zero = element.is_zero
        self.top, self.den = QuasiPolynomial.over_denominator(element or Element.of(1))
        self.bottom = QuasiPolynomial([(fmpq(0), self.den)])
        self.order = self.top.origin_order - self.bottom.origin_order

    def model(self, cell: Cell) -> Linear:
        """On a bounded cell. The error is infinite where there may be a pole."""
        if self.is_zero:
            return Linear(acb(0), acb(0), arb(0))
        above, below = self.top.model(cell), self.bottom.model(cell)
        for _ in range(self.order):
            above = above.times(Linear.of_variable(cell))
        for _ in range(-self.order):
            below = below.times(Linear.of_variable(cell))
        if (inverse := below.inverse()) is None or not above.error.is_finite():
            return Linear(acb(0), acb(0), arb.pos_inf())
        return above.times(inverse)


def value_at(terms: Iterable[tuple[fmpq, fmpq_poly]], s: acb) -> acb:
    """Σ p(s) e^(-θs)."""
    return sum((acb_poly(p)(s) * (-delay * s).exp() for delay, p in terms), acb(0))


def reciprocals_from(low: fmpq) -> acb:
    """A ball that holds 1/s on the axis, from the position `low` > 0 to infinity."""
    return acb(0, -balls.between(fmpq(0), 1 / low))


def at_reciprocal(r: RationalFunction, inverse: acb, excess: int = 0) -> acb:
    """r(s)/s^`excess`, which must be proper, wherever 1/s is in the ball."""
    above = acb_poly(reciprocal(r.num, r.order + excess))(inverse)
    return above / acb_poly(reciprocal(r.den, r.order))(inverse)


def _variable(cell: Cell) -> acb_poly:
    assert cell.high is not None
    ends = (cell.high + cell.low, cell.high - cell.low)
    return acb_poly([acb(0, arb(end / 2)) for end in ends])


def _linear(cell: Cell, taylor: acb_poly, error: arb) -> Linear:
    """From a polynomial in (t - middle)/radius, which is τ but for the bend of the logarithm."""
    slope = taylor[1]
    error += acb_poly(taylor.coeffs()[2:])(_UNIT).abs_upper()
    if not cell.is_inner:
        return Linear(taylor[0], acb(0), (error + slope.abs_upper()).upper())
    if cell.high is not None and cell.high > cell.low:
        bend = cell.half_length**2 * (cell.high / (cell.high - cell.low))
        error += slope.abs_upper() * bend
    return Linear(taylor[0], slope, error.upper())
