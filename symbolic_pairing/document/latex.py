"""Blocks as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest

from symbolic_pairing.document.blocks import (
    ROUNDED,
    Block,
    Figure,
    Grid,
    Heading,
    Items,
    Piece,
    Remark,
    Step,
    Table,
)
from symbolic_pairing.document.escaping import latex_text
from symbolic_pairing.document.layout import Display, Layout, Lines
from symbolic_pairing.document.rendering import PAGE_WIDTH, Renderer

FRAGMENT_WIDTH = 32.5
"""The ems across the narrowest page of LaTeX's article class."""

_NUMERIC_FRACTION = re.compile(r"\\frac\{[0-9]+\}\{[0-9]+\}")
_MOST_BMATRIX_COLUMNS = 10
_MOST_UNBROKEN_COMMAS = 3
_MOST_ROWS_KEPT_TOGETHER = 9
_CHARACTERS_A_LINE = 96
_CELL_PADDING = 3
# A longtable allows a page break before itself, so what leads to it first asks for room for both.
_ROOM = r"\vskip 10\baselineskip\penalty 9999\vskip -10\baselineskip\vskip 0pt" + "\n"
_LONG_TABLES = r"""\usepackage{array}
\usepackage{longtable}
\setlength{\LTpre}{6pt}
\setlength{\LTpost}{0pt}
\setlength{\extrarowheight}{1.5pt}
"""


class Latex(Renderer):
    """It defines no macro and no label.

    It needs amsmath, and for figures and tables of text what it gathers in `preamble`.
    """

    def __init__(self, width: float = PAGE_WIDTH, top_level: int = 0, stem: str = "figure") -> None:
        super().__init__(Layout(width), stem)
        self._commands = ("section", "subsection", "subsubsection", "paragraph")[top_level:]
        self.preamble: set[str] = set()

    def render(self, blocks: Iterable[Block]) -> str:
        settings = r"\setlength{\parindent}{0pt}\setlength{\emergencystretch}{8em}"
        # Every heading sets \clubpenalty back to \@clubpenalty.
        penalties = (
            r"\clubpenalty=10000 \csname @clubpenalty\endcsname=10000 "
            r"\widowpenalty=10000 \displaywidowpenalty=10000"
        )
        opening = f"\\begingroup\\allowdisplaybreaks{settings}\n{penalties}"
        shown = [(block, text) for block, text in self.pieces(blocks) if text]
        body = "\n\n".join(
            _kept_with(following, text) if isinstance(block, Heading | Step) else text
            for (block, text), (following, _) in zip_longest(shown, shown[1:], fillvalue=(None, ""))
        )
        return f"{opening}\n\n{body}\n\n\\endgroup\n"

    def text(self, text: str) -> str:
        return latex_text(text)

    def math(self, latex: str) -> str:
        is_list = latex.count(", ") > _MOST_UNBROKEN_COMMAS
        return "$" + ascii_math(latex.replace(", ", r",\allowbreak ") if is_list else latex) + "$"

    def source(self, citation: str) -> str:
        return f"\n{{\\footnotesize [{citation}]}}"

    def step(self, number: int, why: str, source: str) -> str:
        return rf"\smallskip\textbf{{{number}.}}\enspace " * bool(number) + why + source

    def displays(self, displays: Sequence[Display]) -> str:
        body = " \\\\[0.6ex]\n".join(map(self._display, displays))
        return f"\n\\begin{{gather*}}\n{body}\n\\end{{gather*}}"

    def heading(self, heading: Heading) -> str:
        command = self._commands[min(heading.level, len(self._commands)) - 1]
        return rf"\{command}*{{{self.prose(heading.text)}}}"

    def remark(self, remark: Remark) -> str:
        lead = rf"\textbf{{{self.prose(remark.lead)}}} " if remark.lead else ""
        if remark.is_byline:
            return rf"{{\centering {self.prose(remark.text)}\par}}"
        return rf"\smallskip {lead}{self.prose(remark.text)}"

    def items(self, items: Items) -> str:
        kind = "enumerate" if items.is_lettered else "itemize"
        lines = "".join(
            f"\\item{f'[{letter}]' * items.is_lettered} {self.prose(line)}\n"
            for letter, line in zip(items.letters, items.lines, strict=True)
        )
        return f"\\begin{{{kind}}}\\setlength{{\\itemsep}}{{0pt}}\n{lines}\\end{{{kind}}}"

    def listing(self, lines: Sequence[str]) -> str:
        body = "\\par\n".join(map(latex_text, lines))
        style = r"\small\ttfamily\raggedright\leftskip=1em\parskip=0pt\noindent"
        return f"\\medskip{{{style}\n{body}\\par}}"

    def figure(self, figure: Figure) -> str:
        self.preamble.add("\\usepackage{graphicx}\n")
        size = r"width=\linewidth,height=0.4\textheight,keepaspectratio"
        image = rf"\includegraphics[{size}]{{{self._side_file(figure, '.pdf')}}}"
        caption = rf"{{\small {self.prose(figure.caption)}}}"
        return "\n".join([r"\begin{center}", image + r"\\*", caption, r"\end{center}"])

    def table(self, table: Table) -> str:
        def cell(prose: str, i: int, j: int) -> str:
            text = self.prose(prose)
            if table.kind == "numbers" and j and i >= 0 and "$" not in prose:
                text = text.replace("-", "$-$")
            return rf"\fbox{{{text}}}" if (i, j) in table.marked else text

        def line(i: int, row: Sequence[str]) -> str:
            return " & ".join(cell(prose, i, j) for j, prose in enumerate(row)) + " \\\\"

        self.preamble.add(_LONG_TABLES)
        if _is_long(table):
            opening, closing, repeat = r"\begin{longtable}[l]", r"\end{longtable}", r" \endhead"
        else:
            opening, closing, repeat = r"\begin{tabular}[t]", r"\end{tabular}\par\smallskip", ""
        head = f"{line(-1, table.header)} \\hline{repeat}\n" if table.header else ""
        body = "\n".join(line(i, row) for i, row in enumerate(table.rows))
        return f"{{\\small{opening}{{{_column_types(table)}}}\n{head}{body}\n{closing}}}"

    def _display(self, display: Display) -> str:
        if isinstance(display, Lines):
            return ascii_math(lines_latex(display)) + rf" \tag{{{display.number}}}" * bool(
                display.number
            )
        is_tall = has_tall_fraction([cell for row in display.rows for cell in row])
        strut = r"\rule[-2.7ex]{0pt}{6.9ex}" if is_tall else r"\rule[-0.9ex]{0pt}{3.2ex}"
        if not is_tall and any(r"\frac" in cell for row in display.rows for cell in row):
            strut = r"\rule[-1.3ex]{0pt}{4ex}"
        style = r"\displaystyle " * is_tall
        rows = [
            strut + " & ".join(f"${style}{ascii_math(cell)}$" for cell in row) + r" \\"
            for row in display.rows
        ]
        header = r"\rule[-1.1ex]{0pt}{3.6ex}" + " & ".join(map(self.prose, display.header))
        opening = rf"\begin{{tabular}}{{{'c' * len(display.header)}}}"
        rule = r"\hline"
        return "\n".join([opening, rule, header + r" \\", rule, *rows, rule, r"\end{tabular}"])


