"""The measures by name."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache

from symbolic_pairing.errors import InputError, excerpt, suggestion
from symbolic_pairing.measures.measure import Measure


@cache
def _modules() -> Mapping[str, str]:
    """The module of each measure, which is named after it."""
    named = importlib.import_module(f"{__package__}.named")
    files = (found.name for found in pkgutil.iter_modules(named.__path__))
    return {file.replace("_", "-"): f"{named.__name__}.{file}" for file in files}


@cache
def catalogue() -> Mapping[str, Measure]:
    measures = sorted(map(find_measure, _modules()), key=lambda measure: measure.position)
    return {measure.name: measure for measure in measures}


def find_measure(name: object) -> Measure:
    """Letter case, and `_` for `-`, do not count. No other measure is imported."""
    key = str(name).strip().lower().replace("_", "-")
    if key not in _modules():
        raise InputError(f"unknown measure '{excerpt(str(name))}'. {suggestion(key, catalogue())}")
    measure: Measure = importlib.import_module(_modules()[key]).MEASURE
    return measure
