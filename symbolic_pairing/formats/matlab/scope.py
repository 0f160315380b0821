"""A script's variables, with the history of what each was made from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from symbolic_pairing import limits
from symbolic_pairing.algebra import expressions as tree
from symbolic_pairing.errors import PairingError
from symbolic_pairing.formats import naming
from symbolic_pairing.formats.matlab import functions, vocabulary
from symbolic_pairing.formats.matlab.arrays import Array
from symbolic_pairing.formats.matlab.syntax import Node
from symbolic_pairing.formats.matlab.systems import System
from symbolic_pairing.formats.matlab.values import Unknown, Value

Step = Literal[
    "formula", "edit", "copy", "assembly", "approximation", "loop", "design", "load", "report"
]
Reach = Literal["nothing", "define", "change"]
STATE_EQUATION, STEPPED, FEEDBACK_PATH = "state equation", "difference equation", "feedback path"
MARKOV = "Markov parameter"


@dataclass(eq=False, slots=True)
class Binding:
    """One assignment. `sources` are the assignments whose values it read.

    `is_design` marks a controller or a closed loop, and whatever is made from one.
    `readers` are the functions that were given it as their first argument, and the parts that
    it plays: STATE_EQUATION, STEPPED, MARKOV or FEEDBACK_PATH.
    """

    name: str
    value: Value
    line: int
    order: int
    step: Step
    sources: tuple[Binding, ...]
    remarks: tuple[str, ...]
    is_design: bool
    readers: frozenset[str] = frozenset()

    def ancestry(self) -> list[Binding]:
        """This assignment and all that it rests on, in order."""
        found, pending = {self}, [self]
        while pending:
            new = set(pending.pop().sources) - found
            found |= new
            pending += new
        return sorted(found, key=lambda binding: binding.order)


@dataclass(frozen=True)
class Gap:
    """A statement that was not read. `reach` is what it could have done to the variables."""

    line: int
    order: int
    what: str
    reach: Reach
    error: PairingError | None = None


@dataclass
class Scope:
    variables: dict[str, Value] = field(default_factory=dict)
    positive: set[str] = field(default_factory=set)
    current: dict[str, Binding] = field(default_factory=dict)
    history: list[Binding] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    once_systems: set[str] = field(default_factory=set)

    def sources_of(self, roots: Iterable[Node]) -> list[Binding]:
        names = {node.text for root in roots for node in root.walk() if node.kind == "name"}
        return [self.current[name] for name in sorted(names) if name in self.variables]

    def bind(
        self,
        name: str,
        value: Value,
        line: int,
        sources: Sequence[Binding] = (),
        step: Step = "formula",
        remarks: Sequence[str] = (),
    ) -> None:
        if name == "~":
            return
        if name not in self.variables:
            limits.require_within(
                len(self.variables) + 1, limits.VARIABLES, "the count of variables"
            )
        rank = naming.rank(name) if step in ("loop", "assembly", "edit") else naming.Rank.NEUTRAL
        # A plant may hold a small loop of its own, such as that of a valve.
        is_own_loop = rank == naming.Rank.PLANT and name not in self.current
        inherits = any(
            source.is_design and not (source.step == "loop" and rank <= naming.Rank.LIKELY)
            if step == "assembly" and is_one_element(source.value)
            else source.is_design
            for source in sources
        )
        # G = G*K goes on under the plant's name.
        if step == "formula" and name in self.current and self.current[name] in sources:
            models = [s for s in sources if isinstance(s.value, System) and s.name != name]
            inherits |= any(naming.rank(s.name) == naming.Rank.DESIGN for s in models)
        is_design = inherits or step == "design" or (step == "loop" and not is_own_loop)
        binding = Binding(
            name, value, line, len(self.history), step, tuple(sources), tuple(remarks), is_design
        )
        self.variables[name], self.current[name] = value, binding
        self.history.append(binding)
        if isinstance(value, System):
            self.once_systems.add(name)

    def record_uses(self, targets: Sequence[Node], root: Node) -> None:
        """Marks the values that the statement uses in a way that tells what they are."""
        for node in root.walk():
            name = self.called(node) if node.kind == "postfix" else ""
            arguments = node.arguments if name else ()
            if name in vocabulary.IN_TIME or name in vocabulary.IN_DISCRETE_TIME:
                is_sampled = name == "ss" and len(arguments) == 5
                for binding in self.sources_of(arguments[:1]):
                    binding.readers |= {"dlsim" if is_sampled else name}
            pair = self.sources_of(part for part in arguments[:2] if part.kind == "name")
            if name in vocabulary.TAKES_STATES and len(pair) == 2:
                for binding in pair:
                    binding.readers |= {STATE_EQUATION}
            # H is the customary name of a feedback path, but also of a plant.
            if name == "feedback" and len(pair) == 2:
                forward, back = (part.text for part in arguments[:2])
                if back[0] == "H" and forward.lower().startswith(("sys", "plant")):
                    self.current[back].readers |= {FEEDBACK_PATH}
            for binding in self.sources_of(_between_c_and_b(node)):
                binding.readers |= {MARKOV}
        if len(targets) == 1 and (matrix := _advancing(targets[0], root)):
            for binding in self.sources_of([matrix]):
                binding.readers |= {STEPPED}

    def step_of(self, target: Node, node: Node | None) -> Step:
        """What kind of assignment this is, by its form alone."""
        parts = list(node.walk()) if node else []
        called = {p.text for p in parts if p.kind == "name" and p.text not in self.variables}
        if called & vocabulary.DESIGNS or any(_closes_a_loop(p) or _is_dual(p) for p in parts):
            return "design"
        if "feedback" in called:
            return "loop"
        if target.kind != "name":
            return "edit"
        if called & vocabulary.APPROXIMATES or (node and _is_euler_step(node)):
            return "approximation"
        while node and self.called(node) in vocabulary.CONVERTS and len(node.parts) == 2:
            first, *rest = node.arguments or (Node("colon"),)
            if rest and self.called(node) != "minreal" and rest[0].text[:3] != "min":
                break
            node = first
        if node and node.kind == "name":
            return "copy"
        joins = any(part.kind == "[" for part in parts) or called & vocabulary.JOINS
        return "assembly" if joins else "formula"

    def called(self, node: Node) -> str:
        """The function whose call the node starts with, if any."""
        first = node.head
        return first.text if first.kind == "name" and first.text not in self.variables else ""

    def _is_state_matrix(self, name: str) -> bool:
        value = self.variables[name]
        return isinstance(value, Array) and len(value.rows) == value.width > 1

    def may_be_system(self, target: Node, node: Node | None) -> bool:
        """Whether `target`, were it assigned `node`, might be a model."""
        name = target.head.text
        if target.kind != "name" and is_model(self.variables.get(name, "")):
            return True
        called = self.called(node) if node else ""
        # GAM, of [K, CL, GAM] = hinfsyn(...), is a number.
        if vocabulary.only_looks(called) or (called in vocabulary.DESIGNS and name == "GAM"):
            return False
        is_foreign = bool(called) and not functions.is_function(called)
        # Beside a state matrix, G is as often some other matrix.
        is_plain = not is_foreign and any(
            map(self._is_state_matrix, self.variables.keys() & _STATES)
        )
        # In predictive control, the plant's name goes on to hold its step responses.
        if name in self.once_systems:
            is_reused = name in self.variables and not is_model(self.variables[name])
            if called in vocabulary.MAKES_NUMBERS:
                return False
            is_plain |= is_reused and (target.kind != "name" or not is_foreign)
            is_foreign &= not is_plain
        if (name in ("G", "plant", "sys", "model") and not is_plain) or (
            is_foreign and naming.rank(name) <= naming.Rank.LIKELY and name[0] not in "gHP"
        ):
            return target.kind == "name" or target.parts[1].kind != "."
        pending = [node] if node else []
        while pending:
            node = pending.pop()
            first, steps = node.head, node.steps
            if first.kind == "name" and first.text not in self.variables:
                if first.text in vocabulary.MAKES_SYSTEMS or first.text == "s":
                    return True
                is_through = functions.is_function(first.text) and first.text not in _SIZES
                pending += steps if is_through else ()
            elif first.kind == "name":
                value = self.variables[first.text]
                if is_model(value) and not any(step.kind == "." for step in steps):
                    return True
            elif first.kind != "function":
                pending += node.parts
        return False


_STATES = frozenset(f"A{suffix}" for suffix in ("", "c", "m", "p", "d", "0", "1", "_c", "_lin"))
_SIZES = ("size", "length", "numel", "isempty", "ssdata", "unpck", "subs", "abs", "max", "min")


def is_model(value: Value) -> bool:
    """A system, a matrix of formulas in s or z, or something unread that may be one."""
    if isinstance(value, Array) and value.kind == "matrix" and value.count <= limits.CHANNELS**2:
        formulas = (x for row in value.rows for x in row if isinstance(x, tree.Expression))
        return any(not tree.names(formula).isdisjoint("sz") for formula in formulas)
    return isinstance(value, System) or (isinstance(value, Unknown) and value.may_be_plant)


def is_one_element(value: Value) -> bool:
    return isinstance(value, System | Array) and value.shape == (1, 1)


def is_variable_itself(value: Value) -> bool:
    array = value.matrices.get("G") if isinstance(value, System) else value
    return isinstance(array, Array) and array.count == 1 and isinstance(array.only(), tree.Name)


def _closes_a_loop(node: Node) -> bool:
    """Whether it has the form A - B*K or A - L*C."""
    if node.kind != "chain" or node.text[0] not in "+-":
        return False
    first, term = _last_name(node.parts[0]), node.parts[1]
    if first[:1] != "A" or set(term.operators) != {"*"}:
        return False
    partners = {letter + suffix for letter in "BC" for suffix in (first[1:], "")}
    left, right = _last_name(term.parts[0]), _last_name(term.parts[-1])
    return (left in partners and left[0] == "B") or (right in partners and right[0] == "C")


def _is_dual(node: Node) -> bool:
    """Whether it has the form ss(A', C', ...), as for the design of an observer."""
    if node.kind != "postfix" or node.parts[0].text != "ss":
        return False
    pair = node.arguments[:2]
    flipped = [p for p in pair if p.kind == "postfix" and p.parts[-1].kind in ("'", ".'")]
    return len(flipped) == 2 and _last_name(flipped[1])[:1] == "C"


def _is_euler_step(node: Node) -> bool:
    """Whether it has the form eye(n) + h*A."""
    if node.operators != ["+"]:
        return False
    one, term = sorted(node.parts, key=lambda part: part.kind == "chain")
    is_product = term.operators == ["*"]
    return _last_name(one) == "eye" and is_product and any(p.text[:1] == "A" for p in term.parts)


def _between_c_and_b(node: Node) -> Sequence[Node]:
    """The middle of C*A^k*B or C*(I + A)*B, and not of a transfer matrix or a gain."""
    if set(node.operators) != {"*"}:
        return ()
    first, *middle, last = node.parts
    if (_last_name(first)[:1], _last_name(last)[:1]) != ("C", "B"):
        return ()
    words = {part.text for factor in middle for part in factor.walk()}
    return middle if words.isdisjoint(("s", "inv", "expm")) else ()


def _advancing(target: Node, node: Node) -> Node | None:
    """The A of a difference equation, x(:, k + 1) = A*x(:, k) + B*u."""
    if node.kind != "chain" or node.text[0] != "+":
        return None
    if not all(term.operators == ["*"] for term in node.parts[:2]):
        return None
    (A, x), (B, _) = (term.parts for term in node.parts[:2])
    is_driven = A.kind == "name" and _last_name(B).startswith(("B", "b", "G", "H"))
    return A if is_driven and _last_name(x) == _last_name(target) != "" else None


def _last_name(node: Node) -> str:
    """`B`, of `B`, `B(:, 1)` and `sys.b`."""
    if node.kind != "postfix":
        return node.text if node.kind == "name" else ""
    fields = [step.parts[0].text.upper() for step in node.parts if step.kind == "."]
    return fields[-1] if fields else _last_name(node.parts[0])
