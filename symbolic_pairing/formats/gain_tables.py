"""A plant from a spreadsheet: gains or transfer functions, with or without labels."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise

from symbolic_pairing import limits
from symbolic_pairing.algebra.elimination import transposed
from symbolic_pairing.algebra.expressions import Expression
from symbolic_pairing.algebra.grammar import normalized, parse
from symbolic_pairing.errors import InputError, excerpt, located
from symbolic_pairing.formats.cells import without_bold
from symbolic_pairing.formats.delimited import heading_key, split_text
from symbolic_pairing.formats.notes import note
from symbolic_pairing.formats.numerals import DecimalMarks
from symbolic_pairing.formats.sheets import Row, Sheet, trimmed_row
from symbolic_pairing.formats.transfer import plant_of_matrix
from symbolic_pairing.formats.variables import Variable
from symbolic_pairing.formats.workspace import Workspace
from symbolic_pairing.plant.plant import Plant

_PLACEHOLDER = re.compile(r"[-?]++|n/?a|nan|[+-]?inf|null|none|#[A-Z/0]++[!?]?", re.IGNORECASE)
_MATHEMATICS = re.compile(r"(?:[-+*/^().,'’\s\dszeE]++|xp|qrt)++")
_OVER_A_LAG = re.compile(
    r"/ ?\([\w*. ]{0,40}(?:(?<![A-Za-z])[sz] ?[-+] ?\w++[)*.]|\+[\w*. ]{0,40}\bs\))"
)
_UNIT = re.compile(r"[\[(].*[\])]|.*[/%°].*|-")
_BARE_UNIT = re.compile(
    r"[kMGmcµμn]?(?:g|m|s|A|V|W|Wh|J|N|Nm|Pa|bar[ag]?|Hz|mol|[lL]|K|Ω)[²³23]?"
    r"|rpm|psi[ag]?|deg ?[CF]?|rad|min|h|t|lb|ft|in|gpm|ppm|atm|pu|pct|percent|[CF]"
)
_SCALE = re.compile(r"10 ?\^|[x×*] ?10|\d[eE][-+]?\d")
_OUTPUT_HEADINGS = ("", "output", "outputs", "y", "cv", "index", "row", "i", "yu", "outputinput")
_REMARK_HEADINGS = ("unit", "units", "note", "notes", "comment", "comments", "remark", "remarks")
_MATRIX_NAMES = ("a", "b", "c", "d", "e", "k", "tau", "theta", "dt", "ts")
_GREEK_NAMES = {"τ": "tau", "θ": "theta", "gain": "k", "gains": "k"}


@dataclass(frozen=True)
class _Block:
    """Rows that hold numbers, and the rows of words above and below them."""

    above: Sequence[Row]
    rows: Sequence[Row]
    below: Sequence[Row]
    sheet: Sheet


@dataclass(frozen=True)
class _LabelledMatrix:
    entries: list[list[Expression]]
    inputs: list[str] | None = None
    outputs: list[str] | None = None


def plant_from_table(text: str, variable: str | None) -> Plant:
    sheet = split_text(without_bold(text), "|" if text.lstrip().startswith("|") else None)
    if all(len(row.cells) == 1 for row in sheet.rows):
        rows = (trimmed_row(row.line, _spaced_cells(row.cells[0])) for row in sheet.rows)
        sheet = Sheet(tuple(row for row in rows if row))
    return sheets_workspace([sheet]).plant(variable)


def sheets_workspace(sheets: Sequence[Sheet]) -> Workspace:
    """Tables titled K, tau and theta, or A, B, C and D, make one plant together."""
    blocks = [block for sheet in sheets for block in _blocks(sheet)]
    if not blocks:
        raise InputError("it holds no table of numbers; give one row of gains for each output")
    limits.require_within(len(blocks), limits.CHANNELS, "the count of tables")
    if len(blocks) == 1 and (columns := _listed_by_element(blocks[0])):
        return _together(columns)
    named: dict[str, _Block] = {}
    for block in blocks:
        title = _title(block, is_alone=sum(b.sheet is block.sheet for b in blocks) == 1)
        named[title if title not in named else f"{title} {block.rows[0].line}"] = block
    keys = {title: _matrix_name(title) for title in named}
    if len(named) > 1 and all(keys.values()) and len(set(keys.values())) == len(keys):
        return _together({keys[title]: _labelled(block) for title, block in named.items()})
    systems = {title: Variable("system", (0, 0), partial(_plant, b)) for title, b in named.items()}
    return Workspace(systems)


def _plant(block: _Block) -> Plant:
    table = _labelled(block, limits.CHANNELS)
    return plant_of_matrix(table.entries, inputs=table.inputs, outputs=table.outputs)


def _together(tables: dict[str, _LabelledMatrix]) -> Workspace:
    variables = {
        key.upper() if len(key) == 1 else key: Variable(
            "matrix", (len(g.entries), len(g.entries[0])), partial(list, g.entries)
        )
        for key, g in tables.items()
    }
    for side, keys in (("inputs", "k b d tau theta"), ("outputs", "k c d tau theta")):
        given = [names for k in keys.split() if k in tables and (names := getattr(tables[k], side))]
        if any(names != given[0] for names in given):
            raise InputError(f"the tables list different {side}; give them in the same order")
        if given:
            variables[side] = Variable("cell", (1, len(given[0])), partial(list, given[:1]))
    return Workspace(variables)


def _matrix_name(title: str) -> str:
    key = _GREEK_NAMES.get(heading_key(title), heading_key(title))
    return key if key in _MATRIX_NAMES else ""


def _spaced_cells(line: str) -> list[str]:
    cells = line.split()
    is_expression = any(c.count("(") != c.count(")") or c in "+-*/" for c in cells)
    return [line] if is_expression or line.startswith(("#", "%")) else cells


def _is_value(cell: str) -> bool:
    """A number, a transfer function, or a sign that one is missing. Anything else is a label."""
    plain = cell if cell.isascii() and "**" not in cell else normalized(cell)
    is_formula = _MATHEMATICS.fullmatch(plain) and re.search(r"(?<![szeE])\d", plain)
    return bool(is_formula or _PLACEHOLDER.fullmatch(plain) or _OVER_A_LAG.search(plain))


def _holds_values(row: Row) -> bool:
    return any(_is_value(cell) and cell != "-" for cell in reversed(row.cells))


def _is_comment_or_rule(row: Row) -> bool:
    is_rule = all(re.fullmatch(r":?[-=─+]{2,}+:?|:-:|", cell) for cell in row.cells)
    return is_rule or re.match(r"[#%] |[#%]$", row.cells[0]) is not None


def _blocks(sheet: Sheet) -> Iterator[_Block]:
    rows = [row for row in sheet.rows if not _is_comment_or_rule(row)]
    runs = [(is_data, list(run)) for is_data, run in groupby(rows, _holds_values)]
    most = max((_width(run) for is_data, run in runs if is_data), default=0)
    for k, (is_data, run) in enumerate(runs):
        above = runs[k - 1][1] if k else []
        # Such as `Exported, 2024` over or under the table proper.
        is_remark = _width(run) < most and all(
            _width([row]) == 1 and row.cells[0] and not _is_value(row.cells[0]) for row in run
        )
        if is_data and (not is_remark or any(_matrix_name(row.cells[0]) for row in above[-2:])):
            yield _Block(above, run, runs[k + 1][1] if k + 1 < len(runs) else [], sheet)


def _width(rows: Sequence[Row]) -> int:
    return max(sum(map(_is_value, row.cells)) for row in rows[:3])


def _title(block: _Block, is_alone: bool) -> str:
    titles = ["".join(row.cells) for row in block.above if sum(map(bool, row.cells)) == 1]
    corners = [row.cells[0] for row in block.above[-1:] if _matrix_name(row.cells[0])]
    if block.sheet.name and is_alone:
        return block.sheet.name
    return next(iter(corners + titles[::-1]), f"table at line {block.rows[0].line}")


def _header(block: _Block) -> Row | None:
    """The last row of several words above the numbers, not counting a row of units."""
    rows = [row for row in block.above if len(row.cells) > 1]
    if len(rows) > 1 and _holds_units(rows[-1], rows[-2]):
        rows.pop()
    if rows and sum(map(bool, rows[-1].cells)) == 1 and _width(block.rows) > 1:
        return None
    return rows[-1] if rows else None


def _holds_units(row: Row, above: Row) -> bool:
    """Whether the row gives the units of the names above it, with or without brackets."""
    cells = [cell for cell in row.cells[1:] if cell]
    is_headed = any(heading_key(row.cells[k]) in ("unit", "units") for k in (0, -1))
    if all(map(_UNIT.fullmatch, cells)):
        return True
    is_under_names = len(above.cells) == len(row.cells) and all(above.cells[1:])
    is_unit = all(_UNIT.fullmatch(cell) or _BARE_UNIT.fullmatch(cell) for cell in cells)
    return is_under_names and (is_unit or is_headed)


def _counts_up(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and any(
        list(cells) == [str(k + start) for k in range(len(cells))] for start in (0, 1)
    )


def _labelled(block: _Block, longest: int = limits.STATES) -> _LabelledMatrix:
    rows, header = list(block.rows), _header(block)
    limits.require_within(len(rows) - 1, longest, "the count of a table's rows")
    if header is None and len(rows) > 1 and _is_numbered_header(rows):
        header, rows = rows[0], rows[1:]
    rows, header = _labels_first(rows, header)
    first, end = _value_columns(rows, header)
    limits.require_within(end - first, longest, "the count of a table's columns")
    _check_surroundings(block, first)
    labelled = next((j for j in range(first) if all(row.cell(j) for row in rows)), None)
    outputs = None if labelled is None else [row.cells[labelled] for row in rows]
    if outputs and heading_key(outputs[-1]) in ("total", "sum"):
        raise InputError(
            f"line {rows[-1].line}: '{outputs[-1]}' has two readings. "
            "If it sums the rows above, delete it; if it is an output, give it a longer name"
        )
    cells = (cell for row in rows for cell in row.cells[first:end])
    marks = DecimalMarks(cells, block.sheet.delimiter)
    entries = [[_entry(row, j, marks) for j in range(first, end)] for row in rows]
    inputs = None if header is None else _input_names(header, first, end)
    if _all_match(r"y_?\d+|output ?\d+", inputs) and _all_match(r"u_?\d+|input ?\d+", outputs):
        note("the table has its outputs across and its inputs down, so it is read transposed")
        return _LabelledMatrix(transposed(entries), inputs=outputs, outputs=inputs)
    return _LabelledMatrix(
        entries, *(None if _counts_up(n or ()) else n for n in (inputs, outputs))
    )


def _labels_first(rows: list[Row], header: Row | None) -> tuple[list[Row], Row | None]:
    """The table with the names of its outputs moved from its last column to its first."""
    width = len(rows[0].cells)
    is_last = width > 1 and all(
        len(row.cells) == width and all(map(_is_value, row.cells[:-1])) and _is_name(row.cells[-1])
        for row in rows
    )
    if not is_last or (header and heading_key(header.cell(width - 1)) in _REMARK_HEADINGS):
        return rows, header
    if not (header and heading_key(header.cell(width - 1)) in _OUTPUT_HEADINGS):
        note("the last column is taken as the names of the outputs")

    def turned(row: Row) -> Row:
        return replace(row, cells=(row.cell(width - 1), *row.cells[: width - 1]))

    return list(map(turned, rows)), header and turned(header)


def _is_name(cell: str) -> bool:
    return cell[0].isalpha() and not _is_value(cell) and cell not in ("s", "z")


def _all_match(pattern: str, names: list[str] | None) -> bool:
    return bool(names) and all(re.fullmatch(pattern, name.lower()) for name in names or ())


def _is_numbered_header(rows: Sequence[Row]) -> bool:
    top, below = rows[0].cells, rows[1].cells
    if _counts_up(top) and len(rows) == len(top) + 1 and any(re.search("[.,]", c) for c in below):
        raise InputError(
            f"line {rows[0].line} has two readings. If it numbers the inputs, delete it or write "
            "u1, u2 and so on; if it holds gains, put a row of input names above it"
        )
    is_unlike_the_rest = _is_value(below[0]) or (not top[0] and bool(below[0]))
    return not _is_value(top[0]) and _counts_up(top[1:]) and is_unlike_the_rest


def _value_columns(rows: Sequence[Row], header: Row | None) -> tuple[int, int]:
    first = min(next(j for j, cell in enumerate(row.cells) if _is_value(cell)) for row in rows)
    end = max(len(row.cells) for row in rows)
    while header and end > first + 1 and heading_key(header.cell(end - 1)) in _REMARK_HEADINGS:
        end -= 1
    is_leftmost = not any(cell for row in rows for cell in row.cells[:first])
    if header and is_leftmost and end > first + 1 and _counts_up([r.cell(first) for r in rows]):
        if heading_key(header.cell(first)) in _OUTPUT_HEADINGS or len(header.cells) == end - 1:
            return first + 1, end
        if len(rows) == end - first - 1:
            raise InputError(
                f"the column '{excerpt(header.cell(first))}' has two readings. If it numbers the "
                "outputs, head it 'output'; if it holds gains, put output names to its left"
            )
    return first, end


def _input_names(header: Row, first: int, end: int) -> list[str]:
    names = [cell for cell in header.cells if heading_key(cell) not in _REMARK_HEADINGS]
    # Some programs leave out the cell above the names of the outputs.
    names = names if len(names) == end - first and all(names) else names[first:]
    if len(names) != end - first:
        raise InputError(
            f"line {header.line} names {len(names)} inputs, and the rows under it hold "
            f"{end - first} numbers. With decimal commas, put semicolons between the cells"
        )
    return [name or f"u{j + 1}" for j, name in enumerate(names)]


def _check_surroundings(block: _Block, first: int) -> None:
    for row in block.above:
        if _SCALE.search(normalized(" ".join(row.cells))):
            note(f"line {row.line} may state a scale factor; the numbers are read as they stand")
    for row in block.below[:1]:
        is_adjacent = row.line == block.rows[-1].line + 1
        if first and is_adjacent and len(block.below) == 1 and re.fullmatch(r"\w+", row.cells[0]):
            note(f"line {row.line}, '{excerpt(row.cells[0])}', holds no numbers, and is left out")


def _entry(row: Row, column: int, marks: DecimalMarks) -> Expression:
    cell = row.cell(column)
    with located(f"line {row.line}, column {column + 1}"):
        if not cell or _PLACEHOLDER.fullmatch(normalized(cell)):
            raise InputError("the gain is missing; write 0 for no coupling")
        is_date = re.fullmatch(r"\d+-\d+(-\d+)?|\d+/\d+/\d+|[\d.,]+-", cell)
        if is_date or not (_is_value(cell) or cell in ("s", "z")):
            raise InputError(f"'{excerpt(cell)}' is neither a number nor a transfer function")
        if re.fullmatch(r"\([\d.,]+\)", cell):
            raise InputError(f"'{cell}' has two readings; write {cell[1:-1]} or -{cell[1:-1]}")
        return parse(marks.plain(cell))


def _listed_by_element(block: _Block) -> dict[str, _LabelledMatrix]:
    """The tables of a list with one row for each element, headed output, input, gain and so on."""
    header = _header(block)
    keys = [heading_key(cell) for cell in header.cells] if header else []
    if not (header and "output" in keys and "input" in keys):
        for row, below in pairwise(block.above):
            if {"output", "input", "gain"} <= set(map(heading_key, row.cells)):
                raise InputError(f"line {below.line}: the gain is missing, or is not a number")
        return {}
    columns = {_matrix_name(key): j for j, key in enumerate(keys) if key not in ("output", "input")}
    unknown = [
        j for j, key in enumerate(keys) if key not in ("output", "input") and not _matrix_name(key)
    ]
    if all(
        keys[j] in _REMARK_HEADINGS
        or not any(_is_value(row.cell(j)) and row.cell(j) != "-" for row in block.rows)
        for j in unknown
    ):
        columns.pop("", None)
    if "k" not in columns or not columns.keys() <= {"k", "tau", "theta"}:
        raise InputError(
            "beside output and input, the columns are gain, and optional tau and theta"
        )
    places = [(r.cell(keys.index("output")), r.cell(keys.index("input"))) for r in block.rows]
    if len(set(places)) != math.prod(len(set(side)) for side in zip(*places, strict=True)):
        # Where the list is not whole as it stands, a name may differ in letter case alone.
        spellings = [
            {n.casefold(): n for n in reversed(side)} for side in zip(*places, strict=True)
        ]
        places = [(spellings[0][y.casefold()], spellings[1][u.casefold()]) for y, u in places]
    by_place, counts = dict(zip(places, block.rows, strict=True)), Counter(places)
    outputs, inputs = (list(dict.fromkeys(side)) for side in zip(*places, strict=True))
    if not len(places) == len(by_place) == len(outputs) * len(inputs):
        odd = next((y, u) for y in outputs for u in inputs if counts[y, u] != 1)
        raise InputError(
            f"each pair of an output and an input needs exactly one row, and '{excerpt(odd[0])}' "
            f"with '{excerpt(odd[1])}' has {counts[odd]}"
        )
    cells = (row.cell(j) for row in block.rows for j in columns.values())
    marks = DecimalMarks(cells, block.sheet.delimiter)
    return {
        key: _LabelledMatrix(
            [[_entry(by_place[y, u], j, marks) for u in inputs] for y in outputs], inputs, outputs
        )
        for key, j in columns.items()
    }
