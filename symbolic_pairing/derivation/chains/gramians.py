"""Lyapunov and Sylvester equations, written out entry by entry and solved."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from symbolic_pairing.algebra.dense import plus, scaled, times
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.latex import expression_latex
from symbolic_pairing.derivation import cells, sources
from symbolic_pairing.derivation.chains.realization import (
    letters,
    model_equations,
    realization,
    realization_definition,
)
from symbolic_pairing.derivation.checks import require
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.subsystems import Subsystem
from symbolic_pairing.document.blocks import (
    NEW_LINE,
    Blocks,
    Equation,
    Grid,
    Piece,
    equation,
    step,
    subscript,
)
from symbolic_pairing.document.numerals import Numerals
from symbolic_pairing.gramians.realization import Matrix, Realization, Scalar

_MOST_STATES_WRITTEN_OUT = {"brief": 0, "normal": 3, "full": 4}


@dataclass(frozen=True)
class MatrixEquation:
    """left X + X right + source = 0, or left X right - X + source = 0, with its solution."""

    unknown: str
    left: Matrix
    right: Matrix
    source: Matrix
    solution: Matrix
    discrete: bool

    @staticmethod
    def of(system: Realization, unknown: str) -> MatrixEquation:
        """The equation of Q, of W, or of P, which with a weight is X, checked by its residual."""
        A, B, C = system.A, system.B, system.C
        if unknown == "Q":
            parts = transposed(A), A, times(transposed(C), C), system.Q
        elif unknown == "W":
            parts = A, A, times(B, C), system.W
        else:
            A, B = system.series.A, system.series.B
            parts = A, transposed(A), times(B, transposed(B)), system.X
        found = MatrixEquation(unknown, *parts, system.discrete)
        require(not any(map(any, plus(found.image, found.source))), "a gramian's equation")
        return found

    @property
    def is_symmetric(self) -> bool:
        return self.unknown != "W"

    @property
    def image(self) -> Matrix:
        """The left-hand side without `source`, at the solution."""
        X = self.solution
        if self.discrete:
            return plus(times(self.left, X, self.right), scaled(X, -1))
        return plus(times(self.left, X), times(X, self.right))

    def entry_equations(self, tex: Numerals) -> list[Equation]:
        size = range(len(self.left))
        places = [(i, j) for i in size for j in size if j >= i or not self.is_symmetric]
        return [equation(tex.combination(self._terms(i, j)), "0") for i, j in places]

    def in_numbers(self, tex: Numerals) -> Equation:
        left, right, source = map(tex.matrix, (self.left, self.right, self.source))
        X = self.unknown
        if self.discrete:
            return equation((left, X, right, f"- {X} +", source), "0")
        return equation((left, f"{X} + {X}", right, "+", source), "0")

    def _terms(self, i: int, j: int) -> list[tuple[Scalar, str]]:
        size = range(len(self.left))
        if self.discrete:
            terms = [(self.left[i][k] * self.right[m][j], k, m) for k in size for m in size]
            terms.append((-1, i, j))
        else:
            terms = [(self.left[i][k], k, j) for k in size] + [
                (self.right[m][j], i, m) for m in size
            ]
        gathered: dict[tuple[int, int], Scalar] = {}
        for coefficient, k, m in terms:
            at = (min(k, m), max(k, m)) if self.is_symmetric else (k, m)
            gathered[at] = gathered[at] + coefficient if at in gathered else coefficient
        named = [(gathered[at], self._entry_name(*at)) for at in sorted(gathered)]
        return [*named, (self.source[i][j], "")]

    def _entry_name(self, i: int, j: int) -> str:
        return (
            self.unknown if len(self.left) == 1 else _entry_letter(self.unknown) + subscript(i, j)
        )


def _entry_letter(X: str) -> str:
    return X if X == "X" else X.lower()  # x is the state.


_TERMS = {
    "P": ("A", "A^{T}", "B B^{T}"),
    "Q": ("A^{T}", "A", "C^{T} C"),
    "W": ("A", "A", "B C"),
    "X": ("A_{+}", "A_{+}^{T}", "B_{+} B_{+}^{T}"),
}


def _in_symbols(X: str, discrete: bool) -> Equation:
    left, right, source = _TERMS[X]
    body = f"{left} {X} {right} - {X}" if discrete else f"{left} {X} + {X} {right}"
    return equation(f"{body} + {source}", "0")


def require_gramians(system: Realization, unknowns: str) -> None:
    """Each of the gramians P, Q and W that is named must solve its equation."""
    for unknown in unknowns:
        MatrixEquation.of(system, unknown)


_MEANINGS = {
    "P": "The controllability gramian $P$ says how strongly the input moves each part of "
    "the state. For a stable $A$ it is the symmetric solution of the Lyapunov equation",
    "Q": "The observability gramian $Q$ says how strongly the state shows in the output: left to "
    "itself, a state $x$ gives an output of energy $x^{T} Q x$. It is the symmetric solution of",
    "W": "The cross-gramian $W$ joins controllability and observability in one matrix. For a "
    "stable $A$, and as many inputs as outputs, it is the solution of",
}


def definition(section: Section, X: str) -> Blocks:
    """The meaning and the equation of the gramian P, Q or W, once in a document."""
    yield from realization_definition(section)
    if not section.reference("equation", X):
        shown = _in_symbols(X, section.plant.is_discrete)
        shown = section.labelled(shown, "equation", X)
        yield step(_MEANINGS[X], shown, defines=f"{X} {X.lower()}")


def gramian(
    section: Section, subsystem: Subsystem, system: Realization, X: str, is_asked: bool = False
) -> Blocks:
    """The steps to the gramian P or Q of a system."""
    require_gramians(system, X)
    yield from definition(section, X)
    yield from realization(section, subsystem, system)
    place = subsystem.at and subsystem.at[X == "P"] if subsystem.keeps_states else subsystem.at
    weight = subsystem.solver.weight if X == "P" else None
    key = (X, id(subsystem.plant), weight, place, subsystem.keeps_states)
    if number := section.reference(*key):
        if is_asked or not section.transcript.earlier("recalled", section.measure.name, number):
            why = f"The gramian ${X}$ of {subsystem.name} was found in {number}."
            yield step(
                why, *[equation(X, *_forms(section, X, getattr(system, X), True))] * is_asked
            )
        return
    if weight is not None:
        yield from _weighted(section, system, key, is_asked)
    else:
        yield from solved(section, system, X, key, is_asked)
    section.transcript.earlier("recalled", section.measure.name, section.reference(*key))


def solved(
    section: Section, system: Realization, X: str, key: tuple[Hashable, ...], is_asked: bool
) -> Blocks:
    """The steps from the equation of the gramian `X` to its solution, which `key` labels."""
    problem, tex = MatrixEquation.of(system, X), section.tex
    size, number = len(problem.left), section.reference("equation", X)
    answer = section.labelled(equation(X, *_forms(section, X, problem.solution, is_asked)), *key)
    if size == 1:
        yield step(f"With one state, {number} is", *problem.entry_equations(tex), answer)
    elif size > _MOST_STATES_WRITTEN_OUT[section.detail]:
        count = size * (size + 1) // 2 if problem.is_symmetric else size**2
        why = (
            f"Equation {number} amounts to {count} linear equations for the entries of ${X}$, "
            "which we solve"
        )
        yield step(f"{why}{section.corner_remark(size, is_asked)}.", answer)
    else:
        yield step(f"Equation {number} reads", problem.in_numbers(tex))
        which = "Each entry on or above the diagonal" if problem.is_symmetric else "Each entry"
        why = (
            f"{which} gives one linear equation for the entries ${_entry_letter(X)}_{{ij}}$ of "
            f"${X}$."
        )
        yield step(why, *problem.entry_equations(tex))
        yield step("Their solution is", answer)
    yield from cells.matrix_equation(
        problem.left, problem.right, problem.source, X, problem.discrete
    )


def _forms(section: Section, name: str, M: Matrix, is_asked: bool) -> list[Piece]:
    entry = _entry_letter(name)
    return section.array_forms(M, entry) if is_asked else [section.tex.matrix(M, entry)]


def _weighted(
    section: Section, system: Realization, key: tuple[Hashable, ...], is_asked: bool
) -> Blocks:
    weight, written = system.weight, section.problem.options.weight
    assert weight is not None and written is not None
    b, series = letters(system)[0], system.series
    if not section.transcript.earlier("weight"):
        yield step(
            "The weight $F$ says which frequencies count. It is put before each input in finding "
            "$P$, and changes no other gramian.",
            equation(f"F({section.plant.variable})", section.tex.own(expression_latex(written))),
            source=sources.cite_section(sources.BIRK, 5.1),
            defines="F",
        )
        if weight.order:
            shown = _in_symbols("X", system.discrete)
            yield step(
                "With a realization of $F$, marked by the subscript $F$, the two in series have "
                "the matrices $A_{+}$ and $B_{+}$, and a controllability gramian $X$.",
                *model_equations(section, weight, "_F"),
                NEW_LINE,
                equation("A_{+}", Grid.of([["A", "B c_F"], ["0", "A_F"]])),
                equation("B_{+}", Grid.of([["B d_F" if weight.D[0][0] else "0"], ["b_F"]])),
                section.labelled(shown, "equation", "X"),
                defines="X",
            )
    answer = section.labelled(equation("P", *_forms(section, "P", system.P, is_asked)), *key)
    if not weight.order:
        yield step("A constant weight multiplies the gramian by its square.", answer)
        return
    yield step(
        "Here the system in series is",
        equation("A_{+}", section.tex.matrix(series.A)),
        equation(f"{b}_{{+}}", section.tex.matrix(series.B)),
    )
    yield from solved(section, system, "X", ("series", *key), is_asked=False)
    yield step(
        rf"The weighted gramian is the leading ${system.order} \times {system.order}$ block of "
        "$X$.",
        answer,
    )
