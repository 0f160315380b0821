"""The scanner of typed matrices, for plants, printed tables and students' answers alike.

It reads MATLAB's brackets, nested lists, pasted columns, Markdown and LaTeX. The result is a list
of statements in plain text, in which a mark stands for each matrix.
"""

from __future__ import annotations

import re

from symbolic_pairing import limits
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.grammar import normalized
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats import latex
from symbolic_pairing.formats.cells import (
    MARK,
    NUMBER,
    NUMBERS,
    Cells,
    Matrices,
    are_formulas,
    is_numeric,
    split_outside_brackets,
    top_level,
    without_bold,
)
from symbolic_pairing.formats.latex import EQUATION_NUMBER
from symbolic_pairing.formats.notes import note

TRANSPOSE = re.compile(r"\s*+(?:'|ᵀ|\^\s*+\(?\s*+(?:T|top|intercal)\b\s*+\)?)")
_NUMBER_LINE = rf"[ \t]*+{NUMBER}(?:[ \t]++{NUMBER})*+[ \t]*+(?:\n|\Z)"
# What MATLAB prints for a matrix: its name, perhaps a common factor, and rows without brackets.
_FACTOR_LINE = r"1(?:\.0*+)?e[-+]\d++ *+\*[ \t]*+\n\s*+"
_PRINTED = re.compile(rf"=[ \t]*+\n\s*+({_FACTOR_LINE})?((?:{_NUMBER_LINE}){{2,}}+)")
_NAME = r"[^=\[\];\n]{0,40}="
_ENTRY_NAME = re.compile(r"(?<![^\s,;\[])[^\W\d][\w{}]{0,20}(?:\([0-9, ]{1,9}\))?[ \t]*=[ \t]*")
# After a number, a % with no words behind it is a percent sign.
_COMMENT = r"(?m)(?:^|(?<=\s))(?:#|(?<![\d\]] )%|%(?= *+[^\W\d]{2}))[^\n]*+|^```.*"
_MARKDOWN_RULE = r"(?m)^[ \t|:]*+---[-\t |:]*+$"
_SIGNS = str.maketrans(
    dict.fromkeys("⎡⎢⎣", "[")
    | dict.fromkeys("⎤⎥⎦", "]")
    | dict.fromkeys("\xa0\u2002\u2003\u2009\u202f\u3000\ue000\ue001", " ")
)


def plain_text(text: str) -> str:
    """Typeset, LaTeX and Markdown numbers as they are typed on a keyboard."""
    text = normalized(without_bold(text.translate(_SIGNS)))
    text = latex.translate_in_place(text)
    text = re.sub(r"(?<=[0-9.]) *+x *+10 *+\^", "x10^", text)
    text = re.sub(r"(?<=\]) *+x *+(?=10 *+\^)|(?<=[0-9)]) ++x *+(?=\[)", "*", text)
    return re.sub(r"(?<=[0-9]) %", "%", text)


def scan(text: str, matrices: Matrices) -> list[str]:
    """The statements of plain text, whose entries may be in LaTeX."""
    return _scanned(_cleaned(text), matrices, is_one_matrix=False)


def scan_table(text: str, matrices: Matrices) -> tuple[list[str], Cells]:
    """The common factors and the cells of a text that holds one matrix, with or without a name."""
    if latex.has_matrix(text):
        statements = latex.statements(re.sub(_COMMENT, "", text), matrices)
    else:
        text = re.sub(rf"\A{_NAME}", "", _cleaned(text).lstrip())
        text = _ENTRY_NAME.sub("", text) if "=" in text else text
        statements = _scanned(text.strip(), matrices, is_one_matrix=True)
    side = statements[0].rpartition("=")[2] if len(statements) == 1 else ""
    pieces = MARK.split(re.sub(rf"[\s.,;]*+(?:{EQUATION_NUMBER})?\Z", "", side))
    if len(pieces) == 5 and not pieces[0].strip():
        real, imaginary = (matrices.cells[int(k)] for k in pieces[1::2])
        if both := _complex_cells(real, imaginary, pieces[2], pieces[4]):
            return [], both
    if len(pieces) != 3:
        raise InputError(
            f"'{excerpt(text)}' is not one table; type it like \"0.38 0.19; 0.13 0.31\""
        )
    before, cells, after = pieces[0], matrices.cells[int(pieces[1])], pieces[2].strip()
    if (mark := TRANSPOSE.match(after)) and len(set(map(len, cells))) == 1:
        cells, after = transposed(cells), after[mark.end() :].strip()
    factors = (part.strip("*x \n") for part in (before, "1" * after.startswith("/") + after))
    return list(filter(None, factors)), cells


