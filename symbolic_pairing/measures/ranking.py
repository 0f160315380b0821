"""The best pairing under a cost that adds over pairs, with its runner-up and its ties.

Integers near the costs put the assignments in order. Those that the rounding cannot tell apart
are then compared as real numbers, so the order is proved, or else reported as undecided. Where they
are too many, the costs are rounded again with more bits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from flint import fmpq, fmpz

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.assignment import ranked_assignments
from symbolic_pairing.algebra.rationals import round_significant
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.notes import Note

Pairing: TypeAlias = tuple[int | None, ...]
"""The input of each output, from 0. None for an output that is left unpaired."""

Costs: TypeAlias = Sequence[Sequence[Real | None]]

MOST_TIES = 120
_MOST_EXAMINED = 1000
_MOST_EXACT_BITS = 20_000
_ROUNDED_BITS = 100
_TIE_BITS = 400
_PREFERENCE_BITS = 60
_FLOAT_TIE = fmpq(1, 10**12)


@dataclass(frozen=True)
class Choice:
    """`ties` score exactly as `pairing` does; `undecided` ones could not be told from it."""

    pairing: Pairing | None = None
    score: Real | None = None
    runner_up: Pairing | None = None
    margin: Real | None = None
    ties: tuple[Pairing, ...] = ()
    undecided: tuple[Pairing, ...] = ()
    notes: tuple[Note, ...] = ()

    @staticmethod
    def withheld(code: str, reason: str) -> Choice:
        """No pairing, with a note that says why."""
        return Choice(notes=(Note(code, reason),))


def pairing_text(pairing: Sequence[int | None]) -> str:
    """`3,1,2`, counted from 1, with a dash for an unpaired output."""
    return ",".join("-" if j is None else str(j + 1) for j in pairing)


def pairing_json(pairing: Sequence[int | None] | None) -> list[int | None] | None:
    return None if pairing is None else [None if j is None else j + 1 for j in pairing]


def pairs(pairing: Sequence[int | None]) -> list[tuple[int, int]]:
    return [(i, j) for i, j in enumerate(pairing) if j is not None]


def pairs_text(loops: Iterable[tuple[int, int]]) -> str:
    """`y1-u2, y2-u1`."""
    return ", ".join(f"y{i + 1}-u{j + 1}" for i, j in loops)


def ranked_pairings(costs: Sequence[Sequence[int | None]]) -> Iterator[tuple[int, Pairing]]:
    """Each pairing with its cost, cheapest first, for a table of any shape."""
    if len(costs) <= len(costs[0]):
        yield from ranked_assignments(costs)
        return
    for cost, outputs in ranked_assignments(list(zip(*costs, strict=True))):
        input_of = {i: j for j, i in enumerate(outputs)}
        yield cost, tuple(map(input_of.get, range(len(costs))))


def cheapest(
    costs: Costs,
    *,
    preferences: Sequence[Sequence[float]] | None = None,
    admits: Callable[[Pairing], bool] | None = None,
    numeric: bool = False,
    relative: bool = False,
) -> Choice:
    """The admitted pairing of least cost. None forbids a pair.

    Among tied pairings, that with the least sum of `preferences` comes first. `numeric` costs are
    taken as good to 12 digits of the largest one or, if `relative`, each to 12 digits of its own.
    """
    given = [cost for row in costs for cost in row if cost is not None]
    for rounding in _roundings(costs, given, numeric):
        rounded, slack, doubt = rounding
        search = _Search(rounded, preferences, admits)
        candidates = search.leading(slack)
        if not search.is_crowded:
            break
    if not candidates:
        return Choice(notes=search.notes)
    totals = {p: Real.total(costs[i][j] or Real(0) for i, j in pairs(p)) for p in candidates}
    largest = _largest(given) if numeric else fmpq(0)

    def order(p: Pairing, q: Pairing) -> int | None:
        difference = totals[p] - totals[q]
        if not numeric:
            return difference.sign()
        unshared = (costs[i][j] or Real(0) for i, j in set(pairs(p)) ^ set(pairs(q)))
        tolerance = _FLOAT_TIE * (_largest(unshared) if relative else largest)
        return 0 if _largest([difference]) <= tolerance else difference.sign()

    def least(among: list[Pairing]) -> Pairing:
        best = among[0]
        for pairing in among[1:]:
            best = pairing if order(pairing, best) == -1 else best
        return best

    lowest = least(candidates)
    best = min((p for p in candidates if order(p, lowest) == 0), key=search.preference)
    others = {p: order(p, best) for p in candidates if p != best}
    ties = tuple(p for p, sign in others.items() if sign == 0)
    undecided = tuple(p for p, sign in others.items() if sign is None)
    runner_up = next(iter(ties + undecided), None) or (least(list(others)) if others else None)
    margin = None
    if runner_up is not None and (ties or not undecided):
        margin = Real(0) if ties else totals[runner_up] - totals[best]
    notes = search.notes
    if search.is_level and (not numeric or len(ties) == len(others)):
        within = f", to within {round_significant(doubt, 1)}" if doubt else ""
        crowd = f"More than {MOST_TIES} pairings score alike{within}"
        notes += (Note("search-limited", f"{crowd}, and only that many were compared."),)
    return Choice(best, totals[best], runner_up, margin, ties, undecided, notes)


class _Search:
    def __init__(
        self,
        rounded: list[list[int | None]],
        preferences: Sequence[Sequence[float]] | None,
        admits: Callable[[Pairing], bool] | None,
    ) -> None:
        self._rounded, self._admits = rounded, admits
        self._shape = outputs, inputs = len(rounded), len(rounded[0])
        self._preferences = preferences or [
            [float(i != j) for j in range(inputs)] for i in range(outputs)
        ]
        self.notes: tuple[Note, ...] = ()
        # Whether more than MOST_TIES pairings may be the second best, and whether the best.
        self.is_crowded = self.is_level = False

    def leading(self, slack: int) -> list[Pairing]:
        """Every pairing that may be the best or the second best, up to `MOST_TIES`."""
        found: list[tuple[int, Pairing]] = []
        for cost, pairing in self._admitted():
            if len(found) >= 2 and cost > found[1][0] + slack:
                break
            if len(found) == MOST_TIES:
                self.is_crowded, self.is_level = True, cost <= found[0][0] + slack
                break
            found.append((cost, pairing))
        return [pairing for _, pairing in found]

    def preference(self, pairing: Pairing) -> float:
        return sum(self._preferences[i][j] for i, j in pairs(pairing))

    def _admitted(self) -> Iterator[tuple[int, Pairing]]:
        top = max(max(row) for row in self._preferences) or 1.0
        shift = _PREFERENCE_BITS + max(self._shape).bit_length()
        rows = [
            [
                None if cost is None else (cost << shift) + int(liking / top * 2**_PREFERENCE_BITS)
                for cost, liking in zip(*both, strict=True)
            ]
            for both in zip(self._rounded, self._preferences, strict=True)
        ]
        ranked = ranked_pairings(rows)
        for cost, pairing in islice(ranked, _MOST_EXAMINED):
            if self._admits is None or self._admits(pairing):
                yield cost >> shift, pairing
        if next(ranked, None) is not None:
            self.notes += (
                Note("search-limited", f"Only the {_MOST_EXAMINED} best pairings were examined."),
            )


def _roundings(
    costs: Costs, given: Sequence[Real], numeric: bool
) -> Iterator[tuple[list[list[int | None]], int, fmpq]]:
    """Ever finer integers for the costs.

    With each come the distance that proves the order of two sums, and that distance unscaled.
    """
    if (scale := _common_denominator(given)) is not None:
        slack = len(costs) * int((_FLOAT_TIE * _largest(given) * scale).ceil()) if numeric else 0
        yield _each(costs, lambda cost: int((cost.constant * scale).p)), slack, fmpq(0)
        return
    sizes = [size for cost in given if (size := abs(_ends(cost)[0]))] or [fmpq(1)]
    spread = (max(sizes) / min(sizes)).ceil().bit_length()
    # Costs of like size can differ as far down as the numbers that they are made of.
    depth = min(max(0 if cost.field is None else cost.height for cost in given), _MOST_EXACT_BITS)
    for bits in balls.doubling(_ROUNDED_BITS, spread + max(depth, _TIE_BITS)):
        unit = max(sizes) / fmpq(2) ** bits
        ends = {cost: _ends(cost, bits if bits > _ROUNDED_BITS else 16) for cost in given}
        floors = {cost: int((low / unit).floor()) for cost, (low, _) in ends.items()}
        width = max(high - low for low, high in ends.values())
        if numeric:
            width = _FLOAT_TIE * max(sizes)
        slack = len(costs) * (int((width / unit).ceil()) + 1)
        yield _each(costs, floors.__getitem__), slack, slack * unit


def _each(costs: Costs, change: Callable[[Real], int]) -> list[list[int | None]]:
    return [[None if cost is None else change(cost) for cost in row] for row in costs]


def _common_denominator(values: Sequence[Real]) -> fmpz | None:
    common = fmpz(1)
    for value in values:
        common = common.lcm(value.constant.q)
        if value.rational is None or common.bit_length() > _MOST_EXACT_BITS:
            return None
    return common


def _ends(value: Real, accuracy: int = 16) -> tuple[fmpq, fmpq]:
    if not value.terms:
        return value.constant, value.constant
    return balls.bounds(value.tight_ball(accuracy))


def _largest(values: Iterable[Real]) -> fmpq:
    return max((abs(_ends(value)[0]) for value in values), default=fmpq(0))
