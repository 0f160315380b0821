"""Overshoot and settling time of a stable loop, read from simulations in double precision."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.design import simulation
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.loops import Design
from symbolic_pairing.design.sampling import short
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.plant.plant import Plant

SETTLED = 0.02
"""The share of its size within which a response counts as settled."""

_MOST_TRIES = 8
_ZOOM = 40
_NOISE = 1e-5


class Response(NamedTuple):
    """Of one output. `peak` is its value farthest from 0, and `overshoot` a share of `final`.

    It has settled once it stays near `final`: within `SETTLED` of `final` after a step in its own
    set point, and of `peak` after any other step. `settling_time` is None if that was not seen.
    """

    final: float
    peak: float
    overshoot: float | None
    settling_time: float | None


def responses_of(loop: ClosedLoop, duration: float, Gd: Plant | None) -> list[list[Response]]:
    """By step and output: each set point, a load at each paired input, and each disturbance."""
    is_moved = _pattern(loop.design, Gd)
    final = simulation.final_values(loop, duration, Gd) * is_moved
    plant, size = loop.design.plant, loop.design.size
    is_own = np.eye(*final.shape)

    def simulated(length: float) -> tuple[Floats, Floats]:
        times, values = simulation.in_detail(loop, short(length, 2), Gd)
        return times, values * is_moved

    for _ in range(_MOST_TRIES):
        times, values = simulated(duration)
        if not np.isfinite(values).all() or not np.isfinite(final).all():
            raise UndefinedError("the step responses overflow double precision")
        settling = _settling(times, values, final, is_own)
        if settling.max() < 0.6 * times[-1]:
            break
        duration = 4 * times[-1]
    end = times[-1]
    # The start is taken again on finer grids, while it holds a change that the last one blurs.
    for _ in range(_MOST_TRIES):
        steps = abs(np.diff(values[:40], axis=0)).max(axis=0, initial=0)
        is_fine = plant.is_discrete and times[1] < 1.5 * float(plant.sample_time)
        if is_fine or (steps <= 0.01 * _scales(values, final, is_own)).all():
            break
        early, start = simulated(times[1] * simulation.DETAIL / _ZOOM)
        later = times > early[-1]
        times, values = np.r_[early, times[later]], np.r_[start, values[later]]
    settling = _settling(times, values, final, is_own, plant.is_discrete)
    values = np.r_[values, final[None]]
    peaks = np.take_along_axis(values, abs(values).argmax(axis=0)[None], 0)[0]
    noise = _NOISE * _scales(values, final, is_own)
    final, peaks = (np.where(abs(x) > noise, x, 0) for x in (final, peaks))

    def response(j: int, k: int) -> Response:
        overshoot = None
        if is_own[j, k] and final[j, k]:
            overshoot = max(float((values[:, j, k] / final[j, k]).max() - 1), 0)
        time = float(settling[j, k]) if settling[j, k] < 0.6 * end else None
        return Response(float(final[j, k]), float(peaks[j, k]), overshoot, time)

    return [[response(j, k) for j in range(size)] for k in range(final.shape[1])]


def _pattern(design: Design, Gd: Plant | None) -> Floats:
    """0 where no path leads from a step to an output, so that all it shows is rounding."""
    rows = zip(design.QF, simulation.load_matrix(design, Gd), strict=True)
    moved = np.array([[bool(x) for x in (*own, *loads)] for own, loads in rows])
    for _ in range(design.size):
        moved = moved | moved[:, : design.size] @ moved
    return np.asarray(moved, float)


def _scales(values: Floats, final: Floats, is_own: Floats) -> Floats:
    peaks = abs(values).max(axis=0)
    return np.where((is_own > 0) & (abs(final) > _NOISE * peaks), abs(final), peaks)


def _settling(
    times: Floats, values: Floats, final: Floats, is_own: Floats, by_samples: bool = False
) -> Floats:
    excess = abs(values - final) - SETTLED * _scales(values, final, is_own)
    found = np.zeros(final.shape)
    for j, k in np.ndindex(*final.shape):
        if not (outside := np.flatnonzero(excess[:, j, k] > 0)).size:
            continue
        at = min(outside[-1], len(times) - 2)
        before, after = excess[at : at + 2, j, k]
        share = 1 if by_samples or after > 0 else before / (before - after)
        found[j, k] = times[at] + share * (times[at + 1] - times[at])
    return found
