"""The plots of a design. They are drawn from grids in double precision, and prove nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.algebra.rationals import shortest_decimal, to_float
from symbolic_pairing.design import sampling, simulation
from symbolic_pairing.design.findings import GUIDE_LINE
from symbolic_pairing.design.study import Study
from symbolic_pairing.frequency.doubles import response_on
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.plant.element import Element
from symbolic_pairing.plots.captions import axis_labels, caption
from symbolic_pairing.plots.design_bands import frequencies_for, nyquist_bands, pseudo_bands
from symbolic_pairing.plots.figure import new_figure, plain, wrapped

_MOST_STAIRS = 200
_MOST_LOADS_DRAWN = 6


def design_figures(study: Study) -> dict[str, Figure]:
    """Without controllers, the bands are drawn for gains of ±1."""
    design, notes = study.design, list(study.model_notes)
    if not study.has_loops:
        signs = tuple(Element.of(gains.sign) for gains in study.gain_ranges)
        design = replace(design, controllers=signs)
        notes.append("There is no controller yet, so each loop has a gain of 1 or -1.")
    with np.errstate(all="ignore"):
        figures = {"index": _index(study)}
        if not design.zero_loops:
            figures["nyquist-bands"] = nyquist_bands(design, study.band, notes)
            figures["pseudo-bands"] = pseudo_bands(design, study.band, notes)
        if study.has_loops and (study.stable or not design.has_delays):
            times, values = study.step_responses()
            figures["steps"] = _steps(study, times, values, False)
        if study.stable and design.size <= _MOST_LOADS_DRAWN:
            settled = (
                x.settling_time or 0
                for step in study.responses[design.size : 2 * design.size]
                for x in step
            )
            length = study.duration or shortest_decimal(1.2 * max(settled) or times[-1])
            times, values = simulation.in_detail(study.loop, length)
            figures["loads"] = _steps(study, times, values[:, :, design.size :], True)
    return figures


def _index(study: Study) -> Figure:
    design, plant = study.design, study.design.plant
    frequencies = frequencies_for(design, study.band)
    G = response_on(plant, plant.elements, frequencies)
    figure = new_figure(7.6, 4.4)
    axes = figure.add_subplot()
    curves = []
    for pairing in dict.fromkeys([design.pairing, *(p for p, _ in study.ranking.averages)]):
        style = "-" if pairing == design.pairing else ":"
        curves.append((f"pairing {pairing_text(pairing)}", G[:, :, list(pairing)], style))
    if design.is_compensated:
        curves.append(("Q = G L", response_on(plant, design.Q, frequencies), "-"))
    if study.stable:
        QF = response_on(plant, design.QF, frequencies)
        curves.append(("closed loop H", sampling.closed_loop(QF), "--"))
    axes.set(xscale="log", yscale="log")
    seen = [to_float(GUIDE_LINE), 1.0]
    for label, Z, style in curves:
        index = sampling.index(Z)
        seen += list(index[index > 0])
        is_zero = not np.nan_to_num(index).any() and np.isfinite(index).any()
        shown = np.where(index > 0, index, np.nan)
        axes.plot(frequencies, shown, style, label=plain(label) + " (zero)" * bool(is_zero))
    first, last = frequencies[[0, -1]]
    low, high = np.clip([to_float(end) for end in study.band], first, last)
    axes.axvspan(low, high, color="0.93", zorder=0, label="band")
    axes.hlines([1, seen[0]], [first, low], high, "0.25", lw=1, label="guide lines")
    axes.set(
        xlim=(first, last),
        ylim=(max(min(seen), 1e-3) / 1.5, min(max(seen), 1e3) * 1.5),
        xlabel=axis_labels(plant)[0],
        ylabel="interaction index λ",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
    caption(figure, "Interaction index", plant, study.model_notes)
    return figure


def _steps(study: Study, times: Floats, values: Floats, of_loads: bool) -> Figure:
    plant, size = study.design.plant, study.design.size
    values = np.where(abs(values) < 1e100, values, np.nan)
    side = min(3.8, 20 / size)
    figure = new_figure(max(side * size, 6), 0.6 * side * size + 1.2)
    grid = figure.subplots(size, size, sharex=True, sharey="row", squeeze=False)
    style = "steps-post" if plant.is_discrete and len(times) <= _MOST_STAIRS else "default"
    for j, row in enumerate(grid):
        for k, axes in enumerate(row):
            axes.axhline(int(j == k and not of_loads), color="0.5", lw=0.8, ls="--")
            axes.plot(times, values[:, j, k], drawstyle=style, color="C0" if j == k else "C1")
            axes.set_xlim(0, times[-1])
            axes.grid(alpha=0.3)
        row[0].set_ylabel(wrapped(plant.outputs[j]))
        source = f"load on {plant.inputs[study.design.pairing[j]]}"
        grid[0][j].set_title(plain(source) if of_loads else f"step in r{j + 1}", fontsize=10)
        grid[-1][j].set_xlabel(axis_labels(plant)[1])
    title = "Closed-loop step responses" + ("" if study.stable else " (not stable)")
    caption(figure, "Responses to unit loads" if of_loads else title, plant, study.model_notes)
    return figure
