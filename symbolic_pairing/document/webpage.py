"""Blocks as one HTML file, with MathML. It has no script, and fetches nothing."""

from __future__ import annotations

import html
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib import resources

from latex2mathml.converter import convert_to_element

from symbolic_pairing.document.blocks import (
    ROUNDED,
    Block,
    Equation,
    Figure,
    Grid,
    Heading,
    Items,
    Piece,
    Remark,
    Table,
)
from symbolic_pairing.document.escaping import one_line
from symbolic_pairing.document.latex import has_tall_fraction
from symbolic_pairing.document.layout import Display, Layout, Lines
from symbolic_pairing.document.pictures import data_address
from symbolic_pairing.document.rendering import PAGE_WIDTH, Renderer

_THIN_SPACE = '<mspace width="0.3em"></mspace>'
_BEFORE_A_SIGN = frozenset("=≈≠<>≤≥→⇒([,·×")
_TALL = re.compile(r"\\(frac|sum|prod|int)\b")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(Renderer):
    def __init__(self) -> None:
        super().__init__(Layout(PAGE_WIDTH))

    def page(self, title: str | None, blocks: Iterable[Block]) -> str:
        style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
        heading = f"<h1>{self.text(title)}</h1>\n" if title else ""
        return (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{self.text(title or 'Report')}</title>\n<style>\n{style}</style>\n</head>\n"
            f"<body>\n{heading}{self.render(blocks)}</body>\n</html>\n"
        )

    def text(self, text: str) -> str:
        return html.escape(one_line(text))

    def math(self, latex: str) -> str:
        return f"<math>{_mathml(latex)}</math>"

    def source(self, citation: str) -> str:
        return f" <cite>[{citation}]</cite>"

    def step(self, number: int, why: str, source: str) -> str:
        return _tagged("p", f"<b>{number}.</b> " * bool(number) + why + source)

    def displays(self, displays: Sequence[Display]) -> str:
        return "\n".join(self.table(x) if isinstance(x, Table) else self.lines(x) for x in displays)

    def heading(self, heading: Heading) -> str:
        return _tagged(f"h{heading.level + 1}", self.prose(heading.text), heading.tone)

    def remark(self, remark: Remark) -> str:
        lead = f"<b>{self.prose(remark.lead)}</b> " if remark.lead else ""
        return _tagged("p", lead + self.prose(remark.text), remark.tone)

    def items(self, items: Items) -> str:
        lines = "".join(f"<li>{self.prose(line)}</li>\n" for line in items.lines)
        return f'<ol type="a">\n{lines}</ol>' if items.is_lettered else f"<ul>\n{lines}</ul>"

    def listing(self, lines: Sequence[str]) -> str:
        return _tagged("pre", html.escape("\n".join(lines)))

    def figure(self, figure: Figure) -> str:
        image = f'<img alt="{self.text(figure.name)}" src="{data_address(figure.draw(), "svg")}">'
        return _tagged("figure", image + _tagged("figcaption", self.prose(figure.caption)))

    def table(self, table: Table) -> str:
        def cell(text: str, i: int, j: int) -> str:
            content = (self.math if table.kind == "mathematics" else self.prose)(text)
            tag = "th" if table.kind == "numbers" and not j else "td"
            return _tagged(tag, content, "marked" * ((i, j) in table.marked))

        titles = "".join(_tagged("th", self.prose(title)) for title in table.header)
        rows = "".join(
            f"<tr>{''.join(cell(text, i, j) for j, text in enumerate(row))}</tr>\n"
            for i, row in enumerate(table.rows)
        )
        content = f"<thead><tr>{titles}</tr></thead>\n" * bool(titles) + _tagged("tbody", rows)
        return _tagged("div", _tagged("table", content, table.kind), "scrolls")

    def lines(self, display: Lines) -> str:
        def row(pieces: Sequence[Piece]) -> str:
            # A minus is a sign or a difference by what precedes it, so pieces are set together.
            parts, run = [], ""
            for piece in pieces:
                if isinstance(piece, str):
                    run += f" {piece}"
                else:
                    parts += [_mathml(run), _THIN_SPACE, _matrix(piece)]
                    run = ""
            parts.append(_mathml(run))
            return f'<mrow displaystyle="true">{"".join(parts)}</mrow>'

        if len(display.lines) == 1:
            content = row(display.first_line)
        else:
            rows = (f"<mtr><mtd>{row(a)}</mtd><mtd>{row(b)}</mtd></mtr>" for a, b in display.lines)
            content = _tagged("mtable", "".join(rows), "lines")
        shown = _tagged("div", f'<math display="block">{content}</math>', "scrolls")
        if display.number:
            return _tagged("div", shown + _tagged("span", f"({display.number})"), "numbered")
        return shown

    def _fitted(self, items: Sequence[Equation | Table], stacked: bool = False) -> str:
        """The browser knows the width, so it decides which equations share a line."""
        content = super()._fitted(items, stacked=True)
        return content and "\n" + _tagged("div", content, "displays" + " stacked" * stacked)


def _tagged(tag: str, content: str, kind: str = "") -> str:
    return f'<{tag} class="{kind}">{content}</{tag}>' if kind else f"<{tag}>{content}</{tag}>"


def _matrix(grid: Grid) -> str:
    is_tall = has_tall_fraction([cell for row in grid.rows for cell in row])
    rows = ("".join(f"<mtd><mrow>{_mathml(x)}</mrow></mtd>" for x in row) for row in grid.rows)
    body = "".join(_tagged("mtr", row) for row in rows)
    matrix = f'<mtable class="matrix" displaystyle="{str(is_tall).lower()}">{body}</mtable>'
    if grid.exponent:
        return f"<msup>{matrix}<mrow>{_mathml(grid.exponent)}</mrow></msup>"
    return matrix


@lru_cache(maxsize=4096)
def _mathml(latex: str) -> str:
    """Elements to stand in a row."""
    if not (latex := latex.replace(ROUNDED, "").strip()):
        return ""
    # The library's own text is not escaped, and its elements hold character references as text.
    [row], is_tall = convert_to_element(latex), _TALL.search(latex)
    for element in row.iter():
        element.text = element.text and html.unescape(element.text)
    for parent in row.iter():
        for before, x in zip([None, *parent], parent, strict=False):
            if x.text == "−" and before is not None and before.text in _BEFORE_A_SIGN:
                x.set("form", "prefix")
            elif x.tag == "mo" and (x.text == "‖" or not is_tall):
                x.set("stretchy", "false")
            elif x.tag == "mi" and "Γ" <= (x.text or "") <= "Ω":
                x.set("mathvariant", "normal")
    return "".join(ET.tostring(x, encoding="unicode", short_empty_elements=False) for x in row)
