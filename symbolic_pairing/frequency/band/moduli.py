"""The modulus of a frequency response as a product of factors, with bounds on a cell.

Common factors cancel exactly, so a resonance that an index does not feel costs nothing.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import X, mirrored, monic, reciprocal
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.frequency.band.axis import Cell
from symbolic_pairing.frequency.band.circle import winding
from symbolic_pairing.frequency.band.taylor import Linear, QuasiPolynomial
from symbolic_pairing.plant.bandwidth import squared_modulus
from symbolic_pairing.plant.element import Element

_UNIT = arb(0, 1)
_MOST_TERMS_EVALUATED = 30_000


class Logs(NamedTuple):
    """low + slope × τ ≤ log |f| ≤ high + slope × τ on the cell. The ends may be infinite.

    On a cell that reaches infinity, they bound log(|f| / t^degree).
    """

    low: arb
    high: arb
    slope: arb


class PolynomialFactor:
    """|p(jt)| for an irreducible p. `square` is |p(jt)|², as a polynomial in x = t²."""

    def __init__(self, polynomial: fmpq_poly) -> None:
        self.square = P = squared_modulus(polynomial)
        self.degree, self.square_at_zero = P.degree(), P[0]
        # An irreducible polynomial with a root on the axis is s, or else even.
        self.may_vanish = polynomial == X or polynomial == mirrored(polynomial)
        self._key = tuple(P.coeffs())
        self._hash = hash(self._key)

    @cached_property
    def zeros(self) -> list[Real]:
        """The positions where it vanishes."""
        return axis_roots(self.square) if self.may_vanish else []

    @cached_property
    def _bend(self) -> fmpq_poly:
        """R, where the second derivative of log |p| in log t is 2R/P²."""
        first = X * self.square.derivative()
        return X * first.derivative() * self.square - first**2

    def logs(self, cell: Cell) -> Logs:
        P, start = self.square, cell.low**2
        if cell.high is None:
            return _flat(*_range(reciprocal(P, self.degree), fmpq(0), 1 / start), power=2)
        end = cell.high**2
        if start == end:
            return _flat(arb(P(start)), arb(P(start)), power=2)
        with balls.precision(ctx.prec + 2 * cell.depth + 4 * self.degree):
            least, most = _range(P, start, end)
            flat = _flat(least, most, power=2)
            if not (cell.is_inner and least > 0):
                return flat
            below, above = _range(self._bend, start, end)
            scale = (cell.half_length / least) ** 2
            sag, bulge = above.max(arb(0)) * scale, -below.min(arb(0)) * scale
            if not sag + bulge < flat.high - flat.low:
                return flat
            left, right = arb(P(start)).log() / 4, arb(P(end)).log() / 4
            return Logs(left + right - sag, left + right + bulge, right - left)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, PolynomialFactor) and self._key == other._key)


@dataclass(frozen=True)
class DelayFactor:
    """The modulus of a sum over several dead times, whose polynomials share no factor."""

    function: QuasiPolynomial
    may_vanish = False

    @property
    def degree(self) -> int:
        return self.function.degree

    @property
    def square_at_zero(self) -> fmpq:
        return self.function.at_origin**2

    def logs(self, cell: Cell) -> Logs:
        if cell.high is None:
            return self._tail_logs(cell.low)
        logs = logs_of_model(self.function.model(cell))
        if logs.low.is_finite() or not cell.is_inner:
            return logs
        # A cell that spans many turns of the dead times is better served by the tail's bounds.
        if not (tail := self._tail_logs(cell.low)).low.is_finite():
            return logs
        growth = self.degree * (arb(cell.low).log() + cell.half_length)
        return Logs(tail.low + growth, tail.high + growth, self.degree * cell.half_length)

    def _tail_logs(self, low: fmpq) -> Logs:
        tail, leading = self.function.tail_terms(low), dict(self.function.leading)
        total = sum((term.abs_upper() for _, term in tail), arb(0))
        dominant = max((term.abs_lower() + term.abs_upper()).lower() for _, term in tail)
        gap = sum(((term - leading.get(delay, 0)).abs_upper() for delay, term in tail), arb(0))
        return _flat(max((dominant - total).lower(), (self._least - gap).lower()), total)

    @cached_property
    def _least(self) -> fmpq:
        """A lower bound on the leading terms' sum, where none of them outweighs the others."""
        sizes = [abs(a) for _, a in self.function.leading]
        if 2 * max(sizes) >= sum(sizes):
            return fmpq(0)
        found = winding(self.function.leading, _MOST_TERMS_EVALUATED)
        return fmpq(0) if found is None else found.least


