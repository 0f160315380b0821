"""A pasted table, put in the plant's order by the names on its rows and columns."""

from __future__ import annotations

from collections.abc import Sequence

from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.formats.delimited import heading_key
from symbolic_pairing.plant.plant import Plant


def pasted_rows(pasted: Plant, plant: Plant | None, notes: list[str]) -> list[list[str]]:
    """Labels that name the plant's signals decide the order. Any others get one of `notes`."""
    rows: list[list[str]] = pasted.tables["K"].evaluated(to_text)
    if plant is None:
        return rows
    down, across = pasted.definition.outputs, pasted.definition.inputs
    is_upright = _places(down, plant.outputs, "y") or _places(across, plant.inputs, "u")
    if not is_upright and (_places(down, plant.inputs, "u") or _places(across, plant.outputs, "y")):
        rows, down, across = list(map(list, zip(*rows, strict=True))), across, down
    columns, lines = _places(across, plant.inputs, "u"), _places(down, plant.outputs, "y")
    sides = ("row", down, lines, plant.outputs), ("column", across, columns, plant.inputs)
    for side, labels, places, names in sides:
        if labels and not places:
            notes.append(
                f"The {side} labels {', '.join(labels)} are not the plant's names, so they are "
                f"taken for {', '.join(names)}, in that order."
            )
    return [[rows[i][j] for j in columns or range(len(rows[0]))] for i in lines or range(len(rows))]


def _places(labels: Sequence[str] | None, names: Sequence[str], letter: str) -> list[int] | None:
    """Where each signal stands, if the labels are its names, or its numbers as in u2."""
    keys = list(map(heading_key, labels or ()))
    for wanted in (list(map(heading_key, names)), [f"{letter}{k + 1}" for k in range(len(names))]):
        if sorted(keys) == sorted(wanted) and len(set(keys)) == len(keys):
            return list(map(keys.index, wanted))
    return None
