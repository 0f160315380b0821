"""What to do about a claim that differs: the key that would explain it, or what to look at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from math import tau

from flint import arb, fmpq

from symbolic_pairing.algebra.numbers import Number
from symbolic_pairing.algebra.rationals import (
    Rounded,
    round_significant,
    rounded_outwards,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.coefficients import Coefficient
from symbolic_pairing.verification.evaluator import BudgetExceededError, Evaluator
from symbolic_pairing.verification.matching import Target, possibilities
from symbolic_pairing.verification.mistakes.catalogue import INPUT_ROUNDING
from symbolic_pairing.verification.patterns import entries_text
from symbolic_pairing.verification.printed import PrintedTable
from symbolic_pairing.verification.rounding_bounds import exclusion
from symbolic_pairing.verification.search import explain

_BUDGET = 1500
_MOST_LISTED = 8
_MOST_PERMUTED = 4
_ODDS_AGAINST_CHANCE = 20
_SEEN_CHANGE = 1e-6
_SHOWN_DIGITS = 6
_DIGITS_OF_RADIANS = 10


class _UnfinishedError(Exception):
    """The search with more coefficients rounded stopped at its limit on work."""


def rounding_note(evaluator: Evaluator, table: PrintedTable) -> str | None:
    """What is known of `input-rounding` where no witness was found."""
    try:
        rounded = evaluator.rounded
    except BudgetExceededError:
        return None
    if not rounded:
        return None
    counted = f"{len(rounded)} rounded coefficient{'s' * (len(rounded) > 1)}"
    found = exclusion(evaluator.measure, evaluator.plant, evaluator.options, rounded, table)
    if found is None:
        return (
            f"The search for input-rounding was not finished: it found no plant within half a unit "
            f"of the {counted} that gives the print, and it did not prove that there is none."
        )
    subject = "the value" if table.shape == (1, 1) else entries_text([found.entry], table.shape)
    subject = "the imaginary part of " * found.is_imaginary + subject
    number = table.rows[found.entry[0]][found.entry[1]]
    units = [part.unit / 10 for part in (number.parts if number else ()) if part.unit]
    low, high = rounded_outwards(found.low, found.high, _SHOWN_DIGITS, units)
    return (
        f"No rounding accounts for the print. For every plant within half a unit of the {counted}, "
        f"{subject} is proved to lie between {low} and {high}."
    )


def next_step(
    evaluator: Evaluator, table: PrintedTable, wrong: Sequence[Index], patterns: Sequence[Note]
) -> str:
    """A key is said to give the print only if that is proved."""
    target = Target(table)
    if found := other_option(evaluator, table):
        return found
    if _is_in_decibels(evaluator, target):
        return "The print is the true magnitude in decibels, 20 log₁₀. State it as a plain gain."
    opening = ""
    try:
        if found := _wider_rounding(evaluator, target):
            return found
    except _UnfinishedError:
        opening = (
            'If the source rounded the short coefficients too, add rounded = "all"; a brief search '
            "with it was not finished. "
        )
    except BudgetExceededError:
        pass
    return opening + (
        _by_patterns(table, wrong, patterns) or _what_to_check(evaluator, table, wrong)
    )


def _by_patterns(
    table: PrintedTable, wrong: Sequence[Index], patterns: Sequence[Note]
) -> str | None:
    codes = {pattern.code for pattern in patterns}
    if "order" in codes:
        return "Check the order of the inputs, outputs or states against the source."
    if "factor" in codes and 1 < len(wrong) == len(list(table.numbers())):
        return (
            "Check whether the source prints the table in another unit, such as percent or hertz, "
            "or with a common factor; and whether it scales the plant."
        )
    return None


def _what_to_check(evaluator: Evaluator, table: PrintedTable, wrong: Sequence[Index]) -> str:
    measure, options = evaluator.measure, evaluator.options
    is_complex = any(len(number.parts) > 1 for _, number in table.numbers())
    if is_complex and "frequency" in measure.options and not options.frequency:
        return "The print is complex and the steady state is not: give its frequency."
    if measure.equation is not None:
        return (
            "A gramian depends on the state coordinates. Check that A, B and C are the source's "
            "own, or verify hsv, which does not depend on them."
        )
    working = (
        f"The command derive, with -m {measure.name}, shows each step, to compare with the source."
    )
    if len(wrong) == 1 and sum(1 for _ in table.numbers()) > 2:
        place = entries_text(wrong, table.shape)
        return f"Check that {place} is typed as it is printed, as all the others agree. {working}"
    if "input_ranges" in measure.options and _depends_on_units(evaluator, Target(table)):
        filters = "filter" in measure.options
        return (
            f"Check whether the source scales {'or filters ' * filters}the plant first "
            f"(input_ranges, output_ranges{', filter' * filters}), as {measure.name} of this "
            f"plant depends on the units. {working}"
        )
    return f"Check each coefficient of the plant against the source. {working}"


def _is_in_decibels(evaluator: Evaluator, target: Target) -> bool:
    def level(x: Number | None) -> Real | None:
        if x is None or (size := abs(x)).sign() != 1:
            return None
        return Real.enclosed(lambda bits: 20 * size.ball(bits).log() / arb(10).log())

    measure, true = evaluator.measure, evaluator.proved(evaluator.as_stated(target))
    is_gain = measure.name == "hinf-norm" or "frequency" in measure.options
    if not is_gain or true is None or possibilities(target.table) < _ODDS_AGAINST_CHANCE:
        return False
    return target.is_met([list(map(level, row)) for row in true])


def _depends_on_units(evaluator: Evaluator, target: Target) -> bool:
    """Whether other ranges are seen to change this plant's table."""
    stated = evaluator.as_stated(target)
    outputs, inputs = (tuple(fmpq(k + 2) for k in range(n)) for n in evaluator.plant.shape)
    options = replace(
        stated.options, output_ranges=outputs[::-1], input_ranges=tuple(x * x for x in inputs)
    )
    tables = evaluator.screened(stated), evaluator.screened(replace(stated, options=options))
    old, new = ([x or 0 for row in table or () for x in row] for table in tables)
    return any(
        abs(a - b) > _SEEN_CHANGE * max(map(abs, old)) for a, b in zip(old, new, strict=False)
    )


