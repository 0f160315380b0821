"""Poles, zeros and eigenvalues as they are printed: in any order, and with ± for a pair."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from symbolic_pairing.algebra.assignment import ranked_assignments
from symbolic_pairing.algebra.complex_roots import all_roots
from symbolic_pairing.algebra.numbers import Complex, Number
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.formats.cells import split_outside_brackets
from symbolic_pairing.frequency.zeros.boxes import Region
from symbolic_pairing.frequency.zeros.roots import Zeros, zeros_of
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.decimals import places_of
from symbolic_pairing.verification.matching import Target, rounds_to
from symbolic_pairing.verification.printed import (
    PrintedNumber,
    PrintedPart,
    PrintedTable,
    read_table,
)

_PLUS_MINUS = re.compile(r"\s*+(?:±|∓|\\pm(?![a-z])|\\mp(?![a-z])|\+/-|\+-)\s*+")
_TERM = r"(?:[\w.√/*]|(?<=[0-9.][eE])[-+]|(?<=[0-9]) (?=[ij]\b)|(?<=\b[ij]) (?=[0-9]))++"
_PAIR = re.compile(rf"(?:([-+−]?{_TERM}) ?(?=±{_TERM}(?<=[ij])|±[ij]))?±({_TERM})")
_NONE = re.compile(r"\s*+(?:none|\[\s*+\]|\{\s*+\}|∅|\\emptyset)\s*+", re.I)
_TIMES = {"double": 2, "twice": 2, "triple": 3}
_MULTIPLICITY = re.compile(rf"\(({'|'.join(_TIMES)})\)", re.I)
# Only a root that stands alone between separators, as `-3 -1 (double)` has two readings.
_REPEATED = re.compile(rf"(?<![^,;=\n\[{{]) *+([^\s,;=\[{{()]++) *+{_MULTIPLICITY.pattern}", re.I)
_DISAGREEMENT = 10**12


def read_roots(typed: object, factor: object = None) -> PrintedTable:
    """One row, which is empty for `none`. A blank stands for a root that is not given."""
    if (isinstance(typed, str) and _NONE.fullmatch(typed)) or (
        isinstance(typed, list) and not typed
    ):
        return PrintedTable(((),))
    if isinstance(typed, str) and _MULTIPLICITY.search(typed):
        joined = _PLUS_MINUS.sub("±", typed)
        typed = _REPEATED.sub(lambda m: ", ".join([m[1]] * _TIMES[m[2].lower()]), joined)
    if isinstance(typed, list | tuple):
        items = (x for row in typed for x in (row if isinstance(row, list | tuple) else [row]))
        typed = [one for item in items for one in _both_signs(item)]
    elif isinstance(typed, str) and _PLUS_MINUS.search(typed):
        text = re.sub(r"\\[{}]|\\[,; ]|\$|\band\b", " ", typed).strip(" \n[]{}")
        pieces = split_outside_brackets(_PLUS_MINUS.sub("±", text), r"[,;\n]")
        typed = [x for piece in pieces for item in _items(piece) for x in _both_signs(item)]
    table = read_table(typed, factor, prefer_print=not _has_spaced_parts(typed))
    return replace(table, rows=(tuple(number for row in table.rows for number in row),))


def _has_spaced_parts(typed: object) -> bool:
    """Such as MATLAB's `-1.0000 - 2.0000i`, which is one number."""
    return isinstance(typed, str) and bool(re.search(r"\d [-+−] (?:[ij]|[\d.e+-]++ ?[ij])", typed))


def _items(piece: str) -> Iterator[str]:
    """The numbers of a piece in which spaces may separate them."""
    piece, start = piece.rpartition("=")[2], 0
    pairs = list(_PAIR.finditer(piece))
    if len(pairs) != piece.count("±") or re.search(r"[({]", piece):
        yield piece
        return
    for pair in (*pairs, None):
        if (plain := piece[start : pair.start() if pair else None]).strip():
            yield from read_roots(plain).texts[0]
        if pair:
            yield pair[0]
            start = pair.end()


def _both_signs(item: object) -> list[object]:
    if not isinstance(item, str) or not _PLUS_MINUS.search(item):
        return [item]
    return [_PLUS_MINUS.sub(sign, item.strip(), count=1) for sign in "-+"]


