"""The H∞ norm: the least upper bound, over all frequencies, of the largest singular value.

The plant, or its `element`, must be stable and proper; dead time is kept exact. The value is proved
for every frequency, and `details` says about where it is reached. With free parameters there is a
formula for one element of first order.

>>> hinf_norm("[1/(s^2 + s + 1)]", digits=4).decimals
(('1.155',),)
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from flint import fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.formulas import symbolic
from symbolic_pairing.algebra.rationals import bounds_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError, UndefinedError, UnstableError
from symbolic_pairing.frequency.peak.gain import PeakGain, plant_peak
from symbolic_pairing.measures.function import function_of
from symbolic_pairing.measures.measure import SCALING, Measure, OnlyBoundedError, Outcome
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.plant.parametric import model_of, proper_parts

_DIGITS_OF_BOUNDS = 12


def _lines(problem: Problem) -> tuple[Sequence[int], Sequence[int]]:
    at, (outputs, inputs) = problem.where, problem.plant.shape
    return (range(outputs), range(inputs)) if at is None else ([at[0]], [at[1]])


def peak_of(problem: Problem) -> PeakGain:
    """Of the plant or the element asked for, whether or not it is stable."""
    plant, in_doubles = problem.plant, problem.gains.in_doubles
    search = partial(plant_peak, plant, *_lines(problem), in_doubles)
    return plant.remember(("peak gain", problem.where, in_doubles), search)


def _require_stable(problem: Problem) -> None:
    for pole in problem.gains.poles.unstable:
        if not pole.orders.degree(*_lines(problem)):
            continue
        message = f"the pole at {pole.text} is not stable, so the H∞ norm is infinite"
        if pole.grows and not problem.plant.parameters:
            try:
                peak = problem.text(peak_of(problem).value, 6)
            except (UndefinedError, UndecidedError):
                raise UnstableError(message) from None
            message += f"; the peak of the frequency response, or L∞ norm, is {peak}"
        raise UnstableError(message)
    problem.add_notes(problem.gains.poles.assumptions)
    for pole in problem.screen.hidden_modes:
        problem.note(
            "hidden-mode",
            f"Warning: A has a mode at {pole.text} that no input moves or no output shows. This is "
            "the norm of the transfer matrix, without that mode.",
        )


def _formula(problem: Problem) -> Real:
    """The gain of a first-order element is monotonic, so it is largest at an end of the axis."""
    import sympy

    plant, (rows, columns) = problem.plant, _lines(problem)
    g = model_of(plant).elements[rows[0]][columns[0]].rational
    _, lower, direct = proper_parts(g, plant.variable)
    if len(rows) * len(columns) > 1 or len(lower) > 1:
        plant.require_numbers()
    points = (1, -1) if plant.is_discrete else (0,)
    ends = [g.at(plant.variable, fmpq(x)) for x in points] + [direct] * (not plant.is_discrete)
    sizes = (end.split_sign() for end in ends if end)
    gains = [known.to_sympy() * sympy.Abs(rest.to_sympy()) for known, rest in sizes]
    return symbolic(sympy.Max(*gains)) if gains else Real(0)


def _accuracy(digits: int) -> int:
    return digits * 10 // 3 + 4


def _compute(problem: Problem) -> Outcome:
    problem.plant.require_dynamics()
    _require_stable(problem)
    if problem.plant.parameters:
        return Outcome([[_formula(problem)]])
    peak, accuracy = peak_of(problem), _accuracy(problem.digits)
    frequency = peak.frequency()
    low, high = peak.bounds(accuracy)
    if not peak.is_narrow(accuracy):
        ends = [balls.midpoint(x) for x in (low, high) if x.is_finite()]
        fewer = sum(peak.is_narrow(_accuracy(digits)) for digits in range(1, problem.digits))
        error = OnlyBoundedError(
            f"the H∞ norm is only known to be {bounds_text(ends, _DIGITS_OF_BOUNDS)}, as dead "
            "times keep the gain near its peak over too many frequencies; "
            f"{f'try --digits {fewer}, or ' * bool(fewer)}use --delays pade:N"
        )
        error.bounds = ends
        raise error
    limits = {"0": "at steady state", "infinity": "as the frequency grows"}
    where = limits.get(frequency, f"near the frequency {frequency}")
    if frequency == "infinity" and peak.is_by_cells:
        where += ", and with dead time perhaps sooner"
    problem.note("peak-frequency", f"The gain comes to its peak {where}.")
    return Outcome([[peak.value]], details={"frequency": frequency})


MEASURE = Measure(
    name="hinf-norm",
    title="H∞ norm",
    kind="system",
    position=43,
    symbol=r"\lVert G \rVert_\infty",
    formula=r"\lVert G \rVert_\infty = \sup_\omega \, \sigma_{\max}(G(j\omega))",
    source="Skogestad and Postlethwaite, Multivariable Feedback Control",
    compute=_compute,
    options=SCALING | {"filter", "element"},
    in_overview=False,
    invariants=("non-negative",),
)
hinf_norm = function_of(MEASURE)
