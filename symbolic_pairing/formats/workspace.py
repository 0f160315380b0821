"""The plant among a file's named values: a script's variables, saved arrays, or equations."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from flint import fmpq

from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.errors import InputError, PairingError, excerpt, located, suggestion
from symbolic_pairing.formats import naming, transfer
from symbolic_pairing.formats.disturbances import disturbance_names, with_disturbance
from symbolic_pairing.formats.notes import note, notes_held
from symbolic_pairing.formats.unneeded import is_unneeded, stand_in
from symbolic_pairing.formats.variables import (
    MATRIX_SET,
    Variable,
    best_candidates,
    described,
    listed,
    rank_of,
    unread,
)
from symbolic_pairing.plant.definition import SampleTime
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix

_OTHER_DELAY_NAMES = ("l", "td", "delay", "delays", "deadtime", "theta")
_MOST_STATES_COMPARED = 12
_DETAILS = {
    "name": ("name",),
    "source": ("source",),
    "inputs": ("inputs", "inputname"),
    "outputs": ("outputs", "outputname"),
    "positive": ("positive",),
}


@dataclass(frozen=True)
class Workspace:
    """The variables of a file, among which is a plant.

    `parts` went into another model, or came out of one. In a script, a `Ts` beside A may serve
    something else. `gap` is the first statement that was not read and could have defined a plant,
    and `settled` the values of --set that the file took up. A report has many equations, so the
    only matrix that is read in it need not be the plant.
    """

    variables: Mapping[str, Variable]
    parts: Collection[str] = ()
    is_script: bool = False
    positive: frozenset[str] = frozenset()
    is_report: bool = False
    gap: PairingError | None = None
    settled: Mapping[str, Expression] = field(default_factory=dict)

    def plant(self, variable: str | None) -> Plant:
        if variable is None:
            variable, plant = self._chosen()
        else:
            plant = self._named(variable)
        held = disturbance_names(self.variables).values()
        if held and self._find(variable) not in held:
            plant = with_disturbance(plant, self.variables)
        positive = self.positive & {*plant.parameters, *plant.definition.disturbance.names}
        if positive or self.settled:
            positive = positive or plant.definition.positive
            return Plant(replace(plant.definition, positive=positive, settled=self.settled))
        return plant

    @cached_property
    def _models(self) -> dict[str, Variable]:
        """Whatever has dynamics, or may have: systems, sets of matrices, structs of either."""
        models = {}
        for name, value in self.variables.items():
            if value.kind in ("system", "unread system") or value.form:
                models[name] = value
            elif value.kind == "struct" and value.line:
                models |= {name: value} if name not in self.parts else {}
            elif value.kind == "struct":
                inner = Workspace(value.load())
                systems = {k: v for k, v in inner._models.items() if v.form != MATRIX_SET}
                if len(systems) < len(inner._models) or (not systems and any(inner._groups())):
                    models[name] = replace(value, shape=(0, 0))
                models |= {f"{name}.{key}": system for key, system in systems.items()}
            elif not value.line and (found := self._set(name)):
                models[name] = found
        return models

    def _set(self, name: str) -> Variable | None:
        names = naming.state_matrices(name, self.variables)
        if name == self._find("A") and name.lower() == "a":
            names = {key: other for key in "ABCD" if (other := self._find(key))}
            if self.is_script and name == "A" and names.get("D") == "d":
                del names["D"]  # A small d beside capital A, B and C is some other quantity.
            names |= {"E": other} if (other := self._find("E" if name == "A" else "e")) else {}
        members = {key: self.variables[other] for key, other in names.items()}
        kinds = {members[key].kind for key in "ABC" if key in members}
        if not {"B", "C"} <= names.keys() or not kinds <= {"matrix", "unread"}:
            return None
        height, width = members["A"].shape
        if name.lower() != "a" and (height != width or height != members["B"].shape[0]):
            return None
        others = {key: value for key, value in self.variables.items() if key not in names.values()}
        return matrix_set(name, members, others, self.is_script)

    def _chosen(self) -> tuple[str, Plant]:
        models = {name: model for name, model in self._models.items() if name not in self.parts}
        # A disturbance model is the plant only where nothing else could be.
        held = set(disturbance_names(self.variables).values())
        if models.keys() - held or any(self._groups()):
            models = {name: model for name, model in models.items() if name not in held}
        choices = self._distinct(best_candidates(models))
        read = [name for name in choices if not models[name].is_unread]
        if all(models[name].shape == (1, 1) for name in read):
            for name in (read or [n for n, m in models.items() if not m.is_unread])[:100]:
                if plant := self._of_elements(name, read):
                    return "", plant
        if not choices and len(self._models) == len(models) == 1:
            [name] = choices = list(models)
            if not models[name].is_unread and models[name].line:
                note(f"{described(name, models[name])} is the only model, so it is taken")
        elif not choices and (self._models.keys() <= held or self._is_gain("G")):
            return self._from_constants(held)
        elif not any(model.line for model in self._models.values()):
            is_read = any(not models[name].is_unread for name in choices)
            choices += [
                n for n in self._groups() if n in ("G", "num") and not is_read and n not in models
            ]
        if len(choices) == 1 and self._is_unlikely(choices[0]):
            choices = []
        if len(choices) == 1:
            plant = self._or_others(choices[0])
            self._say_choice(choices[0], held)
            return choices[0], plant
        for name in (name for name in choices if name not in read and name in models):
            self._or_others(name)
        if choices:
            shown = listed(choices, {**self.variables, **models})
            raise InputError(f"it holds several plants: {shown}. Pick one with --variable")
        shown = listed(self._models, self._models)
        reason = f"it seems to hold no plant, but only controllers, weights or loops: {shown}"
        raise InputError(
            f"{f'{self.gap}. Besides, ' if self.gap else ''}{reason}. To take one, give --variable"
        )

    def _is_unlikely(self, name: str) -> bool:
        """Whether it is named like a controller or a weight, in a file about other things too."""
        value = self._models.get(name) or self.variables[name]
        if rank_of(name, value) < naming.Rank.DOUBTFUL or name[0] in "Gg" or value.is_unread:
            return False
        if name[0] == "W" and value.kind == "matrix" and not value.form:
            return len(self.variables) > 1
        others = self._models.keys() - {name, *value.made_from}
        return self.is_report or bool(value.line and any("@" not in other for other in others))

    def _distinct(self, choices: list[str]) -> list[str]:
        """One name for a model that the file holds twice, in one form or in two."""
        models = [self._models[name] for name in choices]
        if not 1 < len(models) < 5 or len({model.shape for model in models}) > 1:
            return choices
        try:
            with notes_held(is_dropped=True):
                plants = [self._named(name) for name in choices]
        except PairingError:
            return choices
        first, *others = (Plant(replace(p.definition, inputs=None, outputs=None)) for p in plants)
        named = max(zip(choices, plants, strict=True), key=lambda p: bool(p[1].definition.inputs))
        return [named[0]] if all(_is_same(plant, first) for plant in others) else choices

    def _or_others(self, name: str) -> Plant:
        try:
            return self._named(name)
        except PairingError as error:
            others = [n for n, model in self._models.items() if n != name and not model.is_unread]
            others = [n for n in others if self._models[n].shape != (1, 1) or n.startswith(name)]
            if not others:
                raise
            shown = listed(others, self._models)
            raise type(error)(f"{error}. Or pick another model with --variable: {shown}") from None

    def _say_choice(self, name: str, held: Collection[str]) -> None:
        """The elements that went into the plant are no rivals of it."""
        taken = self._models.get(name) or self.variables[name]
        others = [
            other
            for other, model in self._models.items()
            if other != name and "@" not in other and other not in (*taken.made_from, *held)
        ]
        is_multivariable = taken.shape != (1, 1)
        rivals = [
            other
            for other in others
            if rank_of(other, model := self._models[other]) < naming.Rank.DESIGN
            and not (is_multivariable and model.shape == (1, 1))
        ]
        if others:
            rest = excerpt(", ".join(other for other in others if other not in rivals), 80)
            note(
                f"{described(name, taken)} is taken as the plant"
                + (f", and not {listed(rivals, self._models)}" if rivals else "")
                + (f"{', nor' if rivals else ', and not'} {rest}" if rest else "")
                + "; --variable picks another",
                is_first=True,
            )
        elif name in held:
            note(f"{name} is the only model, so it is taken as the plant")
        elif taken.form == MATRIX_SET and "a" in name.lower() and len(name) > 1:
            note(f"{name} and the matrices that are named like it are taken as A, B, C and D")

    def _is_gain(self, name: str) -> bool:
        value = self.variables.get(name)
        return value is not None and value.kind == "matrix" and name not in self.parts

    def _from_constants(self, held: Collection[str]) -> tuple[str, Plant]:
        """Gains, or coefficients, in a file without any model. `held` are disturbance models."""
        whole = {name: value for name, value in self.variables.items() if name not in self.parts}
        whole = {name: value for name, value in whole.items() if name not in held} or whole
        matrices = [name for name, value in whole.items() if value.kind == "matrix"]
        for name in (name for name in self.variables if self._is_state_matrix(name)):
            if not self._is_gain("G"):
                return name, self._named(name)
        groups = [name for name in self._groups() if name in whole]
        choices = [name for name in groups if whole[name].kind != "unread"] or groups
        if not choices and not any(value.kind == "unread" for value in whole.values()):
            choices = [name for name in matrices if min(whole[name].shape) > 1]
            larger = [name for name in matrices if whole[name].shape != (1, 1)]
            is_code = any(value.line for value in whole.values())
            choices = choices or (larger if len(matrices) == 1 or not is_code else [])
            choices = choices or (matrices if len(matrices) == 1 or not is_code else [])
        if plant := self._of_elements(matrices[0] if matrices else "", choices):
            return "", plant
        if choices == ["K"] and whole["K"].line and not self._find("tau"):
            # In a script, K is as often a controller's gain.
            choices += [name for name in matrices if name != "K" and min(whole[name].shape) > 1]
        if self.gap and not (choices and choices[0] in groups):
            raise self.gap
        if len(choices) == 1 and choices != groups and self._is_unlikely(choices[0]):
            shown = listed(choices, whole)
            raise InputError(f"{shown} seems to be no plant. To take it, give --variable")
        if len(choices) == 1:
            own = {choices[0], self._find("tau"), self._find("theta"), *held}
            rivals = [n for n, v in self.variables.items() if min(v.shape) > 1 and n not in own]
            is_guess = choices != groups and len(self.variables) > 1
            if is_guess or (rivals and choices[0].lower() != "num") or self._models.keys() - own:
                note(f"{described(choices[0], whole[choices[0]])} is taken as the plant")
            return choices[0], self._named(choices[0])
        if choices:
            shown = listed(choices, whole)
            raise InputError(f"it holds several matrices: {shown}. Pick one with --variable")
        for value in whole.values():
            if value.kind == "unread":
                with (
                    located("no plant is found in what could be read")
                    if value.line
                    else nullcontext()
                ):
                    value.load()
        raise InputError(
            "it holds no plant. Give a transfer matrix G; or A, B and C; or gains K. "
            + (
                f"It has {excerpt(', '.join(self.variables), 300)}"
                if self.variables
                else "It defines nothing"
            )
        )

    def _is_state_matrix(self, name: str) -> bool:
        """Whether it is the A of a set that may lack a member."""
        others = naming.state_matrices(name, self.variables)
        (height, width), B = self.variables[name].shape, self.variables.get(others.get("B", ""))
        if name == self._find("A") and (self._find("B") or self._find("C")):
            return (height, width) != (1, 1) or not self.variables[name].line
        return B is not None and height == width == B.shape[0] > 1

    def _of_elements(self, name: str, choices: Collection[str]) -> Plant | None:
        """The matrix of g11, g12 and so on, if nothing else could be the plant."""
        names = naming.element_names(name, self.variables)
        if not names or not set(choices) <= {other for row in names for other in row}:
            return None
        note(f"{names[0][0]} to {names[-1][-1]} are taken as the elements of one plant")
        return transfer.plant_of_elements([list(map(self._element, row)) for row in names])

    def _element(self, name: str) -> Plant:
        value = self.variables[name]
        for remark in value.remarks():
            note(remark)
        return (
            transfer.plant_of_matrix(value.load()) if value.kind == "matrix" else self._named(name)
        )

    def _groups(self) -> Iterator[str]:
        """The names of the constants that are known to describe a plant."""
        numbers = [name for name, value in self.variables.items() if value.kind == "matrix"]
        has_matrix = any(min(self.variables[name].shape) > 1 for name in numbers)
        for first, *others in (("num", "den"), ("G",), ("K",)):
            name = self._find(first)
            if name is None or not all(map(self._find, others)):
                continue
            value = self.variables[name]
            if value.kind == "matrix" and value.shape == (1, 1) and first != "num":
                # One number among others, such as g = 9.81, is a constant.
                rest = {n.lower() for n in numbers} - {"g", "k", "tau", "theta", "ts", "dt"}
                is_other = rest and (value.line or name == "g") and not self._find("tau")
                if has_matrix or is_other or (name == "g" and value.line):
                    continue
            yield name

    def _find(self, *keys: str) -> str | None:
        """The variable spelled as a key, or else spelled so but for letter case."""
        for key in keys:
            found = [name for name in self.variables if name.lower() == key.lower()]
            if found:
                return key if key in found else found[0]
        return None

    def _load(self, *keys: str) -> object:
        name = self._find(*keys)
        return None if name is None else self._value(name)

    def _value(self, name: str) -> object:
        if self.variables[name].kind in ("system", "struct", "text"):
            raise InputError(f"{name} must be a matrix, and is a {self.variables[name].kind}")
        return self.variables[name].load()

    def _named(self, variable: str) -> Plant:
        name = variable if variable in self._models else self._find(variable)
        if name is None:
            hint = suggestion(variable, list(self.variables)[:40]) if self.variables else ""
            raise InputError(f"it has no variable '{excerpt(variable)}'. {hint}".strip())
        value, key = self._models.get(name) or self.variables[name], name.lower()
        for remark in value.remarks():
            note(remark)
        if value.kind == "system" or value.is_unread:
            plant: Plant = value.load()
            return plant
        if value.kind == "struct":
            with located(name):
                return Workspace(value.load()).plant(None)
        if self._is_state_matrix(name):
            members = naming.state_matrices(name, self.variables)
            missing = [key for key in "BC" if key not in members and not self._find(key)]
            if missing and name == "A" and all(map(is_unneeded, missing)):
                filled = {key: _stand_in(key, value) for key in missing}
                whole = Workspace({**self.variables, **filled}, is_script=self.is_script)
                return whole.plant(name)
            if missing:
                raise InputError(
                    f"it has {name} but no {missing[0]}; a state-space model needs A, B and C. "
                    "If every state is measured, C is the identity"
                )
            keys = {key: self.variables[members.get(key) or str(self._find(key))] for key in "ABC"}
            Workspace(keys)._state_space(None)
            raise InputError(f"{name} is a state matrix, and its B and C are not told apart")
        if key == "num" and self._find("den"):
            return self._delayed(self._from_coefficients())
        if key == "k" and self._find("tau"):
            return self._first_order(name)
        if value.kind == "text":
            raise InputError(f"{name} is text, and no plant")
        details = self._details()
        table = ModelMatrix.of("K" if key == "k" else "G", value.load())
        if "z" in table.names or (not self.is_script and "s" not in table.names):
            details["dt"] = self._sample_time()
        if key == "g" and not self.is_script and table.names.isdisjoint("sz") and table.names:
            return Plant.from_tf(table, **details)
        return self._delayed(transfer.plant_of_matrix(table, **details))

    def _details(self) -> dict[str, Any]:
        details: dict[str, Any] = {}
        for key, spellings in _DETAILS.items():
            name = self._find(*spellings)
            kind = None if name is None else self.variables[name].kind
            if name is not None and kind == "text":
                details[key] = self.variables[name].load() or None
            elif name is not None and kind == "cell" and key not in ("name", "source"):
                items = [item for row in self.variables[name].load() for item in row]
                if all(isinstance(item, str) for item in items) and any(items):
                    details[key] = items
        return details

    def _sample_time(self) -> SampleTime:
        name = self._find("Ts", "dt", "T_s")
        if name is None:
            return None
        if self.variables[name].shape != (1, 1) and self.variables[name].kind != "unread":
            raise InputError(f"the sample time {name} must be one number")
        value = self._value(name)
        return True if value is True else as_sample_time(ModelMatrix.of(name, value).rational[0, 0])

    def _state_space(self, dt: SampleTime) -> Plant:
        A = ModelMatrix.of("A", self._value("A"))
        self._refuse_descriptor(A)
        D = self._load("D") if "D" in self.variables else None
        is_empty = D is not None and 0 in self.variables["D"].shape
        B, C = self._value("B"), self._value("C")
        return self._delayed(Plant.from_ss(A, B, C, None if is_empty else D, dt, **self._details()))

    def _refuse_descriptor(self, A: ModelMatrix) -> None:
        name = "E"
        if name not in self.variables or self.variables[name].kind not in ("matrix", "unread"):
            return
        E = self._value(name)
        if self.variables[name].shape != A.shape:
            if self.variables[name].shape[0] == A.shape[0]:
                note(f"{name} is not square, so it is no descriptor matrix, and is left out")
            return
        if not ModelMatrix.of("A", E).is_identity():
            raise InputError(
                f"it has a matrix {name} as large as A. If the model is E dx/dt = Ax + Bu, save "
                r"A = E\A and B = E\B without E; for a singular E, save [A, B, C, D] = "
                "ssdata(dss(A, B, C, D, E)). If E is something else, save A, B, C and D alone"
            )

    def _from_coefficients(self) -> Plant:
        dt = self._sample_time()
        if dt is not None and self.is_script:
            raise InputError(
                "num and den beside a sample time have two readings. Write G = tf(num, den) for "
                "continuous time, or G = tf(num, den, Ts) for discrete time"
            )
        num, den = self._polynomials("num"), self._polynomials("den")
        if len(den) == len(den[0]) == 1:
            den = [den[0] * len(row) for row in num]
        if list(map(len, num)) != list(map(len, den)):
            raise InputError("num and den must be cell arrays of the same size")
        element = partial(transfer.from_coefficients, variable="s" if dt is None else "z")
        rows = [list(map(element, *pair)) for pair in zip(num, den, strict=True)]
        return Plant.from_tf(rows, dt, **self._details())

    def _polynomials(self, key: str) -> list[list[list[Expression]]]:
        variable = self.variables[str(self._find(key))]
        cells = variable.load() if variable.kind == "cell" else [[self._load(key)]]
        tables = [[ModelMatrix.of("coefficients", cell) for cell in row] for row in cells]
        if not tables or not tables[0] or any(min(t.shape) != 1 for row in tables for t in row):
            raise InputError(f"{key} must be a row of coefficients, or a cell array of such rows")
        return [[[c for line in table.rows for c in line] for table in row] for row in tables]

    def _first_order(self, name: str) -> Plant:
        other = self._find(*_OTHER_DELAY_NAMES)
        if other is not None and self._find("theta") is None:
            raise InputError(f"if {other} holds the dead times, name it theta; if not, remove it")
        lags, delays = self._load("tau"), self._load("theta")
        return self._delayed(Plant.from_gain(self._value(name), lags, delays, **self._details()))

    def _delayed(self, plant: Plant) -> Plant:
        for kind in transfer.DELAY_KINDS:
            if (given := self._load(kind)) is not None and plant.form != "gain":
                delays = ModelMatrix.of(kind, given).rational.tolist()
                plant = transfer.with_delays(
                    plant, transfer.spread_delays(kind, delays, plant.shape)
                )
        return plant


def _is_same(one: Plant, other: Plant) -> bool:
    """Whether they are equal, or are small enough to compare and have one transfer matrix."""
    if one == other:
        return True
    for plant in (one, other):
        is_large = plant.form == "ss" and plant.tables["A"].shape[0] > _MOST_STATES_COMPARED
        if is_large or plant.form == "gain" or plant.parameters:
            return False
    try:
        return str(one.dt) == str(other.dt) and one.elements == other.elements
    except PairingError:
        return False


def _stand_in(key: str, A: Variable) -> Variable:
    matrix = stand_in(key, A.load())
    return Variable("matrix", (matrix.nrows(), matrix.ncols()), lambda: matrix)


def matrix_set(
    name: str,
    members: Mapping[str, Variable],
    others: Mapping[str, Variable],
    is_script: bool,
    is_discrete: bool | None = None,
) -> Variable:
    """The model of the matrices A to E, whose A is called `name`.

    `others` may hold its sample time and its labels. `is_discrete` is what a script's use of
    the matrices shows.
    """
    for key in "ABC":
        if members[key].is_unread:
            try:
                members[key].load()
            except PairingError as error:
                return replace(unread(error, True), form=MATRIX_SET)
    around = Workspace({key: v for key, v in others.items() if key.upper() not in set("ABCDE")})

    def sample_time() -> SampleTime:
        if is_discrete is False:
            return None
        dt = around._sample_time()
        if is_discrete or naming.suggests_discrete(name):
            if dt is None and not is_discrete:
                raise InputError(
                    f"{name} may be meant in discrete time. Give its sample time as Ts; "
                    "or for continuous time, name the matrices A, B and C"
                )
            note(f"{name} is taken to be in discrete time")
            return dt or True
        if dt is not None and (twin := next(filter(naming.suggests_discrete, others), None)):
            note(f"the sample time is taken to be that of {twin}, and {name} to be continuous")
            return None
        if dt is not None and is_script:
            raise InputError(
                "A, B and C beside a sample time have two readings. In a script, write "
                "ss(A, B, C, D) for continuous time, or ss(A, B, C, D, Ts) for discrete time"
            )
        if dt is not None and name.lower() != "a":
            note(f"{name} is taken to be in discrete time, as the file has a sample time")
        return dt

    def load() -> Plant:
        return Workspace({**around.variables, **members})._state_space(sample_time())

    return Variable("system", (members["C"].shape[0], members["B"].shape[1]), load, form=MATRIX_SET)


def as_sample_time(value: fmpq) -> SampleTime:
    """MATLAB's convention: 0 is continuous time, and -1 a sample time that is not specified."""
    if value < 0 and value != -1:
        raise InputError("a sample time must be positive, or 0 for continuous time, or -1")
    return None if value == 0 else True if value == -1 else value


def renamed(plant: Plant, name: str) -> Plant:
    """The plant called `name`, unless it has a name. The elements are not worked out again."""
    if plant.name:
        return plant
    has_elements = plant.form == "tf" and not plant.parameters
    return Plant(replace(plant.definition, name=name), plant.elements if has_elements else ())
