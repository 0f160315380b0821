"""The gramians of a state-space system: one factorization, and one equation a channel."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from flint import acb, fmpq, fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.gramians.enclosed import certificates
from symbolic_pairing.gramians.enclosed.dyadic import Dyadic, magnitude, power_of_two
from symbolic_pairing.gramians.enclosed.enclosure import Enclosure
from symbolic_pairing.gramians.enclosed.equations import Dynamics, Iterate
from symbolic_pairing.gramians.enclosed.pair import Pair
from symbolic_pairing.gramians.schur import Form, balancing_exponents
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import StateSpace, companion_realization
from symbolic_pairing.progress import advancing

_BITS_NOT_WORTH_BALANCING = 3


class Solution:
    """The solution of one equation, or its leading block of size `kept` times 2^`exponent`."""

    def __init__(self, iterate: Iterate, gain: fmpq, kept: int, exponent: int = 0) -> None:
        self.iterate, self._gain, self._kept, self._exponent = iterate, gain, kept, exponent
        self._latest: tuple[Dyadic, Enclosure] | None = None

    def is_good_to(self, bits: int) -> bool:
        return self.iterate.residual_norm <= self._goal(bits)

    def enclosure(self, bits: int) -> Enclosure:
        """With an error of about 2^-bits of its size, or less."""
        with advancing(bits, "gramian") as advance:
            while (residual := self.iterate.residual_norm) > (goal := self._goal(bits)):
                advance(bits - magnitude(residual / goal) if goal else 0)
                self.iterate.step(goal or residual * power_of_two(-bits))
        X, residual = self.iterate.snapshot()
        if self._latest is None or self._latest[0] is not X:
            block = X if self._kept == X.shape[0] else X.leading_block(self._kept)
            error = self._gain * residual * power_of_two(self._exponent)
            self._latest = X, Enclosure(block.scaled(self._exponent), error)
        return self._latest[1]

    def _goal(self, bits: int) -> fmpq:
        X = self.iterate.X
        size = X.norm_bound / X.shape[0] if self.iterate.form == "W" else abs(X.trace)
        return size * power_of_two(-bits) / self._gain

    def __reduce__(self) -> tuple[object, ...]:
        return Solution, (self.iterate, self._gain, self._kept, self._exponent)


class States:
    """A system with at least one state. `system` is that system in the states x/2^`exponents`."""

    def __init__(self, given: StateSpace, discrete: bool, *, balance: bool = True) -> None:
        self.system, self.exponents = given, [0] * given.order
        self.dynamics, self.discrete = Dynamics(given.A, discrete), discrete
        exponents = balancing_exponents(self.dynamics.N.floats)
        if balance and np.ptp(exponents) > _BITS_NOT_WORTH_BALANCING:
            self.exponents = exponents.tolist()
            self.system = _rescaled(given, list(map(power_of_two, self.exponents)))
            self.dynamics = Dynamics(self.system.A, discrete)
        self._solutions: dict[
            tuple[Form, int | Index | None, RationalFunction | None], Solution
        ] = {}

    @cached_property
    def unstable_pole(self) -> acb | None:
        """None if A is stable. Either answer is proved."""
        if (pole := certificates.quick_unstable_pole(self.system.A, self.dynamics)) is not None:
            return pole
        if self._quick_gain:
            return None
        return certificates.exact_unstable_pole(self.system.A, self.discrete)

    def controllability(self, j: int | None, weight: RationalFunction | None) -> Solution:
        """Of one input, or of all. Like the next two, for a stable A."""
        if ("P", j, weight) not in self._solutions:
            B = matrices.select(self.system.B, None, None if j is None else [j])
            self._solutions["P", j, weight] = (
                self._solution("P", B * B.transpose())
                if weight is None
                else self._weighted(B, weight)
            )
        return self._solutions["P", j, weight]

    def observability(self, i: int | None) -> Solution:
        if ("Q", i, None) not in self._solutions:
            C = matrices.select(self.system.C, None if i is None else [i])
            self._solutions["Q", i, None] = self._solution("Q", C.transpose() * C)
        return self._solutions["Q", i, None]

    def cross(self, at: Index | None) -> Solution:
        if ("W", at, None) not in self._solutions:
            part = self.system if at is None else self.system.subsystem(at)
            self._solutions["W", at, None] = self._solution("W", part.B * part.C)
        return self._solutions["W", at, None]

    def seems_to_show_instability(self, at: Index) -> bool:
        """Whether, in double precision, the element grows on the way to the least stable pole."""
        (A, _), part = self.dynamics.floats, self.system.subsystem(at)
        b, c = (Dyadic(M.numer_denom()[0]).floats for M in (part.B, part.C))
        try:
            pole = certificates.least_stable(np.linalg.eigvals(A), self.discrete)
            far, near = (
                abs(c @ np.linalg.solve((pole + step) * np.eye(len(A)) - A, b)).item()
                for step in (abs(pole) * share + 1e-4 * share for share in (1e-4, 1e-7))
            )
        except np.linalg.LinAlgError:
            return False
        return bool(near > 30 * far)

    @cached_property
    def _quick_gain(self) -> fmpq | None:
        return certificates.quick_error_gain(self.dynamics)

    @cached_property
    def _gain(self) -> fmpq:
        return self._quick_gain or certificates.error_gain_of_stable(self.dynamics)

    def _solution(self, form: Form, source: fmpq_mat) -> Solution:
        return Solution(Iterate(self.dynamics, form, source), self._gain, self.system.order)

    def _weighted(self, B: fmpq_mat, weight: RationalFunction) -> Solution:
        """The plant's block of the gramian of the weight in series."""
        scalar = companion_realization(weight)
        if scalar.order:
            scalar = States(scalar, self.discrete).system
        # A coupling of about the size of A keeps the series as well conditioned as its parts.
        sizes = (fmpq(max(map(abs, M.entries()), default=0) or 1) for M in (B, scalar.C))
        exponent = sum(map(magnitude, sizes)) - self.dynamics.floats[1]
        order, unread = self.system.order, fmpq_mat(1, B.ncols())
        plant = StateSpace(self.system.A, B * power_of_two(-exponent), fmpq_mat(1, order), unread)
        series = States(plant.after(scalar), self.discrete, balance=False)
        source = series.system.B * series.system.B.transpose()
        return Solution(Iterate(series.dynamics, "P", source), series._gain, order, 2 * exponent)