class Factor(Protocol):
    """A modulus that grows at most like t^degree. It is hashable, so that equal ones cancel."""

    def __hash__(self) -> int: ...

    @property
    def degree(self) -> int: ...

    @property
    def may_vanish(self) -> bool: ...

    @property
    def square_at_zero(self) -> fmpq: ...

    def logs(self, cell: Cell) -> Logs: ...


def logs_of_model(model: Linear) -> Logs:
    size, reach = abs(model.centre), model.reach
    flat = _flat(size - reach, size + reach)
    if not size > 2 * reach:
        return flat
    # |log(1 + w) - w| ≤ |w|² / (2 (1 - |w|))
    ratio = reach / size
    error = model.error / size + ratio * ratio / (2 - 2 * ratio)
    if not 2 * error < flat.high - flat.low:
        return flat
    return Logs(size.log() - error, size.log() + error, (model.slope / model.centre).real)


def logs_on(cell: Cell, factor: Factor) -> Logs:
    logs: Logs | None = cell.models.get(factor)
    if logs is None:
        logs = cell.models[factor] = factor.logs(cell)
    return logs


def combined_logs(cell: Cell, constant: arb, powers: Mapping[Factor, int | fmpq]) -> Logs:
    """Of e^constant × Π factor^power. An end is not finite where nothing is known."""
    low, high, slope = constant, constant, arb(0)
    for factor, power in powers.items():
        logs = logs_on(cell, factor)
        low += power * (logs.low if power > 0 else logs.high)
        high += power * (logs.high if power > 0 else logs.low)
        slope += power * logs.slope
    return Logs(low, high, slope)


@dataclass(frozen=True)
class Modulus:
    """scale × Π factor^power, for a function that is not zero. A dead time alone has none."""

    scale: fmpq
    powers: Mapping[Factor, int]

    @staticmethod
    def of(element: Element) -> Modulus | None:
        """Of an element on the imaginary axis; None for zero."""
        if element.is_zero:
            return None
        numerator, den = QuasiPolynomial.over_denominator(element)
        if len(numerator.terms) == 1:
            return _factored(numerator.terms[0][1]) / _factored(den)
        common, rest = numerator.split()
        return _factored(common) / _factored(den) * Modulus(fmpq(1), {DelayFactor(rest): 1})

    @property
    def degree(self) -> int:
        return sum(factor.degree * power for factor, power in self.powers.items())

    def __mul__(self, other: Modulus) -> Modulus:
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Modulus(self.scale * other.scale, {f: n for f, n in powers.items() if n})

    def __truediv__(self, other: Modulus) -> Modulus:
        return self * Modulus(1 / other.scale, {f: -n for f, n in other.powers.items()})


def axis_roots(in_squares: fmpq_poly) -> list[Real]:
    """The distinct t ≥ 0 at which a polynomial in x = t² vanishes."""
    return [x.sqrt() for x in dict.fromkeys(real_roots(in_squares)) if x.sign() != -1]


def _factored(polynomial: fmpq_poly) -> Modulus:
    modulus = Modulus(abs(polynomial.leading_coefficient()), {})
    for factor, power in polynomial.numer().factor()[1]:
        modulus *= Modulus(fmpq(1), {PolynomialFactor(monic(fmpq_poly(factor))): power})
    return modulus


def _range(polynomial: fmpq_poly, start: fmpq, end: fmpq) -> tuple[arb, arb]:
    """Bounds on a polynomial over [start, end], where 0 ≤ start."""
    if all(c >= 0 for c in polynomial.numer().coeffs()):
        return arb(polynomial(start)), arb(polynomial(end))
    shifted = arb_poly(polynomial)(arb_poly([(start + end) / 2, (end - start) / 2]))
    values = shifted(_UNIT)
    return values.lower(), values.upper()


def _flat(least: arb, most: arb, power: int = 1) -> Logs:
    """From bounds on |f|^power."""
    low = least.log() / power if least > 0 else arb.neg_inf()
    if most.is_zero():
        return Logs(low, low, arb(0))
    return Logs(low, most.upper().log() / power if most.is_finite() else arb.pos_inf(), arb(0))
