"""Which subsystems show each pole that is not stable, and which poles a pairing cannot move."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_poly

from symbolic_pairing.algebra.elimination import eliminate
from symbolic_pairing.algebra.feasibility import can_hold
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.isolation import sign_changes
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    multiplicity,
    valuation,
)
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.minors import Minors, Pole
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.frequency.unstable import roots_on_axis, roots_to_the_right
from symbolic_pairing.gramians.symbolic_equations import stability_conditions
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Element, Index
from symbolic_pairing.plant.parametric import ParametricModel, model_of
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import (
    is_stable_polynomial,
    least_stable_text,
    to_half_plane,
)
from symbolic_pairing.plant.steady import steady_point

_MOST_STATES_FACTORED = 200
_CLEARLY_STABLE = 1e-9


@dataclass(frozen=True)
class UnstablePole:
    """The roots of an irreducible factor, of which some root is not stable.

    `real_roots` counts those to the right of the steady point, which alone change the sign of the
    pole polynomial there. `grows` is false if none lies beyond the boundary of stability. `states`
    is the multiplicity in A, for a state-space model.
    """

    orders: Pole[Any]
    real_roots: int
    grows: bool
    is_integrator: bool
    states: int | None
    discrete: bool

    @cached_property
    def text(self) -> str:
        """The least stable root, such as `s = 1`."""
        factor = self.orders.factor
        if isinstance(factor, RationalFunction):
            return least_stable_text(factor.num, self.discrete)
        if (numbers := _numbers(factor)) is None:
            return f"a root of {factor.to_sympy()}"
        return least_stable_text(numbers, self.discrete)


class Poles:
    """Of one plant. `assumptions` gathers what is taken for granted where nothing decides it."""

    def __init__(self, plant: Plant, numeric: bool = False) -> None:
        self.plant, self._numeric = plant, numeric
        self.assumptions: list[Note] = []
        self._everything = range(plant.shape[0]), range(plant.shape[1])

    @cached_property
    def unstable(self) -> list[UnstablePole]:
        """Every pole on or beyond the boundary. Raises `UndecidedError` if they are not known."""
        plant = self.plant
        if plant.form == "gain":
            self.assumptions.append(
                Note(
                    "assumed-stable",
                    "The plant is given by its gains alone, and is assumed stable.",
                )
            )
            return []
        if plant.parameters:
            return list(self._of_formulas())
        if is_large(plant) and self._has_stable_states():
            return []
        if plant.form == "ss" and plant.tables["A"].shape[0] > _MOST_STATES_FACTORED:
            raise UndecidedError(
                "A is not stable, and the poles of each subsystem are counted only up to "
                f"{_MOST_STATES_FACTORED} states"
            )
        parts = (part for p in self._denominators for part, _ in p.factor_squarefree()[1])
        suspects = (p for p in _distinct(parts) if not is_stable_polynomial(p, plant.is_discrete))
        factors = (p for p in _factors(suspects) if not is_stable_polynomial(p, plant.is_discrete))
        return [self._described(p, self._orders_of(p), self._states(p)) for p in factors]

    def count(self, rows: Sequence[int], columns: Sequence[int]) -> int:
        """The real poles of a subsystem with s > 0, or z > 1, by McMillan degree."""
        poles = (pole for pole in self.unstable if pole.real_roots)
        return sum(pole.real_roots * pole.orders.degree(rows, columns) for pole in poles)

    def degree(self, pole: UnstablePole) -> int:
        """The multiplicity in the transfer matrix."""
        return pole.orders.degree(*self._everything)

    def shown_factors(self) -> list[tuple[fmpq_poly, int]]:
        """The factors of the transfer matrix's pole polynomial, with their powers."""
        powers = (
            (p, self._orders_of(p).degree(*self._everything)) for p in _factors(self._denominators)
        )
        return [(factor, power) for factor, power in powers if power]

    def fixed_factors(self, loops: Sequence[Index]) -> list[tuple[fmpq_poly, int]]:
        """The factors, stable or not, whose roots no controller with these loops moves."""
        found = []
        for factor in _factors(self._denominators):
            orders = self._orders_of(factor)
            present = self._states(factor) or orders.degree(*self._everything)
            if fixed := present - orders.moved(loops):
                found.append((factor, fixed))
        return found

    def _has_stable_states(self) -> bool:
        if self._numeric:
            import numpy as np

            poles = np.linalg.eigvals(self.plant.tables["A"].floats)
            reach = abs(poles) - 1 if self.plant.is_discrete else poles.real
            return bool(reach.max() < -_CLEARLY_STABLE * abs(poles).max()) or self._proved_stable()
        return self._proved_stable()

    def _proved_stable(self) -> bool:
        from symbolic_pairing.gramians.enclosed.blas.doubles import proved_doubles
        from symbolic_pairing.gramians.enclosed.states import states_of

        return bool(proved_doubles(self.plant)) or states_of(self.plant).unstable_pole is None

    @cached_property
    def _denominators(self) -> list[fmpq_poly]:
        if self.plant.form == "ss":
            return [self.plant.state_space.characteristic]
        dens = (r.den for row in self.plant.elements for g in row for _, r in g.terms)
        return _distinct([*dens, self._hidden])

    @property
    def _hidden(self) -> fmpq_poly:
        return fmpq_poly(list(self.plant.definition.hidden_modes))

    @cached_property
    def _minors(self) -> Minors[Any]:
        if not self.plant.parameters:
            rows = self.plant.elements
            return Minors([[dict(g.terms) for g in row] for row in rows], RationalFunction(1))
        return formula_minors(self.plant)

    def _states(self, factor: fmpq_poly) -> int | None:
        if self.plant.form == "ss":
            return multiplicity(self._denominators[0], factor)
        if not (hidden := multiplicity(self._hidden, factor)):
            return None
        return hidden + Pole(self._minors, RationalFunction(factor)).degree(*self._everything)

    def _orders_of(self, factor: fmpq_poly) -> Pole[Any]:
        cancels = _order_at_origin if factor == X and not self.plant.is_discrete else None
        return Pole(self._minors, RationalFunction(factor), self._states(factor), cancels)

    def _described(self, factor: fmpq_poly, orders: Pole[Any], states: int | None) -> UnstablePole:
        discrete, point = self.plant.is_discrete, steady_point(self.plant)
        shifted = factor(X + point)
        is_integrator = shifted[0] == 0
        beyond = 0 if is_integrator else _positive_roots(shifted)
        mapped = to_half_plane(factor) if discrete else factor
        grows = roots_on_axis(mapped) < mapped.degree()
        return UnstablePole(orders, beyond, grows, is_integrator, states, discrete)

    def _of_formulas(self) -> Iterator[UnstablePole]:
        """A factor whose stability depends on the parameters is assumed to be stable."""
        plant, model = self.plant, model_of(self.plant)
        field = model.field
        if plant.form == "ss":
            sources = [characteristic_numerator(model)]
        else:
            sources = [g.rational.den for row in model.elements for g in row]
        assumed: list[Formula] = []
        for factor in factors_in_variable(plant, sources):
            A = model.realization([[field.one / factor]]).A
            conditions = []
            for condition in stability_conditions(A, plant.is_discrete):
                if condition.sign() in (0, -1):
                    states = multiplicity(sources[0], factor.num) if plant.form == "ss" else None
                    yield self._of_formula(factor, Pole(self._minors, factor, states), states)
                    break
                conditions.append(condition.sign_deciding_part())
            else:
                assumed += [part for part in conditions if part.constant is None]
        assumed = list(dict.fromkeys(assumed))
        if assumed and can_hold(field, assumed, []) is not True:
            raise UndecidedError(
                "which poles are stable depends on the parameters; give values with --set"
            )
        self.assumptions += [
            Note("assumes-stable", f"Assumes {part.to_sympy()} > 0, for stability.")
            for part in assumed
        ]

    def _of_formula(self, factor: Formula, orders: Pole[Any], states: int | None) -> UnstablePole:
        plant = self.plant
        coefficients = factor.coefficients(plant.variable)[0]
        if (numbers := _numbers(factor)) is not None:
            return self._described(numbers, orders, states)
        value = factor.at(plant.variable, fmpq(steady_point(plant)))
        assert value is not None
        sign = (value / coefficients[-1]).sign()
        if sign is None or len(coefficients) > (3 if sign < 0 else 2):
            raise UndecidedError(
                "the number of unstable poles depends on the parameters; give values with --set"
            )
        return UnstablePole(orders, int(sign < 0), True, False, states, plant.is_discrete)


