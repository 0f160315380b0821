"""Exact linear algebra that FLINT's rational matrices lack."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mat, nmod_mat

from symbolic_pairing.algebra.rationals import to_float, to_sympy
from symbolic_pairing.algebra.sympy_object import SympyObject

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats

_PRIME = 2**61 - 1


def identity(size: int) -> fmpq_mat:
    return diagonal([fmpq(1)] * size)


def diagonal(entries: Sequence[fmpq]) -> fmpq_mat:
    matrix = fmpq_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix


def is_zero(matrix: fmpq_mat) -> bool:
    return matrix == fmpq_mat(matrix.nrows(), matrix.ncols())


def select(
    matrix: fmpq_mat, rows: Iterable[int] | None = None, columns: Iterable[int] | None = None
) -> fmpq_mat:
    """The given rows and columns, in the given order; None takes them all."""
    rows = list(range(matrix.nrows()) if rows is None else rows)
    columns = list(range(matrix.ncols()) if columns is None else columns)
    return fmpq_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def stacked(blocks: Sequence[fmpq_mat]) -> fmpq_mat:
    """The matrix of the blocks, one above the other."""
    entries = [entry for block in blocks for entry in block.entries()]
    return fmpq_mat(sum(block.nrows() for block in blocks), blocks[0].ncols(), entries)


def side_by_side(blocks: Sequence[fmpq_mat]) -> fmpq_mat:
    return stacked([block.transpose() for block in blocks]).transpose()


def block_diagonal(blocks: Sequence[fmpq_mat]) -> fmpq_mat:
    matrix = fmpq_mat(sum(b.nrows() for b in blocks), sum(b.ncols() for b in blocks))
    top = left = 0
    for block in blocks:
        for i, row in enumerate(block.tolist()):
            for j, entry in enumerate(row):
                matrix[top + i, left + j] = entry
        top, left = top + block.nrows(), left + block.ncols()
    return matrix


def row_basis(matrix: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    """The reduced echelon basis of the row space, and its pivot columns."""
    echelon, rank = matrix.rref()
    pivots = [next(j for j in range(matrix.ncols()) if echelon[i, j] != 0) for i in range(rank)]
    return select(echelon, range(rank)), pivots


def kernel(matrix: fmpq_mat) -> fmpq_mat:
    """Columns that span the null space."""
    basis, pivots = row_basis(matrix)
    free = [j for j in range(matrix.ncols()) if j not in pivots]
    vectors = fmpq_mat(matrix.ncols(), len(free))
    for k, j in enumerate(free):
        vectors[j, k] = 1
        for i, pivot in enumerate(pivots):
            vectors[pivot, k] = -basis[i, j]
    return vectors


def invariant_rows(start: fmpq_mat, A: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    """`row_basis` of the least row space that contains `start` and is closed under × A."""
    size = A.nrows()
    if invariant_rank_at_least(start, A) == size:
        return identity(size), list(range(size))
    basis, pivots = row_basis(start)
    while True:
        grown, grown_pivots = row_basis(stacked([basis, basis * A]))
        if len(grown_pivots) == len(pivots):
            return basis, pivots
        basis, pivots = grown, grown_pivots


def invariant_rank_at_least(start: fmpq_mat, A: fmpq_mat) -> int:
    """A cheap lower bound on the dimension of `invariant_rows`: its rank modulo a prime."""
    size = A.nrows()
    if size == 0 or start.nrows() == 0:
        return 0
    rows, step = nmod_mat(start.numer_denom()[0], _PRIME), nmod_mat(A.numer_denom()[0], _PRIME)
    entries = []
    for _ in range(size):
        entries += rows.entries()
        rows *= step
    return nmod_mat(size * start.nrows(), size, entries, _PRIME).rank()


def feedback_moves_every_mode(A: fmpq_mat, B: fmpq_mat, C: fmpq_mat) -> bool:
    """True only if A and some A + BKC share no eigenvalue, so that (A, B, C) is minimal.

    One K is tried, modulo a prime: monic polynomials that are coprime there are coprime.
    """
    N, left, right = (nmod_mat(M.numer_denom()[0], _PRIME) for M in (A, B, C))
    inputs, outputs = B.ncols(), C.nrows()
    gain = nmod_mat(
        inputs, outputs, [pow(3, k**3, _PRIME) for k in range(inputs * outputs)], _PRIME
    )
    return N.charpoly().gcd((N + left * gain * right).charpoly()).degree() == 0


def pseudo_inverse(matrix: fmpq_mat) -> fmpq_mat:
    """The Moore-Penrose inverse, from a factorization of full rank."""
    right, pivots = row_basis(matrix)
    if not pivots:
        return fmpq_mat(matrix.ncols(), matrix.nrows())
    left = select(matrix, None, pivots).transpose()
    return right.transpose() * (left * matrix * right.transpose()).solve(left)


def matrix_to_sympy(matrix: fmpq_mat) -> SympyObject:
    import sympy

    entries = [to_sympy(entry) for entry in matrix.entries()]
    return sympy.ImmutableMatrix(matrix.nrows(), matrix.ncols(), entries)


def matrix_to_floats(matrix: fmpq_mat) -> Floats:
    import numpy as np

    entries = [to_float(entry) for entry in matrix.entries()]
    return np.array(entries, dtype=float).reshape(matrix.nrows(), matrix.ncols())
