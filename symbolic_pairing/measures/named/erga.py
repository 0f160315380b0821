"""The effective relative gain array: the relative gains of each gain times its 3 dB bandwidth.

Every element with a gain must have a bandwidth. A pairing is named only if all are stable.

>>> erga("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.20', '-0.200'), ('-0.200', '1.20'))
"""

from __future__ import annotations

from symbolic_pairing.measures.effective_gains import effective_gains, weighted_relative_gains
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.rga_rules import LEAST_EFFECTIVE_RGA_NUMBER


def _compute(problem: Problem) -> Outcome:
    E = effective_gains(problem.plant, squared=False)
    return weighted_relative_gains(problem, E, "the effective gain matrix")


MEASURE = Measure(
    name="erga",
    title="Effective relative gain array",
    kind="gain based",
    position=15,
    symbol=r"\Lambda_{E}",
    formula=r"\Lambda_{E} = E \circ (E^{-1})^{T},\quad E_{ij} = k_{ij}\,\omega_{ij}",
    source="Xiong, Cai, He and He, Decentralized control system design for multivariable "
    "processes: a novel method based on effective relative gain array",
    compute=_compute,
    options=SCALING | {"filter"},
    rule=LEAST_EFFECTIVE_RGA_NUMBER,
    is_array=True,
    relative_to="effective gain",
    most_states=24,
    basis="bandwidths",
)
erga = function_of(MEASURE)
