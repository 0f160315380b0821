"""An element while every other loop is under tight control (Moaveni and Birk, section 3.2).

With k the first power for which M = Cⁱ Aᵏ Bʲ is invertible, their equations 10 and 14 are

    A_t = (I - Bʲ M⁻¹ Cⁱ Aᵏ) A,    B_t = (I - Bʲ M⁻¹ Cⁱ Aᵏ) b_j.

That feedback holds Cⁱ Aᵏ x at zero, which is the output of G̃, the strictly proper part of xᵏ Gⁱ.
So the transfer function is g_ij - g_iʲ (G̃ʲ)⁻¹ g̃_j in any coordinates, and its lowest terms have
none of the hidden modes at zero. A large model stays in state space, and is restricted instead.

Perfect control holds the other outputs themselves at zero, which gives the Schur complement
g_ij - g_iʲ (Gⁱʲ)⁻¹ gⁱ_j. The two agree for k = 0, and may differ for k > 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeVar

from flint import fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.elimination import dot, eliminate
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.gramians.realization import solutions_of
from symbolic_pairing.plant.element import Element, Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import is_stable_polynomial
from symbolic_pairing.plant.statespace import StateSpace

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class TightControl:
    """`A`, `B` and `C` are A_t, B_t and c_i, and `plant` is the same without the modes at zero.

    `k` is the first power of A that served, and `element` counts from 0. Under perfect control
    `k` is None, and `A`, `B`, `C` and `D` are a minimal realization of `plant`.
    """

    element: Index
    k: int | None
    _open_loop: Plant

    @cached_property
    def _inputs(self) -> list[RationalFunction]:
        """Minus the other inputs, for a unit of this element's."""
        plant, (i, j) = self._open_loop, self.element
        held = next(islice(_held_outputs(plant, i), self.k or 0, None))
        loops, driven = [_others(row, j) for row in held], [[row[j]] for row in held]
        inputs = eliminate(loops, driven, RationalFunction(1))[1]
        if inputs is None:
            raise UndefinedError(
                "the other inputs cannot hold the other outputs at zero, since the transfer "
                "matrix between them is singular"
            )
        return [row[0] for row in inputs]

    @cached_property
    def _rational(self) -> RationalFunction:
        own, j = self._open_loop.rationals[self.element[0]], self.element[1]
        return own[j] - dot(_others(own, j), self._inputs) if self._inputs else own[j]

    @cached_property
    def plant(self) -> Plant:
        labels = dict.fromkeys(("inputs", "outputs", "source"))
        name = f"{element_name(self.element)} under tight control"
        if is_large(self._open_loop) and self.k is not None:
            return self._open_loop.with_state_space(_without_held_modes(self), name=name, **labels)
        plant = self._open_loop.with_elements([[Element.of(self._rational)]], name=name, **labels)
        solutions_of(plant, source=self._open_loop)
        return plant

    @cached_property
    def is_stable(self) -> bool:
        g = self._rational
        return g.is_proper and is_stable_polynomial(g.den, self._open_loop.is_discrete)

    @cached_property
    def is_perfect(self) -> bool:
        """Whether the element is what holding the other outputs at zero would make it."""
        if not self.k or (is_large(self._open_loop) and _held_states(self) is not None):
            return True
        try:
            return (
                tight_control_of(self._open_loop, self.element, "perfect")._rational
                == self._rational
            )
        except UndefinedError:
            return False

    @property
    def A(self) -> SympyObject:
        return matrices.matrix_to_sympy(closed_loop(self).A)

    @property
    def B(self) -> SympyObject:
        return matrices.matrix_to_sympy(closed_loop(self).B)

    @property
    def C(self) -> SympyObject:
        return matrices.matrix_to_sympy(closed_loop(self).C)

    @property
    def D(self) -> SympyObject:
        return matrices.matrix_to_sympy(closed_loop(self).D)


def tight_control_of(plant: Plant, at: Index, tight: str | None = None) -> TightControl:
    """For a square plant that passes `require_tight_control`. `tight` is the option's value."""
    is_perfect = tight == "perfect"

    def closed() -> TightControl:
        system = TightControl(at, None if is_perfect else _first_power(plant, at), plant)
        if is_perfect:
            _ = system._inputs
        return system

    return plant.remember(("tight control", at, is_perfect), closed)


