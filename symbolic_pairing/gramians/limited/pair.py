"""The singular values and norms of one system, from its two gramians on a window."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property, partial

from flint import arb

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.elimination import trace
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.gramians.element_norms import singular_values_of
from symbolic_pairing.gramians.enclosed.enclosure import Enclosure
from symbolic_pairing.gramians.enclosed.spectrum import all_eigenvalues
from symbolic_pairing.gramians.limited.window import MOST_BITS, Gramian, Window
from symbolic_pairing.plant.statespace import StateSpace

_MOST_EXACT_ROOTS = 8
_SPARED_BITS = 64


class Pair:
    """A `system` with P and Q. P is the leading block of the gramian of the weighted `series`."""

    def __init__(
        self, system: StateSpace, series: StateSpace, window: Window, P: Gramian, Q: Gramian
    ) -> None:
        self.system, self.series, self.window, self.P, self.Q = system, series, window, P, Q
        self._eigenvalues = cache(self._spectrum)

    @cached_property
    def rank(self) -> int:
        """How many singular values are not zero."""
        return self.window.rank(self.system, self.series)

    @cached_property
    def singular_values(self) -> list[Real]:
        """Descending, one for each state."""
        P, Q, order = self.P.exact, self.Q.exact, self.system.order
        if P is not None and Q is not None and order <= _MOST_EXACT_ROOTS:
            return singular_values_of(P * Q)
        if order == 1:
            return [self.hankel_trace.sqrt()]
        squares = [positive(partial(self._eigenvalue, k)) for k in range(self.rank)]
        return [square.sqrt() for square in squares] + [Real(0)] * (order - self.rank)

    @cached_property
    def hankel_norm(self) -> Real:
        return next(iter(self.singular_values), Real(0))

    @cached_property
    def hankel_trace(self) -> Real:
        P, Q = self.P, self.Q
        if P.exact is not None and Q.exact is not None:
            return Real(trace((P.exact * Q.exact).tolist()) if P.order else 0)
        if not self.rank:
            return Real(0)
        return positive(lambda bits: (P.ball(bits) * Q.ball(bits)).trace())

    @cached_property
    def energy(self) -> Real:
        """c P cᵀ, of a system with one output."""
        return self.P.between(self.system.C, self.system.C)

    def _eigenvalue(self, k: int, bits: int) -> arb:
        return self._eigenvalues(bits)[k]

    def _spectrum(self, bits: int) -> list[arb]:
        P, Q = (Enclosure.of_symmetric(gramian.ball(bits), bits) for gramian in (self.P, self.Q))
        return all_eigenvalues(P, Q, bits)


def positive(enclose: Callable[[int], arb]) -> Real:
    """A number that is known not to be zero, refined until its leading digits are right."""

    def tight(bits: int) -> arb:
        for working in balls.doubling(bits, bits + MOST_BITS):
            with balls.precision(working + _SPARED_BITS):
                ball = enclose(working)
            if ball.rel_accuracy_bits() >= bits - _SPARED_BITS and ball > 0:
                return ball
        raise UndecidedError(f"a singular value could not be enclosed at {MOST_BITS:,} bits")

    return Real.enclosed(tight)
