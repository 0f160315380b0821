"""The relative gain array Λ = G ∘ (G⁻¹)ᵀ, at steady state, at a `frequency`, or along a `band`.

λᵢⱼ is the gain from input j to output i with the other loops open, over that with them closed.
A square G must not be singular; any other takes the Moore-Penrose `inverse`, or Uhlmann's
unit-consistent one. With integrators the array is a limit. The pairing assumes integral action in
loops that are each stable alone.

>>> rga("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.20', '-0.200'), ('-0.200', '1.20'))
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from flint import fmpq

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.rationals import parse_decimal, rational_text, to_float
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError, UndefinedError
from symbolic_pairing.frequency import unit_consistent
from symbolic_pairing.measures import tolerance
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_json, pairing_text
from symbolic_pairing.measures.responses import finite_response
from symbolic_pairing.measures.rga_rules import LEAST_DYNAMIC_RGA_NUMBER, LEAST_RGA_NUMBER
from symbolic_pairing.measures.rules import Rule
from symbolic_pairing.plant.element import element_name
from symbolic_pairing.plant.steady import steady_point
from symbolic_pairing.progress import tracked

_POINTS = 13
_DECADES_ABOVE_ZERO = 4


def is_unit_consistent(problem: Problem) -> bool:
    """The two inverses differ only for a plant that is not square."""
    outputs, inputs = problem.plant.shape
    return problem.options.inverse == "unit-consistent" and outputs != inputs


def _unit_consistent(problem: Problem, frequency: fmpq) -> Entries:
    G = finite_response(problem, frequency)
    problem.note(
        "unit-consistent", "The inverse is unit-consistent, so no choice of units alters the array."
    )
    if problem.plant.parameters:
        problem.note("generic-entries", "Holds wherever no gain that is a formula vanishes.")
        return unit_consistent.of_formulas(problem.gains.steady.gains)
    return unit_consistent.of_numbers(
        G, f"the response at the frequency {rational_text(frequency)}"
    )


def relative_gains_at(problem: Problem, frequency: fmpq) -> Entries:
    """Λ, with notes on where it is a limit, a formula, or of a plant that lacks rank."""
    plant = problem.plant
    if is_unit_consistent(problem):
        entries = _unit_consistent(problem, frequency)
    else:
        entries = problem.gains.relative_gains(frequency)
    if frequency != 0:
        return entries
    steady = problem.gains.steady
    if steady.integrates:
        approach = f"{plant.variable} → {steady_point(plant)}"
        problem.note(
            "limit", f"The plant integrates, so this is the limit of the array as {approach}."
        )
    for i, j in plant.indices:
        if entries[i][j] is None:
            problem.note(
                "undefined-entry",
                f"The relative gain of {element_name((i, j))} grows without bound.",
            )
    if plant.parameters:
        problem.note("generic-rank", "Holds wherever the gain matrix has full rank.")
    K = steady.matrix if plant.shape[0] != plant.shape[1] else None
    if K is not None and (rank := K.rank()) < min(plant.shape):
        problem.note(
            "rank-deficient", f"The gain matrix has rank {rank} only, so the array sums to {rank}."
        )
    return entries


def frequency_grid(band: tuple[fmpq, fmpq], points: int) -> list[fmpq]:
    """The band's ends, and short decimals evenly spaced between them on a log scale."""
    low, high = band
    top = math.log10(to_float(high))
    bottom = math.log10(to_float(low)) if low else top - _DECADES_ABOVE_ZERO
    step = (top - bottom) / (points - 1)
    places = max(2, 1 - math.floor(math.log10(step))) if step > 0 else 2
    inner = (parse_decimal(f"{10 ** (bottom + k * step):.{places}e}") for k in range(1, points - 1))
    return sorted({low, high, *(w for w in inner if low < w < high)})


def _rule_at(frequency: fmpq) -> Rule:
    return LEAST_DYNAMIC_RGA_NUMBER if frequency else LEAST_RGA_NUMBER


def _sweep(problem: Problem, band: tuple[fmpq, fmpq]) -> tuple[list[dict[str, Any]], list[str]]:
    frequencies = frequency_grid(band, problem.options.points or _POINTS)
    sweep: list[dict[str, Any]] = []
    listing = ["Along the band, at these frequencies only (real parts; pairing):"]
    for frequency in tracked(frequencies, len(frequencies), "frequencies"):
        label = rational_text(frequency)
        try:
            entries = relative_gains_at(problem, frequency)
        except (UndefinedError, UndecidedError) as error:
            sweep.append({"frequency": label, "values": None, "pairing": None, "note": str(error)})
            listing.append(f"  {label:>10}  undefined: {error}")
            continue
        pairing = _rule_at(frequency).apply(problem, entries).pairing
        values = [[x and problem.text(x) for x in row] for row in entries]
        sweep.append({"frequency": label, "values": values, "pairing": pairing_json(pairing)})
        reals = [[x if x is None or isinstance(x, Real) else x.real for x in r] for r in entries]
        rows = (" ".join(problem.text(x, 4) if x else "undefined" for x in r) for r in reals)
        listing.append(f"  {label:>10}  [{'; '.join(rows)}]  {pairing_text(pairing or ())}")
    return sweep, listing


def _compute(problem: Problem) -> Outcome:
    band = problem.options.band
    frequency = band[0] if band else problem.options.frequency or fmpq(0)
    entries = relative_gains_at(problem, frequency)
    if band is None:
        signs = None if frequency else partial(tolerance.of_signs, problem)
        return Outcome(entries, rule=_rule_at(frequency), tolerance=signs)
    if problem.plant.parameters:
        problem.note(
            "band", "The array is at steady state; a sweep needs values for the parameters."
        )
        return Outcome(entries)
    problem.note("band", f"The array is at the band's lower end, {rational_text(frequency)}.")
    sweep, listing = _sweep(problem, band)
    return Outcome(entries, details={"sweep": sweep}, listing=listing, rule=_rule_at(frequency))


MEASURE = Measure(
    name="rga",
    title="Relative gain array",
    kind="gain based",
    position=11,
    symbol=r"\Lambda",
    formula=r"\Lambda = G \circ (G^{-1})^{T}",
    source="Bristol, On a new measure of interaction for multivariable process control",
    compute=_compute,
    options=SCALING | {"frequency", "band", "points", "inverse"},
    rule=LEAST_RGA_NUMBER,
    is_array=True,
    relative_to="gain",
    basis="gains",
)
rga = function_of(MEASURE)
