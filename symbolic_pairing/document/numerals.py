"""Numbers as a reader wants them: exact while that is short, and otherwise rounded and marked."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

from flint import fmpq, fmpz

from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.latex import decimal_latex
from symbolic_pairing.algebra.numbers import Complex, decimal_text
from symbolic_pairing.algebra.rationals import parse_decimal, round_significant, terminating_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.document import notation
from symbolic_pairing.document.blocks import ROUNDED, Grid, Piece
from symbolic_pairing.document.formulas import formula_latex, sympy_latex
from symbolic_pairing.document.references import as_parameters

Value: TypeAlias = fmpq | int | Real | Complex | Formula | None
Values: TypeAlias = Sequence[Sequence[Value]]

UNDEFINED = r"\text{undefined}"
_SHORT_DECIMAL = 8
_SHORT_FRACTION = 9
_SHORT_FORM = 11
_MOST_EXACT_BITS = 4000
_MOST_EXACT_LENGTH = 3000
_CORNER = 3
_LONGEST_THIN = 16


@dataclass(frozen=True)
class Numerals:
    """`decimals` says that the plant was written with them, so that 0.8 is not to become 4/5.

    With `exact`, long closed forms are given too. With `numeric`, every `Real` is a float.
    A matrix with more than `largest` rows or columns is shown by its corner, unless it is thin.
    Without `fractions`, what no short decimal equals is rounded. The letters in `marked` are
    parameters, to be told from the text's own symbols.
    """

    digits: int = 6
    decimals: bool = True
    exact: bool = False
    numeric: bool = False
    symbolic: bool = False
    largest: int = 12
    fractions: bool = True
    marked: frozenset[str] = frozenset()

    def __call__(self, value: Value) -> str:
        return self.closed(value) or self.rounded(value)

    def closed(self, value: Value) -> str | None:
        """The exact form, unless there is none or it is too long."""
        if value is None:
            return UNDEFINED
        if isinstance(value, Formula):
            constant = value.constant
            if constant is not None:
                return self._whole(constant)
            return self.own(formula_latex(value, self._whole))
        if isinstance(value, Complex):
            real, imag = self.closed(value.real), self.closed(value.imag)
            if real is None or imag is None:
                return None
            return signed_sum([real, "0" if imag == "0" else product(imag, r"\mathrm{j}")])
        if not isinstance(value, Real):
            return self._rational(fmpq(value))
        if self.numeric and not value.is_zero:
            return None
        if not value.terms:
            return self._rational(value.constant)
        if self.symbolic:
            return self.own(sympy_latex(value.closed_form(), self.decimals))
        return self._algebraic(value) if self.fractions else None

    def own(self, latex: str) -> str:
        """A formula of the user's, with its parameters marked."""
        return as_parameters(latex, self.marked)

    def rounded(self, value: Value) -> str:
        """A decimal: the value itself if that is short, and otherwise marked as rounded."""
        if isinstance(value, Formula) and value.constant is not None:
            value = value.constant
        if isinstance(value, Complex):
            imag = self.rounded(value.imag)
            return signed_sum([self.rounded(value.real), product(imag, r"\mathrm{j}")])
        if value is None or isinstance(value, Formula):
            return self(value)
        number = value if isinstance(value, Real) else Real(value)
        if number.terms and self.symbolic:
            return self(number)
        is_float = self.numeric and isinstance(value, Real) and not value.is_zero
        if not number.terms and not is_float and (text := self._terminating(number.constant)):
            return text
        text = decimal_text(number, self.digits)
        is_round = text.endswith("000") and number.field is not None and not is_float
        if is_round and number.compare(near := parse_decimal(text)) == 0:
            return self.rounded(near)
        return printed(text)

    def forms(self, value: Value) -> list[str]:
        """The sides that end an equation: the exact form, and then its decimal."""
        return [self(value), self.rounded(value)]

    def alike(self, values: Sequence[Value]) -> list[str]:
        """All exact, or else all as decimals."""
        texts = list(map(self.closed, values))
        return [text or "" for text in texts] if all(texts) else list(map(self.rounded, values))

    def factor(self, value: Value) -> str:
        return bracketed(self(value))

    def matrix(self, rows: Values, entry: str = "") -> Piece:
        """Fractions are not mixed with rounded numbers. One entry alone needs no brackets."""
        shown = self._corner(rows)
        cells = [[x if isinstance(x, str) else self.closed(x) or "" for x in row] for row in shown]
        return _piece(cells, entry) if all(map(all, cells)) else self.decimal_matrix(rows, entry)

    def decimal_matrix(self, rows: Values, entry: str = "") -> Piece:
        shown = self._corner(rows)
        return _piece(
            [[x if isinstance(x, str) else self.rounded(x) for x in r] for r in shown], entry
        )

    def shortened(self) -> Numerals:
        """For tables and sentences, which have no room for long closed forms."""
        return replace(self, exact=False)

    def combination(self, terms: Sequence[tuple[Value, str]]) -> str:
        """Σ coefficient × symbol. An empty symbol makes a constant term."""
        pairs = zip(self.alike([value for value, _ in terms]), terms, strict=True)
        return signed_sum([product(text, symbol) for text, (_, symbol) in pairs])

    def polynomial(self, coefficients: Sequence[Value], variable: str, stride: int = 1) -> str:
        """From the coefficients of 1, x^stride, x^(2 stride), ..."""
        terms = [(c, power(variable, k * stride)) for k, c in enumerate(coefficients)]
        return self.combination(terms[::-1])

    def fraction(self, above: Sequence[Value], below: Sequence[Value], variable: str) -> str:
        top, bottom = (self.polynomial(part, variable) for part in (above, below))
        return top if bottom == "1" or top == "0" else rf"\frac{{{top}}}{{{bottom}}}"

    def _corner(self, rows: Values) -> Sequence[Sequence[Value | str]]:
        shown: list[list[Value | str]] = [list(row) for row in rows]
        sizes = sorted((len(shown), len(shown[0]) if shown else 0))
        if sizes[0] <= _CORNER and sizes[1] <= _LONGEST_THIN:
            return shown
        if shown and len(shown[0]) > self.largest:
            shown = [[*row[:_CORNER], r"\cdots"] for row in shown]
        if len(shown) > self.largest:
            last = [r"\ddots" if isinstance(x, str) else r"\vdots" for x in shown[0]]
            shown = [*shown[:_CORNER], [*last]]
        return shown

    def _terminating(self, value: fmpq) -> str | None:
        digits = max(self.digits, _SHORT_DECIMAL)
        if value.q == 1 and abs(value.p) < 10**digits:
            return str(value.p)
        if pow(10, value.q.bit_length(), int(value.q)) != 0:
            return None
        near = round_significant(value, digits)
        if near.value != value:
            return None
        mantissa, mark, exponent = near.trimmed().partition("e")
        if mark and -8 <= int(exponent) < 0 and len(mantissa) <= 3:
            return terminating_text(value)
        return decimal_latex(mantissa + mark + exponent)

    def _rational(self, value: fmpq) -> str | None:
        bits = value.height_bits()
        is_short = bits < 32 and len(str(abs(value))) <= _SHORT_FRACTION + 1
        if (self.decimals or not is_short) and (text := self._terminating(value)):
            return text
        if (
            (is_short and self.fractions)
            or self.symbolic
            or (self.exact and bits <= _MOST_EXACT_BITS)
        ):
            return (self.decimals and terminating_text(value)) or _fraction(value)
        return None

    def _whole(self, value: fmpq) -> str:
        return self._rational(value) or _fraction(value)

    def _algebraic(self, value: Real) -> str | None:
        if value.field is None or value.length > (_MOST_EXACT_LENGTH if self.exact else 40):
            return None
        terms = [(value.constant, "")]
        for atom, coefficient in value.terms.items():
            radicand = getattr(atom, "radicand", None)
            if radicand is None or (inside := self.closed(radicand)) is None:
                return self._long_form(value)
            terms.append((coefficient, rf"\sqrt{{{inside}}}"))
        text = self._over_one_bar(terms)
        is_short = self.exact or sum(map(str.isdigit, text)) <= _SHORT_FORM
        return text if is_short and ROUNDED not in text else None

    def _over_one_bar(self, terms: Sequence[tuple[fmpq, str]]) -> str:
        below = reduce(fmpz.lcm, (c.q for c, _ in terms))
        if below == 1:
            return self.combination(terms)
        ordered = sorted((term for term in terms if term[0]), key=lambda term: term[0] < 0)
        sign = 1 if ordered[0][0] > 0 else -1
        above = self.combination([(c * below * sign, root) for c, root in ordered])
        return "-" * (sign < 0) + rf"\frac{{{above}}}{{{self(fmpq(below))}}}"

    def _long_form(self, value: Real) -> str | None:
        """A root of a polynomial of degree three or more has no form but its polynomial."""
        if not self.exact or max((value.field or {}).values(), default=0) > 2:
            return None
        return sympy_latex(value.closed_form(), decimals=False)


