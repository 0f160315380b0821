"""Plants made from plants: Padé models, dropped delays, filters in series, and scaling."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from math import comb, perm, prod

from flint import fmpq, fmpq_poly

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.polynomials import RationalFunction, mirrored
from symbolic_pairing.errors import InputError, UnstableError, UnsupportedError, excerpt, located
from symbolic_pairing.plant.element import Element, element_from
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import (
    is_stable_polynomial,
    least_stable_text,
)
from symbolic_pairing.plant.statespace import StateSpace, companion_realization
from symbolic_pairing.plant.table import ModelMatrix


def pade(delay: fmpq, order: int) -> RationalFunction:
    """The Padé approximant of e^(-θs), with numerator and denominator of degree `order`."""
    den = fmpq_poly([c * delay**k for k, c in enumerate(_pade_coefficients(order))])
    return RationalFunction(mirrored(den), den)


def with_pade(plant: Plant, order: int) -> Plant:
    """Each dead time replaced by its Padé approximant. Order 0 drops it."""
    if not plant.has_delays:
        return plant
    if plant.parameters:
        return _rewritten(plant, {"G": lambda entry, i, j: _pade_expression(entry, order)})

    def approximated(element: Element) -> Element:
        return Element.total((fmpq(0), r * pade(delay, order)) for delay, r in element.terms)

    return plant.with_elements([list(map(approximated, row)) for row in plant.elements])


def scalar_filter(node: Expression, plant: Plant, role: str) -> Element:
    """A filter or weight in the plant's variable, checked to be stable, proper and not zero."""
    with located(role):
        element = element_from(tree.substitute(node, plant.definition.values), plant.variable)
        rational = element.rational
    if rational.is_zero:
        raise InputError(f"the {role} is zero")
    if not rational.is_proper:
        raise InputError(f"the {role} is improper; give it at least as many poles as zeros")
    if not is_stable_polynomial(rational.den, plant.is_discrete):
        pole = least_stable_text(rational.den, plant.is_discrete)
        raise UnstableError(f"the {role} is unstable, with a pole at {pole}; give a stable one")
    return element


def filtered(plant: Plant, scalar: Element) -> Plant:
    """G F (Wittenmark and Salgado, section 5)."""
    plant.require_dynamics()
    if plant.parameters:
        return in_series(plant, scalar.to_expression(plant.variable))
    if plant.form == "ss" and not scalar.has_delay:
        series = plant.state_space.after(companion_realization(scalar.rational))
        return plant.with_state_space(series)
    return plant.with_elements([[element * scalar for element in row] for row in plant.elements])


def in_series(plant: Plant, factor: Expression) -> Plant:
    """The transfer matrix times a scalar, either of which may hold free parameters."""
    plant.require_dynamics()
    if plant.form == "tf":
        return _rewritten(plant, {"G": lambda entry, i, j: tree.Product((entry, factor))})
    definition = plant.definition.with_tables({"G": ModelMatrix.of("G", plant.G)}, values={})
    return in_series(Plant(definition), factor)


def scaled(plant: Plant, inputs: Sequence[fmpq] | None, outputs: Sequence[fmpq] | None) -> Plant:
    """The plant with each signal measured as a fraction of its range: g_ij × input_j / output_i."""
    into = _ranges(inputs, plant.shape[1], "input")
    out = [1 / span for span in _ranges(outputs, plant.shape[0], "output")]
    if plant.parameters:

        def times(factor: Callable[[int, int], fmpq]) -> _Change:
            return lambda entry, i, j: tree.Product((tree.from_rational(factor(i, j)), entry))

        both = times(lambda i, j: out[i] * into[j])
        sides = {"B": times(lambda i, j: into[j]), "C": times(lambda i, j: out[i])}
        return _rewritten(plant, {"G": both, "K": both, "D": both, **sides})
    left, right = matrices.diagonal(out), matrices.diagonal(into)
    if plant.form == "gain":
        return plant.with_gains(left * plant.tables["K"].rational * right)
    if plant.form == "ss":
        old = plant.state_space
        new = StateSpace(old.A, old.B * right, left * old.C, left * old.D * right)
        return plant.with_state_space(new)
    return plant.with_elements(
        [
            [element * Element.of(out[i] * into[j]) for j, element in enumerate(row)]
            for i, row in enumerate(plant.elements)
        ]
    )


_Change = Callable[[Expression, int, int], Expression]


def _rewritten(plant: Plant, changes: dict[str, _Change]) -> Plant:
    tables = dict(plant.definition.tables)
    for key in tables.keys() & changes.keys():
        rows = enumerate(tables[key].rows)
        changed = [[changes[key](e, i, j) for j, e in enumerate(row)] for i, row in rows]
        tables[key] = ModelMatrix.of(key, changed)
    return Plant(plant.definition.with_tables(tables))


def _ranges(given: Sequence[fmpq] | None, count: int, kind: str) -> Sequence[fmpq]:
    if given is not None and len(given) != count:
        raise InputError(f"--{kind}-ranges has {len(given)} values, for {count} {kind}s")
    return [fmpq(1)] * count if given is None else given


def _pade_coefficients(order: int) -> list[fmpq]:
    return [fmpq(comb(order, k), perm(2 * order, k)) for k in range(order + 1)]


def _pade_expression(entry: Expression, order: int) -> Expression:
    """One approximant for the whole dead time of each term, as for a plant without parameters."""
    above = tree.from_polynomial(fmpq_poly(_pade_coefficients(order)), "x")
    terms = []
    for term, exponents in _delayed_terms(entry):
        if exponents:
            x = tree.sum_of(exponents)
            sides = (tree.substitute(above, {"x": side}) for side in (x, tree.Negation(x)))
            term = tree.Product((term, tree.Quotient(*sides)))
        terms.append(term)
    return tree.sum_of(terms)


def _delayed_terms(node: Expression) -> list[tuple[Expression, tuple[Expression, ...]]]:
    """The node as a sum of terms r e^(x₁ + x₂ + ...), each x a multiple of s, as (r, the x)."""
    if not tree.has_dead_time(node):
        return [(node, ())]
    if isinstance(node, tree.Call) and tree.is_dead_time(node):
        if tree.is_multiple_of(node.argument, "s"):
            return [(tree.from_rational(1), (node.argument,))]
        offset = tree.substitute(node.argument, {"s": tree.from_rational(0)})
        return [(tree.Call("exp", offset), (node.argument, tree.Negation(offset)))]
    parts = list(map(_delayed_terms, tree.children(node)))
    match node, parts:
        case tree.Negation(), _:
            return [(tree.Negation(r), x) for r, x in parts[0]]
        case tree.Sum(), _:
            return [term for part in parts for term in part]
        case tree.Product(), _:
            count = prod(map(len, parts))
            limits.require_within(count, 2 * limits.DELAYS_PER_ELEMENT, "a product's dead times")
            return [
                (
                    tree.Product(tuple(r for r, _ in chosen)),
                    tuple(x for _, xs in chosen for x in xs),
                )
                for chosen in product(*parts)
            ]
        case tree.Quotient(), [above, [(below, lead)]]:
            return [(tree.Quotient(r, below), (*x, *map(tree.Negation, lead))) for r, x in above]
        case tree.Power(_, power), [[(base, exponents)], _]:
            return [(tree.Power(base, power), tuple(tree.Product((power, x)) for x in exponents))]
    raise UnsupportedError(
        f"the dead times of {excerpt(tree.to_text(node))} cannot be told apart while parameters "
        "are free; give them values with --set"
    )
