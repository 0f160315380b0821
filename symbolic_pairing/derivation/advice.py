"""The end of the short argument: what is ruled out, how the measures compare, and the advice."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from symbolic_pairing.algebra.rationals import parse_decimal, rational_text, to_float
from symbolic_pairing.derivation.catalogue import title_of
from symbolic_pairing.derivation.chains.pairing import loops_in_words, pairing_latex
from symbolic_pairing.derivation.chains.relative_gains import is_present
from symbolic_pairing.document.blocks import (
    ROUNDED,
    Blocks,
    Heading,
    Remark,
    Table,
    quoted,
    said,
    step,
)
from symbolic_pairing.measures.advice.answer import Advice
from symbolic_pairing.measures.advice.policy import WRONG_SIGN, Charge
from symbolic_pairing.measures.advice.shortlist import Shortlist
from symbolic_pairing.measures.catalogue import find_measure
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.ranking import pairs
from symbolic_pairing.measures.result import Result
from symbolic_pairing.measures.screen import Objection
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.steady import steady_point

_MOST_NAMED = 4
_MOST_RANKED = 6
_ASSUMED = {
    "index": " That assumes integral action, in loops that are each stable alone.",
    "zero": " A loop with integral action cannot be stable alone if its gain is zero.",
    "singular": " Integral action needs the determinant of the gains to differ from zero.",
    "fixed mode": "",
}
_CHARGES: dict[Charge, str] = {
    "interaction": r"for interaction, $\frac{1}{2} \lvert \ln \lvert \lambda_{ij} \rvert \rvert$",
    "size and lag": r"for size and lag, $-\ln \lvert g_{ij} \rvert$ plus the phase, in radians, "
    "that it has lost since steady state",
    "sign": f"for the sign, {WRONG_SIGN:g} if its steady-state relative gain is zero or has "
    "the wrong sign",
}


def grounds(
    plant: Plant, advice: Advice, results: Mapping[str, Result], options: Options
) -> Iterator[tuple[Measure, Options]]:
    """The measures to work, each with its options.

    They are the RGA, at steady state and at the frequency of the ranking if that decides, and the
    index of a pairing that is ruled out by it or by singular gains.
    """

    def asked(name: str) -> tuple[Measure, Options]:
        measure = find_measure(name)
        return measure, options.without(options.unused(measure.options))

    found, is_square = advice._shortlist, plant.shape[0] == plant.shape[1]
    failing = [
        pairing
        for pairing, objection in (found.ruled_out.items() if found and is_square else ())
        if objection.kind == "index"
        or (objection.kind in ("zero", "singular") and "rga" not in results)
    ]
    if "rga" in results:
        measure, own = asked("rga")
        yield measure, own
        if (frequency := _frequency(found)) and not (own.frequency or own.band):
            yield measure, replace(own, frequency=parse_decimal(frequency))
    elif advice.pairing is not None or not failing:
        choosing = [name for name, result in results.items() if result.pairing is not None]
        yield from map(asked, [*choosing, *results][:1])
    if failing:
        measure, own = asked("niederlinski")
        # The index divides by the paired gains, so a pairing is taken on which none is zero.
        steady = results["gain"]._entries if "gain" in results else None
        worked = min(
            failing,
            key=lambda p: bool(steady and not all(is_present(steady[i][j]) for i, j in pairs(p))),
        )
        yield measure, replace(own, pairing=tuple(j or 0 for j in worked))


def _frequency(found: Shortlist | None) -> str:
    """That of the ranking, to enough digits for its charges; empty if it decides nothing."""
    if found is None or found.ranking.frequency is None or not found.rivals[1:]:
        return ""
    return f"{to_float(found.ranking.frequency):.3g}"


def _ruled_out(plant: Plant, found: Shortlist, knows_index: bool) -> Blocks:
    groups: dict[Objection, list[str]] = {}
    for pairing, objection in found.ruled_out.items():
        groups.setdefault(objection, []).append(f"${pairing_latex(pairing)}$")
    shown = list(groups.items())[:_MOST_NAMED]
    last_of_kind = {objection.kind: objection for objection, _ in shown}
    for objection, names in shown:
        rest = len(names) - _MOST_NAMED
        which = "; ".join(names[:_MOST_NAMED]) + f"; and {rest} more" * (rest > 0)
        subject = f"pairings {which} are" if names[1:] else f"pairing {which} is"
        text = f"The {subject} ruled out: {quoted(objection.reason)}."
        if objection.kind == "index" and not knows_index:
            knows_index = True
            text += (
                " That index is the determinant of the steady-state gains between the paired "
                "signals, with the pairs on the diagonal, divided by the product of the diagonal."
            )
            if plant.form != "gain":
                text += (
                    " Where an element integrates, the gains are the values for "
                    f"${plant.variable}$ just above {steady_point(plant)}."
                )
        yield Remark(text + _ASSUMED[objection.kind] * (last_of_kind[objection.kind] == objection))
    if rest := sum(map(len, list(groups.values())[_MOST_NAMED:])):
        yield Remark(f"Tests of the same kinds rule out {rest} more.")


def _screen(plant: Plant, found: Shortlist) -> Blocks:
    if not (found.has_screened and found.possible[1:]):
        return
    text = (
        "A pairing passes the integrity screen if no set of its loops, with the rest open, is "
        "ruled out by the signs of its steady-state gains."
    )
    if min(plant.shape) <= 2:
        text += " With at most two loops, a pairing that is not ruled out passes it."
    yield Remark(text)
    for pairing, fault in list(found.faults.items())[:_MOST_NAMED]:
        yield Remark(f"The pairing ${pairing_latex(pairing)}$ fails it: {quoted(fault)}.")


def _ranking(found: Shortlist) -> Blocks:
    """The charges by which the advice prefers one pairing to those that remain."""
    charges = found.ranking.charges
    if not (charges and found.rivals[1:]):
        return
    rows = []
    for pairing in found.rivals[:_MOST_RANKED]:
        sums = [sum(table[i][j] for i, j in pairs(pairing)) for table in charges.values()]
        figures = (f"{ROUNDED}{round(x, 2) + 0.0:.2f}" if x else "0" for x in (*sums, sum(sums)))
        rows.append((pairing_latex(pairing), *figures))
    where = "At steady state"
    if frequency := _frequency(found):
        where = (
            f"At the frequency {frequency}, about the reciprocal of the elements' typical time "
            "constant plus dead time"
        )
    yield step(
        "Several pairings remain, so a rule of thumb decides, in double precision. "
        f"{where}, each paired element is charged: "
        f"{'; '.join(_CHARGES[name] for name in charges)}. The least total wins."
        + " The frequency is printed rounded, so a check by hand may differ in the last digit."
        * bool(frequency)
        + " Only the leading pairings are listed."
        * (len(found.rivals) > _MOST_RANKED or not found.is_complete),
        Table(("pairing", *charges, "total"), tuple(rows), marked=frozenset({(0, 0)})),
    )


def _horizon_flag(result: Result) -> str:
    """The overview takes the gramians of a plant that is not stable over a finite time."""
    horizon = result._options.horizon
    return f" --horizon {rational_text(horizon)}" if horizon else ""


def closing(
    plant: Plant, advice: Advice, results: Mapping[str, Result], knows_index: bool
) -> Blocks:
    """`knows_index` says whether the document has defined the Niederlinski index."""
    yield Heading("The choice", 1)
    if found := advice._shortlist:
        yield from _ruled_out(plant, found, knows_index)
        yield from _screen(plant, found)
        yield from _ranking(found)
    rows = tuple(
        (
            f"{title_of(find_measure(name))} ({name}{_horizon_flag(result)})",
            f"${pairing_latex(result.pairing)}$" + ", with a tie" * bool(result.ties),
        )
        for name, result in results.items()
        if result.pairing is not None
    )
    if len({row[1] for row in rows}) > 1:
        yield step(
            "Each measure looks at the plant in its own way. These are their choices, and derive "
            "-m NAME works any of them."
        )
        yield Table(("measure", "pairing"), rows, "words")
    yield from map(said, advice.differences)
    verdict = "No pairing is advised."
    if advice.pairing is not None:
        verdict = f"Control {loops_in_words(plant, advice.pairing)}."
    yield Remark(" ".join([verdict, *map(quoted, advice.reasons)]), "Advice.")
