"""Λ(M) = M ∘ (M⁻¹)ᵀ, with the plain transpose, and the Moore-Penrose inverse if M is not square."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial

from flint import acb, acb_mat, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.assignment import on_some_assignment
from symbolic_pairing.algebra.elimination import (
    F,
    RowSpace,
    eliminate,
    product,
    transposed,
    unit_matrix,
)
from symbolic_pairing.algebra.numbers import (
    Complex,
    Entries,
    Number,
    complex_ball,
    parts,
    rational_matrix,
)
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError, UndefinedError

_MOST_BITS_FOR_RANK = 2048
_MOST_INVERSES_KEPT = 64


def singular_error(what: str) -> UndefinedError:
    return UndefinedError(
        f"{what} is singular, so the outputs cannot be set independently and relative gains do "
        "not exist; drop a dependent input and output, or use hiia"
    )


def derived_singular_error(what: str, instead: str) -> UndefinedError:
    """For a matrix that can be singular while the plant's gains are not."""
    return UndefinedError(f"{what} is singular, so it has no relative gains; use {instead}")


class Inversion:
    """A matrix M, its relative gains M ∘ (M⁺)ᵀ, and the inverse M⁺ that gave them.

    M⁺ is the Moore-Penrose inverse where M is not square.
    """

    def __init__(
        self, matrix: Entries, relative_gains: Entries, entry: Callable[[int, int], Number]
    ) -> None:
        self.matrix, self.relative_gains, self._entry = matrix, relative_gains, entry

    @cached_property
    def inverse(self) -> list[list[Number]]:
        rows, columns = range(len(self.matrix)), range(len(self.matrix[0]))
        return [[self._entry(j, i) for i in rows] for j in columns]


class Inverses:
    """The rational matrices that have been inverted for one plant."""

    def __init__(self) -> None:
        self._known: deque[tuple[fmpq_mat, fmpq_mat]] = deque(maxlen=_MOST_INVERSES_KEPT)

    def of(self, M: fmpq_mat, what: str) -> fmpq_mat:
        """M⁺. If M is singular, the error calls it `what`."""
        for known, inverse in self._known:
            if known == M:
                return inverse
        try:
            inverse = M.inv() if M.nrows() == M.ncols() else matrices.pseudo_inverse(M)
        except ZeroDivisionError:
            raise singular_error(what) from None
        self._known.append((M, inverse))
        return inverse


def times_transposed(M: fmpq_mat, inverse: fmpq_mat) -> fmpq_mat:
    """M ∘ inverseᵀ."""
    rows, columns = range(M.nrows()), range(M.ncols())
    return fmpq_mat([[M[i, j] * inverse[j, i] for j in columns] for i in rows])


def of_functions(M: Sequence[Sequence[F]], one: F, what: str) -> list[list[F]]:
    """Over a field of functions, for a matrix of full rank."""
    if (weights := inverse_transposed(M, one)) is None:
        raise singular_error(what)
    return [[a * b for a, b in zip(*rows, strict=True)] for rows in zip(M, weights, strict=True)]


def inverse_transposed(M: Sequence[Sequence[F]], one: F) -> list[list[F]] | None:
    """(M⁺)ᵀ, or None unless M has full rank."""
    if len(M) > len(M[0]):
        weights = inverse_transposed(transposed(M), one)
        return weights and transposed(weights)
    if len(M) == len(M[0]):
        return eliminate(transposed(M), unit_matrix(len(M), one), one)[1]
    return eliminate(product(M, transposed(M)), M, one)[1]


def normal_rank(G: Sequence[Sequence[RationalFunction]]) -> int:
    """The rank at all points but a few."""
    return len(RowSpace(G).rows)


def of_numbers(M: Sequence[Sequence[Number]], what: str, inverses: Inverses) -> Inversion:
    """Exact where the entries are rational up to a factor for each row, and otherwise enclosed."""
    if isinstance(M[0][0], Real):
        if (found := _rational_ratios([[parts(x)[0] for x in row] for row in M])) is not None:
            ratios, factor = found
            inverse = inverses.of(ratios, what)
            array = rational_matrix(times_transposed(ratios, inverse))
            return Inversion(M, array, lambda j, i: Real(inverse[j, i]) / factor(i, j))
    elif all(part.rational is not None for row in M for x in row for part in parts(x)):
        return _of_complex_rationals(M, what, inverses)
    return _enclosed(M, what)


