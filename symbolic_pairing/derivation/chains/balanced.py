"""The balanced realization, its Schmidt pairs, and the error of a truncation."""

from __future__ import annotations

from flint import arb, arb_mat

from symbolic_pairing.algebra.numbers import ball_matrix
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.singular_values import hankel_definition
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.derivation.subsystems import subsystem_of
from symbolic_pairing.document.blocks import Blocks, Equation, Remark, Table, equation, step
from symbolic_pairing.gramians.balanced import Balanced
from symbolic_pairing.measures.named.balanced_realization import balanced_of, has_hankel_operator
from symbolic_pairing.plant.statespace import StateSpace

_MOST_STATES_CHECKED = 16


@narrates("balanced-realization")
def balanced_realization(section: Section) -> Blocks:
    yield Remark(
        "A balanced realization orders the states by how much they matter between the inputs and "
        "the outputs, so that the last ones can be dropped."
    )
    yield from hankel_definition(section)
    if section.problem.weight is not None:
        yield Remark(
            "With a weight, $P$ is instead the block of these states in the gramian of the "
            "system that has the weight in series before every input."
        )
    yield from balanced_steps(section)


def balanced_steps(section: Section) -> Blocks:
    """From the gramians on, however they are defined."""
    found = balanced_of(section.problem)
    if not found.values:
        yield Remark(
            "A minimal realization has no states, so there is nothing to balance.", "Result."
        )
        return
    if section.problem.options.numeric or len(found.values) > _MOST_STATES_CHECKED:
        section.leave_unchecked()
    else:
        _require_balanced(found)
    yield step("We start from a minimal realization.", *matrices_of(section, found.system))
    why = "Its gramians are"
    if not (section.problem.window or section.problem.weight):
        why = f"Solving {' and '.join(section.reference('equation', X) for X in 'PQ')} gives"
    yield step(
        why,
        equation("P", section.array(found.P)),
        equation("Q", section.array(found.Q)),
    )
    yield step(
        r"The square roots of the eigenvalues of $PQ$ are the Hankel singular values $\sigma$.",
        equation(r"\sigma", *section.array_forms([found.values])),
        defines=r"\sigma",
    )
    yield step(
        r"Take eigenvectors $\tilde{v}_m$ of $PQ$ that are orthogonal in $Q$, scaled so that "
        r"$\tilde{v}_m^{T} Q \tilde{v}_m = \sigma_m$, as the columns of $\tilde{V}$. Their signs "
        "are free.",
        equation(r"\tilde{V}", section.array(found.V)),
        defines=r"\tilde{v} \tilde{V} m",
    )
    yield step(
        r"In the states $\tilde{V}^{-1} x$ both gramians are the diagonal matrix of the "
        r"$\sigma_m$: each state is as easy to reach as it is to see. This is the balanced "
        "realization.",
        equation(r"\tilde{A}", r"\tilde{V}^{-1} A \tilde{V}", section.array(found.A)),
        equation(r"\tilde{B}", r"\tilde{V}^{-1} B", section.array(found.B)),
        equation(r"\tilde{C}", r"C \tilde{V}", section.array(found.C)),
        stacked=True,
        defines=r"x \tilde{A} \tilde{B} \tilde{C}",
    )
    if has_hankel_operator(section.problem):
        yield from _schmidt_pairs(section)
    if section.outcome.details["truncation"]:
        yield from _truncation(section, found)


def matrices_of(section: Section, system: StateSpace) -> list[Equation]:
    return [equation(name, section.array(getattr(system, name).tolist())) for name in "ABC"]


def _schmidt_pairs(section: Section) -> Blocks:
    flow, dual, past = r"e^{\tilde{A} t}", r"e^{\tilde{A}^{T} t}", "-t"
    if section.plant.is_discrete:
        flow, dual, past = r"\tilde{A}^{t}", r"(\tilde{A}^{T})^{t}", "-1-t"
    times = r"$t \ge 0$" + " within the horizon" * bool(section.problem.window)
    yield step(
        f"Each state gives a Schmidt pair of signals of unit energy, at the times {times}: the "
        r"past input $u^{(m)}$ causes the future output $\sigma_m y^{(m)}$. Here $e_m$ is column "
        "$m$ of $I$.",
        equation(f"u^{{(m)}}({past})", rf"\tilde{{B}}^{{T}} {dual} e_m / \sqrt{{\sigma_m}}"),
        equation("y^{(m)}(t)", rf"\tilde{{C}} {flow} e_m / \sqrt{{\sigma_m}}"),
        source=sources.cite_section(sources.BIRK, 4),
        defines="u y t",
    )


def _truncation(section: Section, found: Balanced) -> Blocks:
    rounded = section.short.rounded
    rows = ([str(kept), rounded(low), rounded(high)] for kept, low, high in found.truncations())
    whole = subsystem_of(section, section.problem.where).symbol
    error = rf"\lVert {whole} - {whole}^{{(n)}} \rVert_\infty"
    yield step(
        f"Keeping only the first $n$ balanced states leaves a stable model ${whole}^{{(n)}}$, if "
        r"$\sigma_n > \sigma_{n+1}$. Its largest error over frequency is at most twice the sum of "
        "the values that were dropped, and no model with $n$ states beats the first of them.",
        equation(rf"\sigma_{{n+1}} \le {error} \le 2 \sum_{{m > n}} \sigma_m"),
        Table.of(["$n$", "at least", "at most"], rows),
        defines="n",
    )


def _require_balanced(found: Balanced) -> None:
    """V Σ Vᵀ = P and Vᵀ Q V = Σ, and V carries the new matrices to the old."""

    def sides(bits: int) -> list[tuple[arb, arb]]:
        P, Q, V, A, B, C = (
            ball_matrix(M, bits) for M in (found.P, found.Q, found.V, found.A, found.B, found.C)
        )
        S, old = arb_mat(V.nrows(), V.nrows()), found.system
        for k, value in enumerate(found.values):
            S[k, k] = value.ball(bits)
        equal = [(V * S * V.transpose(), P), (V.transpose() * Q * V, S), (V * B, arb_mat(old.B))]
        equal += [(V * A, arb_mat(old.A) * V), (C, arb_mat(old.C) * V)]
        return [x for a, b in equal for x in zip(a.entries(), b.entries(), strict=True)]

    checks.require_enclosed(sides, "the balanced realization")
