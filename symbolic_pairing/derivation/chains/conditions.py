"""Where an inequality in the plant's parameters holds, in words."""

from __future__ import annotations

from itertools import pairwise, product
from typing import TYPE_CHECKING

from symbolic_pairing.algebra.formulas import symbolic
from symbolic_pairing.algebra.latex import decimal_latex
from symbolic_pairing.algebra.rationals import from_sympy
from symbolic_pairing.derivation.section import Section

if TYPE_CHECKING:
    from sympy import Expr, Symbol

_MOST_ABSOLUTE_VALUES = 4
_MOST_DEGREE = 12


def where_positive(section: Section, *gaps: Expr) -> str | None:
    """`for k < -1 or k > 1`, where all `gaps` are piecewise rational in one parameter; or None."""
    import sympy

    if len(symbols := {x for gap in gaps for x in gap.free_symbols}) != 1:
        return None
    [x] = symbols
    found = [_critical_points(gap, x) for gap in gaps]
    if None in found:
        return None
    is_positive = x.is_positive or x.name in section.plant.definition.positive
    points = sorted({p for each in found for p in each or () if not is_positive or p > 0})

    def holds(at: Expr) -> bool:
        values = [gap.subs(x, at) for gap in gaps]
        return all(value.is_finite and value.is_positive for value in values)

    ends = [sympy.S.Zero if is_positive else -sympy.oo, *points, sympy.oo]
    spans: list[list[Expr]] = []
    for low, high in pairwise(ends):
        if holds(_between(low, high)):
            if spans and spans[-1][1] == low and low.is_Rational and holds(low):
                spans[-1][1] = high
            else:
                spans.append([low, high])
    name = section.short(symbolic(x))

    def end(value: Expr) -> str:
        if value.is_Rational:
            return section.short(from_sympy(value))
        return decimal_latex(str(sympy.N(value, section.short.digits))) + r"\ldots"

    def span(low: Expr, high: Expr) -> str:
        if low.is_infinite:
            return f"every ${name}$" if high.is_infinite else f"${name} < {end(high)}$"
        return (
            f"${name} > {end(low)}$" if high.is_infinite else f"${end(low)} < {name} < {end(high)}$"
        )

    return "for " + (" or ".join(span(*each) for each in spans) or f"no value of ${name}$")


def _critical_points(gap: Expr, x: Symbol) -> list[Expr] | None:
    """Every point at which the sign can change, rising."""
    import sympy

    bars = list(gap.atoms(sympy.Abs))
    if len(bars) > _MOST_ABSOLUTE_VALUES:
        return None
    pieces = [bar.args[0] for bar in bars]
    for signs in product((1, -1), repeat=len(bars)):
        pieces.append(
            gap.xreplace({bar: s * bar.args[0] for bar, s in zip(bars, signs, strict=True)})
        )
    points: set[Expr] = set()
    for part in (part for piece in pieces for part in sympy.fraction(sympy.together(piece))):
        polynomial = part.as_poly(x)
        if polynomial is None or not all(c.is_Rational for c in polynomial.coeffs()):
            return None
        if polynomial.degree() > _MOST_DEGREE:
            return None
        points.update(polynomial.real_roots() if polynomial.degree() > 0 else ())
    return sorted(points)


def _between(low: Expr, high: Expr) -> Expr:
    """A rational strictly inside."""
    import sympy

    if low.is_infinite:
        return sympy.S.Zero if high.is_infinite else sympy.floor(high) - 1
    step = sympy.S.One
    while (point := (sympy.floor(low / step) + 1) * step) >= high:
        step /= 16
    return point
