"""The gains at steady state or at a frequency, and the RGA that follows from them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

from flint import acb, arb, fmpq, fmpq_mat

from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.pairing import pairing_latex, signal
from symbolic_pairing.derivation.chains.plant import rational_latex
from symbolic_pairing.derivation.chains.relative_gains import (
    matrix_and_inverse,
    relative_gains,
    why_inverse,
)
from symbolic_pairing.derivation.chains.signs import by_rga_number
from symbolic_pairing.derivation.chains.unit_consistent import unit_consistent_steps
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import (
    Blocks,
    Figure,
    Grid,
    Piece,
    Remark,
    Table,
    equation,
    step,
    subscript,
)
from symbolic_pairing.document.numerals import UNDEFINED, printed, product
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.frequency.response import is_large, response_ball
from symbolic_pairing.gramians.realization import Matrix, Scalar
from symbolic_pairing.measures.named.rga import is_unit_consistent
from symbolic_pairing.measures.ranking import pairs
from symbolic_pairing.plant.steady import steady_point, steady_states

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Picture

STEADY = fmpq(0)
_MOST_LOOPS_SWEPT = 3


@narrates("gain")
def gain(section: Section) -> Blocks:
    M = matrix_at(section, section.frequency)
    section.check(M, section.entries, "the gains")
    yield from gain_steps(section, section.frequency, is_asked=True)
    present = [at for at in section.plant.indices if M[at[0]][at[1]] is not None]
    if present and not (section.in_symbols or section.frequency or _is_unstable(section)):
        i, j = max(present, key=lambda at: abs(M[at[0]][at[1]]))
        yield Remark(
            f"A unit step in {signal(section.plant, 'u', j)} moves {signal(section.plant, 'y', i)} "
            f"by {section.about(M[i][j])} in the end, which is the largest finite gain in these "
            "units.",
            "Result.",
        )


@narrates("rga")
def rga(section: Section) -> Blocks:
    options = section.problem.options
    frequency = options.band[0] if options.band else section.frequency
    if is_unit_consistent(section.problem):
        yield from _meaning(section)
        yield from gain_steps(section, frequency)
        yield from unit_consistent_steps(section, frequency)
    else:
        yield from array_at(section, frequency, section.entries)
    yield from by_rga_number(section, matrix_at(section, frequency))
    if "sweep" in section.outcome.details:
        yield from _sweep(section)
        yield over_frequency(section)


def _meaning(section: Section) -> Blocks:
    if section.transcript.earlier("relative gain"):
        if section.frequency:
            yield Remark(
                "Loops act near their crossover frequency, where the relative gains may differ "
                "from those at steady state."
            )
        return
    yield step(
        "Closing the other loops changes the gain that one loop sees. The relative gain "
        r"$\lambda_{ij}$ is the gain from $u_j$ to $y_i$ with the other loops open, divided by "
        "that gain when they hold their outputs at zero. Where it is near 1, the other loops "
        r"hardly matter to that gain. The array $\Lambda$ holds all the relative gains.",
        source=sources.BRISTOL,
        defines=r"\lambda \Lambda",
    )


def over_frequency(section: Section) -> Figure:
    def draw() -> Picture:
        from symbolic_pairing.plots.frequency import dynamic_rga

        picture = dynamic_rga(section.problem.original, section.problem.options)
        picture.suptitle("")
        return picture

    caption = (
        "The relative gains over frequency. A pair does well where both its curves are near 1."
    )
    if _is_unstable(section):
        caption = (
            "The relative gains over frequency. Unstable poles may demand a negative one at steady "
            "state, so nearness to 1 counts only near the crossover frequency."
        )
    return Figure("dynamic-rga", caption, draw)


def _is_unstable(section: Section) -> bool:
    try:
        return bool(section.problem.screen.shown_poles)
    except UndecidedError:
        return True  # Then nothing is said of settling.


def matrix_at(section: Section, frequency: fmpq) -> Matrix:
    """The response, or at steady state the gains, with None where an element integrates."""
    record = section.record
    return list(map(list, record.response(frequency))) if frequency else record.steady.gains


def integrates(M: Matrix) -> bool:
    return any(x is None for row in M for x in row)


def gain_steps(section: Section, frequency: fmpq = STEADY, is_asked: bool = False) -> Blocks:
    """The gains K, or the response G, unless the document has shown them."""
    plant, M = section.plant, matrix_at(section, frequency)
    forms = section.array_forms(M, "k") if is_asked else [section.array(M, "k")]
    if number := section.reference("gains", id(plant), frequency):
        if is_asked:
            yield Remark(f"The gains are those of {number}.")
    elif frequency:
        yield from _response(section, frequency, M, forms)
    elif plant.form != "gain":
        yield from _steady(section, M, forms)
    elif is_asked:
        yield step("The plant is given by its steady-state gains.", equation("K", *forms))


def array_at(section: Section, frequency: fmpq, entries: Matrix) -> Blocks:
    """The working of the RGA, up to the array."""
    M, key = matrix_at(section, frequency), ("rga", id(section.plant), frequency)
    if number := section.reference(*key):
        yield Remark(rf"The relative gain array $\Lambda$ is {number}.")
        return
    yield from _meaning(section)
    if integrates(M):
        yield from _limit(section, entries, key)
        return
    yield from gain_steps(section, frequency)
    if frequency:
        M, inverse = matrix_and_inverse(section.record.inverted_response(frequency))
    else:
        inverse = section.record.steady.inverse
    yield from relative_gains(section, M, inverse, entries, "G" if frequency else "K", key)


def near_steady_state(section: Section) -> tuple[Matrix, Grid, str]:
    """A matrix of functions with the plant's limits, the same in LaTeX, and what it is."""
    plant, steady = section.plant, section.record.steady
    how = f"keep ${plant.variable}$ in $G$"
    if plant.is_discrete and not plant.parameters:
        how = r"put $z = 1 + \varepsilon$ in $G$"
    if steady.is_truncated:
        how += ", cut to enough terms of its series to fix the limit"
    shown = Grid.of((function_latex(section, g) for g in row) for row in steady.near)
    return steady.near, shown, how


