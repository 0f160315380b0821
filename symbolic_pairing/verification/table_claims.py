"""The verdict on a printed array, gramian or scalar."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from symbolic_pairing.algebra.numbers import Complex, Entries, Number, decimal_text, parts
from symbolic_pairing.algebra.rationals import bounds_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import PairingError
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.consequences import consequence
from symbolic_pairing.verification.matching import Target, floats_of, possibilities, shape_of
from symbolic_pairing.verification.mistakes.catalogue import STABLE_PART
from symbolic_pairing.verification.next_steps import next_step, other_option, rounding_note
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.patterns import entries_text, patterns_of
from symbolic_pairing.verification.printed import PrintedNumber, PrintedTable
from symbolic_pairing.verification.residuals import equation_report
from symbolic_pairing.verification.search import Findings
from symbolic_pairing.verification.table_checks import (
    is_impossible,
    lone_repair,
    short_text,
    table_checks,
)
from symbolic_pairing.verification.verdict import Difference, Facts, Verdict

_FEW_POSSIBILITIES = 300
_SENSITIVE_PERCENT = 2
_FLOAT_DISAGREEMENT = 1e-7
_LONGEST_FRACTION = 60
_DIGITS_OF_BOUNDS = 8
_NEAREST: dict[object, str] = {"l2-norm": "The L2 norm is", "linf-norm": "The L∞ norm is"}


def table_verdict(parsed: ParsedClaim) -> Verdict:
    table, truth = parsed.table, parsed.truth
    assert table is not None
    if parsed.bounds and table.shape == (1, 1) and (verdict := _by_bounds(parsed, table)):
        return verdict
    findings = parsed.findings
    is_right = findings.best is not None and not findings.best.causes
    found: Facts = {
        "kind": "table",
        "printed": tuple(map(tuple, table.texts)),
        "factor": table.factor_text,
        "checks": table_checks(parsed.measure, parsed.options, table),
        **consequence(parsed, is_right),
    }
    if parsed.plant is None:
        return _without_plant(parsed, table, {**found, "notes": tuple(parsed.notes_on_print)})
    notes: list[str] = [*parsed.notes_on_print, *(truth.notes if truth else ())]
    if truth is not None:
        found |= compared(parsed, table, truth.outcome.entries, parsed.double)
        notes += _notes_on_values(parsed, table, truth.outcome.entries)
    if is_right:
        return parsed.verdict(
            "reproduced", _reproduced_text(parsed, table), notes=tuple(notes), found=found
        )
    if _says_there_is_none(parsed, table):
        found["changes_pairing"] = False
        return parsed.verdict("reproduced", f"As the print says, {parsed.reason}", found=found)
    causes = findings.best.causes if findings.best else ()
    # A coefficient made small enough removes an element, which is no evidence of a misprint.
    if truth and "plant-misprint" in causes and other_option(parsed.evaluator, table):
        findings = Findings()
    notes += notes_on_search(findings, table)
    if findings.best is not None:
        if findings.best.causes == ("input-rounding",):
            notes += _note_on_sensitivity(found.get("differences", ()))
        return parsed.verdict(
            "explained",
            f"{_extent(table, found['differences']) if truth else parsed.reason} "
            f"The print follows from: {', '.join(findings.best.causes)}.",
            evidence=findings.best.evidence,
            rivals=tuple(rival.causes for rival in findings.rivals),
            explained=parsed.texts(findings.best.entries, table),
            notes=tuple(notes),
            found=found,
        )
    if truth is None:
        notes += dict.fromkeys(_nearest_statements(parsed, table))
        return parsed.without_value(notes=tuple(notes), found=found)
    return _unexplained(parsed, table, {**found, "notes": tuple(notes)})


def _by_bounds(parsed: ParsedClaim, table: PrintedTable) -> Verdict | None:
    """For a scalar that is only enclosed. None unless the print is a real number."""
    bounds, printed, target = parsed.bounds, table.values[0][0], Target(table)
    if not isinstance(printed, Real):
        return None
    answers = [target.agrees((0, 0), Real(end)) for end in bounds]
    known = f"The value is proved to be {bounds_text(bounds, _DIGITS_OF_BOUNDS)}"
    found: Facts = {
        "kind": "table",
        "printed": (tuple(table.texts[0]),),
        "factor": table.factor_text,
    }
    if answers == [True, True]:
        return parsed.verdict("reproduced", f"{known}, so it rounds to the print.", found=found)
    is_below = answers[0] is False and printed.compare(bounds[0]) == -1
    if is_below or (answers[1:] == [False] and printed.compare(bounds[1]) == 1):
        summary = f"{known}, so it does not round to the print. No cause was sought."
        return parsed.verdict("differs", summary, found=found)
    summary = f"{known}, which leaves the print's last digit open. A shorter one may be decided."
    return parsed.verdict("undecided", summary, found=found)


def _says_there_is_none(parsed: ParsedClaim, table: PrintedTable) -> bool:
    """Such as `Inf` for the norm of an unstable plant."""
    is_norm = parsed.measure.name.endswith("-norm") and table.shape == (1, 1)
    return is_norm and parsed.is_undefined and table.values == [[None]]


def _without_plant(parsed: ParsedClaim, table: PrintedTable, found: Facts) -> Verdict:
    if not is_impossible(found["checks"]):
        fails = any(check.holds is False for check in found["checks"])
        summary = f"The plant is not given{', but the table fails a check of its own' * fails}."
        return parsed.verdict("unverifiable", summary, found=found)
    summary = "No plant has this table."
    step = "Check the table against the source, and give the plant to find the entry at fault."
    if (repair := lone_repair(parsed.measure, table)) is not None:
        at, value = repair
        place = entries_text([at], table.shape)
        summary += f" If one entry alone is wrong, {place} must be {short_text(value)}."
        step = f"Check {place} against the source."
    return parsed.verdict("differs", summary, found=found, next_step=step)


def _nearest_statements(parsed: ParsedClaim, table: PrintedTable) -> Iterator[str]:
    """What does exist for an unstable plant, where the print is none of it."""
    evaluator = parsed.evaluator
    if not parsed.measure.is_array and not evaluator.plant.parameters:
        for variant in STABLE_PART.variants(evaluator.as_stated(Target(table)), evaluator):
            entries = evaluator.proved(variant)
            if entries and len(entries) == 1 and None not in entries[0]:
                with suppress(PairingError):
                    values = ", ".join(map(str, parsed.texts(entries, table)[0]))
                    kind = variant.evidence[0].details.get("variant")
                    subject = _NEAREST.get(kind, "The stable part alone gives")
                    yield f"{subject} {values}."


def compared(
    parsed: ParsedClaim, table: PrintedTable, true: Entries, double: Entries | None
) -> Facts:
    """The fields of a verdict that set the print beside the true values."""
    values = parsed.texts(true, table)
    found: Facts = {"values": values, "differences": ()}
    if double is not None and shape_of(double) == shape_of(true):
        found["double"] = parsed.texts(double, table, double=True)
    if not parsed.options.numeric and all(_is_short_fraction(x) for row in true for x in row):
        found["exact"] = tuple(
            tuple(str(parts(x)[0].constant) if x else None for x in row) for row in true
        )
        found["guarantee"] = "exact"
    if shape_of(true) == table.shape:
        target = Target(table)
        found["differences"] = tuple(
            _difference((i, j), number, true[i][j], values[i][j])
            for (i, j), number in table.numbers()
            if target.agrees((i, j), true[i][j]) is False
        )
    return found


def notes_on_search(findings: Findings, table: PrintedTable) -> Iterator[str]:
    best = findings.best
    if findings.rivals:
        others = "; ".join(" with ".join(rival.causes) for rival in findings.rivals)
        yield f"The print has too few digits to tell causes apart. It also follows from: {others}."
    elif best is not None and possibilities(table) < _FEW_POSSIBILITIES:
        yield "The print has too few digits to tell causes apart, so this one may fit by chance."
    if findings.unfinished and (best is None or len(best.causes) > 1):
        names = " and ".join(dict.fromkeys(findings.unfinished))
        yield f"The search for {names} was not finished: it stopped at its limit on work."


def _note_on_sensitivity(differences: tuple[Difference, ...]) -> Iterator[str]:
    shares = [abs(Decimal(d.relative.rstrip("%"))) for d in differences if d.relative]
    if shares and min(shares) > _SENSITIVE_PERCENT:
        yield (
            f"Rounding the plant moves these entries by {min(shares)}% or more, so its stated "
            "digits hardly fix this table, and many other prints would pass too."
        )


def _unexplained(parsed: ParsedClaim, table: PrintedTable, found: Facts) -> Verdict:
    assert parsed.truth is not None
    true, differences = parsed.truth.outcome.entries, found["differences"]
    if shape_of(true) != table.shape:
        listed = ", ".join(map(str, found["values"][0])) or "none"
        count, where = len(list(table.numbers())), " where they are sought"
        summary = (
            f"The print lists {count} value{'s' * (count != 1)}"
            f"{where * bool(parsed.unsought)}, and the plant has {len(true[0])}"
            f"{where * (parsed.has_unsought_zeros and not parsed.unsought)}: {listed}."
        )
        step = (
            "Check the list against the source. Each value stands as often as its multiplicity, "
            "and a last ... stands for any that are not printed."
        )
        return parsed.verdict("differs", summary, found=found, next_step=step)
    if not differences:
        summary = "An entry cannot be told from the very end of the range that its print allows."
        return parsed.verdict("undecided", summary, found=found)
    summary = f"{_extent(table, differences)} No cause that was tried reproduces the print."
    if all(difference.value is None for difference in differences):
        return parsed.verdict("undefined", summary, found=found)
    equation, sentences = equation_report(parsed.measure, parsed.truth.problem, table)
    wrong = [difference.entry for difference in differences]
    seen = patterns_of(parsed.evaluator, Target(table), true, wrong)
    patterns = (*sentences, *map(str, seen))
    found |= {"patterns": patterns, "equation": equation}
    if parsed.evaluator.plant.parameters:
        return parsed.verdict("differs", summary, found=found)
    if note := rounding_note(parsed.evaluator, table):
        found["notes"] = (*found["notes"], note)
    step = next_step(parsed.evaluator, table, wrong, seen)
    return parsed.verdict("differs", summary, found=found, next_step=step)


def _reproduced_text(parsed: ParsedClaim, table: PrintedTable) -> str:
    if not table.rows[0]:
        if parsed.has_unsought_zeros:
            return "The plant has none where they are sought; with dead time, not all are."
        return "The plant has none."
    subject = "The print" if table.shape == (1, 1) else "Every printed entry"
    return f"{subject} is the true value, rounded at the printed place."


def _extent(table: PrintedTable, differences: tuple[Difference, ...]) -> str:
    if not differences:
        return "The print does not have the shape of the true table."
    sentences = []
    if missing := [d.entry for d in differences if d.value is None]:
        verb = "does" if len(missing) == 1 else "do"
        sentences.append(f"{entries_text(missing, table.shape).capitalize()} {verb} not exist.")
    if wrong := [d for d in differences if d.value is not None]:
        places = entries_text([d.entry for d in wrong], table.shape).capitalize()
        said = "The print" if table.shape == (1, 1) else places
        said += " differs" if len(wrong) == 1 else " differ"
        if sized := [d for d in wrong if d.error is not None]:
            largest = max((str(d.error).lstrip("-") for d in sized), key=Decimal)
            shares = [d.relative.strip("-%") for d in sized if d.relative]
            bound = "up to " * (len(wrong) > 1)
            said += f"{',' * bool(bound)} by {bound}{largest}"
            said += f" ({bound}{max(shares, key=Decimal)}%)" if shares else ""
        sentences.append(f"{said}.")
    return " ".join(sentences)


def _difference(
    at: Index, number: PrintedNumber, value: Number | None, text: str | None
) -> Difference:
    if value is None or not number.parts:
        return Difference(at, number.text, text, None, None)
    true = (*parts(value), Real(0))
    errors = [part.value - x for part, x in zip(number.parts, true, strict=False)]
    error, size = (errors[0], true[0]) if len(errors) == 1 else (abs(Complex(*errors)), value)
    share = Decimal(decimal_text(100 * error / abs(size), 3)) if abs(size).sign() else None
    relative = None if share is None else f"{share:{'f' if abs(share.adjusted()) < 7 else 'e'}}%"
    return Difference(at, number.text, text, decimal_text(error, 3), relative)


def _is_short_fraction(x: Number | None) -> bool:
    if x is None or isinstance(x, Complex):
        return x is None
    return x.rational is not None and x.length <= _LONGEST_FRACTION


def _notes_on_values(parsed: ParsedClaim, table: PrintedTable, true: Entries) -> Iterator[str]:
    if parsed.options.numeric:
        yield "The comparison is with double precision (--numeric), so nothing here is proved."
    if shape_of(true) != table.shape:
        return
    pairs = [(number, true[i][j]) for (i, j), number in table.numbers()]
    if any(isinstance(x, Complex) and len(n.parts) == 1 for n, x in pairs):
        yield "The true values are complex, and a real print is compared with the real part."
    if parsed.double is not None and shape_of(parsed.double) == table.shape:
        ours, theirs = ([x or 0 for r in floats_of(X) for x in r] for X in (true, parsed.double))
        gap = max((abs(a - b) for a, b in zip(ours, theirs, strict=True)), default=0)
        if gap > _FLOAT_DISAGREEMENT * (max(map(abs, ours), default=0) or 1):
            yield f"Double precision is itself off by up to {gap:.1e} for this plant."
    yield from _coarse_entries(table, true)


def _coarse_entries(table: PrintedTable, true: Entries) -> Iterator[str]:
    """A 0 or a 1 among four-place decimals agrees with much that a reader would not expect."""
    decimals = {at: n.parts[0] for at, n in table.numbers() if n.parts and n.parts[0].digits}
    finest = min((part.unit for part in decimals.values()), default=0)
    coarse = [
        (i, j)
        for (i, j), part in decimals.items()
        if "." not in str(part.digits)
        and abs(part.value).compare(10 * part.unit) == -1
        and (value := true[i][j]) is not None
        and (gap := abs(parts(value)[0] - part.value)).compare(part.unit / 2) != 1
        and gap.compare(min(finest, part.unit / 10)) == 1
    ]
    if coarse:
        verb = "agrees" if len(coarse) == 1 else "agree"
        places = entries_text(coarse, table.shape).capitalize()
        yield f"{places} {verb} only to the nearest whole number."
