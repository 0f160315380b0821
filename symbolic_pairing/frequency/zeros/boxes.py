"""The roots of Σ p(s) e^(-θs) in the right half-plane, counted by the argument principle.

A rectangle is halved until it holds one root, which Krawczyk's test then encloses.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Literal, NamedTuple, TypeAlias

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.numbers import Complex, Number
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.circle import winding
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial, value_at

Point: TypeAlias = tuple[fmpq, fmpq]
Beyond: TypeAlias = Literal["none", "infinitely many", "unknown"]

MOST_TERMS_EVALUATED = 400_000
_DEEPEST = 160
_RADIANS_SEARCHED = 32
_UNIT = acb(arb(0, 1))


class Region(NamedTuple):
    """The square with 0 ≤ Re s ≤ `size` and |Im s| ≤ `size`, and the roots to the right beyond."""

    size: fmpq
    beyond: Beyond


def region_of(function: QuasiPolynomial) -> Region:
    """One that holds every root with Re s ≥ 0, if one is found. Otherwise it holds the slowest.

    The first term has no dead time. Far out the sum is like s^d Δ(s), where Δ holds the leading
    coefficients. Its roots there run in chains, which lie to the right if Δ lacks that first
    term, or has a root to the right itself.
    """
    slowest = function.terms[-1][0]
    size = fmpq(2) ** (slowest.q.bit_length() - slowest.p.bit_length())
    (first, lead), *others = function.leading
    least = abs(lead) - sum((abs(a) for _, a in others), fmpq(0))
    if first != 0:
        return Region(size * _RADIANS_SEARCHED, "infinitely many")
    if least <= 0:
        found = winding(function.leading, MOST_TERMS_EVALUATED)
        if found is None or found.roots:
            return Region(size * _RADIANS_SEARCHED, "infinitely many" if found else "unknown")
        least = found.least
    degree = function.degree + function.origin_order
    lower = fmpq_poly([sum(abs(p[k]) for _, p in function.terms) for k in range(degree)])
    while lower(size) >= least * size**degree:
        size *= 2
    return Region(size, "none")


class Roots:
    """Of one sum, other than any at s = 0."""

    def __init__(self, function: QuasiPolynomial, most_work: int = MOST_TERMS_EVALUATED) -> None:
        self._function, self._work = function, most_work
        self._slopes = [(delay, p.derivative() - p * delay) for delay, p in function.terms]
        self._turn = cache(self._turn_along)
        self._bits = balls.LEAST_BITS + 4 * (function.degree + function.origin_order)
        with balls.precision(self._bits):
            self._terms = [(arb(delay), acb_poly(p)) for delay, p in function.terms]

    def within(self, size: fmpq) -> list[Number]:
        """Those in the square of a `Region`, with any that cannot be told from its left edge."""
        # The edges lie just outside the first quadrant, as roots may lie on its own.
        margin = min(size, 1 / self._function.terms[-1][0]) / 1021
        with balls.precision(self._bits):
            low, high = (-margin, -margin), (size, size)
            found = list(self._isolated(low, high, self._count(low, high), 0))
        roots: list[Number] = []
        for ball in found:
            enclose = cache(partial(self._refined, ball))
            real = Real.enclosed(partial(lambda f, bits: f(bits).real, enclose))
            imag = Real.enclosed(partial(lambda f, bits: f(bits).imag, enclose))
            if real.sign() != -1 and not ball.imag < 0:
                roots += [Complex(real, -imag), Complex(real, imag)] if ball.imag > 0 else [real]
        return roots

    def _isolated(self, low: Point, high: Point, count: int, depth: int) -> Iterator[acb]:
        if count == 0:
            return
        if count == 1 and (root := self._root_in(low, high)) is not None:
            yield root
            return
        if depth > _DEEPEST:
            raise UndecidedError("the plant has a repeated zero, or two too close to be parted")
        x, y = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
        corner, start = ((x, high[1]), (x, low[1])) if depth % 2 else ((high[0], y), (low[0], y))
        first = self._count(low, corner)
        yield from self._isolated(low, corner, first, depth + 1)
        yield from self._isolated(start, high, count - first, depth + 1)

    def _count(self, low: Point, high: Point) -> int:
        right, left = (high[0], low[1]), (low[0], high[1])
        turned = self._turn(low, right) + self._turn(right, high)
        turned -= self._turn(low, left) + self._turn(left, high)
        if (count := (turned / (2 * arb.pi())).unique_fmpz()) is None:
            raise UndecidedError("the zeros could not be counted")
        has_origin = all(a < 0 < b for a, b in zip(low, high, strict=True))
        return int(count) - self._function.origin_order * has_origin

    def _turn_along(self, start: Point, end: Point) -> arb:
        """The change of the argument along a segment."""
        self._work -= len(self._terms)
        a, b = (acb(arb(x), arb(y)) for x, y in (start, end))
        if self._work < 0 or a.overlaps(b):
            raise UndecidedError("the determinant winds too often for its zeros to be counted")
        half, centre = (b - a) / 2, (a + b) / 2
        line, series, error = acb_poly([centre, half]), acb_poly([]), arb(0)
        for delay, p in self._terms:
            along, step = p(line), -delay * half
            size = along(_UNIT).abs_upper() * (abs(step.real) - delay * centre.real).exp()
            if abs(step) > 1:
                error += size
                continue
            powers = acb_poly([1, step, step**2 / 2, step**3 / 6])
            series += along * powers * (-delay * centre).exp()
            error += size * step.abs_upper() ** 4 / 24
        if abs(series[0]) > error + acb_poly(series.coeffs()[1:])(_UNIT).abs_upper():
            ends = [value_at(self._function.terms, s) / series[0] for s in (a, b)]
            return ends[1].arg() - ends[0].arg()
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        return self._turn(start, middle) + self._turn(middle, end)

    def _root_in(self, low: Point, high: Point) -> acb | None:
        def is_inside(s: acb) -> bool:
            return bool(low[0] < s.real < high[0] and low[1] < s.imag < high[1])

        s = acb(arb((low[0] + high[0]) / 2), arb((low[1] + high[1]) / 2))
        for _ in range(12):
            if not is_inside(s := self._newton(s)):
                return None
        # A lone root in a square about the real axis is its own conjugate.
        for guess in (acb(s.real), s):
            root = self._enclosure(guess)
            if root is not None and is_inside(root) and not root.contains(0):
                is_real = guess.imag.is_zero()
                return acb(root.real) if is_real else None if root.imag.contains(0) else root
        return None

    def _newton(self, s: acb) -> acb:
        return (s - value_at(self._function.terms, s) / value_at(self._slopes, s)).mid()

    def _enclosure(self, s: acb, bits: int | None = None) -> acb | None:
        """A square about s that holds exactly one root, if Krawczyk's test proves it."""
        radius = arb(0, (abs(s) * arb(2) ** -(bits or ctx.prec // 2)).upper())
        offset = acb(radius, radius)
        inverse = (1 / value_at(self._slopes, s)).mid()
        image = (1 - inverse * value_at(self._slopes, s + offset)) * offset
        image -= inverse * value_at(self._function.terms, s)
        return s + offset if offset.contains_interior(image) else None

    def _refined(self, root: acb, bits: int) -> acb:
        with balls.precision(bits + self._bits):
            s = root.mid()
            for _ in range(bits.bit_length()):
                s = self._newton(s)
            finer = self._enclosure(s, bits)
        if finer is None:
            return root
        return finer if root.contains(finer.real if root.imag.is_zero() else finer) else root
