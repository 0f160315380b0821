"""The frequency response as numbers: G(jω), or G(e^(jω dt)), exact or enclosed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra.numbers import Complex
from symbolic_pairing.algebra.rationals import rational_text
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndefinedError
from symbolic_pairing.plant.element import Element, Elements, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.steady import finite_gains, steady_gains

_MOST_STATES_CONVERTED = 24


def is_large(plant: Plant) -> bool:
    """Whether the plant is better left in state-space form than converted to a transfer matrix."""
    return plant.form == "ss" and plant.tables["A"].shape[0] > _MOST_STATES_CONVERTED


def diagonal(entries: Sequence[Element]) -> Elements:
    places = range(len(entries))
    return [[entries[k] if j == k else Element() for k in places] for j in places]


def plus_identity(L: Elements) -> Elements:
    """The return difference I + L."""
    one = Element.of(1)
    return [[x + one if j == k else x for k, x in enumerate(row)] for j, row in enumerate(L)]


def ball_at(matrix: Elements, point: acb) -> acb_mat:
    """An enclosure of a transfer matrix at a value of s or z."""
    return acb_mat([[element.at_ball(point) for element in row] for row in matrix])


def response_ball(plant: Plant, frequency: arb) -> acb_mat:
    """An enclosure at the working precision. It is not finite at or near a pole."""
    point = acb(0, frequency * plant.sample_time).exp() if plant.is_discrete else acb(0, frequency)
    if not is_large(plant):
        return ball_at(plant.elements, point)
    system = plant.state_space
    shifted = acb_mat(matrices.identity(system.order)) * point - acb_mat(system.A)
    return acb_mat(system.C) * shifted.solve(acb_mat(system.B), nonstop=True) + acb_mat(system.D)


def exact_response(plant: Plant, frequency: fmpq) -> tuple[fmpq_mat, fmpq_mat] | None:
    """The real and imaginary parts, where they are rational and cheap. Raises at a pole."""
    plant.require_dynamics()
    if plant.is_discrete or is_large(plant):
        return None
    real, imaginary = fmpq_mat(*plant.shape), fmpq_mat(*plant.shape)
    for i, j in plant.indices:
        for _, rational in plant.elements[i][j].terms:
            if (value := rational.at_imaginary(frequency)) is None:
                raise UndefinedError(
                    f"{element_name((i, j))} has a pole at the frequency "
                    f"{rational_text(frequency)}; choose another"
                )
            real[i, j], imaginary[i, j] = value
    return None if plant.has_delays else (real, imaginary)


def gains_if_finite(plant: Plant) -> fmpq_mat | None:
    if plant.parameters or any(gain is None for row in steady_gains(plant) for gain in row):
        return None
    return finite_gains(plant)


def response_entries(plant: Plant, frequency: fmpq) -> list[list[Complex]]:
    """G(jω), or G(e^(jω dt)): rational where it can be, and otherwise enclosed."""
    plant.require_numbers()
    if (exact := exact_response(plant, frequency)) is not None:
        rows = zip(exact[0].tolist(), exact[1].tolist(), strict=True)
        return [[Complex(Real(x), Real(y)) for x, y in zip(*row, strict=True)] for row in rows]

    @cache
    def enclose(bits: int) -> acb_mat:
        with balls.precision(bits):
            return response_ball(plant, arb(frequency))

    if not any(enclose(bits)[0, 0].is_finite() for bits in balls.doubling(128, 1024)):
        raise UndefinedError(
            f"the plant has a pole at or very near the frequency {rational_text(frequency)}; "
            "choose another"
        )

    def entry(i: int, j: int) -> Complex:
        if not is_large(plant) and not (element := plant.elements[i][j]).has_delay:
            if (constant := element.rational.constant) is not None:
                return Complex(Real(constant), Real(0))
            if not plant.is_discrete and (value := element.rational.at_imaginary(frequency)):
                return Complex(Real(value[0]), Real(value[1]))
        real = Real.enclosed(lambda bits: enclose(bits)[i, j].real)
        return Complex(real, Real.enclosed(lambda bits: enclose(bits)[i, j].imag))

    return [[entry(i, j) for j in range(plant.shape[1])] for i in range(plant.shape[0])]
