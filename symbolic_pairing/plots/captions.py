"""Titles, and the line under a plot that names any change to the model."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plots.figure import plain

_CHARACTERS_PER_INCH = 15
_MOST_NOTES = 5


def caption(figure: Figure, title: str, plant: Plant, notes: Iterable[str] = ()) -> None:
    figure.suptitle(f"{title}\n{plain(plant.name)}" if plant.name else title, fontsize=11)
    width = int(figure.get_figwidth() * _CHARACTERS_PER_INCH)
    kept = list(dict.fromkeys(notes))[:_MOST_NOTES]
    if lines := [plain(line) for note in kept for line in textwrap.wrap(note, min(width, 100))]:
        figure.supxlabel("\n".join(lines), fontsize=8, color="0.3")


def axis_labels(plant: Plant) -> tuple[str, str]:
    """Of frequency and of time. Without a sample time, the sample is the unit."""
    if plant.definition.dt is True:
        return "frequency (radians per sample)", "sample"
    return "frequency (radians per unit of time)", "time"
