"""The solver for plants with free parameters. Its notes say what the formulas assume."""

from __future__ import annotations

import sympy

from symbolic_pairing.algebra import dense, elimination
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.feasibility import can_hold
from symbolic_pairing.algebra.formulas import Formula, symbolic
from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UnstableError, UnsupportedError, located
from symbolic_pairing.gramians import symbolic_equations as equations
from symbolic_pairing.gramians.realization import Realization, solutions_of
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.plant.element import DELAY_OPTIONS, Index, element_name
from symbolic_pairing.plant.parametric import Matrix, ParametricStateSpace, model_of
from symbolic_pairing.plant.plant import Plant


class SymbolicSolver(Solver):
    """Gramians and norms as formulas in the plant's parameters."""

    def __init__(self, plant: Plant, weight: RationalFunction | None) -> None:
        super().__init__(plant, weight)
        self.model = model_of(plant)
        self.field = self.model.field
        self._for_stability: list[Formula] = []
        self._for_delays: list[Formula] = []
        self._weight = None
        if weight is not None:
            scalar = self.model.of_rational(weight)
            self._weight = self.model.realization([[scalar]])

    @property
    def conditions(self) -> list[sympy.Expr]:
        """The formulas that the results so far assume to be positive, for stability."""
        return [condition.to_sympy() for condition in self._for_stability]

    def singular_values(self, at: Where) -> list[Real]:
        at = self._only_element(at)
        system = self.stable_system(None) if at is None else self._undelayed(at)
        order = len(system.A)
        if order > 2:
            raise UnsupportedError(
                f"{'the plant' if at is None else element_name(at)} has order {order}, and "
                "singular values have formulas up to order 2; give values with --set"
            )
        values = self._small_singular_values(system, at is not None and self._weight is None)
        return self._for_each_state(list(map(symbolic, values)))

    def hankel_trace(self, at: Index) -> Real:
        system, delay = self._core(at)
        if delay and system.D[0][0]:
            raise UnsupportedError(f"{element_name(at)} has a delay and a direct term; use --set")
        if not system.A:
            return Real(0)
        return symbolic(elimination.trace(system.PQ) + delay * system.energy)

    def energy(self, at: Index) -> Real:
        return symbolic(self._energy(self._core(at)[0]))

    def h2_norm(self, at: Index) -> Real:
        return symbolic(self._root(self._energy(self._core(at)[0])))

    def direct(self, at: Index) -> Real:
        return symbolic(self._absolute(self._core(at)[0].D[0][0]))

    def controllability_gramian(self, at: Where) -> RealMatrix:
        return _reals(self.stable_system(at).P)

    def observability_gramian(self, at: Where) -> RealMatrix:
        return _reals(self.stable_system(at).Q)

    def cross_gramian(self, at: Where) -> RealMatrix:
        return _reals(self.stable_system(at).W)

    def input_gramian(self, at: Where) -> RealMatrix:
        system = self.stable_system(at)
        if not system.A:
            return _zeros(len(system.D[0]))
        return _reals(dense.times(transposed(system.B), system.Q, system.B))

    def output_gramian(self, at: Where) -> RealMatrix:
        system = self.stable_system(at)
        if not system.A:
            return _zeros(len(system.D))
        return _reals(dense.times(system.C, system.P, transposed(system.C)))

    def with_gramians(self, model: ParametricStateSpace) -> Realization:
        """Whether or not it is stable."""
        return Realization.of(model, solutions_of(self.plant), self._weight)

    def stable_system(self, at: Where) -> Realization:
        system = self.model.state_space() if at is None else self.model.subsystem(at)
        return self._assumed_stable(system, "the plant" if at is None else element_name(at))

    def _core(self, at: Index) -> tuple[Realization, Formula]:
        """A minimal realization of the element's rational part, and its delay."""
        element = self.model.elements[at[0]][at[1]]
        rational, delay = element.rational, element.delay
        with located(element_name(at)):
            system = self.model.realization([[rational]])
            if self.discrete and delay and system.D[0][0]:
                rational, delay = rational / self.field.symbol("z"), delay - 1
                system = self.model.realization([[rational]])
        if rational and delay.sign() not in (0, 1):
            self.note(
                "assumes-delay",
                f"Assumes {delay.to_sympy()} ≥ 0, for the delay of {element_name(at)}.",
            )
            self._assume(delay, self._for_delays)
        return self._assumed_stable(system, element_name(at)), delay

    def _undelayed(self, at: Index) -> Realization:
        system, delay = self._core(at)
        if delay and (system.A or system.D[0][0]):
            remedy = "give values with --set" + ("" if self.discrete else f", or {DELAY_OPTIONS}")
            raise UnsupportedError(
                f"{element_name(at)} has a delay, so its singular values have no formula; {remedy}"
            )
        return system

    def _energy(self, system: Realization) -> Formula:
        return system.energy if system.A else self.field.zero

    def _small_singular_values(self, system: Realization, is_scalar: bool) -> list[sympy.Expr]:
        if not system.A:
            return []
        M = system.W if is_scalar else system.PQ
        trace = elimination.trace(M)
        if len(M) == 1:
            return [self._absolute(trace) if is_scalar else self._root(trace)]
        determinant = dense.determinant(M)
        spread = self._root(trace * trace - determinant * 4)
        if not is_scalar:
            return [sympy.sqrt((trace.to_sympy() + sign * spread) / 2) for sign in (1, -1)]
        size, sign = self._absolute(trace), determinant.sign()
        gap = sympy.Abs(size - spread, evaluate=False) if sign is None else sign * (size - spread)
        return [(size + spread) / 2, gap / 2]

    def _absolute(self, value: Formula) -> sympy.Expr:
        known, open_part = value.split_sign()
        if open_part.constant is not None:
            return known.to_sympy()
        shown = open_part.to_sympy()
        self.note(
            "open-sign",
            f"The sign of {shown} is left open, so its absolute value appears. "
            "List parameters under positive to settle it.",
        )
        return known.to_sympy() * sympy.Abs(shown, evaluate=False)

    def _root(self, value: Formula) -> sympy.Expr:
        outside, inside = value.split_square()
        return self._absolute(outside) * sympy.sqrt(inside.to_sympy())

    def _assumed_stable(self, system: ParametricStateSpace, subject: str) -> Realization:
        for entry in equations.stability_conditions(system.A, self.discrete):
            if entry.sign() in (0, -1):
                raise UnstableError(
                    f"{subject} is unstable for every value that the assumptions allow, "
                    "so it has no gramians; stabilize the plant first, or use rga"
                )
            part = entry.sign_deciding_part()
            if part.constant is None:
                self.note("assumes-stable", f"Assumes {part.to_sympy()} > 0, for stability.")
                self._assume(part, self._for_stability)
        return self.with_gramians(system)

    def _assume(self, condition: Formula, kind: list[Formula]) -> None:
        """Add a condition to those of its kind, and refuse if no value then meets them all."""
        if condition in kind:
            return
        kind.append(condition)
        delays = list(self._for_delays)
        if self.plant.has_delays:
            delays += [e.delay for row in self.model.elements for e in row if e.rational]
        answer = can_hold(self.field, self._for_stability, delays)
        if answer is None:
            self.note(
                "undecided",
                "Whether any values meet all the assumptions at once could not be decided.",
            )
        elif not answer:
            needs = [f"{c.to_sympy()} > 0" for c in self._for_stability]
            needs += [f"{d.to_sympy()} ≥ 0" for d in delays if d.sign() not in (0, 1)]
            needs += [f"{n} > 0" for n in self.plant.parameters if n in self.field.positive]
            error = UnstableError if self._for_stability else UnsupportedError
            kind.pop()
            raise error(
                "no value of the parameters meets all that the formulas assume, for stable "
                f"elements and delays that are not negative: {', '.join(dict.fromkeys(needs))}"
            )


def _zeros(size: int) -> RealMatrix:
    return [[Real(0)] * size for _ in range(size)]


def _reals(matrix: Matrix) -> RealMatrix:
    return [[symbolic(entry) for entry in row] for row in matrix]
