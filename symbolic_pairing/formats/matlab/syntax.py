"""MATLAB's expressions as trees. Spaces and quotes mean different things in different places, so
the text is scanned as it is parsed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError, excerpt

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*+")
CONTINUATION = r"\.\.\.[^\n]*+\n?"

_SPACE = re.compile(rf"(?:[ \t\f]++|{CONTINUATION})*+")
_SPACE_AND_LINES = re.compile(rf"(?:\s++|{CONTINUATION}|[%#][^\n]*+)*+")
_DECIMAL = r"(?:[0-9]++(?:\.(?![*/\\^']|\.\.)[0-9]*+)?+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?+"
_NUMBER = re.compile(rf"{_DECIMAL}[ijIJ]?")
_SIGNED = rf"[-+]?{_DECIMAL}(?:/{_DECIMAL})?+"
_GAP = rf"(?:[ \t]++|{CONTINUATION})"
_NUMERIC_ROW = re.compile(
    rf"{_SIGNED}(?:(?:{_GAP}*+,{_GAP}*+|{_GAP}++){_SIGNED}){{0,{limits.VECTOR}}}+"
    r"(?=[ \t,]*+[;\n\]%#])"
)
_TEXT = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+"|[‘’][^‘’\n]*+’|“[^”\n]*+”""")
_BINARY = re.compile(r"(?:\|\|?|&&?|[<>]=?|[=~!]=|:|[-+]|\.?[*/\\])(?!=)")
_POSTFIX = re.compile(r"\.?(?:\^|\*\*)(?!=)|\.?['’]|[({]|\.(?=[A-Za-z(])")
_KEYWORD_ARGUMENT = re.compile(rf"({NAME.pattern})[ \t]*+=(?!=)")
_WHOLE_RANGE = re.compile(r":(?=\s*+[,)}])")
_LEVELS = {
    operator: level
    for level, operators in enumerate(
        ("||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / \\ .* ./ .\\")
    )
    for operator in operators.split()
}
_UNARY_LEVEL = max(_LEVELS.values()) + 1


class Node(NamedTuple):
    """By kind, `text` and `parts` are:

    number, numbers (a whole row), text, string, name: what is written, and nothing
    colon: nothing
    unary: the operator, and its operand
    chain: operators of one precedence with spaces between them, and their operands
    postfix: nothing, and a value with the steps after it, of kind ( { . ^ .^ ' or .'
    [ and cell: nothing, and rows of kind row
    function: the names of the parameters with spaces between them, and the body
    """

    kind: str
    text: str = ""
    parts: tuple[Node, ...] = ()

    @property
    def head(self) -> Node:
        """`A`, of `A(1, :).'`. Any node without steps is its own head."""
        return self.parts[0] if self.kind == "postfix" else self

    @property
    def steps(self) -> tuple[Node, ...]:
        return self.parts[1:] if self.kind == "postfix" else ()

    @property
    def arguments(self) -> tuple[Node, ...]:
        """What the first step holds."""
        return self.parts[1].parts if self.kind == "postfix" else ()

    @property
    def operators(self) -> list[str]:
        return self.text.split() if self.kind == "chain" else []

    def walk(self) -> Iterator[Node]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += node.parts


