"""What a script takes from outside its text: neighbouring code and data, and --set."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.rationals import is_decimal, parse_decimal
from symbolic_pairing.errors import InputError, PairingError, excerpt, located
from symbolic_pairing.formats.live_script import live_code
from symbolic_pairing.formats.matlab import arrays, symbolic, values
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.budget import remark, spend, steps_left, too_much_work
from symbolic_pairing.formats.matlab.statements import Statement, parse_script, within
from symbolic_pairing.formats.matlab.systems import DELAYS, System
from symbolic_pairing.formats.matlab.values import Struct, Unknown, Value
from symbolic_pairing.formats.neighbours import Neighbours
from symbolic_pairing.formats.text import decode
from symbolic_pairing.formats.variables import Variable
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix

_CODE = (".m", ".mlx")
_DEEPEST_STRUCT = 3


@dataclass(frozen=True)
class Program:
    """A file of code. `main` is its first function, if it holds nothing but functions."""

    statements: Sequence[Statement]
    functions: Mapping[str, Statement]
    main: Statement | None
    called: frozenset[str]
    size: int
    name: str
    path: Path | None

    @staticmethod
    def of(statements: Sequence[Statement], name: str = "", path: Path | None = None) -> Program:
        functions = {s.words[0]: s for s in statements if s.kind == "function"}
        is_function = bool(statements) and statements[0].kind == "function"
        is_function = is_function and all(s.kind in ("function", "broken") for s in statements)
        every = list(within(statements))
        called = {s.words[0] for s in every if s.kind == "command"}
        called |= {s.value.parts[0].text for s in every if s.value and s.value.parts}
        main = statements[0] if is_function else None
        return Program(statements, functions, main, frozenset(called), len(every), name, path)


class Library:
    def __init__(self, file: Path | None, given: Mapping[str, tree.Expression]) -> None:
        self.files, self.given = Neighbours(file), given
        self.settled: dict[str, tree.Expression] = {}
        self.globals: dict[str, Value] = {}
        self._programs: dict[Path, Program | PairingError] = {}
        self._running = [self.files.file]

    def value(self, name: str) -> Array:
        self.settled[name] = self.given[name]
        return arrays.single(symbolic.evaluated(self.given[name], {}))

    def code(self, name: str) -> Program | None:
        path = self.files.find(name, _CODE, is_code=True)
        return None if path is None else self._program(path)

    def script(self, written: str) -> Program:
        suffixes = [""] if written.endswith(_CODE) else _CODE
        return self._program(self.files.required(written, suffixes))

    @contextmanager
    def running(self, program: Program) -> Iterator[None]:
        if program.path and program.path in self._running:
            raise InputError(f"{program.name} runs itself; delete the line")
        self._running.append(program.path)
        try:
            yield
        finally:
            self._running.pop()

    def _program(self, path: Path) -> Program:
        if path not in self._programs:
            shown = self.files.shown(path)
            try:
                with located(shown):
                    content = self.files.read(path)
                    is_live = path.suffix == ".mlx"
                    text = live_code(content) if is_live else decode(content, words_matter=False)
                    spend(len(text))
                    self._programs[path] = Program.of(parse_script(text), shown, path)
            except PairingError as error:
                self._programs[path] = error
        if isinstance(program := self._programs[path], PairingError):
            raise program
        return program

    def loaded(self, words: Sequence[str]) -> tuple[str, dict[str, Value]]:
        """The name of the file, and the variables that `load` with these words defines."""
        written, *wanted = [w for w in words if w not in ("-mat", "-ascii")] or ["matlab"]
        if any(word.startswith("-") for word in wanted):
            raise InputError("this form of load is not read")
        path = self.files.required(written, [".mat", ""])
        shown = self.files.shown(path)
        with located(shown):
            content = self.files.read(path)
            if path.suffix.lower() != ".mat" and not content.startswith(b"MATLAB"):
                return shown, {re.sub(r"\W", "_", path.stem): _table(content)}
            from symbolic_pairing.formats.matfile import read_mat

            variables = read_mat(content, self.files.count).variables
        names = [n for n in variables if matches(n, wanted or ["*"])]
        # The small ones come first, as long records of data may use up the steps.
        names.sort(key=lambda name: variables[name].shape[0] * variables[name].shape[1])
        return shown, {name: _value(variables[name], f"{shown}: {name}") for name in names}

    def data(self, function: str, arguments: Sequence[Value]) -> Value:
        """The value of `load`, `csvread` and their kin."""
        words = list(map(values.text, arguments))
        if function == "load" or (function == "importdata" and "".join(words).endswith(".mat")):
            shown, loaded = self.loaded(words)
            is_bare = function == "importdata" or not shown.lower().endswith(".mat")
            found = next(iter(loaded.values())) if is_bare and len(loaded) == 1 else Struct(loaded)
        elif len(words) == 1 or (function == "dlmread" and len(words) == 2):
            path = self.files.required(words[0], [""])
            with located(shown := self.files.shown(path)):
                found = _table(self.files.read(path))
        else:
            raise InputError(f"this form of {function} is not read")
        remark(f"{shown} is read too")
        return found


def matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern[:100]) for pattern in patterns)


def _table(content: bytes) -> Array:
    spend(len(content) // 2)
    lines = (line.partition("%")[0].strip() for line in decode(content).split("\n"))
    rows = [re.split(r"\s*+[,;]\s*+|\s++", line.rstrip(",;")) for line in lines if line]
    if odd := [cell for row in rows for cell in row if not is_decimal(cell)]:
        raise InputError(f"'{excerpt(odd[0])}' is not a number; a script may load plain numbers")
    return arrays.stacked([arrays.row_of(list(map(parse_decimal, row))) for row in rows])


def _value(variable: Variable, place: str, depth: int = 0) -> Value:
    try:
        with located(place):
            steps = 10 + 4 * variable.shape[0] * variable.shape[1]
            if steps > 100 and steps > steps_left() - limits.SCRIPT_STEPS // 2:
                raise too_much_work()
            spend(steps)
            if variable.kind == "matrix" and 0 in variable.shape:
                return arrays.filled(*variable.shape, 0)
            content = variable.load()
            if variable.kind == "system":
                return _system(content)
            if variable.kind == "cell":
                rows = [[_cell(cell) for cell in row] for row in content]
                return Array(rows, len(rows[0]) if rows else 0, "cell")
            if variable.kind != "struct":
                return _cell(content)
            limits.require_within(depth, _DEEPEST_STRUCT, "the nesting of structs")
        return Struct({key: _value(v, f"{place}.{key}", depth + 1) for key, v in content.items()})
    except PairingError as error:
        return Unknown(error, variable.kind in ("system", "unread system"))


def _cell(content: object) -> Value:
    return content if isinstance(content, str) else _array(ModelMatrix.of("a matrix", content))


def _array(table: ModelMatrix) -> Array:
    spend(table.shape[0] * table.shape[1])
    rows = [list(row) for row in table.rows] if table.names else table.rational.tolist()
    return Array(rows, table.shape[1])


def _system(plant: Plant) -> System:
    definition = plant.definition
    return System(
        {key: _array(table) for key, table in plant.tables.items()},
        definition.dt,
        doubtful_delays=DELAYS,
        inputs=definition.inputs,
        outputs=definition.outputs,
    )
