"""The gramians and norms of one state-space model in double precision, each with its error.

The errors are first-order estimates, and count the rounding of the data. See docs/methods.md.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.matrices import matrix_to_floats
from symbolic_pairing.gramians import small_floats
from symbolic_pairing.gramians.orthonormal import FloatStateSpace
from symbolic_pairing.plant.statespace import StateSpace

if TYPE_CHECKING:
    from symbolic_pairing.gramians.schur import Form, Schur

T = TypeVar("T")
Inexact = TypeVar("Inexact", Floats, Complexes)

_EPSILON, _UNDERFLOW = float(np.finfo(float).eps), 1e-300
_CANCELLED = 1e-3
_MOST_SMALL_ORDER = 8
_ERROR_SAMPLES = 3


class Estimate(NamedTuple):
    """A number or an array, and about how far each entry may be from the true one."""

    value: Any
    error: Any


class Solved(NamedTuple):
    """The solution of an equation, and a bound on each entry of its residual for the true data."""

    X: Floats
    residual: Floats


class FloatSystem:
    """(A, B, C) in balanced coordinates x/scale, with one Schur form for all its equations.

    Every method raises `numpy.linalg.LinAlgError` where double precision gives no answer. No
    sharper estimate is sought for a relative error that is below `tolerance`.
    """

    def __init__(
        self,
        A: Floats,
        B: Floats,
        C: Floats,
        discrete: bool,
        weight: FloatStateSpace | None = None,
        tolerance: float = 0,
    ) -> None:
        self.order, self.discrete, self._weight = len(A), discrete, weight
        self.tolerance = tolerance
        self._is_small = self.order <= _MOST_SMALL_ORDER
        if self._is_small:
            from symbolic_pairing.gramians.small_floats import (
                balancing_exponents,
                semidefinite_root,
            )
        else:
            from symbolic_pairing.gramians.schur import balancing_exponents, semidefinite_root
        self.scale: Floats = np.ldexp(1.0, balancing_exponents(_finite(A)))
        self._root = semidefinite_root
        self.A = A / self.scale[:, None] * self.scale
        self.B: Floats = B / self.scale[:, None]
        self.C: Floats = C * self.scale
        self._kept: dict[tuple[str, int | None], Any] = {}

    @cached_property
    def schur(self) -> Schur:
        from symbolic_pairing.gramians.schur import Schur

        return Schur(self.A, self.discrete)

    @cached_property
    def poles(self) -> Complexes:
        if self.discrete or self._is_small:
            return np.linalg.eigvals(self.A).astype(complex)
        return self.schur.poles

    def hankel_norm(self, i: int | None, j: int | None) -> Estimate:
        left = self._keep(("√Q", i), lambda: self._root(self._Q(i).X))
        right = self._keep(("√P", j), lambda: self._root(self._P(j)))
        values = _singular_values(left.T @ right)
        norm, mismatch = values.max(initial=0), self._mismatch(values, i, j)
        # Rounded gramians leave noise of about √ε of their size in a norm that nearly cancels.
        if norm < _CANCELLED * self._uncancelled(i, j) or mismatch > _CANCELLED**3 * norm**2:
            values, errors = self.singular_values(i, j)
            return Estimate(values[0], errors[0])
        return Estimate(norm, (self._product_error(i, j, norm**2) + mismatch) / norm)

    def hankel_sum(self, i: int | None, j: int | None) -> Estimate:
        values, errors = self.singular_values(i, j)
        return Estimate(values.sum(), errors.sum())

    def hankel_trace(self, i: int | None, j: int | None) -> Estimate:
        trace = abs(np.sum(self._P(j) * self._Q(i).X))
        if trace < (_CANCELLED * self._uncancelled(i, j)) ** 2:
            values, errors = self.singular_values(i, j)
            return Estimate(values @ values, (2 * values + errors) @ errors)
        return Estimate(trace, self._product_error(i, j, trace))

    def energy(self, i: int | None, j: int | None) -> Estimate:
        c, P = self._rows(i), self._P(j)
        energy, uncancelled = abs(np.sum(c @ P * c)), np.sum(abs(c) @ abs(P) * abs(c))
        if self._weight is None:
            error = self._plain_error(self._plain_P(j), "Q") * float(np.sum(c**2))
            if error < self.tolerance * energy:
                return Estimate(energy, error)
        error = self._error_from_P(j, c.T @ c, lambda: self._Q(i).X)
        if energy < _CANCELLED**2 * uncancelled:
            norm, error = np.linalg.norm(c @ self._fine_root_of_P(j)), error / uncancelled**0.5
            return Estimate(norm**2, (2 * norm + error) * error)
        return Estimate(energy, error)

    def singular_values(self, i: int | None, j: int | None) -> Estimate:
        """From square roots found without the gramians, so that small values keep their digits."""
        left = self._keep(("root of Q", i), lambda: self.schur.root(self._rows(i).T, "Q"))
        values = _singular_values(left.conj().T @ self._fine_root_of_P(j))
        values = np.pad(values, (0, self.order - len(values)))
        error = (self._product_error(i, j) + self._mismatch(values, i, j)) / self._uncancelled(i, j)
        return Estimate(values, np.full(self.order, error))

    def gramian(self, form: Form, i: int | None, j: int | None, *, outer: bool = False) -> Estimate:
        """In the states as given; or, if `outer`, as C P Cᵀ or Bᵀ Q B."""
        b, c = self._columns(j), self._rows(i)
        if form == "P" and self._weight is not None:
            parts = [
                [self._block(part, M) for M in part._with_errors(part._plain_P(None), "P")]
                for part in self._in_series(j)
            ]
            X, *errors = np.sum(parts, axis=0)
        else:
            solved = self._Q(i) if form == "Q" else self._plain_P(j) if form == "P" else None
            X, *errors = self._with_errors(solved or self._solved(b, c, "W"), form)
        if outer:
            side = c if form == "P" else b.T
            rounding = _EPSILON * abs(side) @ abs(X) @ abs(side.T) + _UNDERFLOW
            error = np.max([abs(side @ E @ side.T) for E in errors], axis=0)
            return Estimate(side @ X @ side.T, error + rounding)
        left, right = self.scale ** (-1 if form == "Q" else 1), self.scale ** (form == "P" or -1)
        units = np.outer(left, right)
        return Estimate(X * units, np.max(np.abs(errors), axis=0) * units)

    def _solve(self, source: Floats, form: Form) -> Floats:
        if self._is_small:
            return _finite(small_floats.solve(*self._sides(form), source, self.discrete))
        return _finite(self.schur.solve(source, form))

    def _sides(self, form: Form) -> tuple[Floats, Floats]:
        return self.A.T if form == "Q" else self.A, self.A.T if form == "P" else self.A

    def _solved(self, left: Floats, right: Floats, form: Form) -> Solved:
        """For the source left × right."""
        (A1, A2), source = self._sides(form), left @ right
        X = self._solve(source, form)
        if self.discrete:
            residual, terms = A1 @ X @ A2 - X, 2 * abs(A1) @ abs(X) @ abs(A2) + abs(X)
        elif form == "W":
            residual, terms = A1 @ X + X @ A2, abs(A1) @ abs(X) + abs(X) @ abs(A2)
        else:
            X = (X + X.T) / 2
            residual, terms = (M + M.T for M in (A1 @ X, abs(A1) @ abs(X)))
        rounding = _EPSILON * (terms + abs(left) @ abs(right)) + _UNDERFLOW
        return Solved(X, abs(residual + source) + rounding)

    def _with_errors(self, solved: Solved, form: Form) -> list[Floats]:
        """The solution, and then its errors for a few random residuals of the size found."""
        random = np.random.default_rng(0)
        residuals = solved.residual * random.normal(0, 4, (_ERROR_SAMPLES, *solved.X.shape))
        return [solved.X, *(self._solve(R, form) for R in residuals)]

    def _plain_P(self, j: int | None) -> Solved:
        b = self._columns(j)
        return self._keep(("P", j), lambda: self._solved(b, b.T, "P"))

    def _Q(self, i: int | None) -> Solved:
        c = self._rows(i)
        return self._keep(("Q", i), lambda: self._solved(c.T, c, "Q"))

    def _P(self, j: int | None) -> Floats:
        """With a weight, equations 20 of Birk and Medvedev and the direct term, as one system."""
        if self._weight is None:
            return self._plain_P(j).X
        blocks = (self._block(part, part._plain_P(None).X) for part in self._in_series(j))
        return sum(blocks, np.zeros_like(self.A))

    def _mismatch(self, values: Floats, i: int | None, j: int | None) -> float:
        """Σσ² against tr(PQ), which shows how well the roots behind `values` fit the gramians."""
        return float(abs(values @ values - np.sum(self._P(j) * self._Q(i).X)))

    def _uncancelled(self, i: int | None, j: int | None) -> float:
        """Σ √(Pₖₖ Qₖₖ): at least the Hankel norm, and free of the units of the states."""
        return float(_root_of_diagonal(self._P(j)) @ _root_of_diagonal(self._Q(i).X))

    def _product_error(self, i: int | None, j: int | None, size: float = 0) -> float:
        """Of tr(PQ) and of each eigenvalue of PQ. A crude bound will do if far below `size`."""
        Q = self._Q(i)
        if size and self._weight is None:
            P = self._plain_P(j)
            crude = self._plain_error(P, "Q") * np.linalg.norm(Q.X)
            crude += self._plain_error(Q, "P") * np.linalg.norm(P.X)
            if crude < self.tolerance * size:
                return float(crude)
        from_P = self._error_from_P(
            j, Q.X, lambda: self._keep(("adjoint of Q", i), lambda: self._solve(Q.X, "Q"))
        )
        adjoint = self._keep(("adjoint of P", j), lambda: self._solve(self._P(j), "P"))
        return from_P + _weighed(Q.residual, adjoint)

    def _plain_error(self, solved: Solved, adjoint: Form) -> float:
        """Of tr(XM), for every 0 ⪯ M ⪯ I. One more equation serves all the channels."""
        unit = self._keep(
            (f"unit {adjoint}", None), lambda: self._solve(np.eye(self.order), adjoint)
        )
        return _weighed(solved.residual, unit)

    def _error_from_P(self, j: int | None, M: Floats, adjoint: Callable[[], Floats]) -> float:
        """Of tr(PM), for M ⪰ 0. `adjoint` solves the equation of Q with the source M."""
        if self._weight is None:
            return _weighed(self._plain_P(j).residual, adjoint())
        total = 0.0
        for part in self._in_series(j):
            source = np.pad(M, (0, part.order - self.order)) * np.outer(part.scale, part.scale)
            total += _weighed(part._plain_P(None).residual, part._solve(source, "Q"))
        return total

    def _fine_root_of_P(self, j: int | None) -> Complexes:
        def root() -> Complexes:
            if self._weight is None:
                return self.schur.root(self._columns(j), "P")
            roots = [p.schur.root(p.B, "P") * p.scale[:, None] for p in self._in_series(j)]
            return np.hstack(roots)[: self.order]

        return self._keep(("root of P", j), root)

    def _in_series(self, j: int | None) -> list[FloatSystem]:
        """The weight ahead of each column, with the plant's states first."""
        assert self._weight is not None
        Af, bf, cf, df = self._weight

        def series(b: Floats) -> FloatSystem:
            A = np.block([[self.A, b @ cf], [np.zeros((len(Af), self.order)), Af]])
            return FloatSystem(A, np.vstack([b @ df, bf]), np.zeros((1, len(A))), self.discrete)

        columns = self._columns(j).T[:, :, None]
        return self._keep(("series", j), lambda: list(map(series, columns)))

    def _block(self, series: FloatSystem, X: Floats) -> Floats:
        """This system's part of a controllability gramian of the series."""
        scale = series.scale[: self.order]
        return X[: self.order, : self.order] * np.outer(scale, scale)

    def _columns(self, j: int | None) -> Floats:
        return self.B if j is None else self.B[:, [j]]

    def _rows(self, i: int | None) -> Floats:
        return self.C if i is None else self.C[[i]]

    def _keep(self, key: tuple[str, int | None], compute: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = compute()
        kept: T = self._kept[key]
        return kept


def _root_of_diagonal(matrix: Floats) -> Floats:
    return np.sqrt(abs(np.diag(matrix)))


def _weighed(residual: Floats, adjoint: Floats) -> float:
    """A bound on tr(RG), for every |R| ≤ residual and every 0 ⪯ G ⪯ adjoint."""
    sizes = _root_of_diagonal(adjoint)
    return float(sizes @ residual @ sizes) + _UNDERFLOW


def _finite(matrix: Inexact) -> Inexact:
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is out of range")
    return matrix


def _singular_values(matrix: Inexact) -> Floats:
    return np.asarray(np.linalg.svd(_finite(matrix), compute_uv=False))


def float_matrices(system: StateSpace) -> FloatStateSpace:
    return FloatStateSpace(*map(matrix_to_floats, (system.A, system.B, system.C, system.D)))
