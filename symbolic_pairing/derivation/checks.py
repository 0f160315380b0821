"""The test that an equality passes before it is printed: exact, or by enclosure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from flint import acb, acb_mat, arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.formulas import Formula, symbolic
from symbolic_pairing.algebra.numbers import Complex, complex_ball
from symbolic_pairing.algebra.radicals import vanishes
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError

if TYPE_CHECKING:
    from sympy import Expr

Exact: TypeAlias = fmpq | int | Real | Formula
Checked: TypeAlias = "Exact | Complex | Sequence[Checked] | None"
"""A value or a matrix. None is an entry that is undefined."""
Sides: TypeAlias = Callable[[int], Iterable[tuple[acb | arb | int, acb | arb | int]]]

_MOST_BITS = 2048
_LEAST_AGREEMENT = 30
"""The bits to which enclosures must agree. Wider ones would pass any test."""


def require(holds: bool, what: str) -> None:
    if not holds:
        raise UndecidedError(
            f"the check of {what} failed, so the working is not written; analyze still gives the "
            "result. This is a fault of symbolic-pairing; please report the plant"
        )


def real(value: Exact) -> Real:
    if isinstance(value, Formula):
        return symbolic(value)
    return value if isinstance(value, Real) else Real(value)


def ball(value: Exact | Complex, bits: int) -> acb:
    return complex_ball(value if isinstance(value, Complex) else real(value), bits)


def ball_matrix(rows: Sequence[Sequence[Exact | Complex]], bits: int) -> acb_mat:
    return acb_mat([[ball(x, bits) for x in row] for row in rows])


def require_equal(ours: Checked, theirs: Checked, what: str, in_symbols: bool = False) -> None:
    """The equality of two numbers or matrices. With `in_symbols` there are no enclosures."""
    both = list(zip(_flat(ours), _flat(theirs), strict=True))
    require(all((a is None) == (b is None) for a, b in both), what)
    pairs = [(a, b) for a, b in both if a is not None and b is not None and not _same(a, b)]
    if in_symbols:
        require(all(vanishes(_form(a) - _form(b)) for a, b in pairs), what)
    elif pairs:
        require(not any(_is_rational(a) and _is_rational(b) for a, b in pairs), what)
        require_enclosed(lambda bits: [(ball(a, bits), ball(b, bits)) for a, b in pairs], what)


def require_root(root: Real, square: Exact, what: str, in_symbols: bool) -> None:
    """`root` must be the square root of `square`."""
    if in_symbols:
        require(vanishes(_form(root) ** 2 - _form(square)), what)
    else:
        require_equal(real(square).sqrt(), root, what)


def require_enclosed(sides: Sides, what: str) -> None:
    """The two balls of each pair that `sides(bits)` gives must overlap, and be narrow."""
    for bits in balls.doubling(balls.LEAST_BITS, _MOST_BITS):
        with balls.precision(bits):
            pairs = [(acb(a), acb(b)) for a, b in sides(bits)]
            require(all(a.overlaps(b) for a, b in pairs), what)
            size = max((x.abs_lower() for pair in pairs for x in pair), default=arb(0))
            allowed = (size if size > 0 else arb(1)) * arb(2) ** -_LEAST_AGREEMENT
            if all((a - b).abs_upper() <= allowed for a, b in pairs):
                return
    require(False, what)


def _form(value: Exact | Complex) -> Expr:
    return (value if isinstance(value, Complex) else real(value)).closed_form()


def _flat(value: Checked) -> list[Exact | Complex | None]:
    return [x for item in value for x in _flat(item)] if isinstance(value, Sequence) else [value]


def _is_rational(value: Exact | Complex) -> bool:
    return isinstance(value, fmpq | int) or (isinstance(value, Real) and not value.terms)


def _same(a: Exact | Complex, b: Exact | Complex) -> bool:
    if type(a) is type(b) or isinstance(a, Complex) or isinstance(b, Complex):
        return bool(a == b)
    return real(a) == real(b)
