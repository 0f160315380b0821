"""The report on a batch of verdicts.

Its tone is factual: it says what reproduces a print, and never what its authors did.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from math import inf
from typing import TYPE_CHECKING, Any

from symbolic_pairing import __version__
from symbolic_pairing.document.blocks import (
    Blocks,
    Heading,
    Items,
    Listing,
    Table,
    Tone,
    quoted,
    said,
    stressed,
)
from symbolic_pairing.measures.ranking import pairing_text

if TYPE_CHECKING:
    from symbolic_pairing.verification.verdict import TextRows, Verdict

_MOST_LISTED_ENTRIES = 49
_MOST_SHOWN_STATES = 8
_LONGEST_FRACTION = 12
_MOST_IN_FULL = 12
_CHARACTERS_A_LINE = 93
_CELL_PADDING = 3
_LONG_NUMBER = 12
_TONES: dict[str, Tone] = {"reproduced": "good", "explained": "warning", "unverifiable": "aside"}
_MEANINGS = {
    "reproduced": "the claim follows from the stated plant, to its last printed digit",
    "explained": "it does not follow, and the listed causes reproduce it",
    "differs": "it does not follow, or no plant can have it, and no cause was found",
    "undefined": "the quantity has no value for this plant, and no cause explains the print",
    "undecided": "nothing could be proved either way",
    "unverifiable": "the plant, or something else that the claim needs, is not given",
    "error": "the claim could not be read",
}
_METHOD = (
    "Each printed number is compared with an exact value or a rigorous enclosure, computed from "
    "the plant as it is stated. Double precision is shown beside it as an independent check. A "
    "cause is listed only if it reproduces every printed entry. It says how the print can be "
    "obtained, which need not be how it was. A pairing lists the input of each output."
)


def title_of(claims: Sequence[Verdict]) -> str:
    sources = {claim.source for claim in claims}
    source = sources.pop() if len(sources) == 1 else None
    return f"Verification of {source}" if source else "Verification of published numbers"


def _by_source(claims: Sequence[Verdict]) -> list[tuple[str | None, list[Verdict]]]:
    return [(source, list(run)) for source, run in groupby(claims, lambda claim: claim.source)]


def tally(claims: Sequence[Verdict]) -> str:
    """Such as `3 claims: 2 reproduced, 1 explained`."""
    counts = Counter[str](claim.verdict for claim in claims)
    found = ", ".join(f"{counts[name]} {name}" for name in _MEANINGS if counts[name])
    return f"{len(claims)} claim{'s' * (len(claims) != 1)}: {found}"


def full_report(claims: Sequence[Verdict]) -> Blocks:
    yield said(f"Written by symbolic-pairing {__version__} (verify). {tally(claims)}.")
    yield said(_METHOD)
    used = {claim.verdict for claim in claims}
    yield Items([f"{name}: {meaning}." for name, meaning in _MEANINGS.items() if name in used])
    sources = _by_source(claims)
    level = 2 if len(sources) > 1 else 1
    for source, own in sources:
        if len(sources) > 1:
            yield Heading(quoted(source or "Claims"), 1)
        if len(own) > 1:
            yield _overview(own)
        for claim in own:
            yield _heading(claim, level)
            yield from _details(claim, names_plant=True)
        plants = {(c.plant, c._plant_lines): None for c in own if c._plant_lines}
        if plants:
            yield Heading("Plants, as they were read", level)
        for name, (kind, *lines) in plants:
            yield said(f"{name}: {kind}." if name != kind else f"{kind}.")
            yield Listing(lines)


def short_report(claims: Sequence[Verdict]) -> Blocks:
    """For a terminal. A long batch has the details only of the claims that need attention."""
    is_short = len(claims) <= _MOST_IN_FULL
    for source, own in _by_source(claims):
        if source is not None:
            yield Heading(quoted(source), 1)
        for claim in own:
            fails = any(check.holds is False for check in claim.checks)
            if is_short or fails or claim.verdict != "reproduced":
                yield _heading(claim, 2)
                yield from _details(claim)
        if len(own) > 1:
            yield _overview(own)
    if len(claims) > 1:
        rest = "" if is_short else " For the details of every claim, add -o report.html."
        yield stressed(f"{tally(claims)}.{rest}")


def _heading(claim: Verdict, level: int) -> Heading:
    return Heading(
        f"{quoted(claim.label)}: {claim.verdict}", level, _TONES.get(claim.verdict, "bad")
    )


def _overview(claims: Sequence[Verdict]) -> Table:
    changes = {True: "yes", False: "no", None: "-"}
    rows = [[c.label, c.verdict, ", ".join(c.causes), changes[c.changes_pairing]] for c in claims]
    return Table.of_words(("claim", "verdict", "causes", "changes pairing"), rows)


def _details(claim: Verdict, names_plant: bool = False) -> Blocks:
    if names_plant and claim.plant:
        measure = f" Measure: {claim.measure}." if claim.measure else ""
        given = f" Given: {'; '.join(claim._given)}." if claim._given else ""
        yield said(f"Plant: {claim.plant}.{measure}{given}")
    yield said(claim.summary)
    if claim.printed and claim.printed[0]:
        yield from _comparison(claim, claim.printed)
    for item in claim.evidence if claim.kind == "table" or not claim.checks else ():
        yield said(f"{item.cause}: {item.text}")
        yield Listing(item.lines)
    if claim.equation is not None:
        yield from _equation(claim.equation)
    yield from map(said, claim.patterns)
    if claim._consequence:
        yield said(claim._consequence)
    is_telling = claim.plant is None or claim.kind != "table"
    checks = (c.text for c in claim.checks if is_telling or not c.holds)
    if remarks := [*(text for text in checks if text not in claim.summary), *claim.notes]:
        yield Items(list(map(quoted, remarks)))
    if claim.next_step:
        yield said(f"Next step: {claim.next_step}")


def _comparison(claim: Verdict, printed: TextRows) -> Blocks:
    wrong = {difference.entry: difference for difference in claim.differences}
    places = [(i, j) for i, row in enumerate(printed) for j, text in enumerate(row) if text != "?"]
    factor = f" (×{claim.factor})" if claim.factor else ""
    if claim.values is None and claim.explained is None:
        if claim.kind == "table" and max(len(printed), len(printed[0])) <= _MOST_SHOWN_STATES:
            yield _matrix(f"printed{factor}", printed)
        return
    shown = places if len(places) <= _MOST_LISTED_ENTRIES else (list(wrong) or places)
    power = _common_power(claim)
    unit = factor * bool(power)
    true = "computed" if claim.guarantee == "float" else "proved"
    explained = None if claim.explained == claim.values else claim.explained
    columns = {
        f"printed{factor}": printed,
        f"{true}{unit}": _in_units(claim.values, power),
        "exact": claim.exact if _has_short_fractions(claim.exact or ()) else None,
        f"double{unit}": _in_units(claim.double, power),
        f"with the causes{unit}": _in_units(explained, power),
    }
    shape = len(printed), len(printed[0])
    kept = {name: X for name, X in columns.items() if X and (len(X), len(X[0])) == shape}
    if len(kept) == 1 and claim.kind == "table":
        return
    rows = []
    for i, j in shown[:_MOST_LISTED_ENTRIES]:
        name = f"({i + 1},{j + 1})"
        if claim.kind == "sum":
            name = f"sum over {pairing_text(claim.printed_pairing or ())}"
        rows.append([name, *(X[i][j] or "undefined" for X in kept.values())])
        if (found := wrong.get((i, j))) is None:
            rows[-1] += [""] * bool(wrong)
        else:
            lack = "no value" if found.value is None else "not finite"
            share = f" ({found.relative})" if found.relative else ""
            rows[-1].append(f"{_shifted(found.error, power) or lack}{share}")
    titles = [*kept, *[f"print less true{unit}"] * bool(wrong)]
    yield from _within_the_page([row[0] for row in rows], titles, [row[1:] for row in rows])
    if len(rows) < len(places):
        yield said(f"{len(rows)} of {len(places)} entries are shown; the JSON holds them all.")


def _within_the_page(names: list[str], titles: list[str], rows: list[list[str]]) -> Blocks:
    """A title can wrap and a long number cannot, so columns of those go on in a further table."""
    longest = max((len(word) for row in rows for cell in row for word in cell.split()), default=0)
    room = _CHARACTERS_A_LINE - max(map(len, ["entry", *names])) if longest > _LONG_NUMBER else inf
    parts: list[list[int]] = []
    left = 0.0
    for k, column in enumerate(zip(titles, *rows, strict=True)):
        if (width := max(map(len, column)) + _CELL_PADDING) > left:
            parts.append([])
            left = room
        parts[-1].append(k)
        left -= width
    for part in parts:
        cells = [[row[k] for k in part] for row in rows]
        yield Table.of_numbers(cells, names, [titles[k] for k in part], corner="entry")


def _common_power(claim: Verdict) -> int:
    """The power of ten in the print's factor, so that real values can be shown in its units."""
    texts = (x or "" for X in (claim.values, claim.explained) for row in X or () for x in row)
    is_real = not any(text.endswith("j") for text in texts)
    return int(claim.factor[2:]) if is_real and claim.factor and claim.factor[:2] == "1e" else 0


