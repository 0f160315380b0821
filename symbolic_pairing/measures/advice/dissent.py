"""Why a measure favours another pairing than the advice. A cause is named only if it is shown."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from symbolic_pairing.algebra.rationals import to_float
from symbolic_pairing.document.blocks import listed
from symbolic_pairing.errors import PairingError
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.measures.advice.policy import typical_frequency
from symbolic_pairing.measures.balancing import balanced_choice
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.evaluation import evaluate
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Pairing, pairing_text, pairs
from symbolic_pairing.measures.result import Result
from symbolic_pairing.measures.rga_rules import LEAST_RGA_NUMBER
from symbolic_pairing.measures.rules import PairingArray

_NEAR_TIE = 0.03
_SPEEDS = (fmpq(1, 30), fmpq(1, 10), fmpq(1, 3), fmpq(1), fmpq(3), fmpq(10), fmpq(30))


def dissent(problem: Problem, results: Mapping[str, Result], advised: Pairing) -> list[str]:
    """One sentence for each rival pairing and cause."""
    camps: dict[tuple[Pairing, str], list[str]] = {}
    for name, result in results.items():
        if result.pairing is not None and not favours(result, advised):
            cause = _cause(problem, result, advised)
            if problem.screen.objection(pairs(result.pairing)):
                cause = f" (ruled out){cause}"
            camps.setdefault((result.pairing, cause), []).append(name)
    return [
        f"{listed(names)} favour{'s' * (len(names) == 1)} {pairing_text(rival)}{cause}."
        for (rival, cause), names in camps.items()
    ]


def favours(result: Result, pairing: Pairing) -> bool:
    return pairing in (result.pairing, *result.ties, *result.undecided)


def _cause(problem: Problem, result: Result, advised: Pairing) -> str:
    measure, options, name = find_measure(result.measure), result._options, pairing_text(advised)
    with suppress(PairingError):
        if measure.norm and advised in balanced_choice(
            result._entries, "sinkhorn", options.numeric
        ):
            return f" through the units: with rows and columns balanced, the choice is {name}"
    with suppress(PairingError):
        if problem.plant.has_delays and measure.basis != "gains":
            undelayed = evaluate(measure.name, result.plant, replace(options, delays=0))
            if favours(undelayed, advised):
                return f" through the dead times: without them, the choice is {name}"
    is_close = measure.norm and float(result.gain_tolerance or 1) < _NEAR_TIE
    if is_close and result.runner_up == advised:
        return f" in a near tie: an error under {_NEAR_TIE:.0%} in the gains changes that"
    with suppress(PairingError):
        if speeds := _speeds(problem, result.pairing, advised):
            return f", a matter of the speed of control: the relative gains favour {speeds}"
    if measure.kind == "gramian based":
        return ", by the sizes of the responses alone, without their signs"
    return ", by another weighing of the same gains"


def _speeds(problem: Problem, rival: Pairing | None, advised: Pairing) -> str | None:
    """Where the dynamic RGA favours each of two pairings, if it favours both somewhere."""
    plant = problem.plant
    if plant.form == "gain" or plant.parameters or is_large(plant):
        return None
    found: dict[Pairing | None, fmpq] = {}
    for frequency in (typical_frequency(plant) * speed for speed in _SPEEDS):
        if not plant.is_discrete or frequency * plant.sample_time <= 3:
            table = PairingArray(problem.gains.relative_gains(frequency))
            found.setdefault(LEAST_RGA_NUMBER.choose(table).pairing, frequency)
    if rival is None or rival not in found or advised not in found:
        return None
    both = sorted((found[pairing], pairing) for pairing in (advised, rival))
    return " and ".join(f"{pairing_text(p)} at the frequency {to_float(w):.2g}" for w, p in both)
