"""The closed loop as a matrix of balls, for continuous designs too large to expand.

With F = diag(n/d), and the plant as D⁻¹G' with its poles on the axis in D, the matrix is
N = D diag(d) + G' L diag(n). An open loop has d = 1 and n = 0. The closed-loop poles in Re s ≥ 0
are the zeros there of det N times the other open-loop poles.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.graphs import reachable
from symbolic_pairing.algebra.perron import perron_ball
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    least_common_multiple,
    reciprocal,
    valuation,
)
from symbolic_pairing.design import nyquist
from symbolic_pairing.design.loops import ONE, Design
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.curve import Moduli
from symbolic_pairing.frequency.band.moduli import Logs, Modulus, logs_of_model
from symbolic_pairing.frequency.band.taylor import Linear, Response, at_reciprocal, reciprocals_from
from symbolic_pairing.frequency.response import ball_at, diagonal
from symbolic_pairing.frequency.unstable import (
    at_origin,
    even_factor,
    origin_fraction,
    roots_on_axis,
    unstable_roots,
)
from symbolic_pairing.plant.element import Element, Elements

_SMALL_GAIN = fmpq(7, 8)
_UNIT = acb(arb(0, 1))
_SQUARE = acb(arb(0, 1), arb(0, 1))


class _BoxModel(NamedTuple):
    """On a cell, the matrix lies in centre + slope × τ + rest.

    A rest in boxes lets FLINT multiply models whole. The peak search keeps its own in discs.
    """

    centre: acb_mat
    slope: acb_mat
    rest: acb_mat

    @staticmethod
    def of(rows: Sequence[Sequence[Linear]]) -> _BoxModel:
        return _BoxModel(
            acb_mat([[x.centre for x in row] for row in rows]),
            acb_mat([[x.slope for x in row] for row in rows]),
            acb_mat([[x.error * _SQUARE for x in row] for row in rows]),
        )

    @property
    def spread(self) -> acb_mat:
        return self.slope * _UNIT + self.rest

    def times(self, other: _BoxModel) -> _BoxModel:
        return _BoxModel(
            self.centre * other.centre,
            self.centre * other.slope + self.slope * other.centre,
            self.centre * other.rest + self.rest * other.centre + self.spread * other.spread,
        )

    def inverse(self) -> _BoxModel:
        """(I + E)⁻¹ = I - E + E² (I + E)⁻¹. It is not finite where the matrix may be singular."""
        one = acb_mat(matrices.identity(self.centre.nrows()))
        first = self.centre.solve(one, nonstop=True)
        E = _BoxModel(one, first * self.slope, first * self.rest)
        rest = E.spread * E.spread * (one + E.spread).solve(one, nonstop=True) - E.rest
        return _BoxModel(first, -E.slope * first, rest * first)

    def entry(self, j: int, k: int) -> Linear:
        return Linear(self.centre[j, k], self.slope[j, k], self.rest[j, k].abs_upper())


class LoopMatrix:
    """The matrix N of a design.

    `open_poles` is the unstable factor of the poles of plant and precompensator.
    """

    def __init__(self, design: Design, open_poles: fmpq_poly) -> None:
        self.design = design
        self._undamped = list(map(_undamped, design.G))
        scales = [Element.of(RationalFunction(q)) for q in self._undamped]
        damped = [[q * x for x in row] for q, row in zip(scales, design.G, strict=True)]
        D, numerator, integrators = origin_fraction(damped)
        self._D = [list(map(mul, row, scales)) for row in D]
        self._axis_poles = reduce(mul, self._undamped).left_shift(integrators)
        self._other_poles = RationalFunction(open_poles, self._axis_poles)
        below = [Element.of(RationalFunction(f.rational.den)) for f in design.controllers]
        self._d, n = diagonal(below), diagonal(list(map(mul, design.controllers, below)))
        self._factors = [self._D, self._d, numerator, *filter(None, [design.precompensator]), n]
        self._responses = [[list(map(Response, row)) for row in M] for M in self._factors]
        self.root = Cell(fmpq(0), None)
        self._values: dict[fmpq, tuple[acb_mat, acb_mat]] = {}
        self._gains: dict[fmpq | None, acb_mat] = {}

    @staticmethod
    def of(design: Design, open_poles: fmpq_poly) -> LoopMatrix | None:
        """None unless D holds just the open-loop poles on the axis."""
        if design.plant.is_discrete or any(len(f.terms) > 1 for f in design.controllers):
            return None
        matrix = LoopMatrix(design, open_poles)
        others = matrix._other_poles
        return None if others.order or roots_on_axis(others.num) else matrix

    @cached_property
    def steady_state(self) -> fmpq_mat:
        """H = I - diag(d) N⁻¹ D at s = 0."""
        N, D = self._at_origin
        return matrices.identity(self.design.size) - at_origin(self._d) * N.solve(D)

    def has_pole_at_origin(self, closed: Sequence[int]) -> bool:
        N, D = self._at_origin
        places = range(self.design.size)
        rows = [[(N if k in closed else D)[j, k] for k in places] for j in places]
        return bool(fmpq_mat(rows).det() == 0)

    def unstable_poles(self, closed: Sequence[int]) -> int | None:
        """How many the closed loop has, if none is at 0. None if QF is not small at infinity.

        On a cell, N = N₀ (I + E) with ρ(|E|) so small that det(I + E) stays off the negative axis.
        """
        kept = [k for k in range(self.design.size) if k in closed or not self._is_unit_column(k)]
        small, one = arb(19) / (10 * max(len(kept), 2)), acb_mat(matrices.identity(len(kept)))

        def part(N: acb_mat, D: acb_mat) -> acb_mat:
            return acb_mat([[(N if k in closed else D)[j, k] for k in kept] for j in kept])

        def middle(cell: Cell) -> acb | None:
            centre, slope, rest = map(part, *self._models(cell)[:2])
            first = centre.solve(one, nonstop=True)
            return centre.det() if _radius((first * slope) * _UNIT + first * rest) < small else None

        delay = max(t for row in self.design.QF for x in (ONE, *row) for t, _ in x.terms)
        degree = self._axis_poles.degree() + sum(
            self._d[k][k].rational.num.degree() for k in closed
        )
        with balls.precision(balls.LEAST_BITS):
            if not self._is_settled(closed, None):
                return None
            end = nyquist.cutoff(lambda low: self._is_settled(closed, low), delay or fmpq(1))
            turned = nyquist.turning(self.root, end, middle, lambda t: part(*self._at(t)).det())
            count = nyquist.zeros_from(degree, turned - self._angle_left(closed, end))
        return count + unstable_roots(self._other_poles.num)

    def closed_moduli(self) -> Moduli:
        """Of H, for a bounded band."""
        reach = reachable([[bool(x) for x in row] for row in self.design.QF])
        places = range(self.design.size)
        return [
            [Modulus(fmpq(1), {_Entry(self, j, k): 1}) if mask >> k & 1 else None for k in places]
            for j, mask in enumerate(reach)
        ]

    def closed_entry(self, cell: Cell, j: int, k: int) -> Linear:
        """±h_jk, by the form that cancels less.

        I - H is diag(d) N⁻¹ D, and H has the diagonal of N⁻¹ G' L diag(n).
        """
        key = "closed", self
        if key not in cell.models:
            N, D, d, forward = self._models(cell)
            inverse = N.inverse()
            cell.models[key] = d.times(inverse).times(D), inverse.times(forward)
        model: _BoxModel = cell.models[key][j == k]
        return model.entry(j, k)

    def sensitivity(self, k: int) -> tuple[int, Callable[[Cell], Linear]]:
        """The number m of integrators in controller k, and the models of S_kk/s^m."""
        order = valuation(d := self._d[k][k].rational.num)
        rest = Response(Element.of(RationalFunction(d.right_shift(order))))

        def model(cell: Cell) -> Linear:
            if (key := ("sensitivity", self)) not in cell.models:
                N, D = self._models(cell)[:2]
                cell.models[key] = N.inverse().times(D)
            return rest.model(cell).times(cell.models[key].entry(k, k))

        return order, model

    def _is_unit_column(self, k: int) -> bool:
        """Whether opening loop k just takes its row and column out of the determinant."""
        return all(row[k] == ONE if j == k else not row[k] for j, row in enumerate(self._D))

    def _models(self, cell: Cell) -> tuple[_BoxModel, ...]:
        """Of N, D, diag(d) and G' L diag(n)."""
        if self not in cell.models:
            D, d, *others = (
                _BoxModel.of([[x.model(cell) for x in row] for row in M]) for M in self._responses
            )
            forward = reduce(_BoxModel.times, others)
            N = _BoxModel(*(a + b for a, b in zip(D.times(d), forward, strict=True)))
            cell.models[self] = N, D, d, forward
        models: tuple[_BoxModel, ...] = cell.models[self]
        return models

    @cached_property
    def _at_origin(self) -> tuple[fmpq_mat, fmpq_mat]:
        D, d, *others = map(at_origin, self._factors)
        return D * d + reduce(mul, others), D

    def _at(self, position: fmpq) -> tuple[acb_mat, acb_mat]:
        """N and D."""
        if position == 0:
            return acb_mat(self._at_origin[0]), acb_mat(self._at_origin[1])
        if position not in self._values:
            D, d, *others = (ball_at(M, acb(0, position)) for M in self._factors)
            self._values[position] = D * d + reduce(mul, others), D
        return self._values[position]

    def _is_settled(self, closed: Sequence[int], low: fmpq | None) -> bool:
        """Whether QF is small and each d is near its leading term, from `low` on or at infinity."""
        inverse = acb(0) if low is None else reciprocals_from(low)
        if low not in self._gains:
            self._gains[low] = _sizes(self.design.QF, inverse)
        is_small = _radius(_part(self._gains[low], closed)) < _SMALL_GAIN
        return is_small and all(factor.real > 0 for factor in self._levelled(closed, inverse))

    def _levelled(self, closed: Sequence[int], inverse: acb) -> list[acb]:
        """Each d, and each factor of det D, over its leading term, at 1/s."""
        polynomials = (*self._undamped, *(self._d[k][k].rational.num for k in closed))
        return [acb_poly(reciprocal(d, d.degree()))(inverse) for d in polynomials]

    def _angle_left(self, closed: Sequence[int], end: fmpq) -> arb:
        """The argument of det N over its leading term, on the branch that comes from infinity.

        That of det(I + QF) is the imaginary part of the trace of the series of log(I + QF).
        """
        angle = sum((factor.arg() for factor in self._levelled(closed, acb(0, -1 / end))), arb(0))
        gain = -_part(ball_at(self.design.QF, acb(0, end)), closed)
        power, order = gain, 1
        while (rest := len(closed) * _SMALL_GAIN**order / (order * (1 - _SMALL_GAIN))) * 2 > 1:
            angle -= power.trace().imag / order
            power, order = power * gain, order + 1
        return angle + arb(0, 1) * rest


