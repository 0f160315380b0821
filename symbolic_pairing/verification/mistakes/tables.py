"""Mistakes that act on the computed table, or on how it is written down."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symbolic_pairing.algebra.numbers import Complex, Entries, Number, parts
from symbolic_pairing.algebra.rationals import round_significant
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis

# As shares of the largest entry. The first is about 4,000 units of a double's last place.
_DOUBLE_ERROR = 1e-12
_MOST_DOUBLE_ERROR = 1e-9


def truncated(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    text = "Some entries are cut off at their last printed place, and not rounded."
    yield replace(given, target=replace(given.target, is_cut=True)).because(text)


def double_precision(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    """The print shows more digits than double precision gets right."""
    if given.options.numeric or (floats := evaluator.screened(given)) is None:
        return
    size = max((abs(x) for row in floats for x in row if x is not None), default=0)
    # Relative gains grow with the condition number, and so does their relative error.
    condition = max(size, 1) if given.measure.kind == "gain based" else 1
    noise = Real.from_float(size * min(_DOUBLE_ERROR * condition, _MOST_DOUBLE_ERROR)).constant
    units = (part.unit for _, number in given.target.table.numbers() for part in number.parts)
    if any(0 < unit < 2 * noise for unit in units):
        bound = round_significant(noise, 2)
        text = (
            f"The print has more digits than double precision gets right. No entry is off by "
            f"more than {bound}, which its rounding errors can reach."
        )
        target = replace(given.target, noise=bound.value)
        yield replace(given, target=target).because(text, bound=str(bound))


def transposed(entries: Entries) -> Entries:
    return list(zip(*entries, strict=True))


def negated(entries: Entries) -> Entries:
    return [[x and -parts(x)[0] for x in row] for row in entries]


def multiplied(factor: int, entries: Entries) -> Entries:
    return [[x and parts(x)[0] * factor for x in row] for row in entries]


def reciprocals(entries: Entries) -> Entries:
    return [[x and 1 / parts(x)[0] for x in row] for row in entries]


def moduli(entries: Entries) -> Entries:
    return [[x and abs(x) for x in row] for row in entries]


def squares(entries: Entries) -> Entries:
    return [[x and _square(x) for x in row] for row in entries]


def shares_of_squares(entries: Entries) -> Entries:
    squared = [[None if x is None else parts(x)[0] for x in row] for row in squares(entries)]
    total = Real.total(x for row in squared for x in row if x is not None)
    return [[x and x / total for x in row] for row in squared]


def _square(x: Number) -> Number:
    if isinstance(x, Real):
        return x * x
    return Complex(x.real * x.real - x.imag * x.imag, 2 * x.real * x.imag)