def other_option(evaluator: Evaluator, table: PrintedTable) -> str | None:
    """The step that names another value of an option, if the print is right for that one."""
    with suppress(BudgetExceededError):
        return next(_other_options(evaluator, Target(table)), None)
    return None


def _other_options(evaluator: Evaluator, target: Target) -> Iterator[str]:
    stated, plant, options = evaluator.as_stated(target), evaluator.plant, evaluator.options
    tries = {}
    if "element" in stated.measure.options and plant.shape != (1, 1):
        for i, j in plant.indices:
            tries[f"element = [{i + 1}, {j + 1}]"] = replace(options, element=(i, j))
    if "pairing" in stated.measure.options and plant.shape[0] <= _MOST_PERMUTED:
        for pairing in permutations(range(plant.shape[0])):
            tries[f"pairing = [{pairing_text(pairing)}]"] = replace(options, pairing=pairing)
    if options.frequency:
        tries[f"frequency = {_in_radians(options.frequency)} (the stated one, in hertz)"] = replace(
            options, frequency=_in_radians(options.frequency).value
        )
    if options.gramian_band:
        low, high = (_in_radians(end) for end in options.gramian_band)
        tries[f"gramian_band = [{low}, {high}] (the stated one, in hertz)"] = replace(
            options, gramian_band=(low.value, high.value)
        )
    for name in ("frequency", "horizon", "gramian_band"):
        if getattr(options, name):
            tries[f"no {name}"] = options.without([name])
    if possibilities(target.table) < _ODDS_AGAINST_CHANCE * max(len(tries), 1):
        return
    evaluator.budget = _BUDGET
    try:
        for key, other in tries.items():
            hypothesis = replace(stated, options=other)
            floats = evaluator.screened(hypothesis)
            entries = floats and not target.misses(floats) and evaluator.proved(hypothesis)
            if entries and target.is_met(entries):
                yield f"With {key} the print is reproduced. Check which the source means."
    finally:
        evaluator.budget = float("inf")


def _in_radians(hertz: fmpq) -> Rounded:
    return round_significant(hertz * Real.from_float(tau).constant, _DIGITS_OF_RADIANS)


def _wider_rounding(stated: Evaluator, target: Target) -> str | None:
    """The short decimals are tried as rounded, and then the whole numbers too."""
    if stated.rounding is not None:
        return None
    every = [c for c in stated.coefficients if c.is_rounded(True)]
    decimals = [c for c in every if c.unit < 1]
    tried = len(stated.rounded)
    for rounded in (decimals, every):
        if len(rounded) > tried and (moved := _moved_by_a_witness(stated, target, rounded)):
            is_short = len(moved) <= _MOST_LISTED and rounded is decimals
            key = f"[{', '.join(moved)}]" if is_short else '"all"'
            return (
                f"With rounded = {key} a plant that rounds to the stated one gives the print. "
                "Check whether the source rounded those coefficients."
            )
        tried = max(tried, len(rounded))
    return None


def _moved_by_a_witness(stated: Evaluator, target: Target, rounded: list[Coefficient]) -> list[str]:
    measure, plant, options = stated.measure, stated.plant, stated.options
    if exclusion(measure, plant, options, rounded, target.table):
        return []
    evaluator = Evaluator(measure, plant, options, frozenset(c.value for c in rounded))
    evaluator.keep(stated.proved(stated.as_stated(target)))
    findings = explain(evaluator, target, [INPUT_ROUNDING], most=1, budget=_BUDGET)
    if findings.unfinished:
        raise _UnfinishedError
    best = findings.best
    return list(dict.fromkeys(c.text for c, _ in best.hypothesis.edits)) if best else []
