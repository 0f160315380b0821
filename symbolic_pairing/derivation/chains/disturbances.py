"""The performance relative gains, and the closed-loop and relative disturbance gains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import acb

from symbolic_pairing.algebra.numbers import Number
from symbolic_pairing.algebra.radicals import vanishes
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.gains import gain_steps
from symbolic_pairing.derivation.chains.pairing import pairing_latex, signal
from symbolic_pairing.derivation.chains.plant import disturbance_model
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import Blocks, Remark, equation, listed, quoted, step
from symbolic_pairing.measures import disturbances
from symbolic_pairing.measures.responses import finite_response

Rows = Sequence[Sequence[Number]]


@narrates("prga")
def prga(section: Section) -> Blocks:
    yield Remark(
        "The performance relative gains say how hard a change of set point hits each loop."
    )
    yield from _performance(section)
    if not section.in_symbols:
        i, j = _largest(section)
        yield Remark(
            "No change of set point acts more strongly than that of "
            f"{signal(section.plant, 'y', j)} on the loop of {signal(section.plant, 'y', i)}, by "
            f"a factor of {section.about(abs(section.entries[i][j]))} in size.",
            "Result.",
        )


@narrates("cldg")
def cldg(section: Section) -> Blocks:
    yield Remark("These gains say how hard each disturbance hits a loop once all loops are closed.")
    yield from _closed_loop(section)
    if not section.in_symbols:
        i, j = _largest(section)
        yield Remark(
            "In these units the hardest task is to keep "
            f"{quoted(section.outcome.column_labels[j])} out of {signal(section.plant, 'y', i)}, "
            f"where the gain is {section.about(abs(section.entries[i][j]))} in size.",
            "Result.",
        )


def _largest(section: Section) -> tuple[int, int]:
    sizes = {
        (i, j): float(abs(x)) for i, row in enumerate(section.entries) for j, x in enumerate(row)
    }
    return max(sizes, key=sizes.__getitem__)


@narrates("rdg")
def rdg(section: Section) -> Blocks:
    yield Remark("These ratios say whether interaction helps or hinders against each disturbance.")
    yield from _closed_loop(section)
    plant, names = section.plant, section.outcome.column_labels
    closed = disturbances.closed_loop_gains(section.problem)
    alone, enlarged = disturbances.disturbance_gains(section.problem), []
    for i, row in enumerate(section.outcome.entries):
        for k, ratio in enumerate(row):
            if ratio is not None:
                _require_product(section, [[ratio]], [[alone[i][k]]], [[closed[i][k]]], "a ratio")
            if section.in_symbols:
                continue
            # A ratio is undefined where the disturbance arrives through the other loops alone.
            size, bound = (abs(closed[i][k]), 0) if ratio is None else (abs(ratio), 1)
            if size.compare(bound) == 1:
                enlarged.append(f"of {quoted(names[k])} on {signal(plant, 'y', i)}")
    above, below = _model_name(section, r"\bar"), _model_name(section)
    yield step(
        r"The relative disturbance gain $\kappa_{ij}$ compares the gain from disturbance $j$ that "
        "loop $i$ meets with the gain that it would meet if the other loops were open.",
        equation(r"\kappa_{ij}", rf"[{above}]_{{ij}} \big/ [{below}]_{{ij}}"),
        equation(r"\kappa", *section.array_forms(section.entries, r"\kappa")),
        source=sources.SKOGESTAD,
        stacked=True,
        defines=r"\kappa",
    )
    if not section.in_symbols:
        effect = f"enlarges the effect {listed(enlarged)}"
        effect = effect if enlarged else "does not enlarge the effect of any disturbance"
        yield Remark(f"Closing the other loops {effect}.", "Result.")


def _performance(section: Section) -> Blocks:
    problem, name = section.problem, "G" if section.frequency else "K"
    pairing, Gamma = problem.judged_pairing, disturbances.performance_gains(problem)
    shown = equation(r"\Gamma_{P}", rf"\bar{{{name}}} {name}^{{-1}}", *section.array_forms(Gamma))
    key = ("prga", id(section.plant), section.frequency, pairing)
    if number := section.reference(*key):
        yield Remark(rf"The performance relative gains $\Gamma_{{P}}$ are {number}.")
        return
    G = finite_response(problem)
    yield from gain_steps(section, section.frequency)
    paired = [
        [x if j == pairing[i] else checks.real(0) for j, x in enumerate(row)]
        for i, row in enumerate(G)
    ]
    _require_product(section, Gamma, G, paired, "the performance relative gains")
    yield step(
        rf"For the pairing ${pairing_latex(pairing)}$, let $\bar{{{name}}}$ keep only the paired "
        f"elements of ${name}$. It is the plant that the loops would see if they did not interact.",
        equation(rf"\bar{{{name}}}", section.array(paired)),
        equation(f"{name}^{{-1}}", section.array(disturbances.inverse_response(problem))),
        defines=rf"\bar{{{name}}}",
    )
    yield step(
        "Where the loops have high gain, the map from set points to errors is close to "
        r"$\mathcal{S} \Gamma_{P}$, in which the diagonal $\mathcal{S}$ holds that map for each "
        r"loop alone. The entry $(i,j)$ of the performance relative gain array $\Gamma_{P}$ is "
        "thus the factor by which a change in set point $j$ acts on loop $i$.",
        section.labelled(shown, *key),
        source=sources.SKOGESTAD,
        defines=r"\Gamma_{P} \mathcal{S}",
    )


def _closed_loop(section: Section) -> Blocks:
    problem = section.problem
    key = ("cldg", id(section.plant), section.frequency, problem.judged_pairing)
    if number := section.reference(*key):
        yield Remark(f"The closed-loop disturbance gains are {number}.")
        return
    yield from _performance(section)
    alone, closed = disturbances.disturbance_gains(problem), disturbances.closed_loop_gains(problem)
    _require_product(section, disturbances.performance_gains(problem), alone, closed, "the gains")
    names = listed(list(map(quoted, section.outcome.column_labels)))
    where = "at this frequency" if section.frequency else "at steady state"
    own, given = _model_name(section), problem.original.definition.disturbance.tables
    if not section.transcript.earlier("disturbance model"):
        each = "each of " * (len(section.outcome.column_labels) > 1)
        why = f"The disturbance model has a row for each output, and a column for {each}{names}."
        why += " Only its steady-state gains are known." * ("Kd" in given)
        if "Bd" in given:
            x = section.plant.variable
            why += (
                " The disturbances enter through $B_d$ and $D_d$ as the inputs do through $B$ and "
                f"$D$, so the model is $G_d({x}) = C ({x} I - A)^{{-1}} B_d + D_d$."
            )
        yield step(why, *disturbance_model(section), defines="G_{d}")
    if "Kd" not in given or section.frequency or problem.options.output_ranges:
        why = f"Its gains to the outputs {where} are"
        if problem.options.output_ranges:
            why = f"From here on, ${own}$ holds its gains {where}, with row $i$ divided by $Y_i$."
        yield step(why, equation(own, section.array(alone)), defines="K")
    shown = equation(
        _model_name(section, r"\bar"), rf"\Gamma_{{P}} {own}", *section.array_forms(closed)
    )
    yield step(
        rf"Feedback reduces a disturbance's effect from ${own}$ to "
        rf"$\mathcal{{S}} \Gamma_{{P}} {own}$. Each loop therefore acts as if it were alone, with "
        f"the closed-loop disturbance gains ${shown.sides[0][0]}$ in place of ${own}$.",
        section.labelled(shown, *key),
        source=sources.SKOGESTAD,
    )


def _model_name(section: Section, accent: str = "") -> str:
    letter = "G" if section.frequency else "K"
    return f"{accent}{{{letter}}}_d" if accent else f"{letter}_d"


def _require_product(section: Section, left: Rows, right: Rows, product: Rows, what: str) -> None:
    def sides(bits: int) -> Iterator[tuple[acb, acb]]:
        ours = checks.ball_matrix(left, bits) * checks.ball_matrix(right, bits)
        return zip(ours.entries(), checks.ball_matrix(product, bits).entries(), strict=True)

    if section.in_symbols:
        import sympy

        A, B, C = (
            sympy.Matrix([[x.closed_form() for x in row] for row in M])
            for M in (left, right, product)
        )
        checks.require(all(map(vanishes, A * B - C)), what)
    else:
        section.check_enclosed(sides, what)
