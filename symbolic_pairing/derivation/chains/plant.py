"""The plant as it was given, and as the options change it."""

from __future__ import annotations

from collections.abc import Iterable

from flint import fmpq, fmpq_poly

from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.algebra.latex import expression_latex, name_latex
from symbolic_pairing.algebra.polynomials import RationalFunction, valuation
from symbolic_pairing.derivation import sources
from symbolic_pairing.derivation.chains.pairing import MOST_SPELLED
from symbolic_pairing.derivation.glossary import GLOSSARY
from symbolic_pairing.derivation.section import Section, Transcript
from symbolic_pairing.document.blocks import (
    Blocks,
    Equation,
    Grid,
    Piece,
    Remark,
    equation,
    listed,
    quoted,
    step,
    subscript,
)
from symbolic_pairing.document.numerals import Numerals, product, signed_sum
from symbolic_pairing.frequency.steady_state import gains_of
from symbolic_pairing.gramians.realization import Scalar
from symbolic_pairing.measures.options import Options
from symbolic_pairing.plant.element import Element, Index
from symbolic_pairing.plant.parametric import model_of
from symbolic_pairing.plant.plant import Plant
from symbolic_pairing.plant.table import ModelMatrix
from symbolic_pairing.plant.transforms import pade

_MOST_WRITTEN_ENTRIES = 1600
_MOST_LABELS = 16
_MOST_STATES_CONVERTED = 4


def uses_decimals(plant: Plant, options: Options) -> bool:
    """Whether any number was written with a decimal point."""
    tables = plant.definition.tables.values()
    if any(table.shape[0] * table.shape[1] > _MOST_WRITTEN_ENTRIES for table in tables):
        return True
    written = [entry for table in tables for row in table.rows for entry in row]
    written += [*plant.definition.values.values(), *dict(options.set).values()]
    written += [x for x in (options.filter, options.weight) if x is not None]
    nodes = (node for entry in written for node in tree.walk(entry))
    numbers = [options.frequency, *(options.band or ())]
    numbers += [*(options.input_ranges or ()), *(options.output_ranges or ())]
    return any(x is not None and x.q != 1 for x in numbers) or any(
        isinstance(node, tree.Literal) and node.value.q != 1 for node in nodes
    )


def taken_letters(plant: Plant) -> frozenset[str]:
    """The letters of the glossary that parameters use, unless they mean the same by them."""
    names = [*plant.parameters, *plant.definition.values]
    alike = _named_alike(plant) if plant.parameters and plant.form != "ss" else set()
    letters = (latex.partition("_")[0] for latex in map(name_latex, names) if latex not in alike)
    return frozenset(GLOSSARY.keys() & letters)


def _named_alike(plant: Plant) -> set[str]:
    """The parameters k, τ and θ that are the gain, time constant and dead time of their element."""
    model, alike = model_of(plant), set()
    for i, j in plant.indices:
        gain, index = gains_of(plant)[i][j], subscript(i, j) * (plant.shape != (1, 1))
        found = {"k": gain}
        if plant.form == "tf" and gain:
            g = model.elements[i][j]
            lag = (g.rational**-1 * gain - 1) / model.field.symbol(plant.variable)
            found |= {r"\tau": lag, r"\theta": g.delay}
        alike |= {x + index for x, value in found.items() if Numerals()(value) == x + index}
    return alike


def given(plant: Plant, options: Options, transcript: Transcript) -> Blocks:
    own = transcript.numerals.own
    is_cut = plant.form == "ss" and plant.tables["A"].shape[0] > transcript.stating.largest
    first, *others = _matrices(plant, plant.definition.tables.items(), transcript)
    if plant.form == "gain":
        first = transcript.labelled(first, "gains", id(plant), fmpq(0))
    symbols = {"tf": "G g", "gain": "K k", "ss": "G g A B C D x"}[plant.form]
    yield step(
        f"The plant has {_signals('input', 'u', plant.shape[1], plant.definition.inputs)}, and "
        f"{_signals('output', 'y', plant.shape[0], plant.definition.outputs)}. "
        + _description(plant)
        + " The matrices are too large to read, so only a corner of each is shown." * is_cut,
        first,
        *others,
        defines=f"u y i j t {plant.variable} {symbols}",
    )
    if plant.source:
        yield Remark(f"The model is from {quoted(plant.source).rstrip('.')}.")
    if plant.shape[0] > MOST_SPELLED:
        dot = r" A $\bullet$ is an output that is left unpaired." * (
            plant.shape[0] > plant.shape[1]
        )
        yield Remark(rf"A pairing is written as the inputs of $y_1, y_2, \ldots$ in turn.{dot}")
    values = {**plant.definition.values, **dict(options.set)}
    if values:
        shown = (
            equation(own(name_latex(name)), own(expression_latex(x))) for name, x in values.items()
        )
        yield step("The parameters take these values.", *shown)
    if free := [name for name in plant.parameters if name not in values]:
        names = [f"${own(name_latex(name))}$" for name in free]
        positive = [
            f"${own(name_latex(name))} > 0$" for name in free if name in plant.definition.positive
        ]
        verb = "are real parameters" if free[1:] else "is a real parameter"
        tail = f", with {listed(positive)}" if positive else ""
        yield Remark(f"Here {listed(names)} {verb}{tail}.", "Assumptions.")


