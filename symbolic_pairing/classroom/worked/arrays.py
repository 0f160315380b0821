"""The working of the arrays: relative gains, shares of norms, and ratios under tight control."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.classroom.comparison import rational_of
from symbolic_pairing.classroom.generators.gains import niederlinski_index, relative_gains
from symbolic_pairing.classroom.generators.question import Rationals, flat, sums_over_pairings
from symbolic_pairing.classroom.key import Exercise
from symbolic_pairing.classroom.parts import ANSWER, read_pairing
from symbolic_pairing.classroom.worked.common import (
    function,
    gains_step,
    grid,
    number,
    rga_step,
    shown,
    sums,
    values,
)
from symbolic_pairing.document.blocks import Blocks, Step, Table, equation, step, subscript
from symbolic_pairing.gramians import polynomial_map
from symbolic_pairing.measures.options import Options
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.measures.tight_systems import tight_control_of
from symbolic_pairing.plant.statespace import companion_realization
from symbolic_pairing.plant.steady import finite_gains
from symbolic_pairing.verification.elementwise import element_norms

_MOST_RIVALS = 3
# For b/(s + a), and for b/(z - p).
_OF_A_LAG = {
    "hankel norm": ("the norm $|b|/(2a)$", "the norm $|b|/(1 - p^2)$"),
    "sum of squares": ("$PQ = b^2/(2a)^2$", "$PQ = b^2/(1 - p^2)^2$"),
    "h2 norm": (r"the norm $|b|/\sqrt{2a}$", r"the norm $|b|/\sqrt{1 - p^2}$"),
}


def relative_gain_array(exercise: Exercise) -> Blocks:
    yield from (gains_step(exercise), rga_step(exercise))
    K = finite_gains(exercise.plant)
    if not (text := exercise.follow_ups.get("rga_pairing", exercise.follow_ups.get("pairing"))):
        return
    array, chosen = relative_gains(K), read_pairing(text, K.nrows())
    positive = [
        p for p in _ranked(_distances(array)) if all(array[i][j] > 0 for i, j in enumerate(p))
    ]
    table = sums({r"sum of $|\lambda - 1|$": _distances(array)}, positive)
    yield step("Only pairings on positive relative gains are compared.", table)
    tried = positive[: positive.index(chosen) + 1]
    for pairing in tried if "niederlinski" in exercise.follow_ups or tried[1:] else ():
        paired = fmpq_mat([[row[j] for j in pairing] for row in K.tolist()])
        product = "".join(f"({paired[i, i]})" for i in range(K.nrows()))
        index = number(niederlinski_index(K, pairing))
        verdict = (
            "positive, so it can be used" if pairing == chosen else "negative: it is ruled out"
        )
        yield step(
            f"Put the columns of $K$ in the order {pairing_text(pairing)}. The index of this "
            f"pairing is {verdict}.",
            equation(f"K_{{{pairing_text(pairing)}}}", grid(paired)),
            equation(r"\mathrm{NI}", rf"\frac{{{paired.det()}}}{{{product}}}", index),
        )


def shares(exercise: Exercise) -> Blocks:
    norms, old = _norms_of(exercise), "original" in exercise.given
    yield from _norm_steps(exercise, norms, r"N_{\mathrm{old}}" if old else "N")
    if old:
        yield step("In the old units the largest sum decides.", _largest("old norms", norms))
        norms = values(exercise, "norms")
        yield step(
            "Readings of an output that are $a$ times as large multiply its row by $a$, and such "
            "readings of an input divide its column by $a$.",
            shown(exercise, "norms"),
        )
    total = number(sum(flat(norms), fmpq(0)))
    yield step(f"Divide $N$ by its sum, ${total}$.", shown(exercise, ANSWER))
    if "pairing" in exercise.follow_ups:
        yield step("The largest sum decides.", _largest("shares", values(exercise, ANSWER)))
    if "rga_pairing" in exercise.follow_ups:
        yield from relative_gain_array(exercise)
    if "gain_pairing" in exercise.follow_ups:
        sizes = [list(map(abs, row)) for row in values(exercise, "gains")]
        yield step("The sizes of the gains agree with the RGA.", _largest("$|k|$", sizes))


def tight_ratios(exercise: Exercise) -> Blocks:
    plant = exercise.plant
    yield from _norm_steps(exercise, _norms_of(exercise), "N")
    closed = {at: tight_control_of(plant, at).plant.rationals[0][0] for at in plant.indices}
    names = {at: rf"\bar g{subscript(*at)}" for at in closed}
    how = r"Holding the other outputs at zero leaves $\det G$ over the cofactor of each element."
    if plant.shape == (2, 2):
        how = (
            r"Holding $y_2$ at zero leaves $\bar g_{11} = g_{11} - g_{12} g_{21} / g_{22}$, which "
            r"is $\det G / g_{22}$. The others follow in the same way."
        )
    yield step(how, *(equation(names[at], function(g, plant.variable)) for at, g in closed.items()))
    norms, shapes = values(exercise, "tight_norms"), []
    for (i, j), g in closed.items():
        if g.order > 1 and g.den not in shapes:
            shapes.append(g.den)
            yield _second_order(names[i, j], g, exercise, norms[i][j])
    yield step(
        "A multiple of an element has that multiple of its norm. " * bool(shapes)
        + r"Divide $N$ by $\bar N$ entry by entry.",
        shown(exercise, "tight_norms"),
        shown(exercise, ANSWER),
    )
    costs = _distances(values(exercise, ANSWER))
    rivals = _ranked(costs)[:_MOST_RIVALS]
    yield step("The least sum decides.", sums({r"sum of $|\delta - 1|$": costs}, rivals))
    if "relative_gains" in exercise.follow_ups:
        yield from (gains_step(exercise), rga_step(exercise))


def _distances(table: Rationals) -> Rationals:
    return [[abs(x - 1) for x in row] for row in table]


def _ranked(costs: Rationals) -> list[tuple[int, ...]]:
    totals = sums_over_pairings(costs)
    return sorted(totals, key=totals.__getitem__)


def _largest(name: str, table: Rationals) -> Table:
    return sums({f"sum of {name}": table}, _ranked(table)[::-1][:_MOST_RIVALS])


def _norms_of(exercise: Exercise) -> Sequence[Sequence[fmpq]]:
    """Of the plant that the sheet shows."""
    norms = element_norms(exercise._entry, Problem(exercise._original, Options()))
    return [list(map(rational_of, row)) for row in norms]


def _norm_steps(exercise: Exercise, norms: Rationals, symbol: str) -> Blocks:
    plant, G = exercise.plant, exercise._original.rationals
    for i, j in plant.indices:
        if G[i][j].order > 1 and "known_norms" not in exercise.given:
            yield _second_order(f"g{subscript(i, j)}", G[i][j], exercise, norms[i][j])
    rule = _OF_A_LAG[exercise._entry.norm or "hankel norm"][plant.is_discrete]
    direct = " A direct term adds its size." * any(g.direct != 0 for row in G for g in row)
    lag = "$b/(z - p)$" if plant.is_discrete else "$b/(s + a)$"
    yield step(f"An element {lag} has {rule}.{direct}", equation(symbol, grid(norms)))


def _second_order(name: str, g: RationalFunction, exercise: Exercise, norm: fmpq) -> Step:
    system, discrete = companion_realization(g), exercise.plant.is_discrete
    P = polynomial_map.controllability_gramian(system, discrete)
    Q = polynomial_map.observability_gramian(system, discrete)
    matrices = {"A": system.A, "B": system.B, "C": system.C, "P": P, "Q": Q}
    if exercise._entry.norm == "h2 norm":
        del matrices["Q"]
        energy = number((system.C * P * system.C.transpose())[0, 0])
        direct = f" and $d = {number(g.direct)}$" * (g.direct != 0)
        found = f"Here $CPC^T = {energy}${direct}, so its norm is"
    elif exercise._entry.norm == "sum of squares":
        found = "The trace of $PQ$ is"
    else:
        roots = (x for x, count in (P * Q).charpoly().roots() for _ in range(count))
        large, small = map(number, sorted(roots, reverse=True))
        found = f"The eigenvalues of $PQ$ are ${large}$ and ${small}$, so its norm is"
    return step(
        f"Realize ${name}$, and solve its Lyapunov equations. {found} ${number(norm)}$.",
        *(equation(letter, grid(matrix)) for letter, matrix in matrices.items()),
    )
