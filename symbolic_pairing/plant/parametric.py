"""Plants with free parameters, as matrices of rational functions of those parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra import elimination
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.feasibility import can_hold
from symbolic_pairing.algebra.formulas import Formula, FormulaField
from symbolic_pairing.algebra.functions import Functions
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import (
    InputError,
    LimitError,
    UndefinedError,
    UnsupportedError,
    excerpt,
    located,
)
from symbolic_pairing.plant.definition import VARIABLES
from symbolic_pairing.plant.element import (
    DELAY_OPTIONS,
    Element,
    Index,
    element_from,
    element_name,
    prediction_error,
    whole_exponent,
)
from symbolic_pairing.plant.steady import steady_point

if TYPE_CHECKING:
    from symbolic_pairing.plant.plant import Plant

Matrix = list[list[Formula]]


@dataclass(frozen=True)
class ParametricElement:
    """rational × e^(-delay s), or rational × z^(-delay) where the power is a parameter."""

    rational: Formula
    delay: Formula


@dataclass(frozen=True)
class ParametricStateSpace:
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix


class ParametricModel:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.variable = plant, plant.variable
        definition = plant.definition
        calls = _function_calls(plant)
        # No parameter can have one of these names.
        spare = {f"#{k}": call for k, call in enumerate(calls)}
        self.field = FormulaField(
            (self.variable, *plant.parameters, *spare),
            definition.positive | spare.keys(),
            definition.symbols,
        )
        self._functions = Functions(self.field)
        self._functions.add_roots(self._arguments(spare, "sqrt"))
        self._functions.add_exponentials(self._arguments(spare, "exp"))

    def _arguments(self, calls: Mapping[str, tree.Call], function: str) -> dict[str, Formula]:
        """Less any dead time. One that has no formula is refused when its element is asked for."""
        found = {}
        for name, call in calls.items():
            if call.function == function:
                with suppress(UnsupportedError, UndefinedError):
                    argument = self.element_of(call.argument).rational
                    if function == "exp":
                        found[name] = self._split_exponent(call, argument)[0]
                    elif not argument.depends_on(self.variable):
                        found[name] = argument
        return found

    @cached_property
    def elements(self) -> list[list[ParametricElement]]:
        self.plant.require_dynamics()
        if self.plant.form == "tf":
            elements = self.plant.tables["G"].evaluated(self.element_of)
            delays = {e.delay for row in elements for e in row if e.rational and e.delay}
            if not self.plant.is_discrete and can_hold(self.field, (), delays) is False:
                raise prediction_error("whatever the values of the parameters, some dead time")
            return elements
        system, zero = self.state_space(), self.field.zero
        x = self.field.symbol(self.variable)
        shifted = [[x * int(i == j) - a for j, a in enumerate(r)] for i, r in enumerate(system.A)]
        states = elimination.eliminate(shifted, system.B, self.field.one)[1]
        assert states is not None
        return [
            [ParametricElement(g + d, zero) for g, d in zip(row, direct, strict=True)]
            for row, direct in zip(elimination.product(system.C, states), system.D, strict=True)
        ]

    def rationals(self) -> Matrix:
        if any(element.delay for row in self.elements for element in row):
            raise UnsupportedError(
                f"this has no formula with dead time; {DELAY_OPTIONS}, or give values with --set"
            )
        return [[element.rational for element in row] for row in self.elements]

    def gains(self) -> Matrix:
        if self.plant.form == "gain":
            return self._constants("K")
        point = fmpq(steady_point(self.plant))
        gains: Matrix = [[] for _ in self.elements]
        for i, j in self.plant.indices:
            gain = self.elements[i][j].rational.at(self.variable, point)
            if gain is None:
                raise UndefinedError(f"{element_name((i, j))} integrates, so it has no gain")
            gains[i].append(gain)
        return gains

    def state_space(self) -> ParametricStateSpace:
        """As given; or companion blocks, one for each distinct denominator of each input."""
        if self.plant.form == "ss":
            return ParametricStateSpace(*map(self._constants, "ABCD"))
        return self.realization(self.rationals())

    def subsystem(self, at: Index) -> ParametricStateSpace:
        i, j = at
        if self.plant.form != "ss":
            with located(element_name(at)):
                if self.elements[i][j].delay:
                    self.rationals()
                return self.realization([[self.elements[i][j].rational]])
        whole = self.state_space()
        B = [[row[j]] for row in whole.B]
        return ParametricStateSpace(whole.A, B, [whole.C[i]], [[whole.D[i][j]]])

    def realization(self, G: Sequence[Sequence[Formula]]) -> ParametricStateSpace:
        zero, one = self.field.zero, self.field.one
        parts = [[proper_parts(g, self.variable) for g in row] for row in G]
        starts: dict[tuple[int, tuple[Formula, ...]], int] = {}
        order = 0
        for j in range(len(G[0])):
            for row in parts:
                if (block := (j, tuple(row[j][1]))) not in starts:
                    starts[block] = order
                    order += len(block[1])
        A = [[zero] * order for _ in range(order)]
        B = [[zero] * len(G[0]) for _ in range(order)]
        C = [[zero] * order for _ in G]
        for i, row in enumerate(parts):
            for j, (num, den, _) in enumerate(row):
                start = starts[j, tuple(den)]
                last = start + len(den) - 1
                for k, state in enumerate(range(start, last + 1)):
                    A[last][state], C[i][state], B[last][j] = -den[k], num[k], one
                    if k:
                        A[state - 1][state] = one
        return ParametricStateSpace(A, B, C, [[part[2] for part in row] for row in parts])

    def of_rational(self, rational: RationalFunction) -> Formula:
        return self.element_of(Element.of(rational).to_expression(self.variable)).rational

    def _constants(self, key: str) -> Matrix:
        return self.plant.tables[key].evaluated(lambda entry: self.element_of(entry).rational)

    def element_of(self, node: Expression) -> ParametricElement:
        field = self.field
        if isinstance(node, tree.Literal | tree.Name):
            leaf = field.symbol(node.name) if isinstance(node, tree.Name) else field.of(node.value)
            return ParametricElement(leaf, field.zero)
        parts = [self.element_of(child) for child in tree.children(node)]
        first = parts[0]
        match node:
            case tree.Negation():
                return ParametricElement(-first.rational, first.delay)
            case tree.Sum():
                delays = {part.delay for part in parts if part.rational} or {field.zero}
                if len(delays) > 1:
                    raise UnsupportedError("a sum of different delays has no formula; use --set")
                return ParametricElement(sum((p.rational for p in parts), field.zero), delays.pop())
            case tree.Product():
                for p in parts[1:]:
                    first = ParametricElement(first.rational * p.rational, first.delay + p.delay)
                return first
            case tree.Quotient():
                below = parts[1]
                return ParametricElement(first.rational / below.rational, first.delay - below.delay)
            case tree.Power(base):
                power = None if parts[1].delay else parts[1].rational.constant
                if power is not None and power.q == 1:
                    return ParametricElement(first.rational ** int(power.p), first.delay * power)
                if base == tree.Name("z") and not parts[1].rational.depends_on("z"):
                    return ParametricElement(field.one, -parts[1].rational)
            case tree.Call("exp") if not first.delay:
                offset, delay = self._split_exponent(node, first.rational)
                if (gain := self._functions.exponential(offset)) is not None:
                    return ParametricElement(gain, delay)
            case tree.Call("sqrt") if not first.delay:
                if first.rational.constant is not None:
                    number = tree.Call("sqrt", tree.from_rational(first.rational.constant))
                    return ParametricElement(field.of(as_rational(number)), field.zero)
                if (root := self._functions.root(first.rational)) is not None:
                    return ParametricElement(root, field.zero)
        raise UnsupportedError(
            f"{excerpt(tree.to_text(node))} has no formula here; give values with --set, or put "
            "a parameter of its own in its place"
        )

    def _split_exponent(self, node: Expression, exponent: Formula) -> tuple[Formula, Formula]:
        """(a, θ) in exp(a - θs)."""
        if not exponent.depends_on(self.variable):
            return exponent, self.field.zero
        shown = excerpt(tree.to_text(node))
        if self.plant.is_discrete:
            raise InputError(f"{shown} in a discrete plant; write a delay of N samples as z^-N")
        num, den = exponent.coefficients(self.variable)
        if len(num) > 2 or len(den) > 1:
            raise InputError(f"{shown} is not a dead time exp(-θ*s)")
        return num[0] / den[0], -num[1] / den[0]


def _function_calls(plant: Plant) -> list[tree.Call]:
    """The exponentials and roots that hold a parameter and may be more than a dead time."""
    entries = (entry for table in plant.tables.values() for entry in table.formulas)
    calls = (node for entry in entries for node in tree.walk(entry) if isinstance(node, tree.Call))
    return [
        call
        for call in dict.fromkeys(calls)
        if tree.names(call) - VARIABLES and not tree.is_multiple_of(call.argument, "s")
    ]


def model_of(plant: Plant) -> ParametricModel:
    return plant.remember("parametric model", lambda: ParametricModel(plant))


def proper_parts(g: Formula, variable: str) -> tuple[list[Formula], list[Formula], Formula]:
    """(n, a, d) with g = d + Σ n_k x^k / (x^r + Σ a_k x^k), for k below the order r."""
    num, den = g.coefficients(variable)
    if len(num) > len(den):
        raise UndefinedError("it is improper, so it has no state-space model")
    lead = den[-1]
    num = [c / lead for c in num] + [g.field.zero] * (len(den) - len(num))
    lower = [c / lead for c in den[:-1]]
    return [n - num[-1] * a for n, a in zip(num, lower, strict=False)], lower, num[-1]


def to_sympy_matrix(matrix: Sequence[Sequence[Formula]]) -> SympyObject:
    import sympy

    return sympy.ImmutableMatrix([[entry.to_sympy() for entry in row] for row in matrix])


def check_entries(plant: Plant) -> None:
    """Raise for the faults that no value of the parameters could mend."""
    free = frozenset(plant.parameters)

    def check(node: Expression) -> int:
        """Returns the product of the exponents down the tree, which bounds the swelling."""
        if free.isdisjoint(tree.names(node)):
            element = element_from(node, plant.variable, may_predict=True)
            return max((r.num.degree() + r.order + 1 for _, r in element.terms), default=1)
        swelling = max(map(check, tree.children(node)), default=1)
        if isinstance(node, tree.Power) and free.isdisjoint(tree.names(node.exponent)):
            power = element_from(node.exponent, plant.variable).rational.constant
            swelling *= max(1, abs(whole_exponent(power, node.exponent)))
            limits.require_within(swelling, 2 * limits.EXPONENT, "an exponent")
        if isinstance(node, tree.Quotient) and free.isdisjoint(tree.names(node.below)):
            element_from(tree.Quotient(tree.from_rational(1), node.below), plant.variable, True)
        return swelling

    for table in plant.tables.values():
        table.evaluated(check)
    if plant.form == "tf":
        plant.tables["G"].evaluated(partial(_check_dead_time, plant))


def _check_dead_time(plant: Plant, entry: Expression) -> None:
    """An entry that has no formula is left to be checked when it is given values."""
    calls = [node for node in tree.walk(entry) if isinstance(node, tree.Call)]
    if not any(call.function == "exp" and tree.names(call) & VARIABLES for call in calls):
        return
    with suppress(UnsupportedError, UndefinedError, LimitError):
        model = model_of(plant)
        for call in calls:
            model.element_of(call)
        element = model.element_of(entry)
        if element.rational and element.delay.sign() == -1:
            raise prediction_error(f"the dead time {element.delay.to_sympy()}")
