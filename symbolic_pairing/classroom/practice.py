"""The dialogue of `practice`: an answer, a hint, a second answer, and the worked solution."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from symbolic_pairing.classroom import solution, statement
from symbolic_pairing.classroom.consequences import Value
from symbolic_pairing.classroom.key import Key, read_tolerance
from symbolic_pairing.classroom.marking import Marker, Marks
from symbolic_pairing.classroom.parts import ANSWER, is_table
from symbolic_pairing.classroom.topics import TOPICS
from symbolic_pairing.document.blocks import Block, Heading, Remark, Tone, quoted, stressed
from symbolic_pairing.document.escaping import printable
from symbolic_pairing.document.terminal import show
from symbolic_pairing.errors import PairingError

_TRIES = 2


def practise(key: Key) -> None:
    session, tolerance = _Session(), read_tolerance(key.tolerance)
    _say(statement.how_to_answer(key.exercises, tolerance))
    _say("Type hint for a hint, nothing to give up, or quit to stop.")
    total = Marks(0, 0, "")
    for exercise in key:
        total += session.work(Marker(exercise, tolerance))
        if session.is_over:
            break
    print()
    again = f"For the same questions again, give --seed {key.seed}."
    show([stressed(f"{float(total.earned):.3g} of {total.possible} marks. {again}")])


class _Session:
    def __init__(self) -> None:
        self.is_over = self._has_quit = False

    def work(self, marker: Marker) -> Marks:
        """The working is not asked for. It is shown with the task, and then serves for hints."""
        exercise = marker.exercise
        notation = [Remark(text) for text in [statement.notation(exercise)] if text]
        _section(TOPICS[exercise.topic].title, [*statement.setting(exercise), *notation])
        marks, slips = Marks(0, 0, ""), dict[str, Value]()
        for name, question in statement.questions(exercise).items():
            if not self.is_over:
                _say("On paper. " * (name in exercise.working) + question)
            if name not in exercise.working:
                marks += self._ask(marker, name, slips)
        if not self._has_quit:
            _section("Worked solution", solution.working(exercise))
            _section("Answer", solution.conclusion(exercise))
        return marks

    def _ask(self, marker: Marker, name: str, slips: dict[str, Value]) -> Marks:
        """A wrong answer is followed by the next hint. The last answer counts."""
        exercise = marker.exercise
        marks = Marks(0, exercise.weight_of(name), "")
        hints: list[list[Block]] = [
            [Remark(f"Hint: {text}")] for text in statement.hints(exercise, name)
        ]
        steps: list[list[Block]] = [
            [Remark("Hint:"), solution.table(exercise, x)] for x in exercise.working
        ]
        left = iter(hints[:1] + steps * (name == ANSWER) + hints[1:])
        # A second try would give away a choice among two.
        tries = _TRIES if is_table(name) else 1
        while tries and (text := self._read(name)):
            if text.lower() == "hint":
                show(next(left, [Remark("There is no further hint. Type nothing to give up.")]))
                continue
            try:
                marks = marker.part_marks(name, text, slips)
            except PairingError as error:
                _say(f"That cannot be read: {quoted(str(error)).rstrip('.')}. Try again.")
                continue
            is_right = marks.earned == marks.possible
            _say(quoted(marks.feedback), "good" if is_right else "warning")
            tries = 0 if is_right else tries - 1
            if tries:
                show(next(left, []))
        return marks

    def _read(self, prompt: str) -> str:
        if self.is_over:
            return ""
        try:
            text = input(f"{prompt}> ").strip()
        except (EOFError, OSError, UnicodeDecodeError):
            self.is_over, text = True, ""
        if self.is_over or not sys.stdin.isatty():
            print(printable(text))
        if text.lower() in ("q", "quit", "exit"):
            self.is_over = self._has_quit = True
            return ""
        return text


def _say(prose: str, tone: Tone = "") -> None:
    show([Remark(prose, tone=tone)])


def _section(heading: str, blocks: Iterable[Block]) -> None:
    print()
    show([Heading(heading), *blocks])
