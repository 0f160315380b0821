"""Pseudo-diagonalization: a constant precompensator that lowers the index over a band.

The search runs on a grid in double precision. Its result is rounded to short decimals, and is
kept only if its maximum over the whole band is proved to be lower.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from flint import arb, fmpq, fmpq_mat
from scipy import linalg, optimize

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.design import sampling
from symbolic_pairing.design.loops import Design
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency import grids
from symbolic_pairing.frequency.band.axis import Band, Span
from symbolic_pairing.frequency.band.bounds import maximum
from symbolic_pairing.frequency.doubles import response_on
from symbolic_pairing.measures.dominance.curves import index_curve
from symbolic_pairing.plant.element import Element

_POINTS = 48
_ROUNDS = 3
_MOST_DIGITS = 8
_SHARPNESS = (4, 40)
# Short entries may cost this much: a factor on the least index found, and a little more.
_ROUNDING_FACTOR, _ROUNDING_EXTRA = 1.05, 0.005
_LARGEST_RELATIVE_GAIN = 10


def with_constant_precompensator(design: Design, band: Band) -> Design:
    """The design as it was, if no constant matrix is found that does better."""
    plant, span = design.plant, Span(design.plant, band)
    high = min(to_float(band[1]), grids.nyquist_frequency(plant))
    roots = grids.roots_of(plant, (g for row in design.G for g in row))
    lowest = min(grids.extent(plant, roots, 100)[0], high / 100)
    frequencies = grids.grid(roots, to_float(band[0]) or lowest, high, _POINTS)
    best, least = design, peak_of(design, span)[0]
    for _ in range(_ROUNDS if design.size > 1 else 0):
        G = response_on(plant, design.G, frequencies)
        G = G[np.isfinite(G).all(axis=(1, 2))]
        if not len(G) or (L := _searched(G)) is None:
            break
        candidate = replace(design, precompensator=[list(map(Element.of, row)) for row in L])
        peak, near = peak_of(candidate, span)
        if peak < least:
            best, least = candidate, peak
        if near is None or peak < _ROUNDING_FACTOR * _worst(G, _floats(L)):
            break
        # The grid missed a peak, which the proof has found.
        frequencies = np.append(frequencies, near * np.array([0.999, 1, 1.001]))
    return best


def peak_of(design: Design, span: Span) -> tuple[arb, float | None]:
    try:
        peak = maximum(index_curve(design.moduli, span))
    except UndefinedError:
        return arb.pos_inf(), None
    ball = peak.value.ball(balls.LEAST_BITS)
    return (ball, float(peak.frequency)) if ball.is_finite() else (arb.pos_inf(), None)


def _searched(G: Complexes) -> list[list[fmpq]] | None:
    G, scales = equilibrated(G)
    starts = [np.eye(G.shape[1]), least_squares(G)]
    starts += [least_squares(G[k, None]) for k in (0, len(G) // 2, -1)]
    starts = sorted(starts, key=lambda L: _worst(G, L))[:3]
    found = [L for start in starts for L in (start, _refined(G, start)) if is_sound(G, L)]
    if not found:
        return None
    L = min(found, key=lambda L: _worst(G, L))
    pivots = pivots_of(L)
    allowed = _ROUNDING_FACTOR * _worst(G, L) + _ROUNDING_EXTRA
    for at in zip(*np.unravel_index(np.argsort(abs(L), axis=None), L.shape), strict=True):
        kept, L[at] = L[at], 0
        if at[0] == pivots[at[1]] or not _worst(G, L) < allowed - _ROUNDING_EXTRA / 2:
            L[at] = kept
    L = scales[:, None] * L
    L /= L[pivots, range(len(L))]
    for digits in range(2, _MOST_DIGITS + 1):
        rounded = [[sampling.short(x, digits) for x in r] for r in L]
        unscaled = _floats(rounded) / scales[:, None]
        if _worst(G, unscaled) <= allowed and fmpq_mat(rounded).det() != 0:
            return rounded if is_sound(G, unscaled) else None
    return None


def pivots_of(L: Floats) -> list[int]:
    """The row of each column whose entry is to be 1: the diagonal one, unless that is tiny."""
    sizes = abs(L).T
    return [k if x[k] > 0.01 * x.max() else int(x.argmax()) for k, x in enumerate(sizes)]


def _floats(L: list[list[fmpq]]) -> Floats:
    return np.array([list(map(to_float, row)) for row in L])


def equilibrated(G: Complexes) -> tuple[Complexes, Floats]:
    """With rows and columns of like size, so that units do not matter; and the inputs' scales."""
    scales = np.ones(G.shape[1])
    for _ in range(10):
        rows = np.linalg.norm(G, axis=2, keepdims=True)
        G = G / np.where(rows > 0, rows, 1)
        columns = np.linalg.norm(G, axis=1).mean(axis=0)
        columns = np.where(columns > 0, columns, 1)
        G, scales = G / columns, scales / columns
    return G, scales


