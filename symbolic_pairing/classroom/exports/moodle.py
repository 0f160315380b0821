"""A quiz in Moodle XML: a category for each topic, and a cloze question for each exercise.

A blank reads {WEIGHT:TYPE:=ANSWER~OTHER#FEEDBACK}, and a numerical answer is VALUE:MARGIN, with
an absolute margin. Moodle takes the first alternative that matches.
"""

from __future__ import annotations

import html
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Sequence

from flint import fmpq

from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.algebra.rationals import parse_decimal, rational_text, round_significant
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom import solution, statement
from symbolic_pairing.classroom.comparison import Expected
from symbolic_pairing.classroom.key import Key, read_tolerance, tolerance_text
from symbolic_pairing.classroom.marking import Marker, slipped_entries
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table
from symbolic_pairing.classroom.topics import TOPICS
from symbolic_pairing.document.blocks import (
    ROUNDED,
    Remark,
)
from symbolic_pairing.document.escaping import one_line
from symbolic_pairing.document.latex import lines_latex
from symbolic_pairing.document.layout import Lines
from symbolic_pairing.document.webpage import Html
from symbolic_pairing.progress import tracked

_DIGITS = 10
# A blank takes decimals only, so even an exact answer needs some room.
_LEAST_TOLERANCE = fmpq(1, 10**5)
_LARGEST_MENU = 3


def quiz(key: Key) -> str:
    root = ET.Element("quiz")
    tolerance = max(read_tolerance(key.tolerance), _LEAST_TOLERANCE)
    problem = None
    by_topic = sorted(key, key=lambda e: (list(TOPICS).index(e.topic), e.problem))
    for exercise in tracked(by_topic, len(by_topic), "quiz"):
        if exercise.problem != problem:
            problem, level = exercise.problem, exercise.level
            category = f"$course$/top/{exercise.topic}, level {level}, {key.time}, seed {key.seed}"
            _text(ET.SubElement(root, "question", type="category"), "category", category)
        _add_question(root, Marker(exercise, tolerance))
    ET.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, encoding="unicode")}\n'


def _add_question(root: ET.Element, marker: Marker) -> None:
    exercise = marker.exercise
    question = ET.SubElement(root, "question", type="cloze")
    owner = exercise.name or exercise.student
    title = one_line(f"{exercise.id} ({owner})" if owner else exercise.id)
    _text(question, "name", html.escape(title, quote=False))
    advice = f"Give decimals, within {tolerance_text(marker.tolerance)} of the true value."
    page = _Moodle()
    body = [page.render([*statement.setting(exercise), Remark(advice)])]
    for name, text in statement.questions(exercise, with_choices=False).items():
        # Moodle cannot follow a slip through, so the working has no blanks.
        blanks = "" if name in exercise.working else _blanks(marker, name)
        body.append(f"<p>{page.prose(text)}</p>\n{blanks}")
    body.append(f"<p>{page.prose(statement.notation(exercise))}</p>")
    _text(question, "questiontext", "\n".join(body), format="html")
    feedback = page.render([Remark(statement.hints(exercise)[0]), *solution.conclusion(exercise)])
    _text(question, "generalfeedback", feedback, format="html")
    ET.SubElement(question, "idnumber").text = exercise.id


def _text(parent: ET.Element, tag: str, text: str, **attributes: str) -> None:
    ET.SubElement(ET.SubElement(parent, tag, attributes), "text").text = text


class _Moodle(Html):
    """Moodle sets mathematics with MathJax."""

    def text(self, text: str) -> str:
        """Braces would open a blank, and a backslash or a dollar would open mathematics."""
        escaped = html.escape(one_line(text), quote=False)
        return re.sub(r"[{}\\$]", lambda c: f"&#{ord(c[0])};", escaped)

    def math(self, latex: str) -> str:
        return rf"\({html.escape(latex.replace(ROUNDED, ''))}\)"

    def lines(self, display: Lines) -> str:
        return rf"<p>\[{html.escape(lines_latex(display).replace(ROUNDED, ''), quote=False)}\]</p>"


def _table(marker: Marker, name: str) -> str:
    expected, is_answer = marker.expected(name), name == ANSWER
    slipped = slipped_entries(marker.exercise) if is_answer else []
    foreseen = marker.foreseen() if is_answer else []
    # Weights are whole numbers, so an entry has at least one mark.
    each = max(1, round(marker.exercise.weight_of(name) / len(expected.places)))

    def cell(i: int, j: int) -> str:
        # Most of the marks go to the entries that cannot be copied from the printed table.
        weight = each * len(expected.places) if (i, j) in slipped else each
        mistakes = ((e.text, x) for e, table in foreseen if isinstance(x := table[i][j], Real))
        return f"<td>{_numerical(expected, expected.values[i][j], weight, mistakes)}</td>"

    rows, columns = map(range, expected.shape)
    lines = (f"<tr>{''.join(cell(i, j) for j in columns)}</tr>" for i in rows)
    order = ["<p>List them from the least to the greatest.</p>"] * (expected.order == "any")
    return "\n".join([*order, "<table>", *lines, "</table>"])


def _numerical(
    expected: Expected, value: Real, weight: int, mistakes: Iterable[tuple[str, Real]]
) -> str:
    def span(x: Real) -> str:
        margin = round_significant(expected.allowance(x), _DIGITS).value
        return f"{rational_text(parse_decimal(decimal_text(x, _DIGITS)))}:{rational_text(margin)}"

    alternatives, taken = [f"={span(value)}"], [value]
    for text, wrong in mistakes:
        if not any(expected.agrees(wrong, earlier) for earlier in taken):
            taken.append(wrong)
            alternatives.append(f"%0%{span(wrong)}#Likely mistake. {in_blank(text)}")
    return f"{{{weight}:NUMERICAL:{'~'.join(alternatives)}}}"


def in_blank(text: str) -> str:
    """Moodle decodes entities once, and then takes the backslash off a brace or a hash sign.

    So markup is escaped twice, and a sign that no backslash can protect is a character reference.
    """
    escaped = html.escape(html.escape(text, quote=False), quote=False)
    return re.sub("[}#]", r"\\\g<0>", re.sub(r"[~\\]", lambda c: f"&#{ord(c[0])};", escaped))


def _menu(choices: Sequence[str], right: str, weight: int = 1) -> str:
    alternatives = ("=" * (choice == right) + in_blank(choice) for choice in choices)
    return f"{{{weight}:MULTICHOICE:{'~'.join(alternatives)}}}"


def _blanks(marker: Marker, name: str) -> str:
    if is_table(name):
        return _table(marker, name)
    exercise = marker.exercise
    answer, size, weight = exercise.follow_ups[name], exercise.shape[0], exercise.weight_of(name)
    if PARTS[name].kind == "choice" or size <= _LARGEST_MENU:
        texts = statement.menu(exercise, name)
        return _menu(list(texts.values()), texts[answer], weight)
    inputs = [f"u{j + 1}" for j in range(size)]
    chosen = enumerate(answer.split(","), 1)
    return ", ".join(f"y{i} with {_menu(inputs, f'u{j}')}" for i, j in chosen)