def unsought(table: PrintedTable, plant: Plant, true: Sequence[Number | None]) -> dict[int, str]:
    """With dead time: by its place, each printed zero that may lie where none was sought, and why.

    A print such as 0.0 stands for values on both sides of the region's edge.
    """
    if not plant.has_delays:
        return {}
    region, unmatched, found = _region(plant), list(true), {}
    size = None if region is None or region.beyond == "none" else region.size

    def outside(number: PrintedNumber) -> str | None:
        if (number.parts[0].value - number.parts[0].unit / 2).sign() == -1:
            return "to the left"
        reaches = (abs(part.value) + part.unit / 2 for part in number.parts)
        return "as far out" if size and any(x.compare(size) == 1 for x in reaches) else None

    numbers = [(k, number, outside(number)) for (_, k), number in table.numbers() if number.parts]
    # A true zero accounts for one printed zero, and first for one that can be no other.
    for k, number, where in sorted(numbers, key=lambda x: (bool(x[2]), x[1].parts[0].unit)):
        fits = (n for n, x in enumerate(unmatched) if rounds_to(number, x) is not False)
        if (place := next(fits, None)) is not None:
            del unmatched[place]
        elif where is not None:
            found[k] = f"no zero is sought {where}, where {number.text} may lie"
    return found


def every_zero(plant: Plant) -> list[Number] | None:
    """On both sides of the axis; None if dead time brings zeros of its own."""
    return all_roots(_zeros(plant).factors) if _region(plant) is None else None


def _region(plant: Plant) -> Region | None:
    return None if plant.parameters else _zeros(plant).region


def _zeros(plant: Plant) -> Zeros:
    return plant.remember("zeros", lambda: zeros_of(plant))


def without_unsought(
    table: PrintedTable, reasons: Mapping[int, str], true: Sequence[Number | None]
) -> PrintedTable:
    """The rest of the print, if that is wrong. Otherwise nothing can be decided."""
    kept = tuple(number for k, number in enumerate(table.rows[0]) if k not in reasons)
    rest = replace(table, rows=(kept,))
    if reasons and (placed := aligned(rest, true)) and Target(placed).is_met([true]):
        reason = next(iter(reasons.values()))
        raise UndecidedError(f"with dead time, {reason}; leave it out, or use --delays pade:N")
    return rest


def aligned(table: PrintedTable, true: Sequence[Number | None]) -> PrintedTable | None:
    """Each printed root in the place of a true one, so that as many as possible agree.

    A last blank stands for all the rest. None if the counts differ.
    """
    [listed] = table.rows
    numbers = [number for number in listed if number is not None]
    is_open = bool(listed) and listed[-1] is None and len(numbers) <= len(true)
    if len(listed) != len(true) and not is_open:
        return None
    if any(isinstance(x, Complex) for x in true):
        numbers = list(map(_with_imaginary_part, numbers))
    size = max((abs(complex(x or 0)) for x in (*true, *(n.value for n in numbers))), default=0) or 1

    def cost(number: PrintedNumber, value: Number | None) -> int:
        target = Target(PrintedTable(((number,),)))
        agrees = not target.misses([[complex(value or 0)]]) and target.agrees((0, 0), value)
        return _DISAGREEMENT * (not agrees) + int(
            1e9 * abs(complex(value or 0) - complex(number.value or 0)) / size
        )

    row: list[PrintedNumber | None] = [None] * len(true)
    if numbers:
        _, places = next(ranked_assignments([[cost(n, x) for x in true] for n in numbers]))
        for number, place in zip(numbers, places, strict=True):
            row[place] = number
    return replace(table, rows=(tuple(row),))


def _with_imaginary_part(number: PrintedNumber) -> PrintedNumber:
    """A root that is printed as real is real, to its printed places."""
    if len(number.parts) != 1:
        return number
    [real] = number.parts
    zero = PrintedPart(real.value * 0)
    if real.digits is not None:
        zero = PrintedPart.decimal("0." + "0" * places_of(real.digits), real.scale)
    return replace(number, parts=(real, zero))
