"""Exact state-space models, to and from transfer matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq_mat, fmpq_poly, fmpz_poly

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.polynomials import RationalFunction, X, least_common_multiple
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.plant.element import Index, element_name

TransferMatrix = Sequence[Sequence[RationalFunction]]


@dataclass(frozen=True)
class StateSpace:
    """(A, B, C, D) over the rationals. The matrices are shared, so never changed in place."""

    A: fmpq_mat
    B: fmpq_mat
    C: fmpq_mat
    D: fmpq_mat

    @property
    def order(self) -> int:
        return self.A.nrows()

    @cached_property
    def characteristic(self) -> fmpq_poly:
        return self.A.charpoly()

    def subsystem(self, at: Index) -> StateSpace:
        """(A, b_j, c_i, d_ij), with every state kept."""
        rows, columns = [at[0]], [at[1]]
        B, C = matrices.select(self.B, None, columns), matrices.select(self.C, rows)
        return StateSpace(self.A, B, C, matrices.select(self.D, rows, columns))

    def dual(self) -> StateSpace:
        return StateSpace(*(M.transpose() for M in (self.A, self.C, self.B, self.D)))

    def transfer_matrix(self) -> list[list[RationalFunction]]:
        """C (sI - A)⁻¹ B + D, each element in lowest terms."""
        return [[RationalFunction(p, self.characteristic) for p in r] for r in self.numerators()]

    def numerators(self) -> list[list[fmpq_poly]]:
        """The transfer matrix times det(sI - A)."""
        # In whole numbers, with y = q s for A = N/q, nothing needs reducing until the end.
        (N, q), (B, b), (C, c) = (M.numer_denom() for M in (self.A, self.B, self.C))
        den, size = self.characteristic, self.order
        in_y = (den(X / q) * q**size).numer()
        markov = []
        for _ in range(size):
            markov.append(C * B)
            B = N * B

        def element(i: int, j: int) -> fmpq_poly:
            series = fmpz_poly([M[i, j] for M in reversed(markov)])
            num = fmpq_poly((series * in_y).right_shift(size))(X * q) * q / (b * c * q**size)
            return num + den * self.D[i, j]

        return [[element(i, j) for j in range(self.D.ncols())] for i in range(self.D.nrows())]

    def observable_part(self) -> StateSpace:
        """The same transfer matrix on the states that the outputs can tell apart."""
        basis, pivots = matrices.invariant_rows(self.C, self.A)
        if len(pivots) == self.order:
            return self
        A = matrices.select(basis * self.A, None, pivots)
        return StateSpace(A, basis * self.B, matrices.select(self.C, None, pivots), self.D)

    def minimal(self) -> StateSpace:
        """A minimal realization; ranks are exact. One that is minimal keeps its coordinates."""
        if self.order and matrices.feedback_moves_every_mode(self.A, self.B, self.C):
            return self
        return self.dual().observable_part().dual().observable_part()

    def after(self, scalar: StateSpace) -> StateSpace:
        """The series connection with `scalar` on every input. This system's states come first."""
        copies = self.B.ncols()
        each = (scalar.A, scalar.B, scalar.C, scalar.D)
        return in_series(StateSpace(*(matrices.block_diagonal([M] * copies) for M in each)), self)


def adjugate_terms(A: fmpq_mat, characteristic: fmpq_poly, B: fmpq_mat) -> list[fmpq_mat]:
    """The coefficients of adj(sI - A) B, from s⁰ up."""
    terms = [B]
    for power in range(A.nrows() - 1, 0, -1):
        terms.append(A * terms[-1] + B * characteristic[power])
    return terms[::-1] if A.nrows() else []


def companion_realization(rational: RationalFunction) -> StateSpace:
    """The controllable canonical form, which is minimal since the function is in lowest terms."""
    return _column_realization([[rational]], 0, [0])


def realize(G: TransferMatrix) -> StateSpace:
    """A minimal realization: companion blocks input by input, less the unobservable states."""
    blocks = [
        _column_realization(G, j, rows) for j in range(len(G[0])) for rows in _sharing_poles(G, j)
    ]
    return StateSpace(
        matrices.block_diagonal([block.A for block in blocks]),
        matrices.stacked([block.B for block in blocks]),
        matrices.side_by_side([block.C for block in blocks]),
        fmpq_mat([[rational.direct for rational in row] for row in G]),
    ).observable_part()


def _sharing_poles(G: TransferMatrix, j: int) -> list[list[int]]:
    """The rows of column j, grouped so that no two groups have a pole in common."""
    groups: list[list[int]] = []
    for i, row in enumerate(G):
        linked = [g for g in groups if any(G[k][j].den.gcd(row[j].den).degree() > 0 for k in g)]
        groups = [g for g in groups if g not in linked] + [[k for g in linked for k in g] + [i]]
    return sorted(groups, key=min)


def _column_realization(G: TransferMatrix, j: int, rows: list[int]) -> StateSpace:
    den = least_common_multiple(G[i][j].den for i in rows)
    order, outputs, inputs = den.degree(), len(G), len(G[0])
    A, B = fmpq_mat(order, order), fmpq_mat(order, inputs)
    C, D = fmpq_mat(outputs, order), fmpq_mat(outputs, inputs)
    for k in range(order):
        A[order - 1, k] = -den[k]
        if k:
            A[k - 1, k] = 1
    if order:
        B[order - 1, j] = 1
    for i in rows:
        rational = G[i][j]
        if not rational.is_proper:
            raise UndefinedError(
                f"{element_name((i, j))} is improper, so it has no state-space model; "
                "add the lags that the model leaves out"
            )
        D[i, j] = rational.direct
        num = (rational.num % rational.den) * (den // rational.den)
        for k in range(order):
            C[i, k] = num[k]
    return StateSpace(A, B, C, D)


def in_series(first: StateSpace, second: StateSpace) -> StateSpace:
    """`first` drives `second`, whose states come first."""
    top = matrices.side_by_side([second.A, second.B * first.C])
    bottom = matrices.side_by_side([fmpq_mat(first.order, second.order), first.A])
    return StateSpace(
        matrices.stacked([top, bottom]),
        matrices.stacked([second.B * first.D, first.B]),
        matrices.side_by_side([second.C, second.D * first.C]),
        second.D * first.D,
    )
