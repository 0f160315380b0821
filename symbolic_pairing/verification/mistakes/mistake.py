"""What an entry of the catalogue of mistakes is."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.options import Options
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.evaluator import Change, Evaluator, Formula, Hypothesis


class Stage(IntEnum):
    """When a mistake acts. Those of one explanation are applied in this order."""

    MEASURE = 1
    MODEL = 2
    FORMULA = 3
    TABLE = 4
    ROUNDING = 5
    TYPING = 6
    SEARCH = 7
    """It fits the plant to the print, so an explanation holds at most one such mistake."""


@dataclass(frozen=True)
class Mistake:
    """A way to get a wrong table. `name` is the cause in a verdict or a gradebook.

    `meaning` is a phrase for students, and `text` the sentence of a report or of feedback.

    It acts on the measures to which it `applies`, in one of three ways: a `change` of the true
    table; a `formula` in place of the measure's own, which raises `PairingError` where it has no
    value; or a function that will `propose` hypotheses with their own texts, the likeliest first.
    None is believed until it is proved to give the table. It is left out unless the options and
    the plant have what it `needs`.

    `verify` tries it if it is found `in_papers`. It is never combined with those that it
    `excludes`, nor with more than `most_company` others. A costly one is tried as a rival only to
    those that it `resembles`.
    """

    name: str
    stage: Stage
    meaning: str
    text: str = ""
    change: Change | None = None
    formula: Formula | None = None
    propose: Callable[[Hypothesis, Evaluator], Iterable[Hypothesis]] | None = None
    applies: Callable[[Measure], bool] = lambda measure: True
    needs: Callable[[Options, Plant], bool] = lambda options, plant: True
    in_papers: bool = True
    excludes: tuple[str, ...] = ()
    most_company: int = 2
    resembles: frozenset[str] | None = None

    def variants(self, given: Hypothesis, evaluator: Evaluator) -> Iterator[Hypothesis]:
        """`given` with this mistake added, in each way that it can be."""
        has_room = self.applies(given.measure) and self.needs(given.options, evaluator.plant)
        if has_room and not (given.formula and self.stage == Stage.FORMULA):
            for found in self._proposals(given, evaluator):
                named = replace(found.evidence[-1], cause=self.name)
                yield replace(found, evidence=(*given.evidence, named))

    def _proposals(self, given: Hypothesis, evaluator: Evaluator) -> Iterable[Hypothesis]:
        if self.change is not None:
            return [replace(given, changes=(*given.changes, self.change)).because(self.text)]
        if self.formula is not None:
            return [replace(given, formula=self.formula).because(self.text)]
        return self.propose(given, evaluator) if self.propose else ()
