"""A way in which a table may have been made, and the computing of each such table."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import TypeAlias

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.errors import PairingError
from symbolic_pairing.measures.evaluation import problem_for
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.coefficients import (
    Coefficient,
    Edits,
    Rounding,
    coefficients_of,
    edited,
)
from symbolic_pairing.verification.elementwise import Elementwise, Key, element_norms
from symbolic_pairing.verification.matching import (
    Floats,
    Target,
    entries_of,
    floats_of,
    shape_of,
)

Formula: TypeAlias = Callable[[Measure, Problem], Entries]
Change: TypeAlias = Callable[[Entries], Entries]

_ARRAY_COST = 0.2
_LARGEST_EXACT_SCREEN = 6
_MOST_WRITTEN_ENTRIES = 2500


@dataclass(frozen=True)
class Evidence:
    """What one cause rests on: a sentence, any further lines, and the same facts for JSON."""

    cause: str
    text: str
    details: Mapping[str, object] = field(default_factory=dict)
    lines: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hypothesis:
    """The plant with `edits`, measured by `formula` or else by the measure, then the `changes`.

    `ending` takes the printed quantity from that table, such as a sum over a pairing.
    """

    measure: Measure
    options: Options
    target: Target
    edits: Edits = ()
    formula: Formula | None = None
    changes: tuple[Change, ...] = ()
    ending: Change | None = None
    evidence: tuple[Evidence, ...] = ()

    def because(self, text: str, lines: Iterable[str] = (), **details: object) -> Hypothesis:
        """With the evidence for one more mistake, to which `Mistake.variants` gives its name."""
        return replace(self, evidence=(*self.evidence, Evidence("", text, details, tuple(lines))))

    @property
    def causes(self) -> tuple[str, ...]:
        return tuple(item.cause for item in self.evidence)

    @property
    def steps(self) -> tuple[Change, ...]:
        return self.changes if self.ending is None else (*self.changes, self.ending)

    @property
    def model(self) -> Hashable:
        """What fixes the table before the `changes`."""
        return self.measure.name, self.options, self.edits, self.formula


class BudgetExceededError(Exception):
    """A search has used up the work allowed to it."""


class Evaluator:
    """Computes the table of each hypothesis about one measure of one plant, and keeps it.

    Work is counted by the size of each computation and never by the clock, so that a verdict is
    the same on every machine. One unit of `budget` is about a millisecond.
    """

    def __init__(
        self, measure: Measure, plant: Plant, options: Options, rounding: Rounding = None
    ) -> None:
        self.plant = plant.substitute(dict(options.set)) if options.set else plant
        self.measure, self.options, self.rounding = measure, replace(options, set=()), rounding
        self.budget = float("inf")
        self._stated_model = (measure.name, self.options, (), None)
        self._proved: dict[Hashable, Entries | None] = {}
        self._screened: dict[Hashable, Floats | None] = {}
        self._paid: set[Hashable] = set()
        self._elementwise = Elementwise(self.plant)

    def as_stated(self, target: Target) -> Hypothesis:
        return Hypothesis(self.measure, self.options, target)

    def keep(self, entries: Entries | None) -> None:
        """Take the true table from a caller who has computed it; None if there is none."""
        self._proved[self._stated_model] = entries

    def start_search(self) -> None:
        """Charge for kept work again, so that a search does not depend on earlier ones."""
        self._paid.clear()

    def plant_of(self, hypothesis: Hypothesis) -> Plant:
        return edited(self.plant, hypothesis.edits) if hypothesis.edits else self.plant

    def proved(self, hypothesis: Hypothesis) -> Entries | None:
        """The table that the hypothesis gives, or None if there is none."""
        if hypothesis.model not in self._proved:
            self._proved[hypothesis.model] = self._computed(hypothesis, hypothesis.options)
        return _changed(self._proved[hypothesis.model], hypothesis.steps)

    def screened(self, hypothesis: Hypothesis) -> Floats | None:
        """The same in floats, by the quickest route. None also if its shape is not the print's."""
        key = hypothesis.model
        if key not in self._paid:
            numbers = self._numbers_of(hypothesis)
            unpaid = set(numbers or ()) - self._paid
            cost = self.cost(hypothesis)
            cost = cost if numbers is None else _ARRAY_COST + cost * len(unpaid) / len(numbers)
            if cost > self.budget:
                raise BudgetExceededError
            self.budget -= cost
            self._paid |= {key, *unpaid}
            if key not in self._screened:
                self._screened[key] = self._quickly(hypothesis, numbers)
        floats = self._screened[key]
        if floats is not None and hypothesis.steps:
            floats = _floats(_changed(entries_of(floats), hypothesis.steps))
        return floats if floats and shape_of(floats) == hypothesis.target.table.shape else None

    def offsets(self, hypothesis: Hypothesis) -> list[float] | None:
        """How far the screened table is from the print, as `Target.offsets` measures it."""
        floats = self.screened(hypothesis)
        return None if floats is None else hypothesis.target.offsets(floats)

    def cost(self, hypothesis: Hypothesis) -> float:
        if hypothesis.model == self._stated_model:
            return 0
        measure, options, form = hypothesis.measure, hypothesis.options, self.plant.form
        order, count = self._order + (options.delays or 0), prod(self.plant.shape)
        if form == "gain" or measure.basis == "gains":
            return 0.3 + count / 20 + (order / 10) ** 2 * (form == "ss")
        if measure.basis == "all states":
            order = order if form == "ss" else order * count // 2 + 1
            return count * (1 + order**2 / 15 + order**4 / 20_000)
        if measure.basis == "bandwidths":
            return count * (0.4 + order**2 / 15 + order**4 / 20_000)
        if form == "ss" and measure.kind != "gain based":
            return 2 + sum(self.plant.shape) * (order / 25) ** 2
        if not measure.is_array and options.element is None and form == "tf":
            return 2 + (order * count) ** 2 / 10 + 25 * count * self.plant.has_delays
        delays = 4 if self.plant.has_delays and options.delays is None else 1
        return count * (0.4 + order**2 / 15) * delays * (10 if options.band else 1)

    @cached_property
    def coefficients(self) -> list[Coefficient]:
        shapes = (table.shape for table in self.plant.definition.tables.values())
        if sum(rows * columns for rows, columns in shapes) > _MOST_WRITTEN_ENTRIES:
            raise BudgetExceededError
        return coefficients_of(self.plant)

    @cached_property
    def rounded(self) -> list[Coefficient]:
        """The coefficients that may have been rounded."""
        return [c for c in self.coefficients if c.is_rounded(self.rounding)]

    @cached_property
    def _order(self) -> int:
        """The most states that one element can have."""
        if self.plant.form != "tf":
            return self.plant.tables["A"].shape[0] if self.plant.form == "ss" else 0
        if self.plant.parameters:
            return 0
        terms = (term for row in self.plant.elements for e in row for term in e.terms)
        return max((rational.order for _, rational in terms), default=0)

    def _numbers_of(self, hypothesis: Hypothesis) -> list[Key] | None:
        """Those of the elements, if the hypothesis gives an array that is made from them."""
        if hypothesis.formula not in (None, element_norms) or self._is_large(hypothesis):
            return None
        if hypothesis.model == self._stated_model:
            return None
        return self._elementwise.keys(hypothesis.measure, hypothesis.options, hypothesis.edits)

    def _is_large(self, hypothesis: Hypothesis) -> bool:
        return self._order + (hypothesis.options.delays or 0) > _LARGEST_EXACT_SCREEN

    def _quickly(self, hypothesis: Hypothesis, numbers: list[Key] | None) -> Floats | None:
        if numbers is not None:
            return self._elementwise.array(hypothesis.measure, numbers, not hypothesis.formula)
        options = hypothesis.options
        if self._is_large(hypothesis) and hypothesis.model != self._stated_model:
            return _floats(self._computed(hypothesis, replace(options, numeric=True, exact=False)))
        if hypothesis.edits:
            return _floats(self._computed(hypothesis, options))
        return _floats(self.proved(replace(hypothesis, changes=(), ending=None)))

    def _computed(self, hypothesis: Hypothesis, options: Options) -> Entries | None:
        measure, formula = hypothesis.measure, hypothesis.formula
        try:
            problem = problem_for(measure, self.plant_of(hypothesis), options)
            return formula(measure, problem) if formula else measure.compute(problem).entries
        except PairingError:
            return None


def _changed(entries: Entries | None, changes: tuple[Change, ...]) -> Entries | None:
    try:
        for change in changes:
            entries = entries and change(entries)
    except PairingError:
        return None
    return entries


def _floats(entries: Entries | None) -> Floats | None:
    try:
        return None if entries is None else floats_of(entries)
    except PairingError:
        return None