def _rational_ratios(M: list[list[Real]]) -> tuple[fmpq_mat, Callable[[int, int], Real]] | None:
    """M over one factor; or, if it is square, over a factor for each row or for each column.

    With it comes the factor of each entry.
    """

    def first(line: Iterable[Real]) -> Real:
        return next((x for x in line if not x.is_zero), Real(1))

    whole = first(x for row in M for x in row)
    of_row, of_column = list(map(first, M)), list(map(first, zip(*M, strict=True)))
    factors: list[Callable[[int, int], Real]] = [
        lambda i, j: whole,
        lambda i, j: of_row[i],
        lambda i, j: of_column[j],
    ]
    for factor in factors if len(M) == len(M[0]) else factors[:1]:
        ratios = [x.ratio(factor(i, j)) for i, row in enumerate(M) for j, x in enumerate(row)]
        if len(found := [x for x in ratios if x is not None]) == len(ratios):
            return fmpq_mat(len(M), len(M[0]), found), factor
    return None


def _of_complex_rationals(
    M: Sequence[Sequence[Number]], what: str, inverses: Inverses
) -> Inversion:
    """X + jY acts as the real matrix [X, -Y; Y, X], and so does its inverse."""
    real, imag = (fmpq_mat([[parts(x)[k].constant for x in row] for row in M]) for k in (0, 1))
    halves = [matrices.side_by_side([real, -imag]), matrices.side_by_side([imag, real])]
    inverse, columns = inverses.of(matrices.stacked(halves), what), real.ncols()

    def entry(i: int, j: int) -> Complex:
        a, b, c, d = real[i, j], imag[i, j], inverse[j, i], inverse[columns + j, i]
        return Complex(Real(a * c - b * d), Real(a * d + b * c))

    array = [[entry(i, j) for j in range(columns)] for i in range(real.nrows())]
    return Inversion(
        M, array, lambda j, i: Complex(Real(inverse[j, i]), Real(inverse[columns + j, i]))
    )


def _enclosed(M: Sequence[Sequence[Number]], what: str) -> Inversion:
    is_square, is_real = len(M) == len(M[0]), isinstance(M[0][0], Real)
    support = [[not all(part.is_zero for part in parts(x)) for x in row] for row in M]
    kept = on_some_assignment(support) if is_square else support
    if kept is None:
        raise singular_error(what)

    @cache
    def enclose(bits: int) -> tuple[acb_mat, acb_mat]:
        """M, and the transpose of its inverse."""
        with balls.precision(bits):
            Z = acb_mat([[complex_ball(x, bits) for x in r] for r in M])
            if is_square:
                return Z, Z.transpose().solve(acb_mat(matrices.identity(len(M))), nonstop=True)
            wide = Z if Z.nrows() < Z.ncols() else Z.transpose()
            weights = (wide.conjugate() * wide.transpose()).solve(wide.conjugate(), nonstop=True)
            return Z, weights if wide is Z else weights.transpose()

    def ball(i: int, j: int, bits: int) -> acb:
        Z, weights = enclose(bits)
        return Z[i, j] * weights[i, j]

    precisions = balls.doubling(balls.LEAST_BITS, _MOST_BITS_FOR_RANK)
    if not any(enclose(bits)[1][0, 0].is_finite() for bits in precisions):
        raise UndecidedError(
            f"{what} cannot be told from a singular one at {_MOST_BITS_FOR_RANK} bits, so its "
            "relative gains are undecided; check the plant for dependent rows or columns"
        )

    def number(enclosure: Callable[[int], acb]) -> Number:
        real = Real.enclosed(lambda bits: enclosure(bits).real)
        return real if is_real else Complex(real, Real.enclosed(lambda bits: enclosure(bits).imag))

    def entry(i: int, j: int) -> Number:
        if kept[i][j] and not (is_square and sum(kept[i]) == 1):
            return number(partial(ball, i, j))
        known = Real(int(kept[i][j]))
        return known if is_real else Complex(known, Real(0))

    array = [[entry(i, j) for j in range(len(M[0]))] for i in range(len(M))]
    return Inversion(M, array, lambda j, i: number(lambda bits: enclose(bits)[1][i, j]))