def power(base: str, exponent: int) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}^{{{exponent}}}"


def is_sum(latex: str) -> bool:
    if "+" not in latex and "-" not in latex[1:]:
        return False
    nodes = notation.parse(latex)
    return any(node.name in "+-" and notation.is_operator(nodes, k) for k, node in enumerate(nodes))


def bracketed(latex: str) -> str:
    """Fit to be a factor."""
    needs_brackets = latex.startswith("-") or is_sum(latex) or r"\times" in latex
    return rf"\left({latex}\right)" if needs_brackets else latex


def product(coefficient: str, symbol: str) -> str:
    if not symbol or coefficient == "0":
        return coefficient
    if coefficient in ("1", "-1"):
        return coefficient[:-1] + symbol
    return (bracketed(coefficient) if is_sum(coefficient) else coefficient) + r"\," + symbol


def signed_sum(terms: Sequence[str]) -> str:
    first, *others = [term for term in terms if term != "0"] or ["0"]
    return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others)


def _fraction(value: fmpq) -> str:
    if value.q == 1:
        return str(value.p)
    return "-" * (value < 0) + rf"\frac{{{abs(value.p)}}}{{{value.q}}}"


def _piece(cells: list[list[str]], entry: str) -> Piece:
    if not cells or not cells[0]:
        return r"\left[\ \right]"
    return cells[0][0] if len(cells) == 1 == len(cells[0]) else Grid.of(cells, entry)


def printed(decimal: str) -> str:
    """A decimal that is already rounded. Its sign stays in front, where sums look for it."""
    return decimal if decimal == "0" else re.sub("^-?", rf"\g<0>{ROUNDED}", decimal_latex(decimal))
