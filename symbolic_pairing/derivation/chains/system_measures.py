"""The measures of the whole plant, or of one element."""

from __future__ import annotations

from collections.abc import Iterator

from flint import arb, arb_mat

from symbolic_pairing.algebra import dense
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.numbers import ball_matrix
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.derivation import checks
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains import arrays, cross_gramian, dead_time, norms
from symbolic_pairing.derivation.chains.gramians import (
    definition,
    gramian,
)
from symbolic_pairing.derivation.chains.lags import lag_of
from symbolic_pairing.derivation.chains.pairing import signal
from symbolic_pairing.derivation.chains.singular_values import (
    hankel_definition,
    listing,
    outline,
    singular_values,
    values_of,
)
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.sources import BIRK, cite_section
from symbolic_pairing.derivation.subsystems import Subsystem, has_workable_states, subsystem_of
from symbolic_pairing.document.blocks import Blocks, Remark, equation, step, subscript
from symbolic_pairing.frequency.response import is_large
from symbolic_pairing.gramians.realization import Matrix
from symbolic_pairing.measures.named.hinf_bounds import lower_bound

_MOST_VALUES_LISTED = {"brief": 12, "normal": 60, "full": 600}


@narrates("hsv")
def hsv(section: Section) -> Blocks:
    subsystem, values = subsystem_of(section, section.problem.where), section.entries[0]
    yield Remark(
        "The Hankel singular values say how much each state matters between the inputs and the "
        "outputs, and so how far a model can be reduced."
    )
    if not values:
        yield step(f"{subsystem.name.capitalize()} has no states, and so no singular values.")
        return
    yield from hankel_definition(section)
    if (system := subsystem.system) is not None:
        own = values_of(section, subsystem, system)
        section.check(own + [Real(0)] * (len(values) - len(own)), values, "the singular values")
        yield from singular_values(section, subsystem, system)
        if len(values) > len(own):
            yield step("Each state that this element does not show adds a singular value of zero.")
    else:
        yield from outline(section, subsystem)
        shown = values[: _MOST_VALUES_LISTED[section.detail]]
        cut = f"first {len(shown)} of the {len(values)} " * (len(shown) < len(values))
        yield step(f"The {cut}singular values are", *listing(section, shown))
    if len(values) > 1 and not section.in_symbols and section.problem.weight is None:
        kept = max(1, sum(float(x) > float(values[0]) / 10 for x in values))
        kept = min(kept, len(values) - 1)
        if values[kept].compare(values[kept - 1]) == -1:
            yield Remark(
                f"At every frequency, a balanced model with {kept} of the {len(values)} states is "
                "in error by at most twice the sum of the values left out, which is "
                f"{section.about(Real.total(values[kept:]) * 2)}.",
                "Result.",
            )


def _has_implicit_norm(section: Section) -> bool:
    """A first-order lag with dead time and parameters has an equation for its norm."""
    is_element = section.problem.where is not None or section.plant.shape == (1, 1)
    if not (section.in_symbols and is_element):
        return False
    subsystem = subsystem_of(section, section.problem.where)
    return bool(subsystem.delay and lag_of(subsystem))


@narrates("hankel-norm", is_implicit=_has_implicit_norm)
def hankel_norm(section: Section) -> Blocks:
    subsystem = subsystem_of(section, section.problem.where)
    yield Remark(f"The Hankel norm measures how much {subsystem.name} remembers of its past input.")
    if not section.outcome.entries:
        yield from norms.HANKEL.meaning(section)
        yield from dead_time.hankel_norm(
            section, subsystem, norms.HANKEL.of(subsystem.symbol), None
        )
        return
    section.check(norms.HANKEL.value(subsystem), norm := section.entries[0][0], "the Hankel norm")
    yield from norms.HANKEL.working(section, subsystem)
    if not section.in_symbols and section.problem.weight is None:
        yield Remark(
            f"Once the input stops, the output that follows is at most {section.about(norm)} "
            "times as large as that input was, each measured by the root of its energy.",
            "Result.",
        )


