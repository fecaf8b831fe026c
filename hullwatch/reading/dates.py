"""Parsing dates as people write them, and deciding the order of day, month and year from evidence."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hullwatch.config.fields import DateOrder
from hullwatch.errors import UnusableFileError

ORDERS: dict[DateOrder, str] = {"dmy": "day/month", "mdy": "month/day", "ymd": "year/month/day"}

# The locale's month names are not used, because a file must read the same on every machine.
_MONTH_NAMES = "january february march april may june july august september october november december"
# A month may be written in full, or with its first three or four letters.
_MONTHS = {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name[:3], name[:4], name)
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_ORDINAL_SUFFIX = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./ ]?(0[1-9]|1[0-2])(?:[-_./ ]?([0-3]\d))?(?!\d)")
_YEAR_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
# If day and year are swapped, consecutive days become consecutive years, so the span grows by at least this much.
_NEARLY_A_YEAR_DAYS = 300
# Fewer distinct dates than this are too little evidence for their span to overrule the user's `date_order`.
_MIN_DATES_TO_OVERRULE = 3

# The date that one text means under each order in which it is valid.
Readings = dict[DateOrder, date]


class AmbiguousDatesError(UnusableFileError):
    """The file alone does not show which part of its dates is the day. `example` is one of those dates."""

    def __init__(self, message: str, example: str) -> None:
        super().__init__(message)
        self.example = example


@dataclass(frozen=True)
class Settled:
    """A file's dates, and how their order was decided."""

    # The date of each text, or None if the text is unreadable.
    dates: list[date | None]
    # The order that the file's dates or its name prove. It can be applied to the ship's other files.
    proves: DateOrder | None = None
    # The order that was used without proof.
    assumed: DateOrder | None = None
    # An example of the file's dates, if nothing showed whether the year is first or last.
    doubtful: str | None = None


def readings(text: str) -> Readings:
    """Return the date that a text means under each order in which it is valid.

    An unambiguous text, such as "2021-03-04", has the same date under every order. The result is empty if the text is
    not a date.
    """
    text = _ORDINAL_SUFFIX.sub("", _WEEKDAY.sub("", text.lower()))
    fields = re.findall(r"\d+|[a-z]+", text)
    if len(fields) == 1 and len(fields[0]) == 8:
        compact = fields[0]
        fields = [compact[:4], compact[4:6], compact[6:]]
    if len(fields) != 3:
        return {}
    first, second, third = fields
    if len(first) == 4 and first.isdigit():
        unambiguous = _make_date(year=first, month=second, day=third)
    elif not first.isdigit():
        unambiguous = _make_date(year=third, month=first, day=second)
    elif not second.isdigit():
        unambiguous = _make_date(year=third, month=second, day=first)
    else:
        candidates: dict[DateOrder, date | None] = {
            "dmy": _make_date(year=third, month=second, day=first),
            "mdy": _make_date(year=third, month=first, day=second),
            "ymd": _make_date(year=first, month=second, day=third) if len(third) <= 2 else None,
        }
        return {order: day for order, day in candidates.items() if day}
    return dict.fromkeys(ORDERS, unambiguous) if unambiguous else {}


