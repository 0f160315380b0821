"""The verdict on printed eigenvalues and eigenvectors of A, from which a cross-gramian is built."""

from __future__ import annotations

from functools import partial

from flint import fmpq_mat

from symbolic_pairing.algebra.complex_roots import all_roots
from symbolic_pairing.algebra.numbers import Number, decimal_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import InputError, located
from symbolic_pairing.verification.decimals import significant_digits
from symbolic_pairing.verification.matching import Target, all_of
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.printed import PrintedTable, read_table
from symbolic_pairing.verification.root_lists import aligned, read_roots
from symbolic_pairing.verification.table_checks import real_parts, short_text
from symbolic_pairing.verification.verdict import Check, Verdict


def modes_verdict(parsed: ParsedClaim) -> Verdict:
    if (plant := parsed.stated_plant) is None:
        return parsed.without_value(kind="modes")
    A, checks = plant.state_space.A, []
    for key, check in (("eigenvalues", _eigenvalues), ("eigenvectors", _eigenvectors)):
        if key in parsed.keys:
            with located(key):
                read = (
                    read_roots if check is _eigenvalues else partial(read_table, prefer_print=True)
                )
                checks.append(check(A, read(parsed.keys[key])))
    return parsed.verdict_of_checks(checks, kind="modes")


def _eigenvalues(A: fmpq_mat, table: PrintedTable) -> Check:
    """In any order."""
    values, parts = _roots(A), [part for _, number in table.numbers() for part in number.parts]
    if not parts:
        raise InputError("every entry is blank; give at least one")
    digits = max(6, *(significant_digits(part.digits or "") + 2 for part in parts))
    if (placed := aligned(table, values)) is None:
        raise InputError(f"A has {A.nrows()} eigenvalues, and {table.shape[1]} are listed")
    answers = (Target(placed).agrees((0, k), value) for k, value in enumerate(values))
    listed = ", ".join(_text(x, digits) for x in values)
    return Check("eigenvalues", all_of(answers), f"The eigenvalues of A are {listed}.")


def _eigenvectors(A: fmpq_mat, table: PrintedTable) -> Check:
    """As columns, with each generalized eigenvector after the one that it leads to."""
    parts = real_parts([number for row in table.rows for number in row])
    if table.shape != (A.nrows(), A.nrows()) or not parts or any(p.value.terms for p in parts):
        raise InputError(f"expected {A.nrows()} columns of {A.nrows()} rational numbers")
    V = fmpq_mat(*table.shape, [part.value.constant for part in parts])
    if V.det() == 0:
        return Check("eigenvectors", False, "The printed vectors are not independent.")
    J = V.solve(A * V)
    is_jordan = all(
        i == j or x == 0 or (j == i + 1 and x == 1 and J[i, i] == J[j, j])
        for i, row in enumerate(J.tolist())
        for j, x in enumerate(row)
    )
    if is_jordan:
        return Check("eigenvectors", True, "The printed vectors take A exactly to Jordan form.")
    if any("." in (part.digits or "") for part in parts):
        text = "The printed vectors are not exact, and rounded ones are not judged."
        return Check("eigenvectors", None, text)
    return Check("eigenvectors", False, "The printed vectors do not take A to Jordan form.")


def _roots(A: fmpq_mat) -> list[Number]:
    """The real ones from the largest down, and then the pairs by rising frequency."""

    def place(root: Number) -> tuple[float, ...]:
        z = complex(root)
        return (abs(z.imag), z.real, -z.imag) if z.imag else (0, -z.real)

    return sorted(all_roots(A.charpoly().factor()[1]), key=place)


def _text(x: Number, digits: int) -> str:
    is_short = isinstance(x, Real) and x.rational is not None and x.length < 8
    return short_text(x) if isinstance(x, Real) and is_short else decimal_text(x, digits)
