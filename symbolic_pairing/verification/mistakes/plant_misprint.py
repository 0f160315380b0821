"""One slip in one coefficient, between the stated plant and the one that gives the print."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import dist, fsum, sqrt

from flint import fmpq

from symbolic_pairing.algebra.rationals import parse_decimal, rational_text
from symbolic_pairing.verification.coefficients import Coefficient, entry_text
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis
from symbolic_pairing.verification.matching import possibilities
from symbolic_pairing.verification.mistakes import typos

_ODDS_AGAINST_CHANCE = 10
_PROBES = (fmpq(9, 10), fmpq(7, 10))
_STRAIGHT = 1e-6
# In halves of a unit of the last printed place.
_LEAST_GAP = 6
_LEAST_GAP_BESIDE_A_CAUSE = 30


def _point_moved(digits: str) -> Iterator[str]:
    return (rational_text(parse_decimal(digits) * fmpq(10) ** k) for k in typos.POINT_SHIFTS)


def _digit_restored(digits: str) -> Iterator[str]:
    """One more decimal at the end is rounding, and no slip."""
    longer = typos.with_one_digit_more(digits)
    return (text for text in longer if not ("." in digits and text.startswith(digits)))


# The last number weighs a candidate: those that crowd around the stated value hit by luck sooner.
_SLIPS: tuple[tuple[str, Callable[[str], Iterable[str]], int], ...] = (
    ("sign", lambda digits: [typos.with_other_sign(digits)], 1),
    ("decimal point", _point_moved, 1),
    ("dropped digit", typos.with_one_digit_less, 2),
    ("swapped digits", typos.with_swapped_digits, 4),
    ("dropped digit", _digit_restored, 4),
)


def plant_misprint(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    if _is_nearly_met(given, evaluator):
        return
    # Each kind of slip is tried only if the print has digits enough to rule out a lucky hit.
    allowed = possibilities(given.target.table) / _ODDS_AGAINST_CHANCE ** (1 + len(given.evidence))
    paths = [_Path(given, evaluator, coefficient) for coefficient in evaluator.coefficients]
    paths = [path for path in paths if path.coefficient.value != 0]
    paths = [path for path in paths if path.may_pass_the_print()] if allowed >= 1 else []
    for slip, candidates, weight in _SLIPS:
        texts = [
            [digits + path.coefficient.power for digits in candidates(path.coefficient.digits)]
            for path in paths
        ]
        if (allowed := allowed - weight * sum(map(len, texts))) < 0:
            return
        for path, own in zip(paths, texts, strict=True):
            for text in path.hits(own):
                edits = ((path.coefficient, text),)
                yield _with_evidence(replace(given, edits=edits), evaluator, slip)


def _with_evidence(found: Hypothesis, evaluator: Evaluator, slip: str) -> Hypothesis:
    [(coefficient, _)] = found.edits
    stated, used = (
        entry_text(p, coefficient) for p in (evaluator.plant, evaluator.plant_of(found))
    )
    text = (
        f"The print follows if {coefficient.place} is {used}, and not {stated} "
        f"({slip}, in the coefficient {coefficient.text})."
    )
    return found.because(
        text,
        place=coefficient.place,
        coefficient=coefficient.text,
        slip=slip,
        stated=stated,
        used=used,
    )


def _is_nearly_met(given: Hypothesis, evaluator: Evaluator) -> bool:
    """Many a small change of the plant would then close the gap, so a hit would show nothing."""
    offsets = evaluator.offsets(given)
    least = _LEAST_GAP_BESIDE_A_CAUSE if given.evidence else _LEAST_GAP
    return offsets is not None and max(map(abs, offsets), default=0) < least


class _Path:
    """The curve that the table follows as one coefficient varies, with the print at the origin."""

    def __init__(self, given: Hypothesis, evaluator: Evaluator, coefficient: Coefficient) -> None:
        self._given, self._evaluator, self.coefficient = given, evaluator, coefficient
        self._is_straight = False

    def may_pass_the_print(self) -> bool:
        """Where one element counts through one number, as in most arrays, the path is a line."""
        if (start := self._point(None)) is None:
            return True
        steps = []
        for factor in _PROBES:
            if (point := self._point(rational_text(self.coefficient.value * factor))) is None:
                return True
            steps.append([x - y for x, y in zip(point, start, strict=True)])
        near, far = sorted(steps, key=_length)
        if _length(far) < 1e-6:
            # The Hankel norm of one element does not see a sign, but the sum of two may.
            flipped = self._point(typos.with_other_sign(self.coefficient.text))
            return flipped is None or dist(flipped, start) > 1e-6
        self._is_straight = _distance_from_line(near, far) <= _STRAIGHT * _length(far)
        allowed = sqrt(len(start)) + 100 * _STRAIGHT * _length(start)
        return not self._is_straight or _distance_from_line(start, far) <= allowed

    def hits(self, texts: list[str]) -> Iterator[str]:
        """The candidates that give the print. Many on a curve are narrowed down by halving."""
        if self._is_straight or len(texts) <= len(typos.POINT_SHIFTS):
            return filter(self._is_hit, texts)
        ordered = sorted(texts, key=parse_decimal)
        return filter(self._is_hit, self._promising(ordered))

    def _promising(self, ordered: list[str]) -> Iterator[str]:
        if len(ordered) <= 3:
            yield from ordered
            return
        middle = len(ordered) // 2
        a, b, c = (self._point(ordered[k]) for k in (0, middle, -1))
        if a is not None and b is not None and c is not None:
            arc = dist(a, b) + dist(b, c)
            if _length(a) + _length(c) > 2 * arc + 2 * sqrt(len(a)):
                return
        yield from self._promising(ordered[: middle + 1])
        yield from self._promising(ordered[middle:])

    def _is_hit(self, text: str) -> bool:
        point = self._point(text)
        return point is not None and max(map(abs, point), default=0) <= 1

    def _point(self, text: str | None) -> list[float] | None:
        edits = () if text is None else ((self.coefficient, text),)
        return self._evaluator.offsets(replace(self._given, edits=edits))


def _length(vector: list[float]) -> float:
    return dist(vector, [0.0] * len(vector))


def _distance_from_line(point: list[float], direction: list[float]) -> float:
    unit = [x / _length(direction) for x in direction]
    along = fsum(x * y for x, y in zip(point, unit, strict=True))
    return dist(point, [along * x for x in unit])
