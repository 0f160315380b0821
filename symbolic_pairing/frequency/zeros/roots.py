"""The poles and transmission zeros of a plant, as factors and as roots.

The pole polynomial is the least common denominator of all minors. The zero polynomial is the
greatest common divisor of the largest minors that are not zero, each written over the former.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations
from math import prod

from flint import fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.numbers import Number, complex_ball
from symbolic_pairing.algebra.polynomials import RationalFunction, monic, multiplicity
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial, value_at
from symbolic_pairing.frequency.minors import Pole, PolynomialMinors
from symbolic_pairing.frequency.poles import factors_in_variable, formula_minors
from symbolic_pairing.frequency.solver import gain_solver_for
from symbolic_pairing.frequency.zeros import boxes
from symbolic_pairing.frequency.zeros.smith import LocalForm
from symbolic_pairing.frequency.zeros.system_matrix import zero_polynomial
from symbolic_pairing.plant.parametric import model_of
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import StateSpace

Factors = list[tuple[fmpq_poly, int]]
"""Monic irreducible polynomials, with their powers."""

_ONE = RationalFunction(1)


@dataclass(frozen=True)
class Zeros:
    """The roots of `factors`, and with dead time the `others` in a `region` to the right.

    `rank` is the normal rank. Without a `region`, there are no other zeros anywhere.
    """

    factors: Factors
    rank: int
    others: Sequence[Number] = field(default_factory=list)
    region: boxes.Region | None = None


def factored(polynomial: fmpq_poly) -> Factors:
    return [(monic(factor), power) for factor, power in polynomial.factor()[1]]


def expanded(factors: Factors) -> fmpq_poly:
    return prod((factor**power for factor, power in factors), start=fmpq_poly([1]))


def minimal_model(plant: Plant) -> StateSpace | None:
    """None where dead time or an improper element leaves the plant without one."""
    if plant.form == "ss":
        system = plant.remember("minimal model", plant.state_space.minimal)
        return plant.state_space if system.order == plant.state_space.order else system
    is_proper = not plant.has_delays and all(g.is_proper for row in plant.rationals for g in row)
    return plant.state_space if is_proper else None


def pole_factors(plant: Plant) -> Factors:
    if (system := minimal_model(plant)) is not None:
        return factored(system.characteristic)
    return gain_solver_for(plant).poles.shown_factors()


def zeros_of(plant: Plant, most_work: int = boxes.MOST_TERMS_EVALUATED) -> Zeros:
    if (system := minimal_model(plant)) is not None:
        polynomial, rank = zero_polynomial(system)
        return Zeros(factored(polynomial), rank)
    if plant.has_delays:
        return _with_dead_time(plant, most_work)
    pivots = LocalForm(plant.rationals, _ONE).pivots
    suspects = prod((g.num for g in pivots), start=expanded(pole_factors(plant)))
    forms = (
        (f, LocalForm(plant.rationals, _ONE, RationalFunction(f))) for f, _ in factored(suspects)
    )
    return Zeros([(f, n) for f, form in forms if (n := _zero_order(form.orders))], len(pivots))


def pole_formulas(plant: Plant) -> list[tuple[Formula, int]]:
    """The factors for all values of the parameters but a few."""
    model, minors = model_of(plant), formula_minors(plant)
    if plant.is_discrete and any(g.delay for row in model.elements for g in row):
        plant.require_numbers()  # z^-n has n poles at the origin.
    factors = factors_in_variable(plant, (g.rational.den for row in model.elements for g in row))
    everything = range(plant.shape[0]), range(plant.shape[1])
    return [(f, Pole(minors, f).degree(*everything)) for f in factors]


def zero_formulas(plant: Plant) -> tuple[list[tuple[Formula, int]], int]:
    """The same for the zeros, with the normal rank."""
    model, poles = model_of(plant), pole_formulas(plant)
    one, size = model.field.one, plant.shape[0]
    if any(g.delay for row in model.elements for g in row if g.rational):
        lines = tuple(range(size))
        terms = formula_minors(plant).terms(lines, lines) if size == plant.shape[1] else {}
        if len(terms) != 1:
            plant.require_numbers()
        top = prod((f**n for f, n in poles), start=next(iter(terms.values())))
        factors = factors_in_variable(plant, [top.num])
        return [(f, multiplicity(top.num, f.num)) for f in factors], size
    G = [[g.rational for g in row] for row in model.elements]
    pivots = LocalForm(G, one).pivots
    suspects = factors_in_variable(plant, [prod(pivots, start=one).num, *(f.num for f, _ in poles)])
    orders = ((f, _zero_order(LocalForm(G, one, f).orders)) for f in suspects)
    return [(f, order) for f, order in orders if order], len(pivots)


def _zero_order(orders: Iterable[int]) -> int:
    return sum(order for order in orders if order > 0)


def _with_dead_time(plant: Plant, most_work: int) -> Zeros:
    """Each largest minor, times the pole polynomial, is c(s) N(s) with N free of algebraic roots.

    Away from s = 0 a sum vanishes at an algebraic point only if every term does, by the theorem
    of Lindemann and Weierstrass.
    """
    minors, poles = PolynomialMinors(plant.elements), expanded(pole_factors(plant))
    for rank in range(min(plant.shape), 0, -1):
        choices = [list(combinations(range(size), rank)) for size in plant.shape]
        tops = [
            (top, minors.denominator(columns))
            for rows in choices[0]
            for columns in choices[1]
            if (top := minors.numerator(rows, columns))
        ]
        if tops:
            break
    algebraic, sums = [], dict[QuasiPolynomial, None]()
    for top, below in tops:
        common, rest = QuasiPolynomial.of(top).split()
        algebraic.append(common * poles // below)
        sums[rest] = None
    factors = factored(reduce(fmpq_poly.gcd, algebraic))
    if any(len(rest.terms) == 1 for rest in sums):
        return Zeros(factors, rank)
    regions = {rest: boxes.region_of(rest) for rest in sums}
    chosen = min(sums, key=lambda rest: (regions[rest].beyond != "none", len(rest.terms)))
    region, others = regions[chosen], [rest for rest in sums if rest != chosen]
    roots = boxes.Roots(chosen, most_work).within(region.size)
    if not others:
        return Zeros(factors, rank, roots, region)
    with balls.precision(4 * balls.LEAST_BITS):
        for point in (complex_ball(z, 2 * balls.LEAST_BITS) for z in roots):
            if all(value_at(rest.terms, point).contains(0) for rest in others):
                raise UndecidedError(
                    "the largest minors seem to share a root that dead time brings, which cannot "
                    "be proved; use --delays pade:N"
                )
    beyond: boxes.Beyond = "none" if region.beyond == "none" else "unknown"
    return Zeros(factors, rank, [], boxes.Region(region.size, beyond))
