"""The modified HIIA: δ = ‖g‖H / ‖ḡ‖H, where ḡ is the element with the other loops tightly closed.

The plant must be square and stable, without dead time. An entry whose ḡ is unstable is undefined.
On a horizon or a band, neither the plant nor ḡ need be stable.

>>> mhiia("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.20', '0.200'), ('0.200', '1.20'))
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, UnstableError
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.frequency.zeros.roots import expanded, pole_factors
from symbolic_pairing.measures import tight_systems
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import EMPHASIS, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice, pairing_json, pairing_text
from symbolic_pairing.measures.rga_rules import steady_state_warnings
from symbolic_pairing.measures.rules import (
    LEAST_MHIIA_NUMBER,
    NEAREST_ONE,
    PairingArray,
    zero_pairs,
)
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.progress import tracked

_LONGEST_REPORTED = 2000


def _entry(problem: Problem, at: Index, open_norm: Real, report: dict[str, Any]) -> Real:
    system = tight_systems.tight_control_of(problem.plant, at, problem.options.tight)
    report.update(k=system.k, G=None, stable=False, perfect=system.is_perfect)
    if system.plant.form == "tf":
        text = to_text(system.plant.tables["G"].rows[0][0])
        report["G"] = text if len(text) <= _LONGEST_REPORTED else None
        if not system.plant.rationals[0][0].is_proper:
            raise UndefinedError("under tight control it is improper, so it has no Hankel norm")
    how = "under tight control" if system.is_perfect else "by the paper's equations"
    try:
        norm = problem.solver_of(system.plant).hankel_norm((0, 0))
    except UnstableError as error:
        pole = str(error).partition("with a pole at ")[2].partition(". ")[0]
        raise UndefinedError(f"{how} it is unstable, with a pole at {pole}") from None
    # Gramians on a horizon or a band exist whether or not it is stable.
    report["stable"] = problem.window is None or is_stable_polynomial(
        expanded(pole_factors(system.plant)), system.plant.is_discrete
    )
    report["hankel_norm"] = problem.text(norm)
    if norm.is_zero:
        raise UndefinedError(f"{how} its Hankel norm is zero")
    return open_norm / norm


def _closing_notes(problem: Problem, reports: Sequence[Mapping[str, Any]]) -> Iterator[Note]:
    """What the way of closing the other loops leaves out."""
    plant, tight = problem.plant, problem.options.tight
    if tight == "perfect":
        yield Note(
            "tight-control",
            "The other outputs are held at zero (--tight perfect): ḡ is the Schur complement.",
        )
    if differing := [r["element"] for r in reports if r.get("perfect") is False]:
        yield Note(
            "tight-control",
            f"For {_places(differing)}, the paper's equations (k > 0) do not hold the other "
            "outputs at zero, so ḡ differs from the Schur complement. Use --tight perfect "
            "to hold them.",
        )
    if unstable := [r["element"] for r in reports if "hankel_norm" in r and not r["stable"]]:
        yield Note(
            "tight-control",
            f"For {_places(unstable)}, ḡ is not stable, and has a Hankel norm only because the "
            "gramians are limited.",
        )
    if is_large(plant):
        return
    stable = ((at, r) for at, r in zip(plant.indices, reports, strict=True) if r.get("stable"))
    if hidden := [
        report["element"]
        for at, report in stable
        if tight_systems.has_unstable_inputs(tight_systems.tight_control_of(plant, at, tight))
    ]:
        yield Note(
            "tight-control",
            f"For {_places(hidden)}, ḡ is stable but the inputs of the other loops are not, "
            "so no stable controller gives that tight control.",
        )


def _places(elements: Sequence[Sequence[int]]) -> str:
    return ", ".join(f"({i},{j})" for i, j in elements)


def _pairing_notes(problem: Problem, entries: Entries, choice: Choice) -> Iterator[Note]:
    """What a ratio of norms cannot see."""
    if choice.pairing is None or len(entries) == 1:
        return
    if any(entry is None for row in entries for entry in row):
        yield Note("search-limited", "Pairings that meet an undefined entry were not compared.")
    yield from zero_pairs(entries, choice.pairing)
    if not is_large(problem.plant):
        yield from steady_state_warnings(problem.screen, choice.pairing)


def _compute(problem: Problem) -> Outcome:
    plant = problem.plant
    plant.require_dynamics()
    problem.require_square("mhiia")
    plant.require_numbers()
    open_norms = None if plant.has_delays else problem.solver.array(problem.solver.hankel_norm)
    tight_systems.require_tight_control(plant, problem.options.tight)
    assert open_norms is not None
    entries: list[list[Real | None]] = [[] for _ in open_norms]
    reports = []
    for i, j in tracked(plant.indices, len(plant.indices), "tight control"):
        reports.append({"element": [i + 1, j + 1]})
        try:
            entries[i].append(_entry(problem, (i, j), open_norms[i][j], reports[-1]))
        except UndefinedError as error:
            entries[i].append(None)
            problem.note("undefined-entry", f"Entry ({i + 1},{j + 1}) is undefined: {error}.")
            if "k" not in reports[-1] and problem.options.tight != "perfect":
                problem.note("tight-control", "--tight perfect needs no such k.")
    problem.add_notes(_closing_notes(problem, reports))
    table = PairingArray(entries, numeric=problem.options.numeric)
    choice, by_number = NEAREST_ONE.choose(table), LEAST_MHIIA_NUMBER.choose(table)
    details: dict[str, Any] = {"tight_control": reports, "equation_18": None}
    if by_number.pairing is not None and by_number.score is not None:
        details["equation_18"] = {
            "pairing": pairing_json(by_number.pairing),
            "number": problem.text(by_number.score),
            "ties": list(map(pairing_json, by_number.ties + by_number.undecided)),
        }
        agrees = choice.pairing in (by_number.pairing, *by_number.ties)
        problem.note(
            "mhiia-number",
            "The mHIIA number (Moaveni and Birk, equation 18) "
            + ("agrees." if agrees else f"prefers {pairing_text(by_number.pairing)}."),
        )
    notes = (*choice.notes, *_pairing_notes(problem, entries, choice))
    return Outcome(entries, replace(choice, notes=notes), details)


MEASURE = Measure(
    name="mhiia",
    title="Modified Hankel interaction index array",
    kind="gramian based",
    position=25,
    symbol=r"\Delta",
    formula=r"\delta_{ij} = \lVert g_{ij} \rVert_H \big/ \lVert \bar g_{ij} \rVert_H",
    source="Moaveni and Birk, equations 10, 14 and 16",
    compute=_compute,
    options=EMPHASIS | {"tight"},
    rule=NEAREST_ONE,
    is_array=True,
    most_states=24,
    basis="all states",
    is_root=True,
)
mhiia = function_of(MEASURE)
