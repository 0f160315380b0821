"""The true table that a claim is compared with."""

from __future__ import annotations

from dataclasses import dataclass, replace

from symbolic_pairing.errors import PairingError, UndecidedError, UndefinedError, UnsupportedError
from symbolic_pairing.measures.evaluation import holds_formulas, problem_for, solve
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.root_lists import side_of
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.mistakes.models import OfSingular
from symbolic_pairing.verification.printed import PrintedTable
from symbolic_pairing.verification.root_lists import every_zero, unsought


@dataclass(frozen=True)
class Truth:
    """The measure of the plant as stated."""

    problem: Problem
    outcome: Outcome
    supports_pairing: bool = True
    has_every_zero: bool = False

    @property
    def notes(self) -> list[Note]:
        outdated = ("left-zeros", "right-half-plane") * self.has_every_zero
        return [note for note in self.problem.notes if note.code not in outdated]


def truth_of(
    measure: Measure, plant: Plant, options: Options, zeros: PrintedTable | None
) -> Truth | PairingError:
    """Or why there is none. It holds the zeros to the left if the printed `zeros` need them."""
    digits = max(options.digits, Options().digits)  # A verdict shows more digits than the print.
    try:
        problem, outcome = solve(measure, plant, replace(options, digits=digits))
    except UndefinedError as error:
        return _of_singular(measure, plant, options) or error
    except (UnsupportedError, UndecidedError) as error:
        return error
    if zeros is None or not problem.plant.has_delays or holds_formulas(problem, outcome.entries):
        return Truth(problem, outcome)
    # With parameters, the measure lists the zeros on both sides.
    listed = [z for z in outcome.entries[0] if z is not None]
    sought = [z for z in listed if side_of(z, discrete=False) >= 0]
    if unsought(zeros, problem.plant, sought):
        row = listed if problem.plant.parameters else every_zero(problem.plant)
        if row is not None:
            return Truth(problem, Outcome([row]), has_every_zero=True)
    return Truth(problem, replace(outcome, entries=[sought]))


def _of_singular(measure: Measure, plant: Plant, options: Options) -> Truth | None:
    """The RGA of a singular square plant, if the claim names a generalized inverse."""
    inverse, (outputs, inputs) = options.inverse, plant.shape
    if measure.relative_to != "gain" or inverse is None or outputs != inputs or plant.parameters:
        return None
    try:
        problem = problem_for(measure, plant, options)
        entries = OfSingular(inverse)(measure, problem)
    except PairingError:
        return None
    problem.note(
        "rank-deficient",
        "The gain matrix is singular, so the outputs cannot be set independently. The array "
        f"is made with inverse = {inverse}, and supports no pairing.",
    )
    return Truth(problem, Outcome(entries), supports_pairing=False)
