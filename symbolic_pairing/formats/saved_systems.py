"""Saved `ss`, `tf` and `zpk` objects, and the variables of a version 7.3 MAT-file."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from symbolic_pairing import limits
from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.errors import InputError, LimitError, excerpt, located
from symbolic_pairing.formats import mat_decoder, transfer
from symbolic_pairing.formats.notes import note
from symbolic_pairing.formats.saved_arrays import SavedArray, as_variable
from symbolic_pairing.formats.text import reading
from symbolic_pairing.formats.variables import Variable, unread
from symbolic_pairing.formats.workspace import as_sample_time
from symbolic_pairing.plant.plant import Details, Plant
from symbolic_pairing.plant.table import ModelMatrix

Plain: TypeAlias = Any
"""A value as `mat_decoder.plain` gives it."""

_FORMS = {"ss": "state-space model", "tf": "transfer matrix", "zpk": "transfer matrix"}
_INSTALL = "in the project's folder, run: pip install '.[matlab]'"


def decoded(
    content: bytes, names: Sequence[str] | None, count: Callable[[int], None]
) -> dict[str, Variable]:
    """The named variables, or all of them. `count` is told their size."""
    if find_spec("matio") is None:
        what = "to decode it" if names else "this is a version 7.3 file; save it with -v7, or"
        raise InputError(f"{what} {'needs' if names else 'install'} mat-io; {_INSTALL}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "plant.mat")).write_bytes(content)
        wanted = [name for name in names or () if name.isidentifier()][:500] or (names and ["x"])
        command = [
            sys.executable,
            "-P",
            mat_decoder.__file__,
            str(path),
            str(limits.UNPACKED_BYTES),
        ]
        try:
            run = subprocess.run(
                [*command, *(wanted or ())],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=limits.DECODING_SECONDS,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        except subprocess.TimeoutExpired:
            raise LimitError(f"decoding is limited to {limits.DECODING_SECONDS} seconds") from None
    if run.returncode == mat_decoder.TOO_LARGE:
        raise LimitError(f"the unpacked size in bytes is limited to {limits.UNPACKED_BYTES:,}")
    if run.returncode:
        cause = excerpt((run.stderr.decode(errors="replace").splitlines() or ["it is damaged"])[-1])
        raise InputError(f"mat-io cannot decode the file ({cause}); save the matrices with -v7")
    count(len(run.stdout))
    return variables_of(run.stdout)


def variables_of(printed: bytes) -> dict[str, Variable]:
    """From what `mat_decoder` prints."""
    with reading("the MAT-file"):
        found = json.loads(printed)
        limits.require_within(len(found), limits.VARIABLES, "the count of variables")
        return {name: variable_of(name, value) for name, value in found.items()}


def variable_of(name: str, value: Plain) -> Variable:
    if isinstance(value, str):
        return Variable("text", (1, 1), partial(str, value))
    if value is not None and "numbers" in value:
        return as_variable(_array(value))
    if value is not None and "cells" in value:
        rows = [[variable_of(name, cell) for cell in row] for row in value["cells"]]

        def cells() -> object:
            return [[c.load() if c.kind in ("matrix", "text") else None for c in r] for r in rows]

        return Variable("cell", (len(rows), len(rows[0]) if rows else 0), cells)
    if value is not None and not value["class"]:
        fields = {key: variable_of(f"{name}.{key}", v) for key, v in value["fields"].items()}
        return Variable("struct", (1, 1), lambda: fields)
    kind = value and value["class"]
    if kind not in _FORMS:
        reason = f"{name} is {f'a {excerpt(kind)} object' if kind else 'no matrix'}"
        is_model = str(kind).startswith(("id", "uss", "genss"))
        return unread(InputError(f"{reason}; save plain matrices, or ss({name})"), is_model)
    try:
        with located(name), reading(f"the saved {kind} object", "save its matrices"):
            fields = _flattened(value)
            sized = fields[{"ss": "d", "tf": "num", "zpk": "k"}[kind]]
            shape = variable_of(name, sized).shape
    except InputError as error:
        return unread(error, True)

    def load() -> Plant:
        with located(name), reading(f"the saved {kind} object", "save its matrices"):
            return _plant(kind, fields, shape)

    return Variable("system", shape, load, form=_FORMS[kind])


def _flattened(value: Plain) -> dict[str, Plain]:
    """The properties by lower-case name. Each release of MATLAB nests them in its own way."""
    found: dict[str, Plain] = {}
    for written, part in value["fields"].items():
        key = written.rstrip("_").lower()
        is_nested = isinstance(part, dict) and "fields" in part
        if key == "delay" and is_nested:
            found |= {f"{kind.lower()}delay": delays for kind, delays in part["fields"].items()}
        elif key in ("lti", "data", "dynamicsys") and is_nested:
            found |= _flattened(part)
        elif key in ("a", "b", "c", "d", "e") and part and "cells" in part:
            [[found[key]]] = part["cells"]
        else:
            found["iodelay" if key == "iodelaymatrix" else "inputdelay" if key == "td" else key] = (
                part
            )
    return found


def _array(value: Plain) -> SavedArray:
    real = np.array(value["numbers"]).reshape(value["shape"])
    with np.errstate(invalid="ignore"):  # What is not finite is refused later, by name.
        return real + 1j * np.array(value["imaginary"]) if value["imaginary"] else real


def _plant(kind: str, fields: Mapping[str, Plain], shape: tuple[int, int]) -> Plant:
    limits.require_within(max(shape), limits.CHANNELS, "the number of inputs or outputs")
    delays = {key: _array(v) for key, v in fields.items() if key.endswith("delay")}
    if delays.pop("internaldelay", np.empty(0)).size:
        raise InputError("it has internal delays, which are not read; save tf of it, or pade of it")
    dt = as_sample_time(as_rational(_array(fields["ts"]).item())) if "ts" in fields else None
    details: Details = {
        "inputs": _labels(fields.get("inputname"), shape[1]),
        "outputs": _labels(fields.get("outputname"), shape[0]),
    }
    if kind != "ss":
        plant = Plant.from_tf(_elements(kind, fields, "s" if dt is None else "z"), dt, **details)
    else:
        A, B, C, D = (as_variable(_array(fields[key])).load() for key in "abcd")
        E = _array(fields["e"]) if fields.get("e") else np.empty(0)
        if E.size and not np.array_equal(E, np.eye(len(E))):
            limits.require_within(len(E), limits.SOLVED_ORDER, "the order of an inverse")
            if not (exact := ModelMatrix.of("A", E).rational).det():
                raise InputError("its matrix E is singular; save ss(sys, 'explicit')")
            A, B = (exact.solve(ModelMatrix.of("A", matrix).rational) for matrix in (A, B))
            note("the descriptor matrix E is divided into A and B")
        is_static = not _array(fields["a"]).size
        plant = (
            Plant.from_tf(D, dt, **details)
            if is_static
            else Plant.from_ss(A, B, C, D, dt, **details)
        )
    for key, array in delays.items():
        if array.any():
            given = [list(map(as_rational, row)) for row in array.tolist()]
            plant = transfer.with_delays(plant, transfer.spread_delays(key, given, shape))
    return plant


def _elements(kind: str, fields: Mapping[str, Plain], variable: str) -> list[list[Expression]]:
    """MATLAB stores falling powers of the variable, whichever variable it displays."""

    def element(i: int, j: int) -> Expression:
        keys = ("num", "den") if kind == "tf" else ("z", "p")
        above, below = (_array(fields[key]["cells"][i][j]).ravel().tolist() for key in keys)
        if kind == "tf":
            return transfer.from_coefficients(above, below, variable)
        return transfer.from_roots(above, below, _array(fields["k"])[i, j], variable)

    rows = fields["num" if kind == "tf" else "z"]["cells"]
    return [[element(i, j) for j in range(len(row))] for i, row in enumerate(rows)]


def _labels(value: Plain, count: int) -> list[str] | None:
    cells = [value] if isinstance(value, str) else (value or {}).get("cells", [])
    names = [name for row in cells for name in (row if isinstance(row, list) else [row])]
    is_whole = len(set(map(str, names))) == count and all(n and isinstance(n, str) for n in names)
    return names if is_whole else None
