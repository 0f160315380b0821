"""From a question to an exercise. Every answer comes from the engine that `analyze` uses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from symbolic_pairing import limits
from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.numbers import RealMatrix, decimal_text, rational_matrix
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom.comparison import rational_of
from symbolic_pairing.classroom.consequences import Earlier, Value, consequence
from symbolic_pairing.classroom.generators.question import Question
from symbolic_pairing.classroom.generators.random_stream import RandomStream
from symbolic_pairing.classroom.key import Exercise, real_table, table_text
from symbolic_pairing.classroom.parts import ANSWER, is_table
from symbolic_pairing.classroom.planting import planted_slip
from symbolic_pairing.classroom.topics import SLIP, Topic
from symbolic_pairing.design.decouplers import decoupler
from symbolic_pairing.errors import InputError, PairingError, UndefinedError
from symbolic_pairing.formats.keys import plant_from_keys
from symbolic_pairing.measures.evaluation import evaluate, result_of, solve
from symbolic_pairing.measures.named.hiia import MEASURE as HIIA
from symbolic_pairing.measures.named.niederlinski import MEASURE as NIEDERLINSKI
from symbolic_pairing.measures.named.rga import MEASURE as RGA
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.measures.result import Result
from symbolic_pairing.measures.tight_systems import tight_control_of
from symbolic_pairing.plant.steady import finite_gains
from symbolic_pairing.verification.elementwise import element_norms

_PROVED_DIGITS = 20
_MOST_ENTRIES = 400


def solved(topic: Topic, question: Question, rng: RandomStream, level: int) -> Exercise:
    """The exercise, as yet without an id or an owner."""
    plant = plant_from_keys(question.plant)
    measure = question.measure or topic.measure
    problem, outcome = solve(measure, plant, Options())
    result = result_of(measure, problem, outcome)
    answer, guarantee = answer_texts(result)
    exercise = Exercise("", topic.name, measure.name, answer, question.plant, guarantee)
    exercise = replace(exercise, given=question.given, level=level, _solved_plant=plant)
    texts = _parts(topic, exercise, problem, result)
    working, follow_ups = (
        {name: texts[name] for name in names if name in texts}
        for names in (topic.working, topic.follow_ups)
    )
    exercise = replace(exercise, working=working, follow_ups=follow_ups)
    if topic.name != SLIP:
        return exercise
    kind, printed = planted_slip(rng, level, exercise)
    return replace(
        exercise, follow_ups={"slip": kind}, given={**question.given, "printed": printed}
    )


def answer_texts(result: Result) -> tuple[tuple[tuple[str, ...], ...], str]:
    """Rows that can be typed back, and their guarantee."""
    entries = [x for row in result._entries for x in row]
    if not entries or None in entries:
        raise UndefinedError(
            f"{result.measure} is not defined in full for this plant, so it makes no exercise; "
            f"choose another topic or plant. {' '.join(result.notes)}".strip()
        )
    limits.require_within(len(entries), _MOST_ENTRIES, "the count of entries in an answer")
    if (forms := result.to_json()["exact"]) is not None:
        # A space would split an entry in two when the answer is typed back.
        texts = tuple(tuple(form.replace(" ", "") for form in row) for row in forms)
        try:
            real_table(texts)
        except InputError:
            pass  # A root of a cubic, say, which nobody can type.
        else:
            return texts, "exact"
    return _decimals(result), "proved"


def _decimals(result: Result) -> tuple[tuple[str, ...], ...]:
    return tuple(
        tuple(decimal_text(x, _PROVED_DIGITS) for x in row if x is not None)
        for row in result._entries
    )


def _parts(topic: Topic, exercise: Exercise, problem: Problem, result: Result) -> dict[str, str]:
    """One is left out where it has no single or no exact answer, as a lecturer's plant may."""
    values: dict[str, Value] = {}
    texts: dict[str, str] = {}
    for name in (*topic.working, *topic.follow_ups):
        found: RealMatrix | str | None = None
        with suppress(PairingError):
            found = _from_engine(name, exercise, problem, result)
        if found is None and topic.has_lesson:
            values[ANSWER] = [list(map(rational_of, row)) for row in real_table(exercise.answer)]
            value = consequence(name, Earlier(exercise, values))
            assert value is not None
            found = value if isinstance(value, str) else [list(map(Real, row)) for row in value]
        if isinstance(found, str):
            texts[name] = found
            values |= {} if is_table(name) else {name: found}
        elif found is not None and all(map(all, cells := [list(map(_typed, r)) for r in found])):
            texts[name] = table_text(cells)
            values[name] = [list(map(rational_of, row)) for row in found]
    return texts


