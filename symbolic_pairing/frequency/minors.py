"""The minors of a transfer matrix, and the orders of their poles.

The multiplicity of a pole of G, its share of the McMillan degree, is the highest order that it has
in any minor. A minor is a sum of rational functions, each with its own dead time. Away from s = 0
no pole cancels between different dead times (Lindemann and Weierstrass), so the order of a sum is
that of its worst term.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations
from math import prod
from typing import Any, Generic, TypeAlias, TypeVar

from flint import fmpq_poly

from symbolic_pairing.algebra.elimination import eliminate
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.graphs import irreducible_blocks
from symbolic_pairing.algebra.polynomials import (
    RationalFunction,
    least_common_multiple,
    multiplicity,
)
from symbolic_pairing.errors import UndecidedError
from symbolic_pairing.plant.element import Element, Elements, Index

Function = TypeVar("Function", RationalFunction, Formula)
Lines: TypeAlias = tuple[int, ...]
"""Rows or columns, in rising order."""

_MOST_PRODUCTS = 60_000
_MOST_POLYNOMIAL_PRODUCTS = 150_000


class Minors(Generic[Function]):
    """The minors of a matrix whose entries map each dead time to its rational factor."""

    def __init__(
        self,
        entries: Sequence[Sequence[dict[Any, Function]]],
        one: Function,
        most_products: int = _MOST_PRODUCTS,
    ) -> None:
        self._entries: Sequence[Sequence[dict[Any, Function]]] = entries
        self._one: Function = one
        self._known: dict[tuple[Lines, Lines], dict[Any, Function]] = {}
        self._products, self._most_products = 0, most_products

    @staticmethod
    def of(matrix: Sequence[Sequence[Function]], one: Function) -> Minors[Function]:
        return Minors([[{0: g} if g else {} for g in row] for row in matrix], one)

    def is_present(self, i: int, j: int) -> bool:
        return bool(self._entries[i][j])

    def terms(self, rows: Lines, columns: Lines) -> dict[Any, Function]:
        """The determinant on these rows and columns, by dead time."""
        if len(rows) == 1:
            return self._entries[rows[0]][columns[0]]
        if (rows, columns) not in self._known:
            is_delayed = any(any(self._entries[i][j]) for i in rows for j in columns)
            expand = self._by_cofactors if is_delayed else self._by_elimination
            self._known[rows, columns] = expand(rows, columns)
        return self._known[rows, columns]

    def _by_elimination(self, rows: Lines, columns: Lines) -> dict[Any, Function]:
        self._spend(len(rows) ** 3 // 3)
        zero = self._one - self._one
        entries = [[self._entries[i][j] for j in columns] for i in rows]
        matrix = [[next(iter(entry.values()), zero) for entry in row] for row in entries]
        determinant = eliminate(matrix, [], self._one)[0]
        # Any entry's key stands for no delay in this arithmetic.
        return (
            {next(k for row in entries for e in row for k in e): determinant} if determinant else {}
        )

    def _by_cofactors(self, rows: Lines, columns: Lines) -> dict[Any, Function]:
        total: dict[Any, Function] = {}
        for k, j in enumerate(columns):
            for delay, g in self._entries[rows[0]][j].items():
                rest = self.terms(rows[1:], columns[:k] + columns[k + 1 :])
                self._spend(len(rest))
                for other, cofactor in rest.items():
                    term, key = -g * cofactor if k % 2 else g * cofactor, delay + other
                    total[key] = total[key] + term if key in total else term
        return {delay: term for delay, term in total.items() if term}

    def _spend(self, products: int) -> None:
        self._products += products
        if self._products > self._most_products:
            self._products = 0
            raise UndecidedError("the plant has too many minors for its poles to be counted")


class PolynomialMinors:
    """The minors of a matrix of elements, each as a numerator over its columns' denominators."""

    def __init__(self, matrix: Elements) -> None:
        self.denominators = [
            least_common_multiple(r.den for element in column for _, r in element.terms)
            for column in zip(*matrix, strict=True)
        ]
        scales = [Element.of(RationalFunction(d)) for d in self.denominators]
        cleared = [
            [dict((x * d).terms) for x, d in zip(row, scales, strict=True)] for row in matrix
        ]
        self._minors = Minors(cleared, RationalFunction(1), _MOST_POLYNOMIAL_PRODUCTS)

    def numerator(self, rows: Sequence[int], columns: Sequence[int]) -> Element:
        if not rows:
            return Element.of(1)
        try:
            return Element.total(self._minors.terms(tuple(rows), tuple(columns)).items())
        except UndecidedError:
            raise UndecidedError(
                "the determinant has too many different dead times to expand"
            ) from None

    def denominator(self, columns: Sequence[int]) -> fmpq_poly:
        return prod((self.denominators[k] for k in columns), start=fmpq_poly([1]))


