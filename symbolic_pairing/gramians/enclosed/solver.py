"""The solver in balls, for stable systems without continuous dead time. See docs/proofs.md."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from flint import arb, arb_mat, fmpq, fmpq_mat

from symbolic_pairing import limits
from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.numbers import RealMatrix, enclosed_matrix
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.gramians import structure
from symbolic_pairing.gramians.degree import mcmillan_degree
from symbolic_pairing.gramians.element_norms import primitive_part
from symbolic_pairing.gramians.enclosed.blas.doubles import proved_doubles
from symbolic_pairing.gramians.enclosed.blas.pair import quick_norm
from symbolic_pairing.gramians.enclosed.companion import Companion
from symbolic_pairing.gramians.enclosed.pair import Pair, Quantity
from symbolic_pairing.gramians.enclosed.spreading import enclose_all
from symbolic_pairing.gramians.enclosed.states import Solution, StatePair, States, states_of
from symbolic_pairing.gramians.solver import Solver, Where
from symbolic_pairing.parallel import Jobs
from symbolic_pairing.plant.element import Index
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import unstable_error

_MOST_STATES_CONVERTED_TO_REFUSE = 64
_LONG_ELEMENT = 24
_MOST_QUICK_DIGITS = 200
# Enough to rank pairings, and for the twenty digits that a result always holds.
_LEAST_ACCURACY = 84
# A result holds a little more than it prints, which should not cost a second refinement.
_SPARE_DIGITS = 4


class BallSolver(Solver):
    """Cheap to make: the work is kept with the plant. `digits` only says where to start."""

    def __init__(
        self, plant: Plant, weight: RationalFunction | None, digits: int = 6, jobs: Jobs = None
    ) -> None:
        super().__init__(plant, weight)
        self._digits, self._jobs = digits, jobs
        self._asked: list[tuple[Pair, Quantity]] = []

    def singular_values(self, at: Where) -> list[Real]:
        at = self._only_element(at)
        if self.plant.form == "ss":
            self._require_stable_states()
        factor, pair = self._part(at)
        values: list[Real] = []
        if pair is not None:
            count = self.plant.remember(("degree", at), lambda: self._degree(at, pair))
            values = [self._singular_value(pair, k, count) * factor for k in range(count)]
        return self._for_each_state(values)

    def hankel_norm(self, at: Where) -> Real:
        return self._quantity(at, "norm", 1)

    def hankel_sum(self, at: Where) -> Real:
        return self._quantity(at, "sum", 1)

    def hankel_trace(self, at: Index) -> Real:
        return self._quantity(at, "trace", 2)

    def energy(self, at: Index) -> Real:
        return self._quantity(at, "energy", 2)

    def controllability_gramian(self, at: Where) -> RealMatrix:
        states, at = self._coordinates(at)
        system = states.system if at is None else states.system.subsystem(at)
        zeros = structure.gramian_zeros(system.A, system.B, self.discrete)
        solution = states.controllability(at and at[1], self.weight)
        return _entries(solution, states.exponents, (1, 1), zeros)

    def observability_gramian(self, at: Where) -> RealMatrix:
        states, at = self._coordinates(at)
        dual = (states.system if at is None else states.system.subsystem(at)).dual()
        zeros = structure.gramian_zeros(dual.A, dual.B, self.discrete)
        return _entries(states.observability(at and at[0]), states.exponents, (-1, -1), zeros)

    def cross_gramian(self, at: Where) -> RealMatrix:
        states, at = self._coordinates(at)
        system = states.system if at is None else states.system.subsystem(at)
        zeros = structure.cross_gramian_zeros(system)
        return _entries(states.cross(at), states.exponents, (1, -1), zeros)

    def input_gramian(self, at: Where) -> RealMatrix:
        if at is not None:
            self._require_stable_states()
            return [[BallSolver(self.plant, None, self._digits).energy(at)]]
        states, acts = self._whole(), list(zip(*self._acts(), strict=True))
        return _congruence(states.system.B.transpose(), states.observability(None), acts)

    def output_gramian(self, at: Where) -> RealMatrix:
        if at is not None:
            self._require_stable_states()
            return [[self.energy(at)]]
        states, acts = self._whole(), list(map(tuple, self._acts()))
        return _congruence(states.system.C, states.controllability(None, self.weight), acts)

    def array(self, entry: Callable[[Index], Real]) -> RealMatrix:
        values = super().array(entry)
        self.catch_up()
        return values

    def catch_up(self) -> None:
        """Enclose the norms handed out so far, together, so that the work can be spread."""
        asked, self._asked = self._asked, []
        enclose_all(asked, self._accuracy(balls.LEAST_BITS), self._jobs)

    def require_stable(self, at: Where) -> None:
        if self.plant.form == "tf":
            for index in self.plant.indices if at is None else [at]:
                self.stable_element(index)
        elif at is None:
            self._require_stable_states()
        elif states_of(self.plant).unstable_pole is not None:
            self._transfer_function(at)

    def _accuracy(self, bits: int) -> int:
        """The relative accuracy owed at a working precision of `bits`."""
        if bits > balls.bits_for(self._digits + _SPARE_DIGITS):
            return bits
        return max((self._digits + _SPARE_DIGITS) * 3322 // 1000, _LEAST_ACCURACY)

    def _quantity(self, at: Where, name: Quantity, power: int) -> Real:
        at = self._only_element(at)
        if at is not None and (quick := self._quick(at, name, power)) is not None:
            return quick
        factor, pair = self._part(at)
        if pair is None:
            return Real(0)
        self._asked.append((pair, name))
        if at is None:
            self.catch_up()
        value = Real.enclosed(lambda bits: pair.enclose(name, self._accuracy(bits)), (pair, name))
        return value * factor**power

    def _quick(self, at: Index, name: Quantity, power: int) -> Real | None:
        """From the proofs in BLAS, where they hold."""
        plant = self.plant
        is_suited = self.weight is None and name != "sum" and self._digits <= _MOST_QUICK_DIGITS
        if not is_suited or (doubles := proved_doubles(plant)) is None:
            return None
        factor, model = fmpq(1), at
        if not plant.remember("has distinct elements", doubles.has_distinct_elements):
            factor, model = self._likeness(at)

        def otherwise(accuracy: int) -> arb:
            return self._state_pair(states_of(plant), model).enclose(name, accuracy)

        value = quick_norm(plant, model, name, self._accuracy, otherwise) if factor else None
        return value and value * abs(factor) ** power

    def _singular_value(self, pair: Pair, rank: int, count: int) -> Real:
        return Real.enclosed(
            lambda bits: pair.singular_value(rank, count, self._accuracy(bits)), (pair, rank)
        )

    def _degree(self, at: Where, pair: Pair) -> int:
        if at is None:
            return mcmillan_degree(self._whole().system)
        return pair.order if self.plant.form == "tf" else mcmillan_degree(self.realization(at))

    def _part(self, at: Where) -> tuple[fmpq, Pair | None]:
        """(|k|, the gramians of g/k), or None for them if the response is zero."""
        if at is None:
            self.require_stable(None)
            is_zero = all(self._part(index)[1] is None for index in self.plant.indices)
            return fmpq(1), None if is_zero else self._whole_pair()
        if self.plant.form == "ss" and states_of(self.plant).unstable_pole is None:
            factor, model = self._likeness(at)
            return abs(factor), self._state_pair(states_of(self.plant), model) if factor else None
        factor, shape = primitive_part(self._transfer_function(at).strictly_proper)
        if shape.is_zero:
            return factor, None
        companion = partial(Companion, [[shape]], self.weight, self.discrete)
        return factor, self.plant.remember(("companion", shape, self.weight), companion)

    def _whole_pair(self) -> Pair:
        """The companion form of a long element is too ill-conditioned to iterate on."""
        plant = self.plant
        if plant.form == "tf":
            highest = max(g.order for row in plant.rationals for g in row)
            if highest > _LONG_ELEMENT and structure.block_order(plant) <= 4 * highest:
                G = [[g.strictly_proper for g in row] for row in plant.rationals]
                companion = partial(Companion, G, self.weight, self.discrete)
                return plant.remember(("companion", None, self.weight), companion)
        return self._state_pair(self._whole(), None)

    def _likeness(self, at: Index) -> tuple[fmpq, Index]:
        plant = self.plant
        if not structure.linked_states(plant, at):
            return fmpq(0), at
        responses = plant.remember("responses", lambda: structure.Responses(plant.state_space))
        return plant.remember(("likeness", at), lambda: responses.likeness(at))

    def _transfer_function(self, at: Index) -> RationalFunction:
        """An unstable A is refused, unless the element may hide the unstable modes."""
        if self.plant.form == "tf":
            element = self.stable_element(at)
            assert not element.has_delay, "dead time is for the exact solver"
            return element.rational
        is_large = len(structure.linked_states(self.plant, at)) > _MOST_STATES_CONVERTED_TO_REFUSE
        if is_large and states_of(self.plant).seems_to_show_instability(at):
            self._require_stable_states()
        rational = self.stable_element(at).rational
        self.note_hidden_mode(states_of(self.plant).unstable_pole)
        return rational

    def _state_pair(self, states: States, at: Where) -> Pair:
        def made() -> Pair:
            C = matrices.select(states.system.C, at and [at[0]])
            P = states.controllability(at and at[1], self.weight)
            return StatePair(P, states.observability(at and at[0]), C)

        return self.plant.remember(("state pair", at, self.weight), made)

    def _acts(self) -> list[list[bool]]:
        """Which elements have a strictly proper part."""
        rows, columns = map(range, self.plant.shape)
        return [[self._part((i, j))[1] is not None for j in columns] for i in rows]

    def _require_stable_states(self) -> None:
        if self.plant.form == "ss" and (pole := states_of(self.plant).unstable_pole) is not None:
            raise unstable_error("A", pole, self.discrete)

    def _whole(self) -> States:
        """Some realization of the plant, which is all that a norm needs."""
        self.require_stable(None)
        if self.plant.form == "ss":
            return states_of(self.plant)
        limits.require_within(structure.block_order(self.plant), limits.STATES, "a realization")
        return self.plant.remember(
            "block states", lambda: States(structure.block_realization(self.plant), self.discrete)
        )

    def _coordinates(self, at: Where) -> tuple[States, Where]:
        """The system of `realization`, and which element of it is meant."""
        if at is not None and self.plant.form == "tf":
            system = self.realization(at)
            return self.plant.remember(("states", at), lambda: States(system, self.discrete)), None
        self.require_stable(None)
        return states_of(self.plant), at


def _entries(
    solution: Solution, exponents: list[int], signs: tuple[int, int], zeros: set[Index]
) -> RealMatrix:
    """In the states as given."""
    size = len(exponents)
    rows = enclosed_matrix(lambda bits: solution.enclosure(bits).ball, size, size)
    left, right = ([fmpq(2) ** (sign * e) for e in exponents] for sign in signs)
    is_symmetric = signs[0] == signs[1]

    def entry(k: int, l: int) -> Real:
        if (k, l) in zeros:
            return Real(0)
        return (rows[l][k] if is_symmetric and l < k else rows[k][l]) * (left[k] * right[l])

    return [[entry(k, l) for l in range(size)] for k in range(size)]


def _congruence(left: fmpq_mat, middle: Solution, acts: list[tuple[bool, ...]]) -> RealMatrix:
    """An entry is zero unless its two channels act on a common one of the other side."""

    def enclose(bits: int) -> arb_mat:
        side = arb_mat(left)
        return side * middle.enclosure(bits).ball * side.transpose()

    rows = enclosed_matrix(enclose, len(acts), len(acts))
    return [
        [rows[k][l] if any(map(min, one, other)) else Real(0) for l, other in enumerate(acts)]
        for k, one in enumerate(acts)
    ]
