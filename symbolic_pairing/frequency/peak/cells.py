"""The peak gain of a matrix with dead times, by cutting the axis into cells.

On a cell the matrix is within a known error of C + τL, for τ in [-1, 1]. A norm is convex, so that
of C + τL is largest at an end. The error shrinks with the square of the cell's length.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from functools import reduce
from itertools import count
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat, fmpq

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    least_common_multiple,
)
from symbolic_pairing.algebra.singular_values import spectral_norm
from symbolic_pairing.frequency.band.axis import Cell, Span
from symbolic_pairing.frequency.band.taylor import Linear, Response, at_reciprocal, reciprocals_from
from symbolic_pairing.frequency.peak.levels import LevelSearch
from symbolic_pairing.frequency.peak.search import Search
from symbolic_pairing.frequency.unstable import even_factor, origin_fraction
from symbolic_pairing.plant.element import Element, Elements
from symbolic_pairing.progress import advancing

_MOST_CUTS = 3000
_MOST_STEPS = 40
_CUTS_PER_BIT = 8


class _EvenCell(Cell):
    """A bounded cell on which τ is linear in t itself, so that t = 0 is no special point."""

    is_inner = True
    half_length = arb(0)


class _DiscModel(NamedTuple):
    """Each entry is within that of `error` of centre + τ × slope."""

    centre: acb_mat
    slope: acb_mat
    error: arb_mat

    @staticmethod
    def of(rows: Sequence[Sequence[Linear]]) -> _DiscModel:
        return _DiscModel(
            acb_mat([[x.centre for x in row] for row in rows]),
            acb_mat([[x.slope for x in row] for row in rows]),
            arb_mat([[x.error for x in row] for row in rows]),
        )

    def solving(self, right: _DiscModel) -> _DiscModel | None:
        """Of self⁻¹ × right; None where this matrix may be singular."""
        unit = matrices.identity(self.centre.nrows())
        inverse = self.centre.solve(acb_mat(unit), nonstop=True)
        centre = inverse * right.centre
        slope = inverse * (right.slope - self.slope * centre)
        size, turn = _moduli(inverse), inverse * self.slope
        spread = size * self.error
        residual = _moduli(turn * slope) + size * right.error
        residual += spread * (_moduli(centre) + _moduli(slope))
        # The error E has |E| ≤ residual + R|E|. If I - R has a positive solution, then ρ(R) < 1.
        rest = arb_mat(unit) - _moduli(turn) - spread
        weights = rest.solve(arb_mat([[1]] * unit.nrows()), nonstop=True)
        if not all(x > 0 for x in weights.entries()):
            return None
        return _DiscModel(centre, slope, rest.solve(residual, nonstop=True))


def _moduli(M: acb_mat) -> arb_mat:
    return arb_mat(M.nrows(), M.ncols(), [x.abs_upper() for x in M.entries()])


class CellSearch(Search):
    """Of `above`, or of `below`⁻¹ × `above`. The cell with the highest bound is cut first."""

    def __init__(self, span: Span, above: Elements, below: Elements | None = None) -> None:
        super().__init__(span)
        self._split = 0 if below is None else len(below)
        self._rows = [[*(below[i] if below else ()), *row] for i, row in enumerate(above)]
        forms = [self._rows] if below is None else [self._rows, _without_axis_poles(self._rows)]
        self._forms = [[list(map(Response, row)) for row in form] for form in forms]
        self._slowest = max(delay for row in self._rows for g in row for delay, _ in g.terms)
        self._limit = _periodic_limit(span, above) if below is None else None
        self._heap: list[tuple[arb, int, Cell]] = []
        self._order, self._accuracy, self._is_spent = count(), 0, False

    def narrow(self, accuracy: int) -> None:
        if self._is_spent or self.is_narrow(accuracy):
            return
        bits, most = max(balls.LEAST_BITS, 2 * accuracy + 64), _MOST_CUTS + _CUTS_PER_BIT * accuracy
        self._accuracy, self._inside = accuracy + 4, self.span.inside(bits)
        with balls.precision(bits), advancing(most, "frequencies") as advance:
            if self._limit is not None:
                self._limit.narrow(self._accuracy)
                self.record(self._limit.reached, None)
            for end in self._inside:
                if end is not None:
                    self._top(Cell(end, end))
            if not self._heap:
                self._keep(self.span.cell(balls.LEAST_BITS))
            for cuts in range(most):
                advance(cuts)
                self.ceiling, cell = -self._heap[0][0], self._heap[0][2]
                if self.is_narrow(accuracy):
                    return
                if cell.depth > bits or not 2**bits > cell.middle > fmpq(1, 2**bits):
                    break
                heapq.heappop(self._heap)
                for half in cell.halves:
                    self._keep(half)
        self._is_spent = True

    def _keep(self, cell: Cell) -> None:
        top = self._top(cell)
        if self._limit is not None and cell.low and top > self.reached:
            rests = [[x.error for x in row] for row in self._tail(cell.low, is_rest=True)]
            near_limit = (self._limit.ceiling + spectral_norm(acb_mat(rests), 8)).upper()
            top = near_limit if near_limit < top else top
        heapq.heappush(self._heap, (-top, -next(self._order), cell))

    def _top(self, cell: Cell) -> arb:
        """An upper bound on the cell. The gain in its middle is recorded."""
        if (model := self._model(cell)) is None:
            return arb.pos_inf()
        error = spectral_norm(acb_mat(model.error), 8).upper()
        ends = [model.centre + model.slope, model.centre - model.slope]
        top = (max(spectral_norm(M, self._accuracy).upper() for M in ends) + error).upper()
        if not top.is_finite():
            return arb.pos_inf()
        low, high = self._inside
        middle = None if cell.high is None else (cell.low + cell.high) / 2
        is_inside = high is None or (middle is not None and middle <= high)
        if top > self.reached and is_inside and (middle is None or middle >= low):
            self.record(spectral_norm(model.centre, self._accuracy) - error, middle)
        return top

    def _model(self, cell: Cell) -> _DiscModel | None:
        if cell.high is None:
            return self._quotient(self._tail(cell.low)) if cell.low else None
        even = _EvenCell(cell.low, cell.high)
        for form in self._forms[:: -1 if cell.high * self._slowest <= 1 else 1]:
            if model := self._quotient([[g.model(even) for g in row] for row in form]):
                return model
        return None

    def _quotient(self, rows: Sequence[Sequence[Linear]]) -> _DiscModel | None:
        if not all(x.error.is_finite() and x.centre.is_finite() for row in rows for x in row):
            return None
        above = _DiscModel.of([row[self._split :] for row in rows])
        if not self._split:
            return above
        return _DiscModel.of([row[: self._split] for row in rows]).solving(above)

    def _tail(self, low: fmpq, is_rest: bool = False) -> list[list[Linear]]:
        """From `low` on, where a delayed term may have any phase; less the limit if `is_rest`."""
        inverse = reciprocals_from(low)

        def model(element: Element, excess: int) -> Linear:
            centre, error = acb(0), arb(0)
            for delay, whole in element.terms:
                r, turns = whole.strictly_proper if is_rest else whole, bool(delay) or is_rest
                value = at_reciprocal(r, inverse, excess)
                centre += 0 if turns else value.mid()
                error += (value if turns else value - value.mid()).abs_upper()
            return Linear(centre, acb(0), error.upper())

        # A row of both matrices may be divided by a power of s.
        growth = ([r.num.degree() - r.order for g in row for _, r in g.terms] for row in self._rows)
        excesses = (max(powers, default=0) if self._split else 0 for powers in growth)
        return [[model(g, k) for g in row] for row, k in zip(self._rows, excesses, strict=True)]


def _periodic_limit(span: Span, G: Elements) -> LevelSearch | None:
    """The search for the peak of the direct terms, if some are delayed.

    They form a polynomial in e^(-hs), for a step h that divides every dead time. So their peak
    comes back in each period, and is a lower bound for G.
    """
    delays = {delay for row in G for g in row for delay, r in g.terms if delay and r.direct}
    if not delays or span.band is not None:
        return None
    step = reduce(fmpq.gcd, delays)
    if max(delays) > step * _MOST_STEPS:
        return None
    turn = RationalFunction(1 - X, 1 + X)

    def limit(g: Element) -> RationalFunction:
        powers = (turn ** int((delay / step).p) * r.direct for delay, r in g.terms if r.direct)
        return sum(powers, RationalFunction(0))

    return LevelSearch(span, [list(map(limit, row)) for row in G])


def _without_axis_poles(rows: Elements) -> Elements:
    """[below, above] times a matrix from the left that leaves it finite on the axis."""
    cleared = []
    for row in origin_fraction(rows)[1]:
        common = least_common_multiple(r.den for g in row for _, r in g.terms)
        scale = Element.of(RationalFunction(even_factor(common)))
        cleared.append([g * scale for g in row])
    return cleared
