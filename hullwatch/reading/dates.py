"""Dates as people write them, and settling day against month without guessing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from hullwatch.config.ship import DateOrder
from hullwatch.errors import UnusableFileError

ORDERS: dict[DateOrder, str] = {"dmy": "day/month", "mdy": "month/day", "ymd": "year/month/day"}

# Not the locale's names: a file must read the same on every machine.
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./ ]?(0[1-9]|1[0-2])(?:[-_./ ]?([0-3]\d))?(?!\d)")

Readings = dict[DateOrder, date]


class AmbiguousDatesError(UnusableFileError):
    """The file alone does not say which part of its dates is the day."""


@dataclass(frozen=True)
class Settled:
    dates: list[date | None]
    # The order that this file proves, by its dates or its name. It can settle the ship's other files.
    proves: DateOrder | None = None
    assumed: DateOrder | None = None


def readings(text: str) -> Readings:
    """The day that a text means under each order. One that is plain, like 2021-03-04, means the same under all."""
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text.lower())))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        plain = _day(first, second, third)
    elif not first.isdigit():
        plain = _day(third, first, second)
    elif not second.isdigit():
        plain = _day(third, second, first)
    else:
        days: dict[DateOrder, date | None] = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
            "ymd": _day(first, second, third) if len(third) <= 2 else None,
        }
        return {order: day for order, day in days.items() if day}
    return dict.fromkeys(ORDERS, plain) if plain else {}


def _day(year: str, month: str, day: str) -> date | None:
    try:
        # Two digits are 1969 to 2068, as in POSIX: the answer must not depend on today's date.
        full_year = {4: int(year), 2: 1969 + (int(year) - 69) % 100}[len(year)]
        return date(full_year, _MONTHS.get(month) or int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None


def settle(texts: Sequence[str], name: str, fallback: DateOrder | None, cure: str) -> Settled:
    """The days that a file's distinct date texts mean: by the whole file, else by its name, else by `fallback`."""
    options = [readings(text) for text in texts]
    orders = _possible(texts, options, fallback)

    def under(order: DateOrder) -> list[date | None]:
        return [option.get(order) for option in options]

    if all(under(order) == under(orders[0]) for order in orders):
        return Settled(under(orders[0]), proves=orders[0] if len(orders) == 1 else None)
    fit = {order: _share_named(under(order), name) for order in orders}
    best, second = sorted(orders, key=fit.__getitem__, reverse=True)[:2]
    if fit[best] > 0.5 >= fit[second]:
        return Settled(under(best), proves=best)
    if fallback in orders:
        return Settled(under(fallback), assumed=fallback)
    example = next(text for text, option in zip(texts, options, strict=True) if len(set(option.values())) > 1)
    fits = " and ".join(ORDERS[order] for order in orders)
    raise AmbiguousDatesError(f'every date fits both {fits} (first: "{example}"). {cure}')


def _possible(texts: Sequence[str], options: list[Readings], fallback: DateOrder | None) -> list[DateOrder]:
    """The orders under which every readable date is a date."""
    orders = [order for order in ORDERS if all(order in option for option in options if option)]
    if not orders:
        first = next(text for text, option in zip(texts, options, strict=True) if option and "dmy" not in option)
        second = next(text for text, option in zip(texts, options, strict=True) if option and "mdy" not in option)
        raise UnusableFileError(f'its dates mix day/month and month/day ("{first}", "{second}"). Write them one way.')
    others: list[DateOrder] = [order for order in orders if order != "ymd"]
    if "ymd" not in orders or not others or all(len(set(option.values())) < 2 for option in options):
        return orders
    # With two-digit years, a wrong reading turns consecutive days into consecutive years.
    years = {order: len({option[order].year for option in options if option}) for order in orders}
    fewest = [order for order in orders if years[order] == min(years.values())]
    if len(fewest) < len(orders):
        return fewest
    return orders if fallback == "ymd" or "-" in texts[0] else others


def _share_named(days: list[date | None], name: str) -> float:
    """The share of the days that lie in the month that the file's name gives."""
    named = [(int(year), int(month)) for year, month, _ in _DATE_IN_NAME.findall(name)]
    words = {_MONTHS[word] for word in re.findall(r"[a-z]+", name.rpartition("/")[2].lower()) if word in _MONTHS}
    known = [day for day in days if day]
    return sum((day.year, day.month) in named or day.month in words for day in known) / max(len(known), 1)
