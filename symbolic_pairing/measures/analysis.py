"""Several measures of one plant, and what they say together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from flint import fmpq

from symbolic_pairing.algebra.polynomials import least_common_multiple, valuation
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.document.blocks import listed
from symbolic_pairing.errors import (
    LimitError,
    UndecidedError,
    UndefinedError,
    UnstableError,
    UnsupportedError,
    located,
)
from symbolic_pairing.measures import last_bits
from symbolic_pairing.measures.automatic_horizon import MOST_STATES, automatic_horizon
from symbolic_pairing.measures.balancing import balanced_choice
from symbolic_pairing.measures.catalogue import catalogue, find_measure
from symbolic_pairing.measures.evaluation import evaluate
from symbolic_pairing.measures.gramian_arrays import BALANCING_NAMES
from symbolic_pairing.measures.measure import SCALING, Measure
from symbolic_pairing.measures.options import OPTION_NAMES, Options, flag
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Pairing, pairing_text, pairs
from symbolic_pairing.measures.result import Result
from symbolic_pairing.notes import Note
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.progress import tracked, working

if TYPE_CHECKING:
    from symbolic_pairing.measures.advice.answer import Advice

T = TypeVar("T")

_NOT_APPLICABLE = (UndefinedError, UnsupportedError, UndecidedError, LimitError)
_MOST_STATES_SCREENED = 200
_MOST_ORDER = 160


class Analysis(Mapping[str, Result]):
    """Results by measure name. `skipped` says why others are absent, and `summary` sums up.

    `advice` is the pairing to use, with the reasons. It is None where measures were named.
    """

    def __init__(
        self,
        plant: Plant,
        results: Mapping[str, Result],
        skipped: Mapping[str, str],
        summary: Sequence[str],
        advice: Advice | None = None,
    ) -> None:
        self.advice = advice
        self.plant, self._results = plant, dict(results)
        self.skipped, self.summary = dict(skipped), tuple(summary)

    def __getitem__(self, name: str) -> Result:
        return self._results[name.replace("_", "-")]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_json(self) -> dict[str, Any]:
        """What `analyze --json` prints."""
        return {
            "format": 1,
            "plant": self.plant.name,
            "inputs": list(self.plant.inputs),
            "outputs": list(self.plant.outputs),
            "results": {name: result.to_json() for name, result in self.items()},
            "skipped": dict(self.skipped),
            "summary": list(self.summary),
            **({} if self.advice is None else {"advice": self.advice.to_json()}),
        }

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self.values()), *self.summary])

    def _repr_latex_(self) -> str:
        return "\n\n".join(result._repr_latex_() for result in self.values())


def analysis_of(plant: Plant, names: Sequence[str], options: Options) -> Analysis:
    """A named measure that does not exist is an error. Without names, it is skipped."""
    options = options.for_plant(plant)
    if not names:
        return _overview(plant, options)
    results = {}
    for name in dict.fromkeys(find_measure(name).name for name in names):
        with located(name):
            results[name] = _annotated(evaluate(name, plant, options))
    return Analysis(plant, results, {}, agreement(results))


def agreement(results: Mapping[str, Result]) -> list[str]:
    """A plain sentence on whether the measures recommend the same pairing."""
    choosing = {name: result for name, result in results.items() if result.pairing is not None}
    if len(choosing) < 2 or next(iter(choosing.values())).plant.shape == (1, 1):
        return []
    accepted = [(r.pairing, *r.ties, *r.undecided) for r in choosing.values()]
    for pairing in accepted[0]:
        if pairing is not None and all(pairing in others for others in accepted):
            tied = [name for name, r in choosing.items() if r.ties or r.undecided]
            tail = f", though not alone in {listed(tied)}" if tied else ""
            is_all = all(r.pairing or not find_measure(n).rule for n, r in results.items())
            who = "Every measure" if is_all else "Every measure that names a pairing"
            return [f"{who} favours the pairing {pairing_text(pairing)}{tail}."]
    camps: dict[Pairing, list[str]] = {}
    for name, result in choosing.items():
        camps.setdefault(result.pairing or (), []).append(name)
    views = (
        f"{listed(names)} favour{'s' * (len(names) == 1)} {pairing_text(pairing)}"
        for pairing, names in camps.items()
    )
    return [f"The measures disagree: {'; '.join(views)}."]


def each_applicable(
    plant: Plant, options: Options, compute: Callable[[Measure, Options], T]
) -> tuple[dict[str, T], dict[str, str]]:
    """`compute` of each measure of the overview, by name, and why the others are skipped."""
    # A faulty option is the user's error, and no reason to skip a measure.
    problem = Problem(plant, options)
    _ = problem.weight, problem.where
    measures = [
        measure
        for measure in catalogue().values()
        if measure.in_overview and (options.element is None or "element" in measure.options)
    ]
    results, skipped = {}, {}
    for measure in tracked(measures, len(measures), "measures"):
        own = options.without(options.unused(measure.options))
        if _is_long(problem, measure):
            skipped[measure.name] = "long for a model of this size; ask for it with -m"
            continue
        try:
            results[measure.name] = compute(measure, own)
        except _NOT_APPLICABLE as error:
            skipped[measure.name] = str(error)
            if isinstance(error, UnstableError) and _takes_a_horizon(problem, measure):
                with suppress(*_NOT_APPLICABLE, ArithmeticError):
                    horizon = automatic_horizon(plain_problem(plant, options).plant)
                    results[measure.name] = compute(measure, replace(own, horizon=horizon))
                    del skipped[measure.name]
    return results, skipped


def _takes_a_horizon(problem: Problem, measure: Measure) -> bool:
    """Whether the overview shows this array of a plant that is not stable, on a finite time."""
    plant, options = problem.plant, problem.options
    if measure.norm is None or plant.parameters or options.horizon or options.gramian_band:
        return False
    return max(_states(problem, measure), _highest_order(plant)) <= MOST_STATES


def _overview(plant: Plant, options: Options) -> Analysis:
    # Slow to import, and not needed for a named measure.
    from symbolic_pairing.measures.advice.answer import advice_for

    results, skipped = each_applicable(
        plant, options, lambda measure, own: _annotated(evaluate(measure.name, plant, own))
    )
    summary = agreement(results)
    limited = [name for name, result in results.items() if result._options.horizon]
    if limited and options.horizon is None:
        length = rational_text(results[limited[0]]._options.horizon or fmpq(0))
        summary.append(
            f"The plant is not stable, so {listed(limited)} are taken on a horizon of {length}. "
            "Their pairing can depend on it; choose another with --horizon T."
        )
    for option in OPTION_NAMES:
        users = [name for name in results if option in find_measure(name).options]
        if option in options.unused(()) and len(users) < len(results):
            reach = f"only to {listed(users)}" if users else "to none of these measures"
            summary.append(f"{flag(option)} applies {reach}.")
    advice = None
    if options.element is None:
        with working("advice"):
            advice = advice_for(plain_problem(plant, options), results)
    return Analysis(plant, results, skipped, summary, advice)


def _is_long(problem: Problem, measure: Measure) -> bool:
    if measure.most_loops is not None and min(problem.plant.shape) > measure.most_loops:
        return True
    is_dynamic = measure.kind in ("gramian based", "system") or measure.most_states is not None
    if is_dynamic and _highest_order(problem.plant) > _MOST_ORDER:
        return True
    if measure.most_order is not None and problem.plant.form == "tf":
        return _states(problem, measure) > measure.most_order
    return measure.most_states is not None and _states(problem, measure) > measure.most_states


def _highest_order(plant: Plant) -> int:
    """Among the elements of a transfer matrix, less their whole samples of delay."""
    if plant.form != "tf" or plant.parameters:
        return 0
    dens = (r.den for row in plant.elements for g in row for _, r in g.terms)
    return max((den.degree() - valuation(den) for den in dens), default=0)


def _states(problem: Problem, measure: Measure) -> int:
    """A bound on the states that the measure works with, found without realizing the plant."""
    plant = problem.plant
    if plant.form == "ss":
        return plant.tables["A"].shape[0]
    if plant.form == "gain" or plant.parameters or plant.has_delays:
        return 0
    if measure.is_array:
        # Samples of delay cost a gain nothing, but each is a state of a gramian.
        orders = (g.order for row in plant.rationals for g in row)
        return max(orders) if measure.kind == "gramian based" else 0
    if (at := problem.where) is not None:
        return plant.rationals[at[0]][at[1]].order
    columns = zip(*plant.rationals, strict=True)
    return sum(least_common_multiple(g.den for g in column).degree() for column in columns)


def _annotated(result: Result) -> Result:
    return _with_steady_state(_with_balancing(result))


def _with_steady_state(result: Result) -> Result:
    """With a warning if the gains rule out a pairing that was chosen without them."""
    measure, options = find_measure(result.measure), result._options
    if (
        result.pairing is None
        or measure.kind == "gain based"
        or "ruled-out" in (note.code for note in result.notes)
    ):
        return result
    if _states(Problem(result.plant, Options(set=options.set)), measure) > _MOST_STATES_SCREENED:
        return result
    with suppress(*_NOT_APPLICABLE):
        problem = plain_problem(result.plant, options)
        if objection := problem.screen.objection(pairs(result.pairing)):
            warning = Note("ruled-out", f"Warning: {problem.screen.sentence(objection)}")
            return replace(result, notes=(*result.notes, warning))
    return result


def plain_problem(plant: Plant, options: Options) -> Problem:
    """The plant that loops would be closed on: with its values and ranges, and rounding undone."""
    problem = Problem(plant, options.without(options.unused(SCALING)))
    if options.rounding == "keep":
        return problem
    restored = last_bits.restoration_for(problem.with_values, True, options.rounding).plant
    return problem if restored is None else Problem(plant, problem.options, restored)


def _with_balancing(result: Result) -> Result:
    """With a note if the pairing of an array that depends on units changes under balancing."""
    options = result._options
    if not find_measure(result.measure).sums_to_one or options.balance or result.pairing is None:
        return result
    changes = []
    for method, name in BALANCING_NAMES.items():
        with suppress(UndefinedError, UndecidedError):
            best = balanced_choice(result._entries, method, options.numeric)
            if result.pairing not in best:
                changes.append(f"{pairing_text(best[0])} under {name} balancing")
    if not changes:
        return result
    note = Note("units", f"The pairing depends on units: it changes to {listed(changes)}.")
    return replace(result, notes=(*result.notes, note))