def function_latex(section: Section, function: Scalar) -> str:
    if not isinstance(function, RationalFunction):
        return section.tex(function)
    return rational_latex(
        function, r"\varepsilon" if section.plant.is_discrete else "s", section.tex
    )


def approach(section: Section) -> str:
    plant = section.plant
    if plant.parameters or not plant.is_discrete:
        return rf"{plant.variable} \to {steady_point(plant)}"
    return r"\varepsilon \to 0"


def _steady(section: Section, K: Matrix, forms: list[Piece]) -> Blocks:
    plant, point = section.plant, steady_point(section.plant)
    sides = [f"{'g' if plant.shape == (1, 1) else 'G'}({point})"]
    why = "Where the plant is stable, the" if section.in_symbols else "The"
    why += (
        " steady-state gain $k_{ij}$ is the final change in $y_i$ after a unit step in $u_j$. It is"
    )
    if _is_unstable(section):
        why = (
            "Without feedback the outputs need not settle, so the gain $k_{ij}$ is defined only as"
        )
    why += f" the value of $g_{{ij}}$ at ${plant.variable} = {point}$"
    if plant.has_delays:
        why += ", where every dead time is a factor of one"
    if plant.form == "ss" and not plant.parameters and not section.problem.options.numeric:
        model = plant.state_space
        if (states := steady_states(plant)) is not None:
            sides.append("D + C (I - A)^{-1} B" if point else "D - C A^{-1} B")
            checks.require(model.A * states + model.B == states * point, "the steady state")
            checks.require(model.C * states + model.D == fmpq_mat(K), "the gains")
    if integrates(K):
        why += ". An element with a pole there integrates, and has no gain"
    shown = section.labelled(equation("K", *sides, *forms), "gains", id(plant), STEADY)
    yield step(why + ".", shown, defines="K k")


