"""How far a pairing is from changing.

The gain tolerance is the largest α for which a verdict stands while each element is multiplied by
its own factor between 1 - α and 1 + α. It has no units, so measures can be compared by it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import product
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_mat, fmpz

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.numbers import Entries, RealMatrix, parts, rational_matrix
from symbolic_pairing.algebra.perron import perron_root
from symbolic_pairing.algebra.rationals import sign_of
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.roots import real_roots
from symbolic_pairing.measures.problem import Problem
from symbolic_pairing.measures.ranking import Choice, Pairing, pairs, ranked_pairings

Rationals: TypeAlias = Sequence[Sequence[fmpq]]

_MOST_LOOPS_ENUMERATED = 5
_MOST_LOOPS_BOUNDED = 30


class Tolerance(NamedTuple):
    """If it `is_bound`, the true tolerance is at least `value`."""

    value: Real
    is_bound: bool = False


def of_largest_sum(entries: Entries, choice: Choice, is_squared: bool) -> Tolerance | None:
    """Against each rival, with a and b the sums that the two do not share, α = (a - b)/(a + b).

    Entries that go with the square of the gain have √a and √b in their place.
    """
    pairing = choice.pairing
    if pairing is None or choice.runner_up is None or choice.undecided:
        return None
    if choice.ties:
        return Tolerance(Real(0))
    array = [[parts(x)[0] if x else Real(0) for x in row] for row in entries]

    def ratio_within(bits: int) -> arb:
        ends = [[balls.bounds(_ball(x, bits)) for x in row] for row in array]
        low, high = (
            [
                [max(e[(pairing[i] == j) != side], fmpq(0)) for j, e in enumerate(r)]
                for i, r in enumerate(ends)
            ]
            for side in (False, True)
        )
        return balls.between(_closest_rival(low, pairing), _closest_rival(high, pairing))

    if (exact := _rationals(array)) is not None:
        ratio = Real(_closest_rival(exact, pairing))
    else:
        ratio = Real.enclosed(ratio_within, has_glance=_has_glance(array))
    ratio = ratio.sqrt() if is_squared else ratio
    return Tolerance((1 - ratio) / (1 + ratio))


def _closest_rival(array: Rationals, pairing: Pairing) -> fmpq:
    """The largest b/a over all rivals, at most 1, by Dinkelbach's iteration on assignments."""
    own, ratio = set(pairs(pairing)), fmpq(0)
    while ratio < 1:
        weights = [
            [x * ratio if (i, j) in own else x for j, x in enumerate(r)]
            for i, r in enumerate(array)
        ]
        whole = fmpq_mat(weights).numer_denom()[0]
        costs = [[-int(x) for x in row] for row in whole.tolist()]
        rival = set(pairs(next(ranked_pairings(costs))[1]))
        a, b = (sum((array[i][j] for i, j in at), fmpq(0)) for at in (own - rival, rival - own))
        if b <= ratio * a:
            return ratio
        ratio = b / a if b < a else fmpq(1)
    return ratio


def of_signs(
    problem: Problem, choice: Choice, effective: RealMatrix | None = None, is_squared: bool = False
) -> Tolerance | None:
    """The paired relative gains and the index keep their signs until a minor can be singular.

    Those minors are K, and K without one loop; or, for an array of `effective` gains, K and the
    same minors of that matrix. A factor on one element of an unstable plant can change its poles'
    multiplicity, and with that the signs that are needed, so there is no tolerance then.
    """
    plant, screen = problem.plant, problem.screen
    if choice.pairing is None or plant.shape[0] != plant.shape[1] or plant.parameters:
        return None
    loops = pairs(choice.pairing)
    if (
        screen.steady.integrates
        or len(loops) > _MOST_LOOPS_BOUNDED
        or screen.shown_poles
        or screen.objection(loops)
    ):
        return None
    gains = [[k for k in row if k] for row in screen.steady.entries]
    M = effective or gains
    subsets = [loops, *([at for at in loops if at != out] for out in loops if len(loops) > 2)]
    found = [_regular_within([[M[i][j] for _, j in part] for i, _ in part]) for part in subsets]
    value = _least([tolerance.value for tolerance in found])
    if is_squared:
        # Factors from (1 - α)² to (1 + α)² are a multiple of those from 1 - β to 1 + β.
        value = value / (1 + (1 - value * value).sqrt())
    if effective is not None:
        value = _least([value, _regular_within(gains).value])
    return Tolerance(value, any(tolerance.is_bound for tolerance in found))


