"""The settings that a file is read with."""

from collections.abc import Collection
from dataclasses import dataclass

from hullwatch.channels import CHANNELS, SENTINELS, lacking, shaft_columns
from hullwatch.config.layouts import Columns
from hullwatch.config.ship import FUELS, DateOrder, Role, Ship
from hullwatch.errors import UnusableFileError
from hullwatch.units import Unit, units_of


@dataclass(frozen=True)
class ReadOptions:
    """All that decides how a ship's files of one role are read."""

    ship: str
    role: Role
    columns: Columns
    timezone: str = "UTC"
    date_order: DateOrder | None = None
    decimal: str | None = None
    fuel_density_kg_l: float = FUELS["diesel"].density_kg_l

    @classmethod
    def of(cls, name: str, ship: Ship, role: Role) -> "ReadOptions":
        density = FUELS[ship.fuel.type].density_kg_l
        return cls(name, role, ship.columns(role), ship.timezone, ship.date_order, ship.decimal, density)

    @property
    def key(self) -> str:
        return f"ships.{self.ship}.{self.role}.columns"

    def sentinels(self, channel: str) -> list[float]:
        """The loggers' codes for no reading, as they come out of the channel's declared unit."""
        column = self.columns.mapped.get(channel)
        unit = column.unit_for(CHANNELS[channel]) if column else units_of(*CHANNELS[channel].dimensions)[0]
        return [code * (unit.factor * self.density(unit)) + unit.offset for code in SENTINELS]

    def density(self, unit: Unit) -> float:
        return self.fuel_density_kg_l if unit.dimension == "volume flow" else 1.0

    def required(self, present: Collection[str]) -> dict[str, str]:
        """The columns that a sensor log needs, given those that it has, each with its header."""
        shafts = {
            name: dict(zip(shaft_columns(name, len(column.name)), column.name, strict=True))
            for name, column in self.columns.mapped.items()
        }
        whole = [name for name, columns in shafts.items() if all(column in present for column in columns)]
        wanted = (
            [next(name for name in group if name in shafts) for group in lacking(whole)]
            if self.role == "sensors"
            else []
        )
        return {column: header for name in (*whole, *wanted) for column, header in shafts[name].items()}

    def lacks(self, columns: Collection[str], present: Collection[str]) -> UnusableFileError:
        headers = ", ".join(f'"{header}"' for column, header in self.required(present).items() if column in columns)
        return UnusableFileError(
            f"it lacks propulsion columns that a sensor log needs: {headers}. "
            f"Export them, or give their names in {self.key}."
        )
