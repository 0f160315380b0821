"""The verdict on a table of formulas, each checked as an identity.

A formula is refuted by values at which its enclosure and that of the true entry lie apart. It is
proved by cancelling the difference of the two to zero. Agreement at a few points proves nothing.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from flint import acb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.coercion import expression_to_sympy
from symbolic_pairing.algebra.expansion_cost import ExpansionCost
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.numbers import closed_form_text, parts
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, PairingError, UndefinedError, excerpt, suggestion
from symbolic_pairing.measures.evaluation import problem_for
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.ball_systems import relative_gains, value_of
from symbolic_pairing.verification.evaluator import Evidence
from symbolic_pairing.verification.matching import shape_of
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.patterns import entries_text
from symbolic_pairing.verification.printed import PrintedFormulas, has_decimals
from symbolic_pairing.verification.verdict import Difference, Facts, Verdict

_POINTS = 4
_DRAWS = 40
_MOST_LOOPS_IN_S = 5

Point = Mapping[str, fmpq]


@dataclass(frozen=True)
class _Refutation:
    point: Point
    printed: acb
    true: acb

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {rational_text(x)}" for name, x in self.point.items())
        printed, true = (_decimal(x) for x in (self.printed, self.true))
        return f"At {where} the print gives {printed}, and the true value is {true}."


def formula_verdict(parsed: ParsedClaim, table: PrintedFormulas) -> Verdict:
    found: Facts = {"kind": "table", "printed": table.texts}
    if parsed.plant is None:
        return parsed.without_value(found)
    given = {**parsed.plant.definition.values}
    printed = {at: tree.substitute(node, given) for at, node in table.formulas.items()}
    truth = _TrueFormulas(parsed, parsed.plant, printed)
    if not truth.is_in_s and parsed.truth is None:
        return parsed.without_value(found)
    if table.shape != truth.shape:
        if table.shape[::-1] != truth.shape or parsed.measure.is_array:
            sizes = ("×".join(map(str, shape)) for shape in (table.shape, truth.shape))
            raise InputError("the printed table is {}, and the true one is {}".format(*sizes))
        printed = {(j, i): node for (i, j), node in printed.items()}
    try:
        forms = truth.forms
    except UndefinedError as error:
        return parsed.verdict("undefined", f"There is no such array: {error}.", found)
    values = tuple(tuple(x if x is None else closed_form_text(x) for x in row) for row in forms)
    notes = tuple(parsed.truth.problem.notes) if parsed.truth and not truth.is_in_s else ()
    found |= {"values": values, "guarantee": "exact", "notes": notes}
    refuted = {at: x for at, node in printed.items() if (x := truth.refutation(at, node))}
    if not refuted:
        for is_positive in (False, True):
            if truth.proves(printed, is_positive):
                scope = " wherever the parameters are positive" * is_positive
                summary = f"Each printed formula is identical to the true one{scope}."
                return parsed.verdict("reproduced", summary, found, changes_pairing=False)
        summary = "No values were found at which the print is wrong, but no identity was proved."
        return parsed.verdict("undecided", summary, found)
    texts = {at: tree.to_text(printed[at]) for at in refuted}
    found["differences"] = tuple(
        Difference((i, j), texts[i, j], values[i][j], None, None) for i, j in refuted
    )
    (first, refutation), *others = refuted.items()
    summary = f"{entries_text(refuted, truth.shape).capitalize()} "
    summary += "differ from the true formulas." if others else "differs from the true formula."
    found["patterns"] = (f"{entries_text([first], truth.shape).capitalize()}: {refutation}",)
    for evidence, repaired in _repairs(printed, list(refuted), truth.shape):
        is_near = not any(truth.refutation(at, node) for at, node in repaired.items())
        if is_near and truth.proves(repaired, is_positive=False):
            summary += f" The print follows from: {evidence.cause}."
            return parsed.verdict("explained", summary, found, evidence=(evidence,))
    if any(map(has_decimals, printed.values())):
        step = "A decimal in a formula is taken as exact. If it is rounded, verify numbers instead."
    else:
        step = "Put those values into the source's own working, to find the step that differs."
    return parsed.verdict("differs", summary, found, next_step=step)


def _repairs(
    printed: dict[Index, Expression], wrong: Sequence[Index], shape: tuple[int, int]
) -> Iterator[tuple[Evidence, dict[Index, Expression]]]:
    if shape[0] == shape[1] > 1:
        flipped = {(j, i): node for (i, j), node in printed.items()}
        yield Evidence("transposed", "Rows and columns are exchanged."), flipped
    if len(wrong) == 1:
        [(i, j)] = wrong
        details = {"entry": [i + 1, j + 1], "slip": "sign", "printed": tree.to_text(printed[i, j])}
        evidence = Evidence("misprint", f"Entry ({i + 1},{j + 1}) has the wrong sign.", details)
        yield evidence, {**printed, (i, j): tree.Negation(printed[i, j])}


class _TrueFormulas:
    """The measure in the plant's parameters; or, where the print holds s or z, G or its RGA."""

    def __init__(self, parsed: ParsedClaim, plant: Plant, printed: dict[Index, Expression]) -> None:
        self._parsed, self._plant = parsed, plant
        names = set().union(*map(tree.names, printed.values()))
        self.is_in_s = plant.variable in names and plant.form != "gain"
        self._names = [*plant.parameters, *[plant.variable] * self.is_in_s]
        for (i, j), node in printed.items():
            for name in sorted(tree.names(node).difference(self._names)):
                hint = suggestion(name, self._names) if self._names else "It has none."
                if name in (*plant.inputs, *plant.outputs):
                    hint = "A table with labels may hold only real numbers; take the labels off."
                raise InputError(
                    f"entry ({i + 1},{j + 1}) of the table holds '{excerpt(name)}', which is "
                    f"neither a number nor a parameter of the plant. {hint}"
                )
        if self.is_in_s:
            self._require_function_of_s()
        cost = ExpansionCost({})
        for node in printed.values():
            cost.size(node)

    def _require_function_of_s(self) -> None:
        parsed, (outputs, inputs) = self._parsed, self._plant.shape
        if parsed.measure.name not in ("gain", "rga"):
            raise InputError(f"{parsed.measure.name} is no function of {self._plant.variable}")
        if given := parsed.options.unused(()) + ["delays"] * (parsed.options.delays is not None):
            raise InputError(f"{given[0]} does not go with a formula in {self._plant.variable}")
        if parsed.measure.name == "rga" and not outputs == inputs <= _MOST_LOOPS_IN_S:
            raise InputError(
                f"an RGA in {self._plant.variable} is checked for square plants of up to "
                f"{_MOST_LOOPS_IN_S} loops; give a frequency, and numbers"
            )

    @property
    def shape(self) -> tuple[int, int]:
        truth = self._parsed.truth
        return self._plant.shape if self.is_in_s or not truth else shape_of(truth.outcome.entries)

    @cached_property
    def forms(self) -> list[list[SympyObject]]:
        import sympy

        if not self.is_in_s:
            assert self._parsed.truth is not None
            return [[x and x.closed_form() for x in r] for r in self._parsed.truth.outcome.entries]
        G = self._plant.G
        if self._parsed.measure.name == "rga":
            if (determinant := sympy.cancel(G.det(method="berkowitz"))) == 0:
                raise UndefinedError("the transfer matrix is singular")
            G = G.multiply_elementwise(G.cofactor_matrix()) / determinant
        return list(G.applyfunc(sympy.factor).tolist())

    def proves(self, printed: Mapping[Index, Expression], is_positive: bool) -> bool:
        import sympy

        forms = [x for row in self.forms for x in row if x is not None]
        symbols = {symbol.name: symbol for x in forms for symbol in x.free_symbols}
        own = {name: symbols.get(name, sympy.Symbol(name)) for name in self._names}
        assumed = {own[n]: sympy.Dummy(positive=True) for n in self._plant.parameters}

        def is_same(form: SympyObject, node: Expression) -> bool:
            gap = (form - expression_to_sympy(node, own)).xreplace(assumed if is_positive else {})
            return bool(sympy.cancel(gap) == 0 or sympy.simplify(gap) == 0)

        unused = [form for form in self.forms[0] if form is not None]
        for (i, j), node in printed.items():
            rivals = unused if self._is_a_list else [self.forms[i][j]]
            same = next((form for form in rivals if form is not None and is_same(form, node)), None)
            if same is None:
                return False
            rivals.remove(same)
        return True

    @property
    def _is_a_list(self) -> bool:
        """The order of roots or singular values depends on the parameters, so is not judged."""
        measure = self._parsed.measure
        return bool({"roots", "descending"} & set(measure.invariants))

    def refutation(self, at: Index, node: Expression) -> _Refutation | None:
        with balls.precision(balls.LEAST_BITS):
            for point, values in self._samples:
                printed = value_of(node, {name: acb(x) for name, x in point.items()})
                true = values[at[0]][at[1]]
                rivals = [printed, *(values[0] if self._is_a_list else [true])]
                if all(x.is_finite() for x in rivals) and not any(
                    map(printed.overlaps, rivals[1:])
                ):
                    return _Refutation(point, printed, true)
        return None

    @cached_property
    def _samples(self) -> list[tuple[Point, list[list[acb]]]]:
        return list(islice(self._sampled(), _POINTS))

    def _sampled(self) -> Iterator[tuple[Point, list[list[acb]]]]:
        """Positive values at which the measure exists, and the measure there."""
        draws = random.Random(0)
        for k in range(_DRAWS):
            point = {name: fmpq(draws.randint(11, 99), (100, 10)[k % 2]) for name in self._names}
            try:
                yield point, self._at(point)
            except PairingError:
                continue

    def _at(self, point: Point) -> list[list[acb]]:
        plant, measure = self._plant, self._parsed.measure
        plant = plant.substitute({name: point[name] for name in plant.parameters})
        if not self.is_in_s:
            options = replace(self._parsed.options, numeric=False, exact=False)
            entries = measure.compute(problem_for(measure, plant, options)).entries
            if shape_of(entries) != self.shape:
                raise UndefinedError("these values are special")
            return [
                [acb(*(p.tight_ball() for p in parts(x))) if x else acb("nan") for x in row]
                for row in entries
            ]
        G = [[g.at_ball(acb(point[plant.variable])) for g in row] for row in plant.elements]
        return G if measure.name == "gain" else relative_gains(G)


def _decimal(x: acb) -> str:
    return f"{float(x.real):.6g}" if x.imag.contains(0) else f"{complex(x):.6g}"
