"""A pasted table, put in the plant's order by the names on its rows and columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.formats.delimited import heading_key
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.plant.plant import Plant

_UNIT = re.compile(r"(?<=\S)\s*+[(\[][^()\[\]]*+[)\]]\s*+$")


class Signals(NamedTuple):
    """Those along one side of the true table. Without a plant they have numbers and no names."""

    letter: str
    names: Sequence[str] = ()


def sides_of(measure: Measure, plant: Plant | None, outcome: Outcome | None) -> list[Signals]:
    """Of the rows and of the columns."""
    if plant is None:
        return [Signals(letter if measure.is_array else "") for letter in "yu"]
    if measure.is_array:
        return [Signals("y", plant.outputs), Signals("u", plant.inputs)]
    sides = [tuple(outcome.row_labels), tuple(outcome.column_labels)] if outcome else [(), ()]
    letters = {plant.inputs: "u", plant.outputs: "y"}
    return [Signals(letters.get(names, ""), names) for names in sides]


def pasted_rows(pasted: Plant, sides: Sequence[Signals], notes: list[str]) -> list[list[str]]:
    """A label that names a signal decides its place. Any guess or move gets one of `notes`."""
    rows: list[list[str]] = pasted.tables["K"].evaluated(to_text)
    labels = [pasted.definition.outputs or (), pasted.definition.inputs or ()]
    upright, turned = (sum(map(len, map(_named, each, sides))) for each in (labels, labels[::-1]))
    if turned > upright:
        rows, labels = transposed(rows), labels[::-1]
    lines = _order(labels[0], sides[0], notes) or range(len(rows))
    columns = _order(labels[1], sides[1], notes) or range(len(rows[0]))
    if turned > upright or any(list(order) != sorted(order) for order in (lines, columns)):
        notes.append("By its labels, the print is put in the plant's order, and numbered so here.")
    return [[rows[i][j] for j in columns] for i in lines]


def _order(labels: Sequence[str], signals: Signals, notes: list[str]) -> list[int]:
    """Where each signal stands. Labels that name none are taken, in order, for those left."""
    names, every = signals.names, range(len(labels))
    if names and len(labels) != len(names):
        return []
    places = _named(labels, signals)
    strange = [k for k in every if k not in places.values()]
    guesses = dict(zip((k for k in every if k not in places), strange, strict=True))
    if guesses and names:
        listed = ", ".join(f"{labels[place]} for {names[k]}" for k, place in guesses.items())
        notes.append(f"Labels that are not the plant's are taken in order: {listed}.")
    return [(places | guesses)[k] for k in every]


def _named(labels: Sequence[str], signals: Signals) -> dict[int, int]:
    """The place of each signal that one label gives: by name, without units, or as in u2."""
    letter, names = signals
    short, short_names = ([_UNIT.sub("", text) for text in texts] for texts in (labels, names))
    first = int(f"{letter}0" not in map(heading_key, short))
    numbered = [f"{letter}{k + first}" for k in range(len(names or labels)) if letter]
    places: dict[int, int] = {}
    for both in (labels, names), (short, names), (short, short_names), (short, numbered):
        keys, wanted = (list(map(heading_key, texts)) for texts in both)
        for k, key in enumerate(wanted):
            if keys.count(key) == 1 == wanted.count(key) and keys.index(key) not in places.values():
                places.setdefault(k, keys.index(key))
    return places