def disturbance_model(section: Section) -> list[Equation]:
    """As it was given: G_d, K_d, or B_d and D_d."""
    plant, tex = section.problem.original, section.transcript.stating

    def shown(table: ModelMatrix) -> Grid:
        return Grid.of((tex.own(expression_latex(x)) for x in row) for row in table.rows)

    return [
        equation(f"{key[0]}_d" + f"({plant.variable})" * (key == "Gd"), shown(table))
        for key, table in plant.definition.disturbance.tables.items()
    ]


def prepared(section: Section) -> Blocks:
    """Scaling, a filter and Padé approximants, in the order in which they are applied."""
    options, plant, tex = section.problem.options, section.plant, section.tex
    is_scaled = options.input_ranges or options.output_ranges
    drops_delays = options.delays is not None and section.problem.original.has_delays
    if not (is_scaled or options.filter is not None or drops_delays):
        if ("prepared",) in section.transcript.shown:
            yield Remark("This measure takes the plant as it was given.")
        return
    section.transcript.earlier("prepared")
    if number := section.reference("prepared", id(plant)):
        yield Remark(f"The plant to work with is again {number}.")
        return
    x = plant.variable
    if is_scaled:
        ranges = (("U", options.input_ranges), ("Y", options.output_ranges))
        yield step(
            "Each signal is measured as a fraction of its range, which multiplies element $(i,j)$ "
            "by the range $U_j$ of its input over the range $Y_i$ of its output."
            + " Every $U_j$ is 1." * (not options.input_ranges)
            + " Every $Y_i$ is 1." * (not options.output_ranges),
            *(equation(name, section.array([spans])) for name, spans in ranges if spans),
            defines="U Y",
        )
    if options.filter is not None:
        yield step(
            "A filter $F$ in series multiplies every element, so that the frequencies which it "
            "passes count the most.",
            equation(f"F({x})", tex.own(expression_latex(options.filter))),
            defines="F",
            source=sources.cite_section(sources.WITTENMARK, 5),
        )
    if drops_delays and options.delays:
        approximant = pade(fmpq(1), options.delays)
        above, below = (
            tex.combination(list(zip(p.coeffs(), _powers(p.degree()), strict=True)))
            for p in (q / q[0] for q in (approximant.num, approximant.den))
        )
        yield step(
            r"Each dead time $\theta$ is replaced by its Padé approximant of order "
            f"{options.delays}, so all that follows is about an approximation of the plant.",
            equation(rf"e^{{-\theta s}} \to \frac{{{above}}}{{{below}}}"),
            defines=r"\theta",
        )
    elif drops_delays:
        yield step("The dead times are left out, so all that follows is about a different plant.")
    first, *others = _matrices(plant, plant.tables.items(), section.transcript)
    first = section.labelled(first, "prepared", id(plant))
    yield step("The plant to work with is this one.", first, *others)


def transfer_matrix(section: Section) -> Blocks:
    """The elements of a small state-space model, once, for the steps that work with them."""
    plant = section.plant
    if plant.form != "ss" or plant.parameters or section.problem.options.numeric:
        return
    if plant.tables["A"].shape[0] > _MOST_STATES_CONVERTED or max(plant.shape) > MOST_SPELLED:
        return
    if not section.transcript.earlier("transfer matrix", id(plant)):
        x = plant.variable
        cells = ((in_variable(section, g) for g in row) for row in plant.rationals)
        yield step(
            "The next step needs the elements as functions. In lowest terms they are",
            equation(f"G({x})", f"C ({x}I - A)^{{-1}} B + D", Grid.of(cells, "g")),
        )


def written(section: Section, plant: Plant, at: Index) -> str | None:
    """An element of a transfer matrix as the document has stated it."""
    if plant.form != "tf":
        return None
    return _entry(plant, plant.tables["G"], at, section.transcript.stating)


