"""Whether a computed number is a printed one: proved on enclosures, or screened in floats."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from symbolic_pairing.algebra.numbers import Complex, Entries, Number, parts
from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.printed import PrintedNumber, PrintedPart, PrintedTable

Floats: TypeAlias = Sequence[Sequence[complex | None]]

_FLOAT_ERROR = 1e-9


@dataclass(frozen=True)
class Target:
    """A printed table, and how far a value may lie from each entry.

    That is half a unit of the last place; up to a whole one, away from zero, if the print `is_cut`.
    With a `tolerance`, any value within that fraction of the entry passes too, and so does any
    within `noise` of a decimal.
    """

    table: PrintedTable
    is_cut: bool = False
    tolerance: fmpq = fmpq(0)  # noqa: RUF009
    noise: fmpq = fmpq(0)  # noqa: RUF009

    def agrees(self, at: Index, value: Number | None) -> bool | None:
        """Proved. None where the value cannot be told from an end of the allowed range."""
        number = self.table.rows[at[0]][at[1]]
        if number is None:
            return True
        if value is None or not number.parts:
            return value is None and not number.parts
        # A real print of a complex value is its real part, as is usual for a dynamic RGA.
        values = (*parts(value), Real(0))
        return all_of(map(self._holds, number.parts, values))

    def is_met(self, entries: Entries) -> bool:
        return shape_of(entries) == self.table.shape and all(
            self.agrees((i, j), entries[i][j]) for (i, j), _ in self.table.numbers()
        )

    def misses(self, floats: Floats) -> list[Index]:
        """The entries that floats show to be out of range. This proves nothing."""
        return [at for at, windows in self.windows.items() if not _is_near(floats, at, windows)]

    def offsets(self, floats: Floats) -> list[float] | None:
        """Each part's distance from the middle of its range, in half-widths of that range."""
        offsets = []
        for (i, j), windows in self.windows.items():
            if ((value := floats[i][j]) is None) != (not windows):
                return None
            for (middle, half), x in zip(windows, _parts(value or 0), strict=False):
                offsets.append((x - middle) / half)
        return offsets

    @cached_property
    def windows(self) -> dict[Index, list[tuple[float, float]]]:
        """The middle and the half-width of each part's range, a little widened."""
        return {at: list(map(self._window, number.parts)) for at, number in self.table.numbers()}

    def _window(self, part: PrintedPart) -> tuple[float, float]:
        below, above = map(to_float, self._reach(part))
        value = float(part.value)
        error = _FLOAT_ERROR * (abs(value) or to_float(part.unit) or 1e-3)
        return value + (above - below) / 2, (above + below) / 2 + error

    def _holds(self, part: PrintedPart, value: Real) -> bool | None:
        below, above = self._reach(part)
        error = value - part.value
        # Either way of rounding a tie is accepted; a cut never drops a whole unit.
        sides = [(error + below).sign(), (above - error).sign()]
        if -1 in sides:
            return False
        if None in sides:
            return None
        is_wide = self.tolerance > 0 or 2 * self.noise > part.unit
        return is_wide or not part.unit or abs(error).compare(part.unit) == -1

    def _reach(self, part: PrintedPart) -> tuple[fmpq, fmpq]:
        below = above = part.unit / 2
        if self.is_cut and part.digits is not None:
            is_negative = part.digits.startswith("-")
            below = part.unit if is_negative or part.value.is_zero else below
            above = above if is_negative else part.unit
        if part.digits is not None:
            below, above = max(below, self.noise), max(above, self.noise)
        if self.tolerance:
            allowed = self.tolerance * abs(Real.from_float(float(part.value)).constant)
            return max(below, allowed), max(above, allowed)
        return below, above


def rounds_to(number: PrintedNumber, value: Number | None) -> bool | None:
    """`Target.agrees` for one number."""
    return Target(PrintedTable(((number,),))).agrees((0, 0), value)


def all_of(answers: Iterable[bool | None]) -> bool | None:
    given = set(answers)
    return False if False in given else None if None in given else True


def shape_of(rows: Sequence[Sequence[object]]) -> tuple[int, int]:
    return len(rows), len(rows[0]) if rows else 0


def floats_of(entries: Entries) -> Floats:
    return [[None if x is None else _float(x) for x in row] for row in entries]


def entries_of(floats: Floats) -> Entries:
    def number(x: complex) -> Number:
        real = Real.from_float(x.real)
        return Complex(real, Real.from_float(x.imag)) if isinstance(x, complex) else real

    return [[None if x is None else number(x) for x in row] for row in floats]


def possibilities(table: PrintedTable, blur: Mapping[Index, float] | None = None) -> float:
    """Roughly how many tables of this size and precision there are, given the sums it obeys.

    A search that tries a fair share of that many candidates can hit the print by chance. An entry
    tells less if the hypothesis lets it vary over `blur` times its printed range.
    """
    count = 1.0
    for at, number in _free_entries(table):
        for part in number.parts:
            size = abs(float(part.value)) / to_float(part.unit) if part.unit else 1e4
            count = min(count * (size / (blur or {}).get(at, 1) + 1), 1e300)
    return count


def _free_entries(table: PrintedTable) -> Iterator[tuple[Index, PrintedNumber]]:
    def sums_to_one(line: Sequence[PrintedNumber | None]) -> bool:
        given = [number.parts[0] for number in line if number and number.parts]
        slack = sum(to_float(part.unit) for part in given) + 1e-9
        return len(given) == len(line) > 1 and abs(sum(float(p.value) for p in given) - 1) <= slack

    (rows, columns), flipped = table.shape, table.transposed()
    # 0.9906 beside 0.0094 says no more than 0.0094 does, so sums use up the larger entries.
    sizes = {
        at: abs(float(number.parts[0].value)) for at, number in table.numbers() if number.parts
    }
    least, most = (pick(sizes, key=sizes.__getitem__, default=(0, 0)) for pick in (min, max))
    fixed_column = (least[1] + 1) % columns if all(map(sums_to_one, table.rows)) else None
    fixed_row = (least[0] + 1) % rows if all(map(sums_to_one, flipped.rows)) else None
    skipped = most if sums_to_one([number for row in table.rows for number in row]) else None
    free = {
        (i, j): number
        for (i, j), number in table.numbers()
        if j != fixed_column and i != fixed_row and (i, j) != skipped
    }
    is_symmetric = flipped.texts == table.texts
    mirrored = {(j, i) for i, j in free if is_symmetric and i < j}
    return ((at, number) for at, number in free.items() if at not in mirrored)


def _float(number: Number) -> complex:
    return float(number) if isinstance(number, Real) else complex(number)


def _parts(value: complex) -> tuple[float, float]:
    return value.real, value.imag


def _is_near(floats: Floats, at: Index, windows: list[tuple[float, float]]) -> bool:
    value = floats[at[0]][at[1]]
    if value is None or not windows:
        return value is None and not windows
    both = zip(windows, _parts(value), strict=False)
    return all(abs(x - middle) <= half for (middle, half), x in both)
