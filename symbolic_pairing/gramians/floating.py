"""The solver in double precision. Each answer is judged by an estimate of its own error.

A doubtful answer for a small system is replaced by the proved one, rounded. For a large system,
where that would be slow, it stands with a warning.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.arrays import Floats
from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import InputError, LimitError, UndecidedError
from symbolic_pairing.gramians import structure
from symbolic_pairing.gramians.degree import mcmillan_degree
from symbolic_pairing.gramians.exact import ExactSolver
from symbolic_pairing.gramians.float_system import (
    Estimate,
    FloatSystem,
    float_matrices,
)
from symbolic_pairing.gramians.orthonormal import (
    FloatStateSpace,
    bilinear,
    orthonormal_blocks,
    orthonormal_realization,
)
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.element import Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.statespace import TransferMatrix, companion_realization
from symbolic_pairing.progress import working

if TYPE_CHECKING:
    from symbolic_pairing.gramians.schur import Form

MOST_STATES_REDONE = 40
_DOUBTFUL_ERROR, _POOR_ERROR = 1e-8, 1e-6
_DOUBTFUL_MARGIN = 1e-9

Norm: TypeAlias = Callable[[FloatSystem, int | None, int | None], Estimate]


class FloatSolver(Solver):
    """Cheap to make: the work is kept with the plant. `proving` solves the same problem."""

    def __init__(self, plant: Plant, weight: RationalFunction | None, proving: Solver) -> None:
        super().__init__(plant, weight)
        self._proving = proving
        self._warned: tuple[float, Note] | None = None

    def singular_values(self, at: Where) -> list[Real]:
        at = self._only_element(at)

        def estimate() -> Estimate:
            values, errors = self._of(FloatSystem.singular_values, at)
            if at is None and self.plant.form == "tf":
                count = mcmillan_degree(structure.block_realization(self.plant))
                values, errors = values[:count], errors[:count]
            return Estimate(values, errors)

        return self._judged(at, estimate, lambda: [self._proving.singular_values(at)])[0]

    def hankel_norm(self, at: Where) -> Real:
        at = self._only_element(at)
        if at is not None and self._is_mostly_delay(at):
            return _rounded(self._proving.hankel_norm(at))
        return self._norm(at, FloatSystem.hankel_norm, lambda: self._proving.hankel_norm(at))

    def hankel_sum(self, at: Where) -> Real:
        at = self._only_element(at)
        return self._norm(at, FloatSystem.hankel_sum, lambda: self._proving.hankel_sum(at))

    def hankel_trace(self, at: Index) -> Real:
        if self._is_mostly_delay(at):
            return _rounded(self._proving.hankel_trace(at))
        return self._norm(at, FloatSystem.hankel_trace, lambda: self._proving.hankel_trace(at))

    def energy(self, at: Index) -> Real:
        if self.plant.form == "ss":
            return self._norm(at, FloatSystem.energy, lambda: self._proving.energy(at))

        def estimate() -> Estimate:
            seen = self.stable_element(at).rational.strictly_proper * (self.weight or 1)
            if self.discrete:
                seen = bilinear(seen) / RationalFunction(X + 1)
            energy = (1 + self.discrete) * np.sum(orthonormal_realization(seen).C ** 2)
            return Estimate(energy, 1e-300)

        if self._is_mostly_delay(at):
            return _rounded(self._proving.energy(at))
        return self._judged(at, estimate, lambda: [[self._proving.energy(at)]])[0][0]

    def h2_norm(self, at: Index) -> Real:
        return _rounded(self.energy(at).sqrt())

    def controllability_gramian(self, at: Where) -> RealMatrix:
        return self._gramian(at, "P", self._proving.controllability_gramian)

    def observability_gramian(self, at: Where) -> RealMatrix:
        return self._gramian(at, "Q", self._proving.observability_gramian)

    def cross_gramian(self, at: Where) -> RealMatrix:
        return self._gramian(at, "W", self._proving.cross_gramian)

    def input_gramian(self, at: Where) -> RealMatrix:
        return self._gramian(at, "Q", self._proving.input_gramian, outer=True)

    def output_gramian(self, at: Where) -> RealMatrix:
        return self._gramian(at, "P", self._proving.output_gramian, outer=True)

    def _norm(self, at: Where, norm: Norm, proved: Callable[[], Real]) -> Real:
        def estimate() -> Estimate:
            value, error = self._of(norm, at)
            is_unsure = self.plant.form == "ss" and not error < _POOR_ERROR * value
            if is_unsure and at is not None and not structure.linked_states(self.plant, at):
                return Estimate(0.0, 0.0)
            return Estimate(value, error)

        return self._judged(at, estimate, lambda: [[proved()]])[0][0]

    def _gramian(
        self, at: Where, form: Form, proved: Callable[[Where], RealMatrix], *, outer: bool = False
    ) -> RealMatrix:
        def estimate() -> Estimate:
            if self.plant.form == "ss":
                return self._stable_states().gramian(form, *(at or (None, None)), outer=outer)
            system = self._system(
                ("given", at), lambda: float_matrices(self.realization(at))[:3], self.discrete
            )
            return system.gramian(form, None, None, outer=outer)

        return self._judged(at, estimate, lambda: proved(at))

    def _judged(
        self, at: Where, estimate: Callable[[], Estimate], proved: Callable[[], RealMatrix]
    ) -> RealMatrix:
        order = self._order(at)
        found = _attempted(estimate) if order else None
        if order <= MOST_STATES_REDONE:
            if found is None or not (found.error <= _DOUBTFUL_ERROR * abs(found.value)).all():
                rows = [list(map(_rounded, row)) for row in proved()]
                for note in self._proving.notes:
                    self.note(note.code, note)
                return rows
        elif found is None:
            raise UndecidedError(
                "a matrix equation cannot be solved in double precision; leave out --numeric"
            )
        else:
            self._warn_if_poor(at, found)
        return [list(map(Real.from_float, row)) for row in found.value.tolist()]

    def _warn_if_poor(self, at: Where, found: Estimate) -> None:
        """One warning, on the worst answer so far."""
        sizes = abs(found.value)
        largest = float(sizes.max())
        # The zeros of a sparse gramian have no error but that allowed for underflow.
        poor = found.error > np.maximum(_POOR_ERROR * sizes, 1e-200 * largest)
        if not poor.any():
            return
        error = float(found.error[poor].max())
        share = error / largest if largest else float("inf")
        if self._warned is not None:
            if share <= self._warned[0]:
                return
            self.notes.remove(self._warned[1])
        subject = "the plant" if at is None else element_name(at)
        if share <= _POOR_ERROR:
            harm = f"the smallest values for {subject} may be off by about {error:.0e}"
        else:
            size = f"a relative error of about {share:.0e}" if share < 0.1 else "no correct digit"
            harm = f"{subject} is ill-conditioned, and its result may have {size}"
        text = Note(
            "float-error",
            f"Warning: in double precision, {harm}. Leave out --numeric for proved digits.",
        )
        self._warned = share, text
        self.notes.append(text)

    def _order(self, at: Where) -> int:
        """The states that double precision would work with; none for dead time."""
        if self.plant.form == "ss":
            return self.plant.tables["A"].shape[0]
        elements = [self.stable_element(k) for k in (self.plant.indices if at is None else [at])]
        if any(element.has_delay for element in elements):
            return 0
        return structure.block_order(self.plant) if at is None else elements[0].rational.order

    def _is_mostly_delay(self, at: Index) -> bool:
        """Whether samples of delay, which cost the proved norms nothing, make the element large."""
        if self.plant.form == "ss" or not self.discrete or self._order(at) <= MOST_STATES_REDONE:
            return False
        return self._exact.norms(at)[1].core.order <= MOST_STATES_REDONE

    def _only_element(self, at: Where) -> Where:
        return (0, 0) if self.plant.shape == (1, 1) and self.plant.form == "tf" else at

    @cached_property
    def _exact(self) -> ExactSolver:
        return ExactSolver(self.plant, self.weight)

    def _of(self, norm: Norm, at: Where) -> Estimate:
        """In any realization of the transfer function, which is all that a norm needs."""
        plant = self.plant
        if plant.form == "ss":
            return norm(self._stable_states(), *(at or (None, None)))
        G = plant.rationals if at is None else [[self.stable_element(at).rational]]
        system = self._system(tuple(map(tuple, G)), lambda: self._orthonormal(G)[:3], False)
        return norm(system, None, None)

    def _orthonormal(self, G: TransferMatrix) -> FloatStateSpace:
        return orthonormal_blocks([list(map(bilinear, row)) for row in G] if self.discrete else G)

    def _system(
        self, key: Hashable, matrices: Callable[[], tuple[Floats, Floats, Floats]], discrete: bool
    ) -> FloatSystem:
        def made() -> FloatSystem:
            if self.weight is None:
                weight = None
            elif discrete:
                weight = float_matrices(companion_realization(self.weight))
            else:
                weight = self._orthonormal([[self.weight]])
            A, B, C = matrices()
            tolerance = _DOUBTFUL_ERROR if len(A) <= MOST_STATES_REDONE else _POOR_ERROR
            return FloatSystem(A, B, C, discrete, weight, tolerance / 2)

        return self.plant.remember(("float system", key, self.weight), made)

    def _stable_states(self) -> FloatSystem:
        tables = self.plant.tables
        system = self._system(
            "states",
            lambda: (tables["A"].floats, tables["B"].floats, tables["C"].floats),
            self.discrete,
        )
        if self.discrete:
            margin = 1 - abs(system.poles).max()
        else:
            margin = -system.poles.real.max() / (np.linalg.norm(system.A) or 1)
        if system.order <= MOST_STATES_REDONE and not margin > _DOUBTFUL_MARGIN:
            raise np.linalg.LinAlgError("stability is in doubt")
        if not margin > 0:
            self._exact.stable_realization(None)
            raise UndecidedError(
                "A is stable, but not once it is rounded to double precision; leave out --numeric"
            )
        return system


def _attempted(estimate: Callable[[], Estimate]) -> Estimate | None:
    """As matrices. None where double precision gives no answer."""
    try:
        with np.errstate(all="ignore"), working("double precision"):
            value, error = map(np.atleast_2d, estimate())
    except LimitError:
        raise
    except (np.linalg.LinAlgError, InputError, OverflowError, ZeroDivisionError):
        return None
    if not np.isfinite(value).all():
        return None
    return Estimate(value, np.where(np.isnan(error), np.inf, error))


def _rounded(value: Real) -> Real:
    """To the bits of a double, but with any exponent."""
    ball = value.tight_ball()
    if ball.contains(0):
        return Real(0)
    with balls.precision(53):
        return Real(balls.midpoint(+ball))
