"""Dates as people write them, and settling day against month without guessing."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hullwatch.config.fields import DateOrder
from hullwatch.errors import UnusableFileError

ORDERS: dict[DateOrder, str] = {"dmy": "day/month", "mdy": "month/day", "ymd": "year/month/day"}

# Not the locale's names: a file must read the same on every machine.
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./ ]?(0[1-9]|1[0-2])(?:[-_./ ]?([0-3]\d))?(?!\d)")
_YEAR_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
# Read from the wrong end, the next day becomes the next year.
_NEARLY_A_YEAR = 300

Readings = dict[DateOrder, date]


class AmbiguousDatesError(UnusableFileError):
    """The file alone does not say which part of its dates is the day."""

    def __init__(self, message: str, example: str) -> None:
        super().__init__(message)
        self.example = example


@dataclass(frozen=True)
class Settled:
    dates: list[date | None]
    # The order that this file proves, by its dates or its name. It can settle the ship's other files.
    proves: DateOrder | None = None
    assumed: DateOrder | None = None
    # One of its dates, if nothing showed whether their year is first or last.
    doubtful: str | None = None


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
    """The days that a file's distinct date texts mean: by the whole file, else by its name, else by `fallback`.

    With no evidence, the year is last.
    """
    options = [readings(text) for text in texts]
    days = {order: [option.get(order) for option in options] for order in _possible(texts, options)}

    def agree(orders: list[DateOrder]) -> bool:
        return all(days[order] == days[orders[0]] for order in orders)

    known = {order: sorted({day for day in its_days if day}) for order, its_days in days.items()}
    # Two dates are too little to overrule the user.
    orders = list(days) if fallback in days and len(texts) < 3 else _by_span(known)
    orders = _by_name({order: known[order] for order in orders}, name)
    if agree(orders):
        return Settled(days[orders[0]], proves=orders[0] if len(orders) == 1 else None)
    if fallback in orders:
        return Settled(days[fallback], assumed=fallback)
    example = next(text for text, option in zip(texts, options, strict=True) if len(set(option.values())) > 1)
    # 21-03-14 is as often year first as not.
    likely: list[DateOrder] = orders if "-" in example else [order for order in orders if order != "ymd"]
    if agree(likely):
        return Settled(days[likely[0]], assumed=likely[0], doubtful=example)
    fits = " and ".join(ORDERS[order] for order in likely)
    raise AmbiguousDatesError(f'every date fits both {fits} (first: "{example}"). {cure}', example)


def settle_together(doubtful: Sequence[str], certain: Sequence[date]) -> Settled:
    """What several files show together, from a doubtful date of each and the days of the others."""
    try:
        return settle(sorted({*doubtful, *map(str, certain)}), "", None, "")
    except UnusableFileError:
        return Settled([])


def _possible(texts: Sequence[str], options: list[Readings]) -> list[DateOrder]:
    """The orders under which every readable date is a date."""
    orders = [order for order in ORDERS if all(order in option for option in options if option)]
    if not orders:
        first = next(text for text, option in zip(texts, options, strict=True) if option and "dmy" not in option)
        second = next(text for text, option in zip(texts, options, strict=True) if option and "mdy" not in option)
        raise UnusableFileError(f'its dates mix day/month and month/day ("{first}", "{second}"). Write them one way.')
    return orders


def _by_span(days: dict[DateOrder, list[date]]) -> list[DateOrder]:
    """Year first or year last, if the other would spread the sorted days over years."""
    year_last: list[DateOrder] = [order for order in days if order != "ymd"]
    if not (days.get("ymd") and year_last):
        return list(days)
    span = {order: (own[-1] - own[0]).days for order, own in days.items()}
    shortest = min(year_last, key=span.__getitem__)
    if span["ymd"] > span[shortest] + _NEARLY_A_YEAR:
        return year_last
    # Entries on the first of each month, for years, would be a few days of each month if the year were first.
    is_monthly = all((later - day).days < 100 for day, later in pairwise(days[shortest]))
    is_sparse = len(days["ymd"]) < 0.3 * span["ymd"]
    return ["ymd"] if span[shortest] > span["ymd"] + _NEARLY_A_YEAR and not (is_monthly and is_sparse) else list(days)


def _by_name(days: dict[DateOrder, list[date]], name: str) -> list[DateOrder]:
    """The orders under which most days lie in the year, the month and on the day that the file's name gives."""
    named = [(int(year), int(month), int(day or 0)) for year, month, day in _DATE_IN_NAME.findall(name)]
    years = {int(year) for year in _YEAR_IN_NAME.findall(name)} | {year for year, _, _ in named}
    words = {_MONTHS[word] for word in re.findall(r"[a-z]+", name.rpartition("/")[2].lower()) if word in _MONTHS}
    tests: list[Callable[[date], bool]] = [
        lambda day: day.year in years,
        lambda day: (day.year, day.month) in [own[:2] for own in named] or day.month in words,
        lambda day: (day.year, day.month, day.day) in named,
    ]
    orders = list(days)
    for is_named in tests:
        orders = [order for order in orders if sum(map(is_named, days[order])) > len(days[order]) / 2] or orders
    return orders
