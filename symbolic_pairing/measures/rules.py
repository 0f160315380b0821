"""The rules that draw a pairing from an array. Each works on a bare table too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from symbolic_pairing.algebra.numbers import Entries, Number, parts
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import LimitError, UndecidedError
from symbolic_pairing.measures.hypotheses import (
    Hypothesis,
    stabilizable,
    stabilizable_with_gramians,
)
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice, Pairing, cheapest, pairs
from symbolic_pairing.measures.screen import Screen
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index


@dataclass(frozen=True)
class PairingArray:
    """An array to draw a pairing from. `screen` is the plant's, where there is a plant."""

    entries: Entries
    screen: Screen | None = None
    numeric: bool = False

    def each(self, cost: Callable[[Number], Real | None]) -> list[list[Real | None]]:
        return [[None if x is None else cost(x) for x in row] for row in self.entries]


@dataclass(frozen=True)
class Rule:
    """A way to choose a pairing, which holds under its `hypotheses`.

    `text` states the rule, and `score` names the quantity that `choose` optimizes.
    """

    text: str
    score: str
    choose: Callable[[PairingArray], Choice]
    hypotheses: tuple[Hypothesis, ...] = (stabilizable_with_gramians,)

    def apply(self, problem: Problem, entries: Entries, found: Choice | None = None) -> Choice:
        """The choice for a plant, or the reason why there is none. `found` is one already made."""
        try:
            failure = next(filter(None, (check(problem) for check in self.hypotheses)), None)
            if failure is not None:
                return Choice.withheld("hypothesis-fails", f"No pairing is named: {failure}.")
            choice = found or self.choose(
                PairingArray(entries, problem.screen, problem.options.numeric)
            )
            if problem.window is not None:
                return _screened(problem, choice)
        except (UndecidedError, LimitError) as error:
            return Choice.withheld(
                "hypothesis-fails", f"No pairing is named, as the rule is unchecked: {error}."
            )
        if stabilizable not in self.hypotheses:
            return choice
        return replace(choice, notes=(*problem.screen.notes(), *choice.notes))


def _screened(problem: Problem, choice: Choice) -> Choice:
    """Gramians on a window know nothing of stability, so their choice is put to the screen.

    An objection withholds it, unless the plant is stable and so needs no integral action.
    """
    screen = problem.screen
    bars = screen.objection if screen.poles.unstable else screen.fixed_mode
    if choice.pairing is None or problem.plant.shape == (1, 1):
        return choice
    if failure := stabilizable(problem):
        return Choice.withheld("hypothesis-fails", f"No pairing is named: {failure}.")
    best = (choice.pairing, *choice.ties)
    barred = {pairing: bars(pairs(pairing)) for pairing in (*best, *choice.undecided)}
    if (objection := barred[choice.pairing]) and all(barred[pairing] for pairing in best):
        why = screen.sentence(objection, choice.pairing)
        return Choice.withheld("ruled-out", f"No pairing is named. {why}")
    first, *ties = (pairing for pairing in best if not barred[pairing])
    undecided = tuple(pairing for pairing in choice.undecided if not barred[pairing])
    notes = [*screen.notes(), *choice.notes]
    if objection := screen.steady_objection(pairs(first)):
        notes.append(Note("ruled-out", f"Warning: {screen.sentence(objection)}"))
    if choice.runner_up == first:
        choice = replace(choice, runner_up=choice.pairing)
    return replace(choice, pairing=first, ties=tuple(ties), undecided=undecided, notes=tuple(notes))


def distance_from_pairing(entries: Entries, pairing: Pairing) -> Real:
    """‖X - P‖sum, the RGA number, over the entries that are defined."""
    return Real.total(
        abs(x - 1) if pairing[i] == j else abs(x)
        for i, row in enumerate(entries)
        for j, x in enumerate(row)
        if x is not None
    )


def _largest_sum(table: PairingArray) -> Choice:
    choice = cheapest(table.each(lambda x: -parts(x)[0]), numeric=table.numeric, relative=True)
    if choice.pairing is None or choice.score is None:
        return choice
    notes = *choice.notes, *_collisions(table.entries), *zero_pairs(table.entries, choice.pairing)
    return replace(choice, score=-choice.score, notes=notes)


def zero_pairs(entries: Entries, pairing: Pairing) -> Iterator[Note]:
    for i, j in pairs(pairing):
        if (entry := entries[i][j]) is not None and parts(entry)[0].is_zero:
            yield Note("zero-entry", f"The pair y{i + 1}-u{j + 1} has an entry of zero.")


def _collisions(entries: Entries) -> list[Note]:
    if len(entries) > len(entries[0]):
        return []
    rows_of: dict[int, list[int]] = {}
    for i, row in enumerate(entries):
        if (column := _only_maximum([None if x is None else parts(x)[0] for x in row])) is not None:
            rows_of.setdefault(column, []).append(i + 1)
    return [
        Note(
            "row-maxima",
            f"The row maxima collide: rows {', '.join(map(str, rows[:-1]))} and {rows[-1]} "
            f"have theirs in column {j + 1}, so the largest sum decides.",
        )
        for j, rows in sorted(rows_of.items())
        if len(rows) > 1
    ]


def _only_maximum(row: list[Real | None]) -> int | None:
    values = {j: x for j, x in enumerate(row) if x is not None}
    best = next(iter(values), 0)
    for j, value in values.items():
        best = j if value.compare(values[best]) == 1 else best
    is_alone = all(j == best or values[best].compare(x) == 1 for j, x in values.items())
    return best if values and is_alone else None


def least_distance(
    table: PairingArray,
    allows: Callable[[Index], bool] = lambda at: True,
    admits: Callable[[Pairing], bool] | None = None,
) -> Choice:
    """The least ‖X - P‖sum, among the admitted pairings whose every pair is allowed."""
    costs = [
        [cost if cost is not None and allows((i, j)) else None for j, cost in enumerate(row)]
        for i, row in enumerate(table.each(lambda x: abs(x - 1) - abs(x)))
    ]
    # The number cannot tell 1 from 5, so nearness to one orders its ties.
    nearness = [
        [x.estimate() if x and x.has_glance else float(x or Real(0)) for x in row]
        for row in table.each(lambda x: abs(x - 1))
    ]
    choice = cheapest(costs, preferences=nearness, admits=admits, numeric=table.numeric)
    if choice.pairing is None:
        return choice
    return replace(choice, score=distance_from_pairing(table.entries, choice.pairing))


def _nearest_one(table: PairingArray) -> Choice:
    choice = cheapest(table.each(lambda x: abs(x - 1)), numeric=table.numeric)
    if choice.pairing is None:
        return Choice.withheld("no-pairing", "Every pairing meets an undefined entry.")
    return choice


LARGEST_SUM = Rule("the largest sum over the pairs", "sum", _largest_sum)
NEAREST_ONE = Rule("the least sum of |δ - 1| over the pairs", "sum of |δ - 1|", _nearest_one)
LEAST_MHIIA_NUMBER = Rule(
    "the least mHIIA number (Moaveni and Birk, equation 18)",
    "mHIIA number",
    least_distance,
)
