"""A proved Nyquist count, for loops with dead time.

The closed-loop poles in Re s ≥ 0 are the zeros there of χ(s) det(I + QF), where χ holds the
open-loop poles of plant, precompensator and controllers. So a hidden cancellation counts, and the
contour needs no indentation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from flint import acb, arb, ctx, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.design import neutral
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial
from symbolic_pairing.frequency.minors import PolynomialMinors
from symbolic_pairing.plant.element import Element
from symbolic_pairing.progress import advancing

_MOST_CELLS = 40_000
_DEEPEST = 80
_MOST_OCTAVES = 400
_TOO_NEAR = "the Nyquist locus passes too near the critical point, or winds too often"


def limit_at_origin(above: Element, below: Element) -> fmpq:
    """Of a ratio of sums of polynomials with dead times, where it is finite."""
    if not above:
        return fmpq(0)
    top, bottom = map(QuasiPolynomial.of, (above, below))
    return top.at_origin / bottom.at_origin if top.origin_order == bottom.origin_order else fmpq(0)


def determinant_factors(
    minors: PolynomialMinors, loops: Sequence[int]
) -> tuple[RationalFunction, QuasiPolynomial] | None:
    """A principal minor of I + QF as c(s) N(s), where N has no algebraic zero.

    None if those loops are ill-posed.
    """
    top, below = minors.numerator(loops, loops), minors.denominator(loops)
    if not top or top.terms[0][0] != 0 or top.terms[0][1].num.degree() < below.degree():
        return None
    common, rest = QuasiPolynomial.of(top).split()
    return RationalFunction(common, below), rest


def right_half_plane_zeros(function: QuasiPolynomial, margin: fmpq) -> int:
    """By the argument principle, for a function that tends to a s^d Δ(s), with |Δ| ≥ `margin`.

    Beyond some frequency it is that times 1 + w, with |w| < 1. As Δ has no zero in Re s ≥ 0, the
    count is that of the quotient by Δ.
    """
    if len(function.terms) == 1:
        return 0
    degree, lead = function.degree, function.terms[0][1].leading_coefficient()
    leading = dict(neutral.leading_terms(function))
    limit = QuasiPolynomial((delay, fmpq_poly([a])) for delay, a in leading.items())

    def is_near_limit(low: fmpq) -> bool:
        gaps = (term / lead - leading.get(delay, 0) for delay, term in function.tail_terms(low))
        return bool(sum((gap.abs_upper() for gap in gaps), arb(0)) < margin)

    def centre(part: QuasiPolynomial, cell: Cell) -> acb | None:
        model = part.model(cell)
        return model.centre if abs(model.centre) > model.reach else None

    with balls.precision(balls.LEAST_BITS + 2 * degree):
        end = cutoff(is_near_limit, function.terms[-1][0])
        turned = turning(Cell(fmpq(0), end), end, partial(centre, function), function.at)
        if len(leading) > 1:
            turned -= turning(Cell(fmpq(0), end), end, partial(centre, limit), limit.at)
        rest = function.at(end) / (lead * acb(0, arb(end)) ** degree * limit.at(end))
        return zeros_from(degree, turned - rest.arg())


def cutoff(holds_beyond: Callable[[fmpq], bool], delay: fmpq) -> fmpq:
    """The first power of two from about 1/`delay` on at which the test passes."""
    end = fmpq(2) ** (delay.q.bit_length() - delay.p.bit_length())
    for _ in range(_MOST_OCTAVES):
        if holds_beyond(end):
            return end
        end *= 2
    raise UndecidedError(_TOO_NEAR)


def turning(
    root: Cell, end: fmpq, centre: Callable[[Cell], acb | None], at: Callable[[fmpq], acb]
) -> arb:
    """The change of a function's argument from the frequency 0 to `end`, a power of two.

    `centre` gives a value that the function stays within half a turn of on a cell, if it can.
    """
    turned, value, waiting = arb(0), at(fmpq(0)), [root]
    with advancing(1000, "the Nyquist locus") as advance:
        for _ in range(_MOST_CELLS):
            high = (cell := waiting.pop()).high
            if high is not None and high <= end and (middle := centre(cell)) is not None:
                with balls.precision(ctx.prec + 2 * cell.depth):
                    following = at(high)
                turned += (following / middle).arg() - (value / middle).arg()
                if high == end:
                    return turned
                value = following
                advance(int((1000 * high / end).floor()))
            elif cell.depth > _DEEPEST or cell.middle * 2**_MOST_OCTAVES < end:
                break
            else:
                waiting += cell.halves[::-1]
    raise UndecidedError(_TOO_NEAR)


def zeros_from(degree: int, turned: arb) -> int:
    """Zeros less poles in Re s > 0, of a function like s^degree that turns so along s = jω > 0."""
    if (count := (arb(degree) / 2 - turned / arb.pi()).unique_fmpz()) is None:
        raise UndecidedError(_TOO_NEAR)
    return int(count)