class StatePair(Pair):
    """The gramians P and Q of a system, in the plant's own states."""

    def __init__(self, P: Solution, Q: Solution, C: fmpq_mat) -> None:
        super().__init__(C.ncols())
        self.P, self.Q, self._C = P, Q, C.tolist()

    def controllability(self, bits: int) -> Enclosure:
        return self.P.enclosure(bits)

    def observability(self, bits: int) -> Enclosure:
        return self.Q.enclosure(bits)

    def output_row(self) -> fmpq_mat:
        return fmpq_mat(self._C)

    def __reduce__(self) -> tuple[object, ...]:
        return _state_pair, (self.P, self.Q, self._C)


def states_of(plant: Plant) -> States:
    """Of `plant.state_space`, shared by every measure."""
    return plant.remember("states", lambda: States(plant.state_space, plant.is_discrete))


def _state_pair(P: Solution, Q: Solution, C: list[list[fmpq]]) -> StatePair:
    return StatePair(P, Q, fmpq_mat(C))


def _rescaled(system: StateSpace, scales: list[fmpq]) -> StateSpace:
    def entries(M: fmpq_mat, left: list[fmpq] | None, right: list[fmpq] | None) -> fmpq_mat:
        rows = zip(M.tolist(), left or [fmpq(1)] * M.nrows(), strict=True)
        columns = right or [fmpq(1)] * M.ncols()
        return fmpq_mat(
            [[x and x * t / s for x, t in zip(r, columns, strict=True)] for r, s in rows]
        )

    A, B = entries(system.A, scales, scales), entries(system.B, scales, None)
    return StateSpace(A, B, entries(system.C, None, scales), system.D)
