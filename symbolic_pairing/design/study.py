"""A design as the request leaves it, with its verdicts. Each is worked out on first use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations, islice
from typing import TYPE_CHECKING

from flint import arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.rationals import round_significant, to_float
from symbolic_pairing.design.bands import BandTest, LoopBand, all_of
from symbolic_pairing.design.closed_loop import ClosedLoop, Stability
from symbolic_pairing.design.gain_range import NO_RANGE, GainRange, proportional_range, range_of
from symbolic_pairing.design.loops import ONE, Design
from symbolic_pairing.design.margins import Extreme, Margins, margins_of
from symbolic_pairing.errors import UndecidedError, UndefinedError
from symbolic_pairing.frequency.band.axis import Band, Span
from symbolic_pairing.frequency.band.curve import moduli_of
from symbolic_pairing.frequency.peak.gain import sensitivity_peak
from symbolic_pairing.measures.dominance.ranking import Ranking, rank_over
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.progress import tracked

if TYPE_CHECKING:
    from symbolic_pairing.algebra.arrays import Floats
    from symbolic_pairing.design.decouplers import Decoupler
    from symbolic_pairing.design.responses import Response
    from symbolic_pairing.design.rules import Tuned

MOST_LOOPS_LISTED = 4

_MOST_SETS = 256
_TIME_CONSTANTS = 5
_DIVERGING_TIME_CONSTANTS = 4


@dataclass(frozen=True)
class Study:
    """A design with its band of frequencies, and the verdicts on it.

    `chosen_band` and `duration` are None where they are left to be estimated.
    `model_notes` name any approximation of the plant, and `notes` the choices made for the user.
    """

    design: Design
    chosen_band: Band | None = None
    duration: fmpq | None = None
    digits: int = 6
    model_notes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    decoupler: Decoupler | None = None
    tuned: Tuned | None = None
    output_ranges: tuple[fmpq, ...] | None = None
    disturbance: Plant | None = None

    @property
    def has_loops(self) -> bool:
        return bool(self.design.controllers)

    @cached_property
    def band(self) -> Band:
        """The intermediate frequencies [ω₀', ω₀], where the loop gains pass 1."""
        return self.chosen_band or estimated_band(self.design)

    @cached_property
    def span(self) -> Span:
        return Span(self.design.plant, self.band)

    @cached_property
    def ranking(self) -> Ranking:
        return ranking_of(self.design.plant, self.band)

    @cached_property
    def loop(self) -> ClosedLoop:
        return ClosedLoop(self.design)

    @cached_property
    def band_test(self) -> BandTest:
        return BandTest(self.loop)

    @cached_property
    def whole(self) -> Stability:
        """With every loop closed, which raises if they are ill-posed."""
        return self._or_by_bands(self.loop.stability())

    @property
    def stable(self) -> bool | None:
        return self.whole.stable if self.has_loops else None

    @cached_property
    def integrity(self) -> bool | None:
        if not self.has_loops:
            return None
        if self._is_left_to_bands:
            return True
        answer = all_of(found.stable for found in self.sets)
        return None if answer and len(self.sets) < 2**self.design.size else answer

    @cached_property
    def sets(self) -> list[Stability]:
        """The sets of closed loops that are examined one by one, the empty one included.

        Many loops are taken in the order likeliest to fail, up to the first set that does. A
        failure that an unstable open loop makes unavoidable does not end the search.
        """
        found = [self.whole]
        if self._is_left_to_bands:
            return found
        size, needed = self.design.size, set[int]()
        is_large, sets = size > MOST_LOOPS_LISTED, list(islice(self._sets(), 1, _MOST_SETS))
        for closed in tracked(sets, len(sets), "sets of loops"):
            last = found[-1]
            if is_large and not last.stable and (closed or not self.loop.open_count):
                if self.loop.open_count and len(last.closed) == size - 1:
                    needed |= set(self.loop.every) - set(last.closed)
                elif not self.whole.stable or (last.closed and needed <= set(last.closed)):
                    break
            by_bands = is_large and self.design.has_delays and self.band_test.stability(closed)
            found.append(by_bands or self._or_by_bands(self.loop.stability(closed)))
        return found

    @cached_property
    def needed_loops(self) -> tuple[int, ...] | None:
        """The loops such that a set is stable just when it holds them all; None if not proved."""
        if self.integrity:
            return ()
        stable = [set(found.closed) for found in self.sets if found.stable]
        if not stable or sum(s.stable is not None for s in self.sets) < 2**self.design.size:
            return None
        needed = sorted(set.intersection(*stable))
        return tuple(needed) if len(stable) == 2 ** (self.design.size - len(needed)) else None

    @cached_property
    def paired_poles(self) -> list[int | None]:
        """The number of unstable poles of each q_kk."""
        design = self.design.with_controllers((ONE,) * self.design.size)
        return [LoopBand(design, k).alone.open_count for k in range(design.size)]

    @cached_property
    def gain_ranges(self) -> list[GainRange]:
        """Factors on each controller, or proportional gains where there is none."""
        paired = self.paired_poles
        if None not in paired and (self.loop.open_count or 0) > sum(filter(None, paired)):
            # By the total count, no gains that keep the bands clear make the whole stable.
            signs = (
                1 if self.has_loops else self.design.low_frequency_sign(k) for k in self.loop.every
            )
            return [replace(NO_RANGE, sign=sign) for sign in signs]
        loops = tracked(range(self.design.size), self.design.size, "ranges of gain")
        if self.has_loops:
            return [range_of(self.band_test.bands[k]) for k in loops]
        return [proportional_range(self.design, k) for k in loops]

    @cached_property
    def bands_clear(self) -> bool | None:
        return self.band_test.clear if self.has_loops else None

    @cached_property
    def horizon(self) -> fmpq:
        """A time in which the slowest pole shows."""
        plant, slowest = self.design.plant, self.loop.stability().slowest
        usual = 10 / (self.band[0] or self.band[1] / 10)
        if slowest is None:
            return usual
        with balls.precision(balls.LEAST_BITS):
            rate = slowest.ball(balls.LEAST_BITS)
            rate = rate.log() / plant.sample_time if plant.is_discrete else rate
            if not rate.is_finite() or rate.contains(0):
                return usual
            time = (_TIME_CONSTANTS if rate < 0 else _DIVERGING_TIME_CONSTANTS) / abs(rate)
        least = 10 * plant.sample_time * plant.is_discrete
        return max(round_significant(balls.midpoint(time), 2).value, least)

    @cached_property
    def margins(self) -> list[Margins]:
        """Of a stable design."""
        return margins_of(self.loop, self.digits)

    def peak_sensitivity(self, digits: int) -> Extreme:
        """Of a stable design: the largest singular value of S, with the outputs in their ranges."""
        ranges, accuracy = self.output_ranges or (fmpq(1),) * self.design.size, 10 * digits // 3 + 2
        try:
            peak = sensitivity_peak(self.design.axis, self.design.in_ranges(ranges))
            return Extreme(*peak.bounds(accuracy), peak.frequency(accuracy))
        except (UndecidedError, UndefinedError):
            return Extreme(arb(0), arb.pos_inf())

    @cached_property
    def responses(self) -> list[list[Response]]:
        """Of a stable design."""
        from symbolic_pairing.design.responses import responses_of

        return responses_of(self.loop, 2 * to_float(self.horizon), self.disturbance)

    def step_responses(self) -> tuple[Floats, Floats]:
        from symbolic_pairing.design import simulation

        if not self.has_loops:
            raise UndefinedError("there is no controller, so there is no closed loop")
        if self.design.has_delays and not self.stable:
            raise UndefinedError("with dead time, only a loop that is proved stable is simulated")
        if self.duration is not None or not self.stable:
            return simulation.simulate(self.loop, self.duration or self.horizon)
        return simulation.settled(self.loop, self.horizon)

    @property
    def _is_left_to_bands(self) -> bool:
        return self.design.size > MOST_LOOPS_LISTED and self.band_test.proves_integrity

    def _or_by_bands(self, found: Stability) -> Stability:
        """Theorem 2 may settle what the direct route leaves open."""
        return (self.band_test.stability(found.closed) or found) if found.stable is None else found

    def _sets(self) -> Iterator[tuple[int, ...]]:
        size = self.design.size
        for count in sorted(range(size + 1), key=lambda c: (min(c, size - c), -c)):
            yield from combinations(self.loop.every, count)

    def __reduce__(self) -> tuple[object, ...]:
        return Study, tuple(getattr(self, item.name) for item in fields(self))


def ranking_of(plant: Plant, band: Band) -> Ranking:
    span = Span(plant, band)
    return plant.remember(
        ("ranking", band), lambda: rank_over(moduli_of(plant.elements, span), span)
    )


def estimated_band(design: Design) -> Band:
    from symbolic_pairing.design.sampling import crossover_band, phase_band

    diagonal = [design.Q[k][k] for k in range(design.size)]
    found = crossover_band(design) if design.controllers else None
    return found or phase_band(design.plant, diagonal)
