"""The models in a script's history, offered as a workspace with remarks on how each was read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError, PairingError, excerpt, located
from symbolic_pairing.formats import naming
from symbolic_pairing.formats.matlab import arrays, functions, values, vocabulary
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.budget import budget_for
from symbolic_pairing.formats.matlab.models import Model, shape_of
from symbolic_pairing.formats.matlab.rivals import loser_of
from symbolic_pairing.formats.matlab.scope import (
    MARKOV,
    STATE_EQUATION,
    STEPPED,
    Binding,
    Scope,
    is_model,
    is_one_element,
    is_variable_itself,
)
from symbolic_pairing.formats.matlab.systems import System, as_table
from symbolic_pairing.formats.matlab.toolbox import UNCERTAIN
from symbolic_pairing.formats.matlab.values import Struct, Unknown, Value
from symbolic_pairing.formats.matlab.vocabulary import SAMPLE_TIMES
from symbolic_pairing.formats.naming import Rank
from symbolic_pairing.formats.variables import Variable, unread
from symbolic_pairing.formats.workspace import Workspace, matrix_set

FREE_PARAMETER = "free parameter "
"""The start of the remark on a name without a value."""
_MOST_COMPARED = 300
_MOST_VERSIONS = 50


def workspace_of(scope: Scope, outputs: Collection[str], text: str) -> Workspace:
    """Of a function file, the outputs come first."""
    with budget_for(text):
        return _Finder(scope, text).workspace(outputs)


class _Finder:
    def __init__(self, scope: Scope, text: str) -> None:
        self.scope, self.text = scope, text
        self.versions: dict[str, list[Binding]] = {}
        used: set[Binding] = set()
        for binding in scope.history:
            used.update(source for source in binding.sources if source.name != binding.name)
            versions = self.versions.setdefault(binding.name, [])
            is_same_line = versions and versions[-1].line == binding.line
            is_same_line = is_same_line and (
                versions[-1] in binding.sources or not is_model(versions[-1].value)
            )
            # A system that was put to use before an edit stays within reach of --variable.
            is_edit = versions and binding.step == "edit"
            if is_edit and versions[-1] in used and versions[-1].step != "edit":
                is_edit = not isinstance(versions[-1].value, System)
            if (is_edit or is_same_line) and not binding.is_design:
                versions.pop()
            versions.append(binding)
            del versions[1:-_MOST_VERSIONS]

    def workspace(self, outputs: Collection[str]) -> Workspace:
        variables = {name: self._offered(self.scope.current[name]) for name in self.scope.variables}
        models = [*self._systems()]
        for model in models:
            variables[model.name] = self._offered(model.last, model.value)
        for name in self.versions:
            if found := self._set(naming.state_matrices(name, self.versions)):
                models.append(found[0])
                variables[name] = found[1]
        if all(model.rank == Rank.DESIGN for model in models) and (found := self._textbook_set()):
            models.append(found[0])
            variables[found[0].name] = found[1]
        models.sort(key=lambda model: model.last.order)
        if any(model.name != "ans" and model.rank < Rank.DESIGN for model in models):
            models = [model for model in models if model.name != "ans"]
        if returned := [model for model in models if model.name.split(".")[0] in outputs]:
            models = returned if any(m.rank < Rank.DESIGN for m in returned) else models
        kept = self._roots(models[-_MOST_COMPARED:])
        if earlier := self._overwritten(models, kept):
            variables |= {model.name: self._offered(model.last) for model in earlier}
            models = [m for m in models if m.name not in {other.name for other in earlier}]
            models = sorted(models + earlier, key=lambda model: model.last.order)
            models = [Model(m.name, m.bindings, m.value, m.shape, m.is_set) for m in models]
            kept = self._roots(models[-_MOST_COMPARED:])
        for model in (model for model in models if model.name in kept):
            near = [m for m in model.made_from if m.state_matrix is model.state_matrix is not None]
            pieces = [m for m in model.made_from if min(m.shape or (2,)) == 1]
            near += [m for m in pieces if not m.is_set or m.shape == model.shape]
            near += [m for m in models if m.last.step == "copy" and m.made_from[-1:] == [model]]
            variables[model.name] = replace(
                variables[model.name],
                made_from={m.name for m in near},
                remarks=partial(_with_delayed, variables[model.name].remarks, model, models),
            )
        for name in self.scope.variables.keys() - {model.name for model in models}:
            if is_model(self.scope.variables[name]):
                del variables[name]  # It is s itself.
        gains = self.scope.variables.get("G")
        if not kept and (states := self._unassembled(models)):
            variables |= states
            kept = set(states)
        elif all(model.name in ("Gd", "G_d") for model in models):
            kept |= self._constants(outputs)
        elif not kept and isinstance(gains, Array) and min(gains.shape) > 1 and not is_model(gains):
            kept = {"G"}
        elif not kept and len(models) == 1 and not models[0].last.is_design:
            kept = {models[0].name}
        if kept and "ans" not in kept:
            variables.pop("ans", None)
        for name, versions in self.versions.items():
            for binding in versions if len(versions) > 1 else ():
                if is_model(binding.value):
                    variables[f"{name}@{binding.line}"] = self._offered(binding)
        parts = variables.keys() - kept
        gap = next((gap for gap in self.scope.gaps if gap.error), None)
        return Workspace(
            variables,
            parts,
            is_script=True,
            positive=frozenset(self.scope.positive),
            gap=gap.error if gap else None,
        )

    def _overwritten(self, models: Sequence[Model], kept: Collection[str]) -> list[Model]:
        """The earlier values of a plant's name, where the last is not read and is not the plant."""
        found = []
        for model in models:
            if model.shape is None and model.rank == Rank.PLANT and model.name not in kept:
                versions = reversed(self.versions.get(model.name, ()))
                read = (b for b in versions if isinstance(b.value, System) and not b.is_design)
                if last := next(read, None):
                    found.append(Model(last.name, [last], last.value, shape_of(last.value)))
        return found

    def _unassembled(self, models: Sequence[Model]) -> dict[str, Variable]:
        """Refusals for the matrices of a state equation whose names make no set, as F and G."""
        found = {
            name: binding
            for name, binding in self.scope.current.items()
            if STATE_EQUATION in binding.readers and min(shape_of(binding.value) or (0,)) > 1
        }
        if any(model.shape for model in models) or any(
            naming.state_matrices(name, self.versions) for name in found
        ):
            return {}
        first = next(iter(found.values()), None)
        if first is None or not found.keys() <= self.scope.variables.keys():
            return {}
        error = InputError(
            f"line {first.line}: {first.name} is used as a matrix of a state equation, and is no "
            "table of gains. Add a line sys = ss(A, B, C, D) with this script's names for the four"
        )
        return {first.name: replace(unread(error, False), line=first.line)}

    def _systems(self) -> Iterator[Model]:
        """Of each name, the last value that is a model, and if possible no closed loop."""
        for name, versions in self.versions.items():
            found = [b for b in versions if is_model(b.value)]
            if name != "G":
                found = [b for b in found if not is_variable_itself(b.value)]
            if found:
                *earlier, last = [b for b in found if not b.is_design] or found
                wide = [b for b in earlier if min(shape_of(b.value) or (0,)) > 1]
                if wide and is_one_element(last.value) and wide[-1] not in last.ancestry():
                    last = wide[-1]  # The name goes on to a single loop of another exercise.
                yield Model(name, [last], last.value, shape_of(last.value))
            elif _holds_elements(versions[-1].value):
                whole = _of_cells(versions[-1].value)
                yield Model(name, versions[-1:], whole, shape_of(whole))
            last = versions[-1]
            for path, value in _parts_of(name, last.value) if name in self.scope.variables else ():
                if isinstance(value, Struct):
                    sides = [
                        shape_of(value.fields.get(k, value.fields.get(k.lower(), ""))) for k in "CB"
                    ]
                    shape = (sides[0][0], sides[1][1]) if sides[0] and sides[1] else (0, 0)
                    yield Model(path, [last], value, shape)
                else:
                    yield Model(path, [last], value, shape_of(value))

    def _textbook_set(self) -> tuple[Model, Variable] | None:
        """A set such as F, G, H, unless they are gains, or the matrices of a prediction."""
        sets = sorted(naming.textbook_sets(self.versions), key=len, reverse=True)
        for model, variable in filter(None, map(self._set, sets)):
            A, B, C = model.bindings[:3]
            is_written = not {A, B} & {*A.sources, *B.sources, *C.sources}
            is_written &= A.name != "G" or len(model.bindings) == 4
            if model.shape and (is_written or A.readers & {STATE_EQUATION, STEPPED}):
                return model, variable
        return None

    def _set(self, names: Mapping[str, str]) -> tuple[Model, Variable] | None:
        """The last A, B and C that fit together, before their names are used for other things."""
        if not {"B", "C"} <= names.keys():
            return None
        name, keys = names["A"], {other: key for key, other in names.items()}
        primal: dict[str, Binding] = {}
        now: dict[str, Binding] = {}
        found: dict[str, Binding] = {}
        for binding in sorted((b for n in keys for b in self.versions[n]), key=lambda b: b.order):
            key = keys[binding.name]
            if key == "A" and found:
                primal = found
            if not (found and _is_reuse(binding, key, found)):
                now[key] = binding
                found = dict(now) if _fit(now, is_plain=name == "A") else found
            elif key == "A":
                now.pop(key, None)  # A later B or C belongs to the new A.
        if not found:
            return None
        found = primal if primal and _is_dual(found, primal) else found
        bindings = [found[key] for key in "ABCD" if key in found]
        members = {key: self._variable(b.value, b.line) for key, b in found.items()}
        others = {k: self._variable(v, self.scope.current[k].line) for k, v in self._details()}
        time, guess = self._time_of(found["A"])
        said = [guess] if guess else []
        if "a" not in name.lower():
            shown = ", ".join(binding.name for binding in bindings)
            said.append(f"{shown} are taken as {', '.join(sorted(found))}")
        D = self.scope.current.get(names.get("D", ""))
        if D and "D" not in found and _may_be_feedthrough(D, found):
            said.append(
                f"{D.name} of line {D.line} is not taken as the feedthrough, which is zero; "
                "if it is, write ss(A, B, C, D)"
            )
        if time and (dt := _time_at_source(found["A"])):
            used = {binding.name for binding in found["A"].ancestry()}
            others = {k: v for k, v in others.items() if k not in SAMPLE_TIMES or k in used}
            if isinstance(dt, fmpq):
                others["Ts"] = self._variable(arrays.single(dt), found["A"].line)
        variable = matrix_set(name, members, others, is_script=True, is_discrete=time)
        line = max(binding.line for binding in bindings)
        variable = replace(variable, line=line, remarks=partial(self._remarks, bindings, said))
        if time and _is_stepped_in_error(found["A"]):
            doubt = InputError(
                f"{name} is used as in discrete time, but its diagonal is negative as in "
                "continuous time. Write ss(A, B, C, D), or ss(A, B, C, D, Ts) for discrete time"
            )
            variable = replace(variable, load=unread(doubt, True).load)
        shape = None if variable.is_unread else variable.shape
        return Model(name, bindings, found["A"].value, shape, is_set=True), variable

    def _time_of(self, A: Binding) -> tuple[bool | None, str | None]:
        """Whether the script shows A to be discrete, and the note if that is only a guess."""
        is_discrete = bool(A.readers & vocabulary.IN_DISCRETE_TIME)
        if is_discrete != bool(A.readers & vocabulary.IN_TIME):
            return is_discrete, None
        if (dt := _time_at_source(A)) is not None:
            return bool(dt), None
        if (STEPPED in A.readers or A.name in ("Phi", "G")) and not is_discrete:
            return True, None
        if naming.suggests_discrete(A.name) or not isinstance(A.value, Array):
            return None, None
        diagonal = [row[i] for i, row in enumerate(A.value.rows) if isinstance(row[i], fmpq)]
        if MARKOV in A.readers and diagonal and all(0 < x <= 1 for x in diagonal):
            return True, None
        guess = f"{A.name} is taken to be in continuous time; if not, write ss(A, B, C, D, Ts)"
        step = next(
            (self.scope.current[n] for n in SAMPLE_TIMES if n in self.scope.variables), None
        )
        if step is None:
            return None, guess if sum(x > 0 for x in diagonal) > len(diagonal) / 2 else None
        # A step that the script uses may be that of a simulation. A sampled A is near I.
        is_used = any(step in binding.sources for binding in self.scope.history)
        is_continuous = is_used and step not in A.ancestry() and all(x <= 0 for x in diagonal)
        return (False, guess) if is_continuous else (None, None)

    def _details(self) -> Iterator[tuple[str, Value]]:
        variables = self.scope.variables
        return ((name, variables[name]) for name in vocabulary.DETAILS if name in variables)

    def _roots(self, models: list[Model]) -> set[str]:
        """The names of the models that give way to no other."""
        self._trace(models)
        used = {source for binding in self.scope.history for source in binding.sources}
        rivals = [model for model in models if not model.serves_design]
        rivals = [m for m in rivals if m.rank == Rank.PLANT or not _approximates(m)] or rivals
        rivals = [m for m in rivals if m.last.step != "load" or m.last in used] or rivals
        rivals = [model for model in rivals if not _is_constant(model.value)] or rivals
        names = {model.name for model in rivals}
        beaten: set[Model] = set()
        for model in rivals:
            sources = [source for source in model.made_from if source in rivals]
            losers = [loser_of(source, model, names) for source in sources]
            beaten |= {model} if model in losers else {loser for loser in losers if loser}
        return {model.name for model in rivals if model not in beaten}

    def _trace(self, models: list[Model]) -> None:
        """Fills `made_from`. A system built on a matrix A stands for that matrix too."""
        by_matrix: dict[int, int] = {}
        own: dict[Binding, int] = {}
        for k, model in enumerate(models):
            marked = self.versions[model.name] if model.is_set else model.bindings
            for binding in [*marked, model.bindings[0]]:
                own[binding] = own.get(binding, 0) | 1 << k
            if model.state_matrix is not None:
                by_matrix[id(model.state_matrix)] = (
                    by_matrix.get(id(model.state_matrix), 0) | 1 << k
                )
        above: dict[Binding, int] = {}
        for binding in self.scope.history:
            mask = 0
            for source in binding.sources:
                mask |= above.get(source, 0) | own.get(source, 0)
                mask |= by_matrix.get(id(source.value), 0)
            above[binding] = mask
        for k, model in enumerate(models):
            mask = above[model.bindings[0]]
            model.made_from = [other for j, other in enumerate(models[:k]) if mask >> j & 1]

    def _constants(self, outputs: Collection[str]) -> set[str]:
        """In a script without a model: what could be gains, and was not worked out from gains."""
        current = {
            name: self.scope.current[name]
            for name, value in self.scope.variables.items()
            if not isinstance(value, Struct)
        }
        tables = {b for b in current.values() if min(shape_of(b.value) or (0,)) > 1}
        for name in [name for name, b in current.items() if b in tables and name not in ("G", "K")][
            :50
        ]:
            if any(
                r.startswith(FREE_PARAMETER) for b in current[name].ancestry() for r in b.remarks
            ):
                del current[name]  # Such as the right side of a differential equation.
        kept = set(outputs) & current.keys()
        for name, binding in current.items() if not kept else ():
            is_needed = name.lower() in ("a", "b", "c", "k", "tau", "theta", "num", "den", "g")
            is_report = isinstance(binding.value, Unknown) and binding.step == "report"
            if is_needed or not (is_report or tables.intersection(binding.sources)):
                kept.add(name)
        return kept - {"ans"} or kept

    def _offered(self, binding: Binding, value: Value | None = None) -> Variable:
        variable = self._variable(binding.value if value is None else value, binding.line)
        return replace(variable, line=binding.line, remarks=partial(self._remarks, [binding]))

    def _remarks(self, bindings: Sequence[Binding], more: Sequence[str] = ()) -> list[str]:
        """How the value was read, and what else the script says under its name."""
        ancestry = [b for binding in bindings for b in binding.ancestry()]
        remarks = [remark for binding in ancestry for remark in binding.remarks]
        remarks += more
        free, uncertain = (
            sorted({r.removeprefix(start) for r in remarks if r.startswith(start)})
            for start in (FREE_PARAMETER, UNCERTAIN)
        )
        remarks = [r for r in remarks if not r.startswith((FREE_PARAMETER, UNCERTAIN))]
        if uncertain:
            shown = excerpt(", ".join(uncertain), 200)
            remarks.append(f"what is uncertain is taken at its nominal value: {shown}")
        if free:
            shown = excerpt(", ".join(free), 200)
            remarks.insert(
                0,
                f"the file gives no value to {shown}; each is taken as one number, "
                "a free parameter. Give values with --set",
            )
        last = max(bindings, key=lambda binding: binding.order)
        if _holds_elements(last.value):
            remarks.append(f"the cells of {last.name} are taken as the elements of one plant")
        for binding in bindings:
            others = [b for b in self.versions.get(binding.name, ()) if b is not binding]
            if len(bindings) == 1:
                others = [b for b in others if b.order > binding.order or _was_plant(b, binding)]
            if any(b.line == binding.line and b.order < binding.order for b in others):
                remarks.append(
                    f"{binding.name} is also assigned other values at line {binding.line}; "
                    "the last one is taken"
                )
            if others := [b for b in others if b.line != binding.line or b.order > binding.order]:
                lines = excerpt(", ".join(dict.fromkeys(str(b.line) for b in others)))
                picked = next((b for b in others if shape_of(b.value) and is_model(b.value)), None)
                remarks.append(
                    f"{binding.name} is taken from line {binding.line}, and is also assigned at "
                    f"line {lines}"
                    + (f"; --variable {picked.name}@{picked.line} takes that one" if picked else "")
                )
        later = [gap for gap in self.scope.gaps if gap.order > last.order]
        first = min(binding.order for binding in bindings)
        if reaching := [g for g in self.scope.gaps if g.order > first and g.reach != "nothing"]:
            places = list(dict.fromkeys(f"'{gap.what}' at line {gap.line}" for gap in reaching))
            remarks.append(
                f"the file is read up to line {last.line}; {', '.join(places[:4])} "
                f"{'are' if places[1:] else 'is'} not read, and might have changed the plant"
            )
        elif later:
            remarks.append(
                f"the file is read up to line {last.line}; what is not read after it, from line "
                f"{later[0].line} on, is not needed"
            )
        elif self.scope.gaps:
            remarks.append(
                f"the file is read up to line {last.line}; what is not read before it, from line "
                f"{self.scope.gaps[0].line} on, is passed over"
            )
        return remarks

    def _variable(self, value: Value, line: int, depth: int = 0) -> Variable:
        def load(make: Callable[[], object]) -> object:
            with located(f"line {line}"), budget_for(self.text):
                return make()

        if isinstance(value, Unknown):
            return unread(value.error, value.may_be_plant)
        if isinstance(value, str):
            return Variable("text", (1, 1), lambda: str(value))
        if isinstance(value, System):
            form = "state-space model" if "A" in value.matrices else "transfer matrix"
            form = form if value.dt is None else f"discrete {form}"
            return Variable("system", value.shape, partial(load, value.plant), form=form)
        if isinstance(value, Array) and values.is_cell(value):
            return Variable("cell", value.shape, partial(load, lambda: value.mapped(_cell).rows))
        if isinstance(value, Array):
            form = "transfer matrix" if is_model(value) else ""
            return Variable(
                "matrix", value.shape, partial(load, partial(as_table, value)), form=form
            )
        if isinstance(value, Struct) and depth < 3:
            fields = value.fields.items()
            return Variable(
                "struct", (0, 0), lambda: {k: self._variable(v, line, depth + 1) for k, v in fields}
            )
        return unread(InputError(f"line {line}: {values.described(value)} is no plant"), False)


