"""Steady-state gains weighted by each element's speed, for the ERGA, the EREA and the RNGA."""

from __future__ import annotations

from functools import partial

from symbolic_pairing.algebra.numbers import RealMatrix
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError, located
from symbolic_pairing.measures import tolerance
from symbolic_pairing.measures.measure import Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.record import Record
from symbolic_pairing.plant.bandwidth import bandwidth
from symbolic_pairing.plant.element import Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.steady import integrator_text, steady_gains


def element_bandwidth(plant: Plant, at: Index) -> Real:
    """Dead time does not change the gain at any frequency, so it takes no part."""
    plant.require_dynamics()
    if (gain := steady_gains(plant)[at[0]][at[1]]) is None:
        raise UndefinedError(integrator_text(plant, *at) + " and no bandwidth")
    if gain == 0:
        raise UndefinedError(f"{element_name(at)} has no steady-state gain, so no bandwidth")
    with located(element_name(at)):
        rational = plant.elements[at[0]][at[1]].rational
        sample_time = plant.sample_time if plant.is_discrete else None
        return plant.remember(("bandwidth", at), lambda: bandwidth(rational, sample_time))


def effective_gains(plant: Plant, squared: bool) -> RealMatrix:
    """k ω, or k |k| ω. A gain of zero needs no bandwidth."""
    plant.require_dynamics()

    def entry(i: int, j: int) -> Real:
        if (gain := steady_gains(plant)[i][j]) == 0:
            return Real(0)
        speed = element_bandwidth(plant, (i, j))
        assert gain is not None
        return speed * (gain * abs(gain) if squared else gain)

    return [[entry(i, j) for j in range(plant.shape[1])] for i in range(plant.shape[0])]


def weighted_relative_gains(
    problem: Problem, weighted: RealMatrix, what: str, is_squared: bool = False
) -> Outcome:
    """The relative gains of the matrix called `what`, which may go with the squares of gains."""
    inversion = problem.gains.inverted(weighted, what)
    return Outcome(
        inversion.relative_gains,
        tolerance=partial(tolerance.of_signs, problem, effective=weighted, is_squared=is_squared),
        record=Record(problem, inversion),
    )
