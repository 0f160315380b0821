"""A witness: a plant within half a unit of each rounded coefficient, which gives the print.

The table is linearized in the coefficients, and linear programs minimize its largest error, since
least squares misses witnesses. Floats only find the witness; the search then proves it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import sqrt
from typing import TYPE_CHECKING

from flint import fmpq

from symbolic_pairing.algebra.rationals import parse_decimal
from symbolic_pairing.formats.keys import plant_to_keys
from symbolic_pairing.verification.coefficients import Coefficient, Edits, edited, entry_text
from symbolic_pairing.verification.decimals import fixed_text
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis
from symbolic_pairing.verification.matching import possibilities

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats

_INSIDE = 0.9998
_STEP = 1e-3
_ROUNDS = 12
_SHRINKING = 0.6
_ODDS_BESIDE_A_CAUSE = 1000
_FINEST_PLACES = 9
_PROBES = 2
_MOST_BESIDE_A_CAUSE = 0.1


def input_rounding(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    if not evaluator.rounded:
        return
    box = _Box(given, evaluator, [[c] for c in evaluator.rounded])
    if given.measure.family == "roots" and box.changes_count():
        # A lag that two elements share is one pole. Moved apart, it adds a pole and a zero.
        alike: dict[tuple[fmpq, fmpq], list[Coefficient]] = {}
        for c in evaluator.rounded:
            alike.setdefault((c.value, c.unit), []).append(c)
        box = _Box(given, evaluator, list(alike.values()))
    if not box.may_reach() or (moves := box.witness()) is None:
        return
    if given.evidence and box.may_fit_by_chance():
        return
    for places in range(1, _FINEST_PLACES + 1):
        edits = box.edits(moves, places)
        if edits and box.largest_offset(edits) <= 1:
            yield _with_evidence(replace(given, edits=edits), evaluator)


def _with_evidence(witness: Hypothesis, evaluator: Evaluator) -> Hypothesis:
    plant = evaluator.plant_of(witness)
    lines = {c.place: f"{c.place}: {entry_text(plant, c)}" for c, _ in witness.edits}
    keys = {k: v for k, v in plant_to_keys(plant).items() if k not in ("name", "source")}
    changes = [{"place": c.place, "printed": c.text, "witness": x} for c, x in witness.edits]
    text = "A plant whose coefficients round to the stated ones gives the print. It has:"
    return witness.because(text, lines.values(), witness=keys, changes=changes)


class _Box:
    """The plants that round to the stated one. A move of ±1 is half a unit of a coefficient.

    The coefficients of each group in `rounded` move together.
    """

    def __init__(
        self, given: Hypothesis, evaluator: Evaluator, rounded: list[list[Coefficient]]
    ) -> None:
        self._given, self._evaluator, self._rounded = given, evaluator, rounded
        self._slopes: Floats | None = None

    def edits(self, moves: Sequence[float], places: int = _FINEST_PLACES) -> Edits:
        """Each coefficient with `places` more decimals, and strictly inside its range."""
        edits, most = [], 10**places // 2 - 1
        for group, move in zip(self._rounded, moves, strict=True):
            steps = max(-most, min(most, round(move * 10**places / 2)))
            for coefficient in group if steps else ():
                total = coefficient.places + places
                value = parse_decimal(coefficient.digits) + fmpq(steps, 10**total)
                edits.append((coefficient, fixed_text(value, total) + coefficient.power))
        return tuple(edits)

    def changes_count(self) -> bool:
        """Whether moving the coefficients apart loses the shape of the print."""
        draws = random.Random(0)
        apart = self.edits([draws.uniform(-1, 1) for _ in self._rounded])
        return self._offsets(()) is not None and self._offsets(apart) is None

    def largest_offset(self, edits: Edits) -> float:
        offsets = self._offsets(edits)
        return float("inf") if offsets is None else max(map(abs, offsets), default=0)

    def may_reach(self) -> bool:
        """A quick test, by the effect of moving every coefficient at once."""
        if (start := self._offsets(())) is None:
            return False
        windows = [window for own in self._given.target.windows.values() for window in own]
        gap = max((abs(x) * half for x, (_, half) in zip(start, windows, strict=True)), default=0)
        size = max((abs(middle) + half for middle, half in windows), default=0)
        if self._given.evidence and gap > _MOST_BESIDE_A_CAUSE * size:
            return False
        draws, reach = random.Random(0), [0.0] * len(start)
        for _ in range(_PROBES):
            moves = [draws.choice((-1, 1)) * draws.uniform(0.5, 1) for _ in self._rounded]
            if (moved := self._offsets(self.edits(moves))) is None:
                return True
            reach = [max(r, abs(a - b)) for r, a, b in zip(reach, moved, start, strict=True)]
        # Random moves add up to about 1/√n of the most that n coefficients can do together.
        count = len(self._rounded)
        allowance = 12 * sqrt(count) if self._given.evidence else 30 * count
        return max(map(abs, start), default=0) <= 1 + allowance * max(reach, default=0)

    def may_fit_by_chance(self) -> bool:
        """Whether rounding moves the table so far that another cause is no longer pinned down.

        The digits that rounding can change are no evidence.
        """
        if self._slopes is None:
            return True
        target, reaches = self._given.target, iter(abs(self._slopes).sum(axis=1).tolist())
        blur = {
            at: 1 + max((next(reaches) for _ in windows), default=0)
            for at, windows in target.windows.items()
        }
        count = len(self._given.evidence)
        return possibilities(target.table, blur) < _ODDS_BESIDE_A_CAUSE * 10.0 ** (count - 1)

    def witness(self) -> Sequence[float] | None:
        """From the stated plant; and from elsewhere, if the steps show promise and then stall."""
        import numpy as np

        found, has_promise = self._descent(np.zeros(len(self._rounded)))
        for start in self._other_starts() if has_promise and found is None else ():
            if (found := self._descent(start)[0]) is not None:
                break
        return found

    def _other_starts(self) -> Iterator[Floats]:
        import numpy as np

        given, plant = self._given, self._evaluator.plant
        windows = [own[0] for own in given.target.windows.values() if own]
        is_listed = plant.form == "ss" and plant.tables["A"].shape[0] == len(windows)
        if given.measure.name == "hsv" and is_listed and not given.evidence:
            from symbolic_pairing.verification.mistakes.balanced_start import balanced_moves

            yield balanced_moves(
                lambda x: edited(plant, self.edits(x)), len(self._rounded), windows
            )
        draws = random.Random(0)
        if not given.evidence:
            yield np.array([draws.uniform(-0.8, 0.8) for _ in self._rounded])

    def _descent(self, moves: Floats) -> tuple[list[float] | None, bool]:
        """Newton's method. A step that overshoots is kept, as the next one often mends it."""
        import numpy as np

        radius, last, has_promise = 2.0, float("inf"), False
        for count in range(_ROUNDS):
            if (offsets := self._offsets(self.edits(moves.tolist()))) is None:
                break
            largest = max(map(abs, offsets))
            is_settled = abs(largest - last) < largest / 200
            if largest < 0.97 or (largest < 1 and is_settled):
                return list(moves.tolist()), True
            # The slopes are kept for as long as they bring quick progress.
            if count == 0 or largest > last / 10:
                self._slopes = self._slopes_at(moves, offsets)
            if self._slopes is None or is_settled:
                break
            radius, last = radius * (_SHRINKING if largest > last else 1), largest
            step, least = _least_step(self._slopes, np.array(offsets), moves, radius)
            if count == 0 and least > 1 + largest / 2:
                break
            has_promise |= least < 1 and count > 1
            moves = moves + step
        return None, has_promise

    def _slopes_at(self, moves: Floats, offsets: list[float]) -> Floats | None:
        import numpy as np

        columns = []
        for k, move in enumerate(moves):
            step, moved = (-_STEP if move > 0 else _STEP), moves.tolist()
            moved[k] += step
            if (there := self._offsets(self.edits(moved))) is None:
                return None
            columns.append((np.array(there) - offsets) / step)
        return np.array(columns).T

    def _offsets(self, edits: Edits) -> list[float] | None:
        return self._evaluator.offsets(replace(self._given, edits=edits))


