"""The norms of one stable element r e^(-θs), or r z^(-l), from its transfer function alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.elimination import trace
from symbolic_pairing.algebra.numbers import descending
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    mirrored,
    valuation,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.errors import UndefinedError, UnsupportedError
from symbolic_pairing.gramians.delay import DIRECT_AND_DYNAMIC, ENDLESS_SQUARES, DelayProblem
from symbolic_pairing.gramians.polynomial_map import reflected
from symbolic_pairing.gramians.realization import Realization, Solutions
from symbolic_pairing.plant.element import DELAY_OPTIONS
from symbolic_pairing.plant.statespace import companion_realization

EXACT_ORDER = 12
"""Up to this order, exact rationals are the fastest route."""


@dataclass(frozen=True)
class ElementNorms:
    """The norms of one element, `rational` × e^(-`delay` s).

    `rational` is proper, and strictly so where there is no continuous dead time.
    """

    rational: RationalFunction
    delay: fmpq
    solutions: Solutions
    weight: RationalFunction | None = None
    wants_closed_form: bool = False

    @property
    def discrete(self) -> bool:
        return self.solutions.discrete

    @cached_property
    def energy(self) -> fmpq:
        """The squared H2 norm of the strictly proper part. It does not depend on the delay."""
        weighted = self.rational.strictly_proper * (self.weight or 1)
        return self.solutions.energy(weighted)

    @cached_property
    def hankel_trace(self) -> fmpq:
        """Σσ² = tr(PQ) + θ‖r‖₂²."""
        core, delay = self._core_and_delay
        weighted = core * (self.weight or 1)
        if weighted.direct:
            raise UndefinedError(ENDLESS_SQUARES)
        if core.is_zero:
            return fmpq(0)
        if delay == 0:
            return trace(self.gramian_product.tolist())
        plain = ElementNorms(core.strictly_proper, fmpq(0), self.solutions, self.weight)
        return plain.hankel_trace + delay * self.solutions.energy(weighted)

    @cached_property
    def cross_gramian(self) -> fmpq_mat:
        return self.solutions.hankel_map(self.rational)

    @cached_property
    def gramian_product(self) -> fmpq_mat:
        """A matrix similar to PQ, for the rational part."""
        if self.rational.is_zero:
            return fmpq_mat(0, 0)
        if self.weight is None:
            return self.cross_gramian * self.cross_gramian
        return fmpq_mat(Realization.of(self.rational, self.solutions, self.weight).PQ)

    @cached_property
    def singular_values(self) -> list[Real]:
        """Descending, one for each state of a minimal realization."""
        if self.rational.is_zero:
            return []
        if self.delay != 0:
            raise UndefinedError(
                "with dead time it has infinitely many Hankel singular values; "
                f"use hankel-norm for the largest, or {DELAY_OPTIONS}"
            )
        if self.all_pass_gain is not None:
            return [self.all_pass_gain] * self.rational.order
        if self.weight is not None:
            return singular_values_of(self.gramian_product)
        signed = self.cross_gramian.charpoly()
        # |λ| is made a root in its own right, so that equal values are equal by construction.
        halves = (real_roots(p) for p in (signed, mirrored(signed)))
        return descending(root for half in halves for root in half if root.sign() == 1)

    @cached_property
    def hankel_norm(self) -> Real:
        if self.rational.is_zero:
            return Real(0)
        if self.all_pass_gain is not None:
            return self.all_pass_gain
        is_short = self.rational.order <= EXACT_ORDER or self.wants_closed_form
        if self.delay == 0 and (is_short or self._core_and_delay[1] == 0):
            return self.singular_values[0]
        key = (self.rational, self.delay, self.discrete, self.weight)
        return Real.enclosed(self.delay_problem().bracket().enclose, ("hankel norm", key))

    def delay_problem(self) -> DelayProblem:
        core, delay = self._core_and_delay
        system = series = companion_realization(core)
        if self.weight is not None:
            series = system.after(companion_realization(self.weight))
        if not matrices.is_zero(series.D):
            raise UnsupportedError(DIRECT_AND_DYNAMIC)
        hidden = series.order - system.order
        gramians = Realization.of(core, self.solutions, self.weight)
        P, Q = fmpq_mat(gramians.X), fmpq_mat(gramians.Q)
        padded = matrices.block_diagonal([Q, fmpq_mat(hidden, hidden)])
        return DelayProblem(series.A, series.B, series.C, P, padded, delay, self.discrete)

    @property
    def core(self) -> RationalFunction:
        """The function without its whole samples of delay."""
        return self._core_and_delay[0]

    @cached_property
    def _core_and_delay(self) -> tuple[RationalFunction, fmpq]:
        """In discrete time, as many whole samples as leave the rest strictly proper."""
        rational = self.rational
        if not self.discrete or rational.is_zero:
            return rational, self.delay
        samples = min(valuation(rational.den), rational.order - rational.num.degree() - 1)
        return rational * RationalFunction(X**samples), fmpq(samples)

    @cached_property
    def all_pass_gain(self) -> Real | None:
        """The constant |r F|, where both have one: it is then every Hankel singular value."""
        squares = [_constant_power(f, self.discrete) for f in (self.rational, self.weight) if f]
        total = fmpq(1)
        for square in squares:
            if square is None:
                return None
            total *= square
        return Real(total).sqrt()


def singular_values_of(gramian_product: fmpq_mat) -> list[Real]:
    """The square roots of the eigenvalues of PQ, descending."""
    return [root.sqrt() for root in reversed(real_roots(gramian_product.charpoly()))]


def primitive_part(rational: RationalFunction) -> tuple[fmpq, RationalFunction]:
    """(|k|, r/k), with k chosen so that all multiples of r give the same r/k."""
    if rational.is_zero:
        return fmpq(1), rational
    num, den = rational.num, rational.den
    factor = fmpq(num.numer().content() * den.denom(), num.denom())
    return factor, rational / (factor if num.leading_coefficient() > 0 else -factor)


def _constant_power(rational: RationalFunction, discrete: bool) -> fmpq | None:
    squares = (p * reflected(p, rational.order, discrete) for p in (rational.num, rational.den))
    return RationalFunction(*squares).constant
