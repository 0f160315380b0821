"""The disturbance model beside a plant: y = G u + Gd d."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import fmpq_mat

from symbolic_pairing.errors import InputError
from symbolic_pairing.plant.table import ModelMatrix, model_shape

KEYS = ("Gd", "Kd", "Bd", "Dd")


@dataclass(frozen=True, eq=False)
class Disturbance:
    """The tables as written (`Gd`; `Kd`; `Bd` and `Dd`; or none), and the disturbances' names."""

    tables: Mapping[str, ModelMatrix] = field(default_factory=dict)
    labels: tuple[str, ...] | None = None

    @staticmethod
    def of(
        given: Mapping[str, object],
        labels: tuple[str, ...] | None,
        model: Mapping[str, ModelMatrix],
    ) -> Disturbance:
        """From the given keys, beside a plant with these tables. A flat list is a column."""
        outputs = model_shape(model)[0]
        keys = [key for key in KEYS if given.get(key) is not None]
        rows = {"Bd": model["A"].shape[0]} if "A" in model else {}
        tables = {
            key: ModelMatrix.of(key, given[key], flat_is_column=rows.get(key, outputs) > 1)
            for key in keys
        }
        if keys == ["Bd"] or (keys == ["Bd", "Dd"] and tables["Dd"].is_lone_zero):
            tables["Dd"] = ModelMatrix.of("Dd", fmpq_mat(outputs, tables["Bd"].shape[1]))
        return Disturbance(tables, labels)

    @property
    def count(self) -> int:
        return next((table.shape[1] for table in self.tables.values()), 0)

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(table.names for table in self.tables.values()))

    def model(self, plant: Mapping[str, ModelMatrix]) -> dict[str, ModelMatrix]:
        """The tables of a plant whose inputs are the disturbances."""
        own = {key[0]: table for key, table in self.tables.items()}
        return {key: own.get(key) or plant[key] for key in "ABCD"} if "B" in own else own

    def check(self, plant: Mapping[str, ModelMatrix], variable: str) -> None:
        keys = list(self.tables)
        if keys not in ([], ["Gd"], ["Kd"], ["Bd", "Dd"]):
            raise InputError(
                "a disturbance model is one of: Gd; Kd; Bd and optional Dd. "
                f"This has {', '.join(keys)}"
            )
        if "Bd" in keys and "A" not in plant:
            raise InputError("the disturbance model Bd needs a plant with states; give Gd or Kd")
        if "Gd" in keys and "K" in plant:
            raise InputError("the plant has gains alone, so give its disturbance model as gains Kd")
        for key, table in self.tables.items():
            height, each = (
                (plant["A"].shape[0], "state") if key == "Bd" else (model_shape(plant)[0], "output")
            )
            if table.shape != (height, self.count) or not self.count:
                width = f", and {self.count} columns like Bd" * (key == "Dd")
                raise InputError(
                    f"the disturbance model {key} must have {height} rows, one for each {each}"
                    f"{width}, and is {table.size_text}"
                )
            for name in sorted(table.names & {"s", "z"}):
                if key != "Gd":
                    raise InputError(f"{key} holds {name}; give a disturbance with dynamics as Gd")
                if name != variable:
                    raise InputError(f"Gd holds {name}, and the plant's variable is {variable}")
        if self.labels is not None and len(self.labels) != self.count:
            raise InputError(
                f"disturbances lists {len(self.labels)} names, and the disturbance model "
                + (f"has {self.count}" if keys else "is missing; give Gd, Kd or Bd")
            )


NO_DISTURBANCE = Disturbance()
