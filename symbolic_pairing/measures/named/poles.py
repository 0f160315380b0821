"""The poles of the transfer matrix: the roots of the least common denominator of all its minors.

They form one row, with multiplicity, by rising real part and then imaginary part. `details` holds
their output and input directions. A mode of A that the transfer matrix hides is named in a note.

>>> poles("[1/(s+1), 1/(s+1); 1/(s+1), 1/(s-2)]", digits=3).decimals
(('-1.00', '-1.00', '2.00'),)
"""

from __future__ import annotations

from symbolic_pairing.frequency.zeros.roots import pole_factors, pole_formulas
from symbolic_pairing.measures import root_lists
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem


def _compute(problem: Problem) -> Outcome:
    plant = problem.plant
    plant.require_dynamics()
    if plant.parameters:
        outcome = root_lists.of_formulas(problem, pole_formulas(plant), is_zero=False)
    else:
        outcome = root_lists.of_numbers(problem, pole_factors(plant), is_zero=False)
    if not outcome.entries[0]:
        problem.note("root-count", "The transfer matrix has no pole.")
    return outcome


MEASURE = Measure(
    name="poles",
    title="Poles",
    kind="gain based",
    position=19,
    symbol="p",
    formula=r"\phi(p) = 0, \quad \phi = \text{the least common denominator of the minors of } G",
    source="Skogestad and Postlethwaite, Multivariable Feedback Control",
    compute=_compute,
    options=SCALING,
    in_overview=False,
    is_exercise=False,
    family="roots",
    invariants=("roots",),
)
poles = function_of(MEASURE)