def rational_latex(rational: RationalFunction, variable: str, tex: Numerals) -> str:
    """The shortest of the monic form, that in whole numbers, and in s the time-constant form."""
    scales = [fmpq(1), 1 / rational.den[valuation(rational.den)]][: 1 if variable == "z" else 2]
    scales.append(fmpq(rational.num.denom().lcm(rational.den.denom())))
    pairs = (((rational.num * k).coeffs(), (rational.den * k).coeffs()) for k in scales)
    return min((tex.fraction(above, below, variable) for above, below in pairs), key=len)


def in_variable(section: Section, function: RationalFunction | fmpq_poly) -> str:
    """`rational_latex` in the plant's own variable, and in the format of the working."""
    function = function if isinstance(function, RationalFunction) else RationalFunction(function)
    return rational_latex(function, section.plant.variable, section.tex)


def element_latex(element: Element, variable: str, tex: Numerals) -> str:
    terms = (
        product(rational_latex(rational, variable, tex), lag_latex(delay, tex))
        for delay, rational in element.terms
    )
    return signed_sum(list(terms))


def lag_latex(delay: Scalar, tex: Numerals) -> str:
    return f"e^{{{product(tex(-delay), 's')}}}" if delay else ""


def _powers(degree: int) -> list[str]:
    return ["", r"\theta s", *(rf"(\theta s)^{{{k}}}" for k in range(2, degree + 1))]


def _signals(kind: str, letter: str, count: int, labels: tuple[str, ...] | None) -> str:
    names = [f"${letter}{subscript(k)}$" for k in range(count)]
    if labels and count <= _MOST_LABELS:
        names = [f"{name} ({quoted(text)})" for name, text in zip(names, labels, strict=True)]
    elif count > MOST_SPELLED:
        names = [f"{names[0]} to {names[-1]}"]
    return f"the {kind}{'s' * (count > 1)} {listed(names)}"


def state_equations(is_discrete: bool) -> str:
    if is_discrete:
        return "$x(t + 1) = A x(t) + B u(t)$, $y = C x + D u$"
    return r"$\dot{x} = A x + B u$, $y = C x + D u$"


def _description(plant: Plant) -> str:
    x, is_scalar, time = plant.variable, plant.shape == (1, 1), ""
    if plant.is_discrete:
        time = "It runs in discrete time, with one sample as the unit. "
        if plant.definition.dt is not True:
            time = (
                f"Its sample time is ${expression_latex(tree.from_rational(plant.sample_time))}$. "
            )
    if plant.form == "gain":
        return "Only its steady-state gains are known: $k_{ij}$ is the gain from $u_j$ to $y_i$."
    element = "" if is_scalar else ", whose element $g_{ij}$ leads from $u_j$ to $y_i$"
    whole = f"transfer function $g({x})$" if is_scalar else f"transfer matrix $G({x})$"
    if plant.form == "tf":
        return f"{time}It is given by its {whole}{element}."
    time += "The time $t$ counts samples. " * plant.is_discrete
    return (
        f"{time}Its state $x$, of order {plant.tables['A'].shape[0]}, obeys "
        f"{state_equations(plant.is_discrete)}. This gives the {whole[:-1]} = C({x}I - A)^{{-1}}B "
        f"+ D${element}."
    )


def _matrices(
    plant: Plant, tables: Iterable[tuple[str, ModelMatrix]], transcript: Transcript
) -> list[Equation]:
    whole = ("g" if plant.shape == (1, 1) else "G") + f"({plant.variable})"
    return [
        equation(whole if key == "G" else key, _matrix(plant, table, transcript.stating))
        for key, table in tables
    ]


def _matrix(plant: Plant, table: ModelMatrix, tex: Numerals) -> Piece:
    rows, columns = table.shape
    if table.name != "G" and not table.names:
        if table.name == "D" and not any(table.rational.entries()):
            return "0"
        if max(table.shape) > tex.largest or 0 in table.shape:
            return tex.matrix(table.rational.tolist())
    cells = [[_entry(plant, table, (i, j), tex) for j in range(columns)] for i in range(rows)]
    return cells[0][0] if table.shape == (1, 1) else Grid.of(cells, table.name.lower())


def _entry(plant: Plant, table: ModelMatrix, at: Index, tex: Numerals) -> str:
    """An entry as it was written, unless its numbers are too long for anyone to have typed."""
    entry = table.rows[at[0]][at[1]]
    literals = (node for node in tree.walk(entry) if isinstance(node, tree.Literal))
    if tex.exact or all(len(node.text) <= max(tex.digits, 10) + 3 for node in literals):
        return tex.own(expression_latex(entry))
    if table.name != "G" and not table.names:
        return tex(table.rational[at])
    if table.names <= {plant.variable} and not plant.parameters:
        return element_latex(plant.elements[at[0]][at[1]], plant.variable, tex)
    return tex.own(expression_latex(entry))
