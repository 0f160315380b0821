"""Any gramian measure on a horizon or on a band, where the gramians are integrals."""

from __future__ import annotations

from collections.abc import Generator

from flint import arb, arb_mat, fmpq_mat

from symbolic_pairing.algebra.numbers import RealMatrix, ball_matrix
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.chains import pairing
from symbolic_pairing.derivation.chains.balanced import balanced_steps, matrices_of
from symbolic_pairing.derivation.chains.hankel_rga import from_norms
from symbolic_pairing.derivation.chains.tight_control import by_nearness_to_one
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import (
    ROUNDED,
    Block,
    Blocks,
    Equation,
    Remark,
    equation,
    step,
    subscript,
)
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.gramians.limited.band import Band
from symbolic_pairing.gramians.limited.horizon import Horizon
from symbolic_pairing.gramians.limited.pair import Pair
from symbolic_pairing.gramians.limited.solver import LimitedSolver
from symbolic_pairing.gramians.solver import Where
from symbolic_pairing.measures.named import (
    balanced_realization,
    controllability_gramian,
    cross_gramian,
    h2_norm,
    hankel_norm,
    hankel_rga,
    hsv,
    input_gramian,
    observability_gramian,
    output_gramian,
)
from symbolic_pairing.plant.statespace import StateSpace, companion_realization

_MOST_STATES_WORKED = 8
_NORMS = {
    "hankel norm": ("its Hankel norm, the largest Hankel singular value", r"\sigma_1"),
    "sum of squares": ("the sum of its squared Hankel singular values", r"\operatorname{tr}(PQ)"),
    "sum": ("twice the sum of its Hankel singular values", r"2 \sum_m \sigma_m"),
    "h2 norm": (
        "the root of the energy of its impulse response, plus the size of any direct term",
        r"\sqrt{C P C^{T}} + \lvert D \rvert",
    ),
}
_WORKED_IN_FULL = (
    hsv.MEASURE,
    hankel_norm.MEASURE,
    controllability_gramian.MEASURE,
    observability_gramian.MEASURE,
)
_OF_A_SYSTEM = {
    hsv.MEASURE.name: "The Hankel singular values are the square roots of the eigenvalues of $PQ$.",
    hankel_norm.MEASURE.name: "The Hankel norm is the largest Hankel singular value.",
    h2_norm.MEASURE.name: r"The $H_2$ norm is the root of $\operatorname{tr}(C P C^{T})$, to which "
    "discrete time adds the squares of the direct terms.",
    controllability_gramian.MEASURE.name: "The controllability gramian is therefore this.",
    observability_gramian.MEASURE.name: "The observability gramian is therefore this.",
    cross_gramian.MEASURE.name: "The cross-gramian is taken in the same way as $P$, with $C$ in "
    "place of $B^{T}$ and $A$ in place of $A^{T}$.",
    input_gramian.MEASURE.name: "The input gramian is $B^{T} Q B$.",
    output_gramian.MEASURE.name: "The output gramian is $C P C^{T}$.",
}


def on_window(section: Section) -> Blocks:
    """The integrals, one system worked in full, and then the measure."""
    measure = section.measure
    if measure.is_array:
        yield Remark(
            "This array shows which paths are strong over the times or frequencies that matter."
        )
    yield from _definition(section)
    if measure.is_array:
        yield from _array(section)
    elif measure is balanced_realization.MEASURE:
        yield from balanced_steps(section)
    else:
        pair = yield from _worked(section, section.problem.where, bool(measure.equation))
        if pair is None or measure not in _WORKED_IN_FULL:
            section.leave_unchecked()
        why = _OF_A_SYSTEM.get(measure.name, "The definition gives the following.")
        shown = equation(measure.symbol, *section.array_forms(section.entries))
        yield step(why, shown, defines=r"W \sigma H G \Gamma_{\mathrm{in}} \Gamma_{\mathrm{out}}")


