"""A script's matrices and cell arrays: joining, indexing and indexed assignment.

An array never changes, so arrays share the rows that they have in common.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats.matlab import scalars
from symbolic_pairing.formats.matlab.budget import spend
from symbolic_pairing.formats.matlab.scalars import ZERO, Scalar

_COPIES_PER_STEP = 16
Kind = Literal["matrix", "logical", "cell", "equation"]


@dataclass(frozen=True, eq=False)
class Array:
    """A two-dimensional MATLAB array: of scalars or, if it is a cell array, of any values.

    An equation is held as its left side less its right. `is_guess` marks a name without a value,
    which need not be one number at all.
    """

    rows: list[list[Any]]
    width: int
    kind: Kind = "matrix"
    is_guess: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    @property
    def count(self) -> int:
        return len(self.rows) * self.width

    @property
    def size_text(self) -> str:
        return f"{len(self.rows)}×{self.width}"

    def flat(self) -> list[Any]:
        """Column by column, which is MATLAB's order."""
        spend(1 + self.count // 4)
        return [entry for column in zip(*self.rows, strict=True) for entry in column]

    def vector(self) -> list[Any]:
        if min(self.shape) > 1:
            raise InputError(f"a row or a column is needed here, and this is {self.size_text}")
        return self.flat()

    def only(self) -> Any:
        if self.count != 1:
            raise InputError(f"one value is needed here, and this is {self.size_text}")
        return self.rows[0][0]

    def names(self) -> set[str]:
        """Those in its formulas."""
        formulas = (x for row in self.rows for x in row if not isinstance(x, scalars.Number))
        return {name for formula in formulas for name in tree.names(scalars.checked(formula))}

    def transposed(self) -> Array:
        spend(self.width + self.count // 8)
        columns = zip(*self.rows, strict=True) if self.rows else [()] * self.width
        return Array(list(map(list, columns)), len(self.rows), self.kind)

    def mapped(self, change: Callable[[Any], Any]) -> Array:
        spend(len(self.rows) + self.count // 8)
        return Array([list(map(change, row)) for row in self.rows], self.width)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        require_shape(len(rows), len(columns))
        picked = [[self.rows[i][j] for j in columns] for i in rows]
        return Array(picked, len(columns), self.kind)


EMPTY = Array([], 0)
Subscript = Array | None
"""None is a bare colon."""


def require_shape(height: int, width: int) -> None:
    """Call before an array is made."""
    if max(height, width) > limits.STATES:
        limits.require_within(max(height, width), limits.VECTOR, "each side of a matrix")
        limits.require_within(height * width, limits.STATES**2, "the count of a matrix's entries")
    spend(height + height * width // _COPIES_PER_STEP)


def single(entry: Scalar) -> Array:
    return Array([[entry]], 1)


def truth(value: object) -> Array:
    return Array([[scalars.ONE if value else ZERO]], 1, "logical")


def row_of(entries: list[Any]) -> Array:
    return Array([entries], len(entries))


def filled(height: int, width: int, entry: Any) -> Array:
    require_shape(height, width)
    return Array([[entry] * width] * height, width)


def diagonal(entries: Sequence[Scalar], height: int, width: int, offset: int = 0) -> Array:
    require_shape(height, width)
    rows: list[list[Scalar]] = [[ZERO] * width for _ in range(height)]
    for k, entry in enumerate(entries):
        rows[k + max(-offset, 0)][k + max(offset, 0)] = entry
    return Array(rows, width)


def identity(size: int) -> Array:
    return diagonal([scalars.ONE] * size, size, size)


def reshaped(array: Array, height: int, width: int) -> Array:
    if height * width != array.count or min(height, width) < 0:
        raise InputError(f"a {array.size_text} matrix cannot be made {height}×{width}")
    require_shape(height, width)
    flat = array.flat()
    return Array([flat[i::height] for i in range(height)], width, array.kind)


def side_by_side(arrays: Sequence[Array]) -> Array:
    kept = [array for array in arrays if array.count] or arrays[:1] or [EMPTY]
    if other := next((g for g in kept if len(g.rows) != len(kept[0].rows)), None):
        raise InputError(f"a {kept[0].size_text} and a {other.size_text} matrix are side by side")
    width = sum(array.width for array in kept)
    require_shape(len(kept[0].rows), width)
    spend(len(kept[0].rows) * len(kept) // 4)
    rows = [[e for array in kept for e in array.rows[i]] for i in range(len(kept[0].rows))]
    return Array(rows, width, _common_kind(kept))


def stacked(arrays: Sequence[Array]) -> Array:
    kept = [array for array in arrays if array.count] or arrays[:1] or [EMPTY]
    for k, array in enumerate(kept):
        if array.width != kept[0].width:
            raise InputError(
                f"row {k + 1} has {array.width} entries, and row 1 has {kept[0].width}. "
                "Between square brackets, a -b is two entries and a - b is one"
            )
    require_shape(sum(len(array.rows) for array in kept), kept[0].width)
    return Array([row for array in kept for row in array.rows], kept[0].width, _common_kind(kept))


def block_diagonal(arrays: Sequence[Array]) -> Array:
    width, before, rows = sum(array.width for array in arrays), 0, []
    require_shape(sum(len(array.rows) for array in arrays), width)
    for array in arrays:
        rows += [[ZERO] * before + row + [ZERO] * (width - before - len(row)) for row in array.rows]
        before += array.width
    return Array(rows, width)


def positions(subscript: Subscript, extent: int, may_grow: bool = False) -> list[int]:
    """Counted from 0."""
    if subscript is None:
        spend(extent // 4)
        return list(range(extent))
    if subscript.kind == "cell":
        raise InputError("a cell array is no index")
    spend(subscript.count)
    if subscript.kind == "logical":
        found = [k for k, entry in enumerate(subscript.flat()) if entry]
    else:
        found = [scalars.whole(entry) - 1 for entry in subscript.flat()]
    if found and min(found) < 0:
        raise InputError("an index must be 1 or more")
    if found and max(found) >= extent and not may_grow:
        raise InputError(f"the index {max(found) + 1} is past the last one, {extent}")
    return found


def selected(array: Array, subscripts: Sequence[Subscript]) -> Array:
    if len(subscripts) != 1:
        first, second = _two(subscripts)
        return array.block(positions(first, len(array.rows)), positions(second, array.width))
    [index], height = subscripts, len(array.rows)
    entries = [array.rows[k % height][k // height] for k in positions(index, array.count)]
    shape = len(entries), 1
    if index is not None and min(index.shape) == 1 == min(array.shape) and array.count > 1:
        shape = shape[::-1] if height == 1 else shape
    elif index is not None and index.kind == "logical":
        shape = shape[::-1] if len(index.rows) == 1 else shape
    elif index is not None:
        shape = index.shape
    return reshaped(Array([entries], len(entries), array.kind), *shape)


def assigned(array: Array, subscripts: Sequence[Subscript], new: Array) -> Array:
    """The array grows where an index is past its end."""
    if len(subscripts) == 1:
        places = _linear_places(array, positions(subscripts[0], array.count, may_grow=True))
        fits = new.count == len(places)
    else:
        extents = array.shape if array.shape != (0, 0) else _extents_for(subscripts, new)
        first, second = _two(subscripts)
        down, across = positions(first, extents[0], True), positions(second, extents[1], True)
        spend(len(down) * len(across))
        places = [(i, j) for j in across for i in down]
        sides = len(down), len(across)
        fits = new.shape == sides or (1 in sides and sorted(new.shape) == sorted(sides))
    if not fits and new.count != 1:
        raise InputError(f"a {new.size_text} value does not fit the places that it is assigned to")
    height = max([len(array.rows), *(i + 1 for i, _ in places)])
    width = max([array.width, *(j + 1 for _, j in places)])
    rows, blank = list(array.rows), EMPTY if new.kind == "cell" else ZERO
    if (height, width) != array.shape:
        require_shape(height, width)
        rows = [row + [blank] * (width - array.width) for row in rows]
        rows += [[blank] * width] * (height - len(rows))
    changed = {i for i, _ in places}
    spend((height + len(changed) * width) // (2 * _COPIES_PER_STEP))
    for i in changed:
        rows[i] = list(rows[i])
    for (i, j), entry in zip(places, new.flat() * (1 if fits else len(places)), strict=True):
        rows[i][j] = entry
    return Array(rows, width, _common_kind([array, new] if array.count else [new]))


def without(array: Array, subscripts: Sequence[Subscript]) -> Array:
    """What `A(2, :) = []` leaves."""
    if len(subscripts) == 1 and min(array.shape) == 1:
        subscripts = [None, *subscripts] if len(array.rows) == 1 else [*subscripts, None]
    if len(subscripts) != 2 or None not in subscripts:
        raise InputError("only whole rows or columns can be deleted")
    sides = [positions(None, extent) for extent in array.shape]
    side = int(subscripts[1] is not None)
    sides[side] = sorted(set(sides[side]) - set(positions(subscripts[side], array.shape[side])))
    return array.block(*sides)


def _two(subscripts: Sequence[Subscript]) -> tuple[Subscript, Subscript]:
    if len(subscripts) != 2:
        raise InputError("only one or two indices are read")
    return subscripts[0], subscripts[1]


def _extents_for(subscripts: Sequence[Subscript], new: Array) -> tuple[int, int]:
    """What a colon spans in a variable that is still empty."""
    is_one_line = any(index is not None and index.count == 1 for index in subscripts)
    return (new.count, new.count) if is_one_line and min(new.shape) == 1 else new.shape


def _linear_places(array: Array, found: list[int]) -> list[tuple[int, int]]:
    height = len(array.rows)
    if height <= 1:
        return [(0, k) for k in found]
    if array.width == 1:
        return [(k, 0) for k in found]
    if found and max(found) >= array.count:
        raise InputError("a matrix cannot grow by one index; give a row and a column")
    return [(k % height, k // height) for k in found]


def _common_kind(arrays: Sequence[Array]) -> Kind:
    kinds = {array.kind for array in arrays}
    if "cell" in kinds and len(kinds) > 1:
        raise InputError("a cell array is mixed with a matrix")
    return arrays[0].kind if len(kinds) == 1 else "matrix"
