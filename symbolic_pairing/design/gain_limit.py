"""The largest and the least gain that keep a loop's band clear.

The band of g × f_k is clear when -1/g is outside the band of f_k. So the limit is 1/μ, where -μ
is the leftmost point that the band has on the negative real axis, right of -1. The floor comes
likewise from the nearest point left of -1. On a cell the band lies in the convex hull of two
discs, and a supporting line of that hull bounds μ.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import RationalFunction, mirrored
from symbolic_pairing.design.bands import LoopBand
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.curve import Bounds, Curve
from symbolic_pairing.frequency.band.moduli import Modulus
from symbolic_pairing.frequency.band.taylor import Linear, QuasiPolynomial, Response
from symbolic_pairing.frequency.unstable import even_factor
from symbolic_pairing.measures.dominance.curves import index_curve
from symbolic_pairing.plant.element import Element

FARTHEST = 10**12

_ACCURACY = 16
_MOST_CUTS = 400
# Sums over dead times may need this many cuts before a bound says more than was known.
_MOST_BLIND_CUTS = 3000


@dataclass(frozen=True)
class GainLimit:
    """An enclosure [low, high] of a limiting factor. Both are infinite if there is none."""

    low: arb
    high: arb


class _Disc(NamedTuple):
    """A disc of the band, with `x` growing to the left."""

    x: arb
    y: arb
    radius: arb


def gain_limit(band: LoopBand, from_zero: bool) -> GainLimit:
    """The top of the range of clear gains that starts at 0, or else of that which holds 1."""
    if band.gain is None:
        return GainLimit(arb.pos_inf(), arb.pos_inf())
    with balls.precision(balls.LEAST_BITS):
        crossings = _Crossings(band, band.gain, not from_zero)
        ceiling = crossings.narrowed()
        return GainLimit(
            (1 / ceiling).lower() if 0 < ceiling < arb.pos_inf() else _beyond(ceiling),
            (1 / crossings.reached).upper() if crossings.reached > 0 else arb.pos_inf(),
        )


def gain_floor(band: LoopBand) -> GainLimit:
    """The bottom of the range of clear gains that holds 1."""
    if band.gain is None:
        return GainLimit(arb(0), arb(0))
    with balls.precision(balls.LEAST_BITS):
        crossings = _FarCrossings(band, band.gain, True)
        ceiling = crossings.narrowed()
        return GainLimit(crossings.reached, ceiling)


def _beyond(ceiling: arb) -> arb:
    return arb(0) if ceiling > 0 else arb.pos_inf()


class _Crossings:
    """The search for μ, which is at least `reached`. Of a clear band, only μ < 1 counts."""

    def __init__(self, band: LoopBand, gain: Modulus, is_clear: bool) -> None:
        design, k = band.design, band.loop
        self._axis = axis = design.axis
        self._is_clear = is_clear
        element = axis.element(design.QF[k][k])
        self._response = response = Response(element)
        self._top, self._bottom, self._order = response.top, response.bottom, response.order
        # Factors with roots ±jt are real on the axis, and turn l by half turns only.
        den = response.den.right_shift(self._bottom.origin_order)
        even = even_factor(den)
        self._is_even_free = even.degree() == 0
        self._rest = QuasiPolynomial([(fmpq(0), fmpq_poly(den // even))])
        self._has_delay = element.has_delay
        self._index = design.index
        self._radius = index_curve(design.moduli, axis, gain)
        self._size = Curve(axis, [[[gain]]])
        self._smallness = Curve(axis, [[[Modulus(fmpq(1), {}) / gain]]])
        self._imaginary = _imaginary_part(response) if self._order < 0 else None
        self.reached = arb(0)
        if self._order == 0:
            self._touches(arb(-self._top.at_origin / self._bottom.at_origin))
        if not self._has_delay and element.rational.is_proper:
            self._touches(arb(-element.rational.direct))

    def narrowed(self) -> arb:
        """An upper bound on μ, which is 0 if the band misses the axis."""
        order, cuts, known = count(), 0, arb(1) if self._is_clear else arb.pos_inf()
        heap = [(-arb.pos_inf(), 0, self._axis.cell(balls.LEAST_BITS))]
        for _ in range(_MOST_BLIND_CUTS):
            if not heap:
                return self.reached
            ceiling, cell = -heap[0][0], heap[0][2]
            if ceiling <= self.reached * (1 + arb(2) ** -_ACCURACY) or ceiling * FARTHEST < 1:
                break
            if self.reached > FARTHEST or max(cell.low, 1 / cell.middle) > FARTHEST**4:
                break
            # A cell about a pole on the axis has no bound, however narrow it is.
            if (cuts := cuts + (ceiling < known)) > _MOST_CUTS or cell.depth > balls.LEAST_BITS:
                break
            heapq.heappop(heap)
            if not cell.is_inner:
                self._bound(Cell(cell.middle, cell.middle))
            elif cell.high is not None and cell.depth > _ACCURACY + 8:
                # A crossing at the very end of a cell is witnessed only by a wider one.
                self._bound(Cell(2 * cell.low - cell.high, 2 * cell.high - cell.low))
            for half in cell.halves:
                if (bound := self._bound(half)) > self.reached:
                    heapq.heappush(heap, (-bound, -next(order), half))
        ceiling = max(-heap[0][0], self.reached) if heap else self.reached
        return min(ceiling, known)

    def _touches(self, x: arb) -> None:
        """The locus itself passes through -x."""
        self._witness(x)

    def _witness(self, value: arb) -> None:
        if value > self.reached and (value < 1 or not self._is_clear):
            self.reached = value.lower()

    def _bound(self, cell: Cell) -> arb:
        radius = self._radius.bounds(cell, _ACCURACY + 8)
        bound = arb.pos_inf()
        model = self._model(cell)
        if model is not None and radius.top.is_finite():
            discs = _discs(model, radius)
            bound = _leftmost(discs)
            if self._is_clear and _rightmost(discs) > 1:
                return arb(0)
            if bound < 1 or not self._is_clear:
                self._witness(_reached(model, radius.centre))
            if cell.is_inner and cell.depth > 2:
                return bound
        if self._misses(cell):
            return arb(0)
        size = self._size.top(cell, _ACCURACY)
        return min(bound, (size + radius.top).upper())

    def _model(self, cell: Cell) -> Linear | None:
        if cell.high is None:
            is_level = self._top.degree + self._order == self._bottom.degree
            if self._has_delay or not is_level or cell.low == 0:
                return None
            value = self._top.tail_terms(cell.low)[0][1] / self._bottom.tail_terms(cell.low)[0][1]
            return Linear(value.mid(), acb(0), value.rad()) if value.is_finite() else None
        model = self._response.model(cell)
        return model if model.error.is_finite() else None

    def _misses(self, cell: Cell) -> bool:
        """Whether the discs, each within asin λ of the direction of l, stay off the stretch."""
        index = self._index.top(cell, _ACCURACY)
        if not index < 1:
            return False
        if self._is_clear and self._smallness.top(cell, _ACCURACY) < 1 - index:
            return True
        return self._points_away(cell, index)

    def _points_away(self, cell: Cell, index: arb) -> bool:
        if self._imaginary and not self._index.blocks and cell.low == 0 and cell.high is not None:
            # Two integrators bring a band of no width ever nearer to the axis in angle.
            model = self._imaginary.model(cell)
            if abs(model.centre) > model.reach:
                return True
        if (direction := self._direction(cell)) is None:
            return False
        points_right = self._is_even_free and direction.real > 0
        return bool(points_right or abs(direction.imag) > index * abs(direction))

    def _direction(self, cell: Cell) -> acb | None:
        """A ball that holds a real multiple of l; a positive one if no factor is even."""
        quarter = acb(0, 1)
        if cell.high is None:
            if self._has_delay or cell.low == 0:
                return None
            ratio = self._top.tail_terms(cell.low)[0][1] / self._rest.tail_terms(cell.low)[0][1]
            return ratio * quarter ** (self._top.degree + self._order - self._rest.degree)
        above, below = (_ball(part.model(cell)) for part in (self._top, self._rest))
        return above / below * quarter**self._order


class _FarCrossings(_Crossings):
    """The same search for the largest 1/x, over the points -x that a clear band has left of -1."""

    def _touches(self, x: arb) -> None:
        if x > 1:
            self._witness(1 / x)

    def _bound(self, cell: Cell) -> arb:
        radius, nearest = self._radius.bounds(cell, _ACCURACY + 8), arb(0)
        model = self._model(cell)
        if model is not None and radius.top.is_finite():
            if _leftmost(discs := _discs(model, radius)) < 1:
                return arb(0)
            if (nearest := _rightmost(discs)) > 1:
                mirrored_model = Linear(-model.centre, -model.slope, model.error)
                self._touches(-_reached(mirrored_model, radius.centre))
        if self._size.top(cell, _ACCURACY) + radius.top < 1:
            return arb(0)
        bound = (1 / nearest).upper() if nearest > 0 else arb.pos_inf()
        if not (index := self._index.top(cell, _ACCURACY)) < 1:
            return bound
        if self._points_away(cell, index):
            return arb(0)
        smallness = self._smallness.top(cell, _ACCURACY)
        return min(bound, (smallness / (1 - index)).upper()) if smallness.is_finite() else bound


def _imaginary_part(response: Response) -> QuasiPolynomial | None:
    """For l = N/d, N(s) d(-s) - N(-s) d(s) with a dead time added: zero wherever l is real."""
    last, den = response.top.terms[-1][0], mirrored(response.den)
    products = [(delay, p * den) for delay, p in response.top.terms]
    terms = [(last + t, p) for t, p in products] + [(last - t, -mirrored(p)) for t, p in products]
    total = Element.total((t, RationalFunction(p)) for t, p in terms)
    return QuasiPolynomial.of(total) if total else None


def _discs(model: Linear, radius: Bounds) -> list[_Disc]:
    """Two discs whose convex hull holds the band on a cell."""
    ends = (model.centre - model.slope, model.centre + model.slope)
    return [
        _Disc(-centre.real, centre.imag, size + model.error)
        for centre, size in zip(ends, radius[1:], strict=True)
    ]


def _rightmost(discs: list[_Disc]) -> arb:
    """A lower bound on x where the discs' convex hull meets y = 0."""
    return -_leftmost([d._replace(x=-d.x) for d in discs])


