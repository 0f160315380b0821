"""A plant with its pairing, precompensator and loop controllers (Araki and others, figure 1).

Q = G P L, and F is diagonal. Loop k measures output k, and feedback is negative.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_expression
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.polynomials import valuation
from symbolic_pairing.errors import InputError, UndefinedError, located
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.band.curve import Curve, Moduli, moduli_of
from symbolic_pairing.frequency.band.taylor import QuasiPolynomial
from symbolic_pairing.frequency.response import diagonal, plus_identity
from symbolic_pairing.measures.dominance.curves import index_curve
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.plant.element import Element, Elements, element_from, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix

Values: TypeAlias = Mapping[str, Expression]
_Reader: TypeAlias = Callable[[object, str], Element]

ONE = Element.of(1)
_CONTROLLER = "the controller of loop"
_ADD_POLES = "give it at least as many poles as zeros, as in Td*s/(0.1*Td*s + 1)"


@dataclass(frozen=True)
class Design:
    """A plant, a pairing P, a precompensator L and the loop controllers F.

    `precompensator` is None for the identity, and `controllers` is empty until they are chosen.
    `written` remembers how their elements were typed. A design that `is_decoupled` has the ideal
    decoupler of a stable plant for L, proved stable but no matrix of elements, so Q = diag G.
    """

    plant: Plant
    pairing: tuple[int, ...]
    precompensator: Elements | None = None
    controllers: tuple[Element, ...] = ()
    written: dict[Element, str] = field(default_factory=dict, compare=False)
    is_decoupled: bool = False

    @staticmethod
    def of(
        plant: Plant,
        controller: object = None,
        pairing: Sequence[int] | None = None,
        precompensator: object = None,
        values: Values | None = None,
    ) -> Design:
        """From expressions, which may use the plant's parameters and `values`."""
        checked = checked_pairing(plant, pairing)
        values = {**plant.definition.values, **(values or {})}
        written: dict[Element, str] = {}

        def read(entry: object, name: str) -> Element:
            with located(name):
                node = tree.substitute(as_expression(entry), values)
                element = element_from(node, plant.variable)
            if plant.is_discrete or not name.startswith(_CONTROLLER):
                _require_proper(plant, element, name)
            written[element] = tree.to_text(node)
            return element

        design = Design(
            plant,
            checked,
            None if precompensator is None else _precompensator(plant, precompensator, read),
            () if controller is None else _controllers(plant, controller, read),
            written,
        )
        return design.checked()

    def checked(self) -> Design:
        """Itself, if QF is proper."""
        for k in self.improper_loops:
            if not all(_is_proper(row[k]) for row in self.QF):
                raise InputError(
                    f"{_CONTROLLER} {k + 1} is improper, and so is its product with the plant; "
                    f"{_ADD_POLES}"
                )
        return self

    def with_controllers(self, controllers: Sequence[Element]) -> Design:
        """The same design under other controllers, with the work on Q and its cells shared."""
        other = replace(self, controllers=tuple(controllers))
        kept = ("G", "Q", "axis") if self.zero_loops else ("G", "Q", "axis", "moduli", "index")
        other.__dict__.update({name: getattr(self, name) for name in kept})
        return other

    def with_expressions(self, controllers: Sequence[object]) -> Design:
        looped = Design.of(self.plant, list(controllers))
        return replace(self, controllers=looped.controllers, written=self.written | looped.written)

    @property
    def is_compensated(self) -> bool:
        return self.is_decoupled or self.precompensator is not None

    @property
    def size(self) -> int:
        return len(self.pairing)

    @property
    def improper_loops(self) -> list[int]:
        """Those whose controller has an ideal derivative."""
        return [k for k, f in enumerate(self.controllers) if not _is_proper(f)]

    @property
    def zero_loops(self) -> list[int]:
        """Those with q_kk = 0. Where there is one, Q has no interaction index and no bands."""
        return [k for k, row in enumerate(self.Q) if row[k].is_zero]

    @cached_property
    def G(self) -> Elements:
        """The plant with its paired elements on the diagonal."""
        return [[row[j] for j in self.pairing] for row in self.plant.elements]

    @cached_property
    def Q(self) -> Elements:
        if self.is_decoupled:
            return diagonal([row[k] for k, row in enumerate(self.G)])
        if self.precompensator is None:
            return self.G
        columns = list(zip(*self.precompensator, strict=True))
        return [
            [
                sum((g * l for g, l in zip(row, column, strict=True)), Element())
                for column in columns
            ]
            for row in self.G
        ]

    @cached_property
    def QF(self) -> Elements:
        return [[q * f for q, f in zip(row, self.controllers, strict=True)] for row in self.Q]

    @cached_property
    def return_difference(self) -> Elements:
        """I + QF."""
        return plus_identity(self.QF)

    def in_ranges(self, ranges: Sequence[fmpq]) -> Elements:
        """QF, with each output measured as a fraction of its range."""
        return [
            [x * Element.of(ranges[k] / ranges[j]) for k, x in enumerate(row)]
            for j, row in enumerate(self.QF)
        ]

    @cached_property
    def has_delays(self) -> bool:
        rest = [*self.controllers, *(l for row in self.precompensator or () for l in row)]
        return self.plant.has_delays or any(element.has_delay for element in rest)

    @cached_property
    def axis(self) -> Span:
        return Span(self.plant)

    @cached_property
    def moduli(self) -> Moduli:
        """Of Q, whose diagonal must have no zero."""
        if self.zero_loops:
            raise UndefinedError(self._zero_diagonal(self.zero_loops[0]))
        return moduli_of(self.Q, self.axis)

    @cached_property
    def index(self) -> Curve:
        """The interaction index λ(Q), along the whole axis."""
        return index_curve(self.moduli, self.axis)

    def low_frequency_sign(self, k: int) -> int:
        """Of q_kk, which is not zero."""
        top, den = QuasiPolynomial.over_denominator(self.axis.element(self.Q[k][k]))
        return 1 if top.at_origin / den[valuation(den)] > 0 else -1

    def text(self, element: Element) -> str:
        return self.written.get(element) or tree.to_text(element.to_expression(self.plant.variable))

    def compensated(self) -> Plant:
        """Q as a plant."""
        return self.plant.with_elements(self.Q, inputs=None)

    def __reduce__(self) -> tuple[object, ...]:
        return Design, tuple(getattr(self, item.name) for item in fields(self))

    def _zero_diagonal(self, k: int) -> str:
        if self.precompensator is None:
            return (
                f"{element_name((k, self.pairing[k]))} of the plant is zero, and the pairing "
                f"{pairing_text(self.pairing)} puts it on the diagonal; choose another pairing"
            )
        return (
            f"diagonal {element_name((k, k))} of Q, the plant with its precompensator, is zero; "
            "choose another pairing or precompensator"
        )


