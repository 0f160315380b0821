"""One element of a transfer matrix: a sum of rational functions, each with its dead time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TypeAlias

from flint import acb, fmpq, fmpq_poly

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.polynomials import RationalFunction, X, valuation
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.errors import InputError, UnsupportedError, excerpt

DELAY_OPTIONS = "use --delays pade:N for a Padé model of order N, or --delays ignore"

Index = tuple[int, int]
"""(output, input), counted from 0."""

Elements: TypeAlias = Sequence[Sequence["Element"]]
"""A transfer matrix, by rows."""


def element_name(at: Index) -> str:
    return f"element ({at[0] + 1},{at[1] + 1})"


@dataclass(frozen=True)
class Element:
    """Σ r(s) e^(-θs) over its terms (θ, r): ascending in θ, and no r is zero.

    A discrete delay is a power of z, so a discrete element has at most one term, with θ = 0.
    """

    terms: tuple[tuple[fmpq, RationalFunction], ...] = ()

    @staticmethod
    def of(rational: RationalFunction | fmpq | int, delay: fmpq | int = 0) -> Element:
        if not isinstance(rational, RationalFunction):
            rational = RationalFunction(rational)
        return Element(((fmpq(delay), rational),) if rational else ())

    @staticmethod
    def total(terms: Iterable[tuple[fmpq, RationalFunction]]) -> Element:
        terms = list(terms)
        if terms and all(delay == terms[0][0] for delay, _ in terms):
            return Element.of(reduce(add, (rational for _, rational in terms)), terms[0][0])
        by_delay: dict[fmpq, RationalFunction] = {}
        for delay, rational in terms:
            by_delay[delay] = by_delay[delay] + rational if delay in by_delay else rational
        return Element(tuple((d, by_delay[d]) for d in sorted(by_delay) if by_delay[d]))

    @property
    def is_zero(self) -> bool:
        return not self.terms

    @property
    def has_delay(self) -> bool:
        return any(delay != 0 for delay, _ in self.terms)

    @property
    def delay(self) -> fmpq:
        """θ, for an element with a single dead time."""
        return self._single_term()[0]

    @property
    def rational(self) -> RationalFunction:
        """r, for an element with a single dead time."""
        return self._single_term()[1]

    def _single_term(self) -> tuple[fmpq, RationalFunction]:
        if len(self.terms) > 1:
            raise UnsupportedError(
                f"a sum of different dead times cannot be handled exactly here; {DELAY_OPTIONS}"
            )
        return self.terms[0] if self.terms else (fmpq(0), RationalFunction(0))

    def at_ball(self, point: acb) -> acb:
        return sum((r.at_ball(point) * (-delay * point).exp() for delay, r in self.terms), acb(0))

    def poles_at(self, point: int) -> int:
        """A bound on the order of the pole at `point`; exact for a single term."""
        return max((valuation(r.den(X + point)) for _, r in self.terms), default=0)

    def series(self, point: int, shift: int, length: int) -> fmpq_poly:
        """x^shift g(point + x) to `length` terms, for a `shift` of at least `poles_at(point)`.

        The point is 0 wherever there is dead time.
        """
        total = fmpq_poly()
        for delay, rational in self.terms:
            num, den = rational.num(X + point), rational.den(X + point)
            poles = valuation(den)
            top = num.left_shift(shift - poles).mul_low(_delay_series(delay, length), length)
            total += top.mul_low(_inverse_series(den.right_shift(poles), length), length)
        return total

    def to_expression(self, variable: str) -> Expression:
        return tree.sum_of([_term_expression(delay, r, variable) for delay, r in self.terms])

    def __add__(self, other: Element) -> Element:
        return Element.total(self.terms + other.terms)

    def __neg__(self) -> Element:
        return Element(tuple((delay, -rational) for delay, rational in self.terms))

    def __sub__(self, other: Element) -> Element:
        return self + -other

    def __mul__(self, other: Element) -> Element:
        return Element.total((d + e, r * q) for d, r in self.terms for e, q in other.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)


def element_from(node: Expression, variable: str, may_predict: bool = False) -> Element:
    """Evaluate a tree whose only name is `variable`, within the limits."""
    element = _evaluate(node, variable)
    if element.terms and element.terms[0][0] < 0 and not may_predict:
        raise prediction_error(f"the dead time {rational_text(element.terms[0][0])}")
    return element


def prediction_error(subject: str) -> InputError:
    return InputError(
        f"{subject} is negative, which would be a prediction; a dead time θ is written exp(-θ*s)"
    )


def whole_exponent(value: fmpq | None, written: Expression) -> int:
    """`value` is None for an exponent that is not constant."""
    if value is None or value.q != 1:
        raise InputError(f"the exponent {excerpt(tree.to_text(written))} is not a whole number")
    return int(value.p)


def _evaluate(node: Expression, variable: str) -> Element:
    match node:
        case tree.Literal(value):
            return Element.of(value)
        case tree.Name(name):
            if name != variable:
                raise InputError(f"'{excerpt(name)}' has no value, and the variable is {variable}")
            return Element.of(RationalFunction(X))
        case tree.Negation(operand):
            return -_evaluate(operand, variable)
        case tree.Sum(operands) | tree.Product(operands):
            combine = _checked_sum if isinstance(node, tree.Sum) else _checked_product
            return reduce(combine, (_evaluate(operand, variable) for operand in operands))
        case tree.Quotient(above, below):
            inverse = _inverse(_evaluate(below, variable))
            return _checked_product(_evaluate(above, variable), inverse)
        case tree.Power(base, exponent):
            return _power(_evaluate(base, variable), _evaluate(exponent, variable), exponent)
        case tree.Call("exp", argument):
            return _dead_time(_evaluate(argument, variable), node, variable)
        case tree.Call(_, argument):
            return _square_root(_evaluate(argument, variable), node)


def _constant(element: Element) -> fmpq | None:
    return None if element.has_delay else element.rational.constant


def _dead_time(exponent: Element, node: Expression, variable: str) -> Element:
    shown = excerpt(tree.to_text(node))
    slope = None if exponent.has_delay else (exponent.rational / RationalFunction(X)).constant
    if slope is None:
        raise InputError(
            f"{shown} is not a dead time exp(-θ*s); give any other exponential as a decimal"
        )
    if variable != "s" and slope != 0:
        raise InputError(f"{shown} in a discrete plant; write a delay of N samples as z^-N")
    return Element.of(1, -slope)


def _square_root(radicand: Element, node: Expression) -> Element:
    value = _constant(radicand)
    if value is None or value < 0 or not (value.p * value.q).is_square():
        raise InputError(f"{excerpt(tree.to_text(node))} is not rational; give it as a decimal")
    return Element.of(fmpq(value.p.isqrt(), value.q.isqrt()))


def _inverse(element: Element) -> Element:
    if element.is_zero:
        raise InputError("division by zero")
    if len(element.terms) > 1:
        raise InputError("a dead time inside a sum in a denominator is not supported")
    return Element.of(1 / element.rational, -element.delay)


def _power(base: Element, exponent: Element, written: Expression) -> Element:
    value = whole_exponent(_constant(exponent), written)
    count = abs(value)
    limits.require_within(count, limits.EXPONENT, "an exponent")
    base = base if value >= 0 else _inverse(base)
    degree, bits = _size(base)
    _require_size(degree * count, bits * count)
    if len(base.terms) <= 1:
        return Element.of(base.rational**count, base.delay * count)
    return reduce(_checked_product, [base] * count, Element.of(1))


def _size(element: Element) -> tuple[int, int]:
    """The degree and the bits of the largest coefficient."""
    degree = bits = 0
    for delay, rational in element.terms:
        degree += max(rational.num.degree(), rational.den.degree())
        for p in (rational.num, rational.den):
            bits = max(bits, p.numer().height_bits(), p.denom().bit_length(), delay.height_bits())
    return degree, bits


def _require_size(degree: int, bits: int) -> None:
    limits.require_within(degree, limits.DEGREE, "an element's degree")
    limits.require_within(bits, limits.COEFFICIENT_BITS, "a coefficient's size in bits")
    limits.require_within(degree * bits, limits.POLYNOMIAL_BITS, "a polynomial's size in bits")


def _checked(element: Element) -> Element:
    limits.require_within(len(element.terms), limits.DELAYS_PER_ELEMENT, "an element's dead times")
    _require_size(*_size(element))
    return element


def _checked_sum(left: Element, right: Element) -> Element:
    return _checked(left + right)


def _checked_product(left: Element, right: Element) -> Element:
    count = len(left.terms) * len(right.terms)
    limits.require_within(count, 2 * limits.DELAYS_PER_ELEMENT, "a product's dead times")
    return _checked(left * right)


def _delay_series(delay: fmpq, length: int) -> fmpq_poly:
    coefficients = [fmpq(1)]
    for k in range(1, length):
        coefficients.append(coefficients[-1] * -delay / k)
    return fmpq_poly(coefficients)


def _inverse_series(polynomial: fmpq_poly, length: int) -> fmpq_poly:
    inverse, known = fmpq_poly([1 / polynomial[0]]), 1
    while known < length:
        known *= 2
        inverse = inverse.mul_low(2 - polynomial.mul_low(inverse, known), known)
    return inverse


def _term_expression(delay: fmpq, rational: RationalFunction, variable: str) -> Expression:
    num, den = rational.num, rational.den
    # Of the monic, the time-constant and the whole-number form, the shortest reads best.
    scales = [fmpq(1), 1 / den[valuation(den)], fmpq(den.denom())]
    forms = [_fraction(num * k, den * k, delay, variable) for k in scales]
    return min(forms, key=lambda form: len(tree.to_text(form)))


def _fraction(num: fmpq_poly, den: fmpq_poly, delay: fmpq, variable: str) -> Expression:
    above = tree.from_polynomial(num, variable)
    if delay != 0:
        lag = tree.Call("exp", tree.from_polynomial(X * -delay, variable))
        above = lag if num.is_one() else tree.Product((above, lag))
    return above if den.is_one() else tree.Quotient(above, tree.from_polynomial(den, variable))
