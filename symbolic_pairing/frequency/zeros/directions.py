"""The output and input directions of a pole or zero.

A zero z has yᴴ G(z) = 0 and G(z) u = 0. A pole has y = Ct and u = Bᴴq, for the right and left
eigenvectors t and q of a minimal realization. Each direction has length 1, and its first entry that
is not zero is positive.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeAlias

from flint import acb, acb_mat, arb, fmpq, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.numbers import Complex, Number, complex_ball
from symbolic_pairing.algebra.polynomials import RationalFunction, at_ball, multiplicity
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.frequency.response import ball_at
from symbolic_pairing.frequency.zeros.smith import direction_formulas
from symbolic_pairing.plant.element import Elements

Vectors: TypeAlias = list[list[Number]] | None
"""Directions that span a space. None where no direction stands out, or none was found."""

_DECIDING_BITS = 512


def of_rational(
    G: Sequence[Sequence[RationalFunction]], factor: fmpq_poly, is_zero: bool
) -> Callable[[Number], tuple[Vectors, Vectors]]:
    """Gives those of each root of the irreducible factor."""
    sides = direction_formulas(G, RationalFunction(1), RationalFunction(factor), is_zero)

    def vector(line: list[RationalFunction], root: Number, is_conjugate: bool) -> list[Number]:
        present = [not (g.num % factor).is_zero() for g in line]
        if factor.degree() == 1:
            values = [g.num(-factor[0]) / g.den(-factor[0]) for g in line]
            length = Real(sum(x * x for x in values)).sqrt()
            length = length if values[present.index(True)] > 0 else -length
            return [Real(x) / length for x in values]

        def enclose(bits: int) -> list[acb]:
            point = complex_ball(root, bits)
            return [g.at_ball(point) if p else acb(0) for g, p in zip(line, present, strict=True)]

        return _unit(enclose, present.index(True), root, is_conjugate)

    def at(root: Number) -> tuple[Vectors, Vectors]:
        outputs, inputs = (
            [vector(line, root, side != is_zero) for line in lines or ()]
            for side, lines in enumerate(sides)
        )
        return outputs or None, inputs or None

    return at


def of_delayed_zero(G: Elements, root: Number) -> tuple[Vectors, Vectors]:
    """For a square G that is finite at the root, and loses one rank there.

    If M is singular and M + abᵀ is not, then (M + abᵀ)⁻¹a spans the null space of M.
    """
    if len(G) != len(G[0]):
        return None, None

    def enclose(side: int, bits: int) -> list[acb]:
        M = ball_at(G, complex_ball(root, bits))
        a = _generic(len(G))
        M = (M if side else M.transpose()) + a * a.transpose()
        return M.solve(a, nonstop=True).entries()

    return _found(partial(enclose, 0), root, True), _found(partial(enclose, 1), root, False)


def of_delayed_pole(G: Elements, factor: fmpq_poly, root: Number) -> tuple[Vectors, Vectors]:
    """For a simple pole, whose residue has rank one."""
    if any(multiplicity(r.den, factor) > 1 for row in G for g in row for _, r in g.terms):
        return None, None

    def enclose(side: int, bits: int) -> list[acb]:
        s = complex_ball(root, bits)

        def residue(delay: fmpq, r: RationalFunction) -> acb:
            if not (r.den % factor).is_zero():
                return acb(0)
            return at_ball(r.num, s) / at_ball(r.den.derivative(), s) * (-s * delay).exp()

        R = acb_mat([[sum((residue(*term) for term in g.terms), acb(0)) for g in r] for r in G])
        R = R.transpose() if side else R
        return (R * _generic(R.ncols())).entries()

    return _found(partial(enclose, 0), root, False), _found(partial(enclose, 1), root, True)


def _generic(size: int) -> acb_mat:
    return acb_mat([[(arb(k + 2).log() + 1).sqrt()] for k in range(size)])


def _found(enclose: Callable[[int], list[acb]], root: Number, is_conjugate: bool) -> Vectors:
    with balls.precision(_DECIDING_BITS):
        entries = enclose(_DECIDING_BITS)
    first = next((k for k, x in enumerate(entries) if abs(x) > 0), None)
    if first is None or not all(x.is_finite() for x in entries):
        return None
    return [_unit(enclose, first, root, is_conjugate)]


def _unit(
    enclose: Callable[[int], list[acb]], first: int, root: Number, is_conjugate: bool
) -> list[Number]:
    @cache
    def unit(bits: int) -> list[acb]:
        with balls.precision(bits):
            entries = enclose(bits)
            ratios = [acb(1) if k == first else x / entries[first] for k, x in enumerate(entries)]
            length = sum((abs(x) * abs(x) for x in ratios), arb(0)).sqrt()
            return [(x.conjugate() if is_conjugate else x) / length for x in ratios]

    def entry(k: int) -> Number:
        real = Real.enclosed(lambda bits: unit(bits)[k].real)
        if isinstance(root, Real) or k == first:
            return real
        return Complex(real, Real.enclosed(lambda bits: unit(bits)[k].imag))

    return list(map(entry, range(len(unit(balls.LEAST_BITS)))))
