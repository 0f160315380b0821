"""The measure of the stable part of an unstable system, which some software gives unasked.

With d = d₋ d₊ split into stable and other roots, the stable part of n/d is n d₊⁻¹ modulo d₋, over
d₋. The split is seldom rational, so its cross-gramian is built in balls, as the map
x(s) → n d₊⁻¹ x(-s)/d₋(-s) on polynomials modulo d₋, or its discrete form.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from flint import acb_poly, arb, arb_mat, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.polynomials import RationalFunction, inverse_modulo, monic
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.errors import PairingError, UndefinedError, UnsupportedError
from symbolic_pairing.measures import tight_systems
from symbolic_pairing.measures.evaluation import problem_for
from symbolic_pairing.measures.gramian_arrays import shares
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.named.hinf_norm import MEASURE as HINF_NORM
from symbolic_pairing.measures.named.hinf_norm import peak_of
from symbolic_pairing.measures.named.mhiia import MEASURE as MHIIA
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.element import Element, Index
from symbolic_pairing.plant.stability import (
    is_stable_polynomial,
    least_stable_text,
)
from symbolic_pairing.plant.statespace import companion_realization
from symbolic_pairing.verification.ball_systems import spectral_radius
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis
from symbolic_pairing.verification.mistakes.split_system import SplitSystem, at_matrix

_MOST_SQUARINGS = 400
_OF_THE_WHOLE = ("hsv", "hankel-norm", "h2-norm")


def stable_part(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    measure, floats = given.measure, evaluator.screened(given)
    if floats is not None and all(x is not None for row in floats for x in row):
        return
    if measure is HINF_NORM:
        text = (
            "This is the L∞ norm, the peak of the frequency response. It exists for an unstable "
            "plant, and the H∞ norm does not."
        )
        yield replace(given, formula=_linf_norm).because(text, variant="linf-norm")
    try:
        if measure.name in _OF_THE_WHOLE:
            yield from _of_the_whole(given, problem_for(measure, evaluator.plant, given.options))
        poles = _unstable_poles(problem_for(measure, evaluator.plant, given.options), measure)
    except PairingError:
        return
    if poles:
        system = "under tight control" if measure is MHIIA else "of the plant"
        text = f"Only the stable part of each unstable element {system} is measured."
        lines = (f"({i + 1},{j + 1}) has a pole at {p}" for (i, j), p in poles.items())
        found = [{"element": [i + 1, j + 1], "pole": p} for (i, j), p in poles.items()]
        formula = _tight_ratios if measure is MHIIA else _of_stable_plant
        yield replace(given, formula=formula).because(text, lines, poles=found)


def _of_the_whole(given: Hypothesis, problem: Problem) -> Iterator[Hypothesis]:
    """The ways in which toolboxes report on a model that is not stable, or not stable enough."""
    if problem.plant.has_delays or given.options.unused(["element", "filter"]):
        return
    split, name = _split(problem), given.measure.name
    stable, length = split.stable_order, given.target.table.shape[1]
    facts = {"order": split.order, "stable_order": stable}
    counted = f"the stable part, which has {stable} of the {split.order} poles"
    if stable < split.order and (stable == 0 or split.splits_at(stable)):
        if name == "h2-norm":
            text = (
                "This is the L2 norm, the root of the integral of tr GᴴG over frequency. It exists "
                "for an unstable plant, and the H2 norm does not."
            )
            yield replace(given, formula=_l2_norm).because(text, (), variant="l2-norm", **facts)
        if stable:
            text = f"Only {counted}, is measured."
            yield replace(given, formula=_of_stable_modes).because(text, (), **facts)
        if name == "hsv":
            text = f"These are the values of {counted}, after an infinite one for each other pole."
            yield replace(given, formula=_after_infinities).because(
                text, (), variant="padded", **facts
            )
    if name == "hsv" and length < stable and split.splits_at(length):
        shift, size = (1, "modulus") if problem.plant.is_discrete else (0, "real part")
        low, high = (f"{float(split.growths[k]) + shift:.4g}" for k in (length - 1, length))
        text = (
            f"Only the α-stable part is measured: the {length} of the {split.order} poles whose "
            f"{size} is below α, for any α between {low} and {high}."
        )
        formula = _LeadingValues(length)
        yield replace(given, formula=formula).because(text, (), alpha=[low, high], **facts)


def _split(problem: Problem) -> SplitSystem:
    plant, at = problem.plant, problem.where

    def made() -> SplitSystem:
        if at is None or plant.form == "ss":
            system = plant.state_space if at is None else plant.state_space.subsystem(at)
        else:
            system = companion_realization(plant.rationals[at[0]][at[1]])
        return SplitSystem(system, plant.is_discrete)

    return plant.remember(("split system", at), made)


@dataclass(frozen=True)
class _LeadingValues:
    """The Hankel singular values of the part that has the `count` most stable poles."""

    count: int

    def __call__(self, measure: Measure, problem: Problem) -> Entries:
        if not (split := _split(problem)).splits_at(self.count):
            raise UndefinedError("the poles do not part there")
        return [split.singular_values(self.count)]


def _of_stable_modes(measure: Measure, problem: Problem) -> Entries:
    split = _split(problem)
    if measure.name == "h2-norm":
        return split.h2_norm()
    [values] = _LeadingValues(split.stable_order)(measure, problem)
    return [values if measure.name == "hsv" else values[:1]]


def _after_infinities(measure: Measure, problem: Problem) -> Entries:
    split = _split(problem)
    values = _of_stable_modes(measure, problem)[0] if split.stable_order else []
    return [[*[None] * (split.order - split.stable_order), *values]]


def _linf_norm(measure: Measure, problem: Problem) -> Entries:
    problem.plant.require_numbers()
    return [[peak_of(problem).value]]


def _l2_norm(measure: Measure, problem: Problem) -> Entries:
    return _split(problem).l2_norm()


def stable_hankel_norm(rational: RationalFunction, discrete: bool) -> Real:
    """The Hankel norm of the stable part. A pole on the boundary must be 0, 1 or -1."""
    enclose = partial(_norm_ball, rational, discrete)
    return Real.enclosed(enclose, ("stable part", rational, discrete))


def _measured(problem: Problem, measure: Measure, at: Index) -> RationalFunction:
    if measure is not MHIIA:
        return problem.plant.elements[at[0]][at[1]].rational
    problem.require_square(measure.name)
    tight_systems.require_tight_control(problem.plant, problem.options.tight)
    closed = tight_systems.tight_control_of(problem.plant, at, problem.options.tight)
    return closed.plant.rationals[0][0]


def _unstable_poles(problem: Problem, measure: Measure) -> dict[Index, str]:
    discrete = problem.plant.is_discrete
    dens = {at: _measured(problem, measure, at).den for at in problem.plant.indices}
    return {
        at: least_stable_text(den, discrete)
        for at, den in dens.items()
        if not is_stable_polynomial(den, discrete)
    }


def _norm(problem: Problem, rational: RationalFunction) -> Real:
    plant = problem.plant
    if (part := _rational_stable_part(rational, plant.is_discrete)) is not None:
        single = plant.with_elements([[Element.of(part)]], inputs=None, outputs=None)
        return problem.solver_of(single).hankel_norm((0, 0))
    if problem.weight is not None:
        raise UnsupportedError("a weighted stable part needs rational poles")
    return stable_hankel_norm(rational, plant.is_discrete)


def _tight_ratios(measure: Measure, problem: Problem) -> Entries:
    def entry(at: Index) -> Real | None:
        try:
            closed = _norm(problem, _measured(problem, measure, at))
            return _norm(problem, problem.plant.rationals[at[0]][at[1]]) / closed
        except UndefinedError:
            return None

    rows, columns = map(range, problem.plant.shape)
    return [[entry((i, j)) for j in columns] for i in rows]


def _of_stable_plant(measure: Measure, problem: Problem) -> Entries:
    plant = problem.plant
    if measure.norm == "hankel norm" and not plant.has_delays:
        norms = [[_norm(problem, rational) for rational in row] for row in plant.rationals]
        return shares(problem, norms).entries if measure.sums_to_one else norms

    def stable(element: Element) -> Element:
        if (part := _rational_stable_part(element.rational, plant.is_discrete)) is None:
            raise UnsupportedError("the stable part is not rational")
        return Element.of(part, element.delay)

    options = problem.options.without(["filter", "input_ranges", "output_ranges"])
    part = plant.with_elements([list(map(stable, row)) for row in plant.elements])
    return measure.compute(Problem(part, options)).entries


def _rational_stable_part(rational: RationalFunction, discrete: bool) -> RationalFunction | None:
    if is_stable_polynomial(rational.den, discrete):
        return rational
    stable = fmpq_poly([1])
    for factor, count in rational.den.factor()[1]:
        if is_stable_polynomial(factor, discrete):
            stable *= monic(factor) ** count
            continue
        roots = complex_roots(factor.numer(), balls.LEAST_BITS)
        if any(abs(root) < 1 if discrete else root.real < 0 for root, _ in roots):
            return None
    if stable.degree() == 0:
        return RationalFunction(0)
    num = rational.num * inverse_modulo(rational.den // stable, stable) % stable
    return RationalFunction(num, stable)


def _norm_ball(rational: RationalFunction, discrete: bool, bits: int) -> arb:
    stable, others = [], []
    for root, count in complex_roots(rational.den.numer(), bits):
        margin = 1 - abs(root) if discrete else -root.real
        if margin > 0:
            stable += [root] * count
        elif margin <= 0:
            others += [root] * count
        else:
            return balls.unbounded()
    if not (order := len(stable)):
        return arb(0)
    den, rest = ([c.real for c in acb_poly.from_roots(r).coeffs()] for r in (stable, others))
    times_x, reflection = arb_mat(order, order), arb_mat(order, order)
    for k in range(order):
        times_x[k, order - 1] = -den[k]
        if k:
            times_x[k, k - 1] = 1
        reflection[order - 1 - k if discrete else k, k] = 1 if discrete else (-1) ** k
    mirrored = den[::-1] if discrete else [c * (-1) ** k for k, c in enumerate(den)]
    below = at_matrix(mirrored, times_x) * at_matrix(rest, times_x)
    above = at_matrix(map(arb, rational.num.coeffs()), times_x) * reflection
    return spectral_radius(below.solve(above, nonstop=True), min(bits, _MOST_SQUARINGS))
