"""Loops of neutral type, whose delayed gain does not vanish at high frequencies.

There the characteristic function tends to a s^d Δ(s), with Δ = 1 + Σ a_k e^(-θ_k s). Its zeros
run to infinity in chains, beside those of Δ. So it has finitely many unstable ones, which can be
counted, if Δ has no zero in Re s ≥ 0.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import arb_poly, fmpq, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.circle import Terms, powers_of, winding
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial
from symbolic_pairing.measures.dominance.interaction import is_m_matrix
from symbolic_pairing.plant.element import Elements
from symbolic_pairing.plant.stability import is_stable_polynomial

_LONGEST_TESTED_EXACTLY = 200
_LONGEST_SQUARED = 20_000
_SQUARINGS = 18
_SQUARING_BITS = 512
_MOST_TERMS_EVALUATED = 1_000_000


class Margin(NamedTuple):
    """|Δ| is at least `least` in Re s ≥ 0. If `is_robust`, that is so for any dead times."""

    least: fmpq
    is_robust: bool


def leading_terms(function: QuasiPolynomial) -> Terms:
    """Of Δ, for a function whose first term has no dead time and the highest degree."""
    return [(delay, a / function.leading[0][1]) for delay, a in function.leading]


def margin(terms: Terms, difference: Elements) -> Margin | None:
    """For the Δ of det `difference`. None if it has a zero in Re s ≥ 0."""
    if (least := 1 - sum((abs(a) for _, a in terms[1:]), fmpq(0))) == 1:
        return Margin(least, True)
    if (least := max(least, _ostrowski_bound(difference))) > 0:
        return Margin(least, True)
    # With w = e^(-step × s), Δ is a polynomial, which must have no root in |w| ≤ 1.
    powers = powers_of(terms)
    length, at_ends = powers[-1][0], [sum(a * w**n for n, a in powers) for w in (1, -1)]
    if abs(terms[-1][1]) >= 1 or min(at_ends) <= 0:
        return None
    if length <= _LONGEST_TESTED_EXACTLY:
        chain = fmpq_poly()
        for n, a in powers:
            chain[length - n] = a
        if not is_stable_polynomial(chain, True):
            return None
    elif length <= _LONGEST_SQUARED and _has_large_power_sum(powers):
        return None
    if (found := winding(terms, _MOST_TERMS_EVALUATED)) is None:
        raise UndecidedError(
            "at high frequencies the verdict hangs on the last digits of the dead times or gains; "
            "give the controllers a lag"
        )
    return None if found.roots else Margin(found.least, False)


def _has_large_power_sum(powers: list[tuple[int, fmpq]]) -> bool:
    """Whether some Σ w^(-2^m) over the roots exceeds their number, so that one has |w| < 1.

    Graeffe's method squares the roots, and the sum is then the coefficient of w, but for its sign.
    """
    given, degree = dict(powers), powers[-1][0]
    with balls.precision(_SQUARING_BITS):
        polynomial = arb_poly([given.get(n, 0) for n in range(degree + 1)])
        for _ in range(_SQUARINGS):
            even, odd = (arb_poly(polynomial.coeffs()[start::2]) for start in (0, 1))
            polynomial = even * even - arb_poly([0, 1]) * odd * odd
            if abs(polynomial[1]) > degree:
                return True
    return False


def _ostrowski_bound(difference: Elements) -> fmpq:
    """|det(I + E)| ≥ det(I - |E|), where that is an M-matrix. Otherwise 0."""
    size, parts = len(difference), dict[fmpq, fmpq_mat]()
    for j, row in enumerate(difference):
        for k, element in enumerate(row):
            for delay, r in element.terms:
                parts.setdefault(delay, fmpq_mat(size, size))[j, k] = r.direct
    inverse, comparison = parts.pop(fmpq(0)).inv(), matrices.identity(size)
    for part in parts.values():
        comparison -= fmpq_mat(size, size, list(map(abs, (inverse * part).entries())))
    return comparison.det() if is_m_matrix(comparison) else fmpq(0)