def checked_pairing(plant: Plant, pairing: Sequence[int] | None) -> tuple[int, ...]:
    """Also refuses a plant that no loop can be closed around."""
    plant.require_dynamics()
    plant.require_numbers()
    outputs, inputs = plant.shape
    if outputs != inputs:
        raise UndefinedError(
            f"a design needs a square plant, and this one is {outputs}×{inputs}; "
            "choose as many inputs as outputs"
        )
    for i, j in plant.indices if plant.form == "tf" else ():
        if not _is_proper(plant.elements[i][j]):
            raise UndefinedError(
                f"{element_name((i, j))} of the plant is improper; "
                "add the lags that the model leaves out"
            )
    if pairing is not None and sorted(pairing) != list(range(outputs)):
        raise InputError(f"the pairing must list each of the {outputs} inputs once")
    return tuple(range(outputs) if pairing is None else pairing)


def _controllers(plant: Plant, given: object, read: _Reader) -> tuple[Element, ...]:
    size = plant.shape[0]
    entries = list(given) if isinstance(given, list | tuple) else [given]
    if any(isinstance(entry, list | tuple) for entry in entries):
        raise InputError(
            "controller is a flat list, with one expression a loop; "
            "give a full matrix as the precompensator"
        )
    if len(entries) != size:
        raise InputError(
            f"controller needs one expression for each of the {size} loops, and has {len(entries)}"
        )
    return tuple(read(entry, f"{_CONTROLLER} {k + 1}") for k, entry in enumerate(entries))


def _precompensator(plant: Plant, given: object, read: _Reader) -> Elements:
    table = ModelMatrix.of("the precompensator", given)
    if table.shape != plant.shape:
        raise InputError(
            f"the precompensator is {table.shape[0]}×{table.shape[1]}, and this plant needs one "
            f"that is {plant.shape[0]}×{plant.shape[0]}"
        )
    return [
        [read(entry, table.place(i, j)) for j, entry in enumerate(row)]
        for i, row in enumerate(table.rows)
    ]


def _require_proper(plant: Plant, element: Element, name: str) -> None:
    if not _is_proper(element):
        remedy = (
            "it would need future samples, so give it at least as many poles as zeros"
            if plant.is_discrete
            else _ADD_POLES
        )
        raise InputError(f"{name} is improper; {remedy}")


def _is_proper(element: Element) -> bool:
    return all(rational.is_proper for _, rational in element.terms)