def _with_delayed(
    remarks: Callable[[], Sequence[str]], plant: Model, models: Sequence[Model]
) -> list[str]:
    """The remarks, and one more if the script adds dead time under another name."""
    for model in models if not _has_delay(plant.value) else ():
        is_alike = plant in model.made_from and model.shape == plant.shape
        if is_alike and not model.serves_design and _has_delay(model.value):
            return [
                *remarks(),
                f"{plant.name} has no dead time, but {model.name}, which is made from it, has; "
                f"--variable {model.name} takes that one",
            ]
    return list(remarks())


def _has_delay(value: Value) -> bool:
    if not isinstance(value, System):
        return False
    entries = (x for row in value.matrices.get("G", arrays.EMPTY).rows for x in row)
    parts = (part for x in entries if isinstance(x, tree.Expression) for part in tree.walk(x))
    return bool(value.delays) or any(
        isinstance(part, tree.Call) and "s" in tree.names(part) for part in parts
    )


def _holds_elements(value: Value) -> bool:
    """Whether its cells are the elements of a transfer matrix, as in G{i, j} = tf(...)."""
    if not (isinstance(value, Array) and values.is_cell(value) and min(value.shape) > 1):
        return False
    cells = [cell for row in value.rows for cell in row]
    return all(map(is_one_element, cells)) and any(isinstance(cell, System) for cell in cells)


