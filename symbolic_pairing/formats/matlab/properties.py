"""The properties of a system, such as `InputDelay`, `Ts` and `InputName`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.matlab import arithmetic, arrays, scalars, systems, values
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.budget import spend
from symbolic_pairing.formats.matlab.systems import DELAYS, System
from symbolic_pairing.formats.matlab.values import Value
from symbolic_pairing.formats.workspace import as_sample_time
from symbolic_pairing.plant.definition import SampleTime

_WITHOUT_EFFECT = (
    *("stateunit", "inputunit", "outputunit", "inputgroup", "outputgroup"),
    *("userdata", "displayformat", "scaled", "variable"),
)
_NAMES = (
    *DELAYS,
    *_WITHOUT_EFFECT,
    *("a", "b", "c", "d", "ts", "inputname", "outputname", "name", "notes", "timeunit"),
    *("statename", "nominalvalue"),
)
# Older MATLAB's names, MATLAB's short ones, and Octave's.
_ALIASES = {
    "iodelaymatrix": "iodelay",
    "td": "inputdelay",
    "u": "inputname",
    "y": "outputname",
    "inname": "inputname",
    "outname": "outputname",
    "stname": "statename",
    "tsam": "ts",
}


def property_name(written: str) -> str:
    """Letter case does not count, and the start of a name will do."""
    key = _ALIASES.get(written.lower(), written.lower())
    found = [key] if key in _NAMES else [name for name in _NAMES if name.startswith(key)]
    if len(found) != 1 or (found != [key] and len(key) < 3):
        raise InputError(f"the property '{excerpt(written)}' of a system is not read")
    return found[0]


def is_without_effect(written: str) -> bool:
    """Whether the property is only a label, so that the plant can do without it."""
    key = _ALIASES.get(written.lower(), written.lower())
    return key in (*_WITHOUT_EFFECT, "statename", "name", "notes") and key != "variable"


def pairs(arguments: Sequence[Value]) -> list[tuple[str, Value]]:
    if len(arguments) % 2:
        raise InputError("each property of a system needs a name and a value")
    names = (property_name(values.text(name)) for name in arguments[::2])
    return list(zip(names, arguments[1::2], strict=True))


def sample_time(value: Value) -> SampleTime:
    given = values.matrix(value)
    return as_sample_time(scalars.real(given.only())) if given.count else True


def get(system: System, key: str) -> Value:
    if key == "nominalvalue":
        return system
    if key == "statename" and system.states is not None:
        return system.states
    if key in ("a", "b") and system.descriptor is not None:
        return arithmetic.operate("*", _descriptor(system), system.matrices[key.upper()])
    if key.upper() in system.matrices:
        return system.matrices[key.upper()]
    if key == "ts":
        return arrays.single(fmpq(-1) if system.dt is True else system.dt or scalars.ZERO)
    if key in ("inputname", "outputname"):
        count = system.shape[key == "inputname"]
        names = (system.inputs if key == "inputname" else system.outputs) or [""] * count
        return Array([[name] for name in names], 1, "cell")
    if key in DELAYS:
        _require_separate_delays(system, key)
        delays = system.delays.get(key) or arrays.filled(*system.shape, scalars.ZERO)
        if key == "iodelay" or not delays.count:
            return delays
        by_row = delays.transposed() if key == "inputdelay" else delays
        return by_row.block(range(len(by_row.rows)), [0])
    raise InputError(f"the property '{key}' of this system is not read")


def with_properties(system: System, given: Sequence[tuple[str, Value]]) -> System:
    for key, value in given:
        spend(10 + sum(system.shape))
        if key not in _WITHOUT_EFFECT:
            system = replace(system, **_changes(system, key, value))
    if "A" not in system.matrices:
        return system
    A, B, C, D = (system.matrices[key] for key in "ABCD")
    return replace(system, matrices=systems.state_space(A, B, C, D).matrices)


def _changes(system: System, key: str, value: Value) -> dict[str, Any]:
    if key in DELAYS:
        _require_separate_delays(system, key)
        given = values.matrix(value).mapped(scalars.real).rows or [[scalars.ZERO]]
        arrays.require_shape(*system.shape)
        spread = Array(transfer.spread_delays(key, given, system.shape), system.shape[1])
        delays = {**system.delays, key: spread}
        return {"delays": {kind: array for kind, array in delays.items() if any(array.flat())}}
    if key == "statename":
        return {"states": values.as_cell(value)}
    if key == "ts":
        return _with_sample_time(system, sample_time(value))
    if key in ("inputname", "outputname"):
        return {f"{key[:-4]}s": _signal_names(value, key[:-4], system.shape[key == "inputname"])}
    if key in ("name", "notes", "timeunit"):
        field = {"name": "name", "notes": "source", "timeunit": "time_unit"}[key]
        return {field: " ".join(map(values.text, values.as_cell(value).flat()))}
    if key.upper() not in system.matrices:
        raise InputError(f"this system has no matrix {key.upper()} to set")
    if key in ("a", "b") and system.descriptor is not None:
        value = arithmetic.operate("\\", _descriptor(system), values.matrix(value))
    matrices = {**system.matrices, key.upper(): values.matrix(value)}
    if (len(matrices["C"].rows), matrices["B"].width) != system.shape:
        raise InputError("this changes the count of inputs or outputs; call ss again")
    return {"matrices": matrices}


def _descriptor(system: System) -> Array:
    if system.descriptor is None or not system.descriptor.count:
        raise InputError("A and B of this descriptor system are not read; call dss again")
    return system.descriptor


def _with_sample_time(system: System, dt: SampleTime) -> dict[str, Any]:
    """MATLAB keeps the coefficients, and changes the variable."""
    if "A" in system.matrices or (dt is None) == (system.dt is None):
        return {"dt": dt}
    _require_separate_delays(system, "iodelay")
    change = {system.variable: tree.Name("s" if dt is None else "z")}
    G = system.matrices["G"].mapped(lambda e: scalars.checked(scalars.as_tree(e)))
    return {"dt": dt, "matrices": {"G": G.mapped(lambda entry: tree.substitute(entry, change))}}


def _signal_names(value: Value, side: str, count: int) -> list[str]:
    if isinstance(value, str) and count > 1:
        return [value and f"{value}({k + 1})" for k in range(count)]
    names = [values.text(name) for name in values.as_cell(value).vector()]
    if len(names) != count:
        raise InputError(f"{len(names)} names are given for {count} {side}s")
    return names


def _require_separate_delays(system: System, kind: str) -> None:
    has_moved = kind in system.doubtful_delays
    if not system.doubtful_delays:  # Dead time from exp of a symbol has no kind at all.
        has_moved = system.dt is None
    if has_moved and system.dt is None:
        entries = (
            scalars.checked(scalars.as_tree(e))
            for e in system.matrices.get("G", arrays.EMPTY).flat()
        )
        has_moved = any(isinstance(part, tree.Call) for e in entries for part in tree.walk(e))
    if has_moved:
        raise InputError(
            "the system got dead time from its parts, so this has two readings: the new delay "
            "may replace that, or add to it. To add, multiply by exp(-delay*s); to replace, "
            "build the system without dead time"
        )
