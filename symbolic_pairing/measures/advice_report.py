"""The answer on one screen: the pairing, why, what is ruled out, and the measures side by side."""

from __future__ import annotations

import math

from flint import fmpq

from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.document.blocks import Blocks, Heading, Items, Table, listed, quoted, said
from symbolic_pairing.measures import views
from symbolic_pairing.measures.advice.answer import Advice, ruled_out_text
from symbolic_pairing.measures.analysis import Analysis
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.named import rga
from symbolic_pairing.measures.ranking import Pairing, pairing_text, pairs
from symbolic_pairing.measures.result import Result
from symbolic_pairing.plant.plant import Plant

_MOST_NAMED = 4
_MOST_CONDITIONS = 3
_MOST_COLUMNS = 6
_LONGEST_FORMULA = 40
_WIDEST_NAMES = 80
# The notes that change what the answer is an answer to. Some speak of one result alone.
_ON_ONE_RESULT = frozenset(["rounding-restored", "rounding-kept", "rounding-doubt", "float-error"])
_CAVEATS = _ON_ONE_RESULT.union(
    [
        "delays-approximated",
        "scaled",
        "filtered",
        "weighted",
        "gramian-band",
        "assumes-stable",
        "assumes-delay",
        "assumed-stable",
        "hidden-mode",
    ]
)


def advice_report(analysis: Analysis, advice: Advice) -> Blocks:
    plant = analysis.plant
    if advice.pairing is None:
        is_impossible = bool(advice.ruled_out)
        verdict = "Use no multiloop pairing here" if is_impossible else "No pairing is advised"
        yield Heading(verdict, tone="warning")
    else:
        yield Heading(f"Use the pairing {pairing_text(advice.pairing)}", tone="good")
        yield instructions(plant, advice.pairing)
        yield Heading("Why")
    yield from map(said, advice.reasons)
    if advice.gain_tolerance is not None:
        yield said(
            "The pairing's relative gains and Niederlinski index keep their signs if every gain "
            f"is off by less than {_percent(advice.gain_tolerance)}."
        )
    # The RGA is the table that is shown, so its note wins.
    names = sorted(analysis, key=lambda name: name != rga.MEASURE.name)[::-1]
    caveats = {note.code: (name, note) for name in names for note in analysis[name].notes}
    for code, (name, note) in caveats.items():
        if code in _CAVEATS:
            yield said(f"On {name}: {note}" if code in _ON_ONE_RESULT else note, "warning")
    if conditions := ruled_out_text(advice, _MOST_NAMED):
        yield Heading("Ruled out with integral action in loops that are stable alone")
        yield from map(said, conditions[:_MOST_CONDITIONS])
        if more := conditions[_MOST_CONDITIONS:]:
            yield said(f"{len(more)} more conditions rule out others; --json lists them.")


def instructions(plant: Plant, pairing: Pairing) -> Items:
    """What to do with each signal, by its name."""
    lines = [f"Control {plant.outputs[i]} with {plant.inputs[j]}." for i, j in pairs(pairing)]
    unpaired = [name for name, j in zip(plant.outputs, pairing, strict=True) if j is None]
    unused = [name for j, name in enumerate(plant.inputs) if j not in pairing]
    lines += [f"Leave {', '.join(unpaired)} uncontrolled."] * bool(unpaired)
    lines += [f"Hold {', '.join(unused)} constant."] * bool(unused)
    return Items(list(map(quoted, lines)))


def evidence_report(analysis: Analysis, advice: Advice) -> Blocks:
    """The relative gains, the choice of each measure, and where to look next."""
    relative = analysis.get(rga.MEASURE.name)
    if relative is not None and max(analysis.plant.shape) <= _MOST_COLUMNS:
        rows = views.text_rows(relative)
        if all(len(cell) <= _LONGEST_FORMULA for row in rows for cell in row):
            yield Heading(f"Relative gain array, {relative.guarantee}")
            marked = pairs(advice.pairing or ())
            outputs, inputs = relative.row_labels, relative.column_labels
            if max(map(len, outputs), default=0) + sum(map(len, inputs)) > _WIDEST_NAMES:
                inputs = tuple(f"input {j + 1}" for j in range(len(inputs)))
            yield Table.of_numbers(rows, outputs, inputs, marked)
            yield from (said(note) for note in relative.notes if note.code == "limit")
            if any(note.code == "undefined-entry" for note in relative.notes):
                yield said("An undefined entry grows without bound.")
    chosen = [result for result in analysis.values() if result.pairing is not None]
    if chosen[1:]:
        yield Heading("The measures side by side")
        header = ["measure", "pairing", "gain error that it survives"]
        yield Table.of_words(header, map(_row, chosen))
        by_signs = [
            r.measure for r in chosen if find_measure(r.measure).gain_weighting and r.gain_tolerance
        ]
        if by_signs:
            yield said(f"For {listed(by_signs)}, the signs survive; the choice may change sooner.")
    if limited := [r for r in analysis.values() if r._options.horizon and r.pairing is not None]:
        yield said(
            f"For {listed([r.measure for r in limited])}, the responses count only up to the time "
            f"{rational_text(limited[0]._options.horizon or fmpq(0))}; --horizon sets another.",
            "warning",
        )
    if advice.differences:
        yield Heading("Where they differ")
    yield from map(said, advice.differences)
    rivals = {r.pairing for r in chosen} - {advice.pairing, *dict(advice.ruled_out)}
    has_rivals = advice.pairing is not None and advice.differences and rivals
    if has_rivals and analysis.plant.form != "gain":
        yield said("The compare command settles it, by tuning the loops of each pairing.")


def _row(result: Result) -> list[str]:
    survives = "not known" if result.gain_tolerance is None else _percent(result.gain_tolerance)
    if result._tolerance[1]:
        survives = f"at least {survives}"
    if others := result.ties or result.undecided:
        survives = (
            f"{'tied with' if result.ties else 'undecided against'} {pairing_text(others[0])}"
        )
    return [result.measure, pairing_text(result.pairing or ()), survives]


def _percent(fraction: str) -> str:
    """Rounded down to two digits, so that it stays true."""
    if not (value := 100 * float(fraction)):
        return "0%"
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return f"{math.floor(value / unit + 1e-9) * unit:.3g}%"
