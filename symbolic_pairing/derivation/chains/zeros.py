"""Poles and zeros, from the minors of the transfer matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations

from flint import acb, fmpq_poly

from symbolic_pairing.algebra import dense
from symbolic_pairing.algebra.numbers import Number
from symbolic_pairing.algebra.polynomials import RationalFunction, least_common_multiple, monic
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.plant import element_latex, in_variable
from symbolic_pairing.derivation.chains.realization import roots_latex
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import Blocks, Piece, Remark, Table, equation, step
from symbolic_pairing.document.numerals import printed
from symbolic_pairing.frequency.minors import Lines, Minors
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.frequency.zeros.roots import (
    expanded,
    pole_factors,
    pole_formulas,
    zero_formulas,
    zeros_of,
)
from symbolic_pairing.measures.root_lists import side_of
from symbolic_pairing.plant.element import Element

_MOST_SIGNALS_LISTED = 6
_MOST_DEGREE_LISTED = 12
_MOST_ROOTS_LISTED = 40
_MOST_DIRECTIONS_LISTED = 8


@narrates("poles")
def poles(section: Section) -> Blocks:
    x = section.plant.variable
    yield Remark("The poles set how fast the plant responds, and whether it is stable.")
    yield from _pole_polynomial(section)
    if not section.entries[0]:
        yield Remark("The transfer matrix has no pole.", "Result.")
        return
    yield step(
        rf"The poles ${x}_p$ are the roots of $\phi({x})$, each as often as its multiplicity.",
        equation(f"{x}_p", *_listed_roots(section)),
    )
    yield from _directions(
        section,
        f"{x}_p",
        "Near a pole, the gain of $G$ grows without bound from an input direction $u$ to an "
        "output direction $y$. For a simple pole, the residue is a multiple of $y$ times the "
        "conjugate transpose of $u$.",
    )
    yield from _verdict(section, "pole")


@narrates("zeros")
def zeros(section: Section) -> Blocks:
    x = section.plant.variable
    yield Remark(
        "At a zero the plant blocks a signal. A zero in the unstable region limits the speed of "
        "control, whatever the pairing."
    )
    yield from _pole_polynomial(section)
    if section.plant.has_delays and not section.in_symbols:
        yield from _with_dead_time(section)
    else:
        yield from _zero_polynomial(section)
    name = f"{x}_0"
    if not section.entries[0]:
        where = r" with $\operatorname{Re} s \ge 0$" * (
            section.plant.has_delays and not section.in_symbols
        )
        where += " in the region searched" * (not section.outcome.details.get("complete", True))
        yield Remark(f"The transfer matrix has no zero{where}.", "Result.")
        return
    yield step(
        f"The zeros ${name}$ are the roots, each as often as its multiplicity.",
        equation(name, *_listed_roots(section)),
    )
    yield from _directions(
        section,
        name,
        f"At a zero the plant blocks an input direction $u$, so that $G({name}) u = 0$, and cannot "
        f"move an output direction $y$, so that $y^{{H}} G({name}) = 0$, where $y^{{H}}$ is the "
        "conjugate transpose. At a zero that is a pole too, these hold as limits.",
    )
    yield from _verdict(section, "zero")


def _listed_roots(section: Section) -> list[Piece]:
    roots = section.entries[0]
    if section.in_symbols or len(roots) > _MOST_ROOTS_LISTED:
        return section.array_forms([roots])
    return [roots_latex(roots, section.transcript.stating)]


def _is_listed(section: Section) -> bool:
    """Whether the minors are few and short enough to write out."""
    plant = section.plant
    if section.in_symbols or is_large(plant) or sum(plant.shape) > _MOST_SIGNALS_LISTED:
        return False
    return expanded(pole_factors(plant)).degree() <= _MOST_DEGREE_LISTED and not plant.has_delays


def _minors(section: Section, size: int) -> Iterator[tuple[Lines, Lines, RationalFunction]]:
    G, (height, width) = section.plant.rationals, section.plant.shape
    for rows in combinations(range(height), size):
        for columns in combinations(range(width), size):
            if minor := dense.determinant([[G[i][j] for j in columns] for i in rows]):
                yield rows, columns, minor


def _place(rows: Lines, columns: Lines) -> list[str]:
    return [", ".join(str(k + 1) for k in lines) for lines in (rows, columns)]


def _product(section: Section, factors: Sequence[tuple[str, int]]) -> str:
    if len(factors) == 1 == factors[0][1]:
        return factors[0][0]
    x = section.plant.variable
    powers = (
        (text if text == x else rf"\left({text}\right)") + f"^{{{n}}}" * (n > 1)
        for text, n in sorted(factors, key=lambda factor: factor[0] != x)
    )
    return " ".join(powers) or "1"


def _pole_polynomial(section: Section) -> Blocks:
    plant, x = section.plant, section.plant.variable
    if section.in_symbols:
        factors = [(section.tex(f), n) for f, n in pole_formulas(plant)]
    else:
        factors = [(in_variable(section, f), n) for f, n in pole_factors(plant)]
    is_short = section.in_symbols or expanded(pole_factors(plant)).degree() <= _MOST_DEGREE_LISTED
    shown = [equation(rf"\phi({x})", _product(section, factors))] * is_short
    if not _is_listed(section):
        section.leave_unchecked()
    if section.transcript.earlier("pole polynomial", id(plant)):
        yield step(r"The pole polynomial $\phi$ was found above.", *shown)
        return
    definition = (
        "A minor of $G$ is the determinant of a square part of it, formed from some of its rows "
        "and as many of its columns."
    )
    if _is_listed(section):
        minors = [m for size in range(min(plant.shape)) for m in _minors(section, size + 1)]
        common = least_common_multiple(minor.den for *_, minor in minors)
        checks.require(common == expanded(pole_factors(plant)), "the pole polynomial")
        rows = ([*_place(rows, columns), in_variable(section, m)] for rows, columns, m in minors)
        yield step(
            f"{definition} In lowest terms, those that are not zero are the following.",
            Table.of(["rows", "columns", "minor"], rows),
            defines="G",
        )
    else:
        yield step(f"{definition} Each element is a minor with one row.", defines="G")
    yield step(
        r"The pole polynomial $\phi$ is the least common denominator of all the minors. Without "
        "dead time it is the characteristic polynomial of a minimal realization.",
        *shown,
        source=sources.SKOGESTAD,
        defines=r"\phi",
    )


def _zero_polynomial(section: Section) -> Blocks:
    plant, x = section.plant, section.plant.variable
    if section.in_symbols:
        formulas, rank = zero_formulas(plant)
        factors, degree = [(section.tex(f), n) for f, n in formulas], 0
    else:
        found = plant.remember("zeros", lambda: zeros_of(plant))
        rank, degree = found.rank, expanded(found.factors).degree()
        factors = [(in_variable(section, f), n) for f, n in found.factors]
    why = (
        f"At all points but a few, $G$ has rank {rank}. It loses rank where all its minors of that "
        r"size vanish, once each is written over the denominator $\phi$ so that no pole "
        "hides a root."
    )
    if _is_listed(section) and rank:
        poles = RationalFunction(expanded(pole_factors(plant)))
        tops = [(rows, columns, (m * poles).num) for rows, columns, m in _minors(section, rank)]
        common = reduce(fmpq_poly.gcd, (top for *_, top in tops))
        checks.require(monic(common) == expanded(found.factors), "the zero polynomial")
        lines = ([*_place(rows, columns), in_variable(section, top)] for rows, columns, top in tops)
        yield step(why, Table.of(["rows", "columns", r"$\phi \times$ minor"], lines))
    else:
        yield step(why)
    yield step(
        r"The zero polynomial $\psi$ is the greatest common divisor of these numerators, "
        "scaled to a leading coefficient of 1.",
        *[equation(rf"\psi({x})", _product(section, factors))] * (degree <= _MOST_DEGREE_LISTED),
        source=sources.SKOGESTAD,
        defines=r"\psi",
    )


def _with_dead_time(section: Section) -> Blocks:
    plant, size = section.plant, section.plant.shape[0]
    found = plant.remember("zeros", lambda: zeros_of(plant))
    why = (
        rf"The zeros are the common roots of the minors of size {found.rank}, each multiplied by "
        r"$\phi$. With dead time, each product is a sum of polynomials times exponentials."
    )
    if size == plant.shape[1] == found.rank <= 2:
        minors = Minors(
            [[dict(g.terms) for g in row] for row in plant.elements], RationalFunction(1)
        )
        determinant = Element.total(minors.terms(*[tuple(range(size))] * 2).items())
        top = determinant * Element.of(RationalFunction(expanded(pole_factors(plant))))

        def residuals(bits: int) -> Iterator[tuple[acb, int]]:
            roots: Sequence[Number] = found.others
            return ((top.at_ball(checks.ball(root, bits)), 0) for root in roots)

        section.check_enclosed(residuals, "the zeros")
        yield step(why, equation(r"\phi(s) \det G(s)", element_latex(top, "s", section.tex)))
    else:
        yield step(why)
    if found.region is None:
        yield step(
            "An exponential is never zero, so here the roots are those of a polynomial. We keep "
            r"the roots with $\operatorname{Re} s \ge 0$."
        )
        return
    R = section.short(found.region.size)
    region = (
        rf"$0 \le \operatorname{{Re}} s \le {R}$ and $\lvert \operatorname{{Im}} s \rvert \le {R}$"
    )
    beyond = "The terms of highest degree outweigh the others far out, so no root to the right lies"
    if found.region.beyond != "none":
        beyond = f"{'Infinitely many' if found.region.beyond != 'unknown' else 'Further'} roots to "
        beyond += "the right" + (" may lie" if found.region.beyond == "unknown" else " lie")
    yield step(
        f"Such a sum has infinitely many roots. {beyond} outside the region {region}. By the "
        "argument principle, a rectangle holds as many roots as the sum makes turns about zero "
        "along its edge. The region is halved until each part holds at most one, which Newton's "
        "method then encloses.",
    )


def _directions(section: Section, name: str, why: str) -> Blocks:
    if section.plant.shape == (1, 1) or section.in_symbols:
        return
    if len(section.entries[0]) > _MOST_DIRECTIONS_LISTED:
        return

    def cell(vectors: list[list[str]] | None) -> str:
        lines = (
            r"\left("
            + ", ".join(
                printed(x.rstrip("0").removesuffix(".") if "." in x and "e" not in x else x)
                for x in v
            )
            + r"\right)"
            for v in vectors or ()
        )
        return r", \; ".join(lines) or r"\text{not determined}"

    distinct = dict.fromkeys(section.outcome.entries[0])
    rows = (
        [section.short(root), cell(each["output"]), cell(each["input"])]
        for root, each in zip(distinct, section.outcome.details["directions"], strict=True)
    )
    if len(distinct) < len(section.entries[0]):
        why += " Where a root has several directions, those listed span them all."
    height, width = section.plant.shape
    if height != width and name.endswith("_0"):
        letter = "y" if height > width else "u"
        why += f" The plant is not square, so at every point some ${letter}$ meets that condition."
    yield step(
        f"{why} Each direction is scaled to length 1.",
        Table.of([f"${name}$", "$y$", "$u$"], rows),
        source=sources.SKOGESTAD,
    )


def _verdict(section: Section, what: str) -> Blocks:
    if section.in_symbols:
        return
    discrete = section.plant.is_discrete
    sides = [side_of(root, discrete) for root in section.outcome.entries[0] if root]
    where = "outside the unit circle" if discrete else "in the open right half-plane"
    count = sides.count(1)
    number = count if count > 1 else "One" if count else "No"
    text = f"{number} {what}{'s lie' if count > 1 else ' lies'} {where}"
    if on_boundary := sides.count(0):
        text += f", and {on_boundary} on the boundary of stability"
    if not section.outcome.details.get("complete", True):
        text += ", counting only the region that was searched"
    yield Remark(f"{text}.", "Result.")
