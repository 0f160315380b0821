"""Worksheets, solutions and the answer key, in LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from symbolic_pairing.classroom import solution, statement
from symbolic_pairing.classroom.key import Exercise, Key, read_tolerance, table_text
from symbolic_pairing.classroom.parts import ANSWER, is_table
from symbolic_pairing.classroom.topics import TOPICS, order_of
from symbolic_pairing.document.blocks import Heading, listed
from symbolic_pairing.document.escaping import latex_text
from symbolic_pairing.document.latex import Latex
from symbolic_pairing.document.tex import document
from symbolic_pairing.progress import tracked

_MOST_ROWS_KEPT_TOGETHER = 14
_PREAMBLE = r"""\makeatletter
\renewcommand{\paragraph}{\@startsection{paragraph}{4}{0pt}{-1ex}{0.1ex}{\itshape}}
\makeatother
\pagestyle{myheadings}
\newcommand{\sheet}[4]{\clearpage\setcounter{page}{1}\thispagestyle{empty}\markright{#4}%
  {\parskip=0.4ex #1\par{\Large\bfseries #2\par}{\large #3\par}}\smallskip\hrule\medskip}
\newcommand{\exercise}[3]{\subsection*{#1\quad\mbox{\small\mdseries\ttfamily #2}\hfill
  \mbox{\normalsize\mdseries #3}}}
\newcommand{\worth}[2]{\unskip\nobreak\hfil\penalty50\hskip1em\hbox{}\nobreak\hfill
  \mbox{\small\texttt{#1} [#2]}}
\newenvironment{together}{\par\bigskip\begin{minipage}{\linewidth}\setlength{\parskip}{1ex}}
  {\end{minipage}\par}
"""
_SOLUTIONS_PREAMBLE = r"""\geometry{margin=18mm}
\setlength{\parskip}{0.5ex}
"""
_KEY_PREAMBLE = r"""\geometry{margin=12mm}
\pagestyle{empty}
\setlength{\parskip}{0.2ex}
\setlength{\columnseprule}{0.2pt}
"""
_MARKS = (
    "The number in brackets is a part's marks, and the word before it names its field on the "
    "answer form. A problem's marks are scaled to its points. A part that follows rightly from an "
    "earlier slip earns its marks."
)
_WORKING = " A part with a star is working: it may be left out, and can only raise your mark."
_LINES_IN_ONE_COLUMN = 45
_LINES_IN_LARGER_TYPE = 90


@dataclass(frozen=True)
class Sheet:
    """The exercises of one student, or of one variant."""

    handle: str
    exercises: Sequence[Exercise]

    @property
    def owner(self) -> str:
        student, name = self.exercises[0].student, self.exercises[0].name
        if student is None:
            return f"Variant {int(self.handle)}"
        return f"{name} ({student})" if name else student


def sheets_of(exercises: Iterable[Exercise]) -> list[Sheet]:
    grouped: dict[str, list[Exercise]] = {}
    for exercise in exercises:
        grouped.setdefault(exercise.id.removeprefix(f"{exercise.problem}-"), []).append(exercise)
    return [Sheet(handle, own) for handle, own in grouped.items()]


def page_of(sheet: Sheet, key: Key) -> str:
    """One student's questions, for `worksheet`."""
    advice = statement.how_to_answer(sheet.exercises, read_tolerance(key.tolerance))
    advice += f" {_MARKS}" + _WORKING * any(exercise.working for exercise in sheet.exercises)
    opening = _opening(key, key.title or "Worksheet", sheet)
    questions = (_question(k, exercise, True) for k, exercise in enumerate(sheet.exercises, 1))
    return "\n\n".join([opening, rf"{{\small {Latex().prose(advice)}\par}}", *questions])


def worksheet(pages: Iterable[str]) -> str:
    return document("\n\n".join(pages), preamble=_PREAMBLE)


def solutions(sheets: Sequence[Sheet], key: Key) -> str:
    pages, worked, latex = [r"\small"], dict[tuple[object, ...], str](), set[str]()
    for sheet in tracked(sheets, len(sheets), "solutions"):
        pages.append(_opening(key, f"{key.title}: solutions" if key.title else "Solutions", sheet))
        for k, exercise in enumerate(sheet.exercises, 1):
            # A whole class may share a lecturer's plant, whose working can be long.
            same = exercise.topic, str(exercise._plant_keys), str(exercise.given)
            if same not in worked:
                worked[same] = _solution(exercise, latex)
            pages += [_question(k, exercise, False), worked[same]]
    preamble = _PREAMBLE + _SOLUTIONS_PREAMBLE + "".join(sorted(latex))
    return document("\n\n".join(pages), preamble=preamble)


def answer_key(sheets: Sequence[Sheet], key: Key) -> str:
    """A line for each student and problem, without the working, for marking on paper."""
    lines, count = [], sum(len(sheet.exercises) for sheet in sheets)
    for k, problem in enumerate(sheets[0].exercises):
        own = [(x.owner, e) for x in sheets for e in x.exercises if e.problem == problem.problem]
        names = [name for name in order_of(problem) if any(_is_final(e, name) for _, e in own)]
        heading = f"{k + 1}. {TOPICS[problem.topic].title} ({listed(names)})"
        lines.append(rf"\medskip\textbf{{{latex_text(heading)}}}\nopagebreak")
        for owner, exercise in own:
            texts = (_final(exercise, name) for name in order_of(exercise) if name in names)
            cells = r" \quad ".join(latex_text(text).replace("-", "$-$") for text in texts)
            lines.append(rf"\hangindent=1em\textsl{{{latex_text(owner)}}}\quad {cells}")
    title = latex_text(", ".join(filter(None, [key.course, key.title, "Answer key"])))
    heading = rf"{{\large\bfseries {title}\par}}\medskip"
    size = r"\small" if count <= _LINES_IN_LARGER_TYPE else r"\scriptsize"
    opening = heading if count <= _LINES_IN_ONE_COLUMN else rf"\twocolumn[{heading}]"
    return document("\n\n".join([opening + size + r"\raggedright", *lines]), preamble=_KEY_PREAMBLE)


def _is_final(exercise: Exercise, name: str) -> bool:
    return name == ANSWER or name in exercise.follow_ups


def _final(exercise: Exercise, name: str) -> str:
    if is_table(name):
        return table_text(solution.short_texts(exercise.table_of(name)))
    return exercise.follow_ups[name]


def _opening(key: Key, title: str, sheet: Sheet) -> str:
    total = _points(sum(exercise.points for exercise in sheet.exercises))
    owner = rf"{latex_text(sheet.owner)}\hfill\mbox{{\normalsize {total}}}"
    running = latex_text(f"{title}, {sheet.handle}")
    fields = latex_text(key.course or ""), latex_text(title), owner, running
    return r"\sheet" + "".join(f"{{{text}}}" for text in fields)


def _points(points: float) -> str:
    return f"{points:g} point{'s' * (points != 1)}"


def _question(number: int, exercise: Exercise, is_whole: bool) -> str:
    """Above a solution it has the plant alone."""
    topic, latex = TOPICS[exercise.topic], Latex()
    fields = f"{number}. {topic.title}", exercise.id, _points(exercise.points)
    text = r"\exercise" + "".join(f"{{{latex_text(field)}}}" for field in fields)
    text += f"\n{latex.render(statement.setting(exercise))}"
    if is_whole:
        items = (
            rf"\item[({chr(ord('a') + k)}){'*' * (name in exercise.working)}] "
            rf"{latex.prose(question)}\worth{{{latex_text(name)}}}{{{exercise.weight_of(name)}}}"
            for k, (name, question) in enumerate(statement.questions(exercise).items())
        )
        text += "\n".join(
            [r"\begin{enumerate}\setlength{\itemsep}{0pt}", *items, r"\end{enumerate}"]
        )
        for lead, prose in (
            ("Notation", statement.notation(exercise)),
            ("To discuss", topic.discussion),
        ):
            text += f"\n{{\\small\\textit{{{lead}.}} {latex.prose(prose)}\\par}}" if prose else ""
    is_short = text.count(r"\\") <= _MOST_ROWS_KEPT_TOGETHER
    return f"\\begin{{together}}\n{text}\n\\end{{together}}" if is_short else text


def _solution(exercise: Exercise, preamble: set[str]) -> str:
    """The answer comes first, for whoever marks on paper."""
    latex = Latex(top_level=2)
    answer, working = solution.conclusion(exercise), list(solution.working(exercise))
    text = latex.render([Heading("Answer", 1), *answer, *working])
    preamble |= latex.preamble
    return text
