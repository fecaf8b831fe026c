"""Messages about implausible data, which name the user's own columns and the likely remedy."""

import math
from dataclasses import dataclass

import pandas as pd

from hullwatch.reading.options import ReadOptions
from hullwatch.records.quality import DataFault
from hullwatch.units import units_of

# A unit is suggested if it would bring a value within this factor of the other meter's, or of a typical ship's.
_OTHER_METER_TOLERANCE = 1.5
_TYPICAL_SHIP_TOLERANCE = 3.0
_MAX_HEADERS_NAMED = 4
# For each quantity that physics.py judges, the channels that it may come from, the likeliest first.
CHANNELS_BEHIND = {
    "power": ("power", "torque", "engine_work"),
    "fuel": ("fuel",),
    "speed": ("log_distance", "stw", "distance", "sog"),
}
_GIVES = {"power": "gives", "fuel": "gives fuel for"}


@dataclass(frozen=True)
class ColumnMap:
    """Names a channel's headers and configuration keys in messages, for a ship's sources of one role."""

    sources: list[ReadOptions]

    def first_mapped(self, *channels: str) -> str:
        """Return the first of these channels that a source maps, or the first channel if none is mapped."""
        mapped = {name for source in self.sources for name in source.columns.mapped}
        return next((channel for channel in channels if channel in mapped), channels[0])

    def headers(self, channel: str) -> str:
        """Return a channel's headers in quotes, or its name if it has none or many."""
        columns = (source.columns.mapped.get(channel) for source in self.sources)
        headers = list(dict.fromkeys(header for column in columns if column for header in column.name))
        if not 1 <= len(headers) <= _MAX_HEADERS_NAMED:
            return f"the {channel.replace('_', ' ')}"
        return " with ".join(f'"{header}"' for header in headers)

    def cure(self, channel: str, factor: float | None = None, tolerance: float = _OTHER_METER_TOLERANCE) -> str:
        """Return sentences that say what to do about a channel's wrong values.

        Parameters
        ----------
        channel
            The channel's name.
        factor
            What the values would have to be multiplied by to be right, if that is known.
        tolerance
            Another unit is suggested if it would multiply them by `factor`, give or take this ratio.
        """
        sources = [source for source in self.sources if channel in source.columns.mapped]
        if not sources or sources[0].is_log_abstract:
            return "Correct those values in the file."
        keys = " or ".join(f"{source.key}.{channel}" for source in sources)
        unit = _unit_that_fits(sources[0], channel, factor, tolerance) if factor else None
        if unit:
            return f'Setting unit = "{unit}" on {keys} would fit. If it is another quantity, take it out of the map.'
        return (
            f"Check the name and the unit in {keys}, or take it out of the map. If those are right, check the values."
        )


def _unit_that_fits(source: ReadOptions, channel: str, factor: float, tolerance: float) -> str | None:
    declared = source.columns.mapped[channel].unit_for(source.columns.channels[channel])
    errors = {unit.name: abs(math.log(unit.factor / declared.factor / factor)) for unit in units_of(declared.dimension)}
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < math.log(tolerance) and best != declared.name else None


def describe_physics_fault(quantity: str, periods: pd.DataFrame, columns: ColumnMap) -> DataFault:
    """Describe the fault in periods that failed the physics checks.

    Parameters
    ----------
    quantity
        One of "power", "fuel" and "speed".
    periods
        The rows of `flag_implausible_periods` in which that quantity is flagged. The message quotes their medians of
        ``speed_kn``, ``power_kw``, ``fuel_kw`` and ``typical_kw``, and the fault spans their ``time``.
    columns
        The column maps of the sources that the periods came from.
    """
    medians = periods[["speed_kn", "power_kw", "fuel_kw", "typical_kw"]].astype(float).median()
    channel = columns.first_mapped(*CHANNELS_BEHIND[quantity])
    if quantity == "speed":
        problem, cure = _describe_wrong_speed(channel, medians, columns)
    else:
        problem, cure = _describe_wrong_meter(quantity, channel, medians, columns)
    message = f"{problem[0].upper()}{problem[1:]} It is left out. {cure}"
    return DataFault(channel, periods["time"].min().date(), periods["time"].max().date(), message)


def _describe_wrong_speed(channel: str, medians: "pd.Series[float]", columns: ColumnMap) -> tuple[str, str]:
    """Return the problem and its cure."""
    problem = (
        f"{columns.headers(channel)} gives {medians['speed_kn']:.1f} kn, "
        f"but the power and the fuel agree on {_format_kw(medians['power_kw'])}, "
        f"and at that speed a ship of this size needs about {_format_kw(medians['typical_kw'])}."
    )
    factor = (medians["power_kw"] / medians["typical_kw"]) ** (1 / 3)
    cure = columns.cure(channel, factor, _TYPICAL_SHIP_TOLERANCE ** (1 / 3))
    return problem, f"{cure} Check the ship's length and drafts too."


def _describe_wrong_meter(
    quantity: str, channel: str, medians: "pd.Series[float]", columns: ColumnMap
) -> tuple[str, str]:
    """Return the problem and its cure. Power and fuel are compared with each other, or else with a typical ship."""
    other_quantity = "fuel" if quantity == "power" else "power"
    value_kw = medians[f"{quantity}_kw"]
    other_kw = medians[f"{other_quantity}_kw"]
    reading = f"{columns.headers(channel)} {_GIVES[quantity]} {_format_kw(value_kw)} at {medians['speed_kn']:.1f} kn"
    if pd.notna(other_kw):
        other_headers = columns.headers(columns.first_mapped(*CHANNELS_BEHIND[other_quantity]))
        problem = f"{reading}, but {other_headers} {_GIVES[other_quantity]} {_format_kw(other_kw)}."
        return problem, columns.cure(channel, other_kw / value_kw)
    problem = f"{reading}, where a ship needs about {_format_kw(medians['typical_kw'])}."
    cure = columns.cure(channel, medians["typical_kw"] / value_kw, _TYPICAL_SHIP_TOLERANCE)
    return problem, f"{cure} Check the speed's unit and the ship's `length` too."


def _format_kw(power_kw: float) -> str:
    """Format a power to three significant digits, without an exponent."""
    rounded = float(f"{power_kw:.3g}")
    return f"{rounded:,.10g} kW"
