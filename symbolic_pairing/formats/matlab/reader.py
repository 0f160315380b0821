"""A script's statements, followed in order. Nothing is run.

A statement that is not understood makes what it assigns unknown, which is an error only if the
plant depends on it. After one that could assign anything, earlier values can no longer be used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import InputError, LimitError, PairingError, excerpt, located
from symbolic_pairing.formats.matlab import (
    arrays,
    functions,
    operations,
    properties,
    symbolic,
    values,
    vocabulary,
)
from symbolic_pairing.formats.matlab.budget import (
    budget_for,
    remark,
    remarks_kept,
    spend,
    steps_left,
    too_much_work,
)
from symbolic_pairing.formats.matlab.evaluation import Call, Evaluator, is_true
from symbolic_pairing.formats.matlab.finding import FREE_PARAMETER, workspace_of
from symbolic_pairing.formats.matlab.library import Library, Program, matches
from symbolic_pairing.formats.matlab.scope import (
    Binding,
    Gap,
    Reach,
    Scope,
    Step,
    is_variable_itself,
)
from symbolic_pairing.formats.matlab.statements import Statement, edit_of, parse_script, within
from symbolic_pairing.formats.matlab.syntax import NAME, Node
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import NeedsUnknown, Struct, Unknown, Value
from symbolic_pairing.formats.workspace import Workspace

_JUMPS = ("break", "continue", "return")
_DECLARATIONS = ("clear", "clearvars", "syms", "global")
# A loop that simulates the plant is given up while there are still steps for the lines after it.
_KEPT_FROM_LOOPS = limits.SCRIPT_STEPS // 4
_SHORT_LOOP = 12
_DEPTH_OF_A_CALL = 8
_FAILURES = (PairingError, NeedsUnknown)


def read_script(
    text: str, file: Path | None = None, given: Mapping[str, tree.Expression] | None = None
) -> Workspace:
    """`file` is where the text came from, and `given` holds values for names that lack one."""
    program = Program.of(parse_script(text))
    library = Library(file, given or {})
    reader = _Reader(library, program)
    with budget_for(text):
        if program.main is None:
            reader.follow(program.statements)
        else:
            reader.enter(program.main, None)
    outputs = program.main.words[1:] if program.main else ()
    return replace(workspace_of(reader.scope, outputs, text), settled=library.settled)


class _Reader:
    """Follows one script, or one call of a function."""

    def __init__(self, library: Library, program: Program, depth: int = 0) -> None:
        self.library, self.program, self.scope = library, program, Scope()
        self.evaluator = Evaluator(self.scope.variables, self, depth)
        self.counts: dict[str, int] = {}
        self.shared: set[str] = set()
        self.is_called = False
        # Inside a script that another one runs: the line of the call, and the way to here.
        self._outer_line, self._place = 0, ""
        self._barrier: Gap | None = None
        self._opening: Gap | None = None
        self._returns_design = False

    def enter(self, function: Statement, arguments: Sequence[Value] | None) -> None:
        """Without `arguments`, it is the file's own function, and --set supplies them."""
        names = [parameter.text for parameter in function.targets]
        self.is_called = arguments is not None
        pairs: list[tuple[str, Value]]
        if arguments is None:
            pairs = [(n, self.library.value(n)) for n in names if n in self.library.given]
            self.counts = {"nargin": len(list(takewhile(self.library.given.__contains__, names)))}
        else:
            self.counts = {"nargin": len(arguments)}
            if names[-1:] == ["varargin"]:
                rest = list(arguments[len(names) - 1 :])
                arguments = [*arguments[: len(names) - 1], arrays.Array([rest], len(rest), "cell")]
            if len(arguments) > len(names):
                raise InputError(f"it takes {len(names)} arguments, and is given {len(arguments)}")
            pairs = list(zip(names, arguments, strict=False))
        for name, value in pairs:
            self.scope.bind(name, value, function.line)
        self.follow(function.body)

    def follow(self, statements: Sequence[Statement]) -> str | None:
        """Returns the break, continue or return that ended them."""
        for at, statement in enumerate(statements):
            if (
                steps := 10 + sum(1 for root in _expressions(statement) for _ in root.walk())
            ) > steps_left():
                rest = Statement("for", statement.line, body=tuple(statements[at:]))
                self._skip(statement, "the rest of the file", "define", too_much_work())
                return self._give_up(rest, too_much_work())
            spend(steps)
            name = self._call_of(statement)
            self._record_readers(statement)
            if name in _JUMPS:
                return name
            if statement.kind in ("if", "for", "while", "switch", "try"):
                if jump := self._block(statement):
                    return jump
            elif statement.kind == "assign":
                self._assign(statement)
            elif statement.kind == "default":
                self._default(statement)
            elif statement.kind == "broken":
                self._broken(statement)
            elif statement.kind != "function":
                self._bare(statement, name)
        return None

    # What the evaluator asks about a name that is no variable.

    def function(self, name: str) -> Call | None:
        if name in self.counts:
            return lambda *_: [operations.count_as_value(self.counts[name])]
        if name in vocabulary.READS_DATA:
            return lambda arguments, _: [self.library.data(name, arguments)]
        if name in ("subs", "eval", "exist"):
            return partial(self._with_variables, name)
        program = self.program if name in self.program.functions else self.library.code(name)
        if program is None:
            return None
        definition = program.functions[name] if program is self.program else program.main
        if definition is None and (functions.is_function(name) or functions.has_several(name)):
            return None
        if definition is None:
            raise InputError(f"{program.name} is a script, and gives no value")
        return partial(self._called, program, definition)

    def unknown(self, name: str) -> InputError:
        error = functions.not_read(name, has_arguments=True)
        if self._opening and self._opening.error and name[0].isupper():
            return InputError(f"'{excerpt(name)}' may come from {self._opening.error}")
        return error

    def missing(self, name: str) -> Value:
        if name in self.library.given and not self.is_called:
            return self.library.value(name)
        if self.is_called or vocabulary.is_built_in(name):
            raise functions.not_read(name, has_arguments=False)
        if gap := self._opening:
            raise InputError(
                f"'{excerpt(name)}' has no value; if it is a number, give it with --set. "
                f"It may come from {gap.error or f'{gap.what}, at line {gap.line}'}"
            )
        remark(FREE_PARAMETER + name)
        return arrays.Array([[tree.Name(name)]], 1, is_guess=True)

    def _with_variables(self, name: str, arguments: Sequence[Value], _: int) -> Sequence[Value]:
        first = arguments[0] if arguments else arrays.EMPTY
        if name == "exist" and list(arguments[1:]) == ["var"] and self._opening is None:
            known = values.text(first) in self.scope.variables or first in self.library.given
            return [arrays.truth(known)]
        if name == "exist" or len(arguments) != 1:
            return [functions.call(name, arguments)]
        array = values.matrix(first)
        names = array.names() & self.scope.variables.keys()
        news = {n: values.matrix(values.known(self.scope.variables[n])).only() for n in names}
        for other in sorted(names):
            self._repeat(self.scope.current[other])
        return [symbolic.substituted(array, news)]

    def _called(
        self, program: Program, definition: Statement, arguments: Sequence[Value], count: int
    ) -> Sequence[Value]:
        name, *outputs = definition.words
        inner = _Reader(self.library, program, self.evaluator.depth + _DEPTH_OF_A_CALL)
        with located(program.name if program is not self.program else name):
            limits.require_within(inner.evaluator.depth, limits.NESTING, "the nesting of calls")
            for shared in self.shared & self.scope.variables.keys():
                self.library.globals[shared] = self.scope.variables[shared]
            inner.enter(definition, arguments)
            for shared in inner.shared & inner.scope.variables.keys():
                value = self.library.globals[shared] = inner.scope.variables[shared]
                if shared in self.shared and value is not self.scope.variables.get(shared):
                    self.scope.bind(shared, value, self.scope.history[-1].line)
            if count > len(outputs) or not set(outputs[:count]) <= inner.scope.variables.keys():
                raise InputError("it does not give all the results that are asked for")
            results = [inner.scope.current[output] for output in outputs[:count]]
            if inner._barrier and any(b.order < inner._barrier.order for b in results):
                raise inner._doubt(inner._barrier, name)
            self._returns_design |= any(binding.is_design for binding in results)
            if count == 1 and isinstance(results[0].value, Unknown):
                raise results[0].value.error
        if program is not self.program:
            remark(f"{program.name} is read too")
        for binding in results:
            self._repeat(binding)
        return [binding.value for binding in results]

    def _repeat(self, binding: Binding) -> None:
        spend(len(ancestry := binding.ancestry()))
        for text in (text for earlier in ancestry for text in earlier.remarks):
            remark(text)

    # Statements without an equals sign.

    def _call_of(self, statement: Statement) -> str:
        if statement.kind == "command":
            return statement.words[0]
        node = statement.value
        return self.scope.called(node) if statement.kind == "show" and node else ""

    def _words(self, statement: Statement) -> list[str]:
        if statement.value is None:
            return list(statement.words[1:])
        self._require_fresh(self.scope.sources_of(statement.arguments))
        return [values.text(self.evaluator.value(argument)) for argument in statement.arguments]

    def _bare(self, statement: Statement, name: str) -> None:
        """A function cannot assign to its caller's variables, but for a few. A script can."""
        node = statement.value
        has_arguments = node is None or bool(node.arguments)
        try:
            if name in _DECLARATIONS:
                self._declare(statement, name, self._words(statement))
            elif name == "set":
                self._set(statement)
            elif name == "load":
                self._load(statement)
            elif name == "cd":
                self.library.files.has_moved = True
            elif name in ("run", "eval", "source"):
                [text] = self._words(statement)[:1] or [""]
                program = Program.of(parse_script(text), name) if name == "eval" else None
                self._run(statement, program or self.library.script(text))
            elif name in vocabulary.REACHES_VARIABLES:
                raise InputError(f"'{name}' is not read")
            elif name and (program := self._own(name, has_arguments)):
                self._own_call(statement, name, program)
            elif vocabulary.only_looks(name):
                return
            elif node and (not name or functions.is_function(name) or name == "s"):
                if node.kind != "name":
                    self._assign(Statement("assign", statement.line, node, (Node("name", "ans"),)))
            elif name in vocabulary.DEFINES_VARIABLES:
                self._skip(statement, name, "define")
            elif has_arguments or vocabulary.is_built_in(name) or name in self.scope.current:
                self._skip(statement, name, "nothing")
            else:
                raise InputError(
                    f"'{excerpt(name)}' may be a script, and is not in this one's folder or below "
                    "it; put it there, or delete the line"
                )
        except _FAILURES as error:
            self._skip(statement, name, "change", error)

    def _own(self, name: str, has_arguments: bool) -> Program | None:
        if name in self.program.functions:
            return self.program
        return None if has_arguments and vocabulary.only_looks(name) else self.library.code(name)

    def _own_call(self, statement: Statement, name: str, program: Program) -> None:
        definition = program.functions[name] if program is self.program else program.main
        if definition is None:
            self._run(statement, program)
            return
        spend(program.size)
        if program.called & {"assignin", "evalin"}:
            raise InputError(f"'{excerpt(name)}' assigns to the variables of its caller")
        if "global" in program.called:
            arguments = list(map(self.evaluator.value, statement.arguments))
            self._called(program, definition, arguments, 0)
        else:
            self._skip(statement, name, "nothing")

    def _run(self, statement: Statement, program: Program) -> None:
        if program.main is not None:
            raise InputError(f"{program.name} is a function, and no script")
        outer = self.program, self._outer_line, self._place
        with self.library.running(program), self._deeper(_DEPTH_OF_A_CALL):
            self._outer_line = self._line(statement)
            self._place = f"{self._place}line {statement.line}: {program.name}: "
            self.program = program if program.path else self.program
            try:
                self.follow(program.statements)
            finally:
                self.program, self._outer_line, self._place = outer

    def _load(self, statement: Statement) -> None:
        shown, loaded = self.library.loaded(self._words(statement))
        for name, value in loaded.items():
            if isinstance(value, Unknown):
                value = replace(value, error=self._at(statement, value.error))
            self.scope.bind(
                name, value, self._line(statement), (), "load", [f"{shown} is read too"]
            )

    def _declare(self, statement: Statement, command: str, words: Sequence[str]) -> None:
        line = self._line(statement)
        if command == "global":
            self.shared.update(words)
            for name in words:
                reason = self._at(statement, InputError(f"{name} is global, and has no value yet"))
                value = self.library.globals.get(name, self.scope.variables.get(name))
                self.scope.bind(name, Unknown(reason) if value is None else value, line)
        elif command == "syms":
            for word in (w for w in words if w not in vocabulary.ASSUMPTIONS):
                if start := NAME.match(word):
                    reason = self._at(statement, InputError(f"{excerpt(word)} is not read"))
                    is_plain = start[0] == word and not any(w.startswith("[") for w in words)
                    value = arrays.single(tree.Name(word)) if is_plain else Unknown(reason)
                    self.scope.bind(start[0], value, line)
                    self.scope.positive.update([word] if "positive" in words else ())
        else:
            if any(word.startswith("-") and word not in ("-except", "-all") for word in words):
                raise InputError(f"this form of {command} is not read")
            cut = words.index("-except") if "-except" in words else len(words)
            gone = [w for w in words[:cut] if w not in ("all", "-all", "variables")] or ["*"]
            spend(len(self.scope.variables) * (1 + len(words)))
            for name in list(self.scope.variables):
                if matches(name, gone) and not matches(name, words[cut + 1 :]):
                    del self.scope.variables[name]
            self._opening = None if gone == ["*"] and cut == len(words) else self._opening

    def _set(self, statement: Statement) -> None:
        """`set` changes a system in place. On a figure it changes nothing of ours."""
        if (name := self._set_target(statement)) is None:
            return
        target, *rest = statement.arguments
        sources, line = self.scope.sources_of(_expressions(statement)), self._line(statement)
        try:
            system = values.known(self.scope.variables[name])
            if not isinstance(system, System) or target.kind != "name":
                raise InputError("this form of set is not read")
            self._require_fresh(sources)
            with remarks_kept() as remarks:
                given = properties.pairs(list(map(self.evaluator.value, rest)))
            changed = properties.with_properties(system, given)
            self.scope.bind(name, changed, line, sources, "edit", remarks)
        except _FAILURES as error:
            self._forget(statement, edit_of(name), self._cause(statement, error))

    def _set_target(self, statement: Statement) -> str | None:
        name = statement.arguments[0].head.text if statement.arguments else None
        return name if name in self.scope.variables else None

    def _skip(
        self, statement: Statement, what: str, reach: Reach, error: Exception | None = None
    ) -> None:
        cause = self._cause(statement, error) if error else None
        gap = Gap(self._line(statement), len(self.scope.history), excerpt(what), reach, cause)
        self.scope.gaps.append(gap)
        self._barrier = gap if reach == "change" else self._barrier
        self._opening = self._opening if reach == "nothing" else self._opening or gap

    def _broken(self, statement: Statement) -> None:
        reason, text = statement.words
        for target in statement.targets:
            self._forget(statement, target, self._at(statement, InputError(reason)))
        if not statement.targets:
            is_command = text[:1] == "!"
            self._skip(statement, text, "nothing" if is_command else "define", InputError(reason))

    def _record_readers(self, statement: Statement) -> None:
        if statement.value:
            self.scope.record_uses(statement.targets, statement.value)

    # Assignments.

    def _default(self, statement: Statement) -> None:
        """A line of an `arguments` block."""
        [target] = statement.targets
        if target.head.text not in self.scope.variables or target.kind != "name":
            key = target.arguments[0].text if target.steps else target.text
            is_given = key in self.library.given and not self.is_called
            self._assign(replace(statement, value=Node("name", key)) if is_given else statement)

    def _assign(self, statement: Statement) -> None:
        node, targets = statement.value, statement.targets
        assert node is not None
        sources = self.scope.sources_of(_expressions(statement))
        steps = [self.scope.step_of(target, node) for target in targets]
        self._returns_design = False
        try:
            with remarks_kept() as remarks:
                self._require_fresh(sources)
                new = self._values(node, targets)
                if self._outer_line and self.program.path:
                    remark(f"{self.program.name} is read too")
                for target, value, step in zip(targets, new, steps, strict=True):
                    name = target.head.text
                    old = self.scope.variables.get(name, arrays.EMPTY)
                    value = self.evaluator.updated(old, target.steps, value)
                    step = "design" if self._returns_design else step
                    self.scope.bind(name, value, self._line(statement), sources, step, remarks)
        except _FAILURES as error:
            for target in targets:
                self._forget(statement, target, self._cause(statement, error), sources)

    def _values(self, node: Node, targets: Sequence[Node]) -> Sequence[Value]:
        if len(targets) > 1:
            return self.evaluator.several(node, len(targets))
        name = targets[0].text
        if name and self.scope.called(node) in vocabulary.ASKS:
            if name not in self.library.given:
                raise InputError(f"{name} is asked for when the script runs; give it with --set")
            return [self.library.value(name)]
        return [self.evaluator.value(node)]

    def _require_fresh(self, sources: Sequence[Binding]) -> None:
        gap = self._barrier
        for source in sources:
            if gap and source.order < gap.order and not is_variable_itself(source.value):
                raise NeedsUnknown(Unknown(self._doubt(gap, source.name)))

    def _doubt(self, gap: Gap, name: str) -> PairingError:
        return type(gap.error or InputError())(f"{gap.error}. It could have changed {name}")

    def _forget(
        self,
        statement: Statement,
        target: Node,
        cause: PairingError,
        sources: Sequence[Binding] | None = None,
    ) -> None:
        """The target becomes unknown. One unknown field leaves the rest of a struct known."""
        name, node, steps = target.head.text, statement.value, target.steps
        if sources is None:
            sources = self.scope.sources_of([*_expressions(statement), *target.parts[:1]])
        value: Value = Unknown(cause, self.scope.may_be_system(target, node))
        step: Step = "design" if self._returns_design else self.scope.step_of(target, node)
        if (
            node
            and step in ("formula", "assembly")
            and vocabulary.only_looks(self.scope.called(node))
        ):
            step = "report"
        old = self.scope.variables.get(name, Struct({}))
        key = steps[0].parts[0] if steps and steps[0].kind == "." else None
        key = key if key and key.kind == "text" else None
        if key and isinstance(old, System) and properties.is_without_effect(key.text):
            return
        if key and isinstance(old, Struct) and steps_left() > len(old.fields):
            spend(len(old.fields))
            unknown = Unknown(cause, self.scope.may_be_system(Node("name", key.text), node))
            value, step = Struct({**old.fields, key.text: unknown}), "edit"
            sources = [source for source in sources if source.name == name]
        self.scope.bind(name, value, self._line(statement), sources, step)
        self._returns_design = False
        if step != "report":
            self._skip(statement, name, "nothing")

    # Blocks.

    def _block(self, statement: Statement) -> str | None:
        try:
            with self._deeper(1):
                if statement.kind in ("for", "while"):
                    return self._loop(statement)
                if statement.kind == "try":
                    return self._tried(statement)
                is_taken = self._test(statement)
                branches = statement.body[statement.kind == "switch" :]
                taken = next((b for b in branches if b.value is None or is_taken(b.value)), None)
                return self.follow(taken.body) if taken else None
        except _FAILURES as error:
            return self._give_up(statement, error)

    def _tried(self, statement: Statement) -> str | None:
        """The first branch, where all of it is read, and so nothing in it fails."""
        count = len(self.scope.gaps)
        jump = self.follow(statement.body[0].body)
        if len(self.scope.gaps) > count or "error" in Program.of(statement.body[:1]).called:
            rest = replace(statement, body=statement.body[1:])
            self._give_up(rest, InputError("it is not known whether the catch branch is taken"))
        return jump

    def _value(self, node: Node | None) -> Value:
        assert node is not None
        self._require_fresh(self.scope.sources_of([node]))
        return self.evaluator.value(node)

    def _test(self, statement: Statement) -> Callable[[Node], bool]:
        if statement.kind != "switch":
            return lambda node: is_true(self._value(node))
        subject = self._value(statement.body[0].value)
        return lambda node: any(
            functions.are_equal(subject, case) for case in values.as_cell(self._value(node)).flat()
        )

    def _loop(self, statement: Statement) -> str | None:
        [branch] = statement.body
        floor, gaps = max(_KEPT_FROM_LOOPS, steps_left() // 8), len(self.scope.gaps)
        for count, _ in enumerate(self._turns(statement)):
            if steps_left() < floor:
                raise too_much_work()
            if count > _SHORT_LOOP and len(self.scope.gaps) - gaps >= count:
                raise InputError("a long loop holds statements that are not read")
            if (jump := self.follow(branch.body)) == "unknown":
                raise InputError("it is not known where the loop ends")
            if jump in ("break", "return"):
                return jump if jump == "return" else None
        return None

    def _turns(self, statement: Statement) -> Iterator[None]:
        [branch] = statement.body
        if statement.kind == "while":
            while is_true(self._value(branch.value)):
                yield
            return
        sources = self.scope.sources_of(_expressions(branch))
        for column in values.matrix(self._value(branch.value)).transposed().rows:
            spend(10 + len(column))
            value = arrays.Array([[entry] for entry in column], 1)
            self.scope.bind(branch.targets[0].text, value, self._line(statement), sources)
            yield

    def _give_up(self, block: Statement, error: Exception) -> str | None:
        """Whatever the block could assign becomes unknown. A jump out of it does too."""
        cause, jump = self._cause(block, error), None
        if block.kind in ("if", "switch"):
            cause = self._at(block, InputError(f"the condition is not understood ({cause})"))
        for statement in within([block]):
            spend(min(10, steps_left()))
            name, targets = self._call_of(statement), list(statement.targets)
            self._record_readers(statement)
            if name in ("break", "continue") and block.kind not in ("for", "while"):
                jump = "unknown"
            elif name == "return":
                reach: Reach = "change" if self.is_called else "define"
                self._skip(statement, name, reach, NeedsUnknown(Unknown(cause)))
            elif name == "set" and (changed := self._set_target(statement)):
                targets.append(edit_of(changed))
            elif name in ("syms", "global"):
                targets += [Node("name", w) for w in statement.words[1:] if NAME.fullmatch(w)]
            elif name and self._may_assign(statement, name):
                self._skip(statement, name, "change", NeedsUnknown(Unknown(cause)))
            for target in targets:
                self._forget(statement, target, cause)
        return jump

    def _may_assign(self, statement: Statement, name: str) -> bool:
        if name in vocabulary.REACHES_VARIABLES:
            return True
        is_known = vocabulary.is_built_in(name) or functions.is_function(name)
        is_known = is_known or name in self.scope.current or name in self.program.functions
        return not is_known and statement.value is not None and statement.value.kind == "name"

    @contextmanager
    def _deeper(self, levels: int) -> Iterator[None]:
        limits.require_within(self.evaluator.depth + levels, limits.NESTING, "nesting")
        self.evaluator.depth += levels
        try:
            yield
        finally:
            self.evaluator.depth -= levels

    def _line(self, statement: Statement) -> int:
        return self._outer_line or statement.line

    def _at(self, statement: Statement, error: Exception) -> PairingError:
        kind = LimitError if isinstance(error, LimitError) else InputError
        return kind(f"{self._place}line {statement.line}: {error}")

    def _cause(self, statement: Statement, error: Exception) -> PairingError:
        return (
            error.unknown.error if isinstance(error, NeedsUnknown) else self._at(statement, error)
        )


def _expressions(statement: Statement) -> list[Node]:
    """What the statement reads. A plain name on the left is only written."""
    indexed = [target for target in statement.targets if target.kind != "name"]
    return indexed if statement.value is None else [statement.value, *indexed]
