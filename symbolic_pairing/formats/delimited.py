"""The one reader of tables: CSV, TSV and xlsx.

`read_sheet` takes the likeliest reading, and `sheet_readings` offers them all. Cells are text,
trimmed, and rows keep the line numbers that an editor or a spreadsheet shows.
"""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError
from symbolic_pairing.formats.sheets import Row, Sheet, trimmed_row
from symbolic_pairing.formats.text import decode, read_bytes
from symbolic_pairing.formats.workbook import is_workbook, read_workbook

DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 50
_LINES_PER_RECORD = 200


def read_sheet(path: Path) -> Sheet:
    """Every row that is not empty, title rows included; of a workbook, the first sheet with any."""
    content = read_bytes(path)
    if is_workbook(content):
        return next(iter(read_workbook(content)), Sheet(()))
    return split_text(decode(content))


def sheet_readings(path: Path) -> Iterable[Sheet]:
    """Each sheet of a workbook, or the text under each delimiter, for a caller to find its header.

    A damaged row is kept with its `fault`, and a formula without a saved value gives its text.
    """
    content = read_bytes(path)
    if is_workbook(content):
        return read_workbook(content, True)
    return _readings(decode(content, forgiving=True))


def heading_key(text: str) -> str:
    """What is left of a heading without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def split_text(text: str, delimiter: str | None = None, forgiving: bool = False) -> Sheet:
    """Delimited text as rows. Without a `delimiter`, the one that the text shows."""
    delimiter = delimiter or _delimiters(text)[0]
    text = re.sub(r"(?m)^```\w*+[ \t]*+$", "", text)
    limits.require_within(text.count("\n"), limits.ROWS, "the count of a table's lines")
    cells = text.count(delimiter) + text.count("\n")
    limits.require_within(cells, limits.CELLS, "the count of cells in a table")
    return Sheet(tuple(_rows(text, delimiter, forgiving)), delimiter)


def _readings(text: str) -> Iterator[Sheet]:
    """The text under each delimiter, the likeliest first."""
    for k, delimiter in enumerate(_delimiters(text)):
        if k == 0 or delimiter in text:
            yield split_text(text, delimiter, forgiving=True)


def _declared_delimiter(text: str) -> str | None:
    declared = re.match(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*\n', text, re.IGNORECASE)
    return declared[1] if declared else None


def _delimiters(text: str) -> list[str]:
    if declared := _declared_delimiter(text):
        return [declared]

    def merit(delimiter: str) -> tuple[int, bool]:
        """How many rows split, and whether the header splits as they do."""
        reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
        rows = islice((row for row in reader if "".join(row).strip()), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return widths.total(), len(widths) == 1

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS}
    most = max(count for count, _ in merits.values())
    # Commas also serve as decimal marks and in titles, so a rarer sign wins a near tie.
    likely = [d for d in DELIMITERS if merits[d][0] > max(most - 2, 0) and merits[d][1]]
    ranked = sorted(DELIMITERS, key=merits.__getitem__, reverse=True) if most else ";\t,|"
    return list(dict.fromkeys([*likely[:1], *ranked]))


def _rows(text: str, delimiter: str, forgiving: bool) -> Iterator[Row]:
    lines = io.StringIO(text + "\n").readlines()
    at = int(_declared_delimiter(text) is not None)
    while at < len(lines):
        cells, count, fault = _record_at(lines, at, delimiter)
        if fault and not forgiving:
            raise InputError(f"line {at + 1}: {fault}; check the quotation marks")
        if row := trimmed_row(at + 1, cells):
            yield replace(row, fault=fault) if fault else row
        at += count


def _record_at(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int, str | None]:
    """The cells, how many lines they take, and any fault. A faulty record takes one line."""
    line = lines[at].removesuffix("\n")
    if '"' not in line and len(line) <= csv.field_size_limit():
        return line.split(delimiter), 1, None
    alone = line.replace('"', "").split(delimiter)
    try:
        # A second line is asked for only if a quotation mark is still open.
        reader = csv.reader([lines[at], ""], delimiter=delimiter, skipinitialspace=True)
        alone = next(reader)
    except csv.Error:
        return alone, 1, "a cell is too long"
    if reader.line_num == 1:
        return alone, 1, None
    # Strict reading allows no space after a closing quotation mark.
    span = (re.sub(r'(?<=") ++(?=[,;|\t\n])', "", lines[k]) for k in range(at, len(lines)))
    reader = csv.reader(
        islice(span, _LINES_PER_RECORD), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return next(reader), reader.line_num, None
    except csv.Error:
        return alone, 1, "a quotation mark is never closed"