def _ball(model: Linear) -> acb:
    spread = arb(0, 1) * model.reach
    return model.centre + acb(spread, spread)


def _leftmost(discs: list[_Disc]) -> arb:
    """An upper bound on x where the discs' convex hull meets y = 0; -∞ if it does not.

    For any t, the hull lies where x + ty is at most its largest value on a disc.
    """
    if all(d.y > d.radius for d in discs) or all(-d.y > d.radius for d in discs):
        return arb.neg_inf()
    tilts = [arb(0), *(-d.y / (d.radius**2 - d.y**2).sqrt() for d in discs)]
    dx, dy, dr = (a - b for a, b in zip(*discs, strict=True))
    spread = dr * (dx**2 + dy**2 - dr**2).sqrt()
    tilts += [(side - dx * dy) / (dy**2 - dr**2) for side in (spread, -spread)]
    return min(
        max((d.x + t * d.y + d.radius * (1 + t * t).sqrt()).upper() for d in discs)
        for t in (tilt.mid() for tilt in tilts if tilt.is_finite())
    )


def _reached(model: Linear, radius: arb) -> arb:
    """A lower bound on μ, from the disc at τ = 0 or from a crossing of the locus itself."""
    centre, slope, error = model
    best, height = arb.neg_inf(), abs(centre.imag) + error
    if radius > height:
        best = (-centre.real - error + (radius**2 - height**2).sqrt()).lower()
    if abs(slope.imag) > height:
        crossing = (arb(0, 1) * error - centre.imag) / slope.imag
        best = max(best, (-centre.real - slope.real * crossing - error).lower())
    return best
