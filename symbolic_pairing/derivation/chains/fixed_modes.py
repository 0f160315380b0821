"""Fixed modes, as the common roots of the closed loop's characteristic polynomials."""

from __future__ import annotations

from functools import reduce
from itertools import combinations

from flint import fmpq_poly

from symbolic_pairing.algebra import dense
from symbolic_pairing.algebra.polynomials import RationalFunction, monic
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.pairing import pairing_latex
from symbolic_pairing.derivation.chains.plant import in_variable
from symbolic_pairing.derivation.checks import require
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.sources import WANG
from symbolic_pairing.document.blocks import Blocks, Remark, Table, equation, step

_MOST_LOOPS_LISTED = 3
_MOST_STATES_LISTED = 8


@narrates("fixed-modes")
def fixed_modes(section: Section) -> Blocks:
    plant, x, modes = section.plant, section.plant.variable, section.entries[0]
    pairing = [j - 1 for j in section.outcome.details["judged"]]
    model = "$A$" if plant.form == "ss" else "a minimal realization"
    poles = f"the characteristic polynomial of {model}"
    # A may have modes that are no poles of the transfer matrix.
    phi = r"\phi_{A}" if plant.form == "ss" else r"\phi"
    if plant.has_delays:
        poles = "the least common denominator of the minors of $G$"
    yield step(
        "A fixed mode is a pole that no controller with a given pairing can move. Close the loops "
        f"of ${pairing_latex(pairing)}$ by negative feedback with constant gains $f_i$. Let the "
        f"polynomial ${phi}({x})$ be {poles}. Let $G_S$ be the plant on a set $S$ of these "
        "loops, with the paired elements on its diagonal, and with the determinant 1 if $S$ is "
        "empty. The poles of the closed loop are then the roots of",
        equation(rf"\sum_S {phi}({x}) \det G_S({x}) \prod_{{i \in S}} f_i"),
        source=WANG,
        defines=f"f {phi} S",
    )
    is_short = not plant.has_delays and plant.state_space.order <= _MOST_STATES_LISTED
    if is_short and len(pairing) <= _MOST_LOOPS_LISTED:
        yield from _coefficients(section, pairing, phi)
    if modes:
        yield step(
            "A root of every coefficient is a pole whatever the gains are: a fixed mode.",
            equation(x, *section.array_forms([modes])),
        )
    verdict = "Every fixed mode is stable." if modes else "The pairing has no fixed mode."
    if not section.outcome.details["stable"]:
        verdict = "A fixed mode is not stable, so no controller with this pairing is stabilizing."
    yield Remark(verdict, "Result.")


def _coefficients(section: Section, pairing: list[int], phi: str) -> Blocks:
    plant, size = section.plant, len(pairing)
    poles = RationalFunction(plant.state_space.characteristic)
    found: dict[str, fmpq_poly] = {r"\text{none}": poles.num}
    for loops in (s for count in range(size) for s in combinations(range(size), count + 1)):
        part = [[plant.rationals[i][pairing[k]] for k in loops] for i in loops]
        determinant = dense.determinant(part)
        found[", ".join(f"y_{{{i + 1}}}" for i in loops)] = (poles * determinant).num

    yield step(
        "Each product of gains has its own coefficient, a polynomial.",
        Table.of(
            ["outputs in $S$", rf"${phi} \det G_S$"],
            ([k, in_variable(section, p)] for k, p in found.items()),
        ),
    )
    common = monic(reduce(fmpq_poly.gcd, found.values()))
    require(common.degree() == len(section.entries[0]), "the fixed modes")
    yield step(
        "A pole that no gain moves is a root of them all, and so of their greatest common divisor.",
        equation(r"\operatorname{gcd}", in_variable(section, common)),
    )
