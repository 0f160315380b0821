"""The checks that need only the printed table: its sums, signs and symmetry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, pairwise

from flint import fmpq

from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.options import Options
from symbolic_pairing.plant.element import Index
from symbolic_pairing.verification.printed import PrintedNumber, PrintedPart, PrintedTable
from symbolic_pairing.verification.verdict import Check

_DOUBLE_ERROR = fmpq(1, 10**12)
_IF_CUT = "which cutting off digits, but not rounding, can account for."
_IF_DEFICIENT = "so the gain matrix would have to lack full rank."
_EXCUSES = (_IF_CUT, _IF_DEFICIENT)


def table_checks(measure: Measure, options: Options, table: PrintedTable) -> tuple[Check, ...]:
    return tuple(_checks(measure, options, table))


def is_impossible(checks: Sequence[Check]) -> bool:
    """Whether no plant has the table, be its digits rounded or cut off."""
    return any(check.holds is False and not check.text.endswith(_EXCUSES) for check in checks)


def lone_repair(measure: Measure, table: PrintedTable) -> tuple[Index, Real] | None:
    """The entry of a square RGA where the only wrong row and column cross, and its right value."""
    if not measure.relative_to or table.shape[0] != table.shape[1]:
        return None
    wrong = [
        [(k, *gap) for k, line in enumerate(lines) if (gap := _excess(line))]
        for lines in (table.rows, table.transposed().rows)
    ]
    if list(map(len, wrong)) != [1, 1]:
        return None
    [(i, across, slack)], [(j, down, more_slack)] = wrong
    if abs(across - down).compare(slack + more_slack) == 1 or not (number := table.rows[i][j]):
        return None
    return (i, j), number.parts[0].value - across


def _excess(line: Sequence[PrintedNumber | None]) -> tuple[Real, fmpq] | None:
    """By how much the sum is proved to pass 1, with what rounding leaves open."""
    if (parts := real_parts(line)) is None:
        return None
    total, slack = total_of(parts)
    return (total - 1, slack) if abs(total - 1).compare(slack) == 1 else None


def real_parts(numbers: Sequence[PrintedNumber | None]) -> list[PrintedPart] | None:
    """None if one of them is blank or undefined."""
    found = [number.parts[0] for number in numbers if number is not None and number.parts]
    return found if len(found) == len(numbers) else None


def total_of(parts: Sequence[PrintedPart]) -> tuple[Real, fmpq]:
    """The sum, and the most that rounding its terms can have changed it."""
    return Real.total(p.value for p in parts), sum(map(_slack, parts), fmpq(0))


def _slack(part: PrintedPart) -> fmpq:
    """Half a unit, or the error of double precision in a print that shows all of its digits."""
    return part.unit and max(part.unit / 2, abs(part.value.constant) * _DOUBLE_ERROR)


def short_text(value: Real) -> str:
    return decimal_text(value, 6) if value.rational is None else rational_text(value.rational)


def _checks(measure: Measure, options: Options, table: PrintedTable) -> Iterator[Check]:
    rows, columns = table.shape
    if measure.sums_to_one and options.balance is not None:
        yield _balance(options.balance, table)
    elif measure.sums_to_one:
        yield from _sum_to_one("The entries", [[n for row in table.rows for n in row]])
    if measure.relative_to:
        may_lack_rank = rows != columns
        across, down = table.rows, table.transposed().rows
        yield from _sum_to_one("row", across if rows <= columns else (), may_lack_rank)
        yield from _sum_to_one("column", down if columns <= rows else (), may_lack_rank)
    if (
        measure.kind == "gramian based" and not measure.relative_to
    ) or "non-negative" in measure.invariants:
        for (i, j), number in table.numbers():
            if number.parts and number.parts[0].value.sign() == -1:
                text = f"Entry ({i + 1},{j + 1}) is negative, which this measure cannot be."
                yield Check("signs", False, text)
    if "symmetric" in measure.invariants and rows == columns:
        holds = all(_may_be_ordered(n, table.rows[j][i]) for (i, j), n in table.numbers())
        yield Check("symmetry", holds, f"The matrix is {'' if holds else 'not '}symmetric.")
        yield from _semidefinite(table)
    if "descending" in measure.invariants:
        values = [number for _, number in table.numbers()]
        holds = all(_may_be_ordered(b, a) for a, b in pairwise(values))
        yield Check("order", holds, f"The values {'' if holds else 'do not '}descend.")


def _balance(method: str, table: PrintedTable) -> Check:
    """Papers scale a balanced array to a sum of 1 either as a whole, or in each line."""
    both = {"row": table.rows, "column": table.transposed().rows}
    sides = {side: lines for side, lines in both.items() if method in (side, "sinkhorn")}

    def fits(line: Sequence[PrintedNumber | None], wanted: fmpq) -> bool:
        given = [number.parts[0] for number in line if number and number.parts]
        total, slack = total_of(given)
        gap = total - wanted
        return (abs(gap) if len(given) == len(line) else gap).compare(2 * slack) != 1

    holds = any(
        all(fits(line, fmpq(whole, len(lines))) for lines in sides.values() for line in lines)
        for whole in (1, *map(len, sides.values()))
    )
    subject = f"The sums of the {' and the '.join(f'{side}s' for side in sides)}"
    if holds:
        return Check("sum", True, f"{subject} are those of a balanced array.")
    return Check("sum", False, f"{subject} are not equal shares of 1, nor 1 in each.")


def _semidefinite(table: PrintedTable) -> Iterator[Check]:
    """By the principal minors of one and two rows, with a whole unit allowed in each entry."""
    rows = table.rows
    for i, j in combinations_with_replacement(range(len(rows)), 2):
        if parts := real_parts([rows[i][i], rows[j][j], rows[i][j]]):
            first, second = (part.value + 2 * _slack(part) for part in parts[:2])
            between = abs(parts[2].value) - 2 * _slack(parts[2])
            if i == j and first.sign() == -1:
                text = f"Entry ({i + 1},{i + 1}) is negative, which a gramian's cannot be."
            elif i < j and between.sign() == 1 and (between * between).compare(first * second) == 1:
                text = (
                    f"The square of entry ({i + 1},{j + 1}) exceeds the product of entries "
                    f"({i + 1},{i + 1}) and ({j + 1},{j + 1}), so it is not positive semidefinite."
                )
            else:
                continue
            yield Check("semidefinite", False, text)
            return


def _sum_to_one(
    what: str, lines: Sequence[Sequence[PrintedNumber | None]], may_lack_rank: bool = False
) -> Iterator[Check]:
    totals = {k: total_of(parts) for k, line in enumerate(lines) if (parts := real_parts(line))}
    is_whole = what not in ("row", "column")
    failed = False
    for k, (total, slack) in totals.items():
        subject = f"{what} sum" if is_whole else f"{what.capitalize()} {k + 1} sums"
        if abs(total - 1).compare(slack) == 1:
            failed, is_cut = True, abs(total - 1).compare(2 * slack) == -1
            cause = _IF_CUT if is_cut else "which no rounding can account for."
            if may_lack_rank and (total + slack).sign() != -1 and total.compare(1) == -1:
                cause = _IF_DEFICIENT
            text = f"{subject} to {short_text(total)}, and not to 1, {cause}"
            yield Check("sum", False, text)
        elif is_whole:
            within = "" if total.compare(1) == 0 else ", which is 1 within their rounding"
            yield Check("sum", True, f"{subject} to {short_text(total)}{within}.")
    if totals and not failed and not is_whole:
        yield Check("sum", True, f"Each {what} sums to 1, within its rounding.")


def _may_be_ordered(low: PrintedNumber | None, high: PrintedNumber | None) -> bool:
    if (parts := real_parts([low, high])) is None:
        return True
    return (parts[0].value - parts[1].value).compare(total_of(parts)[1]) != 1
