"""The immutable result of a measure."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import UndefinedError, UnsupportedError
from symbolic_pairing.measures import views
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.ranking import Pairing, pairing_json
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.plant import Plant

Guarantee = Literal["exact", "proved", "float"]
TextRows = tuple[tuple[str | None, ...], ...]


@dataclass(frozen=True, repr=False)
class Result:
    """A measure of a plant. Pairings count from 0, and None marks what is undefined.

    `decimals` holds the entries as text, to the digits asked for; it is None with free
    parameters. `score` is what the measure's rule optimizes, and `margin` its lead over the
    runner-up. `ties` lists the other pairings that score exactly the same.
    """

    measure: str
    plant: Plant
    decimals: TextRows | None
    guarantee: Guarantee
    notes: tuple[Note, ...] = ()
    pairing: Pairing | None = None
    score: str | None = None
    runner_up: Pairing | None = None
    margin: str | None = None
    ties: tuple[Pairing, ...] = ()
    undecided: tuple[Pairing, ...] = ()
    row_labels: tuple[str, ...] = ()
    column_labels: tuple[str, ...] = ()
    _options: Options = field(default_factory=Options)
    _details: Mapping[str, Any] = field(default_factory=dict, compare=False)
    _listing: tuple[str, ...] = ()
    _held: Entries | None = field(default=None, compare=False)
    _points: views.Points | None = field(default=None, compare=False)
    _evaluate: Callable[[str, Plant, Options], Result] | None = field(default=None, compare=False)
    _find_tolerance: Callable[[], tuple[str | None, bool]] | None = field(
        default=None, compare=False
    )

    @property
    def gain_tolerance(self) -> str | None:
        """The fraction by which each element's gain may be off before the verdict changes."""
        return self._tolerance[0]

    @property
    def values(self) -> Any:
        """An mpmath matrix, good to the digits asked for and at least 20. None for formulas."""
        if self.decimals is None:
            return None
        from symbolic_pairing.measures.mpmath_view import mpmath_matrix

        return mpmath_matrix(self._midpoints, views.held_bits(self._options.digits))

    @cached_property
    def exact(self) -> SympyObject:
        """A SymPy matrix, computed on first use. None where no closed form is known."""
        if self.guarantee == "float":
            return None
        if views.has_closed_forms(self._entries) or self.guarantee == "exact":
            return views.sympy_matrix(self._entries)
        if self._options.exact:
            return None
        return self._recomputed(replace(self._options, exact=True)).exact

    @property
    def details(self) -> dict[str, Any]:
        """What the measure reports beside its entries, as in JSON: counted from 1."""
        return copy.deepcopy(dict(self._details))

    def to_json(self) -> dict[str, Any]:
        """The object that `analyze --json` prints for this measure."""
        is_exact = self.guarantee == "exact"
        return {
            "values": None if self.decimals is None else [list(row) for row in self.decimals],
            "exact": views.closed_form_rows(self._entries) if is_exact else None,
            "guarantee": self.guarantee,
            "pairing": pairing_json(self.pairing),
            "score": self.score,
            "runner_up": pairing_json(self.runner_up),
            "margin": self.margin,
            "gain_tolerance": self.gain_tolerance,
            "gain_tolerance_is_bound": self._tolerance[1],
            "ties": list(map(pairing_json, self.ties)),
            "undecided": list(map(pairing_json, self.undecided)),
            "notes": list(map(str, self.notes)),
            "note_codes": [note.code for note in self.notes],
            "details": self.details,
        }

    def to_latex(self, form: str = "matrix") -> str:
        """To paste into a paper: a `matrix` for mathematics mode, or a `table` with labels."""
        from symbolic_pairing.measures.typesetting import result_latex

        return result_latex(self, form)

    def __array__(self, dtype: Any = None, copy: object = None) -> Any:
        if self.decimals is None:
            raise UnsupportedError(
                "this result holds formulas; give the parameters values with set"
            )
        if any(entry is None for row in self.decimals for entry in row):
            raise UndefinedError(
                "some entries are undefined, and an array of floats cannot say so; "
                "read `values` entry by entry, and `notes` for the reasons"
            )
        return views.float_array(self._midpoints, dtype)

    def __float__(self) -> float:
        array = self.__array__()
        if array.size != 1:
            raise TypeError(f"{self.measure} is not a single number; use numpy.asarray")
        return float(array.item())

    def __reduce__(self) -> tuple[Any, ...]:
        # Enclosures are functions, which do not travel; their midpoints do.
        points = None if self.decimals is None else self._midpoints
        light = replace(
            self,
            _held=None,
            _find_tolerance=None,
            _points=points,
            _options=self._options.without(["jobs"]),
        )
        return Result, tuple(getattr(light, item.name) for item in fields(light))

    def __repr__(self) -> str:
        return views.result_text(self)

    def _repr_latex_(self) -> str:
        from symbolic_pairing.measures.typesetting import result_display

        return result_display(self)

    @cached_property
    def _entries(self) -> Entries:
        return self._recomputed(self._options)._entries if self._held is None else self._held

    @cached_property
    def _tolerance(self) -> tuple[str | None, bool]:
        """The gain tolerance, and whether it is only a lower bound."""
        if self.pairing is None:
            return None, False
        find = self._find_tolerance
        return self._recomputed(self._options)._tolerance if find is None else find()

    @cached_property
    def _midpoints(self) -> views.Points:
        if self._points is not None:
            return self._points
        return views.midpoints(self._entries, views.held_bits(self._options.digits))

    def _recomputed(self, options: Options) -> Result:
        assert self._evaluate is not None
        return self._evaluate(self.measure, self.plant, options)
