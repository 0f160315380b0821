"""One entry of a script's matrix: a rational, a complex rational, or an expression tree."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.grammar import require_tame
from symbolic_pairing.algebra.rationals import parse_decimal
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.matlab import doubles
from symbolic_pairing.formats.matlab.budget import spend

# The zeros of `eye`, `zeros` and `diag` are this one object, and arithmetic on it costs no steps.
ZERO, ONE = fmpq(0), fmpq(1)


@dataclass(frozen=True)
class ComplexRational:
    """A complex number with rational parts, whose imaginary part is not zero."""

    real: fmpq
    imag: fmpq


Number: TypeAlias = fmpq | ComplexRational
Scalar: TypeAlias = Number | Expression


def number(text: str) -> Scalar:
    """The value of a literal such as `-1.5e3`, `1d3`, `2/3` or `2i`."""
    above, _, below = text.lower().replace("d", "e").partition("/")
    if below:
        return divide(parse_decimal(above), parse_decimal(below))
    return _complex(ZERO, parse_decimal(above[:-1])) if above[-1] in "ij" else parse_decimal(above)


def is_zero(x: Scalar) -> bool:
    return isinstance(x, fmpq) and not x


def as_tree(x: Scalar) -> Expression:
    if isinstance(x, ComplexRational):
        raise InputError("a coefficient is complex, and must be real")
    if isinstance(x, fmpq):
        spend(8 + weight(x.height_bits()))
        return tree.from_rational(x)
    return x


def real(x: Scalar) -> fmpq:
    if not isinstance(x, fmpq):
        if isinstance(x, Expression) and (names := tree.names(x) - {"s", "z"}):
            raise needs_values(names)
        raise InputError("a real number is needed here")
    return x


def whole(x: Scalar) -> int:
    if (value := real(x)).q != 1 or value.height_bits() > 60:
        raise InputError("a whole number is needed here")
    return int(value.p)


def needs_values(names: Collection[str]) -> InputError:
    shown = excerpt(", ".join(sorted(names)))
    return InputError(f"a number is needed here; give {shown} a value above, or with --set")


def parts(x: Scalar) -> tuple[fmpq, fmpq]:
    return (x.real, x.imag) if isinstance(x, ComplexRational) else (real(x), ZERO)


def weight(bits: int) -> int:
    """The steps that one operation on numbers of this size takes."""
    return 1 + bits // 64 + (bits // 1000) ** 2


def checked(node: Expression) -> Expression:
    spend(4 + require_tame(node))
    return node


def negate(x: Scalar) -> Scalar:
    if x is ZERO:
        return x
    if isinstance(x, fmpq):
        return _sized(-x)
    if isinstance(x, ComplexRational):
        return _complex(-x.real, -x.imag)
    return x.operand if isinstance(x, tree.Negation) else checked(tree.Negation(x))


def conjugate(x: Scalar) -> Scalar:
    if isinstance(x, Number):
        return ComplexRational(x.real, -x.imag) if isinstance(x, ComplexRational) else x
    if not tree.names(checked(x)).isdisjoint("sz"):
        raise conjugate_refused()
    return x


def conjugate_refused() -> InputError:
    return InputError("' after a transfer matrix also conjugates it; to transpose it write .'")


def add(x: Scalar, y: Scalar) -> Scalar:
    if x is ZERO or y is ZERO:
        return y if x is ZERO else x
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return _sized(x + y)
    if isinstance(x, Number) and isinstance(y, Number):
        (a, b), (c, d) = parts(x), parts(y)
        return _complex(a + c, b + d)
    return checked(transfer.total([as_tree(x), as_tree(y)]))


def subtract(x: Scalar, y: Scalar) -> Scalar:
    return add(x, negate(y))


def multiply(x: Scalar, y: Scalar) -> Scalar:
    if x is ZERO or y is ZERO:
        return ZERO
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return _sized(x * y)
    if isinstance(x, Number) and isinstance(y, Number):
        (a, b), (c, d) = parts(x), parts(y)
        return _complex(a * c - b * d, a * d + b * c)
    if is_zero(x) or is_zero(y):
        spend(1)
        return ZERO
    return checked(transfer.product([as_tree(x), as_tree(y)]))


def divide(x: Scalar, y: Scalar) -> Scalar:
    if is_zero(y):
        raise InputError("division by zero")
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return x if x is ZERO else _sized(x / y)
    if isinstance(x, Number) and isinstance(y, Number):
        c, d = parts(y)
        return multiply(x, _complex(c / (c * c + d * d), -d / (c * c + d * d)))
    return checked(transfer.quotient(as_tree(x), as_tree(y)))


def power(x: Scalar, y: Scalar) -> Scalar:
    if not (isinstance(x, Number) and isinstance(y, Number)):
        if isinstance(y, fmpq) and y in (0, 1):
            return x if y else ONE
        return checked(tree.Power(as_tree(x), as_tree(y)))
    exponent = real(y)
    if exponent.q == 2:
        x, exponent = square_root(x), 2 * exponent
    if exponent.q != 1:
        return doubles.rounded("a fractional power", math.pow, real(x), exponent)
    count = abs(int(exponent.p))
    limits.require_within(count, limits.EXPONENT, "an exponent")
    result: Scalar = ONE
    for bit in f"{count:b}":
        result = multiply(result, result)
        result = multiply(result, x) if bit == "1" else result
    return result if exponent >= 0 else divide(ONE, result)


def square_root(x: Scalar) -> Scalar:
    if not isinstance(x, Number):
        return checked(tree.Call("sqrt", x))
    size = _sized(abs(real(x)))
    if size.p.is_square() and size.q.is_square():
        root = fmpq(size.p.isqrt(), size.q.isqrt())
    else:
        root = doubles.rounded("sqrt", math.sqrt, size)
    return root if real(x) >= 0 else ComplexRational(ZERO, root)


def elementary(name: str, x: Scalar) -> Scalar:
    """One of `doubles.FUNCTIONS`. Of a formula, only exp and sqrt can be part of a plant."""
    if name == "sqrt":
        return square_root(x)
    if not isinstance(x, Number):
        return checked(tree.Call(name, x))
    is_whole = real(x) == (1 if name in ("log", "log10", "log2", "acos") else 0)
    return doubles.rounded("" if is_whole else name, doubles.FUNCTIONS[name], real(x))


def _complex(real: fmpq, imag: fmpq) -> Scalar:
    spend(5)
    return ComplexRational(_sized(real), _sized(imag)) if imag else _sized(real)


def _sized(x: fmpq) -> fmpq:
    bits = x.height_bits()
    if bits > 64:
        limits.require_within(bits, limits.COEFFICIENT_BITS, "a number's size in bits")
    spend(1 + weight(bits))
    return x