def _complex_cells(real: Cells, imaginary: Cells, between: str, after: str) -> Cells | None:
    """The entries of `[real] + j[imaginary]`, or of `[real] - [imaginary]i`."""
    joint = re.fullmatch(
        r"([-+])(?:1?[ij]\*?\||\|\*?1?[ij])", "".join(f"{between}|{after}".split())
    )
    if joint is None or list(map(len, real)) != list(map(len, imaginary)):
        return None

    def entry(x: str, y: str) -> str:
        is_negative = y.startswith("-") != (joint[1] == "-")
        return f"{x}{'-' if is_negative else '+'}{y.lstrip('+- ')}j"

    return [list(map(entry, *rows)) for rows in zip(real, imaginary, strict=True)]


def _without_diag(text: str) -> str:
    """diag(a, b) as [a, 0; 0, b]. The brackets around each 0 mark it as exact."""
    found = re.search(r"(?<![^\W\d])d ?i ?a ?g\s*+(?=[(\[{])", text)
    if found is None or "[" in text[: found.start()]:
        return text
    rest = text[found.end() :]
    end = next((mark.start() for mark in top_level(rest, r"[\s\S]")), len(rest))
    inner = rest[1 : end - 1].strip()
    inner = inner[1:-1] if inner[:1] + inner[-1:] in ("[]", "{}") else inner
    if len(rows := Matrices().split(inner)) != 1:
        return text
    limits.require_within(len(rows[0]) ** 2, limits.ENTRIES, "the count of entries in a file")
    size = range(len(rows[0]))
    lines = (", ".join(x if i == j else "(0)" for j in size) for i, x in enumerate(rows[0]))
    return f"{text[: found.start()]}[{'; '.join(lines)}]{rest[end:]}"


def _cleaned(text: str) -> str:
    _require_within_limits(text)
    return re.sub(_MARKDOWN_RULE, "", plain_text(re.sub(_COMMENT, "", text)))


def _scanned(text: str, matrices: Matrices, is_one_matrix: bool) -> list[str]:
    text = re.sub(r"\b(?:np\.)?(?:array|Matrix)\((?=\[)([^=]*\])\)", r"\1", text, count=8)
    text = _without_diag(text)
    if re.match(r"[^{]*+\{\s*+\{", text):
        text = text.replace("{", "[").replace("}", "]")
    text = _PRINTED.sub(lambda printed: f"= {(printed[1] or '').strip()}[{printed[2]}]\n", text)
    text = re.sub(r"(?<!\])\][ \t]*+\n[ \t]*+\[(?!\[)", "];[", text).strip().removeprefix("=")
    name = named[0] if (named := re.match(_NAME, text)) else ""
    body = text[len(name) :].strip()
    is_list = NUMBERS.fullmatch(text) or is_one_matrix or "[" in body
    if (
        not is_list
        and re.search(r"[\d)]\s++[-+(]\S", body)
        and is_numeric(body)
        and are_formulas([[body]])
    ):
        note(f"'{excerpt(body)}' is read as one number; put a matrix in square brackets")
    elif is_numeric(body) and "=" not in body:
        text = name + _in_square_brackets(body, matrices)
    elif not re.search(r"[=\[]", text) and (is_one_matrix or re.search(r"[,;\t&|]", text)):
        text = f"[{text}]"
    text = _marked(text, matrices, is_one_matrix)
    return _statements(re.sub(rf"\(\s*+({MARK.pattern})\s*+\)", r" \1 ", text))


