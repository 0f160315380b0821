"""Internal stability of the closed loop, for any set of loops, in both time domains.

The plant, the precompensator and each controller keep their own states, so a cancellation
between them hides nothing. An open loop's controller is out of service, and its states are gone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from math import prod

from flint import arb, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.graphs import irreducible_blocks
from symbolic_pairing.algebra.polynomials import RationalFunction, monic
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.design import neutral, nyquist, steps
from symbolic_pairing.design.loop_matrix import LoopMatrix
from symbolic_pairing.design.loops import ONE, Design
from symbolic_pairing.errors import UndecidedError, UndefinedError
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.band.curve import Moduli, moduli_of
from symbolic_pairing.frequency.minors import PolynomialMinors
from symbolic_pairing.frequency.unstable import (
    unstable_factor,
    unstable_poles,
    unstable_roots,
)
from symbolic_pairing.plant.element import Element, Elements
from symbolic_pairing.plant.stability import is_stable_polynomial, least_stable_text
from symbolic_pairing.plant.statespace import StateSpace, in_series, realize

_MOST_STATES_DIRECT = 40
_MOST_LOOPS_EXPANDED = 3
_ILL_POSED = "I + QF is singular at infinite frequency"
_UNSTABLE_CHAIN = "its gain at high frequencies is too large for its dead time"


@dataclass(frozen=True)
class Stability:
    """The verdict on internal stability with the loops in `closed`, counted from 0.

    `reason` explains any answer but yes.
    `characteristic` has every closed-loop pole as a root; with dead time there is none. `count` is
    the number of unstable poles, where it was counted. A fragile loop is of neutral type, and its
    stability is proved for these very dead times, and not for any near them.
    """

    closed: tuple[int, ...]
    stable: bool | None
    reason: str | None = None
    characteristic: fmpq_poly | None = None
    discrete: bool = False
    count: int | None = None
    is_fragile: bool = False

    @cached_property
    def slowest(self) -> Real | None:
        """The largest real part of a pole, or the largest modulus in discrete time."""
        if self.characteristic is None or self.characteristic.degree() < 1:
            return None
        polynomial, discrete = self.characteristic.numer(), self.discrete

        @cache
        def enclose(bits: int) -> arb:
            roots = [root for root, _ in complex_roots(polynomial, bits)]
            return reduce(arb.max, (abs(root) if discrete else root.real for root in roots))

        return Real.enclosed(enclose)

    @cached_property
    def slowest_text(self) -> str | None:
        if self.characteristic is None or self.characteristic.degree() < 1:
            return None
        return least_stable_text(self.characteristic, self.discrete)


class ClosedLoop:
    """A design under negative feedback, with any set of its loops closed."""

    def __init__(self, design: Design) -> None:
        self.design, self.every = design, tuple(range(design.size))
        self._known: dict[tuple[int, ...], Stability] = {}

    def stability(self, closed: Sequence[int] | None = None) -> Stability:
        """Of every loop together by default, which raises if they are ill-posed."""
        loops = self.every if closed is None else tuple(closed)
        if loops not in self._known:
            judge = self._with_delays if self.design.has_delays else self._rational
            try:
                self._known[loops] = judge(loops)
            except UndecidedError as error:
                self._known[loops] = Stability(loops, None, str(error))
        if closed is None and self._known[loops].reason == _ILL_POSED:
            raise UndefinedError(
                f"the loop is ill-posed: {_ILL_POSED}, so its signals are not determined; "
                "change a controller's direct gain, or give it a lag"
            )
        return self._known[loops]

    def unstable_count(self, closed: Sequence[int]) -> int | None:
        """The poles in Re s ≥ 0, or in |z| ≥ 1. None unless a finite number is proved."""
        found = self.stability(closed)
        if found.characteristic is None:
            return found.count
        return unstable_roots(found.characteristic, found.discrete)

    @cached_property
    def open_count(self) -> int | None:
        """The same for plant and precompensator."""
        try:
            return unstable_roots(self.open_poles, self.design.plant.is_discrete)
        except UndecidedError:
            return None

    @cached_property
    def system(self) -> StateSpace:
        """From the references to the outputs, for a design without dead time."""
        self.stability()
        system = _fed_back(self._forward(self.every))
        assert system is not None
        return system

    @cached_property
    def loaded_system(self) -> StateSpace:
        """`system`, with further inputs that add to the plant's paired inputs."""
        system, plant, pairing = self.system, self.design.plant.state_space, self.design.pairing
        B, D = (matrices.select(M, None, pairing) for M in (plant.B, plant.D))
        # The plant's states come first. A load's direct effect acts as a change of the reference.
        B = matrices.stacked([B, fmpq_mat(system.order - plant.order, len(pairing))]) - system.B * D
        return StateSpace(
            system.A,
            matrices.side_by_side([system.B, B]),
            system.C,
            matrices.side_by_side([system.D, D - system.D * D]),
        )

    @cached_property
    def transfer(self) -> tuple[Elements, Element]:
        """H = (I + QF)⁻¹ QF (equation 15), as numerators over one denominator."""
        if not self.design.has_delays and self.design.size > _MOST_LOOPS_EXPANDED:
            return [list(map(Element.of, row)) for row in self.system.transfer_matrix()], ONE
        minors, every = self._minors, self.every
        determinant = minors.numerator(every, every)

        def entry(j: int, k: int) -> Element:
            minor = minors.numerator(every[:k] + every[k + 1 :], every[:j] + every[j + 1 :])
            sensitivity = minor * Element.of(RationalFunction(minors.denominators[j]))
            return (determinant if j == k else Element()) + (
                sensitivity if (j + k) % 2 else -sensitivity
            )

        return [[entry(j, k) for k in every] for j in every], determinant

    def moduli(self, span: Span) -> Moduli:
        """Of H over a band, up to a common factor."""
        if self.matrix is not None:
            return self.matrix.closed_moduli()
        return moduli_of(self.transfer[0], span)

    def steady_state(self) -> fmpq_mat:
        """H at s = 0 or z = 1, for a stable loop."""
        if self.matrix is not None:
            return self.matrix.steady_state
        if not self.design.has_delays:
            return steps.final_values(self.system, self.design.plant.is_discrete)
        numerators, denominator = self.transfer
        return fmpq_mat([[nyquist.limit_at_origin(x, denominator) for x in r] for r in numerators])

    @cached_property
    def open_poles(self) -> fmpq_poly:
        """The poles of plant and precompensator, without their stable irreducible factors."""
        design, plant = self.design, self.design.plant
        discrete, L = plant.is_discrete, design.precompensator or [[ONE]]
        if not design.has_delays:
            return unstable_factor(self._compensated_poles, discrete)
        if plant.form == "ss":
            return unstable_factor(plant.state_space.characteristic) * unstable_poles(L)
        return unstable_poles(design.G) * unstable_poles(L)

    @cached_property
    def _compensated(self) -> StateSpace:
        design, system = self.design, self.design.plant.state_space
        B, D = (matrices.select(M, None, design.pairing) for M in (system.B, system.D))
        paired = StateSpace(system.A, B, system.C, D)
        return in_series(self._precompensator, paired) if self._precompensator else paired

    @cached_property
    def _precompensator(self) -> StateSpace | None:
        L = self.design.precompensator
        return None if L is None else realize([[l.rational for l in row] for row in L])

    def _forward(self, closed: Sequence[int]) -> StateSpace:
        """QF. A derivative in F takes no state: s C(sI - A)⁻¹B is CB + C(sI - A)⁻¹AB."""
        zero, Q = RationalFunction(0), self._compensated
        F = [f.rational if k in closed else zero for k, f in enumerate(self.design.controllers)]
        quotients = [f.num // f.den for f in F]
        proper = [f.strictly_proper + p[0] for f, p in zip(F, quotients, strict=True)]
        diagonal = [[f if j == k else zero for j in self.every] for k, f in enumerate(proper)]
        forward, reached = in_series(realize(diagonal), Q), Q.B
        B, D, padding = forward.B, forward.D, fmpq_mat(forward.order - Q.order, len(F))
        for power in range(1, max(p.degree() for p in quotients) + 1):
            gains = matrices.diagonal([p[power] for p in quotients])
            D, reached = D + Q.C * reached * gains, Q.A * reached
            B = B + matrices.stacked([reached * gains, padding])
        return StateSpace(forward.A, B, forward.C, D)

    def _rational(self, closed: tuple[int, ...]) -> Stability:
        discrete, forward = self.design.plant.is_discrete, self._forward(closed)
        if (system := _fed_back(forward)) is None:
            return Stability(closed, False, _ILL_POSED)
        poles, reason = self._characteristic(closed, system), None
        if not is_stable_polynomial(poles, discrete):
            fixed = self._forward_poles(closed) if closed else fmpq_poly([1])
            reason = _reason(poles, fixed, discrete)
        return Stability(closed, reason is None, reason, poles, discrete)

    def _characteristic(self, closed: tuple[int, ...], system: StateSpace) -> fmpq_poly:
        """With few loops and many states, χ det(I + QF) is far cheaper than det(sI - A)."""
        if len(closed) > _MOST_LOOPS_EXPANDED or system.order <= _MOST_STATES_DIRECT:
            return system.characteristic
        top = self._minors.numerator(closed, closed).rational.num
        return monic(top * self._forward_poles(closed) // self._minors.denominator(closed))

    def _forward_poles(self, closed: Sequence[int]) -> fmpq_poly:
        own = (self.design.controllers[k].rational.den for k in closed)
        return prod(own, start=self._compensated_poles)

    @cached_property
    def _compensated_poles(self) -> fmpq_poly:
        poles = self.design.plant.state_space.characteristic
        return poles * self._precompensator.characteristic if self._precompensator else poles

    @cached_property
    def _minors(self) -> PolynomialMinors:
        return PolynomialMinors(self.design.return_difference)

    @cached_property
    def matrix(self) -> LoopMatrix | None:
        """For many loops with dead time, whose determinant is too long to expand."""
        if self.design.is_decoupled:
            return None
        if self.design.size <= _MOST_LOOPS_EXPANDED or not self.design.has_delays:
            return None
        return LoopMatrix.of(self.design, self.open_poles)

    def _with_delays(self, closed: tuple[int, ...]) -> Stability:
        if len(closed) > 1 and self.matrix is not None:
            if self.matrix.has_pole_at_origin(closed):
                return Stability(closed, False, "it has a pole at s = 0")
            try:
                if (count := self.matrix.unstable_poles(closed)) is not None:
                    return counted(closed, count, "the Nyquist count finds")
            except UndecidedError:
                pass
        return self._expanded(closed)

    def _expanded(self, closed: tuple[int, ...]) -> Stability:
        """By det(I + QF) as a sum over dead times, in one factor for each block of loops."""
        own = (unstable_poles([[self.design.controllers[k]]]) for k in closed)
        open_poles, difference = prod(own, start=self.open_poles), self.design.return_difference
        pattern = [[j == k or bool(difference[j][k]) for k in closed] for j in closed]
        exact, parts = RationalFunction(open_poles), []
        for block in ([closed[k] for k in block] for block in irreducible_blocks(pattern)):
            if (factors := nyquist.determinant_factors(self._minors, block)) is None:
                return Stability(closed, False, _ILL_POSED)
            exact *= factors[0]
            parts.append((factors[1], [[difference[j][k] for k in block] for j in block]))
        count, reason = unstable_roots(exact.num), None
        if count:
            reason = _reason(exact.num, open_poles if closed else fmpq_poly([1]), False)
            # Only a single loop's count is of further use, to the band test.
            if len(closed) > 1:
                return Stability(closed, False, reason)
        doubt, is_fragile = None, False
        for function, matrix in parts:
            try:
                if (margin := neutral.margin(neutral.leading_terms(function), matrix)) is None:
                    return Stability(closed, False, reason or _UNSTABLE_CHAIN)
                count += nyquist.right_half_plane_zeros(function, margin.least)
                is_fragile |= not margin.is_robust
            except UndecidedError as error:
                doubt = str(error)
        if doubt is not None and not count:
            return Stability(closed, None, doubt)
        found = counted(closed, count, f"the Nyquist count finds{' at least' * bool(doubt)}")
        return replace(
            found,
            reason=reason or found.reason,
            count=None if doubt else count,
            is_fragile=is_fragile and not count,
        )


def counted(closed: tuple[int, ...], count: int, source: str) -> Stability:
    """From the number of unstable poles, and the words that say how it was found."""
    reason = f"{source} {count} unstable pole{'s' * (count > 1)}" if count else None
    return Stability(closed, count == 0, reason, count=count)


def _reason(poles: fmpq_poly, open_poles: fmpq_poly, discrete: bool) -> str:
    if is_stable_polynomial(fixed := poles.gcd(open_poles), discrete):
        return f"it has a pole at {least_stable_text(poles, discrete)}"
    return (
        f"the pole at {least_stable_text(fixed, discrete)} is cancelled or out of the loops' "
        "reach, so feedback does not move it"
    )


def _fed_back(forward: StateSpace) -> StateSpace | None:
    """Under unit negative feedback. None if the loop is ill-posed."""
    difference = matrices.identity(forward.D.nrows()) + forward.D
    if difference.det() == 0:
        return None
    inverse = difference.inv()
    C = inverse * forward.C
    return StateSpace(forward.A - forward.B * C, forward.B * inverse, C, inverse * forward.D)
