"""The speeds and output ranges used where none are given. Both follow any change of units."""

from __future__ import annotations

import numpy as np
from flint import fmpq

from symbolic_pairing.algebra.arrays import Complexes, Floats
from symbolic_pairing.algebra.graphs import reachable
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.design.sampling import short
from symbolic_pairing.frequency.doubles import response_on
from symbolic_pairing.frequency.grids import nyquist_frequency
from symbolic_pairing.frequency.unstable import unstable_factor, unstable_poles
from symbolic_pairing.measures.advice.policy import typical_time
from symbolic_pairing.plant.plant import Plant

DEFAULT_PEAK = fmpq(2)
SCALING_NAME = "Sinkhorn balancing of the elements' sizes near the plant's typical frequency"

_SPEEDS = (1, 4, 16)
_ABOVE_UNSTABLE_POLE = 4
_SWEEPS = 300


def default_bandwidths(plant: Plant) -> tuple[fmpq, ...]:
    """1, 4 and 16 times the plant's typical frequency, or times four its fastest unstable pole.

    In discrete time they are lowered, if need be, to end at half the Nyquist frequency.
    """
    poles = poles_to_move(plant)
    rates = abs(np.log(poles) / to_float(plant.sample_time) if plant.is_discrete else poles)
    slowest = max(1 / typical_time(plant), _ABOVE_UNSTABLE_POLE * rates.max(initial=0))
    slowest = min(slowest, nyquist_frequency(plant) / (2 * _SPEEDS[-1]))
    return tuple(short(slowest * speed, 3) for speed in _SPEEDS)


def default_ranges(plant: Plant) -> tuple[fmpq, ...]:
    """The output ranges that, with some of the inputs, give the sizes equal row and column sums.

    A triangular plant has no such ranges; it gets those that give equal geometric means.
    The first range is 1, since only their ratios matter.
    """
    centre = min(1 / typical_time(plant), nyquist_frequency(plant) / 4)
    frequencies = centre * np.array([0.31, 0.97, 3.1])
    sizes = np.median(abs(response_on(plant, plant.elements, frequencies)), axis=0)
    rows, columns = _geometric_scales(np.asarray(sizes, float))
    sizes = sizes / rows[:, None] / columns
    for _ in range(_SWEEPS if _can_balance(sizes) else 0):
        sizes /= sizes.sum(axis=0)
        rows, sizes = rows * sizes.sum(axis=1), sizes / sizes.sum(axis=1)[:, None]
    return tuple(short(row / rows[0], 4) for row in rows)


def poles_to_move(plant: Plant) -> Complexes:
    """The poles that are not stable, with multiplicity, as values of s or z."""

    def find() -> Complexes:
        if plant.has_delays:
            factor = unstable_poles(plant.elements)
        elif plant.form == "tf" and plant.is_stable():
            return np.zeros(0, complex)
        else:
            factor = unstable_factor(plant.state_space.characteristic, plant.is_discrete)
        found = complex_roots(factor.numer(), 53) if factor.degree() > 0 else []
        roots = np.array([complex(root) for root, count in found for _ in range(count)], complex)
        reach = abs(roots) - 1 if plant.is_discrete else roots.real
        return roots.compress(reach >= -1e-14 * abs(roots))

    return plant.remember("poles to move", find)


def _geometric_scales(sizes: Floats) -> tuple[Floats, Floats]:
    """Of rows and columns, by least squares on the logarithms of the entries that are not zero."""
    (outputs, inputs), (i, j) = sizes.shape, np.nonzero(sizes)
    incidence = np.hstack([np.eye(outputs)[i], np.eye(inputs)[j]])
    scales = np.exp(np.linalg.lstsq(incidence, np.log(sizes[i, j]), rcond=None)[0])
    return scales[:outputs], scales[outputs:]


def _can_balance(sizes: Floats) -> bool:
    """Whether no order of the rows and columns makes the matrix block triangular."""
    from scipy.optimize import linear_sum_assignment

    if sizes.shape[0] != sizes.shape[1]:
        return bool(sizes.all())
    pattern = sizes[:, linear_sum_assignment(sizes == 0)[1]] > 0
    everything = (1 << len(sizes)) - 1
    return bool(pattern.diagonal().all()) and set(reachable(pattern.tolist())) == {everything}
