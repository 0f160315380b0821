"""Mistakes in what is computed: another measure, or another model of the dead times."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from symbolic_pairing.algebra.matrices import pseudo_inverse
from symbolic_pairing.algebra.numbers import Entries, rational_matrix
from symbolic_pairing.errors import UnsupportedError
from symbolic_pairing.frequency import unit_consistent
from symbolic_pairing.frequency.relative_gains import times_transposed
from symbolic_pairing.measures.catalogue import catalogue
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.named.rga import MEASURE as RGA
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.steady import finite_gains
from symbolic_pairing.verification.evaluator import Evaluator, Hypothesis
from symbolic_pairing.verification.mistakes.tables import moduli, multiplied

_INVERSES = {"moore-penrose": "Moore-Penrose", "unit-consistent": "unit-consistent"}
_MOST_PADE_ORDER = 10
_MOST_PADE_ORDER_OF_ANOTHER_MEASURE = 2


def _sees_dead_time(given: Hypothesis) -> bool:
    return given.measure.basis != "gains" or bool(given.options.frequency)


def delays_ignored(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    if _sees_dead_time(given) and given.options.delays != 0:
        text = "The dead times are left out (--delays ignore)."
        yield replace(given, options=replace(given.options, delays=0)).because(text)


def pade(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    is_claimed = given.measure is evaluator.measure
    most = _MOST_PADE_ORDER if is_claimed else _MOST_PADE_ORDER_OF_ANOTHER_MEASURE
    for order in range(1, most + 1) if _sees_dead_time(given) else ():
        if order != given.options.delays:
            text = (
                f"Each dead time is replaced by its Padé approximant of order {order} "
                f"(--delays pade:{order})."
            )
            options = replace(given.options, delays=order)
            yield replace(given, options=options).because(text, order=order)


def other_measure(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    claimed, options, name = given.measure, given.options, given.measure.name
    for other in _relatives(claimed):
        text = f"The table is {other.name} ({other.title}), and not {name}."
        yield replace(given, measure=other).because(text, measure=other.name)
    scalar = options.filter or options.weight
    if "weight" in claimed.options and scalar and not (options.filter and options.weight):
        stated, used = ("filter", "weight") if options.filter else ("weight", "filter")
        text = f"The stated {stated} is used as a {used} (--{used})."
        swapped = replace(options, filter=options.weight, weight=options.filter)
        yield replace(given, options=swapped).because(text, measure=name, variant=used)
    if scalar:
        text = "The table is that of the plant without its filter or weight."
        bare = options.without(["filter", "weight"])
        yield replace(given, options=bare).because(text, measure=name, variant="unfiltered")
    if options.frequency and (claimed.is_array or claimed.family == "performance"):
        text = "The entries are the moduli of the complex values."
        yield replace(given, changes=(moduli,)).because(text, measure=name, variant="modulus")
    if claimed is RGA:
        yield from _other_inverses(given, evaluator)
    for side in ("row", "column") if claimed.sums_to_one and not options.balance else ():
        text = f"Each {side} is scaled to the same sum (--balance {side})."
        balanced = replace(options, balance=side)
        yield replace(given, options=balanced).because(text, measure=name, variant=side)
    for side, count in zip(("row", "column"), evaluator.plant.shape, strict=True):
        if claimed.sums_to_one and options.balance in (side, "sinkhorn"):
            text = f"Each {side} is scaled to a sum of 1, and not the whole array."
            scaled = replace(given, changes=(partial(multiplied, count),))
            yield scaled.because(text, measure=name, variant=f"unit {side}s")


def _other_inverses(given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
    """A matrix that is singular, or not square, has more than one generalized inverse."""
    options, (outputs, inputs) = given.options, evaluator.plant.shape
    # With an `inverse` in the claim, a singular plant has a table too.
    plain = replace(given, options=options.without(["inverse"]))
    is_singular = outputs == inputs and evaluator.screened(plain) is None
    for inverse, title in _INVERSES.items():
        text = f"The array is made with the {title} inverse"
        if is_singular and inverse != options.inverse:
            found = replace(given, formula=OfSingular(inverse))
            yield found.because(f"{text} of a singular matrix.", measure="rga", variant=inverse)
        elif outputs != inputs and inverse != (options.inverse or "moore-penrose"):
            found = replace(given, options=replace(options, inverse=inverse))
            yield found.because(f"{text} (--inverse {inverse}).", measure="rga", variant=inverse)


@dataclass(frozen=True)
class OfSingular:
    """The steady-state RGA of a square plant, with a generalized `inverse`."""

    inverse: str

    def __call__(self, measure: Measure, problem: Problem) -> Entries:
        if problem.options.frequency or problem.options.band:
            raise UnsupportedError("a singular response has no generalized RGA here")
        K = finite_gains(problem.plant)
        if self.inverse == "unit-consistent":
            return unit_consistent.of_numbers(rational_matrix(K), "the gain matrix")
        return rational_matrix(times_transposed(K, pseudo_inverse(K)))


def _relatives(claimed: Measure) -> list[Measure]:
    """The others of its family: the cheap ones first, and among them those of its own kind."""

    def is_related(other: Measure) -> bool:
        # The HIIA without its scaling is the DIOPM, and `unnormalized` names that.
        if claimed.norm and claimed.sums_to_one and other.norm == claimed.norm:
            return False
        is_same = (other.family, other.is_array) == (claimed.family, claimed.is_array)
        return other is not claimed and is_same and bool(claimed.family or claimed.is_array)

    others = filter(is_related, catalogue().values())
    costly = ("bandwidths", "all states")
    return sorted(others, key=lambda m: (m.basis in costly, m.kind != claimed.kind))
