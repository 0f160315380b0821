"""The functions that a script may use to build its plant."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial, reduce

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.rationals import sign_of
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats.matlab import (
    arithmetic,
    arrays,
    doubles,
    operations,
    scalars,
    symbolic,
    systems,
    toolbox,
    values,
)
from symbolic_pairing.formats.matlab.arrays import EMPTY, Array
from symbolic_pairing.formats.matlab.budget import remark, spend
from symbolic_pairing.formats.matlab.constructors import DATA_COUNTS, construct
from symbolic_pairing.formats.matlab.operations import count_as_value, shape_of
from symbolic_pairing.formats.matlab.scalars import ONE, ZERO, Scalar
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import Struct, Value, matrix

_WITH_SEVERAL_RESULTS = frozenset(
    ["deal", "size", "ssdata", "unpck", "tf2ss", "ss2tf", "zp2tf", "c2d", "pade", "solve"]
)


def is_function(name: str) -> bool:
    return name in _FUNCTIONS or name in DATA_COUNTS


def takes_nothing(name: str) -> bool:
    return name in ("pi", "eps", "true", "false", "i", "j", "tf", "ss", "zpk", "struct")


def has_several(name: str) -> bool:
    return name in _WITH_SEVERAL_RESULTS


def not_read(name: str, has_arguments: bool) -> InputError:
    if name.lower() in ("inf", "nan"):
        return InputError(f"{name} is not a finite number")
    if not has_arguments:
        return InputError(f"'{excerpt(name)}' has no value here; define it above, or with syms")
    return InputError(
        f"'{excerpt(name)}' is neither a variable nor a function that is read. "
        "Run the script in MATLAB, and save the plant's matrices in a .mat file"
    )


def call(name: str, arguments: Sequence[Value]) -> Value:
    if name in DATA_COUNTS:
        return construct(name, arguments)
    if name not in _FUNCTIONS or not _takes(name, len(arguments)):
        raise InputError(f"{name} with {len(arguments)} arguments is not read")
    return _FUNCTIONS[name](*arguments)


def call_for_several(name: str, arguments: Sequence[Value], count: int) -> Sequence[Value]:
    """The values of `[a, b] = name(...)`."""
    first = arguments[0] if len(arguments) == 1 else None
    if name == "deal" and len(arguments) in (1, count):
        return list(arguments) * (count // len(arguments))
    if name == "size" and first is not None and count == 2:
        return list(map(count_as_value, shape_of(first)))
    if name == "tf2ss" and len(arguments) == 2 and count == 4:
        return toolbox.tf2ss(*arguments)
    if name == "ss2tf" and len(arguments) in (4, 5) and count == 2:
        return toolbox.ss2tf(construct("ss", list(map(matrix, arguments[:4]))), *arguments[4:])
    if name == "zp2tf" and len(arguments) == 3 and count == 2:
        return _zp2tf(*arguments)
    if name == "c2d" and len(arguments) == 3 and count == 2:
        return toolbox.held(*arguments)
    if name == "pade" and len(arguments) == count == 2:
        return toolbox.pade_coefficients(*arguments)
    if name == "solve" and count == len(arguments) - 1:
        found = symbolic.solve(*arguments)
        if isinstance(found, Struct) and len(found.fields) == count:
            return list(found.fields.values())
    if (
        name in ("ssdata", "unpck")
        and isinstance(first, System)
        and "A" in first.matrices
        and count <= 5
    ):
        first = replace(first, descriptor=None)
        return [operations.field_of(first, key) for key in ("a", "b", "c", "d", "ts")[:count]]
    raise InputError(f"this form of {name} is not read")


@cache
def _takes(name: str, count: int) -> bool:
    try:
        inspect.signature(_FUNCTIONS[name]).bind(*range(count))
    except TypeError:
        return False
    return True


def _sides(given: Sequence[Value]) -> tuple[int, int]:
    sides = [max(scalars.whole(x), 0) for value in given for x in matrix(value).vector()] or [1]
    if len(sides) > 2:
        raise InputError("an array with more than two dimensions is not read")
    arrays.require_shape(sides[0], sides[-1])
    return sides[0], sides[-1]


def _eye(*given: Value) -> Array:
    height, width = _sides(given)
    return arrays.diagonal([ONE] * min(height, width), height, width)


def _diag(value: Value, offset: Value | None = None) -> Array:
    array, k = matrix(value), 0 if offset is None else values.whole(offset)
    if min(array.shape) == 1:
        return arrays.diagonal(array.flat(), array.count + abs(k), array.count + abs(k), k)
    spend(len(array.rows))
    return Array([[row[i + k]] for i, row in enumerate(array.rows) if 0 <= i + k < array.width], 1)


def _convolved(left: list[Scalar], right: list[Scalar]) -> list[Scalar]:
    limits.require_within(len(left) + len(right) - 2, limits.DEGREE, "a polynomial's degree")
    spend(len(left) * len(right) // 2)
    result: list[Scalar] = [ZERO] * (len(left) + len(right) - 1)
    for i, x in enumerate(left):
        for j, y in enumerate(right):
            result[i + j] = scalars.add(result[i + j], scalars.multiply(x, y))
    return result


def _conv(first: Value, second: Value) -> Array:
    left, right = matrix(first), matrix(second)
    row = arrays.row_of(_convolved(left.vector(), right.vector()))
    return row.transposed() if len((left if left.count > right.count else right).rows) > 1 else row


def _poly(roots: Value) -> Array:
    factors: list[list[Scalar]] = [[ONE, scalars.negate(x)] for x in matrix(roots).vector()]
    return arrays.row_of(reduce(_convolved, factors, [ONE]))


def _zp2tf(zeros: Value, poles: Value, gain: Value) -> list[Value]:
    """For one output. MATLAB pads the numerator to the length of the denominator."""
    if matrix(zeros).width > 1:
        raise InputError("zp2tf is read with one column of zeros")
    num, den = _convolved(_poly(zeros).flat(), [matrix(gain).only()]), _poly(poles)
    return [arrays.row_of([ZERO] * (den.count - len(num)) + num), den]


def _on_matrices(combine: Callable[[list[Array]], Array], *given: Value) -> Value:
    if any(isinstance(value, System) for value in given):
        return systems.combined(list(map(values.operand, given)), combine)
    return combine(list(map(matrix, given)))


def _each(change: Callable[[Scalar], Scalar]) -> Callable[[Value], Value]:
    return lambda value: _on_matrices(lambda one: one[0].mapped(change), value)


def _exp(value: Value) -> Value:
    result = _each(partial(scalars.elementary, "exp"))(value)
    return replace(result, doubtful_delays=systems.DELAYS) if isinstance(result, System) else result


def _repmat(value: Value, first: Value, *rest: Value) -> Value:
    down, across = _sides([first, *rest])
    spend(down + across)
    return operations.joined([operations.joined([value] * across, True)] * down, False)


def _reshape(value: Value, first: Value, second: Value | None = None) -> Array:
    array = matrix(value)
    if second is not None and (first is EMPTY) != (second is EMPTY):
        side = values.whole(second if first is EMPTY else first)
        other = array.count // max(side, 1)
        return arrays.reshaped(array, *((other, side) if first is EMPTY else (side, other)))
    return arrays.reshaped(array, *_sides([first] if second is None else [first, second]))


def _kron(first: Value, second: Value) -> Array:
    left, right = matrix(first), matrix(second)
    arrays.require_shape(len(left.rows) * len(right.rows), left.width * right.width)
    spend(left.count * right.count // 4)
    rows = [[scalars.multiply(x, y) for x in a for y in b] for a in left.rows for b in right.rows]
    return Array(rows, left.width * right.width)


def _size(value: Value, side: Value | None = None) -> Array:
    sides = arrays.row_of(list(map(fmpq, shape_of(value))))
    return sides if side is None else arrays.selected(sides, [matrix(side)])


def _total(combine: Callable[[Scalar, Scalar], Scalar], start: Scalar, value: Value) -> Array:
    array = matrix(value)
    columns = [array.flat()] if min(array.shape) <= 1 else array.transposed().rows
    return arrays.row_of([reduce(combine, column, start) for column in columns])


def _struct(*given: Value) -> Struct:
    if len(given) % 2 or any(map(values.is_cell, given)):
        raise InputError("struct is read with names and values, and without cell arrays")
    return Struct(dict(zip(map(values.text, given[::2]), given[1::2], strict=True)))


def _minreal(value: Value, tolerance: Value = EMPTY, *_: Value) -> Value:
    if matrix(tolerance).count:
        remark("minreal cancels only what cancels exactly, whatever its tolerance")
    return systems.minimal(value) if isinstance(value, System) else matrix(value)


def _length(value: Value) -> Array:
    return count_as_value(max(shape_of(value)) if all(shape_of(value)) else 0)


def are_equal(first: Value, second: Value) -> bool:
    """Of two texts, or of two numbers."""
    if isinstance(first, str) or isinstance(second, str):
        return values.text(first) == values.text(second)
    return bool(values.number(first) == values.number(second))


def _pi() -> Array:
    return arrays.single(doubles.rounded("pi", lambda: math.pi))


def _radians(value: Value) -> Value:
    return _each(lambda x: doubles.rounded("pi", math.radians, scalars.real(x)))(value)


def _in_degrees(name: str, x: Scalar) -> Scalar:
    """At a multiple of 90 degrees, MATLAB's value is exact."""
    turns = scalars.real(x) / 90 + (name == "cos")
    if turns.q == 1:
        return fmpq((0, 1, 0, -1)[int(turns.p) % 4])
    return doubles.rounded(
        name, lambda y: doubles.FUNCTIONS[name](math.radians(y)), scalars.real(x)
    )


