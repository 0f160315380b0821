"""Functions of the control toolboxes that make a system from another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import arb_mat, fmpq, fmpq_poly

from symbolic_pairing import limits
from symbolic_pairing.algebra import balls, matrices
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.polynomials import RationalFunction, X
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats import transfer
from symbolic_pairing.formats.matlab import arithmetic, arrays, doubles, scalars, systems, values
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.budget import remark, spend
from symbolic_pairing.formats.matlab.scalars import ONE, ZERO, Scalar
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import Value
from symbolic_pairing.plant import transforms
from symbolic_pairing.plant.element import Element, element_from
from symbolic_pairing.plant.statespace import StateSpace, companion_realization

UNCERTAIN = "uncertain "
"""The start of the remark on a quantity that is taken at its nominal value."""
_BITS = 256


def feedback(forward: Value, backward: Value, sign: Value | None = None) -> System:
    """(I + G K)⁻¹ G, or with a `sign` of 1, (I - G K)⁻¹ G."""
    G, K = values.operand(forward), values.operand(backward)
    factor = -ONE if sign is None else values.number(sign)
    if abs(factor) != 1 or K.shape != G.shape[::-1]:
        raise InputError("feedback is read with two systems whose sizes fit, and a sign")

    def closed(pair: list[Array]) -> Array:
        loop = arithmetic.operate("*", *pair)
        difference = arithmetic.operate(
            "-" if factor > 0 else "+", arrays.identity(loop.width), loop
        )
        return arithmetic.operate("\\", difference, pair[0])

    result = systems.combined([G, K], closed)
    if any(isinstance(p, tree.Call) for x in result.matrices["G"].flat() for p in tree.walk(x)):
        raise InputError("a loop around a dead time is not read; replace it with pade")
    remark("the plant holds a loop that is closed by feedback")
    return replace(result, inputs=getattr(G, "inputs", None), outputs=getattr(G, "outputs", None))


def pade(value: Value, order: Value | None = None) -> System:
    """One approximant for each dead time that MATLAB keeps apart."""
    count = 1 if order is None else _order(order)
    if not isinstance(value, System) or value.dt is not None:
        raise InputError("pade is read for a continuous system, or as [num, den] = pade(T, n)")
    plain = systems.as_transfer(replace(value, delays={}))
    elements = _elements(plain)
    if any(element.has_delay for element in elements.flat()):
        if value.delays or any(len(element.terms) > 1 for element in elements.flat()):
            raise InputError("pade of an element with several dead times is not read")
        if value.doubtful_delays > {"iodelay"} and value.shape != (1, 1):
            remark("pade takes each element's dead time as one, where MATLAB may split it")
    elif not value.delays:
        return value

    def approximated(element: Element, delay: fmpq | None = None) -> Element:
        if element.is_zero:
            return element
        if delay is None:
            return Element.of(element.rational * transforms.pade(element.delay, count))
        return element * Element.of(transforms.pade(delay, count))

    spend(elements.count * count * 20)
    rows = elements.mapped(approximated).rows
    for delays in value.delays.values():
        rows = [list(map(approximated, *pair)) for pair in zip(rows, delays.rows, strict=True)]
    remark(f"the script replaces dead time by Padé approximants of order {count}")
    return _with_elements(plain, Array(rows, elements.width), "s")


def pade_coefficients(delay: Value, order: Value) -> list[Value]:
    rational = transforms.pade(values.number(delay), _order(order))
    remark("the script replaces a dead time by its Padé approximant")
    return [arrays.row_of(side.coeffs()[::-1]) for side in (rational.num, rational.den)]


def c2d(value: Value, period: Value, method: Value = "zoh") -> System:
    dt, kind = values.number(period), values.text(method).lower()
    if not isinstance(value, System) or value.dt is not None or dt <= 0:
        raise InputError("c2d needs a continuous system and a positive sample time")
    if kind not in ("zoh", "z", "tustin", "t", "bilinear"):
        raise InputError("c2d is read with the methods 'zoh' and 'tustin'")
    is_held = kind[0] == "z"
    if "A" in value.matrices and not value.delays and is_held:
        A, B = held(value.matrices["A"], value.matrices["B"], period)
        return replace(value, matrices={**value.matrices, "A": A, "B": B}, dt=dt, descriptor=None)

    def sampled(element: Element) -> Element:
        total = RationalFunction(0)
        for delay, rational in element.terms:
            if (samples := delay / dt).q != 1:
                raise InputError(
                    "c2d of a dead time that is no whole number of samples is not read; "
                    "take the continuous system with --variable"
                )
            limits.require_within(int(samples.p), limits.DEGREE, "an element's degree")
            shift = RationalFunction(1, X ** int(samples.p))
            total = total + shift * (_held if is_held else _bilinear)(rational, dt)
        return Element.of(total)

    system = systems.as_transfer(value)
    return replace(_with_elements(system, _elements(system).mapped(sampled), "z"), dt=dt)


def held(A: Value, B: Value, period: Value) -> list[Array]:
    """The A and B of a zero-order hold."""
    a, b = values.matrix(A), values.matrix(B)
    blank = arrays.filled(b.width, a.width + b.width, ZERO)
    block = arrays.stacked([arrays.side_by_side([a, b]), blank])
    whole, states = expm(arithmetic.operate("*", values.matrix(period), block)), range(a.width)
    return [whole.block(states, states), whole.block(states, range(a.width, whole.width))]


def expm(value: Value) -> Array:
    doubles.say_rounded("a matrix exponential")
    return _exponential(values.matrix(value)).mapped(_nearest)


def _exponential(array: Array) -> Array:
    """To far more digits than a double has."""
    if array.width != len(array.rows) or not array.count:
        raise InputError(f"a {array.size_text} matrix has no exponential")
    limits.require_within(array.width, limits.SOLVED_ORDER, "the order of a matrix exponential")
    spend(200 + array.count * (20 + array.width))
    if any(abs(scalars.real(entry)) > 10**12 for entry in array.flat()):
        raise InputError("a matrix exponential is past the range of a double")
    with balls.precision(_BITS):
        found = arb_mat(arithmetic.as_flint(array)).exp().entries()
        if not all(
            ball.rad() < 2.0**-150 * (1 + abs(ball.mid())) and abs(ball) < 1e300 for ball in found
        ):
            raise InputError("a matrix exponential is past the range of a double")
        entries = [ZERO if 0 in ball or abs(ball) < 1e-300 else ball.mid().fmpq() for ball in found]
    return Array(
        [entries[k : k + array.width] for k in range(0, len(entries), array.width)], array.width
    )


def _nearest(x: Scalar) -> fmpq:
    return doubles.rounded("", float, scalars.real(x))


def _held(rational: RationalFunction, dt: fmpq) -> RationalFunction:
    if not rational.is_proper:
        raise InputError("c2d with a hold needs a proper system")
    if not (order := rational.den.degree()):
        return rational
    limits.require_within(order, limits.PADE_ORDER, "the order of an element that c2d samples")
    spend(30 * order**3)
    model = companion_realization(rational)
    rows = (matrices.side_by_side([model.A, model.B]) * dt).tolist()
    whole, states = _exponential(Array([*rows, [ZERO] * (order + 1)], order + 1)), range(order)
    A, B = (arithmetic.as_flint(whole.block(states, across)) for across in (states, [order]))
    [[g]] = StateSpace(A, B, model.C, model.D).transfer_matrix()
    doubles.say_rounded("a matrix exponential")
    num, den = (fmpq_poly([_nearest(c) for c in side.coeffs()]) for side in (g.num, g.den))
    return RationalFunction(num, den)


def _bilinear(rational: RationalFunction, dt: fmpq) -> RationalFunction:
    degree = max(rational.num.degree(), rational.den.degree())
    spend(10 * degree**3)
    above, below = fmpq_poly([-2, 2]), fmpq_poly([dt, dt])
    num, den = (
        sum(
            (c * above**k * below ** (degree - k) for k, c in enumerate(side.coeffs())), fmpq_poly()
        )
        for side in (rational.num, rational.den)
    )
    return RationalFunction(num, den)


def _order(value: Value) -> int:
    order = values.whole(value)
    limits.require_within(order, limits.PADE_ORDER, "the Padé order")
    if order < 0:
        raise InputError("the Padé order cannot be negative")
    return order


def _elements(system: System) -> Array:
    if names := system.names() - {"s"}:
        raise scalars.needs_values(names)

    def element(entry: Scalar) -> Element:
        found = element_from(scalars.checked(scalars.as_tree(entry)), "s")
        spend(200 + sum(20 * r.order**2 for _, r in found.terms))
        return found

    return system.matrices["G"].mapped(element)


def _with_elements(system: System, elements: Array, variable: str) -> System:
    G = elements.mapped(lambda element: scalars.checked(element.to_expression(variable)))
    return replace(system, matrices={"G": G}, doubtful_delays=frozenset(), descriptor=None)


def tf2ss(num: Value, den: Value) -> Sequence[Value]:
    """MATLAB's controller canonical form."""
    below = [scalars.real(c) for c in values.matrix(den).vector()]
    tops, order = values.matrix(num), len(below) - 1
    if order < 1 or not below[0] or tops.width > len(below):
        raise InputError("tf2ss needs a proper system, with a first coefficient that is not zero")
    arrays.require_shape(order, order)
    spend(10 * len(below) * len(tops.rows))
    a = [c / below[0] for c in below[1:]]
    rows = [
        [ZERO] * (len(below) - len(r)) + [scalars.real(c) / below[0] for c in r] for r in tops.rows
    ]
    A = Array([[-c for c in a], *arrays.identity(order).rows[:-1]], order)
    C = Array([[c - row[0] * x for c, x in zip(row[1:], a, strict=True)] for row in rows], order)
    return [A, arrays.diagonal([ONE], order, 1), C, Array([row[:1] for row in rows], 1)]


def ss2tf(system: System, column: Value | None = None) -> Sequence[Value]:
    """A row of coefficients for each output, over det(sI - A), with nothing cancelled."""
    if "A" not in system.matrices or (column is None and system.shape[1] != 1):
        raise InputError("ss2tf is read with A, B, C, D and the number of an input")
    chosen = system if column is None else systems.selected(system, [None, values.matrix(column)])
    if chosen.shape[1] != 1:
        raise InputError("ss2tf takes the number of one input")
    model = systems.solvable(chosen).state_space
    den, powers = model.characteristic, range(model.order, -1, -1)
    num = Array([[top[k] for k in powers] for [top] in model.numerators()], len(powers))
    return [num, arrays.row_of([den[k] for k in powers])]


def ureal(name: Value, nominal: Value, *_: Value) -> Value:
    remark(UNCERTAIN + values.text(name)[:60])
    return values.matrix(nominal)


def ultidyn(name: Value, size: Value, *_: Value) -> System:
    sides = [scalars.whole(side) for side in values.matrix(size).vector()] or [1]
    remark(f"{UNCERTAIN}{values.text(name)[:60]} (zero)")
    return System({"G": arrays.filled(max(sides[0], 0), max(sides[-1], 0), transfer.ZERO)})
