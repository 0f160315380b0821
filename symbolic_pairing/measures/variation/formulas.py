"""The quantities of a family that are rational functions of its parameter."""

from __future__ import annotations

from collections.abc import Collection

from symbolic_pairing.algebra.elimination import trace
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.errors import UnsupportedError
from symbolic_pairing.gramians.choice import solver_for
from symbolic_pairing.gramians.solver import Solver
from symbolic_pairing.gramians.symbolic import SymbolicSolver
from symbolic_pairing.measures.variation.family import Family, univariate
from symbolic_pairing.plant.element import Element, Index
from symbolic_pairing.plant.parametric import model_of


class ElementFormulas:
    """For r e^(-θs): the `delay`, and the `order`, `direct` term, `energy` and `trace` of r."""

    def __init__(
        self, family: Family, rational: Formula, delay: Formula, weight: RationalFunction | None
    ) -> None:
        self._family, self.rational, self._delay, self._weight = family, rational, delay, weight
        name = family.span.name
        solver = SymbolicSolver(family.problem.plant, weight)
        solver.field.start_request()
        system = solver.with_gramians(solver.model.realization([[rational]]))
        self.order = len(system.A)
        self.delay, self.direct = univariate(delay, name), univariate(system.D[0][0], name)
        self.energy = self.trace = RationalFunction(0)
        if system.A:
            self.energy = univariate(system.energy, name)
            self.trace = univariate(trace(system.PQ), name)

    def derivative(self) -> ElementFormulas:
        """Of r with respect to the parameter, under the same delay."""
        g, k = self.rational, self.rational.field.names.index(self._family.span.name)
        slope = Formula(
            g.field, g.num.derivative(k) * g.den - g.num * g.den.derivative(k), g.den**2
        )
        return ElementFormulas(self._family, slope, self._delay, self._weight)

    def unweighted(self) -> ElementFormulas:
        if self._weight is None:
            return self
        return ElementFormulas(self._family, self.rational, self._delay, None)


def varying_elements(family: Family) -> dict[Index, ElementFormulas]:
    plant, name = family.problem.plant, family.span.name
    if not plant.parameters:
        raise UnsupportedError("the parameter drops out")
    elements = {(i, j): model_of(plant).elements[i][j] for i, j in plant.indices}
    return {
        at: ElementFormulas(family, element.rational, element.delay, family.problem.weight)
        for at, element in elements.items()
        if element.rational.depends_on(name) or element.delay.depends_on(name)
    }


def fixed_solvers(family: Family, varying: Collection[Index]) -> dict[Index, Solver]:
    """A solver for each element that does not vary, as a plant of its own."""
    plant, solvers = family.problem.plant, {}
    for i, j in (at for at in plant.indices if at not in varying):
        g = model_of(plant).elements[i][j]
        element = Element.of(univariate(g.rational, plant.variable), g.delay.constant or 0)
        solvers[i, j] = element_solver(family, element, family.problem.weight)
    return solvers


def element_solver(family: Family, element: Element, weight: RationalFunction | None) -> Solver:
    plant = family.plant.with_elements([[element]], inputs=None, outputs=None)
    return solver_for(plant, weight, digits=family.options.digits)
