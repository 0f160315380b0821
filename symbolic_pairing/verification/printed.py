"""Printed numbers that keep their digits, and tables of them as people type or paste them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.coercion import as_expression, as_rational, evaluate_real, is_sympy
from symbolic_pairing.algebra.expressions import Expression, Literal, Product, names, to_text, walk
from symbolic_pairing.algebra.grammar import parse
from symbolic_pairing.algebra.numbers import Complex, Entries, Number
from symbolic_pairing.algebra.rationals import (
    UNSIGNED_DECIMAL,
    decimal_exponent,
    parse_decimal,
    rational_text,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import InputError, excerpt, located
from symbolic_pairing.formats.angles import has_angles, with_angles_evaluated
from symbolic_pairing.formats.cells import (
    Matrices,
    Shape,
    as_formula,
    require_equal_rows,
    with_decimal_point,
)
from symbolic_pairing.formats.scanner import plain_text, scan_table
from symbolic_pairing.formats.text import clean_lines
from symbolic_pairing.verification.decimals import fixed_text, places_of

_MOST_CHARACTERS = limits.EXPRESSION_CHARACTERS * 10
_ANGLE_PLACES = 20
_BLANKS = frozenset({"", "?", "-", "--", "*", "_", "...", "…"})
_UNDEFINED = frozenset({"undefined", "n/a", "nan", "inf", "+inf", "-inf", "∞", "-∞"})
_DIGITS = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_POWER = r"(?:[eE]([+-]?[0-9]+)|\s*[*x]\s*10\s*\^\s*\(?([+-]?[0-9]+)\)?|\s*(%))?"
_DECIMAL = re.compile(rf"([+-]?)\s*({_DIGITS}){_POWER}")
_PLAIN = rf"{UNSIGNED_DECIMAL}(?:/[0-9]+)?"
_RADICAL = r"(?:[0-9]+\*?)?(?:sqrt\([0-9]+\)|√[0-9]+)(?:/[0-9]+)?"
_PART = rf"(?:{_PLAIN}|{_RADICAL})"
_COMPLEX = re.compile(
    rf"(?:([+-]?{_PART})\s*(?=[+-]))?([+-]?)\s*"
    rf"(?:({_PART})\s*\*?\s*[ij]|[ij](?:\s*\*?\s*({_PART}))?)"
)


@dataclass(frozen=True)
class PrintedPart:
    """A real number. A decimal is `digits` × `scale`; a fraction or a radical has no digits."""

    value: Real
    digits: str | None = None
    scale: fmpq = fmpq(1)  # noqa: RUF009

    @staticmethod
    def decimal(digits: str, scale: fmpq) -> PrintedPart:
        return PrintedPart(Real(parse_decimal(digits) * scale), digits, scale)

    @property
    def unit(self) -> fmpq:
        """The worth of the last printed place. It is zero for a number that is written exactly."""
        if self.digits is None:
            return fmpq(0)
        return abs(self.scale) / fmpq(10) ** places_of(self.digits)


@dataclass(frozen=True)
class PrintedNumber:
    """A number as printed: one part, a real and an imaginary one, or none for "undefined"."""

    text: str
    parts: tuple[PrintedPart, ...]

    @property
    def value(self) -> Number | None:
        values = [part.value for part in self.parts]
        return None if not values else values[0] if len(values) == 1 else Complex(*values)


@dataclass(frozen=True)
class PrintedTable:
    """Rows of printed numbers, with None for a blank. Values include the common `factor`."""

    rows: tuple[tuple[PrintedNumber | None, ...], ...]
    factor: fmpq = fmpq(1)  # noqa: RUF009

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def values(self) -> Entries:
        return [[None if number is None else number.value for number in row] for row in self.rows]

    @property
    def texts(self) -> list[list[str]]:
        """The entries as printed, without the common factor."""
        return [["?" if number is None else number.text for number in row] for row in self.rows]

    @property
    def factor_text(self) -> str | None:
        if self.factor == 1:
            return None
        exponent = decimal_exponent(self.factor)
        return (
            f"1e{exponent}" if fmpq(10) ** exponent == self.factor else rational_text(self.factor)
        )

    def numbers(self) -> Iterator[tuple[tuple[int, int], PrintedNumber]]:
        """Each entry that is not blank, with its place."""
        for i, row in enumerate(self.rows):
            yield from (((i, j), number) for j, number in enumerate(row) if number is not None)

    def transposed(self) -> PrintedTable:
        return PrintedTable(tuple(zip(*self.rows, strict=True)), self.factor)

    def as_list(self) -> PrintedTable:
        """One row, from a column or from a diagonal matrix such as the Σ of an SVD."""
        if self.shape[1] == 1:
            return self.transposed()
        others = [number for (i, j), number in self.numbers() if i != j]
        is_diagonal = all(n.parts and all(p.value.is_zero for p in n.parts) for n in others)
        if self.shape[0] == 1 or not is_diagonal:
            return self
        return PrintedTable((tuple(self.rows[k][k] for k in range(min(self.shape))),), self.factor)

    def continued(self, length: int) -> PrintedTable:
        """A list that ends in a blank, as in `15.1 3.2 ...`, with blanks up to `length`."""
        listed = tuple(number for row in self.rows for number in row)
        if min(self.shape) > 1 or listed[-1] is not None or len(listed) > length:
            return self
        return PrintedTable((listed + (None,) * (length - len(listed)),), self.factor)

    def __reduce__(self) -> tuple[object, ...]:
        # A radical holds an enclosure, which does not pickle; its text does.
        return read_table, (self.texts, self.factor)


@dataclass(frozen=True)
class PrintedFormulas:
    """A table that holds parameters, or s. `formulas` has each entry that is not blank."""

    texts: tuple[tuple[str, ...], ...]
    formulas: Mapping[tuple[int, int], Expression]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.texts), len(self.texts[0])


def has_decimals(formula: Expression) -> bool:
    return any(isinstance(x, Literal) and "." in x.text for x in walk(formula))


def read_formulas(typed: object, factor: object = None) -> PrintedFormulas | None:
    """The table as formulas, with its common factors multiplied in. None unless it holds a name."""
    if isinstance(typed, PrintedTable):
        return None
    factors: list[object] = [] if factor is None else [factor]
    try:
        if isinstance(typed, str):
            limits.require_within(len(typed), _MOST_CHARACTERS, "a table's length")
            own, cells = scan_table(clean_lines(typed), Matrices())
            factors += own
        rows = cells if isinstance(typed, str) else _listed_rows(typed)
        require_equal_rows(rows)
        texts = tuple(tuple(_cell_text(cell) or "?" for cell in row) for row in rows)
        common = [parse(as_formula(_cell_text(x))) for x in factors]
        formulas: dict[tuple[int, int], Expression] = {
            (i, j): Product((*common, parse(as_formula(text))))
            if common
            else parse(as_formula(text))
            for i, row in enumerate(texts)
            for j, text in enumerate(row)
            if text not in _BLANKS
        }
    except InputError:
        return None
    used = set().union(*map(names, formulas.values()))
    return PrintedFormulas(texts, formulas) if used - {"i", "j", "undefined"} else None


def read_table(
    typed: object, factor: object = None, shape: Shape | None = None, prefer_print: bool = False
) -> PrintedTable:
    """A printed table, from text such as `1e-3 * [0.38 ?; 1/3 0.310]`, rows, or one number.

    Where text has two readings, as `1,5; 2,5` has, the one of the expected `shape` is taken.
    A table of another shape is still returned, for the caller to judge. Without a shape the text
    is read as a plant is, unless `prefer_print`: then `2.0 - 1.0` is two numbers.
    """
    if isinstance(typed, PrintedTable):
        return typed
    with located("factor"):
        scale = fmpq(1) if factor is None else _factor(factor)
    if not isinstance(typed, str):
        return _table(_listed_rows(typed), scale)
    limits.require_within(len(typed), _MOST_CHARACTERS, "a table's length")
    factors, cells = scan_table(clean_lines(typed), Matrices(shape, prefer_print))
    for own_factor in factors:
        with located("the common factor"):
            scale *= _factor(own_factor)
    return _table([list(map(_compact, row)) for row in cells], scale)


def read_number(typed: object, scale: fmpq | int = 1) -> PrintedNumber | None:
    """A decimal, a fraction, a radical or a complex number, times `scale`. None for a blank."""
    text = _cell_text(typed)
    if text in _BLANKS:
        return None
    # LaTeX spaces the letters of a word, and brackets what is set in another font.
    word = text.replace(" ", "").removeprefix("(").removesuffix(")")
    if word.lower() in _UNDEFINED:
        return PrintedNumber(word, ())
    if both := _COMPLEX.fullmatch(word if text[0] + text[-1] == "()" else text):
        imaginary = both[2] + (both[3] or both[4] or "1/1")
        parts = _part(both[1] or "0/1", fmpq(scale)), _part(imaginary, fmpq(scale))
        return PrintedNumber(text, parts)
    return PrintedNumber(text, (_part(text, fmpq(scale)),))


def _part(text: str, scale: fmpq) -> PrintedPart:
    if decimal := _DECIMAL.fullmatch(text):
        power = "-2" if decimal[5] else decimal[3] or decimal[4] or "0"
        digits = decimal[1].replace("+", "") + decimal[2]
        return PrintedPart.decimal(digits, scale * parse_decimal(f"1e{power}"))
    if has_angles(text):
        # The functions are rounded, so the entry is compared at fewer digits than they have.
        near = evaluate_real(parse(with_angles_evaluated(as_formula(text), remark=len)))
        return PrintedPart.decimal(
            fixed_text(balls.midpoint(near.tight_ball(90)), _ANGLE_PLACES), scale
        )
    return PrintedPart(evaluate_real(parse(as_formula(text))) * scale)


def _cell_text(typed: object) -> str:
    if typed is None:
        return ""
    if isinstance(typed, bool):
        raise InputError(f"expected a number, found {str(typed).lower()}")
    if is_sympy(typed) or (not isinstance(typed, str | complex | float) and hasattr(typed, "q")):
        return to_text(as_expression(typed))
    if isinstance(typed, complex):
        return str(typed).strip("()")
    text = with_decimal_point(plain_text(str(typed)).strip())
    # The scanner brackets each part of a LaTeX fraction.
    return re.sub(r"\A(-?)\(\((-?[0-9]++)\)/\(([0-9]++)\)\)\Z", r"\1\2/\3", text)


def _compact(cell: str) -> str:
    return re.sub(r" ++(?=[-+*/^ij])|(?<=[-+*/^]) ++", "", cell)


def _factor(typed: object) -> fmpq:
    text = plain_text(typed).strip("*x ") if isinstance(typed, str) else typed
    if (factor := as_rational("0.01" if text == "%" else text)) <= 0:
        raise InputError("a common factor must be positive, such as 1e-3")
    return factor


def _listed_rows(typed: object) -> list[list[object]]:
    def items(value: Any) -> list[object] | None:
        if getattr(value, "ndim", 1) > 0 and hasattr(value, "tolist"):
            # An array's own scalars are kept: a float32 0.1 must stay 0.1.
            return list(value.__array__() if hasattr(value, "dtype") else value.tolist())
        return list(value) if isinstance(value, list | tuple) else None

    if (outer := items(typed)) is None:
        return [[typed]]
    rows = [row for row in map(items, outer) if row is not None]
    if rows and len(rows) < len(outer):
        raise InputError("the table mixes rows with single entries; give it as a list of rows")
    return rows or [outer]


def _table(rows: Sequence[Sequence[object]], scale: fmpq) -> PrintedTable:
    if not rows or not rows[0]:
        raise InputError('the table is empty; type it like "0.38 0.19; 0.13 0.31"')
    limits.require_within(max(len(rows), len(rows[0])), limits.STATES, "each side of a table")
    require_equal_rows(rows, " of the table", ", with ? for a blank")
    read: list[list[PrintedNumber | None]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            with located(f"entry ({i + 1},{j + 1}) of the table, '{excerpt(str(cell), 30)}'"):
                read[i].append(read_number(cell, scale))
    return PrintedTable(tuple(map(tuple, read)), scale)
