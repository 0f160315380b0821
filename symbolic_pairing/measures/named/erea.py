"""The effective relative energy array: the relative gains of k |k| ω.

Here k is an element's gain and ω its 3 dB bandwidth, which must exist. A pairing is named only if
every element is stable.

>>> erea("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.03', '-0.0286'), ('-0.0286', '1.03'))
"""

from __future__ import annotations

from symbolic_pairing.measures.effective_gains import effective_gains, weighted_relative_gains
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.rga_rules import LEAST_EFFECTIVE_RGA_NUMBER


def _compute(problem: Problem) -> Outcome:
    E = effective_gains(problem.plant, squared=True)
    return weighted_relative_gains(problem, E, "the effective energy matrix", is_squared=True)


MEASURE = Measure(
    name="erea",
    title="Effective relative energy array",
    kind="gain based",
    position=16,
    symbol=r"\Lambda_{R}",
    formula=r"\Lambda_{R} = R \circ (R^{-1})^{T},\quad R_{ij} = k_{ij}\,|k_{ij}|\,\omega_{ij}",
    source="Monshizadeh-Naini, Fatehi and Khaki-Sedigh, Input-output pairing using effective "
    "relative energy array",
    compute=_compute,
    options=SCALING | {"filter"},
    rule=LEAST_EFFECTIVE_RGA_NUMBER,
    is_array=True,
    relative_to="effective energy",
    most_states=24,
    basis="bandwidths",
)
erea = function_of(MEASURE)
