"""The step responses of the compared pairings, overlaid. They are simulated, and prove nothing."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from symbolic_pairing.algebra.rationals import rational_text, to_float
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.comparison.contest import Contest, best_of
from symbolic_pairing.design.comparison.report import ranked
from symbolic_pairing.design.sampling import short
from symbolic_pairing.design.simulation import settled, simulate
from symbolic_pairing.measures.ranking import pairing_text, pairs
from symbolic_pairing.plots.captions import axis_labels, caption
from symbolic_pairing.plots.figure import new_figure, wrapped

_MOST_SHOWN = 5
_MOST_STAIRS = 200
_VISIBLE = 0.04


def overlaid_steps(contest: Contest, speed: int) -> Figure:
    """At a speed at which some controller was found, for as long as the best needs to settle."""
    plant, row = contest.plant, contest.entries[speed]
    best = best_of([row])
    assert best is not None
    shown = [best, *(c for c, entry in ranked(row) if entry.proof and c != best)][:_MOST_SHOWN]
    loops = [ClosedLoop(contest.design(c, row[c])) for c in shown]
    outputs = sorted({i for c in shown for i, _ in pairs(c.pairing)})
    size, side = len(outputs), min(3.8, 16 / len(outputs))
    figure = new_figure(max(side * size, 6), 0.6 * side * size + 1.6)
    grid = figure.subplots(size, size, sharex=True, sharey="row", squeeze=False)
    duration, lines = None, []
    for candidate, loop in zip(shown, loops, strict=True):
        own = [i for i, _ in pairs(candidate.pairing)]
        ranges = np.array([to_float(contest.ranges[i]) for i in own])
        if duration is None:
            times, values = settled(loop, short(4 * row[best].cost, 2))
            errors = abs(values * ranges / ranges[:, None] - np.eye(len(own))).max(axis=(1, 2))
            duration = short(1.5 * times[errors > _VISIBLE].max(initial=times[5]), 2)
        times, values = simulate(loop, duration)
        values = values * ranges / ranges[:, None]
        is_stairs = plant.is_discrete and len(times) <= _MOST_STAIRS
        for j, k in np.ndindex(len(own), len(own)):
            (line,) = grid[outputs.index(own[j])][outputs.index(own[k])].plot(
                times,
                values[:, j, k],
                drawstyle="steps-post" if is_stairs else "default",
                color=f"C{contest.candidates.index(candidate) % 10}",
                lw=2.2 if candidate == best else 1.1,
                zorder=3 if candidate == best else 2,
                label=f"{pairing_text(candidate.pairing)} (cost {row[candidate].cost:g})",
            )
        lines.append(line)
    for j, axes_row in enumerate(grid):
        for k, axes in enumerate(axes_row):
            axes.axhline(int(j == k), color="0.5", lw=0.8, ls="--")
            axes.set_xlim(0, times[-1])
            axes.grid(alpha=0.3)
        axes_row[0].set_ylabel(wrapped(plant.outputs[outputs[j]]))
        grid[0][j].set_title(wrapped(f"step in {plant.outputs[outputs[j]]}", 36), fontsize=10)
        grid[-1][j].set_xlabel(axis_labels(plant)[1])
    grid[0][0].legend(handles=lines, fontsize=8, loc="lower right")
    bandwidth = rational_text(contest.bandwidths[speed])
    title = f"Step responses at the bandwidth {bandwidth}, as fractions of the outputs' ranges"
    caption(figure, title, plant, contest.notes)
    return figure
