"""Balancing of an array that is not negative. The balanced array sums to one."""

from __future__ import annotations

from collections.abc import Sequence
from math import log
from typing import Any

from flint import arb, arb_mat, fmpq

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.assignment import on_some_assignment
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.numbers import (
    Entries,
    RealMatrix,
    ball_matrix,
    enclosed_matrix,
    parts,
)
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.errors import UndecidedError, UndefinedError
from symbolic_pairing.measures.ranking import Pairing
from symbolic_pairing.measures.rules import LARGEST_SUM, PairingArray
from symbolic_pairing.plant.element import Index

_MOST_STEPS = 200
_HARMLESS_BITS = 8
_EASY_SPREAD = 12
_NOT_FOUND = "Newton's method did not reach the Sinkhorn-Knopp balance; use --balance row or column"
_NO_BALANCE = "its zeros leave the array no Sinkhorn-Knopp balance; use --balance row or column"


def balanced(array: RealMatrix, method: str) -> RealMatrix:
    """Equal sums in each `row`, in each `column`, or (`sinkhorn`) in both."""
    if method == "row":
        return _equal_rows(array, "output")
    if method == "column":
        return transposed(_equal_rows(transposed(array), "input"))
    return _sinkhorn(array)


def roughly(entries: Entries) -> RealMatrix:
    """For advice, in which an entry is not worth the cost of digits beyond a glance."""
    rows = ([parts(x)[0] for x in row if x is not None] for row in entries)
    return [[Real.from_float(x.estimate()) if x.has_glance else x for x in row] for row in rows]


def balanced_choice(entries: Entries, method: str, numeric: bool) -> list[Pairing]:
    """The pairings with the largest sum once an array of norms is balanced, the best first."""
    array = balanced(roughly(entries), method)
    choice = LARGEST_SUM.choose(PairingArray(array, numeric=numeric))
    return [choice.pairing or (), *choice.ties, *choice.undecided]


def _equal_rows(array: RealMatrix, signal: str) -> RealMatrix:
    totals = [Real.total(row) * len(array) for row in array]
    for k, total in enumerate(totals):
        if total.is_zero:
            raise UndefinedError(f"the entries of {signal} {k + 1} are all zero, so cannot balance")
    return [[x / total for x in row] for row, total in zip(array, totals, strict=True)]


def _sinkhorn(array: RealMatrix) -> RealMatrix:
    rows, columns = len(array), len(array[0])
    support = [[not x.is_zero for x in row] for row in array]
    # The iteration sends to zero every entry that is zero in all balanced arrays of the pattern.
    kept = on_some_assignment(support) if rows == columns else _on_some_flow(support)
    if kept is None or not all(map(any, (*kept, *zip(*kept, strict=True)))):
        raise UndefinedError(_NO_BALANCE)
    if (rows, columns) == (2, 2) and all(map(all, kept)):
        (a, b), (c, d) = array
        diagonal, other = (a * d).sqrt(), (b * c).sqrt()
        on, off = (part / ((diagonal + other) * 2) for part in (diagonal, other))
        return [[on, off], [off, on]]
    enclosed = enclosed_matrix(_Scaling(array, kept).enclose, rows, columns)

    def entry(i: int, j: int) -> Real:
        if not kept[i][j]:
            return Real(0)
        if sum(kept[i]) == 1:
            return Real(fmpq(1, rows))
        return Real(fmpq(1, columns)) if sum(row[j] for row in kept) == 1 else enclosed[i][j]

    return [[entry(i, j) for j in range(columns)] for i in range(rows)]


def _on_some_flow(support: list[list[bool]]) -> list[list[bool]] | None:
    """The entries that some array of this pattern, with equal row and column sums, has positive."""
    if all(map(all, support)):
        return support
    import numpy as np
    from scipy.sparse import csgraph, csr_matrix

    # The nodes are the rows, the columns, a source and a sink.
    rows, columns = len(support), len(support[0])
    capacity = np.zeros((rows + columns + 2,) * 2, np.int32)
    capacity[:rows, rows:-2] = np.array(support) * (rows * columns + 1)
    capacity[-2, :rows], capacity[rows:-2, -1] = columns, rows
    found = csgraph.maximum_flow(csr_matrix(capacity), len(capacity) - 2, len(capacity) - 1)
    if found.flow_value < rows * columns:
        return None
    spare = capacity > found.flow.toarray()
    cycle = csgraph.connected_components(csr_matrix(spare), connection="strong")[1]
    return [
        [ok and bool(cycle[i] == cycle[rows + j]) for j, ok in enumerate(row)]
        for i, row in enumerate(support)
    ]


