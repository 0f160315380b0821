"""A range of gain in which a loop is stable alone and its band is clear.

The locus cannot pass through -1 while the band is clear, so one gain proves the whole range stable.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.rationals import round_significant
from symbolic_pairing.design.bands import LoopBand
from symbolic_pairing.design.gain_limit import FARTHEST, GainLimit, gain_floor, gain_limit
from symbolic_pairing.design.loops import ONE, Design

_DIGITS = 4
_MOST_CANDIDATES = 8


class End(NamedTuple):
    """One end of a range, rounded inwards, and whether it is sharp."""

    value: str | None
    kind: str


@dataclass(frozen=True)
class GainRange:
    """The sizes of gain between `floor` and `limit`, with this sign."""

    floor: End
    limit: End
    sign: int = 1

    @property
    def is_found(self) -> bool:
        return self.limit.kind not in ("none", "undecided")


NO_RANGE = GainRange(End(None, "none"), End(None, "none"))
_UNDECIDED = GainRange(End(None, "undecided"), End(None, "undecided"))
_ZERO = End("0", "zero")


def range_of(band: LoopBand) -> GainRange:
    """Of factors on the controller: around 1 if the band is clear, and else the lowest found."""
    if band.design.zero_loops or not band.stable_alone:
        return _UNDECIDED if band.stable_alone is None else NO_RANGE
    return _around(band, fmpq(1)) if band.clear.holds else _lowest(band)


def proportional_range(design: Design, k: int) -> GainRange:
    """Of a proportional gain. Around an unstable element it may need either sign."""
    unit = LoopBand(design.with_controllers((ONE,) * design.size), k)
    sign = design.low_frequency_sign(k)
    first = replace(_lowest(unit.scaled(fmpq(sign))), sign=sign)
    if first.is_found or unit.alone.open_count == 0:
        return first
    other = replace(_lowest(unit.scaled(fmpq(-sign))), sign=-sign)
    return other if other.is_found else first


def _lowest(band: LoopBand) -> GainRange:
    """The range that starts at 0, or else the first that a grid suggests and a proof confirms."""
    from symbolic_pairing.design.sampling import clear_factors, short

    limit = gain_limit(band, from_zero=True)
    from_zero = GainRange(_ZERO, _limit_end(limit, fmpq(1)))
    is_decided = from_zero.limit.kind != "undecided"
    if not is_decided and band.alone.open_count == 0:
        return _UNDECIDED
    if from_zero.is_found:
        inside = balls.midpoint(min(limit.low, arb(2))) / 2
        if stable := band.scaled(round_significant(inside, 1).value).stable_alone:
            return from_zero
        is_decided = stable is not None
    for factor in clear_factors(band.design, band.loop)[:_MOST_CANDIDATES]:
        gain = short(factor, _DIGITS)
        if (trial := band.scaled(gain)).stable_alone and trial.clear.holds:
            return _around(trial, gain)
    return NO_RANGE if is_decided else _UNDECIDED


def _around(band: LoopBand, gain: fmpq) -> GainRange:
    """For a clear band, whose controller has been multiplied by `gain`."""
    limit = _limit_end(gain_limit(band, from_zero=False), gain)
    return GainRange(_floor_end(gain_floor(band), gain), limit)


def _limit_end(limit: GainLimit, gain: fmpq) -> End:
    if not limit.low.is_finite():
        return End(None, "unlimited")
    low = min(balls.midpoint(limit.low), fmpq(FARTHEST))
    if low * FARTHEST <= 1:
        return End(None, "none" if limit.high * FARTHEST <= 1 else "undecided")
    text, is_sharp = rounded_inwards(low * gain, limit.high * gain, -1)
    return End(text, "largest" if is_sharp else "at-least")


def _floor_end(floor: GainLimit, gain: fmpq) -> End:
    if floor.high.is_zero():
        return _ZERO
    high = max(balls.midpoint(floor.high), fmpq(1, FARTHEST))
    text, is_sharp = rounded_inwards(high * gain, floor.low * gain, 1)
    return End(text, "least" if is_sharp else "at-most")


def rounded_inwards(inner: fmpq, outer: arb, direction: int) -> tuple[str, bool]:
    """`inner` rounded up (1) or down (-1), and whether `outer` is within about a last digit."""
    rounded = round_significant(inner, _DIGITS)
    unit = fmpq(10) ** rounded.exponent
    if (inner - rounded.value) * direction > 0:
        rounded = round_significant(inner + direction * unit / 2, _DIGITS)
        if (inner - rounded.value) * direction > 0:
            rounded = rounded._replace(mantissa=rounded.mantissa + direction)
    gap = (rounded.value - outer) * direction
    return str(rounded), bool(gap <= fmpq(10) ** rounded.exponent * fmpq(11, 10))