def formula_minors(plant: Plant) -> Minors[Formula]:
    model = model_of(plant)
    entries = [[{g.delay: g.rational} if g.rational else {} for g in r] for r in model.elements]
    return Minors(entries, model.field.one)


def characteristic_numerator(model: ParametricModel) -> fmpq_mpoly:
    """Of det(sI - A), for a state-space model with parameters."""
    x, A = model.field.symbol(model.variable), model.state_space().A
    shifted = [[x * int(i == j) - a for j, a in enumerate(row)] for i, row in enumerate(A)]
    return eliminate(shifted, [], model.field.one)[0].num


def factors_in_variable(plant: Plant, polynomials: Iterable[fmpq_mpoly]) -> list[Formula]:
    """Their distinct irreducible factors that hold the plant's variable."""
    field = model_of(plant).field
    found = (p for polynomial in polynomials for p, _ in polynomial.factor()[1])
    factors = dict.fromkeys(Formula(field, p, field.one.den) for p in found)
    return [factor for factor in factors if factor.depends_on(plant.variable)]


def _numbers(factor: Formula) -> fmpq_poly | None:
    """A polynomial in the plant's variable, unless it holds a parameter."""
    constants = [c.constant for c in factor.coefficients(factor.field.names[0])[0]]
    return None if None in constants else fmpq_poly([c or 0 for c in constants])


def _distinct(polynomials: Iterable[fmpq_poly]) -> list[fmpq_poly]:
    monic = (p / p.leading_coefficient() for p in polynomials if p.degree() > 0)
    return list({tuple(p.coeffs()): p for p in monic}.values())


def _factors(polynomials: Iterable[fmpq_poly]) -> list[fmpq_poly]:
    return _distinct(factor for p in polynomials for factor, _ in p.factor()[1])


def _positive_roots(irreducible: fmpq_poly) -> int:
    """Of a polynomial with no root at zero."""
    if (changes := sign_changes(irreducible.coeffs())) <= 1:
        return changes  # Descartes' rule
    return roots_to_the_right(irreducible, only_real=True)


def _order_at_origin(terms: dict[fmpq, RationalFunction]) -> int:
    """At s = 0 poles can cancel between dead times, as in (1 - e^(-s))/s."""
    element = Element.total(terms.items())
    most = element.poles_at(0)
    series = element.series(0, most, most + 1)
    return 0 if series.is_zero() else most - valuation(series)
