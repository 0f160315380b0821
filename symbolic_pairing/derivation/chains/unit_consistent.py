"""The relative gains of a plant that is not square, with the unit-consistent inverse."""

from __future__ import annotations

from collections.abc import Iterator

from flint import acb, acb_mat, arb, fmpq

from symbolic_pairing.algebra.numbers import Complex, Number, parts
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.chains.relative_gains import pseudoinverse_formula
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import Blocks, equation, step
from symbolic_pairing.frequency.unit_consistent import squared_scales
from symbolic_pairing.measures.responses import finite_response


def unit_consistent_steps(section: Section, frequency: fmpq) -> Blocks:
    name = "G" if frequency else "K"
    yield step(
        "The plant is not square, and its Moore-Penrose inverse depends on the units of the "
        rf"signals. So each row of ${name}$ is first multiplied by a scale $\eta_i$ and each "
        r"column by a scale $\zeta_j$, such that in every row and column of the scaled matrix "
        r"$\tilde{K}$ the moduli that are not zero have the product 1. Any choice of units leads "
        r"to the same $\tilde{K}$.",
        equation(r"\tilde{K}_{ij}", rf"\eta_i \, {name.lower()}_{{ij}} \, \zeta_j"),
        equation(
            r"\prod_i \lvert \tilde{K}_{ij} \rvert", r"\prod_j \lvert \tilde{K}_{ij} \rvert", "1"
        ),
        source=sources.UHLMANN,
        defines=r"\eta \zeta \tilde{K}",
    )
    if section.in_symbols:
        section.leave_unchecked()
    else:
        yield from _scales(section, frequency)
    inverse = r"\tilde{K}^{+}"
    if not any(note.code == "rank-deficient" for note in section.problem.notes):
        (height, width), mark = section.plant.shape, "H" if frequency else "T"
        inverse += " = " + pseudoinverse_formula(r"\tilde{K}", mark, height < width)
    yield step(
        r"With $\circ$ for the product entry by entry, the array is formed from $\tilde{K}$ and "
        f"its Moore-Penrose inverse ${inverse}$."
        + r" Here $\tilde{K}^{H}$ is the conjugate transpose."
        * ("^{H}" in inverse),
        equation(
            r"\Lambda",
            r"\tilde{K} \circ \left(\tilde{K}^{+}\right)^{T}",
            *section.array_forms(section.entries, r"\lambda"),
        ),
    )


def _scales(section: Section, frequency: fmpq) -> Blocks:
    M, (height, width) = finite_response(section.problem, frequency), section.plant.shape
    left, right = ([x.sqrt() for x in side] for side in squared_scales(M))

    def scaled(bits: int) -> acb_mat:
        S = checks.ball_matrix(M, bits)
        for i, j in section.plant.indices:
            S[i, j] *= left[i].ball(bits) * right[j].ball(bits)
        return S

    def products(bits: int) -> Iterator[tuple[arb, int]]:
        for line in (*scaled(bits).tolist(), *scaled(bits).transpose().tolist()):
            yield sum((abs(x).log() for x in line if not x.is_zero()), arb(0)).exp(), 1

    def entries(bits: int) -> Iterator[tuple[acb, acb]]:
        S = scaled(bits) if height < width else scaled(bits).transpose()
        weights = (S.conjugate() * S.transpose()).solve(S.conjugate(), nonstop=True)
        for i, j in section.plant.indices:
            at = (i, j) if height < width else (j, i)
            yield S[at] * weights[at], checks.ball(section.entries[i][j], bits)

    section.check_enclosed(products, "the scales")
    if not any(note.code == "rank-deficient" for note in section.problem.notes):
        section.check_enclosed(entries, "the relative gains")

    def entry(i: int, j: int) -> Number:
        real, *imag = (x * left[i] * right[j] for x in parts(M[i][j]))
        return Complex(real, *imag) if imag else real

    rows = [[entry(i, j) for j in range(width)] for i in range(height)]
    yield step(
        "In logarithms these conditions are linear equations. They fix each product "
        r"$\eta_i \zeta_j$, and one solution is the following.",
        equation(r"\eta", section.array([left])),
        equation(r"\zeta", section.array([right])),
        equation(r"\tilde{K}", section.array(rows)),
        stacked=True,
    )
