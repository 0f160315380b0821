"""practice.html: variants that are not marked, in one page that checks them without a network."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib import resources

from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom import solution, statement
from symbolic_pairing.classroom.key import Exercise, Key, read_tolerance
from symbolic_pairing.classroom.marking import Marker
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table
from symbolic_pairing.classroom.topics import TOPICS
from symbolic_pairing.document.blocks import Heading, Remark
from symbolic_pairing.document.webpage import Html
from symbolic_pairing.progress import tracked
from symbolic_pairing.verification.mistakes.catalogue import ONE_NORM, ROUNDED, SLIP_KEPT
from symbolic_pairing.verification.printed import read_table

# The page computes in floats, so even an exact answer needs some room.
_LEAST_TOLERANCE = 1e-9
_LARGEST_MENU = 4


def practice_page(exercises: Sequence[Exercise], key: Key) -> str:
    page, tolerance = Html(), read_tolerance(key.tolerance)
    title = page.text(f"{key.title}: practice" if key.title else "Practice")
    script = _resource("classroom.exports", "practice.js")
    style = _resource("document", "page.css") + _resource("classroom.exports", "practice.css")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    # The number comes first, since a phone cuts off the end.
    titles = [f"Variant {int(e.id.rpartition('-')[2])}: {TOPICS[e.topic].title}" for e in exercises]
    if len({e.level for e in exercises}) > 1:
        titles = [f"{x} (level {e.level})" for x, e in zip(titles, exercises, strict=True)]
    options = "".join(f"<option>{page.text(text)}</option>" for text in titles)
    sections = "\n".join(
        _section(Marker(exercise, tolerance))
        for exercise in tracked(exercises, len(exercises), "practice")
    )
    within = f"within {key.tolerance} of the true value" if tolerance else "if it is exact"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{title}</title>
<style>
{style}</style>
</head>
<body data-tolerance="{max(to_float(tolerance), _LEAST_TOLERANCE)}">
<p class="course">{page.text(key.course or "")}</p>
<h1>{title}</h1>
<p>These problems are not marked, and nothing that you type leaves this page. Type entries such as
3/4, −0.125 or sqrt(2)/2. An entry is right {within}.</p>
<noscript><p class="warning">Checking needs JavaScript. The solutions are below.</p></noscript>
<p><label>Problem <select id="problem">{options}</select></label></p>
{sections}
<script>{script}</script>
</body>
</html>
"""


def _resource(package: str, name: str) -> str:
    return resources.files(f"symbolic_pairing.{package}").joinpath(name).read_text(encoding="utf-8")


def _section(marker: Marker) -> str:
    exercise, page = marker.exercise, Html()
    setting = page.render([Heading(TOPICS[exercise.topic].title, 1), *statement.setting(exercise)])
    if notation := statement.notation(exercise):
        setting += f"<details><summary>Notation</summary><p>{page.prose(notation)}</p></details>\n"
    forms = (
        _form(marker, name, f"({chr(ord('a') + k)}) {question}")
        for k, (name, question) in enumerate(statement.questions(exercise, False).items())
    )
    blocks = [Heading("Answer"), *solution.conclusion(exercise), *solution.working(exercise)]
    discussion = TOPICS[exercise.topic].discussion
    closing = page.render([Remark(discussion, "To think about.")]) if discussion else ""
    return (
        f'<section id="{exercise.id}">\n{setting}{"".join(forms)}{closing}'
        f'<details class="solution"><summary>Worked solution</summary>\n{page.render(blocks)}'
        "</details>\n</section>"
    )


def _form(marker: Marker, name: str, question: str) -> str:
    exercise, page = marker.exercise, Html()
    if is_table(name):
        fields, known = _grid(marker, name), _numbers(marker, name)
    else:
        fields, known = _menu(exercise, name), {"word": exercise.follow_ups[name]}
    hints = "".join(
        f'<p class="hint aside" hidden><b>Hint.</b> {page.prose(hint)}</p>'
        for hint in statement.hints(exercise, name)
    )
    return (
        f'<form name="{name}" data-known="{html.escape(json.dumps(known))}">'
        f"<p>{page.prose(question)}</p>\n{fields}\n"
        '<p><button>Check</button> <button type="button">Hint</button></p>'
        f'<p role="status"></p>{hints}</form>\n'
    )


def _grid(marker: Marker, name: str) -> str:
    expected = marker.expected(name)
    cells = "".join(
        f'<input aria-label="row {i + 1}, column {j + 1}" autocomplete="off" autocapitalize="off" '
        'spellcheck="false" maxlength="200">'
        for i, j in expected.places
    )
    symbol = Html().math(statement.symbol(marker.exercise, name))
    grid = f'<span class="grid" style="--columns: {expected.shape[1]}">{cells}</span>'
    return f'<div class="entries">{symbol}<span>=</span>{grid}</div>'


def _menu(exercise: Exercise, name: str) -> str:
    if PARTS[name].kind == "pairing" and exercise.shape[0] > _LARGEST_MENU:
        return '<input aria-label="the input of each output" placeholder="1 2 3 ...">'
    choices = statement.menu(exercise, name)
    options = (f'<option value="{k}">{html.escape(text)}</option>' for k, text in choices.items())
    label = html.escape(PARTS[name].label)
    return (
        f'<select aria-label="{label}"><option value="">Choose</option>{"".join(options)}</select>'
    )


def _numbers(marker: Marker, name: str) -> dict[str, object]:
    """What the script needs of a table: its values, and those that the named mistakes give."""
    exercise, expected = marker.exercise, marker.expected(name)
    mistakes = []
    if name == ANSWER:
        if "printed" in exercise.given:
            printed = read_table(exercise.given["printed"]).values
            mistakes.append((SLIP_KEPT.name, SLIP_KEPT.text, printed))
        mistakes += [(x.cause, x.text, table) for x, table in marker.foreseen()]
    return {
        "values": [float(x) for row in expected.values for x in row],
        "nearZero": max(to_float(expected.near_zero), _LEAST_TOLERANCE**2),
        "order": expected.order,
        "rounded": [ROUNDED.name, ROUNDED.text],
        "oneNorm": name == ANSWER
        and exercise._entry.sums_to_one
        and [ONE_NORM.name, ONE_NORM.text],
        "mistakes": [
            [cause, text, [float(x) for row in table for x in row if isinstance(x, Real)]]
            for cause, text, table in mistakes
        ],
    }
