"""Stable points from which to search. They are drawn from a fixed seed, and free of units."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.design.tuning.sampled import ROLL_OFF, Places, Sampled, inverse, squares

_MOST_PATTERNS = 8
_DRAWS = 12
_REPEAT = 0.7


class Trial(NamedTuple):
    """`merit` is ln cost, with a penalty for passing a limit."""

    merit: float
    point: Floats
    signs: Floats


def starts(loops: Sampled, times: tuple[float, float], width: int, seed: int) -> list[Trial]:
    """The most promising first, though a start unlike the better ones moves up."""
    random, count = np.random.default_rng(seed), _DRAWS * width
    drawn = [_together(loops, signs, times, count, random) for signs in _patterns(loops)]
    drawn.append(_in_turn(loops, times, count * (loops.size - 1), random))
    if seed and loops.size > 1:
        drawn += [(_one_leading(points, random), signs) for points, signs in drawn[:-1]]
    points, signs = map(np.vstack, zip(*drawn, strict=True))
    seen: dict[bytes, int] = {}
    ranked = []
    for trial in sorted(_stable(loops, points, signs), key=lambda t: round(t.merit, 6)):
        # Local optima differ in their signs, and in which loop is the fastest.
        kind = np.append(trial.signs, trial.point[: loops.size].round(6).argmax()).tobytes()
        seen[kind] = seen.get(kind, 0) + 1
        ranked.append((round(trial.merit + _REPEAT * seen[kind], 6), trial))
    return [trial for _, trial in sorted(ranked, key=lambda entry: entry[0])]


def _patterns(loops: Sampled) -> Iterator[Floats]:
    """Signs that give det(I + GK) the sign at steady state that stability needs.

    They are those nearest to the signs that suit each loop alone.
    """
    size, slowest = loops.size, loops.G[0]
    own = _steady_signs(np.diagonal(slowest))
    phase = np.angle(np.linalg.slogdet(slowest * own * loops.integrator[0])[0])
    is_odd = int(np.cos(phase + loops.pole_phase[0]) < 0)
    flips = (c for count in range(is_odd, size + 1, 2) for c in combinations(range(size), count))
    for flipped in islice(flips, _MOST_PATTERNS):
        yield own * [-1 if k in flipped else 1 for k in range(size)]


def _together(
    loops: Sampled,
    signs: Floats,
    times: tuple[float, float],
    count: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Each loop is tuned for its own element: at a common crossover, and then at random ones."""
    size = loops.size
    even = np.array([(d, lead) for d in (0.3, 0.8, 1.4, 2.2) for lead in (-0.7, 1.5)])
    spread = random.uniform(0, 1, (count, 1)) * random.uniform(0, 2.5, (count, size))
    decades = np.vstack([even[:, :1] + np.zeros(size), spread + _depths(loops, count, random)])
    leads = np.vstack([even[:, 1:] + np.zeros(size), random.uniform(-1.5, 3.5, (count, size))])
    places = _below_bandwidth(loops, decades)
    # A paired element may be small or zero, and its loop still act through the others.
    own = np.maximum(abs(np.diagonal(loops.G, axis1=1, axis2=2)), 0.2 * abs(loops.G).max(axis=1))
    points = _crossing(loops, places, own[places, np.arange(size)], leads, times)
    return points, np.tile(signs, (len(points), 1))


def _in_turn(
    loops: Sampled, times: tuple[float, float], count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The loops are closed in a random order, each slower than the last and for what it leaves.

    Slow enough, that stabilizes any stable plant whose leading minors are not zero (Fisher and
    Fuller, On the stabilization of matrices and the convergence of linear iterative processes).
    """
    size, each = loops.size, np.arange(count)
    orders = random.permuted(np.tile(np.arange(size), (count, 1)), axis=1)
    decades = 0.3 + _depths(loops, count, random)
    decades = decades + random.uniform(0, min(1.6, 4 / size), (count, 1)) * orders.argsort(axis=1)
    places = _below_bandwidth(loops, decades)
    gains, signs = np.ones((count, size)), np.ones((count, size))
    for k in range(size):
        loop, closed = orders[:, k], orders[:, : k + 1]
        at = np.stack([places[each, loop], 0 * each])
        minors = loops.G[at[:, :, None, None], closed[:, :, None], closed[:, None, :]]
        left = np.linalg.det(minors) / np.linalg.det(minors[..., :k, :k])
        gains[each, loop], signs[each, loop] = abs(left[0]), _steady_signs(left[1])
    return _crossing(loops, places, gains, random.uniform(-1.5, 2, (count, size)), times), signs


def _one_leading(points: Floats, random: np.random.Generator) -> Floats:
    """All loops but one are detuned by up to four decades, so that it can hold an unstable pole."""
    count, size = len(points), points.shape[1] // 2
    cuts = random.uniform(0, 4 * np.log(10), (count, size))
    cuts[np.arange(count), random.integers(size, size=count)] = 0
    return points - np.hstack([cuts, np.zeros_like(cuts)])


def _depths(loops: Sampled, count: int, random: np.random.Generator) -> Floats:
    """Decades below the bandwidth, down to the plant's slowest corner, and mostly few."""
    deepest = max(np.log10(loops.bandwidth / loops.frequencies[0]) - 4, 1.0)
    return np.asarray(deepest * random.uniform(0, 1, (count, 1)) ** 2)


def _below_bandwidth(loops: Sampled, decades: Floats) -> Places:
    top = min(loops.bandwidth, loops.frequencies[-1])
    return np.searchsorted(loops.frequencies, 0.999 * top * 10**-decades)


def _crossing(
    loops: Sampled, places: Places, gains: Floats, leads: Floats, times: tuple[float, float]
) -> Floats:
    """The points at which loops with these gains cross over there, with ln(Ti ω) = `leads`."""
    Ti = np.clip(np.exp(leads) / loops.frequencies[places], *times)
    return np.hstack([-np.log(gains * abs(Ti + loops.integrator[places])), np.log(Ti)])


def _steady_signs(slowest: Complexes) -> Floats:
    """Of gains at the lowest frequency, which may integrate."""
    return np.where(np.cos(np.angle(slowest) + np.pi / 4) < 0, -1.0, 1.0)


def _stable(loops: Sampled, points: Floats, signs: Floats) -> Iterator[Trial]:
    size, finite = loops.size, np.flatnonzero((abs(points) < 200).all(axis=1))
    for batch in np.array_split(finite, 1 + len(finite) * size**2 // 1000):
        difference = loops.difference(points[batch], signs[batch, None])
        is_stable = loops.seems_stable(difference) > 0
        S = inverse(difference[is_stable])
        # Estimates of the largest singular values, which need no decomposition.
        peaks = np.maximum(squares(S).max(axis=1) - size + 1, 1) / loops.peak**2
        fast = squares(np.eye(size) - S[:, loops.is_fast]).max(axis=1, initial=0)
        excess = np.log(np.maximum(np.maximum(peaks, fast / ROLL_OFF**2 / size**0.5), 1))
        merits = np.log(loops.cost(S)) + 0.75 * excess
        yield from map(Trial, merits, points[batch[is_stable]], signs[batch[is_stable]])
