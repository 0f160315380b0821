"""Expression trees: what the user wrote, with each number's digits kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from symbolic_pairing.algebra.rationals import terminating_text


@dataclass(frozen=True, slots=True)
class Literal:
    """A number that is not negative, and the decimal text that it was written as."""

    value: fmpq
    text: str


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Negation:
    operand: Expression


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Quotient:
    above: Expression
    below: Expression


@dataclass(frozen=True, slots=True)
class Power:
    base: Expression
    exponent: Expression


@dataclass(frozen=True, slots=True)
class Call:
    """`exp` or `sqrt`."""

    function: str
    argument: Expression


Expression: TypeAlias = Literal | Name | Negation | Sum | Product | Quotient | Power | Call


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Sum(operands) | Product(operands):
            return operands
        case Negation(operand) | Call(_, operand):
            return (operand,)
        case Quotient(left, right) | Power(left, right):
            return left, right
    return ()


def walk(node: Expression) -> Iterator[Expression]:
    """Every node, parents first and from left to right."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))


def names(node: Expression) -> set[str]:
    return {part.name for part in walk(node) if isinstance(part, Name)}


def is_dead_time(node: Expression) -> bool:
    """Whether the node is an exponential with s in it. Any other exponential is a gain."""
    return isinstance(node, Call) and node.function == "exp" and "s" in names(node)


def has_dead_time(node: Expression) -> bool:
    return any(map(is_dead_time, walk(node)))


def is_multiple_of(node: Expression, name: str) -> bool:
    """Whether the name is a factor of every term, as written."""
    match node:
        case Sum(terms):
            return all(is_multiple_of(term, name) for term in terms)
        case Product(factors):
            return any(is_multiple_of(factor, name) for factor in factors)
        case Negation(operand) | Quotient(operand):
            return is_multiple_of(operand, name)
    return node == Name(name)


def rewrite(node: Expression, change: Callable[[Expression], Expression | None]) -> Expression:
    """Replace each node for which `change` gives another, in the order of `walk`."""
    if (changed := change(node)) is not None:
        return changed
    parts = tuple(rewrite(child, change) for child in children(node))
    match node:
        case Sum() | Product():
            return type(node)(parts)
        case Negation():
            return Negation(parts[0])
        case Call(function):
            return Call(function, parts[0])
        case Quotient() | Power():
            return type(node)(parts[0], parts[1])
    return node


def substitute(node: Expression, values: Mapping[str, Expression]) -> Expression:
    return rewrite(node, lambda part: values.get(part.name) if isinstance(part, Name) else None)


def without_spelling(node: Expression) -> Expression:
    """The tree with one spelling for each number, so that 0.5, 0.50 and 5e-1 compare equal."""
    return rewrite(
        node, lambda part: Literal(part.value, "") if isinstance(part, Literal) else None
    )


def sum_of(terms: Sequence[Expression]) -> Expression:
    """One term stands alone, and none make zero."""
    return Sum(tuple(terms)) if len(terms) > 1 else terms[0] if terms else from_rational(0)


def product_of(factors: Sequence[Expression]) -> Expression:
    """One factor stands alone, and none make one."""
    if len(factors) > 1:
        return Product(tuple(factors))
    return factors[0] if factors else from_rational(1)


def from_rational(value: fmpq | int) -> Expression:
    value = fmpq(value)
    if value < 0:
        return Negation(from_rational(-value))
    text = terminating_text(value)
    if text is None or len(text) > len(str(value)) + 20:
        return Quotient(from_rational(fmpq(value.p)), from_rational(fmpq(value.q)))
    return Literal(value, text)


def from_polynomial(polynomial: fmpq_poly, variable: str) -> Expression:
    terms: list[Expression] = []
    for power, coefficient in reversed(list(enumerate(polynomial.coeffs()))):
        if coefficient == 0:
            continue
        term = from_rational(abs(coefficient))
        if power:
            monomial = Name(variable) if power == 1 else Power(Name(variable), from_rational(power))
            term = monomial if abs(coefficient) == 1 else Product((term, monomial))
        terms.append(term if coefficient > 0 else Negation(term))
    return sum_of(terms)


def to_text(node: Expression) -> str:
    """Text that the grammar reads back to the same value, with every product written out."""
    match node:
        case Literal(_, text) | Name(text):
            return text
        case Negation(operand):
            return "-" + _grouped(operand, isinstance(operand, Sum) or _has_minus(operand))
        case Sum(terms):
            texts = [_grouped(term, isinstance(term, Sum)) for term in terms]
            return texts[0] + "".join(
                f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in texts[1:]
            )
        case Product(factors):
            return "*".join(
                _grouped(factor, isinstance(factor, Sum) or (k > 0 and _has_minus(factor)))
                for k, factor in enumerate(factors)
            )
        case Quotient(above, below):
            bare = isinstance(below, Literal | Name | Call | Power)
            return f"{_grouped(above, isinstance(above, Sum))}/{_grouped(below, not bare)}"
        case Power(base, exponent):
            left = _grouped(base, not isinstance(base, Literal | Name | Call))
            return f"{left}^{_grouped(exponent, not isinstance(exponent, Literal | Name))}"
        case Call(function, argument):
            return f"{function}({to_text(argument)})"


def _grouped(node: Expression, needs_brackets: bool) -> str:
    return f"({to_text(node)})" if needs_brackets else to_text(node)


def _has_minus(node: Expression) -> bool:
    """Whether the node's text starts with a minus sign."""
    while isinstance(node, Product | Quotient):
        node = children(node)[0]
    return isinstance(node, Negation)
