"""The unstable roots of a polynomial, and poles of a transfer matrix. The boundary counts."""

from __future__ import annotations

from math import prod

from flint import fmpq, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    least_common_multiple,
    mirrored,
    monic,
    valuation,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.frequency.band.moduli import axis_roots
from symbolic_pairing.frequency.minors import Minors, Pole
from symbolic_pairing.plant.element import Element, Elements
from symbolic_pairing.plant.stability import (
    is_stable_polynomial,
    to_half_plane,
)


def unstable_factor(polynomial: fmpq_poly, discrete: bool = False) -> fmpq_poly:
    """The product of its irreducible factors that have a root in Re s ≥ 0, or in |z| ≥ 1."""
    return prod((f**n for f, n in _unstable_factors(polynomial, discrete)), start=fmpq_poly([1]))


def unstable_roots(polynomial: fmpq_poly, discrete: bool = False) -> int:
    """The number of roots in Re s ≥ 0, or in |z| ≥ 1, with multiplicity."""
    return sum(
        power * (1 if f.degree() == 1 else _not_left(to_half_plane(f) if discrete else f))
        for f, power in _unstable_factors(polynomial, discrete)
    )


def even_factor(polynomial: fmpq_poly) -> fmpq_poly:
    """What it shares with its mirror image, less powers of s. That holds its other axis roots."""
    even = polynomial.gcd(mirrored(polynomial))
    return even.right_shift(valuation(even))


def axis_positions(polynomial: fmpq_poly) -> list[Real]:
    """The distinct t ≥ 0, rising, at which p(jt) is zero."""
    even = even_factor(polynomial)
    pairs = axis_roots(mirrored(fmpq_poly(even.coeffs()[::2]))) if even.degree() > 0 else []
    return [Real(0)] * (polynomial[0] == 0) + pairs


def roots_on_axis(polynomial: fmpq_poly) -> int:
    """The number of distinct roots with Re s = 0."""
    return 2 * len(axis_positions(polynomial)) - (polynomial[0] == 0)


def roots_to_the_right(squarefree: fmpq_poly, only_real: bool = False) -> int:
    """How many have Re s > 0. None of those that may count lies on the axis."""
    bits = balls.LEAST_BITS
    while True:
        roots = complex_roots(squarefree.numer(), bits)
        parts = [root.real for root, _ in roots if not only_real or root.imag.is_zero()]
        if not any(part.contains(0) for part in parts):
            return sum(part > 0 for part in parts)
        bits *= 2


def unstable_poles(matrix: Elements) -> fmpq_poly:
    """`unstable_factor` of the pole polynomial: the least common denominator of all minors."""
    below = least_common_multiple(r.den for row in matrix for x in row for _, r in x.terms)
    poles = fmpq_poly([1])
    for factor, _ in _unstable_factors(below, False):
        poles *= factor ** (origin_fraction(matrix)[2] if factor == X else _degree(matrix, factor))
    return poles


def origin_fraction(matrix: Elements) -> tuple[Elements, Elements, int]:
    """(D, N, p): the matrix is D⁻¹N, N is finite at s = 0, and det D is a multiple of s^p.

    D is polynomial, and [D N] has full rank at s = 0. So p is the number of integrators.
    """
    size, rows, count = len(matrix), [], 0
    for j, row in enumerate(matrix):
        order = max(x.poles_at(0) for x in row)
        unit = [Element.of(int(k == j)) for k in range(size)]
        rows.append([x * Element.of(RationalFunction(X**order)) for x in (*unit, *row)])
        count += order
    while True:
        kernel, nullity = at_origin(rows).transpose().numer_denom()[0].nullspace()
        if not nullity:
            return [row[:size] for row in rows], [row[size:] for row in rows], count
        last = max(j for j in range(size) if kernel[j, 0])
        weights = [
            Element.of(RationalFunction(fmpq(kernel[j, 0], kernel[last, 0]), X))
            for j in range(size)
        ]
        rows[last] = [
            sum((w * x for w, x in zip(weights, column, strict=True)), Element())
            for column in zip(*rows, strict=True)
        ]
        count -= 1


def at_origin(matrix: Elements) -> fmpq_mat:
    """Of elements that are finite at s = 0, though their terms may not be."""

    def value(element: Element) -> fmpq:
        order = element.poles_at(0)
        return element.series(0, order, order + 1)[order]

    return fmpq_mat([list(map(value, row)) for row in matrix])


def _unstable_factors(polynomial: fmpq_poly, discrete: bool) -> list[tuple[fmpq_poly, int]]:
    factors = ((monic(fmpq_poly(f)), power) for f, power in polynomial.numer().factor()[1])
    return [(f, power) for f, power in factors if not is_stable_polynomial(f, discrete)]


def _degree(matrix: Elements, factor: fmpq_poly) -> int:
    """The power of an irreducible factor in the pole polynomial. Terms without it play no part."""
    singular = [
        [{t: r for t, r in x.terms if (r.den % factor).is_zero()} for x in row] for row in matrix
    ]
    pole = Pole(Minors(singular, RationalFunction(1)), RationalFunction(factor))
    return pole.degree(range(len(matrix)), range(len(matrix[0])))


def _not_left(irreducible: fmpq_poly) -> int:
    # Only an even one can have roots on the axis, and its other roots are mirror images.
    if irreducible == mirrored(irreducible):
        return (irreducible.degree() + roots_on_axis(irreducible)) // 2
    return roots_to_the_right(irreducible)
