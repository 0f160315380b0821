"""An analysis as a process engineer reads it: each array, then the pairings side by side."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.algebra.rationals import parse_decimal, round_significant
from symbolic_pairing.document.blocks import (
    Blocks,
    Heading,
    Listing,
    Table,
    quoted,
    said,
    stressed,
)
from symbolic_pairing.measures import views
from symbolic_pairing.measures.analysis import Analysis
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.ranking import pairing_text, pairs
from symbolic_pairing.measures.result import Result
from symbolic_pairing.plant.plant import Plant

if TYPE_CHECKING:
    from symbolic_pairing.measures.variation.switches import Switches

_LONGEST_LINE = 98
_GLANCE_FORM = 24
_SHORT_FORM = 240
_MOST_ROWS_AT_A_GLANCE = 6
_MOST_OUTPUTS_SIDE_BY_SIDE = 5


def answer_report(analysis: Analysis, options: Options) -> Blocks:
    """The advice with its evidence, on one screen."""
    from symbolic_pairing.measures.advice_report import advice_report, evidence_report

    assert analysis.advice is not None
    yield from _opening(analysis.plant, options)
    yield from advice_report(analysis, analysis.advice)
    yield from evidence_report(analysis, analysis.advice)


def analysis_report(analysis: Analysis, options: Options, is_overview: bool = False) -> Blocks:
    """Every measure in full, after the advice if there is one."""
    yield from _opening(analysis.plant, options)
    if analysis.advice is not None and analysis.plant.shape != (1, 1):
        from symbolic_pairing.measures.advice_report import advice_report

        yield from advice_report(analysis, analysis.advice)
    yield from measures_report(analysis, is_overview)


def measures_report(analysis: Analysis, is_overview: bool = True) -> Blocks:
    noted: set[str] = set()
    for result in analysis.values():
        yield from _result(result, is_overview, noted)
        noted.update(_option_notes(result))
    yield from _skipped(analysis.skipped)
    yield from _pairings(analysis)
    yield from map(stressed, analysis.summary)


def switches_report(
    plant: Plant, options: Options, found: Mapping[str, Switches], skipped: Mapping[str, str]
) -> Blocks:
    """Where each measure's pairing switches as a parameter varies."""
    yield from _opening(plant, options, {each.parameter for each in found.values()})
    for each in found.values():
        heading, *lines = repr(each).splitlines()
        yield Heading(quoted(heading))
        yield from map(said, lines)
    yield from _skipped(skipped)


def _option_notes(result: Result) -> list[str]:
    """Those that would repeat under every measure."""
    repeating = (
        "delays-approximated",
        "scaled",
        "filtered",
        "weighted",
        "assumes-stable",
        "assumes-delay",
        "assumed-stable",
    )
    return [note for note in result.notes if note.code in repeating]


def _skipped(skipped: Mapping[str, str]) -> Blocks:
    reasons: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        reasons.setdefault(reason, []).append(name)
    if reasons:
        yield Heading("Not shown")
        yield from (said(f"{', '.join(names)}: {reason}.") for reason, names in reasons.items())


def _opening(plant: Plant, options: Options, varied: Collection[str] = ()) -> Blocks:
    yield stressed(f"{plant.name or 'Plant'}: {plant.describe()}")
    values = {**plant.definition.values, **dict(options.set)}
    if given := [f"{name} = {to_text(x)}" for name, x in values.items() if name not in varied]:
        yield said(f"With {', '.join(given)}.")


def _result(result: Result, is_overview: bool, noted: set[str]) -> Blocks:
    measure, at = find_measure(result.measure), result._options.element
    subject = "" if at is None else f" of element ({at[0] + 1},{at[1] + 1})"
    yield Heading(quoted(f"{measure.title}{subject} ({measure.name}), {result.guarantee}"))
    rows = views.text_rows(result)
    is_cut = is_overview and not measure.is_array and len(rows) > _MOST_ROWS_AT_A_GLANCE
    if is_cut and measure.kind == "system":
        yield said(f"{len(rows)}×{len(rows[0])}; print it with -m {measure.name}")
    else:
        kept = rows[:_MOST_ROWS_AT_A_GLANCE] if is_cut else rows
        marked = pairs(result.pairing) if result.pairing and measure.is_array else []
        yield Table.of_numbers(kept, result.row_labels[: len(kept)], result.column_labels, marked)
        if is_cut:
            yield said(f"and {len(rows) - len(kept)} more; print them with -m {measure.name}")
    if result.decimals is not None and _shows_closed_forms(result, is_overview):
        yield Listing(_closed_forms(result))
    if result.pairing is not None:
        yield said(_pairing_sentence(result))
    yield from (said(note) for note in result.notes if note not in noted)
    yield Listing(result._listing)


def _shows_closed_forms(result: Result, is_overview: bool) -> bool:
    """Unless they are long, or say no more than the decimals do."""
    if result.guarantee != "exact" or result._options.exact:
        return result.guarantee == "exact"
    parts = list(views.real_parts(result._entries))
    longest = max((part.length for part in parts), default=0)
    digits = result._options.digits
    is_spelled = all(round_significant(x.constant, digits).value == x.rational for x in parts)
    return longest <= (_GLANCE_FORM if is_overview else _SHORT_FORM) and not is_spelled


def _closed_forms(result: Result) -> list[str]:
    forms = [[x or "undefined" for x in row] for row in views.closed_form_rows(result._entries)]
    if len(forms) == 1 == len(forms[0]):
        return [f"= {forms[0][0]}"]
    if len(line := f"= [{'; '.join(map(', '.join, forms))}]") <= _LONGEST_LINE:
        return [line]
    return [f"({i},{j}) = {x}" for i, row in enumerate(forms, 1) for j, x in enumerate(row, 1)]


def _pairing_sentence(result: Result) -> str:
    assert result.pairing is not None
    rule = find_measure(result.measure).rule
    sentence = f"Pairing {pairing_text(result.pairing)}"
    if result.score is not None:
        sentence += f" ({rule.score if rule else 'index'} {result.score})"
    if result.runner_up is not None and not (result.ties or result.undecided):
        behind = f", behind by {result.margin}" if result.margin else ""
        sentence += f"; runner-up {pairing_text(result.runner_up)}{behind}"
    return sentence + "."


def _pairings(analysis: Analysis) -> Blocks:
    plant = analysis.plant
    chosen = [(name, r, r.pairing) for name, r in analysis.items() if r.pairing is not None]
    if len(chosen) < 2 or plant.shape == (1, 1):
        return
    outputs = plant.outputs if plant.shape[0] <= _MOST_OUTPUTS_SIDE_BY_SIDE else ()
    rows = [
        [
            name,
            pairing_text(pairing),
            *("-" if j is None else plant.inputs[j] for j in pairing[: len(outputs)]),
            "tie" if result.ties else "undecided" if result.undecided else _short(result.margin),
        ]
        for name, result, pairing in chosen
    ]
    yield Heading("The input that each measure gives each output")
    yield Table.of_words(["measure", "pairing", *outputs, "margin"], rows)


def _short(margin: str | None) -> str:
    if margin is None:
        return "no rival"
    mantissa, mark, exponent = margin.partition("e")
    return f"{round_significant(parse_decimal(mantissa[:200]), 3)}{mark}{exponent}"
