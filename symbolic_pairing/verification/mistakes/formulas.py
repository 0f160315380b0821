"""Wrong formulas: a step left out, a transpose misplaced, the equations of the other time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra.assignment import permutation_sign
from symbolic_pairing.algebra.numbers import Complex, Entries, Number, rational_matrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.relative_gains import times_transposed
from symbolic_pairing.gramians import polynomial_map
from symbolic_pairing.measures.gramian_arrays import shares
from symbolic_pairing.measures.measure import ElementNorm, Measure
from symbolic_pairing.measures.named.hsv import MEASURE as HSV
from symbolic_pairing.measures.named.mhiia import MEASURE as MHIIA
from symbolic_pairing.measures.named.niederlinski import MEASURE as NIEDERLINSKI
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.measures.rules import distance_from_pairing
from symbolic_pairing.measures.tight_systems import tight_control_of
from symbolic_pairing.plant.statespace import StateSpace, companion_realization
from symbolic_pairing.plant.steady import finite_gains
from symbolic_pairing.verification.elementwise import element_norms
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis
from symbolic_pairing.verification.mistakes.tables import negated

_NORM_NAMES: dict[ElementNorm | None, str] = {
    "hankel norm": "Hankel norms",
    "sum of squares": "traces of PQ",
    "sum": "bounds 2Σσ",
    "h2 norm": "H2 norms",
}


def unnormalized(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    norm, text = given.measure.norm, "The entries are the {} themselves, not divided by their sum."
    yield replace(given, formula=element_norms).because(text.format(_NORM_NAMES[norm]))
    if norm == "sum":
        yield replace(given, formula=_sums).because(text.format("sums Σσ"))


def _sums(measure: Measure, problem: Problem) -> Entries:
    return problem.solver.array(problem.solver.hankel_sum)


def _gains_and_inverse(problem: Problem) -> tuple[fmpq_mat, fmpq_mat]:
    K = finite_gains(problem.plant)
    if K.nrows() != K.ncols() or K.det() == 0:
        raise UndefinedError("the gains have no inverse")
    return K, K.inv()


def without_transpose(measure: Measure, problem: Problem) -> Entries:
    """K ∘ K⁻¹."""
    K, inverse = _gains_and_inverse(problem)
    return rational_matrix(times_transposed(K, inverse.transpose()))


def matrix_products(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    text = "This is a matrix product, but the RGA multiplies entry by entry."
    return (replace(given, formula=f).because(text) for f in (_times_transpose, _times_inverse))


def _times_transpose(measure: Measure, problem: Problem) -> Entries:
    K, inverse = _gains_and_inverse(problem)
    return rational_matrix(K * inverse.transpose())


def _times_inverse(measure: Measure, problem: Problem) -> Entries:
    K, inverse = _gains_and_inverse(problem)
    return rational_matrix(K * inverse)


def with_conjugate(measure: Measure, problem: Problem) -> Entries:
    def entry(g: Number | None, weight: Number) -> Number | None:
        if not (isinstance(g, Complex) and isinstance(weight, Complex)):
            raise UndefinedError("the response is not complex")
        return g * Complex(weight.real, -weight.imag)

    inversion = problem.gains.inverted_response(problem.options.frequency or fmpq(0))
    array = [
        [entry(g, inversion.inverse[j][i]) for j, g in enumerate(row)]
        for i, row in enumerate(inversion.matrix)
    ]
    return _from_relative_gains(measure, problem, array)


def of_magnitudes(measure: Measure, problem: Problem) -> Entries:
    response = problem.gains.response(problem.options.frequency or fmpq(0))
    magnitudes = [[abs(g) for g in row if g is not None] for row in response]
    array = problem.gains.inverted(magnitudes, "the matrix of magnitudes").relative_gains
    return _from_relative_gains(measure, problem, array)


def _from_relative_gains(measure: Measure, problem: Problem, array: Entries) -> Entries:
    """The array itself, or its RGA number."""
    return array if measure.is_array else [[distance_from_pairing(array, problem.judged_pairing)]]


def unpermuted(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    pairing = given.options.pairing
    if pairing is None or list(pairing) == sorted(pairing):
        return
    if given.measure is NIEDERLINSKI and permutation_sign(pairing) == -1:
        text = (
            "The determinant is that of K as it stands. Moving the paired gains of "
            f"{pairing_text(pairing)} to the diagonal changes its sign."
        )
        yield replace(given, formula=_of_other_sign).because(text, variant="determinant")
    text = f"The columns are not reordered for {pairing_text(pairing)}: this is for the diagonal."
    diagonal = given.options.without(["pairing"])
    yield replace(given, options=diagonal).because(text, variant="diagonal")


def _of_other_sign(measure: Measure, problem: Problem) -> Entries:
    return negated(measure.compute(problem).entries)


def with_a_transposed(measure: Measure, problem: Problem) -> Entries:
    assert measure.equation is not None
    _require_all_time(problem)
    system = problem.plant.state_space
    mixed = StateSpace(system.A.transpose(), system.B, system.C, system.D)
    return rational_matrix(measure.equation.solve(mixed, problem.plant.is_discrete))


def without_direct_terms(measure: Measure, problem: Problem) -> Entries:
    return shares(problem, problem.solver.array(problem.solver.h2_norm)).entries


def energy_shares(measure: Measure, problem: Problem) -> Entries:
    solver = problem.solver
    return shares(problem, solver.array(lambda at: solver.energy(at) + solver.direct(at))).entries


def has_other_time(measure: Measure) -> bool:
    """Whether `other_time` knows what the measure becomes."""
    return bool(_is_steady(measure) or measure.equation or measure.norm or measure in (HSV, MHIIA))


def other_time(used: str, given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    """The equations of the time that is `used`, for a plant in the other."""
    is_discrete = evaluator.plant.is_discrete
    own = "discrete" if is_discrete else "continuous"
    text = f"The {used}-time equations are used, but the plant is {own}."
    if _is_steady(given.measure):
        wrong, right = ("z = 0", "z = 1") if is_discrete else ("s = 1", "s = 0")
        text = f"The gains are taken at {wrong}, but a {own} plant is at steady state at {right}."
    if used != own:
        yield replace(given, formula=_in_other_time).because(text)


def _is_steady(measure: Measure) -> bool:
    return measure.kind in ("gain based", "dominance")


def _require_all_time(problem: Problem) -> None:
    if problem.window is not None:
        raise UndefinedError("gramians on a horizon or a band come from no Lyapunov equation")


def _in_other_time(measure: Measure, problem: Problem) -> Entries:
    _require_all_time(problem)
    plant, discrete = problem.plant, not problem.plant.is_discrete
    if measure.equation is not None:
        return rational_matrix(measure.equation.solve(plant.state_space, discrete))
    if measure is HSV:
        return [[abs(x).sqrt() for x in _formal_squares(plant.state_space, discrete)]]
    if _is_steady(measure):
        gains = [g.at(int(discrete)) for row in plant.rationals for g in row]
        if None in gains:
            raise UndefinedError("an element has a pole there")
        K = fmpq_mat(*plant.shape, [gain or 0 for gain in gains])
        return measure.compute(Problem(plant.with_gains(K), problem.options)).entries

    def norm(g: RationalFunction) -> Real:
        return _formal_norm(measure.norm or "hankel norm", g, discrete)

    if measure is MHIIA:
        return [
            [norm(g) / norm(tight_control_of(plant, (i, j))._rational) for j, g in enumerate(row)]
            for i, row in enumerate(plant.rationals)
        ]
    norms = [list(map(norm, row)) for row in plant.rationals]
    return shares(problem, norms).entries if measure.sums_to_one else norms


def _formal_squares(system: StateSpace, discrete: bool) -> list[Real]:
    """The eigenvalues of PQ, descending, whether or not the equations suit the system."""
    P = polynomial_map.controllability_gramian(system, discrete)
    Q = polynomial_map.observability_gramian(system, discrete)
    squares = real_roots((P * Q).charpoly())[::-1]
    if len(squares) < system.order:
        raise UndefinedError("some eigenvalues of PQ are complex")
    return squares


def _formal_norm(norm: ElementNorm, g: RationalFunction, discrete: bool) -> Real:
    if g.order == 0:
        return Real(abs(g.direct) if norm == "h2 norm" else 0)
    if norm == "h2 norm":
        return Real(abs(polynomial_map.energy(g.strictly_proper, discrete))).sqrt() + abs(g.direct)
    squares = _formal_squares(companion_realization(g), discrete)
    if norm == "sum of squares":
        return Real.total(squares)
    return Real.total(abs(x).sqrt() for x in (squares if norm == "sum" else squares[:1]))
