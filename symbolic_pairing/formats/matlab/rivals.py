"""Of two models in a script, one made from the other, which is not the plant."""

from __future__ import annotations

import math
from collections.abc import Collection

from flint import fmpq

from symbolic_pairing.formats import naming
from symbolic_pairing.formats.matlab import scalars
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.models import Model, shape_of
from symbolic_pairing.formats.matlab.scope import (
    is_one_element,
)
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import Struct, Value
from symbolic_pairing.formats.naming import Rank


def loser_of(source: Model, made: Model, names: Collection[str]) -> Model | None:
    """Which of a model and one made from it is not the plant; None if either may be."""
    step, is_better = made.first.step, made.rank < source.rank
    uses_design = made.uses_design
    if not (made.is_set or source.is_set) and _repeats(made, source):
        return made
    if source.shape is None:
        return source if is_better and made.shape is not None else made
    is_joined = any(b.step in ("assembly", "edit") for b in (made.first, *made.first.sources))
    if made.shape is None and is_better and _has_symbols(source.value):
        return source  # It waits for the values of an operating point.
    if made.shape is None:
        is_part = min(source.shape) == 1 and not source.is_set and not uses_design
        return (
            source if is_part and (is_better or (is_joined and made.rank <= Rank.NEUTRAL)) else made
        )
    if _adds_integrators(source, made) or _is_pencil(made, source):
        return made
    if made.rank != Rank.PLANT and _joins_controller(source, made):
        return made
    if source.is_set and not made.is_set:
        if "c2d" in source.bindings[0].readers and _is_sampled(source, made):
            return made
        order = shape_of(made.state_matrix or "") or shape_of(source.value)
        is_resized = order != shape_of(source.value) and made.name not in ("G", "P", "sys", "plant")
        is_piece = math.prod(made.shape) == 1 < math.prod(source.shape)
        is_other = made.rank > Rank.LIKELY and (is_resized or step == "approximation")
        if is_piece or is_other or uses_design:
            return made
        if not any(binding.name == source.bindings[1].name for binding in made.last.ancestry()):
            return made if made.rank == Rank.DOUBTFUL else None  # Its inputs are others.
        # More states may be those of actuators, or of a controller's integrators.
        return None if is_resized else source
    if isinstance(source.value, Struct) and made.state_matrix is source.state_matrix is not None:
        return source
    if _has_symbols(source.value) and not _has_symbols(made.value):
        return source
    if made.is_set:
        return made
    is_same_process = made.state_matrix is source.state_matrix is not None
    if is_same_process and min(source.shape) > 1 and not is_better:
        return made  # It adds disturbances or measurements to the first.
    if _is_transformed(made, source) and not is_better:
        return made
    grows = math.prod(made.shape) - math.prod(source.shape)
    if min(source.shape) == 1 and grows > 0:
        is_design = uses_design and source.rank <= Rank.LIKELY and made.rank != Rank.PLANT
        is_decoupler = made.rank > Rank.NEUTRAL and naming.element_names(source.name, names)
        return made if is_design or is_decoupler else source
    if (
        uses_design
        or step == "approximation"
        or (grows < 0 and min(made.shape) == 1 and not is_better)
    ):
        return made
    if step == "loop" and min(source.shape) > 1:
        return None
    if is_better and step == "formula" and _has_doubtful_factor(made, source):
        return None
    if is_better:
        return made if math.prod(made.shape) == 1 < math.prod(source.shape) else source
    if made.rank == source.rank and step == "formula" and _is_diagonal(source.value):
        wide = [m for m in made.made_from if min(m.shape or (0,)) > 1 and m.rank <= Rank.LIKELY]
        if not all(_is_diagonal(model.value) for model in wide):
            return source  # Such as the actuators, in front of the process.
    return None if made.rank == source.rank else made


def _is_diagonal(value: Value) -> bool:
    if not (isinstance(value, System) and "G" in value.matrices and min(value.shape) > 1):
        return False
    rows = enumerate(value.matrices["G"].rows)
    return all(scalars.is_zero(x) for i, row in rows for j, x in enumerate(row) if i != j)


