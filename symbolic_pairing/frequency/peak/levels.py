"""The peak gain of a rational matrix, by the frequencies at which it crosses a level.

A singular value of G(jt) equals γ where det(γ²I - G(s) G(-s)ᵀ) vanishes at s = jt. That is a
polynomial in t², found exactly. Midway between two crossings lies a higher gain, and the next level
is set just above it (Boyd and Balakrishnan; Bruinsma and Steinbuch). A level that is never crossed
is an upper bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import count, pairwise
from math import prod

from flint import acb, acb_mat, arb, fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.fraction_free import determinant_over
from symbolic_pairing.algebra.isolation import sign_changes
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    least_common_multiple,
    mirrored,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import complex_roots, real_roots
from symbolic_pairing.algebra.singular_values import spectral_norm
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.band.moduli import axis_roots
from symbolic_pairing.frequency.peak.search import Search
from symbolic_pairing.frequency.unstable import axis_positions

_MOST_DEGREE_IN_CLOSED_FORM = 12
_MOST_BITS_WITHOUT_CLUSTERS = 48
_MOST_LEVELS = 200


class LevelSearch(Search):
    """`poles` is a common denominator of all the minors of G, where a short one is known."""

    def __init__(
        self, span: Span, G: Sequence[Sequence[RationalFunction]], poles: fmpq_poly | None = None
    ) -> None:
        super().__init__(span)
        self._G = G = G if len(G) <= len(G[0]) else transposed(G)
        common = least_common_multiple(g.den for row in G for g in row)
        require_bounded(span, common, all(g.is_proper for row in G for g in row))
        if poles is None:
            by_lines = (
                prod((least_common_multiple(g.den for g in line) for line in M), start=X**0)
                for M in (G, transposed(G))
            )
            poles = fmpq_poly.gcd(*by_lines)
        elif poles.degree() > common.degree():
            poles = poles.gcd(common ** len(G))
        cleared = [[g.num * (poles // g.den) for g in row] for row in G]
        scale = reduce(fmpz.lcm, (p.denom() for row in cleared for p in row), poles.denom())
        self._den, self._num = poles * scale, [[p * scale for p in row] for row in cleared]
        if not any(g for row in G for g in row):
            self.ceiling = arb(0)

    def narrow(self, accuracy: int) -> None:
        if self.is_narrow(accuracy):
            return
        bits = 2 * accuracy + 64
        (low, high), cover = self.span.inside(bits), self.span.cell(bits)
        with balls.precision(bits):
            probes = [low, high, self.place if self.reached > 0 or self.span.band is None else low]
            spares = (low + (1 if high is None else high - low) / fmpq(k) for k in count(2))
            for _ in range(_MOST_LEVELS):
                gains = [self._gain(t, accuracy + 8) for t in probes]
                for t, gain in zip(probes, gains, strict=True):
                    self.record(gain, t)
                if not self.reached > 0:
                    probes = [next(spares)]
                    continue
                with balls.precision(accuracy + 8):
                    level = (self.reached * (1 + arb(2) ** -(accuracy + 1))).upper()
                if not any(gain < level for gain in gains):
                    return
                ends = self._crossings(balls.midpoint(level) ** 2, cover.low, cover.high, accuracy)
                if not ends:
                    self.ceiling = level
                    return
                # Crossings decades apart are better parted at their geometric mean.
                means = (m for a, b in pairwise(ends) for m in ((a + b) / 2, (a * b).sqrt()))
                middles = (balls.midpoint(m) for m in means if m.is_finite())
                probes = [t for t in middles if t > low and (high is None or t < high)]
                if not probes:
                    return

    def value(self) -> Real:
        """In closed form where the matrix is small and the span is the whole axis."""
        if self.ceiling.is_zero():
            return Real(0)
        size = self._den.degree() * len(self._G)
        if self.span.band is not None or size > _MOST_DEGREE_IN_CLOSED_FORM:
            return super().value()
        self.narrow(32)
        candidates = [root.sqrt() for root in self._critical_levels() if root.sign() == 1]
        for bits in balls.doubling(balls.LEAST_BITS, 1 << 12):
            peak = self.enclose(bits)
            candidates = [x for x in candidates if x.ball(bits).overlaps(peak)]
            if len(candidates) == 1:
                return candidates[0]
        return super().value()

    def _gain(self, t: fmpq | None, accuracy: int) -> arb:
        if t is None:
            return spectral_norm(acb_mat([[g.direct for g in row] for row in self._G]), accuracy)

        def at(p: fmpq_poly) -> acb:
            even, odd = (fmpq_poly(p.coeffs()[k::2])(-t * t) for k in (0, 1))
            return acb(arb(even), arb(odd * t))

        N = acb_mat([list(map(at, row)) for row in self._num])
        return spectral_norm(N, accuracy) / abs(at(self._den))

    @cached_property
    def _squares(self) -> tuple[fmpz_poly, list[list[fmpz_poly]]]:
        """d(s) d(-s) and N(s) N(-s)ᵀ, for G = N/d."""
        N, images = self._num, [list(map(mirrored, row)) for row in self._num]
        H = [[sum(map(fmpq_poly.__mul__, a, b), X * 0).numer() for b in images] for a in N]
        return (self._den * mirrored(self._den)).numer(), H

    def _level_polynomial(self, square: fmpq) -> fmpq_poly:
        """|d|² det(γ²I - G Gᴴ) in x = t²."""
        den, H = self._squares
        rows = [
            [fmpq_poly(den * square.p * (i == j) - h * square.q) for j, h in enumerate(row)]
            for i, row in enumerate(H)
        ]
        determinant = determinant_over(rows, fmpq_poly(den))
        return mirrored(fmpq_poly(determinant.coeffs()[::2])) / square.q ** len(H)

    def _crossings(self, square: fmpq, low: fmpq, high: fmpq | None, accuracy: int) -> list[arb]:
        """Rising positions near every crossing of the level from `low` to `high`."""
        polynomial = self._level_polynomial(square)
        if polynomial[0] and not sign_changes(polynomial.coeffs()):
            return []
        if accuracy > _MOST_BITS_WITHOUT_CLUSTERS:
            roots = [t.tight_ball(accuracy + 16) for t in axis_roots(polynomial)]
        else:
            found = complex_roots(polynomial.numer(), accuracy + 16)
            squares = (x.real for x, _ in found if x.imag.is_zero() and not x.real < 0)
            roots = [x.nonnegative_part().sqrt() for x in squares]
        return [t for t in roots if not (t < low or (high is not None and t > high))]

    def _critical_levels(self) -> list[Real]:
        """Each γ² at which crossings can vanish: in a double root, at t = 0, or at infinity."""
        ring = fmpq_mpoly_ctx.get(("level", "x"))
        level = ring.gens()[0]
        nodes = [(balls.midpoint(self.reached) ** 2).ceil() + k for k in range(len(self._G) + 1)]
        P = ring.constant(0)
        for node in nodes:
            values = self._level_polynomial(fmpq(node + 1)).coeffs()
            weights = ((level - other - 1) / (node - other) for other in nodes if other != node)
            P += prod(weights, start=ring.from_dict({(0, k): c for k, c in enumerate(values)}))
        critical = []
        for factor, _ in P.factor()[1]:
            top = factor.degrees()[1]
            sides = [(factor, 0), (factor, top)]
            sides += [(factor.resultant(factor.derivative("x"), "x"), 0)] if top > 1 else []
            for side, power in sides:
                terms = (c * X ** int(k) for (k, n), c in side.terms() if n == power)
                critical.append(sum(terms, X * 0))
        return list(dict.fromkeys(r for p in critical if p.degree() > 0 for r in real_roots(p)))


def require_bounded(span: Span, denominator: fmpq_poly, is_proper: bool) -> None:
    """Raises at a pole on the span, where the denominator shares a root with its mirror image."""
    for t in [*axis_positions(denominator), *[None] * (not is_proper)]:
        if span.high is None if t is None else span.holds(t):
            raise UndefinedError(
                f"the gain grows without bound towards the frequency {span.frequency_text(t)}"
            )
