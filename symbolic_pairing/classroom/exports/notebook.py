"""A notebook that checks answers without showing them, and needs nothing but Python."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Sequence
from functools import cache

from flint import fmpq

from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.classroom import plain_reader, statement
from symbolic_pairing.classroom.exports import checker
from symbolic_pairing.classroom.exports.sheets import Sheet
from symbolic_pairing.classroom.key import Exercise
from symbolic_pairing.classroom.marking import Marker
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table
from symbolic_pairing.classroom.topics import TOPICS, order_of
from symbolic_pairing.document.blocks import Block, Code, Heading, Items, Remark, quoted
from symbolic_pairing.document.markdown import notebook_text, titled

# The notebook computes in floats, so even an exact answer needs some room.
_LEAST_TOLERANCE = fmpq(1, 10**9)
_EXAMPLES = {
    "pairing": 'such as "2 1" or "y1-u2, y2-u1"',
    "table": "a number, or a table",
    "set": "a list",
    "choice": "a word, in quotation marks",
}


def notebook(sheets: Sequence[Sheet], tolerance: fmpq) -> str:
    exercises = [exercise for sheet in sheets for exercise in sheet.exercises]
    title = "Exercises" if sheets[1:] else f"Exercises: {sheets[0].owner}"
    introduction = Remark(
        "Run the next cell once. Then work each exercise by hand, put your answers in its cell, "
        "and run that cell. Give Python numbers, or text in quotation marks as the sheet has it. "
        + statement.how_to_answer(exercises, tolerance)
    )
    markers = (Marker(exercise, max(tolerance, _LEAST_TOLERANCE)) for exercise in exercises)
    prints = (
        f"FINGERPRINTS[{x.exercise.id!r}] = { {name: _fingerprints(x, name) for name in x.names}!r}"
        for x in markers
    )
    blocks: list[Block] = [introduction, Code("\n".join([_checker(), "", *prints]), is_folded=True)]
    for exercise in exercises:
        blocks += [
            Heading(quoted(f"{TOPICS[exercise.topic].title} ({exercise.id})"), 1),
            *statement.setting(exercise),
            Items(list(statement.questions(exercise).values()), is_lettered=True),
            Remark(statement.notation(exercise)),
            Code(_blank_answer(exercise)),
        ]
    return notebook_text(titled(title, blocks))


@cache
def _checker() -> str:
    source = "\n\n".join(map(inspect.getsource, (plain_reader, checker)))
    source = re.sub(r'(?m)  # noqa.*|^from symbolic_pairing.*\n|^""".*\n', "", source)
    return f"# Run this cell once. It defines `check`.\n{source}"


def _fingerprints(marker: Marker, name: str) -> dict[str, object]:
    exercise = marker.exercise
    if not is_table(name):
        choices = statement.choices(exercise, name)
        kind = {"choices": choices} if choices else {"loops": exercise.shape[0]}
        return {"word": checker.fingerprint(exercise.id, name, exercise.follow_ups[name]), **kind}
    expected, share, bands = marker.expected(name), to_float(marker.tolerance), []
    # Rounding the offset moves a band a little, so it is that much wider than the tolerance.
    width = float(f"{(math.log1p(share) - math.log1p(-share)) * 1.0004:.8g}")
    zero = to_float(expected.near_zero)
    for k, value in enumerate(float(x) for row in expected.values for x in row):
        if value:
            offset = (math.log(abs(value) * (1 - share)) / width - 0.0002) % 1
        else:
            offset = int(checker.fingerprint(exercise.id, name, k), 16) / 16**16
        found = checker.band(value, width, offset := round(offset, 4), zero)
        bands.append((offset, checker.fingerprint(exercise.id, name, k, found)))
    layout = {"shape": expected.shape, "order": expected.order}
    return {**layout, "width": width, "zero": zero, "bands": bands}


def _blank_answer(exercise: Exercise) -> str:
    rows, columns = exercise.shape
    table = "".join(f"        {[None] * columns},\n" for _ in range(rows))
    names = (name for name in order_of(exercise) if name != ANSWER)
    others = "".join(f"    {name}=None,  # {_EXAMPLES[PARTS[name].kind]}\n" for name in names)
    return f'check(\n    "{exercise.id}",\n    [\n{table}    ],\n{others})'