def _in_units(rows: TextRows | None, power: int) -> TextRows | None:
    return rows and tuple(tuple(_shifted(text, power) for text in row) for row in rows)


def _shifted(text: str | None, power: int) -> str | None:
    if text is None or not power or not (value := Decimal(text)):
        return text
    sign, digits, exponent = value.as_tuple()
    return f"{Decimal((sign, digits, int(exponent) - power)):g}"


def _has_short_fractions(exact: TextRows) -> bool:
    texts = [text or "" for row in exact for text in row]
    return any("/" in text for text in texts) and max(map(len, texts)) <= _LONGEST_FRACTION


def _equation(facts: Mapping[str, Any]) -> Blocks:
    if len(facts["residual"]) > _MOST_SHOWN_STATES:
        largest = max((x for row in facts["residual"] for x in row), key=lambda x: abs(float(x)))
        yield said(f"In {facts['equation']} the print leaves a residual of up to {largest}.")
        return
    yield said(f"Put into {facts['equation']}, the print leaves this residual:")
    yield _matrix("residual", facts["residual"])
    source = facts["equation"].removesuffix(" = 0").rpartition(" + ")[2]
    yield said(f"Within its rounding, it solves the equation with this in place of {source}:")
    yield _matrix("solved", facts["solves"])


def _matrix(name: str, rows: Sequence[Sequence[str | None]]) -> Table:
    down, across = ([str(k + 1) for k in range(size)] for size in (len(rows), len(rows[0])))
    return Table.of_numbers([[x or "?" for x in row] for row in rows], down, across, corner=name)
