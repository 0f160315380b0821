"""The interaction matrix at one frequency, and what it says (Araki, Yamamoto and Kondo).

c_jk = |z_jk / z_kk| off the diagonal (equation 2), and the index λ is the Perron root of C.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from flint import acb, arb, fmpq, fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.graphs import irreducible_blocks
from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.perron import (
    largest,
    levelled,
    perron_root,
    perron_vector,
)
from symbolic_pairing.algebra.polynomials import RationalFunction, X, valuation
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency import response as gains
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.plant.element import Element, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.steady import steady_point

Leading: TypeAlias = Sequence[Sequence[tuple[int, Real]]]
"""(v, a) for each element whose modulus behaves like a × h^v, at a distance h from a frequency."""


@dataclass(frozen=True)
class Interaction:
    """The interaction matrix C and index λ of the paired plant Z, at one frequency.

    `moduli` holds |z_jk| and `matrix` holds C, with None where an entry is infinite. For a 2×2
    plant λ = √(c₁₂ c₂₁). If `is_limit`, some element has a pole or a zero at the frequency.
    """

    pairing: tuple[int, ...]
    moduli: list[list[Real | None]]
    matrix: list[list[Real | None]]
    index: Real
    is_limit: bool
    _leading: Leading

    @cached_property
    def scaling(self) -> list[Real] | None:
        """The output ranges Y, with Y₁ = 1, that make the largest relative error least (21).

        None where C is reducible or not finite, so that no single scaling is the best.
        """
        C = _finite(self.matrix)
        return None if C is None else perron_vector(C, self.index)

    @cached_property
    def is_m_matrix(self) -> bool | None:
        """Whether A(Z) of equation 10 is an M-matrix, which is so just when λ < 1."""
        order, C = self.index.compare(1), _finite(self.matrix)
        if order is not None or C is None or any(x.terms for row in C for x in row):
            return None if order is None else order < 0
        rational = fmpq_mat([[x.constant for x in row] for row in C])
        return is_m_matrix(matrices.identity(len(C)) - rational)

    @cached_property
    def is_column_dominant(self) -> bool | None:
        return _columns_below_one(self.matrix)

    @cached_property
    def is_row_dominant(self) -> bool | None:
        """Rosenbrock's condition, equation 14."""
        return _columns_below_one(_limits(list(zip(*self._leading, strict=True))))


def is_m_matrix(A: fmpq_mat) -> bool:
    """For an A with no positive entry off its diagonal: whether A x = 1 has a positive solution."""
    return A.det() != 0 and min(A.solve(fmpq_mat([[1]] * A.nrows())).entries()) > 0


def interaction_at(
    plant: Plant, frequency: fmpq | int = 0, pairing: Sequence[int] | None = None
) -> Interaction:
    """For a square plant. The pairing counts from 0, and is diagonal by default."""
    pairing = range(plant.shape[0]) if pairing is None else pairing
    return interaction_of(leading_terms(plant, fmpq(frequency)), tuple(pairing), fmpq(frequency))


def interaction_of(leading: Leading, pairing: tuple[int, ...], frequency: fmpq) -> Interaction:
    where = f"at the frequency {rational_text(frequency)}" if frequency else "at steady state"
    index = index_of(leading, pairing)
    if index is None:
        zeros = [(i, j) for i, j in enumerate(pairing) if _value(*leading[i][j]) == Real(0)]
        cause = f"the paired {element_name(zeros[0])} is zero" if zeros else "an element has a pole"
        raise UndefinedError(
            f"{cause} {where}, so the pairing {pairing_text(pairing)} has no interaction index "
            "there; choose another --pairing or --frequency"
        )
    Z = [[row[j] for j in pairing] for row in leading]
    is_limit = any(v < 0 for row in Z for v, _ in row) or any(r[k][0] for k, r in enumerate(Z))
    moduli = [[_value(*term) for term in row] for row in Z]
    return Interaction(pairing, moduli, _limits(Z), index, is_limit, Z)