class _Scaling:
    """The minimum of the convex Σ a_ij e^(u_i + v_j) - mean(u) - mean(v), by Newton's method.

    One v of each connected block is held at zero. An interval Newton step that maps a box into
    itself proves that the box holds the minimum.
    """

    def __init__(self, array: RealMatrix, kept: Sequence[Sequence[bool]]) -> None:
        self._array = array
        self._rows, self._columns = rows, columns = len(array), len(array[0])
        self._links = [(i, rows + j) for i in range(rows) for j in range(columns) if kept[i][j]]
        self._targets = [fmpq(1, rows)] * rows + [fmpq(1, columns)] * columns
        blocks, _ = self._forest(self._links)
        self._free = sorted(set(range(rows + columns)) - {max(block) for block in blocks})
        self._logs = [arb(0)] * (rows + columns)
        self._guard = 0
        with balls.precision(balls.LEAST_BITS):
            self._rough = arb_mat([[x.tight_ball().mid() for x in row] for row in array])
        self._approach()

    def enclose(self, bits: int) -> arb_mat:
        with balls.precision(bits + self._guard):
            if (result := self._proved(bits + self._guard)) is not None:
                return result
        return arb_mat([[balls.unbounded()] * self._columns] * self._rows)

    def _approach(self) -> None:
        """Through the balances of the array's entrywise roots, each a start for the next."""
        with balls.precision(balls.LEAST_BITS):
            logs = [self._rough[i, k - self._rows].log().mid() for i, k in self._links]
            halvings = int(float(max(logs) - min(logs)) / _EASY_SPREAD).bit_length()
        A = arb_mat(self._rows, self._columns)
        for stage in range(halvings + 1):
            with balls.precision(balls.LEAST_BITS + 2 * self._guard):
                for (i, k), x in zip(self._links, logs, strict=True):
                    A[i, k - self._rows] = (x / 2 ** (halvings - stage)).exp().mid()
                self._logs = [2 * x for x in self._logs]
                self._start(A)
                if not self._converge(A, 8):
                    raise UndecidedError(_NOT_FOUND)
                self._guard = 3 * self._lost_bits(self._scaled(A, self._logs))

    def _lost_bits(self, scaled: Sequence[arb]) -> int:
        """The Hessian is about as near singular as the weakest link that holds a block together."""
        size = {link: -float(x.log()) / log(2) for link, x in zip(self._links, scaled, strict=True)}
        _, needed = self._forest(sorted(size, key=size.__getitem__))
        return max(int(size[needed[-1]]) - _HARMLESS_BITS, 0)

    def _forest(self, links: Sequence[Index]) -> tuple[list[set[int]], list[Index]]:
        """The connected blocks, and the links that joined two of them when taken in order."""
        blocks, needed = [{k} for k in range(self._rows + self._columns)], []
        for link in links:
            if len(ends := [block for block in blocks if not block.isdisjoint(link)]) == 2:
                blocks = [block for block in blocks if block not in ends] + [ends[0] | ends[1]]
                needed.append(link)
        return blocks, needed

    def _proved(self, bits: int) -> arb_mat | None:
        A = ball_matrix(self._array, bits)
        if not self._converge(A.mid(), bits * 2 // 3):
            return None
        gradient = self._gradient(self._scaled(A, self._logs))
        step = self._solved(self._scaled(A, self._logs), gradient)
        radius = 4 * sum((x.abs_upper() for x in step), arb(2) ** -bits)
        box = [x + arb(0, radius) * (k in self._free) for k, x in enumerate(self._logs)]
        scaled = self._scaled(A, box)
        if not all(abs(x) < radius for x in self._solved(scaled, gradient)):
            return None
        result = arb_mat(self._rows, self._columns)
        for (i, k), value in zip(self._links, scaled, strict=True):
            result[i, k - self._rows] = value
        return result

    def _start(self, A: arb_mat) -> None:
        """A few of Sinkhorn and Knopp's own sweeps."""
        for sweep in range(6):
            sums = self._sums(self._scaled(A, self._logs))
            for k in range(self._rows, len(sums)) if sweep % 2 else range(self._rows):
                self._logs[k] = (self._logs[k] - (sums[k] / self._targets[k]).log()).mid()

    def _converge(self, A: arb_mat, accuracy: int) -> bool:
        for _ in range(_MOST_STEPS):
            scaled = self._scaled(A, self._logs)
            step = [x.mid() for x in self._solved(scaled, self._gradient(scaled), "approx")]
            size = max(abs(x) for x in step)
            if not size.is_finite():
                break
            # Within this length the Hessian changes little enough for the step to descend.
            damping = arb(1) if size < 0.25 else (1 + 2 * size).log() / (2 * size)
            for k, x in zip(self._free, step, strict=True):
                self._logs[k] = (self._logs[k] - damping * x).mid()
            if size < arb(2) ** -accuracy:
                return True
        return False

    def _scaled(self, A: arb_mat, logs: Sequence[arb]) -> list[arb]:
        factors = [x.exp() for x in logs]
        return [A[i, k - self._rows] * factors[i] * factors[k] for i, k in self._links]

    def _sums(self, scaled: Sequence[arb]) -> list[arb]:
        sums = [arb(0)] * len(self._targets)
        for (i, k), value in zip(self._links, scaled, strict=True):
            sums[i], sums[k] = sums[i] + value, sums[k] + value
        return sums

    def _gradient(self, scaled: Sequence[arb]) -> arb_mat:
        sums = self._sums(scaled)
        return arb_mat([[sums[k] - self._targets[k]] for k in self._free])

    def _solved(self, scaled: Sequence[arb], right: arb_mat, how: Any = None) -> list[arb]:
        entries = {(k, k): total for k, total in enumerate(self._sums(scaled))}
        for (i, k), value in zip(self._links, scaled, strict=True):
            entries[i, k] = entries[k, i] = value
        hessian = arb_mat([[entries.get((i, k), 0) for k in self._free] for i in self._free])
        return hessian.solve(right, nonstop=True, algorithm=how).entries()
