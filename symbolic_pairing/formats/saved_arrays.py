"""Saved NumPy arrays, and what SciPy makes of a MAT-file, as the variables of a workspace."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats.text import reading
from symbolic_pairing.formats.variables import Kind, Variable, unread
from symbolic_pairing.formats.workspace import Workspace

if TYPE_CHECKING:
    from scipy.sparse import sparray

# A file may hold an array of any element type.
SavedArray = NDArray[Any]


def read_npz(content: bytes) -> Workspace:
    """The arrays of an archive. None is unpickled, or unpacked before the plant needs it."""
    with reading("the .npz file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = [part for part in archive.namelist() if part.endswith(".npy")]
        limits.require_within(len(parts), limits.VARIABLES, "the count of variables")
        return Workspace({part[:-4]: _saved(partial(archive.open, part)) for part in parts})


def read_npy(content: bytes) -> Workspace:
    with reading("the .npy file"):
        return Workspace({"G": _saved(partial(io.BytesIO, content))})


def as_variable(value: SavedArray) -> Variable:
    if hasattr(value, "toarray"):
        return Variable("matrix", value.shape, partial(_dense, value))
    shape = matrix_shape(value.shape)
    if value.dtype.kind in "US":
        if value.dtype.kind == "U":  # NumPy does not check that each code is a character.
            value.astype(value.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
        if value.size <= 1:
            return Variable("text", (1, 1), lambda: "".join(value.astype(str).flat))
        return Variable("cell", shape, lambda: np.atleast_2d(value.astype(str)).tolist())
    if value.dtype.kind == "O" and value.ndim == 2:
        return Variable("cell", shape, lambda: [list(map(_cell, row)) for row in value])
    if value.dtype.kind in "biufc":
        return Variable("matrix", shape, partial(_numbers, value))
    return unread(InputError("a value is not a matrix of numbers; save plain matrices"), False)


def matrix_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    return (shape[0], math.prod(shape[1:])) if len(shape) > 1 else (1, math.prod(shape))


def require_size(shape: tuple[int, ...]) -> None:
    limits.require_within(max(shape, default=1), limits.VECTOR, "each side of a matrix")
    limits.require_within(math.prod(shape), limits.STATES**2, "the count of a matrix's entries")


def _cell(value: SavedArray) -> object:
    variable = as_variable(value)
    return variable.load() if variable.kind in ("matrix", "text") else None


def _dense(sparse: sparray) -> SavedArray:
    require_size(sparse.shape)
    with reading("a sparse matrix"):
        if hasattr(sparse, "check_format"):
            sparse.check_format(full_check=True)
            if (np.diff(sparse.indptr.astype(np.int64)) < 0).any():  # Unchecked without entries.
                raise ValueError("its columns are out of order")
        return _numbers(sparse.toarray())


def _numbers(array: SavedArray) -> SavedArray:
    """Doubles, wherever they hold the same numbers, since a plant keeps those as an array."""
    require_size(array.shape)
    if array.ndim > 2:
        raise InputError(f"an array has {array.ndim} dimensions; save one matrix of it")
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    is_whole = array.dtype.kind in "biu"
    if is_whole and (array.size == 0 or max(-int(array.min()), int(array.max())) < 2**53):
        array = array.astype(float)
    if array.dtype.kind == "f" and array.dtype.itemsize == 8:
        array = array.astype(float, copy=False)
    return array[()] if array.ndim == 0 else array


def _saved(opened: Callable[[], IO[bytes]]) -> Variable:
    with opened() as file:
        shape, dtype = _header(file)

    def load() -> object:
        require_size(shape)
        size = math.prod(shape) * dtype.itemsize
        limits.require_within(size, limits.FILE_BYTES, "an array's unpacked size in bytes")
        with reading("an array"), opened() as file:
            return as_variable(np.lib.format.read_array(file, allow_pickle=False)).load()

    if dtype.kind not in "biufcUS":
        reason = "an array holds Python objects, which are never unpickled; save arrays of numbers"
        return unread(InputError(reason), False)
    is_text = dtype.kind in "US"
    kind: Kind = "matrix" if not is_text else "text" if math.prod(shape) <= 1 else "cell"
    return Variable(kind, matrix_shape(shape), load)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[np.generic]]:
    npy = np.lib.format
    is_first = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, _, dtype = read(io.BytesIO(file.read(2**14)))
    return shape, dtype
