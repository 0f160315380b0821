"""The PI loops of least cost for a pairing.

With S = (I + GK)⁻¹, T = I - S, and outputs as fractions of their ranges: minimize ‖S/s‖₂², the
squared error summed over a unit step in each set point, such that the loop is stable,
‖S‖∞ ≤ peak, and σ̄(T) ≤ 1/√2 from the bandwidth on. The search is local and in double precision,
so what it finds still needs a proof, and finding nothing proves nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.algebra.rationals import rational_text, to_float
from symbolic_pairing.design.sampling import short
from symbolic_pairing.design.tuning.defaults import (
    DEFAULT_PEAK,
    default_ranges,
    poles_to_move,
)
from symbolic_pairing.design.tuning.sampled import Sampled, inverse
from symbolic_pairing.design.tuning.search import descend, local_optima
from symbolic_pairing.design.tuning.starts import Trial
from symbolic_pairing.frequency.doubles import response_on
from symbolic_pairing.frequency.grids import nyquist_frequency, roots_of
from symbolic_pairing.plant.plant import Plant

_DIGITS = 6
# The share of each limit that is left for the rounding, and for a peak between two frequencies.
LEAST_MARGIN = 2e-5
_COARSE, _DENSE = 14, 84
_MOST_EXCHANGES = 6
_MOST_RIPPLES = 1500
_LONGEST_INTEGRAL_TIME = 100


@dataclass(frozen=True)
class PI:
    """kp + ki/s in the plant's own units; with a `sample_time` T, kp + ki T/(z - 1)."""

    kp: fmpq
    ki: fmpq
    sample_time: fmpq | None = None

    @property
    def integral_time(self) -> fmpq:
        return self.kp / self.ki

    @property
    def expression(self) -> str:
        size, below = abs(self.ki), "s"
        if self.sample_time is not None:
            size, below = size * self.sample_time, "(z - 1)"
        return (
            f"{rational_text(self.kp)} {'-' if self.ki < 0 else '+'} {rational_text(size)}/{below}"
        )


@dataclass(frozen=True)
class Tuning:
    """One controller for each output, and the cost as estimated on a grid."""

    controllers: tuple[PI, ...]
    estimated_cost: float


def tune(
    plant: Plant,
    pairing: Sequence[int],
    bandwidth: fmpq,
    peak: fmpq = DEFAULT_PEAK,
    ranges: Sequence[fmpq] | None = None,
    effort: int = 4,
    margin: float = LEAST_MARGIN,
) -> Tuning | None:
    """For a square, proper plant; `pairing` gives each output's input, counted from 0.

    None if no controller was found. `effort` multiplies the number of starts, and the limits are
    kept by the fraction `margin`. The plant keeps its sampled responses for further pairings.
    """
    limits = bandwidth, peak, tuple(ranges or default_ranges(plant))
    task = plant.remember(("tuning", *limits), lambda: _Task(plant, *limits))
    with np.errstate(all="ignore"):
        return task.tuned(list(pairing), effort, margin)


