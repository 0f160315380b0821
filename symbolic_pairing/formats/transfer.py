"""Transfer functions as expression trees, from coefficients, roots and delays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_poly

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_expression, as_rational
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.errors import InputError
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix

ZERO, ONE = tree.from_rational(0), tree.from_rational(1)
DELAY_KINDS = ("inputdelay", "outputdelay", "iodelay")
Root = tuple[fmpq, fmpq]
"""The real and the imaginary part."""


def is_number(node: Expression, value: int) -> bool:
    return isinstance(node, tree.Literal) and node.value == value


def product(factors: Iterable[Expression]) -> Expression:
    """The product as one fraction, without factors of one."""
    above: list[Expression] = []
    below: list[Expression] = []
    for factor in factors:
        if isinstance(factor, tree.Quotient):
            below += _factors(factor.below)
            factor = factor.above
        above += _factors(factor)
    if any(is_number(factor, 0) for factor in above) and not below:
        return ZERO
    top = tree.product_of(above)
    return tree.Quotient(top, tree.product_of(below)) if below else top


def quotient(above: Expression, below: Expression) -> Expression:
    if is_number(below, 0):
        raise InputError("a denominator is zero")
    return above if is_number(below, 1) or is_number(above, 0) else tree.Quotient(above, below)


def total(terms: Iterable[Expression]) -> Expression:
    flat = [t for term in terms for t in (term.terms if isinstance(term, tree.Sum) else (term,))]
    return tree.sum_of([term for term in flat if not is_number(term, 0)])


def power(variable: str, exponent: int) -> Expression:
    if exponent in (0, 1):
        return tree.Name(variable) if exponent else ONE
    return tree.Power(tree.Name(variable), tree.from_rational(exponent))


def from_coefficients(
    num: Sequence[object], den: Sequence[object], variable: str, in_delays: bool = False
) -> Expression:
    """num/den, with coefficients from the highest power down; or, `in_delays`, of 1, z⁻¹, ..."""
    return quotient(*(_polynomial(side, variable, in_delays) for side in (num, den)))


def from_roots(
    zeros: Iterable[complex], poles: Iterable[complex], gain: object, variable: str
) -> Expression:
    """From the doubles of a saved or a SciPy model."""
    sides = [
        [(as_rational(x.real), as_rational(x.imag)) for x in roots] for roots in (zeros, poles)
    ]
    factor = ModelMatrix.of("G", gain).rows[0][0]
    above, below = (root_factors(roots, variable) for roots in sides)
    return from_factors(above, below, factor)


def from_factors(
    above: Sequence[Expression], below: Sequence[Expression], gain: Expression
) -> Expression:
    return quotient(product([gain, *above]), product(below))


def delayed(node: Expression, delay: fmpq, is_discrete: bool) -> Expression:
    """The element times exp(-delay s), or in discrete time times z^-delay."""
    if delay < 0:
        raise InputError(f"the delay {rational_text(delay)} is negative")
    if is_discrete and delay.q != 1:
        raise InputError(f"the delay {rational_text(delay)} must be a whole number of samples")
    if delay == 0 or is_number(node, 0):
        return node
    if is_discrete:
        return product([node, power("z", -int(delay.p))])
    return product([node, tree.Call("exp", tree.from_polynomial(fmpq_poly([0, -delay]), "s"))])


def transfer_rows(plant: Plant) -> list[list[Expression]]:
    """The elements as written, or worked out from a state-space model that is small enough."""
    if plant.form != "ss":
        return [list(row) for row in next(iter(plant.tables.values())).rows]
    order = plant.tables["A"].shape[0]
    limits.require_within(order, limits.SOLVED_ORDER, "the order of a model turned into a G")
    return [[element.to_expression(plant.variable) for element in row] for row in plant.elements]


def with_delays(plant: Plant, delays: Sequence[Sequence[fmpq]]) -> Plant:
    """A plant with a delay is a transfer matrix, whatever it was before."""
    if not any(delay for row in delays for delay in row):
        return plant
    rows = [
        [delayed(node, delay, plant.is_discrete) for node, delay in zip(*pair, strict=True)]
        for pair in zip(transfer_rows(plant), delays, strict=True)
    ]
    return Plant(replace(plant.definition, tables={"G": ModelMatrix.of("G", rows)}))


def spread_delays(
    kind: str, given: Sequence[Sequence[fmpq]], shape: tuple[int, int]
) -> list[list[fmpq]]:
    """The delay of each element, from an `inputdelay`, an `outputdelay` or an `iodelay`."""
    flat = [delay for row in given for delay in row]
    outputs, inputs = shape
    if any(delay < 0 for delay in flat):
        raise InputError(f"the delay {rational_text(min(flat))} is negative")
    is_vector = len(given) == 1 or len(flat) == len(given)
    if len(flat) == 1:
        return [flat * inputs for _ in range(outputs)]
    if kind == "inputdelay" and is_vector and len(flat) == inputs:
        return [list(flat) for _ in range(outputs)]
    if kind == "outputdelay" and is_vector and len(flat) == outputs:
        return [[delay] * inputs for delay in flat]
    if kind == "iodelay" and len(given) == outputs and len(flat) == outputs * inputs:
        return [list(row) for row in given]
    wanted = {
        "inputdelay": f"InputDelay needs one number for each of the {inputs} inputs",
        "outputdelay": f"OutputDelay needs one number for each of the {outputs} outputs",
        "iodelay": f"IODelay needs a {outputs}×{inputs} matrix",
    }
    raise InputError(f"{wanted[kind]}, or one for all")


def plant_of_matrix(rows: object, **details: Any) -> Plant:
    """A transfer matrix if it holds s or z, and steady-state gains if not."""
    table = ModelMatrix.of("G", rows)
    if table.names.isdisjoint("sz"):
        return Plant.from_gain(table, **details)
    return Plant.from_tf(table, **details)


def plant_of_elements(plants: Sequence[Sequence[Plant]]) -> Plant:
    """The transfer matrix whose elements are plants of one input and one output."""
    flat = [plant for row in plants for plant in row]
    if any(plant.shape != (1, 1) for plant in flat):
        raise InputError("each element must have one input and one output")
    times = [p.definition.dt for p in flat if p.form == "ss" or p.variable in p.definition.names]
    if len(set(map(str, times))) > 1:
        raise InputError("the elements have different sample times; give them the same one")
    rows = [[transfer_rows(plant)[0][0] for plant in row] for row in plants]
    return Plant.from_tf(rows, times[0]) if times else plant_of_matrix(rows)


def _factors(node: Expression) -> list[Expression]:
    factors = node.factors if isinstance(node, tree.Product) else (node,)
    return [factor for factor in factors if not is_number(factor, 1)]


def _polynomial(coefficients: Sequence[object], variable: str, in_delays: bool) -> Expression:
    degree = len(coefficients) - 1
    limits.require_within(degree, limits.DEGREE, "an element's degree")
    if degree < 0:
        raise InputError("a numerator or denominator has no coefficients")
    terms = []
    for k, coefficient in enumerate(map(as_expression, coefficients)):
        size = coefficient.operand if isinstance(coefficient, tree.Negation) else coefficient
        if not is_number(size, 0):
            term = tree.product_of(
                [*_factors(size), *_factors(power(variable, -k if in_delays else degree - k))]
            )
            terms.append(term if size is coefficient else tree.Negation(term))
    return total(terms)


def root_factors(roots: Sequence[Root], variable: str) -> list[Expression]:
    limits.require_within(len(roots), limits.DEGREE, "an element's degree")
    counts, factors = Counter(roots), []
    for (real, imaginary), count in counts.items():
        if counts[real, -imaginary] != count:
            raise InputError("complex zeros and poles must come in exact conjugate pairs")
        if imaginary >= 0:
            coefficients = [real**2 + imaginary**2, -2 * real] if imaginary else [-real]
            factor = tree.from_polynomial(fmpq_poly([*coefficients, fmpq(1)]), variable)
            factors.append(factor if count == 1 else tree.Power(factor, tree.from_rational(count)))
    return factors
