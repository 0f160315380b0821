"""The values of the parameter at which the plant itself changes in kind.

Between two of them every element stays defined, no dead time changes sign, and no pole reaches
the stability boundary or infinity. Each pole that is not stable also keeps its order in every
element and, if asked, in every minor; so counts of unstable poles and fixed modes stay as they are.
Where there are such poles, or the plant is not square, each minor then keeps its order and its sign
at steady state too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cmp_to_key
from itertools import combinations, count
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.poles import characteristic_numerator
from symbolic_pairing.measures.variation import series
from symbolic_pairing.measures.variation.family import Family, Span, simplest_between
from symbolic_pairing.plant.parametric import ParametricElement, ParametricModel, model_of
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.plant.steady import steady_point
from symbolic_pairing.progress import tracked

# A field has the plant's variable first, and then the one parameter.
_VARIABLE, _PARAMETER = 0, 1

_Minor: TypeAlias = dict[Formula, Formula]
"""A sum of rational functions, by their dead times."""


def critical_polynomials(family: Family, with_minors: bool = False) -> list[fmpq_poly]:
    """Polynomials in the parameter whose roots include every critical value."""
    found = list(_of_definition(model_of(family.with_scalars)))
    if family.problem.plant.parameters:
        found += _of_poles(model_of(family.problem.plant), family.span, with_minors)
    return [_along(p, _PARAMETER) for p in found]


def roots_between(polynomials: Iterable[fmpq_poly], low: Real, high: Real) -> list[Real]:
    """The distinct roots strictly between the two, in ascending order."""
    distinct = {str(p): p for p in polynomials if p.degree() > 0}
    factors = {str(f): f for p in distinct.values() for f, _ in p.numer().factor()[1]}
    roots = (root for factor in factors.values() for root in real_roots(fmpq_poly(factor)))
    inside = (root for root in roots if order(low, root) < 0 < order(high, root))
    return sorted(inside, key=cmp_to_key(order))


def order(a: Real, b: Real) -> int:
    if (sign := a.compare(b)) is None:
        raise UndecidedError("two switching values could not be told apart")
    return sign


def samples(low: Real, high: Real) -> Iterator[fmpq]:
    """Simple fractions strictly between the two, all different."""
    for bits in balls.doubling(balls.LEAST_BITS, 1 << 20):
        a, b = balls.bounds(low.ball(bits))[1], balls.bounds(high.ball(bits))[0]
        if a < b:
            break
    return (simplest_between(a + (b - a) / (2 * k + 1), a + (b - a) / (2 * k)) for k in count(1))


def _along(polynomial: fmpq_mpoly, k: int) -> fmpq_poly:
    terms = {int(powers[k]): c for powers, c in polynomial.terms()}
    return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def _factors(polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    distinct = {str(p): p for p in polynomials}
    return list({str(f): f for p in distinct.values() for f, _ in p.factor()[1]}.values())


def _elements(model: ParametricModel) -> list[list[ParametricElement]]:
    if model.plant.form != "gain":
        return model.elements
    return [[ParametricElement(gain, model.field.zero) for gain in row] for row in model.gains()]


def _is_static(polynomial: fmpq_mpoly) -> bool:
    return polynomial.degrees()[_VARIABLE] < 1


def _of_definition(model: ParametricModel) -> Iterator[fmpq_mpoly]:
    """Where something as written is divided by zero, or an entry or a dead time is zero."""
    model.field.start_request()
    for entry in (entry for table in model.plant.tables.values() for entry in table.formulas):
        parts = [entry]
        for node in tree.walk(entry):
            if isinstance(node, tree.Quotient | tree.Power):
                parts.append(node.below if isinstance(node, tree.Quotient) else node.base)
        if model.plant.parameters[0] in tree.names(entry):
            for element in map(model.element_of, parts):
                sides = (p for f in (element.rational, element.delay) for p in (f.num, f.den))
                yield from filter(_is_static, _factors(sides))


def _of_poles(model: ParametricModel, span: Span, with_minors: bool) -> Iterator[fmpq_mpoly]:
    field, discrete = model.field, model.plant.is_discrete
    field.start_request()
    rationals = [element.rational for row in _elements(model) for element in row]
    yield from filter(_is_static, _factors(p for g in rationals for p in (g.num, g.den)))
    # An improper element is proper where its leading coefficient is zero.
    tops = (g.coefficients(model.variable) for g in rationals)
    yield from (num[-1].num for num, den in tops if len(num) > len(den))
    denominators = [g.den for g in rationals]
    if model.plant.form == "ss":
        denominators.append(characteristic_numerator(model))
    unstable = []
    for factor in (f for f in _factors(denominators) if not _is_static(f)):
        crossings = list(_crossings(factor, discrete))
        yield from crossings
        ends = Real(span.low), Real(span.high)
        middle = _along(factor.subs({_PARAMETER: (span.low + span.high) / 2}), _VARIABLE)
        crosses = roots_between((_along(p, _PARAMETER) for p in crossings), *ends)
        if crosses or not is_stable_polynomial(middle, discrete):
            unstable.append(factor)
    outputs, inputs = model.plant.shape
    if not unstable and (outputs == inputs or not with_minors):
        return
    yield from (p.resultant(p.derivative(_VARIABLE), _VARIABLE) for p in unstable)
    yield from (p.resultant(q, _VARIABLE) for p, q in combinations(unstable, 2))
    for minor in _minors(model, min(outputs, inputs) if with_minors else 1):
        if minor and with_minors:
            near = {d: series.shifted(g, steady_point(model.plant)) for d, g in minor.items()}
            yield from (part.num for part in series.lowest_terms_of_sum(near)[1:])
        # Terms with different dead times cannot cancel a pole, except at s = 0 (Lindemann).
        yield from ((a - b).num for a, b in combinations(minor, 2))
        for term in minor.values():
            poles = (p for p in unstable if not term.den.gcd(p).is_constant())
            yield from (term.num.resultant(p, _VARIABLE) for p in poles)


def _crossings(factor: fmpq_mpoly, discrete: bool) -> Iterator[fmpq_mpoly]:
    """Where a root is infinite, or is the mirror image of a root, as one on the boundary is.

    A factor that is its own mirror image leaves the boundary only where two of its roots meet.
    """
    ring, degree = factor.context(), factor.degrees()[_VARIABLE]
    terms = list(factor.terms())
    yield ring.from_dict({(0, *p[1:]): c for p, c in terms if p[_VARIABLE] == degree})
    yield from (factor.subs({_VARIABLE: fmpq(x)}) for x in ((1, -1) if discrete else (0,)))
    if discrete:
        mirrored = ring.from_dict({(degree - p[_VARIABLE], *p[1:]): c for p, c in terms})
    else:
        mirrored = ring.from_dict({p: -c if p[_VARIABLE] % 2 else c for p, c in terms})
    if factor.degrees()[_PARAMETER] > 0:
        yield factor.resultant(mirrored, _VARIABLE)


def _minors(model: ParametricModel, largest: int) -> Iterator[_Minor]:
    """Every minor up to a size, each expanded along its first row."""
    field, elements, (outputs, inputs) = model.field, _elements(model), model.plant.shape
    known: dict[tuple[tuple[int, ...], ...], _Minor] = {((), ()): {field.zero: field.one}}
    places = [
        (rows, columns)
        for size in range(1, largest + 1)
        for rows in combinations(range(outputs), size)
        for columns in combinations(range(inputs), size)
    ]
    for rows, columns in tracked(places, len(places), "minors"):
        minor: _Minor = {}
        for k, j in enumerate(columns):
            element = elements[rows[0]][j]
            for delay, rest in known[rows[1:], columns[:k] + columns[k + 1 :]].items():
                total, term = delay + element.delay, element.rational * rest * (-1) ** k
                minor[total] = minor.get(total, field.zero) + term
        known[rows, columns] = {delay: term for delay, term in minor.items() if term}
        yield known[rows, columns]
