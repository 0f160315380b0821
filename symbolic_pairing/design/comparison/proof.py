"""What is proved of tuned loops: stability, the two limits, the cost, and integrity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.rationals import round_significant, to_float
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.comparison.cost import CostIntegral, rational_cost
from symbolic_pairing.design.loops import Design
from symbolic_pairing.design.sampling import short
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.band.axis import Span
from symbolic_pairing.frequency.grids import nyquist_frequency
from symbolic_pairing.frequency.peak.gain import PeakGain, sensitivity_peak

DIGITS = 4

_ACCURACIES = (8, 13, 15, 17, 20)
_MOST_LOOPS_OPENED = 6


@dataclass(frozen=True)
class Limits:
    """‖S‖∞ ≤ `peak`, and σ̄(T) ≤ 1/√2 from `bandwidth` on, for outputs over their `ranges`."""

    bandwidth: fmpq
    peak: fmpq
    ranges: Sequence[fmpq]


@dataclass(frozen=True)
class Proof:
    """`cost` and `peak` hold only proved digits. `integrity` is None where it is undecided."""

    cost: str
    peak: str
    integrity: bool | None


def proof_of(design: Design, limits: Limits, estimated_cost: float) -> Proof:
    """Raises `UndecidedError` unless the loop is proved stable and within the limits."""
    loop, plant, ranges = ClosedLoop(design), design.plant, limits.ranges
    if not (stability := loop.stability()).stable:
        raise UndecidedError(f"it was not proved stable: {stability.reason}")
    L = design.in_ranges(ranges)
    peak = sensitivity_peak(design.axis, L)
    _require_below(peak, limits.peak**2, "its peak sensitivity")
    if to_float(limits.bandwidth) <= nyquist_frequency(plant):
        fast = sensitivity_peak(Span(plant, (limits.bandwidth, None)), L, complementary=True)
        _require_below(fast, fmpq(1, 2), "its bandwidth")
    peak_text = _proved_digits(lambda k: arb.union(*peak.bounds(13 + 4 * k)), "peak")
    if design.has_delays:
        integral, guess = CostIntegral(plant, L, peak.bounds(1)[1]), short(estimated_cost, 2)
        cost = _proved_digits(
            lambda k: integral.enclosure(guess, guess / 20 ** (k + 1) / 2000), "cost"
        )
    else:
        exact = rational_cost(loop, ranges)
        cost = _proved_digits(lambda _: exact, "cost")
    return Proof(cost, peak_text, _integrity(loop))


def _require_below(gain: PeakGain, square: fmpq, what: str) -> None:
    for accuracy in _ACCURACIES:
        high = gain.bounds(accuracy)[1]
        if high.is_finite() and balls.midpoint(high) ** 2 <= square:
            return
    raise UndecidedError(f"{what} was not proved to be within the limit")


def _proved_digits(enclose: Callable[[int], arb], what: str) -> str:
    """The correctly rounded value, from up to three ever tighter balls; shorter if need be."""
    found: list[arb] = []
    for attempt in range(3):
        found.append(enclose(attempt))
        if text := _rounded(found[-1], DIGITS):
            return text
        if attempt and not found[-1].rad() < found[-2].rad() / 2:
            break
    ball = min(found, key=arb.rad)
    for digits in range(DIGITS, 0, -1):
        if text := _rounded(ball, digits):
            return text
    raise UndecidedError(f"no digit of its {what} was proved")


def _rounded(ball: arb, digits: int) -> str | None:
    if not ball.is_finite():
        return None
    low, high = (round_significant(end, digits) for end in balls.bounds(ball))
    return str(low) if low == high else None


def _integrity(loop: ClosedLoop) -> bool | None:
    """Stability with any set of the loops open."""
    size, answer = loop.design.size, True
    for count in range(size if size <= _MOST_LOOPS_OPENED else 2):
        for closed in combinations(range(size), count):
            if (stable := loop.stability(closed).stable) is False:
                return False
            answer &= stable is not None
    return True if answer and size <= _MOST_LOOPS_OPENED else None
