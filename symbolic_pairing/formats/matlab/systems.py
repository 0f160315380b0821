"""The `tf`, `zpk` and `ss` objects of a script, and what operators do to them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from flint import fmpq, fmpq_mat

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.matlab import arithmetic, arrays, scalars
from symbolic_pairing.formats.matlab.arrays import Array, Subscript
from symbolic_pairing.formats.matlab.budget import spend
from symbolic_pairing.plant.definition import SampleTime
from symbolic_pairing.plant.plant import Details, Plant

DELAYS = frozenset(transfer.DELAY_KINDS)


@dataclass(frozen=True, eq=False)
class System:
    """`matrices` holds G, or A, B, C and D.

    `delays` holds each element's delay for each kind that has been set. Arithmetic moves them
    into G, and `doubtful_delays` then holds the kinds that MATLAB may have filed them under.
    `descriptor` is the E of `dss`, by which A and B have been divided.
    """

    matrices: Mapping[str, Array]
    dt: SampleTime = None
    delays: Mapping[str, Array] = field(default_factory=dict)
    doubtful_delays: frozenset[str] = frozenset()
    inputs: Sequence[str] | None = None
    outputs: Sequence[str] | None = None
    name: str | None = None
    source: str | None = None
    time_unit: str | None = None
    states: Array | None = None
    descriptor: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrices["G" if "G" in self.matrices else "D"].shape

    @property
    def variable(self) -> str:
        return "s" if self.dt is None else "z"

    def names(self) -> set[str]:
        return {name for array in self.matrices.values() for name in array.names()}

    def plant(self) -> Plant:
        system = as_transfer(self) if self.delays else self
        if 0 in self.shape:
            raise InputError("a plant needs at least one input and one output")
        details: Details = {
            "name": self.name or None,
            "source": self.source or None,
            "inputs": _labels(self.inputs, "u"),
            "outputs": _labels(self.outputs, "y"),
        }
        tables = {key: as_table(array) for key, array in system.matrices.items()}
        if "G" in tables:
            return Plant.from_tf(tables["G"], self.dt, **details)
        return Plant.from_ss(**tables, dt=self.dt, **details)


def as_table(array: Array) -> fmpq_mat | list[list[Expression]]:
    """The entries in a form that `ModelMatrix.of` takes."""
    if all(type(entry) is fmpq for row in array.rows for entry in row):
        return arithmetic.as_flint(array)
    rows = array.mapped(scalars.as_tree).rows
    parts = (part for row in rows for entry in row for part in tree.walk(entry))
    for call in (part for part in parts if isinstance(part, tree.Call)):
        if call.function not in ("exp", "sqrt"):
            raise InputError(f"in {call.function}, {scalars.needs_values(tree.names(call))}")
    if array.kind == "equation":
        raise InputError("an equation is no plant")
    return rows


def require_known(array: Array, is_needed: bool = True) -> None:
    """A name without a value cannot stand where a whole matrix or polynomial may be meant."""
    if array.is_guess and is_needed:
        raise InputError(
            f"'{tree.to_text(array.only())[:60]}' has no value, and may be a matrix; define it "
            "above, or if it is one number, give it with --set"
        )


def state_space(A: Array, B: Array, C: Array, D: Array, dt: SampleTime = None) -> System:
    for array in (A, B, C, D):
        require_known(array)
    if not (A.count or B.count or C.count):
        return System({"G": D}, dt)
    order = len(A.rows)
    if not order == A.width == len(B.rows) == C.width:
        raise InputError(
            f"A is {A.size_text}, B is {B.size_text} and C is {C.size_text}; A must be square, "
            "with as many rows as B and as many columns as C"
        )
    shape = len(C.rows), B.width
    if not D.count or (D.count == 1 and scalars.is_zero(D.only())):
        D = arrays.filled(*shape, scalars.ZERO)
    if D.shape != shape:
        raise InputError(f"D must be {shape[0]}×{shape[1]} to match C and B, and is {D.size_text}")
    return System({"A": A, "B": B, "C": C, "D": D}, dt)


def as_transfer(system: System) -> System:
    """The same system as a transfer matrix that holds every delay."""
    G = system.matrices["G"] if "G" in system.matrices else _transfer_matrix(system)
    if not system.delays:
        return replace(system, matrices={"G": G}, descriptor=None)
    total = arrays.single(scalars.ZERO)
    for delays in system.delays.values():
        total = arithmetic.operate("+", total, delays)

    def delayed(entry: scalars.Scalar, delay: scalars.Scalar) -> scalars.Scalar:
        is_discrete = system.dt is not None
        return scalars.checked(
            transfer.delayed(scalars.as_tree(entry), scalars.real(delay), is_discrete)
        )

    matrices = {"G": arithmetic.entrywise(delayed, G, total)}
    doubtful = system.doubtful_delays | {"iodelay", *system.delays}
    return replace(system, matrices=matrices, delays={}, doubtful_delays=doubtful, descriptor=None)


def combined(values: Sequence[System | Array], combine: Callable[[list[Array]], Array]) -> System:
    """`combine` of the transfer matrices."""
    systems = [value for value in values if isinstance(value, System)]
    spend(10 * len(systems))
    times = {str(s.dt): s.dt for s in systems if s.dt is not None}
    if times and any(s.dt is None and ("A" in s.matrices or "s" in s.names()) for s in systems):
        raise InputError("a continuous system is combined with a discrete one")
    if len(times.keys() - {"True"}) > 1:
        raise InputError("systems with different sample times are combined")
    units = {system.time_unit for system in systems if system.time_unit}
    unmarked = (s for s in systems if units - {"seconds"} and not s.time_unit)
    if len(units) > 1 or any("A" in s.matrices or s.names() & {"s", "z"} for s in unmarked):
        raise InputError(
            "systems with different units of time are combined, which MATLAB refuses too; "
            "give each the same TimeUnit"
        )
    parts = [as_transfer(v) if isinstance(v, System) else System({"G": v}) for v in values]
    return System(
        {"G": combine([part.matrices["G"] for part in parts])},
        min(times.values(), key=lambda dt: dt is True, default=None),
        doubtful_delays=frozenset().union(*(part.doubtful_delays for part in parts)),
        time_unit=min(units, default=None),
    )


def joined(values: Sequence[System | Array], is_row: bool) -> System:
    """Side by side, or one over the other. The names of the signals are kept."""
    whole = combined(values, arrays.side_by_side if is_row else arrays.stacked)
    along, across = ("inputs", "outputs") if is_row else ("outputs", "inputs")
    listed = [
        name
        for value in values
        if 0 not in value.shape
        for name in getattr(value, along, None) or [""] * value.shape[is_row]
    ]
    shared = {tuple(names) for value in values if (names := getattr(value, across, None))}
    labels: dict[str, Any] = {
        along: listed if any(listed) else None,
        across: shared.pop() if len(shared) == 1 else None,
    }
    return replace(whole, **labels)


def operate(sign: str, left: System | Array, right: System | Array) -> System:
    if sign[-1] not in "+-*/\\^":
        raise InputError(f"the operator {sign} is not read between systems")
    for side in (left, right):
        if isinstance(side, Array) and side.is_guess:
            require_known(side, is_needed=(left.shape, right.shape) != ((1, 1), (1, 1)))
    if sign == "/" and isinstance(right, Array) and _has_states(left):
        sign, right = "*", arithmetic.inverse(right)
    elif sign == "\\" and isinstance(left, Array) and _has_states(right):
        sign, left = "*", arithmetic.inverse(left)
    if sign == "*" and isinstance(left, Array) and isinstance(right, System) and _has_states(right):
        result = _scaled(right, "CD", lambda matrix: arithmetic.operate("*", left, matrix), left)
    elif (
        sign == "*" and isinstance(right, Array) and isinstance(left, System) and _has_states(left)
    ):
        result = _scaled(left, "BD", lambda matrix: arithmetic.operate("*", matrix, right), right)
    else:
        result = combined([left, right], lambda pair: arithmetic.operate(sign, *pair))
    if result.doubtful_delays:
        result = replace(result, doubtful_delays=DELAYS)
    if sign not in ("*", "+", "-"):
        return result
    sides = [side for side in (left, right) if side.shape != (1, 1)] or [left, right]
    first, last = sides[0], sides[-1]
    outputs = getattr(first, "outputs", None) if first.shape[0] == result.shape[0] else None
    inputs = getattr(last, "inputs", None) if last.shape[1] == result.shape[1] else None
    return replace(result, inputs=inputs, outputs=outputs)


def transposed(system: System) -> System:
    swapped = {"B": "C", "C": "B", "inputdelay": "outputdelay", "outputdelay": "inputdelay"}
    matrices, delays = (
        {swapped.get(key, key): array.transposed() for key, array in table.items()}
        for table in (system.matrices, system.delays)
    )
    doubtful = frozenset(swapped.get(kind, kind) for kind in system.doubtful_delays)
    flipped = System(matrices, system.dt, delays, doubtful, time_unit=system.time_unit)
    return flipped if system.descriptor is None else replace(flipped, descriptor=arrays.EMPTY)


def selected(system: System, subscripts: Sequence[Subscript]) -> System:
    if len(subscripts) == 1 and 1 in system.shape:
        subscripts = [None, *subscripts] if system.shape[0] == 1 else [*subscripts, None]
    if len(subscripts) != 2:
        raise InputError("a system takes two indices, for its outputs and its inputs")
    down, across = map(arrays.positions, subscripts, system.shape)

    def part(key: str, array: Array) -> Array:
        rows = range(len(array.rows)) if key == "B" else down
        return (
            array if key == "A" else array.block(rows, range(array.width) if key == "C" else across)
        )

    return replace(
        system,
        matrices={key: part(key, array) for key, array in system.matrices.items()},
        delays={key: part(key, array) for key, array in system.delays.items()},
        inputs=system.inputs and [system.inputs[j] for j in across],
        outputs=system.outputs and [system.outputs[i] for i in down],
        name=None,
    )


def assigned(old: System | Array, subscripts: Sequence[Subscript], new: System | Array) -> System:
    whole = combined([old, new], lambda pair: arrays.assigned(pair[0], subscripts, pair[1]))
    if isinstance(old, System) and old.shape == whole.shape:
        return replace(whole, inputs=old.inputs, outputs=old.outputs, name=old.name)
    return whole


def minimal(system: System) -> System:
    """A transfer matrix is put in lowest terms anyway."""
    if "G" in system.matrices:
        return system
    model = solvable(system).state_space.minimal()
    A, B, C, D = (arithmetic.from_flint(getattr(model, key)) for key in "ABCD")
    unknown = None if system.descriptor is None else arrays.EMPTY
    return replace(system, matrices=state_space(A, B, C, D).matrices, descriptor=unknown)


def _has_states(value: System | Array) -> bool:
    return isinstance(value, System) and "A" in value.matrices and not value.delays


def _scaled(system: System, keys: str, scale: Callable[[Array], Array], by: Array) -> System:
    """A state-space model times constants keeps its states."""
    if by.names() or (system.shape == (1, 1) and by.count > 1):
        raise InputError("this product with a state-space model is not read; convert it with tf")
    matrices = {
        key: scale(array) if key in keys else array for key, array in system.matrices.items()
    }
    return replace(system, matrices=matrices)


def solvable(system: System) -> Plant:
    A = system.matrices["A"]
    limits.require_within(A.width, limits.SOLVED_ORDER, "the order of a model turned into a G")
    if not all(map(arithmetic.is_numeric, system.matrices.values())):
        raise InputError("a state-space model with symbols in it cannot be converted")
    outputs, inputs = system.shape
    bits = A.width * max(map(arithmetic.size_in_bits, system.matrices.values()))
    spend(200 + (A.width + 10 * outputs) * inputs * A.width * scalars.weight(bits) // 2)
    return System(system.matrices, system.dt).plant()


def _transfer_matrix(system: System) -> Array:
    return Array(list(map(list, transfer.transfer_rows(solvable(system)))), system.shape[1])


def _labels(names: Sequence[str] | None, letter: str) -> list[str] | None:
    if not names or not any(names):
        return None
    return [name or f"{letter}{k + 1}" for k, name in enumerate(names)]
