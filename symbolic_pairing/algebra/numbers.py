"""Complex numbers over `Real`, arrays of either, and their proved decimals."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cmp_to_key, partial
from typing import TypeAlias

from flint import acb, arb, arb_mat, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.rationals import round_significant
from symbolic_pairing.algebra.reals import DISTINCT_BITS, Real
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import UndecidedError


@dataclass(frozen=True)
class Complex:
    real: Real
    imag: Real

    def __abs__(self) -> Real:
        if self.imag.is_zero:
            return abs(self.real)
        return (self.real * self.real + self.imag * self.imag).sqrt()

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __sub__(self, other: Complex | int) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.real - other.real, self.imag - other.imag)
        return Complex(self.real - other, self.imag)

    def __mul__(self, other: Complex) -> Complex:
        real = self.real * other.real - self.imag * other.imag
        return Complex(real, self.real * other.imag + self.imag * other.real)

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def closed_form(self) -> SympyObject:
        import sympy

        real, imag = self.real.closed_form(), self.imag.closed_form()
        return None if real is None or imag is None else real + sympy.I * imag


Number: TypeAlias = Real | Complex
RealMatrix: TypeAlias = list[list[Real]]
Entries: TypeAlias = Sequence[Sequence[Number | None]]
"""Rows of numbers, with None where an entry is undefined."""


def parts(number: Number) -> tuple[Real, ...]:
    return (number,) if isinstance(number, Real) else (number.real, number.imag)


def complex_ball(number: Number, bits: int) -> acb:
    return acb(*(part.ball(bits) for part in parts(number)))


def rational_matrix(matrix: fmpq_mat) -> RealMatrix:
    return [[Real(entry) for entry in row] for row in matrix.tolist()]


def enclosed_matrix(enclose: Callable[[int], arb_mat], rows: int, columns: int) -> RealMatrix:
    """The entries of one matrix computation, which runs once for each precision."""
    shared = cache(enclose)

    def entry(i: int, j: int, bits: int) -> arb:
        return shared(bits)[i, j]

    return [[Real.enclosed(partial(entry, i, j)) for j in range(columns)] for i in range(rows)]


def ball_matrix(matrix: Sequence[Sequence[Real]], bits: int) -> arb_mat:
    return arb_mat([[entry.ball(bits) for entry in row] for row in matrix])


def descending(values: Iterable[Real]) -> list[Real]:
    """Largest first, for values that are equal only if they are built alike, as roots are."""

    def order(a: Real, b: Real) -> int:
        if (sign := (b - a).sign(DISTINCT_BITS)) is None:
            raise UndecidedError(f"two roots could not be ordered at {DISTINCT_BITS:,} bits")
        return sign

    return sorted(values, key=cmp_to_key(order))


def decimal_text(number: Number, digits: int) -> str:
    """`digits` significant digits, each proved, and correctly rounded where that can be decided.

    A value that cannot be told from zero reads `0.000000`, with `digits` proved places. Only a
    proved zero reads `0`.
    """
    if isinstance(number, Complex):
        real, imag = decimal_text(number.real, digits), decimal_text(number.imag, digits)
        return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"
    if number.rational is not None:
        return str(round_significant(number.rational, digits))
    start = balls.bits_for(digits)
    tie_bits = max(512, 2 * start)
    most_bits = max(64 * tie_bits, 4 * number.height)
    for bits in number.precisions(start, most_bits, digits * 3322 // 1000):
        ball = number.ball(bits)
        if not ball.is_finite():
            continue
        low, high = balls.bounds(ball)
        if low <= 0 <= high:
            sign = number.sign(tie_bits)
            if sign == 0:
                return "0"
            if sign is None and max(-low, high) < fmpq(10) ** -digits:
                return "0." + "0" * digits
            continue
        below, above = round_significant(low, digits), round_significant(high, digits)
        if below == above:
            return str(below)
        if (high - low) * fmpq(10) ** (digits + 3) < abs(low):
            halfway = (below.value + above.value) / 2
            side = (number - halfway).sign(tie_bits)
            if side == 0:
                return str(round_significant(halfway, digits))
            return str(below if side == -1 else above)
    raise UndecidedError(f"{digits} digits could not be proved at {bits} bits of precision")


def closed_form_text(form: SympyObject) -> str:
    """SymPy's string form, however long its integers are."""
    import sympy

    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        # Sorting terms evaluates them, which is slow for isolated roots.
        return str(sympy.sstr(form, order="none" if form.has(sympy.CRootOf) else None))
    finally:
        sys.set_int_max_str_digits(limit)