def _of_cells(value: Value) -> Value:
    try:
        return functions.call("cell2mat", [value])
    except PairingError as error:
        return Unknown(error, may_be_plant=True)


def _time_at_source(A: Binding) -> fmpq | bool | None:
    """The sample time of what A was taken from: a system, c2d, expm, or I + hA."""
    if not isinstance(A.value, Array):
        return None
    for binding in reversed(A.ancestry()):
        value = binding.value
        if isinstance(value, System) and value.matrices.get("A") is A.value:
            return value.dt or False
        is_sampled = binding.step == "approximation"
        if is_sampled and isinstance(value, Array) and _corner(value) == _corner(A.value):
            return True
    return None


def _corner(array: Array) -> list[object]:
    return [row[:1] for row in array.rows[:1]]


def _is_dual(new: Mapping[str, Binding], old: Mapping[str, Binding]) -> bool:
    """Whether A and B were overwritten by A' and C', as for the design of an observer."""

    def is_transposed(made: Binding, source: Binding) -> bool:
        one, other = made.value, source.value
        is_made = made is not source and source in made.ancestry()
        return (
            is_made
            and isinstance(one, Array)
            and isinstance(other, Array)
            and one.transposed().flat() == other.flat()
        )

    return is_transposed(new["A"], old["A"]) and is_transposed(new["B"], old["C"])