def _make_date(*, year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    try:
        # A two-digit year is from 1969 to 2068, as in POSIX, so that the result does not depend on today's date.
        full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
        return date(full_year, _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def settle(texts: Sequence[str], name: str, fallback: DateOrder | None, cure: str) -> Settled:
    """Decide which dates a file's date texts mean.

    The order is taken from the texts as a whole, then from the file's name, and then from `fallback`. Without any
    evidence the year is assumed to be last, but day and month are never guessed.

    Parameters
    ----------
    texts
        The file's distinct date texts.
    name
        The file's name, which may contain a date.
    fallback
        The order that the user configured, if any.
    cure
        The advice that ends the message of an AmbiguousDatesError.

    Raises
    ------
    UnusableFileError
        If no order fits all the texts. If several fit and disagree, the error is an AmbiguousDatesError.
    """
    readings_by_text = {text: readings(text) for text in texts}
    orders = _valid_orders(readings_by_text)
    dates_by_order = {order: [readings_by_text[text].get(order) for text in texts] for order in orders}
    sorted_dates = {order: sorted({day for day in dates_by_order[order] if day}) for order in orders}

    def agree(candidates: list[DateOrder]) -> bool:
        return all(dates_by_order[order] == dates_by_order[candidates[0]] for order in candidates)

    if fallback not in orders or len(texts) >= _MIN_DATES_TO_OVERRULE:
        orders = _narrow_by_span(sorted_dates)
    orders = _narrow_by_file_name({order: sorted_dates[order] for order in orders}, name)
    if agree(orders):
        return Settled(dates_by_order[orders[0]], proves=orders[0] if len(orders) == 1 else None)
    if fallback in orders:
        return Settled(dates_by_order[fallback], assumed=fallback)

    example = next(text for text in texts if len(set(readings_by_text[text].values())) > 1)
    # A date with hyphens, such as 21-03-14, has its year first as often as last. Other dates usually have it last.
    if "-" not in example:
        orders = [order for order in orders if order != "ymd"]
    if agree(orders):
        return Settled(dates_by_order[orders[0]], assumed=orders[0], doubtful=example)
    order_names = " and ".join(ORDERS[order] for order in orders)
    raise AmbiguousDatesError(f'every date fits both {order_names} (first: "{example}"). {cure}', example)


def infer_date_order_across_files(doubtful: Sequence[str], certain: Sequence[date]) -> Settled:
    """Decide the date order from several files together. The result is empty if they do not show one.

    `doubtful` has one date text from each ambiguous file, and `certain` has dates from the other files.
    """
    texts = sorted({*doubtful, *map(str, certain)})
    try:
        return settle(texts, name="", fallback=None, cure="")
    except UnusableFileError:
        return Settled([])


def _valid_orders(readings_by_text: dict[str, Readings]) -> list[DateOrder]:
    """Return the orders under which every readable text is a valid date."""
    readable = {text: by_order for text, by_order in readings_by_text.items() if by_order}
    orders = [order for order in ORDERS if all(order in by_order for by_order in readable.values())]
    if not orders:
        not_day_first = next(text for text in readable if "dmy" not in readable[text])
        not_month_first = next(text for text in readable if "mdy" not in readable[text])
        raise UnusableFileError(
            f'its dates mix day/month and month/day ("{not_day_first}", "{not_month_first}"). Write them one way.'
        )
    return orders


def _narrow_by_span(sorted_dates: dict[DateOrder, list[date]]) -> list[DateOrder]:
    """Rule out year-first or year-last, if it would spread the dates over years that the other does not."""
    orders = list(sorted_dates)
    year_last: list[DateOrder] = [order for order in orders if order != "ymd"]
    if not sorted_dates.get("ymd") or not year_last:
        return orders
    span_days = {order: (days[-1] - days[0]).days for order, days in sorted_dates.items()}
    best_year_last = min(year_last, key=lambda order: span_days[order])
    if span_days["ymd"] > span_days[best_year_last] + _NEARLY_A_YEAR_DAYS:
        return year_last
    # Several years of entries on the first of each month have a short span if they are misread as year-first: they
    # become a few days in each month of one year. A short span is no evidence in that case.
    is_monthly = all((later - earlier).days < 100 for earlier, later in pairwise(sorted_dates[best_year_last]))
    is_sparse = len(sorted_dates["ymd"]) < 0.3 * span_days["ymd"]
    if span_days[best_year_last] > span_days["ymd"] + _NEARLY_A_YEAR_DAYS and not (is_monthly and is_sparse):
        return ["ymd"]
    return orders


def _narrow_by_file_name(sorted_dates: dict[DateOrder, list[date]], path: str) -> list[DateOrder]:
    """Keep the orders under which most dates match the year, then the month, then the day in the file's path."""
    named_days = {(int(year), int(month), int(day or 0)) for year, month, day in _DATE_IN_NAME.findall(path)}
    named_months = {(year, month) for year, month, _ in named_days}
    named_years = {int(year) for year in _YEAR_IN_NAME.findall(path)} | {year for year, _ in named_months}
    words = re.findall(r"[a-z]+", path.rpartition("/")[2].lower())
    months_in_words = {_MONTHS[word] for word in words if word in _MONTHS}
    criteria: list[Callable[[date], bool]] = [
        lambda day: day.year in named_years,
        lambda day: (day.year, day.month) in named_months or day.month in months_in_words,
        lambda day: (day.year, day.month, day.day) in named_days,
    ]
    orders = list(sorted_dates)
    for matches in criteria:
        matching = [order for order in orders if sum(map(matches, sorted_dates[order])) > len(sorted_dates[order]) / 2]
        if matching:
            orders = matching
    return orders
