"""The outcome of `poles` or `zeros`: one row of roots, with their directions in the details."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

from flint import fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.complex_roots import all_roots, in_order, roots_of
from symbolic_pairing.algebra.expressions import from_polynomial, to_text
from symbolic_pairing.algebra.formulas import Formula, symbolic
from symbolic_pairing.algebra.numbers import Number, closed_form_text, parts
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.document.blocks import listed
from symbolic_pairing.errors import UnsupportedError
from symbolic_pairing.frequency.zeros import directions
from symbolic_pairing.frequency.zeros.directions import Vectors
from symbolic_pairing.frequency.zeros.roots import Factors, factored, minimal_model
from symbolic_pairing.frequency.zeros.smith import direction_formulas
from symbolic_pairing.measures import views
from symbolic_pairing.measures.measure import Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.parametric import model_of

_MOST_ROOTS_WITH_DIRECTIONS_LISTED = 12


class _Details(Mapping[str, Any]):
    """Worked out when first read, since directions cost more than the roots."""

    def __init__(self, find: Callable[[], dict[str, Any]]) -> None:
        self._find = find

    @cached_property
    def _found(self) -> dict[str, Any]:
        return self._find()

    def __getitem__(self, key: str) -> Any:
        return self._found[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (self._found,)


def side_of(root: Number, discrete: bool) -> int:
    """1 beyond the boundary of stability, -1 within it, and 0 if it cannot be told from it."""
    if not discrete:
        return parts(root)[0].sign() or 0
    return Real.total(x * x for x in parts(root)).compare(1) or 0


def of_numbers(
    problem: Problem,
    factors: Factors,
    is_zero: bool,
    others: Sequence[Number] = (),
    more: Mapping[str, Any] | None = None,
) -> Outcome:
    """The roots of the factors, and `others`. With dead time, zeros to the left are left out."""
    plant = problem.plant
    source = {root: (factor, power) for factor, power in factors for root in roots_of(factor)}
    if is_zero and plant.has_delays:
        left = [root for root in source if side_of(root, False) < 0]
        source = {root: held for root, held in source.items() if root not in left}
        if left:
            problem.note(
                "left-zeros", f"Zeros to the left include {_listed(problem, in_order(left))}."
            )
    row = in_order([*others, *(root for root, (_, n) in source.items() for _ in range(n))])

    @cache
    def finder(k: int) -> Callable[[Number], tuple[Vectors, Vectors]]:
        factor, power = factors[k]
        if not plant.has_delays:
            return directions.of_rational(plant.rationals, factor, is_zero)
        if is_zero:
            return partial(directions.of_delayed_zero, plant.elements)
        if power > 1:
            return lambda root: (None, None)
        return partial(directions.of_delayed_pole, plant.elements, factor)

    def described(root: Number, count: int) -> dict[str, Any]:
        if root in source:
            found = finder(factors.index(source[root]))(root)
        else:
            found = directions.of_delayed_zero(plant.elements, root)
        outputs, inputs = ([list(map(problem.text, x)) for x in v] if v else None for v in found)
        value = problem.text(root)
        return {"value": value, "multiplicity": count, "output": outputs, "input": inputs}

    def find() -> dict[str, Any]:
        written = [(_polynomial_text(f, plant.variable), power) for f, power in factors]
        return {
            **(more or {}),
            "factors": [{"factor": text, "power": power} for text, power in written],
            "directions": [described(*each) for each in Counter(row).items()],
        }

    details = _Details(find)
    is_short = len(row) <= _MOST_ROOTS_WITH_DIRECTIONS_LISTED and plant.shape != (1, 1)
    _note_hidden_modes(problem)
    _note_near_circle(problem, row if plant.is_discrete else ())
    return Outcome([row], details=details, listing=_listing(details) if is_short else ())


def of_formulas(problem: Problem, factors: Sequence[tuple[Formula, int]], is_zero: bool) -> Outcome:
    """Directions are then formulas too, which are not scaled to length 1."""
    import sympy

    plant, model = problem.plant, model_of(problem.plant)
    variable = model.field.sympy_symbol(plant.variable)
    G = [[g.rational for g in row] for row in model.elements]
    has_delays = any(g.delay for row in model.elements for g in row)
    found: dict[Number, tuple[Formula, int]] = {}
    for factor, power in factors:
        found |= dict.fromkeys(_formula_roots(factor, plant.variable), (factor, power))
    numbers = in_order(root for root in found if views.has_closed_forms([[root]]))
    formulas = sorted(found.keys() - numbers, key=lambda root: str(root.closed_form()))

    def described(root: Number) -> dict[str, Any]:
        factor, power = found[root]
        value = root.closed_form()

        def text(g: Formula) -> str:
            return closed_form_text(sympy.factor(g.to_sympy().subs(variable, value)))

        one = model.field.one
        sides = (None, None) if has_delays else direction_formulas(G, one, factor, is_zero)
        outputs, inputs = (None if v is None else [list(map(text, x)) for x in v] for v in sides)
        shown = closed_form_text(value)
        return {"value": shown, "multiplicity": power, "output": outputs, "input": inputs}

    details = {
        "factors": [{"factor": closed_form_text(f.to_sympy()), "power": n} for f, n in factors],
        "directions": list(map(described, [*numbers, *formulas])),
    }
    problem.note(
        "generic-rank",
        "Holds for all values of the parameters but those at which a factor cancels or the rank "
        "changes. Numbers come before formulas, and directions are not scaled or conjugated.",
    )
    row = [root for root in (*numbers, *formulas) for _ in range(found[root][1])]
    return Outcome([row], details=details, listing=_listing(details) * (plant.shape != (1, 1)))


def _formula_roots(factor: Formula, variable: str) -> list[Number]:
    import sympy

    coefficients = factor.coefficients(variable)[0]
    if all(c.constant is not None for c in coefficients):
        roots = roots_of(fmpq_poly([c.constant or 0 for c in coefficients]))
        if views.has_closed_forms([roots]):
            return roots
        return list(map(symbolic, sympy.Poly(factor.to_sympy()).all_roots()))
    if len(coefficients) == 2:
        return [symbolic(-coefficients[0] / coefficients[1])]
    if len(coefficients) > 3:
        raise UnsupportedError(
            f"the roots of {factor.to_sympy()} have no short formula; give values with --set"
        )
    c, b, a = coefficients
    outside, inside = (b * b - a * c * 4).split_square()
    spread: SympyObject = (outside / (a * 2)).to_sympy() * sympy.sqrt(inside.to_sympy())
    return [symbolic((-b / (a * 2)).to_sympy() + sign * spread) for sign in (-1, 1)]


def _listing(details: Mapping[str, Any]) -> list[str]:
    lines = []
    for each in details["directions"]:
        sides = [
            f"{side} " + " and ".join(f"({', '.join(line)})" for line in each[side])
            for side in ("output", "input")
            if each[side]
        ]
        lines += [f"  at {each['value']}: {'; '.join(sides)}"] * bool(sides)
    return ["Directions:", *lines] if lines else []


def _note_near_circle(problem: Problem, roots: Sequence[Number]) -> None:
    """Such a root may print as if it lay on the unit circle."""
    unit = fmpq(10) ** -problem.digits
    for root in dict.fromkeys(roots):
        gap = abs(root) - 1
        rough = gap.ball(balls.bits_for(problem.digits))
        if rough > -unit * 4 / 5 and rough < 5 * unit and (side := gap.sign()):
            problem.note(
                "near-circle",
                f"The root at {problem.text(root)} lies {'outside' if side > 0 else 'inside'} the "
                f"unit circle, by {problem.text(abs(gap), 2)}.",
            )


def _note_hidden_modes(problem: Problem) -> None:
    plant = problem.plant
    hidden = fmpq_poly(list(plant.definition.hidden_modes))
    if (
        plant.form == "ss"
        and (shown := minimal_model(plant))
        and shown.order < plant.state_space.order
    ):
        hidden = RationalFunction(plant.state_space.characteristic, shown.characteristic).num
    if modes := all_roots(factored(hidden)):
        problem.note(
            "hidden-mode",
            "This is of the transfer matrix. It leaves out the modes of A that no input moves or "
            f"no output shows, at {_listed(problem, modes)}.",
        )


def _listed(problem: Problem, roots: Sequence[Number]) -> str:
    return listed([problem.text(root, 6) for root in roots])


def _polynomial_text(factor: fmpq_poly, variable: str) -> str:
    return to_text(from_polynomial(fmpq_poly(factor.numer()), variable))
