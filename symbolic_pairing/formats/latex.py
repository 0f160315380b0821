"""LaTeX as plain text, for the scanner of typed matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator

from symbolic_pairing import limits
from symbolic_pairing.algebra.grammar import GREEK, normalized
from symbolic_pairing.errors import InputError, LimitError, excerpt
from symbolic_pairing.formats.cells import (
    MARK,
    NUMBER,
    Cells,
    Matrices,
    is_numeric,
    split_outside_brackets,
    with_decimal_point,
    without_bold,
)
from symbolic_pairing.formats.notes import note

EQUATION_NUMBER = r"\( ?[0-9]{1,3}(?:\.[0-9]{1,3})? ?[a-h]? ?\)"
_DISPLAYS = (
    r"(?:equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|math|dmath"
    r"|IEEEeqnarray)"
)
_DELIMITER = re.compile(
    rf"\\\\|\\\$|(\$\$?|\\[\[\]()]|\\(?:begin|end)\s*+\{{{_DISPLAYS}\*?\}}(?:\{{[rclRCL\d]++\}})?)"
)
_TOKEN = re.compile(
    r"\\(?:begin|end)\s*+\{[A-Za-z]*+\*?\}|\\\\\*?(?:\[\s*+-?[\d.]++\s*+(?:[a-z]{2}|\\[a-z]++)\s*+\])?|\\[A-Za-z]++|\\."
    r"|(?:[0-9]++(?:(?:\{[,.]\}|\.|\\,(?=[0-9]{3}(?![0-9])))[0-9]*+)*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|exp|sqrt(?=\()|\S",
    re.DOTALL,
)
_NUMERIC_BODY = re.compile(rf"(?:\s*+{NUMBER}\s*+(?:&|\\\\|(?=\\end)))++\s*+(?=\\end)")
_MATRIX = re.compile(r"array|[pbBvV]?(?:small)?matrix|[pb]?NiceMatrix|tabular")
# Stand-ins for &, \\ and a wide space, until the text around them has been seen.
_COLUMN, _ROW, _WIDE = "\ue002", "\ue003", "\ue004"
UNREAD = "\ue005"
"""Starts the only cell of a matrix that could not be translated; the reason follows."""
_DEFINED = re.compile(r"(?<![A-Za-z])([A-Z])(?:_\{?\w{1,9})?\}*+\s*+(?:\([sz]\))?[\s&]*+=")


def _commands(names: str, meaning: str) -> dict[str, str]:
    return {f"\\{name}": meaning for name in names.split()}


_MEANINGS = (
    {"&": _COLUMN, "~": " ", "\\ ": " ", "\\\n": " ", "exp": " exp"}
    | _commands(
        ", ; : ! > displaystyle textstyle scriptstyle hline nonumber notag rm bf it cal limits "
        "small footnotesize scriptsize tiny normalsize large thinspace enspace strut mathstrut "
        "hfill toprule midrule bottomrule",
        " ",
    )
    | _commands("quad qquad", _WIDE)
    | _commands("cr", _ROW)
    | _commands("cdot times ast", "*")
    | _commands("div", "/")
    | _commands("%", "%")
    | _commands("infty", "∞")
    | _commands("exp", " exp")
    | _commands("prime", "'")
    | _commands("{ lbrace lbrack", "(")
    | _commands("} rbrace rbrack", ")")
    | _commands("approx simeq equiv triangleq coloneqq doteq", "=")
)
_SIZES = re.compile(r"\\(?:left|right|middle|[Bb]igg?[lrm]?)")
_FRACTIONS = _commands("frac dfrac tfrac cfrac nicefrac sfrac", "")
_FONTS = _commands(
    "mathbf boldsymbol bm mathsf mathcal mathbb pmb vec underline ensuremath boxed", ""
)
_WORDS = _commands("mathrm mathit text textrm textbf emph textit textnormal mbox operatorname", "")
_DROPPED = _commands("label tag hspace vspace phantom hphantom vphantom cline color noalign", "")
_ACCENTS = _commands("dot hat tilde bar widehat widetilde overline", "")


def has_matrix(text: str) -> bool:
    """Whether the text has a matrix or a table in one of LaTeX's own forms."""
    return re.search(rf"\\begin\s*+\{{(?:{_MATRIX.pattern})|\\[pb]?matrix", text) is not None


def require_within_limits(text: str) -> None:
    limits.require_within(text.count("&"), limits.ENTRIES, "the count of entries in a file")
    limits.require_within(sum(map(text.count, "{(^$")), limits.TERMS, "the count of a text's terms")


