"""Plants as they are pasted from a paper, in plain text or in LaTeX."""

from __future__ import annotations

import re

from symbolic_pairing.algebra.grammar import normalized
from symbolic_pairing.formats import latex, macros
from symbolic_pairing.formats.cells import Matrices, is_numeric
from symbolic_pairing.formats.equations import workspace_of
from symbolic_pairing.formats.gain_tables import sheets_workspace
from symbolic_pairing.formats.notes import note
from symbolic_pairing.formats.scanner import scan
from symbolic_pairing.formats.sheets import Sheet, trimmed_row
from symbolic_pairing.formats.workspace import Workspace

_TABLE_LAYOUT = re.compile(
    r"\A\s*+(?:\[\w\])?\{(?:[^{}]|\{[^{}]*+\})*+\}|\\(?:hline|toprule|midrule|bottomrule)"
    r"|\\c(?:line|midrule)(?:\(\w*+\))?\{[\d-]*+\}|\\multicolumn\{\d++\}\{[lcr|]*+\}"
)
_CODE_LISTING = re.compile(
    r"\\begin\{(verbatim|lstlisting|minted|comment|tikzpicture)\}.*?(?:\\end\{\1\}|\Z)"
    r"|\\verb([|+!])[^\n]{0,200}?\2|\\iffalse\b.*?(?:\\fi\b|\Z)|\\end\{document\}.*",
    re.DOTALL,
)


def read_pasted(text: str) -> Workspace:
    """The variables of plain text such as `G(s) = [1/(s+1), 2; 0, e^(−3s)/(s+2)]`."""
    matrices = Matrices()
    return workspace_of(scan(_without_comments(text), matrices), matrices, is_prose=False)


def _without_comments(text: str) -> str:
    """After a space, % starts a comment, as in MATLAB, unless that would leave a bracket open."""
    kept = re.sub(r"(?<=[\d\]] )%.*+", "", text)
    if kept.count("[") > kept.count("]"):
        return text
    if re.search(r"(?m)\d %(?![ \t%]*+[^\W\d])", text):
        note("a % after a space starts a comment; for a percentage, write it without the space")
    return kept


def read_latex(text: str) -> Workspace:
    """The variables of a formula, a table of gains, or a whole document."""
    if re.search(r"\d ?%[ \t]*+[&;,\\]", text):
        note("in LaTeX, % starts a comment; for a percentage, write \\%")
    text = re.sub(r"(\\.)|%.*", lambda match: match[1] or "", text)
    text = macros.expanded(_CODE_LISTING.sub(" ", text))
    if "\\begin{tabular}" in text and not re.search(r"matrix|\{array\}|=\s*+\\left", text):
        latex.require_within_limits(text)
        return _tables(normalized(text))
    if _is_typed(text):
        return read_pasted(text)
    matrices = Matrices()
    statements = latex.statements(text, matrices)
    return workspace_of(statements, matrices, is_prose=len(statements) > 1)


def _is_typed(text: str) -> bool:
    """Whether it is one matrix as it is typed in plain text, with LaTeX only in its entries."""
    if "\\begin" in text or latex.has_matrix(text) or text.count("=") > 1:
        return False
    if "diag" in text:
        return True
    bare = re.sub(r"\\[A-Za-z]++|\\.|\{,\}|\$", "", text.replace("\\\\", ";"))
    name, _, side = bare.rpartition("=")
    has_entries = re.search(r"[,;&|]\s*+\S", side) and (not name or is_numeric(side))
    has_numbers = is_numeric(side) and (
        "[" in side or re.search(r"(?<![\w{}.^])[\d.]++ ++\d", text)
    )
    return bool(has_entries or has_numbers or re.search(r"\[[^\[\],;&]*+[,;&]", side))


def _tables(text: str) -> Workspace:
    """Tables of gains, with their labels."""
    bodies = [part.partition("\\end{tabular}")[0] for part in text.split("\\begin{tabular}")[1:]]
    sheets = []
    for k, body in enumerate(bodies):
        lines = re.split(r"\\\\(?:\[[^\]]{0,20}\])?", _TABLE_LAYOUT.sub(" ", body))
        rows = (
            trimmed_row(i + 1, map(_table_cell, line.split("&"))) for i, line in enumerate(lines)
        )
        sheets.append(Sheet(tuple(filter(None, rows)), name=f"table {k + 1}"))
    return sheets_workspace(sheets)


def _table_cell(cell: str) -> str:
    cell = re.sub(r"\\(?:textbf|textit|emph|boxed|mathbf|bfseries)\b|\$|\\[()]", "", cell).strip()
    if re.search(r"\\[dt]?frac|\^|\d\{,\}", cell):
        return latex.translate(cell)
    return re.sub(r"\\(?:mathrm|text|[,;! ])|[\\{}]", "", cell).replace("--", "-")
