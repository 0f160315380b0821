"""The pairings whose every principal subsystem has a Niederlinski index of the right sign.

That is necessary, and not sufficient, for stability with integral action while any loops are open.
The plant must be square. Each row holds the index and the RGA number of a pairing that passes.
`details` says of each whether it has decentralized integral controllability: yes, no or undecided.

>>> integrity("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('0.833', '0.800'),)
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from itertools import combinations

from flint import fmpq

from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import LimitError
from symbolic_pairing.measures import hypotheses, views
from symbolic_pairing.measures.detuning import Detuning, Finding
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_json, pairing_text, pairs, pairs_text
from symbolic_pairing.measures.rules import distance_from_pairing
from symbolic_pairing.measures.screen import Screen
from symbolic_pairing.progress import tracked

_MOST_LOOPS = 16
_MOST_PAIRINGS_NOTED = 6
_MOST_SUBSYSTEMS = 1_000_000


class _Search:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._checked, self._size = screen, 0, screen.plant.shape[0]
        # A relative gain is the ratio of two of the indices, so its sign is prescribed too.
        self._allowed = [
            [j for j, term in enumerate(row) if self._may_pair(i, j, term and term.sign)]
            for i, row in enumerate(screen.steady.relative_gains)
        ]

    def _may_pair(self, i: int, j: int, sign: int | None) -> bool:
        return sign == self._screen.relative_sign((i, j)) or self._screen.steady.integrates

    def fault(self, start: Sequence[int]) -> str | None:
        """Of a smallest set of loops that holds the last one and cannot be stable."""
        *before, last = pairs(start)
        for count in range(len(start)):
            for others in combinations(before, count):
                self._checked += 1
                if self._checked > _MOST_SUBSYSTEMS:
                    raise LimitError(
                        f"the screen is limited to {_MOST_SUBSYSTEMS:,} subsystems; "
                        "screen one pairing with --pairing"
                    )
                if objection := self._screen.steady_objection((*others, last)):
                    return f"in the subsystem {pairs_text((*others, last))}, {objection.reason}"
        fixed = self._screen.fixed_mode(pairs(start)) if len(start) == self._size else None
        return fixed.reason if fixed else None

    def passing(self, start: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
        if len(start) == self._size:
            yield start
            return
        inputs = self._allowed[len(start)]
        for j in inputs if start else tracked(inputs, len(inputs), "pairings"):
            if j not in start and not self.fault((*start, j)):
                yield from self.passing((*start, j))


def _passing(problem: Problem) -> list[tuple[int, ...]]:
    screen = problem.screen
    if failure := hypotheses.stabilizable(problem):
        problem.note("hypothesis-fails", f"No pairing passes: {failure}.")
        return []
    search = _Search(screen)
    if problem.options.pairing is None:
        passing = list(search.passing())
        problem.note("pairing-count", f"Pairings that pass: {len(passing) or 'none'}.")
    else:
        pairing = problem.judged_pairing
        fault = next(
            filter(None, (search.fault(pairing[: k + 1]) for k in range(len(pairing)))), None
        )
        passing = [] if fault else [pairing]
        verdict = f"fails: {fault}" if fault else "passes"
        problem.note("verdict", f"The pairing {pairing_text(pairing)} {verdict}.")
    if screen.shown_poles or screen.steady.integrates:
        problem.note(
            "open-loops-unstable",
            "The plant is not stable with every loop open. Each set of loops is judged on its own "
            "inputs and outputs, by the sign that its unstable poles demand; a pole that only open "
            "loops show stays where it is.",
        )
    problem.add_notes(screen.notes())
    return passing


def _detuning(problem: Problem, passing: list[tuple[int, ...]]) -> list[dict[str, object]]:
    """Of each pairing that passes, or of the one given. Notes say the same for the first few."""
    detuning = Detuning(problem.screen)
    found = {pairing: detuning.of_passing(pairs(pairing)) for pairing in passing}
    if problem.options.pairing is not None and not passing:
        found[problem.judged_pairing] = detuning.of_failing()
    groups: dict[Finding, list[str]] = {}
    for pairing, finding in list(found.items())[:_MOST_PAIRINGS_NOTED]:
        groups.setdefault(finding, []).append(pairing_text(pairing))
    for k, (finding, names) in enumerate(groups.items()):
        name = "DIC" if k else "Decentralized integral controllability (DIC)"
        problem.note(
            "dic", f"{name} of {'; '.join(names)}: {finding.verdict}, as {finding.reason}."
        )
    return [{"pairing": pairing_json(p), **finding._asdict()} for p, finding in found.items()]


def _order(a: Real, b: Real) -> int:
    return a.compare(b) or 0


def _compute(problem: Problem) -> Outcome:
    problem.require_square("the integrity screen")
    if problem.plant.shape[0] > _MOST_LOOPS:
        raise LimitError(f"the integrity screen is limited to {_MOST_LOOPS} loops")
    array, steady = problem.gains.relative_gains(fmpq(0)), problem.gains.steady
    if not views.has_closed_forms(array):
        problem.plant.require_numbers()
    is_bounded = all(x is not None for row in array for x in row)
    passing = _passing(problem)
    numbers = {p: distance_from_pairing(array, p) for p in passing}
    if any(number.has_glance for number in numbers.values()):
        passing.sort(key=lambda p: cmp_to_key(_order)(numbers[p]))
    else:
        passing.sort(key=lambda p: numbers[p].constant)

    def row(pairing: tuple[int, ...]) -> list[Real | None]:
        index = steady.index(pairs(pairing))
        return [index.limit if index else None, numbers[pairing] if is_bounded else None]

    return Outcome(
        list(map(row, passing)),
        details={"pairings": list(map(pairing_json, passing)), "dic": _detuning(problem, passing)},
        row_labels=list(map(pairing_text, passing)),
        column_labels=["Niederlinski index", "RGA number"],
    )


MEASURE = Measure(
    name="integrity",
    title="Integrity screen",
    kind="gain based",
    position=14,
    symbol=r"\mathrm{NI}",
    formula=r"\mathrm{NI}(K_{SS}) > 0 \text{ for every set } S \text{ of loops}",
    source="",
    compute=_compute,
    is_exercise=False,
    options=frozenset({"pairing"}),
    most_loops=10,
    basis="gains",
)
integrity = function_of(MEASURE)
