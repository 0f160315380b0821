"""The options that `exercise` and `practice` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

from symbolic_pairing.cli.options import C, variable_option

_OPTIONS = (
    click.option(
        "--topic",
        multiple=True,
        required=True,
        metavar="TOPIC",
        help="See: list topics. May repeat, each with its own level, as in rga:2.",
    ),
    click.option("--level", default="1", metavar="1|2|3", help="The difficulty; 1 by default."),
    click.option("--time", metavar="continuous|discrete", help="Continuous by default."),
    click.option("--tolerance", default="1%", metavar="T", help="On each entry; 1% by default."),
    click.option("--plant", metavar="PLANT", help="Use this file or bundled plant."),
    click.option("--set", multiple=True, metavar="NAME=VALUE", help="Give its parameter a value."),
    click.option("--delays", metavar="exact|ignore|pade:N", help="What to do with its dead time."),
    click.option("--element", metavar="I,J", help="Take its subsystem from input J to output I."),
    variable_option,
)


def exercise_options(command: C) -> C:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def exercise_keywords(given: Mapping[str, Any]) -> dict[str, Any]:
    """The command's values as keywords of `exercise`, where an element counts from 0."""
    from symbolic_pairing.formats.loading import load_plant
    from symbolic_pairing.measures.options import Options

    keywords = {name: value for name, value in given.items() if name != "variable"}
    keywords["element"] = Options.from_text({"element": given["element"]}).element
    if given["plant"] is not None:
        values = Options.from_text({"set": given["set"] or None}).set
        keywords["plant"] = load_plant(given["plant"], given["variable"], set=values)
    return keywords
