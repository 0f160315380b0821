"""Decouplers: precompensators L that make G L diagonal, and whether they can be built.

G has its paired elements on the diagonal, and G̃ = diag G. The ideal decoupler is G⁻¹G̃, and the
static one is the same at steady state. The simplified one is G⁻¹ with each column divided by its
diagonal entry; for two loops its other entries are -g₁₂/g₁₁ and -g₂₁/g₂₂.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.polynomials import RationalFunction, X, valuation
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.design import neutral, nyquist
from symbolic_pairing.design.bands import all_of
from symbolic_pairing.design.loops import ONE, Design
from symbolic_pairing.errors import InputError, UndecidedError, UndefinedError, excerpt
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial
from symbolic_pairing.frequency.minors import PolynomialMinors
from symbolic_pairing.plant.element import Element, Elements, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import is_stable_polynomial, least_stable_text
from symbolic_pairing.plant.steady import steady_point

KINDS = ("static", "simplified", "ideal")
REQUIREMENTS = ("proper", "stable", "causal")

_MOST_STEPS_OF_DELAY = 100_000


class Fault(NamedTuple):
    """One of `REQUIREMENTS` that an entry fails, or for which it was not decided."""

    requirement: str
    text: str
    is_proved: bool = True


@dataclass(frozen=True)
class Ratio:
    """A quotient of sums of polynomials with dead times, in lowest terms.

    The first term of `below` has no dead time, and those of `above` may be negative.
    """

    above: Element
    below: Element

    @staticmethod
    def of(above: Element, below: Element = ONE) -> Ratio:
        if not above:
            return Ratio(above, ONE)
        for den in {r.den.str(): r.den for _, r in (*above.terms, *below.terms)}.values():
            above, below = (x * Element.of(RationalFunction(den)) for x in (above, below))
        above, below = _coprime(above, below)
        delay, first = below.terms[0]
        scale = Element.of(1 / first.num[valuation(first.num)], -delay)
        return Ratio(above * scale, below * scale)

    @property
    def element(self) -> Element | None:
        """None if its denominator is a sum over dead times."""
        if len(self.below.terms) > 1:
            return None
        return self.above * Element.of(1 / self.below.rational)

    def text(self, variable: str) -> str:
        if (element := self.element) is not None:
            return tree.to_text(element.to_expression(variable))
        parts = (x.to_expression(variable) for x in (self.above, self.below))
        return tree.to_text(tree.Quotient(*parts))

    def faults(self, discrete: bool) -> Iterator[Fault]:
        if not self.above:
            return
        if (excess := _degree(self.above) - _degree(self.below)) > 0:
            yield Fault(
                "proper", f"is improper, with {excess} more zero{'s' * (excess > 1)} than poles"
            )
            if discrete:
                yield Fault("causal", f"needs its input {excess} sample{'s' * (excess > 1)} ahead")
        if (delay := self.above.terms[0][0]) < 0:
            yield Fault("causal", f"needs a prediction of {rational_text(-delay)} units of time")
        try:
            if reason := self._instability(discrete):
                yield Fault("stable", reason)
        except UndecidedError as error:
            yield Fault("stable", f"may not be stable: {error}", False)

    def _instability(self, discrete: bool) -> str | None:
        """In lowest terms the two sides share no zero but s = 0 (Lindemann and Weierstrass)."""
        poles, rest = QuasiPolynomial.of(self.below).split()
        shared = QuasiPolynomial.over_denominator(self.above)[0].origin_order
        poles //= poles.gcd(X**shared)
        if not is_stable_polynomial(poles, discrete):
            return f"has a pole at {least_stable_text(poles, discrete)}"
        if len(rest.terms) == 1:
            return None
        first, margin = self.below.terms[0][1], None
        if first.num.degree() == _degree(self.below):
            margin = neutral.margin(
                neutral.leading_terms(rest), [[self.below * Element.of(1 / first)]]
            )
        if margin is None:
            return "has an endless chain of poles that is not bounded away from Re s ≥ 0"
        count = nyquist.right_half_plane_zeros(rest, margin.least)
        return f"has {count} unstable pole{'s' * (count > 1)}" if count else None


@dataclass(frozen=True)
class Decoupler:
    """The matrix L of one of `KINDS`. Row i drives the input that is paired with output i."""

    kind: str
    plant: Plant
    entries: Sequence[Sequence[Ratio]]

    @cached_property
    def faults(self) -> dict[tuple[int, int], list[Fault]]:
        """By entry, counted from 0."""
        discrete = self.plant.is_discrete
        return {(i, j): list(self.entries[i][j].faults(discrete)) for i, j in self.plant.indices}

    def meets(self, requirement: str) -> bool | None:
        faults = (
            f for found in self.faults.values() for f in found if f.requirement == requirement
        )
        return all_of(False if fault.is_proved else None for fault in faults)

    @property
    def buildable(self) -> bool | None:
        """Whether it is proper and stable, and needs no prediction."""
        return all_of(map(self.meets, REQUIREMENTS))

    @property
    def reasons(self) -> list[str]:
        """A clause for each fault."""
        return [f"{element_name(at)} {f.text}" for at, found in self.faults.items() for f in found]

    @property
    def texts(self) -> list[list[str]]:
        return [[entry.text(self.plant.variable) for entry in row] for row in self.entries]

    @property
    def elements(self) -> Elements | None:
        """None if a denominator is a sum over dead times."""
        rows = [[x for entry in row if (x := entry.element) is not None] for row in self.entries]
        return rows if all(len(row) == len(rows) for row in rows) else None


def decoupler(plant: Plant, kind: str, pairing: Sequence[int] | None = None) -> Decoupler:
    """For the pairing, which counts inputs from 0 and is diagonal by default."""
    if kind not in KINDS:
        raise InputError(f"a decoupler is static, simplified or ideal, and not '{excerpt(kind)}'")
    design = Design.of(plant, None, pairing)
    G = _at_steady_state(design) if kind == "static" else design.G
    minors, every = PolynomialMinors(G), range(design.size)
    where = "at steady state" if kind == "static" else "at every frequency"
    if not (determinant := minors.numerator(every, every)):
        raise UndefinedError(f"the plant is singular {where}, so it has no {kind} decoupler")

    def adjugate(i: int, j: int) -> Element:
        """G⁻¹ times `determinant`."""
        minor = minors.numerator([k for k in every if k != j], [k for k in every if k != i])
        return minor * Element.of(RationalFunction(minors.denominators[i] * (-1) ** (i + j)))

    for k in every:
        if not (adjugate(k, k) if kind == "simplified" else G[k][k]):
            raise UndefinedError(
                f"the relative gain of loop {k + 1} is zero {where}, so this pairing has no "
                f"{kind} decoupler; choose another pairing"
            )

    def entry(i: int, j: int) -> Ratio:
        if kind == "simplified":
            return Ratio.of(adjugate(i, j), adjugate(j, j))
        return Ratio.of(adjugate(i, j) * G[j][j], determinant)

    return Decoupler(kind, plant, [[entry(i, j) for j in every] for i in every])


def _at_steady_state(design: Design) -> Elements:
    """The gains. A row that integrates gives its slopes, as the scale of a row leaves G⁻¹G̃."""
    point, rows = steady_point(design.plant), []
    for row in design.G:
        order = max(g.poles_at(point) for g in row)
        series = [g.series(point, order, order + 1) for g in row]
        first = next((k for k in range(order) if any(x[k] for x in series)), order)
        rows.append([x[first] for x in series])
    return [list(map(Element.of, row)) for row in rows]


def _degree(element: Element) -> int:
    return max(r.num.degree() for _, r in element.terms)


def _coprime(above: Element, below: Element) -> tuple[Element, Element]:
    """Without their common factor, as polynomials in s and in the dead times' common step."""
    if min(len(above.terms), len(below.terms)) == 1:
        common = reduce(fmpq_poly.gcd, (r.num for _, r in (*above.terms, *below.terms)))
        inverse = Element.of(RationalFunction(1, common))
        return above * inverse, below * inverse
    lags = [delay - x.terms[0][0] for x in (above, below) for delay, _ in x.terms]
    step, ring = reduce(fmpq.gcd, lags), fmpq_mpoly_ctx.get(("w", "s"))
    if max(lags) / step > _MOST_STEPS_OF_DELAY:
        raise UndecidedError(
            "the dead times have too many digits for the decoupler to be put in lowest terms; "
            "round them, or use the static decoupler"
        )

    def packed(x: Element) -> fmpq_mpoly:
        terms = ((int(((t - x.terms[0][0]) / step).p), r.num.coeffs()) for t, r in x.terms)
        return ring.from_dict({(n, k): c for n, cs in terms for k, c in enumerate(cs) if c})

    def reduced(x: Element) -> Element:
        terms = (packed(x) / factor).to_dict().items()
        return Element.total(
            (x.terms[0][0] + n * step, RationalFunction(c * X ** int(k))) for (n, k), c in terms
        )

    factor = packed(above).gcd(packed(below))
    return reduced(above), reduced(below)
