"""Operators, brackets and indexing, on values of any kind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats.matlab import arithmetic, arrays, properties, scalars, systems, values
from symbolic_pairing.formats.matlab.arrays import EMPTY, Array, Subscript
from symbolic_pairing.formats.matlab.budget import spend
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import String, Struct, Value


def binary(sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, System) or isinstance(right, System):
        return systems.operate(sign, values.operand(left), values.operand(right))
    return arithmetic.operate(sign, values.matrix(left), values.matrix(right))


def unary(sign: str, value: Value) -> Value:
    if sign in ("~", "!"):
        return binary("==", value, arrays.single(scalars.ZERO))
    if not isinstance(value, System):
        return values.matrix(value).mapped(scalars.negate if sign == "-" else lambda x: x)
    negated = "GCD" if sign == "-" else ""
    matrices = {
        k: m.mapped(scalars.negate) if k in negated else m for k, m in value.matrices.items()
    }
    return replace(value, matrices=matrices)


def transposed(value: Value, conjugates: bool) -> Value:
    if isinstance(value, System):
        if conjugates and ("A" in value.matrices or value.delays or value.names()):
            raise scalars.conjugate_refused()
        return systems.transposed(value)
    array = (values.as_cell(value) if values.is_cell(value) else values.matrix(value)).transposed()
    is_plain = not conjugates or array.kind == "cell" or arithmetic.is_numeric(array)
    return array if is_plain else array.mapped(scalars.conjugate)


def stepped(*ends: Value) -> Array:
    """first:last, or first:step:last."""
    first, *steps, last = (values.number(end) for end in ends)
    if len(steps) > 1:
        raise InputError("a range has at most two colons")
    step = steps[0] if steps else scalars.ONE
    count = max(int(((last - first) / step).floor()) + 1, 0) if step else 0
    arrays.require_shape(1, count)
    spend((count + 1) * scalars.weight(sum(x.height_bits() for x in (first, step, last))))
    return arrays.row_of([first + k * step for k in range(count)])


def joined(items: Sequence[Value], is_row: bool) -> Value:
    if len(items) <= 1:
        return items[0] if items else EMPTY
    join = arrays.side_by_side if is_row else arrays.stacked
    if any(isinstance(item, System) for item in items):
        return systems.joined([values.operand(item) for item in items], is_row)
    if is_row and all(type(item) is str for item in items):
        spend(sum(len(values.text(item)) for item in items))
        return "".join(map(values.text, items))
    is_list = any(isinstance(item, String) or values.is_cell(item) for item in items)
    if is_list or all(isinstance(item, str) for item in items):
        return join([values.as_cell(item) for item in items if item is not EMPTY])
    return join([values.matrix(item) for item in items])


def shape_of(value: Value) -> tuple[int, int]:
    if isinstance(value, Array):
        systems.require_known(value)
    if not isinstance(value, Array | System):
        raise InputError(f"the size of {values.described(value)} is not read")
    return value.shape


def indexed(value: Value, bracket: str, subscripts: Sequence[Subscript]) -> Value:
    if isinstance(value, Array):
        systems.require_known(value)
    if isinstance(value, System) and bracket == "(":
        return systems.selected(value, subscripts)
    if not isinstance(value, Array) or (bracket == "{" and not values.is_cell(value)):
        raise InputError(f"this index into {values.described(value)} is not read")
    part = arrays.selected(value, subscripts)
    return part if bracket == "(" else values.known(part.only())


def with_part(old: Value, bracket: str, subscripts: Sequence[Subscript], new: Value) -> Value:
    """What `old(subscripts) = new` makes of `old`."""
    if bracket == "{":
        new = values.cell_of(new)
    if isinstance(old, System) or isinstance(new, System):
        return systems.assigned(values.operand(old), subscripts, values.operand(new))
    if not (isinstance(old, Array) and isinstance(new, Array)):
        raise InputError(f"{values.described(new)} cannot be put into {values.described(old)}")
    return (
        arrays.without(old, subscripts) if new is EMPTY else arrays.assigned(old, subscripts, new)
    )


def field_of(value: Value, name: str) -> Value:
    if isinstance(value, System):
        return properties.get(value, properties.property_name(name))
    if isinstance(value, Array) and name.lower() == "nominalvalue":
        return value
    if not isinstance(value, Struct) or name not in value.fields:
        raise InputError(f"{values.described(value)} has no field '{excerpt(name)}' here")
    return values.known(value.fields[name])


def with_field(old: Value, name: str, new: Value) -> Value:
    if isinstance(old, System):
        return properties.with_properties(old, [(properties.property_name(name), new)])
    if not isinstance(old, Struct) and old is not EMPTY:
        raise InputError(f"{values.described(old)} has no fields")
    fields = old.fields if isinstance(old, Struct) else {}
    limits.require_within(len(fields) + 1, limits.VARIABLES, "the count of fields")
    spend(len(fields) // 4)
    return Struct({**fields, name: new})


def count_as_value(count: int) -> Array:
    return arrays.single(fmpq(count))