def statements(text: str, matrices: Matrices) -> list[str]:
    """The equations of a formula or of a document, with a mark for each matrix."""
    text = re.sub("[\ue000-\ue005]", " ", normalized(without_bold(text)))
    require_within_limits(text)
    text = text.rpartition("\\begin{document}")[2]
    formulas = list(_formulas(text))
    if has_matrix(text) and not any(map(has_matrix, formulas)):
        formulas = [text.replace("$", " ")]  # A table whose cells are each a formula.
    limits.require_within(len(formulas), 10 * limits.VARIABLES, "the count of formulas")
    found: list[str] = []
    for formula in formulas:
        try:
            found += _statements(_Translator(formula, matrices).whole())
        except InputError as error:
            if len(formulas) == 1 or (isinstance(error, LimitError) and has_matrix(formula)):
                raise
            for name in (_DEFINED.findall(formula) or ["M"]) if has_matrix(formula) else ():
                reason = re.sub("[=,;]", "", str(error))
                found.append(f"{name} = {matrices.mark([[UNREAD + reason]])}")
    return [s for s in found if "=" in s or MARK.search(s) or len(found) == 1]


def translate(formula: str) -> str:
    """One formula without a matrix, in the grammar of expressions."""
    return _tidied(_Translator(formula, Matrices()).whole())


def translate_in_place(text: str) -> str:
    """Plain text with each LaTeX command translated, and the spaces between entries kept."""
    if not re.search(r"[\\${~]", text):
        return text
    text = re.sub(
        r"[$~]|(?<!\\)\\[\[\]()]",
        " ",
        re.sub(r"\d++\{,\}\d++", lambda number: _decimal(number[0]), text),
    )
    text = re.sub(r"\^\s*+\{([^{}]*+)\}", r"^(\1)", text)
    translator = _Translator(text, Matrices())
    return translator.in_place().replace(_ROW, ";").replace(_WIDE, " ").replace(_COLUMN, "&")


def _formulas(text: str) -> Iterator[str]:
    """The mathematics of a document; or all of it, where nothing marks the mathematics."""
    marks = [mark for mark in _DELIMITER.finditer(text) if mark[1]]
    if len(marks) < 2:
        yield _DELIMITER.sub(lambda mark: "" if mark[1] else mark[0], text)
        return
    opened = None
    for mark in marks:
        if opened is None:
            opened = mark
        elif opened[0].startswith("$") == mark[0].startswith("$"):
            yield text[opened.end() : mark.start()].replace("$", " ")
            opened = None
    if opened is not None:
        raise InputError(f"the formula that starts with {excerpt(opened[0])} is never closed")


def _statements(text: str) -> list[str]:
    text = re.sub(rf"{_WIDE}[\s{_WIDE}]*+{EQUATION_NUMBER}\s*+(?={_ROW}|\Z)", " ", text)
    text = re.sub(rf"[(\[]\s*+({MARK.pattern})\s*+[)\]]", r" \1 ", text.replace(_COLUMN, " "))
    # An equation may follow a matrix with nothing between them.
    text = re.sub(r"\ue001\s*+(?=[^\W\d]\w*+\s*+(?:\( *+[sz] *+\))?\s*+=)", "\ue001,", text)
    statements: list[list[str]] = []
    for part in split_outside_brackets(text, "[,;]"):
        statements.append([])
        for piece in re.split(f"[{_ROW}{_WIDE}]", part):
            if re.match(r"\s*+[^=\s][^=]*+=", piece) and any(map(str.strip, statements[-1])):
                statements.append([])
            statements[-1].append(piece)
    joined = (" ".join(pieces) for pieces in statements)
    return [statement for statement in joined if statement.strip(" .\n")]


