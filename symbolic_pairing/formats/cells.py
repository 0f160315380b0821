"""The inside of a typed matrix, split into rows of cells that keep their spelling.

Some text splits in several ways: `2.0 - 1.0` is a difference or two printed numbers, and `1,5` is
two entries or a decimal. A size that is known beforehand decides. Otherwise the reading is
MATLAB's wherever that gives a matrix, and a note says that there was another.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass, field

from symbolic_pairing import limits
from symbolic_pairing.algebra.grammar import parse
from symbolic_pairing.algebra.rationals import UNSIGNED_DECIMAL
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.formats.notes import note

Cells = list[list[str]]
Shape = tuple[int, int]

MARK = re.compile("\ue000([0-9]+)\ue001")
NUMBER = rf"[-+]?{UNSIGNED_DECIMAL}"
NUMBERS = re.compile(rf"\s*+{NUMBER}(?:\s++{NUMBER})*+\s*+")
_NUMERIC = re.compile(
    r"(?:[\W\d_]++|(?<=[\d.])e(?=[-+]?\d)|x(?=10\^)|sqrt|undefined|n/a|nan|inf|[ij])*+", re.I
)
# MATLAB's rule: a space ends an entry, except around an operator with spaces on both sides.
_GAP = r"(?<=[\w.)\]}?%∞…])[ ]++(?=[\w.(\[{√?∞…]|[-+][^ ]|[-*]$)"
# A page that is pasted often has a space between a minus sign and its number.
_SPACED_SIGN = rf"(?<=[\w.)?%])[ ]++(?=- ++{UNSIGNED_DECIMAL}(?![^\s,;]))"
_TIGHT_COMMA = r"(?<=[0-9]),(?=[0-9])"


@dataclass
class Matrices:
    """The matrices of a text. Each is cut out, and a mark is left in its place.

    `shape` is the size that they should have, where it is known. `prefer_print` takes the reading
    of a printed page before MATLAB's.
    """

    shape: Shape | None = None
    prefer_print: bool = False
    cells: list[Cells] = field(default_factory=list)
    orders: list[int] = field(default_factory=list)

    def mark(self, cells: Cells, order: int = 0) -> str:
        """`order` is the size of a square block that rules cut off at the top left."""
        longest = max([len(cells), *map(len, cells)])
        limits.require_within(longest, limits.STATES, "each side of a matrix")
        limits.require_within(len(self.cells) + 1, limits.VARIABLES, "the count of matrices")
        self.cells.append(cells)
        self.orders.append(order)
        return f" \ue000{len(self.cells) - 1}\ue001 "

    def split(self, body: str) -> Cells:
        """The cells of the text between a matrix's brackets."""
        entries = body.count(",") + body.count(" ") // 8
        limits.require_within(entries, limits.ENTRIES, "the count of entries in a file")
        if not is_numeric(body):
            return _formulas(_lines(body))
        readings = list(_readings(body, self.prefer_print, self.shape is not None))
        whole = [reading for reading in readings if _is_matrix(reading[0])]
        if fitting := [cells for cells, _ in whole if _shape(cells) == self.shape]:
            return fitting[0]
        likely = [cells for cells, is_likely in whole if is_likely]
        if not likely:
            return next(cells for cells, is_likely in readings if is_likely)
        if self.shape:
            count = self.shape[0] * self.shape[1]
            return min(likely, key=lambda cells: abs(sum(map(len, cells)) - count))
        if rival := next((cells for cells in likely if _shape(cells) != _shape(likely[0])), None):
            rows, columns = _shape(likely[0])
            note(
                f"a matrix is read as {_shown(likely[0])}, which is {rows}×{columns}; "
                f"for the other reading, write {_shown(rival)}"
            )
        return likely[0]


def require_equal_rows(rows: Sequence[Sized], what: str = "", advice: str = "") -> None:
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            count = "1 entry" if len(row) == 1 else f"{len(row)} entries"
            raise InputError(
                f"row {i + 1}{what} has {count}, and row 1 has {len(rows[0])}; "
                f"make every row as long{advice}"
            )


def is_numeric(text: str) -> bool:
    """Whether the text has only numbers, blanks and punctuation, and no variable or parameter."""
    return _NUMERIC.fullmatch(text) is not None


