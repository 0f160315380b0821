"""The singular values of the gain matrix, and their peak over frequency."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from flint import acb, acb_mat

from symbolic_pairing.algebra import balls
from symbolic_pairing.algebra.formulas import Formula
from symbolic_pairing.algebra.numbers import Complex, parts
from symbolic_pairing.algebra.polynomials import RationalFunction
from symbolic_pairing.algebra.reals import Real
from symbolic_pairing.algebra.singular_values import spectral_norm, squared_singular_values
from symbolic_pairing.derivation import checks, sources
from symbolic_pairing.derivation.catalogue import narrates
from symbolic_pairing.derivation.chains.gains import gain_steps
from symbolic_pairing.derivation.chains.plant import rational_latex
from symbolic_pairing.derivation.section import Section
from symbolic_pairing.document.blocks import Blocks, Remark, equation, step
from symbolic_pairing.document.numerals import printed, product
from symbolic_pairing.frequency.response import is_large, response_ball
from symbolic_pairing.measures.named.hinf_norm import peak_of
from symbolic_pairing.measures.named.minimized_condition_number import relative_gain_sum
from symbolic_pairing.measures.responses import finite_response, gram_invariants
from symbolic_pairing.plant.bandwidth import squared_modulus

_MOST_ORDER_WRITTEN = 4
_SIGMA = r"\tilde{\sigma}"


@narrates("singular-values")
def singular_values(section: Section) -> Blocks:
    yield Remark("The gain of a plant with several inputs depends on the direction of the input.")
    yield from _singular_values(section)
    if not section.in_symbols and min(section.plant.shape) > 1:
        most, *_, least = map(section.about, section.entries[0])
        is_wide = section.plant.shape[0] < section.plant.shape[1]
        yield Remark(
            f"In these units the gain is {most} in the strongest direction, and {least} in the "
            "weakest" + ", apart from the inputs that move no output" * is_wide + ".",
            "Result.",
        )


@narrates("condition-number")
def condition_number(section: Section) -> Blocks:
    yield step(
        r"The condition number $\gamma$ is the gain in the strongest direction over that in the "
        "weakest. Where it is large, some outputs take much more input to reach than others.",
        source=sources.SKOGESTAD,
        defines=r"\gamma",
    )
    yield from _singular_values(section)
    ratio, number = rf"{_SIGMA}_{{\max}} / {_SIGMA}_{{\min}}", section.entries[0][0]
    yield step("The ratio of the extremes is", section.value(r"\gamma", ratio, of=number))
    if not section.in_symbols:
        yield Remark(
            f"In these units the hardest direction takes {section.about(number)} times the input "
            "of the easiest.",
            "Result.",
        )


@narrates("minimized-condition-number")
def minimized_condition_number(section: Section) -> Blocks:
    g = "g" if section.frequency else "k"
    direct, crossed = f"{g}_{{11}} {g}_{{22}}", f"{g}_{{12}} {g}_{{21}}"
    yield step(
        r"The condition number $\gamma$, the largest singular value of the gains over the least, "
        r"changes with the units of the signals. Its least value over all units, $\gamma^{*}$, "
        "says how much of that spread belongs to the plant.",
        source=sources.SKOGESTAD,
        defines=r"\gamma",
    )
    yield from gain_steps(section, section.frequency)
    yield step(
        r"The two singular values have squares that sum to $\sum "
        rf"\lvert {g}_{{ij}} \rvert^{{2}}$, and a product that is the modulus of the determinant. "
        r"That sum over that product is $\gamma + 1/\gamma$. Scaling rows and columns can "
        "even out the two entries of each diagonal, which lowers that ratio to "
        r"$2\chi$ and no further, where",
        section.value(
            r"\chi",
            rf"\frac{{|{direct}| + |{crossed}|}}{{|{direct} - {crossed}|}}",
            of=relative_gain_sum(section.problem),
        ),
        defines=r"\chi",
    )
    yield step(
        r"The least condition number is the larger root of $\gamma + 1/\gamma = 2\chi$.",
        section.value(r"\gamma^{*}", r"\chi + \sqrt{\chi^2 - 1}", of=section.entries[0][0]),
    )
    if not section.in_symbols:
        yield Remark(
            "In no units is the gain in the strongest direction less than "
            f"{section.about(section.entries[0][0])} times that in the weakest.",
            "Result.",
        )


def _singular_values(section: Section) -> Blocks:
    problem, (height, width) = section.problem, section.plant.shape
    name, mark = ("G", "H") if section.frequency else ("K", "T")
    gram = f"{name} {name}^{{{mark}}}" if height <= width else f"{name}^{{{mark}}} {name}"
    key = ("singular values", id(section.plant), section.frequency)
    if number := section.reference(*key):
        yield Remark(f"The singular values are {number}.")
        return
    yield from gain_steps(section, section.frequency)
    why = (
        f"The singular values ${_SIGMA}$ are the gains of ${name}$ along its principal directions. "
        f"Their squares are the eigenvalues of ${gram}$"
        + (", where $H$ marks the conjugate transpose." if section.frequency else ".")
    )
    invariants: tuple[Formula, Formula] | tuple[Real, Real]
    if section.in_symbols:
        section.leave_unchecked()
        yield step(why, source=sources.SKOGESTAD, defines=f"{_SIGMA} H")
        invariants, values = gram_invariants(problem), section.entries
    else:
        G = [[Complex(*(*parts(x), Real(0))[:2]) for x in row] for row in finite_response(problem)]
        lines = G if height <= width else [[_conjugate(x) for x in c] for c in zip(*G, strict=True)]
        H = [[_inner(a, b) for b in lines] for a in lines]
        shown = [
            [
                x.real if a is b or not section.frequency else x
                for b, x in zip(lines, row, strict=True)
            ]
            for a, row in zip(lines, H, strict=True)
        ]
        yield step(
            why,
            equation(gram, section.array(shown)),
            source=sources.SKOGESTAD,
            defines=f"{_SIGMA} H",
        )
        squares = squared_singular_values(finite_response(problem))
        values = [[square.sqrt() for square in squares]]
        _require_eigenvalues(section, H, squares)
        trace = Real.total(row[k].real for k, row in enumerate(H))
        invariants = trace, H[0][0].real * H[-1][-1].real - _inner(H[0][-1:], H[0][-1:]).real
    if min(height, width) == 2:
        tr, det = rf"\operatorname{{tr}}({gram})", rf"\det({gram})"
        yield step(
            r"For a $2 \times 2$ matrix, they follow from its trace and its determinant.",
            section.value(tr, of=invariants[0]),
            section.value(det, of=invariants[1]),
            equation(f"{_SIGMA}^{{2}}", rf"\frac{{{tr} \pm \sqrt{{{tr}^{{2}} - 4 {det}}}}}{{2}}"),
        )
    if not section.in_symbols or section.measure.name == "singular-values":
        yield step(
            "The square roots of the eigenvalues, from the largest to the least, are",
            section.labelled(equation(_SIGMA, *section.array_forms(values, _SIGMA)), *key),
        )


def _conjugate(x: Complex) -> Complex:
    return Complex(x.real, -x.imag)


def _inner(left: list[Complex], right: list[Complex]) -> Complex:
    terms = [a * _conjugate(b) for a, b in zip(left, right, strict=True)]
    return Complex(Real.total(x.real for x in terms), Real.total(x.imag for x in terms))


def _require_eigenvalues(section: Section, H: list[list[Complex]], squares: list[Real]) -> None:
    def sides(bits: int) -> Iterator[tuple[acb, acb]]:
        """det(xI + H) at as many points as it has roots."""
        M, size = checks.ball_matrix(H, bits), range(len(H))
        for x in ((M.trace() + 1) * (k + 1) for k in size):
            shifted = M + acb_mat([[x * int(i == j) for j in size] for i in size])
            yield shifted.det() / prod(x + square.ball(bits) for square in squares), acb(1)

    section.check_enclosed(sides, "the singular values")


@narrates("hinf-norm", title=r"$H_\infty$ norm")
def hinf_norm(section: Section) -> Blocks:
    plant, at, norm = section.plant, section.problem.where, section.entries[0][0]
    point = product(section.tex(plant.sample_time), r"\mathrm{j} \omega")
    point = f"e^{{{point}}}" if plant.is_discrete else r"\mathrm{j} \omega"
    is_scalar = at is not None or plant.shape == (1, 1)
    name = "g" if is_scalar else "G"
    gain = rf"\lvert {name}({point}) \rvert" if is_scalar else rf"{_SIGMA}_{{\max}}(G({point}))"
    symbol = rf"\lVert {name} \rVert_\infty"
    yield step(
        rf"For a stable {'plant' if at is None else 'element $g$'}, the $H_\infty$ norm is the "
        r"largest gain that a sinusoid of any frequency $\omega$"
        + " and direction" * (not is_scalar)
        + " can meet."
        + rf" Here ${_SIGMA}_{{\max}}$ is the largest singular value." * (not is_scalar),
        equation(symbol, rf"\sup_\omega \, {gain}"),
        source=sources.SKOGESTAD,
        defines=rf"H \omega {_SIGMA}",
    )
    if section.in_symbols:
        section.leave_unchecked()
        yield step(
            "The gain of a first-order element only rises or only falls with the frequency, so it "
            "is largest at one end of the axis.",
            section.value(symbol, of=norm),
        )
        return
    yield from _method(section, is_scalar)
    frequency = section.outcome.details["frequency"]
    where = (
        rf"near $\omega = {printed(frequency)}$"
        if frequency != "infinity"
        else "in the limit of high frequency"
    )
    if frequency == "infinity" and peak_of(section.problem).is_by_cells:
        where = "at some frequency, or in the limit along a sequence of ever higher ones"
    where = "at steady state" if frequency == "0" else where
    if section.problem.options.numeric or not _has_gain_there(section):
        section.leave_unchecked()
    yield step(
        f"This finds the peak {where}.",
        section.value(symbol, of=norm),
    )
    yield Remark(
        f"No sinusoid is amplified by more than {section.about(norm)}, which is reached {where}.",
        "Result.",
    )


def _method(section: Section, is_scalar: bool) -> Blocks:
    plant, (i, j) = section.plant, section.problem.where or (0, 0)
    if is_scalar and not (plant.is_discrete or is_large(plant)):
        element = plant.elements[i][j]
        if len(element.terms) == 1 and 0 < (g := element.rational).order <= _MOST_ORDER_WRITTEN:
            square = RationalFunction(squared_modulus(g.num), squared_modulus(g.den))
            slope = RationalFunction(square.derivative().num)
            yield step(
                r"The squared gain is a rational function of $\Omega = \omega^2$"
                + ", as a dead time alters no gain" * element.has_delay
                + r". It is largest at $\Omega = 0$, at infinity, or at a positive root of the "
                "numerator of its derivative, which the second line sets to zero.",
                equation(r"\lvert g \rvert^{2}", rational_latex(square, r"\Omega", section.tex)),
                equation(rational_latex(slope, r"\Omega", section.tex), "0"),
                stacked=True,
                defines=r"\Omega",
            )
            return
    if peak_of(section.problem).is_by_cells:
        yield step(
            "With dead time the axis is cut into intervals. On each, the response is within a "
            "bounded error of a linear function of the frequency. A norm is convex, so the gain is "
            "at most that error plus the larger gain of the linear function at the two ends. The "
            "interval with the highest bound is halved, until that bound meets a gain that is "
            "reached."
        )
    else:
        yield step(
            r"The gain at any one frequency is a lower bound. A level $\ell$ just above it is an "
            "upper bound if no singular value ever equals it, that is, if the following equation "
            "has no real solution. Cleared of its denominator it is a polynomial, whose real roots "
            "are found exactly. If it has some, the gain between two of them is a higher lower "
            "bound, and the step is repeated. Here $G^{H}$ is the conjugate transpose of the "
            r"response at $\omega$.",
            equation(r"\det\left(\ell^2 I - G G^{H}\right)", "0"),
            defines=r"\ell",
        )


def _has_gain_there(section: Section) -> bool:
    """Checks the lower bound against the plant's own response. False if it is a limit."""
    peak, at = peak_of(section.problem), section.problem.where
    low, high = peak.bounds(32)
    with balls.precision(4 * balls.LEAST_BITS):
        G = response_ball(section.plant, peak.place())
        gain = abs(G[at]) if at else spectral_norm(G, 64)
        if not gain.is_finite():
            return False
        checks.require(gain.overlaps(low.union(high)), "the peak gain")
    return True
