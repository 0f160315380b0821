"""What a script's variable can hold, and checks that it is what a function needs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from symbolic_pairing.errors import InputError, PairingError
from symbolic_pairing.formats.matlab import scalars
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.syntax import Node
from symbolic_pairing.formats.matlab.systems import System


class String(str):
    """Text in double quotes, which square brackets list and do not join."""


@dataclass(frozen=True)
class Unknown:
    """The result of a statement that was not understood. It matters only if the plant needs it."""

    error: PairingError
    may_be_plant: bool = False


@dataclass(frozen=True, eq=False)
class Struct:
    fields: Mapping[str, Value]


@dataclass(frozen=True, eq=False)
class Function:
    """An anonymous function, with the variables that it saw when it was made."""

    parameters: list[str]
    body: Node
    captured: Mapping[str, Value]


Value: TypeAlias = Array | System | Struct | Function | Unknown | str


class NeedsUnknown(Exception):
    """Carries the first cause, with its line, through the statements that depend on it."""

    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


def known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise NeedsUnknown(value)
    return value


def is_cell(value: Value) -> bool:
    return isinstance(value, Array) and value.kind == "cell"


def cell_of(value: Value) -> Array:
    return Array([[value]], 1, "cell")


def as_cell(value: Value) -> Array:
    return value if isinstance(value, Array) and is_cell(value) else cell_of(value)


def matrix(value: Value) -> Array:
    if not isinstance(value, Array) or is_cell(value):
        raise InputError(f"a matrix is needed here, and this is {described(value)}")
    return value


def number(value: Value) -> fmpq:
    return scalars.real(matrix(value).only())


def whole(value: Value) -> int:
    return scalars.whole(matrix(value).only())


def operand(value: Value) -> Array | System:
    return value if isinstance(value, System) else matrix(value)


def text(value: Value) -> str:
    if not isinstance(value, str):
        raise InputError(f"text is needed here, and this is {described(value)}")
    return str(value)


def described(value: Value) -> str:
    if isinstance(known(value), Array):
        return "a cell array" if is_cell(value) else "a matrix"
    return "text" if isinstance(value, str) else f"a {type(value).__name__.lower()}"