def _extreme(pick: Callable[[fmpq, fmpq], fmpq], value: Value, other: Value | None = None) -> Array:
    def combine(x: Scalar, y: Scalar) -> Scalar:
        spend(2)
        return pick(scalars.real(x), scalars.real(y))

    if other is not None:
        return arithmetic.entrywise(combine, matrix(value), matrix(other))
    if not (array := matrix(value)).count:
        return EMPTY
    columns = [array.flat()] if min(array.shape) == 1 else array.transposed().rows
    return arrays.row_of([reduce(combine, column) for column in columns])


def _sym(value: Value, *assumptions: Value) -> Value:
    if not isinstance(value, str):
        return matrix(value)
    if not (value.isidentifier() and value.isascii()) or assumptions not in ((), ("real",)):
        raise InputError("sym is read with numbers, or with the name of one symbol")
    return _pi() if value == "pi" else arrays.single(tree.Name(str(value)))


def _has_field(value: Value, key: Value) -> Array:
    is_guess = isinstance(value, Array) and value.is_guess
    if not isinstance(value, Struct | Array) or is_guess:
        raise InputError("isfield is read with a struct")
    return arrays.truth(isinstance(value, Struct) and values.text(key) in value.fields)


def _flipped(value: Value, side: int) -> Array:
    order = [range(n)[:: -1 if k == side else 1] for k, n in enumerate(matrix(value).shape)]
    return matrix(value).block(*order)


