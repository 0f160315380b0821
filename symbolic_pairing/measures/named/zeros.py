"""The transmission zeros: the points at which the transfer matrix falls below its normal rank.

They form one row, with multiplicity, by rising real part and then imaginary part. `details` holds
their output and input directions. With dead time there may be infinitely many, and the row holds
those with Re s ≥ 0; a note says whether it holds them all.

>>> zeros("[(s-1)/(s+2), 4/(s+2); 4.5/(s+2), 2*(s-1)/(s+2)]", digits=3).decimals
(('4.00',),)
"""

from __future__ import annotations

from collections.abc import Sequence

from symbolic_pairing.algebra.numbers import Number, parts
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.frequency.zeros.roots import Zeros, zero_formulas, zeros_of
from symbolic_pairing.measures import root_lists
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem

_DOUBTFUL_RATIO = 1e9


def _note_extent(problem: Problem, found: Zeros, row: Sequence[Number]) -> None:
    plant, region = problem.plant, found.region
    if region is not None and region.beyond != "none":
        size = rational_text(region.size)
        held = "these are the zeros" if row else "there is no zero"
        rest = "has infinitely many" if region.beyond == "infinitely many" else "may have some"
        problem.note(
            "zeros-in-region",
            f"With dead time, {held} with 0 ≤ Re s ≤ {size} and |Im s| ≤ {size}. "
            f"The plant {rest} with Re s ≥ 0 outside that region.",
        )
    elif plant.has_delays:
        count = f"there are {len(row)}" if row[1:] else "there is one"
        problem.note(
            "right-half-plane",
            "With dead time, only the zeros with Re s ≥ 0 are sought, and "
            f"{count if row else 'there is none'}.",
        )
    elif not row:
        problem.note("root-count", "The transfer matrix has no zero.")
    elif count_beyond := sum(root_lists.side_of(z, plant.is_discrete) > 0 for z in row):
        where = "outside the unit circle" if plant.is_discrete else "in the right half-plane"
        problem.note("root-count", f"Zeros {where}: {count_beyond} of {len(row)}.")


def _note_rounding(problem: Problem, row: Sequence[Number]) -> None:
    """A product CB of 1e-17 in place of 0 brings a zero from infinity."""
    plant = problem.plant
    if plant.form != "ss" or not row or not problem.with_values.holds_doubles:
        return
    largest = max(abs(float(x)) for z in (row[0], row[-1]) for x in parts(z))
    if largest > _DOUBTFUL_RATIO * abs(plant.tables["A"].floats).max():
        problem.note(
            "rounding-doubt",
            f"Warning: a zero of size {largest:.0e} may come from rounding in the last bits of the "
            "model, where an entry of D or of CB was meant to be zero.",
        )


def _compute(problem: Problem) -> Outcome:
    plant = problem.plant
    plant.require_dynamics()
    if plant.parameters:
        factors, rank = zero_formulas(plant)
        outcome = root_lists.of_formulas(problem, factors, is_zero=True)
        if not factors:
            problem.note("root-count", "The transfer matrix has no zero.")
    else:
        found = plant.remember("zeros", lambda: zeros_of(plant))
        rank, region = found.rank, found.region
        more = {"normal_rank": rank, "complete": region is None or region.beyond == "none"}
        outcome = root_lists.of_numbers(problem, found.factors, True, found.others, more)
        row = [z for z in outcome.entries[0] if z is not None]
        _note_extent(problem, found, row)
        _note_rounding(problem, row)
    if rank < min(plant.shape):
        problem.note(
            "rank-deficient",
            f"The transfer matrix has rank {rank} only, and a zero is where it has less still.",
        )
    return outcome


MEASURE = Measure(
    name="zeros",
    title="Transmission zeros",
    kind="gain based",
    position=19,
    symbol="z",
    formula=r"\operatorname{rank} G(z) < \max_s \operatorname{rank} G(s)",
    source="Skogestad and Postlethwaite, Multivariable Feedback Control",
    compute=_compute,
    options=SCALING,
    in_overview=False,
    is_exercise=False,
    family="roots",
    invariants=("roots",),
)
zeros = function_of(MEASURE)