class _Translator:
    def __init__(self, source: str, matrices: Matrices) -> None:
        self.source, self.matrices = source, matrices
        self.at = self.depth = self.tokens = 0

    def whole(self) -> str:
        return self._until("")

    def in_place(self) -> str:
        pieces = []
        while (start := self.source.find("\\", self.at)) >= 0:
            pieces.append(self.source[self.at : start])
            self.at = start
            token = self._next()
            if not token.startswith("\\"):
                raise InputError("a LaTeX command lacks its name")
            self._refuse_mixed_number(pieces[-1][-1:], token)
            text = self._translated(token)
            pieces.append(text if text.isspace() else _tidied(text))
        return "".join([*pieces, self.source[self.at :]])

    def _peek(self) -> str:
        token = _TOKEN.search(self.source, self.at)
        return token[0] if token else ""

    def _next(self) -> str:
        self.tokens += 1
        limits.require_within(self.tokens, limits.TERMS, "the count of a formula's terms")
        token = _TOKEN.search(self.source, self.at)
        self.at = token.end() if token else len(self.source)
        return token[0] if token else ""

    def _until(self, closer: str) -> str:
        pieces: list[str] = []
        last = ""
        while (token := self._next()) != closer:
            if token.startswith("\\end") and closer == "\\end":
                break
            if token in ("", "}") or token.startswith("\\end"):
                raise InputError("the LaTeX has a brace or an environment that is not matched")
            if token == "\\over":
                return f"(({''.join(pieces)})/({self._group_rest(closer)}))"
            self._refuse_mixed_number(last, token)
            piece = self._translated(token)
            if token[0].isdigit() and last[-1:] in (")", "]"):
                piece = "*" + piece
            last = piece.strip() or last
            pieces.append(piece)
        return "".join(pieces)

    def _group_rest(self, closer: str) -> str:
        self.depth += 1
        limits.require_within(self.depth, limits.NESTING, "nesting")
        text = self._until(closer)
        self.depth -= 1
        return text

    def _refuse_mixed_number(self, last: str, token: str) -> None:
        digits = r"\s*+(?:\{\d++\}|\d)"
        if (
            token in _FRACTIONS
            and last.isdigit()
            and re.compile(2 * digits).match(self.source, self.at)
        ):
            raise InputError(
                f"{last} before a fraction has two readings; write {last} + or {last} \\cdot"
            )

    def _argument(self) -> str:
        """A group in braces, or else one character or command, as TeX takes it."""
        token = self._next()
        if token == "{":
            return self._group_rest("}")
        if token[:1].isdigit():
            self.at -= len(token) - 1
            return token[0]
        if token in ("", "}"):
            raise InputError("a LaTeX command lacks its argument")
        self.depth += 1
        limits.require_within(self.depth, limits.NESTING, "nesting")
        text = self._translated(token)
        self.depth -= 1
        return text

    def _translated(self, token: str) -> str:
        if token in _MEANINGS:
            return _MEANINGS[token]
        if token[0] in "0123456789." and token != ".":
            return self._number(token)
        if token.isalpha():
            return self._subscripted(token)
        if token == "{":
            inner = self._group_rest("}")
            is_bare = re.fullmatch(rf"\s*+(?:\w*+|[-+=]|{MARK.pattern})\s*+", inner) or "=" in inner
            return self._subscripted(inner.strip()) if is_bare else f" ({inner})"
        if token == "^":
            return self._power()
        return self._command(token) if token.startswith("\\") else token

    def _number(self, token: str) -> str:
        if token == "0" and self._peek() == "_":
            self._next()
            self._argument()
        return " " + _decimal(token)

    def _power(self) -> str:
        following = self._peek()
        if following in ("-", "+"):
            return "^"
        if following[:1].isdigit() and len(following.rstrip(".")) > 1:
            raise InputError(
                f"'^{excerpt(following)}' has two readings; write ^{{{excerpt(following)}}}, "
                f"or ^{{{following[0]}}} \\cdot {excerpt(following[1:])}"
            )
        return f"^({self._argument().strip()})"

    def _subscripted(self, name: str) -> str:
        """Each letter is a symbol of its own, and its subscript is a part of its name."""
        if self._peek() == "_" and name[:1].isalpha():
            self._next()
            name += "_" + re.sub(
                r"\W", "", self._argument().replace("+", "plus").replace("-", "minus")
            )
        return " " + name

    def _command(self, token: str) -> str:
        name = token[1:]
        if token.startswith("\\\\"):
            return _ROW
        if token.startswith("\\begin") and "{" in token:
            return self._environment(token.partition("{")[2].rstrip("*}"))
        if name in ("matrix", "pmatrix", "bmatrix"):
            return self.matrices.mark(_cells(self._argument()))
        if _SIZES.fullmatch(token):
            if self._peek() == ".":
                self._next()
            return ""
        if token in _FRACTIONS:
            return f" (({self._argument()})/({self._argument()}))"
        if name == "sqrt" and self._peek() != "[":
            return f" sqrt({self._argument()})"
        if token in _DROPPED or name == "rule":
            return self._drop(2 if name == "rule" else 1)
        if name in ("underbrace", "overbrace"):
            return self._braced()
        if token in _FONTS or token in _WORDS or token in _ACCENTS or name == "num":
            return self._styled(token)
        greek = name.removeprefix("var")
        return self._subscripted(greek) if greek.lower() in GREEK or name == "top" else f" {token} "

    def _drop(self, count: int) -> str:
        if options := re.compile(r"\*?\s*+(?:\[[^\]]{0,40}\])?").match(self.source, self.at):
            self.at = options.end()
        for _ in range(count):
            self._skip_group()
        return " "

    def _skip_group(self) -> None:
        depth = 0
        while token := self._next():
            depth += (token == "{") - (token == "}")
            if depth <= 0:
                return

    def _braced(self) -> str:
        inner = self._argument()
        if self._peek() in ("_", "^"):
            self._next()
            self._skip_group()
        return f" ({inner})" if not MARK.search(inner) else inner

    def _styled(self, token: str) -> str:
        inner = self._argument()
        word = "".join(inner.split())
        if token in _WORDS and re.fullmatch(r"(?:and|where|with|for|[,.;])++", word):
            return ","
        if token in _ACCENTS:
            base, line, subscript = word.partition("_")
            word = base + token[1:] + line + subscript
        if re.fullmatch(r"[^\W\d]\w*+", word) and (token not in _FONTS or " " not in inner.strip()):
            return " exp" if word == "exp" else self._subscripted(word)
        if token in _ACCENTS:
            return f" {token} "
        is_whole = re.fullmatch(r"[-+]?[\d.]*+(?:[eE][-+]?\d++)?|\w++\(\w\)", word)
        return inner if is_whole or MARK.search(inner) else f" ({inner})"

    def _environment(self, name: str) -> str:
        start = self.at
        if name in ("array", "tabular", "alignedat", "subarray"):
            self._drop(1)
        elif re.compile(r"\s*+\[[rcltb]\]").match(self.source, self.at):
            self._drop(0)
        numbers = _NUMERIC_BODY.match(self.source, self.at) if _MATRIX.fullmatch(name) else None
        end = self.source.find("\\end", self.at)
        typed = self.source[self.at : max(end, 0)].replace("\\\\", ";")
        if (
            _MATRIX.fullmatch(name)
            and re.search(r"\d,? ++-?\d", typed)
            and is_numeric(typed)
            and not re.search("[&{\\\\]", typed)
        ):
            self.at = end  # Spaces or commas stand in place of the ampersands.
            self._next()
            return self.matrices.mark(self.matrices.split(typed))
        if numbers:
            self.at = numbers.end()
            body = numbers[0].replace("&", _COLUMN).replace("\\\\", _ROW)
            self._next()
        else:
            body = self._group_rest("\\end")
        if name in ("vmatrix", "Vmatrix"):
            note(f"{name} is read as a matrix, and not as its determinant or its norm")
        # An array that holds equations only lays them out.
        if _MATRIX.fullmatch(name) and "=" not in body:
            cells = _cells(body)
            is_wrapper = len(cells) == 1 and len(cells[0]) == 1 and MARK.search(body)
            return (
                cells[0][0]
                if is_wrapper
                else self.matrices.mark(cells, _ruled_order(self.source, start, self.at))
            )
        return body


