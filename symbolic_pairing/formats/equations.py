"""Equations between matrices, as a paper prints them. LaTeX and pasted text both end here.

A statement is plain text in which each matrix has been replaced by a mark.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.grammar import parse, require_tame
from symbolic_pairing.errors import InputError, LimitError, PairingError, excerpt, located
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.cells import (
    MARK,
    Cells,
    Matrices,
    as_formula,
    require_equal_rows,
    top_level,
)
from symbolic_pairing.formats.latex import EQUATION_NUMBER, UNREAD
from symbolic_pairing.formats.naming import Rank, rank
from symbolic_pairing.formats.notes import note
from symbolic_pairing.formats.scanner import TRANSPOSE
from symbolic_pairing.formats.variables import Variable, unread
from symbolic_pairing.formats.workspace import Workspace
from symbolic_pairing.plant.plant import Plant

Rows = list[list[Expression]]

_MOST_OUTSIDE_A_REPORT = 8
_NAME = r"[^\W\d_]\w*+"
_ARGUMENT = r"\(\s*+(?:[sztk]|k\s*+\+\s*+1|z\s*+\^\s*+\(?\s*+-\s*+1\s*+\)?)\s*+\)"
_SIGNAL = rf"(?:(?:[Dd]elta|[Δδ])\s*+)?{_NAME}\s*+(?:{_ARGUMENT})?"
_NEXT_STATE = re.compile(r"x(?:\([kt]\+1\)|_[kt]plus1|\^\(\+\))")
_STATE_RATE = re.compile(r"(?:xdot|ẋ|x'|\(*dx(?:\(t\))?\)?/\(?dt\)*x?)(?:_?1)?(?:\(t\))?")


@dataclass(frozen=True)
class _Term:
    """A coefficient, and the signal that it multiplies."""

    coefficient: str
    signal: list[str]


def workspace_of(statements: Sequence[str], matrices: Matrices, is_prose: bool) -> Workspace:
    """The variables that the statements define. In prose, one without a matrix may be skipped."""
    limits.require_within(len(statements), limits.VARIABLES, "the count of equations")
    if any(re.match(rf"\s*+{_NAME}\s*+\(\s*+q\b[^=]{{0,20}}=", text) for text in statements):
        in_z = partial(re.compile(r"(?<![^\W\d])q(?!\w)").sub, "z")
        statements = list(map(in_z, statements))
        matrices.cells[:] = [[list(map(in_z, row)) for row in cells] for cells in matrices.cells]
    equations = _Equations(matrices.cells, is_prose)
    for statement in statements:
        with equations.passing_over():
            parts = _unpacked(statement, matrices)
            for part in parts:
                equations.add(part, may_pass=is_prose or len(statements) + len(parts) > 2)
    return equations.workspace()


def _unpacked(statement: str, matrices: Matrices) -> list[str]:
    """A state-space model that is printed as one ruled matrix, as its four equations."""
    left, _, right = statement.rstrip(" .,;\n").rpartition("=")
    mark = MARK.fullmatch(right.strip())
    cells, order = (
        (matrices.cells[int(mark[1])], matrices.orders[int(mark[1])]) if mark else ([], 0)
    )
    is_gain = re.fullmatch(r"\s*+(?:K|\w++\s*+\(\s*+0\s*+\))\s*+", left)
    if not order or is_gain or any(re.search(r"(?<![^\W\d])[sz]\b", c) for r in cells for c in r):
        return [statement]
    if not (MARK.search(left) or re.search(r"\(\s*+[sz]\s*+\)", left)):
        raise InputError(
            "a matrix that is ruled into four blocks has two readings. "
            "For a state-space model write G(s) = before it, and for gains K ="
        )
    sides = slice(order), slice(order, None)
    blocks = ([row[across] for row in cells[down]] for down in sides for across in sides)
    equations = [f"{k} = {matrices.mark(block)}" for k, block in zip("ABCD", blocks, strict=True)]
    return equations + ["x(k+1) = A x"] * bool(re.search(r"\(\s*+z", left))


class _Equations:
    def __init__(self, matrices: list[Cells], is_prose: bool) -> None:
        self.matrices, self.is_prose = matrices, is_prose
        self.unnamed: list[str] = []
        self.passed: list[InputError] = []
        self.sides: dict[str, list[str]] = {}
        self.signal_equations: list[tuple[list[str], str]] = []
        self.labels: dict[str, dict[str, list[str] | None]] = {}
        self.is_discrete = False
        self.used: set[str] = set()
        self._scalars: dict[str, Expression | None] = {}
        self._steps = self._count = 0

    @contextmanager
    def passing_over(self) -> Iterator[None]:
        """In a document, an equation that is not understood may have nothing to do with G."""
        try:
            yield
        except InputError as error:
            if not self.is_prose or isinstance(error, LimitError):
                raise
            self.passed.append(error)

    def add(self, statement: str, may_pass: bool) -> None:
        is_prose = self.is_prose
        self._count += 1
        *sides, right = (side.strip(" \t\n") for side in statement.rstrip(" .,;\n").split("="))
        right = re.sub(rf"(?<=\ue001)[\s.,;]*+{EQUATION_NUMBER}$", "", right)
        left = re.sub(r"\s+", "", sides[0].rstrip(":")) if sides else "G"
        left = re.sub(rf"^\(+({_NAME}{_ARGUMENT})\)?/\(?{_NAME}{_ARGUMENT}\)+$", "G", left)
        named = re.fullmatch(rf"({_NAME})(?:{_ARGUMENT}|(\([01]\)))?", left)
        has_matrix = MARK.search(right) is not None
        signal = self._vector(left) or [left]
        self.is_discrete |= bool(_NEXT_STATE.fullmatch(signal[0].replace(" ", "")))
        if has_matrix and (MARK.search(left) or _is_state(left) or (named and named[1] in "yY")):
            self.signal_equations.append((signal, right))
        elif sides and named:
            self._define(named[1] + (named[2] or ""), right)
        elif has_matrix and is_prose:
            self.unnamed.append(right)
        elif not sides and (has_matrix or not may_pass):
            self._define("G", right)
        elif not (is_prose or _is_state(left)) or MARK.search(statement):
            raise InputError(f"cannot read '{_shown(statement)}'; write NAME = [a, b; c, d]")

    def workspace(self) -> Workspace:
        is_named = any(
            rank(name) <= Rank.LIKELY
            and self._variable(name, side).kind == "system"
            and MARK.search(side)
            for name, sides in self.sides.items()
            for side in sides[:10]
        )
        self._read_signal_equations(defines_g=not (is_named and self.is_prose))
        is_stated = is_named or {"A", "B", "C"} <= self.sides.keys()
        for side in self.unnamed if not is_stated else ():
            self._define("G", side)
        if count := len(self.passed) + is_stated * len(self.unnamed):
            note(f"of the other equations with matrices, {count} are not read as plants")
        if self.is_prose:
            self._keep_definite()
        has_matrix = {name for name, sides in self.sides.items() if MARK.search("".join(sides))}
        variables = {}
        for name, sides in self.sides.items():
            for k, side in enumerate(sides):
                variable = self._variable(name, side)
                if k and variable.kind == "matrix":
                    variables[name] = unread(_defined_twice(name), name in has_matrix)
                elif not k or variables[name].kind != "matrix" or variable.kind == "system":
                    variables[f"{name}#{k + 1}" if k else name] = variable
        if self.is_discrete and {"A", "B", "C"} <= variables.keys():
            model = Workspace({key: variables[key] for key in "ABCD" if key in variables})
            variables["A"] = Variable("system", (0, 0), partial(self._discrete, model))
        if "A" in self.labels:
            for key, names in self.labels["A"].items():
                if names:
                    variables[key] = Variable("cell", (1, len(names)), partial(list, [names]))
        scalars = {name for name in variables if name.split("#")[0] not in has_matrix} - {"A"}
        return Workspace(
            variables,
            scalars if has_matrix else self.used,
            is_script=True,
            is_report=self.is_prose and self._count > _MOST_OUTSIDE_A_REPORT,
            gap=next(iter(self.passed), None),
        )

    def _keep_definite(self) -> None:
        """A report gives a matrix in general, as C(sI - A)⁻¹B or in symbols, then in numbers."""
        for name, sides in self.sides.items():
            written = [side for side in sides if MARK.search(side)]
            definite = [side for side in written[:10] if self._is_definite(name, side)]
            general = [side for side in written if side not in definite]
            kept = definite if definite and all(map(self._is_general, general)) else written
            if kept and len(kept) < len(sides):
                note(f"{name} is given more than once; its matrix of known entries is taken")
                sides[:] = kept

    def _is_definite(self, name: str, side: str) -> bool:
        try:
            rows = self._sum(side, name)
        except InputError:
            return False
        return all(tree.names(entry) <= {"s", "z"} for row in rows for entry in row)

    def _is_general(self, side: str) -> bool:
        cells = (c for mark in MARK.findall(side) for row in self.matrices[int(mark)] for c in row)
        return any(
            re.search(r"(?<![^\W\d])(?!exp|sqrt)[^\W\dsze]", c) and UNREAD not in c for c in cells
        )

    def _define(self, name: str, side: str) -> None:
        known = self.sides.setdefault(name, [])
        if all(self._spelled(side) != self._spelled(other) for other in known[:10]):
            known.append(side)

    def _spelled(self, side: str) -> str:
        return "".join(MARK.sub(lambda mark: str(self.matrices[int(mark[1])]), side).split())

    def _vector(self, text: str) -> list[str] | None:
        """The names in a column of signals."""
        mark = MARK.fullmatch(text.strip())
        cells = self.matrices[int(mark[1])] if mark else []
        is_column = bool(cells) and all(len(row) == 1 for row in cells)
        return [" ".join(row[0].split()) for row in cells] if is_column else None

    def _terms(self, side: str) -> list[_Term]:
        terms = []
        for text in _signed_terms(side):
            *_, last = [None, *MARK.finditer(text)]
            tail = text[last.end() :] if last else text
            signal = re.search(rf"(?<!\w){_SIGNAL}\s*+$", tail[-100:])
            names = self._vector(last[0]) if last and not tail.strip() else None
            if signal:
                terms.append(_Term(text[: -len(signal[0])], [signal[0].strip()]))
            elif last and names and all(re.fullmatch(_SIGNAL, name) for name in names):
                terms.append(_Term(text[: last.start()], names))
            else:
                raise InputError(
                    f"cannot tell which signal '{_shown(text)}' multiplies; write G = ..."
                )
        return terms

    def _read_signal_equations(self, defines_g: bool) -> None:
        """y = G u, or the two equations of a state-space model."""
        inputs: list[str] = []
        for left, side in sorted(self.signal_equations, key=lambda e: not _is_state(e[0][0])):
            terms = []
            with self.passing_over():
                terms = self._terms(side)
            if not terms:
                continue
            states = [t for t in terms if _stem(t.signal[0]) == "x"]
            others = [t for t in terms if t not in states]
            is_state = _is_state(left[0])
            if not (is_state or (states and "A" in self.sides)):
                states, others = [], terms
                if not defines_g:
                    self.unnamed.append(side)
                    continue
            driven = [t for t in others if t.signal == inputs or _stem(t.signal[0]) == "u"]
            driven = driven or ([] if states and not is_state else others[:1])
            keys = "AB" if is_state else "CD" if states else " G"
            for key, found in zip(keys, (states, driven), strict=True):
                if found:
                    self._define(key, " ".join(term.coefficient for term in found))
            for term in (term for term in others if term not in driven):
                shown = excerpt(", ".join(term.signal))
                note(f"the term in {shown} is taken as a disturbance, and left out")
            inputs = driven[0].signal if driven else inputs
            labels = {"inputs": _labels(inputs), "outputs": None if is_state else _labels(left)}
            self.labels["A" if states else self.sides.get("G", [""])[-1]] = labels

    def _variable(self, name: str, side: str) -> Variable:
        try:
            with located(name):
                rows = self._sum(side, name)
                is_dynamic = any(not tree.names(e).isdisjoint("sz") for row in rows for e in row)
        except PairingError as error:
            return unread(error, MARK.search(side) is not None and name not in ("A", "B", "C", "D"))
        shape = len(rows), len(rows[0])
        if is_dynamic or side in self.labels:
            load = partial(self._plant, rows, self.labels.get(side, {}))
            return Variable("system", shape, load, form="transfer matrix")
        return Variable("matrix", shape, lambda: rows)

    def _sample_time(self) -> Expression | None:
        return next((self._scalar(n) for n in ("T_s", "Ts", "dt") if n in self.sides), None)

    def _plant(self, rows: Rows, labels: dict[str, list[str] | None]) -> Plant:
        in_z = any("z" in tree.names(entry) for row in rows for entry in row)
        return transfer.plant_of_matrix(rows, dt=self._sample_time() if in_z else None, **labels)

    def _discrete(self, model: Workspace) -> Plant:
        tables = model.plant("A").tables
        details = self.labels.get("A", {})
        A, B, C, D = (tables[key] for key in "ABCD")
        dt = self._sample_time() or True
        return Plant.from_ss(
            A, B, C, D, dt, inputs=details.get("inputs"), outputs=details.get("outputs")
        )

    def _sum(self, side: str, name: str) -> Rows:
        if not MARK.search(side):
            if name in ("B", "C") and re.fullmatch(r"I(_\w+)?", side) and "A" in self.sides:
                order = range(len(self._sum(self.sides["A"][0], "A")))
                return [[transfer.ONE if i == j else transfer.ZERO for j in order] for i in order]
            return [[self._parsed(side)]]
        for cells in (self.matrices[int(mark)] for mark in MARK.findall(side)):
            if cells and name.upper() not in ("A", "E"):
                channels = min(len(cells), len(cells[0]))
                limits.require_within(channels, limits.CHANNELS, "the number of inputs or outputs")
        terms = [self._product(term) for term in _signed_terms(side)]
        if len({(len(term), len(term[0])) for term in terms}) > 1:
            raise InputError("the terms of a sum have different sizes")
        if len(terms) == 1:
            return terms[0]
        return [
            list(map(transfer.total, zip(*rows, strict=True))) for rows in zip(*terms, strict=True)
        ]

    def _product(self, term: str) -> Rows:
        texts, marks = MARK.split(term)[::2], MARK.findall(term)
        if not marks:
            raise InputError(f"cannot add '{_shown(term)}' to a matrix")
        factors, scalars = [], []
        for k, text in enumerate(texts):
            if k:
                rows = self._entries(self.matrices[int(marks[k - 1])])
                if mark := TRANSPOSE.match(text):
                    rows, text = transposed(rows), text[mark.end() :]
                factors.append(rows)
            text = text.strip(" *\t\n")
            if text.startswith("^"):
                raise InputError("a power or an inverse of a matrix is not read; multiply it out")
            if text not in ("", "+"):
                whole = "-1" if text == "-" else "1" + text if text.startswith("/") else text
                scalars.append(self._parsed(whole))
        rows = reduce(self._multiplied, factors)
        if scalars:
            self._spend(len(rows) * len(rows[0]) * sum(map(require_tame, scalars)) // 10)
            rows = [[transfer.product([*scalars, entry]) for entry in row] for row in rows]
        return rows

    def _multiplied(self, left: Rows, right: Rows) -> Rows:
        if len(left[0]) != len(right):
            raise InputError("two matrices side by side do not have the sizes of a product")
        self._spend(len(left) * len(right) * len(right[0]) * 10)
        columns = transposed(right)
        rows = [
            [transfer.total(map(transfer.product, zip(r, c, strict=True))) for c in columns]
            for r in left
        ]
        for entry in (entry for row in rows for entry in row):
            self._spend(require_tame(entry))
        return rows

    def _spend(self, steps: int) -> None:
        self._steps += steps
        limits.require_within(self._steps, limits.SCRIPT_STEPS, "the count of steps in a file")

    def _entries(self, cells: Cells) -> Rows:
        if not cells:
            raise InputError("a matrix is empty")
        if cells[0] and cells[0][0].startswith(UNREAD):
            raise InputError(cells[0][0][1:])
        require_equal_rows(cells)
        rows: Rows = [[] for _ in cells]
        for i, row in enumerate(cells):
            for j, cell in enumerate(row):
                try:
                    rows[i].append(self._parsed(cell))
                except InputError as error:
                    raise type(error)(f"entry ({i + 1},{j + 1}): {error}") from None
        return rows

    def _parsed(self, text: str) -> Expression:
        """The tree of an entry, with each name that an equation defines replaced by its value."""
        if "\ue000" in text:
            raise InputError("a matrix inside a bracket, a fraction or a matrix is not read")
        if "(" in text:
            call = rf"(?<!\w)({_NAME})\s*+{_ARGUMENT}"
            text = re.sub(call, lambda m: f"({m[1]})" if m[1] in self.sides else m[0], text)
        node = parse(as_formula(text))
        if isinstance(node, tree.Literal):
            return node
        defined = (tree.names(node) & self.sides.keys()) - {"s", "z"}
        if defined:
            node = tree.substitute(node, {name: self._scalar(name) for name in sorted(defined)})
            self._spend(require_tame(node))
        return node

    def _scalar(self, name: str) -> Expression:
        if len(self.sides[name]) > 1:
            raise _defined_twice(name)
        if MARK.search(self.sides[name][0]):
            raise InputError(f"{name} is a matrix; write out each matrix of a product in its place")
        if name not in self._scalars:
            if sum(value is None for value in self._scalars.values()) >= limits.NESTING // 2:
                raise LimitError(f"a chain of definitions is limited to {limits.NESTING // 2}")
            self._scalars[name] = None
            try:
                self._scalars[name] = self._parsed(self.sides[name][0])
            except PairingError:
                del self._scalars[name]
                raise
        if (value := self._scalars[name]) is None:
            raise InputError(f"{name} is defined by itself")
        self.used.add(name)
        return value


def _signed_terms(side: str) -> list[str]:
    signs = top_level(side, r"(?<![\d.][eE])[-+]")
    cuts = [
        m.start()
        for m in signs
        if side[max(m.start() - 9, 0) : m.start()].rstrip()[-1:] not in "^*/"
    ]
    return [side[start:end] for start, end in zip([0, *cuts], [*cuts, len(side)], strict=True)]


def _is_state(left: str) -> bool:
    bare = left.replace(" ", "")
    return bool(_STATE_RATE.fullmatch(bare) or _NEXT_STATE.fullmatch(bare))


def _stem(signal: str) -> str:
    """`x` for x, X(s), x_1 and Δx(t)."""
    return re.sub(r"^(?:[Dd]elta|[Δδ])\s*|_?[\dk]*\s*(?:\(.*)?$", "", signal).lower()


def _labels(signals: list[str]) -> list[str] | None:
    return (
        [re.sub(rf"\s*+{_ARGUMENT}$", "", name) for name in signals] if len(signals) > 1 else None
    )


def _defined_twice(name: str) -> InputError:
    return InputError(f"{name} is given two different values; keep the one that belongs")


def _shown(text: str) -> str:
    return excerpt(" ".join(MARK.sub("[...]", text[:400]).split()))
