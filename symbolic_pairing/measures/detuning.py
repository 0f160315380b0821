"""Decentralized integral controllability (DIC) of a pairing.

A pairing has it if some controller with integral action in every loop stays stable while each
loop's gain is lowered by its own factor, down to zero. For a stable plant that turns on the
steady-state gains (Skogestad and Postlethwaite, Multivariable Feedback Control, chapter 10).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import Literal, NamedTuple

from flint import fmpq_mat

from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.measures.dominance.interaction import is_m_matrix
from symbolic_pairing.measures.ranking import pairs_text
from symbolic_pairing.measures.screen import Screen
from symbolic_pairing.plant.element import Index


class Finding(NamedTuple):
    verdict: Literal["yes", "no", "undecided"]
    reason: str


class Detuning:
    """Of one square plant."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._of_three = cache(self._judged_three)

    def of_failing(self) -> Finding:
        """For a pairing that fails the integrity screen."""
        return self._without_hypotheses() or Finding("no", "it fails the integrity screen")

    def of_passing(self, loops: Sequence[Index]) -> Finding:
        """For one that passes it, so that its principal minors have the right signs."""
        if found := self._without_hypotheses():
            return found
        if len(loops) < 3:
            return Finding("yes", "with at most two loops, passing the screen suffices")
        if len(loops) == 3:
            return self._of_three(tuple(loops))
        for part in combinations(loops, 3):
            if (found := self._of_three(part)).verdict == "no":
                return Finding("no", f"with only {pairs_text(part)} closed, {found.reason}")
        if (K := self._screen.steady.matrix) is not None and _is_dominant(K, loops):
            return Finding("yes", "its steady-state interaction index is below 1")
        return Finding(
            "undecided",
            "beyond three loops the only proof that is tried is an interaction index below 1",
        )

    def relative_gains(self, loops: Sequence[Index]) -> list[Real] | None:
        """The paired ones of three loops, as ratios of indices. None unless they are numbers."""
        parts = [loops, *([at for at in loops if at != left_out] for left_out in loops)]
        terms = (self._screen.steady.index(part) for part in parts)
        limits = (term.limit for term in terms if term)
        indices = [x for x in limits if x and (x.rational is not None or x.has_glance)]
        return [x / indices[0] for x in indices[1:]] if len(indices) == len(parts) else None

    def _judged_three(self, loops: tuple[Index, ...]) -> Finding:
        if (gains := self.relative_gains(loops)) is None:
            return Finding("undecided", "its relative gains are not known as numbers")
        total = Real.total(gain.sqrt() for gain in gains)
        said = f"the square roots of the paired relative gains sum to {decimal_text(total, 4)}"
        side = total.compare(1)
        if not side:
            return Finding("undecided", f"{said}, where the dynamics decide")
        return Finding("yes", f"{said}, above 1") if side > 0 else Finding("no", f"{said}, below 1")

    def _without_hypotheses(self) -> Finding | None:
        screen = self._screen
        for pole in (*screen.shown_poles, *screen.hidden_modes):
            if pole.grows:
                return Finding("no", f"with every loop open, the pole at {pole.text} is unstable")
        if screen.shown_poles or screen.hidden_modes or screen.steady.integrates:
            return Finding("undecided", "the tests assume a stable plant")
        return None


def _is_dominant(K: fmpq_mat, loops: Sequence[Index]) -> bool:
    """The index is below 1 exactly if the comparison matrix is an M-matrix."""
    M = fmpq_mat([[abs(K[i, l]) * (1 if j == l else -1) for _, l in loops] for i, j in loops])
    return is_m_matrix(M)
