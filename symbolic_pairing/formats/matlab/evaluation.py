"""The value of an expression, and what an assignment makes of a variable."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats.matlab import arrays, functions, operations, scalars, values
from symbolic_pairing.formats.matlab.arrays import EMPTY, Array, Subscript
from symbolic_pairing.formats.matlab.budget import spend
from symbolic_pairing.formats.matlab.syntax import CONTINUATION, Node
from symbolic_pairing.formats.matlab.values import Function, String, Struct, Value

_STEPS_PER_NODE = 6


Call = Callable[[Sequence[Value], int], Sequence[Value]]
"""From the arguments and the count of results, to the results."""


class Surroundings(Protocol):
    """What a name means that is no variable."""

    def function(self, name: str) -> Call | None:
        """One of the script's own or of its neighbours', which hides a built-in one."""

    def missing(self, name: str) -> Value:
        """The value of a name that stands alone."""

    def unknown(self, name: str) -> InputError:
        """The refusal of a name that has arguments."""


class Evaluator:
    def __init__(self, variables: Mapping[str, Value], around: Surroundings, depth: int = 0):
        self.variables, self.around, self.depth = variables, around, depth
        self._ends: list[int] = []

    def value(self, node: Node) -> Value:
        spend(_STEPS_PER_NODE)
        self.depth += 1
        try:
            limits.require_within(self.depth, limits.NESTING, "nesting")
            return self._value(node)
        finally:
            self.depth -= 1

    def several(self, node: Node, count: int) -> Sequence[Value]:
        first, steps = node.head, node.steps
        if not self._is_call(first) or [step.kind for step in steps] not in ([], ["("]):
            raise InputError("several results are read only from a function")
        return self._call(first.text, steps[0] if steps else Node("("), count)

    def updated(self, old: Value, steps: Sequence[Node], new: Value) -> Value:
        """`old`, with `new` at the place that the steps lead to."""
        if not steps:
            return new
        limits.require_within(len(steps), limits.NESTING, "nesting")
        old, step, rest = values.known(old), steps[0], steps[1:]
        if step.kind == ".":
            name = values.text(self.value(step.parts[0]))
            is_new = old is EMPTY or (isinstance(old, Struct) and name not in old.fields)
            part = operations.field_of(old, name) if rest and not is_new else EMPTY
            return operations.with_field(old, name, self.updated(part, rest, new))
        subscripts = self._subscripts(old, step)
        part = operations.indexed(old, step.kind, subscripts) if rest else EMPTY
        return operations.with_part(old, step.kind, subscripts, self.updated(part, rest, new))

    def _value(self, node: Node) -> Value:
        match node.kind:
            case "number":
                spend(len(node.text) // 8)
                return arrays.single(scalars.number(node.text))
            case "numbers":
                return _numbers(node.text)
            case "text" | "string":
                return String(node.text) if node.kind == "string" else node.text
            case "name":
                return self._named(node)
            case "unary":
                return operations.unary(node.text, self.value(node.parts[0]))
            case "chain":
                return self._chain(node)
            case "postfix":
                return self._postfix(*node.parts)
            case "row" | "[":
                _require_literal_shape(node)
                return operations.joined(list(map(self.value, node.parts)), node.kind == "row")
            case "cell":
                rows = [list(map(self.value, row.parts)) for row in node.parts]
                return arrays.stacked([Array([r], len(r), "cell") for r in rows] or [_NO_CELLS])
            case "function":
                used = [part.text for part in node.walk()]
                spend(len(used))
                captured = {name: self.variables[name] for name in used if name in self.variables}
                return Function(node.text.split(), node.parts[0], captured)
            case "broken":
                raise InputError(node.text)
        raise InputError("a function handle or a bare colon is not read here")

    def _is_call(self, node: Node) -> bool:
        return node.kind == "name" and node.text not in self.variables

    def _call(self, name: str, step: Node, count: int) -> Sequence[Value]:
        if own := self.around.function(name):
            return own(self._arguments(step), count)
        if count > 1 and functions.has_several(name):
            return functions.call_for_several(name, self._arguments(step), count)
        if count > 1 or not functions.is_function(name):
            raise self.around.unknown(name)
        return [functions.call(name, self._arguments(step))]

    def _named(self, node: Node) -> Value:
        name = node.text
        if name == "end" and self._ends:
            return operations.count_as_value(self._ends[-1])
        if not self._is_call(node):
            return values.known(self.variables[name])
        if name in ("s", "z"):
            return arrays.single(tree.Name(name))
        if functions.takes_nothing(name) or self.around.function(name):
            return values.known(self._call(name, Node("("), 1)[0])
        return self.around.missing(name)

    def _chain(self, node: Node) -> Value:
        signs = node.operators
        if signs[0] == ":":
            return operations.stepped(*map(self.value, node.parts))
        result = self.value(node.parts[0])
        for sign, part in zip(signs, node.parts[1:], strict=True):
            if sign in ("&&", "||") and is_true(result) == (sign == "||"):
                return arrays.truth(sign == "||")
            result = operations.binary(sign, result, self.value(part))
        return result

    def _postfix(self, first: Node, *steps: Node) -> Value:
        if steps[0].kind == "(" and self._is_call(first):
            result, steps = values.known(self._call(first.text, steps[0], 1)[0]), steps[1:]
        else:
            result = self.value(first)
        for step in steps:
            spend(_STEPS_PER_NODE)
            if step.kind == "(" and isinstance(result, Function):
                result = self._applied(result, self._arguments(step))
            elif step.kind in ("(", "{"):
                result = operations.indexed(result, step.kind, self._subscripts(result, step))
            elif step.kind == ".":
                result = operations.field_of(result, values.text(self.value(step.parts[0])))
            elif step.kind in ("'", ".'"):
                result = operations.transposed(result, conjugates=step.kind == "'")
            else:
                result = operations.binary(step.kind, result, self.value(step.parts[0]))
        return result

    def _arguments(self, step: Node) -> list[Value]:
        return list(map(self.value, step.parts))

    def _applied(self, function: Function, arguments: list[Value]) -> Value:
        if len(arguments) != len(function.parameters):
            raise InputError(f"a function takes {len(function.parameters)} arguments here")
        spend(len(function.captured))
        variables = {**function.captured, **dict(zip(function.parameters, arguments, strict=True))}
        return Evaluator(variables, self.around, self.depth).value(function.body)

    def _subscripts(self, value: Value, step: Node) -> list[Subscript]:
        height, width = operations.shape_of(value)
        extents = [height * width] if len(step.parts) == 1 else [height, width]
        subscripts: list[Subscript] = []
        for k, part in enumerate(step.parts):
            self._ends.append(extents[k] if k < len(extents) else 1)
            try:
                subscripts.append(None if part.kind == "colon" else values.matrix(self.value(part)))
            finally:
                self._ends.pop()
        return subscripts


_NO_CELLS = Array([], 0, "cell")


def is_true(value: Value) -> bool:
    entries = values.matrix(value).flat()
    return bool(entries) and all(map(scalars.real, entries))


def _words(row: str) -> list[str]:
    plain = re.sub(CONTINUATION, " ", row) if "..." in row else row
    words = plain.replace(",", " ").split(maxsplit=limits.VECTOR)
    limits.require_within(len(words), limits.VECTOR, "each side of a matrix")
    return words


def _numbers(row: str) -> Array:
    words = _words(row)
    spend(len(row) // 8 + 2 * len(words))
    exact = {word: scalars.number(word) for word in set(words)}
    return arrays.row_of([exact[word] for word in words])


def _require_literal_shape(node: Node) -> None:
    """Before any of its numbers is read."""
    if len(node.parts) > limits.CHANNELS and node.parts[0].kind == "numbers":
        arrays.require_shape(len(node.parts), len(_words(node.parts[0].text)))