def _typed(value: Real) -> str:
    return (value.surd_text() or "").replace(" ", "")


def _from_engine(
    name: str, exercise: Exercise, problem: Problem, result: Result
) -> RealMatrix | str | None:
    plant = exercise.plant
    if name == "pairing":
        return _pairing(result)
    if name == "rga_pairing":
        return _pairing(evaluate(RGA.name, plant, Options()))
    if name == "old_pairing":
        return _pairing(evaluate(HIIA.name, exercise._original, Options()))
    if name == "niederlinski" and _pairing(result):
        index = evaluate(NIEDERLINSKI.name, plant, Options.of({"pairing": result.pairing}))
        return answer_texts(index)[0][0][0]
    if name == "norms":
        return element_norms(exercise._entry, problem)
    if name in ("d12", "d21"):
        faults = decoupler(plant, "simplified").faults[(0, 1) if name == "d12" else (1, 0)]
        return _VERDICTS[faults[0].requirement] if faults else "realizable"
    return _TABLES[name](problem) if name in _TABLES else None


def _tight_norms(problem: Problem) -> RealMatrix:
    rows, columns = map(range, problem.plant.shape)
    systems = [[tight_control_of(problem.plant, (i, j)).plant for j in columns] for i in rows]
    return [[problem.solver_of(x).hankel_norm((0, 0)) for x in row] for row in systems]


def _real_entries(measure: str, problem: Problem) -> RealMatrix:
    entries = evaluate(measure, problem.plant, Options())._entries
    return [[x for x in row if isinstance(x, Real)] for row in entries]


def _gramian(measure: str, problem: Problem) -> RealMatrix | None:
    """It depends on the states, so only a model that has its own can ask for it."""
    return _real_entries(measure, problem) if problem.plant.form == "ss" else None


def _rates(problem: Problem, name: str) -> RealMatrix:
    """A or B of the differential equation, which a sampled case study steps by Euler's rule."""
    plant = problem.plant
    matrix = getattr(plant.state_space, name)
    if plant.is_discrete and name == "A":
        matrix = matrix - matrices.identity(matrix.nrows())
    return rational_matrix(matrix / plant.sample_time if plant.is_discrete else matrix)


def _lambda_ends(problem: Problem) -> RealMatrix:
    (a, b), (c, d) = problem.plant.rationals
    relative_gain = a * d / (a * d - b * c)
    steady = relative_gain.at(int(problem.plant.is_discrete))
    assert steady is not None
    return [[Real(steady), Real(relative_gain.direct)]]


_VERDICTS = {"proper": "improper", "causal": "predictive", "stable": "unstable"}
_TABLES: Mapping[str, Callable[[Problem], RealMatrix | None]] = {
    "gains": lambda x: None if x.plant.form == "gain" else rational_matrix(finite_gains(x.plant)),
    "tight_norms": _tight_norms,
    "p_gramian": lambda problem: _gramian("controllability-gramian", problem),
    "q_gramian": lambda problem: _gramian("observability-gramian", problem),
    "poles": lambda problem: _real_entries("poles", problem),
    "a_matrix": lambda problem: _rates(problem, "A"),
    "b_matrix": lambda problem: _rates(problem, "B"),
    "lambda_ends": _lambda_ends,
}


def _pairing(result: Result) -> str | None:
    outputs, inputs = result.plant.shape
    if result.pairing is None or result.ties or result.undecided or not 1 < outputs == inputs:
        return None
    return pairing_text(result.pairing)
