"""From a plant and measures to a derivation: the measure is computed, and then its chain is run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from symbolic_pairing.derivation import advice, cells, summary
from symbolic_pairing.derivation.catalogue import chains, title_of
from symbolic_pairing.derivation.chains import plant as plants
from symbolic_pairing.derivation.chains.definition import by_definition
from symbolic_pairing.derivation.chains.gains import over_frequency
from symbolic_pairing.derivation.chains.windows import on_window
from symbolic_pairing.derivation.document import Derivation
from symbolic_pairing.derivation.section import DETAILS, Section, Transcript
from symbolic_pairing.derivation.sources import cited_once
from symbolic_pairing.document.blocks import Block, Heading, Remark, Step, quoted
from symbolic_pairing.document.numerals import Numerals
from symbolic_pairing.document.references import apart_from_parameters, numbered
from symbolic_pairing.errors import (
    InputError,
    UndecidedError,
    UndefinedError,
    UnsupportedError,
    excerpt,
    located,
    suggestion,
)
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.measures.analysis import analysis_of, each_applicable
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.evaluation import choice_of, problem_for, result_of, solve
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.ranking import Choice
from symbolic_pairing.measures.result import Result
from symbolic_pairing.measures.structure import with_structure
from symbolic_pairing.plant.element import element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.progress import tracked

__all__ = ["Derivation", "Handout", "derivation_of"]


@dataclass(frozen=True)
class Handout:
    """What a document says of itself, and whether it cites its sources."""

    title: str | None = None
    author: str | None = None
    course: str | None = None
    citations: bool = True


def derivation_of(
    plant: Plant,
    measures: Sequence[str],
    options: Options,
    detail: str = "normal",
    states_plant: bool = True,
    shows_all: bool = False,
    handout: Handout | None = None,
) -> Derivation:
    """The derivation of `measures`, or without them the argument behind the advice of `analyze`.

    With `shows_all` it works every measure that `analyze` computes.
    Without `states_plant` it has the steps alone, numbered, to stand inside another document.
    """
    if shows_all and measures:
        raise InputError("--all works every measure, so it cannot go with -m")
    if detail not in DETAILS:
        raise InputError(
            f"--detail: '{excerpt(str(detail))}' is not known. {suggestion(str(detail), DETAILS)}"
        )
    options = options.for_plant(plant)
    is_float = options.numeric and is_large(plant)
    worked = replace(options, numeric=is_float)
    is_symbolic = bool(set(plant.parameters) - dict(options.set).keys())
    digits = min(options.digits, 16) if is_float else options.digits
    decimals = plants.uses_decimals(plant, options)
    taken, handout = plants.taken_letters(plant), handout or Handout()
    numerals = Numerals(digits, decimals, options.exact, is_float, is_symbolic)
    transcript = Transcript(
        detail, replace(numerals, fractions=options.exact or not decimals, marked=taken)
    )

    def computed(measure: Measure, own: Options) -> tuple[Section, Result | None]:
        return _computed(measure, plant, own, transcript)

    sections: list[tuple[Section, Result | None]] = []
    results: dict[str, Result] = {}
    skipped: Mapping[str, str] = {}
    advised = None
    asked = {m.name: m for m in map(find_measure, measures)}.values()
    # An option that one of the measures uses needs no note under the others.
    taken_up = frozenset(name for measure in asked for name in measure.options)
    for measure in asked:
        spare = [name for name in worked.unused(measure.options) if name in taken_up]
        with located(measure.name):
            sections.append(computed(measure, worked.without(spare)))
    if not measures and (shows_all or plant.shape == (1, 1) or options.element is not None):
        found, skipped = each_applicable(plant, worked, computed)
        sections = list(found.values())
    elif not measures:
        analysis = analysis_of(plant, (), worked)
        results, advised = dict(analysis), analysis.advice
        skipped = {name: why for name, why in analysis.skipped.items() if name == "rga"}
        for measure, own in advice.grounds(plant, advised, results, worked) if advised else ():
            with suppress(UndefinedError, UndecidedError):  # Such as an index without a limit.
                section, result = computed(measure, own)
                sections.append((section, result if own.pairing == options.pairing else None))
    blocks: list[Block] = []
    if states_plant:
        blocks += [Heading("The plant", 1), *plants.given(plant, options, transcript)]
    for section, result in tracked(sections, len(sections), "derivations"):
        name, own = section.measure.name, section.problem.options
        with located(name):
            blocks += [Heading(_title(section), 1), *plants.prepared(section)]
            steps = chains()[name].steps if name in chains() else by_definition
            blocks += steps(section) if section.problem.window is None else on_window(section)
        if result is not None:
            results.setdefault(name, result)
            blocks += [
                *summary.notes(section, result),
                cells.measure(name, own),
            ]
        if advised and name == "rga" and plant.form != "gain" and not (own.band or own.frequency):
            blocks.append(over_frequency(section))
    if advised:
        blocks = [
            replace(x, lead="By this measure alone:")
            if isinstance(x, Remark) and x.lead == "Result."
            else x
            for x in blocks
        ]
        blocks += advice.closing(
            plant, advised, results, bool(transcript.reference("niederlinski"))
        )
    if states_plant:
        blocks += summary.summary({} if advised else results, skipped)
        blocks = summary.with_pairings_explained(blocks, plant.shape)
        blocks.append(summary.accuracy(transcript, blocks, options.numeric and not is_float))
        blocks = [replace(x, is_numbered=False) if isinstance(x, Step) else x for x in blocks]
    blocks = apart_from_parameters(blocks, taken)
    if taken and r"\hat{" in repr(blocks):
        hats = "A hat marks a symbol of the text whose letter is also that of a parameter."
        blocks.insert(2 * states_plant, Remark(hats))
    blocks, references = cited_once(blocks, handout.citations)
    if not states_plant:
        return Derivation(plant, None, tuple(numbered(blocks)), results)
    bylines = [Remark(quoted(x), is_byline=True) for x in (handout.course, handout.author) if x]
    chosen = [] if advised else [section.measure for section, _ in sections]
    title = handout.title or _document_title(plant, chosen)
    return Derivation(plant, title, (*bylines, *numbered(blocks), *references), results)


def _computed(
    measure: Measure, plant: Plant, options: Options, transcript: Transcript
) -> tuple[Section, Result | None]:
    try:
        problem, outcome = solve(measure, plant, options)
    except UnsupportedError:
        problem = problem_for(measure, plant, options)
        section = Section(measure, problem, Outcome([]), Choice(), transcript, transcript.detail)
        chain = chains().get(measure.name)
        if chain and chain.is_implicit and chain.is_implicit(section):
            return section, None
        raise
    choice = choice_of(measure, problem, outcome)
    outcome = replace(outcome, choice=choice, is_judged=True)
    result = result_of(measure, problem, outcome)
    if problem.options.share is not None:
        outcome = with_structure(problem, outcome, choice)
    return Section(measure, problem, outcome, choice, transcript, transcript.detail), result


def _title(section: Section) -> str:
    title, at = title_of(section.measure), section.problem.options.element
    if section.frequency and "frequency" in section.measure.options:
        title += f" at the frequency ${section.short.rounded(section.frequency)}$"
    return title if at is None else f"{title} of {element_name(at)}"


def _document_title(plant: Plant, measures: Sequence[Measure]) -> str:
    topic = measures[0].title if len(measures) == 1 else "Input-output pairing"
    if len(measures) > 1 and all(measure.kind == "system" for measure in measures):
        topic = "Gramians and norms"
    # A plant without a name of its own has that of its file, which is no title.
    is_named = " " in plant.name or plant.name.istitle() if plant.name else False
    return f"{topic}: {plant.name}" if is_named else topic
