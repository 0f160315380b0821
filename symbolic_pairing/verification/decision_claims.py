"""The verdicts on what is drawn from an array: a chosen pairing, and a sum over a pairing."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from symbolic_pairing.algebra.numbers import Entries, decimal_text, parts
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import InputError, UndefinedError, located
from symbolic_pairing.measures.named.rga import MEASURE as RGA
from symbolic_pairing.measures.ranking import Choice, Pairing, pairing_text, pairs
from symbolic_pairing.measures.rules import LARGEST_SUM
from symbolic_pairing.verification.consequences import (
    best_of,
    choice_text,
    drawn_from,
    printed_choice,
)
from symbolic_pairing.verification.evaluator import Evidence
from symbolic_pairing.verification.matching import Target
from symbolic_pairing.verification.parsed_claim import ParsedClaim, read_pairing
from symbolic_pairing.verification.printed import PrintedTable, read_table
from symbolic_pairing.verification.search import explain
from symbolic_pairing.verification.table_checks import real_parts, short_text, total_of
from symbolic_pairing.verification.table_claims import compared, notes_on_search
from symbolic_pairing.verification.verdict import Check, Facts, Verdict


def pairing_verdict(parsed: ParsedClaim, written: object) -> Verdict:
    measure, choice, printed = parsed.measure, parsed.choice, printed_choice(parsed)
    if measure.rule is None and measure.kind != "dominance":
        raise InputError(f"no pairing is drawn from {measure.name}; name an array such as rga")
    if isinstance(written, str) and written.strip().lower() == "unclear":
        if parsed.has_band and (measure is RGA or parsed.is_over_all_frequencies):
            summary = "That no pairing is clear is a judgement, with no stated threshold."
            return parsed.verdict("unverifiable", summary, kind="pairing")
        return _unclear(parsed, printed)
    with located("the chosen pairing"):
        chosen = read_pairing(written, parsed.claim.first, _shape(parsed))
    if parsed.has_band and parsed.plant and measure is RGA:
        from symbolic_pairing.verification.bound_claims import throughout_verdict

        return throughout_verdict(parsed, chosen)
    if parsed.is_over_all_frequencies and parsed.plant:
        raise InputError(f"a choice at all frequencies is for rga, and not {measure.name}")
    name, follows = pairing_text(chosen), printed is not None and chosen in best_of(printed)
    found: Facts = {"kind": "pairing", "printed_pairing": chosen}
    if printed is not None:
        said = "points to" if follows else f"does not point to {name}, but to"
        text = f"The printed table {said} {choice_text(measure, printed)}."
        found["checks"] = (Check("own table", follows, text),)
    if parsed.plant is None:
        if printed is None or follows:
            return parsed.without_value(found)
        summary = f"The pairing {name} does not follow from its own table."
        return parsed.verdict("differs", summary, changes_pairing=True, found=found)
    true = f"the plant gives {choice_text(measure, choice)}" if parsed.truth else ""
    if parsed.truth is not None:
        found |= {"pairing": choice.pairing, "notes": choice.notes}
        if parsed.table is None:
            found["notes"] = (*parsed.truth.problem.notes, *choice.notes)
        if chosen in choice.undecided or (chosen == choice.pairing and choice.undecided):
            return parsed.verdict("undecided", f"For {measure.name}, {true}.", found=found)
        found["changes_pairing"] = chosen not in best_of(choice)
        if chosen in best_of(choice):
            return parsed.verdict("reproduced", f"The pairing {name} follows: {true}.", found=found)
    if evidence := _evidence_for(parsed, chosen, follows):
        causes = ", ".join(item.cause for item in evidence)
        summary = f"The pairing {name} follows only with: {causes}. "
        summary += f"As stated, {true}." if true else parsed.reason
        return parsed.verdict("explained", summary, evidence=evidence, found=found)
    if parsed.truth is None:
        return parsed.without_value(found=found)
    return parsed.verdict("differs", f"The pairing {name} does not follow: {true}.", found=found)


def sum_verdict(parsed: ParsedClaim, written: object, over: object) -> Verdict:
    if not parsed.measure.is_array:
        raise InputError(f"{parsed.measure.name} is no array, so it has no sum over a pairing")
    with located("sum"):
        printed = read_table(written, shape=(1, 1))
        if printed.shape != (1, 1) or real_parts(printed.rows[0]) is None:
            raise InputError("expected one number")
    found: Facts = {"kind": "sum", "printed": tuple(map(tuple, printed.texts))}
    if (shape := _shape(parsed)) is None:
        return parsed.without_value(found)
    pairing = read_pairing("diagonal" if over is None else over, parsed.claim.first, shape)
    own, is_own_sum = _own_sum(parsed.table, printed, pairing)
    found |= {"printed_pairing": pairing, "checks": (own,) if own else ()}
    if parsed.plant is None:
        if own is None or own.holds:
            return parsed.without_value(found)
        return parsed.verdict("differs", "The sum is not that of its own table.", found=found)
    true = _summed(pairing, parsed.truth.outcome.entries) if parsed.truth else None
    said = parsed.reason
    if true is not None:
        double = parsed.double and _summed(pairing, parsed.double)
        found |= compared(parsed, printed, true, double) | _consequence(parsed, printed, pairing)
        said = (
            f"The true sum over {pairing_text(pairing)} is {found['values'][0][0] or 'undefined'}."
        )
        if Target(printed).is_met(true):
            return parsed.verdict("reproduced", said, found=found | {"changes_pairing": False})
    if parsed.table is None:
        stated = replace(
            parsed.evaluator.as_stated(Target(printed)), ending=partial(_summed, pairing)
        )
        findings = explain(parsed.evaluator, stated)
        found["notes"] = tuple(notes_on_search(findings, printed))
        evidence = findings.best and findings.best.evidence
    else:
        best = parsed.findings.best
        follows = best and (is_own_sum or Target(printed).is_met(_summed(pairing, best.entries)))
        evidence = _bearing_on(pairing, best.evidence) if best and follows else None
    if evidence == ():
        summary = f"{said} The print is the sum of its rounded entries."
        return parsed.verdict("reproduced", summary, found=found | {"differences": ()})
    if evidence:
        summary = f"{said} The print follows from: {', '.join(e.cause for e in evidence)}."
        return parsed.verdict("explained", summary, evidence=evidence, found=found)
    if true is None:
        return parsed.without_value(found=found)
    return parsed.verdict("differs" if true[0][0] else "undefined", said, found=found)


def _shape(parsed: ParsedClaim) -> tuple[int, int] | None:
    if parsed.table is not None and parsed.measure.is_array:
        return parsed.table.shape
    return parsed.plant.shape if parsed.plant else None


def _unclear(parsed: ParsedClaim, printed: Choice | None) -> Verdict:
    """No paper says how small a lead is unclear, so only a tie settles it."""
    choice = parsed.choice if parsed.truth else printed
    found: Facts = {"kind": "pairing", "pairing": parsed.choice.pairing}
    if choice is None and parsed.plant is None:
        return parsed.without_value(found)
    if choice is None:
        return parsed.verdict("unverifiable", parsed.reason, found=found)
    said = f"The {'plant' if parsed.truth else 'print'} gives "
    said += f"{choice_text(parsed.measure, choice)}."
    if parsed.truth and (choice.ties or choice.pairing is None):
        return parsed.verdict("reproduced", said, changes_pairing=False, found=found)
    summary = f"That no pairing is clear is a judgement, with no stated threshold. {said}"
    return parsed.verdict("unverifiable", summary, found=found)


def _evidence_for(parsed: ParsedClaim, chosen: Pairing, follows: bool) -> tuple[Evidence, ...]:
    """A choice alone fits too much, so only the causes of its own table can explain it."""
    best = parsed.findings.best
    if best is None:
        return ()
    is_given = follows or chosen in best_of(drawn_from(parsed.measure, best.entries))
    return best.evidence if is_given else ()


def _summed(pairing: Pairing, entries: Entries) -> Entries:
    if len(entries) < len(pairing) or any(j >= len(entries[0]) for _, j in pairs(pairing)):
        raise UndefinedError("the pairing does not fit the table")
    terms = [entries[i][j] for i, j in pairs(pairing)]
    return [[None if None in terms else Real.total(parts(x)[0] for x in terms if x is not None)]]


def _own_sum(
    table: PrintedTable | None, printed: PrintedTable, pairing: Pairing
) -> tuple[Check | None, bool]:
    """Whether the sum is possible for the printed table, and whether it is its very sum."""
    terms = table and real_parts([table.rows[i][j] for i, j in pairs(pairing)])
    if not terms or not (claimed := real_parts(printed.rows[0])):
        return None, False
    total, slack = total_of(terms)
    is_own_sum = Target(printed).is_met([[total]])
    holds = abs(total - claimed[0].value).compare(slack + claimed[0].unit / 2) != 1
    tail = (
        ""
        if is_own_sum
        else ", within rounding of it"
        if holds
        else f", and not {printed.texts[0][0]}"
    )
    text = (
        f"In the printed table the sum over {pairing_text(pairing)} is {short_text(total)}{tail}."
    )
    return Check("own table", holds, text), is_own_sum


def _bearing_on(pairing: Pairing, evidence: tuple[Evidence, ...]) -> tuple[Evidence, ...]:
    """The causes of a table that can change its sum over a pairing."""
    paired = set(pairs(pairing))

    def matters(item: Evidence) -> bool:
        if item.cause == "misprint":
            return item.details["entry"] in [[i + 1, j + 1] for i, j in paired]
        return item.cause != "transposed" or {(j, i) for i, j in paired} != paired

    return tuple(filter(matters, evidence))


def _consequence(parsed: ParsedClaim, printed: PrintedTable, pairing: Pairing) -> Facts:
    """Whether the printed sum, in place of the true one, would change which sum is largest."""
    choice, claimed = parsed.choice, printed.values[0][0]
    if parsed.measure.rule is not LARGEST_SUM or choice.score is None or claimed is None:
        return {"pairing": choice.pairing}
    if pairing not in best_of(choice):
        changes = parts(claimed)[0].compare(choice.score) == 1
    else:
        second = choice.margin and choice.score - choice.margin
        changes = second is not None and parts(claimed)[0].compare(second) == -1
    largest = f"{decimal_text(choice.score, 4)}, over {pairing_text(choice.pairing or ())}"
    effect = " The printed sum would change that choice." if changes else ""
    said = f"The largest true sum is {largest}.{effect}"
    return {"pairing": choice.pairing, "changes_pairing": changes, "_consequence": said}