def _in_square_brackets(numbers: str, matrices: Matrices) -> str:
    """One matrix of numbers, however its rows are enclosed."""
    numbers = _with_square_rows(numbers)
    if "[" in numbers:
        if not re.search(r";[^\[\];]*+\]", numbers):
            numbers = re.sub(r"(?<!\])\]\s*+[,;]?\s*+\[(?!\[)", "];[", numbers)
        return re.sub(r"\]\s*+%\Z", "]/100", numbers)
    if factor := re.match(_FACTOR_LINE, numbers):
        return f"{factor[0].strip()}[{numbers[factor.end() :]}]"
    # A spreadsheet that writes decimal commas puts semicolons between its columns.
    lines = [line for line in numbers.split("\n") if line.strip()]
    is_sheet = len(lines) > 1 and all(
        re.fullmatch(r"\s*+[^;\s]++(?: *+; *+[^;\s]++)++\s*+", line) for line in lines
    )
    is_flat = matrices.shape is not None and 1 in matrices.shape and "." in numbers
    return f"[{numbers.replace(';', '&') if is_sheet and not is_flat else numbers}]"


def _with_square_rows(text: str, depth: int = 2) -> str:
    """Python's tuples, Wolfram's braces and a matrix in round brackets, as nested lists."""
    rows = [row.strip() for row in split_outside_brackets(text, "[,;]")]
    if not depth or "[" in text or not all(map(_is_enclosed_row, rows)):
        return text
    return ", ".join(f"[{_with_square_rows(row[1:-1], depth - 1)}]" for row in rows)


def _is_enclosed_row(text: str) -> bool:
    is_enclosed = text[:1] + text[-1:] in ("()", "{}") and not next(top_level(text, r"\s|\S"), None)
    inner = text[1:-1]
    is_nested = "," in inner and inner.count("(") == 1 and inner[0] + inner[-1] == "()"
    return is_enclosed and bool(
        is_nested or "(" not in inner or next(top_level(inner, r"[,;&\s]"), None)
    )


def _require_within_limits(text: str) -> None:
    limits.require_within(sum(map(text.count, "([{=")), limits.TERMS, "the count of a text's terms")
    limits.require_within(text.count("\n") + text.count(";"), limits.ROWS, "the count of rows")
    for row in re.finditer(r"[^;\n\]]++", text):
        if len(row[0]) > 2 * limits.STATES:
            entries = row[0].rstrip(", ").count(",") + 1
            limits.require_within(entries, limits.STATES, "each side of a matrix")


def _marked(text: str, matrices: Matrices, is_one_matrix: bool) -> str:
    """Each outermost square bracket becomes a mark, unless it only groups a part of a formula."""
    pieces, depth, start = [], 0, 0
    for bracket in re.finditer(r"\];\[|[\[\]]", text):
        if bracket[0] == "[" and (depth := depth + 1) == 1:
            pieces.append(text[start : bracket.start()])
            start = bracket.start()
        limits.require_within(depth, limits.NESTING, "nesting")
        if bracket[0] == "]" and (depth := depth - 1) == 0:
            cells = matrices.split(text[start + 1 : bracket.start()])
            is_grouping = len(cells) == 1 and len(cells[0]) == 1 and not is_one_matrix
            pieces.append(f"({cells[0][0]})" if is_grouping else matrices.mark(cells))
            start = bracket.end()
        if depth < 0:
            raise InputError("a square bracket closes nothing")
    if depth:
        raise InputError("a square bracket is never closed")
    return "".join([*pieces, text[start:]])


def _statements(text: str) -> list[str]:
    text = re.sub(r"(?<=[-+*/=^])[ \t]*+\n\s*+|\n[ \t]*+(?=[-+*/=])", " ", text)
    text = re.sub(rf"(?m)(?:(?<! ) {{2,}}+|[\t,.] *+){EQUATION_NUMBER}[ \t]*+$", "", text)
    # A factor on a line of its own, or a second equation on the same line.
    text = re.sub(r"(=[^=\n\ue000;,]*+)\n\s*+(?=\ue000)", r"\1 ", text)
    text = re.sub(r"\ue001 ++(?:and )?(?=[^\W\d]\w*+(?:\([sz]\))? *+=)", "\ue001\n", text)
    lines = [line for line in text.split("\n") if not _is_title(line)]
    statements = split_outside_brackets("\n".join(lines), r"[\n;,]")
    return [re.sub(r"^\s*+(?:and|where|with) ", "", s) for s in statements if s.strip(" .\t")]


def _is_title(line: str) -> bool:
    is_words = re.search(r"[^\W\d_]{5}|:\s*+$", line) and not re.search(r"[*^+]|/\(", line)
    return bool(is_words) and "=" not in line and not MARK.search(line)