def _has_doubtful_factor(made: Model, source: Model) -> bool:
    """Whether it is like G = H*Gc, where Gc may be a controller."""
    factors = [model for model in made.made_from if model.last in made.first.sources]
    return source.rank <= Rank.LIKELY and any(model.rank == Rank.DOUBTFUL for model in factors)


def _is_sampled(source: Model, made: Model) -> bool:
    is_discrete = isinstance(made.value, System) and made.value.dt is not None
    return is_discrete and made.rank > Rank.PLANT and made.state_matrix is not source.value


def _adds_integrators(source: Model, made: Model) -> bool:
    """Whether its state matrix is [A 0; ±C 0] or [0 ±C; 0 A], as for integral action."""
    A, whole = source.state_matrix, made.state_matrix
    C = source.bindings[2].value if source.is_set else None
    C = source.value.matrices.get("C") if isinstance(source.value, System) else C
    if not (isinstance(A, Array) and isinstance(C, Array) and isinstance(whole, Array)):
        return False
    count = len(C.rows)
    if whole.width != A.width + count or not all(isinstance(x, fmpq) for x in C.flat()):
        return False
    rows, zeros = [list(row) for row in whole.rows], [fmpq(0)] * count
    for sign in (1, -1):
        outputs = [[sign * x for x in row if isinstance(x, fmpq)] for row in C.rows]
        if rows == [[*row, *zeros] for row in (*A.rows, *outputs)]:
            return True
        if rows == [[*zeros, *row] for row in (*outputs, *A.rows)]:
            return True
    return False


def _joins_controller(source: Model, made: Model) -> bool:
    """Whether it is built from Ap and an unrelated Ac, as a loop gain [Ap Bp*Cc; 0 Ac] is."""
    ancestry = made.last.ancestry()
    plants = [b for b in ancestry if b.name in ("Ap", "A_p") and b.value is source.state_matrix]
    others = [b for b in ancestry if b.name in ("Ac", "A_c", "Ak", "A_k")]
    return any(
        plant not in other.ancestry() and other not in plant.ancestry()
        for plant in plants[-1:]
        for other in others[-1:]
    )


def _is_pencil(made: Model, source: Model) -> bool:
    """Whether it is made from s and the state matrix alone, as sI - A and its inverse are."""
    if made.state_matrix is not None or made.rank == Rank.PLANT:
        return False
    ancestry = made.last.ancestry()
    A = next((b for b in ancestry if b.value is source.state_matrix), None)
    if A is None or made.shape != shape_of(A.value):
        return False
    return all(
        b.step != "assembly" and (b.sources or is_one_element(b.value) or _is_identity(b.value))
        for b in set(ancestry) - set(A.ancestry())
    )


def _is_identity(value: Value) -> bool:
    rows = enumerate(value.rows) if isinstance(value, Array) else None
    return rows is not None and all(x == int(i == j) for i, r in rows for j, x in enumerate(r))


def _is_transformed(made: Model, source: Model) -> bool:
    """Whether all of A, B and C are worked out anew from the source's, for no more states."""
    new, old = made.value, source.value
    if not (isinstance(new, System) and isinstance(old, System) and made.shape == source.shape):
        return False
    if "A" not in new.matrices or "A" not in old.matrices:
        return False
    used = {id(binding.value) for binding in made.last.ancestry()}
    return new.matrices["A"].width <= old.matrices["A"].width and all(
        id(old.matrices[key]) in used and new.matrices[key] is not old.matrices[key]
        for key in "ABC"
    )


def _repeats(made: Model, source: Model) -> bool:
    """Whether it is the same system again: converted, or built on the same matrices."""
    if made.first.step == "copy" and source.last in made.first.sources:
        return made.shape is None or made.shape == source.shape
    new, old = made.value, source.value
    if not (isinstance(new, System) and isinstance(old, System) and "A" in new.matrices):
        return False
    is_alike = str(new.dt) == str(old.dt) and not (new.delays or old.delays)
    return is_alike and all(
        key in old.matrices and table.rows == old.matrices[key].rows
        for key, table in new.matrices.items()
    )


def _has_symbols(value: Value) -> bool:
    return isinstance(value, System | Array) and bool(value.names() - {"s", "z"})
