"""The Python function of a measure, with its signature and its help, made from its entry."""

from __future__ import annotations

from inspect import Parameter, Signature
from textwrap import fill
from typing import Protocol, Unpack

from symbolic_pairing.formats.loading import load_plant
from symbolic_pairing.measures.evaluation import evaluate
from symbolic_pairing.measures.measure import Measure
from symbolic_pairing.measures.option_help import OPTION_HELP
from symbolic_pairing.measures.options import ALWAYS_USED, Keywords, Options
from symbolic_pairing.measures.result import Result

_DEFAULTS = {"digits": Options.digits, "exact": False, "numeric": False}


class MeasureFunction(Protocol):
    def __call__(self, plant: object, **options: Unpack[Keywords]) -> Result: ...


def function_of(measure: Measure) -> MeasureFunction:
    """The docstring of the measure's module gives the definition, assumptions and example."""

    def function(plant: object, **options: Unpack[Keywords]) -> Result:
        given = Options.of(options)
        return evaluate(measure.name, load_plant(plant, set=given.set), given)

    used = {k: v for k, v in OPTION_HELP.items() if k in measure.options or k in ALWAYS_USED}
    keywords = [
        Parameter(k, Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(k), annotation=v.annotation)
        for k, v in used.items()
    ]
    first = Parameter("plant", Parameter.POSITIONAL_OR_KEYWORD, annotation="Plant | str")
    last = Parameter("other_options", Parameter.VAR_KEYWORD)
    signature = Signature([first, *keywords, last], return_annotation="Result")
    function.__dict__["__signature__"] = signature
    function.__module__ = measure.compute.__module__
    function.__name__ = function.__qualname__ = measure.name.replace("-", "_")

    definition, _, example = measure.description.partition(">>>")
    returned = "With `values`, `guarantee` and `notes`. Signals count from 0."
    pairing = f" Its `pairing` has {measure.rule.text}." if measure.rule else ""
    function.__doc__ = "\n".join(
        [
            definition.strip(),
            "\nParameters\n----------",
            "plant\n    A Plant, or anything that `load_plant` reads.",
            *(
                f"{name}\n    {option.text}" + _values(option.value)
                for name, option in used.items()
            ),
            "**other_options\n    Those of other measures are accepted, and a note says so.",
            "\nReturns\n-------",
            "Result",
            fill(returned + pairing, 96, initial_indent="    ", subsequent_indent="    "),
            f"\nExamples\n--------\n>>>{example.rstrip()}",
        ]
    )
    return function


def _values(shown: str) -> str:
    return f" One of: {shown.replace('|', ', ')}." if "|" in shown else ""
