"""Gaussian elimination over any exact field, such as the rational functions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, Generic, Protocol, Self, TypeVar, cast

from flint import fmpq_poly, fmpz, fmpz_poly

from symbolic_pairing.algebra.polynomials import RationalFunction, least_common_multiple


class FieldElement(Protocol):
    """It must also be false just when it is zero."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


T = TypeVar("T")
F = TypeVar("F", bound=FieldElement)


def eliminate(
    matrix: Sequence[Sequence[F]], right: Sequence[Sequence[F]], one: F
) -> tuple[F, list[list[F]] | None]:
    """det(matrix), and the solution X of matrix × X = right; None where the matrix is singular."""
    size = len(matrix)
    rows = [[*matrix[i], *(right[i] if right else ())] for i in range(size)]
    if isinstance(one, RationalFunction):
        return cast("tuple[F, list[list[F]] | None]", _without_fractions(cast(Any, rows)))
    determinant = one
    for k in range(size):
        pivot = next((i for i in range(k, size) if rows[i][k]), None)
        if pivot is None:
            return one - one, None
        if pivot != k:
            rows[k], rows[pivot], determinant = rows[pivot], rows[k], -determinant
        lead = rows[k][k]
        determinant = determinant * lead
        rows[k] = [entry / lead if entry else entry for entry in rows[k]]
        for i in range(0 if right else k, size):
            if i != k:
                rows[i] = _cleared(rows[i], rows[k], k)
    return determinant, [row[size:] for row in rows]


def _without_fractions(
    rows: list[list[RationalFunction]],
) -> tuple[RationalFunction, list[list[RationalFunction]] | None]:
    """`eliminate` by Bareiss's method, in which every division is exact and needs no gcd."""
    size, scale, whole = len(rows), fmpq_poly([1]), []
    for row in rows:
        common = least_common_multiple(g.den for g in row)
        cleared = [g.num * (common // g.den) for g in row]
        content = reduce(fmpz.lcm, (p.denom() for p in cleared))
        whole.append([(p * content).numer() for p in cleared])
        scale *= common * content
    before = fmpz_poly([1])
    for k in range(size):
        pivot = next((i for i in range(k, size) if not whole[i][k].is_zero()), None)
        if pivot is None:
            return RationalFunction(0), None
        if pivot != k:
            whole[k], whole[pivot], scale = whole[pivot], whole[k], -scale
        lead, by = whole[k][k], whole[k][k + 1 :]
        for i in range(0 if len(whole[k]) > size else k, size):
            if i != k:
                both = zip(whole[i][k + 1 :], by, strict=True)
                whole[i][k + 1 :] = [(lead * a - whole[i][k] * b) // before for a, b in both]
        before = lead
    determinant = fmpq_poly(before)
    solution = [[RationalFunction(fmpq_poly(p), determinant) for p in row[size:]] for row in whole]
    return RationalFunction(determinant, scale), solution


def unit_matrix(size: int, one: F) -> list[list[F]]:
    zero = one - one
    return [[one if i == j else zero for j in range(size)] for i in range(size)]


def trace(M: Sequence[Sequence[F]]) -> F:
    """Of a matrix with at least one row."""
    return sum((M[k][k] for k in range(1, len(M))), M[0][0])


def transposed(matrix: Sequence[Sequence[T]]) -> list[list[T]]:
    return [list(column) for column in zip(*matrix, strict=True)]


def dot(left: Sequence[F], right: Sequence[F]) -> F:
    total = left[0] * right[0]
    for a, b in zip(left[1:], right[1:], strict=True):
        if a and b:
            total = total + a * b
    return total


def product(left: Sequence[Sequence[F]], right: Sequence[Sequence[F]]) -> list[list[F]]:
    columns = transposed(right)
    return [[dot(row, column) for column in columns] for row in left]


class RowSpace(Generic[F]):
    """A growing span of vectors, kept in reduced echelon form."""

    def __init__(self, vectors: Iterable[Sequence[F]] = ()) -> None:
        self.rows: dict[int, list[F]] = {}
        for vector in vectors:
            self.add(vector)

    def add(self, vector: Sequence[F]) -> bool:
        """Whether the vector was independent of those before it."""
        rest = list(vector)
        for pivot, row in self.rows.items():
            rest = _cleared(rest, row, pivot)
        lead = next((k for k, entry in enumerate(rest) if entry), None)
        if lead is None:
            return False
        rest = [entry / rest[lead] for entry in rest]
        self.rows = {pivot: _cleared(row, rest, lead) for pivot, row in self.rows.items()}
        self.rows[lead] = rest
        return True


def null_space(matrix: Sequence[Sequence[F]], one: F) -> list[list[F]]:
    rows = RowSpace(matrix).rows
    return [
        [-rows[k][free] if k in rows else entry for k, entry in enumerate(unit)]
        for free, unit in enumerate(unit_matrix(len(matrix[0]), one))
        if free not in rows
    ]


def _cleared(row: list[F], by: Sequence[F], pivot: int) -> list[F]:
    """The row less the multiple of `by` that makes it zero at `pivot`, where `by` is one."""
    if not (factor := row[pivot]):
        return row
    return [a - factor * b if b else a for a, b in zip(row, by, strict=True)]
