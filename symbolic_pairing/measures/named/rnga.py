"""The relative normalized gain array: the relative gains of each gain over its residence time.

The average residence time is -g'(0)/g(0). It must be positive, and every element stable.

>>> rnga("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.20', '-0.200'), ('-0.200', '1.20'))
"""

from __future__ import annotations

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra.numbers import rational_matrix
from symbolic_pairing.algebra.rationals import round_significant
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.measures.effective_gains import weighted_relative_gains
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.rga_rules import LEAST_EFFECTIVE_RGA_NUMBER
from symbolic_pairing.plant.element import Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import is_stable_polynomial, least_stable_text
from symbolic_pairing.plant.steady import finite_gains, steady_point


def residence_time(plant: Plant, at: Index) -> fmpq:
    """τ + θ for a lag with dead time. The element's gain must not be zero."""
    element = plant.elements[at[0]][at[1]]
    for _, rational in element.terms:
        if not is_stable_polynomial(rational.den, plant.is_discrete):
            pole = least_stable_text(rational.den, plant.is_discrete)
            raise UndefinedError(
                f"{element_name(at)} has a pole at {pole}, so its step response does not settle "
                "and it has no residence time; use rga"
            )
    series = element.series(steady_point(plant), 0, 2)
    time = -series[1] / series[0] * plant.sample_time
    if time <= 0:
        raise UndefinedError(
            f"the average residence time of {element_name(at)} is "
            f"{round_significant(time, 6) if time else 0}, and must be positive; use rga"
        )
    return time


def normalized_gains(plant: Plant) -> fmpq_mat:
    plant.require_dynamics()
    K = finite_gains(plant)
    entries = [K[at] and K[at] / residence_time(plant, at) for at in plant.indices]
    return fmpq_mat(*plant.shape, entries)


def _compute(problem: Problem) -> Outcome:
    normalized = rational_matrix(normalized_gains(problem.plant))
    return weighted_relative_gains(problem, normalized, "the normalized gain matrix")


MEASURE = Measure(
    name="rnga",
    title="Relative normalized gain array",
    kind="gain based",
    position=17,
    symbol=r"\Lambda_{N}",
    formula=r"\Lambda_{N} = N \circ (N^{-1})^{T},\quad n_{ij} = k_{ij} / T_{ij}",
    source="",
    compute=_compute,
    options=SCALING | {"filter"},
    rule=LEAST_EFFECTIVE_RGA_NUMBER,
    is_array=True,
    relative_to="normalized gain",
    most_states=24,
)
rnga = function_of(MEASURE)
