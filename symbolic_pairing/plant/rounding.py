"""Structure that rounding to double precision has spoiled, and the plant with it restored.

A model from `c2d`, a linearization or a .mat file has its integrators, cancellations and ranks off
by about 1e-16, and exact arithmetic takes that at its word. Roots that lie within rounding of the
boundary of stability, or of one another beyond it, are moved there, and ranks there are lowered.
The tolerances only decide which plant is proposed; what is then computed for it is exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import comb, prod

from flint import acb, fmpq, fmpq_mat, fmpq_poly

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    X,
    at_ball,
    inverse_modulo,
    multiplicity,
    reciprocal,
    valuation,
)
from symbolic_pairing.algebra.rationals import round_significant, shortest_decimal
from symbolic_pairing.algebra.roots import complex_roots
from symbolic_pairing.plant.element import Element, Index, element_name
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.stability import pole_text
from symbolic_pairing.plant.steady import steady_point

_NOISE = 32 * 2.0**-52
_NEAR = 1e-12
_NEAR_A_POLE = 1e-9
_DOUBTFUL = 1e-7
_CLUSTER = 1e-5
_GAP = 1e-2
_MOST_REPEATED = 4
_KEPT_DIGITS = 40
_BITS = 512


@dataclass
class Restoration:
    """`plant` is None where nothing was restored, and `findings` says what was.

    `doubts` names what rounding may decide though no structure is evident.
    """

    plant: Plant | None = None
    findings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    moves_poles: bool = False


def restoration_of(plant: Plant, is_generous: bool = False) -> Restoration:
    """For a plant of doubles. `is_generous` also undoes the errors of finite differences."""
    near = _DOUBTFUL if is_generous else _NEAR
    with balls.precision(_BITS):
        return plant.remember(("restoration", near), lambda: _Restorer(plant, near).run())


@dataclass(frozen=True, eq=False)
class _Point:
    """A real point or a conjugate pair, as the roots of `factor`."""

    factor: fmpq_poly
    is_steady: bool
    is_on_boundary: bool

    @property
    def root(self) -> acb:
        c = self.factor
        return acb(-c[0]) if c.degree() == 1 else -c[1] / 2 + acb(c[1] ** 2 / 4 - c[0]).sqrt()

    def size(self, polynomial: fmpq_poly) -> float:
        return float(abs(at_ball(polynomial, self.root)).mid())


class _Restorer:
    def __init__(self, plant: Plant, near: float) -> None:
        self.near, self.near_a_pole = near, max(100 * near, _NEAR_A_POLE)
        self.settled: list[fmpq_poly] = []
        self.plant, self.origin, self.found = plant, steady_point(plant), Restoration()
        self.steady = _Point(X - self.origin, True, True)
        if plant.form == "gain":
            rows = [list(map(Element.of, row)) for row in plant.tables["K"].rational.tolist()]
        else:
            rows = [list(row) for row in plant.elements]
        self.elements = {(i, j): rows[i][j] for i, j in plant.indices}
        self.speed = (
            1.0 if plant.is_discrete else max(map(_radius, self._denominators()), default=0)
        )

    def run(self) -> Restoration:
        plant, found, steady = self.plant, self.found, self.steady
        self._move_roots(steady)
        self._drop_noise()
        clusters = list(self._unstable_points())
        points = [point for point, _ in clusters if self._move_roots(point)]
        if found.findings and plant.form == "ss":
            self._shorten()
        degrees = {point: self._lower_rank(point) for point in points}
        degrees[steady] = self._lower_rank(steady)
        if not found.findings:
            return found
        outputs, inputs = map(range, plant.shape)
        rows = [[self.elements[i, j] for j in inputs] for i in outputs]
        if plant.form == "gain":
            found.plant = plant.with_gains(fmpq_mat([[g.rational.direct for g in r] for r in rows]))
            return found
        hidden = fmpq_poly([1])
        for point, count in [*clusters, (steady, self._integrators)] if plant.form == "ss" else ():
            if point in degrees and count > degrees[point]:
                hidden *= point.factor ** (count - degrees[point])
                found.moves_poles = True
        found.plant = plant.with_elements(rows, hidden_modes=tuple(hidden.coeffs()))
        return found

    @cached_property
    def _integrators(self) -> int:
        """The modes of A that lie within rounding of the steady point."""
        return self._near_steady(self.plant.state_space.characteristic)

    def _near_steady(self, polynomial: fmpq_poly) -> int:
        return self._near_roots(polynomial, self.steady, self._slack(self.origin))

    def _denominators(self) -> list[fmpq_poly]:
        all_ = (r.den for g in self.elements.values() for _, r in g.terms if r.order)
        return list({tuple(p.coeffs()): p for p in all_}.values())

    def _text(self, point: _Point) -> str:
        return pole_text(point.root, self.plant.is_discrete)

    def _drop_noise(self) -> None:
        """Zero each element that is negligible beside its row and column, in any units."""
        sizes: dict[float, dict[Index, float]] = {}

        def is_negligible(i: int, j: int, radius: float) -> bool:
            if radius not in sizes:
                point = acb(0.6, 0.8) * radius + self.origin
                terms = {
                    at: (r.at_ball(point) for _, r in g.terms) for at, g in self.elements.items()
                }
                sizes[radius] = {
                    at: sum(float(abs(x).mid()) for x in xs) for at, xs in terms.items()
                }
            n, small = sizes[radius], sizes[radius][i, j] / self.near
            crosses = ((n[i, l], n[k, j], n[k, l]) for k, l in n if k != i and l != j and n[k, l])
            return any(small < min(a, b) and small * far < a * b for a, b, far in crosses)

        for (i, j), g in list(self.elements.items()):
            if len(g.terms) == 1 and is_negligible(i, j, self.speed or 1):
                around = g.rational.den(X + self.origin)
                around = around.right_shift(valuation(around))
                own = float(abs(acb(around[0])).root(around.degree() or 1).mid())
                if is_negligible(i, j, own / 10):
                    self.elements[i, j] = Element()
                    self.found.findings.append(f"{element_name((i, j))} is within rounding of zero")

    def _unstable_points(self) -> Iterator[tuple[_Point, int]]:
        """The centre and the size of each cluster of poles on or beyond the boundary."""
        seen: list[complex] = []
        for roots in self._pole_estimates():
            for root in roots:
                reach = _CLUSTER * abs(root - self.origin)
                cluster = [other for other in roots if abs(other - root) <= reach]
                centre = sum(cluster) / len(cluster)
                excess = abs(centre) - 1 if self.plant.is_discrete else centre.real
                is_new = all(abs(centre - other) > self._slack(centre) for other in seen)
                if (
                    abs(root - self.origin) > self.near * self.speed
                    and is_new
                    and centre.imag >= -reach
                    and excess >= -self.near * self.speed
                ):
                    seen.append(centre)
                    yield self._point_at(centre, abs(centre.imag) <= reach, excess), len(cluster)

    def _pole_estimates(self) -> Iterator[list[complex]]:
        if self.plant.form == "ss":
            import numpy as np

            poles = np.linalg.eigvals(self.plant.tables["A"].floats).astype(complex).tolist()
            # What rounding made of the integrators has been put on the steady point.
            yield sorted(poles, key=lambda pole: abs(pole - self.origin))[self._integrators :]
            return
        for den in self._denominators():
            roots = complex_roots(den.right_shift(valuation(den)).numer(), 64)
            yield [complex(root.mid()) for root, _ in roots]

    def _point_at(self, centre: complex, is_real: bool, excess: float) -> _Point:
        is_on_boundary, discrete = excess <= self.near * self.speed, self.plant.is_discrete
        real, square = shortest_decimal(centre.real), shortest_decimal(abs(centre) ** 2)
        if is_on_boundary and not discrete:
            real = fmpq(0)
        elif is_on_boundary:
            real, square = fmpq(round(centre.real)) if is_real else real, fmpq(1)
        return _Point(X - real if is_real else X**2 - X * 2 * real + square, False, is_on_boundary)

    def _slack(self, root: complex) -> float:
        return self.near * self.speed + self.near_a_pole * abs(root - self.origin)

    def _move_roots(self, point: _Point) -> bool:
        """Put the poles and zeros that are near the point on it. Whether that mattered."""
        moved, findings, slack = dict(self.elements), [], self._slack(complex(point.root.mid()))
        moves_poles = False
        for at, element in self.elements.items():
            terms = []
            for delay, g in element.terms:
                poles, zeros = self._near_roots(g.den, point, slack), 0
                if point.is_steady and not self._is_integrator(g.den, poles, at):
                    poles = multiplicity(g.den, point.factor)
                if poles or point.is_steady:
                    loose = max(slack, self.near_a_pole * self.speed) if poles else slack
                    zeros = self._near_roots(g.num, point, loose)
                if point.is_steady and not zeros:
                    self._doubt_if_cancelled(g.num, point, at)
                num, den = (
                    self._with_roots(g.num, point, zeros),
                    self._with_roots(g.den, point, poles),
                )
                terms.append((delay, RationalFunction(num, den)))
                if (num, den) == (g.num, g.den):
                    continue
                moves_poles |= bool(poles)
                what = "a pole and a zero" if poles and zeros else "a pole" if poles else "a zero"
                if zeros or point.is_on_boundary or self.plant.form == "tf":
                    place = f"within rounding of {self._text(point)}"
                    findings.append(f"{element_name(at)} has {what} {place}")
            moved[at] = Element.total(terms)
        is_moved = bool(findings or (self.found.findings and moves_poles))
        if is_moved:
            self.elements = moved
            self.found.findings += findings
            self.found.moves_poles |= moves_poles
        self.settled.append(point.factor)
        return is_moved or self.plant.form == "tf"

    def _split(
        self, polynomial: fmpq_poly, but: _Point | None = None
    ) -> tuple[fmpq_poly, fmpq_poly]:
        """The factor with the roots that have been settled, and the rest."""
        factors = (q for q in self.settled if but is None or q != but.factor)
        kept = prod((q ** multiplicity(polynomial, q) for q in factors), start=fmpq_poly([1]))
        return kept, polynomial // kept

    def _with_roots(self, polynomial: fmpq_poly, point: _Point, count: int) -> fmpq_poly:
        kept, rest = self._split(polynomial, point)
        return kept * (rest - rest % point.factor**count)

    def _is_integrator(self, den: fmpq_poly, count: int, at: Index) -> bool:
        """Whether `count` slow poles stand so far apart that they cannot be meant. Notes doubts."""
        steady, around = self.steady, den(X + self.origin)
        if not count:
            self._doubt_if_cancelled(den, steady, at)
        slowest, rest = _slowest(around), self._slowest_meant
        if count == 1 and not self.plant.is_discrete and slowest > _DOUBTFUL * rest:
            return False
        sizes = [abs(_float(c)) for c in around.coeffs()[: _MOST_REPEATED + 2]]
        for k in range(max(count, valuation(around)) + 1, len(sizes) - 1):
            reach = sizes[k] / sizes[k + 1] if sizes[k + 1] else 0
            if sizes[k] and all(
                sizes[i] <= _DOUBTFUL * sizes[k] * reach ** (k - i) for i in range(k)
            ):
                self.found.doubts.append(
                    f"{element_name(at)} has a pole so near {self._text(steady)} that it may be an "
                    "integrator, moved by finite differences; --rounding restore takes it for one"
                )
        return True

    @cached_property
    def _slowest_meant(self) -> float:
        """About the slowest pole that rounding cannot account for."""
        rests = (p(X + self.origin).right_shift(self._near_steady(p)) for p in self._denominators())
        return min((_slowest(rest) for rest in rests if rest.degree() > 0), default=self.speed)

    def _doubt_if_cancelled(self, polynomial: fmpq_poly, steady: _Point, at: Index) -> None:
        if 0 < steady.size(polynomial) <= self._noise(polynomial, steady, 0):
            self.found.doubts.append(
                f"the coefficients of {element_name(at)} cancel at {self._text(steady)} down to "
                "their last bits"
            )

    def _noise(self, polynomial: fmpq_poly, point: _Point, k: int) -> float:
        """In the k-th Taylor coefficient. Only a transfer function's coefficients were rounded."""
        radius = float(abs(point.root).mid())
        typed = polynomial.coeffs()[k:] if self.plant.form == "tf" else []
        return _NOISE * sum(
            abs(_float(c)) * comb(j + k, k) * radius**j for j, c in enumerate(typed)
        )

    def _near_roots(self, polynomial: fmpq_poly, point: _Point, slack: float) -> int:
        """How many roots a change of the size of rounding would put on the point."""
        count = min(polynomial.degree(), _MOST_REPEATED + 1) + 1
        sizes, derivative = [], polynomial
        for k in range(count):
            sizes.append(point.size(derivative))
            derivative = derivative.derivative() / (k + 1)
        noise = [self._noise(polynomial, point, k) for k in range(count)]
        for k in range(min(count - 1, _MOST_REPEATED), 0, -1):
            # Several slow roots whose sum is also negligible are hardly ever meant.
            reach = slack * (100 if k > 1 and point.is_steady else 1)
            allowed = [reach * sizes[k] * self.speed ** (k - i - 1) for i in range(k)]
            if not sizes[k] or any(sizes[i] > max(allowed[i], noise[i]) for i in range(k)):
                continue
            spread = max((noise[i] / sizes[k]) ** (1 / (k - i)) for i in range(k))
            later = [(sizes[k] / x) ** (1 / n) for n, x in enumerate(sizes[k + 1 :], 1) if x]
            is_exact = not any(sizes[:k])
            if is_exact or spread <= _GAP * min(later, default=self.speed):
                return k
        return 0

    def _shorten(self) -> None:
        """Round the long coefficients of a converted model, and keep the settled roots."""

        def shortened(whole: fmpq_poly) -> fmpq_poly:
            kept, polynomial = self._split(whole)
            around = polynomial(X + self.origin).coeffs()
            rounded = fmpq_poly([round_significant(c, _KEPT_DIGITS).value for c in around])
            return rounded(X - self.origin) * kept

        for at, g in self.elements.items():
            if g and g.rational.den.numer().height_bits() > 8 * _KEPT_DIGITS:
                short = RationalFunction(shortened(g.rational.num), shortened(g.rational.den))
                self.elements[at] = Element.of(short)

    def _lower_rank(self, point: _Point) -> int:
        """Cancel what nearly cancels in an elimination about the point. Gives the pole's degree.

        An entry of a Schur complement is its own element plus terms without it, so the remainder
        that is dropped from the one can be taken from the other.
        """
        if any(len(g.terms) > 1 for g in self.elements.values()):
            return 0
        degree, q = 0, point.factor
        poles = max(multiplicity(g.rational.den, q) for g in self.elements.values())
        if not (length := poles + point.is_steady):
            return 0
        modulus = q**length
        units = {at: self._unit(g, q, poles, modulus) for at, g in self.elements.items()}
        rest = {at: g.rational.num * units[at] % modulus for at, g in self.elements.items()}
        sizes = {at: list(map(point.size, _digits(p, q, length))) for at, p in rest.items()}
        while orders := {at: multiplicity(p, q) for at, p in rest.items() if not p.is_zero()}:
            k, l = min(
                orders, key=lambda at: (orders[at], -point.size(rest[at] // q ** orders[at]))
            )
            power, degree = q ** orders[k, l], degree + poles - orders[k, l]
            inverse, before = inverse_modulo(rest[k, l] // power, modulus), rest
            rest = {(i, j): p for (i, j), p in before.items() if i != k and j != l}
            for i, j in rest:
                change = before[i, l] // power * inverse * before[k, j] % modulus
                both = zip(sizes[i, j], _digits(change, q, length), strict=True)
                sizes[i, j] = [max(size, point.size(digit)) for size, digit in both]
                rest[i, j] -= change
                small = 0
                for digit, size in zip(_digits(rest[i, j], q, length), sizes[i, j], strict=True):
                    if point.size(digit) > size * (
                        self.near_a_pole if small < poles else self.near
                    ):
                        break
                    small += 1
                if not (remainder := rest[i, j] % q**small).is_zero():
                    rest[i, j] -= remainder
                    self._take_from((i, j), remainder, point, poles, modulus)
        return degree

    def _unit(self, g: Element, q: fmpq_poly, poles: int, modulus: fmpq_poly) -> fmpq_poly:
        """q^poles × g over its numerator, modulo `modulus`."""
        order = multiplicity(g.rational.den, q)
        unit = inverse_modulo(g.rational.den // q**order, modulus) * q ** (poles - order)
        delay = Element.of(1, g.delay if q == X else 0).series(0, 0, modulus.degree())
        return unit * delay % modulus

    def _take_from(
        self, at: Index, remainder: fmpq_poly, point: _Point, poles: int, modulus: fmpq_poly
    ) -> None:
        g, q = self.elements[at], point.factor
        # Without the other settled poles, the change leaves their residues alone.
        den = self._split(g.rational.den, point)[1] * q ** (poles - multiplicity(g.rational.den, q))
        unit = self._unit(Element.of(RationalFunction(1, den), g.delay), q, poles, modulus)
        change = RationalFunction(remainder * inverse_modulo(unit, modulus) % modulus, den)
        self.elements[at] = Element.of(g.rational - change, g.delay)
        is_residue = multiplicity(remainder, q) < poles
        what = "the residues" if is_residue else "the gains"
        self.found.moves_poles |= is_residue
        self.found.findings.append(
            f"{what} at {self._text(point)} are dependent to within rounding"
        )


def _float(value: fmpq) -> float:
    return float(acb(value).real.mid())


def _radius(monic: fmpq_poly) -> float:
    """About the modulus of the largest root."""
    degree = monic.degree()
    lower = [(abs(acb(c)), degree - k) for k, c in enumerate(monic.coeffs()[:-1]) if c]
    return max((float(size.root(power).mid()) for size, power in lower), default=0.0)


def _slowest(polynomial: fmpq_poly) -> float:
    """About the modulus of the least root."""
    if polynomial[0] == 0 or polynomial.degree() < 1:
        return 0.0
    return 1 / _radius(reciprocal(polynomial, polynomial.degree()) / polynomial[0])


def _digits(polynomial: fmpq_poly, base: fmpq_poly, count: int) -> list[fmpq_poly]:
    return [polynomial // base**k % base for k in range(count)]
