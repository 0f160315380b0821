"""The immutable plant. It shows SymPy matrices, and computes in FLINT's rationals."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal, NoReturn, TypedDict, TypeVar, Unpack

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra.expressions import has_dead_time, without_spelling
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.rationals import to_sympy
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, UndefinedError, UnsupportedError
from symbolic_pairing.plant import definition as checks
from symbolic_pairing.plant import export, parametric, views
from symbolic_pairing.plant.definition import VARIABLES, Definition
from symbolic_pairing.plant.disturbance import Disturbance
from symbolic_pairing.plant.element import DELAY_OPTIONS, Element, Index, element_from
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.plant.statespace import StateSpace, realize
from symbolic_pairing.plant.table import ModelMatrix

T = TypeVar("T")


class Details(TypedDict, total=False):
    """The optional keys of a plant file."""

    name: str | None
    source: str | None
    inputs: Sequence[str] | None
    outputs: Sequence[str] | None
    positive: Sequence[str] | None
    parameters: Mapping[str, object] | None
    disturbances: Sequence[str] | None
    Gd: object
    Kd: object
    Bd: object
    Dd: object


class Plant:
    """A linear time-invariant plant. Rows are outputs and columns are inputs, counted from 0."""

    definition: Definition

    def __init__(self, definition: Definition, elements: Sequence[Sequence[Element]] = ()) -> None:
        """Use a `from_` constructor."""
        definition.check()
        self.__dict__.update(definition=definition, _memo={})
        if elements:
            self.__dict__["elements"] = tuple(map(tuple, elements))
        self._check_entries()
        _ = self.disturbance

    @staticmethod
    def from_tf(rows: object, dt: object = None, **details: Unpack[Details]) -> Plant:
        """From rows of expressions in s, or in z, as text, numbers or SymPy."""
        table = ModelMatrix.of("G", rows)
        dt = True if dt is None and "z" in table.names and "s" not in table.names else dt
        return _described({"G": table}, dt, [rows], details)

    @staticmethod
    def from_ss(
        A: object,
        B: object,
        C: object,
        D: object = None,
        dt: object = None,
        **details: Unpack[Details],
    ) -> Plant:
        """From a state-space model, which need not be minimal. `dt` makes it discrete."""
        return _described(checks.state_tables(A, B, C, D), dt, [A, B, C, D], details)

    @staticmethod
    def from_gain(
        K: object,
        tau: object = None,
        theta: object = None,
        dt: object = None,
        **details: Unpack[Details],
    ) -> Plant:
        """From steady-state gains alone, or with `tau` as K e^(-θs)/(τs + 1)."""
        if tau is None and theta is not None:
            raise InputError("theta needs tau; give the time constants too, with 0 for no lag")
        if tau is None:
            return _described({"K": ModelMatrix.of("K", K)}, dt, [K], details)
        if dt is not None:
            raise InputError("K, tau and theta describe a continuous plant; drop dt")
        table = checks.first_order_table(K, tau, theta)
        return _described({"G": table}, None, [K, tau, theta], details)

    @property
    def name(self) -> str | None:
        return self.definition.name

    @property
    def source(self) -> str | None:
        return self.definition.source

    @property
    def shape(self) -> tuple[int, int]:
        """(outputs, inputs)."""
        return self.definition.shape

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.definition.inputs or tuple(f"u{j + 1}" for j in range(self.shape[1]))

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.definition.outputs or tuple(f"y{i + 1}" for i in range(self.shape[0]))

    @property
    def form(self) -> Literal["tf", "ss", "gain"]:
        """How the plant was given."""
        tables = self.definition.tables
        return "tf" if "G" in tables else "ss" if "A" in tables else "gain"

    @property
    def is_discrete(self) -> bool:
        return self.definition.dt is not None

    @property
    def dt(self) -> SympyObject:
        """None in continuous time, True if unspecified, or else a SymPy rational."""
        dt = self.definition.dt
        return to_sympy(dt) if isinstance(dt, fmpq) else dt

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters that have no value."""
        return tuple(sorted(self.definition.names - VARIABLES - self.definition.values.keys()))

    @cached_property
    def disturbance(self) -> Plant | None:
        """The disturbance model, as a plant whose inputs are the disturbances; or None.

        A plant made from this one, as by `minimal`, has none.
        """
        definition = self.definition
        return Plant(definition.of_disturbance()) if definition.disturbance.tables else None

    @property
    def has_delays(self) -> bool:
        """Whether there is continuous dead time."""
        if self.form == "tf" and self.parameters:
            return any(map(has_dead_time, self.tables["G"].formulas))
        return self.form == "tf" and any(e.has_delay for row in self.elements for e in row)

    @cached_property
    def G(self) -> SympyObject:
        """The transfer matrix, as an immutable SymPy matrix."""
        return views.transfer_matrix(self)

    @cached_property
    def K(self) -> SympyObject:
        """The steady-state gains."""
        return views.gain_matrix(self)

    @cached_property
    def A(self) -> SympyObject:
        """The state matrix as given, or of a minimal realization of the transfer matrix."""
        return views.state_matrix(self, "A")

    @cached_property
    def B(self) -> SympyObject:
        return views.state_matrix(self, "B")

    @cached_property
    def C(self) -> SympyObject:
        return views.state_matrix(self, "C")

    @cached_property
    def D(self) -> SympyObject:
        return views.state_matrix(self, "D")

    @property
    def mcmillan_degree(self) -> int:
        return (self.state_space if self.form == "tf" else self.state_space.minimal()).order

    def minimal(self) -> Plant:
        """An exact minimal realization."""
        return self.with_state_space(self.state_space.minimal())

    def is_stable(self) -> bool:
        """Decided exactly: from the eigenvalues of A, or the poles of G in lowest terms."""
        if self.form == "ss":
            return is_stable_polynomial(self.state_space.characteristic, self.is_discrete)
        terms = {rational for row in self.elements for e in row for _, rational in e.terms}
        stable = all(r.is_proper and is_stable_polynomial(r.den, self.is_discrete) for r in terms)
        if not stable and any(len(e.terms) > 1 for row in self.elements for e in row):
            raise UnsupportedError(f"poles may cancel between dead times; {DELAY_OPTIONS}")
        return stable

    def substitute(self, values: Mapping[Any, object] | None = None, **named: object) -> Plant:
        """The plant with values for some parameters, in place of any that they had."""
        given = checks.parameter_values({**(values or {}), **named})
        # A value that the script has taken up already is no parameter of the plant.
        for name in given.keys() & (self.definition.settled.keys() - self.definition.names):
            if given.pop(name) != self.definition.settled[name]:
                raise InputError(
                    f"{name} had another value when the script was read; read it again"
                )
        return Plant(replace(self.definition, values={**self.definition.values, **given}))

    def to_control(self) -> Any:
        """The plant as a python-control system, rounded to double precision."""
        return export.to_control(self)

    # The rest serves the package's own code, in FLINT types.

    @property
    def variable(self) -> str:
        return "z" if self.is_discrete else "s"

    @property
    def sample_time(self) -> fmpq:
        """1 where it is not specified."""
        return self.definition.dt if isinstance(self.definition.dt, fmpq) else fmpq(1)

    @property
    def indices(self) -> list[Index]:
        return [(i, j) for i in range(self.shape[0]) for j in range(self.shape[1])]

    @cached_property
    def tables(self) -> Mapping[str, ModelMatrix]:
        """The definition's tables, with the parameters' values put in."""
        values = self.definition.values
        return {key: table.substituted(values) for key, table in self.definition.tables.items()}

    @property
    def holds_doubles(self) -> bool:
        """Whether its numbers seem to have been rounded to double precision."""
        return any(table.holds_doubles for table in self.tables.values())

    @cached_property
    def elements(self) -> tuple[tuple[Element, ...], ...]:
        """The transfer matrix in lowest terms. Costly for a large state-space plant."""
        self.require_dynamics()
        self.require_numbers()
        if self.form == "ss":
            return tuple(tuple(map(Element.of, row)) for row in self.state_space.transfer_matrix())
        evaluate = partial(element_from, variable=self.variable)
        return tuple(map(tuple, self.tables["G"].evaluated(evaluate)))

    @cached_property
    def rationals(self) -> list[list[RationalFunction]]:
        """The transfer matrix of a plant without dead time."""
        if self.has_delays:
            raise UnsupportedError(
                f"dead time has no finite state-space model, and this needs one; {DELAY_OPTIONS}"
            )
        return [[element.rational for element in row] for row in self.elements]

    @cached_property
    def state_space(self) -> StateSpace:
        """The model as given, or a minimal realization of the transfer matrix."""
        self.require_numbers()
        if self.form == "ss":
            return StateSpace(*(self.tables[key].rational for key in "ABCD"))
        return realize(self.rationals)

    def require_dynamics(self) -> None:
        if self.form == "gain":
            raise UndefinedError(
                "the plant gives steady-state gains only, and this needs dynamics; "
                "give tau too, or G, or A, B and C"
            )

    def require_numbers(self) -> None:
        if self.parameters:
            raise UnsupportedError(
                f"this needs numbers for the parameters {', '.join(self.parameters)}; "
                f"give them with --set {self.parameters[0]}=VALUE"
            )

    def with_elements(self, elements: Sequence[Sequence[Element]], **changes: Any) -> Plant:
        """Another transfer matrix, with this plant's time domain and labels unless changed."""
        rows = [[element.to_expression(self.variable) for element in row] for row in elements]
        tables = {"G": ModelMatrix.of("G", rows)}
        return Plant(self.definition.with_tables(tables, **changes), elements)

    def with_state_space(self, system: StateSpace, **changes: Any) -> Plant:
        tables = {key: ModelMatrix.of(key, getattr(system, key)) for key in "ABCD"}
        return Plant(self.definition.with_tables(tables, **changes))

    def with_gains(self, K: fmpq_mat) -> Plant:
        return Plant(self.definition.with_tables({"K": ModelMatrix.of("K", K)}))

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Share work between measures. It lives as long as this object, and is not pickled."""
        memo: dict[Hashable, T] = self.__dict__["_memo"]
        if key not in memo:
            memo[key] = compute()
        return memo[key]

    def _check_entries(self) -> None:
        if self.parameters:
            parametric.check_entries(self)
        elif self.form == "tf":
            _ = self.elements
        else:
            for table in self.tables.values():
                table.check_numbers()

    def _identity(self) -> Hashable:
        model: Hashable
        if self.parameters:
            model = tuple(
                (key, *map(tuple, table.evaluated(without_spelling)))
                for key, table in self.tables.items()
            )
        elif self.form == "tf":
            model = self.elements
        else:
            model = tuple((t.shape, tuple(t.rational.entries())) for t in self.tables.values())
        return (
            self.form,
            model,
            str(self.definition.dt),
            self.inputs,
            self.outputs,
            self.disturbance,
        )

    def __eq__(self, other: object) -> bool:
        """The same model in the same form, with the same sample time and labels."""
        return self._identity() == other._identity() if isinstance(other, Plant) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Plant is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Plant is immutable")

    def __reduce__(self) -> tuple[object, ...]:
        return Plant, (self.definition,)

    def __repr__(self) -> str:
        return f"<Plant{f' {self.name!r}' if self.name else ''}: {self.describe()}>"

    def describe(self) -> str:
        """Such as `2×2 continuous transfer matrix with dead time`."""
        size = f"{self.shape[0]}×{self.shape[1]}"
        domain = "discrete" if self.is_discrete else "continuous"
        if self.form == "gain":
            return f"{size} steady-state gains"
        if self.form == "ss":
            return f"{size} {domain} state-space model of order {self.tables['A'].shape[0]}"
        return f"{size} {domain} transfer matrix{' with dead time' * self.has_delays}"

    def _repr_latex_(self) -> str:
        return views.plant_latex(self)


def _described(
    tables: Mapping[str, ModelMatrix], dt: object, given: list[object], details: Details
) -> Plant:
    for unknown in details.keys() - Details.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{unknown}'")
    symbols = checks.own_symbols([*given, *details.values()])
    assumed = {name for name, symbol in symbols.items() if symbol.is_positive} - VARIABLES
    return Plant(
        Definition(
            tables,
            checks.sample_time(dt),
            checks.text_or_none("name", details.get("name")),
            checks.text_or_none("source", details.get("source")),
            checks.labels("inputs", details.get("inputs")),
            checks.labels("outputs", details.get("outputs")),
            frozenset(checks.labels("positive", details.get("positive")) or ()) | assumed,
            checks.parameter_values(details.get("parameters") or {}),
            symbols,
            disturbance=Disturbance.of(
                details, checks.labels("disturbances", details.get("disturbances")), tables
            ),
        )
    )
