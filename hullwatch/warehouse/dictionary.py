"""The dictionary of tables and columns, from which the schema, its comments and docs/tables.md are made."""

import tomllib
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from hullwatch.channels import CHANNELS


@dataclass(frozen=True)
class Field:
    type: str
    comment: str


@dataclass(frozen=True)
class Table:
    comment: str
    # The columns that its rows are sorted by.
    key: list[str]
    fields: dict[str, Field]

    def only(self, names: Container[str]) -> "Table":
        return replace(self, fields={name: field for name, field in self.fields.items() if name in names})


@cache
def tables() -> dict[str, Table]:
    document = tomllib.loads(files(__package__).joinpath("tables.toml").read_text(encoding="utf-8"))
    keys = {name: Field(*entry) for name, entry in document.pop("keys").items()}
    result = {}
    for name, entry in document.items():
        own = {column: Field(*described) for column, described in entry["columns"].items()}
        fields = {column: own.get(column) or keys[column] for column in entry["key"]}
        if name == "observations":
            summed = {"sum": ", all shafts together", "mean": ", mean of the shafts", None: ""}
            fields |= {c.column: Field("double", f"{c.meaning}{summed[c.shafts]}.") for c in CHANNELS.values()}
        result[name] = Table(entry["comment"], entry["key"], fields | own)
    return result
