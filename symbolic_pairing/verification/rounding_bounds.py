"""A proof that no rounding accounts for a print: the measure, enclosed over every rounded plant.

Each rounded coefficient becomes a ball of half a unit. If an entry's enclosure lies outside the
range that its print allows, no plant that rounds to the stated one gives the table. An enclosure
that is too wide proves nothing, and neither does a measure or an option that is not known here.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.assignment import permutation_sign
from symbolic_pairing.algebra.expressions import Name
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.errors import PairingError, UndecidedError
from symbolic_pairing.gramians.element_norms import ElementNorms
from symbolic_pairing.gramians.realization import Solutions
from symbolic_pairing.measures.measure import ElementNorm, Measure, Weighting
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.rules import LARGEST_SUM
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.ball_systems import (
    BallElement,
    BallSystem,
    relative_gains,
    root_of,
    spectral_radius,
    value_of,
)
from symbolic_pairing.verification.coefficients import Coefficient, with_numbers
from symbolic_pairing.verification.matching import shape_of
from symbolic_pairing.verification.printed import PrintedTable

_MOST_VARIED_AT_CORNERS = 9
_MOST_STATES = 10
_SQUARINGS = 12

Balls = list[list[acb]]


@dataclass(frozen=True)
class Exclusion:
    """Over all the rounded plants, this part of the entry stays between `low` and `high`."""

    entry: Index
    is_imaginary: bool
    low: fmpq
    high: fmpq


def exclusion(
    measure: Measure,
    plant: Plant,
    options: Options,
    rounded: Sequence[Coefficient],
    table: PrintedTable,
) -> Exclusion | None:
    """The entry whose print lies farthest outside its enclosure; None if that is not proved."""
    with balls.precision(balls.LEAST_BITS):
        try:
            enclosures = RoundedPlant(plant, options, rounded).enclose(measure)
        except PairingError:
            return None
        if shape_of(enclosures) != table.shape:
            return None
        found: list[tuple[float, Exclusion]] = []
        for (i, j), number in table.numbers():
            both = enclosures[i][j].real, enclosures[i][j].imag
            for k, (part, ball) in enumerate(zip(number.parts, both, strict=False)):
                allowed = (
                    part.value.ball(balls.LEAST_BITS) + balls.between(-part.unit, part.unit) / 2
                )
                if ball.is_finite() and not ball.overlaps(allowed):
                    gap = float((ball - allowed).abs_lower())
                    found.append((gap, Exclusion((i, j), k == 1, *balls.bounds(ball))))
    return max(found, key=lambda both: both[0])[1] if found else None


class RoundedPlant:
    """Every plant within half a unit of each rounded coefficient. The caller sets the precision."""

    def __init__(self, plant: Plant, options: Options, rounded: Sequence[Coefficient]) -> None:
        self._plant, self._options = plant, options
        names = {coefficient: f"#{k}" for k, coefficient in enumerate(rounded)}
        tables, values = with_numbers(plant, {c: Name(name) for c, name in names.items()})
        self._tables = {key: table.rows for key, table in tables.items()}
        self._values = {
            name: acb(balls.between(c.value - c.unit / 2, c.value + c.unit / 2))
            for c, name in names.items()
        }
        self._values |= {name: value_of(node, self._values) for name, node in values.items()}

    def enclose(self, measure: Measure) -> Balls:
        options, name = self._options, measure.name
        unknown = set(options.unused(["frequency", "element", "pairing", "share"]))
        is_approximated = options.delays and self._plant.has_delays
        if unknown or is_approximated or self._plant.parameters:
            raise UndecidedError("these options have no enclosure")
        if name == "gain":
            return self._response()
        if kind := measure.gain_weighting:
            return _relative_gains(self._response() if kind == "gain" else self._weighted(kind))
        if name == "niederlinski":
            return [[self._niederlinski()]]
        if measure.norm is not None and measure.rule is LARGEST_SUM:
            rows, columns = map(range, self._plant.shape)
            norms = [[self._norm(measure.norm, (i, j)) for j in columns] for i in rows]
            return _complex(_shares(norms) if measure.sums_to_one else norms)
        at = (0, 0) if self._plant.shape == (1, 1) else options.element
        if name == "hankel-norm" and at is not None:
            return [[acb(self._norm("hankel norm", at))]]
        if name == "h2-norm":
            systems = [self._system(k)[0] for k in ([at] if at else self._plant.indices)]
            return [[acb(root_of(sum((s.energy + s.D[0, 0] ** 2 for s in systems), arb(0))))]]
        return _complex(self._of_states(name))

    def _of_states(self, name: str) -> list[list[arb]]:
        if self._plant.form != "ss" or self._options.element is not None:
            raise UndecidedError("the coordinates of a transfer matrix move with its coefficients")
        system = _stable(self._states)
        if name == "hankel-norm":
            return [[_hankel_norm(system)]]
        if name == "hsv":
            # Only the largest is enclosed.
            return [[_hankel_norm(system), *[balls.unbounded()] * (system.A.nrows() - 1)]]
        if name in ("controllability-gramian", "observability-gramian"):
            return list((system.P if name.startswith("c") else system.Q).tolist())
        raise UndecidedError(f"{name} has no enclosure")

    def _constants(self, key: str) -> arb_mat:
        return arb_mat([[value_of(x, self._values).real for x in r] for r in self._tables[key]])

    @cached_property
    def _states(self) -> BallSystem:
        if len(self._tables["A"]) > _MOST_STATES:
            raise UndecidedError("the model is too large")
        A, B, C, D = map(self._constants, "ABCD")
        return BallSystem(A, B, C, D, self._plant.is_discrete)

    def _element(self, at: Index) -> BallElement:
        if self._plant.form != "tf":
            raise UndecidedError("this needs a transfer matrix")
        element = BallElement.of(self._tables["G"][at[0]][at[1]], self._values)
        is_ignored = self._options.delays == 0
        return BallElement(element.num, element.den, arb(0)) if is_ignored else element

    def _response(self) -> Balls:
        plant, frequency = self._plant, self._options.frequency or fmpq(0)
        point = acb(0, frequency * plant.sample_time).exp() if plant.is_discrete else None
        point = acb(0, frequency) if point is None else point
        if plant.form == "gain":
            return _complex(self._constants("K").tolist())
        if plant.form == "ss":
            return list(self._states.response(point).tolist())
        if frequency and self._options.delays is not None:
            raise UndecidedError("the dead times are changed")
        values = {**self._values, plant.variable: point}
        return [[value_of(entry, values) for entry in row] for row in self._tables["G"]]

    def _weighted(self, kind: Weighting) -> Balls:
        """The gains times their speeds, up to a common factor."""

        def entry(at: Index) -> acb:
            g, point = self._element(at), arb(int(self._plant.is_discrete))
            if g.num.degree() < 0:
                return acb(0)
            gain = g.num(point) / g.den(point)
            if kind == "normalized gain":
                den, num = (p.derivative()(point) / p(point) for p in (g.den, g.num))
                return acb(gain / (den - num + g.delay))
            if self._plant.is_discrete or (g.num.degree(), g.den.degree()) != (0, 1):
                raise UndecidedError("only the bandwidth of a first-order lag is enclosed")
            size = abs(gain) if kind == "effective energy" else 1
            return acb(gain * size * abs(g.den[0] / g.den[1]))

        rows, columns = map(range, self._plant.shape)
        return [[entry((i, j)) for j in columns] for i in rows]

    def _niederlinski(self) -> acb:
        K = self._response()
        pairing = self._options.pairing or range(len(K))
        scaled = [[x / row[j] for x in row] for row, j in zip(K, pairing, strict=True)]
        for row, j in zip(scaled, pairing, strict=True):
            row[j] = acb(1) if row[j].is_finite() else row[j]
        return acb_mat(scaled).det() * permutation_sign(pairing)

    def _system(self, at: Index) -> tuple[BallSystem, arb]:
        """One element without its dead time, and that dead time."""
        if self._plant.form == "ss":
            return _stable(self._states.subsystem(*at)), arb(0)
        element = self._element(at)
        return _stable(element.realization(self._plant.is_discrete)), element.delay

    def _norm(self, norm: ElementNorm, at: Index) -> arb:
        system, delay = self._system(at)
        direct, order = abs(system.D[0, 0]), system.A.nrows()
        if norm == "h2 norm":
            return root_of(system.energy) + direct
        if not delay.is_zero() and (norm == "sum" or not direct.is_zero() or not delay > 0):
            raise UndecidedError("this norm of a dead time has no enclosure")
        if order == 0:
            return arb(0)
        trace = (system.P * system.Q).trace() + delay * system.energy
        if norm == "sum of squares":
            return trace
        if norm == "sum":
            # √Σσ² ≤ Σσ ≤ √(n Σσ²).
            return 2 * root_of(trace).union(root_of(order * trace))
        if delay.is_zero():
            return _hankel_norm(system)
        if order == 1:
            speed = -system.A[0, 0]
            return abs(system.C[0, 0] / speed) * _delayed_lag_norm(delay * speed)
        # Dead time can only raise the norm.
        return _hankel_norm(system).union(root_of(trace))


def _stable(system: BallSystem) -> BallSystem:
    if system.A.nrows() > _MOST_STATES:
        raise UndecidedError("the model is too large")
    system.require_stable()
    return system


def _hankel_norm(system: BallSystem) -> arb:
    PQ = system.P * system.Q
    return root_of(PQ[0, 0] if PQ.nrows() == 1 else spectral_radius(PQ, _SQUARINGS))


def _delayed_lag_norm(delay: arb) -> arb:
    """The Hankel norm of e^(-θs)/(s + 1), which rises with θ."""
    if not delay > 0:
        return balls.unbounded()
    lag = RationalFunction(1, X + 1)
    low, high = (
        ElementNorms(lag, end, Solutions(False)).hankel_norm.ball(balls.LEAST_BITS)
        for end in balls.bounds(delay)
    )
    return low.union(high)


def _complex(rows: Sequence[Sequence[arb]]) -> Balls:
    return [list(map(acb, row)) for row in rows]


def _shares(norms: list[list[arb]]) -> list[list[arb]]:
    """A share rises with its own norm and falls with the others, so its ends are known."""
    if not all(x.is_finite() for row in norms for x in row):
        raise UndecidedError("a norm is not bounded")
    ends = [[(max(low, fmpq(0)), high) for low, high in map(balls.bounds, r)] for r in norms]
    least, most = (sum((end[k] for row in ends for end in row), fmpq(0)) for k in (0, 1))
    if sum(low > 0 for row in ends for low, _ in row) < 2:
        raise UndecidedError("the sum may vanish")
    return [
        [balls.between(lo / (most - hi + lo), hi / (least - lo + hi)) for lo, hi in row]
        for row in ends
    ]


def _relative_gains(M: Balls) -> Balls:
    size, entries = len(M), [x for row in M for x in row]
    if size != len(M[0]) or not all(x.is_finite() for x in entries):
        raise UndecidedError("the matrix is not square, or not bounded")
    is_real = all(x.imag.is_zero() for x in entries)
    if is_real and sum(not x.is_exact() for x in entries) <= _MOST_VARIED_AT_CORNERS:
        return _at_corners([sorted(set(balls.bounds(x.real))) for x in entries], size)
    return relative_gains(M)


def _at_corners(ends: list[list[fmpq]], size: int) -> Balls:
    """Λ and det M are of first degree in each entry, so both take their extremes at corners."""
    signs, arrays = set(), []
    for corner in product(*ends):
        K = fmpq_mat(size, size, corner)
        signs.add((determinant := K.det()) > 0)
        if determinant == 0 or len(signs) > 1:
            raise UndecidedError("a rounded plant is singular")
        weights = K.inv().transpose().entries()
        arrays.append([x * weight for x, weight in zip(corner, weights, strict=True)])
    hull = [acb(balls.between(min(x), max(x))) for x in zip(*arrays, strict=True)]
    return [hull[k : k + size] for k in range(0, size * size, size)]