def least_squares(G: Complexes) -> Floats:
    """Each column has the largest share of Σ|q_jk|² on the diagonal, as in Hawkins' method."""
    energies = np.einsum("wja,wjb->jab", G.conj(), G).real
    total = energies.sum(axis=0)
    total += 1e-12 * np.trace(total) * np.eye(len(total)) + 1e-300 * np.eye(len(total))
    L = np.array([linalg.eigh(own, total)[1][:, -1] for own in energies]).T
    return np.asarray(L / abs(L).max(axis=0))


def _worst(G: Complexes, L: Floats) -> float:
    return float(np.nan_to_num(sampling.index(G @ L), nan=np.inf).max())


def is_sound(G: Complexes, L: Floats) -> bool:
    """A nearly singular L brings any 2×2 index to 1, and is of no use."""
    if _worst(G, L) < 0.95:
        return True
    is_regular = np.isfinite(L).all() and np.linalg.cond(L) < 1e12
    return bool(is_regular and abs(L * np.linalg.inv(L).T).max() <= _LARGEST_RELATIVE_GAIN)


def _refined(G: Complexes, L: Floats) -> Floats:
    for power in _SHARPNESS:
        with np.errstate(all="ignore"):
            found = optimize.minimize(
                _cost, L.ravel(), (G, power), "L-BFGS-B", jac=True, options={"maxiter": 150}
            )
        L = found.x.reshape(L.shape)
        L = L / abs(L).max(axis=0)
    return L


def _cost(entries: Floats, G: Complexes, power: int) -> tuple[float, Floats]:
    value, by_element = log_norm(G @ entries.reshape(G.shape[1:]), power, np.ones(len(G)))
    return value, np.einsum("wja,wjk->ak", G, by_element).real.ravel()


def log_norm(Q: Complexes, power: int, factors: Floats) -> tuple[float, Complexes]:
    """The logarithm of a p-norm of λ × `factors` over the grid, and E with d(that) = Re Σ E dQ.

    With the Perron vectors u and v, dλ = uᵀ dC v / uᵀv.
    """
    size = Q.shape[1]
    # The small term keeps C irreducible, so that the Perron vectors are unique.
    C = sampling.interaction_matrices(Q) + 1e-9
    if not np.isfinite(C).all():
        return 1e3, np.zeros_like(Q)
    (index, v), (_, u) = _perron(C), _perron(C.transpose(0, 2, 1))
    shares = u[:, :, None] * C * v[:, None, :] / (index * (u * v).sum(axis=1))[:, None, None]
    shares *= 1 - np.eye(size)
    shares -= np.eye(size) * shares.sum(axis=1, keepdims=True)
    index = index * factors
    weights = (index / index.max()) ** power
    by_element = np.nan_to_num(shares * Q.conj() / (abs(Q) ** 2 + 1e-30))
    gradient = (weights / weights.sum())[:, None, None] * by_element
    return float(np.log(index.max()) + np.log(weights.sum()) / power), gradient


def _perron(C: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eig(C)
    each, top = np.arange(len(C)), values.real.argmax(axis=1)
    return values.real[each, top], abs(vectors[each, :, top])
