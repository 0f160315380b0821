"""Polynomials and rational functions of one variable, over the rationals."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias, TypeVar

from flint import acb, acb_poly, fmpq, fmpq_mpoly, fmpq_poly

from symbolic_pairing.errors import UndefinedError

X = fmpq_poly([0, 1])

Polynomial = TypeVar("Polynomial", fmpq_poly, fmpq_mpoly)
Operand: TypeAlias = "RationalFunction | fmpq | int"


def monic(polynomial: fmpq_poly) -> fmpq_poly:
    return polynomial / polynomial.leading_coefficient()


def mirrored(polynomial: fmpq_poly) -> fmpq_poly:
    """p(-x)."""
    return fmpq_poly([-c if k % 2 else c for k, c in enumerate(polynomial.coeffs())])


def reciprocal(polynomial: fmpq_poly, degree: int) -> fmpq_poly:
    """x^degree p(1/x)."""
    return fmpq_poly([polynomial[degree - k] for k in range(degree + 1)])


def valuation(polynomial: fmpq_poly) -> int:
    """The multiplicity of the root at zero of a polynomial that is not zero."""
    return next(k for k in range(polynomial.length()) if polynomial[k] != 0)


def multiplicity(polynomial: Polynomial, factor: Polynomial) -> int:
    """How often `factor` divides a polynomial that is not zero."""
    count = 0
    while True:
        polynomial, remainder = divmod(polynomial, factor)
        if not remainder.is_zero():
            return count
        count += 1


def least_common_multiple(polynomials: Iterable[fmpq_poly]) -> fmpq_poly:
    multiple = fmpq_poly([1])
    for polynomial in polynomials:
        multiple *= polynomial // polynomial.gcd(multiple)
    return monic(multiple)


def inverse_modulo(polynomial: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    divisor, inverse, _ = (polynomial % modulus).xgcd(modulus)
    if divisor.degree() != 0:
        raise UndefinedError("the matrix equation is singular")
    return inverse / divisor[0]


def at_ball(polynomial: fmpq_poly, point: acb) -> acb:
    return acb_poly(polynomial)(point)


class RationalFunction:
    """num/den in lowest terms, with den monic. Immutable."""

    def __init__(self, num: fmpq_poly | fmpq | int, den: fmpq_poly | fmpq | int = 1) -> None:
        num, den = fmpq_poly(num), fmpq_poly(den)
        if den.is_zero():
            raise UndefinedError("division by zero")
        if den.degree() > 0:
            common = num.gcd(den)
            num, den = num // common, den // common
        lead = den.leading_coefficient()
        self.num, self.den = num / lead, den / lead

    @property
    def is_zero(self) -> bool:
        return self.num.is_zero()

    @property
    def order(self) -> int:
        return self.den.degree()

    @property
    def is_proper(self) -> bool:
        return self.num.degree() <= self.den.degree()

    @property
    def constant(self) -> fmpq | None:
        """The value, if it does not depend on the variable."""
        return self.num[0] if self.order == 0 and self.is_proper else None

    @property
    def direct(self) -> fmpq:
        """The value at infinity of a proper function."""
        return self.num[self.order]

    @property
    def strictly_proper(self) -> RationalFunction:
        """What is left without the polynomial part."""
        return RationalFunction(self.num % self.den, self.den)

    def at(self, point: fmpq | int) -> fmpq | None:
        """The value, or None at a pole."""
        below = self.den(fmpq(point))
        return None if below == 0 else self.num(fmpq(point)) / below

    def at_ball(self, point: acb) -> acb:
        return at_ball(self.num, point) / at_ball(self.den, point)

    def at_imaginary(self, frequency: fmpq) -> tuple[fmpq, fmpq] | None:
        """The real and imaginary parts at j × frequency, or None at a pole."""
        modulus = X**2 + 1
        top, bottom = (p(X * frequency) % modulus for p in (self.num, self.den))
        if bottom.is_zero():
            return None
        value = top * inverse_modulo(bottom, modulus) % modulus
        return value[0], value[1]

    def composed(self, inner: fmpq_poly) -> RationalFunction:
        return RationalFunction(self.num(inner), self.den(inner))

    def derivative(self) -> RationalFunction:
        top = self.num.derivative() * self.den - self.num * self.den.derivative()
        return RationalFunction(top, self.den**2)

    def __add__(self, other: Operand) -> RationalFunction:
        other = _function(other)
        if self.den == other.den:
            return RationalFunction(self.num + other.num, self.den)
        return RationalFunction(self.num * other.den + other.num * self.den, self.den * other.den)

    __radd__ = __add__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.num, self.den)

    def __sub__(self, other: Operand) -> RationalFunction:
        return self + -_function(other)

    def __rsub__(self, other: Operand) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Operand) -> RationalFunction:
        other = _function(other)
        return RationalFunction(self.num * other.num, self.den * other.den)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> RationalFunction:
        other = _function(other)
        return RationalFunction(self.num * other.den, self.den * other.num)

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return _function(other) / self

    def __pow__(self, exponent: int) -> RationalFunction:
        top, bottom = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        return RationalFunction(top ** abs(exponent), bottom ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.is_zero

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return NotImplemented
        return self.num == other.num and self.den == other.den

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((tuple(self.num.numer().coeffs()), tuple(self.den.numer().coeffs())))

    def __reduce__(self) -> tuple[object, ...]:
        return _from_coefficients, (self.num.coeffs(), self.den.coeffs())

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"


def _function(value: Operand) -> RationalFunction:
    return value if isinstance(value, RationalFunction) else RationalFunction(value)


def _from_coefficients(num: list[fmpq], den: list[fmpq]) -> RationalFunction:
    return RationalFunction(fmpq_poly(num), fmpq_poly(den))
