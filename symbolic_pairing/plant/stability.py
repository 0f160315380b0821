"""Exact stability tests, and the naming of the pole that fails them."""

from __future__ import annotations

from itertools import zip_longest

from flint import acb, arb, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import X, mirrored, monic, reciprocal, valuation
from symbolic_pairing.algebra.rationals import decimal_exponent, round_significant
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.errors import UnstableError

_MOST_TERMS_TESTED_EXACTLY = 16


def to_half_plane(polynomial: fmpq_poly) -> fmpq_poly:
    """(1 - s)^n p((1 + s)/(1 - s)), whose roots are left of the axis where p's are in the disc."""
    degree = polynomial.degree()
    return reciprocal(polynomial(2 * X - 1), degree)(1 - X)


def is_stable_polynomial(polynomial: fmpq_poly, discrete: bool) -> bool:
    """Whether every root has Re s < 0, or |z| < 1. Routh's test, in rationals."""
    if discrete:
        polynomial = polynomial.right_shift(valuation(polynomial))
        if polynomial(-1) == 0:
            return False
        polynomial = to_half_plane(polynomial)
    coefficients = monic(polynomial).coeffs()[::-1]
    if any(c <= 0 for c in coefficients):
        return False
    if len(coefficients) <= 3:
        return True
    if len(coefficients) > _MOST_TERMS_TESTED_EXACTLY:
        for bits in balls.doubling(balls.LEAST_BITS, 32 * len(coefficients)):
            if (verdict := _routh_in_balls(coefficients, bits)) is not None:
                return verdict
    upper, lower = fmpq_poly(coefficients[0::2]), fmpq_poly(coefficients[1::2])
    for _ in range(len(coefficients) - 1):
        if lower[0] <= 0:
            return False
        upper, lower = lower, (upper - lower * (upper[0] / lower[0])).right_shift(1)
    return True


def _routh_in_balls(coefficients: list[fmpq], bits: int) -> bool | None:
    """The same table without swelling fractions. None if a sign is not settled."""
    with balls.precision(bits):
        upper, lower = ([arb(c) for c in coefficients[start::2]] for start in (0, 1))
        while lower:
            if not lower[0] > 0:
                return False if lower[0] <= 0 else None
            ratio = upper[0] / lower[0]
            pairs = zip_longest(upper[1:], lower[1:], fillvalue=arb(0))
            upper, lower = lower, [above - ratio * below for above, below in pairs]
    return True


def unstable_root(polynomial: fmpq_poly, discrete: bool) -> acb | None:
    """Some root on or past the boundary, found cheaply for a high degree. None if it is stable."""
    image = reciprocal(polynomial, polynomial.degree()) if discrete else mirrored(polynomial)
    # Of a root and its mirror image, one is not stable. Those on the boundary are among these.
    if (paired := polynomial.gcd(image)).degree() > 0:
        return least_stable_root(paired, discrete)
    if is_stable_polynomial(polynomial, discrete):
        return None
    return least_stable_root(polynomial, discrete)


def least_stable_root(polynomial: fmpq_poly, discrete: bool) -> acb:
    """The root furthest right, or of the largest modulus. For messages and reports."""
    with balls.precision(balls.LEAST_BITS):
        roots = [root for root, _ in complex_roots(polynomial.numer(), balls.LEAST_BITS)]
        return max(roots, key=lambda root: balls.midpoint(abs(root) if discrete else root.real))


def telling_digits(root: acb, discrete: bool, least: int) -> int:
    """So many that a root which is off the unit circle is not printed on it."""
    with balls.precision(balls.LEAST_BITS):
        gap = abs(root) - 1
    if not discrete or gap.contains(0):
        return least
    return max(least, 1 - decimal_exponent(abs(balls.midpoint(gap))))


def pole_text(pole: acb, discrete: bool) -> str:
    """`s = 0.1015 ± 19.77j`, to six digits or more."""
    digits = telling_digits(pole, discrete, 6)
    real, imag = _short(pole.real, digits), _short(pole.imag, digits).lstrip("-")
    value = real if imag == "0" else f"±{imag}j" if real == "0" else f"{real} ± {imag}j"
    return f"{'z' if discrete else 's'} = {value}"


def least_stable_text(polynomial: fmpq_poly, discrete: bool) -> str:
    """Its least stable root, such as `s = 1`."""
    return pole_text(least_stable_root(polynomial, discrete), discrete)


def unstable_error(subject: str, pole: acb, discrete: bool) -> UnstableError:
    region = "inside the unit circle" if discrete else "in the open left half-plane"
    return UnstableError(
        f"{subject} is unstable, with a pole at {pole_text(pole, discrete)}. Gramians exist only "
        f"when every pole is {region}; take them over a finite time with --horizon T, or use rga"
    )


def require_stable(polynomial: fmpq_poly, discrete: bool, subject: str) -> None:
    if not is_stable_polynomial(polynomial, discrete):
        raise unstable_error(subject, least_stable_root(polynomial, discrete), discrete)


def _short(value: arb, digits: int) -> str:
    return "0" if value.contains(0) else round_significant(balls.midpoint(value), digits).trimmed()
