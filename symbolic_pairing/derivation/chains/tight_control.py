"""The modified HIIA: each element alone, over the same with the other loops under tight control."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq_mat

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains import arrays, norms
from symbolic_pairing.derivation.chains.pairing import (
    MOST_SPELLED,
    comparison,
    conclusion,
    require_score,
)
from symbolic_pairing.derivation.chains.plant import in_variable, transfer_matrix
from symbolic_pairing.derivation.chains.realization import realization, roots_latex, roots_of
from symbolic_pairing.derivation.checks import require
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.sources import MOAVENI_BIRK, cite
from symbolic_pairing.derivation.subsystems import Subsystem, subsystem_of
from symbolic_pairing.document.blocks import (
    Blocks,
    Heading,
    Piece,
    Table,
    equation,
    listed,
    step,
    subscript,
)
from symbolic_pairing.document.numerals import UNDEFINED, power
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.measures.ranking import Pairing, pairs
from symbolic_pairing.measures.rules import distance_from_pairing
from symbolic_pairing.measures.tight_systems import (
    TightControl,
    closed_loop,
    projector_of,
    tight_control_of,
)
from symbolic_pairing.plant.element import Index, element_name

_MOST_ORDER_WORKED = {"brief": 0, "normal": 3, "full": 12}
_MOST_ORDER_WRITTEN = 12
_MOST_ORDER_TABULATED = 4
_RATIO = r"\frac{\lVert g_{ij} \rVert_H}{\lVert \bar{g}_{ij} \rVert_H}"


@narrates("mhiia")
def mhiia(section: Section) -> Blocks:
    yield step(
        r"Like a relative gain, the ratio $\delta_{ij}$ compares an element $g_{ij}$ with what it "
        r"becomes, $\bar{g}_{ij}$, when all the other loops are under tight control. It compares "
        r"Hankel norms, so it sees the dynamics. The array $\Delta$ holds these ratios.",
        section.labelled(equation(r"\delta_{ij}", _RATIO), "ratio"),
        source=cite(MOAVENI_BIRK, 16),
        defines=r"\delta \Delta \bar{g}",
    )
    yield from arrays.every_element(section, norms.HANKEL)
    loops = {at: loop for at in section.plant.indices if (loop := _loop(section, at)) is not None}
    for count, at in enumerate(_chosen(section, loops)):
        yield Heading(f"{element_name(at).capitalize()} under tight control")
        loop = loops[at]
        if loop.k is None or (
            loop.is_perfect and not section.is_full and not is_large(section.plant)
        ):
            yield from _holding(section, loop)
        else:
            yield from _closing(section, loop, loop.k)
        yield from _closed_norm(section, loop, is_worked=section.is_full or not count)
    yield Heading("The array and the pairing")
    why = "The other elements are closed alike."
    if differing := [f"$g{subscript(*at)}$" for at, loop in loops.items() if not loop.is_perfect]:
        why += (
            f" For {listed(differing)} the published feedback does not hold the other outputs at "
            r"zero, so $\bar{g}_{ij}$ is not the Schur complement, which --tight perfect gives."
        )
    header = ["$(i,j)$", r"$\bar{g}_{ij}$", r"$\lVert \bar{g}_{ij} \rVert_H$"]
    rows = [header, *(_row(section, at, loops.get(at)) for at in section.plant.indices)]
    if not all(row[1] for row in rows):
        rows = [[row[0], row[2]] for row in rows]
    yield step(why, Table.of(rows[0], rows[1:]))
    number = arrays.norms_reference(section, norms.HANKEL)
    yield step(
        f"Dividing the norms {number} by these, as in {section.reference('ratio')}, gives",
        equation(r"\Delta", *section.array_forms(section.entries)),
    )
    yield from by_nearness_to_one(section)


def by_nearness_to_one(section: Section) -> Blocks:
    entries = section.entries

    def row(pairing: Pairing) -> list[str]:
        paired = [entries[i][j] for i, j in pairs(pairing)]
        if any(x is None for x in paired):
            return [UNDEFINED] * 2
        require_score(section, pairing, total := Real.total(abs(x - 1) for x in paired), 1)
        return list(map(section.short.rounded, (total, distance_from_pairing(entries, pairing))))

    why = (
        "A ratio near 1 means that closing the other loops hardly changes the element, so the best "
        "pairing has the least total distance from 1 over its pairs. The mHIIA number adds the "
        "other entries, where they are defined, to that total."
    )
    yield from comparison(
        section, why, [r"$\sum \lvert \delta_{ij} - 1 \rvert$", "mHIIA number"], row
    )
    meaning = ""
    if (pairing := section.choice.pairing) is not None and len(pairing) <= MOST_SPELLED:
        ratios = [entries[i][j] for i, j in pairs(pairing)]
        if all(x.sign() for x in ratios):
            factors = listed([section.about(1 / x) for x in ratios])
            meaning = (
                "Tight control of the rest multiplies the Hankel norms of these paths by "
                f"{factors}."
            )
    yield conclusion(section, meaning)


def _loop(section: Section, at: Index) -> TightControl | None:
    try:
        return tight_control_of(section.plant, at, section.problem.options.tight)
    except UndefinedError:
        return None


def _chosen(section: Section, loops: dict[Index, TightControl]) -> Sequence[Index]:
    if section.is_full or section.plant.shape == (1, 1):
        return list(loops) if section.plant.shape != (1, 1) else []
    ranked = sorted(loops, key=lambda at: (section.entries[at[0]][at[1]] is None, loops[at].k or 0))
    # One for which the feedback is perfect control, and one for which it is not.
    return [
        at
        for is_perfect in (True, False)
        for at in [x for x in ranked if loops[x].is_perfect == is_perfect][:1]
    ]


def _closed_element(section: Section, loop: TightControl) -> Subsystem:
    def made() -> Subsystem:
        symbol = r"\bar{g}" + subscript(*loop.element)
        solver = section.problem.solver_of(loop.plant)
        return Subsystem(
            section.record, loop.plant, solver, (0, 0), symbol, f"${symbol}$", keeps_states=False
        )

    return section.transcript.keep(("tight control", id(loop), section.problem.weight), made)


def _row(section: Section, at: Index, loop: TightControl | None) -> list[str]:
    own, entry = norms.HANKEL.value(subsystem_of(section, at)), section.entries[at[0]][at[1]]
    start = [f"({at[0] + 1},{at[1] + 1})", UNDEFINED]
    if loop is None:
        return [*start, UNDEFINED]
    is_short = (
        not is_large(section.plant) and loop.plant.rationals[0][0].order <= _MOST_ORDER_TABULATED
    )
    start[1] = in_variable(section, loop.plant.rationals[0][0]) if is_short else ""
    if entry is None:
        report = next(
            r
            for r in section.outcome.details["tight_control"]
            if r["element"] == [at[0] + 1, at[1] + 1]
        )
        if loop.k is None and not loop.plant.rationals[0][0].is_proper:
            return [*start, r"\text{improper}"]
        return [*start, "0" if "hankel_norm" in report else r"\text{unstable}"]
    closed = norms.HANKEL.value(_closed_element(section, loop))
    section.check(own / closed, entry, "the ratio of the norms")
    return [*start, section.short.rounded(closed)]


def _holding(section: Section, loop: TightControl) -> Blocks:
    """Perfect control: the Schur complement."""
    (i, j), x, g = loop.element, section.plant.variable, loop.plant.rationals[0][0]
    own = subscript(i, j)
    yield from transfer_matrix(section)
    if section.plant.shape == (2, 2):
        cross, driven, other = subscript(i, 1 - j), subscript(1 - i, j), subscript(1 - i, 1 - j)
        why = (
            f"Holding $y_{{{2 - i}}}$ at zero requires "
            f"$u_{{{2 - j}}} = -(g{driven}/g{other}) u_{{{j + 1}}}$."
        )
        formula = rf"g{own} - \frac{{g{cross}\,g{driven}}}{{g{other}}}"
    else:
        rest, row, column = f"G^{own[1:]}", rf"G_{{{i + 1}\bullet}}", rf"G_{{\bullet {j + 1}}}"
        why = (
            f"Let ${rest}$ be $G$ without row {i + 1} and column {j + 1}, and let ${row}$ and "
            f"${column}$ be that row and that column without $g{own}$. Holding the other outputs "
            f"at zero requires the other inputs to be $-({rest})^{{-1}} {column} u_{{{j + 1}}}$."
        )
        formula = f"g{own} - {row} ({rest})^{{-1}} {column}"
    written = [in_variable(section, g)] if g.order <= _MOST_ORDER_WRITTEN else []
    yield step(
        f"{why} Substituting this into $y_{{{i + 1}}}$ gives the Schur complement.",
        equation(rf"\bar{{g}}{own}({x})", formula, *written),
    )


def _closing(section: Section, loop: TightControl, k: int) -> Blocks:
    plant, (i, j), x = section.plant, loop.element, section.plant.variable
    whole = subsystem_of(section, None)
    if whole.system is not None and plant.form != "ss":
        yield from realization(section, whole, whole.system)
    held = rf"C^{{i}} {power('A', k)}".strip()
    projector = rf"I - B^{{j}} \left({held} B^{{j}}\right)^{{-1}} {held}"
    model = plant.state_space if whole.system is not None else None
    why = (
        "We start from the whole plant's $A$, $B$ and $C$. "
        f"Write $B^{{j}}$ for $B$ without column {j + 1}, and $C^{{i}}$ for $C$ without row "
        f"{i + 1}. The other inputs can hold $C^{{i}} A^{{m}} x$ at zero once "
        f"$C^{{i}} A^{{m}} B^{{j}}$ is invertible, which is first at $m = {k}$. "
    ) + (
        "The element is then what holding the other outputs at zero makes it."
        if loop.is_perfect
        else "Here that does not hold the other outputs, $C^{i} x$, at zero."
    )
    if model is None:
        yield step(why)
        shown = (
            equation("A_t", rf"\left({projector}\right) A"),
            equation("B_t", rf"\left({projector}\right) b_{{{j + 1}}}"),
        )
        yield step("That feedback changes the state equation.", *shown, stacked=True)
    else:
        others = [[n for n in range(plant.shape[0]) if n != own] for own in (i, j)]
        C, B = matrices.select(model.C, others[0]), matrices.select(model.B, None, others[1])
        seen, closed = C * model.A**k, closed_loop(loop)
        Pi = projector_of(loop)
        require(matrices.is_zero(seen * Pi) and matrices.is_zero(Pi * B), "the projector")
        require(Pi.rank() == model.order - B.ncols() and Pi * Pi == Pi, "the projector")
        require(Pi * model.A == closed.A and matrices.is_zero(seen * closed.B), "tight control")
        require(closed.transfer_matrix() == loop.plant.rationals, "tight control")

        def show(M: fmpq_mat) -> Piece:
            return section.tex.matrix(M.tolist())

        named = (("B^{j}", B), ("C^{i}", C), (f"{held} B^{{j}}", seen * B))
        yield step(why, *(equation(name, show(M)) for name, M in named))
        yield step(
            f"Setting the change in ${held} x$ to zero and solving for those inputs leaves the "
            rf"state equation multiplied by a matrix $\Psi$. Here $b_{{{j + 1}}}$ is column "
            f"{j + 1} of $B${section.corner_remark(model.order)}.",
            equation(r"\Psi", projector, show(Pi)),
            equation("A_t", r"\Psi A", show(closed.A)),
            equation("B_t", rf"\Psi b_{{{j + 1}}}", show(closed.B)),
            defines=r"\Psi",
        )
    if not is_large(plant) and (g := loop.plant.rationals[0][0]).order <= _MOST_ORDER_WRITTEN:
        yield step(
            f"With $c_{{{i + 1}}}$, row {i + 1} of $C$, this is the element under tight control, "
            "and in lowest terms the hidden modes at zero cancel.",
            equation(
                rf"\bar{{g}}{subscript(i, j)}({x})",
                f"c_{{{i + 1}}} ({x}I - A_t)^{{-1}} B_t",
                in_variable(section, g),
            ),
        )


def _closed_norm(section: Section, loop: TightControl, is_worked: bool) -> Blocks:
    i, j = loop.element
    if section.entries[i][j] is None:
        if loop.k is None and not loop.plant.rationals[0][0].is_proper:
            yield step("It is improper, so it has no Hankel norm.")
        elif not is_large(section.plant) and not loop.is_stable:
            poles = roots_latex(roots_of(loop.plant.rationals[0][0].den), section.short)
            why = "Not all of its poles are stable, so it has no Hankel norm."
            yield step(why, equation(section.plant.variable, poles))
        return
    subsystem = _closed_element(section, loop)
    order = subsystem.order
    if is_worked and order is not None and order <= _MOST_ORDER_WORKED[section.detail]:
        yield from norms.HANKEL.working(
            section if section.is_full else replace(section, detail="brief"), subsystem
        )
    else:
        shown = section.value(norms.HANKEL.of(subsystem.symbol), of=norms.HANKEL.value(subsystem))
        yield step("Its Hankel norm is found from its gramians, as before.", shown)