def _kept_with(following: Block | None, text: str) -> str:
    """The text, on the same page as a table that it leads to."""
    if _is_long(following):
        return _ROOM + text
    return text + r"\par\nopagebreak" * isinstance(following, Table)


def _is_long(block: Block | None) -> bool:
    """Whether it is a table that may run over several pages."""
    return (
        isinstance(block, Table)
        and block.kind != "mathematics"
        and len(block.rows) > _MOST_ROWS_KEPT_TOGETHER
    )


def _column_types(table: Table) -> str:
    """Columns wrap only if the table is wider than the page."""
    rows = filter(None, (table.header, *table.rows))
    lengths = [max(map(len, column)) + _CELL_PADDING for column in zip(*rows, strict=True)]
    if sum(lengths) <= _CHARACTERS_A_LINE:
        return "l" + ("r" if table.kind == "numbers" else "l") * (len(lengths) - 1)
    shares = [min(length, 36) for length in lengths]
    room = (1 - 0.028 * len(lengths)) / sum(shares)
    return "".join(
        rf">{{\raggedright\arraybackslash}}p{{{room * x:.3f}\linewidth}}" for x in shares
    )


def ascii_math(latex: str) -> str:
    """Only a parameter's name, inside \\text, holds anything but ASCII."""
    latex = latex.replace(ROUNDED, "")
    if latex.isascii():
        return latex
    runs = groupby(latex, str.isascii)
    return "".join("".join(run) if is_ascii else latex_text("".join(run)) for is_ascii, run in runs)


def grid_latex(grid: Grid, row_end: str = " ") -> str:
    cells = [cell for row in grid.rows for cell in row]
    style, gap = "", "[1.2ex]" * any(r"\frac" in cell for cell in cells)
    if has_tall_fraction(cells):
        style, gap = r"\displaystyle ", "[2.4ex]"
    rows = (" & ".join(style * (r"\frac" in cell) + cell for cell in row) for row in grid.rows)
    body = rf" \\{gap}{row_end}".join(rows)
    exponent = f"^{{{grid.exponent}}}" if grid.exponent else ""
    if (columns := len(grid.rows[0])) <= _MOST_BMATRIX_COLUMNS:
        return rf"\begin{{bmatrix}}{row_end}{body}{row_end}\end{{bmatrix}}{exponent}"
    opening = rf"\left[\begin{{array}}{{{'c' * columns}}}"
    return rf"{opening}{row_end}{body}{row_end}\end{{array}}\right]{exponent}"


def has_tall_fraction(cells: Sequence[str]) -> bool:
    return any(r"\frac" in _NUMERIC_FRACTION.sub("", cell) for cell in cells if r"\frac" in cell)


def lines_latex(display: Lines) -> str:
    def row(pieces: Sequence[Piece]) -> str:
        texts = [
            piece
            if isinstance(piece, str)
            else grid_latex(piece, "\n" if len(piece.rows) > 3 else " ")
            for piece in pieces
        ]
        return " ".join(texts)

    if len(display.lines) == 1:
        return row(display.first_line)
    body = " \\\\\n".join(f"{row(left)} &{row(right)}".strip() for left, right in display.lines)
    return f"\\begin{{aligned}}{{}}\n{body}\n\\end{{aligned}}"
