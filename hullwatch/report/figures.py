"""The building blocks of the charts.

A chart is a Vega-Lite specification. Users' text reaches it only as data, never as part of an expression.
"""

from calendar import timegm
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from hullwatch.warehouse.published import Record

Spec = dict[str, Any]

# These six are from Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"

GREY = "#9aa3ab"
INK = "#1c2733"

STATE_COLOURS = {"clean": BLUE, "now": RED}

PENALTY_TITLE = "Power penalty (%)"
SPEED_TITLE = "Speed (kn)"
DAY_TOOLTIP = "Day|%-d %b %Y"
POINT_STYLE = {"filled": True, "size": 45}

# The Vega-Lite configuration of every chart.
CONFIG = {
    "font": "system-ui, sans-serif",
    "background": "transparent",
    "view": {"stroke": None},
    "range": {"category": [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK]},
    "axis": {
        "gridColor": "#e8ebee",
        "domainColor": GREY,
        "tickColor": GREY,
        "labelFontSize": 11,
        "labelOverlap": True,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titleColor": "#4a5561",
        "labelColor": "#4a5561",
    },
    "legend": {"orient": "top", "labelFontSize": 12, "titleFontWeight": "normal", "symbolOpacity": 1, "columns": 3},
}


@dataclass(frozen=True)
class Figure:
    """A chart with its title and caption. If there is no chart, the caption says why."""

    title: str
    caption: str
    spec: Spec | None = None
    wide: bool = False


def chart(rows: Iterable[Record] | None, *layers: Spec, height: int = 260, **encoding: Any) -> Spec:
    """Return a chart of these layers, which share its rows and its encoding. The height is in pixels."""
    spec: Spec = {
        "width": "container",
        "height": height,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "layer": list(layers),
        "encoding": encoding,
    }
    if rows is not None:
        spec["data"] = _inline_data(rows)
    return spec


def layer(mark: str, style: Spec | None = None, *, rows: Iterable[Record] | None = None, **encoding: Any) -> Spec:
    """Return a layer that draws one kind of mark. Without rows of its own, it draws those of its chart."""
    spec: Spec = {"mark": {"type": mark, **(style or {})}, "encoding": encoding}
    if rows is not None:
        spec["data"] = _inline_data(rows)
    return spec


def _inline_data(rows: Iterable[Record]) -> Spec:
    return {"values": [{name: _json_value(value) for name, value in row.items()} for row in rows]}


def _json_value(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.5g}")
    if isinstance(value, date):
        return value.isoformat()
    return value


def complete_rows(rows: Iterable[Record], **columns: str) -> list[Record]:
    """Return the columns given as `new_name="old_name"`, of the rows that have a value in all of them."""
    renamed = ({name: row[column] for name, column in columns.items()} for row in rows)
    return [row for row in renamed if None not in row.values()]


def quantitative(field: str, title: str | None, *, zero: bool = False, **overrides: Any) -> Spec:
    """Return the encoding of a field of numbers. With `zero`, its scale includes zero."""
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "scale": {"zero": zero},
        "axis": {"tickCount": 6},
        **overrides,
    }


def penalty_axis(field: str, values: Sequence[float]) -> Spec:
    """Return the encoding of a power penalty, on a scale that covers these values.

    The scale reaches at least 10 %, so that a clean ship's noise looks as small as it is.
    """
    domain = [min([0, *values]), max([10, *values])]
    return quantitative(field, PENALTY_TITLE, scale={"domain": domain, "nice": True})


def temporal(field: str = "date", span: tuple[date, date] | None = None) -> Spec:
    """Return the encoding of a field of dates. One layer of each chart gives the axis its span, in whole months."""
    encoding: Spec = {"field": field, "type": "temporal", "title": None, "scale": {"type": "utc"}}
    if not span:
        return encoding
    start, end = span
    months = range(12 * start.year + start.month - 1, 12 * end.year + end.month - 1)
    months_per_tick = next((step for step in (1, 3, 6, 12) if len(months) <= 12 * step), 24)
    ticks = [date(month // 12, month % 12 + 1, 1) for month in months if month % months_per_tick == 0]
    encoding["scale"] = {"type": "utc", "domainMin": _epoch_ms(start), "domainMax": _epoch_ms(end)}
    encoding["axis"] = {
        "values": [_epoch_ms(tick) for tick in ticks],
        "format": "%Y" if months_per_tick >= 12 else "%b %Y",
        "grid": False,
        "labelAlign": "left",
        "labelSeparation": 8,
        "labelFlush": False,
    }
    return encoding


def _epoch_ms(day: date) -> int:
    return 1000 * timegm(day.timetuple())


def nominal(field: str, colours: Mapping[str, str] | None = None, **overrides: Any) -> Spec:
    """Return the encoding of a field of categories, optionally with a colour for each."""
    encoding: Spec = {"field": field, "type": "nominal", "title": None}
    if colours:
        encoding["scale"] = {"domain": list(colours), "range": list(colours.values())}
    return encoding | overrides


def by_loading(rows: Iterable[Record]) -> Spec:
    """Return the encoding of the field `loading`, with a legend only if the rows have more than one loading."""
    if len({row["loading"] for row in rows}) > 1:
        return nominal("loading")
    return nominal("loading", legend=None)


def opacity_by_significance(lower_bound_field: str) -> Spec:
    """Return an opacity that makes a mark pale unless its interval lies above zero."""
    return {"condition": {"test": {"field": lower_bound_field, "gt": 0}, "value": 1}, "value": 0.4}


def tooltips(**titles: str) -> list[Spec]:
    """Return a tooltip with a line for each field, given as `field="Title"` or `field="Title|format"`.

    The format is one of D3's. It is taken as a date's if it has a % sign, and otherwise as a number's.
    """
    entries = []
    for field, text in titles.items():
        title, _, d3_format = text.partition("|")
        entry = {"field": field, "title": title}
        if not d3_format:
            entry |= {"type": "nominal"}
        elif "%" in d3_format:
            entry |= {"type": "temporal", "timeUnit": "utcyearmonthdate", "format": d3_format}
        else:
            entry |= {"type": "quantitative", "format": d3_format}
        entries.append(entry)
    return entries
