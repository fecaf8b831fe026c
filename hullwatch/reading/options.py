"""The settings that a file is read with."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hullwatch.channels import (
    DECISIVE,
    POWER_FROM,
    REPORT_TOTALS,
    SENTINELS,
    Basis,
    Channel,
    lacking,
    lacking_in_reports,
    shaft_columns,
)
from hullwatch.config.fields import DateOrder
from hullwatch.config.fuels import FUELS, FuelName
from hullwatch.config.layouts import Columns, LongForm
from hullwatch.config.report_layouts import OvdColumns
from hullwatch.config.ship import Role, Ship
from hullwatch.reading import limits
from hullwatch.units import BEAUFORT_KN, Unit


@dataclass(frozen=True)
class ReadOptions:
    """All that decides how the files of one of a ship's sources are read."""

    ship: str
    role: Role
    columns: Columns
    # The source's key in fleet.toml.
    source: str
    timezone: str = "UTC"
    date_order: DateOrder | None = None
    decimal: str | None = None
    # The ship's own.
    fuel_type: FuelName = "diesel"
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)
    long: LongForm | None = None
    basis: Basis = "shaft_power"
    # Headers that are left out of the map on purpose.
    ignore: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, ship: Ship, role: Role) -> "list[ReadOptions]":
        """One for each of its sources."""
        sources, names = ship.sources(role), (name, *ship.formerly)
        return [
            cls(
                ship=name,
                role=role,
                columns=source.columns,
                source=f"ships.{name}.{role}" + (f"[{place}]" if len(sources) > 1 else ""),
                timezone=source.timezone or ship.timezone,
                date_order=source.date_order or ship.date_order,
                decimal=source.decimal or ship.decimal,
                fuel_type=ship.fuel.type,
                where={
                    header: tuple(dict.fromkeys(value.replace("{ship}", own) for value in values for own in names))
                    for header, values in source.where.items()
                },
                long=source.long,
                basis=ship.basis,
                ignore=source.ignore,
            )
            for place, source in enumerate(sources, 1)
        ]

    @property
    def key(self) -> str:
        return f"{self.source}.columns"

    @property
    def decisive(self) -> frozenset[str]:
        return DECISIVE.union(REPORT_TOTALS if self.role == "noon_reports" else POWER_FROM[self.basis])

    @property
    def is_log_abstract(self) -> bool:
        """Most of the columns of DNV's layout are optional."""
        return isinstance(self.columns, OvdColumns)

    @property
    def selects_rows(self) -> bool:
        return bool(self.where or self.long)

    @property
    def limit_mb(self) -> int:
        """The size of the largest file that it reads."""
        return limits.MAX_SELECTED_MB if self.selects_rows else limits.MAX_MB

    def in_our_unit(self, values: NDArray[np.float64], unit: Unit, channel: Channel) -> NDArray[np.float64]:
        if unit.dimension == "sea state" and channel.dimensions[0] == "speed":
            return np.asarray(BEAUFORT_KN * values * np.sqrt(abs(values)))
        density = FUELS[self.fuel_type].density_kg_l if unit.dimension == "volume flow" else 1.0
        ours = values * (unit.factor * density)
        if channel.name == "rudder":
            # Some indicators count port helm down from 360.
            return np.where((ours > 180) & (ours <= 360), ours - 360, ours)
        return ours + unit.offset if unit.offset else ours

    def shafts(self) -> dict[str, dict[str, str]]:
        """For each mapped channel: its columns in the records as read, each with its header."""
        return {
            name: dict(zip(shaft_columns(self.columns.channels[name], len(column.name)), column.name, strict=True))
            for name, column in self.columns.mapped.items()
        }

    def missing(self, present: Collection[str]) -> list[str]:
        """The headers that this source maps and a sensor log needs, beside the columns that are present."""
        shafts = self.shafts()
        whole = [name for name, columns in shafts.items() if all(column in present for column in columns)]
        groups = lacking(whole, self.basis) if self.role == "sensors" else []
        wanted = filter(None, (next((name for name in group if name in shafts), None) for group in groups))
        return [header for name in wanted for column, header in shafts[name].items() if column not in present]

    def missing_from_reports(self, channels: Collection[str]) -> list[str]:
        """Likewise for noon reports, beside the channels that are present."""
        mapped = self.columns.mapped
        return [
            next(mapped[name].name[0] for name in group if name in mapped) for group in lacking_in_reports(channels)
        ]

    def lacks(self, headers: Iterable[str]) -> str:
        quoted = ", ".join(f'"{header}"' for header in headers)
        if self.role == "noon_reports":
            return f"it lacks columns that a noon report needs: {quoted}. Export them, or name them in {self.key}."
        return (
            f"it lacks propulsion {'tags' if self.long else 'columns'} that a sensor log needs: {quoted}. "
            f"Export them, in this file or in another for the same time, or give their names in {self.key}."
        )


def sentinels(sources: Iterable[ReadOptions], channel: Channel) -> list[float]:
    """The loggers' codes for no reading, as they come out of each unit that the channel is declared in."""
    codes = [
        options.in_our_unit(np.array(SENTINELS), column.unit_for(channel), channel)
        for options in sources
        if (column := options.columns.mapped.get(channel.name))
    ]
    return list(dict.fromkeys(np.concatenate(codes).tolist())) if codes else list(SENTINELS)
