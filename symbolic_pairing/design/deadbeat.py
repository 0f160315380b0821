"""Dead-beat loops by Youla's parameterization (Wittenmark and Salgado, Examples 2 and 3).

For the paired element g, the parameter q = z^-N / g gives c = q/(1 - gq) = 1/(g (z^N - 1)).
Alone, the loop follows its reference after N samples. The other elements play no part.
"""

from __future__ import annotations

from symbolic_pairing import limits
from symbolic_pairing.algebra.expressions import Expression, Product, Quotient, from_polynomial
from symbolic_pairing.algebra.polynomials import X
from symbolic_pairing.design.loops import Design
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.plant.element import element_name
from symbolic_pairing.plant.stability import is_stable_polynomial, least_stable_text


def with_dead_beat(design: Design, steps: int | None) -> Design:
    """In `steps` samples, or for None in as few as each loop can take."""
    if not design.plant.is_discrete:
        raise UndefinedError(
            "a dead-beat design needs a discrete plant; give the sampled model, in z"
        )
    limits.require_within(steps or 0, limits.DEGREE // 10, "the number of dead-beat steps")
    _ = design.moduli
    return design.with_expressions([_controller(design, k, steps) for k in range(design.size)])


def _controller(design: Design, k: int, steps: int | None) -> Expression:
    g = design.Q[k][k].rational
    name = element_name((k, design.pairing[k]))
    if design.precompensator is not None:
        name = f"{element_name((k, k))} of Q"
    if not is_stable_polynomial(g.num, True):
        raise UndefinedError(
            f"{name} is not minimum phase: it has a zero at "
            f"{least_stable_text(g.num, True)}, which a dead-beat controller "
            "would cancel with an unstable pole; choose another pairing"
        )
    if not is_stable_polynomial(g.den, True):
        raise UndefinedError(
            f"{name} is not stable: it has a pole at "
            f"{least_stable_text(g.den, True)}, and this dead-beat design needs "
            "a stable element; give a controller of your own"
        )
    least = max(1, g.den.degree() - g.num.degree())
    if steps is not None and steps < least:
        raise UndefinedError(
            f"{name} takes {least} samples to respond, so a dead-beat controller for {steps} "
            f"would be improper; ask for at least {least} steps"
        )
    above, *below = (from_polynomial(p, "z") for p in (g.den, g.num, X ** (steps or least) - 1))
    return Quotient(above, Product(tuple(below)))
