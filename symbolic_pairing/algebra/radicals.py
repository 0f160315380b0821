"""The exact test for zero of an expression with square roots and absolute values."""

from __future__ import annotations

from functools import reduce
from operator import add, mul
from typing import TYPE_CHECKING

from symbolic_pairing.algebra.formulas import Formula, FormulaField
from symbolic_pairing.algebra.rationals import from_sympy

if TYPE_CHECKING:
    from sympy import Expr


def vanishes(form: Expr) -> bool:
    """Whether a SymPy expression is zero, given only the square of each root and modulus in it."""
    import sympy

    if form == 0:
        return True
    radicals = [x for x in sympy.postorder_traversal(form) if _radicand(x) is not None]
    keys = [*form.free_symbols, *dict.fromkeys(map(_radicand, radicals))]
    field = FormulaField([str(k) for k in range(len(keys) + 1)], (), {})
    names = dict(zip(keys, field.names, strict=False))

    def converted(x: Expr) -> Formula:
        if x.is_Rational:
            return field.of(from_sympy(x))
        if (key := x if x.is_Symbol else _radicand(x)) is not None:
            return field.symbol(names[key]) ** (int(x.exp.p) if x.is_Pow else 1)
        if x.is_Pow:
            return converted(x.base) ** int(x.exp)
        return reduce(add if x.is_Add else mul, map(converted, x.args))

    # Outermost first, each root is taken out: a + b√r is zero if a and b are.
    pending = [converted(form)]
    for key in reversed(keys[len(form.free_symbols) :]):
        square = converted(key[0]) ** key[1]
        halves = (x.coefficients(names[key])[0][k::2] for x in pending if x for k in (0, 1))
        pending = [sum((c * square**k for k, c in enumerate(h)), field.zero) for h in halves]
    return not any(pending)


def _radicand(x: Expr) -> tuple[Expr, int] | None:
    """(u, n) if x is |u| or a power of √u, so that the root's square is uⁿ."""
    if x.is_Pow and x.exp.is_Rational and x.exp.q == 2:
        return x.base, 1
    return (x.args[0], 2) if type(x).__name__ == "Abs" else None
