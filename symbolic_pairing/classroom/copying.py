"""Working that is no slip in the student's own problem, but may be the start of another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property

from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.classroom.key import Exercise, Key, real_table
from symbolic_pairing.classroom.marking import Marker, is_blank
from symbolic_pairing.classroom.parts import ANSWER, is_table
from symbolic_pairing.classroom.topics import order_of
from symbolic_pairing.errors import PairingError

# A topic, the name of a part, and its entries to three digits.
_Signature = tuple[str, ...]


class Variants:
    """The exercises of a key, found by the tables that come before their answers."""

    def __init__(self, key: Key) -> None:
        self._key = key

    def origin(self, marker: Marker, typed: Mapping[str, object]) -> Exercise | None:
        """Whose working this is: the exercise's own, another's, or None if it is like nobody's.

        One wrong entry is always a slip, even if it happens to give another variant.
        """
        own, owners, wrong, count = marker.exercise, [], 0, 0
        for name in (name for name in _leading(own) if not is_blank(typed.get(name))):
            expected = marker.expected(name)
            with suppress(PairingError, OverflowError):
                table = expected.read(typed[name])
                wrong += len(expected.misses(table))
                count += sum(not x.is_zero for row in expected.values for x in row)
                owners.append(self._owners.get(_signature(own, name, table.values), set()))
        if wrong > 1 and (found := [self._key[k] for k in sorted(set.intersection(*owners))]):
            return own if any(x is own for x in found) else found[0]
        return None if wrong > max(count // 2, 1) else own

    @cached_property
    def _owners(self) -> dict[_Signature, set[int]]:
        owners: dict[_Signature, set[int]] = {}
        for k, exercise in enumerate(self._key):
            for name in _leading(exercise):
                signature = _signature(exercise, name, real_table(exercise.table_of(name)))
                owners.setdefault(signature, set()).add(k)
        return owners


def _leading(exercise: Exercise) -> list[str]:
    names = order_of(exercise)
    return [name for name in names[: names.index(ANSWER)] if is_table(name)]


def _signature(exercise: Exercise, name: str, rows: Iterable[Iterable[object]]) -> _Signature:
    entries = (f"{float(x):.3g}" if isinstance(x, Real) else "" for row in rows for x in row)
    return exercise.topic, name, *entries
