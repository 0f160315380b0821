"""Conditions that a pairing must meet to be stable with integral action in every loop.

Let each loop be stable alone, and the loop gain strictly proper. The closed loop's characteristic
function is then positive far out on the real axis, so it must be positive at steady state too.
That fixes the sign of the Niederlinski index and of each relative gain (Hovd and Skogestad,
Pairing criteria for decentralised control of unstable plants). docs/methods.md derives them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Literal

from symbolic_pairing.algebra.assignment import permutation_sign
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.minors import Lines
from symbolic_pairing.frequency.poles import UnstablePole
from symbolic_pairing.frequency.solver import GainSolver
from symbolic_pairing.frequency.steady_state import SteadyState
from symbolic_pairing.measures.ranking import Pairing, pairing_text, pairs, pairs_text
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.steady import steady_point

SIGN_NAMES = {1: "positive", -1: "negative"}

_SINGULAR = "the matrix of its steady-state gains is singular"


@dataclass(frozen=True)
class Objection:
    """Why some loops cannot work. Only a fixed mode also rules out control without integrators."""

    kind: Literal["fixed mode", "zero", "singular", "index"]
    reason: str


class Screen:
    """Of one plant. A method raises `UndecidedError` where its answer cannot be had."""

    def __init__(self, solver: GainSolver) -> None:
        self.plant, self.poles, self._solver = solver.plant, solver.poles, solver
        self._everything = tuple(range(self.plant.shape[0])), tuple(range(self.plant.shape[1]))
        self._orientations: dict[tuple[Lines, Lines], int | None] = {}

    @property
    def steady(self) -> SteadyState:
        return self._solver.steady

    @property
    def has_real_unstable_poles(self) -> bool:
        """Without any, every sign is that of a stable plant."""
        return any(pole.real_roots for pole in self.shown_poles)

    @cached_property
    def shown_poles(self) -> list[UnstablePole]:
        """The poles of the transfer matrix that are not stable, other than its integrators."""
        poles = self.poles
        return [pole for pole in poles.unstable if not pole.is_integrator and poles.degree(pole)]

    @cached_property
    def hidden_modes(self) -> list[UnstablePole]:
        """The modes of A that are not stable, and that no input moves or no output shows."""
        return [p for p in self.poles.unstable if p.states and p.states > self._degree(p)]

    def index_sign(self, loops: Sequence[Index]) -> int:
        """The sign that the Niederlinski index of these loops must have."""
        return -1 if sum(self.pole_counts(loops)) % 2 else 1

    def pole_counts(self, loops: Sequence[Index]) -> tuple[int, int]:
        """The real unstable poles of the loops' subsystem, and of its paired elements together."""
        alone = sum(self.poles.count([i], [j]) for i, j in loops)
        return self.poles.count(*_lines(loops)), alone

    def relative_sign(self, at: Index) -> int:
        """The sign that a relative gain must have if its loop, and the rest, are stable alone."""
        (rows, columns), (i, j), count = self._everything, at, self.poles.count
        rest = [k for k in rows if k != i], [k for k in columns if k != j]
        return -1 if (count([i], [j]) + count(*rest) + count(rows, columns)) % 2 else 1

    def objection(self, loops: Sequence[Index]) -> Objection | None:
        """To a whole pairing."""
        return self.fixed_mode(loops) or self.steady_objection(loops)

    def fixed_mode(self, loops: Sequence[Index]) -> Objection | None:
        """A pole of the transfer matrix that is not stable, and that these loops cannot move."""
        for pole in self.poles.unstable:
            if degree := self._degree(pole):
                moved = self._moved_integrators(loops) if pole.is_integrator else None
                if (pole.orders.moved(loops) if moved is None else moved) < degree:
                    reason = f"no controller with these loops moves the pole at {pole.text}"
                    return Objection("fixed mode", reason)
        return None

    def is_singular(self, loops: Sequence[Index]) -> bool:
        """Whether these loops' gains have a zero determinant, which bars integral action."""
        return self._orientation(*_lines(loops)) == 0

    def steady_objection(self, loops: Sequence[Index]) -> Objection | None:
        """To these loops, with any others open."""
        steady, where = self.steady, f"{self.plant.variable} = {steady_point(self.plant)}"
        if self.plant.form == "gain":
            where = "steady state"
        signs = [self._orientation((i,), (j,)) for i, j in loops]
        if 0 in signs:
            i, j = loops[signs.index(0)]
            return Objection("zero", f"the element of y{i + 1}-u{j + 1} is zero at {where}")
        if (whole := self._orientation(*_lines(loops))) == 0:
            reason = f"a zero at {where} cancels the integral action"
            return Objection("singular", _SINGULAR if self.plant.form == "gain" else reason)
        if whole is None or None in signs:
            index = steady.index(loops)
            if index is None or index.sign is None:
                raise UndecidedError("the sign of the Niederlinski index depends on the parameters")
            passes = index.sign == self.index_sign(loops)
        else:
            order = permutation_sign([j for _, j in sorted(loops)])
            passes = whole * order * prod(filter(None, signs)) > 0
        if passes:
            return None
        needed = self.index_sign(loops)
        reason = f"the Niederlinski index is {SIGN_NAMES[-needed]}"
        if needed < 0:
            reason += ", and with these unstable poles it must be negative"
        return Objection("index", reason)

    def integrity_fault(self, loops: Sequence[Index]) -> str | None:
        """Why some of these loops cannot be stable while the others are open."""
        for part in (s for size in range(2, len(loops)) for s in combinations(loops, size)):
            if objection := self.steady_objection(part):
                return f"with only {pairs_text(part)} closed, {objection.reason}"
        return None

    def sentence(self, objection: Objection, pairing: Pairing | None = None) -> Note:
        """The objection, with the hypotheses under which it holds."""
        name = "this pairing" if pairing is None else f"the pairing {pairing_text(pairing)}"
        if objection.kind == "fixed mode":
            return Note("ruled-out", f"{name.capitalize()} cannot be stable: {objection.reason}.")
        proviso = ""
        if objection.kind == "index":
            proviso = ", if each loop is stable alone and the loop gain is strictly proper"
        text = f"Integral action in every loop makes {name} unstable{proviso}: {objection.reason}."
        return Note("ruled-out", text)

    def required_signs(self, pairing: Pairing | None) -> list[Note]:
        """What the unstable poles demand of a pairing, in words."""
        if pairing is None:
            return []
        loops = pairs(pairing)
        whole, alone = self.pole_counts(loops)
        signs = [self.relative_sign(at) for at in loops]
        gains = ", ".join("+" if sign > 0 else "-" for sign in signs)
        gains = f"have the signs {gains}" if len(set(signs)) > 1 else f"be {SIGN_NAMES[signs[0]]}"
        counts = f"{whole} real unstable pole{'s' * (whole != 1)}, and the elements of "
        counts += f"{pairing_text(pairing)} have {alone} in all"
        return [
            Note(
                "required-signs",
                f"The plant has {counts}. So this pairing's Niederlinski index must be "
                f"{SIGN_NAMES[self.index_sign(loops)]}, and its relative gains must {gains}.",
            )
        ]

    def notes(self) -> list[Note]:
        """What the conditions assume of this plant."""
        notes = [
            Note(
                "hidden-mode",
                f"Warning: A has a mode at {pole.text} that no input moves or no output shows. No "
                "controller moves it, and the pairing is judged without it.",
            )
            for pole in self.hidden_modes
            if not pole.grows
        ]
        return [*self.poles.assumptions, *notes]

    def _orientation(self, rows: Lines, columns: Lines) -> int | None:
        """The sign of the minor times its pole polynomial, at steady state. None if it is open."""
        if (rows, columns) not in self._orientations:
            steady, sign = self.steady, None
            if steady.has_zero(rows, columns):
                sign = 0
            elif (term := steady.minor(rows, columns)) and (sign := term.sign):
                sign *= -1 if self.poles.count(rows, columns) % 2 else 1
            self._orientations[rows, columns] = sign
        return self._orientations[rows, columns]

    def _degree(self, pole: UnstablePole) -> int:
        if pole.is_integrator:
            return self.steady.integrators(*self._everything)
        return self.poles.degree(pole)

    def _moved_integrators(self, loops: Sequence[Index]) -> int | None:
        """Loops without a zero at steady state move every integrator that they show."""
        steady, lines = self.steady, _lines(loops)
        return None if steady.has_zero(*lines) else steady.integrators(*lines)


def _lines(loops: Sequence[Index]) -> tuple[Lines, Lines]:
    return tuple(sorted(i for i, _ in loops)), tuple(sorted(j for _, j in loops))