@dataclass(frozen=True)
class _Entry:
    """|h_jk| as a factor of a modulus."""

    matrix: LoopMatrix
    j: int
    k: int
    may_vanish = False
    degree = 0

    @property
    def square_at_zero(self) -> fmpq:
        return self.matrix.steady_state[self.j, self.k] ** 2

    def logs(self, cell: Cell) -> Logs:
        return logs_of_model(self.matrix.closed_entry(cell, self.j, self.k))


def _undamped(row: Sequence[Element]) -> fmpq_poly:
    """An even factor of the row's denominator that holds its roots on the axis, but for 0."""
    even = even_factor(least_common_multiple(r.den for x in row for _, r in x.terms))
    return even if roots_on_axis(even) else fmpq_poly([1])


def _part(matrix: acb_mat, places: Sequence[int]) -> acb_mat:
    return acb_mat([[matrix[j, k] for k in places] for j in places])


def _radius(matrix: acb_mat) -> arb:
    """Encloses a bound on the spectral radius of every matrix in the balls."""
    if not all(x.is_finite() for x in matrix.entries()):
        return arb.pos_inf()
    return perron_ball([[x.abs_upper() for x in row] for row in matrix.tolist()], 3)


def _sizes(matrix: Elements, inverse: acb) -> acb_mat:
    """Bounds on the elements, wherever 1/s is in the ball and Re s ≥ 0."""

    def size(element: Element) -> arb:
        return sum((at_reciprocal(r, inverse).abs_upper() for _, r in element.terms), arb(0))

    return acb_mat([list(map(size, row)) for row in matrix])
