"""A plant as SymPy matrices and as LaTeX. SymPy is imported only when one is asked for."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from symbolic_pairing.algebra.coercion import expression_to_sympy
from symbolic_pairing.algebra.latex import expression_latex, matrix_latex, text_latex
from symbolic_pairing.algebra.matrices import matrix_to_sympy
from symbolic_pairing.algebra.sympy_object import SympyObject
from symbolic_pairing.plant import parametric
from symbolic_pairing.plant.steady import finite_gains

if TYPE_CHECKING:
    from symbolic_pairing.plant.plant import Plant

_MOST_TYPESET_ENTRIES = 400


def transfer_matrix(plant: Plant) -> SympyObject:
    plant.require_dynamics()
    if plant.form == "tf":
        return _as_written(plant, "G")
    if plant.parameters:
        return parametric.to_sympy_matrix(parametric.model_of(plant).rationals())
    return plant.with_elements(plant.elements).G


def gain_matrix(plant: Plant) -> SympyObject:
    if plant.parameters:
        return parametric.to_sympy_matrix(parametric.model_of(plant).gains())
    return matrix_to_sympy(finite_gains(plant))


def state_matrix(plant: Plant, key: str) -> SympyObject:
    if not plant.parameters:
        return matrix_to_sympy(getattr(plant.state_space, key))
    if plant.form == "ss":
        return _as_written(plant, key)
    return parametric.to_sympy_matrix(getattr(parametric.model_of(plant).state_space(), key))


def plant_latex(plant: Plant) -> str:
    if sum(t.shape[0] * t.shape[1] for t in plant.tables.values()) > _MOST_TYPESET_ENTRIES:
        return f"${text_latex(plant.describe())}$"
    parts = [
        f"{f'G({plant.variable})' if key == 'G' else key} = "
        + matrix_latex(table.evaluated(expression_latex))
        for key, table in plant.tables.items()
    ]
    return r"$\displaystyle " + r",\quad ".join(parts) + "$"


def _as_written(plant: Plant, key: str) -> SympyObject:
    import sympy

    convert = partial(expression_to_sympy, symbols=plant.definition.symbols)
    return sympy.ImmutableMatrix(plant.tables[key].evaluated(convert))
