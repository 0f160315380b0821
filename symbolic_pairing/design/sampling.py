"""Loops on a grid of frequencies, in double precision, for searches and plots. No proofs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import fmpq

from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.rationals import round_significant, shortest_decimal
from symbolic_pairing.design.loops import Design
from symbolic_pairing.frequency.band.axis import Band
from symbolic_pairing.frequency.doubles import response_on
from symbolic_pairing.frequency.grids import extent, grid, nyquist_frequency, roots_of
from symbolic_pairing.plant.element import Element
from symbolic_pairing.plant.plant import Plant

_CROSSOVER_SPREAD = 3


def interaction_matrices(Z: Complexes) -> Floats:
    """Equation 2, at each frequency."""
    with np.errstate(all="ignore"):
        return abs(Z / np.diagonal(Z, axis1=1, axis2=2)[:, None, :]) * (1 - np.eye(Z.shape[1]))


def index(Z: Complexes) -> Floats:
    """λ at each frequency; NaN where it is not finite."""
    C = interaction_matrices(Z)
    is_finite = np.isfinite(C).all(axis=(1, 2))
    values = np.full(len(Z), np.nan)
    values[is_finite] = abs(np.linalg.eigvals(C[is_finite])).max(axis=1)
    return values


def closed_loop(QF: Complexes) -> Complexes:
    """H of equation 15."""
    return solved(np.eye(QF.shape[1]) + QF, QF)


def with_others_closed(QF: Complexes, k: int) -> Complexes:
    """h_k of theorem 1: the open-loop response of loop k while the others are closed."""
    others = np.delete(np.arange(QF.shape[1]), k)
    rest = np.eye(len(others)) + QF[:, others][:, :, others]
    through = solved(rest, QF[:, others, k, None])[:, :, 0]
    return np.asarray(QF[:, k, k] - (QF[:, k, others] * through).sum(axis=1))


def crossover_band(design: Design) -> Band | None:
    """From a third of the lowest gain crossover to three times the highest. None without one."""
    loops = [design.QF[k][k] for k in range(design.size)]
    frequencies, values = _wide_response(design.plant, loops, 1e6)
    is_large = abs(values) > 1
    crossings = frequencies[1:][(is_large[1:] != is_large[:-1]).any(axis=1)]
    if not crossings.size:
        return None
    return _band(design.plant, crossings[0] / _CROSSOVER_SPREAD, crossings[-1] * _CROSSOVER_SPREAD)


def clear_factors(design: Design, k: int) -> list[float]:
    """A factor on f_k from each range in which its band seems clear, in rising order."""
    frequencies, values = _wide_response(design.plant, [design.QF[k][k]], 1e4)
    indices = index(response_on(design.plant, design.Q, frequencies))
    is_finite = np.isfinite(values[:, 0]) & np.isfinite(indices)
    locus, indices = values[is_finite, 0], indices[is_finite]
    with np.errstate(all="ignore"):
        chord = np.sqrt((indices * abs(locus)) ** 2 - locus.imag**2)
    # Between two points of the grid the band covers a stretch of the axis, or misses it.
    covered = [(-z.real, -z.real) for z in locus[[0, -1][: len(locus)]]]
    meets = np.isfinite(chord)
    for w in np.flatnonzero(meets[:-1] | meets[1:] | (locus.imag[:-1] * locus.imag[1:] <= 0)):
        pair, half = locus[w : w + 2], np.nan_to_num(chord[w : w + 2])
        if meets[w : w + 2].any():
            covered.append(((-pair.real - half).min(), (-pair.real + half).max()))
        else:
            crossing = -np.average(pair.real, weights=abs(pair.imag[::-1]))
            covered.append((crossing, crossing))
    factors, edge = [], np.inf
    for low, high in sorted((c for c in covered if c[1] > 0), key=lambda c: -c[1]):
        if high < edge:
            factors.append(1 / np.sqrt(min(edge, 100 * high) * high))
        edge = min(edge, low)
    return [float(x) for x in (*factors, *([10 / edge] if 0 < edge < np.inf else []))]


def phase_band(plant: Plant, elements: list[Element]) -> Band:
    """The decade below ω₀, where the last of the elements has come to lag by 180°.

    One that never does counts with ten times its highest corner.
    """
    ends = []
    for element in filter(None, elements):
        frequencies, values = _wide_response(plant, [element], 10)
        is_finite = np.isfinite(values[:, 0])
        phase = np.unwrap(np.angle(values[is_finite, 0]))
        if phase.size and np.cos(phase[0] + np.pi / 4) < 0:
            phase -= np.pi * np.sign(phase[0] + np.pi / 4)
        ends.append([*frequencies[is_finite][phase <= -np.pi], frequencies[-1]][0])
    high = max(ends, default=1.0)
    return _band(plant, high / 10, high)


def wide_grid(plant: Plant, elements: list[Element], margin: float) -> Floats:
    """From the factor `margin` below the elements' corners to as far above them."""
    roots = roots_of(plant, elements)
    low, high = extent(plant, roots, margin)
    return grid(roots, low, high, int(60 * (np.log10(high) - np.log10(low))) + 2)


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Between points at which the function has opposite signs, to about twelve digits."""
    # Bisection is done sooner than SciPy's root finders are imported.
    rises = function(low) < 0
    while high - low > 1e-12 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < 0) == rises else (low, middle)
    return float(low + high) / 2


def short(value: float, digits: int) -> fmpq:
    """The decimal with that many significant digits."""
    return round_significant(shortest_decimal(value), digits).value


def _wide_response(
    plant: Plant, elements: list[Element], margin: float
) -> tuple[Floats, Complexes]:
    frequencies = wide_grid(plant, elements, margin)
    return frequencies, response_on(plant, [elements], frequencies)[:, 0]


def _band(plant: Plant, low: float, high: float) -> Band:
    # Past the Nyquist frequency, a band ends there.
    return short(low, 2), short(min(high, 1.05 * nyquist_frequency(plant)), 2)


def solved(A: Complexes, B: Complexes) -> Complexes:
    """NaN where A is singular or not finite."""
    result = np.full(B.shape, np.nan, complex)
    with np.errstate(all="ignore"):
        is_regular = np.isfinite(np.linalg.slogdet(A)[1])
    result[is_regular] = np.linalg.solve(A[is_regular], B[is_regular])
    return result
