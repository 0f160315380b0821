"""The norms of one system: their meaning, their formula for a lag, and their general working."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from flint import fmpq_poly

from symbolic_pairing.algebra import dense
from symbolic_pairing.algebra.elimination import trace, transposed
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.derivation import checks
from symbolic_pairing.derivation.chains import dead_time, lags
from symbolic_pairing.derivation.chains.cross_gramian import cross_gramian
from symbolic_pairing.derivation.chains.gramians import definition, gramian, require_gramians
from symbolic_pairing.derivation.chains.lags import Lag, lag_of
from symbolic_pairing.derivation.chains.realization import letters, realization_definition
from symbolic_pairing.derivation.chains.singular_values import (
    gramian_product,
    hankel_definition,
    hankel_meaning,
    outline,
    singular_values,
    values_of,
)
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.subsystems import Subsystem
from symbolic_pairing.document.blocks import (
    BLANK,
    Blocks,
    Piece,
    Remark,
    Table,
    equation,
    listed,
    step,
)
from symbolic_pairing.document.numerals import Value, signed_sum
from symbolic_pairing.gramians.realization import Matrix, Realization, Scalar

Row = dict[str, Value]
_MOST_TABULATED_ORDER = 2
_MOST_SUMMED_TERMS = 4


@dataclass(frozen=True)
class Norm:
    """A norm of one system. `name` is LaTeX, with `#` for the system's symbol.

    `meaning` defines it, once in a document. `steps` are the general route, which a `row` of a
    table sums up by heading. For a lag it follows from the `gramians` that are named, by the
    formulas `of_lag` in continuous and in discrete time, and its square is `lag_square`.
    """

    name: str
    value: Callable[[Subsystem], Real]
    meaning: Callable[[Section], Blocks]
    steps: Callable[[Section, Subsystem, str, Real], Blocks]
    row: Callable[[Section, Subsystem, Real], Row]
    gramians: str
    of_lag: tuple[tuple[str, ...], tuple[str, ...]]
    lag_square: Callable[[Lag], Scalar]
    sees_delay: bool = True

    def of(self, symbol: str) -> str:
        return self.name.replace("#", symbol)

    def kind(self, section: Section, subsystem: Subsystem) -> str:
        """Which route it takes: `static`, `lag`, `delayed lag`, `general` or `delayed`."""
        is_delayed = bool(subsystem.delay) and self.sees_delay
        if subsystem.order == 0 and not is_delayed:
            return "static"
        if lag_of(subsystem) and is_delayed and self.value is _hankel_value:
            return "delayed lag"
        if lag_of(subsystem) and not section.is_full:
            return "lag"
        return "delayed" if is_delayed else "general"

    def working(self, section: Section, subsystem: Subsystem) -> Blocks:
        name, value = self.of(subsystem.symbol), self.value(subsystem)
        yield from self.meaning(section)
        kind = self.kind(section, subsystem)
        if kind == "static":
            why = f"{subsystem.name.capitalize()} has no dynamics, and so no states."
            yield step(why, section.value(name, of=value))
        elif kind == "lag":
            yield from self.of_lags(section, [subsystem])
        else:
            yield from self.steps(section, subsystem, name, value)

    def of_lags(self, section: Section, subsystems: Sequence[Subsystem]) -> Blocks:
        yield from lags.gramians(section, self.gramians)
        found = [lag for subsystem in subsystems if (lag := lag_of(subsystem))]
        for lag, subsystem in zip(found, subsystems, strict=True):
            if not section.problem.options.numeric:
                section.check_root(self.value(subsystem), self.lag_square(lag), "the norm of a lag")
        if not section.reference("of a lag", self.of_lag):
            *sides, last = self.of_lag[section.plant.is_discrete]
            if self.sees_delay and any(lag.delay for lag in found):
                sides, last = (
                    [r"PQ + \theta\, c^{2} P"],
                    rf"{last} + \frac{{\theta k^{{2}}}}{{2\tau}}",
                )
            numbers = listed([section.reference("lag", X) for X in self.gramians])
            shown = section.labelled(equation(self.of("g"), *sides, last), "of a lag", self.of_lag)
            yield step(f"By {numbers}, every lag has", shown)
        number = section.reference("of a lag", self.of_lag)
        if len(found) == 1:
            given = listed([section.said(*x) for x in found[0].named.items()])
            yield step(
                f"{subsystems[0].name.capitalize()} is a lag with {given}, so {number} gives",
                section.value(self.of(subsystems[0].symbol), of=self.value(subsystems[0])),
                defines=r"\theta",
            )
            return
        why = f"These elements are lags, so {number} applies to each."
        yield step(why, self.table(section, subsystems), defines=r"\theta")

    def table(self, section: Section, subsystems: Sequence[Subsystem]) -> Table:
        values = list(map(self.value, subsystems))
        rows = [self._row(section, s, value) for s, value in zip(subsystems, values, strict=True)]
        columns = [[subsystem.symbol for subsystem in subsystems]]
        titles = [*dict.fromkeys(title for row in sorted(rows, key=len)[::-1] for title in row)]
        for title in titles:
            blank = "0" if title == r"$\theta$" else BLANK
            texts = iter(section.short.alike([row[title] for row in rows if title in row]))
            columns.append([next(texts) if title in row else blank for row in rows])
        columns.append(section.short.alike(values))
        return Table.of(["element", *titles, f"${self.of('g_{ij}')}$"], zip(*columns, strict=True))

    def _row(self, section: Section, subsystem: Subsystem, value: Real) -> Row:
        kind = self.kind(section, subsystem)
        if kind.endswith("lag") and (lag := lag_of(subsystem)):
            row = {f"${x}$": y for x, y in lag.named.items() if self.sees_delay or x != r"\theta"}
            return row | (
                {r"$\omega$": dead_time.frequency_of(lag, value)} if kind != "lag" else {}
            )
        row = {} if subsystem.order is None else {"order": subsystem.order}
        row |= {r"$\theta$": subsystem.delay} if kind == "delayed" else {}
        return row | self.row(section, subsystem, value)


def _small(subsystem: Subsystem) -> Realization | None:
    """The system, if a row of a table can sum up its working."""
    order = subsystem.order
    return subsystem.system if order is not None and order <= _MOST_TABULATED_ORDER else None


def _invariants(M: Matrix, name: str) -> Row:
    row = {rf"$\operatorname{{tr}} {name}$": trace(M)}
    return row | ({rf"$\det {name}$": dense.determinant(M)} if len(M) > 1 else {})


def _hankel_meaning(section: Section) -> Blocks:
    yield from hankel_meaning(section)
    if not section.transcript.earlier("Hankel norm"):
        yield Remark(
            "The Hankel norm is the largest Hankel singular value, "
            r"$\lVert g \rVert_H = \sigma_1$: the most that a past input of unit energy can still "
            "do to the future output."
        )


def _hankel_norm(section: Section, subsystem: Subsystem, name: str, value: Real) -> Blocks:
    if subsystem.delay:
        yield from dead_time.hankel_norm(section, subsystem, name, value)
        return
    if (system := subsystem.system) is None:
        yield from outline(section, subsystem)
    else:
        yield from singular_values(section, subsystem, system)
        section.check(values_of(section, subsystem, system)[0], value, "the Hankel norm")
    yield step(
        f"So the Hankel norm of {subsystem.name} is", section.value(name, r"\sigma_{1}", of=value)
    )


def _hankel_row(section: Section, subsystem: Subsystem, value: Real) -> Row:
    if subsystem.delay or (system := _small(subsystem)) is None:
        return {}
    values_of(section, subsystem, system)
    return _invariants(system.PQ, "PQ")


def _cross_meaning(section: Section) -> Blocks:
    yield from _hankel_meaning(section)
    yield from hankel_definition(section)
    yield from definition(section, "W")
    if not section.transcript.earlier("W² = PQ"):
        yield Remark(
            "With one input and one output $W^{2} = PQ$, so the Hankel norm is the largest modulus "
            "of an eigenvalue of $W$."
        )


def _by_cross_gramian(section: Section, subsystem: Subsystem, name: str, value: Real) -> Blocks:
    system = subsystem.system
    if system is None or subsystem.delay or system.weight is not None:
        yield from _hankel_norm(section, subsystem, name, value)
        return
    yield from cross_gramian(section, subsystem, system)
    _require_square_root(section, subsystem, system, value)
    coefficients = dense.characteristic(system.W)
    shown = [equation(r"\det(\mu I - W)", section.tex.polynomial(coefficients, r"\mu"))]
    if system.is_numeric:
        roots = real_roots(fmpq_poly(coefficients))[::-1]
        shown.append(equation(r"\mu", r",\quad ".join(section.short.alike(roots))))
    yield step(
        r"The eigenvalues $\mu$ of $W$ give the norm.",
        *shown,
        section.value(name, r"\max \lvert \mu \rvert", of=value),
        stacked=True,
        defines=r"\mu",
    )


def _require_square_root(
    section: Section, subsystem: Subsystem, system: Realization, value: Real
) -> None:
    require_gramians(system, "W")
    checks.require(dense.times(system.W, system.W) == system.PQ, "W² = PQ")
    section.check(values_of(section, subsystem, system)[0], value, "the Hankel norm")


def _cross_row(section: Section, subsystem: Subsystem, value: Real) -> Row:
    system = _small(subsystem)
    if system is None or subsystem.delay or system.weight is not None:
        return _hankel_row(section, subsystem, value)
    _require_square_root(section, subsystem, system, value)
    return _invariants(system.W, "W")


def _squares_meaning(section: Section) -> Blocks:
    yield from hankel_definition(section)
    if section.transcript.earlier("squares"):
        return
    why = (
        r"The sum of the squares of the $\sigma_m$, written $\lVert g \rVert_{\mathrm{HS}}^{2}$ "
        "after Hilbert and Schmidt, is the trace of $PQ$, so it needs no eigenvalues."
    )
    if section.plant.has_delays or (section.in_symbols and section.plant.is_discrete):
        yield from _h2_meaning(section, "The impulse response $h$ has the energy")
        why += (
            " It also equals the energy of $h$ with each instant weighted by its time $t$. A "
            r"delay $\theta$ adds $\theta$ to every $t$, and so adds $\theta\, c P c^{T}$ to the "
            "sum."
        )
    yield step(why, defines=r"\theta")


def _squares_of(system: Realization, subsystem: Subsystem) -> Scalar:
    require_gramians(system, "PQ")
    overlap = subsystem.delay * system.energy if subsystem.delay else 0
    return trace(system.PQ) + overlap


def _sum_of_squares(section: Section, subsystem: Subsystem, name: str, value: Real) -> Blocks:
    sides = [r"\operatorname{tr}(PQ)" + r" + \theta\, c P c^{T}" * bool(subsystem.delay)]
    why = f"So {subsystem.name} has"
    if (system := subsystem.system) is None or (subsystem.delay and system.D[0][0]):
        yield from outline(section, subsystem)
        yield step(why, section.value(name, *sides, of=value))
        return
    yield from gramian_product(section, subsystem, system)
    tex, total = section.tex, _squares_of(system, subsystem)
    section.check(total, value, "the trace")
    terms = [tex(trace(system.PQ))]
    if system.order <= _MOST_SUMMED_TERMS:
        terms = [tex(row[k]) for k, row in enumerate(system.PQ)]
    if subsystem.delay:
        terms.append(rf"{tex.factor(subsystem.delay)} \cdot {tex.factor(system.energy)}")
    sides += [] if section.in_symbols and not subsystem.delay else [signed_sum(terms)]
    yield step(why, section.value(name, *sides, of=total))


def _squares_row(section: Section, subsystem: Subsystem, value: Real) -> Row:
    if (system := _small(subsystem)) is None or (subsystem.delay and system.D[0][0]):
        return {}
    section.check(_squares_of(system, subsystem), value, "the trace")
    if not subsystem.delay:
        return {}
    return {r"$\operatorname{tr} PQ$": trace(system.PQ), "$c P c^{T}$": system.energy}


def _squares_of_lag(lag: Lag) -> Scalar:
    total = lag.root**2 + (lag.delay * lag.energy if lag.delay else 0)
    return total * total


def _h2_meaning(section: Section, opening: str = "") -> Blocks:
    yield from realization_definition(section, needs_element=True)
    yield from definition(section, "P")
    if not opening and not section.transcript.earlier("H2 norm"):
        aside = (
            " A dead time only shifts $h$, and leaves the norm as it is." * section.plant.has_delays
        )
        yield step(
            r"The $H_2$ norm $\lVert g \rVert_2$ is the square root of the energy of the impulse "
            "response $h$. It is also the standard deviation of the output under unit white "
            f"noise.{aside}",
            defines="h H",
        )
    if not section.reference("energy"):
        total = (
            r"\sum_{t \ge 1} h(t)^{2}"
            if section.plant.is_discrete
            else r"\int_0^{\infty} h(t)^{2}\,\mathrm{d}t"
        )
        shown = section.labelled(equation(total, "c P c^{T}"), "energy")
        yield step(opening or "Apart from any direct term, that energy is", shown, defines="h")


def energy(section: Section, subsystem: Subsystem, system: Realization) -> Blocks:
    yield from gramian(section, subsystem, system, "P")
    c, tex = letters(system)[1], section.tex
    formula, why = f"{c} P {c}^{{T}}", f"By {section.reference('energy')} the energy is"
    sides: list[str | tuple[Piece, ...]] = [formula]
    if len(system.C) > 1:
        sides, why = (
            [rf"\operatorname{{tr}}\left({formula}\right)"],
            why + ", summed over the outputs,",
        )
    elif system.order == 1:
        sides.append(r" \cdot ".join(tex.factor(M[0][0]) for M in (system.C, system.P, system.C)))
    elif system.order <= _MOST_SUMMED_TERMS and not section.in_symbols:
        sides.append(tuple(map(tex.matrix, (system.C, system.P, transposed(system.C)))))
    yield step(why, section.value(*sides, of=system.energy))


def _require_root_of_energy(section: Section, subsystem: Subsystem, system: Realization) -> None:
    require_gramians(system, "P")
    root = subsystem.solver.h2_norm(subsystem.at or (0, 0))
    section.check_root(root, system.energy, "the H2 norm")


def _h2_and_direct(section: Section, subsystem: Subsystem, name: str, value: Real) -> Blocks:
    has_direct = not subsystem.solver.direct(subsystem.at or (0, 0)).is_zero
    if (system := subsystem.system) is not None:
        yield from energy(section, subsystem, system)
        _require_root_of_energy(section, subsystem, system)
    else:
        yield from outline(section, subsystem, "P")
    formula = r"\sqrt{c P c^{T}}" + r" + \lvert d \rvert" * has_direct
    yield step(f"So {subsystem.name} has", section.value(name, formula, of=value))


def _h2_row(section: Section, subsystem: Subsystem, value: Real) -> Row:
    at = subsystem.at or (0, 0)
    if (system := _small(subsystem)) is not None:
        _require_root_of_energy(section, subsystem, system)
    direct = subsystem.solver.direct(at)
    row: Row = {"$c P c^{T}$": subsystem.solver.energy(at) if system is None else system.energy}
    return row | ({} if direct.is_zero else {r"$\lvert d \rvert$": direct})


def _direct_meaning(section: Section) -> Blocks:
    yield from _h2_meaning(section)
    if not section.transcript.earlier("H2 and direct"):
        yield Remark(
            r"This plant has direct terms, so we measure an element by $\lVert g \rVert_{2+} = "
            r"\sqrt{c P c^{T}} + \lvert d \rvert$."
        )


def _bound_meaning(section: Section) -> Blocks:
    yield from hankel_definition(section)
    if not section.transcript.earlier("bound"):
        yield step(
            r"Twice the sum of the Hankel singular values, $\beta(g) = 2 \sum_m \sigma_m$, bounds "
            r"the $H_\infty$ norm, which is the peak of the gain over all frequencies, apart from "
            "any direct term.",
            defines=r"\beta H",
        )


def _twice_the_sum(section: Section, subsystem: Subsystem, name: str, value: Real) -> Blocks:
    sides = []
    if (system := subsystem.system) is None:
        yield from outline(section, subsystem)
    else:
        yield from singular_values(section, subsystem, system)
        values = values_of(section, subsystem, system)
        section.check(Real.total(values) * 2, value, "the sum of the singular values")
        if 1 < len(values) <= _MOST_SUMMED_TERMS and not section.in_symbols:
            sides.append(rf"2\left({signed_sum([section.tex.rounded(x) for x in values])}\right)")
    yield step(f"So {subsystem.name} has", section.value(name, *sides, of=value))


def _sum_row(section: Section, subsystem: Subsystem, value: Real) -> Row:
    if (system := _small(subsystem)) is None:
        return {}
    return {rf"$\sigma_{k + 1}$": x for k, x in enumerate(values_of(section, subsystem, system))}


def has_direct_terms(section: Section) -> bool:
    return any(not section.problem.solver.direct(at).is_zero for at in section.plant.indices)


def _h2_value(subsystem: Subsystem) -> Real:
    at = subsystem.at or (0, 0)
    return subsystem.solver.h2_norm(at) + subsystem.solver.direct(at)


def _hankel_value(subsystem: Subsystem) -> Real:
    return subsystem.solver.hankel_norm(subsystem.at)


_HALF, _SAMPLED = r"\frac{\lvert k \rvert}{2}", r"\frac{\lvert k \rvert}{1 + a}"
HANKEL = Norm(
    r"\lVert # \rVert_H",
    _hankel_value,
    _hankel_meaning,
    _hankel_norm,
    _hankel_row,
    "PQ",
    ((r"\sqrt{PQ}", _HALF), (r"\sqrt{PQ}", _SAMPLED)),
    lambda lag: lag.root**2,
)
CROSS = replace(
    HANKEL,
    meaning=_cross_meaning,
    steps=_by_cross_gramian,
    row=_cross_row,
    gramians="W",
    of_lag=((r"\lvert W \rvert", _HALF), (r"\lvert W \rvert", _SAMPLED)),
)
SQUARES = Norm(
    r"\lVert # \rVert_{\mathrm{HS}}^{2}",
    lambda subsystem: subsystem.solver.hankel_trace(subsystem.at or (0, 0)),
    _squares_meaning,
    _sum_of_squares,
    _squares_row,
    "PQ",
    (("PQ", r"\frac{k^{2}}{4}"), ("PQ", r"\frac{k^{2}}{(1 + a)^{2}}")),
    _squares_of_lag,
)
H2 = Norm(
    r"\lVert # \rVert_2",
    _h2_value,
    _h2_meaning,
    _h2_and_direct,
    _h2_row,
    "P",
    (
        (r"\sqrt{c^{2} P}", r"\frac{\lvert k \rvert}{\sqrt{2\tau}}"),
        (r"\sqrt{c^{2} P}", r"\lvert k \rvert \sqrt{\frac{1 - a}{1 + a}}"),
    ),
    lambda lag: lag.energy,
    sees_delay=False,
)
H2_AND_DIRECT = replace(H2, name=r"\lVert # \rVert_{2+}", meaning=_direct_meaning)
BOUND = Norm(
    r"\beta(#)",
    lambda subsystem: subsystem.solver.hankel_sum(subsystem.at) * 2,
    _bound_meaning,
    _twice_the_sum,
    _sum_row,
    "PQ",
    ((r"2\sqrt{PQ}", r"\lvert k \rvert"), (r"2\sqrt{PQ}", r"\frac{2 \lvert k \rvert}{1 + a}")),
    lambda lag: lag.root**2 * 4,
)
