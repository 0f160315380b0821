"""Results that hang on the last bits of double-precision input."""

from __future__ import annotations

from flint import fmpq

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.errors import PairingError
from symbolic_pairing.measures.measure import Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice, pairing_text
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.rounding import Restoration, restoration_of

_MOST_STATES_RESTORED = 200
_NEAR_THE_BOUNDARY = 1e-7
_ABOUT_POLES = ("required-signs", "hypothesis-fails", "ruled-out", "hidden-mode")
_DOUBTFUL_GAINS = 1e-4
_SAME = 1e-6


def restoration_for(plant: Plant, uses_gains: bool, rounding: str | None = None) -> Restoration:
    """What is restored for one kind of measure. Zeros and ranks matter only to gains."""
    if plant.parameters or not plant.holds_doubles:
        return Restoration()
    if plant.form == "ss":
        if plant.tables["A"].shape[0] > _MOST_STATES_RESTORED:
            doubt = "a change in the last bits of the model would change its steady-state gains"
            return Restoration(doubts=[doubt] * (uses_gains and _has_doubtful_gains(plant)))
        if not (_is_near_instability(plant) or (uses_gains and _has_doubtful_gains(plant))):
            return Restoration()
    found = restoration_of(plant, is_generous=rounding == "restore")
    return found if uses_gains or found.moves_poles else Restoration(doubts=found.doubts)


def agree(*attempts: tuple[Problem, Outcome | PairingError]) -> bool:
    """Whether two outcomes have the same verdicts, and the same numbers to about six digits."""
    (first, a), (second, b) = attempts
    if not (isinstance(a, Outcome) and isinstance(b, Outcome)):
        return type(a) is type(b)

    def verdicts(problem: Problem, outcome: Outcome) -> tuple[object, ...]:
        choice = outcome.choice or Choice()
        said = [note for note in (*problem.notes, *choice.notes) if note.code in _ABOUT_POLES]
        answers = [x for x in outcome.details.values() if isinstance(x, int)]
        return choice.pairing, outcome.row_labels, answers, said

    return verdicts(first, a) == verdicts(second, b) and _are_close(a.entries, b.entries)


def findings(found: Restoration) -> str:
    first, *others = dict.fromkeys(found.findings)
    return first + f" (and {len(others)} more like it)" * bool(others)


def summary(problem: Problem, outcome: Outcome | PairingError) -> str:
    """What the numbers give if every bit is believed."""
    if not isinstance(outcome, Outcome):
        return "no result"
    first = next((x for row in outcome.entries for x in row), None)
    said = f"a first entry of {'undefined' if first is None else problem.text(first, 6)}"
    pairing = outcome.choice and outcome.choice.pairing
    return said + (f" and the pairing {pairing_text(pairing)}" if pairing else "")


def explanation(found: Restoration, as_given: str | None) -> Note:
    literal = f"; taken literally, the numbers give {as_given}" if as_given else ""
    return Note(
        "rounding-restored",
        f"This hangs on rounding in the last bits of the plant's numbers: {findings(found)}. It is "
        f"for the plant with that structure restored{literal}. --rounding keep takes every bit at "
        "its word.",
    )


def _are_close(a: Entries, b: Entries) -> bool:
    if [[x is None for x in row] for row in a] != [[x is None for x in row] for row in b]:
        return False

    xs, ys = ([complex(x) for row in rows for x in row if x is not None] for rows in (a, b))
    floor = _SAME * max(map(abs, ys), default=0)
    return all(abs(x - y) <= _SAME * max(abs(y), floor) for x, y in zip(xs, ys, strict=True))


def _is_near_instability(plant: Plant) -> bool:
    import numpy as np

    def is_near() -> bool:
        poles = np.linalg.eigvals(plant.tables["A"].floats)
        excess = abs(poles) - 1 if plant.is_discrete else poles.real
        return bool((excess > -_NEAR_THE_BOUNDARY * abs(poles).max(initial=0)).any())

    return plant.remember("is near instability", is_near)


def _has_doubtful_gains(plant: Plant) -> bool:
    from symbolic_pairing.frequency.doubles import response_and_uncertainty

    return plant.remember(
        "has doubtful gains", lambda: response_and_uncertainty(plant, fmpq(0))[1] > _DOUBTFUL_GAINS
    )
