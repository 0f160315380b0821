"""What a measure is: one entry that `analyze`, `verify`, `derive` and `exercise` all read."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from flint import fmpq

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.measures.gramian_equation import GramianEquation
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice
from symbolic_pairing.measures.record import Record
from symbolic_pairing.measures.rules import Rule
from symbolic_pairing.measures.tolerance import Tolerance

Kind = Literal["gain based", "gramian based", "dominance", "system"]
ElementNorm = Literal["hankel norm", "sum of squares", "sum", "h2 norm"]
"""Of an element: the largest Hankel singular value σ, Σσ², Σσ, or ‖g - d‖₂ + |d|."""
Weighting = Literal["gain", "effective gain", "effective energy", "normalized gain", "hankel norm"]
"""Of an element with gain k, bandwidth ω and residence time T: k, k ω, k |k| ω, k/T, or σ."""

SCALING = frozenset({"input_ranges", "output_ranges"})
WINDOWS = frozenset({"horizon", "gramian_band"})
EMPHASIS = SCALING | WINDOWS | {"filter", "weight"}

Invariant = Literal["non-negative", "symmetric", "descending", "roots"]
Basis = Literal["gains", "bandwidths", "dynamics", "all states"]
"""What a measure is computed from. With "all states", each entry needs the whole model."""


class OnlyBoundedError(UndecidedError):
    """A scalar lacks the digits asked for. `bounds` are a proved lower one, and any upper one."""

    bounds: Sequence[fmpq] = ()


@dataclass(frozen=True)
class Outcome:
    """What a measure computed. `details` is ready for JSON, and `listing` for a terminal.

    `choice` is for a measure whose pairing needs more than its own entries, and `rule` for one
    whose rule depends on the options. If it `is_judged`, the rule has been applied to `choice`.
    `tolerance` gives the gain tolerance of a choice; an array of norms needs none.
    `record` holds what the solvers found; `evaluation.solve` adds it where the measure gave none.
    """

    entries: Entries
    choice: Choice | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    listing: Sequence[str] = ()
    row_labels: Sequence[str] = ()
    column_labels: Sequence[str] = ()
    holds_counts: bool = False
    rule: Rule | None = None
    is_judged: bool = False
    tolerance: Callable[[Choice], Tolerance | None] | None = None
    record: Record | None = None


@dataclass(frozen=True)
class Measure:
    """Everything that the package knows about one measure.

    `symbol` and `formula` are LaTeX, and `options` are those that it uses beside the common ones.
    `position` orders the catalogue. An array has a row an output and a column an input, and may
    hold a `norm` of each element, or be M ∘ (M⁻¹)ᵀ for the matrix M that it is `relative_to`.
    `analyze` shows it unasked if it is `in_overview`, up to `most_states`, `most_loops`, and for a
    transfer matrix `most_order`.

    The other traits sharpen `verify` and `grade`, which work without them. A measure may be taken
    for another of its `family`; arrays that name none form one. Every table of it has the
    `invariants`; "roots" may stand in any order. An index accepts or rejects a pairing at its
    `threshold`, given the plant's shape. If it `is_root`, the working ends in square roots.
    A gramian has its `equation`.
    It is a topic of `exercise` unless `is_exercise` is false, as where the result is a listing.
    """

    name: str
    title: str
    kind: Kind
    position: int
    symbol: str
    formula: str
    source: str
    compute: Callable[[Problem], Outcome]
    options: frozenset[str] = frozenset()
    rule: Rule | None = None
    is_array: bool = False
    norm: ElementNorm | None = None
    relative_to: Weighting | None = None
    sums_to_one: bool = False
    in_overview: bool = True
    most_states: int | None = None
    most_order: int | None = None
    most_loops: int | None = None
    basis: Basis = "dynamics"
    family: str | None = None
    invariants: tuple[Invariant, ...] = ()
    threshold: Callable[[tuple[int, int]], int | None] | None = None
    is_root: bool = False
    equation: GramianEquation | None = None
    is_exercise: bool = True

    @property
    def gain_weighting(self) -> Weighting | None:
        """Of a relative array whose matrix has the signs of the steady-state gains."""
        return self.relative_to if self.kind == "gain based" else None

    @property
    def description(self) -> str:
        """The docstring of its module: the definition, the assumptions and an example."""
        return sys.modules[self.compute.__module__].__doc__ or ""
