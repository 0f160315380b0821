"""Rational numbers to and from decimal text. No float takes part."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from symbolic_pairing import limits
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, excerpt

UNSIGNED_DECIMAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
"""The pattern of a decimal such as `1.25e-3`, for the readers to build on."""
_TEN = fmpz(10)
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?)0*([0-9]+))?")


def is_decimal(text: str) -> bool:
    return _DECIMAL.fullmatch(text) is not None


def parse_decimal(text: str) -> fmpq:
    """The exact value of text such as `-1.25e-3`."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise InputError(f"'{excerpt(text)}' is not a finite decimal number")
    sign, whole, fraction, exponent_sign, exponent = match.groups("")
    limits.require_within(len(whole) + len(fraction), limits.NUMBER_DIGITS, "a number's digits")
    power = int(exponent[:18] or 0)
    limits.require_within(power, limits.DECIMAL_EXPONENT, "a power of ten")
    power = (-power if exponent_sign == "-" else power) - len(fraction)
    mantissa = int(sign + whole + fraction)
    return fmpq(mantissa * 10**power) if power >= 0 else fmpq(mantissa, 10**-power)


def shortest_decimal(value: float) -> fmpq:
    """The shortest decimal that rounds to the float: 0.1 is 1/10."""
    text = repr(float(value))
    if "e" in text or not math.isfinite(value):
        return parse_decimal(text)
    return fmpq(int(text.replace(".", "")), 10 ** (len(text) - text.index(".") - 1))


def to_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        raise InputError("a number is too large for double precision") from None


def to_sympy(value: fmpq) -> SympyObject:
    import sympy

    return sympy.Rational(int(value.p), int(value.q))


def from_sympy(value: SympyObject) -> fmpq:
    return fmpq(int(value.p), int(value.q))


def sign_of(value: fmpq) -> int:
    return (value > 0) - (value < 0)


def terminating_text(value: fmpq) -> str | None:
    """`0.8` for 4/5, or None where the decimals never end."""
    places = value.q.bit_length()
    scaled = abs(value) * fmpz(10) ** places
    if scaled.q != 1:
        return None
    digits = str(scaled.p).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
    return f"-{text}" if value < 0 else text


def rational_text(value: fmpq) -> str:
    """A terminating decimal where there is one, or else a fraction."""
    return terminating_text(value) or str(value)


class Rounded(NamedTuple):
    """mantissa × 10^exponent, with as many digits in the mantissa as were asked for."""

    mantissa: fmpz
    exponent: int

    @property
    def value(self) -> fmpq:
        return self.mantissa * fmpq(10) ** self.exponent

    def trimmed(self) -> str:
        """The text without the zeros that end its decimals."""
        digits, mark, exponent = str(self).partition("e")
        return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + mark + exponent

    def __str__(self) -> str:
        if self.mantissa == 0:
            return "0"
        sign, digits = "-" * (self.mantissa < 0), str(abs(self.mantissa))
        point = len(digits) + self.exponent
        if self.exponent > 0 or point < -4:
            return f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{point - 1}"
        if point <= 0:
            return f"{sign}0.{'0' * -point}{digits}"
        return f"{sign}{digits[:point]}{'.' * (self.exponent < 0)}{digits[point:]}"


def decimal_exponent(value: fmpq) -> int:
    """The e with 10^e ≤ |value| < 10^(e+1), for a value other than zero."""
    size = abs(value)
    exponent = (size.p.bit_length() - size.q.bit_length()) * 30103 // 100000
    while fmpq(10) ** exponent > size:
        exponent -= 1
    while fmpq(10) ** (exponent + 1) <= size:
        exponent += 1
    return exponent


def rounded_outwards(low: fmpq, high: fmpq, digits: int, units: Iterable[fmpq] = ()) -> list[str]:
    """Decimals that enclose the range, with that many digits, or down to the least of `units`."""
    size = max(abs(low), abs(high)) or fmpq(1)
    step = min([fmpq(10) ** (decimal_exponent(size) + 1 - digits), *units])
    return [rational_text(count * step) for count in ((low / step).floor(), (high / step).ceil())]


def bounds_text(bounds: Sequence[fmpq], digits: int) -> str:
    """`at least 2 and at most 2.01`, for a lower bound and perhaps an upper one."""
    shown = rounded_outwards(bounds[0], bounds[-1], digits)[: len(bounds)]
    return f"at least {' and at most '.join(shown)}"


def round_significant(value: fmpq, digits: int) -> Rounded:
    """Round to `digits` significant digits, halves away from zero."""
    if value == 0:
        return Rounded(fmpz(0), 0)
    exponent = decimal_exponent(value) - digits + 1
    top, bottom, scale = abs(value.p), value.q, _TEN ** abs(exponent)
    top, bottom = (top * scale, bottom) if exponent < 0 else (top, bottom * scale)
    mantissa = (2 * top + bottom) // (2 * bottom)
    if mantissa == _TEN**digits:
        mantissa, exponent = mantissa // 10, exponent + 1
    return Rounded(mantissa if value.p > 0 else -mantissa, exponent)
