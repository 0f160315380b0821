"""The solver of gramians on a window, for plants that need not be stable."""

from __future__ import annotations

from functools import cached_property

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, UnsupportedError, located
from symbolic_pairing.gramians.element_norms import primitive_part
from symbolic_pairing.gramians.limited.dead_time import DelayedElement
from symbolic_pairing.gramians.limited.horizon import Horizon
from symbolic_pairing.gramians.limited.pair import Pair
from symbolic_pairing.gramians.limited.window import Gramian, Window
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.gramians.structure import Responses
from symbolic_pairing.plant.element import DELAY_OPTIONS, Element, Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import StateSpace, companion_realization

MOST_STATES_CONVERTED = 24


class LimitedSolver(Solver):
    """Every gramian is an integral over the `window`, exact or enclosed."""

    def __init__(self, plant: Plant, weight: RationalFunction | None, window: Window) -> None:
        super().__init__(plant, weight)
        self.window = window
        self._gramians: dict[str, Gramian] = {}
        self._pairs: dict[str, Pair] = {}
        self._delayed: dict[Element, DelayedElement] = {}

    def singular_values(self, at: Where) -> list[Real]:
        at = self._only_element(at)
        if at is None:
            return self.pair(self.realization(None)).singular_values
        factor, part = self.part(at)
        if isinstance(part, DelayedElement):
            if part.overlap <= 0:
                return []
            raise UndefinedError(
                f"{element_name(at)} has dead time, and so infinitely many Hankel singular values; "
                f"use hankel-norm for the largest, or {DELAY_OPTIONS}"
            )
        return self._for_each_state([value * factor for value in part.singular_values])

    def hankel_norm(self, at: Where) -> Real:
        at = self._only_element(at)
        if at is None:
            return super().hankel_norm(at)
        factor, part = self.part(at)
        with located(element_name(at)):
            return part.hankel_norm * factor

    def hankel_trace(self, at: Index) -> Real:
        factor, part = self.part(at)
        with located(element_name(at)):
            return part.hankel_trace * factor**2

    def energy(self, at: Index) -> Real:
        factor, part = self.part(at, is_for_energy=True)
        return part.energy * factor**2

    def direct(self, at: Index) -> Real:
        """A direct term that arrives after the horizon is not seen."""
        if isinstance(self.window, Horizon) and self._delay(at) > self.window.length:
            return Real(0)
        return super().direct(at)

    def controllability_gramian(self, at: Where) -> RealMatrix:
        return self.pair(self.realization(at)).P.entries()

    def observability_gramian(self, at: Where) -> RealMatrix:
        return self.pair(self.realization(at)).Q.entries()

    def cross_gramian(self, at: Where) -> RealMatrix:
        system = self.realization(at)
        return self.window.integral(system.A, system.B, system.C).entries() if system.order else []

    def stable_element(self, at: Index) -> Element:
        """On a window, an element need only be proper."""
        return self.proper_element(at)

    def part(self, at: Index, is_for_energy: bool = False) -> tuple[fmpq, Pair | DelayedElement]:
        """(|k|, the norms of g/k). Elements that differ only by a factor share the work."""
        if self.is_large:
            factor, model = self._responses.likeness(at)
            if not factor:
                return fmpq(0), self.pair(companion_realization(RationalFunction(0)))
            with located(element_name(at)):
                return abs(factor), self.pair(self.realization(model))
        element = self.proper_element(at)
        if not element.has_delay or (is_for_energy and not isinstance(self.window, Horizon)):
            factor, shape = primitive_part(element.rational.strictly_proper)
            with located(element_name(at)):
                return factor, self.pair(companion_realization(shape))
        if not isinstance(self.window, Horizon) or self.weight is not None:
            where = "a horizon with a weight" if isinstance(self.window, Horizon) else "a band"
            raise UnsupportedError(
                f"{element_name(at)} has dead time, so it has no finite gramians on {where}; "
                + DELAY_OPTIONS
            )
        factor, shape = primitive_part(element.rational)
        found = DelayedElement(companion_realization(shape), element.delay, self.window.length)
        return factor, self._delayed.setdefault(Element.of(shape, element.delay), found)

    def pair(self, system: StateSpace) -> Pair:
        if (key := f"{system.A}{system.B}{system.C}") not in self._pairs:
            series, dual = self.series(system), system.dual()
            P = self._gramian(series.A, series.B).leading(system.order)
            self._pairs[key] = Pair(system, series, self.window, P, self._gramian(dual.A, dual.B))
        return self._pairs[key]

    def series(self, system: StateSpace) -> StateSpace:
        """The system with the weight before every input."""
        if self.weight is None or not system.order:
            return system
        return system.after(companion_realization(self.weight))

    @property
    def is_large(self) -> bool:
        """Whether elements keep the plant's states, and so share its gramians."""
        return self.plant.form == "ss" and self.plant.state_space.order > MOST_STATES_CONVERTED

    @cached_property
    def _responses(self) -> Responses:
        return Responses(self.plant.state_space)

    def _gramian(self, A: fmpq_mat, B: fmpq_mat) -> Gramian:
        if (key := f"{A}{B}") not in self._gramians:
            self._gramians[key] = self.window.integral(A, B) if A.nrows() else Gramian.of(A)
        return self._gramians[key]

    def _delay(self, at: Index) -> fmpq:
        return self.proper_element(at).delay if self.plant.form == "tf" else fmpq(0)
