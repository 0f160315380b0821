"""Working precision, and the edge between balls and rationals.

The contract on enclosures, for the whole package: a function that returns a ball returns one
that contains the true value at any working precision. More precision only makes it narrower.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq

LEAST_BITS = 128
# The working precision that asks for what double precision has proved, and no more.
GLANCE_BITS = 64

# FLINT's precision is global to the process, so threads take turns with it.
_precision_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at `bits`, and restore the caller's precision afterwards."""
    with _precision_lock:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def bits_for(digits: int) -> int:
    """A working precision that usually settles `digits` decimals at the first attempt."""
    return max(LEAST_BITS, -(-(digits * 3322 // 1000 + 24) // 32) * 32)


def doubling(start: int, limit: int) -> Iterator[int]:
    """Precisions from `start`, doubling until one has reached `limit`."""
    yield start
    while start < limit:
        start *= 2
        yield start


def midpoint(ball: arb) -> fmpq:
    return ball.mid().fmpq()


def bounds(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite ball."""
    middle, radius = midpoint(ball), ball.rad().fmpq()
    return middle - radius, middle + radius


def between(low: fmpq, high: fmpq) -> arb:
    """A ball that contains [low, high]."""
    return arb(low).union(arb(high))


def unbounded() -> arb:
    """The ball that says nothing, for a step that needs more precision."""
    return arb.nan()
