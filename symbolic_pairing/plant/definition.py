"""What a plant is made from, and the checks that it must pass."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from flint import fmpq, fmpq_mat

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_expression, as_rational, is_sympy
from symbolic_pairing.algebra.expansion_cost import ExpansionCost
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, excerpt, located, suggestion
from symbolic_pairing.plant.disturbance import NO_DISTURBANCE, Disturbance
from symbolic_pairing.plant.table import ModelMatrix, model_shape

VARIABLES = frozenset({"s", "z"})

SampleTime: TypeAlias = fmpq | Literal[True] | None
"""None in continuous time, and True for a sample time that is not specified."""


@dataclass(frozen=True, eq=False)
class Definition:
    """The tables as written (`G`; `A`, `B`, `C`, `D`; or `K`) and what goes with them.

    `values` are the parameters' values, and `symbols` the caller's own SymPy symbols.
    `hidden_modes` are the coefficients of a polynomial whose roots are modes that `G` hides.
    `settled` are the values that a script was given when it was read.
    """

    tables: Mapping[str, ModelMatrix]
    dt: SampleTime = None
    name: str | None = None
    source: str | None = None
    inputs: tuple[str, ...] | None = None
    outputs: tuple[str, ...] | None = None
    positive: frozenset[str] = frozenset()
    values: Mapping[str, Expression] = field(default_factory=dict)
    symbols: Mapping[str, SympyObject] = field(default_factory=dict)
    hidden_modes: tuple[fmpq, ...] = (fmpq(1),)
    disturbance: Disturbance = NO_DISTURBANCE
    settled: Mapping[str, Expression] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return model_shape(self.tables)

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(table.names for table in self.tables.values()))

    def of_disturbance(self) -> Definition:
        """Of the plant from the disturbances to the outputs."""
        own = self.disturbance
        inputs = own.labels or tuple(f"d{k + 1}" for k in range(own.count))
        found = Definition({}, self.dt, inputs=inputs, outputs=self.outputs, symbols=self.symbols)
        return found.with_tables(own.model(self.tables), positive=self.positive, values=self.values)

    def with_tables(self, tables: Mapping[str, ModelMatrix], **changes: Any) -> Definition:
        """Another model, without disturbances. What is known of its parameters is kept."""
        new = replace(self, tables=tables, disturbance=NO_DISTURBANCE, **changes)
        kept = new.names
        values = {name: value for name, value in new.values.items() if name in kept}
        return replace(new, positive=new.positive & kept, values=values)

    def check(self) -> None:
        self._check_variable()
        self.disturbance.check(self.tables, "s" if self.dt is None else "z")
        self._check_parameters()
        if 0 in self.shape:
            raise InputError("a plant needs at least one input and one output")
        for kind, labels, count in zip(
            ("outputs", "inputs"), (self.outputs, self.inputs), self.shape, strict=True
        ):
            limits.require_within(count, limits.CHANNELS, f"the number of {kind}")
            if labels is not None and len(labels) != count:
                raise InputError(f"{kind} lists {len(labels)} names, and the plant has {count}")
        cost = ExpansionCost(self.values)
        for table in self.tables.values():
            for formula in table.formulas:
                cost.size(formula)

    def _check_variable(self) -> None:
        for key, table in self.tables.items():
            used = table.names & VARIABLES
            if used and key != "G":
                raise InputError(f"{key} holds {min(used)}; give a transfer matrix as G")
            if len(used) == 2:
                raise InputError("G holds both s and z; use s for continuous time, or z")
            if "s" in used and self.dt is not None:
                raise InputError("G holds s, but dt makes the plant discrete; use z, or drop dt")

    def _check_parameters(self) -> None:
        parameters = (self.names | self.disturbance.names) - VARIABLES
        limits.require_within(len(parameters), limits.PARAMETERS, "the number of parameters")
        for name in sorted((self.positive | self.values.keys()) - parameters):
            hint = suggestion(name, sorted(parameters)) if parameters else "It has none."
            raise InputError(f"the plant has no parameter '{excerpt(name)}'. {hint}")
        for name, value in self.values.items():
            with located(f"parameter {name}"):
                if as_rational(value) <= 0 and name in self.positive:
                    raise InputError(f"it is declared positive, and given {tree.to_text(value)}")


def sample_time(dt: object) -> SampleTime:
    if dt is None or dt is False:
        return None
    if dt is True:
        return True
    with located("dt"):
        value = as_rational(dt)
    if value <= 0:
        raise InputError("dt must be positive, or true; leave it out for continuous time")
    return value


def parameter_values(values: object) -> dict[str, Expression]:
    if not isinstance(values, Mapping):
        raise InputError("parameters must be a table of names and values")
    read = {}
    for name, value in values.items():
        with located(f"parameter {excerpt(str(name))}"):
            read[str(name)] = as_expression(value)
    return read


def text_or_none(key: str, value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise InputError(f"{key} must be text in quotes")


def labels(key: str, value: object) -> tuple[str, ...] | None:
    if value is None:
        return None
    items = [value] if isinstance(value, str) else value
    if isinstance(items, Iterable) and not isinstance(items, Mapping):
        items = [item.name if is_sympy(item) and item.is_Symbol else item for item in items]
        if all(isinstance(item, str) for item in items):
            return tuple(item.strip() for item in items)
    raise InputError(f'{key} must be a list of names, such as ["a", "b"]')


def own_symbols(value: object) -> dict[str, SympyObject]:
    """The SymPy symbols in a matrix or nested list, so that results come back in them."""
    if is_sympy(value):
        return {symbol.name: symbol for symbol in getattr(value, "free_symbols", ())}
    if not isinstance(value, list | tuple):
        return {}
    nested = (item for item in value if not isinstance(item, str | int | float))
    return {name: symbol for item in nested for name, symbol in own_symbols(item).items()}


def state_tables(A: object, B: object, C: object, D: object) -> dict[str, ModelMatrix]:
    a = ModelMatrix.of("A", A)
    states = a.shape[0]
    b = ModelMatrix.of("B", B, flat_is_column=states > 1)
    c = ModelMatrix.of("C", C, flat_is_column=states == 1)
    if a.shape[1] != states:
        raise InputError(f"A must be square, and is {a.size_text}")
    if b.shape[0] != states:
        raise InputError(
            f"B must have {states} rows, one for each state of A, and is {b.size_text}"
        )
    if c.shape[1] != states:
        raise InputError(f"C must have {states} columns, one for each state, and is {c.size_text}")
    shape = c.shape[0], b.shape[1]
    d = ModelMatrix.of("D", 0 if D is None else D, flat_is_column=shape[1] == 1)
    if d.is_lone_zero:
        d = ModelMatrix.of("D", fmpq_mat(*shape))
    if d.shape != shape:
        raise InputError(f"D must be {shape[0]}×{shape[1]} to match C and B, and is {d.size_text}")
    return {"A": a, "B": b, "C": c, "D": d}


def first_order_table(K: object, tau: object, theta: object) -> ModelMatrix:
    """K e^(-θs)/(τs + 1), entry by entry."""
    gains, lags = ModelMatrix.of("K", K), ModelMatrix.of("tau", tau)
    delays = ModelMatrix.of("theta", fmpq_mat(*gains.shape) if theta is None else theta)
    for table in (gains, lags, delays):
        if table.shape != gains.shape:
            raise InputError(
                f"{table.name} must be {gains.size_text} like K, and is {table.size_text}"
            )
        if table.names & VARIABLES:
            raise InputError(f"{table.name} holds s or z; give a transfer matrix as G")
    rows = zip(gains.rows, lags.rows, delays.rows, strict=True)
    return ModelMatrix.of("G", [list(map(_first_order, *row)) for row in rows])


def _first_order(gain: Expression, lag: Expression, delay: Expression) -> Expression:
    s = tree.Name("s")
    value = delay.value if isinstance(delay, tree.Literal) else None
    if value != 0:
        exponent = tree.Negation(s) if value == 1 else tree.Product((tree.Negation(delay), s))
        gain = tree.Product((gain, tree.Call("exp", exponent)))
    return tree.Quotient(gain, tree.Sum((tree.Product((lag, s)), tree.from_rational(1))))