def _definition(section: Section) -> Blocks:
    window, tex = section.problem.window, section.short
    if number := section.reference("window", window):
        yield Remark(f"The gramians are those of {number} and the equation before it.")
        return
    source, symbols = "", "P Q A B C D"
    if isinstance(window, Band):
        low, high = tex(window.low), tex(window.high)
        point, factor = r"\mathrm{j}\omega", r"\frac{1}{\pi}"
        if window.step is not None:
            step_text = "" if window.step == 1 else rf"{tex(window.step)}\,"
            point = rf"e^{{{step_text}\mathrm{{j}}\omega}}"
            factor = rf"\frac{{{tex(window.step)}}}{{\pi}}"
            nyquist = r"\pi" if window.step == 1 else rf"\pi/{tex.factor(window.step)}"
            high = nyquist if window.ends_at_nyquist else high
        over = rf"{factor} \operatorname{{Re}} \int_{{{low}}}^{{{high}}}"
        why = (
            f"Only the frequencies from ${low}$ to ${high}$ are to count. The gramians $P$ and $Q$ "
            "of a realization $(A, B, C, D)$ are therefore integrals of its resolvent "
            r"$\mathcal{R}$ over that band, which are finite unless a pole lies on it. "
            r"Here $\mathcal{R}^{H}$ is the conjugate transpose."
        )
        shown = [
            equation(r"\mathcal{R}", f"({point} I - A)^{{-1}}"),
            equation(
                "P", rf"{over} \mathcal{{R}} B B^{{T}} \mathcal{{R}}^{{H}} \, \mathrm{{d}}\omega"
            ),
            equation(
                "Q", rf"{over} \mathcal{{R}}^{{H}} C^{{T}} C \mathcal{{R}} \, \mathrm{{d}}\omega"
            ),
        ]
        symbols += r" \mathcal{R} \omega"
    else:
        assert isinstance(window, Horizon)
        extent = f"the times from $0$ to ${tex(window.length)}$"
        over, end = rf"\int_0^{{{tex(window.length)}}}", r" \, \mathrm{d}t"
        flow, dual = "e^{At}", "e^{A^{T} t}"
        if window.step is not None:
            extent, over = (
                f"the first {window.samples} samples",
                rf"\sum_{{t=0}}^{{{window.samples - 1}}}",
            )
            flow, dual, end = "A^{t}", "(A^{T})^{t}", ""
        why = (
            f"The gramians $P$ and $Q$ of a realization $(A, B, C, D)$ are taken over {extent}. "
            "They measure how far the inputs move the states in that time, and how much of the "
            "states the outputs show. They are finite whether or not the plant is stable."
        )
        shown = [
            equation("P", f"{over} {flow} B B^{{T}} {dual}{end}"),
            equation("Q", f"{over} {dual} C^{{T}} C {flow}{end}"),
        ]
        source, symbols = sources.cite(sources.BIRK, 10), symbols + " t"
    shown[-1] = section.labelled(shown[-1], "window", window)
    yield step(why, *shown, source=source, stacked=True, defines=symbols)
    if section.problem.weight is not None:
        yield Remark(
            "With a weight, $P$ is the block of these states in the gramian of the system that "
            "has the weight in series before every input."
        )
    if section.plant.has_delays and isinstance(window, Horizon):
        yield step(
            "An element $g$ with dead time has no finite realization. Without dead time, the "
            "eigenvalues of $PQ$ are the squared singular values of the following map from past "
            "inputs $u$ to future outputs $y$, in which $h(t)$ is the impulse response. That map "
            "defines the Hankel singular values with dead time too, and $C P C^{T}$ stands for "
            "the integral of $h(t)^2$ over the horizon.",
            equation(
                "y(t)", rf"\int_0^{{{tex(window.length)}}} h(t + r) \, u(-r) \, \mathrm{{d}}r"
            ),
            defines="h r",
        )


def _array(section: Section) -> Blocks:
    measure, solver = section.measure, section.problem.solver
    kind = measure.norm or "hankel norm"
    meaning, formula = _NORMS[kind]
    yield step(
        rf"Each element is measured by {meaning}. The Hankel singular values $\sigma_m$ are the "
        "square roots of the eigenvalues of $PQ$, for a realization of that element.",
        equation(r"\mathcal{H}_{ij}", formula),
        defines=r"\mathcal{H} H i j m \sigma",
    )
    example = min(section.plant.indices, key=lambda at: _rank(section, at))
    pair = yield from _worked(section, example, keeps_states=False)

    def norm(at: tuple[int, int]) -> Real:
        if kind == "h2 norm":
            return solver.h2_norm(at) + solver.direct(at)
        if kind == "sum":
            return solver.hankel_sum(at) * 2
        return solver.hankel_norm(at) if kind == "hankel norm" else solver.hankel_trace(at)

    norms = solver.array(norm)
    if pair is not None:
        own = {
            "hankel norm": pair.hankel_norm,
            "sum of squares": pair.hankel_trace,
            "sum": Real.total(pair.singular_values) * 2,
            "h2 norm": pair.energy.sqrt() + solver.direct(example),
        }
        section.check(own[kind], norms[example[0]][example[1]], "the element's norm")
    if pair is None or section.plant.has_delays:
        section.leave_unchecked()
    lead = (
        rf"That gives $\mathcal{{H}}{subscript(*example)}$, and the same working"
        if pair
        else "This"
    )
    yield step(
        rf"{lead} gives the matrix $\mathcal{{H}}$, with a row an output and a column an input.",
        equation(r"\mathcal{H}", *section.array_forms(norms)),
    )
    if measure is hankel_rga.MEASURE:
        yield from from_norms(section, norms)
    else:
        yield from _entries(section, norms)
        if section.choice.pairing is None:
            yield pairing.conclusion(section)
        elif measure.norm is None:
            yield from by_nearness_to_one(section)
        else:
            yield from pairing.by_largest_sum(section, section.entries)


