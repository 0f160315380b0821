"""What follows the working: a result's notes, and the document's summary."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from symbolic_pairing.derivation.catalogue import title_of
from symbolic_pairing.derivation.chains.pairing import pairing_latex
from symbolic_pairing.derivation.section import Section, Transcript
from symbolic_pairing.document.blocks import Block, Blocks, Heading, Remark, Step, listed, quoted
from symbolic_pairing.document.formulas import sympy_latex
from symbolic_pairing.gramians.solver import Solver
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.ranking import Pairing
from symbolic_pairing.measures.result import Result

_PROPER_NAMES = ("Hankel", "Niederlinski", "RGA", "$")
_LISTED_INPUTS = re.compile(r"(?<![\w(,])(?:[1-9]\d?|-)(?:,(?:[1-9]\d?|-))+(?![\w)])|pairing \d")
_SAID_ONCE = ("assumed-stable", "assumes-delay", "hidden-mode", "direct-term", "float-error")
# The notes with these codes repeat what a step has said.
_SAID_IN_STEPS = frozenset(
    [
        "scaled",
        "filtered",
        "delays-approximated",
        "weighted",
        "horizon",
        "gramian-band",
        "judged-pairing",
        "state-dependent",
        "balanced",
        "generic-rank",
        "limit",
        "pairing-count",
        "singular",
        "average-index",
        "no-states",
        "open-sign",
        "no-rival",
        "dominance",
        "peak-frequency",
        "dic",
        "tight-control",
        "required-signs",
        "mhiia-number",
        "root-count",
    ]
)


def notes(section: Section, result: Result) -> Blocks:
    said = _SAID_IN_STEPS | (
        {"ruled-out", "verdict", "open-sign"} if result.measure == "niederlinski" else set()
    )
    kept = [note for note in result.notes if note.code not in said]
    if (
        section.in_symbols
        and section.measure.kind in ("gramian based", "system")
        and any(note.code == "assumes-stable" for note in kept)
    ):
        kept = [note for note in kept if note.code != "assumes-stable"]
        yield _stability_assumptions(section, section.problem.solver)
    kept = [
        note
        for note in kept
        if note.code not in _SAID_ONCE or not section.transcript.earlier("note", str(note))
    ]
    if kept:
        yield Remark(quoted(" ".join(kept)), "Notes." if kept[1:] else "Note.")


def summary(results: Mapping[str, Result], skipped: Mapping[str, str]) -> Blocks:
    camps: dict[Pairing, list[str]] = {}
    for name, result in results.items():
        if result.pairing is not None and result.plant.shape != (1, 1):
            has_ties = bool(result.ties or result.undecided)
            camps.setdefault(result.pairing, []).append(
                _in_a_sentence(name) + " (with a tie)" * has_ties
            )
    is_comparison = sum(map(len, camps.values())) > 1
    if is_comparison or len(skipped) > 1:
        yield Heading("Summary", 1)
    for pairing, names in camps.items() if is_comparison else ():
        who = (
            listed(names) if len(camps) > 1 else f"every measure that chooses one: {listed(names)}"
        )
        yield Remark(f"The pairing ${pairing_latex(pairing)}$ is favoured by {who}.")
    by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        by_reason.setdefault(reason, []).append(_in_a_sentence(name))
    for reason, names in by_reason.items():
        yield Remark(f"Left out {'are' if names[1:] else 'is'} {listed(names)}: {quoted(reason)}.")


def with_pairings_explained(blocks: Sequence[Block], shape: tuple[int, int]) -> list[Block]:
    """Notes and advice write a pairing as 2,1. That is explained before the first one."""
    text = r"Below, a pairing such as 2,1 lists the inputs of $y_1, y_2, \ldots$ in turn."
    text += " A dash marks an output that is left out." * (shape[0] > shape[1])
    for k, block in enumerate(blocks):
        if isinstance(block, Remark) and _LISTED_INPUTS.search("".join(block.text.split("$")[::2])):
            return [*blocks[:k], Remark(text), *blocks[k:]]
    return list(blocks)


def accuracy(transcript: Transcript, blocks: Sequence[Block], ignores_numeric: bool) -> Remark:
    tex = transcript.numerals
    if tex.numeric:
        return Remark("These numbers are in double precision, with no promise.", "Accuracy.")
    text = "Each equality in the plant's numbers was checked exactly or by enclosure."
    if names := listed(list(map(_in_a_sentence, transcript.unchecked))):
        text = f"{text[:-1]}, except the value of {names}, which is stated as it was computed."
    if any(isinstance(block, Step) and block.is_rounded for block in blocks):
        text += (
            rf" The sign $\approx$ marks numbers that are rounded for print, to {tex.digits} "
            f"significant digit{'s' * (tex.digits > 1)} at most; the working uses them unrounded."
        )
    if ignores_numeric:
        text += " The plant is small enough not to need double precision."
    return Remark(text, "Accuracy.")


def _in_a_sentence(name: str) -> str:
    title = title_of(measure := find_measure(name))
    # A name keeps its capital where the measure's definition has it within a sentence.
    is_name = title.startswith(_PROPER_NAMES) or measure.description.startswith(
        f"The {title.split()[0]} "
    )
    return "the " + (title if is_name else title[0].lower() + title[1:])


def _stability_assumptions(section: Section, solver: Solver) -> Remark:
    forms = (
        section.tex.own(sympy_latex(form, section.tex.decimals))
        for form in getattr(solver, "conditions", ())
    )
    conditions = listed([f"${form} > 0$" for form in forms])
    return Remark(f"For stability, this result needs {conditions}.", "Assumptions.")