@narrates("h2-norm", title="$H_2$ norm")
def h2_norm(section: Section) -> Blocks:
    at, plant, solver = section.problem.where, section.plant, section.problem.solver
    indices, norm = plant.indices if at is None else [at], section.entries[0][0]
    direct = Real.total(solver.direct(index) * solver.direct(index) for index in indices)
    total, subsystem = Real.total(map(solver.energy, indices)), subsystem_of(section, at)
    section.check_root(norm, total + direct, "the H2 norm")
    yield step(f"The $H_2$ norm measures how strongly {subsystem.name} passes noise.", defines="H")
    if len(indices) == 1 and direct.is_zero:
        yield from norms.H2.working(section, subsystem)
    else:
        yield from norms.H2.meaning(section)
        why = "The norm is the square root of the energy"
        if len(indices) > 1 and not (
            plant.form == "ss" and (is_large(plant) or has_workable_states(plant))
        ):
            yield from arrays.every_element(
                section, norms.H2 if direct.is_zero else norms.H2_AND_DIRECT
            )
            why = "The norm is the square root of the sum of the elements' energies"
        elif (system := subsystem.system) is not None:
            section.check(system.energy, total, "the energy")
            yield from norms.energy(section, subsystem, system)
        elif subsystem.order != 0:
            yield from outline(section, subsystem, "P")
        inside = section.tex(total)
        if not direct.is_zero:
            why += ", to which in discrete time the squared direct terms are added"
            inside += f" + {section.tex(direct)}"
        sides = [] if section.in_symbols else [rf"\sqrt{{{inside}}}"]
        yield step(why + ".", section.value(norms.H2.of(subsystem.symbol), *sides, of=norm))
    if not section.in_symbols and section.problem.weight is None:
        yield Remark(
            "Under white noise of unit intensity in each input, the output has a root mean square "
            f"length of {section.about(norm)}.",
            "Result.",
        )


@narrates("hinf-bounds", title=r"Bounds on the $H_\infty$ norm")
def hinf_bounds(section: Section) -> Blocks:
    subsystem, (lower, upper) = subsystem_of(section, section.problem.where), section.entries[0]
    yield step(
        r"The $H_\infty$ norm is the largest gain at any frequency. The Hankel singular values "
        "bracket it without a search over frequency.",
        source=cite_section(BIRK, 5),
        defines="H",
    )
    yield from norms.BOUND.working(section, subsystem)
    direct, bound = upper - norms.BOUND.value(subsystem), norms.BOUND.of(subsystem.symbol)
    norm, least = norms.HANKEL.value(subsystem), r"\sigma_{1}"
    section.check(lower_bound(section.problem, norm, direct), lower, "the lower bound")
    shown = [section.value(least, of=norm)]
    if not direct.is_zero:
        size = r"\lVert D \rVert_2" if subsystem.at is None else r"\lvert d \rvert"
        least, bound = rf"\max({least}, {size})", f"{bound} + {size}"
        shown.append(section.value(size, of=direct))
    yield step(
        "The largest singular value bounds the norm from below"
        + ("." if direct.is_zero else ". So does the direct term, which adds to the upper bound."),
        equation(rf"{least} \le \lVert {subsystem.symbol} \rVert_\infty \le {bound}"),
        *shown,
        section.value(bound, of=upper),
    )
    if not section.in_symbols:
        yield Remark(
            f"The peak gain lies between {section.about(lower)} and {section.about(upper)}.",
            "Result.",
        )


@narrates("controllability-gramian")
def controllability_gramian(section: Section) -> Blocks:
    return _gramian(section, "P")


@narrates("observability-gramian")
def observability_gramian(section: Section) -> Blocks:
    return _gramian(section, "Q")


@narrates("cross-gramian")
def cross(section: Section) -> Blocks:
    return _gramian(section, "W")


@narrates("input-gramian")
def input_gramian(section: Section) -> Blocks:
    return _outer_gramian(section, is_input=True)


@narrates("output-gramian")
def output_gramian(section: Section) -> Blocks:
    return _outer_gramian(section, is_input=False)


