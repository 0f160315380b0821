"""The one place where the arithmetic is chosen."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from flint import fmpq_mat

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import LimitError, UnsupportedError, located
from symbolic_pairing.gramians import structure
from symbolic_pairing.gramians.degree import mcmillan_degree
from symbolic_pairing.gramians.element_norms import EXACT_ORDER
from symbolic_pairing.gramians.exact import ExactSolver
from symbolic_pairing.gramians.limited.window import Window
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.parallel import Jobs
from symbolic_pairing.plant.element import Index, element_name
from symbolic_pairing.plant.plant import Plant

if TYPE_CHECKING:
    from symbolic_pairing.gramians.enclosed.solver import BallSolver

Need: TypeAlias = Literal["rationals", "largest root", "roots"]
"""What the exact answer is made of. Roots need the characteristic polynomial of a gramian."""

# Limits on `Size.effort`, without --exact and with it. Time grows like its square.
_QUICK_EFFORT = {"rationals": 100_000, "roots": 40_000}
_MOST_EFFORT = {"rationals": 1_000_000, "roots": 500_000}
_MOST_QUICK_ORDER = 24
_LONG_DEGREE, _LONG_EFFORT = 8, 4000
_MANY_DIGITS = 1000
_MOST_STATES_REDUCED = 64
_DOUBLE_DIGITS = 16


def solver_for(
    plant: Plant,
    weight: RationalFunction | None = None,
    *,
    digits: int = 6,
    exact: bool = False,
    numeric: bool = False,
    jobs: Jobs = None,
    window: Window | None = None,
) -> Solver:
    """The solver for this request. Its work is shared with earlier requests on the same plant."""
    plant.require_dynamics()
    if window is not None:
        return _on_window(plant, weight, window, numeric)
    if plant.parameters:
        if numeric:
            raise UnsupportedError(
                "--numeric needs values for the parameters; give them with --set"
            )
        from symbolic_pairing.gramians.symbolic import SymbolicSolver

        return SymbolicSolver(plant, weight)
    if numeric:
        from symbolic_pairing.gramians.floating import FloatSolver

        return FloatSolver(plant, weight, ProvingSolver(plant, weight, _DOUBLE_DIGITS, False, jobs))
    return ProvingSolver(plant, weight, digits, exact, jobs)


def _on_window(
    plant: Plant, weight: RationalFunction | None, window: Window, numeric: bool
) -> Solver:
    from symbolic_pairing.gramians.limited.floating import LimitedFloatSolver
    from symbolic_pairing.gramians.limited.solver import LimitedSolver

    with located(window.option):
        plant.require_numbers()
    solver = plant.remember((window, weight), lambda: LimitedSolver(plant, weight, window))
    return LimitedFloatSolver(solver) if numeric else solver


class Size(NamedTuple):
    """A system's order, and about how many bits its transfer function's coefficients have."""

    order: int
    bits: int

    @property
    def effort(self) -> int:
        """About the bits in one column of its exact gramian."""
        return self.order**2 * self.bits


class ProvingSolver(Solver):
    """Sends each question to exact rationals where they are quick, and otherwise to balls."""

    def __init__(
        self, plant: Plant, weight: RationalFunction | None, digits: int, exact: bool, jobs: Jobs
    ) -> None:
        super().__init__(plant, weight)
        self._digits, self._wants_closed_forms, self._jobs = digits, exact, jobs
        self._exact = plant.remember(
            ("exact solver", weight, exact), lambda: ExactSolver(plant, weight, exact)
        )
        self.notes = self._exact.notes

    def singular_values(self, at: Where) -> list[Real]:
        return self._for_norm(at, "roots").singular_values(at)

    def hankel_norm(self, at: Where) -> Real:
        return self._for_norm(at, "largest root").hankel_norm(at)

    def hankel_sum(self, at: Where) -> Real:
        return self._for_norm(at, "roots").hankel_sum(at)

    def hankel_trace(self, at: Index) -> Real:
        return self._for_norm(at, "rationals").hankel_trace(at)

    def energy(self, at: Index) -> Real:
        return self._for_norm(at, "rationals").energy(at)

    def controllability_gramian(self, at: Where) -> RealMatrix:
        return self._for_matrix(at).controllability_gramian(at)

    def observability_gramian(self, at: Where) -> RealMatrix:
        return self._for_matrix(at).observability_gramian(at)

    def cross_gramian(self, at: Where) -> RealMatrix:
        return self._for_matrix(at).cross_gramian(at)

    def input_gramian(self, at: Where) -> RealMatrix:
        return self._for_matrix(at).input_gramian(at)

    def output_gramian(self, at: Where) -> RealMatrix:
        return self._for_matrix(at).output_gramian(at)

    def array(self, entry: Callable[[Index], Real]) -> RealMatrix:
        values = super().array(entry)
        # A lone element's share is one, whatever its norm.
        if "_balls" in self.__dict__ and self.plant.shape != (1, 1):
            self._balls.catch_up()
        return values

    @cached_property
    def _balls(self) -> BallSolver:
        from symbolic_pairing.gramians.enclosed.solver import BallSolver

        solver = BallSolver(self.plant, self.weight, self._digits, self._jobs)
        solver.notes = self.notes
        return solver

    def _for_norm(self, at: Where, need: Need) -> Solver:
        at = self._only_element(at)
        if at is None:
            return self._chosen(self._whole_size(), need, None)
        if self.plant.form == "ss":
            size = self._size_on(structure.linked_count(self.plant, at))
            if need == "largest root" and self._has_only_long_forms(size):
                return self._balls
            return self._chosen(size, need, at)
        element = self.stable_element(at)
        if element.has_delay or element.rational.order <= 2:
            return self._exact
        norms = self._exact.norms(at)[1]
        if need != "rationals" and norms.all_pass_gain is not None:
            return self._exact
        # Whole samples of delay cost the norms nothing, except for their closed forms.
        counts_delay = need == "roots" or (need == "largest root" and self._wants_closed_forms)
        size = _size_of(norms.core)
        if counts_delay:
            # Each sample raises the poles to one more power.
            order = norms.rational.order
            size = Size(order, size.bits * order // max(size.order, 1))
        return self._chosen(size, need, at)

    def _for_matrix(self, at: Where) -> Solver:
        if at is None or self.plant.form == "ss":
            return self._chosen(self._whole_size(), "rationals", None)
        element = self.stable_element(at)
        if element.has_delay:
            return self._exact
        return self._chosen(_size_of(element.rational), "rationals", at)

    def _chosen(self, size: Size, need: Need, at: Where) -> Solver:
        kind = "rationals" if need == "rationals" else "roots"
        if self._wants_closed_forms:
            if size.order > 2 and size.effort > _MOST_EFFORT[kind]:
                self._refuse_closed_forms(size, at)
            return self._exact
        # An exact answer costs the same for any digits, and a ball's cost grows with them.
        is_favoured = size.order <= EXACT_ORDER or self._digits >= _MANY_DIGITS
        allowed = _QUICK_EFFORT[kind] * (4 if is_favoured else 1)
        is_quick = size.order <= _MOST_QUICK_ORDER and size.effort <= allowed
        return self._exact if is_quick or size.order <= 2 else self._balls

    def _has_only_long_forms(self, size: Size) -> bool:
        """Whether a norm is most likely a root of high degree, too long to show or to prove tied.

        Rationals then add nothing, and balls are faster even on a small plant.
        """
        if self._wants_closed_forms or self._digits >= _MANY_DIGITS:
            return False
        if not (_LONG_DEGREE <= size.order <= _MOST_QUICK_ORDER and size.effort >= _LONG_EFFORT):
            return False
        system = self.plant.state_space
        return system.order <= _MOST_QUICK_ORDER and self.plant.remember(
            "has a long factor",
            lambda: any(p.degree() >= _LONG_DEGREE for p, _ in system.characteristic.factor()[1]),
        )

    def _refuse_closed_forms(self, size: Size, at: Where) -> None:
        # That the quantity does not exist is the better reason, where it holds.
        self._balls.require_stable(at)
        raise LimitError(
            f"{'the plant' if at is None else element_name(at)} has order {size.order}, which with "
            "its coefficients is too large for closed forms; leave out --exact, and ask for as "
            "many proved --digits as you need"
        )

    def _whole_size(self) -> Size:
        if self.plant.form == "ss":
            return self._size_on(self.plant.state_space.order)
        if self.plant.has_delays:
            return Size(0, 0)  # The exact solver says why there is no answer.
        return self.plant.remember("size", self._transfer_size)

    def _transfer_size(self) -> Size:
        for at in self.plant.indices:
            self.stable_element(at)
        order = blocks = structure.block_order(self.plant)
        if EXACT_ORDER < blocks <= _MOST_STATES_REDUCED:
            order = mcmillan_degree(structure.block_realization(self.plant))
        sizes = [_size_of(g) for row in self.plant.rationals for g in row if g.order]
        return Size(order, order * max((-(-bits // n) for n, bits in sizes), default=0))

    def _size_on(self, states: int) -> Size:
        if states > _MOST_STATES_REDUCED:
            return Size(states, 4 * states)  # Too large, whatever its entries are.
        A = self.plant.state_space.A
        return Size(states, states * self.plant.remember("entry bits", lambda: _entry_bits(A)))


def _size_of(rational: RationalFunction) -> Size:
    return Size(rational.order, rational.den.numer().height_bits())


def _entry_bits(A: fmpq_mat) -> int:
    """About what each state adds to the bits of the characteristic polynomial."""
    rows = (fmpq_mat([row]).numer_denom() for row in A.tolist())
    sizes = [max(map(abs, [*top.entries(), bottom])).bit_length() for top, bottom in rows]
    return sum(sizes) // max(len(sizes), 1) + 1