def as_formula(cell: str) -> str:
    """The cell in the grammar of expressions, which has no `37.5%` and no `2x10^3`."""
    if "%" in cell or "10^" in cell:
        cell = re.sub(r"(?<![\w.])([0-9.]++) ?%", r"(\1/100)", cell)
        return re.sub(r"(?<=[0-9.]) ?x ?(?=10\^)", "*", cell)
    return cell


def without_bold(text: str) -> str:
    """The text without Markdown's **bold**, which the grammar would take for powers."""
    return re.sub(r"(?<![\w)])\*\*([^\s*]++)\*\*", r"\1", text)


def with_decimal_point(cell: str) -> str:
    """A cell that is known to be one entry, in which a comma between digits is a decimal mark."""
    return re.sub(_TIGHT_COMMA, ".", cell) if "," in cell and "." not in cell else cell


def top_level(text: str, pattern: str) -> Iterator[re.Match[str]]:
    """The matches that are inside no bracket."""
    depth = 0
    for match in re.finditer(rf"(?P<opens>[(\[{{])|(?P<closes>[)\]}}])|{pattern}", text):
        depth += bool(match["opens"]) - bool(match["closes"])
        if depth == 0 and not (match["opens"] or match["closes"]):
            yield match


def split_outside_brackets(text: str, pattern: str) -> list[str]:
    if not re.search(r"[(\[{]", text):
        return re.split(pattern, text)
    cuts = [0, *(end for match in top_level(text, pattern) for end in match.span()), len(text)]
    return [text[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True)]


def _lines(body: str, may_continue: bool = True) -> list[str]:
    inner = body.strip()
    rows = re.split(r"\][\s,;]*+\[", inner[1:-1]) if inner[:1] + inner[-1:] == "[]" else []
    if rows and not any(re.search(r"[\[\];]", row) for row in rows):
        rows = [" ".join(row.split()) for row in rows]
    else:
        body = body.replace("];[", "\n")
        if may_continue:
            body = re.sub(
                r"(?<=[-+*/,])[ \t]*+\n" if ";" in body else r"(?<=[-+*/])[ \t]*+\n", " ", body
            )
        rows = split_outside_brackets(body, r"[;\n]")
    lines = [line for row in rows if (line := row.strip().rstrip(",").rstrip())]
    limits.require_within(len(lines), limits.STATES, "each side of a matrix")
    for line in lines[:1]:
        limits.require_within(len(_spaced(line.replace(",", " "))), 10 * limits.STATES, "a row")
    return lines


def _delimited(lines: list[str]) -> Cells | None:
    """The cells between the strongest delimiter that the lines have: & or |, commas, or tabs."""
    if any("&" in line or "|" in line for line in lines):
        rows = [list(map(with_decimal_point, re.split("[&|]", line.strip("|")))) for line in lines]
    elif any(next(top_level(line, ","), None) for line in lines if "," in line):
        rows = [split_outside_brackets(line, ",") for line in lines]
    elif lines and all("\t" in line for line in lines):
        rows = [re.split(r"\t\s*+", line) for line in lines]
    else:
        return None
    return [[cell.strip() for cell in row] for row in rows]


def _spaced(line: str, gap: str = _GAP) -> list[str]:
    if NUMBERS.fullmatch(line):
        return line.split()
    return [cell.strip() for cell in split_outside_brackets(line.replace("\t", " "), f",|{gap}")]


def _mixes_commas(line: str) -> bool:
    """Whether a comma stands between digits in a line whose entries something else separates."""
    is_tight = "," in line and "." not in line and next(top_level(line, _TIGHT_COMMA), None)
    return bool(is_tight and re.search(rf"\t|,\s|{_GAP}", line))


def _readings(body: str, prefer_print: bool, is_sized: bool) -> Iterator[tuple[Cells, bool]]:
    """The ways to split numbers, best first, and whether each is likely without a size to go by."""
    lines = _lines(body)
    pointed = re.sub(_TIGHT_COMMA, ".", body) if "." not in body else body
    layouts = [(lines, True)]
    if pointed != body and not re.search(r"\.[0-9]++\.", pointed):
        # In `1,5 2,5` the spaces separate the entries; in `1,5, 2,5` the commas may.
        is_mixed = any(_mixes_commas(line) and not re.search(r",\s", line) for line in lines)
        is_likely = any(map(_mixes_commas, lines)) or bool(re.search(r"\b0,[0-9]{2}", body))
        is_first = is_mixed or (prefer_print and bool(re.search(r"\b0,[0-9]{2}", body)))
        layouts.insert(0 if is_first else 1, (_lines(pointed), is_likely))
    if is_sized or prefer_print:
        # A spreadsheet may put semicolons between columns, and a line may end in a blank.
        layouts.append((_lines(body.replace(";", "&")), False))
        if (unjoined := _lines(body, may_continue=False)) != lines:
            layouts.insert(0 if prefer_print else len(layouts), (unjoined, prefer_print))
    for rows, is_likely in layouts:
        yield from ((cells, is_likely) for cells in _splits(rows, prefer_print))