def _nd2sys(num: Value, den: Value, gain: Value | None = None) -> Value:
    system = construct("tf", [matrix(num), matrix(den)])
    return system if gain is None else operations.binary("*", gain, system)


def _cell2mat(value: Value) -> Value:
    rows = values.as_cell(value).rows
    return operations.joined([operations.joined(row, True) for row in rows], False)


_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "eye": _eye,
    "speye": _eye,
    "zeros": lambda *sides: arrays.filled(*_sides(sides), ZERO),
    "ones": lambda *sides: arrays.filled(*_sides(sides), ONE),
    "cell": lambda *sides: replace(arrays.filled(*_sides(sides), EMPTY), kind="cell"),
    "true": lambda: arrays.truth(True),
    "false": lambda: arrays.truth(False),
    "diag": _diag,
    "conv": _conv,
    "poly": _poly,
    "kron": _kron,
    "repmat": _repmat,
    "reshape": _reshape,
    "size": _size,
    "length": _length,
    "numel": lambda value: count_as_value(math.prod(shape_of(value))),
    "sum": partial(_total, scalars.add, ZERO),
    "prod": partial(_total, scalars.multiply, ONE),
    "struct": _struct,
    "minreal": _minreal,
    **{name: _each(partial(scalars.elementary, name)) for name in doubles.FUNCTIONS},
    "exp": _exp,
    "pi": _pi,
    "eps": lambda: arrays.single(fmpq(1, 2**52)),
    "deg2rad": _radians,
    "sind": _each(partial(_in_degrees, "sin")),
    "cosd": _each(partial(_in_degrees, "cos")),
    "atan2": lambda y, x: arrays.single(
        doubles.rounded("atan2", math.atan2, values.number(y), values.number(x))
    ),
    "floor": _each(lambda x: fmpq(scalars.real(x).floor())),
    "ceil": _each(lambda x: fmpq(scalars.real(x).ceil())),
    "sign": _each(lambda x: fmpq(sign_of(scalars.real(x)))),
    "real": _each(lambda x: scalars.parts(x)[0]),
    "imag": _each(lambda x: scalars.parts(x)[1]),
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "isempty": lambda value: arrays.truth(
        value == "" if isinstance(value, str) else 0 in shape_of(value)
    ),
    "strcmp": lambda first, second: arrays.truth(values.text(first) == values.text(second)),
    "strcmpi": lambda first, second: arrays.truth(
        values.text(first).lower() == values.text(second).lower()
    ),
    "lower": lambda value: values.text(value).lower(),
    "upper": lambda value: values.text(value).upper(),
    "fullfile": lambda first, *rest: "/".join(map(values.text, (first, *rest))),
    "isfield": _has_field,
    "db2mag": _each(lambda x: scalars.power(fmpq(10), scalars.divide(x, fmpq(20)))),
    "trace": lambda value: _total(scalars.add, ZERO, _diag(value)),
    "flip": lambda value: _flipped(value, int(len(matrix(value).rows) == 1)),
    "flipud": partial(_flipped, side=0),
    "fliplr": partial(_flipped, side=1),
    "cell2mat": _cell2mat,
    "num2cell": lambda value: replace(matrix(value).mapped(arrays.single), kind="cell"),
    "det": lambda value: arrays.single(arithmetic.determinant(matrix(value))),
    "sym": _sym,
    "jacobian": symbolic.jacobian,
    "diff": symbolic.diff,
    "subs": symbolic.subs,
    "solve": symbolic.solve,
    "expm": toolbox.expm,
    "c2d": toolbox.c2d,
    "pade": toolbox.pade,
    "feedback": toolbox.feedback,
    "ureal": toolbox.ureal,
    "ultidyn": toolbox.ultidyn,
    "nd2sys": _nd2sys,
    "pck": lambda A, B, C, D=EMPTY: construct("ss", list(map(matrix, (A, B, C, D)))),
    "conj": _each(scalars.conjugate),
    "abs": _each(lambda x: x if scalars.real(x) >= 0 else scalars.negate(x)),
    "inv": lambda value: _on_matrices(lambda one: arithmetic.inverse(one[0]), value),
    "transpose": lambda value: operations.transposed(value, conjugates=False),
    "horzcat": lambda *items: operations.joined(items, is_row=True),
    "vertcat": lambda *items: operations.joined(items, is_row=False),
    "series": lambda first, second: operations.binary("*", second, first),
    "parallel": lambda first, second: operations.binary("+", first, second),
    **dict.fromkeys(("blkdiag", "append", "daug"), partial(_on_matrices, arrays.block_diagonal)),
    **dict.fromkeys(
        ("full", "sparse", "double", "simplify", "expand", "vpa", "uss", "getNominal"),
        lambda x: operations.unary("+", x),
    ),
    **dict.fromkeys("ij", lambda: arrays.single(scalars.ComplexRational(ZERO, ONE))),
}
