"""The search for a smallest set of causes that is proved to give a printed table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations

from symbolic_pairing.algebra.numbers import Entries
from symbolic_pairing.errors import PairingError
from symbolic_pairing.verification.evaluator import (
    BudgetExceededError,
    Evaluator,
    Evidence,
    Hypothesis,
)
from symbolic_pairing.verification.matching import Target, possibilities
from symbolic_pairing.verification.mistakes.catalogue import IN_PAPERS
from symbolic_pairing.verification.mistakes.mistake import Mistake, Stage

MOST_CAUSES = 3
_FULL_BUDGET = 8000
_BUDGET_FOR_A_RIVAL = 400
_MOST_MODELS_TO_FIT = 3

Combination = tuple[Mistake, ...]


@dataclass(frozen=True)
class Explanation:
    """`entries` is the table that the `hypothesis` gives, proved to agree with the print."""

    hypothesis: Hypothesis
    entries: Entries

    @property
    def causes(self) -> tuple[str, ...]:
        return self.hypothesis.causes

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return self.hypothesis.evidence


@dataclass(frozen=True)
class Findings:
    """The `best` explanation, which has no causes if the print is right, and its `rivals`.

    A rival has as many causes, and gives the print too. `unfinished` names the causes whose search
    stopped at the limit on work.
    """

    best: Explanation | None = None
    rivals: tuple[Explanation, ...] = ()
    unfinished: tuple[str, ...] = ()


def explain(
    evaluator: Evaluator,
    target: Target | Hypothesis,
    causes: Sequence[Mistake] = IN_PAPERS,
    most: int = MOST_CAUSES,
    budget: int = _FULL_BUDGET,
) -> Findings:
    """Try `causes`, which are listed plainest first, alone and in sets of up to `most`."""
    stated = evaluator.as_stated(target) if isinstance(target, Target) else target
    if (entries := evaluator.proved(stated)) is not None and stated.target.is_met(entries):
        return Findings(Explanation(stated, entries))
    evaluator.start_search()
    search = _Search(evaluator, stated, causes)
    plain: list[Explanation] = []
    evaluator.budget = budget
    for size in range(1, most + 1):
        if plain := search.among(size, is_fitted=False):
            break
    # Fitting the plant is costly, and gets little work where plain causes already serve.
    smallest = len(plain[0].causes) if plain else most + 1
    evaluator.budget = _BUDGET_FOR_A_RIVAL if smallest <= 2 else budget
    found = plain
    for size in range(1, min(smallest, most) + 1):
        if fitted := search.among(size, is_fitted=True, known=plain if size == smallest else ()):
            found = fitted
            break
    evaluator.budget = float("inf")
    distinct = {frozenset(e.causes): e for e in reversed(found)}
    kept = [e for e in found if distinct[frozenset(e.causes)] is e]
    return Findings(next(iter(kept), None), tuple(kept[1:]), tuple(search.unfinished))


def hypotheses(
    evaluator: Evaluator, given: Hypothesis, causes: Sequence[Mistake]
) -> Iterator[Hypothesis]:
    """`given` with all of `causes` added, in every way."""
    if not causes:
        yield given
        return
    first, *rest = sorted(causes, key=lambda cause: cause.stage)
    seen: list[list[float]] = []
    precedes_search = bool(rest) and rest[-1].stage == Stage.SEARCH and first.stage <= Stage.TABLE
    most = _MOST_MODELS_TO_FIT if precedes_search and first.stage == Stage.MODEL else None
    for variant in islice(first.variants(given, evaluator), most):
        if not precedes_search or _is_new(evaluator, given, variant, seen):
            yield from hypotheses(evaluator, variant, rest)


def _is_new(
    evaluator: Evaluator, given: Hypothesis, variant: Hypothesis, seen: list[list[float]]
) -> bool:
    """Whether a variant's table is worth a search: not its parent's, nor an earlier variant's."""

    if (own := evaluator.offsets(variant)) is None:
        return (
            not seen and evaluator.offsets(given) is None and "other-measure" not in variant.causes
        )
    earlier = [*seen, *filter(None, [evaluator.offsets(given)])]
    seen.append(own)
    return all(any(abs(x - y) > 0.1 for x, y in zip(own, old, strict=True)) for old in earlier)


class _Search:
    def __init__(self, evaluator: Evaluator, stated: Hypothesis, causes: Sequence[Mistake]) -> None:
        self._evaluator, self._stated = evaluator, stated
        self._causes = [cause for cause in causes if self._may_act(cause)]
        self.unfinished: list[str] = []
        # A student's answer is matched within a tolerance, and only to give a hint.
        target = stated.target
        self._odds = float("inf") if target.tolerance else possibilities(target.table)

    def among(
        self, size: int, is_fitted: bool, known: Sequence[Explanation] = ()
    ) -> list[Explanation]:
        """Those `known`, and the first explanation by each combination of `size` causes."""
        found = list(known)
        for combination in self._combinations(size):
            if any(cause.stage == Stage.SEARCH for cause in combination) != is_fitted:
                continue
            if size > 1 and self._odds < _odds_needed(combination):
                continue
            alike = [cause.resembles for cause in combination if cause.resembles is not None]
            if found and any(names.isdisjoint(found[0].causes) for names in alike):
                continue
            try:
                explanation = self._first(combination)
            except BudgetExceededError:
                if size == 1:
                    self.unfinished.append(combination[0].name)
                continue
            if explanation is not None:
                found.append(explanation)
                if is_fitted:
                    self._evaluator.budget = min(self._evaluator.budget, _BUDGET_FOR_A_RIVAL)
        return found

    def _may_act(self, cause: Mistake) -> bool:
        """False for a mistake that this claim leaves no room for, whatever else went wrong."""
        evaluator, stated = self._evaluator, self._stated
        if "other-measure" in cause.excludes and not cause.applies(stated.measure):
            return False
        return cause.needs(stated.options, evaluator.plant)

    def _combinations(self, size: int) -> list[Combination]:
        ranks = sorted(combinations(range(len(self._causes)), size), key=lambda r: r[::-1])
        return list(filter(_can_combine, (tuple(self._causes[k] for k in r) for r in ranks)))

    def _first(self, combination: Combination) -> Explanation | None:
        for hypothesis in hypotheses(self._evaluator, self._stated, combination):
            floats = self._evaluator.screened(hypothesis)
            if floats is None or hypothesis.target.misses(floats):
                continue
            try:
                entries = self._evaluator.proved(hypothesis)
                if entries is not None and hypothesis.target.is_met(entries):
                    return Explanation(hypothesis, entries)
            except PairingError:
                continue
        return None


def _odds_needed(causes: Combination) -> int:
    """How many tables the print must tell apart for several causes not to fit it by chance."""
    return int(10 ** (1 + sum(cause.stage != Stage.ROUNDING for cause in causes)))


def _can_combine(causes: Combination) -> bool:
    return (
        sum(cause.stage == Stage.SEARCH for cause in causes) <= 1
        and all(cause.most_company >= len(causes) - 1 for cause in causes)
        and all(a.name != b.name and b.name not in a.excludes for a, b in permutations(causes, 2))
    )
