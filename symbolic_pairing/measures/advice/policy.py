"""The order in which the advice prefers pairings. For a square plant, no units alter it.

At the plant's typical frequency, each paired element g with the relative gain λ costs
-ln|g| + |ln|λ||/2 + its phase lag in radians. So a loop should be strong, little disturbed by the
others, and quick. docs/compare.md has the study that chose this rule. Without dynamics, only λ at
steady state counts. A steady-state relative gain of the wrong sign adds a penalty.

This is a heuristic, in double precision. What is said about the pairing that it picks is proved.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from flint import arb, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.algebra.polynomials import X, valuation
from symbolic_pairing.algebra.rationals import parse_decimal, to_float
from symbolic_pairing.errors import PairingError
from symbolic_pairing.frequency.response import is_large, response_ball
from symbolic_pairing.measures.named import rga
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Pairing, ranked_pairings
from symbolic_pairing.measures.result import Result
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.steady import steady_point

Costs = list[list[float]]
Charge = Literal["interaction", "size and lag", "sign"]

WRONG_SIGN = 3.0
_NO_ELEMENT = 1e4
_LEAST_ENTRY = 1e-12
_GRAIN = 1e10
# The fractions of the frequency along which a phase is followed.
_PATH = (1e-4, 0.01, 0.1, 0.3, 0.55, 0.8, 1.0)


@dataclass(frozen=True)
class Ranking:
    """What the order rests on: in words, and as each element's `charges` at the `frequency`."""

    grounds: str
    charges: Mapping[Charge, Costs]
    frequency: fmpq | None = None


def preferred(problem: Problem, results: Mapping[str, Result]) -> tuple[Ranking, Iterator[Pairing]]:
    """What the order rests on, and every pairing from the best down."""
    ranking = _ranking(problem, results)
    tables, (outputs, inputs) = ranking.charges.values(), problem.plant.shape

    def cost(i: int, j: int) -> int:
        # A bias above the rounding gives equal costs one order in any units, the diagonal first.
        bias = 1e-5 * (i != j) * (1 + math.sqrt(i * inputs + j) / 100)
        return round(_GRAIN * (bias + sum(table[i][j] for table in tables)))

    costs = [[cost(i, j) for j in range(inputs)] for i in range(outputs)]
    return ranking, (pairing for _, pairing in ranked_pairings(costs))


def _ranking(problem: Problem, results: Mapping[str, Result]) -> Ranking:
    plant, steady = problem.plant, results.get(rga.MEASURE.name)
    gains = steady._entries if steady is not None and steady.pairing is not None else None
    signs: dict[Charge, Costs] = {"sign": _wrong_signs(problem, gains)} if gains else {}
    if plant.form != "gain" and not plant.parameters:
        # Just below the typical frequency, where an undamped pole may lie.
        time = max(typical_time(plant), to_float(plant.sample_time) * plant.is_discrete)
        frequency = parse_decimal(f"{0.99 / time:.6e}")
        with suppress(PairingError):
            interaction = _from_one(problem.gains.relative_gains(frequency))
            slowness = _slowness(plant, frequency)
            grounds = (
                "high gains, small phase lags and relative gains near 1 at the frequency "
                f"{to_float(frequency):.2g}, which is typical of this plant"
            )
            charges: dict[Charge, Costs] = {"interaction": interaction, "size and lag": slowness}
            return Ranking(grounds, charges | signs, frequency)
    if not gains:
        return Ranking("", {})
    return Ranking("relative gains near 1", {"interaction": _from_one(gains), **signs})


def _from_one(relative_gains: Entries) -> Costs:
    """Half the logarithm of the ratio between the size of each and one."""
    return [
        [abs(math.log(max(abs(x), _LEAST_ENTRY))) / 2 for x in row]
        for row in _floats(relative_gains)
    ]


def _wrong_signs(problem: Problem, relative_gains: Entries) -> Costs:
    is_square = problem.plant.shape[0] == problem.plant.shape[1]
    return [
        [
            WRONG_SIGN * (x.real * (problem.screen.relative_sign((i, j)) if is_square else 1) <= 0)
            for j, x in enumerate(row)
        ]
        for i, row in enumerate(_floats(relative_gains))
    ]


def _floats(entries: Entries) -> list[list[complex]]:
    return [[0j if x is None else complex(x) for x in row] for row in entries]


def _slowness(plant: Plant, frequency: fmpq) -> Costs:
    """-ln|g| plus the phase lost since steady state. Units add the same to each pairing."""
    path = [to_float(frequency) * fraction for fraction in _PATH]
    logarithms = _log_responses(plant, path)

    def cost(i: int, j: int) -> float:
        values, delay = [M[i][j] for M in logarithms], 0.0
        if not all(map(cmath.isfinite, values)):
            return _NO_ELEMENT
        if plant.form == "tf":
            # Dead time turns the phase too fast to be followed, and by a known angle.
            first, rational = plant.elements[i][j].terms[0]
            delay = to_float(
                first + plant.is_discrete * valuation(rational.den) * plant.sample_time
            )
        phases = [x.imag + delay * w for x, w in zip(values, path, strict=True)]
        lag = sum(math.remainder(a - b, math.tau) for a, b in pairwise(phases))
        return lag + delay * path[-1] - values[-1].real

    return [[cost(i, j) for j in range(plant.shape[1])] for i in range(plant.shape[0])]


def _log_responses(plant: Plant, frequencies: list[float]) -> list[list[list[complex]]]:
    if is_large(plant):
        import numpy as np

        from symbolic_pairing.frequency.doubles import plant_response

        with np.errstate(all="ignore"):
            return list(np.log(plant_response(plant, np.array(frequencies))).tolist())
    with balls.precision(4 * balls.LEAST_BITS):
        responses = (response_ball(plant, arb(w)).tolist() for w in frequencies)
        return [[[complex(x.mid().log()) for x in row] for row in G] for G in responses]


def typical_frequency(plant: Plant) -> fmpq:
    """The reciprocal of the typical time, to two digits."""
    return parse_decimal(f"{1 / typical_time(plant):.1e}")


def typical_time(plant: Plant) -> float:
    """The geometric mean, over the elements, of the typical time constant plus the dead time."""
    step = to_float(plant.sample_time) if plant.is_discrete else 1.0
    if is_large(plant):
        import numpy as np

        rates = abs(np.linalg.eigvals(plant.tables["A"].floats) - steady_point(plant))
        times = (step / rates[rates > 1e-9 * rates.max()]).tolist()
    else:
        times = []
        for delay, rational in (term for row in plant.elements for g in row for term in g.terms):
            den = rational.den(X + steady_point(plant))
            den = den.right_shift(valuation(den))
            logarithm = math.log(int(den[0].q)) - math.log(abs(int(den[0].p)))
            lag = step * math.exp(logarithm / den.degree()) if den.degree() else 0.0
            times.append(lag + to_float(delay))
    logarithms = [math.log(time) for time in times if time > 0] or [math.log(step)]
    return math.exp(sum(logarithms) / len(logarithms))
