"""The margins of one loop of a stable design, with the other loops closed.

Broken at controller k, the loop has the response h_k, and the sensitivity S_kk = 1/(1 + h_k) is
stable. A factor g on the controller puts a pole on the axis just where S_kk = g/(g - 1), and
|h_k| = 1 just where Re S_kk = 1/2. So each margin is an extreme over the frequencies at which S_kk
meets one of two lines. Without dead time those are roots of polynomials, and with it they are
enclosed cell by cell.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.polynomials import RationalFunction, mirrored
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.decouplers import Ratio
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.curve import Curve, moduli_of
from symbolic_pairing.frequency.band.moduli import axis_roots
from symbolic_pairing.frequency.band.taylor import Linear, QuasiPolynomial
from symbolic_pairing.plant.element import Element

_HALF = fmpq(1, 2)
_UNIT = arb(0, 1)
_MOST_DEGREE = 150
_MOST_CELLS = 500
_NEGLIGIBLE_GAIN = fmpq(1, 10**6)


class Extreme(NamedTuple):
    """A largest value, from `low` to `high`. `low` is reached near `frequency`."""

    low: arb
    high: arb
    frequency: str | None = None


class Margins(NamedTuple):
    """The least stable factor on the gain, and the reciprocals of the largest and of the margins.

    So 0 means that there is no limit. The phase is in degrees, and may be a lag or a lead.
    """

    gain_floor: Extreme
    gain_limit: Extreme
    phase_margin: Extreme
    delay_margin: Extreme


class _Goal(NamedTuple):
    """`score` takes S_kk and the frequency, on the real axis or else on Re S_kk = 1/2."""

    is_of_gain: bool
    score: Callable[[acb, arb], arb]

    def offset(self, S: acb) -> arb:
        return S.imag if self.is_of_gain else S.real - _HALF


def _rising(function: Callable[[arb], arb], x: arb) -> arb:
    """A rising function of a ball, by its ends, with anything negative taken as 0."""
    return function(x.lower().max(arb(0))).union(function(x.upper().max(arb(0))))


def _ratio(x: arb) -> arb:
    return x / (1 + x)


def _lag(y: arb) -> arb:
    """From h_k round to -1, where S_kk = 1/2 + jy."""
    return arb.pi() - 2 * (2 * y).atan()


_GOALS = _FLOOR, _LIMIT, _PHASE, _DELAY = (
    _Goal(True, lambda S, _: _rising(_ratio, -S.real)),
    _Goal(True, lambda S, _: _rising(_ratio, S.real - 1)),
    _Goal(False, lambda S, _: _rising(lambda y: arb.pi() / (180 * _lag(y)), abs(S.imag))),
    _Goal(False, lambda S, w: w / _lag(S.imag.lower()).union(_lag(S.imag.upper()))),
)


def margins_of(loop: ClosedLoop, digits: int) -> list[Margins]:
    """Of each loop. The enclosures are wider than `digits` asks where the work runs out."""
    with balls.precision(balls.LEAST_BITS + 8 * max(digits - 10, 0)):
        sizes = _Sizes(loop)
        return [_of_loop(loop, k, sizes, digits) for k in loop.every]


def _of_loop(loop: ClosedLoop, k: int, sizes: _Sizes, digits: int) -> Margins:
    model: Callable[[Cell], Linear | None]
    try:
        if loop.matrix is not None:
            order, model = loop.matrix.sensitivity(k)
        else:
            numerators, determinant = loop.transfer
            S = Ratio(determinant - numerators[k][k], determinant)
            with suppress(UndecidedError):
                S = Ratio.of(S.above, S.below) if loop.design.has_delays else S
            if not S.above.has_delay and not S.below.has_delay:
                return _by_roots(loop, S.above.rational / S.below.rational, digits)
            order, model = _quotient(S)
        search = _CellSearch(loop, k, order, model, sizes)
        return Margins(*(search.largest(goal, digits) for goal in _GOALS))
    except UndecidedError:
        return Margins(*[Extreme(arb(0), arb.pos_inf())] * len(_GOALS))


def _by_roots(loop: ClosedLoop, function: RationalFunction, digits: int) -> Margins:
    axis = loop.design.axis
    if function.order > _MOST_DEGREE:
        raise UndecidedError("the loop has too many states")
    S = axis.element(Element.of(function)).rational
    product, square = S.num * mirrored(S.den), S.den * mirrored(S.den)
    lines = {True: product.coeffs()[1::2], False: (product - square * _HALF).coeffs()[::2]}
    bits = balls.LEAST_BITS + 4 * digits + 8 * S.order
    points: dict[bool, list[tuple[Real | None, acb]]] = {}
    with balls.precision(bits):
        for is_of_gain, coefficients in lines.items():
            in_squares = mirrored(fmpq_poly(coefficients))
            places = [] if in_squares.is_zero() else axis_roots(in_squares)
            if is_of_gain or in_squares.is_zero():
                places.append(Real(0))
            values = (acb(0, t.ball(bits)) for t in places)
            points[is_of_gain] = [
                (t, acb_poly(S.num)(s) / acb_poly(S.den)(s))
                for t, s in zip(places, values, strict=True)
            ]
        if S.direct == _HALF and axis.dt is not None:
            points[False].append((None, acb(S.direct)))
        points[True].append((None, acb(S.direct)))

        def largest(goal: _Goal) -> Extreme:
            low, high, place = arb(0), arb(0), None
            for t, value in points[goal.is_of_gain]:
                # Only a sampled loop needs the frequency to be worked out from the position.
                w = t.ball(bits) if t and axis.dt is None else axis.frequency(t)
                score = goal.score(value, w)
                high = max(high, score.upper()) if score.is_finite() else arb.pos_inf()
                if score.lower() > low:
                    low, place = score.lower(), axis.frequency_text(t)
            return Extreme(low, high, place)

        found = Margins(*map(largest, _GOALS))
    if axis.dt is None and abs(1 - S.direct) >= abs(S.direct):
        # |h_k| ends at 1 or more, so any dead time brings a chain of poles to the axis or past it.
        return found._replace(delay_margin=Extreme(arb.pos_inf(), arb.pos_inf(), "infinity"))
    return found


def _quotient(S: Ratio) -> tuple[int, Callable[[Cell], Linear | None]]:
    """m, and the models of S/s^m."""
    top, bottom = map(QuasiPolynomial.of, (S.above, S.below))

    def model(cell: Cell) -> Linear | None:
        inverse = bottom.model(cell).inverse()
        return inverse and top.model(cell).times(inverse)

    return top.origin_order - bottom.origin_order, model


class _Sizes:
    """Where M ≥ |QF| has a spectral radius below 1, |I - S| ≤ (I - M)⁻¹ - I and each |h_k| < 1."""

    def __init__(self, loop: ClosedLoop) -> None:
        self._design = loop.design

    @cached_property
    def _curves(self) -> list[list[Curve]]:
        axis = self._design.axis
        return [[Curve(axis, [[[m]]]) for m in row] for row in moduli_of(self._design.QF, axis)]

    def bound(self, cell: Cell, k: int) -> arb | None:
        """On |1 - S_kk|; None where the loop gain is not shown to be that small."""
        if self not in cell.models:
            M = arb_mat([[curve.top(cell, 8) for curve in row] for row in self._curves])
            one = arb_mat(matrices.identity(M.nrows()))
            inverse = (one - M).solve(one, nonstop=True)
            is_small = all(sum(row, arb(0)) > 0 for row in inverse.tolist())
            cell.models[self] = inverse if is_small else None
        found: arb_mat | None = cell.models[self]
        return None if found is None else (found[k, k] - 1).upper()


class _CellSearch:
    """For a continuous loop with S_kk = s^`order` × `model`. The highest bound is cut first."""

    def __init__(
        self,
        loop: ClosedLoop,
        k: int,
        order: int,
        model: Callable[[Cell], Linear | None],
        sizes: _Sizes,
    ) -> None:
        self._k, self._order, self._reduced, self._sizes = k, order, model, sizes
        self._axis = loop.design.axis
        self._root = loop.matrix.root if loop.matrix else self._axis.cell(balls.LEAST_BITS)
        self._at_zero = 1 - loop.steady_state()[k, k]
        self._reached, self._place = arb(0), fmpq(0)

    def largest(self, goal: _Goal, digits: int) -> Extreme:
        self._reached, self._place = arb(0), fmpq(0)
        if goal.is_of_gain or self._at_zero == _HALF:
            self._reached = goal.score(acb(self._at_zero), arb(0)).lower()
        enough, order = 1 + arb(10) ** -(digits + 1), count(1)
        heap: list[tuple[arb, int, tuple[Cell, ...]]] = [(-arb.pos_inf(), 0, self._root.halves)]
        cells = 0
        while heap and -heap[0][0] > self._reached * enough and cells < _MOST_CELLS:
            if goal.is_of_gain and self._reached == 0 and -heap[0][0] < _NEGLIGIBLE_GAIN:
                break
            for cell in heapq.heappop(heap)[2]:
                cells += 1
                ceiling, parts = self._examine(goal, cell)
                if ceiling > self._reached:
                    heapq.heappush(heap, (-ceiling, next(order), parts))
        high = max(-heap[0][0], self._reached) if heap else self._reached
        place = self._axis.frequency_text(Real(self._place)) if self._reached > 0 else None
        return Extreme(self._reached, high, place)

    def _examine(self, goal: _Goal, cell: Cell) -> tuple[arb, tuple[Cell, ...]]:
        """A bound on the score at the crossings in the cell, and cells that hold them all."""
        ceiling = arb.pos_inf()
        if cell.depth < 6 and cell.low and (size := self._sizes.bound(cell, self._k)) is not None:
            ceiling = _ratio(size).upper() if goal is _LIMIT else arb(0)
        if cell.high is None or ceiling <= self._reached:
            return ceiling, cell.halves
        if (S := self._reduced(cell)) is None or not (S.error + abs(S.centre)).is_finite():
            return ceiling, cell.halves
        if goal.is_of_gain and cell.low == 0 and self._order:
            direction = (S.centre + acb(_UNIT, _UNIT) * S.reach) * acb(0, 1) ** self._order
            if not direction.imag.contains(0):
                return arb(0), ()
        for _ in range(self._order):
            S = S.times(Linear.of_variable(cell))
        offset, slope = goal.offset(S.centre), S.slope.imag if goal.is_of_gain else S.slope.real
        if abs(offset) > abs(slope) + S.error:
            return arb(0), ()
        place = (_UNIT * S.error - offset) / slope
        is_crossed = bool(abs(place) < 1)
        place = place.intersection(_UNIT) if place.is_finite() and place.overlaps(_UNIT) else _UNIT
        frequency = balls.between(cell.low, cell.high)
        if cell.is_inner:
            frequency = cell.low * _rising(arb.exp, (place + 1) * cell.half_length)
        score = goal.score(S.centre + S.slope * place + acb(_UNIT, _UNIT) * S.error, frequency)
        if not score.is_finite():
            return ceiling, cell.halves
        if is_crossed and score.lower() > self._reached:
            self._reached, self._place = score.lower(), balls.midpoint(frequency)
        # A Newton step. The room on each side lets a crossing at the cell's very end be seen.
        low, high = balls.bounds(frequency + _UNIT * frequency.rad() / 2)
        is_narrow = low > 0 and 3 * (high - low) < cell.high - cell.low
        return min(ceiling, score.upper()), (Cell(low, high),) if is_narrow else cell.halves
