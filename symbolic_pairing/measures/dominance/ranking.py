"""Pairings in order of their interaction index, at a frequency or averaged over a band."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import Protocol, TypeAlias

from flint import arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.perron import perron_ball
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.frequency.band.average import BITS, Average, GeometricMeans
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.band.bounds import enclosure_text, maximum
from symbolic_pairing.frequency.band.curve import Moduli
from symbolic_pairing.frequency.band.moduli import Modulus
from symbolic_pairing.measures.dominance.curves import index_curve
from symbolic_pairing.measures.dominance.interaction import Leading, index_of
from symbolic_pairing.measures.dominance.search import Balls, Search
from symbolic_pairing.measures.ranking import MOST_TIES, Choice, pairing_text
from symbolic_pairing.notes import Note

Permutation: TypeAlias = tuple[int, ...]

AVERAGE_DIGITS = 3

_WORK = 600_000
_BRIEF_WORK = 60_000
_LARGEST_SEARCHED_IN_FULL = 8
_PARTS = 6


class _Estimate(Protocol):
    low: arb
    high: arb

    def refine(self) -> bool: ...


class _Known:
    def __init__(self, ball: arb) -> None:
        self.low, self.high = ball.lower(), ball.upper()

    def refine(self) -> bool:
        return False


@dataclass(frozen=True)
class Ranking:
    """The choice, and over a band the proved averages of the leading pairings, as text."""

    choice: Choice
    averages: tuple[tuple[Permutation, str | None], ...] = ()


def rank_at(leading: Leading, patient: bool = False) -> Ranking:
    """At one frequency. Beyond 8×8 the search gives up soon, unless it is `patient`."""
    size = len(leading)
    is_finite = all(order >= 0 for row in leading for order, _ in row)
    is_regular = is_finite and all(order == 0 or x.is_zero for row in leading for order, x in row)
    with balls.precision(BITS):
        sizes = [[x.ball(BITS) for _, x in row] for row in leading]
        allowed = [[not x.is_zero for _, x in row] for row in leading]
        low = [[x.lower().max(arb(0)) if is_regular else arb(0) for x in row] for row in sizes]
        high = [[x.upper() if is_regular else arb.pos_inf() for x in row] for row in sizes]

        def estimate(pairing: Permutation, limit: arb) -> _Estimate | None:
            if not is_regular:
                index = index_of(leading, pairing)
                return None if index is None else _Known(index.ball(BITS))
            if _index_ball(sizes, sizes, pairing, 5) > limit:
                return None
            ball = _index_ball(sizes, sizes, pairing, 60)
            return _Known(ball) if ball.is_finite() else None

        work = _WORK if patient or size <= _LARGEST_SEARCHED_IN_FULL else _BRIEF_WORK
        found, places = _contenders(Search(low, high, allowed), estimate, work)
    if not places:
        return Ranking(_no_choice(found))
    values = {p: index for p in found if (index := index_of(leading, p)) is not None}
    choice = _choice(list(values), places, lambda p, q: values[p].compare(values[q]))
    score, margin = values[_whole(choice.pairing or ())], None
    if choice.ties:
        margin = Real(0)
    elif choice.runner_up is not None and not choice.undecided:
        margin = values[_whole(choice.runner_up)] - score
    return Ranking(replace(choice, score=score, margin=margin))


def rank_over(moduli: Moduli, span: Span) -> Ranking:
    """By the average over the band. A pairing whose index is unbounded there is left out."""
    moduli = _without_common_factors(moduli)
    curves = {}
    with balls.precision(BITS):
        means = GeometricMeans(moduli, span, _PARTS)

        def estimate(pairing: Permutation, limit: arb) -> _Estimate | None:
            for parts in ([means.whole], means.parts):
                bounds = (w * _index_ball(low, high, pairing, 7) for w, low, high in parts)
                if sum(bounds, arb(0)) > limit:
                    return None
            curve = curves[pairing] = index_curve([[r[j] for j in pairing] for r in moduli], span)
            return None if curve.unbounded_at else Average(curve)

        allowed = [[m is not None for m in row] for row in moduli]
        found, places = _contenders(Search(*means.whole[1:], allowed), estimate, 4 * _WORK)
        if not places:
            return Ranking(_no_choice(found))

        def order(p: Permutation, q: Permutation) -> int | None:
            if all(block.is_constant for r in (p, q) for block in curves[r].blocks):
                return maximum(curves[p]).value.compare(maximum(curves[q]).value)
            return _separated(found[p], found[q])

        choice = _choice(list(found), places, order)
        leaders = [_whole(p) for p in (choice.pairing, choice.runner_up) if p is not None]
        averages = tuple((p, _average_text(found[p])) for p in leaders)
    return Ranking(choice, averages)


def average_of(moduli: Moduli, span: Span, pairing: Permutation) -> str | None:
    """The proved digits of one pairing's average; `unbounded` if its index is."""
    Z = [[row[j] for j in pairing] for row in moduli]
    if any(row[k] is None for k, row in enumerate(Z)):
        return "unbounded"
    with balls.precision(BITS):
        curve = index_curve(Z, span)
        return "unbounded" if curve.unbounded_at else _average_text(Average(curve))


