"""Marking one student's work on one problem, part by part. It sees no other student's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom.comparison import Expected, Order, rational_of
from symbolic_pairing.classroom.consequences import Earlier, Value, consequence
from symbolic_pairing.classroom.diagnosis import Diagnosis
from symbolic_pairing.classroom.key import Exercise, real_table
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table
from symbolic_pairing.classroom.spreadsheet import fractions_in_date, require_unspoiled
from symbolic_pairing.classroom.topics import ZEROS, order_of
from symbolic_pairing.errors import PairingError
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.evaluator import Evidence
from symbolic_pairing.verification.mistakes.catalogue import ONE_NORM, ROUNDED, SLIP_KEPT
from symbolic_pairing.verification.printed import PrintedTable, read_table

_MOST_NAMED_ENTRIES = 6
_MOST_FORESEEN_ENTRIES = 16
_LONGEST_WORD = 4000
_FOLLOWS = "follows rightly from your earlier work, so it earns its marks."


@dataclass(frozen=True)
class Marks:
    """The marks for some parts, with the feedback and the names of the mistakes.

    `unread` names the parts that could not be read. Some marks are `followed` from earlier slips.
    """

    earned: Fraction | int
    possible: int
    feedback: str
    causes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    followed: bool = False

    @property
    def share(self) -> Fraction:
        return Fraction(self.earned) / (self.possible or 1)

    def __add__(self, other: Marks) -> Marks:
        return Marks(
            self.earned + other.earned,
            self.possible + other.possible,
            f"{self.feedback} {other.feedback}".strip(),
            self.causes + other.causes,
            self.unread + other.unread,
            self.followed or other.followed,
        )


def is_blank(typed: object) -> bool:
    return typed is None or (isinstance(typed, str) and not typed.strip(" []-?"))


class Marker:
    """Marks answers to one exercise."""

    def __init__(self, exercise: Exercise, tolerance: fmpq) -> None:
        self.exercise, self.tolerance = exercise, tolerance
        self.names = order_of(exercise)
        self._tables: dict[str, Expected] = {}

    def expected(self, name: str = ANSWER) -> Expected:
        """Of the answer, or of a part that is a table."""
        if name not in self._tables:
            rows = self.exercise.table_of(name)
            order, is_monic = self._order(name), name == "polynomial"
            self._tables[name] = Expected(real_table(rows), self.tolerance, order, is_monic)
        return self._tables[name]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self.exercise, self.expected().values)

    def foreseen(self) -> list[tuple[Evidence, Entries]]:
        """The table that each of the students' usual mistakes gives, if it is small."""
        if len(self.expected().places) > _MOST_FORESEEN_ENTRIES:
            return []
        tables = self.diagnosis.foreseen(read_table(self.exercise.answer))
        return [
            (x, table) for x, table in tables if (len(table), len(table[0])) == self.exercise.shape
        ]

    def marks(self, typed: Mapping[str, object], may_follow: bool = True) -> Marks:
        """For the parts that were collected, which `typed` has. Working can only raise a mark."""
        asked = {name: x for name, x in typed.items() if name not in self.exercise.working}
        without = self._all_marks(asked, may_follow)
        if all(is_blank(typed.get(name)) for name in self.exercise.working):
            return without
        whole = self._all_marks(typed, may_follow)
        if whole.share >= without.share:
            return whole
        remark = "The working would lower the mark, so it is not counted."
        return replace(without, feedback=f"{whole.feedback} {remark}")

    def part_marks(self, name: str, typed: object, slips: dict[str, Value]) -> Marks:
        """Raises `InputError` for what cannot be read.

        `slips` holds the student's wrong or rounded values of earlier parts, and may gain this one.
        """
        weight = self.exercise.weight_of(name)
        earlier = {k: x for k, x in slips.items() if k != name}
        follows = None
        if earlier:
            follows = consequence(name, Earlier(self.exercise, {**self._truths, **earlier}))
        slips.pop(name, None)
        if not is_table(name):
            marks = self._word_marks(name, str(typed), follows, slips)
        else:
            marks = self._table_marks(name, typed, follows, slips)
        return replace(marks, earned=marks.share * weight, possible=weight)

    def _all_marks(self, typed: Mapping[str, object], may_follow: bool) -> Marks:
        marks, slips = Marks(0, 0, ""), dict[str, Value]()
        for name in (name for name in self.names if name in typed):
            weight, subject = self.exercise.weight_of(name), _subject(name)
            if is_blank(typed[name]):
                marks += Marks(0, weight, f"{subject} is blank.")
                continue
            try:
                marks += self.part_marks(name, typed[name], slips if may_follow else {})
            except PairingError as error:
                feedback = f"{subject} is unreadable: {str(error).rstrip('.?')}."
                marks += Marks(0, weight, feedback, unread=(name,))
        if not marks.followed and marks.share == 1 and "spreadsheet" not in marks.feedback:
            return replace(marks, feedback="Everything is right.")
        return marks

    @cached_property
    def _truths(self) -> dict[str, Value]:
        return {
            name: [list(map(rational_of, row)) for row in self.expected(name).values]
            if is_table(name)
            else self.exercise.follow_ups[name]
            for name in self.names
        }

    def _order(self, name: str) -> Order:
        if name != ANSWER:
            return "any" if PARTS[name].kind == "set" else "fixed"
        if self.exercise.measure in (ZEROS, "poles"):
            return "any"
        return "either way" if "descending" in self.exercise._entry.invariants else "fixed"

    def _word_marks(
        self, name: str, text: str, follows: Value | None, slips: dict[str, Value]
    ) -> Marks:
        limits.require_within(len(text), _LONGEST_WORD, "an answer's length in characters")
        require_unspoiled(text)
        part, size = PARTS[name], self.exercise.shape[0]
        given = part.word(text, size)
        if given == part.word(self.exercise.follow_ups[name], size):
            return Marks(1, 1, f"{part.subject} is right.")
        slips[name] = given
        if given == follows:
            return Marks(1, 1, f"{part.subject} {_FOLLOWS}", followed=True)
        return Marks(0, 1, f"{part.subject} is wrong.")

    def _table_marks(
        self, name: str, typed: object, follows: Value | None, slips: dict[str, Value]
    ) -> Marks:
        expected, subject = self.expected(name), _subject(name)
        own = None
        if follows is not None and not isinstance(follows, str):
            own = Expected(
                [list(map(Real, row)) for row in follows], self.tolerance, expected.order
            )
        is_date = isinstance(typed, str) and bool(fractions_in_date(typed))
        try:
            table = expected.read(typed)
        except PairingError:
            if own is None or not is_date:
                raise
            table = own.read(typed)
        wrong, count = expected.misses(table), len(expected.places)
        # What follows from entries that are right to three digits can be more than 1% off.
        if (value := _usable(table, expected)) is not None and value != self._truths[name]:
            slips[name] = value
        if not wrong:
            dated = f" A spreadsheet made a date of it, which is read as {table.texts[0][0]}."
            return Marks(1, 1, f"{subject} is right.{dated * is_date}")
        if own is not None and len(own_wrong := own.misses(table)) < len(wrong):
            if not own_wrong:
                return Marks(1, 1, f"{subject} {_FOLLOWS}", followed=True)
            tally = _tally(f"{subject}, judged by your earlier work,", own_wrong, expected)
            return Marks(count - len(own_wrong), count, tally, followed=True)
        if name == ANSWER:
            return self._diagnosed(table, wrong)
        if self.tolerance and expected.is_rounded(table, wrong):
            return Marks(count - 1, count, f"{subject} has too few digits.")
        return Marks(count - len(wrong), count, _tally(subject, wrong, expected))

    def _diagnosed(self, table: PrintedTable, wrong: Sequence[Index]) -> Marks:
        """A slip that spoils several entries costs one mark. A copied print earns nothing."""
        expected, count = self.expected(), len(self.expected().places)
        tally = _tally(_subject(ANSWER), wrong, expected)
        if expected.is_rounded(table, wrong) and not self._keeps_the_slip(table, wrong, False):
            lost = 1 if self.tolerance else len(wrong)
            return Marks(count - lost, count, ROUNDED.text, (ROUNDED.name,))
        is_complete = all(x is not None for row in table.rows for x in row)
        evidence = self.diagnosis.of(table, self.tolerance) if is_complete else ()
        if self._keeps_the_slip(table, wrong, is_diagnosed=bool(evidence)):
            return Marks(0, count, SLIP_KEPT.text, (SLIP_KEPT.name,))
        is_spread = not evidence and len(wrong) > 1 and self.exercise._entry.sums_to_one
        if is_spread and (at := expected.odd_share(table)):
            feedback = f"Check the norm of element {_place(at)}. {ONE_NORM.text}"
            return Marks(count - 1, count, feedback, (ONE_NORM.name,))
        likely = ["Likely mistake:"] * bool(evidence) + [item.text for item in evidence]
        causes = tuple(item.cause for item in evidence)
        return Marks(count - len(wrong), count, " ".join([tally, *likely]), causes)

    def _keeps_the_slip(
        self, table: PrintedTable, wrong: Sequence[Index], is_diagnosed: bool
    ) -> bool:
        slipped = slipped_entries(self.exercise)
        # A mistake of the student's own, which spoils other entries too, may hit the slip by luck.
        if is_diagnosed and not set(wrong) <= set(slipped):
            return False
        if not slipped or table.shape != self.exercise.shape or not set(slipped) & set(wrong):
            return False
        printed = real_table(self.exercise.given["printed"])
        return all(self.expected().agrees(table.values[i][j], printed[i][j]) for i, j in slipped)


