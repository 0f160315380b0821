"""What a measure may ask about a stable plant, whichever arithmetic answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import acb, fmpq_mat

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, UnsupportedError, located
from symbolic_pairing.gramians.structure import element_of
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import DELAY_OPTIONS, Element, Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import pole_text, require_stable
from symbolic_pairing.plant.statespace import StateSpace, companion_realization
from symbolic_pairing.progress import tracked

Where: TypeAlias = Index | None
"""One element, or None for the whole plant."""


class Solver(ABC):
    """One plant, with an optional scalar `weight` in its controllability gramian.

    Every method raises `UnstableError`, naming the pole, unless the system asked about is stable.
    Work is kept between calls. `notes` gathers what every result of this solver should say.
    """

    def __init__(self, plant: Plant, weight: RationalFunction | None) -> None:
        self.plant, self.weight, self.discrete = plant, weight, plant.is_discrete
        self.notes: list[Note] = []

    @abstractmethod
    def singular_values(self, at: Where) -> list[Real]:
        """Descending: one for each given state, or each state of a minimal realization."""

    @abstractmethod
    def energy(self, at: Index) -> Real:
        """c P cᵀ: the squared H2 norm of the strictly proper part."""

    @abstractmethod
    def controllability_gramian(self, at: Where) -> RealMatrix: ...

    @abstractmethod
    def observability_gramian(self, at: Where) -> RealMatrix: ...

    @abstractmethod
    def cross_gramian(self, at: Where) -> RealMatrix:
        """The caller has checked that a whole plant is square."""

    def hankel_norm(self, at: Where) -> Real:
        return next(iter(self.singular_values(at)), Real(0))

    def hankel_sum(self, at: Where) -> Real:
        """Σσ."""
        return Real.total(self.singular_values(at))

    def hankel_trace(self, at: Index) -> Real:
        """Σσ² = tr(PQ)."""
        return Real.total(value * value for value in self.singular_values(at))

    def h2_norm(self, at: Index) -> Real:
        """Of the strictly proper part."""
        return self.energy(at).sqrt()

    def direct(self, at: Index) -> Real:
        """|g(∞)|."""
        if self.plant.form == "ss":
            return Real(abs(self.plant.tables["D"].rational[at]))
        return Real(abs(self.stable_element(at).rational.direct))

    def input_gramian(self, at: Where) -> RealMatrix:
        """Bᵀ Q B."""
        return _congruence(self.realization(at).B.transpose(), self.observability_gramian(at))

    def output_gramian(self, at: Where) -> RealMatrix:
        """C P Cᵀ."""
        return _congruence(self.realization(at).C, self.controllability_gramian(at))

    def array(self, entry: Callable[[Index], Real]) -> RealMatrix:
        """`entry` of every element."""
        indices, columns = self.plant.indices, self.plant.shape[1]
        values = [entry(at) for at in tracked(indices, len(indices), "elements")]
        return [values[k : k + columns] for k in range(0, len(values), columns)]

    def realization(self, at: Where) -> StateSpace:
        """The coordinates of the gramians: the plant's own, or a minimal realization."""
        if at is None:
            return self.plant.state_space
        if self.plant.form == "ss":
            return self.plant.state_space.subsystem(at)
        element = self.stable_element(at)
        if element.has_delay:
            raise UnsupportedError(
                f"{element_name(at)} has dead time, so no finite gramian; {DELAY_OPTIONS}"
            )
        return companion_realization(element.rational)

    def stable_element(self, at: Index) -> Element:
        """The element in lowest terms, proved proper and stable, with at most one dead time."""
        return self.plant.remember(("stable element", at), lambda: self._checked_element(at))

    def note(self, code: str, text: str) -> None:
        if text not in self.notes:
            self.notes.append(Note(code, text))

    def note_hidden_mode(self, pole: acb | None) -> None:
        if pole is not None:
            self.note(
                "hidden-mode",
                f"A has an unstable mode at {pole_text(pole, self.discrete)}, which the elements "
                "measured here do not show.",
            )

    def proper_element(self, at: Index) -> Element:
        """The element in lowest terms, proved proper, with at most one dead time."""
        element = element_of(self.plant, at)
        with located(element_name(at)):
            rational = element.rational
        if not rational.is_proper:
            raise UndefinedError(
                f"{element_name(at)} is improper, so it has no gramians; "
                "add the lags that the model leaves out"
            )
        return element

    def _only_element(self, at: Where) -> Where:
        return (0, 0) if self.plant.shape == (1, 1) else at

    def _for_each_state(self, values: list[Real]) -> list[Real]:
        """An element's singular values, with a zero for each given state that it hides."""
        states = self.plant.tables["A"].shape[0] if self.plant.form == "ss" else 0
        return values + [Real(0)] * (states - len(values))

    def _checked_element(self, at: Index) -> Element:
        element = self.proper_element(at)
        rational = element.rational
        # Repeated poles would only lengthen Routh's table.
        poles = rational.den // rational.den.gcd(rational.den.derivative())
        require_stable(poles, self.discrete, element_name(at))
        return element


def _congruence(left: fmpq_mat, middle: Sequence[Sequence[Real]]) -> RealMatrix:
    rows = [[(k, x) for k, x in enumerate(row) if x != 0] for row in left.tolist()]
    return [
        [Real.total(middle[k][l] * (x * y) for k, x in row for l, y in other) for other in rows]
        for row in rows
    ]
