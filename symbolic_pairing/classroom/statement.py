"""The wording of an exercise, once for every medium."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

from flint import fmpq

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.grammar import parse
from symbolic_pairing.algebra.latex import expression_latex
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.classroom.glossary import definitions
from symbolic_pairing.classroom.key import Exercise, tolerance_text
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table, pairs_text
from symbolic_pairing.classroom.stories import story
from symbolic_pairing.classroom.topics import DECOUPLER, TOPICS, order_of
from symbolic_pairing.document.blocks import (
    ROUNDED,
    Block,
    Equation,
    Equations,
    Grid,
    Remark,
    quoted,
    said,
    subscript,
)
from symbolic_pairing.measures.named.mhiia import MEASURE as MHIIA
from symbolic_pairing.measures.named.rga import MEASURE as RGA
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.mistakes.catalogue import PLANTED

_ERROR_OF_THREE_DIGITS = fmpq(1, 200)
_TIGHT_CONTROL = (
    r"Under tight control the other inputs hold the other outputs at zero. What is left from $u_j$ "
    r"to $y_i$ is $\bar g_{ij}$, which is the reciprocal of entry $(j, i)$ of $G^{-1}$."
)
_DECOUPLER = (
    "The loops are paired on the diagonal. A decoupler $D$ before the plant has ones on its "
    "diagonal, and $d_{12} = -g_{12}/g_{11}$ and $d_{21} = -g_{21}/g_{22}$ off it, so that $GD$ is "
    "diagonal."
)


def matrix(
    symbol: str, rows: Sequence[Sequence[tree.Expression]], is_rounded: bool = False
) -> Equation:
    """The `symbol`, in LaTeX, with its entries as they were written."""
    cells = [[ROUNDED * is_rounded + _entry_latex(x) for x in row] for row in rows]
    return Equation(
        ((symbol,), (cells[0][0] if len(cells) == len(cells[0]) == 1 else Grid.of(cells),))
    )


def typed_matrix(symbol: str, rows: Sequence[Sequence[str]], is_rounded: bool = False) -> Equation:
    return matrix(symbol, [list(map(parse, row)) for row in rows], is_rounded)


def setting(exercise: Exercise) -> list[Block]:
    """The plant, and whatever else is given."""
    given = exercise.given
    if "story" in given:
        return list(story(exercise))
    plant = exercise._original
    blocks: list[Block] = [
        Remark(_introduction(plant)),
        *_model(plant),
        *map(Remark, _labels(plant)),
    ]
    blocks += [said(note.split(" (--")[0].rstrip(". ") + ".") for note in given.get("notes", ())]
    if "original" in given:
        blocks.append(Remark(_change_of_units(given["output_factors"], given["input_factors"])))
    if "printed" in given:
        array = "steady-state RGA" if exercise._entry is RGA else "HIIA"
        blocks.append(Remark(f"A report prints this table as the plant's {array}."))
        blocks.append(Equations((typed_matrix(exercise._entry.symbol, given["printed"]),)))
    if exercise._entry is MHIIA:
        blocks.append(Remark(_TIGHT_CONTROL))
    if exercise.topic == DECOUPLER:
        blocks.append(Remark(_DECOUPLER))
    for i, j, norm in given.get("known_norms", ()):
        blocks.append(Remark(f"The Hankel norm of $g_{{{i}{j}}}$ is {norm}."))
    return blocks


def questions(exercise: Exercise, with_choices: bool = True) -> dict[str, str]:
    """The text of each part, in the order of the sheet."""
    topic, asked = TOPICS[exercise.topic], {}
    for name in order_of(exercise):
        text = topic.task if name == ANSWER else topic.wording.get(name, PARTS[name].question)
        if name == "pairing":
            text += f" {topic.rule}"
        if with_choices and (offered := choices(exercise, name)):
            items = (
                f"{word} ({meaning})" if meaning else word for word, meaning in offered.items()
            )
            text += f" Choose from: {'; '.join(items)}."
        asked[name] = text
    # A lecturer's plant may have no exact norms to ask for, and the task refers to them.
    skipped = [x for x in topic.working if x.endswith("norms") and x not in asked]
    steps = (topic.wording.get(name, PARTS[name].question) for name in skipped)
    return asked | {ANSWER: " ".join([*steps, asked[ANSWER]])}


def notation(exercise: Exercise) -> str:
    """The definitions of what the questions use."""
    text = " ".join(questions(exercise).values())
    if "printed" in exercise.given:
        text += r" K \circ" if exercise._entry is RGA else " Hankel norm"
        own = TOPICS[exercise.measure].task.replace("Find the", "The table should be the")
        return f"{own} {definitions(text, exercise.plant.is_discrete)}"
    # A case study defines its gains by its model.
    text = re.sub(r"\bK\b|k_", "", text) if "story" in exercise.given else text
    return definitions(text, exercise.plant.is_discrete)


def choices(exercise: Exercise, name: str) -> dict[str, str]:
    """The words that a part offers, with their meanings. Empty unless it is a choice."""
    offered = {} if name == ANSWER else dict(PARTS[name].choices)
    if name == "slip":
        return {x.name: offered[x.name] for x in PLANTED if x.applies(exercise._entry)}
    # In discrete time a prediction is a power of z, and so is improper.
    return {k: x for k, x in offered.items() if k != "predictive" or not exercise.plant.is_discrete}


def menu(exercise: Exercise, name: str) -> dict[str, str]:
    """Each answer to a choice or to a question on a pairing, with its text in a menu."""
    if PARTS[name].kind == "pairing":
        return {x: pairs_text(x) for x in map(pairing_text, permutations(range(exercise.shape[0])))}
    return {k: f"{k}: {x}" if x else k for k, x in choices(exercise, name).items()}


def symbol(exercise: Exercise, name: str) -> str:
    return exercise._entry.symbol if name == ANSWER else PARTS[name].symbol


def hints(exercise: Exercise, name: str = ANSWER) -> list[str]:
    """Each gives away more than the one before."""
    topic = TOPICS[exercise.topic]
    first = topic.hint if name == ANSWER else PARTS[name].hint
    if name == ANSWER and topic.measure.equation is not None:
        equation = topic.measure.equation.text(topic.measure.symbol, exercise.plant.is_discrete)
        first = f"Solve ${equation.replace('ᵀ', '^T')}$. {first}"
    if not is_table(name):
        return [first]
    rows = exercise.table_of(name)
    if len(rows) == len(rows[0]) == 1:
        return [first]
    return [first, f"The first entry is ${_entry_latex(parse(rows[0][0]))}$."]


def how_to_answer(exercises: Sequence[Exercise], tolerance: fmpq) -> str:
    sentences = [
        "Write a table row by row, as in [1/2 0.125; sqrt(2) -3]. Fractions, square roots and "
        f"decimals are all accepted within {tolerance_text(tolerance)} of the true value."
        if tolerance
        else "Write a table row by row, as in [1/2 1/8; sqrt(2) -3]. Only exact values count."
    ]
    if tolerance >= _ERROR_OF_THREE_DIGITS:
        sentences.append("Three significant digits are enough.")
    if any(PARTS[n].kind == "pairing" for exercise in exercises for n in exercise.follow_ups):
        sentences.append(
            "A pairing lists the input of each output: 2 1 pairs $y_1$ with $u_2$, and $y_2$ with "
            "$u_1$."
        )
    return " ".join(sentences)


def _entry_latex(entry: tree.Expression) -> str:
    match entry:
        case tree.Quotient(tree.Negation(above), below):
            return "-" + _entry_latex(tree.Quotient(above, below))
    return expression_latex(entry)


def _introduction(plant: Plant) -> str:
    subject = f"The plant “{quoted(plant.name)}”" if plant.name else "A plant"
    if plant.form == "gain":
        return f"{subject} has these steady-state gains."
    time = "in discrete time" if plant.is_discrete else "in continuous time"
    if isinstance(dt := plant.definition.dt, fmpq):
        time += f", with the sample time {rational_text(dt)},"
    if plant.form == "tf":
        return f"{subject} {time} has this transfer matrix, from the inputs $u$ to the outputs $y$."
    state = "x(k+1) = Ax(k) + Bu(k)" if plant.is_discrete else r"\dot{x} = Ax + Bu"
    output = "y(k) = Cx(k)" if plant.is_discrete else "y = Cx"
    direct = f" + Du{'(k)' * plant.is_discrete}" * _has_direct_term(plant)
    return f"{subject} {time} has the model ${state}$, ${output}{direct}$."


def _has_direct_term(plant: Plant) -> bool:
    return any(plant.state_space.D.entries())


def _model(plant: Plant) -> list[Block]:
    if plant.form != "ss":
        [(key, table)] = plant.tables.items()
        name = f"G({plant.variable})" if key == "G" else key
        return [Equations((matrix(name, table.rows),))]
    keys = "ABCD" if _has_direct_term(plant) else "ABC"
    return [Equations(tuple(matrix(key, plant.tables[key].rows) for key in keys))]


def _labels(plant: Plant) -> list[str]:
    named = (("output", "y", plant.definition.outputs), ("input", "u", plant.definition.inputs))
    sentences = []
    for kind, letter, labels in named:
        if labels:
            items = (f"{_signal(letter, k)}, {quoted(label)}" for k, label in enumerate(labels))
            sentences.append(f"Its {kind}s: {'; '.join(items)}.")
    return sentences


def _signal(letter: str, index: int) -> str:
    return f"${letter}{subscript(index)}$"


def _change_of_units(outputs: Sequence[int], inputs: Sequence[int]) -> str:
    return " ".join(
        f"The {kind} {_signal(letter, k)} is now measured in a smaller unit, so that its readings "
        f"are {factor} times as large."
        for kind, letter, factors in (("output", "y", outputs), ("input", "u", inputs))
        for k, factor in enumerate(factors)
        if factor != 1
    )
