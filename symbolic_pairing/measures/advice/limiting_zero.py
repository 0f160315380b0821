"""The zero that limits control, where it is quickly found."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from contextlib import suppress

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.complex_roots import all_roots
from symbolic_pairing.algebra.numbers import Number, complex_ball, decimal_text, parts
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import PairingError
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.frequency.zeros.roots import zeros_of
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.root_lists import side_of
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import telling_digits

_MOST_ORDER = 40
_MOST_LOOPS_WITH_DEAD_TIME = 3
_MOST_WORK = 3000
_MOST_RADIANS_OF_DEAD_TIME = 4


def limiting_zero(problem: Problem) -> Iterator[str]:
    """Of a square plant of full rank, in which no spare input or output can avoid it."""
    plant, size = problem.plant, problem.plant.shape[0]
    if plant.form == "gain" or plant.parameters or is_large(plant) or size != plant.shape[1]:
        return
    terms = [term for row in plant.elements for g in row for term in g.terms]
    is_long = plant.form == "tf" and sum(r.order for _, r in terms) > _MOST_ORDER
    if is_long or (plant.has_delays and size > _MOST_LOOPS_WITH_DEAD_TIME):
        return
    with suppress(PairingError):
        found = zeros_of(plant, _MOST_WORK)
        roots = [*all_roots(found.factors), *found.others]
        beyond = [z for z in roots if side_of(z, plant.is_discrete) > 0]
        if beyond and found.rank == size:
            yield from _sentence(plant, beyond, bool(problem.screen.shown_poles))


def _sentence(plant: Plant, zeros: list[Number], is_unstable: bool) -> Iterator[str]:

    def speed(root: Number) -> float:
        point = complex(root)
        return abs(cmath.log(point) if plant.is_discrete else point)

    slowest = min(zeros, key=speed)
    waits = (min(g.terms[0][0] for g in row if g) for row in plant.elements)
    if speed(slowest) * to_float(max(waits)) > _MOST_RADIANS_OF_DEAD_TIME:
        return  # An output's own dead time limits control sooner.
    real, *imaginary = parts(slowest)
    with balls.precision(balls.LEAST_BITS):
        point = complex_ball(slowest, balls.LEAST_BITS)
    digits = telling_digits(point, plant.is_discrete, 3)
    value = decimal_text(real, digits)
    value += "".join(f" ± {decimal_text(abs(y), digits)}j" for y in imaginary)
    where = "outside the unit circle" if plant.is_discrete else "in the right half-plane"
    text = f"The plant has a zero {where}, at {plant.variable} = {value}, which no pairing removes"
    if is_unstable:
        yield (
            f"{text}. It calls for slow control, and the plant's poles may call for fast control, "
            "so PI loops may be unable to make it stable."
        )
    elif isinstance(slowest, Real) and not plant.is_discrete:
        limit = decimal_text(slowest / 2, 2)
        yield f"{text}: in its direction, expect a bandwidth below about {limit}."
    else:
        yield f"{text}: it limits how well the outputs can be controlled in its direction."