def _entries(section: Section, norms: RealMatrix) -> Blocks:
    measure, symbol = section.measure, section.measure.symbol
    shown = equation(symbol, *section.array_forms(section.entries))
    if measure.norm is None:
        section.leave_unchecked()
        why = (
            "Each of these is divided by the Hankel norm, taken in the same way, that its element "
            "has when the other loops are under tight control."
        )
        yield step(why, shown, defines=rf"{symbol} \delta")
    elif not measure.sums_to_one:
        section.check(norms, section.entries, "the array")
        yield step("These norms are the array.", shown, defines=symbol.partition("_")[0])
    else:
        total = Real.total(x for row in norms for x in row)
        text = section.short.rounded(total)
        why = (
            f"Dividing by their sum, {'about ' * (ROUNDED in text)}${text}$, "
            "gives each element's share."
        )
        if (method := section.problem.options.balance) is None:
            section.check([[x / total for x in row] for row in norms], section.entries, "the array")
        else:
            section.leave_unchecked()
            lines = {"row": "rows", "column": "columns"}.get(method, "rows and the columns")
            why = f"The {lines} are scaled to equal sums, and the whole array to a sum of one."
        yield step(why, shown, defines=symbol.partition("_")[0])


def _rank(section: Section, at: tuple[int, int]) -> tuple[bool, int]:
    """An element of second order makes the best example."""
    system = _system(section, at, keeps_states=False)
    return system is None, abs(system.order - 2) if system else 0


def _system(section: Section, at: Where, keeps_states: bool) -> StateSpace | None:
    """The realization to work, where there is a small one."""
    plant, solver = section.plant, section.problem.solver
    at = (0, 0) if plant.shape == (1, 1) else at
    if not isinstance(solver, LimitedSolver) or solver.is_large:
        return None
    if plant.has_delays and (at is None or solver.proper_element(at).has_delay):
        return None
    if at is None or keeps_states:
        system = solver.realization(at)
    else:
        system = companion_realization(solver.proper_element(at).rational)
    return system if 0 < system.order <= _MOST_STATES_WORKED else None


def _worked(section: Section, at: Where, keeps_states: bool) -> Generator[Block, None, Pair | None]:
    solver, system = section.problem.solver, _system(section, at, keeps_states)
    if system is None or not isinstance(solver, LimitedSolver):
        return None
    try:
        pair = solver.pair(system)
    except UndefinedError:
        return None  # A state that no element shows may have its pole on the band.
    name = "the plant" if at is None else f"element $({at[0] + 1},{at[1] + 1})$"
    if number := section.reference("on a window", id(pair)):
        yield Remark(f"The gramians of {name} are {number}.")
        return pair
    why = f"A realization of {name} is the following."
    if section.plant.form == "ss" and at is not None:
        why += " For its gramians only, the letters stand for these matrices, and not the plant's."
    yield step(why, *matrices_of(section, system))
    P, Q = pair.P.entries(), pair.Q.entries()
    gramians = [equation("P", section.array(P)), equation("Q", section.array(Q))]
    gramians[1] = section.labelled(gramians[1], "on a window", id(pair))
    if isinstance(solver.window, Horizon) and solver.weight is None:
        _require_balance(solver.window, system, P)
        _require_balance(solver.window, system.dual(), Q)
        yield step("Its gramians are these.", *gramians)
        yield step(
            "As a check, $P$ solves the Lyapunov equation up to a term for the end of the horizon, "
            "which dies out with time only for a stable plant. So does $Q$, with $A^{T}$ and "
            "$C^{T}$ in place of $A$ and $B$.",
            _balance(section, solver.window),
        )
    else:
        section.leave_unchecked()
        yield step("Its gramians are these.", *gramians)
    values = pair.singular_values
    product = Real.total(
        p * q for rows in zip(P, Q, strict=True) for p, q in zip(*rows, strict=True)
    )
    section.check(Real.total(x * x for x in values), product, "the Hankel singular values")
    yield step(
        r"The square roots of the eigenvalues of $PQ$ are its Hankel singular values $\sigma$.",
        equation(r"\sigma", section.array([values])),
        defines=r"\sigma",
    )
    return pair


def _balance(section: Section, horizon: Horizon) -> Equation:
    if horizon.step is not None:
        end = f"A^{{{horizon.samples}}} B B^{{T}} (A^{{T}})^{{{horizon.samples}}}"
        return equation("A P A^{T} - P + B B^{T}", end)
    length = section.short.factor(horizon.length) * (horizon.length != 1)
    return equation("A P + P A^{T} + B B^{T}", f"e^{{{length} A}} B B^{{T}} e^{{{length} A^{{T}}}}")


def _require_balance(horizon: Horizon, system: StateSpace, P: RealMatrix) -> None:
    source: fmpq_mat = system.B * system.B.transpose()

    def sides(bits: int) -> list[tuple[arb, arb]]:
        A, X, F = arb_mat(system.A), ball_matrix(P, bits), arb_mat(source)
        if horizon.step is None:
            flow = (A * arb(horizon.length)).exp()
            left, right = A * X + X * A.transpose() + F * 2, F
        else:
            flow = A**horizon.samples
            left, right = A * X * A.transpose() + F, X
        right += flow * F * flow.transpose()
        return list(zip(left.entries(), right.entries(), strict=True))

    checks.require_enclosed(sides, "the gramian on the horizon")
