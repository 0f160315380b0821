"""A matrix of a plant as the user gave it, with exact and floating views made on first use."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from flint import fmpq, fmpq_mat

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_expression, as_rational, is_sympy
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.matrices import identity, matrix_to_floats
from symbolic_pairing.algebra.rationals import shortest_decimal
from symbolic_pairing.errors import InputError, located

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats

T = TypeVar("T")
Rows = tuple[tuple[Expression, ...], ...]


class ModelMatrix:
    """Held as rows of expression trees, a FLINT matrix, or a NumPy array of doubles."""

    def __init__(self, name: str, shape: tuple[int, int], held: Any) -> None:
        self.name, self.shape, self._held = name, shape, held

    @staticmethod
    def of(name: str, value: Any, *, flat_is_column: bool = False) -> ModelMatrix:
        """From nested lists, a NumPy, SciPy, SymPy or FLINT matrix, a flat list or one entry."""
        if isinstance(value, ModelMatrix):
            return ModelMatrix(name, value.shape, value._held)
        if isinstance(value, fmpq_mat):
            return ModelMatrix(name, (value.nrows(), value.ncols()), fmpq_mat(value))
        if hasattr(value, "filled") and hasattr(value, "mask") and value.mask.any():
            raise InputError(f"{name} has a masked entry; give every entry a value")
        if hasattr(value, "toarray"):
            require_shape(name, value.shape)
            value = value.toarray()
        if len(shape := getattr(value, "shape", ())) == 2:
            require_shape(name, shape)
        if hasattr(value, "dtype") and value.dtype == float and value.ndim == 2:
            return _from_doubles(name, value)
        if is_sympy(value) and hasattr(value, "tolist") and 0 in value.shape:
            return ModelMatrix.of(name, fmpq_mat(*value.shape))
        rows = _nested(name, value, flat_is_column)
        require_shape(name, (len(rows), len(rows[0])))
        entries = []
        for i, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"row {i + 1} of {name} has {len(row)} entries, and row 1 has "
                    f"{len(rows[0])}; make every row as long"
                )
            entries.append(tuple(_entry(name, i, j, entry) for j, entry in enumerate(row)))
        return ModelMatrix(name, (len(rows), len(rows[0])), tuple(entries))

    def place(self, i: int, j: int) -> str:
        return _place(self.name, i, j)

    @property
    def size_text(self) -> str:
        return f"{self.shape[0]}×{self.shape[1]}"

    @property
    def is_lone_zero(self) -> bool:
        """Whether it is the single number 0, which may stand for a zero matrix of any size."""
        return self.shape == (1, 1) and not self.names and self.rational[0, 0] == 0

    @cached_property
    def rows(self) -> Rows:
        if isinstance(self._held, tuple):
            return self._held
        return tuple(tuple(map(as_expression, row)) for row in self._held.tolist())

    @cached_property
    def formulas(self) -> list[Expression]:
        """The entries that are more than a signed number."""
        rows = self._held if isinstance(self._held, tuple) else ()
        return [entry for row in rows for entry in row if not _is_number(entry)]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*map(tree.names, self.formulas))

    @cached_property
    def rational(self) -> fmpq_mat:
        """Shared, so never to be changed in place."""
        if isinstance(self._held, fmpq_mat):
            return self._held
        if isinstance(self._held, tuple):
            return fmpq_mat(*self.shape, [e for row in self.evaluated(_number) for e in row])
        values = self._held.ravel().tolist()
        exact = {value: shortest_decimal(value) for value in set(values)}
        return fmpq_mat(*self.shape, [exact[value] for value in values])

    @cached_property
    def floats(self) -> Floats:
        """The nearest doubles, read-only."""
        is_array = hasattr(self._held, "dtype")
        array = self._held if is_array else matrix_to_floats(self.rational)
        array.flags.writeable = False
        return array

    @cached_property
    def holds_doubles(self) -> bool:
        """Whether it is an array of doubles, or has a number with as many digits as one prints."""
        if not isinstance(self._held, tuple):
            return hasattr(self._held, "dtype")
        nodes = (node for row in self._held for entry in row for node in tree.walk(entry))
        texts = (node.text for node in nodes if type(node) is tree.Literal and len(node.text) > 13)
        return any(14 <= len(re.sub(r"[eE].*|\D", "", text).strip("0")) <= 19 for text in texts)

    def is_identity(self) -> bool:
        if hasattr(self._held, "dtype"):
            ones = int((self._held.diagonal() == 1).sum())
            return (ones, ones) == self.shape and int((self._held != 0).sum()) == ones
        size = self.shape[0]
        return not self.names and self.shape == (size, size) and self.rational == identity(size)

    def check_numbers(self) -> None:
        """Raise for an entry that is not a rational number."""
        if isinstance(self._held, tuple):
            _ = self.rational

    def evaluated(self, evaluate: Callable[[Expression], T]) -> list[list[T]]:
        """`evaluate` of each entry, with the entry named in any error."""
        rows: list[list[T]] = [[] for _ in self.rows]
        for i, row in enumerate(self.rows):
            for j, entry in enumerate(row):
                if _is_number(entry):
                    rows[i].append(evaluate(entry))
                else:
                    with located(self.place(i, j)):
                        rows[i].append(evaluate(entry))
        return rows

    def substituted(self, values: Mapping[str, Expression]) -> ModelMatrix:
        if self.names.isdisjoint(values):
            return self
        rows = tuple(tuple(tree.substitute(entry, values) for entry in row) for row in self.rows)
        return ModelMatrix(self.name, self.shape, rows)

    def __reduce__(self) -> tuple[object, ...]:
        if isinstance(self._held, fmpq_mat):
            return _from_entries, (self.name, self.shape, self._held.entries())
        return ModelMatrix, (self.name, self.shape, self._held)


def model_shape(tables: Mapping[str, ModelMatrix]) -> tuple[int, int]:
    """(outputs, inputs) of the model with these tables."""
    return next(tables[key] for key in "GDK" if key in tables).shape


def _from_entries(name: str, shape: tuple[int, int], entries: list[fmpq]) -> ModelMatrix:
    return ModelMatrix(name, shape, fmpq_mat(*shape, entries))


def _is_number(entry: Expression) -> bool:
    return type(entry.operand if type(entry) is tree.Negation else entry) is tree.Literal


def _number(entry: Expression) -> fmpq:
    if type(entry) is tree.Negation and type(entry.operand) is tree.Literal:
        return -entry.operand.value
    return entry.value if type(entry) is tree.Literal else as_rational(entry)


def _place(name: str, i: int, j: int) -> str:
    return f"{'element ' if name[0] == 'G' else 'entry '}({i + 1},{j + 1}) of {name}"


def _entry(name: str, i: int, j: int, entry: object) -> Expression:
    try:
        return as_expression(entry)
    except InputError as error:
        raise type(error)(f"{_place(name, i, j)}: {error}") from None


def require_shape(name: str, shape: Sequence[int]) -> None:
    name = "B" if name.upper() == "BD" else name
    if name == "coefficients":
        limits.require_within(max(shape) - 1, limits.DEGREE, "an element's degree")
    elif name in ("A", "B", "C"):
        limits.require_within(max(shape), limits.STATES, "the number of states")
    if name != "A":
        channels = min(shape) if name in ("B", "C", "coefficients") else max(shape)
        limits.require_within(channels, limits.CHANNELS, "the number of inputs or outputs")


def _from_doubles(name: str, value: Floats) -> ModelMatrix:
    import numpy as np

    array = np.array(value)
    for i, j in np.argwhere(~np.isfinite(array))[:1]:
        raise InputError(f"{_place(name, i, j)}: {array[i, j]} is not a finite number")
    return ModelMatrix(name, (array.shape[0], array.shape[1]), array)


def _items(value: Any) -> list[Any] | None:
    if isinstance(value, list | tuple):
        return list(value)
    if hasattr(value, "dtype") and value.ndim > 0:
        import numpy as np

        # Scalars of the array's own type: a float32 0.1 must stay 0.1.
        return list(np.asarray(value))
    if hasattr(value, "tolist") and not hasattr(value, "dtype"):
        return list(value.tolist())
    return None


def _nested(name: str, value: Any, flat_is_column: bool) -> list[list[Any]]:
    outer = _items(value)
    if outer is None:
        return [[value]]
    inner = [_items(item) for item in outer]
    rows = [row for row in inner if row is not None]
    if not outer or (rows and not rows[0]):
        raise InputError(f"{name} is empty; give it as a list of rows")
    if not rows:
        return [[item] for item in outer] if flat_is_column else [outer]
    if len(rows) < len(outer):
        raise InputError(f"{name} mixes rows with single entries; give it as a list of rows")
    return rows
