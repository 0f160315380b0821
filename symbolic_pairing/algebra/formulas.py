"""Rational functions of named parameters, with a bound on the work so that nothing hangs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symbolic_pairing.algebra.rationals import from_sympy, sign_of, to_sympy
from symbolic_pairing.algebra.reals import Atom, Real
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import LimitError, UndefinedError, UnsupportedError

_MOST_TERMS = 1500
_MOST_TERM_PRODUCTS = 400_000
_MOST_BITS = 20_000
_MOST_DEGREE = 2000
_MOST_FACTORED_TERMS = 400
_MOST_WORK = 6_000_000
_WORK_PER_OPERATION = 50

Operand: TypeAlias = "Formula | fmpq | int"


def too_large() -> LimitError:
    return LimitError(
        "the formulas grow too large to finish; give some of the parameters values with --set"
    )


class FormulaField:
    """The rational functions of `names`. Those in `positive` are assumed to be so.

    A name in `exponents` stands for e to the power of that formula, and one in `radicands` for
    the square root of that formula. `solved` gives each parameter that a root has displaced.
    """

    def __init__(
        self, names: Sequence[str], positive: Collection[str], symbols: Mapping[str, SympyObject]
    ) -> None:
        self.names, self.positive, self._symbols = tuple(names), frozenset(positive), symbols
        # FLINT wants ASCII names, and users' names may be Greek.
        self.ring = fmpq_mpoly_ctx.get(("x", len(names)), "deglex")
        self._work = 0
        self.zero, self.one = self.of(0), self.of(1)
        self.exponents: dict[str, Formula] = {}
        self.radicands: dict[str, Formula] = {}
        self.solved: dict[str, Formula] = {}

    def assumptions(self) -> list[Formula]:
        """Formulas that are positive because of what the names stand for."""
        known = [self.symbol(name) for name in self.names if name in self.positive]
        signs = {name: exponent.sign() for name, exponent in self.exponents.items()}
        return known + [(self.symbol(name) - 1) * sign for name, sign in signs.items() if sign]

    def start_request(self) -> None:
        self._work = 0

    def spend(self, *polynomials: fmpq_mpoly) -> None:
        """Count work in coefficient words, not seconds, so that a refusal is reproducible."""
        for p in polynomials:
            if not p.is_zero():
                words = p.coefficient(len(p) - 1).height_bits() // 64 + 1
                self._work += len(p) * (words + len(self.names))
        self._work += _WORK_PER_OPERATION
        if self._work > _MOST_WORK:
            self._work = 0
            raise too_large()

    def of(self, value: fmpq | int) -> Formula:
        return Formula(self, self.ring.constant(value), self.ring.constant(1))

    def symbol(self, name: str) -> Formula:
        if name in self.solved:
            return self.solved[name]
        return Formula(self, self.ring.gen(self.names.index(name)), self.ring.constant(1))

    def sympy_symbol(self, name: str) -> SympyObject:
        import sympy

        if name in self.exponents:
            return sympy.exp(self.exponents[name].to_sympy())
        if name in self.radicands:
            return sympy.sqrt(self.radicands[name].to_sympy())
        return self._symbols[name] if name in self._symbols else sympy.Symbol(name)

    def polynomial_sign(self, polynomial: fmpq_mpoly) -> int | None:
        """The sign wherever it is not zero, if that shows in the terms; None if it does not."""
        if (exponent := self.exponent_gap(polynomial)) is not None:
            return exponent.sign()
        signs = {sign_of(c) for c in polynomial.coeffs()}
        free = [k for k, name in enumerate(self.names) if name not in self.positive]
        if len(signs) > 1 or any(powers[k] % 2 for powers in polynomial.monoms() for k in free):
            return None
        return signs.pop() if signs else 0

    def exponent_gap(self, polynomial: fmpq_mpoly) -> Formula | None:
        """u - v, for a positive multiple of e^u - e^v, which has the same sign."""
        if not self.exponents or len(polynomial) != 2 or sum(polynomial.coeffs()) != 0:
            return None
        gap = self.zero
        for powers, coefficient in polynomial.terms():
            for name, power in zip(self.names, powers, strict=True):
                if power and name not in self.exponents:
                    return None
                if power:
                    gap += self.exponents[name] * (int(power) * sign_of(coefficient))
        return gap

    def factored(self, polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        if len(polynomial) > _MOST_FACTORED_TERMS or polynomial.total_degree() > 200:
            return fmpq(1), [(polynomial, 1)]
        constant, factors = polynomial.factor()
        return constant, [(factor, int(power)) for factor, power in factors]

    def polynomial_to_sympy(self, polynomial: fmpq_mpoly) -> SympyObject:
        import sympy

        used = zip(self.names, polynomial.degrees(), strict=True)
        symbols = [self.sympy_symbol(name) if degree > 0 else 1 for name, degree in used]
        terms = (
            sympy.Mul(
                to_sympy(c), *(x ** int(k) for x, k in zip(symbols, powers, strict=True) if k)
            )
            for powers, c in polynomial.terms()
        )
        return sympy.Add(*terms)


class Formula:
    """num/den in lowest terms, with a leading coefficient of one in den."""

    def __init__(self, field: FormulaField, num: fmpq_mpoly, den: fmpq_mpoly) -> None:
        if den.is_zero():
            raise UndefinedError("division by zero")
        field.spend(num, den)
        if not den.is_constant():
            common = num.gcd(den)
            num, den = num / common, den / common
        if len(num) + len(den) > _MOST_TERMS:
            raise too_large()
        lead = den.leading_coefficient()
        self.field, self.num, self.den = field, num / lead, den / lead

    @property
    def constant(self) -> fmpq | None:
        if not (self.num.is_constant() and self.den.is_constant()):
            return None
        return self.num.leading_coefficient() if self else fmpq(0)

    def depends_on(self, name: str) -> bool:
        k = self.field.names.index(name)
        return self.num.degrees()[k] > 0 or self.den.degrees()[k] > 0

    def at(self, name: str, value: fmpq) -> Formula | None:
        """The formula with a value for one name, or None at a pole."""
        place: dict[str | int, fmpq] = {self.field.names.index(name): value}
        den = self.den.subs(place)
        return None if den.is_zero() else Formula(self.field, self.num.subs(place), den)

    def coefficients(self, name: str) -> tuple[list[Formula], list[Formula]]:
        """The coefficients in `name` of the numerator and the denominator, from power 0 up."""
        ring, k = self.field.ring, self.field.names.index(name)

        def split(polynomial: fmpq_mpoly) -> list[Formula]:
            parts: list[dict[tuple[int, ...], fmpq]] = [
                {} for _ in range(polynomial.degrees()[k] + 1)
            ]
            for powers, c in polynomial.terms():
                parts[powers[k]][(*powers[:k], 0, *powers[k + 1 :])] = c
            return [Formula(self.field, ring.from_dict(p), ring.constant(1)) for p in parts]

        return split(self.num), split(self.den)

    def factors(self) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """A constant, and factors with their powers, negative for the denominator."""
        (top, above), (bottom, below) = map(self.field.factored, (self.num, self.den))
        return top / bottom, above + [(factor, -power) for factor, power in below]

    def sign(self) -> int | None:
        """The sign wherever the formula is finite and not zero; None if it is left open."""
        constant, factors = self.factors()
        sign = sign_of(constant)
        for factor, power in factors:
            if power % 2:
                if (part := self.field.polynomial_sign(factor)) is None:
                    return None
                sign *= part
        return sign

    def split_sign(self) -> tuple[Formula, Formula]:
        """(a, b) with |self| = a |b|, where a ≥ 0 and b holds the factors of unknown sign."""
        constant, factors = self.factors()
        known, unknown = self.field.of(abs(constant)), self.field.one
        for factor, power in factors:
            sign = self.field.polynomial_sign(factor)
            if sign is None and power % 2:
                unknown *= self._polynomial(factor) ** power
            else:
                known *= (self._polynomial(factor) * (sign or 1)) ** power
        return known, unknown

    def split_square(self) -> tuple[Formula, Formula]:
        """(a, b) with self = a² b."""
        constant, factors = self.factors()
        outside, inside = self.field.one, self.field.of(constant)
        for factor, power in factors:
            half = abs(power) // 2 * (1 if power > 0 else -1)
            outside *= self._polynomial(factor) ** half
            inside *= self._polynomial(factor) ** (power - 2 * half)
        return outside, inside

    def sign_deciding_part(self) -> Formula:
        """A polynomial with the same sign, less the factors whose sign is known."""
        constant, factors = self.factors()
        part = self.field.of(sign_of(constant))
        for factor, power in factors:
            if power % 2 and (gap := self.field.exponent_gap(factor)) is not None:
                part *= gap.sign_deciding_part()
            elif power % 2:
                part *= self.field.polynomial_sign(factor) or self._polynomial(factor)
        return part

    def _polynomial(self, polynomial: fmpq_mpoly) -> Formula:
        return Formula(self.field, polynomial, self.field.ring.constant(1))

    def to_sympy(self) -> SympyObject:
        """Factored, since formulas read best that way."""
        import sympy

        constant, factors = self.factors()
        powers = (self.field.polynomial_to_sympy(factor) ** k for factor, k in factors)
        return sympy.Mul(to_sympy(constant), *powers)

    def _operand(self, other: Operand) -> Formula:
        return other if isinstance(other, Formula) else self.field.of(other)

    def __add__(self, other: Operand) -> Formula:
        other = self._operand(other)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        num = _times(self.num, theirs) + _times(other.num, mine)
        return Formula(self.field, num, _times(self.den, theirs))

    def __neg__(self) -> Formula:
        return Formula(self.field, -self.num, self.den)

    def __sub__(self, other: Operand) -> Formula:
        return self + -self._operand(other)

    def __mul__(self, other: Operand) -> Formula:
        other = self._operand(other)
        first, second = self.num.gcd(other.den), other.num.gcd(self.den)
        num = _times(self.num / first, other.num / second)
        return Formula(self.field, num, _times(self.den / second, other.den / first))

    def __truediv__(self, other: Operand) -> Formula:
        other = self._operand(other)
        return self * Formula(self.field, other.den, other.num)

    def __pow__(self, exponent: int) -> Formula:
        result = self.field.one
        for bit in f"{abs(exponent):b}":
            result = result * result * self if bit == "1" else result * result
        return result if exponent >= 0 else self.field.one / result

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        return self.field is other.field and self.num == other.num and self.den == other.den

    def __hash__(self) -> int:
        return hash((tuple(self.num.monoms()), tuple(self.den.monoms())))

    def __repr__(self) -> str:
        return f"Formula({self.to_sympy()})"


class _Symbolic(Atom):
    def __init__(self, expression: SympyObject) -> None:
        super().__init__(("symbolic", expression))
        self.expression = expression

    def enclose(self, bits: int) -> arb:
        raise UnsupportedError("this needs numbers for the parameters; give them with --set")

    def closed_form(self) -> SympyObject:
        return self.expression


def symbolic(value: Formula | SympyObject) -> Real:
    """A formula, or a SymPy expression, as a number that has a closed form and no enclosure."""
    if not isinstance(value, Formula):
        return Real(from_sympy(value)) if value.is_Rational else Real.of(_Symbolic(value))
    constant = value.constant
    return Real.of(_Symbolic(value.to_sympy())) if constant is None else Real(constant)


def _times(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    if left.is_zero() or right.is_zero():
        return left * right
    bits = sum(p.leading_coefficient().height_bits() for p in (left, right))
    degree = left.total_degree() + right.total_degree()
    if len(left) * len(right) > _MOST_TERM_PRODUCTS or bits > _MOST_BITS or degree > _MOST_DEGREE:
        raise too_large()
    product = left * right
    if len(product) > 20 * _MOST_TERMS:
        raise too_large()
    return product
