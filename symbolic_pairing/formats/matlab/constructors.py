"""`tf`, `filt`, `zpk`, `ss` and `dss`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.matlab import arithmetic, arrays, properties, scalars, systems, values
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.budget import remark, spend
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import Value
from symbolic_pairing.plant.definition import SampleTime

DATA_COUNTS = {"tf": 2, "filt": 2, "zpk": 3, "ss": 4, "dss": 5}
"""How many arguments come before the sample time."""


def construct(function: str, arguments: Sequence[Value]) -> System:
    spend(40)
    if function in ("tf", "zpk") and arguments and isinstance(arguments[0], str):
        return _variable(arguments[0], arguments[1:])
    data = list(takewhile(lambda value: not isinstance(value, str), arguments))
    if function == "ss" and len(arguments) == 2 and str(arguments[1]).lower()[:3] == "min":
        return systems.minimal(_converted(function, arguments[0]))
    given = properties.pairs(arguments[len(data) :])
    for array in data[1:2] if function in ("tf", "filt") and data[1:] else data[:2]:
        if isinstance(array, Array):
            systems.require_known(array)
    if len(data) <= 1:
        return properties.with_properties(_converted(function, *data), given)
    if function == "ss" and len(data) == 3:
        data.append(arrays.EMPTY)
    if len(data) == DATA_COUNTS[function] + 1:
        given.insert(0, ("ts", data.pop()))
    if len(data) != DATA_COUNTS[function]:
        raise InputError(f"{function} takes {DATA_COUNTS[function]} values and a sample time")
    settings = dict(given)
    variable = values.text(settings.get("variable", "z^-1" if function == "filt" else ""))
    dt = properties.sample_time(settings["ts"]) if "ts" in settings else None
    dt = True if dt is None and variable[:1] in ("z", "q") else dt
    if function == "zpk":
        system = _from_roots(*data, dt=dt)
    elif function in ("tf", "filt"):
        system = _from_coefficients(*data, dt=dt, variable=variable)
        if function == "tf" and variable.endswith("^-1"):
            remark(
                f"with 'Variable', '{variable[:9]}' the coefficients are those of 1, z⁻¹, z⁻² "
                "and so on, as in MATLAB; Octave reads them as falling powers of z"
            )
    else:
        A, B, C, D, *E = map(values.matrix, data)
        if E and E[0].count:
            A, B = (arithmetic.operate("\\", E[0], matrix) for matrix in (A, B))
        system = systems.state_space(A, B, C, D, dt)
        if E and E[0].count and "A" in system.matrices:
            system = replace(system, descriptor=E[0])
    return properties.with_properties(system, [pair for pair in given if pair[0] != "ts"])


def _variable(name: str, rest: Sequence[Value]) -> System:
    if name not in ("s", "p", "z", "q"):
        raise InputError("the variable of a transfer function is 's' or 'z'")
    dt: SampleTime = None if name in "sp" else True
    if rest and not isinstance(rest[0], str):
        dt, rest = properties.sample_time(rest[0]), rest[1:]
    if (dt is None) != (name in "sp"):
        raise InputError("'z' needs a sample time other than 0, and 's' takes none")
    system = System({"G": arrays.single(tree.Name("s" if dt is None else "z"))}, dt)
    return properties.with_properties(system, properties.pairs(rest))


def _converted(function: str, value: Value = arrays.EMPTY) -> System:
    """A transfer matrix stays one, since the states that `ss` would choose are not defined."""
    if not isinstance(value, System):
        return System({"G": values.matrix(value)})
    if function in ("ss", "dss"):
        return value
    matrices = systems.as_transfer(replace(value, delays={})).matrices
    return replace(value, matrices=matrices, descriptor=None)


def _vectors(value: Value) -> Array:
    return values.as_cell(value).mapped(lambda cell: values.matrix(cell).vector())


def _from_coefficients(*data: Value, dt: SampleTime, variable: str) -> System:
    num, den = map(_vectors, data)
    if den.count == 1:
        den = arrays.filled(*num.shape, den.only())
    if num.shape != den.shape:
        raise InputError(
            f"the numerators are {num.size_text}, and the denominators {den.size_text}"
        )

    def element(above: list[scalars.Scalar], below: list[scalars.Scalar]) -> scalars.Scalar:
        if variable == "q" and len(above) != len(below):
            raise InputError("MATLAB's releases give 'q' two readings; write 'z' or 'z^-1'")
        top, bottom = ([scalars.as_tree(c) for c in side] for side in (above, below))
        name, in_delays = "s" if dt is None else "z", variable.endswith("^-1")
        return scalars.checked(transfer.from_coefficients(top, bottom, name, in_delays))

    rows = [list(map(element, *pair)) for pair in zip(num.rows, den.rows, strict=True)]
    return System({"G": Array(rows, num.width)}, dt)


def _from_roots(*data: Value, dt: SampleTime) -> System:
    gains = values.matrix(data[2])
    zeros, poles = (
        arrays.filled(*gains.shape, roots.only()) if roots.count == 1 else roots
        for roots in map(_vectors, data[:2])
    )
    if not zeros.shape == poles.shape == gains.shape:
        raise InputError("the zeros, the poles and the gains must have the same size")

    # One vector of roots may serve every element.
    known: dict[int, list[tree.Expression]] = {}

    def factors(vector: list[scalars.Scalar]) -> list[tree.Expression]:
        if any(isinstance(root, tree.Expression) for root in vector):
            name = tree.Name("s" if dt is None else "z")
            return [scalars.as_tree(scalars.subtract(name, root)) for root in vector]
        roots = list(map(scalars.parts, vector))
        for real, imaginary in roots:
            spend(30 * scalars.weight(2 * (real.height_bits() + imaginary.height_bits())))
        if id(vector) not in known:
            known[id(vector)] = transfer.root_factors(roots, "s" if dt is None else "z")
        return known[id(vector)]

    def element(
        above: list[scalars.Scalar], below: list[scalars.Scalar], gain: scalars.Scalar
    ) -> scalars.Scalar:
        found = transfer.from_factors(factors(above), factors(below), scalars.as_tree(gain))
        return scalars.checked(found)

    rows = zip(zeros.rows, poles.rows, gains.rows, strict=True)
    return System({"G": Array([list(map(element, *row)) for row in rows], gains.width)}, dt)