def _least_step(
    slopes: Floats, start: Floats, moves: Floats, radius: float
) -> tuple[Floats, float]:
    """A short step x that nearly makes the largest |start + slopes x| least, and that value."""
    import numpy as np

    rows, count = slopes.shape
    up, down = (np.clip(_INSIDE - side * moves, 0, radius) for side in (1, -1))
    beyond = float(max(abs(start) - abs(slopes) @ np.maximum(up, down)))
    if radius >= 2 and beyond > 1 + max(abs(start)) / 2:
        return np.zeros(count), beyond
    from scipy.optimize import linprog

    # x is the difference of two vectors that are not negative, and the last unknown is the error.
    both = np.hstack([slopes, -slopes])
    A = np.hstack([np.vstack([both, -both]), -np.ones((2 * rows, 1))])
    b, box = np.concatenate([-start, start]), [(0, end) for end in (*up, *down)]
    best = linprog([0] * (2 * count) + [1], A, b, bounds=[*box, (0, None)])
    if best.x is None:
        return np.zeros(count), float("inf")
    allowed = max(best.fun * 1.0001, (1 + best.fun) / 2)
    small = linprog([1] * (2 * count) + [0], A, b, bounds=[*box, (0, allowed)])
    x = best.x if small.x is None else small.x
    step = x[:count] - x[count:-1]
    return step, float(max(abs(start + slopes @ step)))