def slipped_entries(exercise: Exercise) -> list[Index]:
    """Where the printed table is wrong, if the exercise shows one. A print has four digits."""
    if "printed" not in exercise.given:
        return []
    expected = Expected(real_table(exercise.answer), fmpq(1, 1000))
    return expected.misses(read_table(exercise.given["printed"]))


def _usable(table: PrintedTable, expected: Expected) -> Value | None:
    """A wrong table to go on from. More than one new zero would make the rest an easier problem."""
    rows = [[rational_of(x) for x in row if isinstance(x, Real)] for row in table.values]
    if table.shape != expected.shape or sum(map(len, rows)) < len(expected.places):
        return None
    zeros = sum(rows[i][j] == 0 and not expected.values[i][j].is_zero for i, j in expected.places)
    return rows if zeros <= 1 else None


def _subject(name: str) -> str:
    return "The answer" if name == ANSWER else PARTS[name].subject


def _place(at: Index) -> str:
    return f"({at[0] + 1},{at[1] + 1})"


def _tally(subject: str, wrong: Sequence[Index], expected: Expected) -> str:
    count = len(expected.places)
    if len(wrong) == count:
        return f"{subject} is wrong{' in every entry' * (count > 1)}."
    if expected.order == "any":
        return (
            f"{subject} earns {count - len(wrong)} of {count}: a value is wrong, missing or extra."
        )
    named = ", ".join(map(_place, wrong[:_MOST_NAMED_ENTRIES]))
    more = " and more" * (len(wrong) > _MOST_NAMED_ENTRIES)
    return f"{subject} is right in {count - len(wrong)} of {count} entries; check {named}{more}."
