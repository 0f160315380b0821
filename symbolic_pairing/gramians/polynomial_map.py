"""Sylvester and Stein equations, solved exactly by one modular inverse.

A vector x(A) b is held as the polynomial x modulo d, the characteristic polynomial of A. With e
that of B, of degree r, the solution of A X + X B + b c = 0 is the row c adj(sI - B) sent through

    x(s) → x(-s) / e(-s)  modulo d,

and that of A X B - X + b c = 0 is the same row sent through x(z) → z^(r-1) x(1/z) / (z^r e(1/z)).
No eigenvector is needed, and neither repeated poles nor hidden states are a special case.
"""

from __future__ import annotations

from flint import fmpq, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import matrices
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    inverse_modulo,
    mirrored,
    reciprocal,
)
from symbolic_pairing.plant.statespace import StateSpace, adjugate_terms


def reflection(d: fmpq_poly, e: fmpq_poly, discrete: bool, factor: fmpq_poly) -> fmpq_mat:
    """The matrix of the map above times `factor`, on the coefficients of 1, x, x², ..."""
    rows, columns = d.degree(), e.degree()
    image = factor * inverse_modulo(reflected(e, columns, discrete), d) % d
    images = []
    for _ in range(columns):
        images.append(image)
        image = image * (X if discrete else -X) % d
    if discrete:
        images.reverse()
    return fmpq_mat(rows, columns, [image[k] for k in range(rows) for image in images])


def hankel_map(rational: RationalFunction, discrete: bool) -> fmpq_mat:
    """The cross-gramian of a stable, strictly proper n/d, in its observable companion basis.

    Its eigenvalues are real, and their moduli are the Hankel singular values.
    """
    return reflection(rational.den, rational.den, discrete, rational.num)


def energy(rational: RationalFunction, discrete: bool) -> fmpq:
    """The squared H2 norm of a stable, strictly proper n/d: the top coefficient of n's image."""
    n, d, order = rational.num, rational.den, rational.order
    if rational.is_zero:
        return fmpq(0)
    inverse = inverse_modulo(reflected(d, order, discrete), d)
    return (n * reflected(n, order - 1, discrete) * inverse % d)[order - 1]


def controllability_gramian(system: StateSpace, discrete: bool) -> fmpq_mat:
    """P in A P + P Aᵀ + B Bᵀ = 0, or in A P Aᵀ - P + B Bᵀ = 0."""
    return _solve(system, system.A, system.B, discrete)


def observability_gramian(system: StateSpace, discrete: bool) -> fmpq_mat:
    """Q in Aᵀ Q + Q A + Cᵀ C = 0, or in Aᵀ Q A - Q + Cᵀ C = 0."""
    return controllability_gramian(system.dual(), discrete)


def cross_gramian(system: StateSpace, discrete: bool) -> fmpq_mat:
    """W in A W + W A + B C = 0, or in A W A - W + B C = 0, for a square system."""
    return _solve(system, system.A.transpose(), system.C.transpose(), discrete)


def reflected(polynomial: fmpq_poly, degree: int, discrete: bool) -> fmpq_poly:
    return reciprocal(polynomial, degree) if discrete else mirrored(polynomial)


def _solve(system: StateSpace, Bt: fmpq_mat, Ct: fmpq_mat, discrete: bool) -> fmpq_mat:
    """The equations of the module's heading, given Bᵀ (similar to A) and the columns cᵀ."""
    d, total = system.characteristic, fmpq_mat(system.order, system.order)
    if system.order == 0:
        return total
    M = reflection(d, d, discrete, fmpq_poly([1]))
    for k in range(system.B.ncols()):
        powers = [matrices.select(system.B, None, [k])]
        for _ in range(system.order - 1):
            powers.append(system.A * powers[-1])
        numerators = matrices.side_by_side(adjugate_terms(Bt, d, matrices.select(Ct, None, [k])))
        total += matrices.side_by_side(powers) * (M * numerators.transpose())
    return total
