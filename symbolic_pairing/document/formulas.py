"""Formulas in the plant's parameters, as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mpoly

from symbolic_pairing.algebra.formulas import Formula, FormulaField
from symbolic_pairing.algebra.latex import name_latex
from symbolic_pairing.algebra.rationals import from_sympy, terminating_text

if TYPE_CHECKING:
    from sympy import Expr

_Writer = Callable[[fmpq], str]
_SMALL_COEFFICIENT = 12
_LONGEST_DECIMAL = 12


def formula_latex(formula: Formula, number: _Writer) -> str:
    """Factored, over one fraction bar, with `number` writing each coefficient."""
    constant, factors = formula.factors()
    sums = [k for k, (factor, _) in enumerate(factors) if len(factor) > 1]
    for k in sums:
        factor, exponent = factors[k]
        scale = _natural_scale(factor, number)
        factors[k], constant = (factor * scale, exponent), constant / scale**exponent
    above = [k for k, (_, exponent) in enumerate(factors) if exponent > 0]
    if len(above) == 1 and above[0] in sums and factors[above[0]][1] == 1:
        # -(a - b) reads worse than b - a, and 0.2 (4k + 5) worse than 0.8k + 1.
        factor = factors[above[0]][0]
        moved = constant if "." in number(constant) else fmpq(-1 if constant < 0 else 1)
        if any(c * moved > 0 for c in factor.coeffs()):
            factors[above[0]], constant = (factor * moved, 1), constant / moved
    size = abs(constant)
    ends = (fmpq(size.p), fmpq(size.q)) if r"\frac" in number(size) else (size, fmpq(1))
    field = formula.field
    names = [_name(field, name, number) if formula.depends_on(name) else "" for name in field.names]
    factors.sort(key=lambda entry: (len(entry[0]), [-k for k in entry[0].monoms()[0]]))

    def side(coefficient: fmpq, sign: int) -> str:
        own = [(factor, exponent * sign) for factor, exponent in factors if exponent * sign > 0]
        texts = [number(coefficient)] if coefficient != 1 or not own else []
        is_alone = len(texts) + len(own) == 1 and (constant > 0 or sign < 0 or has_bar)
        for factor, exponent in own:
            text = _polynomial(factor, names, number)
            if len(factor) > 1 and not (is_alone and exponent == 1):
                text = rf"\left({text}\right)"
            texts.append(text if exponent == 1 else f"{text}^{{{exponent}}}")
        return r"\,".join(texts)

    has_bar = ends[1] != 1 or any(exponent < 0 for _, exponent in factors)
    top = side(ends[0], 1)
    return "-" * (constant < 0) + (rf"\frac{{{top}}}{{{side(ends[1], -1)}}}" if has_bar else top)


def _name(field: FormulaField, name: str, number: _Writer) -> str:
    """A function is in brackets, since it may be raised to a power."""
    if name in field.exponents:
        return rf"\left(e^{{{formula_latex(field.exponents[name], number)}}}\right)"
    if name in field.radicands:
        return rf"\left(\sqrt{{{formula_latex(field.radicands[name], number)}}}\right)"
    return name_latex(name)


def sympy_latex(form: Expr, decimals: bool) -> str:
    """For what holds roots or absolute values. With `decimals`, 4/5 reads 0.8."""
    import sympy

    names = {symbol: name_latex(symbol.name) for symbol in form.free_symbols}
    order = None if names else "none"

    def latex(part: Expr) -> str:
        return str(sympy.latex(tidied(part), symbol_names=names, order=order))

    def placeholder(text: str) -> Expr:
        # The name sorts after every parameter's, so that a root ends its product.
        symbol = sympy.Symbol(f"\uffff{len(names):05}")
        names[symbol] = text
        return symbol

    def root(radicand: Expr) -> Expr:
        return placeholder(rf"\sqrt{{{latex(radicand)}}}")

    def tidied(part: Expr) -> Expr:
        if order is None and (split := _under_one_root(part)) is not None:
            outside, radicand, is_below = split
            return tidied(outside * root(radicand) ** (-1 if is_below else 1))
        if decimals and part.is_Rational and part.q != 1:
            text = terminating_text(from_sympy(part))
            return part if text is None or len(text) > _LONGEST_DECIMAL else sympy.Float(text)
        if part.is_Pow:
            return sympy.Pow(tidied(part.base), part.exp, evaluate=False)
        arguments = tuple(map(tidied, part.args))
        if all(a is b for a, b in zip(arguments, part.args, strict=True)):
            return part
        return part.func(*arguments, evaluate=False)

    return re.sub(r"(?:^|(?<=[({]))- ", "-", latex(form))


def _under_one_root(term: Expr) -> tuple[Expr, Expr, bool] | None:
    """(a, r, whether the term is a/√r and not a√r), with whole coefficients in r."""
    import sympy

    factors = sympy.Mul.make_args(term)
    roots = [x for x in factors if x.is_Pow and x.exp == sympy.S.Half]
    if all(x.base.is_number for x in roots):
        return None
    number, outside = sympy.Mul(*(x for x in factors if x not in roots)).as_coeff_Mul()
    content, radicand = sympy.Mul(*(x.base for x in roots)).as_content_primitive()
    above, below = sympy.fraction(radicand)
    is_below = above == 1
    square = number**2 * content
    whole, rest = sympy.sqrt(1 / square if is_below else square).as_coeff_Mul()
    factor = sympy.sign(number) * (1 / whole if is_below else whole)
    return factor * outside, (below if is_below else radicand) * rest**2, is_below


def _natural_scale(factor: fmpq_mpoly, number: _Writer) -> fmpq:
    """Factoring clears the denominators of 16.7k + 1, and this brings the decimals back."""
    coefficients = factor.coeffs()
    if max(map(abs, coefficients)) <= _SMALL_COEFFICIENT and "." not in number(fmpq(1, 2)):
        return fmpq(1)
    for scale in (1 / abs(c) for c in (coefficients[-1], coefficients[0])):
        if not any(r"\frac" in number(c * scale) for c in coefficients) and not any(
            len(number(c * scale)) > len(number(c)) + 3 for c in coefficients
        ):
            return scale
    return fmpq(1)


def _polynomial(polynomial: fmpq_mpoly, names: list[str], number: _Writer) -> str:
    terms = list(polynomial.terms())
    first = next((k for k, (_, c) in enumerate(terms) if c > 0), 0)
    terms.insert(0, terms.pop(first))
    text = ""
    for exponents, coefficient in terms:
        # The plant's variable comes first among the names, and is written last.
        pairs = list(zip(names, exponents, strict=True))
        parts = [x if k == 1 else f"{x}^{{{k}}}" for x, k in (*pairs[1:], pairs[0]) if k]
        if abs(coefficient) != 1 or not parts:
            parts.insert(0, number(abs(coefficient)))
        sign = (" - " if text else "-") if coefficient < 0 else " + " * bool(text)
        text += sign + r"\,".join(parts)
    return text