class Pole(Generic[Function]):
    """The roots of one irreducible polynomial, which all have the same orders in every minor.

    `most` bounds the multiplicity in the whole plant, where a bound is known. `order_of_sum`
    gives the order in a sum of different dead times, where the worst term does not.
    """

    def __init__(
        self,
        minors: Minors[Function],
        factor: Function,
        most: int | None = None,
        order_of_sum: Callable[[dict[Any, Function]], int] | None = None,
    ) -> None:
        self._minors: Minors[Function] = minors
        self.factor: Function = factor
        self._order_of_sum: Callable[[dict[Any, Function]], int] | None = order_of_sum
        self._most = most
        self._orders: dict[Hashable, int] = {}
        self._degrees: dict[Hashable, int] = {}

    def order(self, rows: Lines, columns: Lines) -> int:
        """In the minor on these rows and columns."""
        if (rows, columns) not in self._orders:
            terms = self._minors.terms(rows, columns)
            if self._order_of_sum is not None and len(terms) > 1:
                order = self._order_of_sum(terms)
            else:
                order = max(
                    (multiplicity(g.den, self.factor.num) for g in terms.values()), default=0
                )
            self._orders[rows, columns] = order
        return self._orders[rows, columns]

    def degree(self, rows: Iterable[int], columns: Iterable[int]) -> int:
        """The multiplicity in the subsystem on these rows and columns."""
        columns = tuple(columns)
        held = [(i, j) for i in rows for j in columns if self.order((i,), (j,))]
        if (key := frozenset(held)) not in self._degrees:
            self._degrees[key] = self._bordered(held)
        return self._degrees[key]

    def moved(self, loops: Sequence[Index]) -> int:
        """How much of the multiplicity a controller with these loops can move.

        That is the highest order in a principal minor of the paired plant: those are the
        coefficients of det(I + GK), which is linear in each loop's gain.
        """
        pattern = [
            [self._minors.is_present(i, j) or (i, j) in loops for _, j in loops] for i, _ in loops
        ]
        blocks = irreducible_blocks(pattern)
        return sum(self._moved_within([loops[k] for k in block]) for block in blocks)

    def _moved_within(self, loops: list[Index]) -> int:
        rows, columns = zip(*loops, strict=True)
        degree, best = self.degree(rows, columns), 0
        own = [(i, j) for i, j in loops if self.order((i,), (j,))]
        likely = [own[:degree], own]
        subsets = (s for size in range(len(loops)) for s in combinations(loops, size + 1))
        for group in (likely, subsets):
            for subset in filter(None, group):
                if best == degree:
                    return best
                outputs, inputs = zip(*subset, strict=True)
                best = max(best, self.order(tuple(sorted(outputs)), tuple(sorted(inputs))))
        return best

    def _bordered(self, held: list[Index]) -> int:
        """The worst minor of each size borders a worst one of the size before (Smith's form)."""
        by_row: dict[int, int] = {}
        by_column: dict[int, int] = {}
        for i, j in held:
            order = self.order((i,), (j,))
            by_row[i] = max(by_row.get(i, 0), order)
            by_column[j] = max(by_column.get(j, 0), order)
        most = min(sum(by_row.values()), sum(by_column.values()))
        most = most if self._most is None else min(most, self._most)
        rows: Lines = ()
        columns: Lines = ()
        degree = 0
        while degree < most:
            best = degree, rows, columns
            borders = (
                (i, j) for i in by_row if i not in rows for j in by_column if j not in columns
            )
            step = max(by_row.values())
            for i, j in borders:
                more_rows, more_columns = tuple(sorted((*rows, i))), tuple(sorted((*columns, j)))
                if (order := self.order(more_rows, more_columns)) > best[0]:
                    best = order, more_rows, more_columns
                    if order == min(most, degree + step):
                        break
            if best[0] == degree:
                break
            degree, rows, columns = best
        return degree
