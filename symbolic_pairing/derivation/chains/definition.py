"""The derivation of a measure that has no chain of its own, from its entry and its record."""

from __future__ import annotations

from symbolic_pairing.derivation.chains import arrays, gains, pairing
from symbolic_pairing.derivation.chains.realization import key_of, state_space_form
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.subsystems import subsystem_of
from symbolic_pairing.document.blocks import Blocks, Equation, Remark, Table, equation, quoted, step
from symbolic_pairing.errors import UndefinedError, UnsupportedError


def by_definition(section: Section) -> Blocks:
    """The definition, what the measure is computed from, its value, and its pairing."""
    measure, record = section.measure, section.record
    words = measure.description.split("\n\n")[0]
    words = " ".join(words.replace("`", "").split()) or f"{measure.title}."
    yield step(quoted(words), equation(measure.formula), source=quoted(measure.source))
    section.leave_unchecked()
    if record.used_gains:
        yield from gains.gain_steps(section, section.frequency, is_asked=True)
    if record.used_gramians or not record.used_gains:
        yield from _realization(section)
    entries, labels = section.entries, section.outcome.column_labels
    shown: Equation | Table = equation(measure.symbol, *section.array_forms(entries))
    why = "For this plant, the definition gives the following."
    if measure.is_array and section.plant.shape != (1, 1):
        why = "The definition gives this array, with a row an output and a column an input."
    elif labels and entries:
        shown = Table.of(map(quoted, labels), (map(section.short, row) for row in entries))
    yield step(why, shown)
    yield from _pairing(section)


def _realization(section: Section) -> Blocks:
    """The realization of the plant, or for an array that of one element, where one can be shown."""
    try:
        subsystem = subsystem_of(section, section.problem.where)
        if section.measure.is_array:
            elements = [subsystem_of(section, at) for at in section.plant.indices]
            subsystem = arrays.most_instructive(elements)
        system = subsystem.system
    except (UndefinedError, UnsupportedError):
        return  # The measure exists for plants that have no stable, finite realization.
    if system is not None and ("realization", *key_of(subsystem)) not in section.transcript.shown:
        yield from state_space_form(section, subsystem, system)


def _pairing(section: Section) -> Blocks:
    rule, choice = section.outcome.rule or section.measure.rule, section.choice
    if rule is None or section.plant.shape == (1, 1):
        return
    if section.in_symbols and choice.pairing is None and not choice.notes:
        yield Remark(
            f"The best pairing has {quoted(rule.text)}, which depends on the parameters.", "Result."
        )
        return
    if choice.pairing is not None:
        why = f"The pairing ${pairing.pairing_latex(choice.pairing)}$ has {quoted(rule.text)}"
        if choice.score is not None:
            why += f"; its {quoted(rule.score)} is ${section.short.rounded(choice.score)}$"
        yield Remark(why + ".")
    yield pairing.conclusion(section)
