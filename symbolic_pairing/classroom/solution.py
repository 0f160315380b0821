"""The worked solution of an exercise: the steps, and the answers."""

from __future__ import annotations

from collections.abc import Sequence

from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.classroom.answers import answer_texts
from symbolic_pairing.classroom.key import Exercise, real_table
from symbolic_pairing.classroom.morals import moral
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table, pairs_text, read_pairing
from symbolic_pairing.classroom.statement import symbol, typed_matrix
from symbolic_pairing.classroom.topics import CASE, DECOUPLER, DISAGREEMENT, UNITS, ZEROS, order_of
from symbolic_pairing.classroom.worked import arrays, lessons
from symbolic_pairing.derivation.narration import derivation_of
from symbolic_pairing.document.blocks import (
    Block,
    Blocks,
    Equation,
    Equations,
    Heading,
    Part,
    Remark,
)
from symbolic_pairing.measures.evaluation import evaluate
from symbolic_pairing.measures.options import Options
from symbolic_pairing.plant.plant import Plant

_LONGEST_EXACT = 24
_SHOWN_DIGITS = 6
_BY_TOPIC = {ZEROS: lessons.zeros, DECOUPLER: lessons.decoupling, CASE: lessons.case_study}
_BY_MEASURE = {"rga": arrays.relative_gain_array, "mhiia": arrays.tight_ratios}
_BY_MEASURE |= dict.fromkeys(("pm", "hiia", "sigma2"), arrays.shares)


def working(exercise: Exercise) -> Blocks:
    plant, measure = exercise.plant, exercise.measure
    if exercise._is_drawn and (steps := _BY_TOPIC.get(exercise.topic, _BY_MEASURE.get(measure))):
        yield Part([Heading("Working", 1), *steps(exercise)])
        return
    if exercise.topic == UNITS:
        yield Remark("First, in the old units.")
        yield _derived(exercise._original, [measure])
        yield from _in_new_units(exercise)
        return
    yield _derived(plant, [measure, "rga"] if exercise.topic == DISAGREEMENT else [measure])
    if "niederlinski" in exercise.follow_ups:
        pairing = read_pairing(exercise.follow_ups["pairing"], exercise.shape[0])
        yield _derived(plant, ["niederlinski"], Options(pairing=pairing))


def conclusion(exercise: Exercise) -> list[Block]:
    """The answers, and what they teach."""
    names = order_of(exercise)
    tables = [name for name in names if is_table(name)]
    sentences = [_sentence(n, exercise.follow_ups[n]) for n in names if n not in tables]
    texts = filter(None, (" ".join(sentences), moral(exercise)))
    return [table(exercise, *tables), *map(Remark, texts)]


def table(exercise: Exercise, *names: str) -> Equations:
    return Equations(tuple(_matrix(symbol(exercise, x), exercise.table_of(x)) for x in names))


def short_texts(texts: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    """Closed forms if all can be read at a glance, or else decimals."""
    if all(len(text) < _LONGEST_EXACT and "." not in text for row in texts for text in row):
        return texts
    return [[decimal_text(x, _SHOWN_DIGITS) for x in row] for row in real_table(texts)]


def _matrix(symbol: str, texts: Sequence[Sequence[str]]) -> Equation:
    shown = short_texts(texts)
    return typed_matrix(symbol, shown, is_rounded=shown is not texts)


def _derived(plant: Plant, measures: Sequence[str], options: Options | None = None) -> Part:
    derivation = derivation_of(plant, measures, options or Options(), "brief", states_plant=False)
    return Part(derivation._blocks)


def _in_new_units(exercise: Exercise) -> Blocks:
    def norms(symbol: str, plant: Plant) -> Equation:
        return _matrix(symbol, answer_texts(evaluate("diopm", plant, Options()))[0])

    yield Remark(
        "Now in the new units. Readings of an output that are $a$ times as large multiply its row "
        "of $G$ by $a$, and such readings of an input divide its column by $a$. A Hankel norm "
        "scales with its element, so the norms $N$ change in the same way."
    )
    yield Equations(
        (norms(r"N_{\mathrm{old}}", exercise._original), norms(r"N_{\mathrm{new}}", exercise.plant))
    )
    yield Remark("Dividing the new norms by their sum gives the new array.")
    yield table(exercise, ANSWER)
    yield Remark(f"The largest sum is now that of {pairs_text(exercise.follow_ups['pairing'])}.")


def _sentence(name: str, text: str) -> str:
    part = PARTS[name]
    if part.kind == "pairing":
        return f"{part.subject} is {text.replace(',', ' ')}, that is {pairs_text(text)}."
    meaning = part.choices[text]
    return f"{part.subject} is “{text}”{f': {meaning}' * bool(meaning)}."
