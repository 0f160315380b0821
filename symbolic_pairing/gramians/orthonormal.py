"""The realization of a stable n/d whose controllability gramian is the identity, in doubles.

Routh's table splits d into P₀ + P₁ and continues with Pₖ₊₁ = Pₖ₋₁ - αₖ s Pₖ. The states Pₖ/d are
orthogonal, with squared norms 1/(2αₖ), and their A is tridiagonal. The table is worked in balls
and only its result is rounded, so a cluster of poles survives that rounded coefficients would not.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.plant.stability import to_half_plane
from symbolic_pairing.plant.statespace import TransferMatrix
from symbolic_pairing.progress import tracked

_ACCURACY = 60
_MOST_BITS = 1 << 18


class FloatStateSpace(NamedTuple):
    """A state-space model in double precision."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats


def bilinear(rational: RationalFunction) -> RationalFunction:
    """g((1 + s)/(1 - s)), which has the Hankel singular values of the proper g(z)."""
    if rational.is_zero:
        return rational
    excess = rational.order - rational.num.degree()
    num, den = to_half_plane(rational.num), to_half_plane(rational.den)
    return RationalFunction(num * (1 - X) ** excess, den)


def orthonormal_realization(rational: RationalFunction) -> FloatStateSpace:
    """Of a proper function that is stable in continuous time."""
    order, rest = rational.order, rational.strictly_proper
    A, B, C = np.zeros((order, order)), np.zeros((order, 1)), np.zeros((1, order))
    if order:
        rates, C[0] = _rates_and_outputs(rest)
        couplings = rates[:-1] * rates[1:]
        A += np.diag(couplings, -1) - np.diag(couplings, 1)
        A[0, 0], B[0, 0] = -(rates[0] ** 2), 2**0.5 * rates[0]
    return FloatStateSpace(A, B, C, np.array([[to_float(rational.direct)]]))


def orthonormal_blocks(G: TransferMatrix) -> FloatStateSpace:
    """A block for each denominator of each column, as in `structure.block_realization`."""
    (outputs, inputs), starts, order = (len(G), len(G[0])), {}, 0
    places = [(i, j) for j in range(inputs) for i in range(outputs)]
    for i, j in places:
        if (key := (j, str(G[i][j].den))) not in starts:
            starts[key], order = order, order + G[i][j].order
    A, B, C = np.zeros((order, order)), np.zeros((order, inputs)), np.zeros((outputs, order))
    D = np.zeros((outputs, inputs))
    for i, j in places:
        part, start = orthonormal_realization(G[i][j]), starts[j, str(G[i][j].den)]
        own = slice(start, start + len(part.A))
        A[own, own], B[own, j], C[i, own], D[i, j] = part.A, part.B[:, 0], part.C[0], part.D[0, 0]
    return FloatStateSpace(A, B, C, D)


def _rates_and_outputs(rational: RationalFunction) -> Floats:
    for bits in balls.doubling(balls.LEAST_BITS + 2 * rational.order, _MOST_BITS):
        with balls.precision(bits):
            if (table := _routh_table(rational)) is not None:
                return np.array([[float(x) for x in row] for row in table])
    raise UndecidedError(f"Routh's table is still lost in rounding at {_MOST_BITS:,} bits")


def _routh_table(rational: RationalFunction) -> tuple[list[arb], list[arb]] | None:
    """Each 1/√αₖ, and the output's weight on each unit state. None asks for more precision."""
    order = rational.order
    # A row holds every other coefficient, from the highest power down.
    den, num = rational.den.coeffs()[::-1], [rational.num[k] for k in reversed(range(order))]
    upper, lower, top, next_top = (arb_poly(p[start::2]) for p in (den, num) for start in (0, 1))
    rates, outputs = [], []
    for _ in tracked(range(order), order, "Routh's table"):
        ratio, share = upper[0] / lower[0], top[0] / lower[0]
        if not (ratio > 0 and ratio.rel_accuracy_bits() >= _ACCURACY):
            return None
        rates.append(ratio.rsqrt())
        outputs.append(share / (2 * ratio).sqrt())
        top, next_top = next_top, (top - lower * share).right_shift(1)
        upper, lower = lower, (upper - lower * ratio).right_shift(1)
    allowed = max(x.abs_lower() for x in outputs) / 2**_ACCURACY
    return (rates, outputs) if all(x.rad() <= allowed for x in outputs) else None
