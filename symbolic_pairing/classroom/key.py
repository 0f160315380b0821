"""Exercises, and key.json, the file that every later release must be able to mark with."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from flint import fmpq

from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.rationals import rational_text, to_float
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom.parts import ANSWER, PARTS, is_table
from symbolic_pairing.errors import InputError, excerpt, located
from symbolic_pairing.formats.keys import plant_from_keys, require_format
from symbolic_pairing.formats.text import read_text
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.printed import read_table

FORMAT = 1
DEFAULT_TOLERANCE = "1%"
DEFAULT_POINTS = 10
MOST_POINTS = 10_000


@dataclass(frozen=True)
class Exercise:
    """One question. `answer` is the `measure` of the `plant`, as rows of exact strings.

    Where no short closed form exists they are proved decimals, and `guarantee` says so.
    `follow_ups` holds the answers to the other questions, `working` the intermediate results, and
    `given` what else is shown. `weights` has the marks of any part that does not have its usual
    ones, and `ids` what else the roster knows the student by.
    """

    id: str
    topic: str
    measure: str
    answer: tuple[tuple[str, ...], ...]
    _plant_keys: Mapping[str, Any] = field(repr=False)
    guarantee: str = "exact"
    follow_ups: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict, repr=False)
    student: str | None = None
    name: str | None = None
    _draw: int = field(default=0, repr=False)
    _solved_plant: Plant | None = field(default=None, repr=False, compare=False)
    _is_drawn: bool = field(default=False, repr=False, compare=False)
    working: Mapping[str, str] = field(default_factory=dict, repr=False)
    level: int | None = None
    points: float = DEFAULT_POINTS
    weights: Mapping[str, int] = field(default_factory=dict, repr=False)
    ids: Mapping[str, str] = field(default_factory=dict, repr=False)

    @cached_property
    def plant(self) -> Plant:
        return self._solved_plant or plant_from_keys(self._plant_keys)

    @cached_property
    def _original(self) -> Plant:
        """The plant that the question shows, which differs before a change of units."""
        return plant_from_keys(self.given["original"]) if "original" in self.given else self.plant

    @property
    def _entry(self) -> Measure:
        return find_measure(self.measure)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.answer), len(self.answer[0])

    @property
    def problem(self) -> str:
        """The topic, with its level if a sheet has it a second time. The id starts with this."""
        again = f"{self.topic}-level{self.level}"
        is_again = (
            self.id.startswith(f"{again}-") and self.id.count("-") > self.topic.count("-") + 1
        )
        return again if is_again else self.topic

    def table_of(self, name: str) -> tuple[tuple[str, ...], ...]:
        """The answer, or a part that is a table, as rows of exact strings."""
        if name == ANSWER:
            return self.answer
        return _typed_rows(self.working.get(name) or self.follow_ups[name])

    def weight_of(self, name: str) -> int:
        """The marks of a part. The answer has one for each entry."""
        usual = self.shape[0] * self.shape[1] if name == ANSWER else PARTS[name].weight
        return self.weights.get(name, usual)

    def to_json(self) -> dict[str, Any]:
        owner = {} if self.student is None else {"student": self.student, "name": self.name}
        rare = {"weights": self.weights, "ids": self.ids}
        keys = {
            "id": self.id,
            **owner,
            "topic": self.topic,
            "plant": self._plant_keys,
            "measure": self.measure,
            "answer": self.answer,
            "guarantee": self.guarantee,
            "follow_ups": self.follow_ups,
            "given": self.given,
            "draw": self._draw,
            "working": self.working,
            "level": self.level,
            "points": self.points,
            **{name: value for name, value in rare.items() if value},
        }
        copy: dict[str, Any] = json.loads(json.dumps(keys))
        return copy


@dataclass(frozen=True, repr=False)
class Key:
    """The exercises of one run. `files` lists what was written, and `notes` what to know."""

    exercises: tuple[Exercise, ...]
    tolerance: str = DEFAULT_TOLERANCE
    seed: int | None = None
    level: int | None = None
    time: str | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    files: tuple[Path, ...] = field(default=(), compare=False)
    course: str | None = None
    title: str | None = None

    def to_json(self) -> dict[str, Any]:
        """What key.json holds."""
        return {
            "format": FORMAT,
            "seed": self.seed,
            "level": self.level,
            "time": self.time,
            "tolerance": self.tolerance,
            "course": self.course,
            "title": self.title,
            "exercises": [exercise.to_json() for exercise in self.exercises],
        }

    def __iter__(self) -> Iterator[Exercise]:
        return iter(self.exercises)

    def __len__(self) -> int:
        return len(self.exercises)

    def __getitem__(self, index: int) -> Exercise:
        return self.exercises[index]

    def __repr__(self) -> str:
        topics = ", ".join(dict.fromkeys(exercise.topic for exercise in self))
        return f"<Key: {len(self)} exercise{'s' * (len(self) != 1)} on {topics}>"


def real_table(rows: Sequence[Sequence[str]]) -> RealMatrix:
    return list(map(list, _real_rows(tuple(map(tuple, rows)))))


@lru_cache(maxsize=2048)
def _real_rows(rows: tuple[tuple[str, ...], ...]) -> RealMatrix:
    """Each export reads the same answers again."""
    values = read_table(rows).values
    table = [[x for x in row if isinstance(x, Real)] for row in values]
    if list(map(len, table)) != list(map(len, values)):
        raise InputError("every entry must be a real number")
    return table


@lru_cache(maxsize=2048)
def _typed_rows(text: str) -> tuple[tuple[str, ...], ...]:
    return _texts(text)


def table_text(rows: Sequence[Sequence[object]]) -> str:
    """As a student would type it, and as the key holds a part."""
    text = "; ".join(" ".join(map(str, row)) for row in rows)
    return text if len(rows) == len(rows[0]) == 1 else f"[{text}]"


def read_points(value: object) -> float:
    points = as_rational(value)
    if not 0 < points <= MOST_POINTS:
        raise InputError(f"expected a number above 0, and at most {MOST_POINTS}")
    return int(points) if points.q == 1 else to_float(points)


def read_weight(value: object) -> int:
    weight = as_rational(value)
    if weight.q != 1 or not 0 < weight <= MOST_POINTS:
        raise InputError("expected a whole number of marks, 1 or more")
    return int(weight)


def read_tolerance(typed: object) -> fmpq:
    text = str(typed).strip()
    with located("the tolerance"):
        value = as_rational(text[:-1]) / 100 if text.endswith("%") else as_rational(text)
        if not 0 <= value <= fmpq(1, 4):
            raise InputError("expected a share from 0 to 25%, such as 0.01 or 1%")
    return value


def tolerance_text(value: fmpq) -> str:
    return f"{rational_text(100 * value)}%"


def key_text(key: Key) -> str:
    """JSON with a line for each exercise."""
    head = key.to_json()
    lines = ",\n".join(json.dumps(item, ensure_ascii=False) for item in head.pop("exercises"))
    return f'{json.dumps(head)[:-1]}, "exercises": [\n{lines}\n]}}\n'


def read_key(path: Path) -> Key:
    with located(str(path)):
        try:
            keys = json.loads(read_text(path))
        except (ValueError, RecursionError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"not valid JSON ({error}); give the key.json that `exercise` wrote"
            ) from None
        return key_from_json(keys)


def key_from_json(keys: object) -> Key:
    """Only the id, plant, measure and answer are needed. Keys of later releases are passed over."""
    if isinstance(keys, Mapping):
        require_format(keys)
    if not isinstance(keys, Mapping) or not _field(keys, "exercises", list):
        raise InputError("it lists no exercises; give the key.json that `exercise` wrote")
    exercises: dict[str, Exercise] = {}
    for number, item in enumerate(keys["exercises"], 1):
        with located(f"exercise {number}"):
            exercise = _exercise(item, _field(keys, "level", int))
            if exercises.setdefault(exercise.id.casefold(), exercise) is not exercise:
                raise InputError(f"the id '{excerpt(exercise.id)}' is used twice")
    return Key(
        tuple(exercises.values()),
        tolerance_text(read_tolerance(keys.get("tolerance", DEFAULT_TOLERANCE))),
        _field(keys, "seed", int),
        _field(keys, "level", int),
        _field(keys, "time", str),
        course=_field(keys, "course", str),
        title=_field(keys, "title", str),
    )


def _exercise(item: object, level: int | None) -> Exercise:
    if not isinstance(item, Mapping):
        raise InputError("expected an object with an id, a plant, a measure and an answer")
    for name in ("id", "plant", "measure", "answer"):
        if item.get(name) in (None, ""):
            raise InputError(f"it has no '{name}'")
    measure = find_measure(item["measure"]).name
    with located("its answer"):
        answer = _texts(item["answer"])
    follow_ups, working, weights, ids = (
        _field(item, name, dict) or {} for name in ("follow_ups", "working", "weights", "ids")
    )
    with located("its points"):
        points = read_points(item.get("points", DEFAULT_POINTS))
    with located("its weights"):
        weights = {name: read_weight(weight) for name, weight in weights.items()}
    exercise = Exercise(
        str(item["id"]).strip(),
        _field(item, "topic", str) or measure,
        measure,
        answer,
        _field(item, "plant", dict),
        _field(item, "guarantee", str) or "exact",
        {name: str(text) for name, text in follow_ups.items() if name in PARTS},
        _field(item, "given", dict) or {},
        _field(item, "student", str),
        _field(item, "name", str),
        _field(item, "draw", int) or 0,
        working={n: str(x) for n, x in working.items() if n in PARTS and is_table(n)},
        level=_field(item, "level", int) or level,
        points=points,
        weights=weights,
        ids={str(kind): str(text) for kind, text in ids.items()},
    )
    with located("its plant"):
        _ = exercise.plant
    with located("its original plant"):
        _ = exercise._original
    if "printed" in exercise.given:
        with located("its printed table"):
            printed = _texts(exercise.given["printed"])
            if (len(printed), len(printed[0])) != exercise.shape:
                raise InputError("it has another shape than the answer")
    for name, text in {**exercise.working, **exercise.follow_ups}.items():
        with located(name):
            if is_table(name):
                exercise.table_of(name)
            else:
                PARTS[name].word(text, exercise.shape[0])
    return exercise


def _texts(rows: object) -> tuple[tuple[str, ...], ...]:
    table = read_table(rows)
    if table.factor != 1:
        raise InputError("expected rows of exact strings")
    real_table(table.texts)
    return tuple(map(tuple, table.texts))


def _field(keys: Mapping[str, Any], name: str, kind: type) -> Any:
    value = keys.get(name)
    if value is not None and not isinstance(value, kind):
        raise InputError(f"'{name}' cannot be {excerpt(json.dumps(value, default=str))}")
    return value
