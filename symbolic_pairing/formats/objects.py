"""Plants from the objects of other libraries. None of them is imported unless the caller has."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flint import fmpq_mat

from symbolic_pairing.algebra.coercion import comes_from, is_sympy
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.notes import note
from symbolic_pairing.plant.definition import own_symbols
from symbolic_pairing.plant.plant import Details, Plant
from symbolic_pairing.plant.table import ModelMatrix

LinearSystem: TypeAlias = Any
"""A system of python-control or of scipy.signal, which are known only by their attributes."""


def plant_from_object(source: Any) -> Plant:
    """The plant of a python-control, SciPy or SymPy system, a matrix, or a tuple (A, B, C, D)."""
    if comes_from(source, "control."):
        return _from_control(source)
    if comes_from(source, "scipy.signal."):
        return _from_scipy(source)
    if comes_from(source, "sympy.physics.control."):
        return _from_sympy(source)
    if comes_from(source, "pandas") and hasattr(source, "columns"):
        return _from_frame(source)
    if isinstance(source, tuple) and len(source) in (3, 4, 5) and _is_matrix(source[0]):
        return Plant.from_ss(*source)
    if isinstance(source, tuple) and len(source) == 2 and all(map(_is_coefficients, source)):
        raise InputError(
            "a pair of flat lists has two readings. For two rows of gains pass a list of rows; "
            "for a numerator and a denominator pass scipy.signal.TransferFunction(num, den)"
        )
    if isinstance(source, list | tuple) and any(map(_is_system, _entries(source))):
        return _from_systems(source)
    is_array = hasattr(source, "shape") or isinstance(source, list | tuple | fmpq_mat)
    if not (is_array or is_sympy(source)):
        raise InputError(
            f"expected a plant, found {excerpt(repr(source))}; pass a path, a bundled name, "
            "a matrix, or a system of python-control, SciPy or SymPy"
        )
    if not own_symbols(source):
        return transfer.plant_of_matrix(source)
    is_constant = ModelMatrix.of("G", source).names.isdisjoint("sz")
    return Plant.from_gain(source) if is_constant else Plant.from_tf(source)


def _from_frame(frame: Any) -> Plant:
    """A first column of plain words names the outputs, unless the index does."""
    rows, inputs, outputs = frame.to_numpy(), list(frame.columns), _names(frame.index)
    first = list(rows[:, 0]) if len(inputs) > 1 else []
    is_words = all(
        isinstance(cell, str) and not re.search(r"[+*/^]|^[-\d.\s]*$", cell) for cell in first
    )
    is_rest_free = any(isinstance(x, str) and x.isidentifier() for x in rows[:, 1:].flat)
    if first and is_words and outputs is None and not is_rest_free:
        note(f"the column '{excerpt(str(inputs[0]))}' is taken as the names of the outputs")
        rows, inputs, outputs = frame.iloc[:, 1:].to_numpy(), inputs[1:], first
    return transfer.plant_of_matrix(rows, inputs=_names(inputs), outputs=outputs)


def _is_system(value: object) -> bool:
    packages = ("control.", "scipy.signal.", "sympy.physics.control.")
    is_plain = isinstance(value, str | int | float)
    return not is_plain and any(comes_from(value, package) for package in packages)


def _is_matrix(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], list)
    return len(getattr(value, "shape", ())) == 2


def _is_coefficients(value: Any) -> bool:
    is_flat = isinstance(value, list) or getattr(value, "ndim", 0) == 1
    return is_flat and all(isinstance(item, int | float) for item in value)


def _rows(source: Sequence[Any]) -> list[Sequence[object]]:
    return list(source) if all(isinstance(row, list | tuple) for row in source) else [source]


def _entries(source: Sequence[object]) -> list[object]:
    return [entry for row in _rows(source) for entry in row]


def _names(labels: Iterable[object]) -> list[str] | None:
    """The names of the signals, or None where the library made them up."""
    names = list(labels)
    is_made_up = all(not isinstance(n, str) or re.fullmatch(r"[uy]\[\d+\]", n) for n in names)
    return None if is_made_up else list(map(str, names))


def _from_systems(source: Sequence[object]) -> Plant:
    """Rows of single-input, single-output systems, with numbers or text among them."""

    def element(entry: object) -> Plant:
        return plant_from_object(entry if _is_system(entry) else [[entry]])

    return transfer.plant_of_elements([list(map(element, row)) for row in _rows(source)])


def _from_control(system: LinearSystem) -> Plant:
    if not (hasattr(system, "A") or hasattr(system, "den")):
        raise InputError(
            f"a {type(system).__name__} is no linear model; pass a TransferFunction or a "
            "StateSpace, from control.linearize if need be"
        )
    dt = system.dt or None
    details: Details = {
        "name": None if re.match(r"sys\[\d*\]", system.name) else system.name,
        "inputs": _names(system.input_labels),
        "outputs": _names(system.output_labels),
    }
    if hasattr(system, "A"):
        return _state_space(system, dt, details)
    rows = [
        [transfer.from_coefficients(n, d, "z" if dt else "s") for n, d in zip(*pair, strict=True)]
        for pair in zip(system.num, system.den, strict=True)
    ]
    return Plant.from_tf(rows, dt, **details)


def _state_space(system: LinearSystem, dt: object, details: Details) -> Plant:
    if system.A.shape[0] == 0:
        return Plant.from_tf(system.D, dt, **details)
    return Plant.from_ss(system.A, system.B, system.C, system.D, dt, **details)


def _from_scipy(system: LinearSystem) -> Plant:
    if not hasattr(system, "dt"):
        raise InputError(f"a {type(system).__name__} is no linear model; pass an lti or a dlti")
    dt = system.dt or None
    variable = "z" if dt else "s"
    if _is_named(system, "StateSpace"):
        return _state_space(system, dt, {})
    if _is_named(system, "ZerosPolesGain"):
        element = transfer.from_roots(system.zeros, system.poles, system.gain, variable)
        return Plant.from_tf([[element]], dt)
    # Several numerators are several outputs of one input.
    numerators = system.num if system.num.ndim == 2 else [system.num]
    return Plant.from_tf(
        [[transfer.from_coefficients(n, system.den, variable)] for n in numerators], dt
    )


def _is_named(value: object, name: str) -> bool:
    return any(kind.__name__ == name for kind in type(value).__mro__)


def _from_sympy(system: SympyObject) -> Plant:
    if not any(_is_named(system, name) for name in ("StateSpace", "TransferFunctionMatrix")):
        system = system.doit()
    if _is_named(system, "StateSpace"):
        return Plant.from_ss(system.A, system.B, system.C, system.D)
    rows = system.args[0] if _is_named(system, "TransferFunctionMatrix") else [[system]]
    return Plant.from_tf([[_sympy_element(entry.doit()) for entry in row] for row in rows])


def _sympy_element(function: SympyObject) -> SympyObject:
    """The transfer function in s, whatever SymPy's variable was called, unless that was z."""
    import sympy

    ratio, variable = function.num / function.den, function.var
    others = {symbol.name for symbol in ratio.free_symbols - {variable}}
    if clash := others & {"s", "z"}:
        raise InputError(f"{min(clash)} is kept for the variable; give that parameter another name")
    return ratio if variable.name in ("s", "z") else ratio.xreplace({variable: sympy.Symbol("s")})
