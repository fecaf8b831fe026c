"""What the charts share. A chart is a Vega-Lite specification; users' text reaches it only as data."""

from calendar import timegm
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from hullwatch.warehouse.published import Record

Spec = dict[str, Any]

# Okabe and Ito's, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, INK = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#9aa3ab", "#1c2733",
)  # fmt: skip
PALETTE = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK]
PENALTY = "Power penalty (%)"

CONFIG = {
    "font": "system-ui, sans-serif",
    "background": "transparent",
    "view": {"stroke": None},
    "range": {"category": PALETTE},
    "axis": {"gridColor": "#e8ebee", "domainColor": GREY, "tickColor": GREY, "labelFontSize": 11, "labelOverlap": True}
    | {"titleFontSize": 12, "titleFontWeight": "normal", "titleColor": "#4a5561", "labelColor": "#4a5561"},
    "legend": {"orient": "top", "labelFontSize": 12, "titleFontWeight": "normal", "symbolOpacity": 1, "columns": 3},
}


@dataclass(frozen=True)
class Figure:
    title: str
    # What to see in it; or, with no chart, why there is none.
    caption: str
    spec: Spec | None = None
    wide: bool = False


def chart(rows: Iterable[Record] | None, *layers: Spec, height: int = 260, **encoding: Any) -> Spec:
    spec = {"width": "container", "height": height, "autosize": {"type": "fit-x", "contains": "padding"}}
    return spec | {"layer": list(layers), "encoding": encoding} | ({} if rows is None else {"data": data(rows)})


def layer(mark: str, style: Spec | None = None, rows: Iterable[Record] | None = None, /, **encoding: Any) -> Spec:
    return {"mark": {"type": mark, **(style or {})}, "encoding": encoding} | (
        {} if rows is None else {"data": data(rows)}
    )


def data(rows: Iterable[Record]) -> Spec:
    return {"values": [{name: _plain(value) for name, value in row.items()} for row in rows]}


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.5g}")
    return value.isoformat() if isinstance(value, date) else value


def pick(rows: Iterable[Record], **columns: str) -> list[Record]:
    """Those columns under new names, of the rows that have them all."""
    picked = ({name: row[column] for name, column in columns.items()} for row in rows)
    return [row for row in picked if None not in row.values()]


def number(field: str, title: str | None, *, zero: bool = False, **more: Any) -> Spec:
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "scale": {"zero": zero},
        "axis": {"tickCount": 6},
    } | more


def penalty(field: str, values: Iterable[float], title: str = PENALTY) -> Spec:
    """It reaches 10 % at least, so that a clean ship's noise looks as small as it is."""
    values = list(values)
    return number(field, title, scale={"domain": [min([0, *values]), max([10, *values])], "nice": True})


def when(field: str = "date", span: Sequence[date] | None = None) -> Spec:
    """One layer of a chart gives the span, in whole months."""
    encoding = {"field": field, "type": "temporal", "title": None, "scale": {"type": "utc"}}
    if not span:
        return encoding
    first, end = (12 * day.year + day.month - 1 for day in span)
    every = next((months for months in (1, 3, 6, 12) if end - first <= 12 * months), 24)
    ticks = [date(month // 12, month % 12 + 1, 1) for month in range(first, end) if month % every == 0]
    axis = {"values": [*map(_instant, ticks)], "format": "%Y" if every >= 12 else "%b %Y", "grid": False}
    scale = {"type": "utc", "domainMin": _instant(span[0]), "domainMax": _instant(span[1])}
    return encoding | {"scale": scale, "axis": axis | {"labelAlign": "left", "labelSeparation": 8, "labelFlush": False}}


def _instant(day: date) -> int:
    return 1000 * timegm(day.timetuple())


def sureness(low: str) -> Spec:
    """Pale where the interval holds zero."""
    return {"condition": {"test": {"field": low, "gt": 0}, "value": 1}, "value": 0.4}


def named(field: str, colours: Mapping[str, str] | None = None, **more: Any) -> Spec:
    scale = {"scale": {"domain": list(colours), "range": list(colours.values())}} if colours else {}
    return {"field": field, "type": "nominal", "title": None} | scale | more


def tips(**titles: str) -> list[Spec]:
    """A title may end in a format, after a bar."""
    entries = []
    for field, text in titles.items():
        title, _, form = text.partition("|")
        kind = {"type": "temporal", "timeUnit": "utcyearmonthdate"} if "%" in form else {"type": "quantitative"}
        entries.append({"field": field, "title": title} | (kind | {"format": form} if form else {"type": "nominal"}))
    return entries
