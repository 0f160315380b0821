"""Every eigenvalue of a symmetric integer matrix, with one bound on their errors.

Householder's reduction is done in integers, and each rounding is added to the bound. The QL
iteration then guesses the eigenvalues, and Sturm's count proves them. See docs/proofs.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpz, fmpz_mat

from symbolic_pairing.algebra import balls
from symbolic_pairing.gramians.enclosed.dyadic import shifted
from symbolic_pairing.progress import tracked

_STEPS_BETWEEN_TRIMS = 12
_MOST_SWEEPS = 60


class Tridiagonal(NamedTuple):
    """Padded with zeros, it is within `error` of a matrix similar to the one reduced."""

    diagonal: list[fmpz]
    beside: list[fmpz]
    error: fmpz


def eigenvalues(matrix: fmpz_mat, bits: int) -> tuple[list[fmpz], fmpz]:
    """The eigenvalues, descending, and their error. Entries should have about 2 × `bits` bits."""
    reduced = reduce(matrix, bits)
    diagonal = [entry >> bits for entry in reduced.diagonal]
    squares = [(entry >> bits) ** 2 for entry in reduced.beside]
    guesses = _guesses(diagonal, squares, bits + 32)
    error = reduced.error + (3 + proved_distance(diagonal, squares, guesses) << bits)
    values = [guess << bits for guess in guesses] + [fmpz(0)] * (matrix.nrows() - len(guesses))
    return sorted(values, reverse=True), error


def reduce(matrix: fmpz_mat, bits: int) -> Tridiagonal:
    """By reflections I - 2vvᵀ/vᵀv, each exactly orthogonal, with v of `bits` bits."""
    diagonal, beside, error, k = list[fmpz](), list[fmpz](), fmpz(0), 0
    for _ in tracked(range(matrix.nrows()), matrix.nrows(), "singular values"):
        if k == _STEPS_BETWEEN_TRIMS:
            rows = [row[k:] for row in matrix.tolist()[k:]]
            matrix, k = fmpz_mat(rows), 0
            if all(abs(row[i]) <= error for i, row in enumerate(rows)):
                error += max(sum(map(abs, row), fmpz(0)) for row in rows)
                return Tridiagonal([*diagonal, fmpz(0)], beside, error)
        size = matrix.nrows()
        column = [matrix[i, k] for i in range(k + 1, size)]
        if any(column[1:]):
            matrix, rounding = _reflected(matrix, k, column, bits)
            column = [matrix[i, k] for i in range(k + 1, size)]
            error += rounding + _length(column[1:])
        diagonal.append(matrix[k, k])
        beside += column[:1]
        k += 1
    return Tridiagonal(diagonal, beside, error)


def _reflected(matrix: fmpz_mat, k: int, column: list[fmpz], bits: int) -> tuple[fmpz_mat, fmpz]:
    """H M H = M - v wᵀ - w vᵀ with w rounded down, and a bound on what that changes."""
    size, places = matrix.nrows(), bits - max(x.bit_length() for x in column)
    v = [shifted(x, places) for x in column]
    v[0] += _length(v) * (1 if v[0] >= 0 else -1)
    v = [fmpz(0)] * (k + 1) + v
    y = (matrix * fmpz_mat(size, 1, v)).entries()
    square, form = _dot(v, v), _dot(v, y)
    below = square * square
    w = [fmpz(0)] * k + [2 * (y[i] * square - form * v[i]) // below for i in range(k, size)]
    change = fmpz_mat([v, w]).transpose() * fmpz_mat([w, v])
    return matrix - change, 2 * ((square * size).isqrt() + 1)


def _dot(left: Sequence[fmpz], right: Sequence[fmpz]) -> fmpz:
    return sum(map(fmpz.__mul__, left, right), fmpz(0))


def _length(vector: Sequence[fmpz]) -> fmpz:
    """At least the Euclidean length."""
    return _dot(vector, vector).isqrt() + 1


def proved_distance(
    diagonal: Sequence[fmpz], squares: Sequence[fmpz], ascending: Sequence[fmpz]
) -> fmpz:
    """A bound on the distance from each eigenvalue to the guess of the same rank."""
    rows = list(zip(diagonal, [fmpz(0), *squares], strict=True))

    def count_below(level: fmpz) -> int:
        """Exact for a matrix whose diagonal is changed by less than two."""
        count, pivot = 0, fmpz(1)
        for entry, square in rows:
            pivot = entry - level - square // pivot or fmpz(1)
            count += pivot < 0
        return count

    distance = fmpz(8)
    for rank, guess in enumerate(ascending):
        while count_below(guess - distance) > rank or count_below(guess + distance) <= rank:
            distance *= distance
    return distance + 2


def _guesses(diagonal: Sequence[fmpz], squares: Sequence[fmpz], bits: int) -> list[fmpz]:
    """The QL iteration without square roots of Pal, Walker and Kahan."""
    with balls.precision(bits):
        d = [arb(x) for x in reversed(diagonal)]
        e = [*(arb(x) for x in reversed(squares)), arb(0)]
        negligible = arb(2) ** -8
        for top in tracked(range(len(d)), len(d), "singular values"):
            for _ in range(_MOST_SWEEPS):
                end = next(k for k in range(top, len(d)) if e[k] < negligible)
                if end == top:
                    break
                _sweep(d, e, top, end)
        return sorted(balls.midpoint(x).floor() for x in d)


def _sweep(d: list[arb], e: list[arb], top: int, end: int) -> None:
    half = ((d[top + 1] - d[top]) / 2).mid()
    root = (half * half + e[top]).sqrt()
    shift = (d[top] - e[top] / (half + root if half >= 0 else half - root)).mid()
    c, s, gamma = arb(1), arb(0), (d[end] - shift).mid()
    p = gamma * gamma
    for i in range(end - 1, top - 1, -1):
        square, entry = e[i], d[i]
        r = (p + square).mid()
        e[i + 1] = (s * r).mid()
        last_c, last_gamma, c, s = c, gamma, p / r, square / r
        gamma = (c * (entry - shift) - s * last_gamma).mid()
        d[i + 1] = (last_gamma + entry - gamma).mid()
        p = (last_c * square if c.is_zero() else gamma * gamma / c).mid()
    e[top], d[top] = (s * p).mid(), (shift + gamma).mid()