def has_unstable_inputs(system: TightControl) -> bool:
    """Whether the other inputs have a pole that is not stable, which the element may hide."""
    discrete = system._open_loop.is_discrete
    return not all(is_stable_polynomial(u.den, discrete) for u in system._inputs)


def require_tight_control(plant: Plant, tight: str | None = None) -> None:
    """No continuous dead time; and for the paper's equations, no direct term."""
    if tight == "perfect":
        _ = plant.rationals
        return
    for i, j in plant.indices:
        if plant.form == "ss":
            is_strictly_proper = plant.state_space.D[i, j] == 0
        else:
            is_strictly_proper = (g := plant.rationals[i][j]) == g.strictly_proper
        if not is_strictly_proper:
            raise UndefinedError(
                f"{element_name((i, j))} is not strictly proper, and the paper's tight control is "
                "defined for D = 0; use --tight perfect, or put a lag in series with --filter"
            )


def closed_loop(system: TightControl) -> StateSpace:
    """(A_t, B_t, c_i) in the coordinates of the plant's own realization."""
    if system.k is None:
        return system.plant.state_space
    model, projector = system._open_loop.state_space, projector_of(system)
    own = model.subsystem(system.element)
    return StateSpace(projector * model.A, projector * own.B, own.C, own.D)


def projector_of(system: TightControl) -> fmpq_mat:
    """I - Bʲ M⁻¹ Cⁱ Aᵏ, for the paper's tight control."""
    model, (i, j) = system._open_loop.state_space, system.element

    def solve() -> fmpq_mat:
        loops, unit = list(range(model.B.ncols())), matrices.identity(model.order)
        held = matrices.select(model.C, _others(loops, i)) * model.A ** (system.k or 0)
        others = matrices.select(model.B, None, _others(loops, j))
        return unit - others * (held * others).solve(held) if loops[1:] else unit

    return system._open_loop.remember(("projector", i, j), solve)


def _others(row: list[T], j: int) -> list[T]:
    return row[:j] + row[j + 1 :]


def _held_outputs(plant: Plant, i: int) -> Iterator[list[list[RationalFunction]]]:
    """G̃ for k = 0, 1, 2, ..."""
    held = _others(plant.rationals, i)
    while True:
        yield held
        held = [[(g * RationalFunction(X)).strictly_proper for g in row] for row in held]


def _markov_parameters(plant: Plant, at: Index) -> Iterator[fmpq_mat]:
    """Cⁱ Aᵏ Bʲ, for k up to twice the order of the other loops' elements, or of a large model."""
    i, j = at
    if is_large(plant):
        model, loops = plant.state_space, list(range(plant.shape[0]))
        rows = matrices.select(model.C, _others(loops, i))
        for _ in range(2 * model.order + 1):
            yield matrices.select(rows * model.B, None, _others(loops, j))
            rows *= model.A
        return
    last = 2 * sum(g.order for row in _others(plant.rationals, i) for g in _others(row, j))
    for held in islice(_held_outputs(plant, i), last + 1):
        yield fmpq_mat([[g.num[g.order - 1] if g else 0 for g in _others(r, j)] for r in held])


def _first_power(plant: Plant, at: Index) -> int:
    if plant.shape == (1, 1):
        return 0
    k = 0
    for k, markov in enumerate(_markov_parameters(plant, at)):
        if markov.det() != 0:
            return k
    raise UndefinedError(
        f"the other loops cannot be put under tight control: CⁱAᵏBʲ is singular up to k = {k}"
    )


def _held_states(system: TightControl) -> tuple[fmpq_mat, list[int]] | None:
    """What the other outputs see of the states, with its pivots, if the input never moves that."""
    loop, model = closed_loop(system), system._open_loop.state_space
    outputs = matrices.select(model.C, _others(list(range(model.C.nrows())), system.element[0]))
    seen, pivots = matrices.invariant_rows(outputs, loop.A)
    return (seen, pivots) if matrices.is_zero(seen * loop.B) else None


def _without_held_modes(system: TightControl) -> StateSpace:
    """`closed_loop` on the states that the held outputs do not see, if the input keeps to those."""
    loop = closed_loop(system)
    if (held := _held_states(system)) is None:
        return loop.minimal()
    basis, free = matrices.kernel(held[0]), [k for k in range(loop.order) if k not in held[1]]
    A, B = matrices.select(loop.A, free) * basis, matrices.select(loop.B, free)
    return StateSpace(A, B, loop.C * basis, loop.D)