def _splits(lines: list[str], prefer_print: bool) -> list[Cells]:
    delimited, text = _delimited(lines), "\n".join(lines)
    if delimited and (re.search("[&|]", text) or not any(" " in c for r in delimited for c in r)):
        return [delimited]
    splits = [list(map(_spaced, lines))]
    if delimited:
        is_a_list = "," in text and _several_numbers(delimited)
        splits.insert(1 if is_a_list or prefer_print else 0, delimited)
    if re.search(_SPACED_SIGN, text.replace("\t", " ")):
        signed = [_spaced(line, f"{_GAP}|{_SPACED_SIGN}") for line in lines]
        splits.insert(0 if prefer_print else len(splits), signed)
    return splits


def _several_numbers(cells: Cells) -> str | None:
    return next((c for row in cells for c in row if " " in c and NUMBERS.fullmatch(c)), None)


def _formulas(lines: list[str]) -> Cells:
    """The cells of a matrix with names in it. No printed table has any, so doubts are refused."""
    cells = _delimited(lines)
    if cells is None:
        return _by_spaces(lines)
    if not any("&" in line or "|" in line for line in lines):
        for line in filter(_mixes_commas, lines):
            shown = excerpt(re.findall(r"(?<![0-9])[0-9]++(?:,[0-9]++)++", line)[0])
            raise InputError(
                f"'{shown}' has two readings. For one number write {shown.replace(',', '.')}; "
                f"for two write {shown.replace(',', ', ')}"
            )
    if any("," in line for line in lines) and (cell := _several_numbers(cells)):
        raise InputError(
            f"'{excerpt(cell)}' has two readings. For several entries put commas between "
            "them; for one, put a space on both sides of each sign"
        )
    return cells


def _by_spaces(lines: list[str]) -> Cells:
    apart = list(map(_spaced, lines))
    if not any(re.search(r"[sz(]", line) for line in lines):
        return apart
    joined = list(map(_with_products, apart))
    if joined == apart:
        return apart
    if all(len(row) == 1 for row in joined) and len(lines) == 1 and are_formulas(joined):
        is_plain_product = all(_is_factor(piece) for piece in apart[0][1:])
        if is_plain_product:
            return joined
    if len(set(map(len, joined))) == 1 and are_formulas(joined):
        one, other = next(pair for pair in zip(joined, apart, strict=True) if pair[0] != pair[1])
        raise InputError(
            "a space may separate entries or stand for a product, which gives two readings. "
            f"Write {excerpt(', '.join(one).replace(') (', ')*('), 120)}; "
            f"or {excerpt(', '.join(other), 120)}"
        )
    return apart


def _is_factor(piece: str) -> bool:
    return re.match(r"[sz](?![\w/])", piece) is not None


def _with_products(pieces: list[str]) -> list[str]:
    """The same row, with each space that could stand for a product taken as one."""
    entries = [[pieces[0]]]
    for piece in pieces[1:]:
        before = entries[-1][-1]
        is_product = before not in ("0", "1") and re.match(r"\(|[sz](?!\w)|e\^|exp\(", piece)
        if is_product and not ("/" in before and "/" in piece):
            entries[-1].append(piece)
        else:
            entries.append([piece])
    return ["*".join(entry) for entry in entries]


def are_formulas(cells: Cells) -> bool:
    with suppress(InputError):
        return all(parse(as_formula(cell)) for row in cells for cell in row)
    return False


def _is_matrix(cells: Cells) -> bool:
    """Whether the rows are equally long, and no cell holds two entries."""
    spaced = [cell for row in cells for cell in row if " " in cell]
    return len(set(map(len, cells))) == 1 and are_formulas([spaced])


def _shape(cells: Cells) -> Shape:
    return len(cells), len(cells[0])


def _shown(cells: Cells) -> str:
    rows = (", ".join(re.sub("^- +", "-", cell) for cell in row) for row in cells[:20])
    return excerpt(f"[{'; '.join(rows)}]", 120)
