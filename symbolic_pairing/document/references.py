"""What ties a document together: numbered equations, and symbols that are defined before use."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar, cast

from symbolic_pairing.document import notation
from symbolic_pairing.document.blocks import (
    Block,
    Equation,
    Grid,
    Heading,
    Piece,
    Remark,
    Step,
    Table,
)

B = TypeVar("B", bound="Block | Equation")

_MARK = r"\mathit"
_MARKED = re.compile(r"\\mathit\{([^{}]*)\}")
# A word, a subscript or a transpose is matched whole, so that its letters stay as they are.
_SYMBOL_OR_NOT = re.compile(
    r"(?:\\(?:text|math[a-z]+|operatorname|bar|tilde)|_)\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|_[A-Za-z]|\^\{T\}|\\[A-Za-z]+|[A-Za-z]"
)
_REFERENCE = re.compile("\x03([0-9]+)\x03")
_LETTER = re.compile(r"[A-Za-z]|\\ell")
_DECORATIONS = (r"\bar", r"\tilde", r"\hat", r"\mathcal", r"\mathrm")
_UNIVERSAL = frozenset(["e", "I", r"\pi", r"\mathrm{j}", r"\mathrm{d}"])
_TRANSPOSES = ("T", "H", "-T")


def reference(label: int) -> str:
    """Prose that will read as the number of the equation with that label, such as (3)."""
    return f"\x03{label}\x03"


def numbered(blocks: Sequence[Block]) -> list[Block]:
    """With a number on each equation that is referred to, and on no other."""
    prose = (
        x.why if isinstance(x, Step) else x.text for x in blocks if isinstance(x, Step | Remark)
    )
    wanted = {int(label) for text in prose for label in _REFERENCE.findall(text)}
    displays = (x for block in blocks if isinstance(block, Step) for x in block.displays)
    labels = [x.label for x in displays if isinstance(x, Equation) and x.label in wanted]
    numbers = {label: k for k, label in enumerate(labels, 1)}

    def resolved(text: str) -> str:
        return _REFERENCE.sub(lambda match: f"({numbers[int(match[1])]})", text)

    def finished(block: Block) -> Block:
        if isinstance(block, Remark):
            return replace(block, text=resolved(block.text))
        if not isinstance(block, Step):
            return block
        displays = (
            replace(x, number=numbers.get(x.label, 0)) if isinstance(x, Equation) else x
            for x in block.displays
        )
        return replace(block, why=resolved(block.why), displays=tuple(displays))

    return list(map(finished, blocks))


def as_parameters(latex: str, letters: Collection[str]) -> str:
    """With those letters marked as the user's, which `apart_from_parameters` leaves alone."""
    return _rewritten(latex, letters, rf"{_MARK}{{%s}}") if letters else latex


def apart_from_parameters(blocks: Iterable[Block], letters: Collection[str]) -> list[Block]:
    """With a hat on each of the text's own symbols whose letter a parameter has taken.

    Beside a parameter T, the mark of a transpose is set upright.
    """

    def unmarked(match: re.Match[str]) -> str:
        return (
            f"{{{match[1]}}}"
            if match[1].startswith("\\") or match.string[match.start() - 1].isalpha()
            else match[1]
        )

    def apart(latex: str) -> str:
        if "T" in letters:
            latex = latex.replace("^{T}", r"^{\mathsf{T}}")
        return _MARKED.sub(unmarked, _rewritten(latex, letters, r"\hat{%s}"))

    return [_mapped(block, apart) if letters else block for block in blocks]


def _rewritten(latex: str, letters: Collection[str], template: str) -> str:
    def written(match: re.Match[str]) -> str:
        return template % match[0] if match[0] in letters else match[0]

    return _SYMBOL_OR_NOT.sub(written, latex)


def _mapped(block: B, change: Callable[[str], str]) -> B:
    """With `change` applied to all the mathematics."""

    def prose(text: str) -> str:
        return "$".join(change(x) if k % 2 else x for k, x in enumerate(text.split("$")))

    def piece(x: Piece) -> Piece:
        return replace(x, rows=cells(x.rows)) if isinstance(x, Grid) else change(x)

    def cells(rows: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(map(change, row)) for row in rows)

    found: Block | Equation = block
    match found:
        case Step(why, displays):
            found = replace(
                found, why=prose(why), displays=tuple(_mapped(x, change) for x in displays)
            )
        case Remark(text) | Heading(text):
            found = replace(found, text=prose(text))
        case Table(header, rows, kind="mathematics"):
            found = replace(found, header=tuple(map(prose, header)), rows=cells(rows))
        case Equation(sides):
            found = replace(found, sides=tuple(tuple(map(piece, side)) for side in sides))
    return cast(B, found)


def undefined_symbols(blocks: Iterable[Block], given: Collection[str] = ()) -> list[str]:
    """The symbols that are used before a step `defines` them, beyond those `given`."""
    known, faults = {*given, *_UNIVERSAL}, []
    for block in blocks:
        known.update(block.defines if isinstance(block, Step) else ())
        for latex in _mathematics(block):
            for letter, whole in _symbols(notation.parse(latex)):
                if letter not in known and whole not in known:
                    faults.append(whole)
                    known.add(whole)
    return faults


def _symbols(nodes: Sequence[notation.Node]) -> Iterator[tuple[str, str]]:
    """Each letter, with its accent, and the same with its subscript: `g` and `g_{12}`."""
    for node, after in zip(nodes, [*nodes[1:], None], strict=False):
        inner = notation.joined(node.arguments[0]) if node.arguments else ""
        if (
            node.name in _DECORATIONS
            or _LETTER.fullmatch(node.name)
            or notation.is_greek(node.name)
        ):
            letter = node.name + f"{{{inner}}}" * bool(inner)
            below = after.arguments[0] if after and after.name == "_" else ()
            yield letter, letter + f"_{{{notation.joined(below)}}}" * bool(below)
        elif node.name not in ("_", r"\operatorname", r"\mathsf", _MARK) and not (
            node.name == "^" and inner in _TRANSPOSES
        ):
            for argument in node.arguments:
                yield from _symbols(argument)


def _mathematics(block: Block) -> list[str]:
    """Less that of a heading, which may name what its section goes on to define."""
    found: list[str] = []

    def noted(latex: str) -> str:
        found.append(latex)
        return latex

    if not isinstance(block, Heading):
        _mapped(block, noted)
    return found
