"""Step responses on an even grid of times, in double precision.

With dead time, H(s)/s is inverted along a line right of the poles, by a Fourier sum. No delay is
approximated, and a jump is smoothed over about one step of the grid.
"""

from __future__ import annotations

from math import isqrt

import numpy as np
from flint import acb, acb_mat, arb_mat, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.rationals import round_significant, shortest_decimal, to_float
from symbolic_pairing.design import sampling, steps
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.loops import Design
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.doubles import at_points
from symbolic_pairing.frequency.response import ball_at
from symbolic_pairing.plant.element import Elements
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import StateSpace, in_series

DETAIL = 4000

_INTERVALS = 1000
_FINER = 16
_PERIODS = 4
_DAMPING = 14
_SETTLED = 0.01
_MOST_TRIES = 8


def simulate(loop: ClosedLoop, duration: fmpq) -> tuple[Floats, Floats]:
    """The times, and the responses indexed by time, output and reference."""
    if loop.design.has_delays:
        return _by_inversion(loop.design, to_float(duration), _INTERVALS)
    return _by_transitions(loop.design.plant, loop.system, duration, _INTERVALS)


def in_detail(loop: ClosedLoop, duration: fmpq, Gd: Plant | None = None) -> tuple[Floats, Floats]:
    """On a finer grid. After the references come a load at each paired input, and those of `Gd`."""
    if _has_delays(loop, Gd):
        return _by_inversion(loop.design, to_float(duration), DETAIL, load_matrix(loop.design, Gd))
    return _by_transitions(loop.design.plant, _loaded(loop, Gd), duration, DETAIL)


def load_matrix(design: Design, Gd: Plant | None) -> Elements:
    """From the loads to the outputs, with the loops open."""
    return [[*row, *(Gd.elements[j] if Gd else ())] for j, row in enumerate(design.G)]


def final_values(loop: ClosedLoop, duration: float, Gd: Plant | None) -> Floats:
    """Of `in_detail`, for a stable loop whose time scale is about `duration`."""
    design = loop.design
    if not _has_delays(loop, Gd):
        return _floats(arb_mat(steps.final_values(_loaded(loop, Gd), design.plant.is_discrete)))
    with balls.precision(4 * balls.LEAST_BITS):
        s, one = acb(1e-20 / duration), acb_mat(matrices.identity(design.size))
        QF, loads = ball_at(design.QF, s), ball_at(load_matrix(design, Gd), s)
        return np.hstack([_floats((one + QF).solve(M, nonstop=True).real) for M in (QF, loads)])


def _has_delays(loop: ClosedLoop, Gd: Plant | None) -> bool:
    return loop.design.has_delays or (Gd is not None and Gd.has_delays)


def _loaded(loop: ClosedLoop, Gd: Plant | None) -> StateSpace:
    """A disturbance d at the outputs acts as the reference -d, and is added to them."""
    system = loop.loaded_system
    if Gd is None:
        return system
    H, unit = loop.system, matrices.identity(loop.design.size)
    disturbed = in_series(Gd.state_space, StateSpace(H.A, -H.B, H.C, unit - H.D))
    padded = matrices.stacked([system.B, fmpq_mat(disturbed.order - H.order, system.B.ncols())])
    B, D = map(matrices.side_by_side, ([padded, disturbed.B], [system.D, disturbed.D]))
    return StateSpace(disturbed.A, B, disturbed.C, D)


def settled(loop: ClosedLoop, guess: fmpq) -> tuple[Floats, Floats]:
    """Of a stable loop, for about as long as it takes to settle."""
    least = 10 * loop.design.plant.sample_time * loop.design.plant.is_discrete
    duration = max(guess, least)
    for _ in range(_MOST_TRIES):
        times, values = simulate(loop, duration)
        sizes = np.maximum(abs(values).max(axis=(0, 2), keepdims=True), 1e-300)
        is_moving = (abs(values - values[-1]) > _SETTLED * sizes).any(axis=(1, 2))
        share = times[is_moving].max(initial=0) / times[-1]
        if share == 0 or 0.4 < share < 0.7 or (share <= 0.4 and duration <= least):
            break
        factor = 4.0 if share >= 0.7 else 1.8 * share
        duration = max(round_significant(duration * shortest_decimal(factor), 2).value, least)
    return times, values


def _by_transitions(
    plant: Plant, system: StateSpace, duration: fmpq, count: int
) -> tuple[Floats, Floats]:
    step = duration / count
    if plant.is_discrete:
        samples = (duration / plant.sample_time).ceil()
        step = fmpq(fmpq(samples, count).ceil())
        count = int((samples / step).ceil())
    # The states at k × stride and the outputs j steps on are worked in balls, and only their
    # products in doubles, so no error builds up.
    stride = isqrt(count) + 1
    with balls.precision(2 * balls.LEAST_BITS + 4 * system.order):
        transition = steps.transition(system, step, plant.is_discrete).mid()
        output, state = steps.ends(system)
        leap, outputs, states = (transition**stride).mid(), [], []
        for _ in range(stride):
            outputs.append(_floats(output))
            states.append(_floats(state))
            output, state = (output * transition).mid(), (leap * state).mid()
    with np.errstate(all="ignore"):
        values = np.concatenate([np.array(outputs) @ state for state in states])
    return np.linspace(0, to_float(count * step * plant.sample_time), count + 1), values[
        : count + 1
    ]


def _floats(matrix: arb_mat) -> Floats:
    return np.array([list(map(float, row)) for row in matrix.tolist()])


def _transfer(design: Design, s: Complexes, loads: Elements) -> Complexes:
    """H, and beside it (I + QF)⁻¹ × `loads`."""
    if design.precompensator is None:
        Q = at_points(design.Q, s)
    else:
        Q = at_points(design.G, s) @ at_points(design.precompensator, s)
    QF = Q * at_points([design.controllers], s)
    right = np.dstack([QF, at_points(loads, s)]) if loads else QF
    return sampling.solved(np.eye(design.size) + QF, right)


def _by_inversion(
    design: Design, duration: float, intervals: int, loads: Elements = ()
) -> tuple[Floats, Floats]:
    finer = 1 if loads else _FINER if design.size <= 4 else 2
    count = intervals * finer * _PERIODS
    period, harmonics = _PERIODS * duration, np.arange(count // 2 + 1)
    s = np.asarray((_DAMPING + 2j * np.pi * harmonics) / period, complex)
    window = np.cos(np.pi * harmonics / count) ** 2
    spectrum = _transfer(design, s, loads) * (window / s)[:, None, None]
    if not np.isfinite(spectrum).all():
        raise UndefinedError("the step response overflows double precision")
    damped = np.fft.irfft(spectrum, count, axis=0)[:: count // (intervals * _PERIODS)]
    times = np.linspace(0, duration, intervals + 1)
    growth = np.exp(_DAMPING * times / period) * count / period
    return times, damped[: intervals + 1] * growth[:, None, None]
