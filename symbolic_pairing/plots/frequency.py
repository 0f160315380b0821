"""Curves over frequency. They are drawn from a grid in double precision, and prove nothing."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.doubles import plant_response
from symbolic_pairing.frequency.grids import nyquist_frequency
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plots.captions import axis_labels, caption
from symbolic_pairing.plots.figure import new_figure, plain, wrapped

LINE_STYLES = ("-", "--", "-.", ":")
_POINTS = 500


def dynamic_rga(plant: Plant, options: Options) -> Figure:
    """One panel an output: the real part of each relative gain, beside its modulus."""
    problem, frequencies, responses = _responses(plant, options)
    rows, columns = problem.plant.shape
    has_rank = (np.linalg.matrix_rank(_equilibrated(responses)) == rows) | (rows != columns)
    if not has_rank.any():
        raise UndefinedError("the response is singular at every frequency, so it has no RGA")
    frequencies, responses = frequencies[has_rank], responses[has_rank]
    inverses = np.linalg.inv(responses) if rows == columns else np.linalg.pinv(responses)
    gains = responses * inverses.transpose(0, 2, 1)
    figure = new_figure(9, min(1.6 + 1.7 * rows, 40))
    grid = figure.subplots(rows, 2, sharex=True, squeeze=False)
    for i, j in problem.plant.indices:
        for axes, curve in zip(grid[i], (gains.real, abs(gains)), strict=True):
            axes.semilogx(frequencies, curve[:, i, j], LINE_STYLES[j % 4])
    for i, panels in enumerate(grid):
        panels[0].set_ylabel(wrapped(problem.plant.outputs[i]))
        for axes in panels:
            axes.axhline(1, color="0.5", lw=0.8, zorder=1)
            axes.grid(alpha=0.3)
    for k, title in enumerate(("real part", "modulus")):
        grid[0][k].set_title(title, fontsize=10)
        grid[-1][k].set_xlabel(axis_labels(plant)[0])
    names = list(map(plain, problem.plant.inputs))
    figure.legend(grid[0][0].lines[:columns], names, loc="outside right center", title="input")
    caption(figure, "Dynamic relative gain array", plant, problem.notes)
    return figure


def singular_values(plant: Plant, options: Options) -> Figure:
    problem, frequencies, responses = _responses(plant, options)
    if (at := problem.where) is not None:
        responses = responses[:, at[0], at[1], None, None]
    values = np.linalg.svd(responses, compute_uv=False)
    if not values.any():
        raise UndefinedError("the response is zero, so there is nothing to draw")
    figure = new_figure(6.8, 4.4)
    axes = figure.add_subplot()
    for k, curve in enumerate(values.T):
        axes.loglog(frequencies, np.ma.masked_equal(curve, 0), label=f"$\\sigma_{{{k + 1}}}$")
    axes.set(xlabel=axis_labels(plant)[0], ylabel="gain")
    axes.grid(alpha=0.3)
    if values.shape[1] <= 10:
        axes.legend()
    caption(figure, "Singular values of the frequency response", plant, problem.notes)
    return figure


def _equilibrated(responses: Complexes) -> Complexes:
    for axis in (2, 1):
        sizes = abs(responses).max(axis=axis, keepdims=True)
        responses = responses / np.where(sizes == 0, 1, sizes)
    return responses


def _responses(given: Plant, options: Options) -> tuple[Problem, Floats, Complexes]:
    problem = Problem(given, options)
    plant = problem.plant
    plant.require_dynamics()
    plant.require_numbers()
    corners = _corners(plant)
    low, high = (corners.min() / 30, corners.max() * 10) if corners.size else (0.01, 100)
    if plant.is_discrete:
        high = nyquist_frequency(plant)
        low = min(low, high / 300)
    if options.band is not None:
        high = to_float(options.band[1])
        low = to_float(options.band[0]) or min(low, high / 1000)
    # The corners are added so that a sharp resonance shows.
    inside = corners[(corners > low) & (corners < high)]
    frequencies = np.union1d(np.geomspace(low, high, options.points or _POINTS), inside)
    responses = plant_response(plant, frequencies)
    if not (is_finite := np.isfinite(responses).all(axis=(1, 2))).any():
        raise UndefinedError("the response overflows double precision throughout the band")
    return problem, frequencies[is_finite], responses[is_finite]


def _corners(plant: Plant) -> Floats:
    """The natural frequencies of the poles, and the reciprocals of the dead times."""
    terms = [] if plant.form == "ss" else [t for r in plant.elements for e in r for t in e.terms]
    roots = [np.roots([*map(to_float, g.den.coeffs())][::-1]) for _, g in terms]
    if plant.form == "ss":
        roots.append(np.linalg.eigvals(plant.tables["A"].floats))
    poles = np.concatenate([[], *roots]).astype(complex)
    if plant.is_discrete:
        poles = np.log(poles[poles != 0]) / to_float(plant.sample_time)
    corners = np.array([*abs(poles), *(1 / to_float(delay) for delay, _ in terms if delay)])
    return corners.compress(corners > 1e-12 * corners.max(initial=0))
