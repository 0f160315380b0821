"""The digits of one written decimal, such as `-0.1300`."""

from __future__ import annotations

from flint import fmpq, fmpz

from symbolic_pairing.algebra.rationals import parse_decimal


def significant_digits(digits: str) -> int:
    return len(digits.replace(".", "").lstrip("-0"))


def places_of(digits: str) -> int:
    return len(digits.partition(".")[2])


def unit_of(text: str) -> fmpq:
    """The worth of the last written place. The text may end in a power, such as `e-3`."""
    digits, _, power = text.lower().partition("e")
    return parse_decimal(f"1e{power or 0}") / fmpq(10) ** places_of(digits)


def fixed_text(value: fmpq, places: int) -> str:
    """Rounded at `places` decimals, halves away from zero."""
    whole = (abs(value) * fmpz(10) ** places + fmpq(1, 2)).floor()
    digits = str(whole).rjust(places + 1, "0")
    point = len(digits) - places
    return "-" * (value < 0 and whole != 0) + digits[:point] + "." * (places > 0) + digits[point:]
