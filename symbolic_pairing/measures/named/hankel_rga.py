"""The relative gains H ∘ (H⁻¹)ᵀ of the matrix H of the elements' Hankel norms.

Every element must be stable and proper, and H must have full rank. For a square plant the array
does not depend on units. H has no signs, so the array says nothing about integral action.

>>> hankel_rga("[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]", digits=3).decimals
(('1.20', '-0.200'), ('-0.200', '1.20'))
"""

from __future__ import annotations

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.frequency.relative_gains import derived_singular_error
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.gramian_arrays import hankel_array
from symbolic_pairing.measures.measure import EMPHASIS, Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice
from symbolic_pairing.measures.record import Record
from symbolic_pairing.measures.rga_rules import with_signs
from symbolic_pairing.measures.rules import PairingArray, Rule

_NORMS = "the matrix of Hankel norms"


def _compute(problem: Problem) -> Outcome:
    if problem.plant.shape != (2, 2):
        problem.plant.require_numbers()
    H = hankel_array(problem, problem.solver.hankel_norm)
    if problem.plant.shape == (2, 2) and (array := _two_by_two(problem, H)) is not None:
        return Outcome(array)
    inversion = problem.gains.inverted(H, _NORMS, instead="hiia")
    if len(H) != len(H[0]):
        problem.note(
            "pseudo-inverse", "The plant is not square, so the Moore-Penrose inverse is used."
        )
    return Outcome(inversion.relative_gains, record=Record(problem, inversion))


def _two_by_two(problem: Problem, H: RealMatrix) -> RealMatrix | None:
    """In closed form, if the norms have one. None if H cannot be told from a singular matrix."""
    diagonal, other = H[0][0] * H[1][1], H[0][1] * H[1][0]
    determinant = diagonal - other
    sign = int(not determinant.is_zero) if problem.plant.parameters else determinant.sign()
    if sign == 0:
        raise derived_singular_error(_NORMS, instead="hiia")
    first, second = diagonal / determinant, -other / determinant
    return None if sign is None else [[first, second], [second, first]]


def _choose(table: PairingArray) -> Choice:
    choice = with_signs(table)
    if choice.pairing is None:
        return Choice.withheld("no-pairing", "No pairing has only positive entries.")
    return choice


MEASURE = Measure(
    name="hankel-rga",
    title="Relative gains of the Hankel norms",
    kind="gramian based",
    position=26,
    symbol=r"\Lambda_H",
    formula=r"\Lambda_H = H \circ (H^{-1})^{T},\quad h_{ij} = \lVert g_{ij} \rVert_H",
    source="Wittenmark and Salgado, equation 7",
    compute=_compute,
    options=EMPHASIS,
    rule=Rule("the least RGA number, among pairings with positive entries", "RGA number", _choose),
    is_array=True,
    relative_to="hankel norm",
    in_overview=False,
)
hankel_rga = function_of(MEASURE)