class ExpressionParser:
    def __init__(self, source: str) -> None:
        self.written, self.source = source, source.replace("−", "-").replace("\xa0", " ")
        self.at = self.depth = self.terms = 0

    def peek(self) -> str:
        return self.source[self.at : self.at + 1]

    def take(self, pattern: re.Pattern[str]) -> str:
        """The text that matches here, which is then passed; or else nothing."""
        match = pattern.match(self.source, self.at)
        if match is None:
            return ""
        self.at = match.end()
        return match[0]

    def skip_space(self, inside: str = "") -> bool:
        return bool(self.take(_SPACE_AND_LINES if inside == "(" else _SPACE))

    def fail(self) -> NoReturn:
        rest = self.source[self.at : self.at + 30].partition("\n")[0].strip()
        if not rest:
            raise InputError("the statement ends too early; continue a long line with ...")
        is_product = re.match(r"[\w)][\w(]", self.source[self.at - 1 : self.at + 1])
        hint = "; MATLAB needs a * in every product" if is_product else ""
        raise InputError(f"cannot read '{excerpt(rest)}'{hint}")

    def count_term(self) -> None:
        self.terms += 1
        limits.require_within(self.terms, limits.TERMS, "the count of a script's terms")

    def descend(self) -> None:
        self.depth += 1
        limits.require_within(self.depth, limits.NESTING, "nesting")

    def expression(self, inside: str = "", lowest: int = 0) -> Node:
        """`inside` is the innermost open bracket, with [ standing for { too."""
        self.descend()
        left = self._unary(inside)
        while (level := self._next_level(inside)) >= lowest:
            operators, operands = [], [left]
            while self._next_level(inside) == level:
                self.skip_space(inside)
                operators.append(self.take(_BINARY))
                operands.append(self.expression(inside, level + 1))
            left = Node("chain", " ".join(operators), tuple(operands))
        self.depth -= 1
        return left

    def _next_level(self, inside: str) -> int:
        """The precedence of the operator that follows, or -1."""
        start = self.at
        is_apart = self.skip_space(inside)
        operator = self.take(_BINARY)
        is_sign = inside == "[" and is_apart and operator in ("+", "-") and not self.skip_space()
        self.at = start
        return -1 if is_sign else _LEVELS.get(operator, -1)

    def _unary(self, inside: str) -> Node:
        self.skip_space(inside)
        if (sign := self.peek()) in ("+", "-", "~", "!"):
            self.at += 1
            return Node("unary", sign, (self.expression(inside, _UNARY_LEVEL),))
        return self._postfix(inside, is_exponent=False)

    def _exponent(self, inside: str) -> Node:
        self.skip_space(inside)
        self.descend()
        if (sign := self.peek()) in ("+", "-"):
            self.at += 1
            node = Node("unary", sign, (self._exponent(inside),))
        else:
            node = self._postfix(inside, is_exponent=True)
        self.depth -= 1
        return node

    def _postfix(self, inside: str, is_exponent: bool) -> Node:
        parts = [self._primary(inside)]
        while True:
            self.count_term()
            start = self.at
            is_apart = self.skip_space(inside)
            step = self.take(_POSTFIX).replace("**", "^").replace("’", "'")
            starts_entry = inside == "[" and is_apart and step in ("(", "{", "'")
            if not step or starts_entry or (is_exponent and step[-1] in "^'"):
                self.at = start
                return Node("postfix", "", tuple(parts)) if parts[1:] else parts[0]
            if step in ("(", "{"):
                parts.append(Node(step, "", self._arguments(")" if step == "(" else "}")))
            elif step == "." and self.peek() == "(":
                parts.append(Node(".", "", (self._primary(inside),)))
            elif step == ".":
                parts.append(Node(".", "", (Node("text", self.take(NAME)),)))
            else:
                parts.append(Node(step, "", (self._exponent(inside),) if "^" in step else ()))

    def _primary(self, inside: str) -> Node:
        if name := self.take(NAME):
            return Node("name", name)
        if number := self.take(_NUMBER):
            return Node("number", number)
        if quoted := self.take(_TEXT):
            kind = "string" if quoted[0] in '"“' else "text"
            inner = self.written[self.at - len(quoted) + 1 : self.at - 1]
            return Node(kind, inner.replace(quoted[0] * 2, quoted[0]))
        opener = self.peek()
        if opener not in ("(", "[", "{", "@"):
            self.fail()
        self.at += 1
        if opener == "@":
            return self._function(inside)
        if opener != "(":
            return self._rows("]" if opener == "[" else "}")
        bracketed = self.expression("(")
        self.skip_space("(")
        self._close(")")
        return bracketed

    def _close(self, closer: str) -> None:
        if self.peek() != closer:
            if not self.peek():
                raise InputError(f"a closing {closer} is missing")
            self.fail()
        self.at += 1

    def _function(self, inside: str) -> Node:
        self.skip_space()
        if name := self.take(NAME):
            return Node("handle", name)
        self._close("(")
        parameters = self.take(re.compile(r"[\w \t,~]*+")).replace(",", " ")
        self._close(")")
        return Node("function", parameters, (self.expression(inside),))

    def _arguments(self, closer: str) -> tuple[Node, ...]:
        arguments: list[Node] = []
        self.skip_space("(")
        while self.peek() != closer:
            if arguments:
                self._close("," if self.peek() else closer)
                self.skip_space("(")
            if keyword := self.take(_KEYWORD_ARGUMENT):
                arguments.append(Node("text", keyword.rstrip("= \t")))
            self.count_term()
            arguments.append(Node("colon") if self.take(_WHOLE_RANGE) else self.expression("("))
            self.skip_space("(")
        self.at += 1
        return tuple(arguments)

    def _rows(self, closer: str) -> Node:
        rows: list[Node] = []
        while True:
            self.count_term()
            self.take(_SPACE_AND_LINES)
            if self.peek() in (closer, ""):
                self._close(closer)
                return Node("[" if closer == "]" else "cell", "", tuple(rows))
            if self.peek() == ";":
                self.at += 1
            elif closer == "]" and (numbers := self.take(_NUMERIC_ROW)):
                rows.append(Node("numbers", numbers))
                self.take(re.compile("[ \t,]*+"))
            else:
                rows.append(self._row(closer))

    def _row(self, closer: str) -> Node:
        entries = []
        while True:
            if self.take(re.compile(r"~(?=[ \t]*+[,\]])")):
                entries.append(Node("name", "~"))
            else:
                entries.append(self.expression("["))
            gap = self.take(_SPACE)
            if self.peek() == ",":
                self.at += 1
                gap += "," + self.take(_SPACE)
            if self.peek() in ("%", "#") and "\n" in gap:
                self.take(_SPACE_AND_LINES)
                if self.peek() not in (closer, ";"):
                    raise InputError(
                        "a comment line after ... has two readings: it may end the row, or not. "
                        "Put a ; before the ... to end the row, or move the comment"
                    )
            if self.peek() in (closer, ";", "\n", "%", "#", ""):
                return Node("row", "", tuple(entries))
            if not gap:
                self.fail()
