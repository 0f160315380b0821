"""Fitting equations and tables to a width: lines are broken, matrices split, long parts named."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeAlias

from symbolic_pairing.document import notation
from symbolic_pairing.document.blocks import (
    NEW_LINE,
    ROUNDED,
    Equation,
    Grid,
    Piece,
    Table,
    equation,
    is_rounded,
    prose_parts,
    subscript,
)
from symbolic_pairing.document.notation import Node, joined

_MOST_ROWS = 16
_MOST_TABLE_ROWS = 25
_MOST_LINES = 8
_DIGIT_GROUP = 10
_NAME_AND_RELATION = 5.5
_RELATION = 1.6
_NUMBER = 3.0
_WHERE = r"\text{in which the parts that are too large for the line are}"
_UNBROKEN = (r"\times", r"\cdot", r"\pm")
_INDENT = r"\qquad"
_LEADING = (_INDENT, "=", r"\approx")


@dataclass(frozen=True)
class Lines:
    """One display. Each line is what stands before the point of alignment, and what follows it."""

    lines: Sequence[tuple[Sequence[Piece], Sequence[Piece]]]
    number: int = 0

    @property
    def first_line(self) -> list[Piece]:
        return [*self.lines[0][0], *self.lines[0][1]]


Display: TypeAlias = Lines | Table


class Layout:
    """For one document, since the names that it makes up are numbered through it."""

    def __init__(self, width: float, measure: Callable[[str], float] = notation.width) -> None:
        self._width, self._measure = width, measure
        self._room = width - _NAME_AND_RELATION
        self._numbers = {"a": count(1), "M": count(1)}
        self._names: dict[Piece, str] = {}
        self._pending: list[Equation] = []

    def displays(self, items: Sequence[Equation | Table], stacked: bool) -> list[Display]:
        shown: list[Display] = []
        self._names = {}
        used = self._width
        for item in items:
            self._pending = []
            if item == NEW_LINE:
                used = self._width
            elif isinstance(item, Table):
                shown += self._tables(item)
                used = self._width
            else:
                width = self._width - _NUMBER * bool(item.number)
                lines = self._lines(item, width)
                size = self._total([*lines[0][0], *lines[0][1]]) if len(lines) == 1 else self._width
                if used + size + 2.5 <= width and not stacked:
                    last = shown.pop()
                    assert isinstance(last, Lines)
                    lines = [([*last.first_line, r",\qquad", *lines[0][0]], lines[0][1])]
                    size += used + 2.5
                *first, final = _in_displays(lines)
                shown += [*first, replace(final, number=item.number)]
                used = self._width if item.number else size
            if self._pending:
                shown.append(Lines([([_WHERE], [])]))
            while self._pending:
                shown += _in_displays(self._lines(self._pending.pop(0), self._width))
                used = self._width
        return shown

    def _size(self, piece: Piece) -> float:
        if isinstance(piece, str):
            return self._measure(piece)
        return sum(self._columns(piece)) + 0.7 + 0.6 * len(piece.exponent)

    def _total(self, pieces: Sequence[Piece]) -> float:
        """With room for the space around an operator that opens or closes a piece."""
        return sum(map(self._size, pieces)) + 0.55 * (len(pieces) - 1)

    def _columns(self, grid: Grid) -> list[float]:
        return [max(map(self._measure, column)) + 1 for column in zip(*grid.rows, strict=True)]

    def _name(self, letter: str, piece: Piece, own: str = "") -> str:
        if piece not in self._names:
            self._names[piece] = own or rf"\mathsf{{{letter}}}_{{{next(self._numbers[letter])}}}"
            self._pending.append(equation(self._names[piece], piece))
        return self._names[piece]

    def _lines(self, item: Equation, width: float) -> list[tuple[list[Piece], list[Piece]]]:
        rounded = list(map(is_rounded, item.sides))
        sides = [[part for piece in side for part in self._fitted(piece)] for side in item.sides]
        for k in range(1, len(sides)):
            sides[k].insert(0, r"\approx" if rounded[k - 1] or rounded[k] else "=")
        sizes = list(map(self._total, sides))
        if sum(sizes) + 0.55 * len(sizes) <= width:
            return [(sides[0], [piece for side in sides[1:] for piece in side])]
        widest = max((self._size(piece) for side in sides[1:] for piece in side), default=0.0)
        hangs = len(sides) > 1 and sizes[0] + widest + _RELATION <= width
        hangs = hangs and sizes[0] <= self._width / 3
        room = width - sizes[0] * hangs - 0.3
        lines: list[list[Piece]] = []
        for side in sides[hangs:]:
            if not lines or self._total([*lines[-1], *side]) > room:
                lines.append([])
            for piece in side:
                has_content = any(part not in _LEADING for part in lines[-1])
                if has_content and self._total([*lines[-1], piece]) > room:
                    fits_indented = self._size(piece) + 3 <= room
                    lines.append([_INDENT] * fits_indented)
                lines[-1].append(piece)
        return [(sides[0] if hangs and k == 0 else [], line) for k, line in enumerate(lines)]

    def _fitted(self, piece: Piece) -> list[Piece]:
        """Pieces that each fit on a line, between which a line may end."""
        if isinstance(piece, Grid):
            return [replace(self._fitted_grid(piece), exponent=piece.exponent)]
        if self._measure(piece) <= self._room / 2:
            return [piece]
        nodes = notation.parse(piece)
        breaks = [
            k
            for k in _outside_brackets(nodes)
            if (notation.is_operator(nodes, k) and nodes[k].name not in _UNBROKEN)
            or nodes[k - 1].name == ","
        ]
        ends = zip([0, *breaks], [*breaks, len(nodes)], strict=True)
        return [part for start, end in ends for part in self._fitted_term(nodes[start:end])]

    def _fitted_term(self, nodes: Sequence[Node]) -> list[str]:
        if self._measure(text := joined(nodes)) <= self._room:
            return [text]
        for longest in (self._room * 0.8, self._room / 4):
            text = self._shortened(nodes, longest)
            if self._measure(text) <= self._room:
                return [text]
        factors: list[str] = []
        for node in notation.parse(text):
            if node.name in ("^", "_") and factors:
                factors[-1] += node.latex
            elif node.name[0].isdigit():
                starts = range(0, len(node.name), _DIGIT_GROUP)
                factors += [node.name[k : k + _DIGIT_GROUP] for k in starts]
            else:
                factors.append(node.latex)
        return factors

    def _shortened(self, nodes: Sequence[Node], longest: float) -> str:
        """With a name for each argument that is longer than `longest`."""

        def argument(inner: Sequence[Node]) -> str:
            text = joined(inner)
            is_long = self._measure(text) > longest
            return ROUNDED * (ROUNDED in text) + self._name("a", text) if is_long else text

        def rebuilt(node: Node) -> str:
            if node.name == r"\left":
                opening, closing = node.fences
                return rf"\left{opening} {argument(node.arguments[0])}\right{closing} "
            if node.name not in ("{", "^", r"\frac", r"\sqrt", r"\boxed"):
                return node.latex
            return node.name.strip("{") + "".join(f"{{{argument(a)}}}" for a in node.arguments)

        if (
            any(self._measure(node.latex) > self._room for node in nodes)
            or longest < self._room / 2
        ):
            return "".join(map(rebuilt, nodes))
        return joined(nodes)

    def _fitted_grid(self, grid: Grid) -> Grid:
        if self._size(grid) > self._room and max(self._columns(grid)) > self._room / 2 - 0.4:
            longest = min(self._room / 2 - 1.5, max(7.0, self._room / len(grid.rows[0]) - 1.5))
            grid = Grid.of(
                (
                    self._name("a", cell, grid.entry and grid.entry + subscript(i, j))
                    if self._measure(cell) > longest
                    else cell
                    for j, cell in enumerate(row)
                )
                for i, row in enumerate(grid.rows)
            )
        if self._size(grid) <= self._room and len(grid.rows) <= _MOST_ROWS:
            return grid
        columns = _shares(self._columns(grid), self._room - 0.7)
        blocks = (
            (self._name("M", Grid.of(row[across] for row in grid.rows[down])) for across in columns)
            for down in _shares([1.0] * len(grid.rows), _MOST_ROWS)
        )
        return self._fitted_grid(Grid.of(blocks))

    def _tables(self, table: Table) -> Iterator[Table]:
        def cell(text: str, longest: float, is_marked: bool) -> str:
            if is_marked:
                return rf"\boxed{{{cell(text, longest, False)}}}"
            if self._measure(text) > longest:
                return self._name("a", text)
            return rf"\approx {text}" if ROUNDED in text else text

        rows = [
            [
                cell(text, self._width * (0.45 if k else 0.3), (i, k) in table.marked)
                for k, text in enumerate(row)
            ]
            for i, row in enumerate(table.rows)
        ]
        sizes = [
            max(self._prose_size(title), *(self._measure(row[k]) for row in rows)) + 1.25
            for k, title in enumerate(table.header)
        ]
        for across in _shares(sizes[1:], self._width - sizes[0]):
            for down in _shares([1.0] * len(rows), _MOST_TABLE_ROWS):
                header, *body = ([row[0], *row[1:][across]] for row in (table.header, *rows[down]))
                yield Table.of(header, body)

    def _prose_size(self, prose: str) -> float:
        parts = prose_parts(prose)
        return sum(self._measure(t if is_math else rf"\text{{{t}}}") for is_math, t in parts)


def _in_displays(lines: list[tuple[list[Piece], list[Piece]]]) -> list[Lines]:
    """A page can end only between displays, so none may be tall."""

    def height(piece: Piece) -> float:
        return max(1.0, len(piece.rows) / 2) if isinstance(piece, Grid) else 1.0

    heights = [max(map(height, [*left, *right])) for left, right in lines]
    return [Lines(lines[part]) for part in _shares(heights, _MOST_LINES)]


def _outside_brackets(nodes: Sequence[Node]) -> Iterator[int]:
    depth = 0
    for k, node in enumerate(nodes):
        if k and depth == 0:
            yield k
        depth += (node.name in ("(", "[", r"\lvert")) - (node.name in (")", "]", r"\rvert"))


def _shares(sizes: Sequence[float], room: float) -> list[slice]:
    """As few runs as fit in `room` each, and about equally long."""

    def cut(limit: float) -> list[slice]:
        starts, used = [0], 0.0
        for k, size in enumerate(sizes):
            if used and used + size > limit:
                starts, used = [*starts, k], 0.0
            used += size
        return [slice(*ends) for ends in zip(starts, [*starts[1:], len(sizes)], strict=True)]

    fewest = cut(room)
    if len(fewest) == 1:
        return fewest
    even = cut(min(room, sum(sizes) / len(fewest) + max(sizes) * 0.6))
    return even if len(even) == len(fewest) else fewest