def _is_stepped_in_error(A: Binding) -> bool:
    """Whether x = A*x + B*u or Phi is the only sign of discrete time, and A does not look it."""
    if A.readers & vocabulary.IN_DISCRETE_TIME or naming.suggests_discrete(A.name):
        return False
    if _time_at_source(A):
        return False
    rows = A.value.rows if isinstance(A.value, Array) else ()
    diagonal = [row[i] for i, row in enumerate(rows)]
    return bool(diagonal) and all(isinstance(x, fmpq) and x < 0 for x in diagonal)


def _approximates(model: Model) -> bool:
    """Whether it is sampled or reduced from a system whose name has since been used again."""
    sources = [source for source in model.first.sources if isinstance(source.value, System)]
    is_traced = any(other.last in sources for other in model.made_from)
    return (
        model.first.step == "approximation"
        and not is_traced
        and any(s.name != model.name for s in sources)
    )


def _parts_of(name: str, value: Value, depth: int = 0) -> Iterator[tuple[str, Value]]:
    """The models inside a struct or a cell array, and a struct that holds a model's matrices."""
    if isinstance(value, Struct) and depth < 2:
        has_system = any(isinstance(part, System) for part in value.fields.values())
        if not has_system and _holds_matrices(value, is_plant=name == "plant"):
            yield name, value
            return
        for key, part in value.fields.items():
            if is_model(part) and not is_variable_itself(part):
                yield f"{name}.{key}", part
            yield from _parts_of(f"{name}.{key}", part, depth + 1)
    elif isinstance(value, Array) and values.is_cell(value) and value.count <= limits.CHANNELS:
        for k, part in enumerate(x for column in zip(*value.rows, strict=True) for x in column):
            if isinstance(part, System) and part.shape != (1, 1):
                yield f"{name}{{{k + 1}}}", part


