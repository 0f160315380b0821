"""What a claim is about: a plant, a measure, and perhaps a printed table, each read once."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Unpack

from flint import fmpq

from symbolic_pairing.algebra.coercion import as_rational
from symbolic_pairing.algebra.numbers import Entries, decimal_text
from symbolic_pairing.errors import (
    InputError,
    PairingError,
    UndecidedError,
    UndefinedError,
    excerpt,
    located,
)
from symbolic_pairing.formats.loading import load_plant
from symbolic_pairing.formats.unneeded import unneeded_matrices
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.evaluation import choice_of, problem_for
from symbolic_pairing.measures.measure import Measure, OnlyBoundedError
from symbolic_pairing.measures.named.zeros import MEASURE as ZEROS
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import FLOAT_DIGITS
from symbolic_pairing.measures.ranking import Choice
from symbolic_pairing.measures.views import has_closed_forms
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.verification.claims import DESIGN_KEYS, MODE_KEYS, OPTION_KEYS, Claim
from symbolic_pairing.verification.coefficients import Rounding
from symbolic_pairing.verification.decimals import significant_digits
from symbolic_pairing.verification.evaluator import Evaluator
from symbolic_pairing.verification.labels import pasted_rows, sides_of
from symbolic_pairing.verification.matching import Target, all_of, shape_of
from symbolic_pairing.verification.mistakes.catalogue import IN_PAPERS
from symbolic_pairing.verification.mistakes.mistake import Stage
from symbolic_pairing.verification.printed import (
    PrintedFormulas,
    PrintedNumber,
    PrintedTable,
    read_formulas,
    read_table,
)
from symbolic_pairing.verification.restating import given_lines, plant_lines
from symbolic_pairing.verification.root_lists import (
    aligned,
    read_roots,
    unsought,
    without_unsought,
)
from symbolic_pairing.verification.search import Findings, explain
from symbolic_pairing.verification.truth import Truth, truth_of
from symbolic_pairing.verification.verdict import Check, Facts, Finding, TextRows, Verdict

_EXTRA_DIGITS = 2
_FINDINGS: dict[bool | None, Finding] = {True: "reproduced", False: "differs", None: "undecided"}
_ANY_NEXT_STEP = "Check the plant and every other key of the claim against the source."
_NEXT_STEPS: dict[str | None, str] = {
    "sum": "Check the pairing that the sum runs over, and verify the table that it is drawn from.",
    "pairing": "Verify the table that the choice is drawn from, and check which rule the source "
    "applies. The command analyze says which pairings are ruled out, and why.",
    "bound": "A bound is taken as exact. If the source rounded it, state it as printed instead; "
    "and check the band and the pairing that it is meant for.",
    "closed loop": "Check the sign and the form of each controller, and the pairing. The command "
    "design shows each loop's margins, and which sets of loops are stable.",
    "modes": "Check A against the source. Eigenvalues are those of the model as it is given.",
}


class ParsedClaim:
    """A claim's plant, measure and print, with the true table. Each is read when first needed."""

    def __init__(self, claim: Claim) -> None:
        if claim.fault is not None:
            raise InputError(claim.fault)
        self.claim, self.keys = claim, claim.keys
        self.notes_on_print: list[str] = []
        given = {key: value for key, value in self.keys.items() if key in OPTION_KEYS}
        self.is_over_all_frequencies = str(given.get("band")).strip().lower() == "all"
        if self.is_over_all_frequencies:
            if misfits := sorted(self.keys.keys() & {"printed", "sum", "frequency"}):
                raise InputError(f"{misfits[0]} does not go with a band of all frequencies")
            del given["band"]
        self.stated_options = Options.of(given, claim.first)

    @cached_property
    def measure(self) -> Measure:
        if "measure" not in self.keys:
            raise InputError('the claim names no measure; add one, such as measure = "rga"')
        return find_measure(self.keys["measure"])

    @cached_property
    def stated_plant(self) -> Plant | None:
        """With its parameters' values set."""
        if "plant" not in self.keys:
            return None
        with unneeded_matrices(self._unneeded_matrices):
            plant = load_plant(
                self.keys["plant"],
                self.keys.get("variable"),
                folder=self.claim.folder,
                set=self.stated_options.set,
            )
        return plant.substitute(dict(self.stated_options.set)) if self.stated_options.set else plant

    @property
    def _unneeded_matrices(self) -> str:
        """Those of a state-space model that nothing in the claim depends on."""
        if self.keys.keys() & {*DESIGN_KEYS, "element"}:
            return ""
        if "measure" not in self.keys:
            return "BC" if self.keys.keys() & set(MODE_KEYS) else ""
        equation = self.measure.equation
        return "".join(M for M in "BC" if equation is not None and M not in equation.factors)

    def require_numbers(self) -> None:
        if self.stated_plant is not None and (free := self.stated_plant.parameters):
            raise InputError(
                f"the plant has free parameters ({', '.join(free)}); give each the "
                f'value of the print, as in set = "{free[0]}=1"'
            )

    @property
    def has_free_values(self) -> bool:
        """Whether the plant has parameters that do not cancel from the true table."""
        if self.plant is None or not self.plant.parameters:
            return False
        return self.truth is None or not has_closed_forms(self.truth.outcome.entries)

    @cached_property
    def formulas(self) -> PrintedFormulas | None:
        """The print, if it is a table of formulas."""
        if "printed" not in self.keys or self._pasted_plant is not None:
            return None
        if "roots" in self.measure.invariants:
            with suppress(InputError):
                read_roots(self.keys["printed"])
                return None
        return read_formulas(self.keys["printed"], self.keys.get("factor"))

    @cached_property
    def _pasted_plant(self) -> Plant | None:
        """The print as a reader of plants gives it: from a file, or with labels and units."""
        typed = self.keys["printed"]
        if not isinstance(typed, str | os.PathLike) or not re.search(r"[^\W\d]", str(typed)):
            return None
        with suppress(InputError):
            read_table(typed, prefer_print=True)
            return None
        try:
            read = load_plant(typed, folder=self.claim.folder)
        except PairingError:
            # Unlike Path.is_file, this takes text that is too long for a name.
            if os.path.isfile(Path(self.claim.folder or "", typed)):  # noqa: PTH113
                raise
            return None
        return read if read.form == "gain" and not read.parameters else None

    @cached_property
    def plant(self) -> Plant | None:
        """What is measured: G, or G P L if the claim has a precompensator."""
        if self.stated_plant is None or "precompensator" not in self.keys:
            return self.stated_plant
        # Slow to import, and seldom needed.
        from symbolic_pairing.design.procedure import compensated

        self.require_numbers()
        pairing, precompensator = self.stated_options.pairing, self.keys["precompensator"]
        return compensated(self.stated_plant, pairing, precompensator)

    @cached_property
    def options(self) -> Options:
        """Without a pairing that is the claim's own, or that is part of G P L."""
        is_judged = "pairing" in self.measure.options and "precompensator" not in self.keys
        return replace(self.stated_options, set=()).without([] if is_judged else ["pairing"])

    @property
    def has_band(self) -> bool:
        return self.is_over_all_frequencies or self.stated_options.band is not None

    @property
    def truth(self) -> Truth | None:
        return self._computed if isinstance(self._computed, Truth) else None

    @cached_property
    def choice(self) -> Choice:
        truth = self.truth
        if truth is None or not truth.supports_pairing:
            return Choice()
        return choice_of(self.measure, truth.problem, truth.outcome)

    @cached_property
    def table(self) -> PrintedTable | None:
        """The print, in the shape of the true table or of its transpose."""
        if "printed" not in self.keys or self.formulas is not None:
            return None
        if "roots" in self.measure.invariants:
            return self._roots()
        is_array, descends = self.measure.is_array, "descending" in self.measure.invariants
        shape = shape_of(self.truth.outcome.entries) if self.truth else None
        shape = self.plant.shape if shape is None and self.plant and is_array else shape
        typed = self.keys["printed"]
        if self._pasted_plant is not None:
            sides = sides_of(self.measure, self.plant, self.truth.outcome if self.truth else None)
            typed = pasted_rows(self._pasted_plant, sides, self.notes_on_print)
        table = read_table(typed, self.keys.get("factor"), shape, shape is None)
        if descends:
            table = table.as_list()
        if next(table.numbers(), None) is None:
            raise InputError("every entry of the table is blank; give at least one")
        if shape is not None and shape[0] == 1 and descends:
            table = table.continued(shape[1])
        if shape is None or table.shape == shape:
            return table
        if table.shape == shape[::-1] and not is_array:
            return table.transposed()
        may_follow = table.shape == shape[::-1] or (descends and table.shape < shape)
        if not may_follow or self._findings_for(table).best is None:
            layout = ", a row for each output" if is_array else ""
            rest = ", or end with one for all the rest" * descends
            raise InputError(
                f"the printed table is {table.shape[0]}×{table.shape[1]}, and {self.measure.name} "
                f"of this plant is {shape[0]}×{shape[1]}{layout}; write ? for a blank{rest}"
            )
        return table

    def _roots(self) -> PrintedTable:
        """In the order of the true ones, where they are as many."""
        table = self._printed_roots
        if table.rows[0] and next(table.numbers(), None) is None:
            raise InputError("every entry of the table is blank; give at least one")
        if self.truth and self.unsought:
            table = without_unsought(table, self.unsought, self.truth.outcome.entries[0])
            self.notes_on_print += (
                f"With dead time, {reason}, so that one is not checked."
                for reason in self.unsought.values()
            )
        if self.truth and (placed := aligned(table, self.truth.outcome.entries[0])):
            return placed

        # Another measure may explain it, and they all list roots in this order.
        def place(number: PrintedNumber | None) -> list[float]:
            return [float(part.value) for part in number.parts] if number else []

        return replace(table, rows=(tuple(sorted(table.rows[0], key=place)),))

    @property
    def has_unsought_zeros(self) -> bool:
        """Whether the true list is of the zeros in a region only."""
        truth = self.truth
        is_of_zeros = truth is not None and self.measure is ZEROS and not truth.has_every_zero
        return is_of_zeros and truth is not None and truth.problem.plant.has_delays

    @cached_property
    def _printed_roots(self) -> PrintedTable:
        return read_roots(self.keys["printed"], self.keys.get("factor"))

    @property
    def _printed_zeros(self) -> PrintedTable | None:
        if self.measure is not ZEROS or "printed" not in self.keys or self.formulas is not None:
            return None
        return self._printed_roots

    @cached_property
    def unsought(self) -> dict[int, str]:
        """Why each printed zero that is left unchecked is so, by its place."""
        truth, zeros = self.truth, self._printed_zeros
        if truth is None or zeros is None or not self.has_unsought_zeros:
            return {}
        return unsought(zeros, truth.problem.plant, truth.outcome.entries[0])

    @cached_property
    def findings(self) -> Findings:
        return Findings() if self.table is None else self._findings_for(self.table)

    @cached_property
    def evaluator(self) -> Evaluator:
        assert self.plant is not None
        evaluator = Evaluator(self.measure, self.plant, self.options, self._rounding)
        evaluator.keep(self.truth.outcome.entries if self.truth else None)
        return evaluator

    @cached_property
    def double(self) -> Entries | None:
        """The same table in double precision, as an independent check."""
        if self.plant is None or self.truth is None or self.options.numeric:
            return None
        try:
            options = replace(self.options, numeric=True, exact=False)
            return self.measure.compute(problem_for(self.measure, self.plant, options)).entries
        except PairingError:
            return None

    def texts(
        self, entries: Entries, *printed: PrintedTable | None, double: bool = False
    ) -> TextRows:
        """Decimals that go a little further than the print does."""
        parts = (p for table in printed if table for _, n in table.numbers() for p in n.parts)
        shown = max((significant_digits(part.digits or "") for part in parts), default=0)
        digits = max(self.stated_options.digits, shown + _EXTRA_DIGITS)
        digits = min(digits, FLOAT_DIGITS) if double or self.stated_options.numeric else digits
        return tuple(tuple(decimal_text(x, digits) if x else None for x in row) for row in entries)

    def verdict(
        self, verdict: Finding, summary: str, found: Facts | None = None, **more: Unpack[Facts]
    ) -> Verdict:
        """With the facts that were `found`, and what every verdict on this claim says."""
        facts: Facts = {**(found or {}), **more}
        plant, has_measure = self.stated_plant, "measure" in self.keys
        if verdict == "differs":
            facts.setdefault("next_step", _NEXT_STEPS.get(facts.get("kind"), _ANY_NEXT_STEP))
        if plant is not None and verdict != "unverifiable":
            facts.setdefault("guarantee", "float" if self.stated_options.numeric else "proved")
        return Verdict(
            self.claim.label,
            verdict,
            summary,
            measure=self.measure.name if has_measure else None,
            plant=None if plant is None else plant.name or plant.describe(),
            source=self.claim.source,
            _given=given_lines(self.keys, self.stated_options),
            _plant_lines=() if plant is None else plant_lines(plant),
            **facts,
        )

    def verdict_of_checks(
        self, checks: Sequence[Check], /, found: Facts | None = None, **more: Unpack[Facts]
    ) -> Verdict:
        """A claim made of statements is reproduced if each one holds."""
        holds = all_of(check.holds for check in checks)
        facts: Facts = {"changes_pairing": False if holds else None, **(found or {}), **more}
        summary = " ".join(check.text for check in checks)
        return self.verdict(_FINDINGS[holds], summary, facts, checks=tuple(checks))

    def without_value(self, found: Facts | None = None, **more: Unpack[Facts]) -> Verdict:
        """The verdict where there is no plant, or it has no true table."""
        if self.stated_plant is None:
            return self.verdict("unverifiable", "The plant is not given.", found, **more)
        error = self._computed
        if isinstance(error, UndecidedError):
            return self.verdict("undecided", f"No value could be proved: {error}.", found, **more)
        return self.verdict(
            "undefined" if self.is_undefined else "undecided", self.reason, found, **more
        )

    @property
    def is_undefined(self) -> bool:
        """Whether the quantity is known not to exist for this plant."""
        return isinstance(self._computed, UndefinedError)

    @property
    def bounds(self) -> Sequence[fmpq]:
        """A lower and perhaps an upper one, on a scalar whose digits could not be proved."""
        return self._computed.bounds if isinstance(self._computed, OnlyBoundedError) else ()

    @property
    def reason(self) -> str:
        """Why there is no true table."""
        lacks = "does not exist for" if self.is_undefined else "cannot be computed for"
        return f"{self.measure.name} {lacks} the plant as stated: {self._computed}."

    @cached_property
    def _computed(self) -> Truth | PairingError | None:
        if self.plant is None:
            return None
        return truth_of(self.measure, self.plant, self.options, self._printed_zeros)

    def _findings_for(self, table: PrintedTable) -> Findings:
        if self.plant is None or (
            not table.rows[0] and self.truth and self.truth.outcome.entries[0]
        ):
            return Findings()
        if self.unsought or isinstance(self._computed, UndecidedError):
            return Findings()  # A cause must give the whole print, and a print that is wrong.
        # Where free parameters cancel, nothing but the table itself can be varied.
        on_table = [m for m in IN_PAPERS if Stage.TABLE <= m.stage < Stage.SEARCH]
        return explain(
            self.evaluator, Target(table), on_table if self.plant.parameters else IN_PAPERS
        )

    @cached_property
    def _rounding(self) -> Rounding:
        given = self.keys.get("rounded")
        if given is None or isinstance(given, bool):
            return given
        if isinstance(given, str) and given.strip().lower() in ("all", "none"):
            return given.strip().lower() == "all"
        listed = given.split(",") if isinstance(given, str) else given
        with located("rounded"):
            if isinstance(listed, Mapping):
                raise InputError('expected "all", "none" or a list of coefficients')
            values = listed if isinstance(listed, Iterable) else [listed]
            return frozenset(abs(as_rational(value)) for value in values)


def read_pairing(value: object, first: int, shape: Sequence[int] | None) -> tuple[int, ...]:
    """A list of inputs, or the word for one."""
    word = value.strip().lower() if isinstance(value, str) else None
    if word in ("diagonal", "anti-diagonal", "off-diagonal") and shape is not None:
        if word == "off-diagonal" and shape[0] != 2:
            raise InputError("off-diagonal names one pairing only for two outputs; list the inputs")
        return tuple(range(shape[0]))[:: 1 if word == "diagonal" else -1]
    pairing = Options.of({"pairing": value}, first).pairing or ()
    if shape is not None and (len(pairing) != shape[0] or max(pairing) >= shape[1]):
        raise InputError(
            f"'{excerpt(str(value))}' is no pairing of {shape[0]} outputs with {shape[1]} inputs; "
            "list the input of each output"
        )
    return pairing
