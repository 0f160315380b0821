"""Python and SymPy values as expression trees, and trees as SymPy expressions or numbers."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from decimal import Decimal

from flint import fmpq, fmpz

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.grammar import parse
from symbolic_pairing.algebra.rationals import from_sympy, to_sympy
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.errors import InputError, excerpt


def comes_from(value: object, package: str) -> bool:
    """Whether the value is of a class of `package`, which need not be imported to tell."""
    return any(kind.__module__.startswith(package) for kind in type(value).__mro__)


def is_sympy(value: object) -> bool:
    return comes_from(value, "sympy.")


def as_expression(value: object) -> Expression:
    """Text, a number or a SymPy expression as a tree. A float is read as its shortest decimal."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return parse(value)
    if is_sympy(value):
        return _sympy_tree(value, limits.NESTING)
    if isinstance(value, fmpq | fmpz):
        return _from_fraction(fmpq(value))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return _from_fraction(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        text = str(value)
        if not text[-1].isdigit():
            raise InputError(f"{text} is not a finite number")
        return parse(text.removesuffix(".0") if isinstance(value, float) else text)
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        if value.imag == 0:
            return as_expression(value.real)
        raise InputError(f"{value} is complex, and coefficients must be real")
    raise InputError(f"expected a number or an expression, found {excerpt(repr(value))}")


def as_rational(value: object) -> fmpq:
    """A number, or an expression without names, as an exact rational."""
    node = as_expression(value)
    rational = evaluate_real(node).rational
    if rational is None:
        raise InputError(f"{excerpt(tree.to_text(node))} is not rational; give it as a decimal")
    return rational


def evaluate_real(node: Expression) -> Real:
    """The value of an expression in numbers and square roots. A costly one is refused at once."""
    match node:
        case tree.Literal(value):
            return Real(value)
        case tree.Negation(operand):
            return -evaluate_real(operand)
        case tree.Sum(operands) | tree.Product(operands):
            result = evaluate_real(operands[0])
            for part in map(evaluate_real, operands[1:]):
                result = _sized(result + part if isinstance(node, tree.Sum) else result * part)
            return result
        case tree.Quotient(above, below):
            return _divided(evaluate_real(above), evaluate_real(below))
        case tree.Power(base, exponent):
            return _power(evaluate_real(base), as_rational(exponent))
        case tree.Call("sqrt", argument):
            return _power(evaluate_real(argument), fmpq(1, 2))
        case tree.Call("exp", argument) if not tree.names(argument):
            if evaluate_real(argument).is_zero:
                return Real(1)
            raise InputError(f"{excerpt(tree.to_text(node))} is not rational; give it as a decimal")
    raise InputError(f"expected a number, found '{excerpt(tree.to_text(node))}'")


def expression_to_sympy(node: Expression, symbols: Mapping[str, SympyObject]) -> SympyObject:
    """Built from SymPy's classes, never from text. A name not in `symbols` is a plain symbol."""
    import sympy

    parts = [expression_to_sympy(child, symbols) for child in tree.children(node)]
    match node:
        case tree.Literal(value):
            return to_sympy(value)
        case tree.Name(name):
            return symbols[name] if name in symbols else sympy.Symbol(name)
        case tree.Negation():
            return -parts[0]
        case tree.Sum():
            return sympy.Add(*parts)
        case tree.Product():
            return sympy.Mul(*parts)
        case tree.Quotient():
            return parts[0] / parts[1]
        case tree.Power():
            return parts[0] ** parts[1]
        case tree.Call(function):
            return (sympy.exp if function == "exp" else sympy.sqrt)(parts[0])


def _from_fraction(value: fmpq) -> Expression:
    limits.require_within(value.height_bits(), limits.COEFFICIENT_BITS, "a number's size in bits")
    return tree.from_rational(value)


def _sized(value: Real) -> Real:
    limits.require_within(value.height, limits.COEFFICIENT_BITS, "a number's size in bits")
    limits.require_within(len(value.field or ()), 32, "the count of different square roots")
    return value


def _divided(above: Real, below: Real) -> Real:
    if not below.sign():
        raise InputError("division by zero")
    return _sized(above / below)


def _power(base: Real, exponent: fmpq) -> Real:
    if exponent.q > 2:
        raise InputError(f"the exponent {excerpt(str(exponent))} is not a whole number or a half")
    count = abs(int(exponent.p))
    limits.require_within(count, limits.EXPONENT, "an exponent")
    limits.require_within(base.height * count, limits.COEFFICIENT_BITS, "a number's size in bits")
    if exponent.q == 2:
        if base.sign() not in (0, 1):
            raise InputError("the square root of a negative number is not real")
        base = _sized(base.sqrt())
    result = Real(1)
    for bit in f"{count:b}":
        result = _sized(result * result * base if bit == "1" else result * result)
    return result if exponent >= 0 else _divided(Real(1), result)


def _sympy_tree(value: SympyObject, depth: int) -> Expression:
    import sympy

    limits.require_within(limits.NESTING - depth, limits.NESTING, "nesting")
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, sympy.Rational):
        return _from_fraction(from_sympy(value))
    if isinstance(value, sympy.Float):
        is_double = sympy.Float(float(value), precision=53) == value
        return as_expression(float(value) if is_double else str(value))
    if isinstance(value, sympy.Symbol):
        return tree.Name(value.name)
    if isinstance(value, sympy.Pow) and value.exp.is_Integer and value.exp < 0:
        below = _sympy_tree(value.base**-value.exp, depth - 1)
        return tree.Quotient(tree.from_rational(1), below)
    if not isinstance(value, sympy.Add | sympy.Mul | sympy.Pow | sympy.exp):
        raise InputError(f"{excerpt(str(value))} is not a rational function with a dead time")
    parts = tuple(_sympy_tree(argument, depth - 1) for argument in value.args)
    if isinstance(value, sympy.exp):
        return tree.Call("exp", parts[0])
    if isinstance(value, sympy.Pow):
        return tree.Power(*parts)
    if isinstance(value, sympy.Add):
        return tree.Sum(parts[::-1])
    return _as_fraction(parts)


def _as_fraction(factors: tuple[Expression, ...]) -> Expression:
    """SymPy holds a/b as a × 1/b; put it back on one line."""
    one = tree.from_rational(1)
    above = [f.above if isinstance(f, tree.Quotient) else f for f in factors]
    below = [f.below for f in factors if isinstance(f, tree.Quotient)]
    top = tree.product_of([factor for factor in above if factor != one])
    return tree.Quotient(top, tree.product_of(below)) if below else top
