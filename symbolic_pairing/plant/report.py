"""A plant, as it was understood."""

from __future__ import annotations

from flint import fmpq

from symbolic_pairing.algebra.expressions import to_text
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.document.blocks import (
    Blocks,
    Heading,
    Table,
    said,
    stressed,
)
from symbolic_pairing.plant.plant import Plant

_LONGEST_SIDE = 30


def plant_report(plant: Plant) -> Blocks:
    definition = plant.definition
    yield stressed(f"{plant.name + ': ' if plant.name else ''}{plant.describe()}")
    if plant.is_discrete:
        dt = definition.dt
        yield said(f"Sample time: {rational_text(dt) if isinstance(dt, fmpq) else 'not given'}")
    if plant.parameters:
        marked = (f"{name}{' > 0' * (name in definition.positive)}" for name in plant.parameters)
        yield said(f"Free parameters: {', '.join(marked)}")
    if definition.values:
        given = (f"{name} = {to_text(value)}" for name, value in definition.values.items())
        yield said(f"Values: {', '.join(given)}")
    for key, table in {**definition.tables, **definition.disturbance.tables}.items():
        height, width = table.shape
        if max(table.shape) > _LONGEST_SIDE:
            yield stressed(f"{key} is {table.size_text}; --to toml prints it")
            continue
        states = [f"x{k + 1}" for k in range(max(table.shape))]
        source = plant.disturbance if plant.disturbance and key.endswith("d") else plant
        yield Heading(key)
        yield Table.of_numbers(
            table.evaluated(to_text),
            states[:height] if key[0] in "AB" else plant.outputs,
            states[:width] if key in "AC" else source.inputs,
        )