def _gramian(section: Section, X: str) -> Blocks:
    subsystem, entries = (
        subsystem_of(section, section.problem.where, needs_states=True),
        section.entries,
    )
    if not entries:
        yield step(f"{subsystem.name.capitalize()} has no states, so the gramian is empty.")
        return
    if (system := subsystem.system) is not None:
        section.check(getattr(system, X), entries, "the gramian")
        if X == "W":
            yield from cross_gramian.cross_gramian(section, subsystem, system, is_asked=True)
        else:
            yield from gramian(section, subsystem, system, X, is_asked=True)
    else:
        yield from outline(section, subsystem, X)
        _require_residual(section, subsystem, X)
        states = "" if section.plant.form == "ss" else ", in the states of a minimal realization"
        yield step(
            f"This is the solution{states}{section.corner_remark(len(entries), is_asked=True)}.",
            equation(X, *section.array_forms(entries, X.lower())),
        )
    if section.in_symbols or len(entries) == 1 or section.problem.weight is not None:
        return
    k = _largest_on_diagonal(entries)
    state = f"$x{subscript(k)}$, for which it is {section.about(entries[k][k])}"
    text = f"Impulses in the inputs give no state more energy than {state}."
    if X == "Q":
        text = f"No state, started at 1, gives the output more energy than {state}."
    elif X == "W":
        total = section.about(Real.total(row[n] for n, row in enumerate(entries)))
        text = (
            "The entries of $W$ depend on the choice of states. Its eigenvalues do not, nor does "
            f"their sum, {total}."
        )
        if subsystem.at is not None:
            text += " Their moduli are the Hankel singular values."
    yield Remark(text, "Result.")


def _largest_on_diagonal(M: Matrix) -> int:
    return max(range(len(M)), key=lambda k: float(M[k][k]))


def _outer_gramian(section: Section, is_input: bool) -> Blocks:
    subsystem = subsystem_of(section, section.problem.where, needs_states=True)
    X, symbol, entries = "Q" if is_input else "P", section.measure.symbol, section.entries
    does = (
        "an impulse in each input gives to the outputs"
        if is_input
        else "impulses in the inputs give to each output"
    )
    yield step(f"The diagonal of ${symbol}$ holds the energy that {does}.", defines=symbol)
    yield from definition(section, X)
    b, c = ("B", "C") if subsystem.at is None else ("b", "c")
    if (system := subsystem.system) is not None:
        left, middle = (transposed(system.B), system.Q) if is_input else (system.C, system.P)
        section.check(dense.times(left, middle, transposed(left)), entries, "the gramian")
        yield from gramian(section, subsystem, system, X)
    elif subsystem.order != 0:
        yield from outline(section, subsystem, X)
    formula = f"{b}^{{T}} Q {b}" if is_input else f"{c} P {c}^{{T}}"
    yield step(
        f"Seen from the {'inputs' if is_input else 'outputs'}, the gramian no longer depends on "
        "the choice of states.",
        equation(symbol, formula, *section.array_forms(entries)),
        source=cite_section(BIRK, 4),
    )
    if len(entries) > 1 and not section.in_symbols:
        name = signal(section.plant, "u" if is_input else "y", _largest_on_diagonal(entries))
        yield Remark(
            f"In these units, no {'input acts' if is_input else 'output responds'} more strongly "
            f"than {name}.",
            "Result.",
        )


def _require_residual(section: Section, subsystem: Subsystem, letter: str) -> None:
    """The residual of a large gramian without a weight, by enclosure."""
    if section.problem.options.numeric or (letter == "P" and subsystem.solver.weight is not None):
        return
    assert section.measure.equation is not None
    model = subsystem.solver.realization(section.problem.where)
    left, right, F, H = section.measure.equation.matrices(model)
    source = F * H

    def sides(bits: int) -> Iterator[tuple[arb, arb]]:
        A, X, R = arb_mat(left), ball_matrix(section.entries, bits), arb_mat(right)
        found = A * X * R - X if section.plant.is_discrete else A * X + X * R
        return zip(found.entries(), arb_mat(-source).entries(), strict=True)

    checks.require_enclosed(sides, "the gramian's equation")
