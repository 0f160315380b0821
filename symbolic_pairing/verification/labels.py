"""A pasted table, put in the plant's order by the names on its rows and columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import starmap

from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.formats.delimited import heading_key
from symbolic_pairing.plant.plant import Plant

_UNIT = re.compile(r"(?<=\S)\s*+[(\[][^()\[\]]*+[)\]]\s*+$")


def pasted_rows(pasted: Plant, plant: Plant | None, notes: list[str]) -> list[list[str]]:
    """A label that names a signal decides its place. Any guess or move gets one of `notes`."""
    rows: list[list[str]] = pasted.tables["K"].evaluated(to_text)
    if plant is None:
        return rows
    down, across = pasted.definition.outputs or (), pasted.definition.inputs or ()
    upright = len(_named(down, plant.outputs, "y")) + len(_named(across, plant.inputs, "u"))
    turned = len(_named(down, plant.inputs, "u")) + len(_named(across, plant.outputs, "y"))
    if turned > upright:
        rows, down, across = transposed(rows), across, down
    lines = _order(down, plant.outputs, "y", notes) or range(len(rows))
    columns = _order(across, plant.inputs, "u", notes) or range(len(rows[0]))
    if turned > upright or any(list(order) != sorted(order) for order in (lines, columns)):
        notes.append("By its labels, the print is put in the plant's order, and numbered so here.")
    return [[rows[i][j] for j in columns] for i in lines]


def _order(labels: Sequence[str], names: Sequence[str], letter: str, notes: list[str]) -> list[int]:
    """Where each signal stands. Labels that name none are taken, in order, for those left."""
    if len(labels) != len(names):
        return []
    places = _named(labels, names, letter)
    strange = [k for k in range(len(labels)) if k not in places.values()]
    left = [k for k in range(len(names)) if k not in places]
    if strange:
        guesses = (f"{labels[a]} for {names[b]}" for a, b in zip(strange, left, strict=True))
        notes.append(f"Labels that are not the plant's are taken in order: {', '.join(guesses)}.")
    places |= dict(zip(left, strange, strict=True))
    return [places[k] for k in range(len(names))]


def _named(labels: Sequence[str], names: Sequence[str], letter: str) -> dict[int, int]:
    """The place of each signal that one label gives: by name, without units, or as in u2."""

    def bare(texts: Sequence[str]) -> list[str]:
        return [_UNIT.sub("", text) for text in texts]

    def matched(printed: Sequence[str], own: Sequence[str]) -> dict[int, int]:
        keys, wanted = (list(map(heading_key, texts)) for texts in (printed, own))
        once = (k for k, key in enumerate(wanted) if keys.count(key) == 1 == wanted.count(key))
        return {k: keys.index(wanted[k]) for k in once}

    numbered = [f"{letter}{k + 1}" for k in range(len(names))]
    tries = (labels, names), (bare(labels), bare(names)), (bare(labels), numbered)
    return max(starmap(matched, tries), key=len)
