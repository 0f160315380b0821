"""The rules that draw a pairing from an array of relative gains."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from symbolic_pairing.algebra.numbers import parts
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.measures import hypotheses
from symbolic_pairing.measures.ranking import Choice, Pairing, pairs, pairs_text
from symbolic_pairing.measures.rules import PairingArray, Rule, least_distance
from symbolic_pairing.measures.screen import Screen
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index


def steady_state_warnings(screen: Screen, pairing: Pairing) -> list[Note]:
    """What the steady state says against a pairing that was chosen on other grounds."""
    loops, warnings = pairs(pairing), []
    if objection := screen.objection(loops):
        warnings.append(Note("ruled-out", f"Warning: {screen.sentence(objection)}"))
    if screen.plant.shape[0] == screen.plant.shape[1]:
        try:
            terms = screen.steady.relative_gains
        except UndefinedError:
            return warnings
        signs = {(i, j): term.sign for i, j in loops if (term := terms[i][j])}
        wrong = [at for at, sign in signs.items() if sign == -screen.relative_sign(at)]
        if wrong:
            fault = "has the wrong sign" if screen.shown_poles else "is negative"
            text = f"At steady state the relative gain {fault} for {pairs_text(wrong)}."
            warnings.insert(0, Note("relative-gain-sign", text))
    return warnings


def with_signs(
    table: PairingArray,
    sign: Callable[[Index], int] = lambda at: 1,
    admits: Callable[[Pairing], bool] | None = None,
) -> Choice:
    """The least RGA number, among the admitted pairings whose entries have these signs."""

    def allows(at: Index) -> bool:
        entry = table.entries[at[0]][at[1]]
        return entry is not None and parts(entry)[0].sign() == sign(at)

    return least_distance(table, allows, admits)


def _explained(table: PairingArray, choice: Choice, gains: str, index: str) -> Choice:
    """With the reason why there is no pairing, or no runner-up."""
    if choice.pairing is None:
        found = "None of them" if choice.notes else "No pairing"
        return replace(
            choice, notes=(*choice.notes, Note("no-pairing", f"{found} has {gains}{index}."))
        )
    is_single = len(table.entries) == 1 == len(table.entries[0])
    if choice.runner_up is None and not choice.notes and not is_single:
        return replace(choice, notes=(Note("no-rival", f"No other pairing has {gains}{index}."),))
    return choice


def _at_steady_state(table: PairingArray) -> Choice:
    if (screen := table.screen) is None:
        return _explained(table, with_signs(table), "positive relative gains", "")
    fixed: list[Note] = []

    def admits(pairing: Pairing) -> bool:
        objection = screen.objection(pairs(pairing))
        if objection and objection.kind != "index" and len(fixed) < 2:
            fixed.append(screen.sentence(objection, pairing))
        return objection is None

    is_square = len(table.entries) == len(table.entries[0])
    choice = with_signs(table, screen.relative_sign if is_square else lambda at: 1, admits)
    if choice.pairing is None and screen.shown_poles and (usual := with_signs(table).pairing):
        admits(usual)
    finite = "finite " * any(x is None for row in table.entries for x in row)
    gains, index = f"{finite}positive relative gains", " and a positive Niederlinski index"
    notes = []
    if screen.has_real_unstable_poles:
        gains = f"{finite}relative gains"
        index = " and a Niederlinski index of the signs that the unstable poles demand"
        notes = screen.required_signs(choice.pairing)
    if fixed:
        index += ", and is not ruled out"
    choice = _explained(table, choice, gains, index)
    return replace(choice, notes=(*notes, *dict.fromkeys(fixed), *choice.notes))


def _beyond_steady_state(table: PairingArray, prefers_index: bool) -> Choice:
    """On a stable plant a pairing is named even if the steady state speaks against it."""
    if (screen := table.screen) is None:
        return _at_steady_state(table)

    def is_possible(pairing: Pairing) -> bool:
        return screen.objection(pairs(pairing)) is None

    def moves_poles(pairing: Pairing) -> bool:
        return screen.fixed_mode(pairs(pairing)) is None

    choice, index = Choice(), " and can be stable with integral action"
    if prefers_index or screen.shown_poles:
        choice = with_signs(table, admits=is_possible)
    if choice.pairing is None and not screen.shown_poles:
        choice = with_signs(table, admits=moves_poles)
        index = " and can move every integrator" * bool(screen.poles.unstable)
    choice = _explained(table, choice, "positive relative gains", index)
    warnings = steady_state_warnings(screen, choice.pairing) if choice.pairing else []
    return replace(choice, notes=(*choice.notes, *warnings))


LEAST_RGA_NUMBER = Rule(
    "the least RGA number, among the pairings whose relative gains and Niederlinski index have "
    "the signs that the plant's poles demand, and that have no unstable fixed mode",
    "RGA number",
    _at_steady_state,
    (hypotheses.stabilizable, hypotheses.square_if_unstable),
)
LEAST_DYNAMIC_RGA_NUMBER = Rule(
    "the least RGA number, among the pairings whose relative gains have positive real parts",
    "RGA number",
    lambda table: _beyond_steady_state(table, prefers_index=False),
    (hypotheses.stabilizable,),
)
LEAST_EFFECTIVE_RGA_NUMBER = Rule(
    "the least RGA number, among pairings with positive relative gains and Niederlinski index",
    "RGA number",
    lambda table: _beyond_steady_state(table, prefers_index=True),
    (hypotheses.stabilizable, hypotheses.stable_elements),
)
