"""A window of time or of frequency, and a gramian that is an integral over it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import arb, arb_mat, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.numbers import RealMatrix, enclosed_matrix, rational_matrix
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.gramians.degree import mcmillan_degree
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.statespace import StateSpace

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats

MOST_BITS = 1 << 17
_GUARD_BITS = 64


class Gramian:
    """A matrix that is `exact`, or that `enclose` encloses at the working precision."""

    def __init__(self, order: int, enclose: Callable[[], arb_mat], exact: fmpq_mat | None = None):
        self.order, self._enclose, self.exact = order, enclose, exact
        self._best: tuple[int, arb_mat] | None = None
        self._guard = _GUARD_BITS

    @staticmethod
    def of(exact: fmpq_mat) -> Gramian:
        return Gramian(exact.nrows(), lambda: arb_mat(exact), exact)

    def ball(self, bits: int) -> arb_mat:
        """A finite enclosure, each entry to 2^-bits of the largest unless all may be zero."""
        if self._best is None or self._best[0] < bits:
            self._best = bits, self._tight(bits)
        return self._best[1]

    def entries(self) -> RealMatrix:
        if self.exact is not None:
            return rational_matrix(self.exact)
        return enclosed_matrix(self.ball, self.order, self.order)

    def between(self, left: fmpq_mat, right: fmpq_mat) -> Real:
        """left P rightᵀ, for two rows."""
        column = right.transpose()
        if self.exact is not None:
            return Real((left * self.exact * column)[0, 0])
        return Real.enclosed(lambda bits: (arb_mat(left) * self.ball(bits) * column)[0, 0])

    def leading(self, size: int) -> Gramian:
        """The block of the first `size` states."""
        if size == self.order:
            return self
        if self.exact is not None:
            return Gramian.of(matrices.select(self.exact, range(size), range(size)))
        return Gramian(size, lambda: arb_mat([r[:size] for r in self._enclose().tolist()[:size]]))

    def _tight(self, bits: int) -> arb_mat:
        while self._guard <= MOST_BITS:
            with balls.precision(bits + self._guard):
                matrix = self._enclose()
                if all(x.is_finite() for x in matrix.entries()):
                    size = max((x.abs_lower() for x in matrix.entries()), default=arb(0))
                    radius = max((x.rad() for x in matrix.entries()), default=arb(0))
                    # A cross-gramian can vanish with nothing in its structure to show it.
                    scale = size if size > 0 else arb(2) ** (-self._guard // 2)
                    if radius <= scale * arb(2) ** -bits:
                        return matrix
            self._guard *= 2
        raise UndecidedError(f"a gramian could not be enclosed at {MOST_BITS:,} bits")


class Window(ABC):
    """Where the integral of a gramian is taken. `option` is the flag that asks for it."""

    option: str

    @property
    @abstractmethod
    def note(self) -> Note:
        """What every result on this window says."""

    @abstractmethod
    def integral(self, A: fmpq_mat, B: fmpq_mat, C: fmpq_mat | None = None) -> Gramian:
        """P of the pair (A, B); or, given C, the cross-gramian W. A has at least one state."""

    @abstractmethod
    def in_doubles(self, A: Floats, B: Floats) -> Floats | None:
        """P in double precision, or None where there is no such route."""

    def rank(self, system: StateSpace, series: StateSpace) -> int:
        """The rank of PQ, where P is the leading block of the gramian of `series`."""
        return mcmillan_degree(system)