def of_dominance(choice: Choice) -> Tolerance | None:
    """An index below 1 stays so until each ratio has grown by its reciprocal; no rival's is."""
    index = choice.score
    if choice.pairing is None or len(choice.pairing) < 2 or index is None:
        return None
    if index.compare(1) not in (-1, 0):
        return None
    return Tolerance((1 - index) / (1 + index), is_bound=len(choice.pairing) > 2)


def _regular_within(M: RealMatrix) -> Tolerance:
    """The least relative change of the entries that can make M singular, at most 1."""
    size = len(M)
    if size == 2:
        a, b = M[0][0] * M[1][1], M[0][1] * M[1][0]
        if a.is_zero or b.is_zero or a.sign() != b.sign():
            return Tolerance(Real(1))
        root = (b / a).sqrt()
        return Tolerance(abs(1 - root) / (1 + root))
    radius = _rohn_radius if size <= _MOST_LOOPS_ENUMERATED else _radius_at_least
    if (exact := _rationals(M)) is not None:
        return Tolerance(radius(fmpq_mat(exact)), radius is _radius_at_least)

    def enclose(bits: int) -> arb:
        # A relative error δ in the entries moves the radius by less than 3δ.
        near = [[_ball(x, bits) if x.terms else None for x in row] for row in M]
        errors = (b.rad() / b.abs_lower() for row in near for b in row if b is not None)
        rows = zip(M, near, strict=True)
        middle = [
            [x.constant if b is None else balls.midpoint(b) for x, b in zip(*r, strict=True)]
            for r in rows
        ]
        # Rounding can make a matrix singular that nearly is.
        K = fmpq_mat(middle)
        found = radius(K).ball(bits) if K.det() else arb(0)
        return found + arb(0, 3 * sum(errors, arb(0)).upper())

    return Tolerance(Real.enclosed(enclose, has_glance=_has_glance(M)), radius is _radius_at_least)


def _radius_at_least(K: fmpq_mat) -> Real:
    """1/ρ(|K⁻¹| |K|), the bound of Bauer and Skeel."""
    return 1 / perron_root(rational_matrix(_moduli(K.inv()) * _moduli(K)))


def _rohn_radius(K: fmpq_mat) -> Real:
    """1 / max ρ₀(K⁻¹ Dy |K| Dz) over signs y and z, where ρ₀ is the largest real eigenvalue's size.

    By Baumann's theorem every matrix within α is regular just when each det(K - α Dy |K| Dz) has
    the sign of det K. So only the signs that fail that test need their eigenvalues.
    """
    sign, inverse, vertices = sign_of(K.det()), K.inv(), list(_vertices(K))
    radius = Real(1)

    @cache
    def settled(bits: int) -> tuple[fmpq, Real]:
        best = radius
        while True:
            below = balls.bounds(best.tight_ball(bits))[0]
            below = fmpq((below * fmpz(2) ** (2 * bits)).floor(), fmpz(2) ** (2 * bits))
            below -= below / fmpz(2) ** bits
            failing = (V for V in vertices if sign_of((K - V * below).det()) != sign)
            if (vertex := next(failing, None)) is None:
                return below, best
            best = 1 / real_roots((inverse * vertex).charpoly())[-1]

    radius = settled(24)[1]
    return Real.enclosed(
        lambda bits: arb(settled(bits // 2)[0]).union(settled(bits // 2)[1].ball(bits))
    )


def _vertices(K: fmpq_mat) -> Iterator[fmpq_mat]:
    size, moduli = K.nrows(), _moduli(K)
    signs = [matrices.diagonal(y) for y in product((fmpq(1), fmpq(-1)), repeat=size)]
    return (y * moduli * z for y in signs[: len(signs) // 2] for z in signs)


def _ball(x: Real, bits: int) -> arb:
    return x.tight_ball(bits - 40 if bits > balls.GLANCE_BITS else 16)


def _has_glance(M: Sequence[Sequence[Real]]) -> bool:
    return any(x.has_glance for row in M for x in row)


def _moduli(K: fmpq_mat) -> fmpq_mat:
    return fmpq_mat(K.nrows(), K.ncols(), list(map(abs, K.entries())))


def _rationals(M: RealMatrix) -> list[list[fmpq]] | None:
    return None if any(x.terms for row in M for x in row) else [[x.constant for x in r] for r in M]


def _least(values: Sequence[Real]) -> Real:
    if len(values) == 1:
        return values[0]
    return Real.enclosed(
        lambda bits: reduce(arb.min, (x.ball(bits) for x in values)),
        has_glance=_has_glance([values]),
    )
