"""Messages on implausible data, which name the user's own columns and the likely cure."""

import math
from dataclasses import dataclass

import pandas as pd

from hullwatch.reading.options import ReadOptions
from hullwatch.records.quality import DataFault
from hullwatch.units import units_of

# A unit is suggested if it would bring a value within this factor of the other meter's, or of a typical ship's.
_NEAR_THE_OTHER_METER = 1.5
_NEAR_TYPICAL = 3.0
# For what the physics checks judge: the channels that may be behind each, the likeliest first.
CHANNELS_BEHIND = {
    "power": ("power", "torque", "engine_work"),
    "fuel": ("fuel",),
    "speed": ("log_distance", "stw", "distance", "sog"),
}
_GIVES = {"power": "gives", "fuel": "gives fuel for"}


@dataclass(frozen=True)
class ColumnMap:
    """The columns of a ship's sources of one role."""

    sources: list[ReadOptions]

    def first_mapped(self, *channels: str) -> str:
        """Return the first of these channels that a source maps, or else the first."""
        mapped = {name for source in self.sources for name in source.columns.mapped}
        return next((channel for channel in channels if channel in mapped), channels[0])

    def headers(self, channel: str) -> str:
        """Return a channel's headers in quotes, or its name if it has none or many."""
        columns = (source.columns.mapped.get(channel) for source in self.sources)
        headers = list(dict.fromkeys(header for column in columns if column for header in column.name))
        if not 1 <= len(headers) <= 4:
            return f"the {channel.replace('_', ' ')}"
        return " with ".join(f'"{header}"' for header in headers)

    def cure(self, channel: str, factor: float | None = None, tolerance: float = _NEAR_THE_OTHER_METER) -> str:
        """Return what to do about a channel whose values would be right at `factor` times their size."""
        sources = [source for source in self.sources if channel in source.columns.mapped]
        if not sources or sources[0].is_log_abstract:
            return "Correct those values in the file."
        keys = " or ".join(f"{source.key}.{channel}" for source in sources)
        if factor and (unit := _unit_that_fits(sources[0], channel, factor, tolerance)):
            return f'Setting unit = "{unit}" on {keys} would fit. If it is another quantity, take it out of the map.'
        return (
            f"Check the name and the unit in {keys}, or take it out of the map. If those are right, check the values."
        )


def _unit_that_fits(source: ReadOptions, channel: str, factor: float, tolerance: float) -> str | None:
    declared = source.columns.mapped[channel].unit_for(source.columns.channels[channel])
    errors = {unit.name: abs(math.log(unit.factor / declared.factor / factor)) for unit in units_of(declared.dimension)}
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < math.log(tolerance) and best != declared.name else None


def physics_fault(quantity: str, periods: pd.DataFrame, columns: ColumnMap) -> DataFault:
    """Word the fault of the rows of `judge_sailing` in which "power", "fuel" or "speed" is flagged."""
    usual = periods[["speed_kn", "power_kw", "fuel_kw", "typical_kw"]].astype(float).median()
    channel = columns.first_mapped(*CHANNELS_BEHIND[quantity])
    name = columns.headers(channel)
    if quantity == "speed":
        problem = (
            f"{name} gives {usual['speed_kn']:.1f} kn, but the power and the fuel agree on {_kw(usual['power_kw'])}, "
            f"and at that speed a ship of this size needs about {_kw(usual['typical_kw'])}."
        )
        factor = (usual["power_kw"] / usual["typical_kw"]) ** (1 / 3)
        cure = f"{columns.cure(channel, factor, _NEAR_TYPICAL ** (1 / 3))} Check the ship's length and drafts too."
    else:
        other = "fuel" if quantity == "power" else "power"
        value_kw = usual[f"{quantity}_kw"]
        other_kw = usual[f"{other}_kw"]
        problem = f"{name} {_GIVES[quantity]} {_kw(value_kw)} at {usual['speed_kn']:.1f} kn, "
        if pd.notna(other_kw):
            other_name = columns.headers(columns.first_mapped(*CHANNELS_BEHIND[other]))
            problem += f"but {other_name} {_GIVES[other]} {_kw(other_kw)}."
            cure = columns.cure(channel, other_kw / value_kw)
        else:
            problem += f"where a ship needs about {_kw(usual['typical_kw'])}."
            cure = columns.cure(channel, usual["typical_kw"] / value_kw, _NEAR_TYPICAL)
            cure += " Check the speed's unit and the ship's `length` too."
    message = f"{problem[0].upper()}{problem[1:]} It is left out. {cure}"
    return DataFault(channel, periods["time"].min().date(), periods["time"].max().date(), message)


def _kw(power: float) -> str:
    return f"{float(f'{power:.3g}'):,.10g} kW"