def _decimal(token: str) -> str:
    plain = re.sub(r"\{[,.]\}", ".", token).replace("\\,", "")
    if re.fullmatch(r"[1-9][0-9]{0,2}\{,\}[0-9]{3}", token):
        note(f"'{token}' is read as {plain}; for the other reading, write {plain.replace('.', '')}")
    return plain


def _ruled_order(source: str, start: int, end: int) -> int:
    """The size of the top left block, where one rule each way cuts off a square one."""
    columns = re.compile(r"\s*+\{\s*+([lcr ]++)\|[lcr ]++\}").match(source, start)
    if columns is None:
        return 0
    above, *below = source[columns.end() : end].split("\\hline")
    order = len(columns[1].replace(" ", ""))
    return order if len(below) == 1 and "&" in below[0] and above.count("\\\\") == order else 0


def _cells(body: str) -> Cells:
    rows = [row for row in body.replace(_WIDE, " ").split(_ROW) if row.strip(" \n" + _COLUMN)]
    limits.require_within(len(rows), limits.STATES, "each side of a matrix")
    for row in rows[:1]:
        limits.require_within(row.count(_COLUMN) + 1, limits.STATES, "each side of a matrix")
    return [
        [with_decimal_point(_tidied(cell).replace(", ", ",")) for cell in row.split(_COLUMN)]
        for row in rows
    ]


def _tidied(cell: str) -> str:
    cell = cell.strip()
    return (
        re.sub(r"(?<=[-(^]) ++| ++(?=[)^%])", "", " ".join(cell.split())) if " " in cell else cell
    )