def _holds_matrices(struct: Struct, is_plant: bool) -> bool:
    """Whether its fields are A, B and C, or num and den, or gains; and not only constants."""
    fields = {key.lower(): value for key, value in struct.fields.items()}
    fields |= {key.lower(): struct.fields[key] for key in "ABCGK" if key in struct.fields}
    for first, *others in (("a", "b", "c"), ("den", "num"), ("g",), ("k",)):
        if first in fields and all(key in fields for key in others):
            value = fields[first]
            sides = shape_of(value) or (1,)
            is_table = (max(sides) if others else min(sides)) > 1 and not is_model(value)
            if is_plant or is_table or (len(others) == 2 and isinstance(value, Unknown)):
                return True
    return False


def _fit(members: Mapping[str, Binding], is_plain: bool) -> bool:
    """Whether they have the sizes of A, B and C. Three plain numbers are most often no model."""
    if not {"A", "B", "C"} <= members.keys():
        return False
    found = [members[key].value for key in "ABC"]
    if not all(isinstance(v, Unknown) or (isinstance(v, Array) and not is_model(v)) for v in found):
        return False
    A, B, C = map(shape_of, found)
    orders = {*(A or ()), *(B or ())[:1], *(C or ())[1:]}
    return (len(orders) == 1 and (orders != {1} or (is_plain and None not in (A, B, C)))) or (
        not orders and is_plain
    )


