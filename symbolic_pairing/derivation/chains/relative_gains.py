"""The gain matrix, its inverse, and the relative gain array."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from flint import acb, fmpq, fmpq_mat

from symbolic_pairing.algebra import dense
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.numbers import Complex, Number, parts
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.derivation import cells, checks
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import Blocks, Grid, Remark, Side, equation, step, subscript
from symbolic_pairing.document.numerals import Values
from symbolic_pairing.frequency.relative_gains import Inversion
from symbolic_pairing.gramians.realization import Matrix, Scalar


def relative_gains(
    section: Section,
    M: Matrix,
    inverse: Matrix,
    entries: Matrix,
    name: str,
    key: tuple[Hashable, ...],
) -> Blocks:
    """The steps from `M`, called `name`, to its relative gains, which are labelled with `key`."""
    _require_array(section, M, inverse, entries)
    if isinstance(M[0][0], Formula):
        entries = [[x * inverse[j][i] for j, x in enumerate(row)] for i, row in enumerate(M)]
    is_square, is_own = len(M) == len(M[0]), name in "KG"
    symbol = r"\Lambda" if is_own else rf"\Lambda_{{{name}}}"
    names = _Names(name, name.lower() if is_own else name, r"\lambda" if is_own else f"[{symbol}]")
    has_full_rank = (
        is_square or not isinstance(M[0][0], fmpq) or fmpq_mat(M).rank() == min(section.plant.shape)
    )
    for line in (entries if len(M) <= len(M[0]) else transposed(entries)) * has_full_rank:
        _require_unit_sum(section, line)
    sides: list[Side] = []
    if is_square and len(M) == 2 and not section.is_full:
        yield from _two_by_two(section, M, entries[0][0], names)
        own = names.gain + "_{11}"
        why, sides = (
            "Every row and column of the array sums to one, which gives the rest.",
            [Grid.of([[own, f"1 - {own}"], [f"1 - {own}", own]])],
        )
    else:
        if is_square and len(M) == 3:
            yield from _by_cofactors(section, M, entries, names)
        else:
            yield from _by_inverse(section, M, inverse, entries, names, has_full_rank)
        lines = "row and column" if is_square else "row" if len(M) < len(M[0]) else "column"
        why = (
            "The other entries follow alike."
            + f" As a check, every {lines} sums to one." * has_full_rank
        )
    shown = equation(symbol, *sides, *section.array_forms(entries, names.gain))
    yield step(why, section.labelled(shown, *key))
    yield from cells.relative_gains(M, name)
    if section.in_symbols and is_square and _may_be_singular(section):
        yield Remark(rf"This holds wherever $\det {name} \ne 0$.")


class _Names(NamedTuple):
    """Of the matrix, of its entries, and of their relative gains."""

    matrix: str
    entry: str
    gain: str


def why_inverse(name: str, is_square: bool) -> str:
    if not is_square:
        return (
            f"On a square plant, the entry $(j,i)$ of the inverse of ${name}$ is the reciprocal of "
            "the gain with the other loops closed. This plant is not square, so the Moore-Penrose "
            f"inverse ${name}^{{+}}$, which gives the least inputs that fit the outputs best, "
            "stands for the inverse."
        )
    return (
        f"From $y = {name} u$ follows $u = {name}^{{-1}} y$. With the other outputs at zero, "
        f"$u_j = [{name}^{{-1}}]_{{ji}} y_i$, so that entry of the inverse is the reciprocal of "
        "the gain with the other loops closed."
    )


def pseudoinverse_formula(name: str, mark: str, is_wide: bool) -> str:
    """For full rank. `mark` is the superscript of the transpose."""
    T = f"{name}^{{{mark}}}"
    return f"{T} ({name} {T})^{{-1}}" if is_wide else f"({T} {name})^{{-1}} {T}"


def _two_by_two(section: Section, M: Matrix, value: Scalar, names: _Names) -> Blocks:
    (a, b), (c, d) = M
    k, f = names.entry, section.tex.factor
    along, across = f"{k}_{{11}} {k}_{{22}}", f"{k}_{{12}} {k}_{{21}}"
    numbers = rf"{f(a)} \cdot {f(d)}", rf"{f(b)} \cdot {f(c)}"
    if isinstance(a, Complex):
        numbers = section.tex(a * d), section.tex(b * c)
    own, is_gain = f"{names.gain}_{{11}}", names.entry != names.matrix
    why = (
        f"Holding $y_2$ at zero requires $u_2 = -({k}_{{21}}/{k}_{{22}}) u_1$, which leaves the "
        f"gain ${k}_{{11}} - {across}/{k}_{{22}}$ from $u_1$ to $y_1$. Dividing ${k}_{{11}}$ by it "
        "gives"
    )
    if not is_present(d):
        why = (
            f"Holding $y_2$ at zero requires ${k}_{{21}} u_1 + {k}_{{22}} u_2 = 0$. If "
            f"${k}_{{22}}$ were not zero, that would leave the gain ${k}_{{11}} - {across}/"
            f"{k}_{{22}}$ from $u_1$ to $y_1$. We divide ${k}_{{11}}$ by it and clear the "
            rf"fractions, so that the formula holds in the limit ${k}_{{22}} \to 0$ too."
        )
    if not is_gain:
        why = f"The relative gains of ${k}$ are formed as those of a gain matrix are."
    if number := section.reference("2×2"):
        why = f"Formula {number}, with ${names.matrix}$ in place of the gains, gives"
    if is_present(a) and is_present(d):
        general = rf"\frac{{1}}{{1 - {across}/({along})}}"
        filled = rf"\frac{{1}}{{1 - \left({numbers[1]}\right)/\left({numbers[0]}\right)}}"
    else:
        why += ", cleared of fractions since a diagonal gain is zero," * why.endswith("gives")
        general, filled = (rf"\frac{{{x}}}{{{x} - {y}}}" for x, y in ((along, across), numbers))
    shown = section.value(own, general, *[filled] * (not section.in_symbols), of=value)
    yield step(why, section.labelled(shown, "2×2") if is_gain else shown)


def _by_cofactors(section: Section, M: Matrix, entries: Matrix, names: _Names) -> Blocks:
    K, k, f, cof = names.matrix, names.entry, section.tex.factor, r"\operatorname{cof}"

    def cofactor(i: int, j: int) -> Scalar:
        (p, q), (r, s) = (((n + 1) % 3, (n + 2) % 3) for n in (i, j))
        return M[p][r] * M[q][s] - M[p][s] * M[q][r]

    cofactors = [[cofactor(i, j) for j in range(3)] for i in range(3)]
    terms = [x * y for x, y in zip(M[0], cofactors[0], strict=True)]
    determinant = terms[0] - -terms[1] - -terms[2]  # Complex has no sum.
    if isinstance(determinant, fmpq | Formula):
        section.check(terms[1] / determinant, entries[0][1], "the cofactors")
    why = f"The relative gains of ${K}$ are formed as those of a gain matrix are."
    yield step(
        f"{why if k == K else why_inverse(K, True)} By Cramer's rule the entry $(j,i)$ of the "
        rf"inverse is ${cof}_{{ij}} / \det {K}$, where the cofactor ${cof}_{{ij}}$ is "
        f"$(-1)^{{i + j}}$ times the determinant of ${K}$ without row $i$ and column $j$.",
        equation(
            f"{names.gain}_{{ij}}",
            f"{k}_{{ij}} [{K}^{{-1}}]_{{ji}}",
            rf"\frac{{{k}_{{ij}} {cof}_{{ij}}}}{{\det {K}}}",
        ),
    )
    minor = rf"-\left({f(M[1][0])} \cdot {f(M[2][2])} - {f(M[1][2])} \cdot {f(M[2][0])}\right)"
    yield step(
        "Here is one cofactor, and then all nine.",
        equation(f"{cof}_{{12}}", minor, section.tex(cofactors[0][1])),
        equation(f"[{cof}_{{ij}}]", section.array(cofactors)),
        stacked=True,
    )
    expansion = " + ".join(rf"{f(x)} \cdot {f(y)}" for x, y in zip(M[0], cofactors[0], strict=True))
    ratio = rf"\frac{{{f(M[0][1])} \cdot {f(cofactors[0][1])}}}{{{section.tex(determinant)}}}"
    yield step(
        "Expanding along the first row gives the determinant, and with it a relative gain.",
        equation(rf"\det {K}", expansion, section.tex(determinant)),
        section.value(f"{names.gain}_{{12}}", ratio, of=entries[0][1]),
        stacked=True,
    )


def _by_inverse(
    section: Section,
    M: Matrix,
    inverse: Matrix,
    entries: Matrix,
    names: _Names,
    has_full_rank: bool,
) -> Blocks:
    K, k, f, is_square = names.matrix, names.entry, section.tex.factor, len(M) == len(M[0])
    inverted, sides = f"{K}^{{-1}}" if is_square else f"{K}^{{+}}", []
    why = why_inverse(K, is_square)
    if k == K and is_square:
        why = (
            f"The relative gains of ${K}$ are formed as those of a gain matrix are, from its "
            "inverse."
        )
    if is_square:
        why += " Gaussian elimination gives the inverse."
    elif has_full_rank:
        why += " Here $G^{H}$ is the conjugate transpose." * (K == "G")
        sides = [pseudoinverse_formula(K, "H" if K == "G" else "T", len(M) < len(M[0]))]
    yield step(why, equation(inverted, *sides, section.array(inverse)))
    # An entry off the diagonal shows that the indices change places.
    i, j = min(
        section.plant.indices, key=lambda at: (not is_present(M[at[0]][at[1]]), at[0] == at[1])
    )
    yield step(
        "So each relative gain is an entry times the entry of the inverse with its indices "
        "exchanged.",
        section.value(
            names.gain + subscript(i, j),
            f"{k}{subscript(i, j)} [{inverted}]{subscript(j, i)}",
            rf"{f(M[i][j])} \cdot {f(inverse[j][i])}",
            of=entries[i][j],
        ),
    )


def matrix_and_inverse(inversion: Inversion) -> tuple[Matrix, Matrix]:
    """A matrix and its inverse, in the form that `relative_gains` takes."""
    return exact_rows(inversion.matrix), exact_rows(inversion.inverse)


def exact_rows(M: Values) -> Matrix:
    """The matrix, in plain rationals if every entry is one."""
    if all(isinstance(x, Real) and not x.terms for row in M for x in row):
        return [[x.constant for x in row if isinstance(x, Real)] for row in M]
    return [list(row) for row in M]


def _may_be_singular(section: Section) -> bool:
    lines = tuple(range(section.plant.shape[0]))
    determinant = section.record.steady.minor(lines, lines)
    return determinant is None or determinant.sign is None


def is_present(x: fmpq | Formula | Number | None) -> bool:
    """Whether a gain is not zero. None is that of an integrator."""
    if isinstance(x, Real | Complex):
        return not all(p.is_zero for p in parts(x))
    return x is None or bool(x)


def _require_array(section: Section, M: Matrix, inverse: Matrix, entries: Matrix) -> None:
    places = section.plant.indices
    if section.problem.options.numeric:
        return
    if isinstance(M[0][0], fmpq | Formula):
        checks.require(dense.times(M, inverse, M) == M, "the inverse")
        products = [M[i][j] * inverse[j][i] for i, j in places]
        section.check(products, [entries[i][j] for i, j in places], "the relative gains")
        return

    def sides(bits: int) -> Iterator[tuple[acb, acb]]:
        for i, j in places:
            product = checks.ball(M[i][j], bits) * checks.ball(inverse[j][i], bits)
            yield product, checks.ball(entries[i][j], bits)

    def residual(bits: int) -> Iterator[tuple[acb, acb]]:
        Z = checks.ball_matrix(M, bits)
        return zip((Z * checks.ball_matrix(inverse, bits) * Z).entries(), Z.entries(), strict=True)

    checks.require_enclosed(residual, "the inverse")
    checks.require_enclosed(sides, "the relative gains")


def _require_unit_sum(section: Section, line: Sequence[Scalar]) -> None:
    if isinstance(line[0], Formula):
        checks.require(sum(line[1:], line[0]).constant == 1, "the sum of a line")
    else:
        section.check_enclosed(
            lambda bits: [(sum(checks.ball(x, bits) for x in line), 1)], "the sum of a line"
        )
