"""The verdict on a published design: its tuning by a rule, its margins, and its decoupler."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import acb, arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_expression
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.rationals import round_significant, shortest_decimal
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.design import performance
from symbolic_pairing.design.decouplers import Decoupler, Ratio, decoupler
from symbolic_pairing.design.margins import Extreme
from symbolic_pairing.design.performance_report import figure_text
from symbolic_pairing.design.study import Study
from symbolic_pairing.errors import InputError, UndefinedError, excerpt, located
from symbolic_pairing.plant.element import Element, element_from, element_name
from symbolic_pairing.verification.ball_systems import value_of
from symbolic_pairing.verification.claims import MARGIN_KEYS, SETTING_KEYS
from symbolic_pairing.verification.loop_claims import read_boolean, study_for
from symbolic_pairing.verification.matching import rounds_to
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.printed import (
    PrintedNumber,
    has_decimals,
    read_number,
)
from symbolic_pairing.verification.verdict import Check, Verdict

_SETTINGS = {"gains": "Kc", "integral_times": "Ti", "integral_gains": "Ki"}
_MARGINS = {
    "gain_margins": "gain_limit",
    "phase_margins": "phase_margin",
    "delay_margins": "delay_margin",
}
_PROBES = [complex(3, 4) * 3.0**power / 5 for power in range(-10, 11)]


def design_verdict(parsed: ParsedClaim) -> Verdict:
    keys = parsed.keys
    if (plant := parsed.stated_plant) is None:
        return parsed.without_value(kind="design")
    checks: list[Check] = []
    notes: list[str] = []
    try:
        if keys.keys() & {"decoupler", "buildable"}:
            if not isinstance(kind := keys.get("precompensator"), str):
                raise InputError('name the decoupler, as in precompensator = "simplified"')
            found = decoupler(
                study_for(parsed, bare=True).design.plant, kind, parsed.stated_options.pairing
            )
            checks += _decoupler(parsed, found)
        if keys.keys() & {"compensated", *SETTING_KEYS, *MARGIN_KEYS}:
            study = study_for(parsed)
            checks += [
                *_compensated(parsed, study),
                *_settings(parsed, study),
                *_margins(parsed, study),
            ]
            notes += [*study.model_notes, *(study.tuned.notes if study.tuned else ())]
    except UndefinedError as error:
        return parsed.verdict("undefined", f"There is no such design: {error}.", kind="design")
    if not checks:
        raise InputError("every entry is blank; give at least one")
    is_sampled = keys.keys() & {*SETTING_KEYS} or any(c.holds and "probe" in c.text for c in checks)
    return parsed.verdict_of_checks(
        checks,
        kind="design",
        printed_pairing=parsed.stated_options.pairing or tuple(range(plant.shape[0])),
        guarantee="float" if is_sampled else "proved",
        notes=tuple(notes),
    )


def _numbers(parsed: ParsedClaim, key: str, count: int) -> list[PrintedNumber | None]:
    """One for each loop, with None for a blank or if the key is not given."""
    if (given := parsed.keys.get(key)) is None:
        return [None] * count
    listed = given.replace(";", " ").replace(", ", " ").split() if isinstance(given, str) else given
    listed = list(listed) if isinstance(listed, list | tuple) else [listed]
    with located(key):
        if len(listed) != count:
            raise InputError(f"expected {count} number{'s' * (count > 1)}, found {len(listed)}")
        numbers = list(map(read_number, listed))
        if any(number and len(number.parts) > 1 for number in numbers):
            raise InputError("expected real numbers")
    return numbers


def _said(name: str, holds: bool | None, value: str, number: PrintedNumber) -> Check:
    relation = {True: "as printed,", False: "and not", None: "which may or may not round to"}
    return Check(name, holds, f"{name} is {value}, {relation[holds]} {number.text}.")


def _settings(parsed: ParsedClaim, study: Study) -> Iterator[Check]:
    if not parsed.keys.keys() & {*SETTING_KEYS}:
        return
    if (tuned := study.tuned) is None:
        raise InputError('settings are checked against a rule; name it, as in tune = "blt"')
    from symbolic_pairing.design.rules import short_text

    printed = {name: _numbers(parsed, key, study.design.size) for key, name in _SETTINGS.items()}
    for k, setting in enumerate(tuned.settings):
        for name, numbers in printed.items():
            if (number := numbers[k]) is None:
                continue
            value, subject = setting.figures.get(name), f"{name} of loop {k + 1}"
            holds = rounds_to(number, None if value is None else Real.from_float(value))
            check = _said(
                subject, holds, "infinite" if value is None else short_text(value), number
            )
            if name == "Ki" and not holds and (gain := printed["Kc"][k]) and gain.parts:
                for time in _roundings(printed["Ti"][k], setting.integral_time):
                    if time and rounds_to(number, gain.parts[0].value / time):
                        source = f"{gain.text}/{short_text(float(time))}"
                        text = f"{subject} is printed as {number.text}, which is {source}."
                        text += f" Without that rounding it is {short_text(value or 0)}."
                        check = Check(subject, True, text)
            yield check
    if number := _numbers(parsed, "detuning", 1)[0]:
        if tuned.detuning is None:
            raise InputError('detuning is the factor F of tune = "blt"')
        yield _said(
            "F",
            rounds_to(number, Real.from_float(tuned.detuning)),
            short_text(tuned.detuning),
            number,
        )


def _roundings(printed: PrintedNumber | None, time: float | None) -> list[fmpq | None]:
    """Ti as it is printed, or else to three digits."""
    if printed and printed.parts:
        return [printed.parts[0].value.rational]
    return [round_significant(shortest_decimal(time), 3).value] if time else []


def _margins(parsed: ParsedClaim, study: Study) -> Iterator[Check]:
    if not parsed.keys.keys() & {*MARGIN_KEYS}:
        return
    if not study.has_loops:
        raise InputError("margins need the loops; give controller, tune or dead_beat")
    if not study.stable:
        state = "not stable" if study.stable is False else "not proved stable"
        yield Check("stable", study.stable, f"The closed loop is {state}, so it has no margins.")
        return

    def check(name: str, number: PrintedNumber, found: Extreme, is_reciprocal: bool) -> Check:
        text = figure_text(performance.figure(found, study.digits, is_reciprocal))
        text = text.replace("no limit", "unlimited")
        return _said(name, _encloses(number, found, is_reciprocal), text, number)

    for key, name in _MARGINS.items():
        for k, number in enumerate(_numbers(parsed, key, study.design.size)):
            if number:
                subject = f"The {key[:-1].replace('_', ' ')} of loop {k + 1}"
                subject += ", with the others closed," * (study.design.size > 1)
                yield check(subject, number, getattr(study.margins[k], name), True)
    if number := _numbers(parsed, "peak_sensitivity", 1)[0]:
        yield check("The peak sensitivity", number, study.peak_sensitivity(study.digits), False)


def _encloses(number: PrintedNumber, found: Extreme, is_reciprocal: bool) -> bool | None:
    """Whether every value of the enclosure rounds to the print; None if only some do."""

    def end(x: arb) -> fmpq | None:
        if not x.is_finite():
            return fmpq(0) if is_reciprocal else None
        value = balls.midpoint(x)
        return (1 / value if value else None) if is_reciprocal else value

    ends = [end(found.low), end(found.high)]
    low, high = ends[::-1] if is_reciprocal else ends
    answers = {rounds_to(number, None if x is None else Real(x)) for x in ends}
    if answers != {False}:
        return True if answers == {True} else None
    if not number.parts or low is None:
        return False
    value = number.parts[0].value
    return (
        None if value.compare(low) == 1 and (high is None or value.compare(high) == -1) else False
    )


def _decoupler(parsed: ParsedClaim, found: Decoupler) -> Iterator[Check]:
    size, subject = len(found.entries), f"The {found.kind} decoupler"
    if "decoupler" in parsed.keys:
        yield from _entries(parsed, "decoupler", found.entries, f"of the {found.kind} decoupler")
    if (claimed := parsed.keys.get("buildable")) is None:
        return

    def check(subject: str, claim: object, answer: bool | None, reasons: Sequence[str]) -> Check:
        said = {True: "can be built", False: "cannot be built", None: "is undecided"}[answer]
        holds = None if answer is None else answer == read_boolean("buildable", claim)
        return Check(
            "buildable", holds, f"{subject} {said}{''.join(f': {r}' for r in reasons[:1])}."
        )

    if not isinstance(claimed, list | tuple):
        yield check(subject, claimed, found.buildable, found.reasons)
        return
    for (i, j), claim in _cells("buildable", claimed, size):
        faults = sorted(found.faults[i, j], key=lambda fault: not fault.is_proved)
        answer = not faults or (False if faults[0].is_proved else None)
        yield check(
            element_name((i, j)).capitalize(), claim, answer, [f"it {f.text}" for f in faults]
        )


def _compensated(parsed: ParsedClaim, study: Study) -> Iterator[Check]:
    if "compensated" in parsed.keys:
        Q = [list(map(Ratio.of, row)) for row in study.design.Q]
        yield from _entries(parsed, "compensated", Q, "of G L")


def _cells(key: str, given: object, size: int) -> Iterator[tuple[tuple[int, int], object]]:
    """The entries that are not blank."""
    if isinstance(given, str):
        given = [row.split(",") for row in given.strip().strip("[];").split(";")]
    rows = given if isinstance(given, list | tuple) else []
    if len(rows) != size or any(not isinstance(r, list | tuple) or len(r) != size for r in rows):
        raise InputError(f"{key} needs {size} rows of {size} entries; write ? for a blank")
    for i, row in enumerate(rows):
        yield from (((i, j), x) for j, x in enumerate(row) if str(x).strip() not in ("?", ""))


def _entries(
    parsed: ParsedClaim, key: str, true: Sequence[Sequence[Ratio]], whose: str
) -> Iterator[Check]:
    assert parsed.stated_plant is not None
    variable = parsed.stated_plant.variable
    for (i, j), entry in _cells(key, parsed.keys[key], len(true)):
        name, ratio = f"{element_name((i, j)).capitalize()} {whose}", true[i][j]
        with located(f"{element_name((i, j))} of {key}"):
            node = tree.substitute(as_expression(entry), parsed.stated_plant.definition.values)
            above, below = _fraction(node, variable)
        text = excerpt(ratio.text(variable), 300)
        if above * ratio.below == below * ratio.above:
            yield Check(key, True, f"{name} is exactly as printed.")
        elif _agrees_when_rounded(node, ratio, variable):
            probes = f"to its digits at {len(_PROBES)} probe points"
            yield Check(key, True, f"{name} is {text}, and the print agrees {probes}.")
        else:
            yield Check(key, False, f"{name} is {text}, and not {excerpt(str(entry).strip())}.")


def _fraction(node: Expression, variable: str) -> tuple[Element, Element]:
    """The outermost denominator may be a sum over dead times."""
    parts = (
        tree.children(node) if isinstance(node, tree.Quotient) else (node, tree.from_rational(1))
    )
    above, below = (element_from(part, variable, may_predict=True) for part in parts)
    if not below:
        raise InputError("division by zero")
    return above, below


def _agrees_when_rounded(node: Expression, ratio: Ratio, variable: str) -> bool:
    """False is proved: at some point no coefficients that round to the printed ones give it."""
    with balls.precision(balls.LEAST_BITS):
        pairs = (
            (
                value_of(node, {variable: s}, is_rounded=True),
                ratio.above.at_ball(s) / ratio.below.at_ball(s),
            )
            for s in map(acb, _PROBES)
        )
        compared = [a.overlaps(b) for a, b in pairs if a.is_finite() and b.is_finite()]
    return has_decimals(node) and all(compared)
