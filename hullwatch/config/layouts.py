"""A ship's sources: their files, and which header holds which channel in which unit. DEXTER and SAMM are two maps."""

import json
import zlib
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from hullwatch.channels import CHANNELS, Channel
from hullwatch.config.fields import DateOrder, DecimalMark, Section, Text, Texts, TimeFormat, TimeZone
from hullwatch.units import Unit, find_unit, units_of


class TimeColumn(Section):
    # Two names are a date column and a clock column.
    name: Annotated[Texts, Field(min_length=1, max_length=2)]
    also: Texts = ()
    format: TimeFormat | None = None


class Column(Section):
    name: Annotated[Texts, Field(min_length=1)]
    also: Texts = ()
    unit: Text | None = None
    # The header of a column that gives each row's unit, as DEXTER's anemometer does.
    unit_column: Text | None = None

    def unit_for(self, channel: Channel, place: int = 0) -> Unit:
        """Of the column at that place in its list of names."""
        return find_unit(self.unit, *channel.dimensions) if self.unit else units_of(*channel.dimensions)[0]


# Nobody logs these in another unit without knowing it. Any other channel has to name its unit.
OBVIOUS_DIMENSIONS = {("angle",), ("rotation",), ("share",), ("sea state",), ("duration",), ("code",)}


def named(value: object) -> object:
    return {"name": value} if isinstance(value, str | list) else value


def column_field(channel: Channel) -> Any:
    def check(column: Column) -> Column:
        if len(column.name) > 1 and not channel.shafts:
            raise ValueError("name one column: only a shaft's channels take a list")
        if len(column.name) > 1 and column.also:
            raise ValueError("`also` goes with a single name, not with a list of shafts")
        if len(set(column.name)) < len(column.name):
            raise ValueError("name each shaft's column once")
        if column.unit_column and "speed" not in channel.dimensions:
            raise ValueError("only a speed can take its unit from `unit_column`. Set `unit`")
        if not (column.unit or column.unit_column or channel.dimensions in OBVIOUS_DIMENSIONS):
            raise ValueError(f"add its `unit`, one of: {', '.join(u.name for u in units_of(*channel.dimensions))}")
        column.unit_for(channel)
        return column

    return Annotated[Column, BeforeValidator(named), AfterValidator(check)] | None, None


class Columns(Section):
    # What its keys stand for.
    channels: ClassVar[dict[str, Channel]] = CHANNELS
    time: Annotated[TimeColumn, BeforeValidator(named)]

    @property
    def mapped(self) -> dict[str, Column]:
        return {name: column for name, column in self if isinstance(column, Column)}


if TYPE_CHECKING:
    SensorColumns = Columns
    LogbookColumns = Columns
else:
    SensorColumns = create_model("SensorColumns", __base__=Columns, **{n: column_field(c) for n, c in CHANNELS.items()})
    LogbookColumns = create_model(
        "LogbookColumns", __base__=Columns, **{n: column_field(c) for n, c in CHANNELS.items() if c.slow}
    )


class LongForm(Section):
    """The headers of a table that has a row for each time and tag."""

    tag: Text
    value: Text


def _as_texts(values: object) -> object:
    """An IMO number may be written without quotes."""
    return [str(one) if type(one) is int else one for one in (values if isinstance(values, list) else [values])]


class LogSource(Section):
    """One logger's files, one logbook's, or one form of noon report's. What it leaves unset is the ship's."""

    files: Texts = ()
    timezone: TimeZone | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    # By header, the values of the rows that are this ship's.
    where: dict[Text, Annotated[tuple[Text, ...], BeforeValidator(_as_texts), Field(min_length=1)]] = {}
    long: LongForm | None = None
    # Headers that look like the main engine's fuel, and are left out of the map on purpose.
    ignore: Texts = ()
    columns: Columns

    def traits(self) -> str:
        """Return a short digest of each of its settings. A source that was edited still shares most of them."""
        settings = self.model_dump(mode="json", exclude={"columns"}, exclude_defaults=True)
        for channel, column in self.columns:
            if column:
                settings[f"{channel}.name"] = column.name
                settings[f"{channel}.rest"] = column.model_dump(mode="json", exclude={"name"}, exclude_defaults=True)
        return " ".join(f"{zlib.crc32(json.dumps(setting).encode()) >> 8:06x}" for setting in settings.items())


class Sensors(LogSource):
    columns: SensorColumns = Field(default_factory=lambda: SensorColumns.model_validate(DEXTER))


class Logbook(LogSource):
    columns: LogbookColumns = Field(default_factory=lambda: LogbookColumns.model_validate(SAMM))


def _twin(header: str, unit: str) -> dict[str, Any]:
    return {"name": [header.format("Port"), header.format("Stbd")], "unit": unit}


DEXTER: dict[str, Any] = {
    "time": "Timestamp",
    "sog": {"name": "Speed Over Ground [kts]", "unit": "kn"},
    "stw": {"name": "Speed Through Water [kts]", "unit": "kn"},
    "heading": "Heading True [deg]",
    "wind_angle": "Wind Angle [deg]",
    "wind_speed": {"name": "Wind Speed", "unit_column": "Wind Speed Unit"},
    "power": _twin("SHP {}", "hp"),
    "torque": _twin("Shaft Torque {} [ft-lb]", "ft-lb"),
    "rpm": _twin("Shaft RPM {}", "rpm"),
    "pitch": _twin("Propeller Pitch {} [ft]", "ft"),
    "brake_power": _twin("Engine BHP {}", "hp"),
    "engine_rpm": _twin("Engine RPM {}", "rpm"),
    "throttle": _twin("Throttle {} [%]", "%"),
    "fuel": _twin("Engine Fuel {} [gal/hr]", "gal/h"),
}

SAMM: dict[str, Any] = {
    "time": "Timestamp",
    "forward_draft": {"name": "Forward Draft [ft]", "unit": "ft"},
    "aft_draft": {"name": "Aft Draft [ft]", "unit": "ft"},
    "sea_state": "Sea State [Beaufort]",
    "sea_direction": "Sea Direction [deg]",
}
