"""A script as a list of statements, each with its line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from symbolic_pairing import limits
from symbolic_pairing.errors import InputError, LimitError
from symbolic_pairing.formats.matlab.syntax import CONTINUATION, NAME, ExpressionParser, Node

_BETWEEN = re.compile(rf"(?:[\s;,]++|[%#][^\n]*+|{CONTINUATION})*+")
_BLOCK_COMMENT = re.compile(r"(?m)^[ \t]*+[%#]([{}])[ \t]*+$")
_ASSIGNS = re.compile(r"(?:\.?[-+*/\\^])?=(?!=)")
# A name, a space and a word, such as `hold on` or `clearvars -except G`.
_COMMAND = re.compile(
    r"""[ \t]++(?:(?=[\w'"])|(?=-[A-Za-z]|\.\.?/|\.\.(?!\.)))"""
    rf"""(?:{CONTINUATION}|'[^'\n]*+'|"[^"\n]*+"|\([^()\n;%]{{0,80}}\)|[^\n;,%#])++"""
)
_HEADER = re.compile(rf"(?:{CONTINUATION}|\([^)]*+\)|\[[^\]]*+\]|[^\n;,%#(\[])*+")
_PIECE = re.compile(
    rf"""{CONTINUATION}|[%#][^\n]*+|(?<![\w.)\]}}'])'[^'\n]*+'|"[^"\n]*+"|\w++|[\s\S]"""
)
_TARGETS = re.compile(rf"(?:\[([\w \t,~]*+)\]|({NAME.pattern})([.({{][^=\n]*+)?)[ \t]*+=(?!=)")
_ARGUMENTS = re.compile(r"[ \t]*+(?:\(\w*+\))?[ \t]*+(?:%[^\n]*+)?\n")
_DEFAULT = re.compile(r"[^=\n%]*+")
_MOST_BROKEN = 1000
_ENDS = frozenset(
    {"end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch"}
)
_BRANCHES = {
    "if": ("elseif", "else"),
    "switch": ("case", "otherwise"),
    "try": ("catch",),
    "for": (),
    "parfor": (),
    "while": (),
}
_CLOSERS = _ENDS.union(*_BRANCHES.values())
KEYWORDS = _CLOSERS | {*_BRANCHES, "function", "return", "break", "continue", "global"}


@dataclass(frozen=True, slots=True)
class Statement:
    """`kind` is assign, show, command, default, broken, branch, or the keyword of a block.

    A block's `body` holds its branches, and each of those its condition and its statements.
    The `words` of a function are its name and its outputs, and its `targets` its parameters.
    Those of a broken statement are what is wrong with it, and how it starts.
    """

    kind: str
    line: int
    value: Node | None = None
    targets: tuple[Node, ...] = ()
    words: tuple[str, ...] = ()
    body: tuple[Statement, ...] = ()

    @property
    def arguments(self) -> tuple[Node, ...]:
        """Of a statement that is a call."""
        return self.value.arguments if self.value else ()


def parse_script(text: str) -> tuple[Statement, ...]:
    limits.require_within(text.count(";"), limits.TERMS, "the count of a script's terms")
    parser = _Parser(_without_block_comments(text))
    try:
        statements, closer = parser.block()
        while closer:
            stray = Statement(
                "broken", parser.line(), words=(f"'{closer}' belongs to no block", closer)
            )
            rest, closer = parser.block()
            statements += (stray, *rest)
    except InputError as error:
        parser.at = min(parser.at, len(parser.source.rstrip()))
        line, start = parser.line(), parser.open_since
        place = f"line {line}" + (f", in the statement of line {start}" if 0 < start < line else "")
        raise type(error)(f"{place}: {error}") from None
    return statements


def within(statements: Iterable[Statement]) -> Iterator[Statement]:
    """The statements and all that they hold, in order."""
    for statement in statements:
        yield statement
        yield from within(statement.body)


def edit_of(name: str) -> Node:
    """The target of a statement that changes some part of the variable."""
    return Node("postfix", "", (Node("name", name), Node("(")))


def _without_block_comments(text: str) -> str:
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        if mark[1] == "{" and (depth := depth + 1) == 1:
            pieces.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth and (depth := depth - 1) == 0:
            pieces.append("%" + "\n" * text.count("\n", start, mark.end()))
            start = mark.end()
    return "".join(pieces) + ("" if depth else text[start:])


class _Parser(ExpressionParser):
    def __init__(self, source: str) -> None:
        super().__init__(source)
        self._line, self._counted_to, self.open_since = 1, 0, 0
        self._assigned: set[str] = set()
        self._broken = 0

    def line(self) -> int:
        self._line += self.source.count("\n", self._counted_to, self.at)
        self._counted_to = max(self.at, self._counted_to)
        return self._line

    def block(self, in_function: bool = False) -> tuple[tuple[Statement, ...], str]:
        """The statements up to a closing keyword, and that keyword."""
        self.descend()
        statements, closer = [], ""
        while self.take(_BETWEEN) or self.peek():
            self.count_term()
            start, line = self.at, self.line()
            word = self.take(NAME)
            if not (word or self.peek()) or word in _CLOSERS:
                closer = word
                break
            if word == "function" and in_function:
                self.at = start
                break
            if word in _BRANCHES:
                statements.append(self._compound(word, line))
            elif word == "function":
                statements.append(self._definition(line))
            elif word == "arguments" and in_function and self.take(_ARGUMENTS):
                statements += self._defaults()
            elif word and word not in self._assigned and (rest := self.take(_COMMAND)):
                words = [w.strip("'\"") for w in re.sub(CONTINUATION, " ", rest).split()]
                statements.append(Statement("command", line, words=(word, *words)))
            else:
                self.at = start
                self.open_since = line
                statements.append(self._or_broken(line, self._simple))
                self.open_since = 0
        self.depth -= 1
        return tuple(statements), closer

    def _or_broken(self, line: int, read: Callable[[int], Statement]) -> Statement:
        """A statement that cannot be parsed spoils only what it assigns."""
        start, depth = self.at, self.depth
        try:
            return read(line)
        except LimitError:
            raise
        except InputError as error:
            self._broken += 1
            if self._broken > _MOST_BROKEN:
                raise
            lines = self.source.count("\n", start, min(self.at, len(self.source.rstrip())))
            reason = f"{error}, at line {line + lines}" if lines else str(error)
        self.at, self.depth = start, depth
        brackets: list[str] = []
        while self.peek() and not (self.peek() in ";,\n" and not brackets and self.at > start):
            self.count_term()
            if (piece := self.take(_PIECE)) in ("(", "[", "{"):
                brackets.append(piece)
            elif piece in (")", "]", "}"):
                del brackets[-1:]
            if self.peek() == "\n" and brackets[-1:] == ["("]:
                brackets.pop()
        left = _TARGETS.match(self.source, start, self.at)
        targets = [Node("name", n) for n in NAME.findall(left[1] or left[2] or "")] if left else []
        if left and left[3]:
            targets = [edit_of(targets[0].text)]
        written = self.source[start : self.at]
        names = tuple(Node("name", n) for n in NAME.findall(written.partition("=")[2])[:1000])
        shown = (reason, written[:20].strip())
        return Statement("broken", line, Node("broken", reason, names), tuple(targets), shown)

    def _defaults(self) -> Iterator[Statement]:
        """The values in an `arguments` block. Its sizes, classes and checks are passed over."""
        while (self.take(_BETWEEN) or self.peek()) and (name := self.take(NAME)) not in ("", "end"):
            self.count_term()
            target, line = Node("name", name), self.line()
            if field := self.take(re.compile(r"\.\w++")):
                target = Node("postfix", "", (target, Node(".", "", (Node("text", field[1:]),))))
            self.take(_DEFAULT)
            if self.take(_ASSIGNS):
                value = self._or_broken(line, self._condition_only).value
                yield Statement("default", line, value, (target,))

    def _condition_only(self, line: int) -> Statement:
        return Statement("show", line, self.expression())

    def _simple(self, line: int) -> Statement:
        if self.source.startswith(("!", "++", "--"), self.at):
            self.fail()
        left = self.expression()
        self.skip_space()
        if operator := self.take(_ASSIGNS):
            value = self.expression()
            if operator != "=":
                value = Node("chain", operator[:-1], (left, value))
            statement = Statement("assign", line, value, self._targets(left))
        else:
            statement = Statement("show", line, left)
        self.skip_space()
        if self.peek() not in ("", "\n", ";", ",", "%", "#") and not self._is_at_closer():
            self.fail()
        return statement

    def _is_at_closer(self) -> bool:
        word = NAME.match(self.source, self.at)
        return word is not None and word[0] in _CLOSERS

    def _targets(self, left: Node) -> tuple[Node, ...]:
        targets = left.parts[0].parts if left.kind == "[" and len(left.parts) == 1 else (left,)
        for target in targets or (left,):
            if target.head.kind != "name" or not {s.kind for s in target.steps} <= {"(", "{", "."}:
                raise InputError("the left side of = is not a variable")
            self._assigned.add(target.head.text)
        return targets

    def _compound(self, keyword: str, line: int) -> Statement:
        branches: list[Statement] = []
        opener = keyword
        while opener not in _ENDS:
            if branches and opener not in _BRANCHES[keyword]:
                reason = Node("broken", f"the {keyword} of line {line} has no end")
                return Statement("if", line, body=(Statement("branch", line, reason), *branches))
            start = self.line()
            targets, value = self._condition(opener)
            body, opener = self.block()
            branches.append(Statement("branch", start, value, targets, body=body))
        return Statement(keyword.removeprefix("par"), line, body=tuple(branches))

    def _condition(self, opener: str) -> tuple[tuple[Node, ...], Node | None]:
        if opener == "catch":
            self.take(re.compile(r"[ \t]++\w++(?=[ \t]*+\n)"))
        if opener in ("else", "otherwise", "try", "catch"):
            return (), None
        if opener not in ("for", "parfor"):
            return (), self._or_broken(self.line(), self._condition_only).value
        header = self._or_broken(self.line(), self._loop_header)
        return header.targets, header.value

    def _loop_header(self, line: int) -> Statement:
        is_bracketed = "(" in self.take(re.compile(r"[ \t]*+\(?[ \t]*+"))
        name = self.take(NAME)
        self.skip_space()
        if not name or self.take(_ASSIGNS) != "=":
            self.fail()
        values = self.expression()
        if is_bracketed and not self.take(re.compile(r"[ \t]*+\)")):
            self.fail()
        return Statement("assign", line, values, self._targets(Node("name", name)))

    def _definition(self, line: int) -> Statement:
        outputs, _, call = re.sub(CONTINUATION, " ", self.take(_HEADER)).rpartition("=")
        if not NAME.search(call):
            raise InputError("a function has no name")
        name, *parameters = re.findall(rf"{NAME.pattern}|~", call)
        body, closer = self.block(in_function=True)
        if closer and closer not in _ENDS:
            raise InputError(f"'{closer}' belongs to no block")
        targets = tuple(Node("name", parameter) for parameter in parameters)
        return Statement("function", line, None, targets, (name, *NAME.findall(outputs)), body)
