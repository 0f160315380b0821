"""The verdict on a bound: on a number, on each entry of a table, or on an index over a band."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import InputError, UndecidedError, UndefinedError, located
from symbolic_pairing.frequency.band.axis import Band, Span
from symbolic_pairing.frequency.band.bounds import maximum, stays_below
from symbolic_pairing.frequency.band.curve import Curve, moduli_of
from symbolic_pairing.measures.dominance.curves import index_curve
from symbolic_pairing.measures.evaluation import problem_for
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.verification.claims import BOUND_KEYS
from symbolic_pairing.verification.matching import all_of
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.verdict import Check, Facts, Verdict

_RELATIONS = {True: "is", False: "is not", None: "cannot be proved to be"}


def bound_verdict(parsed: ParsedClaim) -> Verdict:
    """A bound is exact: 0.1004 is not at most 0.1."""
    bounds = {}
    for key in (key for key in BOUND_KEYS if key in parsed.keys):
        with located(key):
            bounds[key] = as_rational(parsed.keys[key])
    measure, band = parsed.measure, parsed.options.band
    if parsed.has_band and measure.kind != "dominance":
        raise InputError(f"a bound over a band is for interaction-index, and not {measure.name}")
    if parsed.plant is None:
        return parsed.without_value(kind="bound")
    if parsed.has_band:
        try:
            problem = problem_for(measure, parsed.plant, parsed.options)
            checks = [_over_band(problem, band, *bound) for bound in bounds.items()]
        except UndefinedError as error:
            return parsed.verdict("undefined", f"There is no index: {error}.", kind="bound")
        notes = tuple(problem.notes)
        return parsed.verdict_of_checks(checks, kind="bound", guarantee="proved", notes=notes)
    if (truth := parsed.truth) is None:
        return parsed.without_value(kind="bound")
    entries = [x for row in truth.outcome.entries for x in row]
    values = [x for x in entries if isinstance(x, Real)]
    if len(values) < len(entries):
        summary = "An entry is complex or does not exist, so it has no order."
        return parsed.verdict("undefined", summary, kind="bound")
    checks = [_on_values(values, parsed.options.digits, *bound) for bound in bounds.items()]
    return parsed.verdict_of_checks(
        checks,
        kind="bound",
        values=parsed.texts(truth.outcome.entries),
        notes=tuple(truth.problem.notes),
    )


def throughout_verdict(parsed: ParsedClaim, chosen: tuple[int, ...]) -> Verdict:
    """Whether the dynamic RGA prefers one pairing at every frequency of the band.

    With two loops λ = 1/(1 - κ), so Re λ ≥ 1/2 just where the interaction index √|κ| is at most 1.
    """
    assert parsed.plant is not None
    if parsed.plant.shape != (2, 2):
        raise UndecidedError("a choice over a band is decided only for two loops")
    problem, band = (
        problem_for(parsed.measure, parsed.plant, parsed.options),
        parsed.options.band,
    )
    found: Facts = {"kind": "pairing", "printed_pairing": chosen, "guarantee": "proved"}
    try:
        answer = stays_below(_index(problem, band, chosen), or_equal=True)
    except UndefinedError as error:
        return parsed.verdict("undefined", f"The choice cannot be judged: {error}.", found=found)
    text = (
        f"{_extent(band)} the real part of the relative gain of {pairing_text(chosen)} "
        f"{_RELATIONS[answer.holds]} at least 1/2 throughout"
    )
    text += f": it is less near {answer.frequency}." if answer.frequency else "."
    return parsed.verdict_of_checks(
        [Check("throughout", answer.holds, text)],
        changes_pairing=None if answer.holds is None else not answer.holds,
        notes=tuple(problem.notes),
        found=found,
    )


def _on_values(values: Sequence[Real], digits: int, key: str, bound: fmpq) -> Check:
    side = 1 if key == "at_most" else -1
    orders = (value.compare(bound) for value in values)
    holds = all_of(None if order is None else order != side for order in orders)
    extreme = decimal_text(max(values, key=lambda value: side * float(value)), digits)
    name = "value" if len(values) == 1 else "largest entry" if side == 1 else "least entry"
    return Check(key, holds, f"The {name}, {extreme}, {_relation(holds, key, bound)}.")


def _over_band(problem: Problem, band: Band | None, key: str, bound: fmpq) -> Check:
    problem.require_square("the interaction index")
    pairing, is_upper = problem.judged_pairing, key == "at_most"
    if is_upper:
        curve = _index(problem, band, pairing)
        holds = bound >= 0 and stays_below(curve, bound, or_equal=True).holds
    elif len(pairing) == 2:
        # The other pairing has the reciprocal index.
        curve = _index(problem, band, pairing[::-1])
        holds = bound <= 0 or stays_below(curve, 1 / bound, or_equal=True).holds
    else:
        raise UndecidedError("a lower bound over a band is decided only for two loops")
    text = f"{_extent(band)} the index {_relation(holds, key, bound)} throughout"
    if (frequency := curve.unbounded_at) is not None:
        fate = "grows without bound" if is_upper else "vanishes"
        return Check(key, holds, f"{text}: it {fate} at the frequency {frequency}.")
    peak = maximum(curve)
    extreme = decimal_text(peak.value if is_upper else 1 / peak.value, problem.options.digits)
    name = "maximum" if is_upper else "minimum"
    return Check(key, holds, f"{text}: its {name} is {extreme}, near {peak.frequency}.")


def _index(problem: Problem, band: Band | None, pairing: Sequence[int]) -> Curve:
    span = Span(problem.plant, band)
    moduli = moduli_of(problem.plant.elements, span)
    return index_curve([[row[j] for j in pairing] for row in moduli], span)


def _extent(band: Band | None) -> str:
    if band is None:
        return "Over all frequencies"
    return f"From {rational_text(band[0])} to {rational_text(band[1])}"


def _relation(holds: bool | None, key: str, bound: fmpq) -> str:
    return f"{_RELATIONS[holds]} {key.replace('_', ' ')} {rational_text(bound)}"
