"""Step responses of a closed loop without dead time, in balls."""

from __future__ import annotations

from flint import arb_mat, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.rationals import decimal_exponent
from symbolic_pairing.plant.statespace import StateSpace

_MOST_BITS = 4096
_LISTED_TIMES = 12


def transition(system: StateSpace, time: fmpq, discrete: bool) -> arb_mat:
    """Carries the state and a constant reference over `time`, which counts samples if discrete."""
    inputs = system.B.ncols()
    held = matrices.identity(inputs) * int(discrete)
    top = matrices.side_by_side([system.A, system.B])
    M = matrices.stacked([top, matrices.side_by_side([fmpq_mat(inputs, system.order), held])])
    return arb_mat(M) ** int(time.p) if discrete else arb_mat(M * time).exp()


def ends(system: StateSpace) -> tuple[arb_mat, arb_mat]:
    """The matrices on either side of a transition: [C D], and the start from rest."""
    inputs = system.B.ncols()
    start = matrices.stacked([fmpq_mat(system.order, inputs), matrices.identity(inputs)])
    return arb_mat(matrices.side_by_side([system.C, system.D])), arb_mat(start)


def final_values(system: StateSpace, discrete: bool) -> fmpq_mat:
    """The steady-state gains of a stable system."""
    shifted = matrices.identity(system.order) * int(discrete) - system.A
    return system.D + system.C * shifted.solve(system.B) if system.order else system.D


def steps_at(system: StateSpace, times: list[fmpq], discrete: bool, places: int) -> list[arb_mat]:
    """At `round_times`. Entry (j, k) is output j after a unit step in reference k."""
    unit = fmpq(10) ** decimal_exponent(times[0])
    for bits in balls.doubling(balls.bits_for(places + 40), _MOST_BITS):
        with balls.precision(bits):
            (output, state), found, reached = ends(system), [], fmpq(0)
            stride, M = unit, transition(system, unit, discrete)
            for time in times:
                if reached == 10 * stride:
                    stride, M = reached, M**10
                while reached < time:
                    reached, state = reached + stride, M * state
                found.append(output * state)
            if all(x.rad() * 10 ** (places + 3) < 1 for M in found for x in M.entries()):
                break
    return found


def round_times(last: fmpq, discrete: bool) -> list[fmpq]:
    """The series 1, 2, 5, 10 and so on, up to the first that reaches `last`."""
    top = decimal_exponent(last)
    times = [digit * fmpq(10) ** e for e in range(top - 5, top + 2) for digit in (1, 2, 5)]
    end = next(k for k, time in enumerate(times) if time >= last)
    return [time for time in times[: end + 1][-_LISTED_TIMES:] if time >= 1 or not discrete]