def index_of(leading: Leading, pairing: Sequence[int]) -> Real | None:
    """The index, or its limit. None if that is infinite, or a paired element is zero."""
    Z = [[row[j] for j in pairing] for row in leading]
    if any(row[k][1].is_zero for k, row in enumerate(Z)):
        return None
    pattern = [[j != k and not x.is_zero for k, (_, x) in enumerate(r)] for j, r in enumerate(Z)]
    roots = []
    for block in irreducible_blocks(pattern):
        orders = [
            [Z[j][k][0] - Z[k][k][0] if pattern[j][k] else None for k in block] for j in block
        ]
        new: Sequence[Sequence[fmpq | int | None]] = orders
        if any(map(any, orders)):
            new = levelled(orders)
        if any(order is not None and order < 0 for row in new for order in row):
            return None
        limit = [
            [
                Z[j][k][1] / Z[k][k][1] if v == 0 else Real(0)
                for k, v in zip(block, row, strict=True)
            ]
            for j, row in zip(block, new, strict=True)
        ]
        roots.append(perron_root(limit))
    return largest(roots)


def leading_terms(plant: Plant, frequency: fmpq) -> Leading:
    plant.require_numbers()
    if frequency == 0 and (K := gains.gains_if_finite(plant)) is not None:
        is_plain = plant.form == "gain" or is_large(plant) or all(k != 0 for k in K.entries())
        if is_plain:
            return [[(0, Real(abs(k))) for k in row] for row in K.tolist()]
    if frequency != 0 and is_large(plant):
        return [[(0, abs(x)) for x in row] for row in gains.response_entries(plant, frequency)]
    return [[_leading(plant, element, frequency) for element in row] for row in plant.elements]


def _leading(plant: Plant, element: Element, frequency: fmpq) -> tuple[int, Real]:
    if element.is_zero:
        return 0, Real(0)
    if frequency == 0:
        if plant.is_discrete:
            element = Element.of(element.rational.composed(X + steady_point(plant)))
        top, den = QuasiPolynomial.over_denominator(element)
        poles = valuation(den)
        return top.origin_order - poles, Real(abs(top.at_origin / den[poles]))
    if plant.is_discrete:
        # The point e^(jω dt) is transcendental, so it is neither a pole nor a zero.
        if (constant := element.rational.constant) is not None:
            return 0, Real(abs(constant))
        angle = frequency * plant.sample_time
        return 0, _enclosed(element, angle, on_circle=True)
    # Sums over dead times vanish at an algebraic point only if every term does (Lindemann).
    vanishing, order = RationalFunction(X**2 + frequency**2), 0
    while any(r.at_imaginary(frequency) is None for _, r in element.terms):
        element, order = element * Element.of(vanishing), order - 1
    while all(r.at_imaginary(frequency) == (fmpq(0), fmpq(0)) for _, r in element.terms):
        element, order = element * Element.of(1 / vanishing), order + 1
    if len(element.terms) > 1:
        return order, _enclosed(element, frequency, on_circle=False)
    real, imaginary = element.rational.at_imaginary(frequency) or (fmpq(0), fmpq(0))
    return order, Real(real**2 + imaginary**2).sqrt()


def _enclosed(element: Element, angle: fmpq, on_circle: bool) -> Real:
    def enclose(bits: int) -> arb:
        point = acb(0, arb(angle))
        return abs(element.at_ball(point.exp() if on_circle else point))

    return Real.enclosed(enclose, ("modulus", element, angle, on_circle))


def _value(order: int, size: Real) -> Real | None:
    if size.is_zero or order > 0:
        return Real(0)
    return size if order == 0 else None


def _limits(Z: Leading) -> list[list[Real | None]]:
    return [
        [
            Real(0) if j == k else _value(order - Z[k][k][0], size / Z[k][k][1])
            for k, (order, size) in enumerate(row)
        ]
        for j, row in enumerate(Z)
    ]


def _finite(matrix: Sequence[Sequence[Real | None]]) -> RealMatrix | None:
    rows = [[x for x in row if x is not None] for row in matrix]
    return rows if all(len(row) == len(matrix) for row in rows) else None


def _columns_below_one(matrix: Sequence[Sequence[Real | None]]) -> bool | None:
    if (C := _finite(matrix)) is None:
        return False
    orders = {Real.total(column).compare(1) for column in zip(*C, strict=True)}
    return False if orders & {0, 1} else None if None in orders else True
