"""The solver in exact rationals. Only a Hankel norm with dead time needs an enclosure."""

from __future__ import annotations

from functools import cached_property

from flint import acb, fmpq_mat

from symbolic_pairing.algebra.numbers import RealMatrix, rational_matrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, UnsupportedError, located
from symbolic_pairing.gramians.element_norms import ElementNorms, primitive_part, singular_values_of
from symbolic_pairing.gramians.realization import Realization, solutions_of
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.gramians.theorems import solve_by_theorems
from symbolic_pairing.plant.element import DELAY_OPTIONS, Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import (
    is_stable_polynomial,
    least_stable_root,
    unstable_error,
)
from symbolic_pairing.plant.statespace import StateSpace

_MOST_STATES_TESTED_BY_ROUTH = 24


class ExactSolver(Solver):
    """Gramians and norms in rational arithmetic."""

    def __init__(
        self, plant: Plant, weight: RationalFunction | None, wants_closed_forms: bool = False
    ) -> None:
        super().__init__(plant, weight)
        self._wants_closed_forms = wants_closed_forms
        self._shapes: dict[ElementNorms, ElementNorms] = {}

    def norms(self, at: Index) -> tuple[Real, ElementNorms]:
        """(|k|, the norms of g/k). Elements that differ only by a factor share the work."""
        element = self.stable_element(at)
        self.note_hidden_mode(self._unstable_mode)
        rational = element.rational if element.has_delay else element.rational.strictly_proper
        factor, shape = primitive_part(rational)
        norms = ElementNorms(
            shape, element.delay, solutions_of(self.plant), self.weight, self._wants_closed_forms
        )
        return Real(factor), self._shapes.setdefault(norms, norms)

    def singular_values(self, at: Where) -> list[Real]:
        at = self._only_element(at)
        if at is None:
            return self._plant_singular_values
        if self.plant.form == "ss":
            self.stable_realization(at)
        return self._for_each_state(self._element_singular_values(at))

    def hankel_norm(self, at: Where) -> Real:
        at = self._only_element(at)
        if at is None:
            return super().hankel_norm(at)
        factor, norms = self.norms(at)
        with located(element_name(at)):
            return factor * norms.hankel_norm

    def hankel_sum(self, at: Where) -> Real:
        at = self._only_element(at)
        if at is None:
            return super().hankel_sum(at)
        require_summable(self, at)
        return Real.total(self._element_singular_values(at))

    def hankel_trace(self, at: Index) -> Real:
        factor, norms = self.norms(at)
        with located(element_name(at)):
            return factor * factor * norms.hankel_trace

    def energy(self, at: Index) -> Real:
        factor, norms = self.norms(at)
        return factor * factor * norms.energy

    def controllability_gramian(self, at: Where) -> RealMatrix:
        return rational_matrix(fmpq_mat(self._with_gramians(at).P))

    def observability_gramian(self, at: Where) -> RealMatrix:
        return rational_matrix(fmpq_mat(self._with_gramians(at).Q))

    def cross_gramian(self, at: Where) -> RealMatrix:
        return rational_matrix(fmpq_mat(self._with_gramians(at).W))

    def cross_gramian_by_theorems(self, at: Where) -> RealMatrix:
        system = self.stable_realization(at)
        return rational_matrix(solve_by_theorems(system, self.discrete).W) if system.order else []

    def stable_realization(self, at: Where) -> StateSpace:
        is_given = self.plant.form == "ss"
        pole = self._unstable_mode
        # Naming an unstable element is kinder, but not worth converting a large plant for.
        if not is_given or (pole is not None and self._is_small):
            for index in self.plant.indices if at is None else [at]:
                self.stable_element(index)
        if pole is not None:
            raise unstable_error("A", pole, self.discrete)
        return self.realization(at)

    def _with_gramians(self, at: Where) -> Realization:
        system, solutions = self.stable_realization(at), solutions_of(self.plant)
        if self.plant.form == "tf" and (at := self._only_element(at)) is not None:
            return Realization.of(self.stable_element(at).rational, solutions, self.weight)
        return Realization.of(system, solutions, self.weight)

    @property
    def _is_small(self) -> bool:
        return self.plant.state_space.order <= _MOST_STATES_TESTED_BY_ROUTH

    @cached_property
    def _unstable_mode(self) -> acb | None:
        """Of a state-space plant's own A."""
        if self.plant.form != "ss":
            return None
        if not self._is_small:
            from symbolic_pairing.gramians.enclosed.states import states_of

            return states_of(self.plant).unstable_pole
        characteristic = self.plant.state_space.characteristic
        if is_stable_polynomial(characteristic, self.discrete):
            return None
        return least_stable_root(characteristic, self.discrete)

    @cached_property
    def _plant_singular_values(self) -> list[Real]:
        system = self._with_gramians(None)
        return singular_values_of(fmpq_mat(system.P) * fmpq_mat(system.Q))

    def _element_singular_values(self, at: Index) -> list[Real]:
        factor, norms = self.norms(at)
        with located(element_name(at)):
            return [factor * value for value in norms.singular_values]


def require_summable(solver: Solver, at: Index) -> None:
    """Raise for an element with dead time, whose singular values are infinitely many."""
    element = solver.stable_element(at)
    if not element.has_delay:
        return
    seen = element.rational * (solver.weight or 1)
    if seen.order - seen.num.degree() <= 1:
        raise UndefinedError(
            f"{element_name(at)} has dead time, and its Hankel singular values fall too slowly "
            f"to have a sum; {DELAY_OPTIONS}"
        )
    raise UnsupportedError(
        f"{element_name(at)} has dead time, and its infinitely many Hankel singular values "
        f"cannot be summed exactly; {DELAY_OPTIONS}"
    )
