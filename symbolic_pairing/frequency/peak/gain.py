"""sup σ̄(M(jω)), proved, for a matrix M of elements or a quotient of two, in either time domain.

Stability is not checked: the peak is the H∞ norm only if M is stable.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite

from flint import arb, fmpq, fmpq_poly

from symbolic_pairing.algebra.elimination import eliminate
from symbolic_pairing.algebra.polynomials import RationalFunction, least_common_multiple, valuation
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.peak.cells import CellSearch
from symbolic_pairing.frequency.peak.levels import LevelSearch, require_bounded
from symbolic_pairing.frequency.peak.search import Search
from symbolic_pairing.frequency.response import diagonal, is_large, plus_identity
from symbolic_pairing.plant.element import Element, Elements
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import to_half_plane
from symbolic_pairing.plant.steady import element_gain

_LOCATING_BITS = 32


@dataclass(frozen=True)
class PeakGain:
    """The least upper bound of the largest singular value. Work is done as it is asked for."""

    _search: Search

    @cached_property
    def value(self) -> Real:
        """Its enclosure stops narrowing where `bounds` does."""
        return self._search.value()

    def bounds(self, accuracy: int = 16) -> tuple[arb, arb]:
        """Exact numbers below and above it, that agree to `accuracy` bits if the work allows.

        It may not, where dead times act on direct terms. The upper one may then be infinite.
        """
        self._search.narrow(accuracy)
        return self._search.reached, self._search.ceiling

    def is_narrow(self, accuracy: int) -> bool:
        """Whether the bounds found so far agree to that many bits."""
        return self._search.is_narrow(accuracy)

    @property
    def is_by_cells(self) -> bool:
        return isinstance(self._search, CellSearch)

    def start_at(self, position: fmpq) -> None:
        """Where to look first, before any bound is asked for."""
        self._search.place = position

    def place(self) -> arb:
        """A frequency at which the gain is at least the lower bound found so far."""
        place = self._search.place
        return self._search.span.frequency(None if place is None else Real(place))

    def frequency(self, accuracy: int = _LOCATING_BITS) -> str:
        """Four digits of a frequency at which the gain has the lower of these `bounds`."""
        self._search.narrow(accuracy)
        place = self._search.place
        return self._search.span.frequency_text(None if place is None else Real(place))


def peak_gain(
    span: Span, above: Elements, below: Elements | None = None, poles: fmpq_poly | None = None
) -> PeakGain:
    """Of `above`, or of `below`⁻¹ × `above`, whose elements are in the plant's own variable.

    `poles`, a common denominator of all its minors, saves work. Raises `UndefinedError` where the
    gain is found to be unbounded.
    """
    joined = [[*(below[i] if below else ()), *row] for i, row in enumerate(above)]
    if below is None and _delays_separate(above):
        joined = [[Element.of(g.rational) for g in row] for row in above]
    if any(g.has_delay for row in joined for g in row):
        for g in (g for row in above for g in row) if below is None else ():
            common = least_common_multiple(r.den for _, r in g.terms)
            if element_gain(g, 0) is not None:
                common = common.right_shift(valuation(common))
            require_bounded(span, common, all(r.is_proper for _, r in g.terms))
        return PeakGain(CellSearch(span, above, below))
    G = [[span.element(g).rational for g in row] for row in joined]
    if below is not None:
        left, right = [row[: len(G)] for row in G], [row[len(G) :] for row in G]
        if (solved := eliminate(left, right, RationalFunction(1))[1]) is None:
            raise UndefinedError("the matrix to invert is singular at every frequency")
        G = solved
    if poles is not None and span.dt is not None:
        poles = to_half_plane(poles)
    return PeakGain(LevelSearch(span, G, poles))


def plant_peak(
    plant: Plant, rows: Sequence[int], columns: Sequence[int], in_doubles: bool = False
) -> PeakGain:
    """Of a subsystem. Doubles guide the search on a large model, or if `in_doubles` replace it."""
    guess, span = None, Span(plant)
    if is_large(plant):
        from symbolic_pairing.frequency.peak.doubles import estimate

        guess = estimate(plant, rows, columns)
    place = fmpq(*guess[1].as_integer_ratio()) if guess and isfinite(guess[1]) else None
    if guess and in_doubles:
        return PeakGain(_Estimate(span, guess[0], place))
    G = [[plant.elements[i][j] for j in columns] for i in rows]
    peak = peak_gain(
        span, G, poles=plant.state_space.characteristic if plant.form == "ss" else None
    )
    peak.start_at(place or fmpq(0))
    return peak


class _Estimate(Search):
    """A value in double precision, for a result that is labelled so."""

    def __init__(self, span: Span, peak: float, place: fmpq | None) -> None:
        self.span, self.reached, self.ceiling, self.place = span, arb(peak), arb(peak), place

    def narrow(self, accuracy: int) -> None:
        pass


def sensitivity_peak(span: Span, loop: Elements, complementary: bool = False) -> PeakGain:
    """Of S = (I + L)⁻¹, or of T = I - S, for the loop transfer matrix L = GK."""
    above = loop if complementary else diagonal([Element.of(1)] * len(loop))
    return peak_gain(span, above, plus_identity(loop))


def _delays_separate(G: Elements) -> bool:
    """Whether each dead time is one of its output plus one of its input, which alter no gain."""
    if any(len(g.terms) > 1 for row in G for g in row):
        return False
    waiting = {(i, j): g.delay for i, row in enumerate(G) for j, g in enumerate(row) if g}
    of_row: dict[int, fmpq] = {}
    of_column: dict[int, fmpq] = {}
    while waiting:
        linked = (at for at in waiting if at[0] in of_row or at[1] in of_column)
        i, j = next(linked, next(iter(waiting)))
        delay = waiting.pop((i, j))
        of_row.setdefault(i, delay - of_column.get(j, 0))
        if of_column.setdefault(j, delay - of_row[i]) != delay - of_row[i]:
            return False
    return True
