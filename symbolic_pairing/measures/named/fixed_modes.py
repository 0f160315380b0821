"""The decentralized fixed modes: the poles that no controller with a `pairing`'s structure moves.

They form one row, with multiplicity, and include the modes that no input moves or no output shows.
The parameters must have values.

>>> fixed_modes("[1/(s+1), 1/(s-1); 0, 1/(s+1)]", digits=3).decimals
(('1.00',),)
"""

from __future__ import annotations

from symbolic_pairing.algebra.complex_roots import all_roots
from symbolic_pairing.errors import InputError
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_json, pairing_text
from symbolic_pairing.plant.stability import is_stable_polynomial, least_stable_text


def _compute(problem: Problem) -> Outcome:
    plant, (outputs, inputs) = problem.plant, problem.plant.shape
    plant.require_dynamics()
    plant.require_numbers()
    pairing = problem.options.pairing or tuple(range(min(outputs, inputs)))
    if len(pairing) != min(outputs, inputs) or max(pairing) >= inputs:
        count = min(outputs, inputs)
        raise InputError(f"--pairing must list {count} different inputs of the {inputs}")
    factors = problem.gains.poles.fixed_factors(list(enumerate(pairing)))
    unstable = [p for p, _ in factors if not is_stable_polynomial(p, plant.is_discrete)]
    verdict = "every fixed mode is stable" if factors else "a controller can move every pole"
    if unstable:
        pole = least_stable_text(unstable[0], plant.is_discrete)
        verdict = f"the mode at {pole} is not stable, so no controller stabilizes these loops"
    problem.note("judged-pairing", f"For the pairing {pairing_text(pairing)}: {verdict}.")
    details = {"judged": pairing_json(pairing), "stable": not unstable}
    return Outcome([all_roots(factors)], details=details)


MEASURE = Measure(
    name="fixed-modes",
    title="Decentralized fixed modes",
    kind="gain based",
    position=19,
    symbol="s",
    formula=r"\bigcap_{K \text{ diagonal}} \lambda(A + B K C)",
    source="Wang and Davison, On the stabilization of decentralized control systems",
    compute=_compute,
    is_exercise=False,
    options=frozenset({"pairing"}),
    in_overview=False,
    invariants=("roots",),
)
fixed_modes = function_of(MEASURE)