def _is_reuse(binding: Binding, key: str, found: Mapping[str, Binding]) -> bool:
    """Whether a matrix's name goes on to mean something else, as D does in [V, D] = eig(A)."""
    shape, old = shape_of(binding.value), found.get(key)
    if binding.is_design or is_model(binding.value):
        return True
    if binding.step == "edit":
        return False
    is_from_a = key == "D" and found["A"] in binding.sources and binding.step != "assembly"
    if shape is None:
        is_modal = is_from_a and any(source.step == "report" for source in binding.ancestry())
        return binding.step == "report" or key == "E" or is_modal
    if key == "D" and _is_zero(binding.value):
        return False
    if key == "D":
        B, C = shape_of(found["B"].value), shape_of(found["C"].value)
        return bool(B and C and shape != (C[0], B[1])) or is_from_a
    is_resized = old is not None and shape != shape_of(old.value)
    return is_resized and (shape == (1, 1) or old in binding.sources)


def _may_be_feedthrough(D: Binding, found: Mapping[str, Binding]) -> bool:
    B, C = shape_of(found["B"].value), shape_of(found["C"].value)
    if not (B and C and isinstance(D.value, Array) and D.value.shape == (C[0], B[1])):
        return False
    return not is_model(D.value) and any(x for row in D.value.rows for x in row)


def _is_zero(value: Value) -> bool:
    return (
        isinstance(value, Array) and value.count <= 1 and not any(x for r in value.rows for x in r)
    )


def _was_plant(earlier: Binding, taken: Binding) -> bool:
    is_converted = taken.step == "copy" and earlier in taken.sources
    return not is_converted and (is_model(earlier.value) or not is_model(taken.value))


def _is_constant(value: Value) -> bool:
    return isinstance(value, System) and "G" in value.matrices and not is_model(value.matrices["G"])


def _cell(value: Value) -> object:
    if isinstance(value, System):
        raise InputError("these cells hold systems; join them into one, as in G = [g1 g2]")
    if isinstance(value, Array) and not values.is_cell(value):
        return as_table(value)
    return str(value) if isinstance(value, str) else None