def _whole(pairing: Sequence[int | None]) -> Permutation:
    return tuple(j for j in pairing if j is not None)


def _index_ball(low: Balls, high: Balls, pairing: Permutation, accuracy: int) -> arb:
    """The index of entries `low` over paired entries `high`."""
    zero = arb(0)
    scales = [1 / high[k][j] for k, j in enumerate(pairing)]
    matrix = [
        [zero if i == k else row[j] * scales[k] for k, j in enumerate(pairing)]
        for i, row in enumerate(low)
    ]
    return perron_ball(matrix, accuracy)


def _contenders(
    search: Search, estimate: Callable[[Permutation, arb], _Estimate | None], work: int
) -> tuple[dict[Permutation, _Estimate], int]:
    """The pairings that may take the leading places, and how many places that is proved for."""
    found: dict[Permutation, _Estimate] = {}
    dropped: set[Permutation] = set()
    for places in (2, 1):
        search.work = work
        limit = _limit(found, places)
        if search.reference is not None:
            search.limit(limit)
        # Below 1 a pairing is generalized dominant, and every other one is then above 1.
        if places == 1 and limit < 1:
            return {p: e for p, e in found.items() if not e.low > limit}, 1
        for pairing in search:
            if pairing in found or pairing in dropped:
                continue
            search.work -= 3 * search.size**2
            if (new := estimate(pairing, limit)) is not None:
                while not new.low > limit and not new.high < new.low * 1.03 and new.refine():
                    search.work -= 8 * search.size**2
            if new is None or new.low > limit:
                dropped.add(pairing)
            else:
                found[pairing] = new
                search.limit(limit := _limit(found, places))
            if search.work < 0 and search.size > 4:
                search.is_complete = False
                break
        if search.is_complete:
            kept = {p: e for p, e in found.items() if not e.low > limit}
            return kept, places if kept else 0
    return found, 0


def _limit(found: dict[Permutation, _Estimate], places: int) -> arb:
    highs = sorted(estimate.high for estimate in found.values())
    return highs[places - 1] if len(highs) >= places else arb.pos_inf()


def _no_choice(found: dict[Permutation, _Estimate]) -> Choice:
    if not found:
        return Choice.withheld("no-pairing", "No pairing has a bounded index.")
    best = pairing_text(min(found, key=lambda p: found[p].high))
    return Choice.withheld(
        "search-limited",
        f"Too many pairings come close to prove one the best. The least found is {best}.",
    )


def _choice(
    pairings: list[Permutation],
    places: int,
    order: Callable[[Permutation, Permutation], int | None],
) -> Choice:
    notes = []

    def known_order(p: Permutation, q: Permutation) -> int:
        return order(p, q) or 0

    key = cmp_to_key(known_order)
    best = min(sorted(pairings), key=key)
    others = {p: order(p, best) for p in sorted(pairings) if p != best}
    ties = tuple(p for p, sign in others.items() if sign == 0)
    undecided = tuple(p for p, sign in others.items() if sign is None)
    if max(len(ties), len(undecided)) > MOST_TIES:
        notes.append(
            Note(
                "search-limited",
                f"More than {MOST_TIES} pairings score alike, and only that many are listed.",
            )
        )
    second = next(iter(ties + undecided), None)
    if second is None and places == 2:
        second = min(others, key=key, default=None)
    elif second is None:
        notes.append(
            Note("search-limited", "Too many pairings come close to prove one the runner-up.")
        )
    return Choice(best, None, second, None, ties[:MOST_TIES], undecided[:MOST_TIES], tuple(notes))


def _separated(a: _Estimate, b: _Estimate) -> int | None:
    while not (a.high < b.low or b.high < a.low):
        wide, narrow = (a, b) if a.high - a.low > b.high - b.low else (b, a)
        if not (wide.refine() or narrow.refine()):
            return None
    return -1 if a.high < b.low else 1


def _average_text(average: _Estimate) -> str | None:
    def text(digits: int) -> str | None:
        return enclosure_text(average.low.union(average.high), digits)

    while not average.high <= average.low * (1 + arb(10) ** -AVERAGE_DIGITS) and average.refine():
        pass
    return text(AVERAGE_DIGITS)


def _without_common_factors(moduli: Moduli) -> Moduli:
    """No index changes when a factor leaves a whole row, or a whole column."""
    for _ in range(2):
        rows = []
        for row in moduli:
            present = [m.powers for m in row if m is not None]
            least = {
                f: min((p.get(f, 0) for p in present), key=abs) for f in next(iter(present), {})
            }
            common = Modulus(fmpq(1), {f: n for f, n in least.items() if n})
            rows.append([m and m / common for m in row])
        moduli = list(zip(*rows, strict=True))
    return moduli