class _Task:
    """A plant under limits, with its outputs and inputs scaled."""

    def __init__(self, plant: Plant, bandwidth: fmpq, peak: fmpq, ranges: Sequence[fmpq]) -> None:
        self.plant, self.bandwidth, self.peak = plant, to_float(bandwidth), to_float(peak)
        self.ranges = np.array([to_float(r) for r in ranges])
        elements = [g for row in plant.elements for g in row]
        self.roots = plant.remember("corners", lambda: roots_of(plant, elements))
        self.delay = max((to_float(t) for g in elements for t, _ in g.terms), default=0.0)
        self.top = min(self.bandwidth, nyquist_frequency(plant))
        corners = [self.top, *abs(self.roots)]
        self.low = min(corners) / (300 * _LONGEST_INTEGRAL_TIME)
        self.high = nyquist_frequency(plant) if plant.is_discrete else 100 * max(corners)
        self.times = 1e-3 / self.top, _LONGEST_INTEGRAL_TIME / min(corners)
        near = response_on(plant, plant.elements, self.top * np.array([0.11, 0.37]))
        self.gains = (abs(near) / self.ranges[:, None]).max(axis=(0, 1))

    def tuned(self, pairing: list[int], effort: int, margin: float) -> Tuning | None:
        if not (self.gains > 0).all() or not np.isfinite(self.coarse.G).all():
            return None
        coarse, dense = (_paired(loops, pairing) for loops in (self.coarse, self.dense))
        # A coarse grid can miss a ripple that dead time makes, and a finer one is then searched.
        for density in (_COARSE, 3 * _COARSE):
            if density > _COARSE:
                coarse = _paired(self._sampled(self._grid(density)), pairing)
            trials = local_optima(coarse, self.times, effort)
            for trial in trials:
                if (found := self._polished(coarse, dense, trial, pairing, margin)) is not None:
                    return found
            if not trials:
                break
        return None

    @cached_property
    def coarse(self) -> Sampled:
        return self._sampled(self._grid(_COARSE))

    @cached_property
    def dense(self) -> Sampled:
        frequencies = self._grid(_DENSE)
        if self.delay:
            ripples = np.arange(10, _MOST_RIPPLES) * (0.3 / self.delay)
            frequencies = np.union1d(frequencies, ripples[ripples < min(self.high, 30 * self.top)])
        return self._sampled(frequencies)

    def _polished(
        self, loops: Sampled, dense: Sampled, trial: Trial, pairing: list[int], margin: float
    ) -> Tuning | None:
        """Adds the peaks' frequencies to the grid, until the limits hold between its points."""
        for exchange in range(_MOST_EXCHANGES + 1):
            difference = dense.difference(trial.point, trial.signs)
            if not dense.seems_stable(difference):
                return None
            S = inverse(difference)
            excess = dense.excess(S)
            around = self._around_peaks(dense, excess, pairing)
            close = around.excess(inverse(around.difference(trial.point, trial.signs)))
            if exchange and max(excess.max(), close.max()) < -margin / 2:
                return Tuning(self._controllers(trial, pairing), float(dense.cost(S)))
            loops = loops.joined(around)
            if (better := descend(loops, trial, self.times, margin, LEAST_MARGIN / 50)) is None:
                return None
            trial = better
        return None

    def _around_peaks(self, dense: Sampled, excess: Floats, pairing: list[int]) -> Sampled:
        padded = np.pad(excess, ((0, 0), (1, 1)), constant_values=-1)
        is_peak = (excess >= padded[:, :-2]) & (excess > padded[:, 2:]) & (excess > -0.05)
        places = np.nonzero(is_peak)[1][np.argsort(-excess[is_peak])[:6]]
        offsets = np.array([-2, -1, *np.linspace(-0.6, 0.6, 13), 1, 2])
        wanted = np.append(places[:, None] + offsets, [0, len(dense.frequencies)])
        frequencies = np.interp(wanted, np.arange(len(dense.frequencies)), dense.frequencies)
        return _paired(self._sampled(np.unique(frequencies)), pairing)

    def _controllers(self, trial: Trial, pairing: list[int]) -> tuple[PI, ...]:
        size, step = len(pairing), self.plant.sample_time if self.plant.is_discrete else None
        ki = trial.signs * np.exp(trial.point[:size]) / (self.gains[pairing] * self.ranges)
        kp = ki * np.exp(trial.point[size:])
        unit = step or fmpq(1)
        return tuple(
            PI(short(p, _DIGITS), short(i * to_float(unit), _DIGITS) / unit, step)
            for p, i in zip(kp, ki, strict=True)
        )

    def _grid(self, density: int) -> Floats:
        """Even in log frequency, through the bandwidth, with more points across resonances."""
        first, last = (int(density * np.log10(end / self.top)) for end in (self.low, self.high))
        even = self.top * 10 ** (np.arange(first, last + 1) / density)
        if self.plant.is_discrete:
            even = np.union1d(even, np.linspace(0, self.high, 2 * density)[1:])
        sharp = self.roots[(self.roots.imag > 0) & (abs(self.roots.real) < 0.1 * self.roots.imag)]
        for root in sharp:
            width = max(abs(root.real), 1e-6 * root.imag)
            reach = np.arcsinh(0.3 * root.imag / width)
            near = root.imag + width * np.sinh(
                np.linspace(-reach, reach, 2 * int(reach * density / 5))
            )
            even = np.union1d(even, near[near < self.high])
        return even

    def _sampled(self, frequencies: Floats) -> Sampled:
        plant, poles = self.plant, poles_to_move(self.plant)
        s = np.asarray(1j * frequencies[:, None], complex)
        G = response_on(plant, plant.elements, frequencies) / self.ranges[:, None] / self.gains
        if plant.is_discrete:
            step = to_float(plant.sample_time)
            integrator, z = step / np.expm1(s * step), np.exp(s * step)
            own, others = (z - 1) / z, (z - poles) / z
        else:
            integrator = 1 / s
            own, others = s / (s + self.top), (s - poles) / (s + self.top)
        phase = plant.shape[0] * np.angle(own[:, 0]) + np.angle(others).sum(axis=1)
        # The trapezoidal rule in ln ω. The integrand is level below the grid, and 1/ω² above it.
        edges = np.log([frequencies[0], *frequencies, frequencies[-1]])
        widths = (edges[2:] - edges[:-2]) / 2
        widths[[0, -1]] += 1, not plant.is_discrete
        weights = widths * frequencies * abs(integrator[:, 0]) ** 2 / np.pi
        return Sampled(
            frequencies,
            G,
            np.asarray(integrator[:, 0], complex),
            weights,
            phase,
            self.bandwidth,
            self.peak,
            plant.is_discrete,
        )


def _paired(loops: Sampled, pairing: list[int]) -> Sampled:
    return replace(loops, G=np.ascontiguousarray(loops.G[:, :, pairing]))
