"""One measure's section of a derivation, and the transcript of the steps before it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar, cast

from flint import fmpq

from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.derivation import checks
from symbolic_pairing.document.blocks import ROUNDED, Equation, Piece, Side, equation
from symbolic_pairing.document.numerals import Numerals, Value, Values
from symbolic_pairing.document.references import reference
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.gramians.realization import Matrix
from symbolic_pairing.measures.measure import Measure, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice
from symbolic_pairing.measures.record import Record
from symbolic_pairing.plant.plant import Plant

T = TypeVar("T")

DETAILS = ("brief", "normal", "full")
_MOST_WORKING_DIGITS = 10
_ROUGH_DIGITS = 3
_LARGEST_WORKED = {"brief": 4, "normal": 6, "full": 16}
_LARGEST_STATED = {"brief": 12, "normal": 16, "full": 40}


@dataclass
class Transcript:
    """What a document has shown so far, and how it writes its numbers.

    `unchecked` names the measures whose values are stated without steps that check them.
    """

    detail: str
    numerals: Numerals
    shown: set[Hashable] = field(default_factory=set)
    labels: dict[Hashable, int] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)
    held: dict[Hashable, object] = field(default_factory=dict)

    def earlier(self, *key: Hashable) -> bool:
        """Whether this has been shown. If it has not, the caller is to show it."""
        found = key in self.shown
        self.shown.add(key)
        return found

    def labelled(self, shown: Equation, *key: Hashable) -> Equation:
        """The equation, which `reference` will find by that key. It must then be yielded."""
        return (
            replace(shown, label=self.labels.setdefault(key, len(self.labels) + 1))
            if key not in self.labels
            else shown
        )

    def reference(self, *key: Hashable) -> str:
        """The number of the equation with that key, as prose; empty if none has it yet."""
        return reference(self.labels[key]) if key in self.labels else ""

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self.held:
            self.held[key] = compute()
        return cast(T, self.held[key])

    @cached_property
    def working(self) -> Numerals:
        """The format of intermediate values, where many digits would only hide the working."""
        digits = min(self.numerals.digits, _MOST_WORKING_DIGITS)
        return replace(self.numerals, digits=digits, largest=_LARGEST_WORKED[self.detail])

    @cached_property
    def stating(self) -> Numerals:
        """The format of the plant and of results, to all the digits that were asked for."""
        return replace(self.numerals, largest=_LARGEST_STATED[self.detail])


@dataclass(frozen=True)
class Section:
    """A computed measure, as a chain of steps is given it. `detail` says how much to show."""

    measure: Measure
    problem: Problem
    outcome: Outcome
    choice: Choice
    transcript: Transcript
    detail: str

    @property
    def plant(self) -> Plant:
        return self.problem.plant

    @property
    def record(self) -> Record:
        """What the solvers found for this measure."""
        return self.outcome.record or Record(self.problem)

    @property
    def entries(self) -> Matrix:
        return [list(row) for row in self.outcome.entries]

    @property
    def frequency(self) -> fmpq:
        """The frequency that was asked for, which is 0 at steady state."""
        return self.problem.options.frequency or fmpq(0)

    @property
    def in_symbols(self) -> bool:
        return bool(self.plant.parameters)

    @property
    def is_refused(self) -> bool:
        """Whether the rule names no pairing because what it assumes does not hold."""
        codes = {note.code for note in self.choice.notes}
        if self.choice.pairing is not None or codes & {"hypothesis-fails", "ruled-out"}:
            return self.choice.pairing is None
        rule = self.outcome.rule or self.measure.rule
        try:
            return rule is not None and any(fails(self.problem) for fails in rule.hypotheses)
        except UndecidedError:
            return True

    @property
    def is_brief(self) -> bool:
        return self.detail == "brief"

    @property
    def is_full(self) -> bool:
        return self.detail == "full"

    @property
    def tex(self) -> Numerals:
        return self.transcript.working

    @cached_property
    def short(self) -> Numerals:
        """The format of numbers in tables and sentences."""
        return self.transcript.working.shortened()

    @cached_property
    def rough(self) -> Numerals:
        """The format of numbers that are only to be judged by their size."""
        return replace(self.short, digits=min(self.short.digits, _ROUGH_DIGITS))

    def labelled(self, shown: Equation, *key: Hashable) -> Equation:
        return self.transcript.labelled(shown, *key)

    def reference(self, *key: Hashable) -> str:
        return self.transcript.reference(*key)

    def about(self, value: Value) -> str:
        """A number for a closing sentence: `about 0.498`."""
        text = self.rough.rounded(value)
        return "about " * (ROUNDED in text) + f"${text}$"

    def check(self, ours: checks.Checked, theirs: checks.Checked, what: str) -> None:
        """Require two values or matrices to be equal, unless they are in double precision."""
        if not self.problem.options.numeric:
            checks.require_equal(ours, theirs, what, self.in_symbols)

    def check_root(self, root: Real, square: checks.Exact, what: str) -> None:
        """Require a square root to be right, unless it is in double precision."""
        if not self.problem.options.numeric:
            checks.require_root(root, square, what, self.in_symbols)

    def check_enclosed(self, sides: checks.Sides, what: str) -> None:
        """Require pairs of enclosures to agree, unless the values are in double precision."""
        if not self.problem.options.numeric:
            checks.require_enclosed(sides, what)

    def leave_unchecked(self) -> None:
        """Have the document say that this measure's value is stated without a check."""
        if self.measure.name not in self.transcript.unchecked:
            self.transcript.unchecked.append(self.measure.name)

    def array(self, rows: Values, entry: str = "") -> Piece:
        """A matrix on the way, with a row an output."""
        return replace(self.transcript.stating, digits=self.tex.digits).matrix(rows, entry)

    def array_forms(self, rows: Values, entry: str = "") -> list[Piece]:
        """The sides that end an equation: the exact matrix, and then its decimals."""
        tex = self.transcript.stating
        has_roots = any(isinstance(x, Real) and x.terms for row in rows for x in row)
        if has_roots and not (tex.exact or self.in_symbols):
            return [tex.decimal_matrix(rows, entry)]
        return [
            tex.matrix(rows, entry),
            *([] if self.in_symbols else [tex.decimal_matrix(rows, entry)]),
        ]

    def corner_remark(self, size: int, is_asked: bool = False) -> str:
        """The end of a sentence about a square matrix, if the matrix will be cut."""
        if size <= (self.transcript.stating if is_asked else self.tex).largest:
            return ""
        return (
            rf"; the ${size} \times {size}$ matrix is too large to read, so only a corner is shown"
        )

    def value(self, *sides: Side, of: Value) -> Equation:
        """An equation that ends with a number, exact and then rounded."""
        return equation(*sides, *self.transcript.stating.forms(of))

    def said(self, name: str, value: Value) -> str:
        """`name = value` for a sentence."""
        text = self.short(value)
        relation = r"\approx" if ROUNDED in text else "="
        return f"${name} {relation} {text}$"
