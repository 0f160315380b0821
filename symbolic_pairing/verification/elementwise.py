"""Arrays in floats that are made from one number for each element, such as the RGA and the HIIA.

The search changes one coefficient at a time, so each element's number is kept, and only the changed
element is computed again. Nothing here is proved: it screens hypotheses for the proved path.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeAlias, get_args

from flint import fmpq

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.errors import PairingError
from symbolic_pairing.gramians.element_norms import ElementNorms
from symbolic_pairing.gramians.realization import Solutions
from symbolic_pairing.measures.measure import ElementNorm, Measure, Weighting
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.rules import LARGEST_SUM
from symbolic_pairing.plant.bandwidth import bandwidth
from symbolic_pairing.plant.element import Element, Index, element_from
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.plant.transforms import pade
from symbolic_pairing.verification.coefficients import Edits, edited_entry
from symbolic_pairing.verification.matching import Floats

Key: TypeAlias = tuple[str, int | None, Index, Edits]
"""Which number, under which model of dead time, of which element, with which changes."""


def element_norms(measure: Measure, problem: Problem) -> RealMatrix:
    """The measure's norm of each element, not divided by their sum; by default Hankel's."""
    solver = problem.solver
    if measure.norm == "h2 norm":
        return solver.array(lambda at: solver.h2_norm(at) + solver.direct(at))
    if measure.norm == "sum":
        return solver.array(lambda at: 2 * solver.hankel_sum(at))
    is_trace = measure.norm == "sum of squares"
    return solver.array(solver.hankel_trace if is_trace else solver.hankel_norm)


class Elementwise:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._elements: dict[Hashable, Element] = {}
        self._numbers: dict[Key, float | None] = {}
        self._is_plain = (
            plant.form == "tf"
            and not (plant.parameters or plant.definition.values)
            and all(len(e.terms) <= 1 for row in plant.elements for e in row)
        )

    def keys(self, measure: Measure, options: Options, edits: Edits) -> list[Key] | None:
        """The numbers that the array is made from. None if it is not made in this way."""
        plant = self._plant
        if not self._is_plain or options.unused(["share"]):
            return None
        kind: Weighting | ElementNorm
        if weighting := measure.gain_weighting:
            if plant.shape[0] != plant.shape[1] or plant.remember("integrates", self._integrates):
                return None
            kind, delays = weighting, options.delays if weighting == "normalized gain" else 0
        elif measure.norm is not None and measure.rule is LARGEST_SUM:
            kind, delays = measure.norm, 0 if measure.norm == "h2 norm" else options.delays
            if delays != options.delays and options.delays and self._has_direct_terms():
                return None
        else:
            return None
        own: dict[Index | None, Edits] = {}
        for edit in edits:
            own[edit[0].at] = (*own.get(edit[0].at, ()), edit)
        return [(kind, delays, at, own.get(at, ())) for at in plant.indices]

    def array(self, measure: Measure, keys: list[Key], is_normalized: bool) -> Floats | None:
        import numpy as np

        for key in keys:
            if key not in self._numbers:
                try:
                    self._numbers[key] = self._number(*key)
                except (PairingError, OverflowError, np.linalg.LinAlgError):
                    self._numbers[key] = None
        M = np.array([self._numbers[key] for key in keys], float).reshape(self._plant.shape)
        with np.errstate(all="ignore"):
            if measure.gain_weighting and np.isfinite(M).all():
                try:
                    M = M * np.linalg.inv(M).T
                except np.linalg.LinAlgError:
                    return None
            elif measure.sums_to_one and is_normalized:
                M = M / M.sum()
        return list(M.tolist()) if np.isfinite(M).all() else None

    def _integrates(self) -> bool:
        point = int(self._plant.is_discrete)
        return any(e.poles_at(point) for row in self._plant.elements for e in row)

    def _has_direct_terms(self) -> bool:
        rationals = (e.rational for row in self._plant.elements for e in row)
        return any(r.num.degree() >= r.den.degree() for r in rationals)

    def _element(self, at: Index, edits: Edits) -> Element:
        if not edits:
            return self._plant.elements[at[0]][at[1]]
        if edits not in self._elements:
            entry = edited_entry(self._plant.definition.tables["G"].rows[at[0]][at[1]], edits)
            self._elements[edits] = element_from(entry, self._plant.variable)
        return self._elements[edits]

    def _number(self, kind: str, delays: int | None, at: Index, edits: Edits) -> float | None:
        element, discrete = self._element(at, edits), self._plant.is_discrete
        if delays is not None and element.has_delay:
            rational = element.rational
            element = Element.of(rational * pade(element.delay, delays) if delays else rational)
        if element.is_zero:
            return 0.0
        if kind not in get_args(ElementNorm):
            return self._weighted_gain(kind, element)
        rational = element.rational
        if not (rational.is_proper and is_stable_polynomial(rational.den, discrete)):
            return None
        return _norm(kind, element, discrete)

    def _weighted_gain(self, kind: str, element: Element) -> float | None:
        plant, rational = self._plant, element.rational
        if (gain := rational.at(int(plant.is_discrete))) is None:
            return None
        if kind == "gain" or gain == 0:
            return to_float(gain)
        if kind == "normalized gain":
            time = -element.series(int(plant.is_discrete), 0, 2)[1] / gain
            return to_float(gain / time) if time > 0 else None
        # The bandwidth does not depend on the gain, and the search often changes only that.
        shape = rational / gain
        speed = plant.remember(
            ("float bandwidth", shape),
            lambda: float(bandwidth(shape, plant.sample_time if plant.is_discrete else None)),
        )
        return speed * to_float(gain * abs(gain) if kind == "effective energy" else gain)


def _norm(kind: str, element: Element, discrete: bool) -> float | None:
    import numpy as np

    rational, delay = element.rational, element.delay
    norms = ElementNorms(
        rational if delay else rational.strictly_proper, delay, Solutions(discrete)
    )
    if kind == "h2 norm":
        return float(to_float(norms.energy) ** 0.5 + abs(to_float(rational.direct)))
    if kind == "sum of squares":
        return to_float(norms.hankel_trace)
    if delay != fmpq(0):
        return float(norms.hankel_norm) if kind == "hankel norm" else None
    if rational.order == 0:
        return 0.0
    W = np.array([list(map(to_float, row)) for row in norms.cross_gramian.tolist()])
    values = abs(np.linalg.eigvals(W))
    return float(values.max() if kind == "hankel norm" else 2 * values.sum())
