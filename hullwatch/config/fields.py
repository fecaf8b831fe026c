"""The types of the values in fleet.toml. Quantities are converted to our units as they are parsed."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from hullwatch.units import parse_quantity

# Prefect refuses random (R) and hashed (H) cron fields, and its copy of croniter predates the nearest weekday (15W).
_CRON_NOT_IN_PREFECT = re.compile(r"(?<![a-z])[rhw](?![a-z])|lw|wl", re.IGNORECASE)


class Section(BaseModel):
    """A table of fleet.toml. An unknown key is an error, because it is nearly always a misspelling."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def text_as_list(value: object) -> object:
    """Wrap a single string in a list, and return any other value unchanged."""
    return [value] if isinstance(value, str) else value


def check_schedule(schedule: str) -> str:
    """Return a cron expression unchanged, or raise ValueError if Prefect could not schedule it.

    Prefect's scheduler uses a copy of croniter, so croniter defines the dialect.
    """
    from croniter import croniter

    example = 'such as "0 2 * * *" for 02:00 UTC every day'
    if len(schedule.split()) > 5:
        raise ValueError(f"write five cron fields, with none for seconds or years, {example}")
    advice = f"write five cron fields that Prefect knows and that some day matches, {example}"
    if _CRON_NOT_IN_PREFECT.search(schedule):
        raise ValueError(advice)
    # Prefect needs the day of the month to exist, even if the weekday would match instead.
    without_weekday = re.sub(r"\s\S+\s*\Z", " *", schedule)
    try:
        for expression in (schedule, without_weekday):
            croniter(expression, datetime(2000, 1, 1)).get_next()
    except (ValueError, KeyError):
        raise ValueError(advice) from None
    return schedule


def _quantity_parser(dimension: str) -> Callable[[object], float]:
    def parse(text: object) -> float:
        value, _ = parse_quantity(text, dimension)
        return value

    return parse


def _limits_parser(dimension: str) -> Callable[[object], tuple[float, float]]:
    def parse(pair: object) -> tuple[float, float]:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ValueError("write the lowest and the highest value as a list of two, each with its unit")
        low, high = map(_quantity_parser(dimension), pair)
        if low > high:
            raise ValueError("put the lower limit first")
        return low, high

    return parse


def _parse_pitch(text: object) -> tuple[float, str]:
    return parse_quantity(text, "length", "angle", "share")


def _check_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Use a name such as "UTC" or "Europe/Oslo"') from None
    return name


def _check_time_format(pattern: str) -> str:
    # "ISO8601" and "mixed" are the names of formats in pandas.
    if pattern in ("epoch", "ISO8601", "mixed") or _can_round_trip(pattern):
        return pattern
    raise ValueError(
        f'"{pattern}" cannot read a date and time. Write a strptime pattern with year, month and day, '
        'such as "%d/%m/%Y %H:%M", or "epoch"'
    )


def _can_round_trip(pattern: str) -> bool:
    """Return whether a strptime pattern reads back the date that it wrote, and the hour too if it has a time."""
    original = datetime(2024, 11, 23, 17, 48, 39, tzinfo=UTC)
    try:
        parsed = datetime.strptime(original.strftime(pattern), pattern)
    except (ValueError, re.error):
        return False
    has_no_time = parsed.hour == 0 and parsed.minute == 0
    return parsed.date() == original.date() and (has_no_time or parsed.hour == original.hour)


def _check_date_type(value: object) -> object:
    """Refuse a number, which pydantic would take for seconds since 1970."""
    if not isinstance(value, str | date):
        raise ValueError("write a date, such as 2027-05-01")
    return value


Text = Annotated[str, Field(min_length=1)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(text_as_list)]
Amount = Annotated[float, Field(ge=0, strict=True)]
Day = Annotated[date, BeforeValidator(_check_date_type)]
TimeZone = Annotated[str, AfterValidator(_check_time_zone)]
TimeFormat = Annotated[str, AfterValidator(_check_time_format)]
Schedule = Annotated[Text, AfterValidator(check_schedule)]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]

# The user writes each of these with a unit, as in "32 ft".
Metres = Annotated[float, BeforeValidator(_quantity_parser("length")), Field(gt=0)]
SeaTemperature = Annotated[float, BeforeValidator(_quantity_parser("temperature")), Field(ge=-2, le=40)]
SquareMetres = Annotated[float, BeforeValidator(_quantity_parser("area")), Field(gt=0)]
Tonnes = Annotated[float, BeforeValidator(_quantity_parser("mass")), Field(gt=0)]
Knots = Annotated[float, BeforeValidator(_quantity_parser("speed")), Field(ge=0)]
Percent = Annotated[float, BeforeValidator(_quantity_parser("share")), Field(ge=0)]
GramsPerKwh = Annotated[float, BeforeValidator(_quantity_parser("consumption")), Field(gt=0)]
Rpm = Annotated[float, BeforeValidator(_quantity_parser("rotation")), Field(ge=0)]
KnotsPerMinute = Annotated[float, BeforeValidator(_quantity_parser("change of speed")), Field(ge=0)]
RpmPerMinute = Annotated[float, BeforeValidator(_quantity_parser("change of rpm")), Field(ge=0)]
LengthLimits = Annotated[tuple[float, float], BeforeValidator(_limits_parser("length"))]
PowerLimits = Annotated[tuple[float, float], BeforeValidator(_limits_parser("power"))]
# A pitch may be a length, an angle or a percentage, so it is kept with its dimension.
AnyPitch = Annotated[tuple[float, str], BeforeValidator(_parse_pitch)]