def _response(section: Section, frequency: fmpq, M: Matrix, forms: list[Piece]) -> Blocks:
    plant = section.plant

    def sides(bits: int) -> Iterator[tuple[acb, acb]]:
        found = response_ball(plant, arb(frequency))
        return ((found[at], checks.ball(M[at[0]][at[1]], bits)) for at in plant.indices)

    # A large model's entries are this very enclosure, which has already been solved for.
    if not is_large(plant):
        section.check_enclosed(sides, "the frequency response")
    point = product(section.tex.rounded(frequency * plant.sample_time), r"\mathrm{j}")
    point = f"e^{{{point}}}" if plant.is_discrete else point
    value = rf"$\omega = {section.tex.rounded(frequency)}$"
    where = r"$s = \mathrm{j} \omega$"
    if plant.is_discrete:
        where = r"the $z$ on the unit circle whose angle is $\omega$ times the sample time"
    yield step(
        f"At the frequency {value} each element is a complex gain, which scales and shifts a "
        f"sinusoid. It is the element's value at {where}.",
        section.labelled(
            equation(rf"G\left({point}\right)", *forms), "gains", id(plant), frequency
        ),
        defines=r"\omega",
    )


def _limit(section: Section, entries: Matrix, key: tuple[Hashable, ...]) -> Blocks:
    plant, (_, shown, how) = section.plant, near_steady_state(section)
    functions = Grid.of(
        (function_latex(section, f) for f in row)
        for row in section.record.steady.relative_functions
    )
    why = (
        rf"The plant integrates, so it has no gain matrix. We {how}, call that $\tilde{{G}}$, and "
        "take a limit at the end."
    )
    yield step(why, equation(r"\tilde{G}", shown), defines=r"\tilde{G} \varepsilon")
    name, inverse = r"\tilde{G}", "-1" if plant.shape[0] == plant.shape[1] else "+"
    product = rf"{name} \circ \left({name}^{{{inverse}}}\right)^{{T}}"
    why = why_inverse(name, inverse == "-1")
    if plant.shape == (2, 2):
        along, across = f"{name}_{{11}} {name}_{{22}}", f"{name}_{{12}} {name}_{{21}}"
        why += (
            f" With two loops, the relative gain of $(1,1)$ is thus ${along}/({along} - {across})$,"
            " and every row and column sums to one."
        )
    yield step(
        rf"{why} With $\circ$ for the product entry by entry, and common factors cancelled:",
        equation(product, functions),
    )
    yield step(
        f"The steady-state array is the limit as ${approach(section)}$.",
        section.labelled(equation(r"\Lambda", *section.array_forms(entries)), *key),
    )


def _sweep(section: Section) -> Blocks:
    followed = pairs(section.choice.pairing or range(min(section.plant.shape)))[:_MOST_LOOPS_SWEPT]
    followed = followed[:1] if section.plant.shape == (2, 2) else followed

    def row(point: dict[str, object]) -> list[str]:
        values, pairing = point["values"], point["pairing"]
        cells = [
            printed(values[i][j]) if isinstance(values, list) and values[i][j] else UNDEFINED
            for i, j in followed
        ]
        best = r"\text{none}"
        if isinstance(pairing, list):
            best = pairing_latex([j and j - 1 for j in pairing])
        return [str(point["frequency"]), *cells, best]

    header = [r"$\omega$", *(rf"$\lambda{subscript(*at)}$" for at in followed), "pairing"]
    yield step(
        r"The same working at other frequencies $\omega$ shows how the array moves along the "
        "band, though it says nothing of those between them.",
        Table.of(header, map(row, section.outcome.details["sweep"])),
        defines=r"\omega",
    )
