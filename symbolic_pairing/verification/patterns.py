"""What can still be said of a table that no cause explains. Each statement is proved."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count, permutations

from flint import fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.rationals import rational_text, round_significant
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.decimals import fixed_text, places_of, significant_digits
from symbolic_pairing.verification.evaluator import BudgetExceededError, Evaluator, Hypothesis
from symbolic_pairing.verification.matching import Floats, Target, floats_of
from symbolic_pairing.verification.mistakes.catalogue import IN_PAPERS, SQUARED, TRANSPOSED
from symbolic_pairing.verification.mistakes.mistake import Stage
from symbolic_pairing.verification.printed import PrintedTable

_LEAST_DIGITS = 4
_MOST_REORDERED = 6
_MOST_NAMED = 8
_BUDGET = 2000
_PHRASES = {
    SQUARED.text: "the squares of the true values",
    TRANSPOSED.text: "the true values of the transposed array",
}


def patterns_of(
    evaluator: Evaluator, target: Target, true: Entries, wrong: list[Index]
) -> tuple[Note, ...]:
    reordered = list(_reorderings(target, true))
    return tuple(
        reordered[:1]
        or [
            *_partial_causes(evaluator, target, wrong),
            *_common_factor(target, true, wrong),
            *_one_digit(target.table, true, wrong),
        ]
    )


def entries_text(places: Collection[Index], shape: tuple[int, int]) -> str:
    """Such as `the off-diagonal entries`."""
    everywhere = [(i, j) for i in range(shape[0]) for j in range(shape[1])]
    named = {
        "all the entries": everywhere,
        "the diagonal entries": [(i, j) for i, j in everywhere if i == j],
        "the off-diagonal entries": [(i, j) for i, j in everywhere if i != j and min(shape) > 1],
    }
    for axis, line in enumerate(("row", "column")):
        for k in {at[axis] for at in places}:
            named[f"the entries of {line} {k + 1}"] = [at for at in everywhere if at[axis] == k]
    listed = [f"({i + 1},{j + 1})" for i, j in places]
    if len(listed) == 1:
        return f"entry {listed[0]}"
    known = next((name for name, members in named.items() if set(members) == set(places)), None)
    if known is not None or len(listed) > _MOST_NAMED:
        return known or f"{len(listed)} of the {len(everywhere)} entries"
    return f"entries {', '.join(listed[:-1])} and {listed[-1]}"


def _digits_in(table: PrintedTable, places: Collection[Index]) -> int:
    parts = (part for at, number in table.numbers() if at in places for part in number.parts)
    return sum(significant_digits(p.digits) if p.digits else _LEAST_DIGITS for p in parts)


def _is_beyond_chance(table: PrintedTable, places: Collection[Index]) -> bool:
    """Each entry's first digit tells little, as the entries of a table are alike in size."""
    return _digits_in(table, places) - len(places) >= _LEAST_DIGITS - 1


def _partial_causes(evaluator: Evaluator, target: Target, wrong: list[Index]) -> Iterator[Note]:
    """The causes that give some of the entries which differ, with too many digits for chance."""
    found: list[tuple[list[Index], Hypothesis]] = []
    evaluator.budget = _BUDGET
    for cause in (cause for cause in IN_PAPERS if cause.stage <= Stage.TABLE):
        with suppress(BudgetExceededError):
            for variant in cause.variants(evaluator.as_stated(target), evaluator):
                floats = evaluator.screened(variant)
                near = set(wrong).difference(target.misses(floats)) if floats else set()
                if _is_beyond_chance(target.table, near) and (X := evaluator.proved(variant)):
                    mended = [(i, j) for i, j in sorted(near) if target.agrees((i, j), X[i][j])]
                    found.append((mended, variant))
    evaluator.budget = float("inf")
    told: set[Index] = set()
    for places, variant in sorted(found, key=lambda both: -len(both[0])):
        if places and told.isdisjoint(places):
            told.update(places)
            [evidence], subject = variant.evidence, entries_text(places, target.table.shape)
            is_one = len(places) == 1
            if evidence.text in _PHRASES and not is_one:
                yield Note("cause", f"{subject.capitalize()} are {_PHRASES[evidence.text]}.")
            elif variant.measure is not evaluator.measure:
                verb = "is that" if is_one else "are those"
                yield Note("cause", f"{subject.capitalize()} {verb} of {variant.measure.name}.")
            else:
                verb = "follows" if is_one else "follow"
                text = f"{subject.capitalize()} {verb} from {evidence.cause}. {evidence.text}"
                yield Note("cause", text)


def _common_factor(target: Target, true: Entries, wrong: list[Index]) -> Iterator[Note]:
    ends = []
    for i, j in wrong:
        number, value = target.table.rows[i][j], true[i][j]
        if not (number and len(number.parts) == 1 and isinstance(value, Real) and value.sign()):
            return
        [part] = number.parts
        ratios = ((part.value + side * part.unit / 2) / value for side in (-1, 1))
        ends.append(sorted(r.rational or balls.midpoint(r.tight_ball()) for r in ratios))
    low, high = max(end[0] for end in ends), min(end[1] for end in ends)
    if low > high or low * high <= 0:
        return
    factor = shortest_between(low, high)
    spare = _digits_in(target.table, wrong) - significant_digits(rational_text(factor))
    scaled = ((at, value * factor) for at in wrong if isinstance(value := true[at[0]][at[1]], Real))
    if spare >= _LEAST_DIGITS - 1 and all(target.agrees(*entry) for entry in scaled):
        subject = entries_text(wrong, target.table.shape).capitalize()
        verb = "is {} times the true value" if len(wrong) == 1 else "are {} times the true values"
        yield Note("factor", f"{subject} {verb.format(rational_text(factor))}.")


def shortest_between(low: fmpq, high: fmpq) -> fmpq:
    """A decimal with the fewest digits in the range, or the range's only point."""
    if low <= 0 <= high or low == high:
        return low if low == high else fmpq(0)
    rounded = (round_significant((low + high) / 2, digits).value for digits in count(1))
    return next(value for value in rounded if low <= value <= high)


def _reorderings(target: Target, true: Entries) -> Iterator[Note]:
    rows, columns = (range(size) for size in target.table.shape)
    everywhere = [at for at, _ in target.table.numbers()]
    if _digits_in(target.table, everywhere) < 2 * _LEAST_DIGITS:
        return
    floats: Floats = floats_of(true)
    for line, indices in (("columns", columns), ("rows", rows)):
        for order in permutations(indices) if len(indices) <= _MOST_REORDERED else ():
            down, across = (rows, order) if line == "columns" else (order, columns)
            is_near = not target.misses([[floats[i][j] for j in across] for i in down])
            if is_near and target.is_met([[true[i][j] for j in across] for i in down]):
                listed = pairing_text(order)
                text = f"The print is the true table with its {line} in the order {listed}."
                yield Note("order", text)


def _one_digit(table: PrintedTable, true: Entries, wrong: list[Index]) -> Iterator[Note]:
    (i, j), number = wrong[0], table.rows[wrong[0][0]][wrong[0][1]]
    if len(wrong) > 1 or not (number and number.parts and isinstance(value := true[i][j], Real)):
        return
    part = number.parts[0]
    if part.digits is None or significant_digits(part.digits) < 3:
        return
    middle = balls.midpoint(value.tight_ball()) / part.scale
    right = fixed_text(middle, places_of(part.digits))
    if len(right) == len(part.digits) and sum(map(str.__ne__, right, part.digits)) == 1:
        text = f"It differs in one digit alone: {part.digits} is printed, and {right} is right."
        yield Note("digit", text)
