"""The numbers written in a plant, and the plant with some of them changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeAlias

from flint import fmpq

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.rationals import parse_decimal
from symbolic_pairing.plant.element import Element, Index, element_from, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix
from symbolic_pairing.verification.decimals import places_of, significant_digits, unit_of

_LEAST_ROUNDED_DIGITS = 3
# The decimals from which a short number is taken to be printed as its neighbours are.
_LEAST_SHARED_PLACES = 2
_LEAST_SHARED_PLACES_IN_G = 3

Rounding: TypeAlias = bool | frozenset[fmpq] | None
"""Which coefficients are rounded: all, none, those of these sizes, or those that look it."""


@dataclass(frozen=True)
class Coefficient:
    """Literal number `position` of one entry of a table, or of a parameter's value.

    It `is_aligned` if it ends at the same decimal place as a neighbour that looks rounded, as
    -0.0007 does beside 1.2345.
    """

    key: str
    at: Index | None
    position: int
    text: str
    is_aligned: bool = False

    @property
    def digits(self) -> str:
        return self.text.lower().partition("e")[0]

    @property
    def power(self) -> str:
        """The `e-3` of the text, if it has one."""
        return self.text[len(self.digits) :]

    @property
    def value(self) -> fmpq:
        return parse_decimal(self.text)

    @property
    def places(self) -> int:
        return places_of(self.digits)

    @property
    def unit(self) -> fmpq:
        return unit_of(self.text)

    @property
    def place(self) -> str:
        if self.at is None:
            return f"the parameter {self.key}"
        name = element_name(self.at)
        return name if self.key == "G" else f"{name.replace('element', 'entry')} of {self.key}"

    def is_rounded(self, rounding: Rounding) -> bool:
        if rounding is None:
            is_whole = self.places == 0 and "-" not in self.power
            is_long = significant_digits(self.digits) >= _LEAST_ROUNDED_DIGITS
            return self.is_aligned or (is_long and not is_whole)
        if isinstance(rounding, bool):
            return rounding and self.text != "1"
        return self.value in rounding


Edits: TypeAlias = tuple[tuple[Coefficient, str], ...]
"""The text that takes the place of each coefficient. It may start with a minus sign."""


def coefficients_of(plant: Plant) -> list[Coefficient]:
    """Every written number but exponents, and zeros that are not aligned."""
    definition = plant.definition
    entries: list[tuple[str, Index | None, Expression]] = [
        (key, (i, j), entry)
        for key, table in definition.tables.items()
        for i, row in enumerate(table.rows)
        for j, entry in enumerate(row)
    ]
    nodes = (node for _, _, entry in entries for node in tree.walk(entry))
    exponents = {
        n for node in nodes if isinstance(node, tree.Power) for n in tree.names(node.exponent)
    }
    entries += [(name, None, x) for name, x in definition.values.items() if name not in exponents]
    written = [
        Coefficient(key, at, position, literal.text)
        for key, at, entry in entries
        for position, literal in enumerate(_literals(entry))
        if literal.text != "0"
    ]
    least = _LEAST_SHARED_PLACES_IN_G if plant.form == "tf" else _LEAST_SHARED_PLACES
    shared = {(c.key, c.unit) for c in written if c.at and c.is_rounded(None)}
    marked = (
        replace(c, is_aligned=(c.key, c.unit) in shared and c.unit * 10**least <= 1)
        for c in written
    )
    return [c for c in marked if c.value != 0 or c.is_aligned]


def edited(plant: Plant, edits: Edits) -> Plant:
    tables, values = with_numbers(plant, {c: _number(text) for c, text in edits})
    elements: list[list[Element]] = []
    if plant.form == "tf" and not values:
        # Reading every element again would cost more than most measures do.
        elements = list(map(list, plant.elements))
        for i, j in sorted({c.at for c, _ in edits if c.at}):
            elements[i][j] = element_from(tables["G"].rows[i][j], plant.variable)
    return Plant(replace(plant.definition, tables=tables, values=values), elements)


def edited_entry(entry: Expression, edits: Edits) -> Expression:
    """With `edits`, which are all its own."""
    return _rewritten(entry, {coefficient.position: _number(text) for coefficient, text in edits})


def with_numbers(
    plant: Plant, numbers: Mapping[Coefficient, Expression]
) -> tuple[dict[str, ModelMatrix], dict[str, Expression]]:
    """The plant's tables and its parameters' values, with `numbers` in place of coefficients."""
    tables, values = dict(plant.definition.tables), dict(plant.definition.values)
    changes: dict[tuple[str, Index | None], dict[int, Expression]] = {}
    for coefficient, number in numbers.items():
        changes.setdefault((coefficient.key, coefficient.at), {})[coefficient.position] = number
    rows = {key: list(map(list, tables[key].rows)) for key, at in changes if at is not None}
    for (key, at), own in changes.items():
        if at is None:
            values[key] = _rewritten(values[key], own)
        else:
            rows[key][at[0]][at[1]] = _rewritten(rows[key][at[0]][at[1]], own)
    for key, changed in rows.items():
        tables[key] = ModelMatrix(key, tables[key].shape, tuple(map(tuple, changed)))
    return tables, values


def entry_text(plant: Plant, coefficient: Coefficient) -> str:
    """The entry, or the parameter's value, in which the coefficient stands."""
    definition, at = plant.definition, coefficient.at
    if at is None:
        return tree.to_text(definition.values[coefficient.key])
    return tree.to_text(definition.tables[coefficient.key].rows[at[0]][at[1]])


def _literals(node: Expression) -> Iterator[tree.Literal]:
    if isinstance(node, tree.Literal):
        yield node
    for child in (node.base,) if isinstance(node, tree.Power) else tree.children(node):
        yield from _literals(child)


def _number(text: str) -> Expression:
    literal = tree.Literal(abs(parse_decimal(text)), text.lstrip("-"))
    return tree.Negation(literal) if text.startswith("-") else literal


def _rewritten(entry: Expression, numbers: Mapping[int, Expression]) -> Expression:
    positions = count()

    def change(node: Expression) -> Expression | None:
        match node:
            case tree.Power(base, exponent):
                return tree.Power(tree.rewrite(base, change), exponent)
            case tree.Negation(tree.Literal() as operand):
                inner = tree.rewrite(operand, change)
                return inner.operand if isinstance(inner, tree.Negation) else tree.Negation(inner)
            case tree.Literal():
                return numbers.get(next(positions))
        return None

    return tree.rewrite(entry, change)
