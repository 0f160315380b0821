"""The Smith-McMillan form of a rational matrix at the roots of one irreducible polynomial.

Elimination that always takes a pivot of least order gives G = L diag(d) U, where L and U are finite
and invertible at those roots. So the orders of the pivots d are those of the poles and zeros.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from symbolic_pairing.algebra.elimination import eliminate, transposed, unit_matrix
from symbolic_pairing.algebra.polynomials import multiplicity
from symbolic_pairing.frequency.minors import Function


class LocalForm(Generic[Function]):
    """`orders` rise, and are negative for a pole. With no `factor`, any pivot serves."""

    def __init__(
        self,
        G: Sequence[Sequence[Function]],
        one: Function,
        factor: Function | None = None,
        poles_only: bool = False,
    ) -> None:
        self._one: Function = one
        self.pivots: list[Function] = []
        self.orders: list[int] = []
        self._columns: list[list[Function]] = []
        self._rows: list[list[Function]] = []

        def order(g: Function) -> int:
            if factor is None:
                return 0
            return multiplicity(g.num, factor.num) or -multiplicity(g.den, factor.num)

        rest = [list(row) for row in G]
        while held := [(order(g), i, j) for i, r in enumerate(rest) for j, g in enumerate(r) if g]:
            least, i, j = min(held)
            if poles_only and least >= 0:
                break
            pivot, top = rest[i][j], rest[i]
            column = [row[j] / pivot for row in rest]
            self.pivots.append(pivot)
            self.orders.append(least)
            self._columns.append(column)
            self._rows.append([g / pivot for g in top])
            rest = [
                [g - weight * t if weight and t else g for g, t in zip(row, top, strict=True)]
                for row, weight in zip(rest, column, strict=True)
            ]

    def pole_directions(self, side: int) -> list[list[Function]]:
        """The columns of L (side 0), or the rows of U (side 1), whose pivots have the pole."""
        lines = self._rows if side else self._columns
        return [line for line, order in zip(lines, self.orders, strict=True) if order < 0]

    def zero_directions(self, side: int) -> list[list[Function]] | None:
        """The rows of L⁻¹ (side 0), or the columns of U⁻¹ (side 1), whose pivots vanish.

        None where G has a null space on that side at every point, so that none stands out.
        """
        lines = self._rows if side else self._columns
        if len(lines) < len(lines[0]):
            return None
        inverse = eliminate(lines, unit_matrix(len(lines), self._one), self._one)[1]
        assert inverse is not None
        return [v for v, order in zip(transposed(inverse), self.orders, strict=True) if order > 0]


def direction_formulas(
    G: Sequence[Sequence[Function]], one: Function, factor: Function, is_zero: bool
) -> list[list[list[Function]] | None]:
    """The output and the input directions of a pole or a zero, before a root is put into them."""
    form = LocalForm(G, one, factor, poles_only=not is_zero)
    return [form.zero_directions(k) if is_zero else form.pole_directions(k) for k in (0, 1)]
