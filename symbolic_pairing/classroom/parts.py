"""The parts of a problem beside its main table: the working before it, and the questions after."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from symbolic_pairing.classroom.plain_reader import choice_in, pairing_in
from symbolic_pairing.errors import InputError, excerpt
from symbolic_pairing.measures.ranking import pairing_text
from symbolic_pairing.verification.mistakes.catalogue import PLANTED

ANSWER = "answer"
RGA_RULE = (
    "Pair on relative gains near one. Avoid negative ones, and any pairing whose Niederlinski "
    "index is negative."
)
_INDEX = (
    r"The index is $\det K \big/ \prod_i k_{ii}$, after the columns of $K$ are put in the order "
    "of the pairing."
)
_INDEX_HINT = "Exchanging two columns changes the sign of a determinant."
_VERDICTS = {
    "realizable": "proper, stable and causal",
    "improper": "its numerator has the higher degree",
    "unstable": "it has an unstable pole",
    "predictive": "its dead time is negative",
}
_VERDICT_HINT = (
    "The zeros of the paired element become poles, and its lags and dead time are subtracted."
)


@dataclass(frozen=True)
class Part:
    """One thing to hand in. `name` is its column in a file of answers, and `label` its noun.

    A table has a `symbol`, and a choice has `choices` with their meanings. A `set` is a row in any
    order. `weight` is its number of marks.
    """

    name: str
    kind: Literal["table", "set", "pairing", "choice"]
    label: str
    question: str
    hint: str = "List the pairings, each with one entry from every row and every column."
    symbol: str = ""
    weight: int = 1
    choices: Mapping[str, str] = field(default_factory=dict)

    @property
    def subject(self) -> str:
        return self.label[0].upper() + self.label[1:]

    def word(self, text: str, size: int) -> str:
        """The one spelling of a pairing or a choice."""
        if self.kind == "pairing":
            return pairing_text(read_pairing(text, size))
        if (name := choice_in(text, self.choices)) is None:
            raise InputError(f"'{excerpt(text)}' is not one of: {', '.join(self.choices)}")
        return name


_PARTS = (
    Part(
        "a_matrix",
        "table",
        "the matrix A",
        r"Linearize the balances at the operating point, as $\dot{x} = Ax + Bu$ in the deviations "
        "and in the units of the data. Give $A$.",
        "Solve each balance for its derivative, and differentiate by each state. The slope of "
        r"$\bar q \sqrt{h / \bar h}$ at $\bar h$ is $\bar q / (2 \bar h)$.",
        "A",
        3,
    ),
    Part(
        "b_matrix",
        "table",
        "the matrix B",
        "Give $B$.",
        "Solve each balance for its derivative, and differentiate by each input.",
        "B",
        2,
    ),
    Part(
        "gains",
        "table",
        "the gain matrix",
        "Find the steady-state gain matrix $K$.",
        "In a steady state nothing changes: put $s = 0$, or $z = 1$, or solve $Ax + Bu = 0$.",
        "K",
        2,
    ),
    Part(
        "p_gramian",
        "table",
        "the gramian P",
        "Find the controllability gramian $P$.",
        "$P$ is symmetric, so only the entries on and above its diagonal are unknown.",
        "P",
        2,
    ),
    Part(
        "q_gramian",
        "table",
        "the gramian Q",
        "Find the observability gramian $Q$.",
        "$Q$ is symmetric, so only the entries on and above its diagonal are unknown.",
        "Q",
        2,
    ),
    Part(
        "norms",
        "table",
        "the table of norms",
        "Find the table $N$ of the norms $n_{ij}$.",
        "Realize each element on its own. An element of first order needs no matrices.",
        "N",
        4,
    ),
    Part(
        "tight_norms",
        "table",
        "the table of norms under tight control",
        r"Find the table $\bar N$ of the Hankel norms $\bar n_{ij}$ of the elements $\bar g_{ij}$.",
        r"Divide $\det G$ by the cofactor of $g_{ij}$, and cancel common factors.",
        r"\bar N",
        4,
    ),
    Part(
        "poles",
        "set",
        "the list of poles",
        r"Find the poles, each as often as it occurs. They are the roots of $\phi$, the least "
        r"common denominator of $\det G$ and of the elements.",
        "A factor occurs as often as it does in the determinant or in one element, if that is "
        "more.",
        "p",
        2,
    ),
    Part("pairing", "pairing", "the pairing", "Which pairing does it recommend?"),
    Part(
        "niederlinski",
        "table",
        "the Niederlinski index",
        f"What is the Niederlinski index of that pairing? {_INDEX}",
        _INDEX_HINT,
        r"\mathrm{NI}",
    ),
    Part(
        "nearest_pairing",
        "pairing",
        "the pairing nearest to one",
        r"Which pairing has its relative gains nearest to one, by the sum of $|\lambda - 1|$?",
        "Take one entry from each row and each column, and leave out negative ones.",
        weight=2,
    ),
    Part(
        "nearest_index",
        "table",
        "the index of the nearest pairing",
        f"What is the Niederlinski index of that pairing? {_INDEX}",
        _INDEX_HINT,
        r"\mathrm{NI}_{\mathrm{nearest}}",
        2,
    ),
    Part(
        "rga_pairing",
        "pairing",
        "the RGA's pairing",
        r"Which pairing does the steady-state RGA, $K \circ (K^{-1})^T$, recommend?",
        RGA_RULE,
    ),
    Part(
        "gain_pairing",
        "pairing",
        "the pairing by the gains alone",
        "Which pairing has the largest sum of $|k_{ij}|$?",
        "Add up the sizes of the paired steady-state gains, without their signs.",
    ),
    Part(
        "old_pairing",
        "pairing",
        "the pairing in the old units",
        "Which pairing did the HIIA recommend in the old units?",
    ),
    Part(
        "relative_gains",
        "table",
        "the RGA",
        r"For comparison, find the steady-state RGA, $\Lambda = K \circ (K^{-1})^T$.",
        "Invert the steady-state gains, transpose, and multiply entry by entry.",
        r"\Lambda",
        2,
    ),
    Part(
        "direction",
        "table",
        "the input direction",
        "At the one unstable zero, $Gu = 0$ for an input $u$. What is $u_2 / u_1$?",
        "Put the zero into the first row of $G$.",
        "u_2 / u_1",
    ),
    Part(
        "lambda_ends",
        "table",
        "the relative gain at both ends",
        r"Give $\lambda_{11} = g_{11} g_{22} / \det G$ at steady state, and then its limit at "
        "infinity.",
        "In the limit, only the leading coefficients count.",
        r"\lambda_{11}",
        2,
    ),
    Part(
        "decoupler",
        "table",
        "the static decoupler",
        "Give $d_{12}$ and $d_{21}$ at steady state.",
        "Divide each cross gain by the paired gain of its row, and change the sign.",
        "(d_{12}, d_{21})",
        2,
    ),
    Part(
        "loop_gains",
        "table",
        "the pair of decoupled gains",
        "Give the two diagonal entries of $GD$ at steady state. The controllers act on these.",
        "Multiply out $KD$. Each comes to the paired gain divided by its relative gain.",
        r"\operatorname{diag}(KD)",
        2,
    ),
    *(
        Part(
            f"d{k}",
            "choice",
            f"the verdict on d{k}",
            f"Can the dynamic $d_{{{k}}}$ be built?",
            _VERDICT_HINT,
            weight=2,
            choices=_VERDICTS,
        )
        for k in (12, 21)
    ),
    Part(
        "controller",
        "table",
        "the pair of controller gains",
        "Give each output $y_i$ a proportional controller $u_j = -f_i y_i$ on its paired input, "
        "with the loop gain $f_i k_{ij} = L$. Give $f_1$ and $f_2$.",
        "Divide the loop gain by each paired steady-state gain, and keep the sign.",
        "f",
        2,
    ),
    Part(
        "polynomial",
        "table",
        "the closed-loop polynomial",
        r"With both loops closed, $u = -Fy$. Give the coefficients of $\det(sI - A + BFC)$ that "
        "follow its leading 1, from the highest power down.",
        r"It equals $\det(sI - A) \det(I + GF)$, which is quicker if $A$ is large.",
        "a",
        3,
    ),
    Part(
        "stable",
        "choice",
        "the verdict on stability",
        "Tune the other pairing in the same way. Which of the two gives a stable closed loop?",
        r"The constant coefficient has the sign of $\det(I + KF)$. If it is negative, a pole is "
        "positive. Otherwise use Routh's test.",
        weight=2,
        choices={
            "both": "",
            "recommended": "only the one that the RGA recommends",
            "other": "only the other one",
            "neither": "",
        },
    ),
    Part(
        "slip",
        "choice",
        "the kind of slip",
        "Which kind of slip is it?",
        "Compare the printed table with yours, with its transpose, and with your steps to it.",
        choices={mistake.name: mistake.meaning for mistake in PLANTED},
    ),
)
PARTS: Mapping[str, Part] = {part.name: part for part in _PARTS}


def is_table(name: str) -> bool:
    """Whether the answer, or the part of that name, is numbers and not a word."""
    return name == ANSWER or PARTS[name].kind in ("table", "set")


def read_pairing(text: str, size: int) -> tuple[int, ...]:
    """The result counts from 0."""
    if (inputs := pairing_in(text, size)) is None:
        example = " ".join(map(str, range(1, size + 1)))
        raise InputError(
            f"'{excerpt(text)}' is not a pairing; list the input of each output, such as {example}"
        )
    return tuple(k - 1 for k in inputs)


def pairs_text(pairing: str) -> str:
    """`2,1` as `y1-u2, y2-u1`."""
    return ", ".join(f"y{i}-u{j}" for i, j in enumerate(pairing.split(","), 1))
