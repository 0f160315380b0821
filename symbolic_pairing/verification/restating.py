"""What a claim was checked against, written out so that a report stands alone."""

from __future__ import annotations

from collections.abc import Mapping

from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.errors import excerpt
from symbolic_pairing.measures.options import Options
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.claims import DESIGN_KEYS, OPTION_KEYS

_MOST_STATED_ENTRIES = 200
_GIVEN_KEYS = frozenset({*OPTION_KEYS, *DESIGN_KEYS, "rounded"}) - {"digits", "exact"}


def given_lines(keys: Mapping[str, object], options: Options) -> tuple[str, ...]:
    """The claim's options and design, with inputs and outputs counted from 1."""
    given = {key: value for key, value in keys.items() if key in _GIVEN_KEYS}
    for key in given.keys() & {"element", "pairing"}:
        given[key] = ",".join(str(k + 1) for k in getattr(options, key) or ())
    return tuple(f"{key} = {_written(value)}" for key, value in given.items())


def plant_lines(plant: Plant) -> tuple[str, ...]:
    """The plant as it was read, for a report. A large one is only described."""
    definition = plant.definition
    if sum(t.shape[0] * t.shape[1] for t in definition.tables.values()) > _MOST_STATED_ENTRIES:
        return (plant.describe(),)
    named = {"outputs": definition.outputs, "inputs": definition.inputs}
    lines = [plant.describe(), *(f"{key}: {', '.join(x)}" for key, x in named.items() if x)]
    for key, table in definition.tables.items():
        rows = table.evaluated(to_text)
        if key == "G":
            lines += [f"G({i + 1},{j + 1}) = {rows[i][j]}" for i, j in plant.indices]
        elif key != "D" or any(text != "0" for row in rows for text in row):
            lines.append(f"{key} = [{'; '.join(map(', '.join, rows))}]")
    for key, table in definition.disturbance.tables.items():
        lines.append(f"{key} = [{'; '.join(map(', '.join, table.evaluated(to_text)))}]")
    return (*lines, *(f"{name} = {to_text(value)}" for name, value in definition.values.items()))


def _written(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={_written(x)}" for name, x in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    return excerpt(str(value), 200)
